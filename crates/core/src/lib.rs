//! The model language, solvers, learners and analyses of `mfe`. Nothing here does I/O.
//!
//! Depend on `mfe`, which re-exports the stable part of this crate and explains it. What is hidden from these
//! pages is for `mfe`'s own crates, and changes without notice.

#![warn(missing_docs, unnameable_types)]

pub mod analysis;
mod error;
mod foreign;
mod formula;
mod language;
mod learn;
mod model;
mod monitor;
mod numeric;
mod period;
mod solve;
#[doc(hidden)]
pub mod spelling;
#[cfg(feature = "tables")]
#[doc(hidden)]
pub mod study;
#[cfg(feature = "tables")]
#[doc(hidden)]
pub mod table;
#[doc(hidden)]
pub mod yaml;

pub use error::{Error, ErrorKind, Result};
pub use language::{CompiledModel, ModelFile};
pub use learn::{estimate, learn};
pub use model::{EXIT, Entry, Game, Policy, Population, Sampler, Simulator, Spec};
pub use monitor::{Monitor, Progress, WorkCounts};
pub use numeric::Stream;
pub use period::{Model, Tables};
pub use solve::{
    Accuracy, Bellman, Equilibrium, Learner, Method, Options, Select, Solution, Status, Visit, evaluate,
    solve,
};

#[doc(hidden)]
pub mod internal {
    pub use crate::error::readable;
    pub use crate::foreign::{BatchSampler, Batches, Description, PROTOCOL, Samples, check_length};
    pub use crate::language::listed_numbers;
    pub use crate::language::names::{check_name, reserved, response_column};
    pub use crate::model::{Batch, Gridded, Interaction, Variable};
    pub use crate::numeric::stream_seed;
    pub use crate::solve::grade::grade;
}
