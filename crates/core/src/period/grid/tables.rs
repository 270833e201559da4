//! The payoffs and transitions of every state and action at one m.

use ndarray::Array2;

use super::SplitPayoffs;
use super::transitions::{Lookahead, SharedRows, Transitions};
use crate::error::{Error, Result, readable};
use crate::model::{Choice, Discount, EXIT, Policy, Spec};
use crate::numeric::{RowMerger, SparseRows, Spread};
use crate::period::Version;

/// Slack for probabilities that were typed to a few digits.
const TOTAL_SLACK: f64 = 1e-6;
/// The states, and the outcomes of a shared row on average, from which a chain is kept as factors.
const MANY_STATES: usize = 1000;
const MANY_OUTCOMES: usize = 4;

pub(crate) struct GridTables {
    pub discount: Discount,
    /// Whether an outcome may be to leave. Its next state is then the number of states.
    pub has_exit: bool,
    /// By state and action; -inf marks an infeasible pair.
    pub payoffs: Array2<f64>,
    /// If there are these, every pair is feasible, and `payoffs` has no columns.
    pub split: Option<SplitPayoffs>,
    pub transitions: Transitions,
    /// To be renewed whenever the transitions are written.
    pub version: Version,
    pub merger: RowMerger,
}

impl GridTables {
    pub(super) fn new(spec: &Spec) -> Self {
        Self {
            discount: Discount::Constant(spec.discount.unwrap_or(0.0)),
            has_exit: spec.has_exit,
            payoffs: Array2::zeros((0, 0)),
            split: None,
            transitions: Transitions::Shared(SharedRows::default()),
            version: Version::new(),
            merger: RowMerger::new(spec.state_count() + 1),
        }
    }

    /// Makes room for the payoffs. This waits until the model has accepted its own size.
    pub fn reserve(&mut self, spec: &Spec) {
        let shape = (spec.state_count(), spec.action_count());
        if self.payoffs.dim() != shape {
            self.payoffs = Array2::zeros(shape);
        }
    }

    /// As [`Tables::fill`](crate::Tables::fill).
    pub fn fill(
        &mut self,
        spec: &Spec,
        mut pair: impl FnMut(usize, usize, &mut Vec<(usize, f64)>) -> Option<f64>,
    ) -> Result<()> {
        self.reserve(spec);
        self.version = Version::new();
        let (states, actions) = self.payoffs.dim();
        let (mut rows, mut outcomes) = (SparseRows::default(), Vec::new());
        for (state, action) in (0..states).flat_map(|state| (0..actions).map(move |action| (state, action))) {
            outcomes.clear();
            let payoff = pair(state, action, &mut outcomes);
            self.payoffs[[state, action]] = payoff.unwrap_or(f64::NEG_INFINITY);
            match payoff {
                None => rows.end_row(),
                Some(payoff) => self
                    .add_row(spec, &mut rows, state, payoff, &outcomes)
                    .map_err(|error| error.note(spec.describe(state, Some(action), &[])))?,
            }
        }
        let state_offsets = (0..states).map(|state| (state * actions) as u32).collect();
        let action_offsets = (0..actions as u32).collect();
        self.transitions =
            Transitions::Shared(SharedRows { rows, state_offsets, action_offsets, ..SharedRows::default() });
        Ok(())
    }

    fn add_row(
        &mut self,
        spec: &Spec,
        rows: &mut SparseRows,
        state: usize,
        payoff: f64,
        outcomes: &[(usize, f64)],
    ) -> Result<()> {
        if !payoff.is_finite() {
            return Err(Error::new(format!("the payoff is {payoff} at a feasible pair")));
        }
        let block = self.payoffs.nrows() / spec.type_shares().len();
        let mut total = 0.0;
        for (next, probability) in outcomes.iter().copied().filter(|(_, probability)| *probability != 0.0) {
            if probability < 0.0 || probability.is_nan() {
                return Err(Error::new(format!(
                    "the probability {} is outside [0, 1]",
                    readable(probability)
                )));
            }
            if next == EXIT && !self.has_exit {
                return Err(
                    Error::new("an agent leaves, and the spec has no `exit`").help("call `Spec::exit`")
                );
            }
            if next != EXIT && next / block != state / block {
                return Err(Error::new(format!("the next state {next} does not exist, or has another type")));
            }
            self.merger.add(rows, next.min(self.payoffs.nrows()), probability);
            total += probability;
        }
        if (total - 1.0).abs() > TOTAL_SLACK {
            return Err(Error::new(format!("the probabilities sum to {}, not 1", readable(total))));
        }
        rows.end_row_over(total);
        Ok(())
    }

    #[inline]
    pub fn all_payoffs(&self) -> &[f64] {
        self.payoffs.as_slice().expect("the payoffs are stored row by row")
    }

    pub fn actions(&self) -> usize {
        self.split.as_ref().map_or(self.payoffs.ncols(), |split| split.actions)
    }

    pub fn payoff(&self, state: usize, action: usize) -> f64 {
        self.split.as_ref().map_or_else(|| self.payoffs[[state, action]], |split| split.at(state, action))
    }

    fn payoffs_by_state(&self) -> impl Iterator<Item = &[f64]> {
        self.all_payoffs().chunks_exact(self.payoffs.ncols())
    }

    /// The shared rows, if they are long and about as few as the states.
    pub(super) fn worth_factoring(&self) -> Option<&SharedRows> {
        let Transitions::Shared(shared) = &self.transitions else { return None };
        let (states, rows) = (self.payoffs.nrows(), shared.rows.rows());
        (states >= MANY_STATES && rows <= 2 * states && shared.rows.non_zeros() >= MANY_OUTCOMES * rows)
            .then_some(shared)
    }

    /// The most actions that are feasible in any one state.
    pub fn most_actions(&self) -> usize {
        if let Some(split) = &self.split {
            return split.actions;
        }
        let feasible = |payoffs: &[f64]| payoffs.iter().filter(|payoff| payoff.is_finite()).count();
        self.payoffs_by_state().map(feasible).max().unwrap_or(1)
    }

    /// A state in which no action is feasible, if there is one.
    pub fn dead_end(&self) -> Option<usize> {
        self.payoffs_by_state().position(|payoffs| !payoffs.iter().any(|payoff| payoff.is_finite()))
    }

    /// `scratch` is space for it to use.
    pub fn lookahead<'a>(&'a self, next_values: &[f64], scratch: &'a mut Vec<f64>) -> Lookahead<'a> {
        self.discount_values(next_values, scratch);
        Lookahead::new(self, scratch)
    }

    /// Writes β E V for each shared row, or else β V for each state.
    pub(super) fn discount_values(&self, next_values: &[f64], scratch: &mut Vec<f64>) {
        let factor = self.discount_factors().0;
        let with_exit = self.has_exit.then(|| [next_values, &[0.0]].concat());
        let values = with_exit.as_deref().unwrap_or(next_values);
        scratch.clear();
        match &self.transitions {
            Transitions::Shared(SharedRows { rows, spread, .. }) if self.worth_factoring().is_some() => {
                scratch.resize(rows.rows(), 0.0);
                spread.get_or_init(|| Spread::plain(rows.clone())).expect_all(values, scratch);
                scratch.iter_mut().for_each(|mean| *mean *= factor);
            }
            Transitions::Shared(SharedRows { rows, .. }) => {
                scratch.extend((0..rows.rows()).map(|row| factor * rows.dot(row, values)))
            }
            Transitions::Layered(_) => scratch.extend(values.iter().map(|value| factor * value)),
        }
    }

    /// The discount as a factor that all states share, and one for each state if they differ.
    pub(super) fn discount_factors(&self) -> (f64, Option<&[f64]>) {
        match &self.discount {
            Discount::Constant(discount) => (*discount, None),
            Discount::ByState(discounts) => (1.0, Some(discounts)),
        }
    }

    pub(super) fn action_value(&self, &Choice { state, action, .. }: &Choice, next_values: &[f64]) -> f64 {
        let mut expected = 0.0;
        self.transitions.each_outcome(state, action, |next, chance| {
            expected += chance * next_values.get(next).unwrap_or(&0.0)
        });
        self.payoff(state, action) + self.discount.at(state) * expected
    }

    pub(super) fn expected_payoff(&self, policy: &Policy, state: usize) -> f64 {
        match &self.split {
            Some(split) => {
                policy.choices(state).map(|(action, chance)| chance * split.at(state, action)).sum()
            }
            None => policy.chances.dot(state, &self.all_payoffs()[state * self.payoffs.ncols()..]),
        }
    }

    /// Appends a state's row of the transition matrix under a policy, leaving out actions rarer than `floor`, and
    /// notes its chance of leaving.
    #[inline(always)]
    pub(super) fn push_chain_row(
        &mut self,
        policy: &Policy,
        floor: f64,
        state: usize,
        chain: &mut SparseRows,
        exits: &mut [f64],
    ) {
        let (states, mut exit) = (self.payoffs.nrows(), 0.0);
        for (action, chance) in policy.choices(state).filter(|(_, chance)| *chance >= floor) {
            self.transitions.each_outcome(state, action, |next, probability| {
                if next < states {
                    self.merger.add(chain, next, chance * probability)
                } else {
                    exit += chance * probability
                }
            });
        }
        exits.get_mut(state).into_iter().for_each(|own| *own = exit);
        chain.end_row();
    }
}
