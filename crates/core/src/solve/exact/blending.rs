//! The equations of a mixed equilibrium, for given policies.
//!
//! The unknowns are the interactions, and the weights of all policies but the first. The equations are the model's own,
//! in the mixed population, and that each policy is as good as the first. Unlike F, they are smooth.

use super::Exact;
use super::columns::{Column, averaged, is_same_row, pooled};
use crate::error::Result;
use crate::model::{Choice, Policy};
use crate::numeric::dense::Matrix;
use crate::numeric::trust_region::{Equations, TrustRegion, Unknown};
use crate::solve::scales::{coarseness, sizes};
use crate::solve::search::unless_undefined;

/// Differences span at most this share of an unknown's size, and at least a tenth of it. Shorter ones would show the
/// rounding error of large values.
const DIFFERENCE: f64 = 1e-3;
/// The relative rounding error of an advantage.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A state with no mass counts for this share of an average one, since it may decide where the mass ends up.
const EMPTY_SHARE: f64 = 1e-6;
/// The residuals, beside their scales, of equations that have been solved.
const SOLVED: f64 = 1e-9;

/// How agents mix.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mixing {
    /// The weights are those of whole populations.
    Populations,
    /// They are the chances in every state, so that agents pass between those populations.
    Chances,
}

/// How far m may move.
#[derive(Clone)]
pub(super) enum Freedom {
    Fixed,
    /// By these distances. Choices from an interval that are `near` to the best response's follow it.
    Within {
        reach: Vec<f64>,
        near: f64,
    },
}

pub(super) struct Blending<'e, 'a> {
    pub exact: &'e mut Exact<'a>,
    pub columns: Vec<Column>,
    pub m: Vec<f64>,
    pub mixing: Mixing,
    pub freedom: Freedom,
    /// The values of the first policy, or a guess at them.
    pub values: Vec<f64>,
    /// The m at which the columns' masses were found, and the advantage there of each later column.
    advantages: Option<(Vec<f64>, Vec<f64>)>,
}

impl<'e, 'a> Blending<'e, 'a> {
    pub fn new(exact: &'e mut Exact<'a>, mut columns: Vec<Column>, m: &[f64], freedom: Freedom) -> Self {
        let values = exact.memory.values_near(m, exact.spec.state_count());
        let mixing = if columns.iter().any(|column| column.is_unbounded) {
            Mixing::Chances
        } else {
            Mixing::Populations
        };
        if mixing == Mixing::Chances {
            let even = 1.0 / columns.len() as f64;
            columns.iter_mut().for_each(|column| column.weight = even);
        }
        Self { exact, columns, m: m.to_vec(), mixing, freedom, values, advantages: None }
    }

    /// Moves m and the weights to a solution, or as near as it can, and returns whether it is one. `spans` are the
    /// least scales of the model's equations.
    pub fn solve(&mut self, spans: &[f64]) -> Result<bool> {
        self.advantages = None;
        let (mut unknowns, mut start) = (Vec::new(), Vec::new());
        if let Freedom::Within { reach, near } = &self.freedom {
            // A choice that moved further than `near` in one difference would be left behind.
            let share = if *near > 0.0 { DIFFERENCE.min(near * near) } else { DIFFERENCE };
            for (axis, size) in sizes(self.exact.spec, &self.m).into_iter().enumerate() {
                let ([low, high], at) = (self.exact.spec.interactions[axis].bounds, self.m[axis]);
                let bounds = [low.max(at - reach[axis]), high.min(at + reach[axis])];
                unknowns.push(Unknown { bounds, differences: [0.1 * share * size, share * size] });
            }
            start.clone_from(&self.m);
        }
        for column in &self.columns[1..] {
            unknowns.push(Unknown { bounds: [0.0, 1.0], differences: [0.1 * DIFFERENCE, DIFFERENCE] });
            start.push(column.weight);
        }
        // Under one policy F is often constant.
        let is_lone = self.columns.len() == 1 && self.exact.spec.first_zero().is_none();
        let guess = is_lone.then(|| Matrix::eye(start.len()));
        let method = TrustRegion { unknowns: &unknowns, floors: spans, radius: 2.0, patience: 2 };
        let Some(end) = method.solve(self, &start, guess.as_ref())? else { return Ok(false) };
        let is_solved = end.miss <= SOLVED + 64.0 * coarseness(self.exact.spec, &self.m);
        Ok(self.place(&end.point) && is_solved)
    }

    /// Solves, and then again with the amounts held where they are. Each search for one leaves an error that costs an
    /// agent nothing, since the maximum is flat, but that shows in the residuals.
    pub fn solve_and_polish(&mut self, spans: &[f64]) -> Result<bool> {
        let is_solved = self.solve(spans)?;
        let reach = match &self.freedom {
            Freedom::Within { reach, near } if *near > 0.0 => reach.clone(),
            _ => return Ok(is_solved),
        };
        if unless_undefined(self.population())?.flatten().is_none() {
            return Ok(false);
        }
        self.freedom = Freedom::Within { reach, near: 0.0 };
        self.solve(spans)
    }

    /// Returns whether the weights are possible.
    fn place(&mut self, point: &[f64]) -> bool {
        let (m, weights) = point.split_at(point.len() + 1 - self.columns.len());
        if let Freedom::Within { .. } = self.freedom {
            self.m = m.to_vec();
        }
        let first = 1.0 - weights.iter().sum::<f64>();
        self.columns[0].weight = first.max(0.0);
        self.columns[1..].iter_mut().zip(weights).for_each(|(column, weight)| column.weight = *weight);
        first >= -f64::EPSILON
    }

    /// The mixed policy and its population; `None` if a column is impossible at m.
    pub fn population(&mut self) -> Result<Option<(Policy, Vec<f64>)>> {
        self.exact.tabulate(&self.m)?;
        if self.advantages.as_ref().is_none_or(|(at, _)| *at != self.m) {
            self.advantages = None;
            let Some(advantages) = self.carry_over()? else { return Ok(None) };
            self.advantages = Some((self.m.clone(), advantages));
        }
        if self.mixing == Mixing::Populations {
            let is_bounded = !self.columns.iter().any(|column| column.is_unbounded);
            return Ok(is_bounded.then(|| pooled(&self.columns)));
        }
        let policy = averaged(&self.columns, |column, _| column.weight);
        let long_run = self.exact.solver.distribution(&policy);
        Ok((long_run.settled && !long_run.turnover.is_unbounded()).then_some((policy, long_run.mass)))
    }

    /// The columns have changed.
    pub fn forget(&mut self) {
        self.advantages = None;
    }

    /// Brings the columns to m, and gives their advantages if m is free.
    fn carry_over(&mut self) -> Result<Option<Vec<f64>>> {
        if let Freedom::Within { near, .. } = self.freedom
            && near > 0.0
        {
            let best = self.exact.solver.best_response(&self.m, self.values.clone(), 0.0)?;
            align(&mut self.columns, &best.policy, near);
            self.values = best.values;
        }
        for at in 0..self.columns.len() {
            if !self.columns[at].keep_within(self.exact.solver.period()) {
                return Ok(None);
            }
        }
        let Some(action_values) = action_values_of(self.exact, &self.columns, &self.values)? else {
            return Ok(None);
        };
        let version = Some(self.exact.solver.version());
        for column in self.columns.iter_mut().filter(|column| column.version != version && !column.is_fixed) {
            let long_run = self.exact.solver.distribution(&column.policy);
            if !long_run.settled {
                return Ok(None);
            }
            column.is_unbounded = long_run.turnover.is_unbounded();
            (column.mass, column.version) = (long_run.mass, version);
        }
        if (self.columns.len() == 1 && !self.exact.spec.reads_values)
            || matches!(self.freedom, Freedom::Fixed)
        {
            return Ok(Some(Vec::new()));
        }
        // V ← V + (I − βP)⁻¹ (Q − V) is the first policy's value, whatever the guess.
        let mut changes: Vec<f64> =
            action_values[0].iter().zip(&self.values).map(|(new, old)| new - old).collect();
        if !self.exact.solver.accumulate(&self.columns[0].policy, &mut changes) {
            return Ok(None);
        }
        self.values.iter_mut().zip(changes).for_each(|(value, change)| *value += change);
        let all = action_values_of(self.exact, &self.columns, &self.values)?;
        Ok(all.map(|all| (1..all.len()).map(|at| self.advantage(at, [&all[0], &all[at]])).collect()))
    }

    /// The mean gain from following a column for one period, and the first ever after, over the states in which they
    /// differ. `values` are the action values of those two.
    fn advantage(&self, at: usize, values: [&[f64]; 2]) -> f64 {
        let (first, other) = (&self.columns[0], &self.columns[at]);
        let empty = EMPTY_SHARE * first.mass.iter().sum::<f64>() / first.mass.len() as f64;
        let (mut gain, mut size, mut total) = (0.0, 0.0, 0.0);
        for state in (0..first.mass.len()).filter(|state| !is_same_row(&first.policy, &other.policy, *state))
        {
            let weight = first.mass[state] + other.mass[state] + empty;
            gain += weight * (values[1][state] - values[0][state]);
            size += weight * values[0][state].abs();
            total += weight;
        }
        if gain.abs() <= ROUNDING * size { 0.0 } else { gain / total }
    }
}

impl Equations for Blending<'_, '_> {
    fn residuals(&mut self, point: &[f64]) -> Result<Option<Vec<f64>>> {
        self.exact.options.listener.check_cancelled()?;
        if !self.place(point) {
            return Ok(None);
        }
        let Some((policy, mass)) = unless_undefined(self.population())?.flatten() else { return Ok(None) };
        let Some(response) = unless_undefined(self.exact.statistics(&self.m, &mass, &policy, &self.values))?
        else {
            return Ok(None);
        };
        let mut residuals = self.exact.spec.gaps(&self.m, &response);
        residuals.extend(self.advantages.iter().flat_map(|(_, advantages)| advantages));
        Ok(Some(residuals))
    }
}

/// Makes one choice of those that are `near` to each other, and the best response's if that is among them.
pub(super) fn align(columns: &mut [Column], best: &Policy, near: f64) {
    for at in 0..columns.len() {
        let (earlier, later) = columns.split_at_mut(at);
        earlier.iter().for_each(|other| later[0].snap(&other.policy, near));
        later[0].snap(best, near);
    }
}

/// What each column expects in each state; `None` if one does something infeasible.
fn action_values_of(
    exact: &mut Exact<'_>,
    columns: &[Column],
    values: &[f64],
) -> Result<Option<Vec<Vec<f64>>>> {
    let mut all = Vec::new();
    for column in columns {
        let (choices, chances): (Vec<Choice>, Vec<f64>) =
            (0..values.len()).flat_map(|state| column.policy.weighted_choices(state)).unzip();
        let mut expected = vec![0.0; values.len()];
        let action_values = exact.solver.period().action_values(&choices, values)?;
        for ((choice, chance), value) in choices.iter().zip(chances).zip(action_values) {
            expected[choice.state] += chance * value;
        }
        all.push(expected);
    }
    Ok(Some(all).filter(|all| all.iter().flatten().all(|value| value.is_finite())))
}
