//! The stationary mass of a large chain by Krylov steps, with a proof of its accuracy.
//!
//! A small residual r proves little, as where mass escapes from a group of states with a chance of 1e-14. But if h is the
//! expected time to reach some anchor state, or to leave, the total error is at most 2 Σ |r| h (Cho and Meyer, Linear
//! Algebra and its Applications 316, 2000). Any h ≥ 0 with h ≥ ½ + P h is at least half of that time, so a rough
//! solve is enough. It also proves that every state leads to its anchor, so that there is no other closed class.

use super::chain::Chain;
use super::krylov::{Krylov, OnValues, Operator};
use super::sweeps::Sweeps;
use super::vector::{add_scaled, long_dot, total_size};
use super::{largest, normalize};

/// Shares of the total mass: the residual to aim for, and the error that must be proved.
const RESIDUAL: f64 = 4e-15;
const ERROR: f64 = 1e-10;
const ROUGH_RESIDUAL: f64 = 1e-7;
/// How strongly a closed chain's total is drawn to 1: about as fast as a sweep settles the rest.
const PULL: f64 = 0.05;
/// The mass of a state that is reached, where rounding error leaves it none.
const TRACE: f64 = 1e-150;
/// An anchor is kept while it has this share of the largest mass.
const HEAVY: f64 = 0.1;

/// What is kept from one chain to the next.
#[derive(Default, Clone)]
pub(crate) struct Settled {
    mass: Vec<f64>,
    anchors: Vec<usize>,
    times: Vec<f64>,
}

#[derive(Default)]
pub(crate) struct Settler {
    pub last: Settled,
    krylov: Krylov,
    sweeps: Sweeps,
    slots: Vec<f64>,
}

/// μ ↦ μ − `factor` μ P. In a closed chain that is singular, so each block adds its total times its part of `source`.
struct OnMasses<'a> {
    chain: &'a Chain,
    factor: f64,
    source: &'a [f64],
    block: Option<usize>,
    tolerance: f64,
    sweeps: &'a Sweeps,
    slots: &'a mut Vec<f64>,
}

impl Operator for OnMasses<'_> {
    fn apply(&mut self, vector: &[f64], product: &mut [f64]) {
        self.chain.advance_into(vector, self.slots, product);
        product.iter_mut().zip(vector).for_each(|(own, mass)| *own = mass - self.factor * *own);
        let Some(block) = self.block else { return };
        for ((own, mass), source) in
            product.chunks_mut(block).zip(vector.chunks(block)).zip(self.source.chunks(block))
        {
            add_scaled(own, super::vector::pairwise_sum(mass), source);
        }
    }

    fn precondition(&self, vector: &[f64], result: &mut [f64]) {
        self.sweeps.solve_transposed(vector, result);
    }

    fn miss(&self, residual: &[f64], solution: &[f64]) -> f64 {
        let size = self.block.map_or_else(|| total_size(solution), |block| (solution.len() / block) as f64);
        total_size(residual) / (self.tolerance * size)
    }
}

impl Settler {
    pub fn products(&self) -> u64 {
        self.krylov.products
    }

    /// A chain that is whole has better means.
    pub fn suits(&self, chain: &Chain) -> bool {
        matches!(chain, Chain::Factored(_)) && self.krylov.suits(chain)
    }

    pub fn abandon(&mut self) {
        self.krylov.is_abandoned = true;
    }

    /// The distribution of a chain with one closed class in each of its equal blocks, one for each of `shares`. A rough one has
    /// a few digits, and no proof.
    pub fn closed(
        &mut self,
        chain: &Chain,
        shares: &[f64],
        guess: Option<Vec<f64>>,
        is_rough: bool,
    ) -> Option<Vec<f64>> {
        let (states, block) = (chain.states(), chain.states() / shares.len());
        let known = guess.or_else(|| Some(std::mem::take(&mut self.last.mass)));
        let mut source = known.filter(|mass| mass.len() == states).unwrap_or_else(|| vec![1.0; states]);
        for own in source.chunks_mut(block) {
            own.iter_mut().for_each(|mass| *mass = mass.max(TRACE));
            normalize(own);
        }
        self.last.mass.clone_from(&source);
        source.iter_mut().for_each(|own| *own *= PULL);
        let mut mass = self.solve(chain, 1.0, &source, Some(block), is_rough)?;
        for (own, share) in mass.chunks_mut(block).zip(shares) {
            let factor = share / super::vector::pairwise_sum(own);
            own.iter_mut().for_each(|mass| *mass *= factor);
        }
        Some(mass)
    }

    /// μ = `entrants` + `factor` μ P.
    pub fn open(&mut self, chain: &Chain, factor: f64, entrants: &[f64]) -> Option<Vec<f64>> {
        if self.last.mass.len() != entrants.len() {
            entrants.clone_into(&mut self.last.mass);
        }
        self.solve(chain, factor, entrants, None, false)
    }

    fn solve(
        &mut self,
        chain: &Chain,
        factor: f64,
        source: &[f64],
        block: Option<usize>,
        is_rough: bool,
    ) -> Option<Vec<f64>> {
        let Self { last: Settled { mass, anchors, times }, krylov, sweeps, slots } = self;
        let discounts = vec![factor; source.len()];
        sweeps.prepare(chain, &discounts);
        let tolerance = if is_rough { ROUGH_RESIDUAL } else { RESIDUAL };
        if !krylov.solve(
            chain,
            &mut OnMasses { chain, factor, source, block, tolerance, sweeps, slots },
            source,
            mass,
        ) {
            return None;
        }

        if let Some(block) = block {
            anchors.resize(mass.len() / block, usize::MAX);
            for (number, (anchor, own)) in anchors.iter_mut().zip(mass.chunks(block)).enumerate() {
                let most = largest(own);
                if mass.get(*anchor).is_none_or(|mass| *mass < HEAVY * most) {
                    *anchor = number * block + own.iter().position(|mass| *mass == most)?;
                }
            }
        }
        times.resize(mass.len(), 0.0);
        let mut on_times = OnValues {
            chain,
            discounts: &discounts,
            stops: anchors,
            lift: 0.0,
            sweeps,
            slots,
            tolerance: 0.5,
        };
        if !is_rough && !krylov.solve(chain, &mut on_times, &vec![1.0; mass.len()], times) {
            return None;
        }

        let entered = || (0..source.len()).filter(|state| source[*state] > 0.0).collect();
        let is_reached = chain.reachable(if block.is_some() { anchors.clone() } else { entered() });
        for (mass, is_reached) in mass.iter_mut().zip(is_reached) {
            *mass = if is_reached { mass.max(TRACE) } else { 0.0 };
        }
        if is_rough {
            return Some(mass.clone());
        }
        let mut gaps = chain.advance(mass);
        for ((gap, mass), source) in gaps.iter_mut().zip(&*mass).zip(source) {
            *gap = (factor * *gap + if block.is_some() { 0.0 } else { *source } - mass).abs();
        }
        let is_time = times.iter().all(|time| (0.0..0.01 / f64::EPSILON).contains(time));
        let is_proved = is_time && 4.0 * long_dot(&gaps, times) <= ERROR * total_size(mass);
        krylov.is_abandoned |= !is_proved;
        is_proved.then(|| mass.clone())
    }
}
