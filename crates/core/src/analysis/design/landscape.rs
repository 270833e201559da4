//! Statistics of the equilibrium over a box of parameters, and a search for their lowest cost.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::{Design, Trial};
use crate::analysis::{check_parameter, solve_exactly};
use crate::error::{Error, ErrorKind, Result, assignments};
use crate::language::{CompiledModel, ModelFile};
use crate::model::{Game, Spec, check_bounds};
use crate::numeric::dense::{moved, unit};
use crate::numeric::sup_distance;
use crate::solve::scan::{check_scan, tuples};
use crate::solve::simplicial::key;
use crate::solve::{Equilibrium, Options, Select, Solution};
use crate::spelling::suggest;

const MOST_PARAMETERS: usize = 8;
/// With more parameters, a refinement looks along the axes alone.
const MOST_WITH_DIAGONALS: usize = 3;
const MOST_ROUNDS: usize = 200;
/// A hollow has levelled out once its sides rise by less than this share of the cost that is still to lose.
const LEVEL: f64 = 1e-3;
const WELFARE: &str = "welfare";

/// A point has a coordinate in [0, 1] for each parameter.
pub(super) struct Landscape<'a> {
    file: &'a ModelFile,
    pub options: &'a Options,
    pub parameters: &'a BTreeMap<String, [f64; 2]>,
    pub statistics: Vec<&'a str>,
    /// What to minimise, from the statistics.
    cost: &'a (dyn Fn(&[f64]) -> f64 + Sync),
    pub intervals: usize,
    trials: Vec<Trial>,
    known: BTreeMap<Vec<u64>, Found>,
    first_failure: Option<Error>,
    /// The solve with the lowest cost so far, and its point.
    kept: Option<(Vec<f64>, Solution)>,
}

#[derive(Clone)]
pub(super) struct Found {
    pub point: Vec<f64>,
    /// `None` where the model could not be solved.
    pub statistics: Option<Vec<f64>>,
    pub cost: f64,
}

/// When a pattern search ends.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    /// The least radius, as a share of the box.
    pub finest: f64,
    /// A cost that need not be beaten.
    pub enough: f64,
    /// Whether to stop in a hollow whose floor is clearly above `enough`.
    pub gives_up: bool,
}

impl<'a> Landscape<'a> {
    /// `scans` are the default intervals on each side, by the number of parameters.
    pub fn new(
        (file, options): (&'a ModelFile, &'a Options),
        parameters: &'a BTreeMap<String, [f64; 2]>,
        statistics: Vec<&'a str>,
        cost: &'a (dyn Fn(&[f64]) -> f64 + Sync),
        (scan, scans): (Option<usize>, &[usize]),
    ) -> Result<Self> {
        let (model, count) = (file.compile()?, parameters.len());
        if !(1..=MOST_PARAMETERS).contains(&count) {
            return Err(Error::new(format!(
                "expected 1 to {MOST_PARAMETERS} parameters to choose, found {count}"
            )));
        }
        for (name, bounds) in parameters {
            check_parameter(file, &model, name)?;
            check_bounds(*bounds).map_err(|error| error.note(format!("for the parameter `{name}`")))?;
        }
        let known: Vec<&str> = names(model.spec()).collect();
        if let Some(name) = statistics.iter().find(|name| !known.contains(name)) {
            return Err(Error::new(format!("the model has no interaction or report `{name}`"))
                .help(suggest(name, known)));
        }
        if options.select == Some(Select::All) {
            return Err(Error::new("a statistic needs one equilibrium, and `select` is `all`")
                .help("select `lowest` or `highest`"));
        }
        let intervals = scan.unwrap_or(scans[count.min(scans.len()) - 1]);
        check_scan(count, "parameter", intervals)?;
        let (trials, known, first_failure, kept) = Default::default();
        Ok(Self {
            file,
            options,
            parameters,
            statistics,
            cost,
            intervals,
            trials,
            known,
            first_failure,
            kept,
        })
    }

    fn values(&self, point: &[f64]) -> BTreeMap<String, f64> {
        let value =
            |share: f64, [low, high]: [f64; 2]| if share >= 1.0 { high } else { low + (high - low) * share };
        self.parameters
            .iter()
            .zip(point)
            .map(|((name, bounds), share)| (name.clone(), value(*share, *bounds)))
            .collect()
    }

    pub fn model_at(&self, point: &[f64]) -> Result<CompiledModel> {
        self.options.listener.check_cancelled()?;
        self.values(point)
            .iter()
            .try_fold(self.file.clone(), |file, (name, value)| file.set(name, value))?
            .compile()
    }

    /// The model's own values, with the middle for any that is outside its bounds.
    pub fn own_point(&self) -> Result<Vec<f64>> {
        let model = self.file.compile()?;
        let share = |(name, [low, high]): (&String, &[f64; 2])| {
            let share = (check_parameter(self.file, &model, name)? - low) / (high - low);
            Ok(if (0.0..=1.0).contains(&share) { share } else { 0.5 })
        };
        self.parameters.iter().map(share).collect()
    }

    /// The same as [`Self::at`] for one point, with the equilibrium's interactions.
    pub fn solve_at(&mut self, point: &[f64]) -> (Found, Option<Vec<f64>>) {
        let outcome = self.solve(point);
        let interactions =
            outcome.as_ref().ok().map(|(solution, _)| solution.equilibria[0].interactions.clone());
        let (solution, statistics) =
            outcome.map_or_else(|error| (None, Err(error)), |(own, all)| (Some(own), Ok(all)));
        let found = self.note(point, statistics);
        if self.best().point == found.point {
            self.kept = solution.map(|solution| (found.point.clone(), solution));
        }
        (found, interactions)
    }

    /// The statistics at a point, which does not count as a trial.
    pub fn statistics_at(&self, point: &[f64]) -> Option<Vec<f64>> {
        self.solve(point).ok().map(|(_, statistics)| statistics)
    }

    fn note(&mut self, point: &[f64], outcome: Result<Vec<f64>>) -> Found {
        let statistics = outcome.map_err(|error| self.first_failure.get_or_insert(error)).ok();
        let cost = statistics.as_deref().map_or(f64::INFINITY, self.cost);
        let found = Found { point: point.to_vec(), cost, statistics };
        if self.known.insert(key(point), found.clone()).is_none() {
            self.trials.push(self.trial(&found));
        }
        found
    }

    fn solve(&self, point: &[f64]) -> Result<(Solution, Vec<f64>)> {
        let values = self.values(point);
        let attempt = || {
            let model = self.model_at(point)?;
            let solution = solve_exactly(&model, self.options)?;
            check_status(&solution.equilibria[0])?;
            let read = |name: &&str| statistic(model.spec(), &solution.equilibria[0], name);
            let statistics = self.statistics.iter().map(read).collect::<Result<_>>()?;
            Ok((solution, statistics))
        };
        let place = || assignments(values.iter().map(|(name, value)| (name.as_str(), *value)));
        attempt().map_err(|error: Error| error.note(format!("with {}", place())))
    }

    /// Solves in parallel at each point that is new, or at the nearest one in the box.
    pub fn at(&mut self, points: &[Vec<f64>]) -> Vec<Found> {
        let inside = |point: &Vec<f64>| point.iter().map(|share| share.clamp(0.0, 1.0)).collect();
        let points: Vec<Vec<f64>> = points.iter().map(inside).collect();
        let keyed = points.iter().map(|point| (key(point), point));
        let new: BTreeMap<_, _> = keyed.filter(|(key, _)| !self.known.contains_key(key)).collect();
        let outcomes: Vec<_> = new.par_iter().map(|(_, point)| Ok(self.solve(point)?.1)).collect();
        for (point, outcome) in new.into_values().zip(outcomes) {
            self.note(point, outcome);
        }
        points.iter().map(|point| self.known[&key(point)].clone()).collect()
    }

    fn trial(&self, found: &Found) -> Trial {
        let names = self.statistics.iter().map(|name| (*name).to_owned());
        let statistics = names.zip(found.statistics.iter().flatten().copied()).collect();
        Trial { parameters: self.values(&found.point), statistics }
    }

    /// Every point of the scan's grid, the last parameter varying fastest.
    pub fn scan(&mut self) -> Vec<Found> {
        let point = |vertex: Vec<i64>| vertex.iter().map(|at| *at as f64 / self.intervals as f64).collect();
        let points: Vec<Vec<f64>> =
            tuples(self.parameters.len(), self.intervals as i64 + 1).map(point).collect();
        self.at(&points)
    }

    /// The points of the scan that no neighbour along an axis beats, the best first.
    pub fn local_minima(&mut self) -> Vec<Found> {
        let (scan, side) = (self.scan(), self.intervals + 1);
        let is_minimum = |at: &usize| {
            (0..self.parameters.len() as u32).map(|axis| side.pow(axis)).all(|stride| {
                let (place, own) = (at / stride % side, scan[*at].cost);
                (place == 0 || own < scan[at - stride].cost)
                    && (place + 1 == side || own <= scan[at + stride].cost)
            })
        };
        let mut local_minima: Vec<Found> =
            (0..scan.len()).filter(is_minimum).map(|at| scan[at].clone()).collect();
        local_minima.retain(|found| found.statistics.is_some());
        local_minima.sort_by(|left, right| left.cost.total_cmp(&right.cost));
        local_minima
    }

    /// A pattern search, which needs no derivatives: it moves to the best of the points around, and of those
    /// that `propose` adds, and halves its radius when none is better.
    pub fn descend(
        &mut self,
        mut best: Found,
        Ending { finest, enough, gives_up }: Ending,
        propose: impl Fn(&mut Self, &Found, f64) -> Vec<Vec<f64>>,
    ) -> Found {
        let size = best.point.len();
        let directions: Vec<Vec<f64>> = match size <= MOST_WITH_DIAGONALS {
            true => tuples(size, 3)
                .map(|digits| digits.iter().map(|digit| (digit - 1) as f64).collect())
                .collect(),
            false => (0..size)
                .map(|axis| unit(size, axis))
                .flat_map(|axis| [moved(&axis, -2.0, &axis), axis])
                .collect(),
        };
        let mut radius = 0.5 / self.intervals as f64;
        for _ in 0..MOST_ROUNDS {
            if radius < finest || best.cost <= enough || self.options.listener.check_cancelled().is_err() {
                break;
            }
            let mut tried = propose(self, &best, radius);
            let proposed = tried.len();
            tried.extend(directions.iter().map(|direction| moved(&best.point, radius, direction)));
            let tried = self.at(&tried);
            let is_level =
                tried[proposed..].iter().all(|side| side.cost - best.cost <= LEVEL * (best.cost - enough));
            match lowest(tried).filter(|found| found.cost < best.cost) {
                Some(found) => {
                    let length = sup_distance(&found.point, &best.point);
                    (radius, best) = (length.clamp(0.1 * radius, radius), found);
                }
                None if gives_up && is_level => break,
                None => radius *= 0.5,
            }
        }
        best
    }

    /// The best point so far.
    pub fn best(&self) -> Found {
        lowest(self.known.values().cloned()).expect("the scan has points")
    }

    pub fn finish(mut self, reached: bool) -> Result<Design> {
        self.options.listener.check_cancelled()?;
        let best = self.best();
        let mut solution = match self.kept.take() {
            Some((point, solution)) if point == best.point => solution,
            _ => {
                self.solve(&best.point).map_err(|error| error.note("no point of the scan could be solved"))?.0
            }
        };
        if let Some(error) = &self.first_failure {
            if error.kind() == ErrorKind::Cancelled {
                return Err(error.clone());
            }
            let failed = self.trials.iter().filter(|trial| trial.statistics.is_empty()).count();
            let all = self.trials.len();
            solution
                .warnings
                .push(format!("{failed} of {all} trials failed and were left out; the first: {error}"));
        }
        Ok(Design { best: self.trial(&best), reached, solution, trials: self.trials })
    }
}

fn lowest(found: impl IntoIterator<Item = Found>) -> Option<Found> {
    found.into_iter().min_by(|left, right| left.cost.total_cmp(&right.cost))
}

fn names(spec: &Spec) -> impl Iterator<Item = &str> {
    spec.interaction_names().chain(spec.report_names()).chain([WELFARE])
}

fn check_status(equilibrium: &Equilibrium) -> Result<()> {
    if !equilibrium.status.is_success() {
        return Err(Error::new(format!(
            "the search for an equilibrium ended with the status `{}`",
            equilibrium.status
        )));
    }
    Ok(())
}

pub(super) fn statistic(spec: &Spec, equilibrium: &Equilibrium, name: &str) -> Result<f64> {
    let interactions = equilibrium.interactions.iter().copied().map(Some);
    let values = interactions.chain(equilibrium.report.iter().copied()).chain([equilibrium.welfare]);
    let value = names(spec).zip(values).find(|(own, _)| *own == name).and_then(|(_, value)| value);
    value.filter(|value| value.is_finite()).ok_or_else(|| Error::new(format!("`{name}` is undefined")))
}
