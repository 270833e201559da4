//! F(m) for any model: the agent's best response, the stationary population that it leads to, and that
//! population's statistics. The exact search and the model that `learn` fits both evaluate it here.

use super::bellman::{BellmanSolver, BestResponse};
use super::distribution::{Distribution, Turnover, iterated, stationary};
use super::options::Options;
use super::rare::{Rare, with_rare_actions};
use crate::error::{Error, ErrorKind, Result};
use crate::model::{
    Entry, Game, Policy, Population, Spec, checked_discount, checked_entry, checked_response,
};
use crate::monitor::WorkCounts;
use crate::numeric::{LongRun, Means, Settler};
use crate::period::grid::GridTables;
use crate::period::{Model, Motion, Period, Tables, Version};

/// A model's period at one m, and the solvers that drive it.
pub(crate) struct Stationary<'a> {
    spec: &'a Spec,
    options: &'a Options,
    tables: Tables,
    bellman: BellmanSolver,
    pub settler: Settler,
    pub means: Means,
    ages: Option<Vec<Vec<usize>>>,
    distributions: u64,
    entry: Option<Entry>,
    /// The version of the period for which the second was issued, unless the entry has changed since.
    versions: Option<(Version, Version)>,
}

/// The stationary economy at one m.
pub(crate) struct SteadyState {
    pub best_response: BestResponse,
    pub mass: Vec<f64>,
    pub response: Vec<f64>,
    pub turnover: Turnover,
}

impl<'a> Stationary<'a> {
    pub fn new(spec: &'a Spec, options: &'a Options) -> Self {
        let (bellman, settler, distributions, entry, versions) = Default::default();
        Self {
            spec,
            options,
            tables: Tables::new(spec),
            bellman,
            settler,
            means: Means {
                lengths: spec.states.iter().map(|own| own.grid.len()).collect(),
                ..Means::default()
            },
            ages: spec.ages(),
            distributions,
            entry,
            versions,
        }
    }

    pub fn work(&self) -> WorkCounts {
        let work = self.bellman.work();
        WorkCounts {
            distributions: self.distributions,
            sweeps: work.sweeps + self.settler.products(),
            ..work
        }
    }

    /// Takes the model's period at m, on which the other methods then work.
    pub fn load(&mut self, model: &dyn Model, m: &[f64]) -> Result<()> {
        self.tables.write(model, m)?;
        self.load_entry(model, m)
    }

    /// The same where the single agent's problem is the one that is loaded.
    pub fn load_entry(&mut self, game: &dyn Game, m: &[f64]) -> Result<()> {
        let entry = checked_entry(game, m)?;
        if entry != self.entry {
            (self.entry, self.versions) = (entry, None);
        }
        Ok(())
    }

    /// Differs wherever the distribution under one policy may.
    pub fn version(&mut self) -> Version {
        let of_period = self.tables.period().version();
        self.versions.take_if(|(known, _)| *known != of_period);
        if self.entry.is_none() {
            of_period
        } else {
            self.versions.get_or_insert((of_period, Version::new())).1
        }
    }

    /// Takes a period from plain tables instead, as [`Tables::fill`] does, with the game's discount at m.
    pub fn fill(
        &mut self,
        game: &dyn Game,
        m: &[f64],
        pair: impl FnMut(usize, usize, &mut Vec<(usize, f64)>) -> Option<f64>,
    ) -> Result<()> {
        self.tables.fill(pair)?;
        self.tables.period().set_discount(checked_discount(game, m)?);
        Ok(())
    }

    pub fn period(&mut self) -> &mut dyn Period {
        self.tables.period()
    }

    pub fn grid(&self) -> Option<&GridTables> {
        self.tables.grid()
    }

    /// `share` is as for [`BellmanSolver::solve`].
    pub fn best_response(&mut self, m: &[f64], guess: Vec<f64>, share: f64) -> Result<BestResponse> {
        self.bellman.solve(self.tables.period(), self.spec.temperature, self.options, guess, share).map_err(
            |error| match error.kind() {
                ErrorKind::Unbounded => self.spec.noting_point(error, m),
                _ => error,
            },
        )
    }

    pub fn motion(&mut self, policy: &Policy) -> &Motion {
        self.tables.period().motion(policy, 0.0)
    }

    /// The population a period later.
    pub fn forward(&mut self, policy: &Policy, mass: &[f64]) -> Vec<f64> {
        self.tables.period().motion(policy, 0.0).forward(self.spec, self.entry.as_ref(), mass)
    }

    pub fn distribution(&mut self, policy: &Policy) -> Distribution {
        self.distributions += 1;
        stationary(
            self.tables.period().motion(policy, 0.0),
            self.spec,
            self.entry.as_ref(),
            self.ages.as_deref(),
            &mut self.means,
        )
    }

    /// The mass alone, if the chain is large and has one closed class for each type. Tiny masses have no correct digit.
    pub fn iterated(
        &mut self,
        policy: &Policy,
        guess: impl FnOnce() -> Option<Vec<f64>>,
        is_rough: bool,
    ) -> Option<Vec<f64>> {
        let motion = self.tables.period().motion(policy, 0.0);
        iterated(&mut self.settler, motion, self.spec, self.entry.as_ref(), guess, is_rough)
            .inspect(|_| self.distributions += 1)
    }

    /// From now on, every mass is to have correct digits, however small it is.
    pub fn insist_on_tails(&mut self) {
        self.means.needs_tails = true;
        self.settler.abandon();
    }

    /// As [`BellmanSolver::accumulate`].
    pub fn accumulate(&mut self, policy: &Policy, flows: &mut [f64]) -> bool {
        self.bellman.accumulate(self.tables.period(), policy, flows)
    }

    /// The distribution under a best response, which at a positive temperature takes every feasible action, even
    /// those whose chances are too small for its policy to list.
    pub fn population(&mut self, own: &BestResponse) -> Result<(Distribution, Rare)> {
        let listed = self.distribution(&own.policy);
        if self.spec.temperature == 0.0 || self.spec.has_exit {
            return Ok((listed, Rare::Negligible));
        }
        let Distribution { mass, closed_classes, settled, .. } = listed;
        let listed = LongRun { mass, closed_classes, settled };
        with_rare_actions(self.tables.period(), self.spec, own, listed)
            .map(|(found, rare)| (found.into(), rare))
    }

    pub fn exploitability(&mut self, own: &BestResponse) -> Result<f64> {
        self.bellman.exploitability(self.tables.period(), self.options, own)
    }

    /// The best response, where one that has not settled is of no use.
    pub fn settled_response(&mut self, m: &[f64], guess: Vec<f64>) -> Result<BestResponse> {
        let found = self.best_response(m, guess, 0.0)?;
        if found.settled { Ok(found) } else { Err(self.unsettled("the Bellman equation", m)) }
    }

    /// The same for the distribution.
    pub fn settled_distribution(&mut self, m: &[f64], policy: &Policy) -> Result<Distribution> {
        let found = self.distribution(policy);
        if found.settled { Ok(found) } else { Err(self.unsettled("the stationary distribution", m)) }
    }

    /// All the steps in turn, each of which must settle.
    pub fn steady_state(&mut self, model: &dyn Model, m: &[f64], guess: Vec<f64>) -> Result<SteadyState> {
        self.load(model, m)?;
        let best_response = self.settled_response(m, guess)?;
        let (Distribution { mass, settled, turnover, .. }, _) = self.population(&best_response)?;
        if !settled {
            return Err(self.unsettled("the stationary distribution", m));
        }
        let population = Population::new(self.spec, &mass, &best_response.policy, &best_response.values);
        let response = checked_response(model, m, &population)?;
        Ok(SteadyState { best_response, mass, response, turnover })
    }

    fn unsettled(&self, what: &str, m: &[f64]) -> Error {
        let error = Error::new(format!("the solver of {what} ran out of steps"));
        let error =
            error.help("use fewer states, or a discount further from 1").of_kind(ErrorKind::Numerical);
        self.spec.noting_point(error, m)
    }
}
