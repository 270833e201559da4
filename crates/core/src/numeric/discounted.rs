//! Solves (I − βP) x = b for one chain after another, by whichever means costs least.
//!
//! The means are elimination, iterative refinement with an earlier chain's factors, and Gauss-Seidel sweeps (Golub
//! and Van Loan, Matrix Computations, 4th edition, 3.5.3 and 11.2), or for a large chain, `krylov`. A cost is counted in sweeps over the chain.

use super::band::Band;
use super::elimination::Elimination;
use super::krylov::{Krylov, OnValues};
use super::sweeps::{Sweeps, Swept};
use super::vector::pairwise_sum;
use super::{Chain, SparseRows, WIDE_BAND, line, sup_norm};

/// A band that costs no more sweeps than this is factored without trying sweeps first.
const NARROW_BAND: f64 = 25.0;
/// Newton's method corrects what an iteration leaves, so it need not reach the last digit.
const ACCURACY: f64 = 1e-12;
/// The residual of a Krylov solve is spread over all modes, and not left in the slowest, so it may be this much larger.
const KRYLOV_FLOOR: f64 = 20.0;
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
    krylov: Krylov,
    preconditioner: Sweeps,
    slots: Vec<f64>,
    pub factorizations: u64,
    pub sweeps: u64,
}

/// The chain was too large to factor, and sweeps did not settle. The right-hand side is as it was.
#[derive(Debug)]
pub(crate) struct Unsolved;

struct System<'a> {
    chain: &'a SparseRows,
    discount: f64,
    /// The cost of factoring it as a band.
    cost: f64,
    /// The error that an iteration may leave.
    tolerance: f64,
}

impl System<'_> {
    /// The sweeps that reach the accuracy on any chain, since each shrinks the error by β.
    fn sure_sweeps(&self) -> f64 {
        2.0 + libm::log(ACCURACY * (1.0 - self.discount)) / libm::log(self.discount)
    }
}

impl DiscountedSolver {
    /// The same as [`Self::solve`] by Krylov steps, with a discount below 1 for each state, if they suit the chain.
    /// Returns whether they did. `is_closed` says that nobody leaves.
    pub fn iterate(
        &mut self,
        chain: &Chain,
        discounts: impl FnOnce() -> Vec<f64>,
        is_closed: bool,
        right: &mut [f64],
        floor: f64,
    ) -> bool {
        if !self.krylov.suits(chain) {
            return false;
        }
        let (discounts, tolerance) =
            (discounts(), (KRYLOV_FLOOR * floor).max(ACCURACY * sup_norm(right.iter().copied())));
        let Self { krylov, preconditioner: sweeps, slots, .. } = self;
        sweeps.prepare(chain, &discounts);
        if let Chain::Whole(_) = chain {
            return self.swept_steps(chain, right, tolerance);
        }
        // A constant is then the slowest mode, with the eigenvalue 1 − β. Lifting it spares the steps that would find it.
        let is_uniform = is_closed && discounts.iter().all(|own| *own == discounts[0]);
        let lift = if is_uniform { sweeps.shortfall } else { 0.0 };
        let (mut solution, before) = (vec![0.0; right.len()], krylov.products);
        let mut operator =
            OnValues { chain, discounts: &discounts, stops: &[], lift, sweeps, slots, tolerance };
        let is_solved = krylov.solve(chain, &mut operator, right, &mut solution);
        self.sweeps += krylov.products - before;
        if is_solved {
            let level = lift * pairwise_sum(&solution) / solution.len() as f64 / (1.0 - discounts[0]);
            right.iter_mut().zip(solution).for_each(|(own, value)| *own = value + level);
        }
        is_solved
    }

    fn swept_steps(&mut self, chain: &Chain, right: &mut [f64], tolerance: f64) -> bool {
        let (mut operator, before) = (Swept::new(&self.preconditioner, tolerance), self.krylov.products);
        let (own, mut solution) = (operator.right(right), vec![0.0; right.len()]);
        let is_solved = self.krylov.solve(chain, &mut operator, &own, &mut solution);
        self.sweeps += self.krylov.products - before;
        if is_solved {
            right.copy_from_slice(&operator.solution(solution));
        }
        is_solved
    }

    /// Replaces `right` by the solution. Errors below `floor` do not matter to the caller.
    pub fn solve(
        &mut self,
        chain: &SparseRows,
        discount: f64,
        right: &mut [f64],
        floor: f64,
    ) -> Result<(), Unsolved> {
        if discount == 0.0 || line::solve(chain, discount, right, &mut self.line) {
            return Ok(());
        }
        let is_alike = self.factored.1 == discount && self.factored.0.rows() == chain.rows();
        if is_alike && self.factored.0 == *chain {
            self.substitute(right);
            return Ok(());
        }
        let tolerance = floor.max(ACCURACY * sup_norm(right.iter().copied()));
        let system = System { chain, discount, cost: Band::cost(chain), tolerance };
        if (is_alike && self.refine(&system, right)) || self.sweep_if_cheaper(&system, right) {
            return Ok(());
        }
        if self.factor(&system) {
            self.substitute(right);
            return Ok(());
        }
        if self.gauss_seidel(&system, right, system.sure_sweeps()) { Ok(()) } else { Err(Unsolved) }
    }

    /// Tries as many sweeps as factoring would cost.
    fn sweep_if_cheaper(&mut self, system: &System<'_>, right: &mut [f64]) -> bool {
        if system.cost <= NARROW_BAND || self.sweeps_failed {
            return false;
        }
        self.sweeps_failed = !self.gauss_seidel(system, right, system.cost.min(WIDE_BAND));
        !self.sweeps_failed
    }

    /// Factors the system as a band, or else reordered, unless sweeps are sure to cost less.
    fn factor(&mut self, system: &System<'_>) -> bool {
        let System { chain, discount, cost, .. } = *system;
        if cost <= WIDE_BAND {
            self.band.factor(chain, discount);
            self.sparse = None;
        } else if !self.elimination_failed
            && let Some(factors) =
                Elimination::new(chain, discount, 0, system.sure_sweeps() * chain.non_zeros() as f64)
        {
            self.sparse = Some(factors);
        } else {
            self.elimination_failed = true;
            return false;
        }
        self.factored.0.copy_from(chain);
        self.factored.1 = discount;
        self.factorizations += 1;
        true
    }

    fn substitute(&self, right: &mut [f64]) {
        match &self.sparse {
            Some(factors) => factors.solve(right),
            None => self.band.solve(right),
        }
    }

    /// Iterates with the factors of an earlier chain, for no longer than new ones would take. If that will not
    /// do, it leaves `right` as it was.
    fn refine(&mut self, system: &System<'_>, right: &mut [f64]) -> bool {
        let System { chain, discount, cost, tolerance } = *system;
        if cost <= 2.0 * REFINEMENT {
            return false;
        }
        let mut steps = cost.min(WIDE_BAND) / REFINEMENT;
        let (mut solution, mut gaps, mut last) =
            (vec![0.0; right.len()], right.to_vec(), sup_norm(right.iter().copied()));
        loop {
            self.sweeps += 1;
            self.substitute(&mut gaps);
            solution.iter_mut().zip(&gaps).for_each(|(value, step)| *value += step);
            for (state, gap) in gaps.iter_mut().enumerate() {
                *gap = right[state] + discount * chain.dot(state, &solution) - solution[state];
            }
            let residual = sup_norm(gaps.iter().copied());
            if residual <= tolerance {
                right.copy_from_slice(&solution);
                return true;
            }
            steps -= 1.0;
            let gain = residual / last;
            if !gain.is_finite()
                || gain > LEAST_GAIN
                || residual * libm::pow(gain, steps.max(0.0)) > tolerance
            {
                return false;
            }
            last = residual;
        }
    }

    /// Sweeps until no value changes by more than the tolerance. If `sweeps` are too few, it leaves `right` as it was.
    fn gauss_seidel(&mut self, system: &System<'_>, right: &mut [f64], sweeps: f64) -> bool {
        let System { chain, discount, tolerance, .. } = *system;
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
            self.sweeps += 1;
            let mut is_moving = false;
            for step in 0..size {
                // Alternating directions carries news both ways along a band.
                let state = if sweep % 2 == 0 { step } else { size - 1 - step };
                let updated = own[state] + moves.dot(state, &solution);
                is_moving |=
                    (updated - solution[state]).abs() > tolerance.max(4.0 * f64::EPSILON * updated.abs());
                solution[state] = updated;
            }
            if !is_moving {
                right.copy_from_slice(&solution);
                return true;
            }
        }
        false
    }
}
