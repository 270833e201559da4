//! The kinds of stage, which join the pipeline to the solvers and the renderer. `kinds` names the file of each.
//!
//! `workflow` has a `builder` make each stage. The kinds that take a model share `subject` (the model), `sweep`
//! (its points), `swept` (a cell for each point) and `results` (a solution as tables).

mod aggregate;
mod builder;
mod command;
mod errors;
mod kinds;
mod ledger;
mod model;
mod render;
mod response;
mod shell;
mod solve;
pub(crate) mod subject;
pub(crate) mod sweep;
mod swept;
mod trial;
mod workflow;

pub(crate) use kinds::kind_names;
pub(crate) use ledger::Claim;
pub(crate) use workflow::Workflow;
