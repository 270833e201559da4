//! A model file, with its parameters as they have been set.

use std::collections::BTreeMap;

use mfe_core::{Error, ModelFile};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::raised;
use crate::nodes::keywords;

#[pyclass(frozen, module = "mfe._core")]
pub struct File(pub ModelFile);

#[pymethods]
impl File {
    #[new]
    fn new(name: &str, text: &str) -> PyResult<Self> {
        ModelFile::parse(name, text).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn builtin_names() -> Vec<&'static str> {
        ModelFile::builtin_names().collect()
    }

    #[staticmethod]
    fn builtin_text(name: &str) -> PyResult<&'static str> {
        ModelFile::builtin_text(name).map_err(raised)
    }

    fn replaced(&self, values: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut file = self.0.clone();
        for (name, value) in keywords(values)? {
            file.replace(&name, &value).map_err(Error::in_model).map_err(raised)?;
        }
        Ok(Self(file))
    }

    fn title(&self) -> Option<&str> {
        self.0.title()
    }

    /// Each parameter's value as text, in the file's order.
    fn parameters(&self) -> PyResult<Vec<(&str, String)>> {
        let mut values: BTreeMap<String, String> = self.0.resolved_parameters().map_err(raised)?;
        Ok(self.0.parameter_names().filter_map(|name| Some((name, values.remove(name)?))).collect())
    }
}
