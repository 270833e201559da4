//! The equilibrium on a step of F, where some agents follow the policy of one side and the rest the other's.
//!
//! This blends two whole populations. The exact solver instead mixes tied actions, which takes the true tables.

use crate::error::Result;
use crate::learn::estimator::Estimate;
use crate::model::{Game, Policy, Population, checked_response};
use crate::numeric::RowMerger;

/// The blend of two populations, at neighbouring m, whose residual is zero. Their residuals differ in sign.
pub(super) fn balance(game: &dyn Game, first: Estimate, second: &Estimate) -> Result<Estimate> {
    let is_below = |estimate: &Estimate| estimate.m[0] < estimate.response[0];
    let (mut low, mut high, mut mixed) = (0.0, 1.0, first.clone());
    for _ in 0..f64::MANTISSA_DIGITS {
        let share = 0.5 * (low + high);
        (mixed.mass, mixed.policy) =
            blend([(&first, 1.0 - share), (second, share)], game.spec().action_count());
        mixed.response =
            checked_response(game, &first.m, &Population { mass: &mixed.mass, policy: &mixed.policy })?;
        *if is_below(&mixed) == is_below(&first) { &mut low } else { &mut high } = share;
    }
    Ok(mixed)
}

/// A blend of stationary distributions of states and actions is stationary under its own policy.
fn blend(parts: [(&Estimate, f64); 2], actions: usize) -> (Vec<f64>, Policy) {
    let states = parts[0].0.mass.len();
    let (mut policy, mut merger) = (Policy::default(), RowMerger::new(actions));
    let mut mass = Vec::with_capacity(states);
    for state in 0..states {
        let masses = parts.map(|(part, share)| share * part.mass[state]);
        let total = masses[0] + masses[1];
        let weights =
            if total > 0.0 { masses.map(|mass| mass / total) } else { parts.map(|(_, share)| share) };
        for ((part, _), weight) in parts.iter().zip(weights) {
            part.policy
                .choices(state)
                .for_each(|(action, chance)| merger.add(&mut policy.0, action, weight * chance));
        }
        policy.0.end_row();
        mass.push(total);
    }
    (mass, policy)
}
