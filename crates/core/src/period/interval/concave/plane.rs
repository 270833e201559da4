//! Newton's step where two amounts, x and y, are the means of two lotteries.
//!
//! W is bilinear on each cell. So y walks to its best for the x at hand, and then x moves with y kept at its best, to the
//! top or to the edge of the cell. They take turns until x stays.

use super::super::continuation::{Continuation, Lottery, Site};
use super::line::walk;
use super::{Local, Step};

/// The payoff's model is of little use further away than so many turns lead.
const MOST_TURNS: usize = 32;
const EVERY_PIECE: [usize; 2] = [0, usize::MAX];

/// One state's part of W.
#[derive(Clone, Copy)]
pub(super) struct Surface<'a> {
    pub lotteries: [&'a Lottery; 2],
    table: &'a [f64],
}

impl<'a> Surface<'a> {
    #[inline(always)]
    pub fn new(continuation: &'a Continuation, lotteries: [usize; 2], base: usize) -> Self {
        Self {
            lotteries: lotteries.map(|at| &continuation.lotteries[at]),
            table: &continuation.table[base..],
        }
    }

    /// W at the ends of a `piece` along an axis, where the other amount is at a site.
    #[inline(always)]
    fn ends(&self, axis: usize, piece: usize, across: Site) -> [f64; 2] {
        let (own, other) = (self.lotteries[axis], self.lotteries[1 - axis]);
        let [near, far] = other.points(across.piece).map(|point| point * other.stride);
        own.points(piece).map(|point| {
            let [low, high] = [near, far].map(|offset| self.table[point * own.stride + offset]);
            low + across.share * (high - low)
        })
    }

    #[inline(always)]
    pub fn slope(&self, axis: usize, piece: usize, across: Site) -> f64 {
        let [low, high] = self.ends(axis, piece, across);
        (high - low) * self.lotteries[axis].inverse_widths[piece]
    }

    #[inline(always)]
    pub fn value(&self, [x, y]: [Site; 2]) -> f64 {
        let [low, high] = self.ends(0, x.piece, y);
        low + x.share * (high - low)
    }

    /// The mixed derivative on a cell.
    #[inline(always)]
    pub fn twist(&self, [x, y]: [usize; 2]) -> f64 {
        let [low, high] =
            [0.0, 1.0].map(|share| self.slope(0, x, Site { piece: y, share, is_on_point: false }));
        (high - low) * self.lotteries[1].inverse_widths[y]
    }

    /// The best amount on an axis under the model at a probe, where the other is `across`, and its site. Only the
    /// pieces from `first` to `last` count. The flag says whether a grid point or an end holds it.
    #[inline(always)]
    pub fn best<const D: usize>(
        &self,
        at: &Local<D>,
        axis: usize,
        piece: usize,
        [first, last]: [usize; 2],
        across: (f64, Site),
    ) -> (f64, Site, bool) {
        let (lottery, other, inverse) =
            (self.lotteries[axis], 1 - axis, -1.0 / at.payoff.hessian[axis][axis]);
        let slope =
            at.payoff.gradient[axis] + at.payoff.hessian[axis][other] * (across.0 - at.amounts[other]);
        let (from, pull) = (at.amounts[axis] + slope * inverse, at.discount * inverse);
        let landing = walk(
            &lottery.grid,
            |piece| self.slope(axis, piece.clamp(first, last), across.1),
            piece.clamp(first, last),
            from,
            pull,
        );
        let amount = landing.mean.min(at.ends[axis][1]).max(at.ends[axis][0]);
        (amount, lottery.locate(amount, landing.piece), landing.slope.is_none() || amount != landing.mean)
    }
}

/// `None` unless the payoff curves down along each axis.
#[inline(always)]
pub(super) fn step<const D: usize>(
    continuation: &Continuation,
    lotteries: [usize; 2],
    at: &Local<D>,
    hints: [u32; 2],
) -> Option<Step<D>> {
    let (surface, hessian) = (Surface::new(continuation, lotteries, at.base), &at.payoff.hessian);
    let entries = at.payoff.gradient.iter().chain(hessian.iter().flatten());
    if !((0..D).all(|axis| hessian[axis][axis] < 0.0) && entries.sum::<f64>().is_finite()) {
        return None;
    }
    let mut sites = [0, 1].map(|axis| surface.lotteries[axis].locate(at.amounts[axis], hints[axis] as usize));
    let (mut point, here) = (at.amounts, surface.value(sites));
    for _ in 0..MOST_TURNS {
        let is_held;
        (point[1], sites[1], is_held) =
            surface.best(at, 1, sites[1].piece, EVERY_PIECE, (point[0], sites[0]));
        let next = match is_held || sites[1].is_on_point {
            true => {
                (surface.best(at, 0, sites[0].piece, EVERY_PIECE, (point[1], sites[1])).0, point[1], false)
            }
            false => along_ridge(&surface, at, &point, sites),
        };
        let is_last = next.2 || next.0 == point[0];
        (point[0], point[1]) = (next.0, next.1);
        sites = [0, 1].map(|axis| surface.lotteries[axis].locate(point[axis], sites[axis].piece));
        if is_last {
            break;
        }
    }
    Some(Step { point, later: [here, surface.value(sites)], pieces: sites.map(|site| site.piece as u32) })
}

/// Moves x uphill within a cell, with y free. The last says whether that reached the top.
#[inline(always)]
fn along_ridge<const D: usize>(
    surface: &Surface<'_>,
    at: &Local<D>,
    point: &[f64; D],
    sites: [Site; 2],
) -> (f64, f64, bool) {
    let hessian = &at.payoff.hessian;
    let own = at.payoff.gradient[0]
        + hessian[0][0] * (point[0] - at.amounts[0])
        + hessian[0][1] * (point[1] - at.amounts[1]);
    let slope_on = |piece: usize| own + at.discount * surface.slope(0, piece, sites[1]);
    let (mut pieces, mut slope) = ([sites[0].piece, sites[1].piece], slope_on(sites[0].piece));
    if sites[0].is_on_point && slope < 0.0 {
        pieces[0] -= 1;
        slope = slope_on(pieces[0]).min(0.0);
    }
    if slope == 0.0 {
        return (point[0], point[1], true);
    }
    let cross = hessian[0][1] + at.discount * surface.twist(pieces);
    let rates = [slope.signum(), -slope.signum() * cross / hessian[1][1]];
    let curvature = hessian[0][0] - cross * cross / hessian[1][1];
    let limits = [0, 1].map(|axis| {
        let (grid, [low, high]) = (&surface.lotteries[axis].grid, at.ends[axis]);
        match rates[axis] > 0.0 {
            true => grid.get(pieces[axis]).map_or(high, |point| point.min(high)),
            false => grid.get(pieces[axis].wrapping_sub(1)).map_or(low, |point| point.max(low)),
        }
    });
    let rooms = [0, 1].map(|axis| ((limits[axis] - point[axis]) / rates[axis]).abs());
    let top = if curvature < 0.0 { slope.abs() / -curvature } else { f64::INFINITY };
    let distance = top.min(rooms[0]).min(rooms[1]);
    let [x, y] =
        [0, 1].map(
            |axis| if distance == rooms[axis] { limits[axis] } else { point[axis] + distance * rates[axis] },
        );
    (x, y, distance == top)
}
