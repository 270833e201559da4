//! Finds a simplex that holds a fixed point by Merrill's path, which meets only the vertices on its way.
//!
//! The path runs through a triangulation of two copies of the grid. On the first, every vertex maps to
//! the start, so exactly one simplex holds a fixed point. On the second, vertices map to their real
//! images. Each pivot swaps one vertex, and since both maps point into the box, the path can end only
//! in the second copy.

use super::grid::{Grid, Located, Simplex, Vertex};
use super::hull::column;
use crate::error::Result;
use crate::numeric::dense::{difference, inverse, times, transposed};
use crate::numeric::{Stream, normalize};

/// The path aims this far beside zero, in a generic direction, so that it never meets a tie. If rounding
/// derails it even so, it starts again with the next size.
const NUDGES: [f64; 3] = [1e-11, 1e-8, 1e-5];
/// Keeps the start off the faces of its simplex, in intervals.
const INSET: f64 = 1e-3;
const MOST_PIVOTS: usize = 2_000_000;

/// Follows the path from the interactions `start`. `image` gives the map at a vertex of the grid, always
/// the same value, or `None` to give up.
pub(in crate::solve) fn fixed_simplex(
    grid: &Grid,
    start: &[f64],
    mut image: impl FnMut(&Vertex) -> Result<Option<Vec<f64>>>,
) -> Result<Option<Located>> {
    let (position, size) = (grid.position(start), start.len());
    let base: Vertex = position.iter().map(|at| (*at as i64).min(grid.intervals - 1)).collect();
    let offset = |vertex: &[i64]| -> Vec<f64> {
        base.iter().zip(vertex).map(|(base, at)| (at - base) as f64).collect()
    };
    let mut generic = Stream::new(0);
    'attempts: for nudge in NUDGES {
        let inset = |(at, base): (&f64, &i64)| {
            (at - *base as f64) * (1.0 - INSET) + INSET * (0.1 + 0.8 * generic.uniform())
        };
        let within: Vec<f64> = position.iter().zip(&base).map(inset).collect();
        let aim: Vec<f64> = (0..size).map(|_| nudge * (0.5 + generic.uniform())).chain([1.0]).collect();
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|left, right| within[*right].total_cmp(&within[*left]));
        // The last axis leads from the first copy to the second.
        let mut simplex = Simplex { base: [&base[..], &[0]].concat(), order: [order, vec![size]].concat() };
        let artificial = |vertex: &Vertex| column(&difference(&within, &offset(vertex)));
        let mut facet: Vec<_> =
            simplex.vertices()[..=size].iter().map(|at| (at.clone(), artificial(at))).collect();
        let mut entering = size + 1;
        for _ in 0..MOST_PIVOTS {
            let columns: Vec<Vec<f64>> = facet.iter().map(|(_, (column, _))| column.clone()).collect();
            let Some(inverse) = inverse(&transposed(&columns)) else { continue 'attempts };
            let shares = times(&inverse, &aim);
            if facet.iter().all(|(vertex, _)| vertex[size] == 1) {
                let weight = |((vertex, (_, length)), share): (&(Vertex, (_, f64)), f64)| {
                    (grid.nearest_vertex(&vertex[..size]), share.max(0.0) / length)
                };
                return Ok(Some(within_box(grid, facet.iter().zip(shares).map(weight).collect())));
            }
            let vertices = simplex.vertices();
            let vertex = &vertices[entering];
            let new = match vertex[size] {
                0 => artificial(vertex),
                1 => match image(&grid.nearest_vertex(&vertex[..size]))? {
                    Some(image) => column(&grid.displacement(&vertex[..size], &image)),
                    None => return Ok(None),
                },
                _ => continue 'attempts,
            };
            let rates = times(&inverse, &new.0);
            let ratio = |at: &usize| shares[*at] / rates[*at];
            let falling = (0..=size).filter(|at| rates[*at] > 1e-14);
            let Some(leaving) = falling.min_by(|left, right| ratio(left).total_cmp(&ratio(right))) else {
                continue 'attempts;
            };
            let (dropped, _) = std::mem::replace(&mut facet[leaving], (vertex.clone(), new));
            entering = simplex.reflect(vertices.iter().take_while(|vertex| **vertex != dropped).count());
        }
    }
    Ok(None)
}

/// A simplex of the box that has these weighted vertices. Next to a face the path may use vertices
/// outside the box, and once they are moved onto it, some coincide.
fn within_box(grid: &Grid, mut weighted: Vec<(Vertex, f64)>) -> Located {
    weighted.sort_by(|left, right| left.0.cmp(&right.0));
    let base: Vertex = weighted[0].0.iter().map(|at| (*at).min(grid.intervals - 1)).collect();
    let mut order: Vec<usize> = (0..base.len()).collect();
    order.sort_by_key(|axis| weighted.iter().filter(|(vertex, _)| vertex[*axis] == base[*axis]).count());
    let simplex = Simplex { base, order };
    let weight =
        |vertex: &Vertex| weighted.iter().filter(|(own, _)| own == vertex).map(|(_, weight)| weight).sum();
    let mut weights: Vec<f64> = simplex.vertices().iter().map(weight).collect();
    normalize(&mut weights);
    Located { simplex, weights }
}
