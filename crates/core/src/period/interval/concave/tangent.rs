//! Proves a peak global from one probe, where there is one lottery.
//!
//! The payoff lies below its tangent, and for any s, W lies below the line of slope s that touches it from above. With the s
//! that cancels the payoff's slope, the sum of the two is level, and at a global maximum of a concave W it is the peak's value.
//! A payoff with kinks is concave between them, so a probe just beyond each shows whether it stays below the tangent.

use super::super::breaks::Kind;
use super::super::continuation::{Lottery, Site};
use super::super::peaks::Peaks;
use super::super::probe::{NOISE, Prober, Problem};
use super::super::span::Span;
use super::{Batch, Concave, Local, TOLERANCE};
use crate::formula::{Amounts, Enclosure};

/// Each kink is crossed once, unless rounding has hidden a crossing.
const MOST_CROSSINGS: usize = 2 * super::MOST_KINKS;

/// A walk from a peak to an end of its interval, which has just crossed a kink.
struct Crossing {
    owner: usize,
    sign: f64,
    amount: f64,
    /// The amount, the payoff and its slope at the peak, and how far Q's bound is above the peak without the kinks.
    tangent: [f64; 3],
    rise: f64,
}

/// Writes the gaps of these states, by their places among the peaks. Returns those whose gap is too large.
pub(in super::super) fn certify<const D: usize>(
    problem: Problem<'_>,
    concave: &Concave,
    prober: &mut Prober,
    peaks: &mut Peaks,
    owners: &[usize],
) -> Vec<usize> {
    let (lottery, mut crossings) = (&problem.continuation.lotteries[0], Vec::new());
    for owners in owners.chunks(prober.lanes()) {
        prober.load(
            problem.objective,
            owners.iter().map(|owner| (peaks.best[*owner].pair, peaks.best[*owner].point::<D>())),
        );
        prober.evaluate(problem.objective, &concave.program, Amounts::Given);
        let (batch, kinks) = (Batch::<D>::new(problem, prober), Kinks::new(problem, concave, prober));
        for (lane, owner) in owners.iter().copied().enumerate() {
            let (peak, gap) = (&mut peaks.best[owner], &mut peaks.gaps[owner]);
            let Some(at) = batch.at(lane).filter(|at| at.is_feasible) else {
                (peak.value, *gap) = (f64::NEG_INFINITY, f64::INFINITY);
                continue;
            };
            let (site, later) =
                (lottery.locate(at.mean, peak.pieces[0] as usize), &problem.continuation.table[at.base..]);
            let here = at.discount * lottery.value(later, site);
            (peak.value, peak.noise) = (at.payoff.value + here, NOISE * (at.payoff.value.abs() + here.abs()));
            *gap = rise(concave, lottery, later, problem.continuation.is_concave(at.base), &at, site);
            if D == 1 && !concave.kinks.is_empty() {
                let (tangent, rise) = ([at.amounts[0], at.payoff.value, at.payoff.gradient[0]], *gap);
                for sign in [-1.0, 1.0] {
                    crossings.extend(kinks.beyond_next(lane, &at, sign).map(|amount| Crossing {
                        owner,
                        sign,
                        amount,
                        tangent,
                        rise,
                    }));
                }
            }
        }
    }
    for _ in 0..MOST_CROSSINGS {
        let crossed = std::mem::take(&mut crossings);
        crossed
            .chunks(prober.lanes())
            .for_each(|batch| cross::<D>(problem, concave, prober, peaks, batch, &mut crossings));
    }
    crossings.iter().for_each(|own| peaks.gaps[own.owner] = f64::INFINITY);

    let mut doubtful = Vec::new();
    for owner in owners {
        let (peak, gap) = (&peaks.best[*owner], &mut peaks.gaps[*owner]);
        if *gap <= TOLERANCE * peak.noise && peak.value.is_finite() {
            *gap = (*gap - peak.noise).max(0.0);
        } else {
            doubtful.push(*owner);
        }
    }
    doubtful
}

/// Adds to each gap the most that the payoff exceeds the tangent on the piece just entered, and goes on to the next.
fn cross<const D: usize>(
    problem: Problem<'_>,
    concave: &Concave,
    prober: &mut Prober,
    peaks: &mut Peaks,
    crossed: &[Crossing],
    next: &mut Vec<Crossing>,
) {
    prober.load(problem.objective, crossed.iter().map(|own| (peaks.best[own.owner].pair, [own.amount; D])));
    prober.evaluate(problem.objective, &concave.program, Amounts::Given);
    let (batch, kinks) = (Batch::<D>::new(problem, prober), Kinks::new(problem, concave, prober));
    for (lane, own) in crossed.iter().enumerate() {
        let gap = &mut peaks.gaps[own.owner];
        let Some(at) = batch.at(lane).filter(|at| !at.payoff.gradient[0].is_nan()) else {
            *gap = f64::INFINITY;
            continue;
        };
        let ([amount, value, slope], end) = (own.tangent, at.ends[0][usize::from(own.sign > 0.0)]);
        let above = at.payoff.value - (value + slope * (at.amounts[0] - amount));
        let steeper = (at.payoff.gradient[0] - slope) * (end - at.amounts[0]);
        *gap = gap.max(own.rise + above + steeper.max(0.0));
        next.extend(kinks.beyond_next(lane, &at, own.sign).map(|amount| Crossing { amount, ..*own }));
    }
}

/// For each kink, the columns of its switch, of that one's slope, and of its size.
struct Kinks<'a>(Vec<[&'a [f64]; 3]>);

impl<'a> Kinks<'a> {
    fn new(problem: Problem<'_>, concave: &Concave, prober: &'a Prober) -> Self {
        let all = concave.kinks.iter().filter_map(|slot| problem.objective.breaks.of_instruction(*slot));
        let slots = all.map(|own| [own.switch.value, own.switch.gradient[0], own.sides[0]]);
        Self(slots.map(|slots| slots.map(|slot| prober.points.column(slot, prober.pairs.len()))).collect())
    }

    /// The amount just beyond the next kink in this direction, if that is before the end.
    #[inline(always)]
    fn beyond_next<const D: usize>(&self, lane: usize, at: &Local<D>, sign: f64) -> Option<f64> {
        let (amount, [low, high]) = (at.amounts[0], at.ends[0]);
        let room = if sign > 0.0 { high - amount } else { amount - low };
        let mut nearest = f64::INFINITY;
        for [switch, rate, size] in &self.0 {
            let distance = -sign * switch[lane] / rate[lane];
            let margin = Kind::Kink.margin(
                amount.abs() + distance.abs(),
                high - low,
                size[lane].abs() + switch[lane].abs(),
                rate[lane],
            );
            if distance > -0.25 * margin && distance + 4.0 * margin < room {
                nearest = nearest.min(distance.max(0.0) + 2.0 * margin);
            }
        }
        nearest.is_finite().then_some(amount + sign * nearest)
    }
}

/// The most by which the payoff's tangent plus W exceeds its value at the probe, over the box of the state's amounts.
#[inline(always)]
fn rise<const D: usize>(
    concave: &Concave,
    lottery: &Lottery,
    later: &[f64],
    is_concave: bool,
    at: &Local<D>,
    site: Site,
) -> f64 {
    let is_inside = |axis: usize| at.ends[axis][0] < at.amounts[axis] && at.amounts[axis] < at.ends[axis][1];
    let moving = (0..D).filter(|axis| at.rates[*axis] != 0.0);
    let pivot = moving.clone().rfind(|axis| is_inside(*axis)).or(moving.clone().next_back());
    // β s.
    let price = pivot.map_or(0.0, |axis| -at.payoff.gradient[axis] / at.rates[axis]);
    let (mut total, mut means) = (0.0, [at.mean; 2]);
    for axis in 0..D {
        let side = concave.side(axis, at.ends[axis]);
        let steps = [side.low - at.amounts[axis], side.high - at.amounts[axis]];
        if pivot != Some(axis) {
            let slope = at.payoff.gradient[axis] + price * at.rates[axis];
            total += slope * steps[usize::from(slope > 0.0)];
        }
        if at.rates[axis] != 0.0 {
            let [first, second] = steps.map(|step| step * at.rates[axis]);
            means = [means[0] + first.min(second), means[1] + first.max(second)];
        }
    }
    let tilted = Tilted { lottery, later, discount: at.discount, price, from: at.mean };
    let (first, last) = (lottery.grid[0], lottery.grid[lottery.grid.len() - 1]);
    // Beyond the grid W is flat, and so need not be concave.
    let beyond = (price * (first - means[0]).max(0.0)).max(-price * (means[1] - last).max(0.0)).max(0.0);
    let is_within = site.piece > 0 && (site.piece < lottery.grid.len() || site.is_on_point);
    if !(total + price).is_finite() {
        f64::INFINITY
    } else if is_concave && is_within && beyond <= 0.125 * NOISE * at.payoff.value.abs() {
        total + beyond + tilted.rise_nearby(site, means)
    } else {
        let span = Span::new(lottery, Enclosure::new(means[0], means[1]));
        total + (tilted.highest(&span, later, 0.0) - at.discount * lottery.value(later, site))
    }
}

/// β W(mean) − `price` × (mean − `from`).
pub(super) struct Tilted<'a> {
    pub lottery: &'a Lottery,
    pub later: &'a [f64],
    pub discount: f64,
    pub price: f64,
    pub from: f64,
}

impl Tilted<'_> {
    /// How far it rises from `from`, between these means, if it is concave.
    #[inline(always)]
    fn rise_nearby(&self, site: Site, [low, high]: [f64; 2]) -> f64 {
        let (grid, slope) =
            (&self.lottery.grid, |piece| self.discount * self.lottery.slope(self.later, piece) - self.price);
        let (mut piece, mut mean, mut upwards) = (site.piece, self.from, 0.0);
        while piece < grid.len() && mean < high && slope(piece) > 0.0 {
            let end = grid[piece].min(high);
            (upwards, mean, piece) = (upwards + slope(piece) * (end - mean), end, piece + 1);
        }
        let (mut piece, mut mean, mut downwards) = (site.piece.min(grid.len() - 1), self.from, 0.0);
        while piece > 0 && mean > low && slope(piece) < 0.0 {
            let end = grid[piece - 1].max(low);
            (downwards, mean, piece) = (downwards + slope(piece) * (end - mean), end, piece - 1);
        }
        f64::max(upwards, downwards)
    }

    /// Its largest value over a span, with W moved this `share` of the way to `other`.
    #[inline(always)]
    pub fn highest(&self, span: &Span, other: &[f64], share: f64) -> f64 {
        let value = |own: f64, other: f64, mean: f64| {
            self.discount * (own + share * (other - own)) - self.price * (mean - self.from)
        };
        let higher = |most: f64, own: f64| if own > most { own } else { most };
        let at_end = |site: Site, mean: f64| {
            value(self.lottery.value(self.later, site), self.lottery.value(other, site), mean)
        };
        let ends = higher(at_end(span.first, span.range.low), at_end(span.last, span.range.high));
        let inside = span.first.piece..span.last.piece;
        let [(own, own_rest), (other, other_rest), (grid, grid_rest)] =
            [self.later, other, &self.lottery.grid].map(|all| all[inside.clone()].as_chunks::<4>());
        let mut lanes = [ends; 4];
        for ((own, other), grid) in own.iter().zip(other).zip(grid) {
            for lane in 0..4 {
                lanes[lane] = higher(lanes[lane], value(own[lane], other[lane], grid[lane]));
            }
        }
        let rest = own_rest
            .iter()
            .zip(other_rest)
            .zip(grid_rest)
            .map(|((own, other), mean)| value(*own, *other, *mean));
        rest.chain(lanes).fold(ends, higher).min(f64::INFINITY)
    }
}
