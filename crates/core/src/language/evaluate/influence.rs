//! The derivative of each formula in the mass of each state.
//!
//! A statistic's derivative is its influence function (Hampel, Journal of the American Statistical Association 69, 1974).
//! That of a formula in a statistic is taken by differences, so one statistic may use another.

use super::statistics::{Formulas, Moment};
use crate::error::Result;
use crate::language::lowered::{Formula, Lowered, Summary};
use crate::model::{Policy, Population};
use crate::numeric::vector::add_scaled;

/// The step of those differences, as a share of the statistic's size.
const STEP: f64 = 1e-5;

impl Formulas {
    /// The added agents follow `policy`. A formula that is undefined has derivatives of 0.
    pub fn mass_gradients(
        &mut self,
        model: &Lowered,
        formulas: &[Formula],
        m: &[f64],
        population: &Population<'_>,
        policy: &Policy,
    ) -> Result<Vec<Vec<f64>>> {
        let inputs = self.evaluate(model, formulas, m, population, Moment::default())?.1;
        let mut gradients = vec![vec![0.0; population.mass.len()]; formulas.len()];
        for (part, formula) in formulas.iter().enumerate() {
            for (at, statistic) in model.statistics[formula.statistics.clone()].iter().enumerate() {
                let (observer, level) = (&mut self.parts[part].0[at], inputs[statistic.slot]);
                let has_slope = matches!(
                    statistic.summary,
                    Summary::Mean | Summary::Total | Summary::Variance | Summary::Gini
                );
                if !has_slope || !level.is_finite() {
                    continue;
                }
                let sample = observer.observe(model, statistic, &inputs, population)?;
                let size = match statistic.summary {
                    Summary::Mean => {
                        sample.iter().map(|(value, mass)| value.abs() * mass).sum::<f64>()
                            / sample.iter().map(|own| own.1).sum::<f64>()
                    }
                    _ => level.abs(),
                };
                let mut influences = observer.by_state(
                    model,
                    statistic,
                    &inputs,
                    &Population::new(&model.spec, population.mass, policy, population.values),
                    influence(statistic.summary, level, sample),
                );
                influences.iter_mut().filter(|own| !own.is_finite()).for_each(|own| *own = 0.0);
                let step = STEP * if size > 0.0 { size } else { STEP };
                let mut nudged = |by: f64| {
                    let moment = Moment { nudge: Some((statistic.slot, by)), ..Moment::default() };
                    self.evaluate(model, formulas, m, population, moment).map(|found| found.0)
                };
                let (above, below) = (nudged(step)?, nudged(-step).or_else(|_| nudged(step))?);
                for ((gradient, above), below) in gradients.iter_mut().zip(above).zip(below) {
                    if let (Ok(above), Ok(below)) = (above, below) {
                        add_scaled(gradient, (above - below) / (2.0 * step), &influences);
                    }
                }
            }
        }
        Ok(gradients)
    }
}

/// The change in a statistic whose value is `level`, for each unit of mass that is added at x.
fn influence(summary: Summary, level: f64, mut sample: Vec<(f64, f64)>) -> impl Fn(f64) -> f64 {
    let (total, sum) =
        sample.iter().fold((0.0, 0.0), |(total, sum), (value, mass)| (total + mass, sum + value * mass));
    // For the Gini coefficient, each value with the mass and the sum up to it.
    sample.retain(|_| matches!(summary, Summary::Gini));
    sample.sort_by(|left, right| left.0.total_cmp(&right.0));
    let mut below = vec![(f64::NEG_INFINITY, 0.0, 0.0)];
    for (value, mass) in sample {
        let (_, mass_below, sum_below) = below[below.len() - 1];
        below.push((value, mass_below + mass, sum_below + value * mass));
    }
    move |x| match summary {
        Summary::Total => x,
        Summary::Variance => ((x - sum / total) * (x - sum / total) - level) / total,
        Summary::Gini => {
            let (_, mass, part) = below[below.partition_point(|own| own.0 <= x).max(1) - 1];
            let distances = x * (2.0 * mass - total) + sum - 2.0 * part;
            distances / (total * sum) - level * (1.0 / total + x / sum)
        }
        _ => (x - level) / total,
    }
}
