//! How agents move between states in one period, under one policy.

use crate::model::{Discount, Entry, Spec};
use crate::numeric::{Chain, DiscountedSolver, Divergence, SparseRows, Transient, Unsolved};

/// With less than this lost in some state's period, a sum over periods is not treated as a discounted one.
const LEAST_LEAK: f64 = 1e-9;

/// The transition matrix P of the states, and the discount β. A row of P falls short of 1 by the chance of leaving.
#[derive(Clone)]
pub(crate) struct Motion {
    pub chain: Chain,
    /// That chance in each state. It is empty if nobody can leave.
    pub exits: Vec<f64>,
    pub discount: Discount,
}

impl Motion {
    pub fn new(spec: &Spec) -> Self {
        let exits = vec![0.0; if spec.has_exit { spec.state_count() } else { 0 }];
        Self {
            chain: Chain::Whole(SparseRows::default()),
            exits,
            discount: Discount::Constant(spec.discount.unwrap_or(0.0)),
        }
    }

    /// Next period's mass: μ P, or with entry, entrants + μ P / (1 + growth).
    pub fn forward(&self, spec: &Spec, entry: Option<&Entry>, mass: &[f64]) -> Vec<f64> {
        let survivors = self.chain.advance(mass);
        match entry {
            Some(entry) => entry.renewed(spec, survivors),
            None => survivors,
        }
    }

    /// What next period's values are worth now, β P v.
    pub fn expectation(&self, next_values: &[f64]) -> Vec<f64> {
        let mut means = self.chain.expect(next_values);
        means.iter_mut().enumerate().for_each(|(state, mean)| *mean *= self.discount.at(state));
        means
    }

    /// P with each row multiplied by `factor`, which is 1 less `shortfall`.
    pub fn scaled(&self, factor: impl Fn(usize) -> f64, shortfall: impl Fn(usize) -> f64) -> Transient {
        let mut moves = SparseRows::default();
        for state in 0..self.chain.states() {
            let row = self.chain.matrix().row(state).map(|(next, chance)| (next, factor(state) * chance));
            row.filter(|(_, chance)| *chance > 0.0).for_each(|(next, chance)| moves.push(next, chance));
            moves.end_row();
        }
        let leaks = (0..self.chain.states()).map(|state| shortfall(state) + factor(state) * self.exit(state));
        Transient::new(moves, leaks.collect())
    }

    fn exit(&self, state: usize) -> f64 {
        self.exits.get(state).copied().unwrap_or(0.0)
    }

    /// Replaces `flows` by their discounted sum, (I − βP)⁻¹ `flows`, or else leaves them. Errors below `floor` do not matter.
    pub fn accumulate(
        &self,
        solver: &mut DiscountedSolver,
        flows: &mut [f64],
        floor: f64,
    ) -> Result<(), Divergence> {
        let discount = |state: usize| self.discount.at(state);
        let (discounts, is_closed) =
            (|| (0..self.chain.states()).map(discount).collect(), self.exits.is_empty());
        if self.discount.impatience().is_some()
            && solver.iterate(&self.chain, discounts, is_closed, flows, floor)
        {
            return Ok(());
        }
        if let (Discount::Constant(discount @ ..1.0), []) = (&self.discount, &self.exits[..]) {
            return solver
                .solve(self.chain.matrix(), *discount, flows, floor)
                .map_err(|Unsolved| Divergence::Unsolved);
        }
        let leak = |state: usize| (1.0 - discount(state)) + discount(state) * self.exit(state);
        let least = (0..flows.len()).map(leak).fold(1.0, f64::min);
        if least < LEAST_LEAK {
            flows.copy_from_slice(&self.scaled(discount, |state| 1.0 - discount(state)).accumulated(flows)?);
            return Ok(());
        }
        // Slowing each state until all leak alike gives a chain with one discount and the same sums (uniformisation:
        // Puterman, Markov Decision Processes, 11.5).
        let (common, mut chain, mut slowed) = (1.0 - least, SparseRows::default(), flows.to_vec());
        for (state, flow) in slowed.iter_mut().enumerate().filter(|_| common > 0.0) {
            let (pace, mut stays) = (least / leak(state), 0.0);
            for (next, chance) in self.chain.matrix().row(state) {
                let chance = pace * discount(state) * chance / common;
                if next == state { stays = chance } else { chain.push(next, chance) }
            }
            chain.push(state, stays + (1.0 - pace) / common);
            chain.end_row();
            *flow *= pace;
        }
        solver.solve(&chain, common, &mut slowed, floor).map_err(|Unsolved| Divergence::Unsolved)?;
        flows.copy_from_slice(&slowed);
        Ok(())
    }
}
