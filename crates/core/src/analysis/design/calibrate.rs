//! The parameters at which statistics hit their targets.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Design;
use super::identification;
use super::joint::{Joint, STEP};
use super::landscape::{Ending, Found, Landscape};
use crate::error::{Error, Result};
use crate::language::ModelFile;
use crate::model::{Game, Interaction, Spec};
use crate::numeric::dense::{Matrix, difference, dot, from_columns, inverse, moved, product, times, unit};
use crate::solve::search::{Response, Search};
use crate::solve::{Options, scalar_root};
use crate::spelling::suggest;

const DEFAULT_SCANS: [usize; 4] = [16, 8, 4, 2];
const DEFAULT_STARTS: usize = 8;
const DEFAULT_TOLERANCE: f64 = 1e-8;
/// The last radius of a refinement, as a share of the box.
const FINEST: f64 = 1e-11;
/// Levenberg's damping, relative to the size of the normal equations, and the shares of each step to try.
const DAMPINGS: [f64; 2] = [1e-12, 1e-3];
const LENGTHS: [f64; 2] = [1.0, 0.25];
/// The joint system's residuals are first taken to this share of the tolerance.
const MARGIN: f64 = 0.03;
/// With this many parameters at most, a scan is cheap enough to check a least-squares fit.
const FEW: usize = 2;

/// What [`calibrate`] looks for.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Calibration {
    /// The wanted value of reports, interactions or `welfare`.
    pub targets: BTreeMap<String, f64>,
    /// The parameters to choose, each with its bounds.
    pub over: BTreeMap<String, [f64; 2]>,
    /// What the square of a target's miss is multiplied by; by default 1.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub weights: BTreeMap<String, f64>,
    /// The largest miss that counts as a hit; by default 1e-8. A miss is relative to its target unless that
    /// is 0, and several are combined as the root of the sum of their squares.
    pub within: Option<f64>,
    /// The intervals on each side of the scan: by default 16, 8 and 4 for one to three parameters, and then 2.
    pub intervals: Option<usize>,
    /// How many of the scan's best points to refine at most; by default 8.
    pub starts: Option<usize>,
}

impl Calibration {
    /// Aims at these targets with these parameters, with the default search.
    pub fn new(targets: &[(&str, f64)], over: &[(&str, [f64; 2])]) -> Self {
        Self {
            targets: targets.iter().map(|(name, target)| ((*name).to_owned(), *target)).collect(),
            over: over.iter().map(|(name, bounds)| ((*name).to_owned(), *bounds)).collect(),
            weights: BTreeMap::new(),
            within: None,
            intervals: None,
            starts: None,
        }
    }

    fn misses(&self, statistics: &[f64]) -> Vec<f64> {
        let miss = |(value, (name, target)): (&f64, (&String, &f64))| {
            let weight = self.weights.get(name).map_or(1.0, |weight| weight.sqrt());
            weight * (value - target) / if *target == 0.0 { 1.0 } else { target.abs() }
        };
        statistics.iter().zip(&self.targets).map(miss).collect()
    }

    fn check(&self, within: f64) -> Result<()> {
        if self.targets.is_empty() || !self.targets.values().all(|target| target.is_finite()) {
            return Err(Error::new("a calibration needs at least one target, and finite ones"));
        }
        if !(0.0..f64::INFINITY).contains(&within) {
            return Err(
                Error::new(format!("`within` is {within}")).help("use a small positive number, such as 1e-6")
            );
        }
        for (name, weight) in &self.weights {
            if !self.targets.contains_key(name) {
                let error = Error::new(format!("`{name}` has a weight, and is not a target"));
                return Err(error.help(suggest(name, self.targets.keys().map(String::as_str))));
            } else if !(*weight > 0.0 && weight.is_finite()) {
                return Err(
                    Error::new(format!("the weight of `{name}` is {weight}")).help("use a positive number")
                );
            }
        }
        Ok(())
    }
}

/// Solves for the parameters and the interactions together, from the model's own values. If that fails, it scans the box
/// and refines the best points. Where no point hits the targets, it returns the nearest that it found, and
/// [`Design::reached`] is false. With more targets than parameters, that is the least-squares fit. A warning says if the
/// targets do not identify the parameters.
///
/// ```
/// # use mfe_core as mfe;
/// use mfe::analysis::{Calibration, calibrate};
///
/// let goal = Calibration::new(&[("production", 8.0)], &[("intercept", [40.0, 60.0])]);
/// let design = calibrate(&mfe::ModelFile::builtin("capacity")?, &goal, &mfe::Options::default())?;
/// assert!(design.reached && (45.0..50.0).contains(&design.best.parameters["intercept"]));
/// # Ok::<(), mfe::Error>(())
/// ```
pub fn calibrate(file: &ModelFile, goal: &Calibration, options: &Options) -> Result<Design> {
    let within = goal.within.unwrap_or(DEFAULT_TOLERANCE);
    goal.check(within)?;
    let cost =
        |statistics: &[f64]| goal.misses(statistics).iter().map(|miss| miss * miss).sum::<f64>().sqrt();
    let (names, scan) =
        (goal.targets.keys().map(String::as_str).collect(), (goal.intervals, &DEFAULT_SCANS[..]));
    let mut landscape = Landscape::new((file, options), &goal.over, names, &cost, scan)?;
    let smooth = jointly(&mut landscape, goal, within)?;
    let is_fit = smooth.is_some() && goal.over.len() > FEW && goal.intervals.or(goal.starts).is_none();
    let is_scanned = !(is_fit || (smooth.is_some() && landscape.best().cost <= within));
    if is_scanned {
        search_box(&mut landscape, goal, within);
    }

    let best = landscape.best();
    let slopes = smooth.filter(|(point, _)| *point == best.point).map(|(_, slopes)| slopes);
    let is_answer = best.cost <= within || goal.targets.len() > goal.over.len();
    let slopes = slopes.or_else(|| is_answer.then(|| slopes_by_solving(&landscape, goal, &best))?);
    let mut design = landscape.finish(best.cost <= within)?;
    if !design.reached {
        let place =
            if is_scanned { "" } else { " near the model's own values, and `intervals` scans the whole box" };
        let warning = format!(
            "no parameters were found that hit the targets; the best miss them by {:.1e}{place}",
            best.cost
        );
        design.solution.warnings.push(warning);
    }
    let names: Vec<&str> = goal.over.keys().map(String::as_str).collect();
    design.solution.warnings.extend(slopes.and_then(|slopes| identification::warning(slopes, &names)));
    Ok(design)
}

/// A hit or a least-squares fit from the joint system, with the misses' slopes there. It counts only if a plain solve at
/// those parameters agrees, since that may find another equilibrium.
fn jointly(
    landscape: &mut Landscape<'_>,
    goal: &Calibration,
    within: f64,
) -> Result<Option<(Vec<f64>, Matrix)>> {
    let (mut shares, options, count) = (landscape.own_point()?, landscape.options, goal.over.len());
    let spec = landscape.model_at(&shares).and_then(|model| options.applied_to(model.spec()));
    let Some(spec) = spec.ok().filter(|_| !options.learns()) else { return Ok(None) };
    let guess = |own: &Interaction| {
        goal.targets.get(&own.name).copied().unwrap_or(0.5 * (own.bounds[0] + own.bounds[1]))
    };
    let guess = options.start.clone().unwrap_or_else(|| spec.interactions.iter().map(guess).collect());
    let misses = |statistics: &[f64]| goal.misses(statistics);
    // The first attempt starts from a guess of the interactions, and the second from an equilibrium.
    let mut interactions = options.select.is_none().then(|| spec.clamped(&guess));
    for enough in [MARGIN * within, 0.0] {
        let Some(m) = interactions.take().or_else(|| landscape.solve_at(&shares).1) else { return Ok(None) };
        let mut joint = Joint::new(landscape, &misses, spec.clone());
        joint.enough = enough;
        let (point, is_root) = match joint.solve(&[&shares[..], &spec.clamped(&m)].concat())? {
            Some((point, false)) if goal.targets.len() > count => (joint.fit(&point)?, false),
            Some((point, true)) => (Some(point), true),
            _ => (None, false),
        };
        let Some(point) = point else { continue };
        let slopes = joint.slopes(&point, false)?;
        let (found, m) = landscape.solve_at(&point[..count]);
        let is_same = |m: &Vec<f64>| {
            (0..m.len()).all(|at| (m[at] - point[count + at]).abs() <= STEP * spec.interactions[at].width())
        };
        let is_fit = !is_root && m.as_ref().is_some_and(is_same);
        if let Some((slopes, _)) = slopes.filter(|_| found.cost <= within || is_fit) {
            return Ok(Some((found.point, slopes)));
        }
        (shares, interactions) = (found.point, m);
    }
    Ok(None)
}

/// The misses' slopes by differences of whole solves, which hold at a mixed equilibrium too.
fn slopes_by_solving(landscape: &Landscape<'_>, goal: &Calibration, at: &Found) -> Option<Matrix> {
    let here = goal.misses(at.statistics.as_ref()?);
    let column = |axis: usize| {
        let step = STEP.copysign(0.5 - at.point[axis]);
        let beside = landscape.statistics_at(&moved(&at.point, step, &unit(at.point.len(), axis)))?;
        Some(difference(&goal.misses(&beside), &here).iter().map(|rise| rise / step).collect())
    };
    Some(from_columns(&(0..at.point.len()).map(column).collect::<Option<Vec<Vec<f64>>>>()?))
}

/// Scans the box, and refines its best points by Gauss-Newton steps within a pattern search.
fn search_box(landscape: &mut Landscape<'_>, goal: &Calibration, within: f64) {
    if goal.over.len() == 1 && goal.targets.len() == 1 {
        bracket(landscape, goal, within);
    }
    let descend = |landscape: &mut Landscape<'_>, start: &Found, gives_up: bool| {
        let ending = Ending { finest: FINEST, enough: within, gives_up };
        landscape.descend(start.clone(), ending, |landscape, from, radius| {
            gauss_newton(landscape, goal, from, radius).unwrap_or_default()
        })
    };
    let mut ends = Vec::new();
    for start in landscape.local_minima().into_iter().take(goal.starts.unwrap_or(DEFAULT_STARTS)) {
        if landscape.best().cost > within {
            ends.push((descend(landscape, &start, true).cost, start));
        }
    }
    // With more targets than parameters the nearest point is the answer, and with one parameter it is cheap.
    // The landscape remembers its points, so this goes on from where the best descent gave up.
    if (goal.targets.len() > goal.over.len() || goal.over.len() == 1)
        && landscape.best().cost > within
        && let Some((_, start)) = ends.iter().min_by(|left, right| left.0.total_cmp(&right.0))
    {
        descend(landscape, start, false);
    }
}

/// The steps −(JᵀJ + μI)⁻¹ Jᵀ r for the misses r (Levenberg, Quarterly of Applied Mathematics 2, 1944). J is taken
/// across the whole radius, and so sees past roughness that is finer than that.
fn gauss_newton(
    landscape: &mut Landscape<'_>,
    goal: &Calibration,
    from: &Found,
    radius: f64,
) -> Option<Vec<Vec<f64>>> {
    let count = from.point.len();
    let beside = |axis: usize| [radius, -radius].map(|step| moved(&from.point, step, &unit(count, axis)));
    let around: Vec<Vec<f64>> = (0..count).flat_map(beside).collect();
    let misses = |found: &Found| Some(goal.misses(found.statistics.as_ref()?));
    let column = |(axis, pair): (usize, &[Found])| {
        let run = pair[0].point[axis] - pair[1].point[axis];
        Some(difference(&misses(&pair[0])?, &misses(&pair[1])?).iter().map(|rise| rise / run).collect())
    };
    let columns: Vec<Vec<f64>> =
        landscape.at(&around).chunks(2).enumerate().map(column).collect::<Option<_>>()?;
    let size: f64 = columns.iter().map(|own| dot(own, own)).sum();
    let jacobian = from_columns(&columns);
    let transposed = jacobian.t().to_owned();
    let (gradient, normal) = (times(&transposed, &misses(from)?), product(&transposed, &jacobian));
    let mut proposals = Vec::new();
    for damping in DAMPINGS {
        let step = times(&inverse(&(&normal + Matrix::eye(count) * (damping * size)))?, &gradient);
        proposals.extend(LENGTHS.map(|length| moved(&from.point, -length, &step)));
    }
    Some(proposals)
}

/// With one parameter and one target, closes in on each sign change of the miss until one is a hit. That
/// works on a staircase too, whose flat steps give a descent nothing to follow.
fn bracket(landscape: &mut Landscape<'_>, goal: &Calibration, within: f64) {
    struct Miss<'l, 'a>(&'l mut Landscape<'a>, &'l Calibration);

    impl Response for Miss<'_, '_> {
        fn evaluate(&mut self, share: &[f64]) -> Result<Vec<f64>> {
            let statistics = self.0.at(&[share.to_vec()]).swap_remove(0).statistics;
            Ok(difference(share, &self.1.misses(&statistics.ok_or_else(|| Error::new("the trial failed"))?)))
        }
    }

    let options = Options { tolerance: Some(0.5 * within), ..Options::default() };
    for ends in landscape.scan().windows(2) {
        if landscape.best().cost > within {
            let spec = Spec::new(0.0, 0.0).interaction("share", ends[0].point[0], ends[1].point[0]);
            // Most intervals have no sign change, and the landscape keeps whatever the others find.
            let _ = scalar_root(&mut Search::new(&mut Miss(landscape, goal), &spec, &options));
        }
    }
}
