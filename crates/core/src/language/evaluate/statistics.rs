//! Computes interactions and reports from a population.

use super::observer::Observer;
use crate::error::{Error, Result};
use crate::language::compute::{Evaluator, blame};
use crate::language::graph::{NodeId, Operation};
use crate::language::lowered::{Formula, Lowered, Summary};
use crate::model::Population;

/// Mass that rounding may take from a cumulative sum.
const MASS_SLACK: f64 = 1e-12;

/// What is needed to evaluate one list of formulas again and again.
#[derive(Debug)]
pub(in crate::language) struct Formulas {
    /// For each formula, its statistics and then itself.
    pub(super) parts: Vec<(Vec<Observer>, Evaluator)>,
}

/// How a period differs from a stationary one.
#[derive(Clone, Copy, Default)]
pub(in crate::language) struct Moment<'a> {
    /// Who has just entered, where that does not follow from the types' shares.
    pub entrants: Option<&'a [f64]>,
    /// The inputs that evaluating these formulas in the next period left.
    pub ahead: Option<&'a [f64]>,
    /// A statistic's slot, and an amount to add to it.
    pub nudge: Option<(usize, f64)>,
}

/// A formula's value, or the node of a statistic that it needs and that is undefined.
pub(in crate::language) type Outcome = std::result::Result<f64, NodeId>;

impl Formulas {
    pub fn new(model: &Lowered, formulas: &[Formula]) -> Result<Self> {
        let part = |formula: &Formula| {
            let statistics = model.statistics[formula.statistics.clone()].iter();
            let observers =
                statistics.map(|statistic| Observer::new(model, statistic)).collect::<Result<_>>()?;
            Ok((observers, Evaluator::new(&model.graph, &[formula.node])?))
        };
        Ok(Self { parts: formulas.iter().map(part).collect::<Result<_>>()? })
    }

    /// The outcomes, and the inputs with every statistic filled in.
    pub fn evaluate(
        &mut self,
        model: &Lowered,
        formulas: &[Formula],
        m: &[f64],
        population: &Population<'_>,
        moment: Moment<'_>,
    ) -> Result<(Vec<Outcome>, Vec<f64>)> {
        let mut inputs = m.to_vec();
        inputs.resize(model.input_count, f64::NAN);
        if let Some(slot) = model.value_slot {
            inputs[slot..][..population.values.len()].copy_from_slice(population.values);
        }
        let (mut outcomes, mut own_tables) = (Vec::new(), Vec::new());
        let mut means: Vec<([NodeId; 2], f64)> = Vec::new();
        for (formula, (observers, evaluator)) in formulas.iter().zip(&mut self.parts) {
            // A statistic that fails is undefined, and an error only if the formula turns out to use it.
            let mut failures: Vec<(NodeId, Error)> = Vec::new();
            for (number, observer) in formula.statistics.clone().zip(observers) {
                let statistic = &model.statistics[number];
                let mut summary = |population: &Population<'_>| match statistic.summary {
                    Summary::Total => {
                        observer.totals(model, statistic, &inputs, population).map(|[sum, _]| sum)
                    }
                    Summary::Mean | Summary::AtEntry(_) => {
                        observer.totals(model, statistic, &inputs, population).map(|[sum, mass]| sum / mass)
                    }
                    other => observer
                        .observe(model, statistic, &inputs, population)
                        .map(|own| summarise(other, own)),
                };
                let level = match statistic.summary {
                    Summary::ByState => {
                        let means = observer.by_state(model, statistic, &inputs, population, |value| value);
                        let read =
                            moment.ahead.map_or(&means[..], |ahead| &ahead[statistic.slot..][..means.len()]);
                        inputs[statistic.slot..][..means.len()].copy_from_slice(read);
                        own_tables.push((statistic.slot, means));
                        continue;
                    }
                    Summary::AtEntry(exits) => {
                        let exits = exits.map(|slot| &inputs[slot..][..population.mass.len()]);
                        let entrants = match moment.entrants {
                            Some(entrants) => entrants.to_vec(),
                            None => model.entry(m)?.by_share(&model.spec, population.mass, exits),
                        };
                        summary(&population.with_mass(&entrants))
                    }
                    Summary::Mean => {
                        match means.iter().find(|(own, _)| *own == [statistic.value, statistic.weight]) {
                            Some((_, known)) => Ok(*known),
                            None => summary(population)
                                .inspect(|mean| means.push(([statistic.value, statistic.weight], *mean))),
                        }
                    }
                    _ => summary(population),
                };
                match level {
                    Ok(level) => inputs[statistic.slot] = level,
                    Err(error) => failures.push((statistic.input, error)),
                }
                if let Some((slot, by)) = moment.nudge.filter(|(slot, _)| *slot == statistic.slot) {
                    inputs[slot] += by;
                }
            }
            evaluator.run(&model.graph, &inputs);
            let value = evaluator.table(formula.node)[0];
            if value.is_finite() {
                outcomes.push(Ok(value));
                continue;
            }
            let cause = blame(&model.graph, formula.node, model.point(0, 0), &inputs);
            if let Some((_, error)) = failures.into_iter().find(|(input, _)| *input == cause.node) {
                return Err(error);
            }
            if !matches!(model.graph.nodes[cause.node].operation, Operation::Input(_)) {
                return Err(model.spec.noting_point(cause.error(&model.graph), m));
            }
            outcomes.push(Err(cause.node));
        }
        own_tables.iter().for_each(|(slot, means)| inputs[*slot..][..means.len()].copy_from_slice(means));
        Ok((outcomes, inputs))
    }
}

impl Lowered {
    pub(in crate::language) fn reports_with_gini(&self) -> Vec<usize> {
        let takes_gini = |at: &usize| {
            let mut statistics = self.statistics[self.reports[*at].statistics.clone()].iter();
            statistics.any(|statistic| matches!(statistic.summary, Summary::Gini))
        };
        (0..self.reports.len()).filter(takes_gini).collect()
    }

    /// The error for an interaction whose statistic is undefined.
    pub(in crate::language) fn undefined_statistic(&self, input: NodeId, m: &[f64]) -> Error {
        let inputs = vec![f64::NAN; self.input_count];
        self.spec.noting_point(blame(&self.graph, input, self.point(0, 0), &inputs).error(&self.graph), m)
    }
}

/// NaN where the statistic is undefined. The Gini coefficient needs a positive mean. It is 2 cov(x, rank) / mean, with each
/// value at the middle of its ranks (Lerman and Yitzhaki, Journal of Econometrics 42, 1989).
fn summarise(summary: Summary, mut sample: Vec<(f64, f64)>) -> f64 {
    let total: f64 = sample.iter().map(|(_, mass)| mass).sum();
    let mean = sample.iter().map(|(value, mass)| value * mass).sum::<f64>() / total;
    if matches!(summary, Summary::Gini | Summary::Quantile(_)) {
        sample.sort_by(|left, right| left.0.total_cmp(&right.0));
    }
    // Each value with its share of the mass and the share up to and including it.
    let mut ranked = sample.iter().scan(0.0, |below, (value, mass)| {
        *below += mass / total;
        Some((*value, mass / total, *below))
    });
    // A mean this small beside the values is their rounding error.
    let size = || sample.iter().map(|(value, mass)| value.abs() * mass).sum::<f64>() / total;
    match summary {
        _ if sample.is_empty() => f64::NAN,
        Summary::Mean | Summary::Total | Summary::AtEntry(_) | Summary::ByState => {
            unreachable!("those need no sample")
        }
        Summary::Variance => ranked.map(|(value, share, _)| share * (value - mean) * (value - mean)).sum(),
        Summary::Gini if mean <= MASS_SLACK * size() => f64::NAN,
        Summary::Gini => {
            ranked
                .map(|(value, share, below)| share * (value - mean) * (2.0 * below - share - 1.0))
                .sum::<f64>()
                / mean
        }
        Summary::Quantile(level) => {
            let reached = ranked.find(|(.., below)| level < 1.0 && *below >= level * (1.0 - MASS_SLACK));
            reached.map_or(sample[sample.len() - 1].0, |(value, ..)| value)
        }
    }
}
