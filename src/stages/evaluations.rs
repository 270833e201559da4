//! Counts the evaluations of F, so that a long solve can show its progress.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::error::Result;
use crate::model::{Game, Model, Population, Sampler, Simulator, Spec, Tables};

static EVALUATIONS: AtomicUsize = AtomicUsize::new(0);

/// How often this process has taken the statistics of a population.
pub(crate) fn evaluations() -> usize {
    EVALUATIONS.load(Relaxed)
}

pub(super) struct Counted<'a, G: ?Sized>(pub &'a G);

impl<G: Game + ?Sized> Game for Counted<'_, G> {
    fn spec(&self) -> &Spec {
        self.0.spec()
    }

    fn response(&self, m: &[f64], population: &Population<'_>) -> Result<Vec<f64>> {
        self.0.response(m, population).inspect(|_| _ = EVALUATIONS.fetch_add(1, Relaxed))
    }

    fn report(&self, m: &[f64], population: &Population<'_>) -> Result<Vec<Option<f64>>> {
        self.0.report(m, population)
    }
}

impl<G: Model> Model for Counted<'_, G> {
    fn tabulate(&self, m: &[f64], tables: &mut Tables) -> Result<()> {
        self.0.tabulate(m, tables)
    }
}

impl<G: Simulator + ?Sized> Simulator for Counted<'_, G> {
    fn at(&self, m: &[f64]) -> Result<Box<dyn Sampler + '_>> {
        self.0.at(m)
    }
}
