//! Finds whether a payoff is a sum of terms that [`SplitPayoffs`] can hold, and writes those at each m.

use crate::formula::operations::{Binary, Unary};
use crate::language::compute::Evaluator;
use crate::language::graph::{Axes, Graph, NodeId, Operation};
use crate::language::lowered::Lowered;
use crate::numeric::{SparseRows, sup_norm};
use crate::period::grid::SplitPayoffs;

/// With fewer pairs, or fewer states in a group, a full table is as quick.
const LEAST_PAIRS: usize = 1 << 16;
const LEAST_SHARING: usize = 8;
/// For each state, in one term.
const MOST_EXCEPTIONS: usize = 3;
/// An exception takes back its row's level. If that is this many times the shared part, the rounding error would show.
const MOST_CANCELLED: f64 = 1e3;
const MOST_TERMS: usize = 32;

/// A node times a sign and some numbers, each with whether it divides.
#[derive(Clone)]
struct Term {
    node: NodeId,
    sign: f64,
    factors: Vec<(NodeId, bool)>,
}

pub(super) struct Splitter {
    terms: Vec<Term>,
    evaluator: Evaluator,
    /// The states' axes that define a group.
    grouping: Axes,
}

/// Opens sums, and their multiples, until each term depends on the action or on the rest of the state, or is neither.
fn terms(graph: &Graph, root: NodeId, [action_axes, rest]: [Axes; 2]) -> Option<Vec<Term>> {
    let (mut pending, mut terms) = (vec![Term { node: root, sign: 1.0, factors: Vec::new() }], Vec::new());
    for _ in 0..2 * MOST_TERMS {
        let Some(term) = pending.pop() else { return Some(terms) };
        let (node, is_number) = (&graph.nodes[term.node], |id: NodeId| graph.nodes[id].axes == 0);
        let part = |node: NodeId, sign: f64| Term { node, sign: sign * term.sign, ..term.clone() };
        let multiple = |node: NodeId, factor: (NodeId, bool)| Term {
            node,
            sign: term.sign,
            factors: [&term.factors[..], &[factor]].concat(),
        };
        match (node.operation, &node.operands[..]) {
            _ if node.axes & action_axes == 0 || node.axes & rest == 0 => terms.push(term),
            (Operation::Unary(Unary::Finite), &[only]) => pending.push(part(only, 1.0)),
            (Operation::Unary(Unary::Negate), &[only]) => pending.push(part(only, -1.0)),
            (Operation::Binary(Binary::Add), &[left, right]) => {
                pending.extend([part(right, 1.0), part(left, 1.0)])
            }
            (Operation::Binary(Binary::Subtract), &[left, right]) => {
                pending.extend([part(right, -1.0), part(left, 1.0)])
            }
            (Operation::Binary(Binary::Multiply), &[left, right]) if is_number(left) => {
                pending.push(multiple(right, (left, false)))
            }
            (Operation::Binary(Binary::Multiply), &[left, right]) if is_number(right) => {
                pending.push(multiple(left, (right, false)))
            }
            (Operation::Binary(Binary::Divide), &[left, right]) if is_number(right) => {
                pending.push(multiple(left, (right, true)))
            }
            _ => terms.push(term),
        }
    }
    None
}

impl Splitter {
    /// `row_axes` are what the distribution of the next state depends on.
    pub fn new(model: &Lowered, row_axes: Axes) -> Option<Self> {
        let Lowered { graph, spec, state_axes, action_axes, .. } = model;
        let (pairs, grouping) = (graph.size(state_axes | action_axes), row_axes & state_axes);
        let is_plain =
            spec.discount.is_some() && spec.life.is_none() && graph.as_constant(model.feasible).is_some();
        if !is_plain || pairs < LEAST_PAIRS || graph.size(state_axes & !grouping) < LEAST_SHARING {
            return None;
        }
        let terms = terms(graph, model.expected_payoff, [*action_axes, state_axes & !grouping])?;
        let roots: Vec<NodeId> =
            terms.iter().flat_map(|term| term.factors.iter().map(|own| own.0).chain([term.node])).collect();
        // A term that runs over all pairs costs as much as the whole table.
        let is_small = graph.size(graph.nodes[graph.largest(&roots)].axes) <= pairs / 2;
        Some(Self { evaluator: is_small.then(|| Evaluator::new(graph, &roots).ok())??, terms, grouping })
    }

    /// `None` if the payoffs do not split at this m, or if any is undefined.
    pub fn at(&mut self, model: &Lowered, m: &[f64]) -> Option<SplitPayoffs> {
        let Lowered { graph, state_axes, action_axes, .. } = model;
        self.evaluator.run(graph, m);
        let mut split = SplitPayoffs { actions: graph.size(*action_axes), ..SplitPayoffs::default() };
        split.own = vec![0.0; graph.size(*state_axes)];
        let (mut shared, mut exceptional) = (Vec::new(), Vec::new());
        for term in &self.terms {
            let (axes, table) = (graph.nodes[term.node].axes, self.evaluator.table(term.node));
            let factor = term.factors.iter().fold(term.sign, |product, (node, divides)| match divides {
                true => product / self.evaluator.table(*node)[0],
                false => product * self.evaluator.table(*node)[0],
            });
            let actions = graph.offsets(axes, *action_axes);
            let rows =
                || graph.offsets(axes, axes & state_axes).into_iter().map(|first| &table[first as usize..]);
            let is_own = axes & action_axes == 0 || axes & state_axes & !self.grouping != 0;
            match is_own
                .then(|| levels_and_exceptions(rows(), if axes & action_axes == 0 { &[0] } else { &actions }))
                .flatten()
            {
                Some((levels, exceptions)) => {
                    let rows = graph.offsets(axes & state_axes, *state_axes);
                    split
                        .own
                        .iter_mut()
                        .zip(&rows)
                        .for_each(|(own, row)| *own += factor * levels[*row as usize]);
                    exceptional.push((factor, rows, exceptions));
                }
                None => {
                    self.grouping |= axes & state_axes;
                    shared.push((factor, axes, table, actions));
                }
            }
        }
        if graph.size(state_axes & !self.grouping) < LEAST_SHARING {
            return None;
        }

        split.groups = graph.offsets(self.grouping, *state_axes);
        split.shared = vec![0.0; graph.size(self.grouping) * split.actions];
        for (factor, axes, table, actions) in shared {
            for (sums, first) in
                split.shared.chunks_mut(split.actions).zip(graph.offsets(axes, self.grouping))
            {
                sums.iter_mut()
                    .zip(&actions)
                    .for_each(|(sum, action)| *sum += factor * table[(first + action) as usize]);
            }
        }
        let mut extras: Vec<(usize, f64)> = Vec::new();
        for state in 0..split.own.len() {
            extras.clear();
            for (factor, rows, exceptions) in &exceptional {
                extras.extend(
                    exceptions.row(rows[state] as usize).map(|(action, extra)| (action, factor * extra)),
                );
            }
            extras.sort_by_key(|(action, _)| *action);
            for same in extras.chunk_by(|left, right| left.0 == right.0) {
                split.exceptions.push(same[0].0, same.iter().map(|(_, extra)| extra).sum());
            }
            split.exceptions.end_row();
        }
        let parts = [&split.shared[..], &split.own, split.exceptions.all_values()];
        let [shared, own, extra] = parts.map(|part| sup_norm(part.iter().copied()));
        ((shared + own + extra).is_finite() && extra <= MOST_CANCELLED * shared).then_some(split)
    }
}

/// For each row, the entry that nearly all actions have, and how the others differ from it.
fn levels_and_exceptions<'a>(
    rows: impl Iterator<Item = &'a [f64]>,
    actions: &[u32],
) -> Option<(Vec<f64>, SparseRows)> {
    let (mut levels, mut exceptions) = (Vec::new(), SparseRows::default());
    for row in rows {
        let entries = || actions.iter().map(|action| row[*action as usize]);
        let first = || entries().take(2 * MOST_EXCEPTIONS + 1);
        let level = first().max_by_key(|own| first().filter(|other| other == own).count())?;
        let mut others = entries().enumerate().filter(|(_, entry)| *entry != level);
        others
            .by_ref()
            .take(MOST_EXCEPTIONS)
            .for_each(|(action, entry)| exceptions.push(action, entry - level));
        if others.next().is_some() {
            return None;
        }
        exceptions.end_row();
        levels.push(level);
    }
    Some((levels, exceptions))
}
