//! An iterated distribution has a small error in total, but its tiny masses have no correct digit. So it is used only for
//! statistics that do not feel those, as a mean over a very rare event does.

use super::Exact;
use crate::error::Result;
use crate::model::{Population, checked_report};
use crate::numeric::{LongRun, Stream};
use crate::solve::bellman::BestResponse;
use crate::solve::distribution::Distribution;
use crate::solve::rare::Rare;

/// The share of the mass that is spread over the occupied states, and the relative change that this may make.
const BLUR: f64 = 1e-13;
const UNFELT: f64 = 1e-8;
/// An interaction near 0 counts as this share of its bounds.
const UNFELT_WIDTH: f64 = 1e-3;

/// The shares are irregular, so that no symmetry of a model hides them.
fn blurred(mass: &[f64]) -> Vec<f64> {
    let each = BLUR * mass.iter().sum::<f64>() / mass.iter().filter(|own| **own > 0.0).count() as f64;
    let stream = &mut Stream::new(0);
    mass.iter().map(|own| if *own > 0.0 { own + 2.0 * each * stream.uniform() } else { 0.0 }).collect()
}

impl Exact<'_> {
    /// The population under a best response, with its statistics. The period must be that at m.
    pub(super) fn populated(
        &mut self,
        m: &[f64],
        own: &BestResponse,
    ) -> Result<(Distribution, Rare, Vec<f64>)> {
        let guess = || self.memory.guess(m, |old| &old.mass);
        self.solver.means.has_swept = false;
        let iterated = self.solver.iterated(&own.policy, guess, self.is_rough && !own.settled);
        let (is_iterated, closed_classes) = (iterated.is_some(), self.spec.type_shares().len());
        let (found, rare) = match iterated {
            Some(mass) => (LongRun { mass, closed_classes, settled: true }.into(), Rare::Negligible),
            None => self.solver.population(own)?,
        };
        let response = self.statistics(m, &found.mass, &own.policy, &own.values)?;
        if !(is_iterated || self.solver.means.has_swept) {
            return Ok((found, rare, response));
        }
        let other = self.statistics(m, &blurred(&found.mass), &own.policy, &own.values)?;
        // A formula that is 0 in equilibrium is measured by what it was elsewhere.
        self.largest_responses.resize(m.len(), 0.0);
        let mut is_felt = false;
        for (at, size) in self.largest_responses.iter_mut().enumerate() {
            let interaction = &self.spec.interactions[at];
            *size = response[at].abs().max(if interaction.is_zero {
                *size
            } else {
                UNFELT_WIDTH * interaction.width()
            });
            is_felt |= (other[at] - response[at]).abs() > UNFELT * *size;
        }
        if is_felt {
            self.solver.insist_on_tails();
            return self.populated(m, own);
        }
        self.has_iterated = true;
        Ok((found, rare, response))
    }

    /// The reports. If they feel the tails of a mass that may have been iterated, that is found again directly.
    pub(super) fn reports(
        &mut self,
        m: &[f64],
        own: &BestResponse,
        mass: &mut Vec<f64>,
        is_chosen: bool,
    ) -> Result<Vec<Option<f64>>> {
        let (model, spec) = (self.model, self.spec);
        let under =
            |mass: &[f64]| checked_report(model, m, &Population::new(spec, mass, &own.policy, &own.values));
        let reports = under(mass)?;
        let is_alike = |(own, other): (&Option<f64>, Option<f64>)| {
            own.zip(other).map_or(*own == other, |(own, other)| (own - other).abs() <= UNFELT * own.abs())
        };
        if !self.has_iterated || is_chosen || reports.iter().zip(under(&blurred(mass))?).all(is_alike) {
            return Ok(reports);
        }
        self.solver.insist_on_tails();
        let (direct, _) = self.solver.population(own)?;
        if direct.settled {
            *mass = direct.mass;
        }
        under(mass)
    }
}
