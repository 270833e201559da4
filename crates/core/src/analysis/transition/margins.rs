//! The response to next period's values in closed form, where each state divides its mass between two points.
//!
//! Under one lottery, a choice feels the values only through δ, their difference between its two points. So one
//! perturbed period gives every state's response to its own δ, and any change in the values then needs no search.

use std::sync::Arc;

use super::effects::Neighbourhood;
use crate::error::Result;
use crate::numeric::Spread;
use crate::numeric::dense::moved;
use crate::numeric::vector::long_dot;

/// The perturbation multiplies the values by 1 plus this.
const STEP: f64 = 1e-6;
/// How far the result may be from a direct difference, as a share of its terms. That has an error of its own, from choices that
/// cross a grid point.
const AGREEMENT: f64 = 1e-3;

pub(super) struct Margins {
    shocks: Arc<Spread>,
    /// The pairs of slots between which any mass responds.
    pairs: Vec<[u32; 2]>,
    /// For a unit of δ at each: the mass that moves up, and the change in each output.
    flows: Vec<f64>,
    outputs: Vec<Vec<f64>>,
}

impl Margins {
    /// `None` if the model has another form, or if the result for `trial` is not that of a direct difference.
    pub fn new(near: &mut Neighbourhood<'_, '_>, trial: &[f64]) -> Result<Option<Self>> {
        let (rest, spec) = (near.rest, near.economy.spec);
        let (found, base) = (&rest.equilibrium, near.base_policy().clone());
        let motion = near.economy.period(&rest.inputs)?.motion(&base, 0.0);
        let pairs = motion.chain.pairs().filter(|_| spec.has_intervals() && !spec.has_exit);
        let Some((slots, weights, shocks)) =
            pairs.map(|((slots, weights), shocks)| (slots.to_vec(), weights.to_vec(), shocks))
        else {
            return Ok(None);
        };
        let policy = near.policy(&rest.inputs, &moved(&found.values, STEP, &found.values))?.0;
        let (before, after) = (near.mass_gradients(&base)?, near.mass_gradients(&policy)?);
        let Some(((moved_slots, moved_weights), _)) =
            near.economy.period(&rest.inputs)?.motion(&policy, 0.0).chain.pairs()
        else {
            return Ok(None);
        };

        let mut own =
            Self { shocks, pairs: slots.clone(), flows: Vec::new(), outputs: vec![Vec::new(); before.len()] };
        let differences = own.differences(&found.values);
        let is_moved = |state: &usize| {
            base.likeliest(*state).amounts.map(f64::to_bits)
                != policy.likeliest(*state).amounts.map(f64::to_bits)
        };
        let mut states: Vec<usize> = (0..slots.len())
            .filter(|state| found.distribution[*state] > 0.0 && differences[*state] != 0.0)
            .filter(is_moved)
            .collect();
        states.sort_by_key(|state| slots[*state]);
        own.pairs.clear();
        for same in states.chunk_by(|left, right| slots[*left] == slots[*right]) {
            let total = |change: &dyn Fn(usize) -> f64| -> f64 {
                same.iter()
                    .map(|state| found.distribution[*state] * change(*state) / (STEP * differences[*state]))
                    .sum()
            };
            // A choice that crosses a grid point counts as far as that.
            let upper = |state: usize| match moved_slots[state].cmp(&slots[state]) {
                std::cmp::Ordering::Equal => moved_weights[state][1],
                order => f64::from(order.is_gt()),
            };
            own.pairs.push(slots[same[0]]);
            own.flows.push(total(&|state| upper(state) - weights[state][1]));
            for ((outputs, before), after) in own.outputs.iter_mut().zip(&before).zip(&after) {
                outputs.push(total(&|state| after[state] - before[state]));
            }
        }

        let (direct, differences) = (near.of_values(trial)?, own.differences(trial));
        let agrees = |weights: &[f64], others: &[f64], direct: f64| {
            let terms: Vec<f64> = weights.iter().zip(others).map(|(weight, other)| weight * other).collect();
            let size: f64 = terms.iter().map(|term| term.abs()).sum();
            (terms.iter().sum::<f64>() - direct).abs() <= AGREEMENT * size
        };
        let flows = own.of_values(trial).1;
        let is_right = own
            .outputs
            .iter()
            .zip(&direct.outputs)
            .all(|(weights, direct)| agrees(weights, &differences, *direct))
            && agrees(&flows, &differences, long_dot(&direct.next_mass, trial));
        Ok(is_right.then_some(own))
    }

    pub fn len(&self) -> usize {
        self.pairs.len()
    }

    /// δ at each pair, for any function of next period's state.
    pub fn differences(&self, values: &[f64]) -> Vec<f64> {
        let mut slots = vec![0.0; self.shocks.slots()];
        self.shocks.expect_all(values, &mut slots);
        self.pairs.iter().map(|[low, high]| slots[*high as usize] - slots[*low as usize]).collect()
    }

    /// The change in each output, and the mass that moves up at each pair.
    pub fn of_values(&self, change: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut differences = self.differences(change);
        let outputs = self.outputs.iter().map(|weights| long_dot(weights, &differences)).collect();
        differences.iter_mut().zip(&self.flows).for_each(|(own, flow)| *own *= flow);
        (outputs, differences)
    }
}
