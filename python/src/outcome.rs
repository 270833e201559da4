//! What a call found. Its tables are made when they are asked for, since a loop seldom wants them.

use mfe_core::study::{self, results};
use mfe_core::table::{Column, Table};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

/// The interactions, F there, the reports, the status, the residual, the welfare and the stability.
type Point = (Vec<f64>, Vec<f64>, Vec<Option<f64>>, String, f64, Option<f64>, Option<bool>);

#[pyclass(frozen, module = "mfe._core")]
pub struct Outcome {
    pub found: study::Outcome,
    pub tables: &'static [&'static str],
}

#[pymethods]
impl Outcome {
    /// Those of the interactions, the reports and the tables.
    fn names(&self) -> (Vec<&str>, Vec<&str>, Vec<&str>) {
        let spec = self.found.instance.spec();
        (spec.interaction_names().collect(), spec.report_names().collect(), self.tables.to_vec())
    }

    fn points(&self) -> Vec<Point> {
        let point = |own: &mfe_core::Equilibrium| {
            let (m, response, report) = (own.interactions.clone(), own.response.clone(), own.report.clone());
            (m, response, report, own.status.to_string(), own.residual, own.welfare, own.stable)
        };
        self.found.solution.equilibria.iter().map(point).collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.found.solution.warnings.clone()
    }

    /// Why the command would exit with an error.
    fn failure(&self) -> Option<String> {
        self.found.check().err().map(|error| error.to_string())
    }

    /// The columns of the table with this number.
    fn table<'py>(&self, py: Python<'py>, at: usize) -> PyResult<Vec<(String, Bound<'py, PyAny>)>> {
        let study::Outcome { instance, solution, own } = &self.found;
        let make = || results::TABLES.get(at - own.len()).map(|make| make(instance.spec(), solution));
        let Table { columns } = py.detach(|| own.get(at).cloned().or_else(make)).unwrap_or_default();
        columns.into_iter().map(|(name, column)| Ok((name, values(py, column)?))).collect()
    }
}

/// Numbers go as the bytes of an array, with NaN for a null, and all else as a list.
fn values(py: Python<'_>, column: Column) -> PyResult<Bound<'_, PyAny>> {
    match column {
        Column::Number(values) => {
            let bytes: Vec<u8> =
                values.iter().flat_map(|value| value.unwrap_or(f64::NAN).to_ne_bytes()).collect();
            Ok(PyByteArray::new(py, &bytes).into_any())
        }
        Column::Integer(values) | Column::Timestamp(values) => values.into_bound_py_any(py),
        Column::Flag(values) => values.into_bound_py_any(py),
        Column::Text(values) => values.into_bound_py_any(py),
        Column::Date(values) => values.into_bound_py_any(py),
    }
}
