//! Backward induction over a finite life: each age is solved once, from the values of the later ones.

use super::GridTables;
use super::transitions::{Lookahead, Transitions};
use crate::numeric::SparseRows;
use crate::numeric::vector::vectorised;
use crate::period::{Backward, logit};

/// `ages` are as from [`Spec::ages`](crate::Spec::ages).
pub(super) fn induct(tables: &GridTables, ages: &[Vec<usize>], temperature: f64, step: &mut Backward) {
    let (states, actions) = tables.payoffs.dim();
    let factor = tables.discount_factors().0;
    // The last entry is the value of leaving.
    let (mut values, mut scratch) = (vec![0.0; states + 1], vec![0.0; actions]);
    let (mut rows, mut places) = (SparseRows::default(), vec![0; states]);
    let (mut discounted, mut is_done, mut offsets) = (vec![0.0; states + 1], Vec::new(), Vec::new());
    if let Transitions::Shared(shared) = &tables.transitions {
        (discounted, is_done) = (vec![0.0; shared.rows.rows()], vec![usize::MAX; shared.rows.rows()]);
        offsets.clone_from(&shared.action_offsets);
        offsets.sort_unstable();
        offsets.dedup();
    }
    for (number, age) in ages.iter().enumerate() {
        if let Transitions::Shared(shared) = &tables.transitions {
            for first in age.iter().map(|state| shared.state_offsets[*state] as usize) {
                if std::mem::replace(&mut is_done[first], number) != number {
                    let own = offsets.iter().map(|offset| first + *offset as usize);
                    own.for_each(|row| discounted[row] = factor * shared.rows.dot(row, &values));
                }
            }
        }
        let lookahead = Lookahead::new(tables, &discounted);
        vectorised(
            #[inline(always)]
            || {
                for state in age.iter().copied() {
                    lookahead.action_values_from(state, 0, &mut scratch);
                    places[state] = rows.rows();
                    values[state] = logit(&scratch, temperature, &mut rows);
                }
            },
        );
        if let Transitions::Layered(_) = &tables.transitions {
            age.iter().for_each(|state| discounted[*state] = factor * values[*state]);
        }
    }
    values.truncate(states);
    step.values = values;
    step.policy.clear();
    places.into_iter().for_each(|place| step.policy.chances.append_rows(&rows, place..place + 1));
    step.action_values += (states * actions) as u64;
}
