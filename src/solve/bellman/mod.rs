//! The single agent's problem at a fixed m: V = λ log Σ exp(Q / λ), or V = max Q at λ = 0.

mod climb;
mod grid;
mod induced;
mod interval;
mod rounding;

use super::options::{Bellman, Options};
use crate::error::{Error, Result};
use crate::model::{Pick, Policy, Tables};
use crate::numeric::{DiscountedSolver, SparseRows, sup_distance, sup_norm};
use grid::GridSweep;
pub(crate) use grid::logit;
use induced::InducedChain;
use interval::{Appraiser, IntervalSweep};
use rounding::Change;

/// Rarer actions cannot change a Newton step, and leaving them out keeps its matrix sparse.
const NEGLIGIBLE_CHANCE: f64 = 1e-18;
/// The largest share of the error in the values that an inexact step may leave.
const ROUGHEST_STEP: f64 = 0.02;
/// While the relative residual exceeds `FAR`, the first sweeps may miss a maximum over an interval by
/// `ROUGH` times its square root.
const FAR: f64 = 1e-7;
const ROUGH: f64 = 1e-3;
const ROUGH_SWEEPS: usize = 30;
/// A relative residual from which so few steps remain that it is not worth stopping short.
const NEAR: f64 = 1e-9;
/// After so many needless scans in a row, rough solves end without one.
const TRUSTED: usize = 2;
const NEWTON_STEPS: usize = 10_000;
const VALUE_SWEEPS: usize = 10_000_000;

#[derive(Clone, Copy)]
pub(crate) struct Problem {
    pub discount: f64,
    pub temperature: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub values: Vec<f64>,
    pub policy: Policy,
    pub residual: f64,
    /// False if the solver ran out of steps.
    pub settled: bool,
}

/// Scratch space that is kept from one solve to the next.
#[derive(Default)]
pub(crate) struct BellmanSolver {
    grid: GridSweep,
    interval: IntervalSweep,
    /// How roughly the next sweep may search an interval.
    slack: f64,
    /// Rough solves in a row whose last scan found nothing of note.
    vindications: usize,
    updated: Vec<f64>,
    chain: InducedChain,
    linear: DiscountedSolver,
}

impl BellmanSolver {
    /// Solves from the guess `values`.
    pub fn solve(
        &mut self,
        tables: &mut Tables,
        problem: Problem,
        options: &Options,
        values: Vec<f64>,
    ) -> Result<Plan> {
        self.approach(tables, problem, options, values, 0.0)
    }

    /// The same, but it gives up, unsettled, once the residual is less than `share` of the guess's.
    pub fn approach(
        &mut self,
        tables: &mut Tables,
        problem: Problem,
        options: &Options,
        mut values: Vec<f64>,
        share: f64,
    ) -> Result<Plan> {
        let is_newton = options.bellman == Bellman::Newton;
        let limit = options.max_sweeps.unwrap_or(if is_newton { NEWTON_STEPS } else { VALUE_SWEEPS });
        // Each step must halve the residual; for value iteration, a step is as many sweeps as that takes.
        let patience = if is_newton { 1 } else { 2 + (2.0 / (1.0 - problem.discount)) as usize };
        let (mut policy, mut best, mut best_at) = (Policy::default(), f64::INFINITY, 0);
        let mut enough = 0.0;
        self.updated.resize(values.len(), 0.0);
        self.grid.forget();
        self.slack = 0.0;
        for sweep in 1.. {
            let mut is_global = self.sweep(tables, problem, &values, &mut policy)?;
            if self.slack > 0.0 && sup_distance(&self.updated, &values) < enough {
                // A choice that just misses a kink would let agents out of a state that they never leave.
                self.slack = 0.0;
                is_global = self.sweep(tables, problem, &values, &mut policy)?;
            }
            let mut residual = sup_distance(&self.updated, &values);
            if !residual.is_finite() {
                return Err(Error::new("the values overflow").help("rescale the payoff"));
            }
            if sweep == 1 && share > 0.0 && share * residual > NEAR * sup_norm(values.iter().copied()) {
                enough = share * residual;
            }
            if residual < 0.5 * best {
                (best, best_at) = (residual, sweep);
            }
            let change = Change { tables, policy: &policy, old: &values, new: &self.updated };
            let mut settled = options.bellman_tolerance.is_some_and(|tolerance| residual <= tolerance)
                || change.is_rounding(is_newton)
                || (sweep - best_at >= patience && residual <= change.stalling_size());
            if tables.continuum.is_some() && is_newton {
                // Far from the solution a rough maximum serves as well. Only an exact one can end the solve.
                let (was_exact, size) = (self.slack == 0.0, sup_norm(self.updated.iter().copied()));
                let is_far = residual > FAR * size && sweep < ROUGH_SWEEPS && !settled;
                self.slack = if is_far { ROUGH * (residual / size).sqrt() } else { 0.0 };
                settled &= was_exact;
            }
            // A climb stops at the first hill, and far from the solution the values have many.
            let is_stuck = self.slack > 0.0 && sweep - best_at >= 2;
            let is_doubtful = residual < enough && self.vindications < TRUSTED;
            if (settled || is_stuck || is_doubtful)
                && !is_global
                && self.scan(tables, problem, &values, &mut policy)?
            {
                residual = sup_distance(&self.updated, &values);
                (settled, best, best_at) = (false, residual, sweep);
            }
            if is_doubtful {
                self.vindications = if residual < enough { self.vindications + 1 } else { 0 };
            }
            if settled || residual < enough || sweep >= limit {
                return Ok(Plan { values, policy, residual, settled });
            }
            if is_newton {
                self.newton_step(tables, &policy, problem.discount, &mut values, residual);
            } else {
                std::mem::swap(&mut values, &mut self.updated);
            }
        }
        unreachable!("the loop ends at its limit")
    }

    /// Adds to `values` the discounted sum of the last sweep's changes, whose size is `residual`.
    fn newton_step(
        &mut self,
        tables: &mut Tables,
        policy: &Policy,
        discount: f64,
        values: &mut [f64],
        residual: f64,
    ) {
        self.updated.iter_mut().zip(&*values).for_each(|(updated, value)| *updated -= value);
        // A step need be no more exact than Newton's method itself, whose error is of second order.
        let size = sup_norm(values.iter().copied());
        let floor = residual * (residual / size).min(ROUGHEST_STEP * (1.0 - discount));
        self.accumulate(tables, policy, discount, floor.max(0.1 * f64::EPSILON * size));
        values.iter_mut().zip(&self.updated).for_each(|(value, correction)| *value += correction);
    }

    /// Applies the Bellman operator once. Returns false if it only looked near the last choices.
    fn sweep(
        &mut self,
        tables: &mut Tables,
        problem: Problem,
        values: &[f64],
        policy: &mut Policy,
    ) -> Result<bool> {
        let Some(mut appraiser) = appraiser(tables, problem, values) else {
            self.grid.run(tables, problem, values, &mut self.updated, &mut policy.0);
            return Ok(true);
        };
        appraiser.slack = self.slack;
        let is_global = self.interval.climb(&mut appraiser)?;
        self.interval.write(&mut self.updated, policy);
        Ok(is_global)
    }

    /// Completes a sweep that only looked near the last choices. Returns whether that changed it.
    fn scan(
        &mut self,
        tables: &mut Tables,
        problem: Problem,
        values: &[f64],
        policy: &mut Policy,
    ) -> Result<bool> {
        let Some(mut appraiser) = appraiser(tables, problem, values) else { return Ok(false) };
        let improved = self.interval.scan(&mut appraiser)?;
        self.interval.write(&mut self.updated, policy);
        Ok(improved)
    }

    /// The transition matrix of the states under a policy.
    pub fn chain(&mut self, tables: &mut Tables, policy: &Policy) -> &SparseRows {
        self.chain.under(tables, policy, 0.0)
    }

    /// Replaces the one-period amounts in `self.updated` by their discounted sums under `policy`.
    fn accumulate(&mut self, tables: &mut Tables, policy: &Policy, discount: f64, floor: f64) {
        let chain = self.chain.under(tables, policy, NEGLIGIBLE_CHANCE);
        self.linear.solve(chain, discount, &mut self.updated, floor);
    }

    /// The most that an agent in any state gains by leaving the plan's policy, without the entropy term.
    ///
    /// This is the discounted sum of each period's regret against the best plan. Unlike a difference of
    /// two value functions, it keeps its digits where the values are large.
    pub fn exploitability(&mut self, tables: &mut Tables, discount: f64, plan: &Plan) -> Result<f64> {
        let hard = Problem { discount, temperature: 0.0 };
        let best = self.solve(tables, hard, &Options::default(), plan.values.clone())?;
        let (mut picks, mut chances): (Vec<Pick>, Vec<f64>) = Default::default();
        for state in 0..plan.values.len() {
            let ideal = best.policy.likeliest(state);
            for (pick, chance) in plan.policy.picks(state).filter(|(pick, _)| !pick.is(&ideal)) {
                picks.extend([ideal, pick]);
                chances.push(chance);
            }
        }
        let worths = tables.appraise(&picks, discount, &best.values)?;
        self.updated.fill(0.0);
        for ((pair, worths), chance) in picks.chunks(2).zip(worths.chunks(2)).zip(chances) {
            self.updated[pair[0].state] += chance * (worths[0] - worths[1]).abs();
        }
        if !picks.is_empty() {
            self.accumulate(tables, &plan.policy, discount, 0.0);
        }
        Ok(sup_norm(self.updated.iter().copied()))
    }
}

fn appraiser<'a>(tables: &'a mut Tables, problem: Problem, values: &'a [f64]) -> Option<Appraiser<'a>> {
    let (continuum, actions) = (tables.continuum.as_deref_mut()?, tables.spec.action_count());
    continuum.expect(problem.discount, values);
    Some(Appraiser {
        continuum,
        states: values.len(),
        actions,
        scale: sup_norm(values.iter().copied()),
        slack: 0.0,
    })
}
