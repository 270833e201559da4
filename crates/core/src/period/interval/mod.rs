//! A period in which some actions range over intervals, so that the best amounts must be searched for.
//!
//! A backward step has each of the known `peaks` `climb` to a local maximum of the `objective`. Completing it runs
//! `branch`, which finds the global maximum and proves a `bound` on what it may have missed. Where the payoff is
//! proved `concave`, both have a quicker way. `steering` gives the law of motion.

mod active_set;
mod bound;
mod branch;
mod breaks;
mod climb;
mod concave;
mod continuation;
mod cut;
mod fences;
mod multipliers;
mod objective;
mod peaks;
mod probe;
mod span;
mod steering;
mod taylor;
mod walk;

use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use super::{Backward, Change, Motion, Period, Version};
use crate::error::{Error, Result};
use crate::formula::Amounts;
use crate::model::{Choice, Discount, Policy, Spec};
use crate::numeric::sup_norm;
use branch::Brancher;
use concave::Concave;
pub(crate) use continuation::{Continuation, LEFT, MOST_LOTTERIES};
pub(crate) use objective::{Objective, Outcome, Parts, Table};
pub(crate) use peaks::Fault;
use peaks::Peaks;
use probe::{Peak, Prober, Problem, Slack};

/// A relative residual below this that has stopped falling is the search's rounding error.
const STALLED: f64 = 1e-13;
/// A relative residual that a search cannot be expected to better, and the share of the largest value that a
/// smaller one counts as.
const SEARCH_ROUNDING: f64 = 16.0 * f64::EPSILON;
const LEAST_SIZE: f64 = 0.1;
/// In a rough life, a Newton step that promises less than this share of the value is the last. Its error is of second order.
const ROUGH_SHARE: f64 = 2e-6;
/// States that are searched together. The blocks are the same for any number of threads.
const BLOCK: usize = 512;

/// Calls a function that is generic in the number of amounts.
macro_rules! for_amounts {
    ($count:expr, $D:ident => $call:expr) => {
        match $count {
            1 => {
                const $D: usize = 1;
                $call
            }
            2 => {
                const $D: usize = 2;
                $call
            }
            _ => {
                const $D: usize = 3;
                $call
            }
        }
    };
}

/// Turns a fault into an error that says where in the model it lies.
pub(crate) trait Explain: Send + Sync {
    fn explain(&self, fault: Fault) -> Error;
}

pub(crate) struct IntervalPeriod<E> {
    objective: Objective,
    continuation: Continuation,
    explainer: E,
    actions: usize,
    blocks: Vec<Peaks>,
    /// The blocks of each age of a finite life, from the last age to the first, and its rows of the shocks.
    ages: Vec<(Range<usize>, Vec<usize>)>,
    /// What is proved of the objective, once that has been asked.
    concave: OnceLock<Option<Concave>>,
    /// The next values of the last step, which are none in a finite life, and whether the peaks are proved for them.
    next_values: Vec<f64>,
    is_proved: bool,
    /// Scratch space that no thread is using.
    idle: Mutex<Vec<Scratch>>,
    version: Version,
    motion: Motion,
    /// The policy behind `motion`, which is empty if the objective has changed since.
    policy: Policy,
}

struct Scratch {
    prober: Prober,
    brancher: Option<Brancher>,
}

impl Scratch {
    fn search(
        &mut self,
        problem: Problem<'_>,
        peaks: &mut Peaks,
        owners: &[usize],
        actions: usize,
    ) -> Result<bool, Fault> {
        let brancher = self.brancher.get_or_insert_with(|| Brancher::new(problem, self.prober.lanes()));
        for_amounts!(problem.objective.axes.len(), D => brancher.search::<D>(problem, &mut self.prober, peaks, owners, actions))
    }
}

impl<E: Explain> IntervalPeriod<E> {
    pub fn new(spec: &Spec, objective: Objective, continuation: Continuation, explainer: E) -> Self {
        let states = spec.state_count();
        let (mut blocks, mut ages) = (Vec::new(), Vec::new());
        for age in spec.ages().into_iter().flatten() {
            let first = blocks.len();
            let size = age.len().div_ceil(age.len().div_ceil(BLOCK));
            blocks.extend(age.chunks(size).map(|block| Peaks::new(block.iter().copied())));
            let pairs = age
                .iter()
                .flat_map(|state| (0..spec.action_count() as u32).map(|action| [*state as u32, action]));
            let mut rows: Vec<usize> = pairs.map(|pair| continuation.row_of(pair)).collect();
            rows.dedup();
            rows.sort_unstable();
            rows.dedup();
            ages.push((first..blocks.len(), rows));
        }
        if ages.is_empty() {
            blocks
                .extend((0..states).step_by(BLOCK).map(|first| Peaks::new(first..states.min(first + BLOCK))));
        }
        Self {
            objective,
            continuation,
            explainer,
            actions: spec.action_count(),
            blocks,
            ages,
            idle: Mutex::default(),
            version: Version::new(),
            motion: Motion::new(spec),
            policy: Policy::default(),
            concave: OnceLock::new(),
            next_values: Vec::new(),
            is_proved: false,
        }
    }

    /// What changes with m.
    pub fn parts_mut(&mut self) -> (&mut [Table], &mut Continuation, &mut E) {
        self.version = Version::new();
        self.policy.clear();
        (self.concave, self.is_proved) = (OnceLock::new(), false);
        (&mut self.objective.tables, &mut self.continuation, &mut self.explainer)
    }

    fn is_concave(&self) -> bool {
        self.actions == 1
            && self.concave.get_or_init(|| Concave::prove(&self.objective, &self.continuation)).is_some()
    }

    fn problem(&self) -> Problem<'_> {
        Problem {
            objective: &self.objective,
            continuation: &self.continuation,
            discounts: &self.motion.discount,
            concave: None,
        }
    }

    /// Runs a search on some blocks. Returns whether it returned true for any.
    fn search(
        &mut self,
        blocks: Range<usize>,
        step: &mut Backward,
        search: impl Fn(Problem<'_>, &mut Scratch, &mut Peaks) -> Result<bool, Fault> + Sync,
    ) -> Result<bool> {
        let (objective, continuation) = (&self.objective, &self.continuation);
        let concave = self.concave.get_or_init(|| Concave::prove(objective, continuation)).as_ref();
        let problem = Problem { objective, continuation, discounts: &self.motion.discount, concave };
        let on_block = |peaks: &mut Peaks| {
            with_scratch(&self.idle, problem, |scratch| {
                (search(problem, scratch, peaks), std::mem::take(&mut scratch.prober.count))
            })
        };
        let outcomes: Vec<_> = match blocks.len() > 1 && rayon::current_num_threads() > 1 {
            true => self.blocks[blocks].par_iter_mut().map(on_block).collect(),
            false => self.blocks[blocks].iter_mut().map(on_block).collect(),
        };
        let mut answer = false;
        for (outcome, count) in outcomes {
            answer |= outcome.map_err(|fault| self.explainer.explain(fault))?;
            step.action_values += count;
        }
        Ok(answer)
    }

    /// Has the peaks of these blocks climb, and searches globally in the states that have none.
    fn climb(&mut self, blocks: Range<usize>, slack: Slack, step: &mut Backward) -> Result<()> {
        let actions = self.actions;
        self.search(blocks, step, |problem, scratch, peaks| {
            for_amounts!(problem.objective.axes.len(), D => peaks.climb::<D>(problem, &mut scratch.prober, actions, slack))?;
            let lost = peaks.lost();
            Ok(!lost.is_empty() && scratch.search(problem, peaks, &lost, actions)?)
        })
        .map(drop)
    }

    /// Searches globally in every state of these blocks. Returns whether any found a better choice.
    fn prove(&mut self, blocks: Range<usize>, step: &mut Backward) -> Result<bool> {
        let actions = self.actions;
        self.search(blocks, step, |problem, scratch, peaks| {
            let (rest, has_improved) =
                for_amounts!(problem.objective.axes.len(), D => peaks.prove_concave::<D>(problem, &mut scratch.prober, actions));
            Ok((!rest.is_empty() && scratch.search(problem, peaks, &rest, actions)?) || has_improved)
        })
    }

    fn write_best(&self, step: &mut Backward) {
        let states = self.blocks.iter().map(|peaks| peaks.best.len()).sum();
        step.values.resize(states, 0.0);
        let best = self.blocks.iter().flat_map(|peaks| &peaks.best);
        step.policy.set_pure(
            states,
            best.inspect(|peak| step.values[peak.pair[0] as usize] = peak.value).map(Peak::choice),
        );
    }

    /// Solves each age once, from the values of the later ones.
    fn solve_ages(&mut self, is_rough: bool, step: &mut Backward) -> Result<()> {
        let mut values = std::mem::take(&mut step.values);
        values.clear();
        values.resize(self.blocks.iter().map(|peaks| peaks.best.len()).sum(), 0.0);
        for age in 0..self.ages.len() {
            let (blocks, rows) = &self.ages[age];
            let blocks = blocks.clone();
            self.continuation.expect_in(rows.iter().copied(), &values);
            self.continuation.examine(rows.iter().copied().filter(|_| !is_rough));
            let (older, own) = self.blocks[..blocks.end].split_at_mut(blocks.start);
            let counterparts = &older[older.len().saturating_sub(own.len())..];
            own.iter_mut().zip(counterparts).for_each(|(peaks, others)| peaks.seed(others));
            if is_rough {
                self.climb(blocks.clone(), Slack { absolute: 0.0, relative: ROUGH_SHARE }, step)?;
            } else {
                self.climb(blocks.clone(), Slack::NONE, step)?;
                self.prove(blocks.clone(), step)?;
            }
            for peaks in &self.blocks[blocks] {
                peaks.best.iter().for_each(|peak| values[peak.pair[0] as usize] = peak.value);
            }
        }
        step.values = values;
        Ok(())
    }

    fn largest_gap(&self) -> f64 {
        self.blocks.iter().flat_map(|peaks| &peaks.gaps).copied().fold(0.0, f64::max)
    }
}

fn with_scratch<T>(
    idle: &Mutex<Vec<Scratch>>,
    problem: Problem<'_>,
    work: impl FnOnce(&mut Scratch) -> T,
) -> T {
    let idle = || idle.lock().unwrap_or_else(PoisonError::into_inner);
    let spare = idle().pop();
    let mut scratch =
        spare.unwrap_or_else(|| Scratch { prober: Prober::new(problem.objective), brancher: None });
    let result = work(&mut scratch);
    scratch.prober.count = 0;
    idle().push(scratch);
    result
}

/// Runs the tape on these choices, and visits each one's number and lane.
fn each_lane(
    problem: Problem<'_>,
    idle: &Mutex<Vec<Scratch>>,
    choices: &[Choice],
    mut visit: impl FnMut(&mut Prober, usize, usize),
) {
    with_scratch(idle, problem, |Scratch { prober, .. }| {
        for (number, batch) in choices.chunks(prober.lanes()).enumerate() {
            let peaks = batch.iter().map(Peak::of);
            for_amounts!(problem.objective.axes.len(), D => {
                prober.run::<D>(problem.objective, peaks.map(|peak| (peak.pair, peak.point())), Amounts::Given)
            });
            (0..batch.len()).for_each(|lane| visit(prober, number * prober.lanes() + lane, lane));
        }
    });
}

impl<E: Explain> Period for IntervalPeriod<E> {
    fn backward(&mut self, next_values: &[f64], _: f64, slack: f64, step: &mut Backward) -> Result<()> {
        if !(self.is_proved && self.next_values == next_values) {
            self.is_proved = false;
            next_values.clone_into(&mut self.next_values);
            self.continuation.expect(next_values);
            self.climb(0..self.blocks.len(), Slack { absolute: slack, relative: 0.0 }, step)?;
        }
        self.write_best(step);
        (step.gap, step.is_rough) =
            (self.is_proved.then(|| self.largest_gap()), slack > 0.0 && !self.is_proved);
        Ok(())
    }

    fn induct(&mut self, _: f64, may_be_rough: bool, step: &mut Backward) -> Result<bool> {
        if self.ages.is_empty() {
            return Ok(false);
        }
        if !(self.is_proved && self.next_values.is_empty()) {
            (self.is_proved, self.next_values) = (false, Vec::new());
            let is_rough = may_be_rough && self.is_concave();
            self.solve_ages(is_rough, step)?;
            self.is_proved = !is_rough;
        }
        self.write_best(step);
        (step.gap, step.is_rough) = (self.is_proved.then(|| self.largest_gap()), !self.is_proved);
        Ok(true)
    }

    fn discount(&self) -> &Discount {
        &self.motion.discount
    }

    fn set_discount(&mut self, discount: Discount) {
        self.is_proved &= self.motion.discount == discount;
        self.motion.discount = discount;
    }

    fn complete(&mut self, must_prove: bool, step: &mut Backward) -> Result<bool> {
        if step.gap.is_some() {
            return Ok(false);
        }
        // On the way to the solution the values wiggle, and a concave problem gains little from their other hills.
        if !must_prove && self.is_concave() {
            return Ok(false);
        }
        self.continuation.examine(0..self.continuation.shocks.exits.len());
        let has_improved = self.prove(0..self.blocks.len(), step)?;
        self.is_proved = true;
        self.write_best(step);
        step.gap = Some(self.largest_gap());
        Ok(has_improved)
    }

    fn motion(&mut self, policy: &Policy, _: f64) -> &Motion {
        if self.policy != *policy {
            let Motion { chain, exits, discount } = &mut self.motion;
            let (objective, continuation) = (&self.objective, &self.continuation);
            let problem = Problem { objective, continuation, discounts: discount, concave: None };
            steering::write(
                problem,
                &self.idle,
                policy,
                chain.factor(continuation.shocks.spread.clone()),
                exits,
            );
            self.policy.copy_from(policy);
        }
        &self.motion
    }

    fn action_values(&mut self, choices: &[Choice], next_values: &[f64]) -> Result<Vec<f64>> {
        self.continuation.expect(next_values);
        let problem = self.problem();
        let mut values = Vec::with_capacity(choices.len());
        each_lane(problem, &self.idle, choices, |prober, _, lane| {
            values.push(
                for_amounts!(problem.objective.axes.len(), D => prober.probe::<D>(problem, lane).value),
            );
        });
        Ok(values)
    }

    fn within_limits(&self, mut choice: Choice) -> Option<Choice> {
        each_lane(self.problem(), &self.idle, &[choice], |prober, _, lane| {
            for (amount, axis) in choice.amounts.iter_mut().zip(&self.objective.axes) {
                *amount = prober.points.get(axis.amount, lane);
            }
        });
        choice.amounts[..self.objective.axes.len()].iter().all(|amount| !amount.is_nan()).then_some(choice)
    }

    fn is_rounding(&self, change: &Change<'_>) -> bool {
        if !change.is_solved {
            return change.is_rounding_of(|_| 0.0);
        }
        let least = LEAST_SIZE * sup_norm(change.new.iter().copied());
        let mut pairs = change.new.iter().zip(change.old);
        pairs.all(|(new, old)| (new - old).abs() <= SEARCH_ROUNDING * old.abs().max(least))
    }

    fn stalling_size(&self, change: &Change<'_>) -> f64 {
        STALLED * sup_norm(change.new.iter().copied())
    }

    fn version(&self) -> Version {
        self.version
    }
}
