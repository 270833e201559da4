//! Symmetric Gauss-Seidel as a preconditioner: I − βM ≈ D (I − L) (I − U), where M has a chain's likely moves.
//!
//! Where shocks persist, those are the drift of a choice such as saving, and one sweep each way follows it to its end.

use super::chain::Chain;
use super::krylov::{Operator, value_miss};

/// A state that is left more seldom than this is not solved for on its own.
const LEAST_PIVOT: f64 = 1e-12;
/// The likely moves of a factored chain stand for their neighbours too, until they have this much of the chance.
const LEAST_PERSISTENCE: f64 = 0.3;
/// Rows of up to this length are sorted.
const SHORT_ROW: usize = 8;

#[derive(Default)]
pub(super) struct Sweeps {
    inverse_pivots: Vec<f64>,
    lower: Vec<Move>,
    upper: Vec<Move>,
    /// By how much a row of βM falls short of 1, on average.
    pub shortfall: f64,
}

struct Move {
    from: u32,
    to: u32,
    weight: f64,
}

/// Keeps a short row in order. A sweep then comes last to the state that it has just updated, and need not wait for it.
#[inline(always)]
fn push(moves: &mut Vec<Move>, own: Move) {
    moves.push(own);
    let mut at = moves.len() - 1;
    while at > 0
        && moves[at - 1].from == moves[at].from
        && moves[at - 1].to > moves[at].to
        && moves.len() - at < SHORT_ROW
    {
        moves.swap(at - 1, at);
        at -= 1;
    }
}

/// Adds each move's term to its state's value, in turn.
#[inline(always)]
fn pull<'a>(moves: impl Iterator<Item = &'a Move>, values: &mut [f64]) {
    // The sum of a row stays in a register.
    let (mut state, mut sum) = (u32::MAX, 0.0);
    for own in moves {
        if own.from != state {
            (state, sum) = (own.from, values[own.from as usize]);
        }
        sum += own.weight * values[own.to as usize];
        values[own.from as usize] = sum;
    }
}

impl Sweeps {
    pub fn prepare(&mut self, chain: &Chain, discounts: &[f64]) {
        let Self { inverse_pivots: pivots, lower, upper, shortfall } = self;
        pivots.clear();
        lower.clear();
        upper.clear();
        let boost = (LEAST_PERSISTENCE / chain.persistence()).max(1.0);
        pivots.resize(discounts.len(), 1.0);
        let mut total = 0.0;
        chain.each_likely_move(|from, to, chance| {
            let own = Move {
                from: from as u32,
                to: to as u32,
                weight: discounts[from] * (boost * chance).min(1.0),
            };
            total += own.weight;
            match to.cmp(&from) {
                _ if own.weight == 0.0 => {}
                std::cmp::Ordering::Less => push(lower, own),
                std::cmp::Ordering::Equal => pivots[from] -= own.weight,
                std::cmp::Ordering::Greater => push(upper, own),
            }
        });
        *shortfall = 1.0 - total / discounts.len() as f64;
        pivots.iter_mut().for_each(|pivot| *pivot = if *pivot < LEAST_PIVOT { 1.0 } else { 1.0 / *pivot });
        for moves in [lower, upper] {
            moves.iter_mut().for_each(|own| own.weight *= pivots[own.from as usize]);
        }
    }

    fn over_pivots(&self, values: &mut [f64]) {
        values.iter_mut().zip(&self.inverse_pivots).for_each(|(own, inverse)| *own *= inverse);
    }

    pub fn solve(&self, right: &[f64], solution: &mut [f64]) {
        solution.copy_from_slice(right);
        self.over_pivots(solution);
        pull(self.lower.iter(), solution);
        pull(self.upper.iter().rev(), solution);
    }

    pub fn solve_transposed(&self, left: &[f64], solution: &mut [f64]) {
        solution.copy_from_slice(left);
        let mut pass_on = |own: &Move| solution[own.to as usize] += own.weight * solution[own.from as usize];
        self.upper.iter().for_each(&mut pass_on);
        self.lower.iter().rev().for_each(&mut pass_on);
        self.over_pivots(solution);
    }
}

/// (I − L)⁻¹ (I − L − U) (I − U)⁻¹, where M is the whole chain. A product then costs only the two sweeps (Eisenstat, SIAM
/// Journal on Scientific and Statistical Computing 2, 1981).
pub(super) struct Swept<'a> {
    sweeps: &'a Sweeps,
    between: Vec<f64>,
    tolerance: f64,
}

impl<'a> Swept<'a> {
    /// `tolerance` is for the residual of I − βP, which is at most twice this one's.
    pub fn new(sweeps: &'a Sweeps, tolerance: f64) -> Self {
        Self { sweeps, between: vec![0.0; sweeps.inverse_pivots.len()], tolerance: 0.5 * tolerance }
    }

    /// Its right-hand side, from that of I − βP.
    pub fn right(&self, right: &[f64]) -> Vec<f64> {
        let mut own = right.to_vec();
        self.sweeps.over_pivots(&mut own);
        pull(self.sweeps.lower.iter(), &mut own);
        own
    }

    /// The solution of I − βP, from its own.
    pub fn solution(&self, mut own: Vec<f64>) -> Vec<f64> {
        pull(self.sweeps.upper.iter().rev(), &mut own);
        own
    }
}

impl Operator for Swept<'_> {
    fn apply(&mut self, vector: &[f64], product: &mut [f64]) {
        self.between.copy_from_slice(vector);
        pull(self.sweeps.upper.iter().rev(), &mut self.between);
        product
            .iter_mut()
            .zip(vector)
            .zip(&self.between)
            .for_each(|((own, first), second)| *own = first - second);
        pull(self.sweeps.lower.iter(), product);
        product.iter_mut().zip(&self.between).for_each(|(own, second)| *own += second);
    }

    fn precondition(&self, vector: &[f64], result: &mut [f64]) {
        result.copy_from_slice(vector);
    }

    fn miss(&self, residual: &[f64], solution: &[f64]) -> f64 {
        value_miss(residual, solution, self.tolerance)
    }
}
