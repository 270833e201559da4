//! Functions of the amounts that an agent chooses, as straight-line programs.
//!
//! A `tape` lists the `operations`, and `derivative` adds those of the first two derivatives. `points` runs it on
//! numbers. `boxes` runs it on ranges, by the arithmetic of `enclosure`, and proves what it can of each `shape`.
//! `family` proves shapes for all states at once.

mod boxes;
mod derivative;
mod enclosure;
mod family;
pub(crate) mod operations;
mod points;
mod shape;
mod tape;

pub(crate) use boxes::Boxes;
pub(crate) use derivative::{Derivatives, Jet, JetSlots};
pub(crate) use enclosure::Enclosure;
pub(crate) use family::Family;
pub(crate) use points::{Amounts, Points};
pub(crate) use shape::Shape;
pub(crate) use tape::{Array, Instruction, Op, Slot, Tape};

#[cfg(test)]
mod tests;
