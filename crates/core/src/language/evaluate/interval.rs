//! A model's period at m where actions are intervals, and its errors.

use std::sync::Arc;

use super::unroll::{tabulated, unroll};
use crate::error::{Error, Result};
use crate::language::compute::{Evaluator, check_size, value_at};
use crate::language::graph::{Axes, NodeId};
use crate::language::lowered::{Intervals, Lowered, Shocked};
use crate::model::{Choice, Spec};
use crate::numeric::SparseRows;
use crate::numeric::vector::any;
use crate::period::interval::{Continuation, Explain, Fault, IntervalPeriod, Objective};
use crate::period::{Declared, Period};

pub(in crate::language) struct IntervalTabulator {
    period: IntervalPeriod<Situation>,
    evaluator: Evaluator,
    /// The node of each of the objective's tables.
    sources: Vec<NodeId>,
    /// The ends that have tables.
    ends: Vec<NodeId>,
    shocks: Shocked,
    /// What the shocks' distribution depends on, and their draws.
    row_axes: Axes,
    draw_axes: Axes,
    is_first: bool,
}

struct Situation {
    model: Arc<Lowered>,
    m: Vec<f64>,
}

impl IntervalTabulator {
    pub fn new(model: &Arc<Lowered>, intervals: &Intervals, spec: &Spec) -> Result<Self> {
        let (graph, pair_axes, shocks) =
            (&model.graph, model.state_axes | model.action_axes, intervals.shocks);
        check_size(
            graph,
            model.next,
            graph.nodes[model.next_chance].axes & !model.action_axes | model.state_axes,
        )?;
        let axes = graph.nodes[shocks.next].axes | graph.nodes[shocks.chance].axes;
        let (row_axes, draw_axes) = (axes & pair_axes, axes & !pair_axes);
        let evaluator =
            Evaluator::new(graph, &[tabulated(model, intervals), vec![shocks.next, shocks.chance]].concat())?;
        let (parts, sources) = unroll(model, intervals, &evaluator)?;
        let offsets = [model.state_axes, model.action_axes].map(|over| graph.offsets(row_axes, over));
        let grids: Vec<Arc<[f64]>> =
            intervals.steered.lotteries.iter().map(|(_, grid)| graph.arrays[*grid].values.clone()).collect();
        let continuation = Continuation::new(offsets, &grids, intervals.steered.offsets.clone());
        let situation = Situation { model: model.clone(), m: Vec::new() };
        let period = IntervalPeriod::new(spec, Objective::new(parts), continuation, situation);
        let ends =
            intervals.ends.iter().flatten().copied().filter(|end| !graph.nodes[*end].continuous).collect();
        Ok(Self { period, evaluator, sources, ends, shocks, row_axes, draw_axes, is_first: true })
    }
}

impl Declared for IntervalTabulator {
    fn period(&mut self) -> &mut dyn Period {
        &mut self.period
    }

    fn move_to(&mut self, m: &[f64]) -> Result<()> {
        let (tables, continuation, situation) = self.period.parts_mut();
        situation.m = m.to_vec();
        let (model, graph) = (&*situation.model, &situation.model.graph);
        self.evaluator.run(graph, m);
        for (table, node) in
            tables.iter_mut().zip(&self.sources).filter(|(_, node)| graph.nodes[**node].varies)
        {
            self.evaluator.table(*node).clone_into(&mut table.values);
        }
        let nodes = [self.shocks.next, self.shocks.chance];
        if std::mem::take(&mut self.is_first) || nodes.iter().any(|node| graph.nodes[*node].varies) {
            let [next, chance] =
                nodes.map(|node| self.evaluator.by_row(graph, node, self.row_axes, self.draw_axes));
            let (mut rows, mut exits) = (SparseRows::default(), vec![0.0; graph.size(self.row_axes)]);
            let (beyond, outcomes) = (model.spec.state_count() as f64, graph.size(self.draw_axes));
            for (row, exit) in exits.iter_mut().enumerate() {
                for outcome in (0..outcomes).filter(|outcome| chance(row, *outcome) > 0.0) {
                    let next = next(row, outcome);
                    if next == beyond {
                        *exit += chance(row, outcome);
                    } else {
                        rows.push(next as usize, if next.is_nan() { next } else { chance(row, outcome) });
                    }
                }
                rows.end_row();
            }
            continuation.set_shocks(rows, exits);
        }
        for end in self.ends.iter().filter(|end| any(self.evaluator.table(**end), f64::is_nan)) {
            if let Some(entry) = self.evaluator.table(*end).iter().position(|end| end.is_nan()) {
                let point = model.point(graph.nodes[*end].axes, entry);
                let [state, action] =
                    [model.state_axes, model.action_axes].map(|axes| graph.entry(&point, axes));
                return Err(model.failure(*end, state, action, point, m));
            }
        }
        Ok(())
    }
}

impl Explain for Situation {
    fn explain(&self, fault: Fault) -> Error {
        match fault {
            Fault::Undefined(choice) => self.undefined(choice),
            Fault::DeadEnd(state) => {
                let help = "keep the lower end of each interval at or below the upper, and allow some amount in every state";
                self.model.dead_end(state, &self.m).help(help)
            }
        }
    }
}

impl Situation {
    fn undefined(&self, choice: Choice) -> Error {
        let (model, graph, inputs) =
            (&*self.model, &self.model.graph, [&self.m[..], &choice.amounts].concat());
        let mut point = model.point(model.state_axes, choice.state);
        graph.place(&mut point, model.action_axes, choice.action);
        let value = |node: NodeId, point: &[usize]| value_at(graph, node, point, &inputs);
        if let Some(node) =
            [model.feasible, model.expected_payoff].into_iter().find(|node| !value(*node, &point).is_finite())
        {
            return model.failure_of(node, choice, point, &self.m);
        }
        let draws = graph.nodes[model.next_chance].axes & !(model.state_axes | model.action_axes);
        for outcome in 0..graph.size(draws) {
            graph.place(&mut point, draws, outcome);
            if value(model.next, &point).is_nan() && value(model.next_chance, &point) > 0.0 {
                return model.failure_of(model.next, choice, point, &self.m);
            }
        }
        Error::overflow()
    }
}
