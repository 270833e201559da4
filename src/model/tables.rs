//! The payoffs and transitions at one m, as the exact solver reads them.

use std::any::Any;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use ndarray::Array2;

use super::{Continuum, Lookahead, Pick, Policy, SharedRows, Spec, Transitions};
use crate::error::{Error, Result, readable};
use crate::numeric::{RowMerger, SparseRows};

/// Payoffs and transition probabilities, which a [`Model`](crate::Model) writes and solvers read.
pub struct Tables {
    pub(crate) spec: Spec,
    /// By state and action; -inf marks an infeasible pair.
    pub(crate) payoffs: Array2<f64>,
    pub(crate) transitions: Transitions,
    /// Differs wherever the transitions may, even between two `Tables`.
    pub(crate) version: u64,
    /// Stands in for the payoffs and transitions where an action is an interval.
    pub(crate) continuum: Option<Box<dyn Continuum>>,
    pub(crate) merger: RowMerger,
    /// Whatever the model that last wrote here wants to keep from one m to the next.
    pub(crate) memory: Option<Box<dyn Any + Send>>,
}

impl fmt::Debug for Tables {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Tables").field("payoffs", &self.payoffs).finish_non_exhaustive()
    }
}

impl Tables {
    pub(crate) fn new(spec: &Spec) -> Self {
        Self {
            spec: spec.clone(),
            payoffs: Array2::zeros((0, 0)),
            transitions: Transitions::Shared(SharedRows::default()),
            version: 0,
            continuum: None,
            merger: RowMerger::new(spec.state_count()),
            memory: None,
        }
    }

    /// Makes room for the payoffs. This waits until the model has accepted its own size.
    pub(crate) fn reserve(&mut self) {
        let shape = (self.spec.state_count(), self.spec.action_count());
        if self.payoffs.dim() != shape {
            self.payoffs = Array2::zeros(shape);
        }
    }

    /// Marks the transitions as changed.
    pub(crate) fn renew(&mut self) {
        static VERSIONS: AtomicU64 = AtomicU64::new(1);
        self.version = VERSIONS.fetch_add(1, Ordering::Relaxed);
    }

    /// Calls `pair` for every state and action. It returns the expected payoff, or `None` if the action
    /// is infeasible, and pushes each next state with its probability. A next state may repeat.
    pub fn fill(
        &mut self,
        mut pair: impl FnMut(usize, usize, &mut Vec<(usize, f64)>) -> Option<f64>,
    ) -> Result<()> {
        self.reserve();
        let (states, actions) = self.payoffs.dim();
        (self.memory, self.continuum) = (None, None);
        self.renew();
        let (mut rows, mut outcomes) = (SparseRows::default(), Vec::new());
        for (state, action) in (0..states).flat_map(|state| (0..actions).map(move |action| (state, action))) {
            outcomes.clear();
            let payoff = pair(state, action, &mut outcomes);
            self.payoffs[[state, action]] = payoff.unwrap_or(f64::NEG_INFINITY);
            match payoff {
                None => rows.end_row(),
                Some(payoff) => self
                    .add_row(&mut rows, state, payoff, &outcomes)
                    .map_err(|error| error.note(self.spec.describe(state, Some(action), &[])))?,
            }
        }
        let state_offsets = (0..states).map(|state| (state * actions) as u32).collect();
        self.transitions = Transitions::Shared(SharedRows {
            rows,
            state_offsets,
            action_offsets: (0..actions as u32).collect(),
        });
        Ok(())
    }

    fn add_row(
        &mut self,
        rows: &mut SparseRows,
        state: usize,
        payoff: f64,
        outcomes: &[(usize, f64)],
    ) -> Result<()> {
        if !payoff.is_finite() {
            return Err(Error::new(format!("the payoff is {payoff} at a feasible pair")));
        }
        let block = self.payoffs.nrows() / self.spec.type_shares().len();
        let mut total = 0.0;
        for (next, probability) in outcomes.iter().copied().filter(|(_, probability)| *probability != 0.0) {
            if probability < 0.0 || probability.is_nan() {
                return Err(Error::new(format!(
                    "the probability {} is outside [0, 1]",
                    readable(probability)
                )));
            }
            if next / block != state / block {
                return Err(Error::new(format!("the next state {next} does not exist, or has another type")));
            }
            self.merger.add(rows, next, probability);
            total += probability;
        }
        if (total - 1.0).abs() > 1e-6 {
            return Err(Error::new(format!("the probabilities sum to {}, not 1", readable(total))));
        }
        rows.end_row_over(total);
        Ok(())
    }

    #[inline]
    pub(crate) fn all_payoffs(&self) -> &[f64] {
        self.payoffs.as_slice().expect("the payoffs are stored row by row")
    }

    fn payoffs_by_state(&self) -> impl Iterator<Item = &[f64]> {
        self.all_payoffs().chunks_exact(self.spec.action_count())
    }

    /// The most actions that are feasible in any one state.
    pub(crate) fn most_actions(&self) -> usize {
        let feasible = |payoffs: &[f64]| payoffs.iter().filter(|payoff| payoff.is_finite()).count();
        self.payoffs_by_state().map(feasible).max().unwrap_or(1)
    }

    /// A state in which no action is feasible, if there is one.
    pub(crate) fn dead_end(&self) -> Option<usize> {
        self.payoffs_by_state().position(|payoffs| !payoffs.iter().any(|payoff| payoff.is_finite()))
    }

    /// For actions on grids. `scratch` is space for it to use.
    pub(crate) fn lookahead<'a>(
        &'a self,
        discount: f64,
        values: &[f64],
        scratch: &'a mut Vec<f64>,
    ) -> Lookahead<'a> {
        Lookahead::new(&self.transitions, self.all_payoffs(), discount, values, scratch)
    }

    /// Q = payoff + β E V for each pick, or -inf where it is infeasible.
    pub(crate) fn appraise(&mut self, picks: &[Pick], discount: f64, values: &[f64]) -> Result<Vec<f64>> {
        if let Some(continuum) = &mut self.continuum {
            let mut worths = Vec::with_capacity(picks.len());
            continuum.expect(discount, values);
            continuum.appraise(picks, &mut worths)?;
            return Ok(worths.iter().map(|worth| worth.value).collect());
        }
        let worth = |&Pick { state, action, .. }: &Pick| {
            let mut expected = 0.0;
            self.transitions.each_outcome(state, action, |next, chance| expected += chance * values[next]);
            self.payoffs[[state, action]] + discount * expected
        };
        Ok(picks.iter().map(worth).collect())
    }

    /// Writes the transition matrix of the states under a policy, leaving out actions rarer than `floor`.
    pub(crate) fn chain(&mut self, policy: &Policy, floor: f64, chain: &mut SparseRows) {
        let (states, merger) = (0..policy.0.rows(), &mut self.merger);
        chain.clear();
        chain.reserve(states.len());
        if let Some(continuum) = &mut self.continuum {
            let (picks, chances): (Vec<Pick>, Vec<f64>) =
                states.flat_map(|state| policy.picks(state)).unzip();
            return continuum.outcomes(&picks, &mut |at, outcomes| {
                outcomes
                    .iter()
                    .for_each(|(next, probability)| merger.add(chain, *next, chances[at] * probability));
                if picks.get(at + 1).is_none_or(|following| following.state != picks[at].state) {
                    chain.end_row();
                }
            });
        }
        states.for_each(|state| self.push_chain_row(policy, floor, state, chain));
    }

    /// Appends one row of that matrix, where every action is on a grid.
    #[inline(always)]
    pub(crate) fn push_chain_row(
        &mut self,
        policy: &Policy,
        floor: f64,
        state: usize,
        chain: &mut SparseRows,
    ) {
        for (action, chance) in policy.choices(state).filter(|(_, chance)| *chance >= floor) {
            self.transitions.each_outcome(state, action, |next, probability| {
                self.merger.add(chain, next, chance * probability)
            });
        }
        chain.end_row();
    }
}
