//! The transition matrix of the states under a policy. One policy is much like the last, so most rows are kept.

use crate::model::{Policy, Tables};
use crate::numeric::SparseRows;

#[derive(Default)]
pub(super) struct InducedChain {
    rows: SparseRows,
    spare: SparseRows,
    /// What `rows` were made from.
    version: Option<u64>,
    policy: Policy,
    floor: f64,
}

impl InducedChain {
    /// The matrix, leaving out actions rarer than `floor`.
    pub fn under(&mut self, tables: &mut Tables, policy: &Policy, floor: f64) -> &SparseRows {
        let is_comparable = self.version == Some(tables.version);
        let is_pure = policy.0.single_columns().is_some();
        if is_comparable && (is_pure || floor == self.floor) && self.policy == *policy {
            return &self.rows;
        }
        if is_comparable && tables.continuum.is_none() {
            self.splice(tables, policy, floor);
        } else {
            tables.chain(policy, floor, &mut self.rows);
        }
        (self.version, self.floor) = (Some(tables.version), floor);
        self.policy.0.copy_from(&policy.0);
        self.policy.1.clone_from(&policy.1);
        &self.rows
    }

    fn splice(&mut self, tables: &mut Tables, policy: &Policy, floor: f64) {
        let Self { rows, spare, .. } = self;
        let mut kept_from = 0;
        let mut rewrite = |state: usize| {
            spare.append_rows(rows, std::mem::replace(&mut kept_from, state + 1)..state);
            tables.push_chain_row(policy, floor, state, spare);
        };
        if let (Some(old), Some(new)) = (self.policy.0.single_columns(), policy.0.single_columns()) {
            (0..new.len()).filter(|state| old[*state] != new[*state]).for_each(rewrite);
        } else {
            for (state, (old, new)) in self.policy.0.each_row().zip(policy.0.each_row()).enumerate() {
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
