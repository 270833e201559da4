//! Turns tables into figures, LaTeX tables and LaTeX macros.
//!
//! Nothing here does I/O, and the same settings and tables always give the same bytes. The crate is for
//! `mfe` alone, and changes without notice.

mod error;
#[cfg(test)]
mod fixtures;
mod latex;
mod number;
mod plot;
mod rows;
mod wording;

pub use error::RenderError;
pub use latex::{MacrosSpec, TableSpec, escape, latex_macros, latex_table, macro_definitions, printed_by};
pub use mfe_core::table;
pub use plot::{Figure, PlotSpec, plot};
pub use rows::ColumnChoice;
