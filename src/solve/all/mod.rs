//! The search for every equilibrium, and what tells them apart.

mod lattice;
mod line;

use super::exact::Exact;
use super::options::{Method, Select};
use super::scan::check_scan;
use super::search::{Response, Search, Stop};
use super::simplicial::Grid;
use super::solution::{Solution, Status};
use super::vector::restarts;
use crate::error::{Error, Result};
use crate::model::Spec;
use crate::numeric::dense::{Matrix, identity, moved, spectral_radius, transposed};
use crate::numeric::derivative::derivative;

/// The intervals on each side of the scan, for 1 to 4 interactions.
const DEFAULT_SCANS: [usize; 4] = [128, 24, 10, 6];
/// A factor of growth this near to 1 cannot be told from it, and so is not called stable.
pub(crate) const NEUTRAL: f64 = 1e-6;

/// Finds the equilibria in increasing order, and keeps those that `select` names.
pub(super) fn solve(mut search: Search<'_, Exact<'_>>, select: Select) -> Result<Solution> {
    let (spec, grid) = (search.spec, scan_grid(&search)?);
    let is_scalar = spec.interactions.len() == 1;
    let mut stops =
        if is_scalar { line::roots(&mut search, &grid) } else { lattice::roots(&mut search, &grid) }?;
    if stops.is_empty() {
        search.record.warnings.push("the scan found no equilibrium within the bounds".into());
        stops.push(if is_scalar { nearest_miss(&search) } else { restarts(&mut search)? });
    }
    // Equal coordinates differ by rounding error, which must not decide the order.
    let ranking = Grid::new(spec, 9_999_991);
    stops.sort_by_key(|stop| {
        ranking.position(&stop.point).iter().map(|at| at.round() as i64).collect::<Vec<_>>()
    });
    match select {
        Select::Lowest => stops.truncate(1),
        Select::Highest => drop(stops.drain(..stops.len() - 1)),
        Select::All => {}
    }
    for stop in stops {
        let mut equilibrium = search.response.equilibrium(&stop)?;
        if stop.status == Status::Converged && !equilibrium.is_on_step(spec) {
            equilibrium.jacobian = jacobian(spec, &stop.point, |m| Ok(search.visit(m)?.response))?;
        }
        equilibrium.spectral_radius = equilibrium.jacobian.as_deref().map(spectral_radius);
        let is_stable = equilibrium.spectral_radius.is_some_and(|radius| radius < 1.0 - NEUTRAL);
        equilibrium.stable = stop.status.is_success().then_some(is_stable);
        search.record.add(equilibrium, spec);
    }
    Ok(Solution { resolution: Some(grid.steps()), ..search.finish() })
}

/// The derivative of each of a function's values in each interaction; `None` if it jumps at `m`.
pub(crate) fn jacobian(
    spec: &Spec,
    m: &[f64],
    mut function: impl FnMut(&[f64]) -> Result<Vec<f64>>,
) -> Result<Option<Matrix>> {
    let mut columns = Vec::new();
    for ((axis, width), at) in identity(m.len()).iter().zip(Grid::new(spec, 1).steps()).zip(m) {
        let along = |step: f64| match moved(m, step, axis) {
            point if spec.clamped(&point) == point => function(&point),
            _ => Err(Error::new("the bounds are too narrow to take a derivative")),
        };
        columns.push(derivative(along, width.min(at.abs().max(0.01 * width)))?);
    }
    Ok(columns.into_iter().collect::<Option<Matrix>>().map(|columns| transposed(&columns)))
}

fn nearest_miss(search: &Search<'_, impl Response>) -> Stop {
    let nearest =
        search.record.trace.iter().min_by(|left, right| left.residual().total_cmp(&right.residual()));
    Stop::new(&nearest.expect("the scan has points").interactions, Status::Boundary)
}

fn scan_grid(search: &Search<'_, impl Response>) -> Result<Grid> {
    let (count, method) = (search.spec.interactions.len(), search.options.method);
    if !matches!(method, Method::Auto | Method::Bisection | Method::Brent | Method::Simplicial) {
        return Err(Error::new(format!("the method `{method}` cannot search for every equilibrium"))
            .help("use `auto`, or give this method a `start` near the one that you want"));
    }
    let Some(default) = DEFAULT_SCANS.get(count - 1) else {
        let most = DEFAULT_SCANS.len();
        return Err(Error::new(format!(
            "a search for every equilibrium takes at most {most} interactions, and the model has {count}"
        ))
        .help("solve from several values of `start` instead"));
    };
    let scan = search.options.scan.unwrap_or(*default);
    check_scan(count, "interaction", scan)?;
    Ok(Grid::new(search.spec, scan as i64))
}
