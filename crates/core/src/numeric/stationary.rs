//! The long-run distribution of a Markov chain, which may be periodic or reducible.

use std::cmp::Ordering;

use super::band::Band;
use super::classes::closed_classes;
use super::coupling::by_coupling;
use super::dissection::by_dissection;
use super::elimination::Elimination;
use super::masses::Solved;
use super::vector::any;
use super::wide::{wide_long_run, widened};
use super::{RowMerger, SparseRows, WIDE_BAND, line, normalize};

/// Multiply-adds allowed to elimination, and then to iteration.
const BUDGET: f64 = 2e10;
/// A band that costs no more sweeps than this is eliminated without trying sweeps first.
const CHEAP_BAND: f64 = 400.0;
/// The multiply-adds for each non-zero that dissection may take: those of some hundreds of sweeps.
const DISSECTION_WORK: f64 = 3000.0;
/// The total mass that may still move in a step when iteration stops.
const SETTLED: f64 = 1e-14;
/// A mass times a chance, both above this, is far more than anything that underflows.
const TINY: f64 = 1e-140;
/// It takes some fifty moves of this chance in a row to be as rare as one that underflows.
const SELDOM: f64 = 1e-6;

pub(crate) struct LongRun {
    pub mass: Vec<f64>,
    pub closed_classes: usize,
    /// False if the chain was too large to eliminate and iteration ran out of steps.
    pub settled: bool,
}

/// The time-average distribution from a start that is uniform within each block.
///
/// The states form equal consecutive blocks, one for each of `shares`, that the chain never leaves.
pub(crate) fn long_run(chain: &SparseRows, shares: &[f64]) -> LongRun {
    long_run_by(chain, shares, &mut Means::default())
}

/// What may be used to find a distribution, and what was.
#[derive(Default)]
pub(crate) struct Means {
    /// Those of the grids whose product the states are, the last varying fastest, if that is known.
    pub lengths: Vec<usize>,
    /// Sweeps leave tiny masses no correct digit. This leaves them to chains too large for anything else.
    pub needs_tails: bool,
    pub has_swept: bool,
}

pub(crate) fn long_run_by(chain: &SparseRows, shares: &[f64], means: &mut Means) -> LongRun {
    if let Some(mass) = line::stationary(chain).and_then(|solved| recovered(chain, solved)) {
        return LongRun { mass, closed_classes: 1, settled: true };
    }
    let can_rise = |state: usize| chain.slices(state).0.iter().any(|next| *next as usize > state);
    // If every state leads to the last, there is one closed class, and no need to search for it.
    if (0..chain.rows() - 1).all(can_rise)
        && Band::cost(chain) <= CHEAP_BAND
        && let Some(mass) = by_band(chain)
    {
        return LongRun { mass, closed_classes: 1, settled: true };
    }
    let classes = closed_classes(chain);
    let start = || uniform_start(chain.rows(), shares);
    let weights = if classes.len() == shares.len() {
        Some(shares.to_vec())
    } else {
        absorption(chain, &classes, &start())
    };
    let (mass, settled) = match weights.and_then(|weights| within_classes(chain, &classes, &weights, means)) {
        Some(mass) => (mass, true),
        None => iterate(chain, start()),
    };
    LongRun { mass, closed_classes: classes.len(), settled }
}

/// The time-average distribution from this start, whose sum is 1.
pub(crate) fn long_run_from(chain: &SparseRows, start: &[f64]) -> LongRun {
    let classes = closed_classes(chain);
    let weights = absorption(chain, &classes, start);
    let (mass, settled) =
        match weights.and_then(|weights| within_classes(chain, &classes, &weights, &mut Means::default())) {
            Some(mass) => (mass, true),
            None => iterate(chain, start.to_vec()),
        };
    LongRun { mass, closed_classes: classes.len(), settled }
}

pub(crate) fn uniform_start(states: usize, shares: &[f64]) -> Vec<f64> {
    let block = states / shares.len();
    (0..states).map(|state| shares[state / block] / block as f64).collect()
}

/// Whether moves that are too rare for a float could change the distribution `found`. They can only if the flow
/// between some states is as small, and the chain has more groups of states that it seldom leaves than blocks.
pub(crate) fn may_hide_wells(chain: &SparseRows, blocks: usize, found: &LongRun) -> bool {
    let is_tiny = |chances: &[f64]| any(chances, |chance| chance < TINY);
    if found.closed_classes == blocks && !is_tiny(&found.mass) && !is_tiny(chain.all_values()) {
        return false;
    }
    let common = |state: usize| chain.row(state).filter(|(_, chance)| *chance >= SELDOM);
    let all_lead_to_an_end = |ahead: Ordering| {
        let stuck =
            (0..chain.rows()).filter(|state| !common(*state).any(|(next, _)| next.cmp(state) == ahead));
        stuck.take(2).count() == 1
    };
    if all_lead_to_an_end(Ordering::Greater) || all_lead_to_an_end(Ordering::Less) {
        return false;
    }
    let mut commonly = SparseRows::default();
    for state in 0..chain.rows() {
        common(state).for_each(|(next, chance)| commonly.push(next, chance));
        commonly.end_row();
    }
    closed_classes(&commonly).len() > blocks
}

/// The distribution of a chain with one closed class, found again in wide numbers if it underflowed.
fn recovered(chain: &SparseRows, solved: Solved) -> Option<Vec<f64>> {
    if solved.is_lost { Some(wide_long_run(&widened(chain), &solved.mass)?.0) } else { Some(solved.mass) }
}

fn by_band(chain: &SparseRows) -> Option<Vec<f64>> {
    let mut band = Band::default();
    band.factor(chain, 1.0);
    recovered(chain, band.stationary())
}

/// `members` are the states' numbers in the product of the grids.
fn irreducible(chain: &SparseRows, members: &[usize], means: &mut Means) -> Option<Vec<f64>> {
    let (cost, lengths) = (Band::cost(chain), &means.lengths);
    let along = |axis: usize| {
        let stride = lengths[axis + 1..].iter().product::<usize>() as u32;
        members.iter().map(|state| *state as u32 / stride % lengths[axis] as u32).collect()
    };
    if cost > CHEAP_BAND
        && lengths.len() > 1
        && let Some(mass) = by_dissection(
            chain,
            &Vec::from_iter((0..lengths.len()).map(along)),
            DISSECTION_WORK * chain.non_zeros() as f64,
        )
    {
        return Some(mass);
    }
    if cost > CHEAP_BAND
        && !means.needs_tails
        && let Some(mass) = by_coupling(chain, cost.min(WIDE_BAND))
    {
        means.has_swept = true;
        return Some(mass);
    }
    if cost <= WIDE_BAND {
        by_band(chain)
    } else {
        recovered(chain, Elimination::new(chain, 1.0, 0, BUDGET)?.stationary())
    }
}

fn within_classes(
    chain: &SparseRows,
    classes: &[Vec<usize>],
    weights: &[f64],
    means: &mut Means,
) -> Option<Vec<f64>> {
    if classes[0].len() == chain.rows() {
        return irreducible(chain, &classes[0], means);
    }
    let (mut mass, mut position) = (vec![0.0; chain.rows()], vec![0; chain.rows()]);
    for (class, weight) in classes.iter().zip(weights) {
        class.iter().enumerate().for_each(|(at, state)| position[*state] = at);
        let within = irreducible(&relabel(chain, class, &position, class.len()), class, means)?;
        class.iter().zip(within).for_each(|(state, share)| mass[*state] = weight * share);
    }
    Some(mass)
}

/// The chance of ending in each class, found with each class shrunk to one absorbing state.
fn absorption(chain: &SparseRows, classes: &[Vec<usize>], start: &[f64]) -> Option<Vec<f64>> {
    let transient_count = chain.rows() - classes.iter().map(Vec::len).sum::<usize>();
    let size = transient_count + classes.len();
    let mut position = vec![usize::MAX; chain.rows()];
    for (index, class) in classes.iter().enumerate() {
        class.iter().for_each(|state| position[*state] = transient_count + index);
    }
    let transient: Vec<usize> = (0..chain.rows()).filter(|state| position[*state] == usize::MAX).collect();
    transient.iter().enumerate().for_each(|(at, state)| position[*state] = at);

    let mut shrunk_start = vec![0.0; size];
    start.iter().zip(&position).for_each(|(mass, at)| shrunk_start[*at] += mass);
    let factors = Elimination::new(&relabel(chain, &transient, &position, size), 1.0, classes.len(), BUDGET)?;
    let mut weights = factors.absorb(&shrunk_start).split_off(transient_count);
    normalize(&mut weights);
    Some(weights)
}

/// The rows of `states` with their columns renamed, followed by empty rows up to `size`.
fn relabel(chain: &SparseRows, states: &[usize], position: &[usize], size: usize) -> SparseRows {
    let (mut part, mut merger) = (SparseRows::default(), RowMerger::new(size));
    for at in 0..size {
        for (next, probability) in states.get(at).into_iter().flat_map(|state| chain.row(*state)) {
            merger.add(&mut part, position[next], probability);
        }
        part.end_row();
    }
    part
}

/// Half-steps have the same limit as the time average, and reach it on a periodic chain too.
pub(super) fn iterate(chain: &SparseRows, mut mass: Vec<f64>) -> (Vec<f64>, bool) {
    for _ in 0..(BUDGET / chain.non_zeros() as f64) as usize {
        let next = chain.advance(&mass);
        let moved: f64 = next.iter().zip(&mass).map(|(next, now)| (next - now).abs()).sum();
        mass.iter_mut().zip(next).for_each(|(now, next)| *now = 0.5 * (*now + next));
        if moved <= SETTLED {
            normalize(&mut mass);
            return (mass, true);
        }
    }
    (mass, false)
}
