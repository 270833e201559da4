//! A model file whose parameters move from period to period.
//!
//! It takes a list of inputs in place of m: the interactions, the numbers of the moving parameters, and each `lag` and
//! `lead`, with room for the statistics among those.

use std::sync::Arc;

use super::ModelFile;
use super::compute::value_at;
use super::evaluate::{Formulas, Moment};
use super::lower::{TIME, lower, moving_numbers, path_values};
use super::lowered::{Formula, Lowered, Moving, Summary};
use super::names::Role;
use super::structure::Declaration;
use super::syntax::Expression;
use crate::error::{Error, Result};
use crate::model::{Entry, Game, Policy, Population, Spec};
use crate::period::{Model, Tables};
use crate::yaml::Node;

pub(crate) struct MovingModel {
    source: Declaration,
    lowered: Arc<Lowered>,
    named: Vec<String>,
}

/// Evaluates the interactions' formulas, or the reports, in one period after another, from the last to the first.
pub(crate) struct Outputs<'a> {
    model: &'a Lowered,
    formulas: &'a [Formula],
    evaluator: Formulas,
    /// What the last evaluation left for the period before it.
    ahead: Option<Vec<f64>>,
    /// Whether one that is undefined is an error.
    is_needed: bool,
}

impl ModelFile {
    /// The values of a path of this parameter in each period.
    pub(crate) fn path_values(&self, name: &str, path: &Node, periods: usize) -> Result<Vec<f64>> {
        self.parameter_position(name).map_err(|error| path.place.locate(error))?;
        let (expression, mut scope) = (Expression::read(path)?, self.0.structure.scope.clone());
        self.parameter_names().chain([TIME]).for_each(|name| scope.reveal(name, 0));
        scope.check(&expression, Role::Plain)?;
        path_values(&self.0, &expression, periods)
    }
}

impl MovingModel {
    pub fn new(file: &ModelFile, named: &[&str]) -> Result<Self> {
        let lowered = Arc::new(lower(&file.0, None, Some(named)).map_err(Error::in_model)?);
        Ok(Self {
            source: file.0.clone(),
            lowered,
            named: named.iter().map(|name| (*name).to_owned()).collect(),
        })
    }

    fn moving(&self) -> &Moving {
        self.lowered.moving.as_ref().expect("it was lowered for a path")
    }

    /// The numbers of all moving parameters, where the named ones have these values.
    pub fn numbers(&self, values: &[f64]) -> Result<Vec<f64>> {
        let named: Vec<(&str, f64)> =
            self.named.iter().map(String::as_str).zip(values.iter().copied()).collect();
        moving_numbers(&self.source, self.moving(), &named)
    }

    /// Each moving parameter that is one number, with its place among the numbers.
    pub fn scalars(&self) -> Vec<(String, usize)> {
        let placed = self.moving().parameters.iter().scan(0, |first, (name, count, is_scalar)| {
            *first += count;
            Some(is_scalar.then(|| (name.clone(), *first - 1)))
        });
        placed.flatten().collect()
    }

    /// The inputs of a stationary period.
    pub fn inputs(&self, m: &[f64], numbers: &[f64]) -> Vec<f64> {
        let mut inputs = [m, numbers].concat();
        inputs.resize(self.lowered.input_count, f64::NAN);
        for (shift, (slot, _)) in self.shifts().enumerate() {
            inputs[slot] = self.shifted(shift, &inputs);
        }
        inputs
    }

    /// The input of each `lag` and `lead`, inner ones first, and whether it is a lead.
    pub fn shifts(&self) -> impl Iterator<Item = (usize, bool)> {
        self.moving().shifts.iter().map(|shift| (shift.slot, shift.is_lead))
    }

    /// What one of those is in the period next to the one that has these inputs.
    pub fn shifted(&self, shift: usize, inputs: &[f64]) -> f64 {
        value_at(&self.lowered.graph, self.moving().shifts[shift].node, &[], inputs)
    }

    pub fn responses(&self) -> Result<Outputs<'_>> {
        self.outputs(&self.lowered.interactions, true)
    }

    pub fn reports(&self) -> Result<Outputs<'_>> {
        self.outputs(&self.lowered.reports, false)
    }

    fn outputs<'a>(&'a self, formulas: &'a [Formula], is_needed: bool) -> Result<Outputs<'a>> {
        let evaluator = Formulas::new(&self.lowered, formulas)?;
        Ok(Outputs { model: &self.lowered, formulas, evaluator, ahead: None, is_needed })
    }
}

impl Outputs<'_> {
    fn any(&self, test: fn(Summary) -> bool) -> bool {
        self.formulas
            .iter()
            .flat_map(|formula| &self.model.statistics[formula.statistics.clone()])
            .any(|own| test(own.summary))
    }

    /// Whether any depends on another period than its own, other than through the population and the values.
    pub fn span_periods(&self) -> bool {
        self.any(|summary| matches!(summary, Summary::ByState))
    }

    pub fn have_quantile(&self) -> bool {
        self.any(|summary| matches!(summary, Summary::Quantile(_)))
    }

    /// In a stationary period. NaN stands for a report that is undefined.
    pub fn at_rest(&mut self, inputs: &[f64], population: &Population<'_>) -> Result<Vec<f64>> {
        self.ahead = None;
        self.before(inputs, population, None)
    }

    /// In the period before that of the last evaluation.
    pub fn before(
        &mut self,
        inputs: &[f64],
        population: &Population<'_>,
        entrants: Option<&[f64]>,
    ) -> Result<Vec<f64>> {
        let moment = Moment { entrants, ahead: self.ahead.as_deref(), nudge: None };
        let (outcomes, left) =
            self.evaluator.evaluate(self.model, self.formulas, inputs, population, moment)?;
        self.ahead = Some(left);
        let checked = |outcome| match outcome {
            Err(input) if self.is_needed => Err(self.model.undefined_statistic(input, inputs)),
            outcome => Ok(outcome.unwrap_or(f64::NAN)),
        };
        outcomes.into_iter().map(checked).collect()
    }

    /// The derivative of each in the mass of each state, where the added agents follow `policy`.
    pub fn mass_gradients(
        &mut self,
        inputs: &[f64],
        population: &Population<'_>,
        policy: &Policy,
    ) -> Result<Vec<Vec<f64>>> {
        self.evaluator.mass_gradients(self.model, self.formulas, inputs, population, policy)
    }
}

impl Game for MovingModel {
    fn spec(&self) -> &Spec {
        &self.lowered.spec
    }

    fn response(&self, inputs: &[f64], population: &Population<'_>) -> Result<Vec<f64>> {
        self.responses()?.at_rest(inputs, population)
    }

    fn entry(&self, inputs: &[f64]) -> Result<Entry> {
        self.lowered.entry(inputs)
    }

    fn discounts(&self, inputs: &[f64]) -> Result<Vec<f64>> {
        self.lowered.discounts(inputs)
    }
}

impl Model for MovingModel {
    fn tabulate(&self, inputs: &[f64], tables: &mut Tables) -> Result<()> {
        self.lowered.tabulate(inputs, tables)
    }
}
