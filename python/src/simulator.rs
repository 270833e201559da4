//! A Python object as a simulator. Calls go to `mfe._simulator.Adapter`, which makes and checks the arrays.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use mfe_core::internal::{BatchSampler, Batches, Description, Samples, check_length};
use mfe_core::study::{Instance, Subject, needs_a_model};
use mfe_core::yaml::Place;
use mfe_core::{Entry, Error, Game, ModelFile, Monitor, Population, Result, Sampler, Simulator, Spec};
use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::error::raised;
use crate::nodes::{keywords, node};
use crate::workers::Cancellation;

pub struct Object {
    adapter: Py<PyAny>,
    cancellation: Arc<Cancellation>,
    /// The first that the object raised, which its owner gets back with its traceback.
    exception: Mutex<Option<PyErr>>,
}

impl Object {
    pub fn new(adapter: &Bound<'_, PyAny>, cancellation: Arc<Cancellation>) -> Self {
        Self { adapter: adapter.clone().unbind(), cancellation, exception: Mutex::new(None) }
    }

    pub fn exception(&self) -> Option<PyErr> {
        self.exception.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    fn ask<A: for<'py> PyCallArgs<'py>, T>(
        &self,
        method: &str,
        arguments: A,
        read: impl FnOnce(Bound<'_, PyAny>) -> PyResult<T>,
    ) -> Result<T> {
        if self.cancellation.is_cancelled() {
            return Err(Error::new("the solve was cancelled"));
        }
        Python::attach(|py| self.adapter.bind(py).call_method1(method, arguments).and_then(read)).map_err(
            |exception| {
                self.exception.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(exception);
                Error::new(format!("the simulator's `{method}` raised an exception"))
            },
        )
    }
}

#[derive(Clone)]
pub struct Described {
    pub object: Arc<Object>,
    /// Written as the command writes those of a program, so that both draw the same numbers.
    pub parameters: BTreeMap<String, String>,
    spec: Spec,
    wants_values: bool,
}

impl Described {
    pub fn new(object: Arc<Object>, py: Python<'_>) -> PyResult<Self> {
        let adapter = object.adapter.bind(py);
        let given = keywords(&adapter.getattr("parameters")?.cast_into()?)?;
        let parameters: BTreeMap<_, _> =
            given.into_iter().map(|(name, value)| (name, value.to_string())).collect();
        let reply = node(&adapter.call_method0("describe")?, &Place::named("the simulator's `describe`"))?;
        let description: Description = reply.decode().map_err(raised)?;
        let spec = description.spec(&parameters.keys().cloned().collect::<Vec<_>>());
        let spec = spec.map_err(|error| raised(reply.place.locate(error)))?;
        Ok(Self { object, parameters, spec, wants_values: description.values })
    }

    fn statistics(&self, m: &[f64], population: &Population<'_>) -> Result<(Vec<f64>, Vec<Option<f64>>)> {
        let states = self.wants_values.then(|| 0..self.spec.state_count());
        let choices = |state: usize| {
            population.policy().choices(state).map(move |(action, chance)| (state, action, chance))
        };
        let values: Option<Vec<f64>> =
            states.clone().map(|states| states.map(|own| population.value(own)).collect());
        let policy: Option<Vec<_>> = states.map(|states| states.flat_map(choices).collect());
        let arguments = (m.to_vec(), population.pairs().collect::<Vec<_>>(), values, policy);
        let (interactions, reports): (Vec<f64>, Vec<Option<f64>>) =
            self.object.ask("statistics", arguments, |reply| reply.extract())?;
        check_length("interactions", interactions.len(), self.spec.interactions.len())?;
        check_length("reports", reports.len(), self.spec.reports.len())?;
        Ok((interactions, reports))
    }
}

impl Subject for Described {
    fn model_file(&self) -> Result<&ModelFile> {
        Err(needs_a_model())
    }

    fn instance(&self) -> Result<Instance> {
        Ok(Instance::Foreign { simulator: Box::new(self.clone()), kept: Box::new(()) })
    }
}

impl Game for Described {
    fn spec(&self) -> &Spec {
        &self.spec
    }

    fn response(&self, m: &[f64], population: &Population<'_>) -> Result<Vec<f64>> {
        Ok(self.statistics(m, population)?.0)
    }

    fn report(&self, m: &[f64], population: &Population<'_>) -> Result<Vec<Option<f64>>> {
        Ok(self.statistics(m, population)?.1)
    }

    fn entry(&self, m: &[f64]) -> Result<Entry> {
        let (chances, mass, growth): (Vec<f64>, Option<f64>, f64) =
            self.object.ask("entry", (m.to_vec(),), |reply| reply.extract())?;
        check_length("chances", chances.len(), self.spec.state_count())?;
        Ok(mass.into_iter().fold(Entry::new(chances).growth(growth), Entry::mass))
    }

    fn discounts(&self, m: &[f64]) -> Result<Vec<f64>> {
        let discounts: Vec<f64> = self.object.ask("discounts", (m.to_vec(),), |reply| reply.extract())?;
        check_length("discounts", discounts.len(), self.spec.state_count()).map(|()| discounts)
    }
}

impl Batches for Described {
    fn feasible<T>(&self, m: &[f64], read: impl FnOnce(Vec<Vec<usize>>) -> Result<T>) -> Result<T> {
        read(self.object.ask("feasible", (m.to_vec(),), |reply| reply.extract())?)
    }

    fn sample<T>(
        &self,
        m: &[f64],
        seed: usize,
        pairs: &[(usize, usize, usize)],
        read: impl FnOnce(Samples) -> Result<T>,
    ) -> Result<T> {
        read(self.object.ask("sample", (m.to_vec(), seed, pairs.to_vec()), |reply| {
            let (payoffs, next): (Bound<'_, PyBytes>, Bound<'_, PyBytes>) = reply.extract()?;
            let (payoffs, next) = (payoffs.as_bytes().as_chunks().0, next.as_bytes().as_chunks().0);
            Ok(Samples {
                payoffs: payoffs.iter().copied().map(f64::from_ne_bytes).collect(),
                next: next.iter().map(|bytes| usize::try_from(i64::from_ne_bytes(*bytes)).ok()).collect(),
            })
        })?)
    }
}

impl Simulator for Described {
    fn at(&self, m: &[f64]) -> Result<Box<dyn Sampler + '_>> {
        Ok(Box::new(BatchSampler::new(self, m)?))
    }
}
