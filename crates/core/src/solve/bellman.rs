//! The agent's stationary problem at a fixed m: the fixed point V = T V of a period's backward step.
//!
//! Policy iteration (Howard, 1960) takes the best policy against V, and then solves for that policy's value:
//! V ← V + (I − βP)⁻¹ (T V − V). That is Newton's method on V − T V = 0 (Puterman and Brumelle, Mathematics of
//! Operations Research 4, 1979), at a positive temperature too. Value iteration takes V ← T V.

use super::options::{Bellman, Options};
use crate::error::{Error, ErrorKind, Result};
use crate::model::{Choice, Policy};
use crate::monitor::WorkCounts;
use crate::numeric::{DiscountedSolver, Divergence, sup_distance, sup_norm};
use crate::period::{Backward, Change, Period};

/// Rarer actions cannot change a Newton step, and leaving them out keeps its matrix sparse.
const NEGLIGIBLE_CHANCE: f64 = 1e-18;
/// The largest share of the error in the values that an inexact linear solve may leave.
const ROUGHEST_EVALUATION: f64 = 0.02;
/// While the relative residual exceeds `FAR`, the first steps may miss a maximum over an interval by
/// `SLACK` times the residual.
const FAR: f64 = 1e-7;
const SLACK: f64 = 1e-3;
const ROUGH_STEPS: usize = 30;
/// Rough steps without progress after which a local search is suspected of being on the wrong hill.
const STUCK_STEPS: usize = 2;
/// A relative residual from which so few steps remain that it is not worth stopping short.
const NEAR: f64 = 1e-9;
/// After so many needless global searches in a row, rough solves end without one.
const TRUSTED: usize = 2;
/// Policy iteration that has taken this many steps is crawling, and is cooled by this factor so many times.
const CRAWLING: usize = 100;
const COOLING: f64 = 10.0;
const COOLINGS: usize = 16;
/// Far more than either method needs, short of a discount of 1 − 1e-6.
const POLICY_ITERATIONS: usize = 10_000;
const VALUE_ITERATIONS: usize = 10_000_000;
/// A policy whose discounted chain does not contract is followed only for a random time, of at most this many
/// periods on average. If it takes the second number of such steps, or the third of value iteration, values have no bound.
const TRIAL_PERIODS: f64 = 1e4;
const DIVERGENT_STEPS: usize = 200;
const DIVERGENT_SWEEPS: usize = 4096;

#[derive(Clone, Debug)]
pub(crate) struct BestResponse {
    pub values: Vec<f64>,
    pub policy: Policy,
    /// The largest entry of |T V − V|.
    pub residual: f64,
    /// False if the solver stopped short, or ran out of steps.
    pub settled: bool,
    /// The most by which the last step may have missed a state's maximum; infinite if that is unknown.
    pub gap: f64,
    /// 1 − β for the largest β, or if that is not positive, 1 over the longest discounted life under the policy.
    pub impatience: f64,
}

/// Scratch space that is kept from one solve to the next.
#[derive(Default)]
pub(crate) struct BellmanSolver {
    step: Backward,
    linear: DiscountedSolver,
    /// Rough solves in a row whose global search found nothing of note.
    needless_searches: usize,
    work: WorkCounts,
}

/// Why an iteration might end, after a backward step.
#[derive(Clone, Copy, PartialEq)]
enum Standing {
    /// The step was exact, and changed the values by no more than the tolerance or rounding error.
    Settled,
    /// The residual is as small as a rough solve was asked for.
    NearEnough,
    /// Neither, or a global search has just found better choices.
    Moving,
}

/// One solve in progress.
struct Iteration<'a> {
    period: &'a mut dyn Period,
    temperature: f64,
    /// Steps whose policy did not contract.
    divergences: usize,
    options: &'a Options,
    values: Vec<f64>,
    steps: usize,
    residual: f64,
    /// The residual at which a rough solve may end, and otherwise 0.
    enough: f64,
    /// The residual when it last halved, and the step at which it did.
    progress: (f64, usize),
    /// How roughly the next step may search an interval.
    slack: f64,
}

impl BellmanSolver {
    pub fn work(&self) -> WorkCounts {
        let (factorizations, sweeps) = (self.linear.factorizations, self.linear.sweeps);
        WorkCounts { action_values: self.step.action_values, factorizations, sweeps, ..self.work }
    }

    /// Solves from a guess of the values. With a positive `share`, it stops short, unsettled, once the residual
    /// is less than that share of the guess's.
    pub fn solve(
        &mut self,
        period: &mut dyn Period,
        temperature: f64,
        options: &Options,
        mut guess: Vec<f64>,
        share: f64,
    ) -> Result<BestResponse> {
        let is_newton = options.bellman == Bellman::Newton;
        if is_newton
            && options.max_sweeps.is_none()
            && period.induct(temperature, share > 0.0, &mut self.step)?
        {
            self.work.bellman_steps += 1;
            let values = std::mem::take(&mut self.step.values);
            options.listener.check_cancelled()?;
            return match sup_norm(values.iter().copied()).is_finite() {
                true => self.conclude(period, values, 0.0, !self.step.is_rough),
                false => Err(Error::overflow()),
            };
        }
        let may_diverge = period.discount().impatience().is_none();
        if may_diverge && options.max_sweeps.is_none() {
            // From below, a costly exit would be a fixed point even where staying for ever pays without bound.
            guess.iter_mut().for_each(|value| *value = value.max(0.0));
        }
        // Along a chain of states, each step may carry news of a payoff only one state further.
        let usual = if is_newton { POLICY_ITERATIONS + 2 * guess.len() } else { VALUE_ITERATIONS };
        let limit = options.max_sweeps.unwrap_or(usual);
        let mut iteration = Iteration {
            period,
            temperature,
            divergences: 0,
            options,
            values: guess,
            steps: 0,
            residual: f64::INFINITY,
            enough: 0.0,
            progress: (f64::INFINITY, 0),
            slack: 0.0,
        };
        loop {
            self.improve_policy(&mut iteration)?;
            if iteration.steps == 1 {
                iteration.aim_for(share);
            }
            let standing = iteration.judge(&self.step);
            let standing = self.confirm(&mut iteration, standing)?;
            if matches!(standing, Standing::Settled | Standing::NearEnough) || iteration.steps >= limit {
                let Iteration { period, values, residual, .. } = iteration;
                return self.conclude(period, values, residual, standing == Standing::Settled);
            }
            let is_due = !is_newton && iteration.steps.is_multiple_of(DIVERGENT_SWEEPS);
            if iteration.divergences >= DIVERGENT_STEPS
                || (may_diverge && is_due && self.impatience(iteration.period) == 0.0)
            {
                return Err(no_contraction());
            }
            if is_newton && iteration.steps == CRAWLING && !may_diverge {
                self.cool(&mut iteration)?;
            } else if is_newton {
                self.evaluate_policy(&mut iteration);
            } else {
                std::mem::swap(&mut iteration.values, &mut self.step.values);
            }
        }
    }

    /// The result, with the last step's policy.
    fn conclude(
        &mut self,
        period: &mut dyn Period,
        values: Vec<f64>,
        residual: f64,
        settled: bool,
    ) -> Result<BestResponse> {
        let (impatience, gap) = (self.impatience(period), self.step.gap.unwrap_or(f64::INFINITY));
        if settled && impatience == 0.0 {
            return Err(no_contraction());
        }
        Ok(BestResponse {
            values,
            policy: std::mem::take(&mut self.step.policy),
            residual,
            settled,
            gap,
            impatience,
        })
    }

    /// As [`BestResponse::impatience`] for the last step's policy, and 0 if its discounted chain does not contract.
    fn impatience(&mut self, period: &mut dyn Period) -> f64 {
        period.discount().impatience().unwrap_or_else(|| {
            let mut periods = vec![1.0; self.step.policy.chances.rows()];
            let found = period.motion(&self.step.policy, 0.0).accumulate(&mut self.linear, &mut periods, 0.0);
            found.map_or(0.0, |()| 1.0 / sup_norm(periods))
        })
    }

    /// Starts again from a high temperature, and lowers it to the problem's own. Agents who try every action carry
    /// news of a distant payoff across many states in one step.
    fn cool(&mut self, iteration: &mut Iteration<'_>) -> Result<()> {
        let own = iteration.temperature;
        let hottest = iteration.residual;
        let temperatures = std::iter::successors(Some(hottest), |hotter| Some(hotter / COOLING));
        for temperature in temperatures.take(COOLINGS).take_while(|temperature| *temperature > own) {
            iteration.temperature = temperature;
            for _ in 0..CRAWLING {
                self.improve_policy(iteration)?;
                self.evaluate_policy(iteration);
                if iteration.residual <= temperature / COOLING {
                    break;
                }
            }
        }
        iteration.temperature = own;
        iteration.progress = (f64::INFINITY, iteration.steps);
        Ok(())
    }

    /// Takes a backward step from the current values.
    fn improve_policy(&mut self, iteration: &mut Iteration<'_>) -> Result<()> {
        iteration.options.listener.check_cancelled()?;
        iteration.steps += 1;
        for slack in [iteration.slack, 0.0] {
            self.work.bellman_steps += 1;
            iteration.period.backward(&iteration.values, iteration.temperature, slack, &mut self.step)?;
            iteration.residual = sup_distance(&self.step.values, &iteration.values);
            // The last step must be exact: a choice that just misses a kink would let agents out of a state
            // that they never leave.
            if !(self.step.is_rough && iteration.residual < iteration.enough) {
                break;
            }
        }
        match iteration.period.discount().impatience() {
            _ if iteration.residual.is_finite() => Ok(()),
            None if iteration.steps > 1 => Err(no_contraction()),
            _ => Err(Error::overflow()),
        }
    }

    /// Follows a local step by a global one wherever its standing depends on that, and returns the new standing.
    fn confirm(&mut self, iteration: &mut Iteration<'_>, mut standing: Standing) -> Result<Standing> {
        let is_on_trial = iteration.residual < iteration.enough && self.needless_searches < TRUSTED;
        if (standing == Standing::Settled || iteration.is_stuck() || is_on_trial)
            && iteration.period.complete(standing == Standing::Settled, &mut self.step)?
        {
            iteration.residual = sup_distance(&self.step.values, &iteration.values);
            iteration.progress = (iteration.residual, iteration.steps);
            // A gain that is only a payoff's rounding error would be found again after every step.
            let is_slight =
                iteration.residual <= iteration.period.stalling_size(&iteration.change(&self.step));
            if !(standing == Standing::Settled && is_slight) {
                standing = iteration.unsettled_standing();
            }
        }
        if is_on_trial {
            let was_needless = iteration.residual < iteration.enough;
            self.needless_searches = if was_needless { self.needless_searches + 1 } else { 0 };
        }
        Ok(standing)
    }

    /// V ← V + (I − βP)⁻¹ (T V − V).
    fn evaluate_policy(&mut self, iteration: &mut Iteration<'_>) {
        let Iteration { period, values, residual, divergences, .. } = iteration;
        let changes = &mut self.step.values;
        changes.iter_mut().zip(&*values).for_each(|(updated, value)| *updated -= value);
        // A step need be no more exact than Newton's method itself, whose error is of second order.
        let size = sup_norm(values.iter().copied());
        let floor = *residual
            * (*residual / size).min(ROUGHEST_EVALUATION * period.discount().impatience().unwrap_or(0.0));
        let motion = period.motion(&self.step.policy, NEGLIGIBLE_CHANCE);
        self.work.policy_evaluations += 1;
        // Unsolved, the changes are still T V − V. That is a step of value iteration, which also converges.
        let solved = motion.accumulate(&mut self.linear, changes, floor.max(0.1 * f64::EPSILON * size));
        if let Err(Divergence::Unbounded(_)) = solved {
            // λ-policy iteration (Bertsekas and Ioffe, 1996), with the largest λ that is sure to contract.
            *divergences += 1;
            let damping = (1.0 - 1.0 / TRIAL_PERIODS) / motion.discount.largest();
            let factor = |state: usize| damping * motion.discount.at(state);
            if let Ok(sums) = motion.scaled(factor, |state| 1.0 - factor(state)).accumulated(changes) {
                *changes = sums;
            }
        }
        values.iter_mut().zip(&*changes).for_each(|(value, change)| *value += change);
    }

    /// Replaces each state's flow by the discounted sum of flows under a policy, (I − βP)⁻¹ `flows`, if it can.
    pub fn accumulate(&mut self, period: &mut dyn Period, policy: &Policy, flows: &mut [f64]) -> bool {
        let motion = period.motion(policy, NEGLIGIBLE_CHANCE);
        self.work.policy_evaluations += 1;
        motion.accumulate(&mut self.linear, flows, 0.0).is_ok()
    }

    /// The most that an agent in any state gains by leaving a policy, without the entropy term.
    ///
    /// This is the discounted sum of each period's regret against the best response, (I − βP)⁻¹ (V* − Q*), by
    /// the performance difference lemma (Kakade and Langford, ICML 2002). Unlike a difference of two value
    /// functions, it keeps its digits where the values are large. What a search of intervals may have missed, and
    /// what a solve on the way leaves unsettled, are added in every period, so it is an upper bound.
    pub fn exploitability(
        &mut self,
        period: &mut dyn Period,
        options: &Options,
        own: &BestResponse,
    ) -> Result<f64> {
        let best = self.solve(period, 0.0, &options.inner(), own.values.clone(), 0.0)?;
        let unsettled = (best.gap + if best.settled { 0.0 } else { 2.0 * best.residual }) / best.impatience;
        let (mut choices, mut chances): (Vec<Choice>, Vec<f64>) = Default::default();
        for state in 0..own.values.len() {
            let ideal = best.policy.likeliest(state);
            for (choice, chance) in
                own.policy.weighted_choices(state).filter(|(choice, _)| !choice.is(&ideal))
            {
                choices.extend([ideal, choice]);
                chances.push(chance);
            }
        }
        if choices.is_empty() {
            return Ok(unsettled);
        }
        let action_values = period.action_values(&choices, &best.values)?;
        let mut regrets = vec![0.0; own.values.len()];
        for ((pair, action_values), chance) in choices.chunks(2).zip(action_values.chunks(2)).zip(chances) {
            regrets[pair[0].state] += chance * (action_values[0] - action_values[1]).abs();
        }
        let motion = period.motion(&own.policy, NEGLIGIBLE_CHANCE);
        self.work.policy_evaluations += 1;
        let later = match motion.accumulate(&mut self.linear, &mut regrets, 0.0) {
            Ok(()) => 0.0,
            Err(_) => sup_norm(motion.expectation(&regrets)) / own.impatience,
        };
        Ok(sup_norm(regrets) + later + unsettled)
    }
}

fn no_contraction() -> Error {
    Error::new("the discounted chain does not contract, so values have no bound")
        .note("the discount is 1 or more in states that agents can return to for ever, and leave too seldom")
        .help("lower the `discount`, or make `exit` likelier there")
        .of_kind(ErrorKind::Unbounded)
}

impl Iteration<'_> {
    fn aim_for(&mut self, share: f64) {
        if share > 0.0 && share * self.residual > NEAR * sup_norm(self.values.iter().copied()) {
            self.enough = share * self.residual;
        }
    }

    /// Takes note of a step, and sets the slack of the next.
    fn judge(&mut self, step: &Backward) -> Standing {
        if self.residual < 0.5 * self.progress.0 {
            self.progress = (self.residual, self.steps);
        }
        let is_small = self.is_small(step);
        self.slack = if is_small { 0.0 } else { self.affordable_slack(step) };
        if is_small && !step.is_rough { Standing::Settled } else { self.unsettled_standing() }
    }

    fn unsettled_standing(&self) -> Standing {
        if self.residual < self.enough { Standing::NearEnough } else { Standing::Moving }
    }

    /// Whether rough steps have stopped halving the residual. Far from the solution the values have many hills.
    fn is_stuck(&self) -> bool {
        self.slack > 0.0 && self.steps - self.progress.1 >= STUCK_STEPS
    }

    fn change<'s>(&'s self, step: &'s Backward) -> Change<'s> {
        let is_solved = self.options.bellman == Bellman::Newton;
        Change { old: &self.values, new: &step.values, policy: &step.policy, is_solved }
    }

    fn is_small(&self, step: &Backward) -> bool {
        let change = self.change(step);
        // As many steps as must halve the residual.
        let halving =
            self.period.discount().impatience().map_or(DIVERGENT_SWEEPS, |own| (2.0 / own) as usize);
        let patience = if change.is_solved { 1 } else { 2 + halving };
        let has_stalled = self.steps - self.progress.1 >= patience;
        self.options.bellman_tolerance.is_some_and(|tolerance| self.residual <= tolerance)
            || self.period.is_rounding(&change)
            || (has_stalled && self.residual <= self.period.stalling_size(&change))
    }

    fn affordable_slack(&self, step: &Backward) -> f64 {
        if self.options.bellman != Bellman::Newton || self.steps >= ROUGH_STEPS {
            return 0.0;
        }
        let size = sup_norm(step.values.iter().copied());
        if self.residual > FAR * size { SLACK * self.residual } else { 0.0 }
    }
}
