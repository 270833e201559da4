//! The search for a local maximum, a probe at a time.
//!
//! Each amount takes Newton steps within a bracket that the values guard, and bisects where those are slow (Brent,
//! Algorithms for Minimization without Derivatives, 1973, chapter 4). It stops on each side of a break to see whether the
//! maximum is there. So it also finds one at a kink, at a jump or at the edge of what is feasible.

use super::active_set::{ActiveSet, Ahead, Hold};
use super::concave::ascend;
use super::probe::{Pair, Peak, Prober, Problem, Slack};
use super::walk::{Mover, Stop, Walk};
use crate::formula::Amounts;

/// For each amount, far more than bisection needs.
const MOST_PROBES: u32 = 120;
/// A Newton step this small a share of the interval has an error below rounding.
const FINAL_STEP: f64 = 1e-6;
/// Where the derivatives are of no use, the first step is this share of the room.
const BLIND_STEP: f64 = 1e-3;
/// After crossing so many breaks uphill, a line stops looking at each.
const MOST_CROSSINGS: u8 = 4;
/// From an undefined start, the shares of the way to the interval's far end that are tried in turn.
const RETREATS: [f64; 3] = [1.0 / 64.0, 0.125, 0.5];
const MOST_RESTORATIONS: u8 = 8;

/// The search along one axis, with the earlier amounts fixed.
#[derive(Clone, Copy)]
struct Line<const D: usize> {
    /// A maximum lies between these.
    bracket: [f64; 2],
    best: ([f64; D], f64, f64),
    /// The lengths of the last two steps, the older first.
    steps: [f64; 2],
    /// The break that it last stepped across, with its place and margin.
    crossed: Option<(usize, f64, f64)>,
    crossings: u8,
    restorations: u8,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Searching,
    /// The bracket has closed around a break, and the probe is on that.
    TryingBreak,
    /// The probe is at the best point again, for the sake of the earlier axes.
    Returning,
}

enum Verdict<const D: usize> {
    Probe([f64; D]),
    Settled(Hold),
}

struct Climb<const D: usize> {
    /// Its place among the peaks.
    number: usize,
    pair: Pair,
    next: [f64; D],
    lines: [Line<D>; D],
    probes: u32,
}

/// Moves each peak to a local maximum, or to within about `slack` of one in value.
pub(super) fn climb<const D: usize>(
    problem: Problem<'_>,
    prober: &mut Prober,
    peaks: &mut [Peak],
    slack: Slack,
) {
    let Some(concave) = problem.concave else {
        return climb_warily::<D>(problem, prober, peaks, slack.absolute);
    };
    let failed = ascend::<D>(problem, concave, prober, peaks, slack);
    let mut rest: Vec<Peak> = failed.iter().map(|number| peaks[*number]).collect();
    climb_warily::<D>(problem, prober, &mut rest, slack.absolute);
    failed.into_iter().zip(rest).for_each(|(number, peak)| peaks[number] = peak);
}

fn climb_warily<const D: usize>(problem: Problem<'_>, prober: &mut Prober, peaks: &mut [Peak], slack: f64) {
    let (mut active, mut started, mut movers) =
        (Vec::<Climb<D>>::with_capacity(prober.lanes().min(peaks.len())), 0, Vec::new());
    while started < peaks.len() || !active.is_empty() {
        for (number, peak) in peaks.iter().enumerate().skip(started).take(prober.lanes() - active.len()) {
            active.push(Climb {
                number,
                pair: peak.pair,
                next: peak.point(),
                lines: [Line::NEW; D],
                probes: 0,
            });
            started += 1;
        }
        prober.run(problem.objective, active.iter().map(|climb| (climb.pair, climb.next)), Amounts::Given);
        let mut lane = 0;
        active.retain_mut(|climb| {
            let probe = prober.probe(problem, lane);
            let found = climb.advance(ActiveSet::new(problem, prober, lane, probe), &mut movers, slack);
            lane += 1;
            found.map(|peak| peaks[climb.number] = peak).is_none()
        });
    }
}

impl<const D: usize> Climb<D> {
    /// Takes in a probe. Returns the maximum, or sets the next probe.
    #[inline(always)]
    fn advance(&mut self, mut active: ActiveSet<'_, D>, movers: &mut Vec<Mover>, slack: f64) -> Option<Peak> {
        self.probes += 1;
        let is_out_of_probes = self.probes >= MOST_PROBES * (D * D) as u32;
        for axis in (0..D).rev() {
            match self.lines[axis].advance(axis, &mut active, movers, slack) {
                Verdict::Probe(_) if is_out_of_probes => {}
                Verdict::Probe(next) => {
                    // An amount whose interval was empty starts where it did before.
                    self.next =
                        std::array::from_fn(|at| if next[at].is_nan() { self.next[at] } else { next[at] });
                    self.lines[axis + 1..].fill(Line::NEW);
                    return None;
                }
                Verdict::Settled(hold) if axis > 0 && active.probe.value.is_finite() => {
                    let kink =
                        if let Hold::Nothing = hold { active.kink_within_noise(axis, movers) } else { None };
                    active.settle(axis, kink.unwrap_or(hold))
                }
                Verdict::Settled(_) => {}
            }
        }
        let (amounts, value, noise) = self.lines[0].best;
        Some(Peak::at(self.pair, if value.is_finite() { amounts } else { self.next }, value, noise))
    }
}

impl<const D: usize> Line<D> {
    const NEW: Self = Self {
        bracket: [f64::NEG_INFINITY, f64::INFINITY],
        best: ([f64::NAN; D], f64::NEG_INFINITY, 0.0),
        steps: [f64::INFINITY; 2],
        crossed: None,
        crossings: 0,
        restorations: 0,
        phase: Phase::Searching,
    };

    #[inline(always)]
    fn advance(
        &mut self,
        axis: usize,
        active: &mut ActiveSet<'_, D>,
        movers: &mut Vec<Mover>,
        slack: f64,
    ) -> Verdict<D> {
        let (amount, value) = (active.probe.amounts[axis], active.probe.value);
        let is_best = value.is_finite() && value >= self.best.1 - self.best.2;
        if is_best {
            self.best = (active.probe.amounts, value, active.probe.noise);
        }
        if self.phase != Phase::Searching {
            return self.close(axis, active, is_best);
        }
        if !is_best {
            return if self.best.1.is_finite() {
                self.recoil(axis, active, movers)
            } else {
                self.restore(axis, active)
            };
        }
        let ends = active.ends(axis);
        let slope = active.slope(axis);
        let likely = if slope > 0.0 || (slope.is_nan() && amount < ends[1]) { 1 } else { 0 };
        let mut hold = Hold::Nothing;
        for side in [likely, 1 - likely] {
            let sign = [-1.0, 1.0][side];
            if sign * (ends[side] - amount) <= 0.0 {
                hold = Hold::End(side);
                continue;
            }
            active.list_movers(axis, sign, movers);
            let walk = Walk::new(active.problem, active.prober, movers, sign * slope);
            if walk.slope > 0.0 || walk.slope.is_nan() {
                self.bracket[1 - side] = amount;
                let room = (sign * (ends[side] - amount)).min(sign * (self.bracket[side] - amount));
                let curvature = active.curvature(axis, axis);
                let is_blind = !(walk.slope.is_finite() && curvature.is_finite());
                let step = if is_blind {
                    (BLIND_STEP * room, f64::INFINITY, Stop::Limit)
                } else {
                    walk.finish(curvature, room)
                };
                return self.step(axis, active, side, step, movers, slack);
            }
            match (walk.kinked, hold) {
                (Some(at), Hold::Nothing) => hold = Hold::Grid(movers[at].outcome, movers[at].lottery),
                (None, _) => break,
                _ => {}
            }
        }
        Verdict::Settled(hold)
    }

    /// Goes uphill from the best point by the model's step, as far as the breaks and the bracket allow.
    #[inline(always)]
    fn step(
        &mut self,
        axis: usize,
        active: &mut ActiveSet<'_, D>,
        side: usize,
        (distance, gain, stop): (f64, f64, Stop),
        movers: &[Mover],
        slack: f64,
    ) -> Verdict<D> {
        let (amount, ends, sign) = (active.probe.amounts[axis], active.ends(axis), [-1.0, 1.0][side]);
        let width = ends[1] - ends[0];
        if self.is_closed(axis, width) {
            return self.close(axis, active, true);
        }
        let (mut target, hold) = match stop {
            Stop::Kink(at, point) => {
                let Mover { outcome, lottery, rate, .. } = movers[at];
                // In this order, an amount that is itself the mean lands on the point exactly.
                let (mean, rate) = (active.prober.successors[outcome].means[lottery], sign * rate);
                ((amount - mean / rate) + point / rate, Some(Hold::Grid(outcome, lottery)))
            }
            Stop::Level => (amount + sign * distance, Some(Hold::Nothing)),
            Stop::Limit if distance >= sign * (ends[side] - amount) => (ends[side], None),
            Stop::Limit => (amount + sign * distance, None),
        };
        let is_bracketed = self.bracket[side].is_finite();
        let is_watchful = self.crossings < MOST_CROSSINGS || is_bracketed;
        let ahead = active
            .first_break(axis, sign, width)
            .filter(|ahead| is_watchful && ahead.distance <= distance + ahead.margin);
        let noise = active.probe.noise;
        let is_slight = (gain <= noise && distance <= FINAL_STEP * width) || (gain <= slack && slack > 0.0);
        match (ahead, hold) {
            (Some(ahead), _) => {
                target = self.beside(amount, sign, ahead, ahead.distance <= 1.5 * ahead.margin)
            }
            (None, Some(hold)) if is_slight || target == amount => {
                active.creep(axis, target, if gain.is_finite() { gain } else { 0.0 });
                self.best = (active.probe.amounts, active.probe.value, noise);
                return Verdict::Settled(hold);
            }
            // A slope that is only rounding error would lead across a whole plateau.
            (None, None) if gain <= 0.01 * noise && distance > FINAL_STEP * width => {
                return Verdict::Settled(Hold::Nothing);
            }
            (None, _) => {}
        }
        self.probe(axis, active, target, ahead.is_some())
    }

    /// The amount just before a break, or just across it.
    fn beside(&mut self, amount: f64, sign: f64, ahead: Ahead, is_across: bool) -> f64 {
        let place =
            if ahead.distance.abs() < 0.25 * ahead.margin { amount } else { amount + sign * ahead.distance };
        if is_across {
            self.crossed = Some((ahead.number, place, ahead.margin));
            self.crossings = self.crossings.saturating_add(1);
        }
        place + if is_across { sign } else { -sign } * ahead.margin
    }

    /// Probes at `target`, unless that is outside the bracket or the steps are not shrinking.
    #[inline(always)]
    fn probe(
        &mut self,
        axis: usize,
        active: &ActiveSet<'_, D>,
        mut target: f64,
        is_at_break: bool,
    ) -> Verdict<D> {
        let ([low, high], ends, best) = (self.bracket, active.ends(axis), self.best.0[axis]);
        let length = (target - active.probe.amounts[axis]).abs();
        let is_slow = length > 0.5 * self.steps[0] && (high - low).is_finite();
        let is_inside = low < target && target < high && (target != best || is_at_break);
        if !is_inside || (is_slow && (!is_at_break || self.crossings >= MOST_CROSSINGS)) {
            target = 0.5 * (low.max(ends[0]) + high.min(ends[1]));
            self.steps = [f64::INFINITY; 2];
        } else {
            self.steps = [self.steps[1], length];
        }
        let is_guided = active.probe.value.is_finite();
        let mut next = if is_guided { active.moved(axis, target) } else { self.best.0 };
        next[axis] = target;
        Verdict::Probe(next)
    }

    /// After a probe that is worse than the best, comes back towards that.
    fn recoil(&mut self, axis: usize, active: &mut ActiveSet<'_, D>, movers: &mut Vec<Mover>) -> Verdict<D> {
        let (amount, best, [low, high]) = (active.probe.amounts[axis], self.best.0[axis], active.ends(axis));
        let (sign, room) = ((best - amount).signum(), (best - amount).abs());
        self.bracket[usize::from(amount > best)] = amount;
        if room == 0.0 || self.is_closed(axis, high - low) {
            return self.close(axis, active, false);
        }
        let mut distance = room;
        if active.probe.value.is_finite() {
            active.list_movers(axis, sign, movers);
            let walk = Walk::new(active.problem, active.prober, movers, sign * active.slope(axis));
            if walk.slope > 0.0 {
                distance = walk.finish(active.curvature(axis, axis), room).0;
            }
        }
        match active.first_break(axis, sign, high - low).filter(|ahead| ahead.distance < distance) {
            Some(ahead) => {
                let target = self.beside(amount, sign, ahead, true);
                self.probe(axis, active, target, true)
            }
            None => {
                self.probe(axis, active, if distance < room { amount + sign * distance } else { best }, false)
            }
        }
    }

    /// With no feasible point yet, looks for one.
    fn restore(&mut self, axis: usize, active: &ActiveSet<'_, D>) -> Verdict<D> {
        let (amount, [low, high]) = (active.probe.amounts[axis], active.ends(axis));
        let far = if amount - low > high - amount { low } else { high };
        let retreat = RETREATS.get(usize::from(self.restorations)).map(|share| share * (far - amount));
        self.restorations += 1;
        match active.step_to_feasible(axis, high - low).or(retreat) {
            Some(step) if self.restorations <= MOST_RESTORATIONS && low < high => {
                let mut next = active.probe.amounts;
                next[axis] += step;
                Verdict::Probe(next)
            }
            _ => Verdict::Settled(Hold::Nothing),
        }
    }

    #[inline(always)]
    fn is_closed(&self, axis: usize, width: f64) -> bool {
        let least = f64::EPSILON * (4.0 * self.best.0[axis].abs() + width);
        self.bracket[1] - self.bracket[0]
            <= self.crossed.map_or(least, |(.., margin)| least.max(3.0 * margin))
    }

    /// Ends the line, once it has tried a break that it closed on, and has a probe at its best point if that is needed.
    fn close(&mut self, axis: usize, active: &ActiveSet<'_, D>, is_at_best: bool) -> Verdict<D> {
        let mut best = self.best.0;
        let crossed = self.crossed.filter(|(_, place, margin)| (place - best[axis]).abs() <= 3.0 * margin);
        match crossed {
            Some((_, place, _)) if self.phase == Phase::Searching && place != best[axis] => {
                (self.phase, best[axis]) = (Phase::TryingBreak, place);
                Verdict::Probe(best)
            }
            _ if !is_at_best && axis > 0 && self.phase != Phase::Returning => {
                self.phase = Phase::Returning;
                Verdict::Probe(best)
            }
            Some((number, ..)) => Verdict::Settled(Hold::Break(number)),
            None => Verdict::Settled(
                active.ends(axis).iter().position(|end| *end == best[axis]).map_or(Hold::Nothing, Hold::End),
            ),
        }
    }
}
