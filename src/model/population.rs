//! A policy, and the distribution of states and actions that goes with it.

use super::{Pick, Spec};
use crate::numeric::SparseRows;

/// The probability of each action in each state. Its methods panic at a state that the game does not have.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Policy(
    pub(crate) SparseRows,
    /// The amount that goes with each entry, if an action is an interval.
    pub(crate) Vec<f64>,
);

impl Policy {
    /// The actions that have positive probability in this state, with their probabilities. An action's
    /// number leaves out the amount chosen from an interval: [`Policy::actions`] has that.
    #[inline]
    pub fn choices(&self, state: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.0.row(state)
    }

    /// What is done in this state: the value of each action variable, in the order of
    /// [`Spec::action_names`], with its probability. This serves grids and intervals alike.
    pub fn actions<'a>(&'a self, spec: &'a Spec, state: usize) -> impl Iterator<Item = (Vec<f64>, f64)> + 'a {
        let values =
            |pick: Pick| spec.picked_values(pick.action, pick.amount).map(|(_, value)| value).collect();
        self.picks(state).map(move |(pick, probability)| (values(pick), probability))
    }

    #[inline]
    pub(crate) fn picks(&self, state: usize) -> impl Iterator<Item = (Pick, f64)> + '_ {
        self.choices(state).zip(self.0.range(state)).map(move |((action, chance), entry)| {
            (Pick { state, action, amount: self.1.get(entry).copied().unwrap_or(f64::NAN) }, chance)
        })
    }

    /// The state's first pick of the highest probability.
    #[inline]
    pub(crate) fn likeliest(&self, state: usize) -> Pick {
        let likeliest = self.picks(state).reduce(|best, other| if other.1 > best.1 { other } else { best });
        likeliest.expect("every state has an action").0
    }

    /// Adds a pick to the row that is being built. Its amount is NaN if there is no interval.
    pub(crate) fn push(&mut self, pick: Pick, chance: f64) {
        self.0.push(pick.action, chance);
        if !pick.amount.is_nan() {
            self.1.push(pick.amount);
        }
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
        self.1.clear();
    }
}

/// A distribution over states and actions.
#[derive(Clone, Copy, Debug)]
pub struct Population<'a> {
    pub(crate) mass: &'a [f64],
    pub(crate) policy: &'a Policy,
}

impl Population<'_> {
    /// Each state and action that has mass, with that mass.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        self.mass.iter().enumerate().filter(|(_, mass)| **mass > 0.0).flat_map(|(state, mass)| {
            self.policy.choices(state).map(move |(action, probability)| (state, action, mass * probability))
        })
    }

    /// The mean of a function of the state and the action.
    pub fn mean(&self, value: impl Fn(usize, usize) -> f64) -> f64 {
        self.pairs().map(|(state, action, mass)| mass * value(state, action)).sum()
    }
}
