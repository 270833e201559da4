//! Every equilibrium of several interactions: each simplex of a grid that holds a fixed point, refined.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::numeric::dense::{identity, inverse};
use crate::solve::scan::tuples;
use crate::solve::search::{Response, Search, Stop};
use crate::solve::simplicial::{Grid, Located, Simplex, zero_weights};
use crate::solve::solution::{Status, Visit};
use crate::solve::vector::{Evaluations, gap, slopes};

/// Points closer than this many intervals along every axis are one equilibrium.
const SAME: f64 = 1e-3;

pub(super) fn roots(search: &mut Search<'_, impl Response>, grid: &Grid) -> Result<Vec<Stop>> {
    let (size, steps) = (search.spec.interactions.len(), grid.steps());
    let mut visits = BTreeMap::new();
    for vertex in tuples(size, grid.intervals + 1) {
        let visit = search.visit(&grid.vertex_point(&vertex))?;
        visits.insert(vertex, visit);
    }
    let tolerance = search.options.tolerance();
    let label = |visit: &Visit| -> Vec<f64> {
        gap(visit)
            .iter()
            .zip(&steps)
            .map(|(gap, step)| if gap.abs() <= tolerance { 0.0 } else { gap / step })
            .collect()
    };
    let orders: Vec<Vec<usize>> = tuples(size, size as i64)
        .filter(|order| (0..size as i64).all(|axis| order.contains(&axis)))
        .map(|order| order.iter().map(|axis| *axis as usize).collect())
        .collect();
    let (mut starts, mut stops, mut lost) = (Vec::<Vec<f64>>::new(), Vec::<Stop>::new(), 0);
    let is_same =
        |left: &[f64], right: &[f64]| (0..size).all(|at| (left[at] - right[at]).abs() <= SAME * steps[at]);
    for base in tuples(size, grid.intervals) {
        for order in &orders {
            let simplex = Simplex { base: base.clone(), order: order.clone() };
            let corners: Vec<Visit> =
                simplex.vertices().iter().map(|vertex| visits[vertex].clone()).collect();
            let Some(weights) = zero_weights(&corners.iter().map(label).collect::<Vec<_>>()) else {
                continue;
            };
            // Undoing the Jacobian makes the point attract, so that saddles can be refined too.
            let turn = inverse(&slopes(grid, &simplex, &corners));
            let start = grid.point(&Located { simplex, weights }.position());
            if starts.iter().any(|known| is_same(known, &start)) {
                continue;
            }
            match refine(search, &start, grid, turn.into_iter().chain([identity(size)]))? {
                Some(stop) if stops.iter().any(|known| is_same(&known.point, &stop.point)) => {}
                Some(stop) => stops.push(stop),
                None => lost += 1,
            }
            starts.push(start);
        }
    }
    if lost > 0 {
        search.record.warnings.push(format!(
            "{lost} fixed point(s) of the scan's interpolation led to no equilibrium; a finer `scan` would show \
             whether they are real"
        ));
    }
    Ok(stops)
}

fn refine(
    search: &mut Search<'_, impl Response>,
    start: &[f64],
    grid: &Grid,
    turns: impl Iterator<Item = Vec<Vec<f64>>>,
) -> Result<Option<Stop>> {
    if search.visit(start)?.residual() <= 1e-6 * search.options.tolerance() {
        return Ok(Some(Stop::new(start, Status::Converged)));
    }
    for turn in turns {
        let (stop, _) = Evaluations::new(search).refine(start, 4 * grid.intervals, &turn)?;
        if stop.status.is_success() {
            return Ok(Some(stop));
        }
    }
    Ok(None)
}
