//! One stage of a run: its cells, then its outputs.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Instant;

use rayon::prelude::*;

use super::cache::{Entry, Lookup};
use super::run::Schedule;
use super::stage::MOST_SHOWN;
use super::{Artifact, Cells, Digest, Joined, Made, Observer, Provenance, Stage, Tally};
use crate::error::{Error, Result};

pub(super) struct Step<'a> {
    schedule: &'a Schedule<'a>,
    observer: &'a dyn Observer,
    at: usize,
    stage: &'a Stage,
    ran: AtomicUsize,
    cached: AtomicUsize,
    failed: AtomicUsize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ending {
    /// The outputs are in place.
    Done,
    /// A cell failed, or the run stopped first.
    Unfinished,
    /// Its cells are queued for the executor.
    Deferred,
}

/// What consecutive cells have made.
#[derive(Default)]
struct Harvest {
    files: Joined,
    warnings: Vec<String>,
    seconds: f64,
}

impl Harvest {
    fn and<'f>(
        mut self,
        files: impl IntoIterator<Item = &'f Vec<u8>>,
        warnings: impl IntoIterator<Item = String>,
        seconds: f64,
    ) -> Self {
        for (at, file) in files.into_iter().enumerate() {
            match self.files.get_mut(at) {
                Some(joined) => joined.extend_from_slice(file),
                None => self.files.push(file.clone()),
            }
        }
        self.warnings.extend(warnings);
        self.seconds += seconds;
        self
    }
}

impl<'a> Step<'a> {
    pub fn new(schedule: &'a Schedule<'a>, at: usize) -> Self {
        let (ran, cached, failed) = Default::default();
        let (observer, stage) = (schedule.run.observer, &schedule.survey.graph.stages[at]);
        Self { schedule, observer, at, stage, ran, cached, failed }
    }

    pub fn take(self) -> (Tally, Ending) {
        let ending = self.settle().unwrap_or_else(|error| {
            self.fail(error, "");
            Ending::Unfinished
        });
        let [ran, cached, failed] = [self.ran, self.cached, self.failed].map(AtomicUsize::into_inner);
        let tally = Tally { ran, cached, failed };
        self.observer.finished(self.stage, tally);
        (tally, ending)
    }

    fn settle(&self) -> Result<Ending> {
        let Schedule { run, survey, remote, .. } = self.schedule;
        let (recipe, inputs) = survey.recipe(self.at).expect("a stage starts after those that it reads");
        let (key, slot) = (recipe.key(), &survey.results[self.at]);
        let is_missing = |key: Digest| run.force || !survey.cache.holds(key);
        let known = slot.get().cloned().or_else(|| self.lookup(key));
        let is_new = known.is_none();
        let entry = if let Some(entry) = known {
            self.cached.store(self.stage.cell_count(), SeqCst);
            entry
        } else if remote.as_ref().is_some_and(|remote| remote.defers(self.stage, key, &inputs, is_missing)) {
            return Ok(Ending::Deferred);
        } else {
            self.observer.started(self.stage);
            let Some(entry) = self.build(key, &inputs)? else { return Ok(Ending::Unfinished) };
            entry
        };
        if let Some(outputs) = run.outputs {
            let provenance = Provenance::new(self.stage, &recipe, &inputs, &entry);
            let news = outputs.publish(survey.graph, self.stage, &entry.made.files, &provenance, is_new)?;
            news.iter().for_each(|message| self.observer.news(message));
        }
        slot.get_or_init(|| entry);
        Ok(Ending::Done)
    }

    fn fate(&self, key: Digest) -> Option<&Error> {
        self.schedule.remote.as_ref()?.fate(key)
    }

    /// A result from before this run.
    fn lookup(&self, key: Digest) -> Option<Entry> {
        let Schedule { run, survey, .. } = self.schedule;
        let found = if run.force || self.fate(key).is_some() { Lookup::Miss } else { survey.cache.load(key) };
        if matches!(found, Lookup::Damaged) {
            let name = &self.stage.name;
            self.observer
                .news(&format!("{name}: the cache entry {key:.12} is damaged, so it is computed again"));
        }
        found.hit()
    }

    /// Does the work and caches it, unless the executor was asked to. `earlier` is the time of its parts.
    fn produce(&self, key: Digest, earlier: f64, work: impl FnOnce() -> Result<Made>) -> Result<Entry> {
        let cache = self.schedule.survey.cache;
        match self.fate(key) {
            Some(error) => cache.load(key).hit().ok_or_else(|| error.clone()),
            None => timed(work).and_then(|(made, seconds)| cache.store(key, made, earlier + seconds)),
        }
    }

    /// `None` if a cell failed, or the run stopped first.
    fn build(&self, key: Digest, inputs: &[Artifact]) -> Result<Option<Entry>> {
        let Some(Harvest { files, mut warnings, seconds }) = self.harvest(inputs) else { return Ok(None) };
        let entry = self.produce(key, seconds, || {
            let mut made = self.stage.work.make(inputs, files)?;
            made.warnings.append(&mut warnings);
            Ok(made)
        })?;
        let (name, [unexpected, _]) = (&self.stage.name, self.stage.sort_warnings(&entry.made.warnings));
        entry.made.log.lines().for_each(|line| self.observer.news(&format!("{name}: {line}")));
        unexpected.iter().for_each(|warning| self.observer.news(&format!("warning: {name}: {warning}")));
        if self.stage.work.cells().is_none() {
            self.ran.store(1, SeqCst);
            self.observer.cell_done(self.stage);
        }
        Ok(Some(entry))
    }

    /// Attempts every cell, even after one has failed.
    fn harvest(&self, inputs: &[Artifact]) -> Option<Harvest> {
        let Some(cells) = self.stage.work.cells() else { return Some(Harvest::default()) };
        let add = |harvest: Option<Harvest>, cell: usize| {
            let Entry { made, seconds, .. } = self.attempt(cells, cell, inputs)?;
            let warnings =
                made.warnings.iter().map(|warning| format!("{warning}{}", suffix(&cells.label(cell))));
            Some(harvest?.and(made.files.iter().map(|file| &*file.bytes), warnings, seconds))
        };
        let runs: Vec<_> =
            (0..cells.count()).into_par_iter().fold(|| Some(Harvest::default()), add).collect();
        runs.into_iter().try_fold(Harvest::default(), |all, run| {
            run.map(|Harvest { files, warnings, seconds }| all.and(&files, warnings, seconds))
        })
    }

    fn attempt(&self, cells: &dyn Cells, cell: usize, inputs: &[Artifact]) -> Option<Entry> {
        // What an executor has computed costs nothing more to count.
        if self.schedule.stopped.load(SeqCst) && self.schedule.remote.is_none() {
            return None;
        }
        let outcome = self.stage.cell_key(cells, cell, inputs).and_then(|key| {
            let (entry, count) = match self.lookup(key) {
                Some(entry) => (entry, &self.cached),
                None => (self.produce(key, 0.0, || cells.compute(cell, inputs))?, &self.ran),
            };
            cells.accept(&entry.made)?;
            count.fetch_add(1, SeqCst);
            Ok(entry)
        });
        self.observer.cell_done(self.stage);
        outcome.map_err(|error| self.fail(error, &cells.label(cell))).ok()
    }

    fn fail(&self, error: Error, label: &str) {
        self.schedule.stopped.fetch_or(!self.schedule.run.keep_going, SeqCst);
        if self.failed.fetch_add(1, SeqCst) < MOST_SHOWN {
            let note = format!("in the stage `{}`{}", self.stage.name, suffix(label));
            self.observer.failure(&self.stage.place.locate(error).note(note));
        }
    }
}

/// Ends a message with the cell that it is about.
fn suffix(label: &str) -> String {
    if label.is_empty() { String::new() } else { format!(", at {label}") }
}

/// Runs work and times it. A panic fails only that work.
pub(super) fn timed(work: impl FnOnce() -> Result<Made>) -> Result<(Made, f64)> {
    let (start, fault) = (Instant::now(), || Error::new("mfe hit a fault of its own, shown above"));
    let made = catch_unwind(AssertUnwindSafe(work)).map_err(|_| fault())??;
    Ok((made, start.elapsed().as_secs_f64()))
}
