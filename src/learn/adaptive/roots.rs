//! The root of a fitted model's residual that is nearest to a guess.

use crate::error::Result;
use crate::solve::scalar::Point;

/// A search halves its distance to an end this many times before it tries the end itself.
const APPROACH_STEPS: usize = 12;
/// A residual below this share of the bounds' width is zero.
const ROUNDING: f64 = 1e-12;

/// Where a search ended.
#[derive(Clone, Copy)]
pub(super) enum Found {
    /// A root lies between these, the lower first.
    Between([Point; 2]),
    /// A root itself. It is at an end only if no sign change was seen inside.
    At(f64),
    /// There is no sign change, and this end has the smaller residual.
    Nothing(f64),
}

impl Found {
    pub fn position(self) -> f64 {
        match self {
            Self::Between([low, high]) => {
                (low.m + (high.m - low.m) * low.gap / (low.gap - high.gap)).clamp(low.m, high.m)
            }
            Self::At(m) | Self::Nothing(m) => m,
        }
    }
}

/// Where to start, and how finely to look.
#[derive(Clone, Copy)]
pub(super) struct Hunt {
    pub bounds: [f64; 2],
    pub guess: f64,
    /// The first distance from the guess, which then doubles.
    pub step: f64,
    /// The width of bracket at which to stop.
    pub precision: f64,
}

impl Hunt {
    /// Looks on both sides in turn, first where a rising residual would have its root.
    pub fn run(self, mut gap: impl FnMut(f64) -> Result<f64>) -> Result<Found> {
        let mut probe = |m: f64| gap(m).map(|gap| Point { m, gap });
        let [low, high] = self.bounds;
        let is_zero = |point: Point| point.gap.abs() <= ROUNDING * (high - low);
        let is_end = |point: Point| point.m == low || point.m == high;
        let start = probe(self.guess)?;
        if is_zero(start) && !is_end(start) {
            return Ok(Found::At(start.m));
        }
        let ends = if start.gap > 0.0 { [low, high] } else { [high, low] };
        let mut step = self.step.max(f64::EPSILON * low.abs().max(high.abs()));
        let (mut reached, mut approaches) = ([start; 2], [0; 2]);
        while reached[0].m != ends[0] || reached[1].m != ends[1] {
            for side in [0, 1] {
                let (last, end) = (reached[side], ends[side]);
                if last.m == end {
                    continue;
                }
                // An end may be a root of its own, and a leap to it would pass over one inside.
                let is_near = step >= 0.5 * (end - last.m).abs();
                approaches[side] += usize::from(is_near);
                let point = probe(match is_near {
                    true if approaches[side] > APPROACH_STEPS => end,
                    true => 0.5 * (last.m + end),
                    false => last.m + step.copysign(end - last.m),
                })?;
                if is_zero(point) && !is_end(point) && !is_zero(last) {
                    return Ok(Found::At(point.m));
                }
                if !is_zero(point) && !is_zero(last) && (point.gap < 0.0) != (last.gap < 0.0) {
                    return self.bisect(if point.m < last.m { [point, last] } else { [last, point] }, probe);
                }
                reached[side] = point;
            }
            step = (reached[0].m - start.m).abs().max((reached[1].m - start.m).abs()).max(step);
        }
        let best = if reached[0].gap.abs() <= reached[1].gap.abs() { reached[0] } else { reached[1] };
        Ok(if is_zero(best) { Found::At(best.m) } else { Found::Nothing(best.m) })
    }

    fn bisect(self, mut ends: [Point; 2], mut probe: impl FnMut(f64) -> Result<Point>) -> Result<Found> {
        loop {
            let middle = 0.5 * (ends[0].m + ends[1].m);
            if ends[1].m - ends[0].m <= self.precision || middle == ends[0].m || middle == ends[1].m {
                return Ok(Found::Between(ends));
            }
            let point = probe(middle)?;
            ends[usize::from((point.gap < 0.0) == (ends[1].gap < 0.0))] = point;
        }
    }
}
