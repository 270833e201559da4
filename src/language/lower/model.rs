//! Lowers a whole file, section by section.

use std::collections::BTreeMap;
use std::ops::Range;

use super::lists::Value;
use super::{Interval, Lowering, Restriction};
use crate::error::Result;
use crate::language::file::ModelFile;
use crate::language::graph::{Axes, Graph, NodeId, Operation, each_axis};
use crate::language::operations::Unary;
use crate::language::structure::{Definition, Structure};
use crate::language::syntax::{Expression, Origin};
use crate::model::{Spec, check_bounds, check_discount, check_temperature};
use crate::yaml::Place;

/// A model as nodes of one graph.
#[derive(Debug)]
pub(in crate::language) struct Lowered {
    pub graph: Graph,
    pub spec: Spec,
    pub place: Place,
    /// Each parameter's value, written out.
    pub parameters: BTreeMap<String, String>,
    pub action_axes: Axes,
    pub state_axes: Axes,
    pub feasible: NodeId,
    pub feasible_origin: Origin,
    pub realised_payoff: NodeId,
    /// The expected payoff. Unless an action is an interval, it is -inf at an infeasible pair.
    pub expected_payoff: NodeId,
    /// The number of the next state, and the joint probability of the draws that decide it.
    pub next: NodeId,
    pub next_chance: NodeId,
    /// The axis and the probabilities of each draw behind the payoff or the next state, in order.
    pub draws: Vec<(usize, NodeId)>,
    pub interval: Option<Interval>,
    pub statistics: Vec<Statistic>,
    pub interactions: Vec<Formula>,
    pub reports: Vec<Formula>,
}

#[derive(Debug)]
pub(in crate::language) struct Formula {
    pub node: NodeId,
    /// The statistics that are written in it, inner ones first.
    pub statistics: Range<usize>,
}

#[derive(Debug)]
pub(in crate::language) struct Statistic {
    pub summary: Summary,
    pub value: NodeId,
    /// The probability of the draws, or zero where the condition fails.
    pub weight: NodeId,
    pub input: NodeId,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::language) enum Summary {
    Mean,
    Variance,
    Gini,
    Quantile(f64),
}

pub(in crate::language) fn lower(source: &ModelFile) -> Result<Lowered> {
    let mut lowering = Lowering::with_parameters(source)?;
    let (file, parameters) = (&*source.structure, lowering.written_parameters(source));
    let mut spec = lowering.spec(file)?;
    for Definition { name, expression, .. } in &file.lets {
        let value = lowering.value(expression)?;
        lowering.values.insert(name.clone(), value);
    }
    let coordinates = lowering.next_coordinates(file, &mut spec)?;
    let next = lowering.state_number(&coordinates, file.actions.len());
    let no_draws = Restriction {
        axes: !lowering.pair_axes,
        inputs: false,
        rule: "an agent chooses before the draws are made, so `feasible` cannot use them",
    };
    let feasible = match &file.feasible {
        Some(condition) => lowering.restricted(no_draws, |lowering| lowering.scalar(condition))?,
        None => lowering.graph.constant(1.0),
    };
    let realised_payoff = lowering.scalar(&file.payoff)?;
    let expected_payoff = match spec.interval {
        Some(_) => lowering.expectation(realised_payoff),
        None => lowering.feasible_payoff(realised_payoff, feasible, &file.payoff),
    };
    let [next_axes, payoff_axes] = [next, realised_payoff].map(|node| lowering.graph.nodes[node].axes);
    let next_chance = lowering.joint_chance(next_axes);
    let interval = |action: &Definition| {
        lowering.interval(&action.expression, feasible, expected_payoff, &coordinates, file.actions.len())
    };
    let interval = file.intervals().next().map(interval).transpose()?;
    let limits = file.feasible.as_ref().or(file.intervals().next().map(|action| &action.expression));
    let action_axes = (1 << file.actions.len()) - 1;
    Ok(Lowered {
        spec,
        place: file.place.clone(),
        parameters,
        action_axes,
        state_axes: lowering.pair_axes & !action_axes,
        feasible,
        feasible_origin: limits.unwrap_or(&file.payoff).origin.clone(),
        realised_payoff,
        expected_payoff,
        next,
        next_chance,
        interval,
        draws: each_axis(lowering.draws_behind(next_axes | payoff_axes))
            .map(|axis| (axis, lowering.chances[&axis]))
            .collect(),
        interactions: file
            .interactions
            .iter()
            .map(|(value, _)| lowering.formula(value))
            .collect::<Result<_>>()?,
        reports: file.reports.iter().map(|report| lowering.report(report)).collect::<Result<_>>()?,
        statistics: lowering.statistics,
        graph: lowering.graph,
    })
}

impl Lowering {
    fn checked_number(&mut self, expression: &Expression, check: fn(f64) -> Result<()>) -> Result<f64> {
        let number = self.number(expression)?;
        check(number).map(|()| number).map_err(|error| expression.origin.locate(error))
    }

    /// Evaluates the grids and bounds, and binds the names of variables and interactions.
    fn spec(&mut self, file: &Structure) -> Result<Spec> {
        let count = file.variables().count();
        self.graph.origin =
            file.variables().last().map_or(&file.payoff, |last| &last.expression).origin.clone();
        let positions: Vec<NodeId> = (0..count).map(|_| self.new_axis(1)).collect::<Result<_>>()?;
        // Leaving a bit free keeps shifts by the number of axes defined.
        self.new_axis(1)?;
        self.graph.sizes.pop();
        self.pair_axes = (1 << count) - 1;

        let mut spec = Spec::new(0.0, 0.0);
        for (rank, Definition { name, expression, .. }) in file.variables().enumerate() {
            if file.intervals().any(|action| action.name == *name) {
                self.values
                    .insert(name.clone(), Value::Scalar(self.graph.add(Operation::Amount, &positions)));
                spec.interval = Some(spec.actions.len());
                spec = spec.action(name, [0.0]);
                continue;
            }
            let (axis, points) = (count - 1 - rank, self.grid(expression)?);
            self.graph.sizes[axis] = points.len();
            let grid = self.graph.list(&points);
            let value = self.grid_point(grid, positions[axis]);
            self.values.insert(name.clone(), Value::Scalar(value));
            self.variables.insert(name.clone(), (axis, points.clone()));
            if let Some((_, shares)) = file.types.as_ref().filter(|_| rank == 0) {
                spec = spec.types(name, &*points, &*self.numbers(shares)?);
                spec.check_shares().map_err(|error| shares.origin.locate(error))?;
            } else if axis < file.actions.len() {
                spec = spec.action(name, &*points);
            } else {
                spec = spec.state(name, &*points);
            }
            spec.check_size().map_err(|error| expression.origin.locate(error))?;
        }
        spec.discount = self.checked_number(&file.discount, check_discount)?;
        spec.temperature = self.checked_number(&file.temperature, check_temperature)?;
        spec.check_interval().map_err(|error| file.temperature.origin.locate(error))?;
        for (input, (Definition { name, .. }, bounds)) in file.interactions.iter().enumerate() {
            let &[low, high] = &*self.numbers(bounds)? else {
                return Err(bounds.origin.error("the bounds must be two numbers").help("write [low, high]"));
            };
            check_bounds([low, high]).map_err(|error| bounds.origin.locate(error))?;
            spec = spec.interaction(name, low, high);
            self.values.insert(name.clone(), Value::Scalar(self.graph.add(Operation::Input(input), &[])));
        }
        Ok(file.reports.iter().fold(spec, |spec, report| spec.report(&report.name)))
    }

    fn feasible_payoff(&mut self, payoff: NodeId, feasible: NodeId, source: &Expression) -> NodeId {
        self.graph.origin = source.origin.clone();
        let expected = self.expectation(payoff);
        let (expected, never) =
            (self.graph.unary(Unary::Finite, expected), self.graph.constant(f64::NEG_INFINITY));
        self.graph.add(Operation::If, &[feasible, expected, never])
    }

    /// Binds the report's name for those below it, which are evaluated after its statistics.
    fn report(&mut self, report: &Definition) -> Result<Formula> {
        let formula = self.formula(report)?;
        self.values.insert(report.name.clone(), Value::Scalar(formula.node));
        Ok(formula)
    }

    fn formula(&mut self, formula: &Definition) -> Result<Formula> {
        let rule = "this must be one number for the whole population; use a statistic such as `mean(...)`";
        let first = self.statistics.len();
        let restriction = Restriction { axes: Axes::MAX, inputs: false, rule };
        let node = self.restricted(restriction, |lowering| lowering.scalar(&formula.expression))?;
        Ok(Formula { node, statistics: first..self.statistics.len() })
    }
}
