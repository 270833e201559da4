//! One period of the agent's problem at given interactions: the step that every solver is built from.
//!
//! - **Backward**, [`Period::backward`]: from next period's values to this period's values and policy.
//! - **Forward**, [`Motion::forward`]: the policy's law of motion moves a distribution on by a period.
//! - **Expectation**, [`Motion::expectation`]: it takes next period's values back by a period.
//!
//! The split follows Auclert, Bardóczy, Rognlie and Straub (Econometrica 89, 2021, section 3). `grid` implements
//! it by comparing every action, and `interval` by searching.

pub(crate) mod grid;
pub(crate) mod interval;
mod logit;
mod motion;
mod rounding;
mod tables;

use crate::error::Result;
use crate::model::{Choice, Discount, Policy};
pub(crate) use logit::logit;
pub(crate) use motion::Motion;
pub(crate) use rounding::Change;
pub(crate) use tables::Declared;
pub use tables::{Model, Tables};

/// The result of a backward step, in memory that the next one uses again.
#[derive(Default)]
pub(crate) struct Backward {
    pub values: Vec<f64>,
    pub policy: Policy,
    /// The most by which a state's maximum may exceed its value, rounding and any slack apart. It is `None` if only
    /// choices near the last step's were considered.
    pub gap: Option<f64>,
    /// Whether a maximum may have been missed by the slack that was allowed.
    pub is_rough: bool,
    /// How many action values all steps so far have computed.
    pub action_values: u64,
}

pub(crate) trait Period: Send {
    /// The Bellman operator: V(s) = max Q(s, ·), or λ log Σ exp(Q / λ) at a temperature λ, where
    /// Q = payoff + β E `next_values`, and leaving is worth 0. A search may stop short by about `slack` in value.
    fn backward(
        &mut self,
        next_values: &[f64],
        temperature: f64,
        slack: f64,
        step: &mut Backward,
    ) -> Result<()>;

    /// Solves V = T V in one global step for each age, if the life is finite. Returns whether it is. Where it
    /// `may_be_rough` and the problem is smooth, it takes few Newton steps and proves nothing.
    fn induct(&mut self, temperature: f64, may_be_rough: bool, step: &mut Backward) -> Result<bool>;

    fn discount(&self) -> &Discount;

    fn set_discount(&mut self, discount: Discount);

    /// Makes the last step global, if it was not. Returns whether that improved it. Unless it `must_prove`, it may leave
    /// out searches that are unlikely to gain.
    fn complete(&mut self, _must_prove: bool, _step: &mut Backward) -> Result<bool> {
        Ok(false)
    }

    /// The law of motion under a policy, leaving out actions rarer than `floor`.
    fn motion(&mut self, policy: &Policy, floor: f64) -> &Motion;

    /// Q for each choice, or -inf where it is infeasible.
    fn action_values(&mut self, choices: &[Choice], next_values: &[f64]) -> Result<Vec<f64>>;

    /// A choice from another period, moved within this one's limits if it has any.
    fn within_limits(&self, choice: Choice) -> Option<Choice> {
        Some(choice)
    }

    /// Whether a step changed no value by more than its rounding error.
    fn is_rounding(&self, change: &Change<'_>) -> bool;

    /// The largest change that is put down to rounding once it has stopped falling.
    fn stalling_size(&self, change: &Change<'_>) -> f64;

    /// Differs wherever the transitions may, even between two periods.
    fn version(&self) -> Version;
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Version(u64);

impl Version {
    pub fn new() -> Self {
        use std::sync::atomic::{AtomicU64, Ordering};
        static ISSUED: AtomicU64 = AtomicU64::new(0);
        Self(ISSUED.fetch_add(1, Ordering::Relaxed))
    }
}

#[cfg(test)]
mod tests;
