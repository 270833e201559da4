//! Writes a model's payoffs and transitions at m, redoing only what depends on m.

use std::sync::Arc;

use ndarray::Array2;

use super::split::Splitter;
use super::transitions::TransitionWriter;
use crate::error::Result;
use crate::language::compute::{Broadcast, Evaluator};
use crate::language::lowered::Lowered;
use crate::model::Spec;
use crate::numeric::vector::{any, vectorised};
use crate::period::grid::{GridPeriod, GridTables};
use crate::period::{Declared, Period};

pub(in crate::language) struct Tabulator {
    model: Arc<Lowered>,
    period: GridPeriod,
    evaluator: Evaluator,
    transitions: TransitionWriter,
    /// While there is one, `evaluator` leaves the payoffs out.
    splitter: Option<Splitter>,
    is_first: bool,
}

impl Tabulator {
    pub fn new(model: &Arc<Lowered>, spec: &Spec) -> Result<Self> {
        let transitions = TransitionWriter::new(model)?;
        let splitter = Splitter::new(model, transitions.row_axes);
        let roots = [model.next, model.next_chance, model.expected_payoff];
        let evaluator = Evaluator::new(&model.graph, &roots[..if splitter.is_some() { 2 } else { 3 }])?;
        Ok(Self {
            model: model.clone(),
            period: GridPeriod::new(spec),
            evaluator,
            transitions,
            splitter,
            is_first: true,
        })
    }

    /// Returns whether the payoffs split. If not, they are written in full from now on.
    fn move_split(&mut self, m: &[f64]) -> Result<bool> {
        let (model, tables) = (&*self.model, self.period.tables_mut());
        let Some(splitter) = &mut self.splitter else { return Ok(false) };
        tables.split = splitter.at(model, m);
        let nodes = [model.next, model.next_chance];
        if tables.split.is_some()
            && (self.is_first || nodes.iter().any(|node| model.graph.nodes[*node].varies))
        {
            self.evaluator.run(&model.graph, m);
            self.transitions.write(model, &self.evaluator, self.is_first, tables);
        }
        if tables.split.is_some() && !self.transitions.is_doubtful {
            (tables.payoffs, self.is_first) = (Array2::zeros((model.spec.state_count(), 0)), false);
            return Ok(true);
        }
        (tables.split, self.splitter, self.is_first) = (None, None, true);
        self.evaluator =
            Evaluator::new(&model.graph, &[model.next, model.next_chance, model.expected_payoff])?;
        Ok(false)
    }
}

impl Declared for Tabulator {
    fn period(&mut self) -> &mut dyn Period {
        &mut self.period
    }

    fn grid(&self) -> Option<&GridTables> {
        Some(self.period.tables())
    }

    fn move_to(&mut self, m: &[f64]) -> Result<()> {
        if self.move_split(m)? {
            return Ok(());
        }
        let (model, tables) = (&*self.model, self.period.tables_mut());
        let Lowered { graph, expected_payoff, .. } = model;
        let (payoff, pair_axes) = (&graph.nodes[*expected_payoff], model.state_axes | model.action_axes);
        let in_place = payoff.varies && payoff.axes == pair_axes;
        if in_place {
            self.evaluator
                .exchange(*expected_payoff, std::mem::take(&mut tables.payoffs).into_raw_vec_and_offset().0);
        }
        self.evaluator.run(graph, m);
        if self.is_first || graph.nodes[model.next].varies || graph.nodes[model.next_chance].varies {
            self.transitions.write(model, &self.evaluator, self.is_first, tables);
        }
        if in_place {
            let (shape, payoffs) = (
                (model.spec.state_count(), model.spec.action_count()),
                self.evaluator.exchange(*expected_payoff, Vec::new()),
            );
            tables.payoffs = Array2::from_shape_vec(shape, payoffs).expect("there is a payoff for each pair");
        } else if self.is_first || payoff.varies {
            tables.reserve(&model.spec);
            let payoffs = tables.payoffs.as_slice_mut().expect("the payoffs are stored row by row");
            Broadcast::new(graph, payoff.axes, pair_axes).read(
                self.evaluator.table(*expected_payoff),
                0,
                payoffs,
            );
        }
        if self.is_first || payoff.varies {
            check_payoffs(model, m, tables)?;
        }
        self.is_first = false;
        self.transitions.check(model, &self.evaluator, m, tables)
    }
}

fn check_payoffs(model: &Lowered, m: &[f64], tables: &GridTables) -> Result<()> {
    let (payoffs, actions) = (tables.all_payoffs(), tables.payoffs.ncols());
    let has_undefined = vectorised(
        #[inline(always)]
        || any(payoffs, f64::is_nan),
    );
    if has_undefined {
        let pair = payoffs.iter().position(|payoff| payoff.is_nan()).unwrap_or(0);
        return Err(model.failure(model.expected_payoff, pair / actions, pair % actions, Vec::new(), m));
    }
    tables.dead_end().map_or(Ok(()), |state| Err(model.dead_end(state, m)))
}
