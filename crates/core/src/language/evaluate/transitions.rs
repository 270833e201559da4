//! Stores a model's transitions in the form that suits them.

use crate::error::Result;
use crate::language::compute::{Broadcast, Evaluator, check_size};
use crate::language::graph::{Axes, NodeId};
use crate::language::lowered::Lowered;
use crate::numeric::{RowMerger, SparseRows};
use crate::period::Version;
use crate::period::grid::{GridTables, Layer, Layers, SharedRows, Transitions};

/// Entries that are read together.
const BLOCK_ENTRIES: usize = 4096;
/// With more outcomes, many are likely to coincide or be impossible, which only rows can exploit.
const MOST_LAYERS: usize = 32;

pub(super) struct TransitionWriter {
    /// What the distribution of the next state depends on, and the draws that make up its outcomes.
    pub row_axes: Axes,
    draw_axes: Axes,
    /// Whether a next state is undefined anywhere, even where that does no harm.
    pub is_doubtful: bool,
}

impl TransitionWriter {
    pub fn new(model: &Lowered) -> Result<Self> {
        let axes = model.graph.nodes[model.next].axes | model.graph.nodes[model.next_chance].axes;
        check_size(&model.graph, model.next, axes)?;
        let row_axes = axes & (model.state_axes | model.action_axes);
        Ok(Self { row_axes, draw_axes: axes & !row_axes, is_doubtful: false })
    }

    pub fn write(&mut self, model: &Lowered, evaluator: &Evaluator, is_first: bool, tables: &mut GridTables) {
        if is_first {
            tables.transitions = self.layout(model);
        }
        tables.version = Version::new();
        self.is_doubtful = false;
        match &mut tables.transitions {
            Transitions::Shared(shared) => {
                shared.spread.take();
                self.write_rows(model, evaluator, &mut shared.rows, &mut tables.merger)
            }
            Transitions::Layered(Layers { targets, chances }) => {
                // An impossible outcome may lead anywhere, and must still name a state.
                let last = model.spec.state_count() as u32 - u32::from(!model.spec.has_exit);
                self.is_doubtful = crate::numeric::vector::any(evaluator.table(model.next), f64::is_nan);
                Self::write_layer(model, evaluator, model.next, targets, |next| (next as u32).min(last));
                Self::write_layer(model, evaluator, model.next_chance, chances, |chance| chance);
            }
        }
    }

    fn layout(&self, model: &Lowered) -> Transitions {
        let graph = &model.graph;
        let sharing = graph.size(model.state_axes | model.action_axes) / graph.size(self.row_axes);
        if sharing <= 2 && graph.size(self.draw_axes) <= MOST_LAYERS && model.spec.action_count() > 1 {
            return Transitions::Layered(Layers {
                targets: self.layer(model, model.next),
                chances: self.layer(model, model.next_chance),
            });
        }
        Transitions::Shared(SharedRows {
            state_offsets: graph.offsets(self.row_axes, model.state_axes),
            action_offsets: graph.offsets(self.row_axes, model.action_axes),
            ..SharedRows::default()
        })
    }

    fn layer<T>(&self, model: &Lowered, node: NodeId) -> Layer<T> {
        let axes = layer_axes(model, node);
        Layer {
            entries: Vec::new(),
            outcome_offsets: model.graph.offsets(axes, self.draw_axes),
            state_offsets: model.graph.offsets(axes, model.state_axes),
            by_action: axes & model.action_axes != 0,
        }
    }

    fn write_layer<T>(
        model: &Lowered,
        evaluator: &Evaluator,
        node: NodeId,
        layer: &mut Layer<T>,
        convert: impl Fn(f64) -> T,
    ) {
        let (graph, axes, block) = (&model.graph, layer_axes(model, node), &mut Vec::new());
        let (broadcast, size) = (Broadcast::new(graph, graph.nodes[node].axes, axes), graph.size(axes));
        layer.entries.clear();
        layer.entries.reserve(size);
        for start in (0..size).step_by(BLOCK_ENTRIES) {
            block.resize(BLOCK_ENTRIES.min(size - start), 0.0);
            broadcast.read(evaluator.table(node), start, block);
            layer.entries.extend(block.iter().map(|entry| convert(*entry)));
        }
    }

    fn write_rows(
        &mut self,
        model: &Lowered,
        evaluator: &Evaluator,
        rows: &mut SparseRows,
        merger: &mut RowMerger,
    ) {
        let graph = &model.graph;
        let sources = [model.next, model.next_chance].map(|node| {
            let axes = graph.nodes[node].axes;
            (evaluator.table(node), graph.offsets(axes, self.draw_axes), graph.offsets(axes, self.row_axes))
        });
        let [(nexts, next_layers, next_rows), (chances, chance_layers, chance_rows)] = &sources;
        rows.clear();
        for (next_row, chance_row) in next_rows.iter().zip(chance_rows) {
            for (next, chance) in next_layers.iter().zip(chance_layers) {
                let (next, chance) =
                    (nexts[(next_row + next) as usize], chances[(chance_row + chance) as usize]);
                if chance > 0.0 {
                    self.is_doubtful |= next.is_nan();
                    merger.add(rows, next as u32 as usize, chance);
                }
            }
            rows.end_row();
        }
    }

    /// An undefined next state is an error only if a feasible pair can reach it.
    pub fn check(
        &self,
        model: &Lowered,
        evaluator: &Evaluator,
        m: &[f64],
        tables: &GridTables,
    ) -> Result<()> {
        if !self.is_doubtful {
            return Ok(());
        }
        let graph = &model.graph;
        let [next, chance] = [model.next, model.next_chance]
            .map(|node| evaluator.by_row(graph, node, self.row_axes, self.draw_axes));
        let outcomes = graph.size(self.draw_axes);
        let fault = |row: usize| (0..outcomes).find(|at| next(row, *at).is_nan() && chance(row, *at) > 0.0);
        let is_faulty: Vec<bool> = (0..graph.size(self.row_axes)).map(|row| fault(row).is_some()).collect();
        let [states, actions] =
            [model.state_axes, model.action_axes].map(|over| graph.offsets(self.row_axes, over));
        for (state, payoffs) in tables.all_payoffs().chunks_exact(actions.len()).enumerate() {
            let row = |action: usize| (states[state] + actions[action]) as usize;
            if let Some(action) =
                (0..actions.len()).find(|action| is_faulty[row(*action)] && payoffs[*action].is_finite())
            {
                let point = model.point(self.draw_axes, fault(row(action)).unwrap_or(0));
                return Err(model.failure(model.next, state, action, point, m));
            }
        }
        Ok(())
    }
}

/// A layer runs over all of the actions or none.
fn layer_axes(model: &Lowered, node: NodeId) -> Axes {
    let axes = model.graph.nodes[node].axes;
    if axes & model.action_axes == 0 { axes } else { axes | model.action_axes }
}
