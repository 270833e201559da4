//! A model file with its parameters fixed, as a `Model` and a `Simulator`.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::evaluate::{Formulas, IntervalModel, TableSampler, Tabulator, check_size};
use super::file::ModelFile;
use super::lower::{Lowered, lower};
use crate::error::Result;
use crate::model::{Game, Model, Population, Sampler, Simulator, Spec, Tables};

/// What [`ModelFile::compile`] returns: a [`Model`] and a [`Simulator`].
#[derive(Debug)]
pub struct CompiledModel {
    lowered: Arc<Lowered>,
    /// Kept between calls, since most of their tables do not depend on m.
    interactions: Mutex<Option<Formulas>>,
}

impl CompiledModel {
    pub(super) fn new(file: &ModelFile) -> Result<Self> {
        let lowered = lower(file)?;
        // Statistics are taken last, and a model that is too large for them should not be solved first.
        for statistic in &lowered.statistics {
            let largest = lowered.graph.largest(&[statistic.value, statistic.weight]);
            check_size(&lowered.graph, largest, lowered.graph.nodes[largest].axes)?;
        }
        Ok(Self { lowered: Arc::new(lowered), interactions: Mutex::new(None) })
    }

    /// The value of each parameter, written as in a model file.
    pub(crate) fn parameters(&self) -> &BTreeMap<String, String> {
        &self.lowered.parameters
    }

    fn check_point(&self, m: &[f64]) -> Result<()> {
        self.lowered.spec.check_point(m).map_err(|error| self.lowered.place.locate(error))
    }
}

impl Game for CompiledModel {
    fn spec(&self) -> &Spec {
        &self.lowered.spec
    }

    fn response(&self, m: &[f64], population: &Population<'_>) -> Result<Vec<f64>> {
        self.check_point(m)?;
        let model = &*self.lowered;
        // The lock is not held while evaluating, which may wait on other threads.
        let kept = || self.interactions.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = kept().take();
        let mut formulas = spare.map_or_else(|| Formulas::new(model, &model.interactions), Ok)?;
        let outcomes = formulas.evaluate(model, &model.interactions, m, population)?;
        *kept() = Some(formulas);
        outcomes
            .into_iter()
            .map(|outcome| outcome.map_err(|input| model.undefined_statistic(input, m)))
            .collect()
    }

    fn report(&self, m: &[f64], population: &Population<'_>) -> Result<Vec<Option<f64>>> {
        self.check_point(m)?;
        let model = &*self.lowered;
        let outcomes =
            Formulas::new(model, &model.reports)?.evaluate(model, &model.reports, m, population)?;
        Ok(outcomes.into_iter().map(Result::ok).collect())
    }
}

impl Model for CompiledModel {
    fn tabulate(&self, m: &[f64], tables: &mut Tables) -> Result<()> {
        self.check_point(m)?;
        let continuum = tables.continuum.take();
        if let Some(interval) = &self.lowered.interval {
            let kept = continuum.and_then(|kept| (kept as Box<dyn Any>).downcast::<IntervalModel>().ok());
            let mut continuum = match kept.filter(|kept| Arc::ptr_eq(&kept.model, &self.lowered)) {
                Some(kept) => kept,
                None => Box::new(IntervalModel::new(&self.lowered, interval)?),
            };
            continuum.move_to(m)?;
            tables.continuum = Some(continuum);
            tables.memory = None;
            tables.renew();
            return Ok(());
        }
        let kept = tables.memory.take().and_then(|memory| memory.downcast::<Tabulator>().ok());
        let mut tabulator = match kept.filter(|kept| Arc::ptr_eq(&kept.model, &self.lowered)) {
            Some(kept) => kept,
            None => Box::new(Tabulator::new(&self.lowered)?),
        };
        tabulator.tabulate(m, tables)?;
        tables.memory = Some(tabulator);
        Ok(())
    }
}

impl Simulator for CompiledModel {
    fn at(&self, m: &[f64]) -> Result<Box<dyn Sampler + '_>> {
        self.check_point(m)?;
        Ok(Box::new(TableSampler::new(&self.lowered, m)?))
    }
}
