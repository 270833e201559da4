//! The continuation value over a box of lottery means.
//!
//! W is multilinear on each cell, and so is W less a linear function. Its largest value over a box is therefore at a
//! vertex: a point whose every coordinate is a grid point or an end of the box.

use super::continuation::{Continuation, Lottery, MOST_LOTTERIES, Site, Sites};
use crate::formula::Enclosure;
use crate::numeric::largest;

/// A range of one lottery's mean. Its vertices are numbered from its lower end, through the grid points, to its upper.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub range: Enclosure,
    pub first: Site,
    pub last: Site,
}

pub(super) type Spans = [Span; MOST_LOTTERIES];

/// The linear function Σ slope × (mean − origin).
#[derive(Clone, Copy, Default)]
pub(super) struct Tilt {
    pub slopes: [f64; MOST_LOTTERIES],
    pub origins: [f64; MOST_LOTTERIES],
}

impl Default for Span {
    fn default() -> Self {
        Self { range: Enclosure::point(0.0), first: Site::default(), last: Site::default() }
    }
}

impl Span {
    #[inline]
    pub fn new(lottery: &Lottery, range: Enclosure) -> Self {
        let first = lottery.locate(range.low, 0);
        let mut last = lottery.locate(range.high, first.piece);
        if last.is_on_point && last.piece > first.piece {
            last = lottery.on_piece(range.high, last.piece - 1);
        }
        Self { range, first, last }
    }

    /// The grid points strictly inside.
    pub fn kinks(&self) -> usize {
        self.last.piece - self.first.piece
    }

    #[inline]
    pub fn vertex(&self, lottery: &Lottery, number: usize) -> (f64, Site) {
        match number {
            0 => (self.range.low, self.first),
            _ if number > self.kinks() => (self.range.high, self.last),
            _ => {
                let piece = self.first.piece + number;
                (lottery.grid[piece - 1], Site { piece, share: 0.0, is_on_point: true })
            }
        }
    }
}

impl Tilt {
    #[inline(always)]
    fn along(&self, lottery: usize, mean: f64) -> f64 {
        if self.slopes[lottery] == 0.0 { 0.0 } else { self.slopes[lottery] * (mean - self.origins[lottery]) }
    }
}

impl Continuation {
    /// The largest value of W less the tilt.
    pub(super) fn highest(&self, base: usize, spans: &Spans, tilt: &Tilt, scratch: &mut Vec<f64>) -> f64 {
        let mut highest = f64::NEG_INFINITY;
        self.each_row(base, spans, tilt, scratch, |_, row| highest = highest.max(largest(row)));
        highest
    }

    /// The smallest box that holds every cell in which W less the tilt exceeds `level` somewhere.
    pub(super) fn above(
        &self,
        base: usize,
        spans: &Spans,
        tilt: &Tilt,
        level: f64,
        scratch: &mut Vec<f64>,
    ) -> [Enclosure; MOST_LOTTERIES] {
        let (mut found, last) = ([[usize::MAX, 0]; MOST_LOTTERIES], self.lotteries.len() - 1);
        self.each_row(base, spans, tilt, scratch, |mut vertex, row| {
            let is_above = |value: &f64| *value > level;
            let Some(first) = row.iter().position(is_above) else { return };
            for position in [first, row.iter().rposition(is_above).unwrap_or(first)] {
                vertex[last] = position;
                found
                    .iter_mut()
                    .zip(vertex)
                    .for_each(|(ends, at)| *ends = [ends[0].min(at), ends[1].max(at)]);
            }
        });
        std::array::from_fn(|at| match (self.lotteries.get(at), found[at]) {
            (Some(lottery), [first, last]) if first <= last => Enclosure::new(
                spans[at].vertex(lottery, first.saturating_sub(1)).0,
                spans[at].vertex(lottery, last + 1).0,
            ),
            _ => Enclosure::ALL,
        })
    }

    /// Visits W less the tilt at the last lottery's vertices, for each vertex of the others.
    #[inline(always)]
    fn each_row(
        &self,
        base: usize,
        spans: &Spans,
        tilt: &Tilt,
        row: &mut Vec<f64>,
        mut visit: impl FnMut([usize; MOST_LOTTERIES], &[f64]),
    ) {
        let Some((lottery, others)) = self.lotteries.split_last() else {
            return visit([0; MOST_LOTTERIES], &self.table[base..=base]);
        };
        let (last, span) = (others.len(), &spans[others.len()]);
        let inside = span.first.piece..span.last.piece;
        let counts = [0, 1].map(|at| if at < last { spans[at].kinks() + 2 } else { 1 });
        for vertex in (0..counts[0]).flat_map(|first| (0..counts[1]).map(move |second| [first, second, 0])) {
            let (mut sites, mut shift) = (Sites::default(), 0.0);
            for (at, other) in others.iter().enumerate() {
                let (mean, site) = spans[at].vertex(other, vertex[at]);
                sites[at] = site;
                shift += tilt.along(at, mean);
            }
            let mut at_end = |mean: f64, site: Site| {
                sites[last] = site;
                // Opposite infinities bound nothing.
                (self.at(base, &sites, 0) - (shift + tilt.along(last, mean))).min(f64::INFINITY)
            };
            let ends = [at_end(span.range.low, span.first), at_end(span.range.high, span.last)];
            let (slope, origin) = (tilt.slopes[last], tilt.origins[last]);
            row.clear();
            row.push(ends[0]);
            row.extend(lottery.grid[inside.clone()].iter().map(|point| -shift - slope * (point - origin)));
            self.each_corner(&sites, last, |offset, weight| {
                let values = &self.table[base + offset..][if weight > 0.0 { inside.clone() } else { 0..0 }];
                row[1..].iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
            });
            row.push(ends[1]);
            visit(vertex, row);
        }
    }
}
