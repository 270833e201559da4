//! Earlier evaluations, which make later ones cheaper.

use super::Evaluation;
use crate::numeric::sup_distance;

const REMEMBERED: usize = 5;
/// Values are extrapolated at most this many times as far as their two sources are apart.
const REACH: f64 = 4.0;

#[derive(Default)]
pub(super) struct Memory {
    pub recent: Vec<Evaluation>,
    /// Equilibria with mixed policies. These are never dropped, since m alone does not determine them.
    pub mixtures: Vec<Evaluation>,
}

impl Memory {
    pub fn at(&self, m: &[f64]) -> Option<&Evaluation> {
        self.mixtures.iter().chain(&self.recent).find(|evaluation| evaluation.m == m)
    }

    /// Makes room by dropping the farthest evaluation that is not at an end of `bracket`.
    pub fn add(&mut self, new: Evaluation, bracket: Option<[f64; 2]>) {
        if self.recent.len() == REMEMBERED {
            let is_end = |old: &Evaluation| bracket.is_some_and(|ends| ends.contains(&old.m[0]));
            let distance = |at: &usize| {
                if is_end(&self.recent[*at]) { 0.0 } else { sup_distance(&self.recent[*at].m, &new.m) }
            };
            let farthest = (0..REMEMBERED).max_by(|left, right| distance(left).total_cmp(&distance(right)));
            self.recent.remove(farthest.unwrap_or(0));
        }
        self.recent.push(new);
    }

    /// The recent evaluations, in order of their distance from m.
    pub fn nearest(&self, m: &[f64]) -> Vec<&Evaluation> {
        let mut nearest: Vec<&Evaluation> = self.recent.iter().collect();
        nearest.sort_by(|left, right| sup_distance(&left.m, m).total_cmp(&sup_distance(&right.m, m)));
        nearest
    }

    /// A guess of the values at m, from the line through the two nearest evaluations.
    pub fn guess(&self, m: &[f64]) -> Option<Vec<f64>> {
        let nearest = self.nearest(m);
        let first = nearest.first()?;
        let mut values = first.plan.values.clone();
        if let Some(second) = nearest.get(1) {
            let along = |to: &[f64]| {
                (0..m.len()).map(|at| (to[at] - first.m[at]) * (second.m[at] - first.m[at])).sum::<f64>()
            };
            let share = along(m) / along(&second.m);
            if share.abs() <= REACH {
                values
                    .iter_mut()
                    .zip(&second.plan.values)
                    .for_each(|(value, other)| *value += share * (other - *value));
            }
        }
        Some(values)
    }
}
