//! Cells that other machines compute, and hand back through a shared cache.

use std::collections::BTreeMap;
use std::sync::Mutex;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::step::timed;
use super::{Artifact, Cache, Digest, Observer, Stage, Survey, locked};
use crate::error::{Error, Result};

/// A cell of a stage, or a whole stage that has none.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Unit {
    pub stage: String,
    pub cell: Option<usize>,
    pub key: Digest,
}

pub(crate) trait Executor: Sync {
    /// Has the units performed, and waits. Returns for each the error to report if the cache still lacks it.
    fn execute(&self, units: &[Unit], cache: &Cache, observer: &dyn Observer) -> Vec<Error>;
}

/// What a run has yet to send to its executor, and what it has sent.
pub(super) struct Remote<'a> {
    executor: &'a dyn Executor,
    queue: Mutex<BTreeMap<Digest, Unit>>,
    sent: BTreeMap<Digest, Error>,
}

impl<'a> Remote<'a> {
    pub fn new(executor: &'a dyn Executor) -> Self {
        Self { executor, queue: Mutex::default(), sent: BTreeMap::new() }
    }

    /// Queues the stage's units that are `missing` and have not been sent, and says whether there are any.
    pub fn defers(
        &self,
        stage: &Stage,
        key: Digest,
        inputs: &[Artifact],
        missing: impl Fn(Digest) -> bool + Sync,
    ) -> bool {
        let mut keys: Vec<(Option<usize>, Digest)> = match stage.work.cells() {
            Some(cells) => {
                let keyed = |cell: usize| Some((Some(cell), stage.cell_key(cells, cell, inputs).ok()?));
                (0..cells.count())
                    .into_par_iter()
                    .filter_map(keyed)
                    .filter(|(_, key)| missing(*key))
                    .collect()
            }
            None => Vec::from_iter(stage.work.is_heavy().then_some((None, key))),
        };
        keys.retain(|(_, key)| !self.sent.contains_key(key));
        let units = keys.iter().map(|&(cell, key)| (key, Unit { stage: stage.name.clone(), cell, key }));
        locked(&self.queue).extend(units);
        !keys.is_empty()
    }

    /// If the unit was sent, the error to report should the cache lack it.
    pub fn fate(&self, key: Digest) -> Option<&Error> {
        self.sent.get(&key)
    }

    pub fn send(&mut self, cache: &Cache, observer: &dyn Observer) {
        let queue = std::mem::take(&mut *locked(&self.queue));
        let mut units: Vec<Unit> = queue.into_values().collect();
        units.sort_by(|left, right| (&left.stage, left.cell).cmp(&(&right.stage, right.cell)));
        // After `--force`, an old entry would pass for the new one.
        units.iter().for_each(|unit| cache.forget(unit.key));
        let errors = self.executor.execute(&units, cache, observer);
        self.sent.extend(units.iter().map(|unit| unit.key).zip(errors));
    }
}

impl Unit {
    /// Computes the unit into the cache, provided that it still has the key under which it was sent.
    pub fn perform(&self, survey: &Survey<'_>) -> Result<()> {
        if survey.cache.holds(self.key) {
            return Ok(());
        }
        let changed = || {
            Error::new("the project, or mfe itself, changed after this cell was submitted")
                .help("run it again")
        };
        let at = survey.graph.stages.iter().position(|stage| stage.name == self.stage).ok_or_else(changed)?;
        let (stage, (recipe, inputs)) = (&survey.graph.stages[at], survey.recipe(at).ok_or_else(changed)?);
        let (made, seconds) = match (self.cell, stage.work.cells()) {
            (None, None) if recipe.key() == self.key => timed(|| stage.work.make(&inputs, Vec::new()))?,
            (Some(cell), Some(cells))
                if cell < cells.count() && stage.cell_key(cells, cell, &inputs)? == self.key =>
            {
                timed(|| cells.compute(cell, &inputs))?
            }
            _ => return Err(changed()),
        };
        survey.cache.store(self.key, made, seconds).map(drop)
    }
}
