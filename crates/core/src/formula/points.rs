//! Runs a tape on numbers, for many lanes at a time.

use super::operations::{Binary, Unary, choose};
use super::tape::{Instruction, Op, Slot, Tape, non_negative};
use crate::numeric::vector::{any, widely_vectorised};
use crate::numeric::{log_all, power, power_all};

/// The relative amount by which rounding may put the ends of a one-point interval in the wrong order.
pub(super) const CROSSING: f64 = 1e-12;

/// What the numbers given for the amounts mean.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Amounts {
    /// The amounts, or the nearer end for any outside their interval.
    Given,
    /// Shares of the way from the lower end to the upper.
    Shares,
}

/// A column of lanes for each instruction.
pub(crate) struct Points {
    pub width: usize,
    columns: Vec<f64>,
}

impl Points {
    pub fn new(tape: &Tape, width: usize) -> Self {
        let constant = |slot: Slot| std::iter::repeat_n(tape.as_constant(slot).unwrap_or(0.0), width);
        Self { width, columns: (0..tape.instructions.len()).flat_map(constant).collect() }
    }

    #[inline(always)]
    pub fn get(&self, slot: Slot, lane: usize) -> f64 {
        self.columns[slot * self.width + lane]
    }

    #[inline(always)]
    pub fn column(&self, slot: Slot, lanes: usize) -> &[f64] {
        &self.columns[slot * self.width..][..lanes]
    }

    /// For the caller to fill, where the instruction is a parameter or an amount.
    #[inline(always)]
    pub fn column_mut(&mut self, slot: Slot) -> &mut [f64] {
        &mut self.columns[slot * self.width..][..self.width]
    }

    /// Runs these instructions, which must have operands, on the first `lanes`.
    pub fn run(&mut self, tape: &Tape, slots: &[Slot], lanes: usize, amounts: Amounts) {
        let width = self.width;
        widely_vectorised(
            #[inline(always)]
            || {
                for slot in slots {
                    let instruction = &tape.instructions[*slot];
                    let (earlier, own) = self.columns.split_at_mut(slot * width);
                    let column = |which: usize| &earlier[instruction.operands[which] * width..][..lanes];
                    apply(tape, instruction, column, amounts, &mut own[..lanes]);
                }
            },
        );
    }
}

#[inline(always)]
fn apply<'a>(
    tape: &Tape,
    instruction: &Instruction,
    column: impl Fn(usize) -> &'a [f64],
    amounts: Amounts,
    out: &mut [f64],
) {
    let first = column(0);
    match instruction.op {
        Op::Unary(Unary::Log) => log_all(out, first),
        Op::Unary(unary) => unary.apply_all(out, first),
        Op::Binary(Binary::Power) => power_all(out, first, column(1)),
        Op::Binary(binary) => binary.apply_all(out, first, column(1)),
        Op::Search(search, grid) => search.apply_all(&tape.arrays[grid].values, out, first),
        Op::Average => out.copy_from_slice(first),
        Op::Square => Binary::Multiply.apply_all(out, first, first),
        Op::NonNegative => out.iter_mut().zip(first).for_each(|(out, x)| *out = non_negative(*x)),
        Op::PositiveInverse => out.iter_mut().zip(first).for_each(|(out, x)| *out = 1.0 / non_negative(*x)),
        Op::If => {
            for (((out, condition), yes), no) in out.iter_mut().zip(first).zip(column(1)).zip(column(2)) {
                *out = choose(*condition, *yes, *no);
            }
        }
        Op::LowerPower => {
            Binary::Divide.apply_all(out, column(2), first);
            if any(first, |base| base == 0.0) {
                let at_zero = out.iter_mut().zip(first).zip(column(1)).filter(|((_, base), _)| **base == 0.0);
                at_zero.for_each(|((out, base), exponent)| *out = power(*base, *exponent));
            }
        }
        Op::Amount(_) => {
            for ((out, low), high) in out.iter_mut().zip(first).zip(column(1)) {
                let share = if *out == 1.0 { *high } else { low + *out * (high - low) };
                let amount = if amounts == Amounts::Shares { share } else { *out };
                let is_open = low - high <= CROSSING * low.abs().max(1.0);
                let held = Binary::Max.apply(Binary::Min.apply(amount, *high), *low);
                *out = if is_open { held } else { f64::NAN };
            }
        }
        op => {
            for (lane, out) in out.iter_mut().enumerate() {
                *out = tape.apply(op, instruction.operands.len(), |which| column(which)[lane]);
            }
        }
    }
}
