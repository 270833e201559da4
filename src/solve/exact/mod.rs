//! The exact response F(m): solve the agent's problem, find the stationary population, take its statistics.

mod memory;
mod mixing;
mod rough;
mod switches;

use super::bellman::{BellmanSolver, Plan, Problem};
use super::options::{Method, Options};
use super::search::{Response, Stop};
use super::solution::{Accuracy, Equilibrium, Status};
use crate::error::Result;
use crate::model::{Model, Policy, Population, Spec, Tables, checked_report, checked_response};
use crate::numeric::{SparseRows, long_run, stationarity_residual, sup_distance};
use memory::Memory;
use switches::Preferences;

pub(crate) struct Exact<'a> {
    model: &'a dyn Model,
    spec: &'a Spec,
    options: &'a Options,
    tables: Tables,
    tabulated_at: Option<Vec<f64>>,
    solver: BellmanSolver,
    memory: Memory,
    /// The bracket that the next evaluation is within, if the search has said.
    bracket: Option<[f64; 2]>,
    /// Whether the next evaluation may be rough.
    is_rough: bool,
}

#[derive(Clone)]
pub(super) struct Evaluation {
    m: Vec<f64>,
    pub plan: Plan,
    pub mass: Vec<f64>,
    pub response: Vec<f64>,
    closed_classes: usize,
    /// The version of the tables, or `None` if the distribution did not settle.
    version: Option<u64>,
    preferences: Preferences,
}

impl Evaluation {
    /// m − F(m), for one interaction.
    fn gap(&self) -> f64 {
        self.m[0] - self.response[0]
    }
}

pub(crate) fn entropy_bound(spec: &Spec, most_actions: usize) -> f64 {
    spec.temperature * libm::log(most_actions as f64) / (1.0 - spec.discount)
}

impl<'a> Exact<'a> {
    pub fn new(model: &'a dyn Model, spec: &'a Spec, options: &'a Options) -> Self {
        let (tabulated_at, solver, memory, bracket, is_rough) = Default::default();
        Self {
            model,
            spec,
            options,
            tables: Tables::new(spec),
            tabulated_at,
            solver,
            memory,
            bracket,
            is_rough,
        }
    }

    fn problem(&self) -> Problem {
        Problem { discount: self.spec.discount, temperature: self.spec.temperature }
    }

    fn tabulate(&mut self, m: &[f64]) -> Result<()> {
        if self.tabulated_at.as_deref() == Some(m) {
            return Ok(());
        }
        self.tabulated_at = None;
        self.model.tabulate(m, &mut self.tables)?;
        // A model file has checked already, and said where in it the fault lies.
        if self.tables.memory.is_none()
            && let Some(state) = self.tables.dead_end()
        {
            return Err(self.spec.dead_end(state, m));
        }
        self.tabulated_at = Some(m.to_vec());
        Ok(())
    }

    /// The best response at m, from the guess `values`, and the chain that it induces.
    pub(super) fn best_response(&mut self, m: &[f64], values: Vec<f64>) -> Result<(Plan, &SparseRows)> {
        self.tabulate(m)?;
        let problem = self.problem();
        let plan = self.solver.solve(&mut self.tables, problem, self.options, values)?;
        let chain = self.solver.chain(&mut self.tables, &plan.policy);
        Ok((plan, chain))
    }

    pub(super) fn statistics(&self, m: &[f64], mass: &[f64], policy: &Policy) -> Result<Vec<f64>> {
        checked_response(self.model, m, &Population { mass, policy })
    }

    /// The evaluation at m: a remembered one, or else a new one.
    pub(super) fn at(&mut self, m: &[f64]) -> Result<&Evaluation> {
        let bracket = self.bracket.take();
        if self.memory.at(m).is_none() {
            self.tabulate(m)?;
            let guess = self.memory.guess(m).unwrap_or_else(|| vec![0.0; self.spec.state_count()]);
            let mut new = if self.is_rough { self.roughly(m, guess)? } else { self.exactly(m, guess)? };
            if m.len() == 1 && self.options.method == Method::Auto && self.spec.interval.is_none() {
                self.compare(&mut new)?;
                if let Some(bracket) = bracket {
                    new = self.break_ties(new, bracket)?;
                }
            }
            self.memory.add(new, bracket);
        }
        Ok(self.memory.at(m).expect("it was just added"))
    }

    /// The tables must be those at m.
    fn exactly(&mut self, m: &[f64], guess: Vec<f64>) -> Result<Evaluation> {
        let problem = self.problem();
        let plan = self.solver.solve(&mut self.tables, problem, self.options, guess)?;
        self.populate(m, plan)
    }

    /// Where agents are indifferent, has them do what brings F(m) nearest to m.
    fn break_ties(&mut self, new: Evaluation, bracket: [f64; 2]) -> Result<Evaluation> {
        let mut ends = bracket.iter().filter_map(|end| self.memory.at(&[*end]));
        let opposite = ends.find(|end| (end.gap() < 0.0) != (new.gap() < 0.0));
        let is_open = self.spec.temperature == 0.0 && !self.is_equilibrium(&new);
        let Some(rival) = opposite.filter(|end| is_open && self.is_tied(&new, end)) else { return Ok(new) };
        let Some(mut mixed) = self.mix(&new, &rival.plan.policy.clone(), 0.0)? else { return Ok(new) };
        self.compare(&mut mixed)?;
        if self.is_equilibrium(&mixed) {
            self.memory.mixtures.push(mixed.clone());
        }
        Ok(mixed)
    }

    /// The stationary population under a plan, and its statistics. The tables must be those at m.
    fn populate(&mut self, m: &[f64], mut plan: Plan) -> Result<Evaluation> {
        let mut version = Some(self.tables.version);
        let twin =
            self.memory.recent.iter().find(|old| old.version == version && old.plan.policy == plan.policy);
        let (mass, closed_classes) = match twin {
            Some(twin) => (twin.mass.clone(), twin.closed_classes),
            None => {
                let long_run =
                    long_run(self.solver.chain(&mut self.tables, &plan.policy), self.spec.type_shares());
                plan.settled &= long_run.settled;
                version = version.filter(|_| long_run.settled);
                (long_run.mass, long_run.closed_classes)
            }
        };
        let response = self.statistics(m, &mass, &plan.policy)?;
        Ok(Evaluation {
            m: m.to_vec(),
            plan,
            mass,
            response,
            closed_classes,
            version,
            preferences: Preferences::default(),
        })
    }

    /// The result at the end of a search. At λ = 0, a jump becomes an equilibrium if a mixed policy is one.
    pub fn equilibrium(&mut self, stop: &Stop) -> Result<Equilibrium> {
        let status = match stop.across.filter(|_| self.spec.temperature == 0.0) {
            Some(across) if self.mix_across(stop.point[0], across)? => Status::Converged,
            _ => stop.status,
        };
        let Evaluation { m, plan, mass, response, closed_classes, .. } = self.at(&stop.point)?.clone();
        let residual = sup_distance(&m, &response);
        let confirmed = plan.settled && (status != Status::Converged || residual <= self.options.tolerance());
        let accuracy = Accuracy { closed_classes, exact_residual: residual, ..self.audit(&m, &plan, &mass)? };
        let most_actions = if self.spec.temperature == 0.0 { 1 } else { self.tables.most_actions() };
        Ok(Equilibrium {
            report: checked_report(self.model, &m, &Population { mass: &mass, policy: &plan.policy })?,
            status: if confirmed { status } else { Status::Limit },
            distribution: mass,
            policy: plan.policy,
            values: plan.values,
            entropy_bound: entropy_bound(self.spec, most_actions),
            accuracy: Some(accuracy),
            ..Equilibrium::at(stop, response)
        })
    }

    /// The tables must be those of the last m.
    #[cfg(feature = "cli")]
    pub(super) fn closed_classes(&mut self, policy: &Policy) -> usize {
        long_run(self.solver.chain(&mut self.tables, policy), self.spec.type_shares()).closed_classes
    }

    pub(super) fn audit(&mut self, m: &[f64], plan: &Plan, mass: &[f64]) -> Result<Accuracy> {
        self.tabulate(m)?;
        let chain = self.solver.chain(&mut self.tables, &plan.policy);
        Ok(Accuracy {
            stationarity_residual: stationarity_residual(chain, mass),
            exploitability: self.solver.exploitability(&mut self.tables, self.spec.discount, plan)?,
            bellman_residual: plan.residual,
            bellman_error: plan.residual / (1.0 - self.spec.discount),
            closed_classes: 0,
            exact_residual: 0.0,
        })
    }
}

impl Response for Exact<'_> {
    fn evaluate(&mut self, m: &[f64]) -> Result<Vec<f64>> {
        Ok(self.at(m)?.response.clone())
    }

    fn advise(&mut self, bracket: [f64; 2]) -> Option<f64> {
        self.bracket = Some(bracket);
        self.predict(bracket)
    }
}
