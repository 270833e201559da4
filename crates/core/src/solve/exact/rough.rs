//! Rough values of F, for the first steps of a search. Far from an equilibrium, the search needs only the
//! sign of the residual and a digit or two, and each further digit costs a search of every interval.

use super::{Evaluation, Exact};
use crate::error::Result;
use crate::model::Spec;
use crate::period::Model;
use crate::solve::options::{Bellman, Method, Options};

/// The share of the guess's Bellman residual that a rough solve may leave.
const LEFT: f64 = 3e-3;
/// F is taken to be out by that share of its change from the nearest evaluation. The residual must be this
/// many times larger, and this many times a tolerance that the user gives.
const MARGIN: f64 = 10.0;
/// A rough life errs by the square of the last step in m, so it serves until the residuals are this share of the largest.
const LIFE_NEAR: f64 = 1e-8;

impl<'a> Exact<'a> {
    /// A response that starts roughly, if the model would gain and the options leave the choice to us.
    /// A search on it can be trusted only if it converges, since its last evaluation is then exact.
    pub fn rough(model: &'a dyn Model, spec: &'a Spec, options: &'a Options) -> Option<Self> {
        let is_free = (options.method, options.bellman) == (Method::Auto, Bellman::Newton)
            && options.select.is_none()
            && options.bellman_tolerance.is_none()
            && options.max_sweeps.or(options.max_iterations).is_none();
        let count = spec.interactions.len();
        let gains = if spec.has_exit { spec.life.is_some() && count > 0 } else { count == 1 };
        (is_free && gains && !spec.intervals.is_empty()).then(|| Self {
            is_rough: true,
            was_rough: spec.life.is_none(),
            ..Self::new(model, spec, options)
        })
    }

    /// A rough evaluation, unless its residual is small. Then this one and all later ones are exact.
    pub(super) fn roughly(&mut self, m: &[f64], guess: Vec<f64>) -> Result<Evaluation> {
        let nearest = self.memory.nearest(m).first().map(|old| old.response[0]);
        if self.spec.life.is_some() {
            // A life needs no guess, and fresh memory costs about as much as a rough pass does.
            self.memory.recent.retain(|old| self.spec.feels_alike(&old.m, m));
        }
        let best_response = self.solver.best_response(m, guess, LEFT)?;
        self.was_rough |= !best_response.settled;
        let new = self.populate(m, best_response)?;
        let tolerance = self.options.tolerance.unwrap_or(0.0);
        self.largest_gaps.resize(m.len(), 0.0);
        self.largest_gaps.iter_mut().zip(&new.gaps).for_each(|(most, gap)| *most = most.max(gap.abs()));
        self.is_rough = if self.spec.life.is_some() {
            let is_large = |(gap, most): (&f64, &f64)| gap.abs() > (LIFE_NEAR * most).max(MARGIN * tolerance);
            new.gaps.iter().zip(&self.largest_gaps).any(is_large)
        } else {
            let first =
                Some(&self.spec.interactions[0]).filter(|own| !own.is_zero).map_or(0.0, |own| own.width());
            let change = nearest.map_or(first, |old| (new.response[0] - old).abs());
            new.gap().abs() > MARGIN * (LEFT * change).max(tolerance)
        };
        if self.is_rough || new.best_response.settled {
            Ok(new)
        } else {
            self.exactly(m, new.best_response.values)
        }
    }
}
