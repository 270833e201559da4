//! A proven bound on how far a change of policy can move the stationary distribution.
//!
//! If s and s′ are stationary for P and P′, then s′ − s = s′ (P′ − P) Z, where Z is the inverse of
//! I − P + 1u for any distribution u. The vector before Z sums to zero, so Z stretches its L1 norm by at most
//! half the largest distance between two of Z's rows. In the same way a row of P′ − P is at most the
//! change in policy times half the largest distance between two actions' rows.

use crate::numeric::dense::{Matrix, inverse};
use crate::numeric::{SparseRows, total_distance};
use crate::period::grid::GridTables;

/// The most states of one type for which Z is formed.
const MOST_STATES: usize = 600;

/// A κ with ‖s′ − s‖₁ ≤ κ d_σ for every policy, where `chain` has one closed class for each type.
pub(super) fn policy_sensitivity(tables: &GridTables, chain: &SparseRows, shares: &[f64]) -> f64 {
    let block = chain.rows() / shares.len();
    if block > MOST_STATES {
        return f64::INFINITY;
    }
    let of_type = |(kind, share): (usize, &f64)| {
        let leverage = (kind * block..(kind + 1) * block).map(|state| leverage(tables, state, chain.rows()));
        share * stretch(chain, kind * block, block) * leverage.fold(0.0, f64::max)
    };
    shares.iter().enumerate().filter(|(_, share)| **share > 0.0).map(of_type).sum()
}

fn stretch(chain: &SparseRows, first: usize, size: usize) -> f64 {
    let mut matrix = Matrix::from_elem((size, size), 1.0 / size as f64) + Matrix::eye(size);
    for state in 0..size {
        chain.row(first + state).for_each(|(next, chance)| matrix[[state, next - first]] -= chance);
    }
    let Some(fundamental) = inverse(&matrix) else { return f64::INFINITY };
    let rows: Vec<Vec<f64>> = fundamental.outer_iter().map(|row| row.to_vec()).collect();
    let pairs =
        rows.iter().enumerate().flat_map(|(at, row)| rows[..at].iter().map(move |other| (row, other)));
    0.5 * pairs.map(|(row, other)| total_distance(row, other)).fold(0.0, f64::max)
}

/// Half the largest L1 distance between the transitions of two feasible actions in this state.
fn leverage(tables: &GridTables, state: usize, states: usize) -> f64 {
    let is_feasible = |action: &usize| tables.payoff(state, *action).is_finite();
    let actions: Vec<usize> = (0..tables.actions()).filter(is_feasible).collect();
    let (mut own, mut least_overlap) = (vec![0.0; states], 1.0_f64);
    for (at, action) in actions.iter().enumerate() {
        own.fill(0.0);
        tables.transitions.each_outcome(state, *action, |next, chance| own[next] += chance);
        for other in &actions[..at] {
            let (mut unmatched, mut overlap) = (own.clone(), 0.0);
            tables.transitions.each_outcome(state, *other, |next, chance| {
                let shared = chance.min(unmatched[next]);
                unmatched[next] -= shared;
                overlap += shared;
            });
            least_overlap = least_overlap.min(overlap);
        }
        if least_overlap == 0.0 {
            break;
        }
    }
    1.0 - least_overlap
}
