//! The transition matrix of the states under a policy. One policy is much like the last, so most rows are kept.

use std::sync::Arc;

use super::{GridTables, SharedRows};
use crate::model::{Discount, Policy, Spec};
use crate::numeric::{SparseRows, Spread};
use crate::period::{Motion, Version};

pub(super) struct InducedMotion {
    motion: Motion,
    spare: SparseRows,
    /// What `motion` was made from.
    version: Option<Version>,
    policy: Policy,
    floor: f64,
}

impl InducedMotion {
    pub fn new(spec: &Spec) -> Self {
        let (spare, version, policy, floor) = Default::default();
        Self { motion: Motion::new(spec), spare, version, policy, floor }
    }

    pub fn set_discount(&mut self, discount: Discount) {
        self.motion.discount = discount;
    }

    /// The law of motion, leaving out actions rarer than `floor`.
    pub fn under(&mut self, tables: &mut GridTables, policy: &Policy, floor: f64) -> &Motion {
        let is_comparable = self.version == Some(tables.version);
        let is_pure = policy.chances.single_columns().is_some();
        if is_comparable && (is_pure || floor == self.floor) && self.policy == *policy {
            return &self.motion;
        }
        if let Some(shared) = tables.worth_factoring() {
            self.factor(shared, policy, floor);
        } else if is_comparable {
            self.splice(tables, policy, floor);
        } else {
            let (Motion { chain, exits, .. }, states) = (&mut self.motion, policy.chances.rows());
            let chain = chain.whole_mut();
            chain.clear();
            chain.reserve(states);
            (0..states).for_each(|state| tables.push_chain_row(policy, floor, state, chain, exits));
        }
        (self.version, self.floor) = (Some(tables.version), floor);
        self.policy.copy_from(policy);
        &self.motion
    }

    /// Keeps the choice of a shared row apart from its outcomes, and only the rows that are chosen.
    fn factor(&mut self, shared: &SharedRows, policy: &Policy, floor: f64) {
        let (Motion { chain, exits, .. }, states) = (&mut self.motion, policy.chances.rows());
        let chosen = |state: usize| {
            policy
                .choices(state)
                .filter(|(_, chance)| *chance >= floor)
                .map(move |(action, chance)| (shared.row_of(state, action), chance))
        };
        let (mut rows, mut leaving, mut slots) =
            (SparseRows::default(), Vec::new(), vec![u32::MAX; shared.rows.rows()]);
        (0..states).flat_map(chosen).for_each(|(row, _)| slots[row] = 0);
        for (row, slot) in slots.iter_mut().enumerate().filter(|(_, slot)| **slot == 0) {
            *slot = rows.rows() as u32;
            leaving.push(
                shared
                    .rows
                    .row(row)
                    .filter(|_| !exits.is_empty())
                    .find(|(next, _)| *next == states)
                    .map_or(0.0, |own| own.1),
            );
            if leaving[rows.rows()] == 0.0 {
                rows.append_rows(&shared.rows, row..row + 1);
            } else {
                shared
                    .rows
                    .row(row)
                    .filter(|(next, _)| *next < states)
                    .for_each(|(next, chance)| rows.push(next, chance));
                rows.end_row();
            }
        }
        let choices = chain.factor(Arc::new(Spread::plain(rows)));
        for state in 0..states {
            chosen(state).for_each(|(row, chance)| choices.push(slots[row] as usize, chance));
            choices.end_row();
            exits.get_mut(state).into_iter().for_each(|own| *own = choices.dot(state, &leaving));
        }
    }

    fn splice(&mut self, tables: &mut GridTables, policy: &Policy, floor: f64) {
        let (rows, exits, spare) = (self.motion.chain.whole_mut(), &mut self.motion.exits, &mut self.spare);
        let mut kept_from = 0;
        let mut rewrite = |state: usize| {
            spare.append_rows(rows, std::mem::replace(&mut kept_from, state + 1)..state);
            tables.push_chain_row(policy, floor, state, spare, exits);
        };
        if let (Some(old), Some(new)) =
            (self.policy.chances.single_columns(), policy.chances.single_columns())
        {
            (0..new.len()).filter(|state| old[*state] != new[*state]).for_each(rewrite);
        } else {
            for (state, (old, new)) in
                self.policy.chances.each_row().zip(policy.chances.each_row()).enumerate()
            {
                if !matches!((old.0, new.0), ([old], [new]) if old == new) {
                    rewrite(state);
                }
            }
        }
        spare.append_rows(rows, kept_from..rows.rows());
        std::mem::swap(rows, spare);
        spare.clear();
    }
}
