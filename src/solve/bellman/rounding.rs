//! Tells a change in the values from rounding error.

use crate::model::{Policy, Tables};
use crate::numeric::sup_norm;

/// Relative differences this small are rounding error.
pub(super) const ROUNDING: f64 = 2.0 * f64::EPSILON;
/// A relative residual below this that has stopped falling is rounding error too. A search over an
/// interval adds some of its own.
const STALLED: f64 = 64.0 * f64::EPSILON;
const STALLED_SEARCH: f64 = 1e-12;
/// A relative residual that a search over an interval cannot be expected to better, and the share of
/// the largest value that a smaller one counts as.
const SEARCH_LEAST_SIZE: f64 = 0.1;
const SEARCH_ROUNDING: f64 = 16.0 * f64::EPSILON;

/// What one sweep did.
pub(super) struct Change<'a> {
    pub tables: &'a Tables,
    pub policy: &'a Policy,
    pub old: &'a [f64],
    pub new: &'a [f64],
}

impl Change<'_> {
    /// Whether each value changed by no more than its own rounding error.
    pub fn is_rounding(&self, is_newton: bool) -> bool {
        let mut pairs = self.new.iter().zip(self.old);
        if is_newton && self.tables.continuum.is_some() {
            let least = SEARCH_LEAST_SIZE * sup_norm(self.new.iter().copied());
            return pairs.all(|(new, old)| (new - old).abs() <= SEARCH_ROUNDING * old.abs().max(least));
        }
        // A Newton step has rounding errors of its own, which iteration does not.
        let rounding = if is_newton { 2.0 * ROUNDING } else { ROUNDING };
        pairs.enumerate().all(|(state, (new, old))| {
            let excess = (new - old).abs() - rounding * old.abs();
            excess <= 0.0 || excess <= rounding * self.payoff(state).abs()
        })
    }

    /// The largest residual that is put down to rounding once it has stopped falling.
    pub fn stalling_size(&self) -> f64 {
        let payoffs = (0..self.new.len()).map(|state| self.payoff(state));
        let stalled = if self.tables.continuum.is_some() { STALLED_SEARCH } else { STALLED };
        stalled * sup_norm(self.new.iter().copied().chain(payoffs))
    }

    /// The expected payoff in a state, where it is tabulated, and otherwise 0.
    fn payoff(&self, state: usize) -> f64 {
        if self.tables.continuum.is_some() {
            return 0.0;
        }
        self.policy.0.dot(state, &self.tables.all_payoffs()[state * self.tables.payoffs.ncols()..])
    }
}
