//! What a small change does within one stationary period: to the values, the outputs and next period's population.

use super::economy::{Economy, Rest};
use crate::error::Result;
use crate::model::{Entry, Policy, Population};
use crate::numeric::dense::{difference, moved};
use crate::numeric::{largest, sup_norm, total_distance};

/// The first step of a difference, as a share of an input's size, or of the spread of the values.
const INPUT_STEP: f64 = 1e-5;
const VALUE_STEP: f64 = 1e-7;
/// A step is shortened until it moves no more than this share of the population.
const MOST_MOVED: f64 = 1e-5;
const SHORTENINGS: usize = 3;

/// One period, or its derivative.
#[derive(Clone)]
pub(super) struct Effect {
    pub values: Vec<f64>,
    /// The interactions' formulas, and then the reports if they are wanted.
    pub outputs: Vec<f64>,
    /// Next period's mass, if entry stays as it is.
    pub next_mass: Vec<f64>,
    /// This period's mass, if only entry changes.
    pub mass: Vec<f64>,
}

/// A way in which the inputs can change: by these rates, for a unit of something whose size is given.
pub(super) struct Direction {
    pub rates: Vec<f64>,
    pub size: f64,
}

pub(super) struct Neighbourhood<'e, 'a> {
    pub economy: &'e mut Economy<'a>,
    pub rest: &'e Rest,
    pub entry: Option<Entry>,
    with_reports: bool,
    survivors: Vec<f64>,
    /// The period itself, and its policy.
    base: Option<(Effect, Policy)>,
}

impl Effect {
    fn slope_from(&self, other: &Self, run: f64) -> Self {
        let slope = |to: &[f64], from: &[f64]| difference(to, from).iter().map(|rise| rise / run).collect();
        Self {
            values: slope(&self.values, &other.values),
            outputs: slope(&self.outputs, &other.outputs),
            next_mass: slope(&self.next_mass, &other.next_mass),
            mass: slope(&self.mass, &other.mass),
        }
    }
}

impl<'e, 'a> Neighbourhood<'e, 'a> {
    pub fn new(economy: &'e mut Economy<'a>, rest: &'e Rest, with_reports: bool) -> Result<Self> {
        let (entry, found) = (economy.entry(&rest.inputs)?, &rest.equilibrium);
        let survivors = economy.survivors(&rest.inputs, &found.policy, &found.distribution)?;
        let policy = economy.backward(&rest.inputs, &found.values, true)?.policy.clone();
        let mut own = Self { economy, rest, entry, with_reports, survivors, base: None };
        own.base = Some((own.period(&rest.inputs, &found.values)?, policy));
        Ok(own)
    }

    pub fn base_policy(&self) -> &Policy {
        &self.base.as_ref().expect("it was made first").1
    }

    /// The derivative of each output in the mass of each state, where the added agents follow this policy.
    pub fn mass_gradients(&mut self, policy: &Policy) -> Result<Vec<Vec<f64>>> {
        let (inputs, population) = (&self.rest.inputs, self.rest.population(self.economy.spec));
        let mut gradients = self.economy.responses.mass_gradients(inputs, &population, policy)?;
        if self.with_reports {
            gradients.extend(self.economy.reports.mass_gradients(inputs, &population, policy)?);
        }
        Ok(gradients)
    }

    /// The policy and the values.
    pub fn policy(&mut self, inputs: &[f64], next_values: &[f64]) -> Result<(Policy, Vec<f64>)> {
        let spec = self.economy.spec;
        let step = self.economy.backward(inputs, next_values, false)?;
        let (values, mut policy) = (std::mem::take(&mut step.values), std::mem::take(&mut step.policy));
        if let Some((_, base)) =
            self.base.as_ref().filter(|_| spec.temperature == 0.0 && spec.action_count() > 1)
        {
            policy = without_switches(base, &policy);
        }
        Ok((policy, values))
    }

    fn period(&mut self, inputs: &[f64], next_values: &[f64]) -> Result<Effect> {
        let (spec, mass) = (self.economy.spec, &self.rest.equilibrium.distribution);
        let (policy, values) = self.policy(inputs, next_values)?;
        let population = Population::new(spec, mass, &policy, &values);
        let mut outputs = self.economy.responses.at_rest(inputs, &population)?;
        if self.with_reports {
            outputs.extend(self.economy.reports.at_rest(inputs, &population)?);
        }
        let renewed = |entry: Option<&Entry>, survivors: Vec<f64>| match entry {
            Some(entry) => entry.renewed(spec, survivors),
            None => survivors,
        };
        let next_mass = renewed(self.entry.as_ref(), self.economy.survivors(inputs, &policy, mass)?);
        let mass = renewed(self.economy.entry(inputs)?.as_ref(), self.survivors.clone());
        Ok(Effect { values, outputs, next_mass, mass })
    }

    /// `ends` gives two periods and the distance between them, for a step.
    fn slope(
        &mut self,
        mut step: f64,
        ends: impl Fn(&mut Self, f64) -> Result<(Effect, Effect, f64)>,
    ) -> Result<Effect> {
        let most = MOST_MOVED * self.rest.equilibrium.distribution.iter().sum::<f64>();
        for shortenings in 0.. {
            let (to, from, run) = ends(self, step)?;
            let shifted = total_distance(&to.next_mass, &from.next_mass);
            if shifted <= most || shortenings == SHORTENINGS {
                return Ok(to.slope_from(&from, run));
            }
            step *= 0.1 * most / shifted;
        }
        unreachable!("the last shortening returns")
    }

    fn base(&self) -> Effect {
        self.base.as_ref().expect("it was made first").0.clone()
    }

    /// The derivative in this period's inputs, from both sides unless the model is undefined on one.
    pub fn of_inputs(&mut self, direction: &Direction) -> Result<Effect> {
        self.slope(INPUT_STEP * direction.size, |own, step| {
            let (inputs, values) = (&own.rest.inputs, &own.rest.equilibrium.values);
            match [step, -step].map(|step| own.period(&moved(inputs, step, &direction.rates), values)) {
                [Ok(above), Ok(below)] => Ok((above, below, 2.0 * step)),
                [Ok(above), _] => Ok((above, own.base(), step)),
                [_, below] => Ok((own.base(), below?, step)),
            }
        })
    }

    /// The derivative in next period's values.
    pub fn of_values(&mut self, change: &[f64]) -> Result<Effect> {
        let values = &self.rest.equilibrium.values;
        let spread = largest(values) - values.iter().copied().fold(f64::INFINITY, f64::min);
        let size = Some(spread.max(0.01 * sup_norm(values.iter().copied())))
            .filter(|size| *size > 0.0)
            .unwrap_or(1.0);
        self.slope(VALUE_STEP * size / sup_norm(change.iter().copied()), |own, step| {
            Ok((own.period(&own.rest.inputs, &moved(values, step, change))?, own.base(), step))
        })
    }
}

/// `policy`, but as `base` where its action on the grids differs. Such a switch has no derivative.
fn without_switches(base: &Policy, policy: &Policy) -> Policy {
    let mut kept = Policy::default();
    for state in 0..base.chances.rows() {
        let (old, new) = (base.likeliest(state), policy.likeliest(state));
        kept.push(if old.action == new.action { new } else { old }, 1.0);
        kept.chances.end_row();
    }
    kept
}
