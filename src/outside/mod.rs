//! A user's program as a [`Simulator`], driven over its stdin and stdout. `docs/simulators.md` states the
//! protocol.

mod file;
mod process;
mod protocol;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use file::SimulatorFile;
use mfe_core::internal::{BatchSampler, Batches, Description, PROTOCOL, Samples, check_length};
use mfe_core::{Entry, Error, Game, Population, Result, Sampler, Simulator, Spec};
use process::{Launch, Process};
use protocol::{Discounts, Entrants, Feasible, Request, Statistics, decode};
use serde::de::DeserializeOwned;

/// A running simulator program, from [`SimulatorFile::start`]. Dropping it ends the program and whatever
/// that has started.
///
/// A reply depends on its request alone, so threads may use separate copies of the program.
#[derive(Debug)]
pub struct OutsideSimulator {
    launch: Launch,
    /// The first request to each copy.
    greeting: Request,
    description: Description,
    spec: Spec,
    idle: Mutex<Vec<Process>>,
}

impl OutsideSimulator {
    fn start(launch: Launch, parameters: serde_json::Map<String, serde_json::Value>) -> Result<Self> {
        let names: Vec<String> = parameters.keys().cloned().collect();
        let greeting = Request::Describe { protocol: PROTOCOL, parameters };
        let read = |description: Description| Ok((description.spec(&names)?, description));
        let (process, (spec, description)) = exchange(Process::spawn(&launch)?, &launch, &greeting, read)?;
        Ok(Self { launch, greeting, description, spec, idle: Mutex::new(vec![process]) })
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn another_copy(&self) -> Result<Process> {
        let agree = |description: Description| match description == self.description {
            true => Ok(()),
            false => Err(Error::new("two copies of the simulator describe different games")),
        };
        Ok(exchange(Process::spawn(&self.launch)?, &self.launch, &self.greeting, agree)?.0)
    }

    /// Sends a request about `m` to an idle copy, and returns its reply as checked by `read`.
    fn ask<R: DeserializeOwned, T>(
        &self,
        request: &Request,
        m: &[f64],
        read: impl FnOnce(R) -> Result<T>,
    ) -> Result<T> {
        let idle = self.idle().pop();
        let process = idle.map_or_else(|| self.another_copy(), Ok);
        match process.and_then(|process| exchange(process, &self.launch, request, read)) {
            Ok((process, answer)) => {
                self.idle().push(process);
                Ok(answer)
            }
            Err(error) => {
                self.idle().clear();
                Err(self.spec.noting_point(error, m))
            }
        }
    }

    fn statistics(&self, m: &[f64], population: &Population<'_>) -> Result<Statistics> {
        let states = self.description.values.then(|| 0..self.spec.state_count());
        let choices = |state: usize| {
            population.policy().choices(state).map(move |(action, chance)| (state, action, chance))
        };
        let request = Request::Statistics {
            m: m.to_vec(),
            population: population.pairs().collect(),
            values: states.clone().map(|states| states.map(|state| population.value(state)).collect()),
            policy: states.map(|states| states.flat_map(choices).collect()),
        };
        self.ask(&request, m, |statistics: Statistics| statistics.checked(&self.spec))
    }
}

/// One request and its reply. After any fault the process is ended, and the error shows its last words.
fn exchange<R: DeserializeOwned, T>(
    mut process: Process,
    launch: &Launch,
    request: &Request,
    read: impl FnOnce(R) -> Result<T>,
) -> Result<(Process, T)> {
    match process.exchange(&request.line(), launch.timeout).and_then(|line| read(decode(&line)?)) {
        Ok(answer) => Ok((process, answer)),
        Err(error) => {
            let error = launch.place.locate(error).note(format!("the request was `{}`", request.name()));
            Err(match process.end().as_str() {
                "" => error,
                tail => error.note(format!("its stderr ends with:\n{tail}")),
            })
        }
    }
}

impl Game for OutsideSimulator {
    fn spec(&self) -> &Spec {
        &self.spec
    }

    fn response(&self, m: &[f64], population: &Population<'_>) -> Result<Vec<f64>> {
        Ok(self.statistics(m, population)?.interactions)
    }

    fn report(&self, m: &[f64], population: &Population<'_>) -> Result<Vec<Option<f64>>> {
        Ok(self.statistics(m, population)?.reports)
    }

    fn entry(&self, m: &[f64]) -> Result<Entry> {
        self.ask(&Request::Entry { m: m.to_vec() }, m, |Entrants { chances, mass, growth }| {
            check_length("chances", chances.len(), self.spec.state_count())?;
            Ok(mass.into_iter().fold(Entry::new(chances).growth(growth), Entry::mass))
        })
    }

    fn discounts(&self, m: &[f64]) -> Result<Vec<f64>> {
        self.ask(&Request::Discounts { m: m.to_vec() }, m, |Discounts { discounts }| {
            check_length("discounts", discounts.len(), self.spec.state_count()).map(|()| discounts)
        })
    }
}

impl Batches for OutsideSimulator {
    fn feasible<T>(&self, m: &[f64], read: impl FnOnce(Vec<Vec<usize>>) -> Result<T>) -> Result<T> {
        self.ask(&Request::Feasible { m: m.to_vec() }, m, |Feasible { actions }| read(actions))
    }

    fn sample<T>(
        &self,
        m: &[f64],
        seed: usize,
        pairs: &[(usize, usize, usize)],
        read: impl FnOnce(Samples) -> Result<T>,
    ) -> Result<T> {
        self.ask(&Request::Sample { m: m.to_vec(), seed, pairs: pairs.to_vec() }, m, read)
    }
}

impl Simulator for OutsideSimulator {
    fn at(&self, m: &[f64]) -> Result<Box<dyn Sampler + '_>> {
        Ok(Box::new(BatchSampler::new(self, m)?))
    }
}
