//! Solves (I − βP) x = b for one chain after another, by whichever means costs least.

use super::band::Band;
use super::elimination::Elimination;
use super::{SparseRows, WIDE_BAND, line, sup_norm};

/// A band that costs no more sweeps than this is factored without trying sweeps first.
const NARROW_BAND: f64 = 25.0;
/// Newton's method corrects what an iteration leaves, so it need not reach the last digit.
const ACCURACY: f64 = 1e-12;
/// What one use of old factors costs, in sweeps, and how much it must shrink the residual.
const REFINEMENT: f64 = 2.5;
const LEAST_GAIN: f64 = 0.2;

#[derive(Default)]
pub(crate) struct DiscountedSolver {
    /// The last chain that was factored, with its discount. It is likely to be much like the next.
    factored: (SparseRows, f64),
    band: Band,
    line: Vec<[f64; 2]>,
    /// The factors, where they are not in `band`.
    sparse: Option<Elimination>,
    /// Chains of one model have much the same shape, so one failure of a method is warning enough.
    sweeps_failed: bool,
    elimination_failed: bool,
}

impl DiscountedSolver {
    /// Replaces `right` by the solution. Errors below `floor` do not matter to the caller.
    pub fn solve(&mut self, chain: &SparseRows, discount: f64, right: &mut [f64], floor: f64) {
        if discount == 0.0 || line::solve(chain, discount, right, &mut self.line) {
            return;
        }
        let is_alike = self.factored.1 == discount && self.factored.0.rows() == chain.rows();
        if is_alike && self.factored.0 == *chain {
            return self.substitute(right);
        }
        let cost = Band::cost(chain);
        let is_worth_refining = is_alike && cost > 2.0 * REFINEMENT;
        let small = if is_worth_refining || cost > NARROW_BAND {
            floor.max(ACCURACY * sup_norm(right.iter().copied()))
        } else {
            0.0
        };
        if is_worth_refining && self.refine(chain, discount, right, small, cost.min(WIDE_BAND) / REFINEMENT) {
            return;
        }
        if cost > NARROW_BAND {
            if !self.sweeps_failed && gauss_seidel(chain, discount, right, small, cost.min(WIDE_BAND)) {
                return;
            }
            self.sweeps_failed = true;
        }
        let enough_sweeps = 2.0 + libm::log(ACCURACY * (1.0 - discount)) / libm::log(discount);
        if cost <= WIDE_BAND {
            self.band.factor(chain, discount);
            self.sparse = None;
        } else if !self.elimination_failed
            && let Some(factors) =
                Elimination::new(chain, discount, 0, enough_sweeps * chain.non_zeros() as f64)
        {
            self.sparse = Some(factors);
        } else {
            self.elimination_failed = true;
            gauss_seidel(chain, discount, right, small, enough_sweeps);
            return;
        }
        self.factored.0.copy_from(chain);
        self.factored.1 = discount;
        self.substitute(right);
    }

    fn substitute(&self, right: &mut [f64]) {
        match &self.sparse {
            Some(factors) => factors.solve(right),
            None => self.band.solve(right),
        }
    }

    /// Iterates with the factors of an earlier chain. If `steps` will not do, it leaves `right` as it was.
    fn refine(
        &self,
        chain: &SparseRows,
        discount: f64,
        right: &mut [f64],
        small: f64,
        mut steps: f64,
    ) -> bool {
        let (mut solution, mut gaps, mut last) =
            (vec![0.0; right.len()], right.to_vec(), sup_norm(right.iter().copied()));
        loop {
            self.substitute(&mut gaps);
            solution.iter_mut().zip(&gaps).for_each(|(value, step)| *value += step);
            for (state, gap) in gaps.iter_mut().enumerate() {
                *gap = right[state] + discount * chain.dot(state, &solution) - solution[state];
            }
            let residual = sup_norm(gaps.iter().copied());
            if residual <= small {
                right.copy_from_slice(&solution);
                return true;
            }
            steps -= 1.0;
            let gain = residual / last;
            if !gain.is_finite() || gain > LEAST_GAIN || residual * libm::pow(gain, steps.max(0.0)) > small {
                return false;
            }
            last = residual;
        }
    }
}

/// Sweeps until no value changes by more than `small`. If `sweeps` are too few, it leaves `right` as it was.
fn gauss_seidel(chain: &SparseRows, discount: f64, right: &mut [f64], small: f64, sweeps: f64) -> bool {
    let size = right.len();
    // Each state's own equation is solved, so that a sticky state costs nothing.
    let (mut moves, mut own) = (SparseRows::default(), Vec::with_capacity(size));
    for (state, right) in right.iter().enumerate() {
        let others = || chain.row(state).filter(|(next, _)| *next != state);
        let exits = 1.0 - discount + discount * others().map(|(_, chance)| chance).sum::<f64>();
        others().for_each(|(next, chance)| moves.push(next, discount * chance / exits));
        moves.end_row();
        own.push(right / exits);
    }
    let mut solution = own.clone();
    for sweep in 0..sweeps as usize {
        let mut is_moving = false;
        for step in 0..size {
            // Alternating directions carries news both ways along a band.
            let state = if sweep % 2 == 0 { step } else { size - 1 - step };
            let updated = own[state] + moves.dot(state, &solution);
            is_moving |= (updated - solution[state]).abs() > small.max(4.0 * f64::EPSILON * updated.abs());
            solution[state] = updated;
        }
        if !is_moving {
            right.copy_from_slice(&solution);
            return true;
        }
    }
    false
}
