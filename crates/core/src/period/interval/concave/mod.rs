//! The search where the graph proves the payoff concave in the amounts, in every state, and the amounts lead to one
//! lottery through an affine mean, or to two as their means.
//!
//! A tangent of the payoff then bounds it everywhere, so no interval arithmetic is needed in any state. An `ascent` takes
//! Newton steps, along a `line` or in a `plane` of lotteries. A `tangent` proves the first kind global, and a `march` the
//! second. Nothing is assumed of next period's values. A state in which any of them fails gets the general search.

mod ascent;
mod line;
mod march;
mod plane;
mod tangent;

use super::continuation::Continuation;
use super::objective::Objective;
use super::probe::{Pair, Prober, Problem};
use crate::formula::operations::{Binary, Unary};
use crate::formula::{Enclosure, Family, Jet, Op, Shape, Slot};
pub(super) use ascent::{ascend, first_look};
pub(super) use march::march;
pub(super) use tangent::certify;

/// A payoff with more kinks than this is not examined piece by piece.
const MOST_KINKS: usize = 4;
/// A bound within this many times a value's rounding error ends a proof. The difference counts towards the gap.
const TOLERANCE: f64 = 4.0;

/// What is proved at one m.
pub(super) struct Concave {
    /// With two lotteries, the one whose mean each amount is.
    pub plane: Option<[usize; 2]>,
    /// The kinks between which the payoff is concave, if it is not proved so across them.
    kinks: Vec<Slot>,
    /// For each amount, its range over all choices, and whether each of its ends is the same for all amounts.
    sides: Vec<(Enclosure, [bool; 2])>,
    /// The instructions that a probe needs.
    program: Vec<Slot>,
}

impl Concave {
    pub fn prove(objective: &Objective, continuation: &Continuation) -> Option<Self> {
        let ([outcome], tape) = (&objective.outcomes[..], &objective.tape) else { return None };
        let lottery_of =
            |axis: usize| outcome.means.iter().position(|mean| mean.value == objective.axes[axis].amount);
        let plane = match (continuation.lotteries.len(), objective.axes.len()) {
            (1, _) => None,
            (2, 2) => Some([lottery_of(0)?, lottery_of(1)?]),
            _ => return None,
        };
        let parameters = objective.parameter_ranges();
        let under =
            |branches: &[(Slot, bool)]| Family::new(tape, objective.values_end, &parameters, branches);
        let (family, payoff) = (under(&[]), objective.payoff.value);
        let is_plain = family.range(outcome.chance.value) == Enclosure::point(1.0)
            && family.is_flat(outcome.index)
            && outcome.means.iter().all(|mean| family.is_affine(mean.value));
        let is_concave =
            |family: &Family| family.shape(payoff).is(Shape::CONCAVE) || family.range(payoff).is_empty();

        let mut kinks = Vec::new();
        if is_plain && !is_concave(&family) {
            let has_kink =
                |op: Op| matches!(op, Op::Binary(Binary::Min | Binary::Max) | Op::Unary(Unary::Abs));
            kinks = tape.program([payoff]);
            kinks.retain(|slot| {
                has_kink(tape.instructions[*slot].op) && objective.breaks.of_instruction(*slot).is_some()
            });
            let holds_on_piece = |piece: usize| {
                let branch = |(at, slot): (usize, &Slot)| (*slot, piece >> at & 1 == 1);
                let family = under(&kinks.iter().enumerate().map(branch).collect::<Vec<_>>());
                let mut switches = kinks.iter().flat_map(|slot| &tape.instructions[*slot].operands);
                is_concave(&family) && switches.all(|slot| family.is_affine(*slot))
            };
            if objective.axes.len() > 1
                || kinks.len() > MOST_KINKS
                || !(0..1 << kinks.len()).all(holds_on_piece)
            {
                return None;
            }
        }

        let switches = kinks.iter().filter_map(|slot| objective.breaks.of_instruction(*slot));
        let switches = switches.flat_map(|own| [own.switch.value, own.switch.gradient[0], own.sides[0]]);
        let means = outcome.means.iter().flat_map(|mean| mean.gradient.into_iter().chain([mean.value]));
        let amounts = objective.axes.iter().map(|axis| axis.amount);
        let roots = switches.chain(means).chain(amounts).chain(objective.payoff.slots());
        let program = tape.program(roots.chain([objective.feasible, outcome.index]));
        let sides = objective.axes.iter().map(|axis| {
            (family.range(axis.amount), axis.ends.each_ref().map(|end| family.is_flat(end.value)))
        });
        is_plain.then(|| Self { plane, kinks, sides: sides.collect(), program })
    }

    /// A range that holds an amount at every choice of the state in which it has these ends.
    #[inline(always)]
    fn side(&self, axis: usize, ends: [f64; 2]) -> Enclosure {
        let (all, is_fixed) = self.sides[axis];
        Enclosure::new(
            if is_fixed[0] { ends[0] } else { all.low },
            if is_fixed[1] { ends[1] } else { all.high },
        )
    }
}

/// The columns of a batch of probes.
struct Batch<'a, const D: usize> {
    problem: Problem<'a>,
    pairs: &'a [Pair],
    amounts: [&'a [f64]; D],
    ends: [[&'a [f64]; 2]; D],
    payoff: Jet<&'a [f64], D>,
    /// That of the first lottery.
    mean: Jet<&'a [f64], D>,
    index: &'a [f64],
    feasible: &'a [f64],
}

/// One probe, at which the payoff has a value.
#[derive(Clone, Copy)]
struct Local<const D: usize> {
    amounts: [f64; D],
    ends: [[f64; 2]; D],
    payoff: Jet<f64, D>,
    mean: f64,
    rates: [f64; D],
    /// Where its part of W starts in the table.
    base: usize,
    discount: f64,
    is_feasible: bool,
}

impl<'a, const D: usize> Batch<'a, D> {
    #[inline(always)]
    fn new(problem: Problem<'a>, prober: &'a Prober) -> Self {
        let (objective, column) =
            (problem.objective, |slot: Slot| prober.points.column(slot, prober.pairs.len()));
        Self {
            problem,
            pairs: &prober.pairs,
            amounts: std::array::from_fn(|axis| column(objective.axes[axis].amount)),
            ends: std::array::from_fn(|axis| {
                objective.axes[axis].ends.each_ref().map(|end| column(end.value))
            }),
            payoff: objective.payoff.read(column),
            mean: objective.outcomes[0].means[0].read(column),
            index: column(objective.outcomes[0].index),
            feasible: column(objective.feasible),
        }
    }

    #[inline(always)]
    fn amounts(&self, lane: usize) -> [f64; D] {
        std::array::from_fn(|axis| self.amounts[axis][lane])
    }

    #[inline(always)]
    fn at(&self, lane: usize) -> Option<Local<D>> {
        let (Problem { continuation, discounts, .. }, pair) = (self.problem, self.pairs[lane]);
        let payoff = Jet {
            value: self.payoff.value[lane],
            gradient: std::array::from_fn(|axis| self.payoff.gradient[axis][lane]),
            hessian: std::array::from_fn(|i| {
                std::array::from_fn(|j| self.payoff.hessian[i.max(j)][i.min(j)][lane])
            }),
        };
        let (amounts, mean) = (self.amounts(lane), self.mean.value[lane]);
        if !(payoff.value + mean + amounts.iter().sum::<f64>()).is_finite() {
            return None;
        }
        Some(Local {
            amounts,
            ends: std::array::from_fn(|axis| [self.ends[axis][0][lane], self.ends[axis][1][lane]]),
            payoff,
            mean,
            rates: std::array::from_fn(|axis| self.mean.gradient[axis][lane]),
            base: continuation.base(continuation.row_of(pair), self.index[lane])?,
            discount: discounts.at(pair[0] as usize),
            is_feasible: self.feasible[lane].abs() > 0.0,
        })
    }
}

/// Where the payoff's quadratic model, plus W, is highest near a probe.
struct Step<const D: usize> {
    point: [f64; D],
    /// W at the probe, and at the point.
    later: [f64; 2],
    /// The piece of each lottery there.
    pieces: [u32; 2],
}

#[inline(always)]
fn dot<const D: usize>(left: &[f64; D], right: &[f64; D]) -> f64 {
    (1..D).fold(left[0] * right[0], |sum, axis| sum + left[axis] * right[axis])
}
