//! Where a policy's choices put each state before the shocks: the first factor of its chain.

use std::sync::Mutex;

use super::continuation::{Continuation, LEFT, Sites};
use super::probe::Problem;
use super::{Scratch, each_lane};
use crate::model::{Choice, Policy};
use crate::numeric::SparseRows;

/// Writes each state's weights on the entries of W's table, and its chance of leaving if there is room for that.
pub(super) fn write(
    problem: Problem<'_>,
    idle: &Mutex<Vec<Scratch>>,
    policy: &Policy,
    slots: &mut SparseRows,
    exits: &mut [f64],
) {
    let (Problem { objective, continuation, .. }, states) = (problem, policy.chances.rows());
    if let Some((axes, choices)) = objective.direct_means().zip(policy.pure_choices()) {
        return write_direct(continuation, &axes, choices, slots.reshape(states, 1 << axes.len()), exits);
    }
    let (choices, chances): (Vec<Choice>, Vec<f64>) =
        (0..states).flat_map(|state| policy.weighted_choices(state)).unzip();
    let mut exit = 0.0;
    each_lane(problem, idle, &choices, |prober, at, lane| {
        let row = continuation.row_of(prober.pairs[lane]);
        for (number, outcome) in objective.outcomes.iter().enumerate() {
            let successor = prober.locate(continuation, outcome, number, row, lane);
            let Some(base) = successor.base.filter(|_| successor.chance > 0.0) else { continue };
            continuation.each_corner(&successor.sites, outcome.means.len(), |offset, weight| {
                let share = chances[at] * successor.chance * weight;
                if continuation.steered[base - row * continuation.steered.len() + offset] == LEFT {
                    return exit += share;
                }
                exit += share * continuation.shocks.exits[row];
                slots.push(base + offset, share);
            });
        }
        if choices.get(at + 1).is_none_or(|following| following.state != choices[at].state) {
            slots.end_row();
            let exit = std::mem::take(&mut exit);
            exits.get_mut(choices[at].state).into_iter().for_each(|own| *own = exit);
        }
    });
}

/// The same with no tape, where the amounts on these `axes` are the means.
fn write_direct(
    continuation: &Continuation,
    axes: &[usize],
    choices: impl Iterator<Item = Choice>,
    (columns, weights): (&mut [u32], &mut [f64]),
    exits: &mut [f64],
) {
    let (mut sites, corners) = (Sites::default(), 1 << axes.len());
    for ((choice, columns), weights) in
        choices.zip(columns.chunks_exact_mut(corners)).zip(weights.chunks_exact_mut(corners))
    {
        let row = continuation.row_of([choice.state as u32, choice.action as u32]);
        let base = row * continuation.steered.len();
        exits.get_mut(choice.state).into_iter().for_each(|own| *own = continuation.shocks.exits[row]);
        if let ([lottery], [axis]) = (&continuation.lotteries[..], axes) {
            sites[0] = lottery.locate(choice.amounts[*axis], sites[0].piece);
            let share = if sites[0].is_on_point { 0.0 } else { sites[0].share };
            columns.copy_from_slice(&lottery.points(sites[0].piece).map(|point| (base + point) as u32));
            weights.copy_from_slice(&[1.0 - share, share]);
            continue;
        }
        for ((site, lottery), axis) in sites.iter_mut().zip(&continuation.lotteries).zip(axes) {
            *site = lottery.locate(choice.amounts[*axis], site.piece);
        }
        let mut corner = 0;
        continuation.each_corner(&sites, axes.len(), |offset, weight| {
            (columns[corner], weights[corner]) = ((base + offset) as u32, weight);
            corner += 1;
        });
    }
}
