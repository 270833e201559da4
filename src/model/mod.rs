//! What solvers know of a model: the traits to implement, and the data that passes through them.

mod checked;
mod continuum;
mod population;
mod spec;
mod tables;
mod transitions;

use crate::error::Result;
use crate::numeric::Stream;
pub(crate) use checked::{checked_report, checked_response};
pub(crate) use continuum::{Continuum, Pick, Visitor, Worth};
pub use population::{Policy, Population};
pub use spec::Spec;
pub(crate) use spec::{MOST_STATES, check_bounds, check_discount, check_grid, check_temperature};
pub use tables::Tables;
pub(crate) use transitions::{Layer, Layers, Lookahead, SharedRows, Transitions};

/// What a [`Model`] and a [`Simulator`] share: their sizes, and the statistics of a population.
///
/// Throughout, `m` holds the conjectured interactions in the order of the [`Spec`]. States and actions
/// are numbered from zero over the product of their grids, the last grid varying fastest. A permanent
/// type counts as the first, and so slowest, grid of the state.
pub trait Game: Sync {
    /// The grids, interactions, discount and temperature.
    fn spec(&self) -> &Spec;

    /// F(m): the value of each interaction in this population.
    fn response(&self, m: &[f64], population: &Population<'_>) -> Result<Vec<f64>>;

    /// The value of each report that the [`Spec`] names; `None` where one is undefined.
    fn report(&self, _m: &[f64], _population: &Population<'_>) -> Result<Vec<Option<f64>>> {
        Ok(Vec::new())
    }
}

/// A game whose payoffs and transition probabilities are known, so that it can be solved exactly.
///
/// ```
/// use mfe::{Game, Model, Options, Population, Result, Spec, Tables};
///
/// /// Each period an agent goes out or stays in. Going out pays 0.6, less the share who are out.
/// struct Bar(Spec);
///
/// impl Game for Bar {
///     fn spec(&self) -> &Spec {
///         &self.0
///     }
///
///     fn response(&self, _m: &[f64], population: &Population<'_>) -> Result<Vec<f64>> {
///         Ok(vec![population.mean(|_state, action| action as f64)])
///     }
/// }
///
/// impl Model for Bar {
///     fn tabulate(&self, m: &[f64], tables: &mut Tables) -> Result<()> {
///         tables.fill(|state, action, next| {
///             next.push((state, 1.0));
///             Some(action as f64 * (0.6 - m[0]))
///         })
///     }
/// }
///
/// let bar = Bar(Spec::new(0.9, 0.0).action("out", [0.0, 1.0]).interaction("crowd", 0.0, 1.0));
/// let found = mfe::solve(&bar, &Options::default())?.equilibria.remove(0);
/// assert!((found.response[0] - 0.6).abs() < 1e-9);
/// # Ok::<(), mfe::Error>(())
/// ```
pub trait Model: Game {
    /// Writes the payoffs and transitions at `m`, usually by calling [`Tables::fill`].
    fn tabulate(&self, m: &[f64], tables: &mut Tables) -> Result<()>;
}

/// A game that can be sampled, and reveals no probabilities. `examples/congestion.rs` implements one.
pub trait Simulator: Game {
    /// The single agent's world at `m`.
    fn at(&self, m: &[f64]) -> Result<Box<dyn Sampler + '_>>;
}

/// Samples single periods at a fixed m.
pub trait Sampler: Send {
    /// Whether the action may be taken in the state.
    fn is_feasible(&self, state: usize, action: usize) -> bool;

    /// A realised payoff and the next state, for a feasible action. All chance must come from `stream`.
    fn step(&mut self, state: usize, action: usize, stream: &mut Stream) -> Result<(f64, usize)>;
}
