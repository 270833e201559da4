//! A period in which every action is on a grid, so that all of them can be compared.

mod induced;
mod induction;
mod operator;
mod split;
mod tables;
mod transitions;

use super::{Backward, Change, Motion, Period, Version};
use crate::error::Result;
use crate::model::{Choice, Discount, Policy, Spec};
use crate::numeric::sup_norm;
use induced::InducedMotion;
use operator::BellmanOperator;
pub(crate) use split::SplitPayoffs;
pub(crate) use tables::GridTables;
pub(crate) use transitions::{Layer, Layers, SharedRows, Transitions};

/// A relative residual below this that has stopped falling is rounding error.
const STALLED: f64 = 64.0 * f64::EPSILON;

pub(crate) struct GridPeriod {
    tables: GridTables,
    operator: BellmanOperator,
    induced: InducedMotion,
    /// As [`Spec::ages`].
    ages: Option<Vec<Vec<usize>>>,
}

impl GridPeriod {
    pub fn new(spec: &Spec) -> Self {
        let (induced, ages) = (InducedMotion::new(spec), spec.ages());
        Self { tables: GridTables::new(spec), operator: BellmanOperator::default(), induced, ages }
    }

    pub fn tables(&self) -> &GridTables {
        &self.tables
    }

    pub fn tables_mut(&mut self) -> &mut GridTables {
        self.operator.forget();
        &mut self.tables
    }
}

impl Period for GridPeriod {
    fn backward(&mut self, next_values: &[f64], temperature: f64, _: f64, step: &mut Backward) -> Result<()> {
        self.operator.apply(&self.tables, temperature, next_values, step);
        (step.gap, step.is_rough) = (Some(0.0), false);
        Ok(())
    }

    fn induct(&mut self, temperature: f64, _: bool, step: &mut Backward) -> Result<bool> {
        let Some(ages) = &self.ages else { return Ok(false) };
        induction::induct(&self.tables, ages, temperature, step);
        (step.gap, step.is_rough) = (Some(0.0), false);
        Ok(true)
    }

    fn discount(&self) -> &Discount {
        &self.tables.discount
    }

    fn set_discount(&mut self, discount: Discount) {
        if self.tables.discount != discount {
            self.induced.set_discount(discount.clone());
            self.tables_mut().discount = discount;
        }
    }

    fn motion(&mut self, policy: &Policy, floor: f64) -> &Motion {
        self.induced.under(&mut self.tables, policy, floor)
    }

    fn action_values(&mut self, choices: &[Choice], next_values: &[f64]) -> Result<Vec<f64>> {
        Ok(choices.iter().map(|choice| self.tables.action_value(choice, next_values)).collect())
    }

    fn is_rounding(&self, change: &Change<'_>) -> bool {
        change.is_rounding_of(|state| self.tables.expected_payoff(change.policy, state))
    }

    fn stalling_size(&self, change: &Change<'_>) -> f64 {
        let payoffs = (0..change.new.len()).map(|state| self.tables.expected_payoff(change.policy, state));
        // Values that tend to 0 end among the subnormal numbers, whose rounding error is not relative.
        (STALLED * sup_norm(change.new.iter().copied().chain(payoffs))).max(f64::MIN_POSITIVE)
    }

    fn version(&self) -> Version {
        self.tables.version
    }
}
