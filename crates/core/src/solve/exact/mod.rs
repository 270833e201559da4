//! The exact F(m) as a search sees it: with a memory of earlier points, and mixed policies where F steps.

mod blending;
mod columns;
mod memory;
mod mixing;
mod mixtures;
mod rough;
mod switches;
mod tails;
mod ties;

use super::bellman::BestResponse;
use super::distribution::Turnover;
use super::options::{Method, Options};
use super::rare::Rare;
use super::search::{Cell, Response};
use super::solution::{Accuracy, Equilibrium, Status, Stop, Visit};
use super::stationary::Stationary;
use crate::error::Result;
use crate::model::{Policy, Population, Spec, checked_response};
use crate::monitor::WorkCounts;
use crate::numeric::dense::dot;
use crate::numeric::{Settled, sup_distance, sup_norm};
use crate::period::{Model, Version};
use memory::Memory;
use switches::Preferences;

pub(crate) struct Exact<'a> {
    model: &'a dyn Model,
    spec: &'a Spec,
    options: &'a Options,
    solver: Stationary<'a>,
    /// The m whose period the solver holds.
    tabulated_at: Option<Vec<f64>>,
    memory: Memory,
    /// The bracket that the next evaluation is within, if the search has said.
    bracket: Option<[f64; 2]>,
    /// Whether the next evaluation may be rough, whether any was, and the largest residuals among those.
    is_rough: bool,
    pub(super) was_rough: bool,
    largest_gaps: Vec<f64>,
    /// The points at which the last evaluation's population has no bound.
    unbounded: Vec<Vec<f64>>,
    /// Whether any distribution was found by iteration, and the sizes of the responses under those.
    has_iterated: bool,
    largest_responses: Vec<f64>,
}

#[derive(Clone)]
pub(super) struct Evaluation {
    m: Vec<f64>,
    pub best_response: BestResponse,
    pub mass: Vec<f64>,
    pub response: Vec<f64>,
    gaps: Vec<f64>,
    closed_classes: usize,
    turnover: Turnover,
    rare: Rare,
    /// Whether the chain has many stationary distributions, and this is the one that makes an equilibrium.
    is_chosen: bool,
    /// The version of the period, or `None` if the distribution does not follow from that and the policy.
    version: Option<Version>,
    preferences: Preferences,
}

impl Evaluation {
    /// The residual, for one interaction.
    fn gap(&self) -> f64 {
        self.gaps[0]
    }

    fn caveat(&self, spec: &Spec) -> Option<String> {
        if let Turnover::Ceased(state) = self.turnover {
            return Some(format!(
                "agents never leave once they are {}, so in the long run nobody of that type enters or leaves",
                spec.describe(state, None, &self.m)
            ));
        }
        let classes = self.closed_classes;
        match self.rare {
            Rare::LeftOut => Some(
                "agents leave some groups of states only by actions whose chances underflow, and the model is too \
                 large to count those, so the distribution may be wrong; raise the temperature"
                    .to_owned(),
            ),
            _ if self.is_chosen => Some(format!(
                "the chain has {classes} closed classes, and only this division of the population among them is an \
                 equilibrium"
            )),
            _ => None,
        }
    }
}

/// λ log(most actions) / (1 − β), since the entropy of a choice among n is at most log n.
pub(crate) fn entropy_bound(spec: &Spec, most_actions: usize, impatience: f64) -> f64 {
    let each_period = spec.temperature * libm::log(most_actions as f64);
    if each_period == 0.0 { 0.0 } else { each_period / impatience }
}

impl<'a> Exact<'a> {
    pub fn new(model: &'a dyn Model, spec: &'a Spec, options: &'a Options) -> Self {
        let (tabulated_at, memory, bracket, is_rough, unbounded, has_iterated, largest_responses) =
            Default::default();
        let (solver, was_rough, largest_gaps) = (Stationary::new(spec, options), false, Vec::new());
        Self {
            model,
            spec,
            options,
            solver,
            tabulated_at,
            memory,
            bracket,
            is_rough,
            was_rough,
            largest_gaps,
            unbounded,
            has_iterated,
            largest_responses,
        }
    }

    pub fn work(&self) -> WorkCounts {
        self.solver.work()
    }

    /// Starts from what was found for a model that is much like this one, if it has as many states.
    /// `sizes` are the largest residuals that its equations have had.
    pub fn start_from(&mut self, values: &[f64], settled: &Settled, sizes: &[f64]) {
        sizes.clone_into(&mut self.largest_responses);
        if values.len() == self.spec.state_count() {
            (self.memory.first_values, self.solver.settler.last) = (values.to_vec(), settled.clone());
        }
    }

    pub fn settled(&self) -> &Settled {
        &self.solver.settler.last
    }

    fn tabulate(&mut self, m: &[f64]) -> Result<()> {
        if self.tabulated_at.as_deref() != Some(m) {
            match self.tabulated_at.take() {
                Some(last) if self.spec.feels_alike(&last, m) => self.solver.load_entry(self.model, m)?,
                _ => self.solver.load(self.model, m)?,
            }
            self.tabulated_at = Some(m.to_vec());
        }
        Ok(())
    }

    /// The best response at m, from a guess of the values.
    pub(super) fn best_response(&mut self, m: &[f64], guess: Vec<f64>) -> Result<BestResponse> {
        self.tabulate(m)?;
        self.solver.best_response(m, guess, 0.0)
    }

    /// The population a period later, at the last m.
    pub(super) fn forward(&mut self, policy: &Policy, mass: &[f64]) -> Vec<f64> {
        self.solver.forward(policy, mass)
    }

    /// The policy of an evaluation that is still remembered, if its actions are on a grid.
    pub(super) fn policy_at(&self, m: &[f64]) -> Option<&Policy> {
        self.solver.grid().and(self.memory.recall(m)).map(|evaluation| &evaluation.best_response.policy)
    }

    /// Whether the evaluation at m mixes policies at a temperature of 0.
    pub(super) fn is_mixed_at(&self, m: &[f64]) -> bool {
        let is_mixed = |own: &Evaluation| own.best_response.policy.chances.single_columns().is_none();
        self.spec.temperature == 0.0 && self.memory.recall(m).is_some_and(is_mixed)
    }

    pub(super) fn statistics(
        &self,
        m: &[f64],
        mass: &[f64],
        policy: &Policy,
        values: &[f64],
    ) -> Result<Vec<f64>> {
        checked_response(self.model, m, &Population::new(self.spec, mass, policy, values))
    }

    /// The evaluation at m: a remembered one, or else a new one.
    pub(super) fn at(&mut self, m: &[f64]) -> Result<&Evaluation> {
        let bracket = self.bracket.take();
        if self.memory.at(m).is_none() {
            let before = self.work();
            self.tabulate(m)?;
            let needs_none = self.is_rough && self.spec.life.is_some();
            let guess =
                || if needs_none { Vec::new() } else { self.memory.values_near(m, self.spec.state_count()) };
            let mut new = match self.memory.response_alike(self.spec, m) {
                Some(known) => self.populate(m, known.clone())?,
                None if self.is_rough => self.roughly(m, guess())?,
                None => self.exactly(m, guess())?,
            };
            if m.len() == 1 && self.options.method == Method::Auto && self.spec.intervals.is_empty() {
                self.compare(&mut new)?;
                if let Some(bracket) = bracket {
                    new = self.break_ties(new, bracket)?;
                }
            }
            self.options.listener.evaluated(m, &new.response, self.work() - before);
            self.note_turnover(&new);
            self.memory.add(new);
        }
        Ok(self.memory.at(m).expect("it was just added"))
    }

    /// The period must be that at m.
    fn exactly(&mut self, m: &[f64], guess: Vec<f64>) -> Result<Evaluation> {
        let best_response = self.solver.best_response(m, guess, 0.0)?;
        self.populate(m, best_response)
    }

    /// Where agents are indifferent, has them do what brings F(m) nearest to m.
    fn break_ties(&mut self, new: Evaluation, bracket: [f64; 2]) -> Result<Evaluation> {
        let mut ends = bracket.iter().filter_map(|end| self.memory.at(&[*end]));
        let opposite = ends.find(|end| (end.gap() < 0.0) != (new.gap() < 0.0));
        let Some(rival) = opposite.filter(|end| self.spec.temperature == 0.0 && self.is_tied(&new, end))
        else {
            return Ok(new);
        };
        let known = |own: &Evaluation| if own.turnover.is_unbounded() { 0.0 } else { own.gap() };
        let (step, rival) = ((known(&new) - known(rival)).abs(), rival.best_response.policy.clone());
        let Some(mut mixed) = self.mix_with(&new, &rival, step)? else { return Ok(new) };
        self.compare(&mut mixed)?;
        Ok(mixed)
    }

    /// The stationary population under a best_response, and its statistics. The period must be that at m.
    fn populate(&mut self, m: &[f64], mut best_response: BestResponse) -> Result<Evaluation> {
        let mut version = Some(self.solver.version());
        let twin = self
            .memory
            .recent
            .iter()
            .find(|old| old.version == version && old.best_response.policy == best_response.policy);
        let (mass, closed_classes, turnover, rare, response) = match twin {
            Some(twin) => {
                let response =
                    self.statistics(m, &twin.mass, &best_response.policy, &best_response.values)?;
                (twin.mass.clone(), twin.closed_classes, twin.turnover, Rare::Negligible, response)
            }
            None => {
                let (long_run, rare, response) = self.populated(m, &best_response)?;
                best_response.settled &= long_run.settled;
                version = version.filter(|_| long_run.settled && rare == Rare::Negligible);
                (long_run.mass, long_run.closed_classes, long_run.turnover, rare, response)
            }
        };
        Ok(Evaluation {
            m: m.to_vec(),
            best_response,
            mass,
            gaps: self.spec.gaps(m, &response),
            response,
            closed_classes,
            turnover,
            rare,
            is_chosen: false,
            version,
            preferences: Preferences::default(),
        })
    }

    /// Keeps a mixed equilibrium as the evaluation at its m.
    fn adopt(&mut self, mixed: Evaluation) -> Visit {
        let visit = Visit::of(self.spec, &mixed.m, mixed.response.clone());
        self.note_turnover(&mixed);
        let is_unbounded = mixed.turnover.is_unbounded();
        self.memory.kept.push(mixed);
        Visit { is_unbounded, ..visit }
    }

    fn note_turnover(&mut self, new: &Evaluation) {
        self.unbounded.retain(|point| *point != new.m);
        self.unbounded.extend(new.turnover.is_unbounded().then(|| new.m.clone()));
    }

    /// The result at the end of a search.
    pub fn equilibrium(&mut self, stop: &Stop) -> Result<Equilibrium> {
        let evaluation = self.at(&stop.point)?.clone();
        evaluation.turnover.check(self.spec, &stop.point)?;
        let caveat = evaluation.caveat(self.spec);
        let Evaluation { m, best_response, mut mass, response, gaps, closed_classes, is_chosen, .. } =
            evaluation;
        self.tabulate(&m)?;
        let report = self.reports(&m, &best_response, &mut mass, is_chosen)?;
        let residual = sup_norm(gaps);
        let accuracy =
            Accuracy { closed_classes, exact_residual: residual, ..self.audit(&m, &best_response, &mass)? };
        let soft = self.solver.grid().filter(|_| self.spec.temperature > 0.0);
        let most_actions = soft.map_or(1, |tables| tables.most_actions());
        Ok(Equilibrium {
            report,
            status: if best_response.settled { stop.status } else { Status::Limit },
            residual,
            caveat,
            entropy_term: self.entropy_term(&best_response.policy, &mass),
            distribution: mass,
            policy: best_response.policy,
            values: best_response.values,
            entropy_bound: entropy_bound(self.spec, most_actions, best_response.impatience),
            accuracy: Some(accuracy),
            ..Equilibrium::at(self.spec, stop, response)
        })
    }

    /// As [`Equilibrium::entropy_term`]. The period must be that of the policy.
    fn entropy_term(&mut self, policy: &Policy, mass: &[f64]) -> f64 {
        if self.spec.temperature == 0.0 {
            return 0.0;
        }
        let mut bonuses: Vec<f64> =
            (0..mass.len()).map(|state| self.spec.temperature * policy.entropy(state)).collect();
        match self.spec.discount.filter(|_| !self.spec.has_exit) {
            // A stationary population that nobody leaves earns the same in every period.
            Some(discount) => dot(mass, &bonuses) / (1.0 - discount),
            None if self.solver.accumulate(policy, &mut bonuses) => dot(mass, &bonuses),
            None => f64::NAN,
        }
    }

    /// The period must be that of the last m.
    pub(super) fn closed_classes(&mut self, policy: &Policy) -> usize {
        self.solver.distribution(policy).closed_classes
    }

    pub(super) fn audit(
        &mut self,
        m: &[f64],
        best_response: &BestResponse,
        mass: &[f64],
    ) -> Result<Accuracy> {
        self.tabulate(m)?;
        Ok(Accuracy {
            stationarity_residual: sup_distance(&self.solver.forward(&best_response.policy, mass), mass),
            exploitability: self.solver.exploitability(best_response)?,
            bellman_residual: best_response.residual,
            bellman_error: best_response.residual / best_response.impatience,
            search_gap: best_response.gap,
            closed_classes: 0,
            exact_residual: 0.0,
        })
    }
}

impl Response for Exact<'_> {
    fn evaluate(&mut self, m: &[f64]) -> Result<Vec<f64>> {
        Ok(self.at(m)?.response.clone())
    }

    fn is_unbounded_at(&self, m: &[f64]) -> bool {
        self.unbounded.iter().any(|point| point == m)
    }

    fn advise(&mut self, bracket: [f64; 2]) -> Option<f64> {
        (self.bracket, self.memory.ends) = (Some(bracket), Some(bracket));
        self.predict(bracket)
    }

    fn keep(&mut self, m: &[f64]) -> Result<Option<Vec<f64>>> {
        if self.memory.kept.iter().any(|kept| kept.m == m) {
            return Ok(None);
        }
        let (evaluation, is_new) = match self.memory.recall(m) {
            Some(known) => (known.clone(), false),
            None => (self.at(m)?.clone(), true),
        };
        let response = is_new.then(|| evaluation.response.clone());
        self.memory.kept.push(evaluation);
        Ok(response)
    }

    fn mix(&mut self, cell: &Cell, spans: &[f64]) -> Result<Option<Visit>> {
        let mixed = self.mixed_in(cell, spans)?;
        Ok(mixed.map(|mixed| self.adopt(mixed)))
    }
}
