//! Earlier evaluations, which make later ones cheaper.

use std::collections::VecDeque;

use super::Evaluation;
use crate::model::Spec;
use crate::numeric::sup_distance;
use crate::solve::bellman::BestResponse;

const REMEMBERED: usize = 5;
/// Some tens of megabytes.
const MOST_NUMBERS: usize = 8_000_000;
/// Values are extrapolated at most this many times as far as their two sources are apart.
const REACH: f64 = 4.0;

#[derive(Default)]
pub(super) struct Memory {
    pub recent: Vec<Evaluation>,
    /// Possible answers. These are never dropped, since m alone determines neither a mixture nor rounding error.
    pub kept: Vec<Evaluation>,
    /// The ends of the last bracket, which stay among the recent ones.
    pub ends: Option<[f64; 2]>,
    /// With several interactions, older ones whose policies may yet be mixed, and how many numbers they hold.
    older: VecDeque<Evaluation>,
    older_numbers: usize,
    /// A guess of the values for the first evaluation, if there is one.
    pub first_values: Vec<f64>,
}

impl Memory {
    pub fn at(&self, m: &[f64]) -> Option<&Evaluation> {
        self.kept.iter().rev().chain(&self.recent).find(|evaluation| evaluation.m == m)
    }

    pub fn recall(&self, m: &[f64]) -> Option<&Evaluation> {
        self.at(m).or_else(|| self.older.iter().rev().find(|evaluation| evaluation.m == m))
    }

    /// The best response at a point that differs from m only in what the single agent does not feel.
    pub fn response_alike(&self, spec: &Spec, m: &[f64]) -> Option<&BestResponse> {
        let mut all = self.recent.iter().chain(self.older.iter().rev());
        let is_alike =
            |old: &&Evaluation| old.m != m && old.best_response.settled && spec.feels_alike(&old.m, m);
        all.find(is_alike).map(|old| &old.best_response)
    }

    /// Makes room by dropping the farthest evaluation that is not at an end of the bracket.
    pub fn add(&mut self, new: Evaluation) {
        if self.recent.len() == REMEMBERED {
            let is_end = |old: &Evaluation| self.ends.is_some_and(|ends| ends.contains(&old.m[0]));
            let distance = |at: &usize| {
                if is_end(&self.recent[*at]) { 0.0 } else { sup_distance(&self.recent[*at].m, &new.m) }
            };
            let farthest = (0..REMEMBERED).max_by(|left, right| distance(left).total_cmp(&distance(right)));
            let dropped = self.recent.remove(farthest.unwrap_or(0));
            if new.m.len() > 1 {
                self.shelve(dropped);
            }
        }
        self.recent.push(new);
    }

    fn shelve(&mut self, old: Evaluation) {
        let numbers = |own: &Evaluation| 2 * (own.mass.len() + own.best_response.policy.chances.non_zeros());
        self.older_numbers += numbers(&old);
        self.older.push_back(old);
        while self.older_numbers > MOST_NUMBERS
            && let Some(oldest) = self.older.pop_front()
        {
            self.older_numbers -= numbers(&oldest);
        }
    }

    /// The recent evaluations, in order of their distance from m.
    pub fn nearest(&self, m: &[f64]) -> Vec<&Evaluation> {
        let mut nearest: Vec<&Evaluation> = self.recent.iter().collect();
        nearest.sort_by(|left, right| sup_distance(&left.m, m).total_cmp(&sup_distance(&right.m, m)));
        nearest
    }

    pub fn values_near(&self, m: &[f64], states: usize) -> Vec<f64> {
        let first =
            || if self.first_values.is_empty() { vec![0.0; states] } else { self.first_values.clone() };
        self.guess(m, |old| &old.best_response.values).unwrap_or_else(first)
    }

    /// A guess of a `part` of the evaluation at m, from the line through the two nearest ones.
    pub fn guess(&self, m: &[f64], part: impl Fn(&Evaluation) -> &Vec<f64>) -> Option<Vec<f64>> {
        let nearest = self.nearest(m);
        let first = nearest.first()?;
        let mut values = part(first).clone();
        if let Some(second) = nearest.get(1) {
            let along = |to: &[f64]| {
                (0..m.len()).map(|at| (to[at] - first.m[at]) * (second.m[at] - first.m[at])).sum::<f64>()
            };
            let share = along(m) / along(&second.m);
            if share.abs() <= REACH {
                values
                    .iter_mut()
                    .zip(part(second))
                    .for_each(|(value, other)| *value += share * (other - *value));
            }
        }
        Some(values)
    }
}
