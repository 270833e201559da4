//! A graph of hashed, cached stages. It knows files and recipes, and no economics.
//!
//! Read `stage`, `recipe` and `graph` first. A stage whose inputs are known is a `job`. A `snapshot` finds what
//! the `cache` holds, and a `run` starts a `stage_run` for each stage, which ends in `outputs`. An `audit`
//! compares those with the `record`.

mod artifact;
mod audit;
mod cache;
mod digest;
pub(crate) mod files;
mod graph;
pub(crate) mod interrupt;
mod job;
mod layout;
mod maker;
mod mutex;
mod observer;
mod outputs;
mod pattern;
mod provenance;
mod recipe;
mod record;
mod rehearsal;
mod remote;
mod run;
pub(crate) mod scratch;
mod snapshot;
mod stage;
mod stage_run;

pub(crate) use artifact::Artifact;
pub(crate) use audit::{Audit, Finding, Problem, audit};
pub(crate) use cache::Cache;
pub(crate) use digest::Digest;
pub(crate) use graph::Graph;
pub(crate) use layout::{NOTEBOOK, OUTPUTS, PROVENANCE, RECORD, check_cases, check_output_path, is_output};
pub(crate) use maker::{MAKER, Maker, VERSION};
pub(crate) use mutex::locked;
pub(crate) use observer::{CellCounts, Observer};
pub(crate) use outputs::{Outputs, RunLock};
pub(crate) use pattern::{Match, Pattern};
pub(crate) use provenance::Provenance;
pub(crate) use recipe::{Code, Recipe};
pub(crate) use record::Record;
pub(crate) use rehearsal::rehearse;
pub(crate) use remote::{Executor, RemoteCell};
pub(crate) use run::Run;
pub(crate) use snapshot::{Snapshot, State};
pub(crate) use stage::{Cells, Input, Joined, Made, Role, Stage, TableValues, Work};
