//! The default search for several interactions: simplicial restarts on ever finer grids, which converge
//! from anywhere, and after each one Broyden steps, which converge fast once they are near.

mod broyden;

use std::collections::BTreeMap;

use super::search::{Response, Search, Stop};
use super::simplicial::{Grid, Simplex, check_count, fixed_simplex, key};
use super::solution::{Status, Visit};
use crate::error::Result;
use crate::numeric::dense::{Matrix, diagonal, difference, times, transposed};
use broyden::broyden;

/// The residual to aim for where the user gives no tolerance. It shrinks with a side shorter than 1.
const TARGET: f64 = 1e-10;
const FIRST_INTERVALS: i64 = 8;
const REFINEMENT: i64 = 4;
/// On finer grids, rounding error in F would decide the path.
const MOST_INTERVALS: i64 = 1 << 36;
/// From this grid on, a point that is held on a face by the clamp is believed.
const BLOCKED_INTERVALS: i64 = 100;
const MOST_ORIENTATIONS: usize = 16;
const MOST_EVALUATIONS: usize = 5000;

/// Evaluates F at most once at each point, and counts each evaluation as a step.
pub(super) struct Evaluations<'s, 'a, R> {
    pub search: &'s mut Search<'a, R>,
    known: BTreeMap<Vec<u64>, Visit>,
    target: f64,
    /// The default limit on the search's steps.
    limit: usize,
}

pub(super) fn gap(visit: &Visit) -> Vec<f64> {
    difference(&visit.interactions, &visit.response)
}

/// Finds an equilibrium from any start, if F is continuous and maps the box into itself.
///
/// Where F pushes the search onto a face, as an excess supply written with the other sign does, it tries
/// again with the residual reversed along those axes.
pub(super) fn restarts(search: &mut Search<'_, impl Response>) -> Result<Stop> {
    check_count(search.spec)?;
    let start = search.options.start.clone().unwrap_or_else(|| Grid::new(search.spec, 1).centre());
    let mut evaluations = Evaluations::new(search);
    let (mut reversed, mut tried, mut first) = (Some(0_usize), Vec::new(), None);
    while let Some(axes) = reversed.filter(|_| tried.len() < MOST_ORIENTATIONS) {
        let signs: Vec<f64> =
            (0..start.len()).map(|axis| if axes >> axis & 1 == 1 { -1.0 } else { 1.0 }).collect();
        let (stop, blocked) = evaluations.refine(&start, FIRST_INTERVALS, &diagonal(&signs))?;
        if stop.status != Status::Boundary {
            return Ok(stop);
        }
        first.get_or_insert(stop);
        tried.push(axes);
        let suggested = blocked.iter().fold(axes, |axes, axis| axes ^ 1 << axis);
        reversed = [suggested].into_iter().chain(0..1 << start.len()).find(|axes| !tried.contains(axes));
    }
    Ok(first.expect("one orientation was tried"))
}

impl<'s, 'a, R: Response> Evaluations<'s, 'a, R> {
    pub fn new(search: &'s mut Search<'a, R>) -> Self {
        let shortest = Grid::new(search.spec, 1).steps().into_iter().fold(1.0, f64::min);
        let target = search.options.tolerance.unwrap_or(TARGET * shortest);
        let limit = search.record.iterations + MOST_EVALUATIONS;
        Self { search, known: BTreeMap::new(), target, limit }
    }

    /// `None` once the search is out of steps.
    fn at(&mut self, m: &[f64]) -> Result<Option<Visit>> {
        if !self.known.contains_key(&key(m)) && self.search.take_step(self.limit) {
            self.known.insert(key(m), self.search.visit(m)?);
        }
        Ok(self.known.get(&key(m)).cloned())
    }

    /// Seeks a fixed point of m − `turn` (m − F(m)), clamped to the box, on grids from `intervals` up.
    /// With [`Status::Boundary`] come the axes along which it is stuck.
    pub fn refine(&mut self, start: &[f64], mut intervals: i64, turn: &Matrix) -> Result<(Stop, Vec<usize>)> {
        let image = |visit: &Visit| difference(&visit.interactions, &times(turn, &gap(visit)));
        let mut from = start.to_vec();
        let (failure, best, blocked) = loop {
            let grid = Grid::new(self.search.spec, intervals);
            let fixed = fixed_simplex(&grid, &from, |vertex| {
                Ok(self.at(&grid.vertex_point(vertex))?.as_ref().map(image))
            })?;
            let Some(fixed) = fixed else { break (Status::Limit, self.best(), Vec::new()) };
            let mut points: Vec<Vec<f64>> =
                fixed.simplex.vertices().iter().map(|at| grid.vertex_point(at)).collect();
            points.push(grid.point(&fixed.position()));
            let visits: Option<Vec<Visit>> = points.iter().map(|m| self.at(m)).collect::<Result<_>>()?;
            let Some([corners @ .., inside]) = visits.as_deref() else {
                break (Status::Limit, self.best(), Vec::new());
            };
            let best = match corners.iter().find(|corner| corner.residual() <= self.target) {
                Some(root) => root.clone(),
                None => broyden(self, inside.clone(), slopes(&grid, &fixed.simplex, corners), &grid.steps())?,
            };
            let blocked = grid.blocked_axes(&fixed, &corners.iter().map(image).collect::<Vec<_>>());
            if best.residual() <= self.target {
                break (Status::Converged, Some(best), blocked);
            } else if intervals >= BLOCKED_INTERVALS && !blocked.is_empty() {
                break (Status::Boundary, Some(inside.clone()), blocked);
            } else if intervals * REFINEMENT > MOST_INTERVALS {
                // Rounding error in so steep an F differs between evaluations, and the last one is reported.
                break (Status::Jump, Some(self.search.visit(&inside.interactions)?), blocked);
            }
            // Beside a step of F the smallest residual need not be near the fixed point.
            from = if best.residual() <= 0.1 * inside.residual() {
                best.interactions
            } else {
                inside.interactions.clone()
            };
            intervals *= REFINEMENT;
        };
        let is_root = best.as_ref().is_some_and(|best| best.residual() <= self.search.options.tolerance());
        let point = best.map_or(from, |best| best.interactions);
        Ok((Stop::new(&point, if is_root { Status::Converged } else { failure }), blocked))
    }

    fn best(&self) -> Option<Visit> {
        self.known.values().min_by(|left, right| left.residual().total_cmp(&right.residual())).cloned()
    }
}

/// The Jacobian of the interpolation of m − F(m) on a simplex, whose edges run along the axes.
pub(super) fn slopes(grid: &Grid, simplex: &Simplex, corners: &[Visit]) -> Matrix {
    let steps = grid.steps();
    let mut columns = vec![Vec::new(); steps.len()];
    for (axis, edge) in simplex.order.iter().zip(corners.windows(2)) {
        columns[*axis] =
            difference(&gap(&edge[1]), &gap(&edge[0])).iter().map(|rise| rise / steps[*axis]).collect();
    }
    transposed(&columns)
}
