//! The global maximum in each state, by branch and bound: a box of amounts is cut until Q provably stays below the best
//! known value in each part. Any probe that does better starts a climb.

use super::bound::{Bounder, Sides, View};
use super::cut::Cutter;
use super::fences::retreat;
use super::peaks::{Fault, Peaks};
use super::probe::{Pair, Peak, Prober, Problem, Slack};
use crate::formula::{Amounts, Boxes, Enclosure};

/// The boxes that a state may use, for one, two and three amounts.
const MOST_BOXES: [u32; 3] = [20_000, 30_000, 60_000];
/// Where cancellation makes the values noisier than they seem, rounding error cannot be met. So the tolerance doubles each
/// time that a state has used this share of its boxes. What it then lets pass counts towards the gap.
const PATIENCE: f64 = 1.0 / 25.0;
/// Once so many states in a block have used all their boxes, the others get this share of them.
const MOST_FAILURES: u32 = 8;
const RATION: u32 = 50;
/// A known peak this near to a box, as a share of the interval, is the point to expand from.
const BESIDE: f64 = 1e-10;
/// A box that is a smaller share of the interval than this may be undefined by rounding error alone.
const SMALL: f64 = 1e-6;
/// Boxes that wait at once, beyond which no more states are started.
const MOST_WAITING: usize = 2048;

/// A box of amounts for one state and action.
#[derive(Clone, Copy)]
struct Part<const D: usize> {
    /// The state's place among the peaks.
    owner: usize,
    pair: Pair,
    sides: Sides<D>,
    /// The widths of the whole intervals.
    widths: [f64; D],
    /// A bound from the box that it was cut from.
    ceiling: f64,
}

/// Scratch space for one thread.
pub(super) struct Brancher {
    boxes: Boxes,
    spare: Prober,
}

struct Search<'a, const D: usize> {
    problem: Problem<'a>,
    prober: &'a mut Prober,
    brancher: &'a mut Brancher,
    bounder: Bounder<D>,
    peaks: &'a mut Peaks,
    /// For each state, the boxes that it has used, and the highest bound on one that was dropped.
    used: Vec<u32>,
    highest: Vec<f64>,
    failures: u32,
    waiting: Vec<Part<D>>,
    /// Probes that beat their state's best.
    starts: Vec<(usize, Peak)>,
}

impl Brancher {
    pub fn new(problem: Problem<'_>, lanes: usize) -> Self {
        Self {
            boxes: Boxes::new(&problem.objective.tape, lanes),
            spare: Prober::with_lanes(problem.objective, 1),
        }
    }

    /// Searches these states, by their places among the peaks. Returns whether any found a better choice.
    pub fn search<const D: usize>(
        &mut self,
        problem: Problem<'_>,
        prober: &mut Prober,
        peaks: &mut Peaks,
        owners: &[usize],
        actions: usize,
    ) -> Result<bool, Fault> {
        let (count, lanes) = (peaks.best.len(), prober.lanes());
        let mut search = Search::<D> {
            problem,
            prober,
            brancher: self,
            bounder: Bounder::default(),
            peaks,
            used: vec![0; count],
            highest: vec![f64::NEG_INFINITY; count],
            failures: 0,
            waiting: Vec::new(),
            starts: Vec::new(),
        };
        let mut pairs = owners
            .iter()
            .flat_map(|owner| (0..actions).map(move |action| (*owner, action as u32)))
            .peekable();
        let mut has_improved = false;
        while pairs.peek().is_some() || !search.waiting.is_empty() {
            if search.waiting.len() < MOST_WAITING {
                search.open(pairs.by_ref().take(lanes).collect());
            }
            let mut parts = std::mem::take(&mut search.waiting);
            parts.retain(|part| search.is_worth_a_look(part));
            parts.chunks(lanes).try_for_each(|batch| search.examine(batch))?;
            has_improved |= search.climb();
        }
        for owner in owners {
            let best = search.peaks.best[*owner];
            if !best.value.is_finite() {
                return Err(Fault::DeadEnd(best.pair[0] as usize));
            }
            search.peaks.gaps[*owner] = (search.highest[*owner] - (best.value + best.noise)).max(0.0);
        }
        Ok(has_improved)
    }
}

impl<const D: usize> Search<'_, D> {
    /// Queues the whole box of each of these states and actions.
    fn open(&mut self, owned: Vec<(usize, u32)>) {
        let (objective, boxes) = (self.problem.objective, &mut self.brancher.boxes);
        let pairs: Vec<Pair> =
            owned.iter().map(|(owner, action)| [self.peaks.best[*owner].pair[0], *action]).collect();
        let lanes: Vec<usize> = (0..pairs.len()).collect();
        objective.gather(&pairs, |slot, lane, value| boxes.set(slot, lane, Enclosure::point(value)));
        for (axis, lane) in objective.axes.iter().flat_map(|axis| lanes.iter().map(move |lane| (axis, *lane)))
        {
            boxes.set(axis.amount, lane, Enclosure::ALL);
        }
        boxes.run(&objective.tape, 0..objective.amounts_end(), &lanes);
        for (lane, ((owner, _), pair)) in owned.into_iter().zip(pairs).enumerate() {
            let sides: Sides<D> = std::array::from_fn(|axis| boxes.range(objective.axes[axis].amount, lane));
            let part =
                Part { owner, pair, sides, widths: sides.map(Enclosure::width), ceiling: f64::INFINITY };
            self.waiting.extend(sides.iter().all(|side| !side.is_empty()).then_some(part));
        }
    }

    /// A bound at or below this ends the search of a box.
    #[inline(always)]
    fn enough(&self, owner: usize) -> f64 {
        let doublings = (f64::from(self.used[owner]) / (PATIENCE * f64::from(MOST_BOXES[D - 1]))) as u32;
        self.peaks.best[owner].value + self.peaks.best[owner].noise * f64::from(1 << doublings.min(30))
    }

    fn is_worth_a_look(&mut self, part: &Part<D>) -> bool {
        let most = MOST_BOXES[D - 1] / if self.failures >= MOST_FAILURES { RATION } else { 1 };
        let is_whole = part.sides.map(Enclosure::width) == part.widths;
        let is_worth = part.ceiling > self.enough(part.owner) && (is_whole || self.used[part.owner] < most);
        if is_worth {
            self.used[part.owner] += u32::from(!is_whole);
            self.failures += u32::from(self.used[part.owner] == most && !is_whole);
        } else {
            self.drop(part.owner, part.ceiling);
        }
        is_worth
    }

    #[inline(always)]
    fn drop(&mut self, owner: usize, ceiling: f64) {
        self.highest[owner] = self.highest[owner].max(ceiling);
    }

    /// A known peak within the box, where a tangent is level, or else the middle. The flag says which.
    #[inline(always)]
    fn origin(&self, part: &Part<D>) -> ([f64; D], bool) {
        let rivals =
            &self.peaks.rivals[self.peaks.rivals.partition_point(|(owner, _)| *owner < part.owner)..];
        let rivals = rivals.iter().take_while(|(owner, _)| *owner == part.owner).map(|(_, peak)| peak);
        let held = |peak: &Peak| -> [f64; D] {
            std::array::from_fn(|axis| peak.amounts[axis].clamp(part.sides[axis].low, part.sides[axis].high))
        };
        let is_within = |peak: &&Peak| {
            let is_near =
                |axis: usize| (held(peak)[axis] - peak.amounts[axis]).abs() <= BESIDE * part.widths[axis];
            peak.pair == part.pair && peak.value.is_finite() && (0..D).all(is_near)
        };
        match [&self.peaks.best[part.owner]].into_iter().chain(rivals).find(is_within) {
            Some(peak) => (held(peak), true),
            None => (
                part.sides.map(|side| {
                    if side.width().is_finite() { side.middle() } else { 0.0_f64.clamp(side.low, side.high) }
                }),
                false,
            ),
        }
    }

    /// Runs the tape at a point of each box, and returns those as `origin` does.
    fn probe_origins(&mut self, batch: &[Part<D>]) -> Vec<([f64; D], bool)> {
        let objective = self.problem.objective;
        let mut origins: Vec<([f64; D], bool)> = batch.iter().map(|part| self.origin(part)).collect();
        for retreats in 0.. {
            let choices = batch.iter().zip(&origins).map(|(part, (point, _))| (part.pair, *point));
            self.prober.run(objective, choices, Amounts::Given);
            let mut has_moved = false;
            for (lane, (part, origin)) in
                batch.iter().zip(&mut origins).enumerate().filter(|_| retreats < 2 * (D - 1))
            {
                if let Some(point) = retreat(objective, self.prober, lane, &part.sides, origin.0) {
                    (*origin, has_moved) = ((point, false), true);
                }
            }
            if !has_moved {
                break;
            }
        }
        origins
    }

    fn examine(&mut self, batch: &[Part<D>]) -> Result<(), Fault> {
        let (problem, objective) = (self.problem, self.problem.objective);
        let origins = self.probe_origins(batch);
        let is_detailed = self.run_boxes(batch);
        for (lane, part) in batch.iter().enumerate() {
            let probe = self.prober.probe::<D>(problem, lane);
            let peak = probe.peak(part.pair);
            let is_large = (0..D).all(|axis| part.sides[axis].width() > SMALL * part.widths[axis]);
            let is_odd = probe.jet.value == f64::INFINITY
                || (probe.jet.value.is_nan() && is_large && !origins[lane].1);
            if is_odd && self.prober.is_faulty(objective, &probe, lane) {
                return Err(Fault::Undefined(peak.choice()));
            }
            if peak.beats(&self.peaks.best[part.owner]) {
                self.starts.push((part.owner, peak));
            }
            let enough = self.enough(part.owner).max(probe.value + probe.noise);
            let view = View { problem, prober: self.prober, boxes: &self.brancher.boxes, lane };
            let sides: Sides<D> =
                std::array::from_fn(|axis| view.sides::<D>()[axis].intersect(part.sides[axis]));
            if view.is_void::<D>() || sides.iter().any(|side| side.is_empty()) {
                continue;
            }
            if sides.iter().zip(probe.amounts).all(|(side, amount)| *side == Enclosure::point(amount)) {
                self.drop(part.owner, probe.value);
                continue;
            }
            let bound = self.bounder.bound(view, &probe, is_detailed[lane], enough);
            let ceiling = bound.ceiling.min(part.ceiling);
            let widths = std::array::from_fn(|axis| {
                if part.widths[axis].is_finite() { part.widths[axis] } else { sides[axis].width() }
            });
            let cutter = Cutter { view, probe: &probe, sides, widths, spare: &mut self.brancher.spare };
            let queue = |sides: Sides<D>| self.waiting.push(Part { sides, widths, ceiling, ..*part });
            if ceiling > enough && cutter.cut(&mut self.bounder, &bound, enough, queue) {
                continue;
            }
            // Beside an open end, as of x log x at 0, no box has a bound, and the smallest is left out with the end.
            let is_at_end = |axis: usize| {
                self.prober.ends(objective, axis, lane).iter().any(|end| sides[axis].contains(*end))
            };
            if ceiling.is_finite() || !(0..D).any(is_at_end) {
                self.drop(part.owner, ceiling);
            }
        }
        Ok(())
    }

    /// Runs the tape on each box, widened to hold its probe. Returns for each whether the derivatives were run too.
    fn run_boxes(&mut self, batch: &[Part<D>]) -> Vec<bool> {
        let (objective, boxes) = (self.problem.objective, &mut self.brancher.boxes);
        objective
            .gather(&self.prober.pairs, |slot, lane, value| boxes.set(slot, lane, Enclosure::point(value)));
        for (lane, part) in batch.iter().enumerate() {
            for (axis, side) in objective.axes.iter().zip(part.sides) {
                boxes.set(
                    axis.amount,
                    lane,
                    side.hull(Enclosure::point(self.prober.points.get(axis.amount, lane))),
                );
            }
        }
        let mut lanes: Vec<usize> = (0..batch.len()).collect();
        boxes.run(&objective.tape, 0..objective.values_end, &lanes);
        let view = |lane: usize| View { problem: self.problem, prober: self.prober, boxes, lane };
        let is_detailed: Vec<bool> =
            lanes.iter().map(|lane| !view(*lane).is_void::<D>() && view(*lane).wants_derivatives()).collect();
        lanes.retain(|lane| is_detailed[*lane]);
        boxes.run(&objective.tape, objective.values_end..objective.tape.instructions.len(), &lanes);
        is_detailed
    }

    /// Climbs from each state's best new probe.
    fn climb(&mut self) -> bool {
        let mut starts = std::mem::take(&mut self.starts);
        starts.sort_by(|left, right| left.0.cmp(&right.0).then(right.1.value.total_cmp(&left.1.value)));
        starts.dedup_by_key(|(owner, _)| *owner);
        self.peaks.climb_from::<D>(self.problem, self.prober, starts, Slack::NONE)
    }
}
