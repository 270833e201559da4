//! Payoffs that are a part for the action, which a group of states shares, plus a part for the state, with few exceptions.
//!
//! So it is with a fixed cost of adjusting, where the exception is to keep what one has. The states of a group also share
//! where each action leads. One pass over the actions then finds the best few for all of them.

use super::SharedRows;
use crate::numeric::{SparseRows, largest, sup_norm};
use crate::period::Backward;
use crate::period::logit::{UNDERFLOW, logit};

/// A relative margin that is well above any rounding error.
const SAFETY: f64 = 1e-13;

#[derive(Default)]
pub(crate) struct SplitPayoffs {
    pub actions: usize,
    /// By group and action.
    pub shared: Vec<f64>,
    /// For each state: its group, its own part, and what some actions add to that, in order.
    pub groups: Vec<u32>,
    pub own: Vec<f64>,
    pub exceptions: SparseRows,
}

impl SplitPayoffs {
    pub fn at(&self, state: usize, action: usize) -> f64 {
        let extra =
            self.exceptions.row(state).find(|(own, _)| *own == action).map_or(0.0, |(_, extra)| extra);
        self.shared[self.groups[state] as usize * self.actions + action] + (self.own[state] + extra)
    }

    /// The Bellman operator. `discounted` has β E V for each of the shared `rows`.
    pub(super) fn backward(
        &self,
        rows: &SharedRows,
        discounted: &[f64],
        temperature: f64,
        step: &mut Backward,
    ) {
        let most_exceptions = self.exceptions.each_row().map(|(actions, _)| actions.len()).max().unwrap_or(0);
        let reach = UNDERFLOW * temperature + SAFETY * sup_norm(self.own.iter().copied());
        let mut contenders: Vec<Vec<u32>> = vec![Vec::new(); self.shared.len() / self.actions];
        let (mut listed, mut values) = (Vec::new(), Vec::new());
        step.values.clear();
        step.policy.clear();
        for (state, group) in self.groups.iter().map(|group| *group as usize).enumerate() {
            let shared = &self.shared[group * self.actions..][..self.actions];
            let later = |action: usize| discounted[rows.row_of(state, action)];
            if contenders[group].is_empty() {
                let all: Vec<f64> = (0..self.actions).map(|action| shared[action] + later(action)).collect();
                contenders[group] =
                    leading(&all, most_exceptions, reach + SAFETY * sup_norm(shared.iter().copied()));
                step.action_values += self.actions as u64;
            }
            listed.clear();
            values.clear();
            let mut list = |action: usize, extra: f64| {
                listed.push(action as u32);
                values.push(shared[action] + (self.own[state] + extra) + later(action));
            };
            let mut others = contenders[group].iter().map(|action| *action as usize).peekable();
            for (action, extra) in self.exceptions.row(state) {
                while let Some(other) = others.next_if(|other| *other <= action) {
                    if other < action {
                        list(other, 0.0);
                    }
                }
                list(action, extra);
            }
            others.for_each(|other| list(other, 0.0));
            step.values.push(logit(&values, temperature, &mut step.policy.chances));
            step.policy.chances.rename_columns(state, |at| listed[at as usize]);
            step.action_values += values.len() as u64;
        }
    }
}

/// The actions that are within `reach` of the best one that is left when any `skipped` are taken out.
fn leading(values: &[f64], skipped: usize, reach: f64) -> Vec<u32> {
    let mut sorted = values.to_vec();
    let level =
        *sorted.select_nth_unstable_by(skipped.min(values.len() - 1), |left, right| right.total_cmp(left)).1;
    let lowest = level - reach - SAFETY * largest(values).abs();
    // Values that have overflowed stay in, for the solver to notice.
    (0..values.len() as u32)
        .filter(|action| values[*action as usize] >= lowest || !lowest.is_finite())
        .collect()
}
