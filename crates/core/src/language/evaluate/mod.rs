//! Runs a model's graph: for exact tables, for statistics, for sampling, and to explain a failure.

mod failure;
mod histories;
mod influence;
mod interval;
mod lanes;
mod observer;
mod sampler;
mod split;
mod statistics;
mod tabulator;
mod transitions;
mod turnover;
mod unroll;

pub(crate) use histories::Histories;
pub(super) use interval::IntervalTabulator;
pub(super) use sampler::{TableSampler, with_amounts};
pub(super) use statistics::{Formulas, Moment};
pub(super) use tabulator::Tabulator;
