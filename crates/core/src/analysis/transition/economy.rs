//! A path of the economy at given interactions: one pass back for the policies, and one forward for the population.

use crate::error::Result;
use crate::language::{MovingModel, Outputs};
use crate::model::{Entry, Policy, Population, Spec, checked_entry};
use crate::monitor::WorkCounts;
use crate::numeric::DiscountedSolver;
use crate::numeric::dense::{dot, moved};
use crate::period::{Backward, Period, Tables};
use crate::solve::{Equilibrium, Options};

/// A stationary equilibrium, with its inputs.
#[derive(Clone)]
pub(super) struct Rest {
    pub equilibrium: Equilibrium,
    /// The parameters that have paths, and the numbers of all that move.
    pub parameters: Vec<f64>,
    pub numbers: Vec<f64>,
    pub inputs: Vec<f64>,
}

/// What is given along a path.
pub(super) struct Course<'r> {
    pub start: &'r Rest,
    pub end: Rest,
    /// The numbers of the moving parameters in each period.
    pub numbers: Vec<Vec<f64>>,
}

/// One period of a path.
#[derive(Default)]
pub(super) struct Date {
    pub inputs: Vec<f64>,
    pub values: Vec<f64>,
    pub policy: Policy,
    pub mass: Vec<f64>,
    /// Who has just entered, if entry replaces leavers.
    pub entrants: Option<Vec<f64>>,
}

pub(super) struct Path {
    pub dates: Vec<Date>,
    /// The residuals, period by period.
    pub gaps: Vec<f64>,
    /// The most by which a search may have missed an agent's best choice; `None` if it looked only nearby.
    pub search_gap: Option<f64>,
}

pub(super) struct Economy<'a> {
    pub model: &'a MovingModel,
    pub spec: &'a Spec,
    pub options: &'a Options,
    pub responses: Outputs<'a>,
    pub reports: Outputs<'a>,
    pub evaluations: usize,
    tables: Tables,
    step: Backward,
    /// The inputs of the period in `tables`.
    loaded: Vec<u64>,
}

impl Rest {
    pub fn new(model: &MovingModel, equilibrium: Equilibrium, parameters: Vec<f64>) -> Result<Self> {
        let numbers = model.numbers(&parameters)?;
        Ok(Self {
            inputs: model.inputs(&equilibrium.interactions, &numbers),
            equilibrium,
            parameters,
            numbers,
        })
    }

    pub fn population(&self, spec: &Spec) -> Population<'_> {
        let Equilibrium { distribution, policy, values, .. } = &self.equilibrium;
        Population::new(spec, distribution, policy, values)
    }
}

impl<'a> Economy<'a> {
    pub fn new(model: &'a MovingModel, spec: &'a Spec, options: &'a Options) -> Result<Self> {
        let (responses, reports, tables) = (model.responses()?, model.reports()?, Tables::new(spec));
        let (evaluations, step, loaded) = Default::default();
        Ok(Self { model, spec, options, responses, reports, evaluations, tables, step, loaded })
    }

    pub fn period(&mut self, inputs: &[f64]) -> Result<&mut dyn Period> {
        self.options.listener.check_cancelled()?;
        let bits: Vec<u64> = inputs.iter().map(|input| input.to_bits()).collect();
        if std::mem::take(&mut self.loaded) != bits || bits.is_empty() {
            self.tables.write(self.model, inputs)?;
        }
        self.loaded = bits;
        Ok(self.tables.period())
    }

    /// Where this mass is a period later, without those who leave.
    pub fn survivors(&mut self, inputs: &[f64], policy: &Policy, mass: &[f64]) -> Result<Vec<f64>> {
        Ok(self.period(inputs)?.motion(policy, 0.0).chain.advance(mass))
    }

    pub fn entry(&self, inputs: &[f64]) -> Result<Option<Entry>> {
        checked_entry(self.model, inputs)
    }

    /// One step back. Unless it `is_global`, amounts may only climb from those of the last step.
    pub fn backward(
        &mut self,
        inputs: &[f64],
        next_values: &[f64],
        is_global: bool,
    ) -> Result<&mut Backward> {
        self.period(inputs)?;
        let period = self.tables.period();
        period.backward(next_values, self.spec.temperature, 0.0, &mut self.step)?;
        if is_global {
            period.complete(true, &mut self.step)?;
        }
        Ok(&mut self.step)
    }

    /// The inputs of each period, where `m` lists the interactions period by period.
    fn inputs_along(&self, course: &Course<'_>, m: &[f64]) -> Vec<Vec<f64>> {
        let count = self.spec.interactions.len();
        let own = course.numbers.iter().enumerate().map(|(period, numbers)| {
            let given = [&m[period * count..][..count], numbers].concat();
            [&given, &course.end.inputs[given.len()..]].concat()
        });
        let mut all: Vec<Vec<f64>> =
            [course.start.inputs.clone()].into_iter().chain(own).chain([course.end.inputs.clone()]).collect();
        for (shift, (slot, is_lead)) in self.model.shifts().enumerate() {
            for period in 1..all.len() - 1 {
                all[period][slot] =
                    self.model.shifted(shift, &all[if is_lead { period + 1 } else { period - 1 }]);
            }
        }
        all.pop();
        all.split_off(1)
    }

    pub fn path(&mut self, course: &Course<'_>, m: &[f64], is_global: bool) -> Result<Path> {
        self.evaluations += 1;
        let mut dates: Vec<Date> = self
            .inputs_along(course, m)
            .into_iter()
            .map(|inputs| Date { inputs, ..Date::default() })
            .collect();
        let in_period =
            |period: usize| move |error: crate::Error| error.note(format!("in period {period} of the path"));

        let (mut later, mut search_gap) = (&course.end.equilibrium.values, Some(0.0_f64));
        let last = dates.len() - 1;
        for (period, date) in dates.iter_mut().enumerate().rev() {
            // The first step is global, since the amounts were left where period 0 had them.
            let step =
                self.backward(&date.inputs, later, is_global || period == last).map_err(in_period(period))?;
            (date.values, date.policy) = (std::mem::take(&mut step.values), std::mem::take(&mut step.policy));
            search_gap = search_gap.zip(step.gap).map(|(most, own)| most.max(own));
            later = &date.values;
        }

        let start = &course.start.equilibrium;
        let mut survivors = match self.spec.has_exit {
            true => self.survivors(&course.start.inputs, &start.policy, &start.distribution)?,
            false => start.distribution.clone(),
        };
        for (period, date) in dates.iter_mut().enumerate() {
            date.mass = survivors;
            if let Some(entry) = self.entry(&date.inputs).map_err(in_period(period))? {
                let mass = entry.renewed(self.spec, date.mass.clone());
                let entrants: Vec<f64> = moved(&mass, -1.0 / (1.0 + entry.growth), &date.mass)
                    .iter()
                    .map(|own| own.max(0.0))
                    .collect();
                let is_telling =
                    entry.mass.is_none() && self.spec.shares.is_some() && entrants.iter().sum::<f64>() > 1e-9;
                (date.mass, date.entrants) = (mass, is_telling.then_some(entrants));
            }
            survivors = self.survivors(&date.inputs, &date.policy, &date.mass)?;
        }

        let responses = outputs_along(&mut self.responses, self.spec, &course.end, &dates)?;
        let count = self.spec.interactions.len();
        let gaps = dates
            .iter()
            .zip(&responses)
            .flat_map(|(date, response)| self.spec.gaps(&date.inputs[..count], response))
            .collect();
        let work = WorkCounts { bellman_steps: dates.len() as u64, ..WorkCounts::default() };
        self.options.listener.evaluated(&m[..count], &responses[0], work);
        Ok(Path { dates, gaps, search_gap })
    }

    /// The reports in each period, with NaN for one that is undefined.
    pub fn reports_along(&mut self, course: &Course<'_>, path: &Path) -> Result<Vec<Vec<f64>>> {
        outputs_along(&mut self.reports, self.spec, &course.end, &path.dates)
    }

    /// The mean in period 0 of the discounted sum of payoffs, which is the value less the entropy terms to come.
    pub fn welfare(&mut self, course: &Course<'_>, path: &Path) -> Result<f64> {
        let (first, temperature) = (&path.dates[0], self.spec.temperature);
        let bonuses = |policy: &Policy| -> Vec<f64> {
            (0..first.mass.len()).map(|state| temperature * policy.entropy(state)).collect()
        };
        let mut terms = bonuses(&course.end.equilibrium.policy);
        if temperature > 0.0 {
            let motion = self.period(&course.end.inputs)?.motion(&course.end.equilibrium.policy, 0.0);
            if motion.accumulate(&mut DiscountedSolver::default(), &mut terms, 0.0).is_err() {
                return Ok(f64::NAN);
            }
            for date in path.dates.iter().rev() {
                let later = self.period(&date.inputs)?.motion(&date.policy, 0.0).expectation(&terms);
                terms = moved(&later, 1.0, &bonuses(&date.policy));
            }
        }
        Ok((dot(&first.mass, &first.values) - dot(&first.mass, &terms)) / first.mass.iter().sum::<f64>())
    }
}

fn outputs_along(
    outputs: &mut Outputs<'_>,
    spec: &Spec,
    end: &Rest,
    dates: &[Date],
) -> Result<Vec<Vec<f64>>> {
    outputs.at_rest(&end.inputs, &end.population(spec))?;
    let mut all = vec![Vec::new(); dates.len()];
    for (period, date) in dates.iter().enumerate().rev() {
        let population = Population::new(spec, &date.mass, &date.policy, &date.values);
        let own = outputs.before(&date.inputs, &population, date.entrants.as_deref());
        all[period] = own.map_err(|error| error.note(format!("in period {period} of the path")))?;
    }
    Ok(all)
}
