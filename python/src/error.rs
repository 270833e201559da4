//! The library's errors as exceptions.

use mfe_core::Error;
use pyo3::prelude::*;

pub fn raised(error: Error) -> PyErr {
    Python::attach(|py| {
        let details = (error.to_string(), format!("{:?}", error.kind()), error.location());
        let exception = py.import("mfe._errors").and_then(|module| module.call_method1("Error", details));
        exception.map_or_else(|failure| failure, PyErr::from_value)
    })
}
