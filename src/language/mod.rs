//! Model files: from one YAML declaration to both exact tables and a simulator.
//!
//! `file`, `structure` and `syntax` read the text. `lower` turns it, for given parameters, into a `graph` of scalar
//! operations that knows what each depends on. `evaluate` runs that graph a column at a time.

mod builtin;
mod compiled;
mod evaluate;
mod file;
mod graph;
mod lower;
pub(crate) mod names;
mod operations;
mod structure;
mod syntax;

pub use compiled::CompiledModel;
pub use file::ModelFile;
#[cfg(feature = "cli")]
pub(crate) use lower::listed_numbers;
