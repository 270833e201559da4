//! Estimates of F(m), and of its fixed points, from a simulator alone.

mod adaptive;
mod agents;
pub(crate) mod bisection;
mod estimator;
mod tally;
mod trajectory;
mod vertices;
mod world;

use crate::error::{Error, Result};
use crate::model::{Simulator, Spec};
use crate::numeric::Stream;
use crate::solve::search::Stop;
use crate::solve::{Learner, Method, Options, Solution, Status, Visit};
pub(crate) use estimator::{Effort, Estimate, Estimator};
pub(crate) use world::Pairs;

/// The first word in the path of each stream that branches from the seed.
#[derive(Clone, Copy)]
#[repr(u64)]
enum Branch {
    Search = 0x1_0000_0000,
    Jitter,
    Point,
    Halves,
}

/// Learns an equilibrium by sampling, with a method for which [`Options::learns`] holds.
///
/// [`Method::Learn`] is the one to start with. The other learners run inside Light's Algorithm 2 where
/// there is one interaction, and inside his Algorithm 3 where there are more.
///
/// ```
/// let model = mfe::ModelFile::builtin("social-learning")?.compile()?;
/// let solution = mfe::learn(&model, &mfe::Options::with_method(mfe::Method::Learn))?;
/// assert!((solution.equilibria[0].interactions[0] - 0.4003).abs() < 0.001);
/// # Ok::<(), mfe::Error>(())
/// ```
pub fn learn(simulator: &dyn Simulator, options: &Options) -> Result<Solution> {
    let (spec, learner) = prepare(simulator, options)?;
    let count = spec.interactions.len();
    if options.method == Method::Learn {
        return recommended(simulator, &spec, options);
    }
    if options.learns_at_vertices(count) {
        return vertices::simplicial(simulator, &spec, options, learner);
    }
    bisection::bisect(simulator, &spec, options, learner, |_, _| Ok(()))
}

fn recommended(simulator: &dyn Simulator, spec: &Spec, options: &Options) -> Result<Solution> {
    match spec.interactions.len() {
        0 => {
            let (equilibrium, samples) =
                adaptive::at_point(simulator, spec, options, &Stop::new(&[], Status::Budget))?;
            let trace = vec![Visit { interactions: Vec::new(), response: Vec::new() }];
            let (equilibria, warnings) = (vec![equilibrium], options.idle_warnings());
            Ok(Solution { equilibria, trace, warnings, samples: Some(samples), ..Solution::default() })
        }
        1 => adaptive::adaptive(simulator, spec, options),
        _ => {
            let learner = Learner::SampleAverage;
            let options = Options { method: Method::Simplicial, learner: Some(learner), ..options.clone() };
            let mut solution = vertices::simplicial(simulator, spec, &options, learner)?;
            let note = "with several interactions, `learn` is `simplicial` with sample averages, and gives no interval";
            solution.warnings.push(note.to_owned());
            Ok(solution)
        }
    }
}

/// Estimates F, with the policy and distribution behind it, at each of `points`, as
/// [`evaluate`](crate::evaluate) does exactly.
///
/// The solution has one entry in `equilibria` for each point, with the status [`Status::Evaluated`].
/// Each point has a stream of its own, and [`Options::samples`] is the limit for each.
pub fn estimate(simulator: &dyn Simulator, points: &[Vec<f64>], options: &Options) -> Result<Solution> {
    let (spec, learner) = prepare(simulator, options)?;
    let mut solution = Solution { warnings: options.idle_warnings(), ..Solution::default() };
    for m in points {
        spec.check_point(m)?;
        let stop = Stop::new(m, Status::Evaluated);
        let (equilibrium, samples) = if options.method == Method::Learn {
            adaptive::at_point(simulator, &spec, options, &stop)?
        } else {
            let (estimate, samples) = estimate_once(simulator, &spec, options, learner, m)?;
            (estimate.equilibrium(simulator, &spec, &stop)?, samples)
        };
        *solution.samples.get_or_insert(0) += samples;
        solution.equilibria.push(equilibrium);
    }
    Ok(solution)
}

/// One evaluation with H updates and K steps, and the samples that it took.
pub(crate) fn estimate_once(
    simulator: &dyn Simulator,
    spec: &Spec,
    options: &Options,
    learner: Learner,
    m: &[f64],
) -> Result<(Estimate, u64)> {
    let options = Effort::within_budget(options, 1)?.applied_to(options);
    let mut estimator = Estimator::new(simulator, spec, &options, learner, point_stream(options.seed, m));
    Ok((estimator.advance(m, 1)?.clone(), estimator.samples()))
}

/// A stream that depends on the point, and not on its place in a list.
fn point_stream(seed: u64, m: &[f64]) -> Stream {
    let path: Vec<u64> = [Branch::Point as u64].into_iter().chain(m.iter().map(|m| m.to_bits())).collect();
    Stream::branch(seed, &path)
}

/// The spec with the options' temperature and bracket, and the learner that they choose.
pub(crate) fn prepare(simulator: &dyn Simulator, options: &Options) -> Result<(Spec, Learner)> {
    let Some(learner) = options.chosen_learner() else {
        return Err(Error::new(format!("the method `{}` needs a model's probabilities", options.method))
            .help("choose a method that learns, such as `learn`, or give `simplicial` a `learner`"));
    };
    Ok((options.applied_to(simulator.spec())?, learner))
}

/// The bounds of the one interaction, with each end moved outwards by the seeded jitter.
fn jittered_bounds(spec: &Spec, options: &Options) -> [f64; 2] {
    let [low, high] = spec.interactions[0].bounds;
    let reach = options.jitter.unwrap_or(0.0) * (high - low);
    let mut stream = Stream::branch(options.seed, &[Branch::Jitter as u64]);
    [low - reach * stream.uniform(), high + reach * stream.uniform()]
}
