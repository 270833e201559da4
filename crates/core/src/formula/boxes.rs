//! Runs a tape on a box of amounts in each lane: a range for each instruction, its shape, and where it breaks.

use super::operations::{Binary, ON_GRID, Search, Unary, position};
use super::points::CROSSING;
use super::tape::{Array, Instruction, Op, Slot, Tape};
use super::{Enclosure, Shape};
use crate::numeric::{exp, log, normal_cdf};

const NO_CULPRIT: u32 = u32::MAX;
const TRUE: Enclosure = Enclosure::point(1.0);
const FALSE: Enclosure = Enclosure::point(0.0);
const EITHER: Enclosure = Enclosure::new(0.0, 1.0);

/// What is known of one instruction over one box.
#[derive(Clone, Copy)]
pub(super) struct Known {
    pub range: Enclosure,
    pub shape: Shape,
    /// The earliest instruction that may break within the box and that this one rests on, jumps before kinks.
    culprit: u32,
}

pub(crate) struct Boxes {
    width: usize,
    columns: Vec<Known>,
}

impl Known {
    pub fn new(range: Enclosure, shape: Shape) -> Self {
        Self { range, shape, culprit: NO_CULPRIT }
    }

    #[inline(always)]
    fn fixed(range: Enclosure) -> Self {
        Self { range, shape: Shape::PARTIAL.only_if(range.is_empty()).completed(range), culprit: NO_CULPRIT }
    }

    /// Whether it is true throughout, false throughout, or neither.
    #[inline(always)]
    fn truth(self) -> Option<bool> {
        if self.range == FALSE { Some(false) } else { (!self.range.contains(0.0)).then_some(true) }
    }

    #[inline(always)]
    fn is_flat(self) -> bool {
        self.shape.is(Shape::FLAT)
    }
}

impl Boxes {
    pub fn new(tape: &Tape, width: usize) -> Self {
        let constant = |slot: Slot| Known::fixed(Enclosure::point(tape.as_constant(slot).unwrap_or(0.0)));
        let slots = 0..tape.instructions.len();
        Self { width, columns: slots.flat_map(|slot| std::iter::repeat_n(constant(slot), width)).collect() }
    }

    #[inline(always)]
    pub fn range(&self, slot: Slot, lane: usize) -> Enclosure {
        self.columns[slot * self.width + lane].range
    }

    #[inline(always)]
    pub fn shape(&self, slot: Slot, lane: usize) -> Shape {
        self.columns[slot * self.width + lane].shape
    }

    /// An instruction on which this one rests, and that may jump or have a kink within the box.
    pub fn culprit(&self, slot: Slot, lane: usize) -> Option<Slot> {
        Some(self.columns[slot * self.width + lane].culprit)
            .filter(|slot| *slot != NO_CULPRIT)
            .map(|slot| slot as Slot)
    }

    /// Gives a parameter its value, or an amount its side of the box.
    #[inline(always)]
    pub fn set(&mut self, slot: Slot, lane: usize, range: Enclosure) {
        self.columns[slot * self.width + lane] = Known::fixed(range);
    }

    pub fn run(&mut self, tape: &Tape, slots: std::ops::Range<Slot>, lanes: &[usize]) {
        let width = self.width;
        for slot in slots.filter(|slot| !tape.instructions[*slot].operands.is_empty()) {
            let Instruction { op, operands } = &tape.instructions[slot];
            let (earlier, own) = self.columns.split_at_mut(slot * width);
            // The common operations get a loop of their own, in which the choice among rules is made once.
            macro_rules! each_lane {
                ($op:expr) => {
                    for lane in lanes.iter().copied() {
                        let operand = |which: usize| earlier[operands[which] * width + lane];
                        own[lane] = apply(tape, $op, slot, operands, operand, own[lane].range);
                    }
                };
            }
            match *op {
                Op::Binary(Binary::Add) => each_lane!(Op::Binary(Binary::Add)),
                Op::Binary(Binary::Subtract) => each_lane!(Op::Binary(Binary::Subtract)),
                Op::Binary(Binary::Multiply) => each_lane!(Op::Binary(Binary::Multiply)),
                Op::Binary(Binary::Weigh) => each_lane!(Op::Binary(Binary::Weigh)),
                op => each_lane!(op),
            }
        }
    }
}

#[inline(always)]
pub(super) fn apply(
    tape: &Tape,
    op: Op,
    slot: Slot,
    operands: &[Slot],
    operand: impl Fn(usize) -> Known,
    side: Enclosure,
) -> Known {
    let (a, b) = (operand(0), operand(operands.len().min(2) - 1));
    let finish = |(range, shape): (Enclosure, Shape), a: Known, b: Known| {
        let shape = (shape | Shape::PARTIAL.only_if(range.is_empty())).completed(range);
        let level = if shape.is(Shape::BROKEN) { Shape::BROKEN } else { Shape::KINKED };
        let culprit = match () {
            () if !shape.is(level) => NO_CULPRIT,
            () if a.shape.is(level) => a.culprit,
            () if b.shape.is(level) => b.culprit,
            () => slot as u32,
        };
        Known { range, shape, culprit }
    };
    match op {
        Op::Amount(_) => Known::fixed(amount(side, a.range, b.range)).affine(),
        Op::If => match a.truth() {
            _ if a.range.is_empty() => Known::fixed(Enclosure::EMPTY),
            Some(holds) if !a.shape.is(Shape::PARTIAL) => operand(if holds { 1 } else { 2 }),
            truth => {
                let ranges = [(1, true), (2, false)].map(|(at, holds)| {
                    if truth.is_none_or(|truth| truth == holds) {
                        operand(at).range
                    } else {
                        Enclosure::EMPTY
                    }
                });
                let gaps = gaps([a, b, operand(2)]) | Shape::BROKEN;
                finish((ranges[0].hull(ranges[1]), gaps), a, a)
            }
        },
        Op::Select if a.is_flat() => position(a.range.low, operands.len() - 1)
            .map_or(Known::fixed(Enclosure::EMPTY), |at| operand(at + 1)),
        Op::Select => {
            let options = positions(a.range, operands.len() - 1).map(|at| operand(at + 1).range);
            finish((options.fold(Enclosure::EMPTY, Enclosure::hull), Shape::BROKEN | Shape::PARTIAL), a, a)
        }
        Op::Lookup(array) => {
            let indices: Vec<Known> = (0..operands.len()).map(operand).collect();
            let moving = indices.iter().copied().find(|index| !index.is_flat()).unwrap_or(a);
            let shape = (Shape::BROKEN | Shape::PARTIAL).only_if(!moving.is_flat());
            finish((entries(&tape.arrays[array], &indices, 0), shape), moving, moving)
        }
        Op::Average => {
            let hull =
                (1..operands.len()).map(|at| operand(at).range).fold(Enclosure::EMPTY, Enclosure::hull);
            let range = a.range.intersect(hull);
            // Rounding alone may leave a mean outside its terms.
            if range.is_empty() { a } else { Known { range, ..a } }
        }
        _ if a.is_flat() && b.is_flat() => {
            Known::fixed(Enclosure::point(tape.apply(op, operands.len(), |which| operand(which).range.low)))
        }
        Op::Binary(Binary::Min) if a.range.high < b.range.low && !b.shape.is(Shape::PARTIAL) => a,
        Op::Binary(Binary::Min) if b.range.high < a.range.low && !a.shape.is(Shape::PARTIAL) => b,
        Op::Binary(Binary::Max) if a.range.low > b.range.high && !b.shape.is(Shape::PARTIAL) => a,
        Op::Binary(Binary::Max) if b.range.low > a.range.high && !a.shape.is(Shape::PARTIAL) => b,
        Op::Binary(Binary::Multiply | Binary::Weigh) if operands[0] == operands[1] => {
            finish((a.range.square(), a.shape.raised(a.range, 2.0)), a, a)
        }
        Op::Binary(binary) => finish(of_binary(binary, a, b), a, b),
        Op::Unary(unary) => finish(of_unary(unary, a), a, a),
        Op::Search(search, grid) => {
            // Only a step function can stay on a grid, and the steps of that are points of it.
            let search = if search == Search::Exact { Search::Nearest } else { search };
            let grid = &tape.arrays[grid].values;
            let within = a.range.rising(|x| x.clamp(grid[0], grid[grid.len() - 1]));
            finish(step(within.rising(|x| search.apply(grid, x)), a, a), a, a)
        }
        Op::NonNegative => finish((a.range.non_negative(), a.shape.where_non_negative(a.range)), a, a),
        // Derivatives alone use these, and their shapes are never asked for.
        Op::Square => Known::fixed(a.range.square()),
        Op::PositiveInverse => Known::fixed(a.range.non_negative().inverse()),
        Op::LowerPower => Known::fixed(of_binary(Binary::Power, a, b).0),
        Op::Constant(_) | Op::Parameter(_) => a,
    }
}

impl Known {
    #[inline(always)]
    fn affine(self) -> Self {
        Self { shape: (self.shape | Shape::AFFINE).completed(self.range), ..self }
    }
}

/// The part of a side of the box that may lie between the ends.
#[inline(always)]
fn amount(side: Enclosure, low: Enclosure, high: Enclosure) -> Enclosure {
    let is_open = low.low - high.high <= CROSSING * low.low.abs().max(1.0);
    if is_open { side.intersect(Enclosure::new(low.low, high.high.max(low.low))) } else { Enclosure::EMPTY }
}

#[inline(always)]
fn gaps<const N: usize>(operands: [Known; N]) -> Shape {
    Shape::PARTIAL.only_if(operands.iter().any(|operand| operand.shape.is(Shape::PARTIAL)))
}

/// A function that is flat between its jumps.
#[inline(always)]
fn step(range: Enclosure, a: Known, b: Known) -> (Enclosure, Shape) {
    (range, Shape::BROKEN | gaps([a, b]))
}

#[inline(always)]
fn truth(always: bool, never: bool, a: Known, b: Known) -> (Enclosure, Shape) {
    let range = if always {
        TRUE
    } else if never {
        FALSE
    } else {
        EITHER
    };
    step(a.range.unless_empty(b.range.unless_empty(range)), a, b)
}

#[inline(always)]
fn of_unary(unary: Unary, a: Known) -> (Enclosure, Shape) {
    let (x, shape) = (a.range, a.shape);
    match unary {
        Unary::Negate => (-x, shape.negated()),
        Unary::Not => truth(a.truth() == Some(false), a.truth() == Some(true), a, a),
        Unary::Abs if x.low > 0.0 => (x, shape),
        Unary::Abs if x.high < 0.0 => (-x, shape.negated()),
        Unary::Abs => (x.abs(), shape.under(Shape::CONVEX, false, false) | Shape::KINKED),
        Unary::Floor | Unary::Ceil | Unary::Round => step(x.rising(|x| unary.apply(x)), a, a),
        Unary::Sqrt => (x.non_negative().rising(f64::sqrt), shape.raised(x, 0.5)),
        Unary::Exp => (x.rising(exp), shape.exponential()),
        Unary::Log => (x.non_negative().rising(log), shape.where_non_negative(x).logarithm()),
        Unary::NormalCdf => {
            let curvature = Shape::CONCAVE.only_if(x.low >= 0.0) | Shape::CONVEX.only_if(x.high <= 0.0);
            (x.rising(normal_cdf), shape.under(curvature, true, false))
        }
        Unary::NormalDensity => (x.abs().monotone(|x| unary.apply(x)), shape.flaws()),
        // A check passes its argument on wherever the model is defined, and elsewhere there is nothing to bound.
        Unary::Snap | Unary::Finite | Unary::Probability | Unary::Odds | Unary::Total | Unary::Spread => {
            (x, shape)
        }
    }
}

#[inline(always)]
fn of_binary(binary: Binary, a: Known, b: Known) -> (Enclosure, Shape) {
    let (x, y) = (a.range, b.range);
    let both = |range: Enclosure| x.unless_empty(y.unless_empty(range));
    let flaws = a.shape.flaws() | b.shape.flaws();
    let product = |b: Shape| match () {
        () if a.is_flat() => b.scaled(x.low),
        () if b.is(Shape::FLAT) => a.shape.scaled(y.low),
        () => a.shape.times(b),
    };
    match binary {
        Binary::Add => (x + y, a.shape.plus(b.shape)),
        Binary::Subtract => (x - y, a.shape.plus(b.shape.negated())),
        Binary::Weigh if x == FALSE => (FALSE, gaps([a])),
        // It is defined wherever the weight is 0, whatever the value.
        Binary::Weigh if x.contains(0.0) && b.shape.is(Shape::PARTIAL) => step((x * y).hull(FALSE), a, b),
        Binary::Multiply | Binary::Weigh => (x * y, product(b.shape)),
        Binary::Standardize if y == FALSE => step(x.rising(|x| binary.apply(x, 0.0)), a, b),
        Binary::Divide | Binary::Standardize => {
            (x.divide(y), product(if b.is_flat() { b.shape } else { b.shape.raised(y, -1.0) }))
        }
        Binary::Power if b.is_flat() => (x.raised(y.low), a.shape.raised(x, y.low)),
        Binary::Power if x.low < 0.0 => step(both(Enclosure::ALL), a, b),
        Binary::Power => {
            let shape = if a.is_flat() { b.shape.scaled(log(x.low)).exponential() } else { flaws };
            ((y * x.rising(log)).rising(exp), shape)
        }
        Binary::Min | Binary::Max => {
            let curvature = if binary == Binary::Min { Shape::CONCAVE } else { Shape::CONVEX };
            let shape =
                curvature.only_if(a.shape.is(curvature) && b.shape.is(curvature)) | flaws | Shape::KINKED;
            (both(Enclosure::new(binary.apply(x.low, y.low), binary.apply(x.high, y.high))), shape)
        }
        Binary::Equal | Binary::Unequal => {
            let is_equal = |x: f64, y: f64| Binary::Equal.apply(x, y) == 1.0;
            let always = is_equal(x.low, y.high) && is_equal(x.high, y.low);
            let never =
                (x.low > y.high && !is_equal(x.low, y.high)) || (x.high < y.low && !is_equal(x.high, y.low));
            if binary == Binary::Equal { truth(always, never, a, b) } else { truth(never, always, a, b) }
        }
        Binary::Less => truth(x.high < y.low, x.low >= y.high, a, b),
        Binary::AtMost => truth(x.high <= y.low, x.low > y.high, a, b),
        Binary::Greater => truth(x.low > y.high, x.high <= y.low, a, b),
        Binary::AtLeast => truth(x.low >= y.high, x.high < y.low, a, b),
        Binary::And | Binary::Or => {
            // One operand can settle these, even where the other is undefined.
            let settles = binary == Binary::Or;
            let does = |own: Known| !own.range.is_empty() && own.truth() == Some(settles);
            let could = |own: Known| !own.range.is_empty() && own.truth() != Some(!settles);
            let [settled, other] = if settles { [TRUE, FALSE] } else { [FALSE, TRUE] };
            match [a, b].into_iter().find(|own| does(*own) && !own.shape.is(Shape::PARTIAL)) {
                Some(_) => (settled, Shape::FLAT),
                None => step(if could(a) || could(b) { EITHER } else { both(other) }, a, b),
            }
        }
        Binary::Guard => (x.unless_empty(y), b.shape | gaps([a])),
        Binary::Otherwise if x.is_empty() => (y, b.shape),
        Binary::Otherwise if a.shape.is(Shape::PARTIAL) => (x.hull(y), Shape::BROKEN | gaps([b])),
        Binary::Otherwise => (x, a.shape),
        Binary::NormalMass => (y.rising(normal_cdf) - x.rising(normal_cdf), flaws),
    }
}

/// The positions in a list that an index in this range may name.
fn positions(index: Enclosure, length: usize) -> std::ops::Range<usize> {
    let end = ((index.high + ON_GRID).floor() + 1.0) as usize;
    (index.low - ON_GRID).ceil() as usize..end.min(length)
}

/// The range of an array's entries over ranges of its indices. `offset` counts those that are fixed already.
fn entries(array: &Array, indices: &[Known], offset: usize) -> Enclosure {
    let Some((first, rest)) = indices.split_first() else { return Enclosure::point(array.values[offset]) };
    let length = array.shape[array.shape.len() - indices.len()];
    let parts = positions(first.range, length).map(|at| entries(array, rest, offset * length + at));
    parts.fold(Enclosure::EMPTY, Enclosure::hull)
}
