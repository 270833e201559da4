//! Q and its derivatives at given amounts, for a batch of choices at a time.

use super::concave::Concave;
use super::continuation::{Continuation, MOST_LOTTERIES, Sites};
use super::objective::{Objective, Outcome};
use crate::formula::{Amounts, Jet, JetSlots, Points, Slot};
use crate::model::{Choice, Discount, MOST_INTERVALS};

/// Enough lanes to hide the cost of starting an instruction, and few enough for the columns to stay in the cache.
const MOST_LANES: usize = 128;
const MOST_ENTRIES: usize = 1 << 20;
/// Relative differences in value this small may be rounding error.
pub(super) const NOISE: f64 = 8.0 * f64::EPSILON;
/// Within this share of its width from an end, an interval is taken to be open if the model is undefined.
const AT_END: f64 = 1e-9;

/// A state and an action.
pub(super) type Pair = [u32; 2];

/// All that a search reads.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub objective: &'a Objective,
    pub continuation: &'a Continuation,
    pub discounts: &'a Discount,
    pub concave: Option<&'a Concave>,
}

/// How far short of a local maximum a climb may stop: in value, and as a share of that.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Slack {
    pub absolute: f64,
    pub relative: f64,
}

impl Slack {
    pub const NONE: Self = Self { absolute: 0.0, relative: 0.0 };
}

/// A choice and its value, which is -inf if it is infeasible.
#[derive(Clone, Copy, Debug)]
pub(super) struct Peak {
    pub pair: Pair,
    pub amounts: [f64; MOST_INTERVALS],
    pub value: f64,
    /// The rounding error of the value.
    pub noise: f64,
    /// Where on the first two lotteries' grids it was last seen, which only saves a search.
    pub pieces: [u32; 2],
}

/// Where one outcome of the draws leads.
#[derive(Clone, Copy, Default)]
pub(super) struct Successor {
    /// `None` if that is undefined.
    pub base: Option<usize>,
    pub chance: f64,
    pub means: [f64; MOST_LOTTERIES],
    pub sites: Sites,
    /// W and its slopes there.
    pub value: f64,
    pub slopes: [f64; MOST_LOTTERIES],
}

pub(super) struct Probe<const D: usize> {
    pub amounts: [f64; D],
    /// Q, whether or not the choice is feasible. At a grid point, its derivatives are those of the piece above.
    pub jet: Jet<f64, D>,
    /// Q, or -inf where it is infeasible or undefined.
    pub value: f64,
    pub noise: f64,
}

/// Scratch space for one thread.
pub(super) struct Prober {
    pub points: Points,
    pub pairs: Vec<Pair>,
    /// Those of the last probe.
    pub successors: Vec<Successor>,
    pub discount: f64,
    /// How many choices it has evaluated.
    pub count: u64,
}

impl Peak {
    pub fn of(choice: &Choice) -> Self {
        let pair = [choice.state as u32, choice.action as u32];
        Self { pair, amounts: choice.amounts, value: f64::NEG_INFINITY, noise: 0.0, pieces: [0; 2] }
    }

    #[inline(always)]
    pub fn at<const D: usize>(pair: Pair, amounts: [f64; D], value: f64, noise: f64) -> Self {
        Self {
            pair,
            amounts: std::array::from_fn(|axis| if axis < D { amounts[axis] } else { f64::NAN }),
            value,
            noise,
            pieces: [0; 2],
        }
    }

    #[inline(always)]
    pub fn choice(&self) -> Choice {
        Choice { state: self.pair[0] as usize, action: self.pair[1] as usize, amounts: self.amounts }
    }

    #[inline(always)]
    pub fn point<const D: usize>(&self) -> [f64; D] {
        std::array::from_fn(|axis| self.amounts[axis])
    }

    /// Whether it is better by more than rounding error.
    #[inline(always)]
    pub fn beats(&self, other: &Self) -> bool {
        self.value > other.value + other.noise
    }
}

impl<const D: usize> Probe<D> {
    pub fn peak(&self, pair: Pair) -> Peak {
        Peak::at(pair, self.amounts, self.value, self.noise)
    }
}

impl Prober {
    pub fn new(objective: &Objective) -> Self {
        Self::with_lanes(objective, (MOST_ENTRIES / objective.tape.instructions.len()).clamp(1, MOST_LANES))
    }

    pub fn with_lanes(objective: &Objective, lanes: usize) -> Self {
        let successors = vec![Successor::default(); objective.outcomes.len()];
        Self {
            points: Points::new(&objective.tape, lanes),
            pairs: Vec::new(),
            successors,
            discount: 0.0,
            count: 0,
        }
    }

    pub fn lanes(&self) -> usize {
        self.points.width
    }

    /// Runs the tape with one choice in each lane.
    #[inline]
    pub fn run<const D: usize>(
        &mut self,
        objective: &Objective,
        choices: impl Iterator<Item = (Pair, [f64; D])> + Clone,
        meaning: Amounts,
    ) {
        self.load(objective, choices);
        self.evaluate(objective, &objective.program, meaning);
    }

    /// Puts one choice in each lane.
    #[inline(always)]
    pub fn load<const D: usize>(
        &mut self,
        objective: &Objective,
        choices: impl Iterator<Item = (Pair, [f64; D])> + Clone,
    ) {
        self.pairs.clear();
        self.pairs.extend(choices.clone().map(|(pair, _)| pair));
        for axis in 0..D {
            let column = self.points.column_mut(objective.axes[axis].amount);
            column.iter_mut().zip(choices.clone()).for_each(|(own, (_, amounts))| *own = amounts[axis]);
        }
        objective.load(&self.pairs, &mut self.points);
    }

    pub fn evaluate(&mut self, objective: &Objective, program: &[Slot], meaning: Amounts) {
        self.points.run(&objective.tape, program, self.pairs.len(), meaning);
        self.count += self.pairs.len() as u64;
    }

    #[inline(always)]
    pub fn jet<const D: usize>(&self, slots: &JetSlots, lane: usize) -> Jet<f64, D> {
        slots.read(|slot| self.points.get(slot, lane))
    }

    #[inline(always)]
    pub fn ends(&self, objective: &Objective, axis: usize, lane: usize) -> [f64; 2] {
        objective.axes[axis].ends.each_ref().map(|end| self.points.get(end.value, lane))
    }

    /// Puts together the lane's Q, and notes its successors and its discount.
    #[inline(always)]
    pub fn probe<const D: usize>(&mut self, problem: Problem<'_>, lane: usize) -> Probe<D> {
        let Problem { objective, continuation, discounts, .. } = problem;
        let discount = discounts.at(self.pairs[lane][0] as usize);
        self.discount = discount;
        let row = continuation.row_of(self.pairs[lane]);
        let mut jet: Jet<f64, D> = self.jet(&objective.payoff, lane);
        let (payoff, mut reference, mut rest) = (jet.value, None, 0.0);
        for (number, outcome) in objective.outcomes.iter().enumerate() {
            let successor = self.look_up(continuation, outcome, number, row, lane);
            if successor.base.is_none() {
                rest += if successor.chance == 0.0 { 0.0 } else { f64::NAN };
                continue;
            }
            // The chances sum to 1, so measuring from one outcome keeps the sums and their rounding errors small.
            let excess = successor.value - *reference.get_or_insert(successor.value);
            let later = self.later(continuation, outcome, &successor, excess, lane);
            if objective.outcomes.len() == 1 {
                jet.add(discount, &Jet { value: 0.0, ..later });
            } else {
                let term = self.jet(&outcome.chance, lane).times(&later);
                rest += term.value;
                jet.add(discount, &Jet { value: 0.0, ..term });
            }
        }
        let reference = discount * reference.unwrap_or(f64::NAN);
        jet.value = payoff + discount * rest + reference;
        let amounts: [f64; D] =
            std::array::from_fn(|axis| self.points.get(objective.axes[axis].amount, lane));
        let is_good = jet.value.is_finite() && self.points.get(objective.feasible, lane).abs() > 0.0;
        let is_good = is_good && amounts.iter().all(|amount| !amount.is_nan());
        let (value, size) =
            if is_good { (jet.value, payoff.abs() + reference.abs()) } else { (f64::NEG_INFINITY, 0.0) };
        Probe { amounts, jet, value, noise: NOISE * size }
    }

    #[inline(always)]
    pub fn locate(
        &mut self,
        continuation: &Continuation,
        outcome: &Outcome<JetSlots>,
        number: usize,
        row: usize,
        lane: usize,
    ) -> &mut Successor {
        let (points, successor) = (&self.points, &mut self.successors[number]);
        successor.chance = points.get(outcome.chance.value, lane);
        successor.base = continuation.base(row, points.get(outcome.index, lane));
        for (at, (lottery, mean)) in continuation.lotteries.iter().zip(&outcome.means).enumerate() {
            let mean = points.get(mean.value, lane);
            successor.base = successor.base.filter(|_| !mean.is_nan());
            (successor.means[at], successor.sites[at]) =
                (mean, lottery.locate(mean, successor.sites[at].piece));
        }
        successor
    }

    /// Locates an outcome, and reads W there.
    #[inline(always)]
    fn look_up(
        &mut self,
        continuation: &Continuation,
        outcome: &Outcome<JetSlots>,
        number: usize,
        row: usize,
        lane: usize,
    ) -> Successor {
        let successor = self.locate(continuation, outcome, number, row, lane);
        if let Some(base) = successor.base {
            successor.value = continuation.at(base, &successor.sites, 0);
            for at in 0..outcome.means.len() {
                successor.slopes[at] = continuation.at(base, &successor.sites, 1 << at);
            }
        }
        *successor
    }

    /// W at a successor as a function of the amounts, with `value` for its value.
    #[inline(always)]
    fn later<const D: usize>(
        &self,
        continuation: &Continuation,
        outcome: &Outcome<JetSlots>,
        successor: &Successor,
        value: f64,
        lane: usize,
    ) -> Jet<f64, D> {
        let mut later = Jet::flat(0.0);
        for (at, mean) in outcome.means.iter().enumerate() {
            let mean: Jet<f64, D> = self.jet(mean, lane);
            later.add(successor.slopes[at], &mean);
            for (other, earlier) in outcome.means[..at].iter().enumerate() {
                let cross =
                    continuation.at(successor.base.unwrap_or(0), &successor.sites, 1 << at | 1 << other);
                later.add_cross(cross, &mean.gradient, &self.jet::<D>(earlier, lane).gradient);
            }
        }
        Jet { value, ..later }
    }

    /// Whether the model is at fault in this lane: the choice is not ruled out, and has no value. An end of an
    /// interval is merely open, unless the payoff is infinitely good there.
    pub fn is_faulty<const D: usize>(&self, objective: &Objective, probe: &Probe<D>, lane: usize) -> bool {
        let mut is_at_end = false;
        for (axis, amount) in probe.amounts.into_iter().enumerate() {
            let [low, high] = self.ends(objective, axis, lane);
            if amount.is_nan() {
                return axis == 0 && (low.is_nan() || high.is_nan());
            }
            is_at_end |=
                (low < high || D > 1) && (amount - low).min(high - amount) <= AT_END * (high - low).max(0.0);
        }
        let is_ruled_out = self.points.get(objective.feasible, lane) == 0.0;
        !probe.value.is_finite() && !is_ruled_out && (!is_at_end || probe.jet.value == f64::INFINITY)
    }
}
