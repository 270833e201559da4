//! The model that the samples describe, solved exactly. Between two nodes, its payoffs and transitions
//! are linear in m. F is not interpolated, so it keeps the steps at which agents switch and mix.

use super::node::{Averages, Node};
use crate::error::Result;
use crate::learn::estimator::Estimate;
use crate::model::{Game, Population, Spec, Tables, checked_response};
use crate::numeric::{SparseRows, Stream, long_run};
use crate::solve::Options;
use crate::solve::bellman::{BellmanSolver, Plan, Problem};

/// Scratch space, and the last solution, from which the next one starts.
pub(super) struct Workshop<'a> {
    game: &'a dyn Game,
    spec: &'a Spec,
    tables: Tables,
    solver: BellmanSolver,
    chain: SparseRows,
    values: Vec<f64>,
}

impl<'a> Workshop<'a> {
    pub fn new(game: &'a dyn Game, spec: &'a Spec) -> Self {
        let (solver, chain) = Default::default();
        Self { game, spec, tables: Tables::new(spec), solver, chain, values: vec![0.0; spec.state_count()] }
    }

    /// The model of all samples at `nodes`, which are in increasing order, or of a random half of them.
    pub fn fit<'b>(&'b mut self, nodes: &'b [Node], halves: Option<&'b mut Stream>) -> Fit<'a, 'b> {
        Fit { workshop: self, nodes, halves, averages: nodes.iter().map(|_| None).collect() }
    }
}

pub(super) struct Fit<'a, 'b> {
    workshop: &'b mut Workshop<'a>,
    nodes: &'b [Node],
    halves: Option<&'b mut Stream>,
    /// Found when first needed, since a search seldom leaves two nodes.
    averages: Vec<Option<Averages>>,
}

/// The nearer and the farther of the nodes around m, and the weight of the farther.
#[derive(Clone, Copy)]
pub(super) struct Neighbours {
    pub near: usize,
    pub far: usize,
    weight: f64,
}

impl Neighbours {
    pub fn of(nodes: &[Node], m: f64) -> Self {
        let above = nodes.partition_point(|node| node.m < m).min(nodes.len() - 1);
        let below = above.saturating_sub(1);
        let along =
            if above == below { 0.0 } else { (m - nodes[below].m) / (nodes[above].m - nodes[below].m) };
        match along <= 0.5 {
            true => Self { near: below, far: above, weight: along },
            false => Self { near: above, far: below, weight: 1.0 - along },
        }
    }
}

impl Fit<'_, '_> {
    /// m − F(m), for the one interaction.
    pub fn gap(&mut self, m: f64) -> Result<f64> {
        Ok(m - self.solve(&[m], Neighbours::of(self.nodes, m))?.2[0])
    }

    /// The solution at m, which may have any length if there is one node.
    pub fn estimate(&mut self, m: &[f64]) -> Result<Estimate> {
        let around = Neighbours::of(self.nodes, m.first().copied().unwrap_or(0.0));
        let (Plan { values, policy, .. }, mass, response) = self.solve(m, around)?;
        let (pairs, discount) = (self.nodes[around.near].pairs.clone(), self.workshop.spec.discount);
        let (mut action_values, mut outcomes) = (Vec::with_capacity(pairs.count()), Vec::new());
        for state in 0..pairs.states() {
            for action in pairs.of(state).map(|pair| pairs.action(pair)) {
                outcomes.clear();
                let payoff = blend(self.nodes, &self.averages, around, (state, action), &mut outcomes);
                let rest: f64 = outcomes.iter().map(|(next, chance)| chance * values[*next]).sum();
                action_values.extend(payoff.map(|payoff| payoff + discount * rest));
            }
        }
        Ok(Estimate { m: m.to_vec(), pairs, action_values, values, policy, mass, response })
    }

    fn solve(&mut self, m: &[f64], around: Neighbours) -> Result<(Plan, Vec<f64>, Vec<f64>)> {
        for at in [around.near, around.far] {
            self.averages[at].get_or_insert_with(|| self.nodes[at].averages(self.halves.as_deref_mut()));
        }
        let Workshop { game, spec, tables, solver, chain, values } = &mut *self.workshop;
        tables.fill(|state, action, outcomes| {
            blend(self.nodes, &self.averages, around, (state, action), outcomes)
        })?;
        let problem = Problem { discount: spec.discount, temperature: spec.temperature };
        let plan = solver.solve(tables, problem, &Options::default(), std::mem::take(values))?;
        values.clone_from(&plan.values);
        tables.chain(&plan.policy, 0.0, chain);
        let mass = long_run(chain, spec.type_shares()).mass;
        let response = checked_response(*game, m, &Population { mass: &mass, policy: &plan.policy })?;
        Ok((plan, mass, response))
    }
}

/// A pair's payoff and outcomes between two nodes. The nearer one says whether it is feasible.
#[inline]
fn blend(
    nodes: &[Node],
    averages: &[Option<Averages>],
    around: Neighbours,
    (state, action): (usize, usize),
    outcomes: &mut Vec<(usize, f64)>,
) -> Option<f64> {
    let find = |at: usize| Some((averages[at].as_ref()?, nodes[at].pairs.find(state, action)?));
    let near = find(around.near)?;
    let mut payoff = 0.0;
    for ((averages, pair), weight) in
        [(near, 1.0 - around.weight), (find(around.far).unwrap_or(near), around.weight)]
    {
        payoff += weight * averages.payoffs[pair];
        outcomes.extend(averages.rows.row(pair).map(|(next, chance)| (next, weight * chance)));
    }
    Some(payoff)
}
