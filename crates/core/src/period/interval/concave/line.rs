//! Newton's step with one lottery.
//!
//! If W had the slope s, the payoff's quadratic model would put the amounts at x − H⁻¹ (g + β s b), where b is the gradient
//! of the mean. So the mean would be at μ₀ + κ s, for some κ ≥ 0. Walking along the grid finds the piece whose slope puts
//! the mean on that piece, or the point between two that put it on each other's side. This is the first-order condition
//! that the method of endogenous grid points inverts (Carroll, Economics Letters 91, 2006).

use super::super::continuation::Lottery;
use super::{Local, Step, dot};

/// Where a walk ends.
#[derive(Clone, Copy)]
pub(super) struct Landing {
    pub piece: usize,
    pub mean: f64,
    /// That of the piece, unless the mean is on the point at which that starts.
    pub slope: Option<f64>,
}

/// From `piece` to where the mean is `from` + `pull` × slope.
#[inline(always)]
pub(super) fn walk(
    grid: &[f64],
    slope: impl Fn(usize) -> f64,
    mut piece: usize,
    from: f64,
    pull: f64,
) -> Landing {
    let on = |piece: usize| {
        let slope = slope(piece);
        Landing { piece, mean: from + pull * slope, slope: Some(slope) }
    };
    let on_point = |piece: usize| Landing { piece, mean: grid[piece - 1], slope: None };
    let mut landing = on(piece);
    while grid.get(piece).is_some_and(|end| landing.mean >= *end) {
        piece += 1;
        landing = on(piece);
        if landing.mean <= grid[piece - 1] {
            return on_point(piece);
        }
    }
    while piece > 0 && landing.mean < grid[piece - 1] {
        landing = on(piece - 1);
        if landing.mean >= grid[piece - 1] {
            return on_point(piece);
        }
        piece -= 1;
    }
    landing
}

/// `None` unless the payoff curves down. An amount that would pass an end stays there, and the others are found again.
#[inline(always)]
pub(super) fn step<const D: usize>(
    lottery: &Lottery,
    later: &[f64],
    at: &Local<D>,
    hint: usize,
) -> Option<Step<D>> {
    let site = lottery.locate(at.mean, hint);
    let mut held = [None; D];
    for _ in 0..=D {
        let [moves, leans] = responses(at, &held)?;
        let (from, pull) = (at.mean + dot(&at.rates, &moves), at.discount * dot(&at.rates, &leans));
        let landing = walk(&lottery.grid, |piece| lottery.slope(later, piece), site.piece, from, pull);
        let slope =
            landing.slope.unwrap_or_else(|| if pull > 0.0 { (landing.mean - from) / pull } else { 0.0 });
        let mut point: [f64; D] = std::array::from_fn(|axis| {
            held[axis].unwrap_or(at.amounts[axis] + (moves[axis] + at.discount * slope * leans[axis]))
        });
        if landing.slope.is_none()
            && let Some(axis) = (0..D).rfind(|axis| held[*axis].is_none() && at.rates[*axis] != 0.0)
        {
            // In this order, an amount that is itself the mean lands on the point exactly.
            let others =
                std::array::from_fn(
                    |other| if other == axis { 0.0 } else { point[other] - at.amounts[other] },
                );
            let (mean, rate) = (at.mean + dot(&at.rates, &others), at.rates[axis]);
            point[axis] = (at.amounts[axis] - mean / rate) + landing.mean / rate;
        }
        let is_outside =
            |axis: &usize| !(at.ends[*axis][0] <= point[*axis] && point[*axis] <= at.ends[*axis][1]);
        match (0..D).rfind(is_outside) {
            Some(axis) => held[axis] = Some(at.ends[axis][usize::from(point[axis] > at.ends[axis][1])]),
            None => {
                let values = [
                    lottery.value(later, site),
                    lottery.value(later, lottery.on_piece(landing.mean, landing.piece)),
                ];
                return Some(Step { point, later: values, pieces: [landing.piece as u32, 0] });
            }
        }
    }
    None
}

/// −H⁻¹ g and −H⁻¹ b among the amounts that are not held. The first has the moves of the others too.
#[inline(always)]
fn responses<const D: usize>(at: &Local<D>, held: &[Option<f64>; D]) -> Option<[[f64; D]; 2]> {
    let mut matrix = at.payoff.hessian.map(|row| row.map(|entry| -entry));
    let [mut moves, mut leans] = [at.payoff.gradient, at.rates];
    for axis in 0..D {
        if let Some(end) = held[axis] {
            let distance = end - at.amounts[axis];
            for other in (0..D).filter(|other| *other != axis) {
                moves[other] -= if distance == 0.0 { 0.0 } else { matrix[other][axis] * distance };
                (matrix[other][axis], matrix[axis][other]) = (0.0, 0.0);
            }
            (matrix[axis][axis], moves[axis], leans[axis]) = (1.0, distance, 0.0);
        }
    }
    // Gauss-Jordan elimination. A positive definite matrix needs no pivoting.
    for axis in 0..D {
        let inverse = 1.0 / matrix[axis][axis];
        if !(inverse > 0.0 && inverse < f64::INFINITY) {
            return None;
        }
        let row = matrix[axis].map(|entry| entry * inverse);
        (moves[axis], leans[axis]) = (moves[axis] * inverse, leans[axis] * inverse);
        for other in (0..D).filter(|other| *other != axis) {
            let factor = matrix[other][axis];
            matrix[other] = std::array::from_fn(|at| matrix[other][at] - factor * row[at]);
            moves[other] -= factor * moves[axis];
            leans[other] -= factor * leans[axis];
        }
        matrix[axis] = row;
    }
    dot(&moves, &leans).is_finite().then_some([moves, leans])
}
