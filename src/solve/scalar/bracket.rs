//! Finding a bracket and narrowing it. A method only says where to look next.

use std::ops::RangeInclusive;

use crate::error::{Error, Result, readable};
use crate::solve::search::{Response, Search, Stop};
use crate::solve::solution::Status;

/// More than any method needs to close a bracket.
const MOST_STEPS: usize = 10_000;
/// How closely to approach an end point that is a root, and how finely to scan, in search of another.
const APPROACH_STEPS: usize = 24;
const SCAN_LEVELS: usize = 6;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub m: f64,
    /// m − F(m).
    pub gap: f64,
}

/// Two points whose gaps have opposite signs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bracket {
    pub newest: Point,
    pub opposite: Point,
    /// The point that the last step dropped.
    pub dropped: Option<Point>,
    /// A floor for the resolution, so that a root at zero is not chased through the denormals.
    finest: f64,
}

/// Where a method looks next.
pub(super) struct Proposal {
    pub m: f64,
    /// Residuals above the search's target that count as a root there.
    pub accepted: Vec<RangeInclusive<f64>>,
}

impl From<f64> for Proposal {
    fn from(m: f64) -> Self {
        Self { m, accepted: Vec::new() }
    }
}

enum Opening {
    Root(Point),
    Bracket(Point, Point),
}

impl Bracket {
    pub fn midpoint(&self) -> f64 {
        0.5 * (self.newest.m + self.opposite.m)
    }

    pub fn width(&self) -> f64 {
        (self.newest.m - self.opposite.m).abs()
    }

    /// The least distance that is sure to separate two numbers here.
    pub fn resolution(&self) -> f64 {
        (f64::EPSILON * self.newest.m.abs().max(self.opposite.m.abs())).max(self.finest)
    }

    /// The end with the smaller residual, and the other.
    pub fn best_first(&self) -> (Point, Point) {
        let (newest, opposite) = (self.newest, self.opposite);
        if newest.gap.abs() <= opposite.gap.abs() { (newest, opposite) } else { (opposite, newest) }
    }

    fn admit(&mut self, point: Point) {
        if (point.gap < 0.0) != (self.newest.gap < 0.0) {
            std::mem::swap(&mut self.newest, &mut self.opposite);
        }
        self.dropped = Some(std::mem::replace(&mut self.newest, point));
    }
}

fn probe(search: &mut Search<'_, impl Response>, m: f64) -> Result<Point> {
    Ok(Point { m, gap: m - search.visit(&[m])?.response[0] })
}

/// Evaluates where `propose` says until the residual is at most `target` or the bracket cannot shrink.
pub(super) fn narrow<R: Response, P: Into<Proposal>>(
    search: &mut Search<'_, R>,
    target: f64,
    mut propose: impl FnMut(&Bracket, &mut R) -> P,
) -> Result<Stop> {
    let (opposite, newest) = match open(search, target)? {
        Opening::Root(root) => return Ok(Stop::new(&[root.m], Status::Converged)),
        Opening::Bracket(low, high) => (low, high),
    };
    let finest = 1e-6 * f64::EPSILON * (newest.m - opposite.m);
    let mut bracket = Bracket { newest, opposite, dropped: None, finest };
    let failure = loop {
        let (low, high) =
            (bracket.newest.m.min(bracket.opposite.m), bracket.newest.m.max(bracket.opposite.m));
        let is_inside = |m: &f64| low < *m && *m < high;
        if !is_inside(&bracket.midpoint()) || bracket.width() <= finest {
            break Status::Jump;
        }
        if !search.take_step(MOST_STEPS) {
            break Status::Limit;
        }
        let Proposal { m, accepted } = propose(&bracket, search.response).into();
        let point = probe(search, Some(m).filter(is_inside).unwrap_or(bracket.midpoint()))?;
        if point.gap.abs() <= target || accepted.iter().any(|range| range.contains(&point.gap.abs())) {
            return Ok(Stop::new(&[point.m], Status::Converged));
        }
        bracket.admit(point);
    };
    let (best, other) = bracket.best_first();
    let status = if best.gap.abs() <= search.options.tolerance() { Status::Converged } else { failure };
    Ok(Stop { across: (status == Status::Jump).then_some(other.m), ..Stop::new(&[best.m], status) })
}

fn open(search: &mut Search<'_, impl Response>, target: f64) -> Result<Opening> {
    let ends @ [low, high] = probe_ends(search)?;
    if let Some(end) = ends.into_iter().find(|end| end.gap.abs() <= search.options.tolerance()) {
        let checks = search.record.trace.len();
        let inside = look_inside(search, ends, target)?;
        search.record.iterations += search.record.trace.len() - checks;
        return Ok(inside.unwrap_or(Opening::Root(end)));
    }
    if (low.gap < 0.0) != (high.gap < 0.0) {
        return Ok(Opening::Bracket(low, high));
    }
    let name = &search.spec.interactions[0].name;
    let describe = |end: Point| {
        format!("at {name} = {} the residual m - F(m) is {}", readable(end.m), readable(end.gap))
    };
    Err(Error::new(format!("the bracket for `{name}` has no sign change"))
        .note(describe(low))
        .note(describe(high))
        .help("choose a bracket, or bounds, at whose ends the residuals have opposite signs"))
}

fn probe_ends(search: &mut Search<'_, impl Response>) -> Result<[Point; 2]> {
    let [low, high] = search.spec.interactions[0].bounds;
    Ok([probe(search, low)?, probe(search, high)?])
}

/// A point at or near an equilibrium strictly inside the bounds, if a scan finds one.
pub(in crate::solve) fn root_inside(search: &mut Search<'_, impl Response>) -> Result<Option<f64>> {
    let ends = probe_ends(search)?;
    Ok(look_inside(search, ends, search.options.tolerance())?.map(|opening| match opening {
        Opening::Root(root) => root.m,
        Opening::Bracket(low, high) => 0.5 * (low.m + high.m),
    }))
}

/// Looks for a root between two ends, of which at least one is a root itself.
///
/// It first halves the distance to such an end, as bisection would, and then scans the whole interval.
fn look_inside(
    search: &mut Search<'_, impl Response>,
    ends: [Point; 2],
    target: f64,
) -> Result<Option<Opening>> {
    let tolerance = search.options.tolerance();
    let is_zero = |point: &Point| point.gap.abs() <= tolerance;
    let mut candidates = Vec::new();
    for (root, other) in
        [(ends[1], ends[0]), (ends[0], ends[1])].into_iter().filter(|(root, _)| is_zero(root))
    {
        let approach = std::iter::successors(Some(other.m), |m| Some(0.5 * (m + root.m)));
        candidates.extend(approach.skip(1).take(APPROACH_STEPS));
    }
    for parts in (1..=SCAN_LEVELS).map(|level| 1_u32 << level) {
        let share = |part: u32| f64::from(part) / f64::from(parts);
        candidates
            .extend((1..parts).step_by(2).map(|part| ends[0].m + (ends[1].m - ends[0].m) * share(part)));
    }

    let mut seen = ends.to_vec();
    for m in candidates {
        let Err(at) = seen.binary_search_by(|point| point.m.total_cmp(&m)) else { continue };
        seen.insert(at, probe(search, m)?);
        // A small residual that runs on into an end is that end's root, not another.
        let signed: Vec<usize> = (0..seen.len()).filter(|at| !is_zero(&seen[*at])).collect();
        for pair in signed.windows(2) {
            let (low, high, between) = (seen[pair[0]], seen[pair[1]], &seen[pair[0] + 1..pair[1]]);
            let crosses = (low.gap < 0.0) != (high.gap < 0.0);
            match between.iter().min_by(|left, right| left.gap.abs().total_cmp(&right.gap.abs())) {
                Some(root) if root.gap.abs() <= target || !crosses => return Ok(Some(Opening::Root(*root))),
                _ if crosses => return Ok(Some(Opening::Bracket(low, high))),
                _ => {}
            }
        }
    }
    Ok(None)
}
