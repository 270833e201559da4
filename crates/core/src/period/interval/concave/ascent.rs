//! Newton's method on a concave payoff, with W taken exactly. A step that does not go uphill is halved.

use super::super::probe::{NOISE, Peak, Prober, Problem, Slack};
use super::{Batch, Concave, Local, Step, dot, line, plane};
use crate::formula::Amounts;

/// Beyond these the optimum is likely to be on a kink or a constraint, which is for the general climb.
const MOST_PROBES: u32 = 24;
/// A Newton step this small a share of the interval has an error below rounding.
const FINAL_STEP: f64 = 1e-6;

struct Ascent<const D: usize> {
    /// Its place among the peaks, where its best probe so far is kept.
    number: u32,
    probes: u32,
    next: [f64; D],
}

/// Gives each of these peaks, if it has no amounts, those of a feasible point. Returns false if the model is undefined
/// at any of the points, which are at these `shares`, the best last.
pub(in super::super) fn first_look<const D: usize>(
    problem: Problem<'_>,
    prober: &mut Prober,
    peaks: &mut [Peak],
    shares: impl Iterator<Item = [f64; D]> + Clone,
) -> bool {
    let (objective, outcome) = (problem.objective, &problem.objective.outcomes[0]);
    let checked = [objective.payoff.value, outcome.means[0].value, outcome.index];
    let amounts = objective.axes.iter().map(|axis| axis.amount);
    let program = objective.tape.program(amounts.chain(checked).chain([objective.feasible]));
    for batch in peaks.chunks_mut(prober.lanes()) {
        let is_unset: Vec<bool> = batch.iter().map(|peak| peak.amounts[0].is_nan()).collect();
        prober.load(objective, batch.iter().map(|peak| (peak.pair, [0.0; D])));
        for shares in shares.clone() {
            for (axis, share) in objective.axes.iter().zip(shares) {
                prober.points.column_mut(axis.amount).fill(share);
            }
            prober.evaluate(objective, &program, Amounts::Shares);
            let columns = Batch::<D>::new(problem, prober);
            for (lane, peak) in batch.iter_mut().enumerate() {
                let (amounts, feasible) = (columns.amounts(lane), columns.feasible[lane]);
                if feasible == 0.0 || (!amounts[0].is_nan() && amounts.iter().any(|own| own.is_nan())) {
                    continue;
                } else if !(columns.payoff.value[lane]
                    + columns.mean.value[lane]
                    + columns.index[lane]
                    + feasible)
                    .is_finite()
                {
                    return false;
                } else if is_unset[lane] {
                    peak.amounts[..D].copy_from_slice(&amounts);
                }
            }
        }
    }
    true
}

/// Moves each peak to a local maximum, or to within about `slack` of one in value. Returns the places of those that it
/// could not.
pub(in super::super) fn ascend<const D: usize>(
    problem: Problem<'_>,
    concave: &Concave,
    prober: &mut Prober,
    peaks: &mut [Peak],
    slack: Slack,
) -> Vec<usize> {
    match concave.plane {
        Some(lotteries) if D == 2 => {
            let step = |at: &Local<D>, pieces| plane::step(problem.continuation, lotteries, at, pieces);
            ascend_by(problem, concave, prober, peaks, slack, step)
        }
        _ => {
            let (lottery, table) = (&problem.continuation.lotteries[0], &problem.continuation.table[..]);
            ascend_by(
                problem,
                concave,
                prober,
                peaks,
                slack,
                #[inline(always)]
                |at: &Local<D>, pieces| line::step(lottery, &table[at.base..], at, pieces[0] as usize),
            )
        }
    }
}

#[inline(always)]
fn ascend_by<const D: usize>(
    problem: Problem<'_>,
    concave: &Concave,
    prober: &mut Prober,
    peaks: &mut [Peak],
    slack: Slack,
    step: impl Fn(&Local<D>, [u32; 2]) -> Option<Step<D>>,
) -> Vec<usize> {
    let (mut active, mut started, mut failed) =
        (Vec::<Ascent<D>>::with_capacity(prober.lanes()), 0, Vec::new());
    while started < peaks.len() || !active.is_empty() {
        let end = peaks.len().min(started + prober.lanes() - active.len());
        active.extend((started..end).map(|number| Ascent {
            number: number as u32,
            probes: 0,
            next: peaks[number].point(),
        }));
        peaks[std::mem::replace(&mut started, end)..end]
            .iter_mut()
            .for_each(|peak| peak.value = f64::NEG_INFINITY);
        prober.load(problem.objective, active.iter().map(|own| (peaks[own.number as usize].pair, own.next)));
        prober.evaluate(problem.objective, &concave.program, Amounts::Given);
        let (batch, mut kept) = (Batch::<D>::new(problem, prober), 0);
        for lane in 0..active.len() {
            let Ascent { number, probes, .. } = active[lane];
            let peak = &mut peaks[number as usize];
            let taken = match batch.at(lane) {
                Some(at) if at.is_feasible => match step(&at, peak.pieces) {
                    Some(step) => take(concave, peak, &at, &step, slack),
                    None => Taken::Failed,
                },
                _ => Taken::Worse,
            };
            let next = match taken {
                Taken::Done => continue,
                Taken::Probe(next) => Some(next),
                Taken::Worse => Some(back_off(peak, &batch, lane)),
                Taken::Failed => None,
            };
            match next.filter(|_| probes < MOST_PROBES) {
                Some(next) => {
                    active[kept] = Ascent { number, probes: probes + 1, next };
                    kept += 1;
                }
                None => failed.push(number as usize),
            }
        }
        active.truncate(kept);
    }
    failed
}

enum Taken<const D: usize> {
    Done,
    Probe([f64; D]),
    Worse,
    Failed,
}

/// Notes a probe in the peak, unless it is worse, and the step too if that is too small to need a probe of its own.
#[inline(always)]
fn take<const D: usize>(
    concave: &Concave,
    peak: &mut Peak,
    at: &Local<D>,
    step: &Step<D>,
    slack: Slack,
) -> Taken<D> {
    let (payoff, later) = (&at.payoff, at.discount * step.later[0]);
    let (value, noise) = (payoff.value + later, NOISE * (payoff.value.abs() + later.abs()));
    if value.is_nan() || value < peak.value - noise {
        return Taken::Worse;
    }
    let moves: [f64; D] = std::array::from_fn(|axis| step.point[axis] - at.amounts[axis]);
    let mean_slopes =
        std::array::from_fn(|axis| payoff.gradient[axis] + 0.5 * dot(&payoff.hessian[axis], &moves));
    let gain = dot(&mean_slopes, &moves) + at.discount * (step.later[1] - step.later[0]);
    let allowed = slack.absolute.max(slack.relative / NOISE * noise);
    let (mut is_last, mut is_held) = (gain <= noise.max(allowed), false);
    for (axis, ([low, high], moved)) in at.ends.into_iter().zip(moves).enumerate() {
        let is_at_end = (step.point[axis] == low) | (step.point[axis] == high);
        let is_small = (allowed > 0.0) | (moved.abs() <= FINAL_STEP * (high - low));
        // The model may be undefined at an end.
        is_last &= (moved == 0.0) | (!is_at_end & is_small);
        // An end that moves with the other amounts bends the way, which the step does not allow for.
        if axis > 0 && is_at_end && moved == 0.0 {
            let side = concave.side(axis, [low, high]);
            is_held |= side.low < step.point[axis] && step.point[axis] < side.high;
        }
    }
    let is_sound = gain >= -noise && !is_held;
    (peak.pieces, peak.noise) = (step.pieces, noise);
    if is_last && is_sound {
        peak.amounts[..D].copy_from_slice(&step.point);
        peak.value = value + gain;
        return Taken::Done;
    }
    peak.amounts[..D].copy_from_slice(&at.amounts);
    peak.value = value;
    if is_sound { Taken::Probe(step.point) } else { Taken::Failed }
}

/// Half-way back to the best probe, or without one, towards the middle of the intervals.
#[cold]
fn back_off<const D: usize>(peak: &Peak, batch: &Batch<'_, D>, lane: usize) -> [f64; D] {
    std::array::from_fn(|axis| {
        let middle = 0.5 * (batch.ends[axis][0][lane] + batch.ends[axis][1][lane]);
        let (from, to) =
            (batch.amounts[axis][lane], if peak.value.is_finite() { peak.amounts[axis] } else { middle });
        if from.is_nan() { to } else { 0.5 * (from + to) }
    })
}
