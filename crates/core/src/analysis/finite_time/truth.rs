//! The exact solution at any m, and how far a learned one is from it.

use super::conditioning::policy_sensitivity;
use crate::error::{Error, Result};
use crate::model::{Policy, Spec};
use crate::numeric::dense::Matrix;
use crate::numeric::{sup_distance, total_distance};
use crate::period::Model;
use crate::period::grid::GridTables;
use crate::solve::exact::Exact;
use crate::solve::stationary::Stationary;
use crate::solve::{Equilibrium, Options, Status, Stop};

pub(super) struct Truth<'a> {
    pub model: &'a dyn Model,
    pub spec: &'a Spec,
    pub options: &'a Options,
    exact: Exact<'a>,
    solver: Stationary<'a>,
}

/// A learned policy, population and response at one m.
#[derive(Clone, Copy)]
pub(super) struct Learned<'a> {
    pub m: &'a [f64],
    pub policy: &'a Policy,
    pub mass: &'a [f64],
    pub response: &'a [f64],
}

/// The errors of what was learned at one m. Those of distributions are L1 distances.
pub(super) struct Comparison {
    pub exact: Equilibrium,
    /// δ_H.
    pub policy_error: f64,
    /// δ_K: against the stationary distribution of the learned policy.
    pub sampling_error: f64,
    /// Between the stationary distributions of the learned policy and the exact one.
    pub population_error: f64,
    pub response_error: f64,
    /// Whether both policies have one stationary distribution.
    pub is_unique: bool,
    sensitivity: f64,
}

impl Comparison {
    /// ω_I at this m, which is all that the proofs use.
    pub fn omega_i(&self, policy_error: f64) -> f64 {
        // An infinite sensitivity times no error is NaN, and `min` then gives the trivial bound.
        (self.sensitivity * policy_error).min(2.0)
    }

    /// The bound on the error of the distribution of states and actions: the argument of ω_M in e_{H,K}.
    pub fn occupancy_bound(&self, policy_error: f64) -> f64 {
        policy_error + self.sampling_error + self.omega_i(policy_error)
    }
}

impl<'a> Truth<'a> {
    pub fn new(model: &'a dyn Model, spec: &'a Spec, options: &'a Options) -> Self {
        Self {
            model,
            spec,
            options,
            exact: Exact::new(model, spec, options),
            solver: Stationary::new(spec, options),
        }
    }

    pub fn at(&mut self, m: &[f64]) -> Result<Equilibrium> {
        self.exact.equilibrium(&Stop::new(m, Status::Evaluated))
    }

    pub fn compare(&mut self, learned: Learned<'_>) -> Result<Comparison> {
        let (exact, shares) = (self.at(learned.m)?, self.spec.type_shares());
        self.solver.load(self.model, learned.m)?;
        let settled = self.solver.settled_distribution(learned.m, learned.policy)?;
        let exact_classes = exact.accuracy.map_or(0, |accuracy| accuracy.closed_classes);
        let chain = self.solver.motion(&exact.policy).chain.matrix().clone();
        Ok(Comparison {
            policy_error: policy_distance(self.spec, learned.policy, &exact.policy),
            sampling_error: total_distance(learned.mass, &settled.mass),
            population_error: total_distance(&settled.mass, &exact.distribution),
            response_error: sup_distance(learned.response, &exact.response),
            is_unique: settled.closed_classes == shares.len() && exact_classes == shares.len(),
            sensitivity: match exact_classes == shares.len() {
                true => policy_sensitivity(self.tables()?, &chain, shares),
                false => f64::INFINITY,
            },
            exact,
        })
    }

    /// The value of each action in each state, given the states' values; -inf where it is infeasible.
    pub fn action_values(&mut self, m: &[f64], values: &[f64]) -> Result<Matrix> {
        self.solver.load(self.model, m)?;
        let mut scratch = Vec::new();
        let lookahead = self.tables()?.lookahead(values, &mut scratch);
        let mut found = Matrix::zeros((values.len(), self.spec.action_count()));
        for (state, row) in found.outer_iter_mut().enumerate() {
            lookahead.action_values(state, row.into_slice().expect("a row is contiguous"));
        }
        Ok(found)
    }

    fn tables(&self) -> Result<&GridTables> {
        self.solver
            .grid()
            .ok_or_else(|| Error::new("the finite-time bounds need every action on a grid").in_options())
    }
}

/// d_σ: the largest L1 distance between two policies in any state.
pub(super) fn policy_distance(spec: &Spec, left: &Policy, right: &Policy) -> f64 {
    let mut difference = vec![0.0; spec.action_count()];
    let in_state = |state: usize| {
        left.choices(state).for_each(|(action, chance)| difference[action] += chance);
        right.choices(state).for_each(|(action, chance)| difference[action] -= chance);
        let used = left.choices(state).chain(right.choices(state));
        used.map(|(action, _)| std::mem::take(&mut difference[action]).abs()).sum()
    };
    (0..spec.state_count()).map(in_state).fold(0.0, f64::max)
}

/// The distance between two policies plus that between their populations, which is at most 4.
pub(super) fn joint_distance(spec: &Spec, policy: &Policy, mass: &[f64], other: &Equilibrium) -> f64 {
    policy_distance(spec, policy, &other.policy) + total_distance(mass, &other.distribution)
}
