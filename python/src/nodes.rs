//! Python's values as the nodes that a YAML file or a flag would give.

use mfe_core::yaml::{Node, Place, Value};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyList, PyString};

use crate::error::raised;

/// `value` is made of what `mfe._plain.plain` returns.
pub fn node(value: &Bound<'_, PyAny>, place: &Place) -> PyResult<Node> {
    let value = if value.is_none() {
        Value::Null
    } else if let Ok(flag) = value.cast::<PyBool>() {
        Value::Flag(flag.is_true())
    } else if let Ok(text) = value.cast::<PyString>() {
        return Ok(Node::typed(&text.to_cow()?, place.clone()));
    } else if let Ok(items) = value.cast::<PyList>() {
        Value::List(items.iter().map(|item| node(&item, place)).collect::<PyResult<_>>()?)
    } else if let Ok(entries) = value.cast::<PyDict>() {
        let entry =
            |(key, value): (Bound<'_, PyAny>, Bound<'_, PyAny>)| Ok((key.extract()?, node(&value, place)?));
        Value::Map(entries.iter().map(entry).collect::<PyResult<_>>()?)
    } else {
        let number: f64 = value.extract()?;
        if !number.is_finite() {
            return Err(raised(place.error(format!("expected a finite number, found {number}"))));
        }
        return Ok(Node::number(number, place));
    };
    Ok(Node { value, place: place.clone() })
}

/// Keyword arguments, each of which is the place of its own errors.
pub fn keywords(given: &Bound<'_, PyDict>) -> PyResult<Vec<(String, Node)>> {
    let entry = |(key, value): (Bound<'_, PyAny>, Bound<'_, PyAny>)| {
        let name: String = key.extract()?;
        let value = node(&value, &Place::named(format!("the argument `{name}`")))?;
        Ok((name, value))
    };
    given.iter().map(entry).collect()
}
