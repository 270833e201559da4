//! Turns tables into figures, LaTeX tables and LaTeX macros.
//!
//! Nothing here does I/O, and the same settings and tables always give the same bytes.

mod error;
#[cfg(test)]
mod fixtures;
mod latex;
mod number;
mod plot;
mod rows;
mod wording;

pub(crate) use error::RenderError;
pub(crate) use latex::{
    MacrosSpec, TableSpec, escape, latex_macros, latex_table, macro_definitions, printed_by,
};
pub(crate) use plot::{Figure, PlotSpec, plot};
