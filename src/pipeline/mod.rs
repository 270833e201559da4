//! A graph of hashed, cached stages. It knows files and recipes, and no economics.
//!
//! Read `stage`, `recipe` and `graph` first. A `survey` finds what the `cache` holds, and a `run` takes a
//! `step` for each stage, which ends in `outputs`. An `audit` compares those with the `record`.

mod audit;
mod cache;
mod digest;
pub(crate) mod files;
mod graph;
pub(crate) mod interrupt;
mod mutex;
mod outputs;
mod provenance;
mod recipe;
mod record;
mod rehearsal;
mod remote;
mod run;
pub(crate) mod scratch;
mod stage;
mod step;
mod survey;

pub(crate) use audit::{Audit, Finding, Problem, audit};
pub(crate) use cache::Cache;
pub(crate) use digest::Digest;
pub(crate) use graph::Graph;
pub(crate) use mutex::locked;
pub(crate) use outputs::{NOTEBOOK, OUTPUTS, Outputs, check_output_path, is_output};
pub(crate) use provenance::{PROVENANCE, Provenance};
pub(crate) use recipe::{Code, Recipe};
pub(crate) use record::{RECORD, Record};
pub(crate) use rehearsal::rehearse;
pub(crate) use remote::{Executor, Unit};
pub(crate) use run::{Observer, Run, Tally};
pub(crate) use stage::{Artifact, Cells, Input, Joined, Made, Stage, Work};
pub(crate) use survey::{State, Survey};
