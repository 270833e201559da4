//! `mfe._core`, on which the classes in `python/mfe` stand. `_core.pyi` gives its types.

mod error;
mod file;
mod nodes;
mod outcome;
mod simulator;
mod study;
mod workers;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use crate::{file::File, outcome::Outcome, study::run};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
