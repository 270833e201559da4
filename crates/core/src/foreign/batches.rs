//! Serves single periods from batches, since a round trip costs far more than a sample.

use std::collections::VecDeque;

use super::check_length;
use crate::error::{Error, Result};
use crate::model::{Batch, EXIT, Game, Sampler};
use crate::numeric::Stream;

/// A pair's batches double from the first size up to the largest.
const FIRST_BATCH: usize = 8;
const LARGEST_BATCH: usize = 4096;
/// Batches are smaller in a large game, so that about this many samples are held at most.
const MOST_HELD: usize = 1 << 20;
/// A request also serves the empty pairs among this many that follow, as learners go through them in order.
const LOOK_AHEAD: usize = 256;
/// Seeds fit a signed 32-bit integer, which every language's generator accepts.
const SEEDS: usize = 1 << 31;

/// A game that is sampled in batches. Each reply goes through `read`, so that its source can add to an error.
pub trait Batches: Game {
    /// The reply lists each state's feasible actions.
    fn feasible<T>(&self, m: &[f64], read: impl FnOnce(Vec<Vec<usize>>) -> Result<T>) -> Result<T>;

    /// Each pair is a state, an action and the number of periods to sample there.
    fn sample<T>(
        &self,
        m: &[f64],
        seed: usize,
        pairs: &[(usize, usize, usize)],
        read: impl FnOnce(Samples) -> Result<T>,
    ) -> Result<T>;
}

/// Single periods, pair after pair.
#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Samples {
    /// As realised.
    pub payoffs: Vec<f64>,
    /// `None` for an agent who leaves.
    pub next: Vec<Option<usize>>,
}

/// Keeps a stock of periods for each state and action.
pub struct BatchSampler<'a, B> {
    simulator: &'a B,
    m: Vec<f64>,
    action_count: usize,
    /// By state and action; `None` marks an infeasible pair.
    stocks: Vec<Option<Stock>>,
    /// The periods of the steps that were announced, in their order.
    announced: VecDeque<(f64, usize)>,
}

#[derive(Clone, Default)]
struct Stock {
    /// Payoffs and next states that have not been used yet.
    periods: Vec<(f64, usize)>,
    last_batch: usize,
}

impl<'a, B: Batches> BatchSampler<'a, B> {
    /// Asks which actions are feasible at `m`.
    pub fn new(simulator: &'a B, m: &[f64]) -> Result<Self> {
        let spec = simulator.spec();
        let action_count = spec.action_count();
        let stocks = simulator.feasible(m, |actions| {
            check_length("actions", actions.len(), spec.state_count())?;
            let mut stocks = vec![None; actions.len() * action_count];
            for (state, actions) in actions.iter().enumerate() {
                let refuse = |problem: String| Err(Error::new(problem).note(spec.describe(state, None, &[])));
                match actions.iter().max() {
                    None => return refuse("the simulator lists no feasible action for a state".into()),
                    Some(action) if *action >= action_count => {
                        return refuse(format!(
                            "the simulator lists action {action}, and the last is {}",
                            action_count - 1
                        ));
                    }
                    _ => actions
                        .iter()
                        .for_each(|action| stocks[state * action_count + action] = Some(Stock::default())),
                }
            }
            Ok(stocks)
        })?;
        Ok(Self { simulator, m: m.to_vec(), action_count, stocks, announced: VecDeque::new() })
    }

    fn restock(&mut self, first: usize, stream: &mut Stream) -> Result<()> {
        let largest = (MOST_HELD / self.stocks.len()).clamp(FIRST_BATCH, LARGEST_BATCH);
        let order = |(pair, stock): (usize, &Option<Stock>)| {
            let stock = stock.as_ref().filter(|stock| stock.periods.is_empty())?;
            Some((
                pair / self.action_count,
                pair % self.action_count,
                (2 * stock.last_batch).clamp(FIRST_BATCH, largest),
            ))
        };
        let pairs: Vec<_> =
            self.stocks.iter().enumerate().skip(first).take(LOOK_AHEAD).filter_map(order).collect();
        let samples = self
            .simulator
            .sample(&self.m, stream.below(SEEDS), &pairs, |samples| self.checked(samples, &pairs))?;
        let mut periods = samples.into_iter();
        for (state, action, count) in pairs {
            let periods = periods.by_ref().take(count).collect();
            self.stocks[state * self.action_count + action] = Some(Stock { periods, last_batch: count });
        }
        Ok(())
    }

    fn checked(&self, samples: Samples, pairs: &[(usize, usize, usize)]) -> Result<Vec<(f64, usize)>> {
        let spec = self.simulator.spec();
        let total = pairs.iter().map(|(_, _, count)| count).sum();
        check_length("payoffs", samples.payoffs.len(), total)?;
        check_length("next", samples.next.len(), total)?;
        let block = spec.states_per_type();
        let origins =
            pairs.iter().flat_map(|(state, action, count)| std::iter::repeat_n((*state, *action), *count));
        let is_bad = |state: usize, next: Option<usize>| {
            next.map_or(!spec.has_exit, |next| next / block != state / block)
        };
        match origins.zip(&samples.next).find(|((state, _), next)| is_bad(*state, **next)) {
            None => Ok(samples
                .payoffs
                .into_iter()
                .zip(samples.next.iter().map(|next| next.unwrap_or(EXIT)))
                .collect()),
            Some(((state, action), None)) => Err(Error::new(
                "the simulator's next state is null, and it describes no exit",
            )
            .note(spec.describe(state, Some(action), &[]))
            .help(
                "give the state's number, or if agents can leave, add `\"exit\": true` to the description",
            )),
            Some(((state, action), Some(next))) => Err(Error::new(format!(
                "the simulator's next state {next} does not exist, or has another type"
            ))
            .note(spec.describe(state, Some(action), &[]))
            .help("give the state's number, counted from zero over the product of the grids")),
        }
    }
}

impl<B: Batches> Sampler for BatchSampler<'_, B> {
    fn is_feasible(&self, state: usize, action: usize) -> bool {
        action < self.action_count
            && matches!(self.stocks.get(state * self.action_count + action), Some(Some(_)))
    }

    /// Each batch is a request of its own, so that the actions of a state can have one seed. Different states never
    /// do: they may use up the numbers at different rates, and would then be correlated in a way that goes unseen.
    fn expect(&mut self, batches: &[Batch]) -> Result<()> {
        self.announced.clear();
        for &Batch { state, action, key, skipped, count } in batches {
            let (seed, pairs) =
                (Stream::new(key ^ state as u64).below(SEEDS), [(state, action, skipped + count)]);
            let samples =
                self.simulator.sample(&self.m, seed, &pairs, |samples| self.checked(samples, &pairs))?;
            self.announced.extend(samples.into_iter().skip(skipped));
        }
        Ok(())
    }

    fn step(&mut self, state: usize, action: usize, stream: &mut Stream) -> Result<(f64, usize)> {
        if !self.is_feasible(state, action) {
            return Err(Error::new(format!("action {action} is not feasible in state {state}")));
        }
        if let Some(period) = self.announced.pop_front() {
            return Ok(period);
        }
        let pair = state * self.action_count + action;
        loop {
            match self.stocks[pair].as_mut().and_then(|stock| stock.periods.pop()) {
                Some(period) => return Ok(period),
                None => self.restock(pair, stream)?,
            }
        }
    }
}
