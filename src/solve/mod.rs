//! Finds equilibria: the Bellman equation, the response F(m), and searches for a zero of m − F(m).

pub(crate) mod all;
pub(crate) mod bellman;
pub(crate) mod exact;
#[cfg(feature = "cli")]
pub(crate) mod grade;
mod iteration;
mod options;
pub(crate) mod scalar;
pub(crate) mod scan;
pub(crate) mod search;
pub(crate) mod simplicial;
mod solution;
pub(crate) mod vector;

use crate::error::{Error, Result};
use crate::model::{Model, Spec};
use exact::Exact;
pub use options::{Bellman, Learner, Method, Options, Select};
use search::{Search, Stop};
pub use solution::{Accuracy, Equilibrium, Solution, Status, Visit};

/// Finds an equilibrium, or with [`Options::select`], all of them. A search that fails to converge is not
/// an error: see [`Equilibrium::status`].
///
/// ```
/// let model = mfe::ModelFile::builtin("capacity")?.compile()?;
/// let solution = mfe::solve(&model, &mfe::Options::default())?;
/// assert!((solution.equilibria[0].interactions[0] - 8.727307917).abs() < 1e-8);
/// # Ok::<(), mfe::Error>(())
/// ```
pub fn solve(model: &dyn Model, options: &Options) -> Result<Solution> {
    let spec = options.applied_to(model.spec())?;
    let quick = Exact::rough(model, &spec, options).and_then(|rough| search_with(rough, &spec, options).ok());
    match quick.filter(|solution| solution.equilibria[0].status == Status::Converged) {
        Some(solution) => Ok(solution),
        None => search_with(Exact::new(model, &spec, options), &spec, options),
    }
}

fn search_with(mut exact: Exact<'_>, spec: &Spec, options: &Options) -> Result<Solution> {
    let mut search = Search::new(&mut exact, spec, options);
    if let Some(select) = options.select.filter(|_| !spec.interactions.is_empty()) {
        return all::solve(search, select);
    }
    let stop = match options.method {
        _ if spec.interactions.is_empty() => search.visit(&[]).map(|_| Stop::new(&[], Status::Converged)),
        Method::Auto if spec.interactions.len() > 1 => vector::restarts(&mut search),
        Method::Auto => scalar::hybrid(&mut search),
        Method::Bisection => scalar::bisection(&mut search),
        Method::Brent => scalar::brent(&mut search),
        Method::FixedPoint => iteration::fixed_point(&mut search),
        Method::Population => iteration::population(&mut search),
        Method::Simplicial => simplicial::simplicial(&mut search),
        method => {
            Err(Error::new(format!("the method `{method}` needs a simulator")).help("call `mfe::learn`"))
        }
    }?;
    let mut solution = search.finish();
    solution.add(exact.equilibrium(&stop)?, spec);
    Ok(solution)
}

/// The default search for a zero of m − F(m) in one dimension, for any F.
pub(crate) fn scalar_root(search: &mut Search<'_, impl search::Response>) -> Result<Stop> {
    scalar::hybrid(search)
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
