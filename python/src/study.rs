//! One call: its keywords become the options and the settings of an analysis, as flags do in the command.

use std::sync::Arc;

use mfe_core::internal::stream_seed;
use mfe_core::study::{self, Analysis, Instance, Subject, results};
use mfe_core::yaml::{Node, Place, Value};
use mfe_core::{Error, Options, Result, Spec};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::raised;
use crate::file::File;
use crate::nodes::keywords;
use crate::outcome::Outcome;
use crate::simulator::{Described, Object};
use crate::workers::{Cancellation, perform};

const ANALYSES: [&Analysis; 9] = [
    &study::SOLVE,
    &EVALUATE,
    &study::sensitivity::SENSITIVITY,
    &study::design::CALIBRATE,
    &study::design::OPTIMIZE,
    &study::refine::REFINE,
    &study::finite::FINITE,
    &study::panel::PANEL,
    &study::transition::TRANSITION,
];

const EVALUATE: Analysis = Analysis {
    kind: "evaluate",
    keys: &["at"],
    tables: &["responses", "equilibria", "distribution", "policy", "values"],
    run: |subject, options, settings| {
        let instance: Instance = subject.instance()?;
        let solution = instance.evaluate(&points(instance.spec(), settings.require("at")?)?, options)?;
        let own = vec![results::responses(instance.spec(), &solution.equilibria)];
        Ok(study::Outcome { instance, solution, own })
    },
    ..study::SOLVE
};

/// A list of points, or each interaction's values by name, where one number stands for all the points.
fn points(spec: &Spec, at: &Node) -> Result<Vec<Vec<f64>>> {
    let numbers = |node: &Node| node.items().iter().map(Node::decode).collect::<Result<Vec<f64>>>();
    let names: Vec<&str> = spec.interaction_names().collect();
    if !matches!(at.value, Value::Map(_)) {
        let is_one_point = names.len() != 1 && !at.items().iter().any(Node::is_list);
        return if is_one_point { Ok(vec![numbers(at)?]) } else { at.items().iter().map(numbers).collect() };
    }
    at.allow_keys(&names)?;
    let columns: Vec<Vec<f64>> =
        names.iter().map(|name| numbers(at.require(name)?)).collect::<Result<_>>()?;
    let count = columns.iter().map(Vec::len).find(|length| *length != 1).unwrap_or(1);
    if columns.iter().any(|column| ![1, count].contains(&column.len())) {
        return Err(at.place.error("the interactions have different numbers of values"));
    }
    Ok((0..count).map(|row| columns.iter().map(|column| column[row % column.len()]).collect()).collect())
}

/// `subject` is a `File`, or the adapter of a simulator.
#[pyfunction]
pub fn run(
    subject: &Bound<'_, PyAny>,
    kind: &str,
    given: &Bound<'_, PyDict>,
    seed: u64,
) -> PyResult<Outcome> {
    let analysis = *ANALYSES
        .iter()
        .find(|analysis| analysis.kind == kind)
        .ok_or_else(|| raised(Error::new(format!("there is no analysis `{kind}`"))))?;
    let (place, cancellation) = (Place::named("the arguments"), Arc::new(Cancellation::default()));
    let (settings, mut options): (Vec<_>, Vec<_>) =
        keywords(given)?.into_iter().partition(|(key, _)| analysis.keys.contains(&key.as_str()));
    for (_, value) in options.iter_mut().filter(|(key, _)| key == "start" || key == "intervals") {
        if value.is_number() {
            value.value = Value::List(vec![value.clone()]);
        }
    }
    let mut options: Options = Node::map(options, &place)
        .decode()
        .map_err(|error: Error| raised(error.of_kind(mfe_core::ErrorKind::InvalidOptions)))?;
    options.monitor(cancellation.clone());
    let is_random = options.learns() || analysis.is_random;

    let (object, subject): (_, Box<dyn Subject + Send>) = match subject.cast::<File>() {
        Ok(file) => {
            let file = &file.get().0;
            if is_random {
                options.seed = stream_seed(seed, &file.resolved_parameters().map_err(raised)?, 0);
            }
            (None, Box::new(file.clone()))
        }
        Err(_) => {
            let described =
                Described::new(Arc::new(Object::new(subject, cancellation.clone())), subject.py())?;
            options.seed = stream_seed(seed, &described.parameters, 0);
            (Some(described.object.clone()), Box::new(described))
        }
    };
    let work = move || (analysis.run)(&*subject, &options, &Node::map(settings, &place));
    match perform(given.py(), &cancellation, work)? {
        Ok(found) => Ok(Outcome { found, tables: analysis.tables }),
        Err(error) => Err(object.and_then(|object| object.exception()).unwrap_or_else(|| raised(error))),
    }
}
