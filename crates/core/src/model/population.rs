//! A policy, and the distribution of states and actions that goes with it.

use super::{Choice, MOST_INTERVALS, NO_AMOUNTS, Spec};
use crate::numeric::SparseRows;

/// The probability of each action in each state. Its methods panic at a state that the game does not have.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Policy {
    /// The amounts that go with each entry, if an action is an interval. They are bits, so that NaN equals itself.
    amounts: Vec<[u64; MOST_INTERVALS]>,
    /// A row for each state, and a column for each action.
    pub(crate) chances: SparseRows,
}

impl Policy {
    /// The actions that have positive probability in this state, with their probabilities. An action's
    /// number leaves out the amount chosen from an interval: [`Policy::actions`] has that.
    #[inline]
    pub fn choices(&self, state: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.chances.row(state)
    }

    /// What is done in this state: the value of each action variable, in the order of
    /// [`Spec::action_names`], with its probability. This serves grids and intervals alike.
    pub fn actions<'a>(&'a self, spec: &'a Spec, state: usize) -> impl Iterator<Item = (Vec<f64>, f64)> + 'a {
        let values = |choice: Choice| {
            spec.chosen_values(choice.action, choice.amounts).map(|(_, value)| value).collect()
        };
        self.weighted_choices(state).map(move |(choice, probability)| (values(choice), probability))
    }

    #[inline]
    pub(crate) fn weighted_choices(&self, state: usize) -> impl Iterator<Item = (Choice, f64)> + '_ {
        self.choices(state).zip(self.chances.range(state)).map(move |((action, chance), entry)| {
            let amounts = self.amounts.get(entry).map_or(NO_AMOUNTS, |bits| bits.map(f64::from_bits));
            (Choice { state, action, amounts }, chance)
        })
    }

    /// The state's first choice of the highest probability.
    #[inline]
    pub(crate) fn likeliest(&self, state: usize) -> Choice {
        let likeliest =
            self.weighted_choices(state).reduce(|best, other| if other.1 > best.1 { other } else { best });
        likeliest.expect("every state has an action").0
    }

    /// −Σ π log π in a state.
    pub(crate) fn entropy(&self, state: usize) -> f64 {
        let chances = self.choices(state).map(|(_, chance)| chance).filter(|chance| *chance > 0.0);
        -chances.map(|chance| chance * libm::log(chance)).sum::<f64>()
    }

    /// Adds a choice to the row that is being built.
    pub(crate) fn push(&mut self, choice: Choice, chance: f64) {
        self.chances.push(choice.action, chance);
        if !choice.amounts[0].is_nan() {
            self.amounts.push(choice.amounts.map(f64::to_bits));
        }
    }

    /// Becomes the policy that makes these choices, with amounts, of which there is one for each of the `states`.
    #[inline(always)]
    pub(crate) fn set_pure(&mut self, states: usize, choices: impl Iterator<Item = Choice>) {
        let (actions, chances) = self.chances.reshape(states, 1);
        chances.fill(1.0);
        self.amounts.resize(states, [0; MOST_INTERVALS]);
        choices.for_each(|Choice { state, action, amounts }| {
            (actions[state], self.amounts[state]) = (action as u32, amounts.map(f64::to_bits));
        });
    }

    /// The one choice in each state, if it has amounts and no state has more.
    #[inline(always)]
    pub(crate) fn pure_choices(&self) -> Option<impl Iterator<Item = Choice> + '_> {
        let actions = self.chances.single_columns().filter(|actions| actions.len() == self.amounts.len())?;
        let choice = |(state, (action, bits)): (usize, (&u32, &[u64; MOST_INTERVALS]))| Choice {
            state,
            action: *action as usize,
            amounts: bits.map(f64::from_bits),
        };
        Some(actions.iter().zip(&self.amounts).enumerate().map(choice))
    }

    /// Becomes a copy of `other`, in the memory that it has.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.chances.copy_from(&other.chances);
        self.amounts.clone_from(&other.amounts);
    }

    pub(crate) fn clear(&mut self) {
        self.chances.clear();
        self.amounts.clear();
    }
}

/// A mass of agents over states and actions. It sums to 1, unless the game's [`Entry`](crate::Entry) has a mass.
#[derive(Clone, Copy, Debug)]
pub struct Population<'a> {
    pub(crate) mass: &'a [f64],
    pub(crate) policy: &'a Policy,
    pub(crate) values: &'a [f64],
    /// Whether agents enter and leave.
    is_open: bool,
}

impl<'a> Population<'a> {
    pub(crate) fn new(spec: &Spec, mass: &'a [f64], policy: &'a Policy, values: &'a [f64]) -> Self {
        Self { mass, policy, values, is_open: spec.has_exit }
    }

    /// The same agents' behaviour, with another mass.
    pub(crate) fn with_mass<'b>(&self, mass: &'b [f64]) -> Population<'b>
    where
        'a: 'b,
    {
        Population { mass, ..*self }
    }
}

impl Population<'_> {
    /// Each state and action that has mass, with that mass.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        self.mass.iter().enumerate().filter(|(_, mass)| **mass > 0.0).flat_map(|(state, mass)| {
            self.policy.choices(state).map(move |(action, probability)| (state, action, mass * probability))
        })
    }

    /// The sum of a function of the state and the action over the population's mass.
    pub fn total(&self, value: impl Fn(usize, usize) -> f64) -> f64 {
        self.pairs().map(|(state, action, mass)| mass * value(state, action)).sum()
    }

    /// The mean of such a function.
    pub fn mean(&self, value: impl Fn(usize, usize) -> f64) -> f64 {
        if self.is_open { self.total(value) / self.mass.iter().sum::<f64>() } else { self.total(value) }
    }

    /// What agents do in each state, whether or not any is there.
    pub fn policy(&self) -> &Policy {
        self.policy
    }

    /// An agent's value in a state, with the entropy term. It panics at a state that the game does not have.
    pub fn value(&self, state: usize) -> f64 {
        self.values[state]
    }
}
