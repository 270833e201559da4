//! Finds equilibria: the Bellman equation, the response F(m), and searches for a zero of m − F(m).

pub(crate) mod all;
pub(crate) mod bellman;
pub(crate) mod distribution;
pub(crate) mod exact;
pub(crate) mod grade;
mod iteration;
mod options;
mod rare;
pub(crate) mod scalar;
pub(crate) mod scales;
pub(crate) mod scan;
pub(crate) mod search;
pub(crate) mod simplicial;
pub(crate) mod slopes;
mod solution;
pub(crate) mod stationary;
pub(crate) mod vector;

use crate::error::{Error, ErrorKind, Result};
use crate::model::Spec;
use crate::period::Model;
use exact::Exact;
pub use options::{Bellman, Learner, Method, Options, Select};
use search::{Response, Search, unless_undefined};
pub(crate) use solution::NOTABLE_GAP;
pub(crate) use solution::Stop;
pub use solution::{Accuracy, Equilibrium, Solution, Status, Visit};

/// With more interactions, a scan is too coarse to be worth its cost.
const MOST_SCANNED: usize = 3;
/// For a search near a point: its evaluations for each interaction, and its first step in sides of the box.
const NEAR_EVALUATIONS: usize = 30;
const NEAR_RADIUS: f64 = 0.02;

/// Finds an equilibrium, or with [`Options::select`], all of them. A search that fails to converge is not
/// an error: see [`Equilibrium::status`].
///
/// ```
/// # use mfe_core as mfe;
/// let model = mfe::ModelFile::builtin("capacity")?.compile()?;
/// let solution = mfe::solve(&model, &mfe::Options::default())?;
/// assert!((solution.equilibria[0].interactions[0] - 8.727307917).abs() < 1e-8);
/// # Ok::<(), mfe::Error>(())
/// ```
pub fn solve(model: &dyn Model, options: &Options) -> Result<Solution> {
    solve_within(model, &options.applied_to(model.spec())?, options)
}

/// The same with the bounds and temperature of this spec.
pub(crate) fn solve_within(model: &dyn Model, spec: &Spec, options: &Options) -> Result<Solution> {
    let mut exact = Exact::new(model, spec, options);
    let Some(mut rough) = Exact::rough(model, spec, options) else {
        return search_with(&mut exact, spec, options);
    };
    let failure = match search_with(&mut rough, spec, options) {
        Ok(solution) if solution.equilibria[0].status == Status::Converged => return Ok(solution),
        Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
        outcome if !rough.was_rough => return outcome,
        outcome => outcome.err(),
    };
    // Rough values lead to other points, so the exact search may never meet the same fault.
    let mut solution = search_with(&mut exact, spec, options)?;
    solution.work += rough.work();
    solution.warnings.extend(failure.map(|error| {
        format!("a first search, with rough values of F, failed, so it was repeated with exact ones: {error}")
    }));
    Ok(solution)
}

fn search_with(exact: &mut Exact<'_>, spec: &Spec, options: &Options) -> Result<Solution> {
    let solution = run_method(exact, spec, options)?;
    Ok(Solution { work: exact.work(), ..solution })
}

fn run_method(exact: &mut Exact<'_>, spec: &Spec, options: &Options) -> Result<Solution> {
    let mut search = Search::new(exact, spec, options);
    if let Some(select) = options.select.filter(|_| !spec.interactions.is_empty()) {
        return all::solve(search, select);
    }
    let stop = match options.method {
        _ if spec.interactions.is_empty() => search.visit(&[]).map(|_| Stop::new(&[], Status::Converged)),
        Method::Auto if spec.interactions.len() > 1 => {
            vector::root(&mut search).and_then(|stop| or_scanned(&mut search, stop))
        }
        Method::Auto | Method::Bisection | Method::Brent => {
            scalar_root(&mut search).and_then(|stop| or_scanned(&mut search, stop))
        }
        Method::FixedPoint => iteration::fixed_point(&mut search),
        Method::Population => iteration::population(&mut search),
        Method::Simplicial => simplicial::simplicial(&mut search),
        method => Err(Error::new(format!("the method `{method}` needs a simulator"))
            .help("call `mfe::learn`")
            .in_options()),
    }?;
    let mut solution = search.finish();
    if stop.status != Status::Converged {
        solution.warn_of_unbounded(spec);
    }
    solution.add(exact.equilibrium(&stop)?, spec);
    Ok(solution)
}

/// A bracketing search for a zero of the residual in one dimension, for any F.
pub(crate) fn scalar_root(search: &mut Search<'_, impl Response>) -> Result<Stop> {
    scalar::root_within(search, search.spec.interactions[0].bounds)
}

/// Scans the box where a search has ended at no equilibrium, if nothing promised that it would find one: an equation has
/// `zero`, or the population may have no bound.
fn or_scanned(search: &mut Search<'_, Exact<'_>>, stop: Stop) -> Result<Stop> {
    let spec = search.spec;
    let is_due = match spec.interactions.len() {
        1 => search.response.is_unbounded_at(&stop.point),
        2..=MOST_SCANNED => {
            stop.status != Status::Converged && (spec.has_exit || spec.first_zero().is_some())
        }
        _ => false,
    };
    if !is_due || search.options.max_iterations.is_some() {
        return Ok(stop);
    }
    let warnings = search.record.warnings.clone();
    let found = unless_undefined(all::roots(search))?
        .into_iter()
        .flatten()
        .find(|own| own.status == Status::Converged);
    search.record.warnings = if found.is_some() { search.options.idle_warnings() } else { warnings };
    Ok(found.unwrap_or(stop))
}

/// The equilibrium that short Newton steps from a point lead to, if any.
pub(crate) fn solve_near(model: &dyn Model, from: &[f64], options: &Options) -> Result<Option<Equilibrium>> {
    let spec = options.applied_to(model.spec())?;
    let mut exact = Exact::new(model, &spec, options);
    let mut search = Search::new(&mut exact, &spec, options);
    let mut evaluations = vector::Evaluations::new(&mut search, NEAR_EVALUATIONS * from.len());
    let axes: Vec<vector::Axis> = spec.interactions.iter().map(vector::Axis::plain).collect();
    vector::newton(&mut evaluations, &axes, &spec.clamped(from), NEAR_RADIUS)?;
    let Some(root) = evaluations.root else { return Ok(None) };
    let stop = search.converged(&root)?;
    let mut found = exact.equilibrium(&stop)?;
    found.welfare = Some(found.average_payoffs(&spec));
    Ok(Some(found).filter(|found| found.status == Status::Converged))
}

/// Evaluates F, with the policy and distribution behind it, at each of `points`. They need not be
/// equilibria, and their status is [`Status::Evaluated`].
pub fn evaluate(model: &dyn Model, points: &[Vec<f64>], options: &Options) -> Result<Vec<Equilibrium>> {
    let spec = options.applied_to(model.spec())?;
    let mut exact = Exact::new(model, &spec, options);
    let at = |m: &Vec<f64>| {
        spec.check_point(m)?;
        exact.equilibrium(&Stop::new(m, Status::Evaluated))
    };
    points.iter().map(at).collect()
}
