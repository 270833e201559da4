//! The value of a choice as a function of its amounts x:
//!
//! Q(x) = payoff(x) + β Σ chance(x) W(index(x), means(x)), summed over the outcomes of the draws that x affects.
//!
//! W is next period's value, averaged over the other draws, and interpolated at the means of the lotteries.

use super::breaks::Breaks;
use crate::formula::operations::Binary;
use crate::formula::{Derivatives, Enclosure, JetSlots, Op, Points, Slot, Tape};
use crate::numeric::vector::extremes;

/// The parts of the objective as slots of a tape, as a model hands them over.
pub(crate) struct Parts {
    pub tape: Tape,
    pub tables: Vec<Table>,
    pub amounts: Vec<Slot>,
    pub feasible: Slot,
    /// Pairs of which the first is at least the second at every feasible choice.
    pub inequalities: Vec<[Slot; 2]>,
    pub payoff: Slot,
    pub outcomes: Vec<Outcome<Slot>>,
}

/// Numbers that depend on the state and the action, and not on the amounts.
pub(crate) struct Table {
    pub values: Vec<f64>,
    /// A pair's entry is at the sum of its state's offset and its action's. Both are empty if all pairs share one.
    pub states: Vec<u32>,
    pub actions: Vec<u32>,
    /// The slots that read it, each with a further offset.
    pub readers: Vec<(Slot, usize)>,
}

pub(crate) struct Outcome<T> {
    pub chance: T,
    /// The number of the next state's coordinates that are not interpolated.
    pub index: Slot,
    pub means: Vec<T>,
}

pub(super) struct Axis {
    pub amount: Slot,
    pub ends: [JetSlots; 2],
}

pub(crate) struct Objective {
    pub(super) tape: Tape,
    /// The instructions from here on serve derivatives alone.
    pub(super) values_end: Slot,
    /// Every instruction that computes something.
    pub(super) program: Vec<Slot>,
    pub tables: Vec<Table>,
    pub(super) axes: Vec<Axis>,
    pub(super) feasible: Slot,
    /// Functions that are not negative at any feasible choice.
    pub(super) constraints: Vec<JetSlots>,
    /// Those, and the arguments of functions that have no value below 0.
    pub(super) fences: Vec<JetSlots>,
    pub(super) payoff: JetSlots,
    pub(super) outcomes: Vec<Outcome<JetSlots>>,
    pub(super) breaks: Breaks,
}

impl Objective {
    pub fn new(parts: Parts) -> Self {
        let Parts { mut tape, tables, amounts, feasible, inequalities, payoff, outcomes } = parts;
        let slack = |[above, below]: [Slot; 2]| tape.binary(Binary::Subtract, above, below);
        let constraints: Vec<Slot> = inequalities.into_iter().map(slack).collect();
        let values_end = tape.instructions.len();
        let ends: Vec<Vec<Slot>> =
            amounts.iter().map(|slot| tape.instructions[*slot].operands.clone()).collect();

        let mut derivatives = Derivatives::of(&mut tape);
        let breaks = Breaks::find(&mut derivatives, values_end);
        let jet = |slot: &Slot| derivatives.jet(*slot);
        let axis = |(amount, ends): (&Slot, Vec<Slot>)| Axis {
            amount: *amount,
            ends: [jet(&ends[0]), jet(&ends[1])],
        };
        let axes: Vec<Axis> = amounts.iter().zip(ends).map(axis).collect();
        let outcome = |Outcome { chance, index, means }: &Outcome<Slot>| Outcome {
            chance: jet(chance),
            index: *index,
            means: means.iter().map(jet).collect(),
        };
        let outcomes: Vec<Outcome<JetSlots>> = outcomes.iter().map(outcome).collect();
        let constraints: Vec<JetSlots> =
            constraints.iter().filter(|slot| derivatives.moves(**slot)).map(jet).collect();
        let arguments = (0..values_end).filter_map(|slot| derivatives.tape.non_negative_operand(slot));
        let arguments = arguments.filter(|slot| derivatives.moves(*slot)).map(|slot| jet(&slot));
        let fences: Vec<JetSlots> = constraints.iter().copied().chain(arguments).collect();
        let payoff = jet(&payoff);

        let jets = outcomes.iter().flat_map(|outcome| outcome.means.iter().chain([&outcome.chance]));
        let jets = jets.chain(axes.iter().flat_map(|axis| &axis.ends)).chain(&fences).chain([&payoff]);
        let derivatives = jets.chain(breaks.all.iter().map(|each| &each.switch)).flat_map(JetSlots::slots);
        tape.prune((0..values_end).chain(derivatives));
        let program = tape.program(0..tape.instructions.len());
        Self {
            tape,
            values_end,
            program,
            tables,
            axes,
            feasible,
            constraints,
            fences,
            payoff,
            outcomes,
            breaks,
        }
    }

    /// Visits each parameter's slot and lane with its value, for lanes that hold these states and actions.
    #[inline(always)]
    pub(super) fn gather(&self, pairs: &[[u32; 2]], mut set: impl FnMut(Slot, usize, f64)) {
        for Table { values, states, actions, readers } in &self.tables {
            for (slot, offset) in readers {
                let values = &values[*offset..];
                if states.is_empty() {
                    (0..pairs.len()).for_each(|lane| set(*slot, lane, values[0]));
                    continue;
                }
                for (lane, [state, action]) in pairs.iter().enumerate() {
                    set(*slot, lane, values[(states[*state as usize] + actions[*action as usize]) as usize]);
                }
            }
        }
    }

    /// The same into the columns of `points`.
    pub(super) fn load(&self, pairs: &[[u32; 2]], points: &mut Points) {
        for Table { values, states, actions, readers } in &self.tables {
            for (slot, offset) in readers {
                let (values, column) = (&values[*offset..], &mut points.column_mut(*slot)[..pairs.len()]);
                let lanes = column.iter_mut().zip(pairs);
                match actions.len() {
                    0 => column.fill(values[0]),
                    1 => lanes.for_each(|(own, [state, _])| *own = values[states[*state as usize] as usize]),
                    _ => lanes.for_each(|(own, [state, action])| {
                        *own = values[(states[*state as usize] + actions[*action as usize]) as usize];
                    }),
                }
            }
        }
    }

    /// Each parameter's slot, with a range that holds every value that it has.
    pub(super) fn parameter_ranges(&self) -> Vec<(Slot, Enclosure)> {
        let mut ranges = Vec::new();
        for Table { values, states, readers, .. } in &self.tables {
            let [low, high] = extremes(values);
            let all = if low <= high { Enclosure::new(low, high) } else { Enclosure::EMPTY };
            let own = |offset: usize| if states.is_empty() { Enclosure::point(values[offset]) } else { all };
            ranges.extend(readers.iter().map(|(slot, offset)| (*slot, own(*offset))));
        }
        ranges
    }

    /// For each lottery, the amount that is its mean, if that is so for all and nothing else is steered.
    pub(super) fn direct_means(&self) -> Option<Vec<usize>> {
        let [Outcome { chance, index, means }] = &self.outcomes[..] else { return None };
        let is_sure =
            self.tape.as_constant(chance.value) == Some(1.0) && self.tape.as_constant(*index) == Some(0.0);
        let axis_of = |mean: &JetSlots| self.axes.iter().position(|axis| axis.amount == mean.value);
        means.iter().map(axis_of).collect::<Option<_>>().filter(|_| is_sure)
    }

    /// The instructions before this one give the amounts and their ends.
    pub(super) fn amounts_end(&self) -> Slot {
        self.tape
            .instructions
            .iter()
            .rposition(|each| matches!(each.op, Op::Amount(_)))
            .map_or(0, |last| last + 1)
    }
}
