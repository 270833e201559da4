//! Runs each stage as soon as those that it needs are done.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, OnceLock};

use super::remote::Remote;
use super::step::{Ending, Step};
use super::{Executor, Outputs, Stage, Survey, locked};
use crate::error::Error;

/// Hears what a run does, from any thread.
pub(crate) trait Observer: Sync {
    /// A stage has cells to compute or gather.
    fn started(&self, stage: &Stage);
    fn cell_done(&self, stage: &Stage);
    fn finished(&self, stage: &Stage, tally: Tally);
    fn news(&self, message: &str);
    fn failure(&self, error: &Error);
}

/// What became of a stage's cells.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub ran: usize,
    pub cached: usize,
    pub failed: usize,
}

impl std::iter::Sum for Tally {
    fn sum<I: Iterator<Item = Self>>(tallies: I) -> Self {
        tallies.fold(Self::default(), |sum, Self { ran, cached, failed }| Self {
            ran: sum.ran + ran,
            cached: sum.cached + cached,
            failed: sum.failed + failed,
        })
    }
}

pub(crate) struct Run<'a> {
    /// Where the results go; they are also left in the survey.
    pub outputs: Option<&'a Outputs>,
    /// What computes the cells, if this process does not.
    pub executor: Option<&'a dyn Executor>,
    pub force: bool,
    pub keep_going: bool,
    pub observer: &'a dyn Observer,
}

pub(super) struct Schedule<'a> {
    pub run: &'a Run<'a>,
    pub survey: &'a Survey<'a>,
    pub remote: Option<Remote<'a>>,
    pub stopped: AtomicBool,
    users: Vec<Vec<usize>>,
    unmet: Vec<AtomicUsize>,
    tallies: Vec<OnceLock<Tally>>,
    deferred: Mutex<Vec<usize>>,
}

impl Run<'_> {
    /// Returns the tally of each stage that was reached, in the graph's order.
    pub fn all<'s>(&self, survey: &mut Survey<'s>) -> Vec<(&'s Stage, Tally)> {
        if self.force {
            survey.results.fill(OnceLock::new());
        }
        let (graph, count) = (survey.graph, survey.graph.stages.len());
        let mut users = vec![Vec::new(); count];
        for at in &survey.selected {
            graph.needs(*at).iter().for_each(|need| users[*need].push(*at));
        }
        let mut schedule = Schedule {
            run: self,
            survey,
            remote: self.executor.map(Remote::new),
            stopped: AtomicBool::new(false),
            users,
            unmet: (0..count).map(|at| AtomicUsize::new(graph.needs(at).len())).collect(),
            tallies: vec![OnceLock::new(); count],
            deferred: Mutex::default(),
        };
        let mut ready: Vec<usize> =
            survey.selected.iter().copied().filter(|at| graph.needs(*at).is_empty()).collect();
        // Each round goes as far as it can here, and then waits for the executor.
        for round in 0.. {
            rayon::scope_fifo(|scope| ready.iter().for_each(|at| schedule.start(scope, *at, round > 0)));
            ready = std::mem::take(&mut *locked(&schedule.deferred));
            match &mut schedule.remote {
                Some(remote) if !ready.is_empty() && !*schedule.stopped.get_mut() => {
                    remote.send(survey.cache, self.observer)
                }
                _ => break,
            }
        }
        let reached = |(stage, tally): (&'s Stage, OnceLock<Tally>)| Some((stage, tally.into_inner()?));
        graph.stages.iter().zip(schedule.tallies).filter_map(reached).collect()
    }
}

impl Schedule<'_> {
    /// A stage that resumes has had its cells computed, so it is counted even if the run has stopped.
    fn start<'s>(&'s self, scope: &rayon::ScopeFifo<'s>, at: usize, resumes: bool) {
        scope.spawn_fifo(move |scope| {
            if self.stopped.load(SeqCst) && !resumes {
                return;
            }
            let (tally, ending) = Step::new(self, at).take();
            if ending == Ending::Deferred {
                return locked(&self.deferred).push(at);
            }
            self.tallies[at].get_or_init(|| tally);
            for user in self.users[at].iter().filter(|_| ending == Ending::Done) {
                if self.unmet[*user].fetch_sub(1, SeqCst) == 1 {
                    self.start(scope, *user, false);
                }
            }
        });
    }
}
