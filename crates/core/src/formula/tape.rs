//! A list of scalar instructions, each of which reads earlier ones. Equal instructions are stored once.

use std::collections::HashMap;
use std::sync::Arc;

use super::operations::{Binary, Search, Unary, choose, position};
use crate::numeric::power;

/// The number of an instruction, and so of its result.
pub(crate) type Slot = usize;

#[derive(Clone, Debug)]
pub(crate) struct Array {
    pub shape: Vec<usize>,
    pub values: Arc<[f64]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    /// A number, by its bits.
    Constant(u64),
    /// A number that the caller supplies for each lane.
    Parameter(usize),
    /// The amount on an axis, held between its two operands.
    Amount(usize),
    Unary(Unary),
    Binary(Binary),
    If,
    Lookup(usize),
    Select,
    Search(Search, usize),
    /// Its operand, which is known not to be negative wherever the choice is feasible.
    NonNegative,
    /// Its first operand, which is a weighted mean of the others.
    Average,
    Square,
    /// 1 / x, for an x that cannot be negative.
    PositiveInverse,
    /// x^p from x, p and x^(p + 1), which saves a power.
    LowerPower,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Instruction {
    pub op: Op,
    pub operands: Vec<Slot>,
}

#[derive(Debug, Default)]
pub(crate) struct Tape {
    pub instructions: Vec<Instruction>,
    pub arrays: Vec<Array>,
    known: HashMap<Instruction, Slot>,
}

impl Array {
    /// The entry at these indices, or NaN if there is none.
    #[inline]
    pub fn get(&self, index: impl Fn(usize) -> f64) -> f64 {
        let offset = self.shape.iter().enumerate().try_fold(0, |offset, (dimension, length)| {
            Some(offset * length + position(index(dimension), *length)?)
        });
        offset.map_or(f64::NAN, |offset| self.values[offset])
    }
}

impl Tape {
    pub fn new(arrays: Vec<Array>) -> Self {
        Self { arrays, ..Self::default() }
    }

    pub fn push(&mut self, op: Op, operands: &[Slot]) -> Slot {
        if let Some(simpler) = self.simplified(op, operands) {
            return simpler;
        }
        let instruction = Instruction { op, operands: operands.to_vec() };
        *self.known.entry(instruction).or_insert_with_key(|instruction| {
            self.instructions.push(instruction.clone());
            self.instructions.len() - 1
        })
    }

    /// Only such rules as leave every defined result with the same bits.
    fn simplified(&mut self, op: Op, operands: &[Slot]) -> Option<Slot> {
        let known: Vec<Option<f64>> = operands.iter().map(|operand| self.as_constant(*operand)).collect();
        if !operands.is_empty() && known.iter().all(Option::is_some) && !matches!(op, Op::Amount(_)) {
            let value = self.apply(op, operands.len(), |at| known[at].unwrap_or(f64::NAN));
            return Some(self.constant(value));
        }
        use Binary::{Add, Divide, Multiply, Power, Subtract, Weigh};
        match (op, &known[..]) {
            (Op::If, [Some(condition), ..]) if !condition.is_nan() => {
                Some(operands[if *condition == 0.0 { 2 } else { 1 }])
            }
            (Op::Binary(Add), [Some(0.0), _]) | (Op::Binary(Multiply | Weigh), [Some(1.0), _]) => {
                Some(operands[1])
            }
            (Op::Binary(Add | Subtract), [_, Some(0.0)])
            | (Op::Binary(Multiply | Weigh | Divide | Power), [_, Some(1.0)])
            | (Op::Binary(Weigh), [Some(0.0), _]) => Some(operands[0]),
            _ => None,
        }
    }

    /// Applies an operation that needs nothing but its `count` operands.
    #[inline]
    pub fn apply(&self, op: Op, count: usize, operand: impl Fn(usize) -> f64) -> f64 {
        match op {
            Op::Constant(bits) => f64::from_bits(bits),
            Op::Parameter(_) | Op::Amount(_) => f64::NAN,
            Op::Unary(unary) => unary.apply(operand(0)),
            Op::Binary(binary) => binary.apply(operand(0), operand(1)),
            Op::If => choose(operand(0), operand(1), operand(2)),
            Op::Lookup(array) => self.arrays[array].get(operand),
            Op::Select => position(operand(0), count - 1).map_or(f64::NAN, |at| operand(at + 1)),
            Op::Search(search, grid) => search.apply(&self.arrays[grid].values, operand(0)),
            Op::NonNegative => non_negative(operand(0)),
            Op::Average => operand(0),
            Op::Square => operand(0) * operand(0),
            Op::PositiveInverse => 1.0 / non_negative(operand(0)),
            Op::LowerPower => power(operand(0), operand(1)),
        }
    }

    pub fn constant(&mut self, value: f64) -> Slot {
        self.push(Op::Constant((value + 0.0).to_bits()), &[])
    }

    pub fn unary(&mut self, operation: Unary, operand: Slot) -> Slot {
        self.push(Op::Unary(operation), &[operand])
    }

    pub fn binary(&mut self, operation: Binary, left: Slot, right: Slot) -> Slot {
        self.push(Op::Binary(operation), &[left, right])
    }

    pub fn as_constant(&self, slot: Slot) -> Option<f64> {
        match self.instructions[slot].op {
            Op::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// The operand that must not be negative for this instruction to have a value.
    pub fn non_negative_operand(&self, slot: Slot) -> Option<Slot> {
        let Instruction { op, operands } = &self.instructions[slot];
        let is_root =
            |exponent: Slot| self.as_constant(exponent).is_some_and(|exponent| exponent.fract() != 0.0);
        match op {
            Op::NonNegative | Op::Unary(Unary::Log | Unary::Sqrt) => Some(operands[0]),
            Op::Binary(Binary::Power) if is_root(operands[1]) => Some(operands[0]),
            _ => None,
        }
    }

    /// For each instruction, whether one of the `roots` rests on it.
    pub fn needed_by(&self, roots: impl IntoIterator<Item = Slot>) -> Vec<bool> {
        let mut is_needed = vec![false; self.instructions.len()];
        roots.into_iter().for_each(|root| is_needed[root] = true);
        for (slot, instruction) in self.instructions.iter().enumerate().rev() {
            if is_needed[slot] {
                instruction.operands.iter().for_each(|operand| is_needed[*operand] = true);
            }
        }
        is_needed
    }

    /// The instructions to run for these `roots`, in order.
    pub fn program(&self, roots: impl IntoIterator<Item = Slot>) -> Vec<Slot> {
        let is_needed = self.needed_by(roots);
        (0..is_needed.len())
            .filter(|slot| is_needed[*slot] && !self.instructions[*slot].operands.is_empty())
            .collect()
    }

    /// Blanks the instructions on which none of the `roots` rests, so that running them costs nothing.
    pub fn prune(&mut self, roots: impl IntoIterator<Item = Slot>) {
        let is_needed = self.needed_by(roots);
        for (instruction, _) in
            self.instructions.iter_mut().zip(is_needed).filter(|(_, is_needed)| !is_needed)
        {
            *instruction = Instruction { op: Op::Constant(f64::NAN.to_bits()), operands: Vec::new() };
        }
        self.known = HashMap::new();
    }
}

#[inline(always)]
pub(super) fn non_negative(x: f64) -> f64 {
    if x >= 0.0 { x + 0.0 } else { f64::NAN }
}
