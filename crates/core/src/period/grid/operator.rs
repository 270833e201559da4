//! The Bellman operator, where every action is on a grid.
//!
//! An action value moves between two steps by at least β min ΔV and at most β max ΔV. So actions that trailed by
//! more than the difference need no second look (action elimination: Puterman, Markov Decision Processes, 6.7).

use std::ops::Range;

use rayon::prelude::*;

use super::GridTables;
use super::transitions::{Lookahead, Transitions};
use crate::numeric::vector::{first_reaching, is_worth_threads, vectorised};
use crate::numeric::{SparseRows, largest, sup_norm};
use crate::period::Backward;
use crate::period::logit::{UNDERFLOW, logit_from};

/// A relative margin that is well above any rounding error.
const SAFETY: f64 = 1e-11;
/// Enough work to be worth handing over.
const PAIRS_FOR_A_THREAD: usize = 1 << 15;

/// In a long list of actions, whole stretches of this many are ruled out at a time.
const STRETCH: usize = 32;

/// Scratch space that is kept from one sweep to the next.
#[derive(Default)]
pub(super) struct BellmanOperator {
    discounted: Vec<f64>,
    parts: Vec<(Vec<f64>, SparseRows)>,
    /// The values at the last sweep, and a ceiling on the action values in each stretch then. The highest
    /// ceiling of a state is exact.
    reference: Vec<f64>,
    peaks: Vec<f64>,
}

/// What the sweeps over all parts of the states share.
struct Pass<'a> {
    lookahead: Lookahead<'a>,
    actions: usize,
    temperature: f64,
    /// The least and the most that an action value may have risen since the last sweep, if there was one.
    rise: Option<[f64; 2]>,
}

impl BellmanOperator {
    /// To be called whenever the tables may have changed.
    pub fn forget(&mut self) {
        self.reference.clear();
    }

    pub fn apply(&mut self, tables: &GridTables, temperature: f64, values: &[f64], step: &mut Backward) {
        if let (Some(split), Transitions::Shared(rows)) = (&tables.split, &tables.transitions) {
            tables.discount_values(values, &mut self.discounted);
            return split.backward(rows, &self.discounted, temperature, step);
        }
        let actions = tables.payoffs.ncols();
        let stretches = if actions > 2 * STRETCH { actions.div_ceil(STRETCH) } else { 0 };
        let rise = (!self.reference.is_empty()).then(|| rise(values, &self.reference, tables));
        let lookahead = tables.lookahead(values, &mut self.discounted);
        let pass = Pass { lookahead, actions, temperature, rise };
        let (updated, policy) = (&mut step.values, &mut step.policy.chances);
        updated.resize(values.len(), 0.0);
        self.peaks.resize(stretches * values.len(), 0.0);
        if is_worth_threads(tables.payoffs.len()) {
            let share = PAIRS_FOR_A_THREAD.div_ceil(actions);
            self.parts.resize_with(updated.len().div_ceil(share), Default::default);
            let peaks = self.peaks.chunks_mut((share * stretches).max(1));
            let peaks = peaks.chain(std::iter::repeat_with(Default::default));
            let parts: Vec<_> = updated.chunks_mut(share).zip(peaks).zip(&mut self.parts).collect();
            let counts =
                parts.into_par_iter().enumerate().map(|(number, ((updated, peaks), (scratch, rows)))| {
                    pass.sweep(number * share, updated, peaks, scratch, rows)
                });
            step.action_values += counts.sum::<u64>();
            policy.clear();
            self.parts.iter().for_each(|(_, rows)| policy.append(rows));
        } else {
            self.parts.resize_with(1, Default::default);
            step.action_values += pass.sweep(0, updated, &mut self.peaks, &mut self.parts[0].0, policy);
        }
        if stretches > 0 {
            values.clone_into(&mut self.reference);
        }
    }
}

/// The least and the greatest discounted change, with room for the rounding errors of sums of these values.
fn rise(values: &[f64], reference: &[f64], tables: &GridTables) -> [f64; 2] {
    let changes = values.iter().zip(reference).map(|(new, old)| new - old);
    let (least, most) =
        changes.fold((f64::MAX, f64::MIN), |(least, most), change| (least.min(change), most.max(change)));
    let discount = tables.discount.largest();
    // A pair that discounts more, or that may lead to leaving, feels less of the change.
    let is_uniform = !tables.has_exit && tables.discount_factors().1.is_none();
    let (least, most) = if is_uniform { (least, most) } else { (least.min(0.0), most.max(0.0)) };
    let margin = SAFETY * sup_norm(values.iter().copied()).max(sup_norm(reference.iter().copied()));
    [discount * least - margin, discount * most + margin]
}

impl Pass<'_> {
    /// Updates the states from `first` on, and returns how many action values that took.
    fn sweep(
        &self,
        first: usize,
        updated: &mut [f64],
        peaks: &mut [f64],
        scratch: &mut Vec<f64>,
        policy: &mut SparseRows,
    ) -> u64 {
        let mut computed = 0;
        let stretches = peaks.len() / updated.len();
        scratch.resize(self.actions, 0.0);
        policy.clear();
        policy.reserve(updated.len());
        vectorised(
            #[inline(always)]
            || {
                for (at, value) in updated.iter_mut().enumerate() {
                    let (count, range) = if stretches == 0 {
                        self.lookahead.action_values_from(first + at, 0, scratch);
                        (self.actions, 0..self.actions)
                    } else {
                        self.uneliminated(first + at, &mut peaks[at * stretches..][..stretches], scratch)
                    };
                    *value = logit_from(range.start, &scratch[range], self.temperature, policy);
                    computed += count as u64;
                }
            },
        );
        computed
    }

    /// Writes the values of the actions that the peaks do not rule out, and brings the peaks up to date.
    /// Returns their number, and the actions outside of which none is the best, or has any probability.
    #[inline(always)]
    fn uneliminated(
        &self,
        state: usize,
        peaks: &mut [f64],
        action_values: &mut [f64],
    ) -> (usize, Range<usize>) {
        let actions =
            |stretches: Range<usize>| stretches.start * STRETCH..self.actions.min(stretches.end * STRETCH);
        let mut open = 0..peaks.len();
        if let Some([least, most]) = self.rise {
            open = self.contenders(peaks, most - least);
            peaks.iter_mut().for_each(|peak| *peak += most);
        }
        let (action_values, peaks) = (&mut action_values[actions(open.clone())], &mut peaks[open.clone()]);
        self.lookahead.action_values_from(state, open.start * STRETCH, action_values);
        let (whole, rest) = action_values.as_chunks::<STRETCH>();
        peaks[open.len() - 1] = largest(rest);
        for (peak, stretch) in peaks.iter_mut().zip(whole) {
            *peak = largest(stretch);
        }
        let near = self.contenders(peaks, 0.0);
        (action_values.len(), actions(open.start + near.start..open.start + near.end))
    }

    /// The stretches that may matter, if one action may have gained `drift` on another.
    #[inline(always)]
    fn contenders(&self, peaks: &[f64], drift: f64) -> Range<usize> {
        let best = largest(peaks);
        let lowest = best - drift - UNDERFLOW * self.temperature - SAFETY * best.abs();
        let last = peaks.iter().rposition(|peak| *peak >= lowest).unwrap_or(peaks.len() - 1);
        first_reaching(peaks, lowest).unwrap_or(0)..last + 1
    }
}
