//! The stationary distribution of a logit policy whose rarest actions decide it.
//!
//! A policy leaves out chances below about exp(−700). Where agents leave two groups of states only by such actions,
//! the true chain is still irreducible, and the ratio of those chances says which group they are in.

use super::bellman::BestResponse;
use crate::error::Result;
use crate::model::{Choice, Policy, Spec};
use crate::numeric::wide::{MOST_ENTRIES, Wide, WideRow, wide_long_run};
use crate::numeric::{LongRun, largest, may_hide_wells, uniform_start};
use crate::period::Period;

/// An action with a chance above exp(−this) is safe from underflow, even several times in a row.
const RARE: f64 = 100.0;
/// The largest log odds of a wide number. Only the order of greater ones can matter.
const MOST_ODDS: f64 = 1e15;

/// What became of the rarest actions.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rare {
    Negligible,
    /// They matter, so the distribution does not follow from the policy as it is listed.
    Counted,
    /// They may matter, and the model is too large to count them.
    LeftOut,
}

/// `listed` is the distribution under the listed policy.
pub(super) fn with_rare_actions(
    period: &mut dyn Period,
    spec: &Spec,
    own: &BestResponse,
    listed: LongRun,
) -> Result<(LongRun, Rare)> {
    let shares = spec.type_shares();
    if !may_hide_wells(period.motion(&own.policy, 0.0).chain.matrix(), shares.len(), &listed) {
        return Ok((listed, Rare::Negligible));
    }
    let regrets = regrets(period, spec, &own.values)?;
    let worst =
        regrets.iter().flatten().filter(|regret| regret.is_finite()).fold(0.0, |most, own| own.max(most));
    if worst <= RARE * spec.temperature {
        return Ok((listed, Rare::Negligible));
    }
    let chain = logit_chain(period, &own.policy, &regrets, spec.temperature.max(worst / MOST_ODDS));
    Ok(match chain.and_then(|chain| wide_long_run(&chain, &uniform_start(chain.len(), shares))) {
        Some((mass, closed_classes)) => (LongRun { mass, closed_classes, settled: true }, Rare::Counted),
        None => (listed, Rare::LeftOut),
    })
}

/// In each state, how much worse than the best each action is; infinite if it is infeasible.
fn regrets(period: &mut dyn Period, spec: &Spec, values: &[f64]) -> Result<Vec<Vec<f64>>> {
    let in_state = |state: usize| {
        let choices: Vec<Choice> =
            (0..spec.action_count()).map(|action| Choice::on_grid(state, action)).collect();
        let action_values = period.action_values(&choices, values)?;
        let best = largest(&action_values);
        Ok(action_values
            .iter()
            .map(|value| if value.is_finite() { best - value } else { f64::INFINITY })
            .collect())
    };
    (0..values.len()).map(in_state).collect()
}

/// The transitions under the logit policy, gathered an action at a time; `None` if there are too many.
fn logit_chain(
    period: &mut dyn Period,
    listed: &Policy,
    regrets: &[Vec<f64>],
    temperature: f64,
) -> Option<Vec<WideRow>> {
    let weight = |regret: &f64| regret.is_finite().then(|| Wide::exp(-regret / temperature));
    let total = |regrets: &Vec<f64>| {
        let mut total = Wide::default();
        regrets.iter().filter_map(weight).for_each(|weight| total += weight);
        total
    };
    let totals: Vec<Wide> = regrets.iter().map(total).collect();
    let (mut chain, mut entries) = (vec![WideRow::new(); regrets.len()], 0);
    for action in 0..regrets[0].len() {
        let mut policy = Policy::default();
        for (state, regrets) in regrets.iter().enumerate() {
            let is_feasible = regrets[action].is_finite();
            policy.push(
                if is_feasible { Choice::on_grid(state, action) } else { listed.likeliest(state) },
                1.0,
            );
            policy.chances.end_row();
        }
        let moves = period.motion(&policy, 0.0).chain.matrix();
        for (state, row) in chain.iter_mut().enumerate() {
            let Some(weight) = weight(&regrets[state][action]) else { continue };
            let chance = weight / totals[state];
            row.extend(moves.row(state).map(|(next, onward)| (next as u32, chance * Wide::new(onward))));
            entries += moves.range(state).len();
        }
        if entries > MOST_ENTRIES {
            return None;
        }
    }
    Some(chain)
}
