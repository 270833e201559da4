//! Computes and learns stationary mean field equilibria with low-dimensional interactions.
//!
//! Agents take a few statistics of the population, m, as given. Their best response leads to a
//! stationary population with statistics F(m), and an equilibrium is a zero of m − F(m).
//!
//! Declare a model in YAML and read it with [`ModelFile`], or implement [`Model`] or [`Simulator`].
//! Then [`solve`] finds an equilibrium from its probabilities, and [`learn`] from samples alone.
//!
//! ```
//! let model = mfe::ModelFile::builtin("inventory")?.set("holding", 8)?.compile()?;
//! let solution = mfe::solve(&model, &mfe::Options::default())?;
//! let equilibrium = &solution.equilibria[0];
//! assert!(equilibrium.status.is_success());
//! assert!((equilibrium.interactions[0] - 0.3969536).abs() < 1e-7);
//! # Ok::<(), mfe::Error>(())
//! ```
//!
//! With `default-features = false` the crate is this library alone, without the `mfe` command.

#![warn(missing_docs)]

mod analysis;
mod error;
mod language;
mod learn;
mod model;
mod numeric;
#[cfg(feature = "outside")]
mod outside;
#[cfg(feature = "outside")]
mod process_group;
mod solve;
mod spelling;
mod yaml;

#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod frames;
#[cfg(feature = "cli")]
mod notebook;
#[cfg(feature = "cli")]
mod pipeline;
#[cfg(feature = "cli")]
mod project;
#[cfg(feature = "cli")]
mod render;
#[cfg(feature = "cli")]
mod stages;
#[cfg(feature = "cli")]
mod table;
#[cfg(feature = "cli")]
mod text;

pub use analysis::{Basis, Bound, FiniteTime, Midpoint, Quantity, finite_time};
pub use analysis::{
    Calibration, Design, FiniteGap, FiniteGaps, Optimization, Populations, Sensitivity, Trial, calibrate,
    optimize, sensitivities, simulate_populations,
};
#[cfg(feature = "cli")]
pub use cli::run_command_line;
pub use error::{Error, Result};
pub use language::{CompiledModel, ModelFile};
pub use learn::{estimate, learn};
pub use model::{Game, Model, Policy, Population, Sampler, Simulator, Spec, Tables};
pub use numeric::Stream;
#[cfg(feature = "outside")]
pub use outside::{OutsideSimulator, SimulatorFile};
pub use solve::{
    Accuracy, Bellman, Equilibrium, Learner, Method, Options, Select, Solution, Status, Visit, evaluate,
    solve,
};
