//! The shape of each instruction in the amounts, proved at once for every value of the parameters within given ranges.
//!
//! The rules are those of `boxes`, with a parameter taken for a function of the amounts that is merely affine. That is
//! sound, and loses only what follows from its being the same for all amounts, which the rules here restore.

use super::boxes::{Known, apply};
use super::operations::{Binary, Unary};
use super::{Enclosure, Instruction, Op, Shape, Slot, Tape};

pub(crate) struct Family {
    known: Vec<Known>,
    /// Whether each is the same for all amounts.
    is_flat: Vec<bool>,
}

impl Family {
    /// Covers the instructions before `end`. Each of the `branches` is a `min`, a `max` or an `abs`, with whether it
    /// is its first operand. What is then proved holds among the amounts at which they are so.
    pub fn new(tape: &Tape, end: Slot, parameters: &[(Slot, Enclosure)], branches: &[(Slot, bool)]) -> Self {
        let mut own = Self { known: vec![flat(Enclosure::EMPTY); end], is_flat: vec![true; end] };
        parameters
            .iter()
            .filter(|(slot, _)| *slot < end)
            .for_each(|(slot, range)| own.known[*slot] = flat(*range));
        for (slot, instruction) in tape.instructions[..end].iter().enumerate() {
            if let Some(value) = tape.as_constant(slot) {
                own.known[slot] = flat(Enclosure::point(value));
            } else if !instruction.operands.is_empty() {
                let branch = branches.iter().find(|(own, _)| *own == slot).map(|(_, is_first)| *is_first);
                (own.known[slot], own.is_flat[slot]) = own.of(tape, slot, instruction, branch);
            }
        }
        own
    }

    pub fn range(&self, slot: Slot) -> Enclosure {
        self.known[slot].range
    }

    pub fn shape(&self, slot: Slot) -> Shape {
        self.known[slot].shape
    }

    pub fn is_flat(&self, slot: Slot) -> bool {
        self.is_flat[slot]
    }

    pub fn is_affine(&self, slot: Slot) -> bool {
        self.shape(slot).is(Shape::AFFINE) && self.shape(slot).flaws() == Shape::SMOOTH
    }

    fn of(&self, tape: &Tape, slot: Slot, instruction: &Instruction, branch: Option<bool>) -> (Known, bool) {
        let Instruction { op, operands } = instruction;
        let operand = |which: usize| self.known[operands[which]];
        let general = apply(tape, *op, slot, operands, operand, Enclosure::ALL);
        let is_flat = |which: usize| operands.get(which).is_some_and(|slot| self.is_flat[*slot]);
        let with = |range: Enclosure, shape: Shape| (Known::new(range, shape.completed(range)), false);
        let (a, b) = (operand(0), operand(operands.len().min(2) - 1));
        match (*op, branch) {
            (Op::Amount(_), _) => (general, false),
            // These give a value where an operand has none, and the parameters' ranges do not show where that is.
            (Op::Binary(Binary::Otherwise | Binary::And | Binary::Or), _) => {
                let is_flat = is_flat(0) && is_flat(1);
                if is_flat {
                    (flat(Enclosure::ALL), true)
                } else {
                    with(Enclosure::ALL, Shape::BROKEN | Shape::PARTIAL)
                }
            }
            _ if (0..operands.len()).all(is_flat) => (flat(general.range), true),
            (Op::Unary(Unary::Abs), Some(is_first)) => {
                with(general.range, if is_first { a.shape } else { a.shape.negated() })
            }
            (_, Some(is_first)) => {
                let (taken, is_flat) = if is_first { (a, is_flat(0)) } else { (b, is_flat(1)) };
                (with(taken.range.intersect(general.range), taken.shape).0, is_flat)
            }
            (Op::If, _) if is_flat(0) && a.range.contains(0.0) && !a.range.is_point() => {
                let both = [b, operand(2)].into_iter().filter(|own| !own.range.is_empty());
                let shape = both.map(|own| own.shape).reduce(Shape::either).unwrap_or(Shape::PARTIAL);
                (with(general.range, shape).0, is_flat(1) && is_flat(2))
            }
            (Op::Binary(Binary::Multiply | Binary::Weigh), _) if is_flat(0) => {
                with(general.range, b.shape.scaled_within(a.range))
            }
            (Op::Binary(Binary::Multiply | Binary::Weigh | Binary::Divide), _) if is_flat(1) => {
                with(general.range, a.shape.scaled_within(b.range))
            }
            (Op::Binary(Binary::Divide), _) if is_flat(0) => {
                with(general.range, b.shape.raised(b.range, -1.0).scaled_within(a.range))
            }
            (Op::Binary(Binary::Power), _)
                if is_flat(1) && a.range.low >= 0.0 && b.range.low < b.range.high =>
            {
                // The curvature changes only at the exponents 0 and 1.
                let exponents = [b.range.low, b.range.high, 0.5_f64.clamp(b.range.low, b.range.high)];
                let shapes = exponents.into_iter().map(|exponent| a.shape.raised(a.range, exponent));
                with(general.range, shapes.reduce(Shape::either).unwrap_or(Shape::BROKEN))
            }
            _ => (general, general.shape.is(Shape::FLAT)),
        }
    }
}

fn flat(range: Enclosure) -> Known {
    let logarithms = (Shape::LOG_CONVEX | Shape::LOG_CONCAVE).only_if(range.low >= 0.0);
    Known::new(range, (Shape::AFFINE | logarithms).completed(range))
}
