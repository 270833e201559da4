//! Proves a peak global where two amounts, x and y, are the means of two lotteries. W twists within each cell, so Q may
//! have several hills even where the values at the grid's points are concave.
//!
//! Let T₀ and T₁ be tangents of the payoff at x₀ and x₁, within one piece, and Lᵢ the largest Tᵢ + β W over all y at xᵢ. W is
//! linear in x there, and the payoff lies below (1 − θ) T₀ + θ T₁. So at a share θ of the way, for every y,
//!
//! Q ≤ (1 − θ) L₀ + θ L₁ + θ (1 − θ) (x₁ − x₀) (∂T₀/∂x − ∂T₁/∂x).
//!
//! From the peak, strides to each side are made as long as keeps that below the peak, until one tangent bounds all the rest.
//! L is tight only where W is concave in y. Elsewhere the range of y is cut into strips, at its grid's points.

use super::super::continuation::Site;
use super::super::peaks::Peaks;
use super::super::probe::{NOISE, Peak, Prober, Problem};
use super::super::span::Span;
use super::plane::Surface;
use super::tangent::Tilted;
use super::{Batch, Concave, Local, TOLERANCE};
use crate::formula::{Amounts, Enclosure};
use crate::numeric::vector::vectorised;

const MOST_PROBES: u32 = 4000;
/// Further Newton steps in y at one x, before the stride is shortened instead.
const MOST_POLISHES: u32 = 3;
/// The same at the peak's own x, where there is no stride to shorten.
const MOST_FIRST_POLISHES: u32 = 40;
/// The share of the longest predicted stride that is taken.
const CAUTION: f64 = 0.85;

/// A probe, and what follows from its tangent.
#[derive(Clone, Copy)]
struct Post {
    at: Local<2>,
    sites: [Site; 2],
    /// Q there, and L.
    value: f64,
    ceiling: f64,
}

/// A range of y, in which the side `sign` of the peak is still to be proved, and after the lower side the upper.
#[derive(Clone, Copy)]
struct Strip {
    range: Enclosure,
    sign: f64,
}

struct March {
    owner: usize,
    strip: Strip,
    waiting: Vec<Strip>,
    /// Everything in the strip from the peak to this is proved. There is none before the peak's own x is.
    post: Option<Post>,
    /// The last probe at which the payoff had a value, and the next one.
    last: [f64; 2],
    next: [f64; 2],
    polishes: u32,
    probes: u32,
}

enum Progress {
    Marching,
    /// This side of the strip is.
    Proved,
    Failed,
    /// A probe beats the peak.
    Beaten(Peak),
}

/// What one march reads.
struct Field<'a> {
    surface: Surface<'a>,
    /// W with y varying fastest.
    lines: &'a [f64],
    span: Span,
    enough: f64,
}

/// Writes the gaps of these states, by their places among the peaks. Returns those that are not proved. Any whose peak a
/// probe beats is moved there.
pub(in super::super) fn march(
    problem: Problem<'_>,
    concave: &Concave,
    lotteries: [usize; 2],
    prober: &mut Prober,
    peaks: &mut Peaks,
    owners: &[usize],
) -> Vec<usize> {
    let (mut waiting, mut active) = (owners.iter().copied(), Vec::<March>::new());
    let mut doubtful = Vec::new();
    loop {
        for owner in waiting.by_ref().take(prober.lanes() - active.len()) {
            peaks.gaps[owner] = 0.0;
            let (strip, next) = (Strip { range: Enclosure::ALL, sign: -1.0 }, peaks.best[owner].point());
            active.push(March {
                owner,
                strip,
                waiting: Vec::new(),
                post: None,
                last: next,
                next,
                polishes: 0,
                probes: 0,
            });
        }
        if active.is_empty() {
            doubtful.sort_unstable();
            return doubtful;
        }
        prober.load(problem.objective, active.iter().map(|own| (peaks.best[own.owner].pair, own.next)));
        prober.evaluate(problem.objective, &concave.program, Amounts::Given);
        let (batch, mut lane) = (Batch::<2>::new(problem, prober), 0);
        active.retain_mut(|own| {
            let (peak, at) = (&mut peaks.best[own.owner], batch.at(lane));
            lane += 1;
            let progress = vectorised(
                #[inline(always)]
                || own.advance(problem, concave, lotteries, peak, at),
            );
            match progress {
                Progress::Marching => return true,
                Progress::Proved if own.strip.sign < 0.0 => {
                    return own.start(Strip { sign: 1.0, ..own.strip }, peak);
                }
                Progress::Proved if let Some(strip) = own.waiting.pop() => return own.start(strip, peak),
                Progress::Proved => peaks.gaps[own.owner] = (TOLERANCE - 1.0) * peak.noise,
                Progress::Failed => doubtful.push(own.owner),
                Progress::Beaten(better) => {
                    *peak = better;
                    doubtful.push(own.owner);
                }
            }
            false
        });
    }
}

impl March {
    /// Returns true.
    fn start(&mut self, strip: Strip, peak: &Peak) -> bool {
        (self.strip, self.post, self.last, self.next, self.polishes) =
            (strip, None, peak.point(), peak.point(), 0);
        true
    }

    #[inline(always)]
    fn advance(
        &mut self,
        problem: Problem<'_>,
        concave: &Concave,
        lotteries: [usize; 2],
        peak: &mut Peak,
        at: Option<Local<2>>,
    ) -> Progress {
        self.probes += 1;
        let mut at = match at.filter(|at| (at.payoff.gradient[0] + at.payoff.gradient[1]).is_finite()) {
            _ if self.probes > MOST_PROBES => return Progress::Failed,
            Some(at) if at.is_feasible || self.probes > 1 => at,
            None if self.probes > 1 => {
                self.next = [0, 1].map(|axis| 0.5 * (self.next[axis] + self.last[axis]));
                return Progress::Marching;
            }
            _ => {
                peak.value = f64::NEG_INFINITY;
                return Progress::Failed;
            }
        };
        let surface = Surface::new(problem.continuation, lotteries, at.base);
        let hints = self
            .post
            .as_ref()
            .map_or(peak.pieces.map(|own| own as usize), |last| last.sites.map(|site| site.piece));
        let sites = [0, 1].map(|axis| surface.lotteries[axis].locate(at.amounts[axis], hints[axis]));
        let later = at.discount * surface.value(sites);
        let (value, noise) = (at.payoff.value + later, NOISE * (at.payoff.value.abs() + later.abs()));
        if self.probes == 1 {
            (peak.value, peak.noise) = (value, noise);
        } else if value > peak.value + peak.noise {
            return if at.is_feasible {
                Progress::Beaten(Peak::at(peak.pair, at.amounts, value, noise))
            } else {
                Progress::Failed
            };
        }
        let range = concave.side(1, at.ends[1]).intersect(self.strip.range);
        (at.ends[1], self.last) = ([range.low, range.high], at.amounts);
        let (span, lines) =
            (Span::new(surface.lotteries[1], range), &problem.continuation.lines(lotteries)[at.base..]);
        let field = Field { surface, lines, span, enough: peak.value + TOLERANCE * peak.noise };
        let post = Post { at, sites, value, ceiling: field.ceiling(&at, at.amounts[0], sites[0]) };

        let (top, bend) = self.post.as_ref().map_or((post.ceiling, None), |last| last.bound_up_to(&post));
        if top <= field.enough {
            if field.bounds_the_rest(&post, self.strip.sign) {
                return Progress::Proved;
            }
            self.post = Some(post);
            return self.aim(&field, bend, f64::INFINITY);
        }
        if self.post.is_none() || post.ceiling - post.value > 0.25 * (top - field.enough) {
            let polished = field.best_y(&at, sites[1], (at.amounts[0], sites[0]));
            let moved = (polished - at.amounts[1]).abs();
            let may_help = -at.payoff.hessian[1][1] * moved * range.width() > 0.25 * (top - field.enough)
                || (moved > 0.0 && at.ends[1].contains(&polished));
            let most = if self.post.is_none() { MOST_FIRST_POLISHES } else { MOST_POLISHES };
            if self.polishes < most && may_help && moved.is_finite() {
                (self.next, self.polishes) = ([at.amounts[0], polished], self.polishes + 1);
                return Progress::Marching;
            } else if span.kinks() > 0 && (post.ceiling > field.enough || self.post.is_none()) {
                self.cut(&field, sites[1], peak);
                return Progress::Marching;
            }
        }
        let stride = self.post.as_ref().map_or(0.0, |last| (at.amounts[0] - last.at.amounts[0]).abs());
        self.aim(&field, bend, 0.5 * stride)
    }

    /// Cuts the strip at the ends of the piece that is nearest to a site, and starts again.
    fn cut(&mut self, field: &Field<'_>, site: Site, peak: &Peak) {
        let (span, sign) = (&field.span, self.strip.sign);
        let piece = site.piece.clamp(span.first.piece, span.last.piece) - span.first.piece;
        let [low, high] = [piece, piece + 1].map(|vertex| span.vertex(field.surface.lotteries[1], vertex).0);
        let beside = [Enclosure::new(span.range.low, low), Enclosure::new(high, span.range.high)];
        self.waiting.extend(
            beside.into_iter().filter(|range| range.low < range.high).map(|range| Strip { range, sign }),
        );
        self.start(Strip { range: Enclosure::new(low, high), sign }, peak);
    }

    /// Sets the next probe, by a stride of at most `most`. `bend` is how fast the payoff's slope in x fell on the last one.
    #[inline(always)]
    fn aim(&mut self, field: &Field<'_>, bend: Option<f64>, most: f64) -> Progress {
        let Some(Post { at, sites, ceiling, .. }) = &self.post else { return Progress::Failed };
        self.last = at.amounts;
        let (lottery, x, hessian) = (field.surface.lotteries[0], at.amounts[0], &at.payoff.hessian);
        let piece = sites[0].piece - usize::from(self.strip.sign < 0.0 && sites[0].is_on_point);
        let limit = match self.strip.sign > 0.0 {
            true => lottery.grid.get(piece).map_or(at.ends[0][1], |point| point.min(at.ends[0][1])),
            false => lottery
                .grid
                .get(piece.wrapping_sub(1))
                .map_or(at.ends[0][0], |point| point.max(at.ends[0][0])),
        };
        let slope =
            self.strip.sign * (at.payoff.gradient[0] + at.discount * field.surface.slope(0, piece, sites[1]));
        let bend = bend.unwrap_or(-hessian[0][0]).max(1e-9 * -hessian[0][0]);
        // The bound's top is (slope + bend × stride)² / (4 bend) above the post. Uphill, a stride may find a better peak.
        let longest = (2.0 * (bend * (field.enough - ceiling)).sqrt() - slope).max(0.5 * slope) / bend;
        let stride = (CAUTION * longest).min(most);
        let next = if stride < (limit - x).abs() { x + self.strip.sign * stride } else { limit };
        let y = field.best_y(at, sites[1], (next, lottery.on_piece(next, piece)));
        (self.next, self.polishes) = ([next, if y.is_finite() { y } else { at.amounts[1] }], 0);
        if next == x { Progress::Failed } else { Progress::Marching }
    }
}

impl Post {
    /// The bound on Q from here to another post, and how fast the payoff's slope in x falls on the way.
    #[inline(always)]
    fn bound_up_to(&self, other: &Self) -> (f64, Option<f64>) {
        let stride = other.at.amounts[0] - self.at.amounts[0];
        let (bump, rise) = (
            stride * (self.at.payoff.gradient[0] - other.at.payoff.gradient[0]),
            other.ceiling - self.ceiling,
        );
        let top =
            if bump > rise.abs() { (rise + bump) * (rise + bump) / (4.0 * bump) } else { rise.max(0.0) };
        (self.ceiling + top, Some(bump / (stride * stride)))
    }
}

impl Field<'_> {
    /// The best y in the strip under the model at a probe, for this x.
    #[inline(always)]
    fn best_y(&self, at: &Local<2>, near: Site, x: (f64, Site)) -> f64 {
        self.surface.best(at, 1, near.piece, [self.span.first.piece, self.span.last.piece], x).0
    }

    /// L for the tangent at a probe, and any x.
    #[inline(always)]
    fn ceiling(&self, at: &Local<2>, x: f64, site: Site) -> f64 {
        let [across, lottery] = self.surface.lotteries;
        let [later, other] = across.points(site.piece).map(|point| &self.lines[point * lottery.grid.len()..]);
        let tilted = Tilted {
            lottery,
            later,
            discount: at.discount,
            price: -at.payoff.gradient[1],
            from: at.amounts[1],
        };
        at.payoff.value
            + at.payoff.gradient[0] * (x - at.amounts[0])
            + tilted.highest(&self.span, other, site.share)
    }

    /// Whether a post's tangent is enough from there to the end. Its L is convex on each piece.
    #[inline(always)]
    fn bounds_the_rest(&self, post: &Post, sign: f64) -> bool {
        let (lottery, x, end) =
            (self.surface.lotteries[0], post.at.amounts[0], post.at.ends[0][usize::from(sign > 0.0)]);
        let mut point = if sign > 0.0 { post.sites[0].piece } else { post.sites[0].piece.wrapping_sub(1) };
        while let Some(own) = lottery.grid.get(point).filter(|own| sign * (end - **own) > 0.0) {
            let site = Site { piece: point + 1, share: 0.0, is_on_point: true };
            if sign * (own - x) > 0.0 && self.ceiling(&post.at, *own, site) > self.enough {
                return false;
            }
            point = if sign > 0.0 { point + 1 } else { point.wrapping_sub(1) };
        }
        end == x
            || self.ceiling(&post.at, end, lottery.locate(end, point.min(lottery.grid.len()))) <= self.enough
    }
}
