//! Solves x (I − βP) = b or (I − βP) x = b from products with the chain alone.
//!
//! The method is BiCGSTAB (van der Vorst, SIAM Journal on Scientific and Statistical Computing 13, 1992), preconditioned
//! by `sweeps`. Every answer is checked by its true residual.

use super::band::Band;
use super::chain::Chain;
use super::sweeps::Sweeps;
use super::vector::{add_scaled, long_dot, pairwise_sum, widely_vectorised};

/// A smaller chain is quick to eliminate, and so is a larger one whose band costs no more sweeps than the second.
const LEAST_STATES: usize = 1000;
const CHEAP_BAND: f64 = 400.0;
/// The products that one solve may take, and how many make it worth asking what elimination would cost.
const MOST_PRODUCTS: usize = 1000;
const MANY_PRODUCTS: usize = 64;
/// A run ends after so many products, or once its residual has grown so much. If it has gained nothing, so many plain steps follow.
const RUN: u64 = 120;
const DIVERGED: f64 = 1e4;
const PLAIN_STEPS: usize = 40;

/// A matrix that is known by its products.
pub(super) trait Operator {
    fn apply(&mut self, vector: &[f64], product: &mut [f64]);

    /// Writes an approximation of the inverse times `vector`.
    fn precondition(&self, vector: &[f64], result: &mut [f64]);

    /// A residual's size as a share of the one that will do, for this solution.
    fn miss(&self, residual: &[f64], solution: &[f64]) -> f64;
}

/// Scratch space, and what earlier solves say of the method's worth on chains of this model.
#[derive(Default)]
pub(super) struct Krylov {
    vectors: [Vec<f64>; 5],
    /// The solution before the last run.
    start: Vec<f64>,
    /// The second Krylov space starts from this, which has no structure in common with any residual.
    shadow: Vec<f64>,
    pub products: u64,
    most_products: usize,
    pub is_abandoned: bool,
}

impl Krylov {
    pub fn suits(&self, chain: &Chain) -> bool {
        let is_wide = || match chain {
            Chain::Whole(matrix) => self.products > 0 || Band::cost(matrix) > CHEAP_BAND,
            Chain::Factored(_) => true,
        };
        !self.is_abandoned && chain.states() >= LEAST_STATES && is_wide()
    }

    /// Improves `solution` until it will do, and returns whether it does. If not, or if elimination would have been
    /// quicker, the method is abandoned.
    pub fn solve(
        &mut self,
        chain: &Chain,
        operator: &mut impl Operator,
        right: &[f64],
        solution: &mut [f64],
    ) -> bool {
        let before = self.products;
        let is_solved = self.restarted(operator, right, solution);
        let used = (self.products - before) as usize;
        if is_solved && used > MANY_PRODUCTS.max(4 * self.most_products) {
            self.most_products = used;
            // With its sweeps and its vectors, a product takes about twice as long as its entries do.
            let (matrix, spent) = (chain.matrix(), 2 * used * (chain.entries() + 2 * chain.states()));
            let sweep = matrix.non_zeros() + 2 * matrix.rows();
            self.is_abandoned = (Band::cost(matrix) + 10.0) * (sweep as f64) < spent as f64;
        }
        self.is_abandoned |= !is_solved;
        is_solved
    }

    /// The recurrence's residual drifts from the true one, so each run is checked, and followed by another if need be.
    fn restarted(&mut self, operator: &mut impl Operator, right: &[f64], solution: &mut [f64]) -> bool {
        self.vectors.iter_mut().for_each(|vector| vector.resize(right.len(), 0.0));
        if self.shadow.len() != right.len() {
            let mut stream = super::Stream::new(0);
            self.shadow = right.iter().map(|_| stream.uniform() - 0.25).collect();
        }
        let (end, mut last, mut stalls) = (self.products + MOST_PRODUCTS as u64, f64::INFINITY, 0);
        loop {
            let mut miss = self.check(operator, right, solution);
            // Where mass has far to drift, BiCGSTAB may diverge. Gauss-Seidel steps carry it there.
            if miss > 1.0 && miss >= last || miss.is_nan() && last.is_finite() {
                solution.copy_from_slice(&self.start);
                for _ in 0..PLAIN_STEPS {
                    self.check(operator, right, solution);
                    let [residual, step, ..] = &mut self.vectors;
                    operator.precondition(residual, step);
                    add_scaled(solution, 1.0, step);
                    self.products += 1;
                }
                miss = self.check(operator, right, solution);
                stalls += usize::from(miss.is_nan() || miss > 0.9 * last);
            }
            if miss <= 1.0 || miss.is_nan() || stalls > 2 || self.products >= end {
                return miss <= 1.0;
            }
            last = miss;
            solution.clone_into(&mut self.start);
            self.run(operator, solution, end.min(self.products + RUN));
        }
    }

    /// Writes the true residual in the first vector, and returns its miss.
    fn check(&mut self, operator: &mut impl Operator, right: &[f64], solution: &[f64]) -> f64 {
        let residual = &mut self.vectors[0];
        if solution.iter().all(|own| *own == 0.0) {
            residual.copy_from_slice(right);
        } else {
            operator.apply(solution, residual);
            residual.iter_mut().zip(right).for_each(|(own, right)| *own = right - *own);
        }
        operator.miss(residual, solution)
    }

    /// From the residual in the first vector, until the recurrence's own is small, or it breaks down.
    fn run(&mut self, operator: &mut impl Operator, solution: &mut [f64], end: u64) {
        let ([residual, direction, image, step, other], shadow) = (&mut self.vectors, &self.shadow);
        direction.copy_from_slice(residual);
        let first = operator.miss(residual, solution);
        let is_over = |miss: f64| miss <= 0.8 || miss > DIVERGED * first;
        let mut overlap = long_dot(shadow, residual);
        let mut take =
            |length: f64, step: &[f64], image: &[f64], residual: &mut [f64], solution: &mut [f64]| {
                self.products += 1;
                if length.is_normal() {
                    widely_vectorised(
                        #[inline(always)]
                        || {
                            add_scaled(solution, length, step);
                            add_scaled(residual, -length, image);
                        },
                    );
                }
                length.is_normal() && self.products < end
            };
        loop {
            operator.precondition(direction, step);
            operator.apply(step, image);
            let alpha = overlap / long_dot(shadow, image);
            if !take(alpha, step, image, residual, solution) || is_over(operator.miss(residual, solution)) {
                return;
            }
            operator.precondition(residual, step);
            operator.apply(step, other);
            let omega = long_dot(other, residual) / long_dot(other, other);
            if !take(omega, step, other, residual, solution) || is_over(operator.miss(residual, solution)) {
                return;
            }
            let last = std::mem::replace(&mut overlap, long_dot(shadow, residual));
            let beta = overlap / last * (alpha / omega);
            for ((own, residual), image) in direction.iter_mut().zip(&*residual).zip(&*image) {
                *own = residual + beta * (*own - omega * image);
            }
        }
    }
}

/// I − βP on values, where agents who reach one of the `stops` end there. `lift` times the mean is added in each state.
pub(super) struct OnValues<'a> {
    pub chain: &'a Chain,
    pub discounts: &'a [f64],
    pub stops: &'a [usize],
    pub lift: f64,
    pub sweeps: &'a Sweeps,
    pub slots: &'a mut Vec<f64>,
    pub tolerance: f64,
}

impl Operator for OnValues<'_> {
    fn apply(&mut self, vector: &[f64], product: &mut [f64]) {
        self.chain.expect_into(vector, self.slots, product);
        self.stops.iter().for_each(|stop| product[*stop] = 0.0);
        let lifted =
            if self.lift == 0.0 { 0.0 } else { self.lift * pairwise_sum(vector) / vector.len() as f64 };
        widely_vectorised(
            #[inline(always)]
            || {
                for ((own, value), discount) in product.iter_mut().zip(vector).zip(self.discounts) {
                    *own = value - discount * *own + lifted;
                }
            },
        );
    }

    fn precondition(&self, vector: &[f64], result: &mut [f64]) {
        self.sweeps.solve(vector, result);
    }

    fn miss(&self, residual: &[f64], solution: &[f64]) -> f64 {
        value_miss(residual, solution, self.tolerance)
    }
}

/// As [`Operator::miss`], where a residual of `tolerance` will do, and so will the solution's rounding error.
pub(super) fn value_miss(residual: &[f64], solution: &[f64], tolerance: f64) -> f64 {
    let size = |vector: &[f64]| super::sup_norm(vector.iter().copied());
    size(residual) / tolerance.max(16.0 * f64::EPSILON * size(solution)).max(f64::MIN_POSITIVE)
}
