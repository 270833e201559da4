//! A calibration as one system, in the parameters θ and the interactions m together.
//!
//! Each evaluation takes F once, from the values and the distribution of the nearest one before. With G the residuals of
//! the equilibrium and R the misses, the misses' derivative along the equilibria is R_θ − R_m G_m⁻¹ G_θ.

use super::landscape::{Landscape, statistic};
use crate::error::{ErrorKind, Result};
use crate::model::{Game, Spec};
use crate::numeric::dense::{Matrix, balanced_inverse, difference, dot, from_columns, moved, product, unit};
use crate::numeric::singular::decompose;
use crate::numeric::trust_region::{Equations, TrustRegion, Unknown};
use crate::numeric::{Settled, sup_distance, sup_norm};
use crate::solve::exact::Exact;
use crate::solve::{Status, Stop};

/// Shares of a side of the box: the first step, the shortest and the longest difference, and a derivative's difference.
const RADIUS: f64 = 0.25;
const DIFFERENCES: [f64; 2] = [1e-9, 1e-3];
pub(super) const STEP: f64 = 1e-5;
/// The Jacobians that may be taken without halving the residuals.
const PATIENCE: usize = 3;
/// The evaluations that one solve of the system may take, for each unknown and at least.
const EVALUATIONS: [usize; 2] = [12, 40];
const REMEMBERED: usize = 12;
/// A fit takes at most so many Gauss-Newton steps, and ends at one this short.
const MOST_STEPS: usize = 60;
const LAST_STEP: f64 = 1e-8;
/// A fit that can lose no more than this share of its cost, by its linear model, has converged.
const FLAT: f64 = 1e-9;

/// A point lists the parameters, each as a share of its side, and then the interactions.
pub(super) struct Joint<'l, 'a> {
    landscape: &'l Landscape<'a>,
    misses: &'l dyn Fn(&[f64]) -> Vec<f64>,
    spec: Spec,
    count: usize,
    known: Vec<Known>,
    settled: Settled,
    /// The largest residual of each equation so far.
    sizes: Vec<f64>,
    left: usize,
    /// Residuals this small, relatively, end a solve.
    pub enough: f64,
    is_met: bool,
}

struct Known {
    /// With the interactions too as shares of their sides.
    place: Vec<f64>,
    values: Vec<f64>,
}

/// The equilibrium's equations alone, at fixed parameters.
struct AtParameters<'j, 'l, 'a>(&'j mut Joint<'l, 'a>, &'j [f64]);

impl Equations for AtParameters<'_, '_, '_> {
    fn residuals(&mut self, m: &[f64]) -> Result<Option<Vec<f64>>> {
        Ok(self.0.at(&[self.1, m].concat())?.map(|all| all[..m.len()].to_vec()))
    }
}

impl Equations for Joint<'_, '_> {
    fn residuals(&mut self, point: &[f64]) -> Result<Option<Vec<f64>>> {
        self.left = self.left.saturating_sub(1);
        let Some(all) = self.at(point)? else { return Ok(None) };
        let (gaps, misses) = all.split_at(self.sizes.len());
        self.sizes.iter_mut().zip(gaps).for_each(|(size, gap)| *size = size.max(gap.abs()));
        let unit = |at: usize| {
            if self.spec.interactions[at].is_zero { self.sizes[at] } else { point[self.count + at].abs() }
        };
        self.is_met |= sup_norm(misses.iter().copied()) <= self.enough
            && (0..gaps.len()).all(|at| gaps[at].abs() <= self.enough * unit(at));
        Ok(Some(all))
    }

    fn is_done(&self) -> bool {
        self.is_met || self.left == 0
    }
}

impl<'l, 'a> Joint<'l, 'a> {
    /// `spec` gives the bounds of the interactions.
    pub fn new(landscape: &'l Landscape<'a>, misses: &'l dyn Fn(&[f64]) -> Vec<f64>, spec: Spec) -> Self {
        let (count, sizes) = (landscape.parameters.len(), vec![0.0; spec.interactions.len()]);
        let (known, settled, left, enough, is_met) = Default::default();
        Self { landscape, misses, spec, count, known, settled, sizes, left, enough, is_met }
    }

    fn unknowns(&self) -> Vec<Unknown> {
        let bounds = std::iter::repeat_n([0.0, 1.0], self.count)
            .chain(self.spec.interactions.iter().map(|own| own.bounds));
        bounds
            .map(|bounds| Unknown {
                bounds,
                differences: DIFFERENCES.map(|share| share * (bounds[1] - bounds[0])),
            })
            .collect()
    }

    /// G and then R, or `None` where the model cannot be solved.
    fn at(&mut self, point: &[f64]) -> Result<Option<Vec<f64>>> {
        match self.evaluate(point) {
            Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
            outcome => Ok(outcome.ok().flatten()),
        }
    }

    fn evaluate(&mut self, point: &[f64]) -> Result<Option<Vec<f64>>> {
        let ((shares, m), options) = (point.split_at(self.count), self.landscape.options);
        let model = self.landscape.model_at(shares)?;
        let spec = options.applied_to(model.spec())?;
        let sides = self.unknowns().into_iter().map(|own| own.bounds[1] - own.bounds[0]);
        let place: Vec<f64> = point.iter().zip(sides).map(|(own, side)| own / side).collect();
        let mut exact = Exact::new(&model, &spec, options);
        exact.start_from(&self.values_near(&place), &self.settled, &self.sizes);
        let mut found = exact.equilibrium(&Stop::new(m, Status::Evaluated))?;
        if found.status != Status::Evaluated {
            return Ok(None);
        }
        (found.welfare, self.settled) = (Some(found.average_payoffs(&spec)), exact.settled().clone());
        let statistics = self.landscape.statistics.iter().map(|name| statistic(&spec, &found, name));
        let misses = (self.misses)(&statistics.collect::<Result<Vec<f64>>>()?);
        self.known.drain(..(self.known.len() + 1).saturating_sub(REMEMBERED));
        self.known.push(Known { place, values: found.values });
        Ok(Some([spec.gaps(m, &found.response), misses].concat()))
    }

    fn values_near(&self, place: &[f64]) -> Vec<f64> {
        let distance = |own: &&Known| sup_distance(&own.place, place);
        let nearest = self.known.iter().min_by(|left, right| distance(left).total_cmp(&distance(right)));
        nearest.map_or(Vec::new(), |own| own.values.clone())
    }

    /// The nearest to a root that Newton and Broyden steps from `start` come, and whether it is one.
    pub fn solve(&mut self, start: &[f64]) -> Result<Option<(Vec<f64>, bool)>> {
        let unknowns = self.unknowns();
        (self.left, self.is_met) = ((EVALUATIONS[0] * unknowns.len()).max(EVALUATIONS[1]), false);
        let method = TrustRegion { unknowns: &unknowns, floors: &[], radius: RADIUS, patience: PATIENCE };
        Ok(method.solve(self, start, None)?.map(|end| (end.point, self.is_met || end.miss <= LAST_STEP)))
    }

    /// The derivative of the misses along the equilibria, and G_m. Differences are taken from both sides if `is_central`.
    pub fn slopes(&mut self, point: &[f64], is_central: bool) -> Result<Option<(Matrix, Matrix)>> {
        let (unknowns, mut columns) = (self.unknowns(), Vec::<Vec<f64>>::new());
        let Some(here) = self.at(point)? else { return Ok(None) };
        for (axis, Unknown { bounds: [low, high], .. }) in unknowns.iter().enumerate() {
            let step = (STEP * (high - low)).copysign((high - point[axis]) - (point[axis] - low));
            let is_central = is_central && (*low..=*high).contains(&(point[axis] - step));
            let mut beside = |step: f64| self.at(&moved(point, step, &unit(point.len(), axis)));
            let (Some(to), Some(from)) =
                (beside(step)?, if is_central { beside(-step)? } else { Some(here.clone()) })
            else {
                return Ok(None);
            };
            let run = if is_central { 2.0 * step } else { step };
            columns.push(difference(&to, &from).iter().map(|rise| rise / run).collect());
        }
        let (all, count, equations) = (from_columns(&columns), self.count, self.sizes.len());
        let part = |rows: std::ops::Range<usize>, columns: std::ops::Range<usize>| {
            Matrix::from_shape_fn((rows.len(), columns.len()), |(row, column)| {
                all[[rows.start + row, columns.start + column]]
            })
        };
        let [of_gaps, of_misses] = [0..equations, equations..here.len()]
            .map(|rows| [0..count, count..point.len()].map(|columns| part(rows.clone(), columns)));
        let ([g_theta, g_m], [r_theta, r_m]) = (of_gaps, of_misses);
        let widths: Vec<f64> = self.spec.interactions.iter().map(|own| own.width()).collect();
        let inverse = if equations == 0 { Some(g_m.clone()) } else { balanced_inverse(&g_m, &widths) };
        Ok(inverse.map(|inverse| (&r_theta - &product(&r_m, &product(&inverse, &g_theta)), g_m)))
    }

    /// The point with these parameters whose interactions are an equilibrium near `m`, and its misses.
    fn restored(
        &mut self,
        shares: &[f64],
        m: &[f64],
        jacobian: Option<&Matrix>,
    ) -> Result<Option<(Vec<f64>, Vec<f64>)>> {
        let unknowns = self.unknowns().split_off(self.count);
        let method = TrustRegion { unknowns: &unknowns, floors: &[], radius: RADIUS, patience: PATIENCE };
        let end = method.solve(&mut AtParameters(self, shares), m, jacobian)?;
        let Some(point) = end.filter(|end| end.miss <= LAST_STEP).map(|end| [shares, &end.point].concat())
        else {
            return Ok(None);
        };
        Ok(self.at(&point)?.map(|all| (point, all[m.len()..].to_vec())))
    }

    /// The least squares of the misses, by Gauss-Newton steps along the equilibria. `None` unless they converge.
    pub fn fit(&mut self, start: &[f64]) -> Result<Option<Vec<f64>>> {
        let count = self.count;
        let Some((mut point, mut misses)) = self.restored(&start[..count], &start[count..], None)? else {
            return Ok(None);
        };
        for _ in 0..MOST_STEPS {
            let Some((slopes, g_m)) = self.slopes(&point, true)? else { return Ok(None) };
            let (step, promise) = bounded_step(slopes, &misses, &point[..count]);
            let (cost, longest) = (dot(&misses, &misses), sup_norm(step.iter().copied()));
            let mut length = (RADIUS / longest).min(1.0);
            loop {
                if length * longest <= LAST_STEP || longest.is_nan() {
                    return Ok((longest <= LAST_STEP || promise <= FLAT * cost).then_some(point));
                }
                let shares: Vec<f64> =
                    moved(&point[..count], length, &step).iter().map(|own| own.clamp(0.0, 1.0)).collect();
                match self.restored(&shares, &point[count..], Some(&g_m))? {
                    Some(next) if dot(&next.1, &next.1) < cost => break (point, misses) = next,
                    _ if promise <= FLAT * cost => return Ok(Some(point)),
                    _ => length *= 0.25,
                }
            }
        }
        Ok(None)
    }
}

/// The shortest step that minimises |r + J s| among the parameters that are not pressed against a bound, and the fall in
/// |r|² that it promises.
fn bounded_step(mut slopes: Matrix, misses: &[f64], shares: &[f64]) -> (Vec<f64>, f64) {
    loop {
        let (parts, mut step, mut promise) = (decompose(&slopes), vec![0.0; shares.len()], 0.0);
        for part in parts.iter().filter(|part| part.value > LAST_STEP * parts[0].value) {
            let pull = dot(&part.image, misses) / part.value;
            (step, promise) = (moved(&step, -pull / part.value, &part.direction), promise + pull * pull);
        }
        let is_pressed = |axis: &usize| {
            slopes.column(*axis).iter().any(|own| *own != 0.0)
                && shares[*axis] == f64::from(step[*axis] > 0.0)
        };
        match (0..shares.len()).find(is_pressed) {
            Some(axis) => slopes.column_mut(axis).fill(0.0),
            None => return (step, promise),
        }
    }
}
