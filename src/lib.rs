//! Computes and learns stationary mean field equilibria with low-dimensional interactions.
//!
//! Agents take a few statistics of the population, m, as given. Their best response leads to a
//! stationary population with statistics F(m), and an equilibrium is a zero of m − F(m).
//!
//! # Solve a model
//!
//! A [`ModelFile`] declares a model in YAML, in the language that `docs/models.md` describes. [`solve()`]
//! returns where its search ended even if that is no equilibrium, so look at the [`Status`].
//!
//! ```
//! use mfe::{ModelFile, Options};
//!
//! // An idle agent may start a job, which pays less the more agents are busy.
//! let text = "
//! parameters: {cost: 1}
//! discount: 0.9
//! temperature: 0
//! states:
//!   busy: [0, 1]
//! actions:
//!   start: [0, 1]
//! feasible: not (busy and start)
//! interactions:
//!   load:
//!     value: mean(busy)
//!     bounds: [0, 1]
//! next:
//!   busy: bernoulli(start + 0.8 * busy)
//! payoff: busy * (1 - load) - start * cost
//! ";
//! let model = ModelFile::parse("jobs.yaml", text)?.set("cost", 1.8)?.compile()?;
//! let solution = mfe::solve(&model, &Options::default())?;
//! let equilibrium = &solution.equilibria[0];
//! assert!(equilibrium.status.is_success());
//! // A job is worth just its cost.
//! let load = equilibrium.interactions[0];
//! assert!((0.9 * (1.0 - load) / (1.0 - 0.9 * 0.8) - 1.8).abs() < 1e-9);
//! # Ok::<(), mfe::Error>(())
//! ```
//!
//! # Read the result
//!
//! An [`Equilibrium`] holds plain lists, and the model's [`Spec`] says what their entries are.
//!
//! ```
//! use mfe::{Game, ModelFile, Options};
//!
//! let model = ModelFile::builtin("inventory")?.compile()?;
//! let (spec, found) = (model.spec(), mfe::solve(&model, &Options::default())?.equilibria.remove(0));
//! for (name, value) in spec.report_names().zip(&found.report) {
//!     println!("{name} = {value:?}");
//! }
//! for (state, mass) in found.distribution.iter().enumerate() {
//!     let values: Vec<(&str, f64)> = spec.state_values(state).collect();
//!     let actions: Vec<(Vec<f64>, f64)> = found.policy.actions(spec, state).collect();
//!     println!("{mass} of the agents are at {values:?}, and choose {actions:?}");
//! }
//! # Ok::<(), mfe::Error>(())
//! ```
//!
//! # Learn from samples
//!
//! [`learn()`] sees sampled payoffs and next states, and no probability. It takes the same [`Options`].
//!
//! ```
//! use mfe::{Method, ModelFile, Options};
//!
//! let model = ModelFile::builtin("inventory")?.compile()?;
//! let mut options = Options::with_method(Method::Learn);
//! options.samples = Some(1_000_000);
//! let learned = mfe::learn(&model, &options)?.equilibria.remove(0);
//! let exact = mfe::solve(&model, &Options::default())?.equilibria.remove(0);
//! assert!((learned.interactions[0] - exact.interactions[0]).abs() < 0.01);
//! println!("the 95% interval is {:?}", learned.interval);
//! # Ok::<(), mfe::Error>(())
//! ```
//!
//! # Go further
//!
//! | to | use |
//! |---|---|
//! | find every equilibrium | [`Options::select`] |
//! | see F at points of your choice | [`evaluate`], or from samples, [`estimate`] |
//! | differentiate, calibrate or optimise an equilibrium, or measure errors | [`analysis`] |
//! | follow or cancel a long solve | [`Monitor`] |
//! | write a model in Rust | [`Model`], or if it can only be sampled, [`Simulator`] |
//! | learn from a program in another language | `SimulatorFile` |
//!
//! # Features
//!
//! Depend on the crate with `default-features = false`, which leaves out the `mfe` command and its long
//! build. Add the feature `outside` for `SimulatorFile`.

#![warn(missing_docs, unnameable_types)]

#[cfg(feature = "outside")]
mod outside;
#[cfg(feature = "outside")]
mod system;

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
mod stages;
#[cfg(feature = "cli")]
mod text;

// For `main.rs` alone, and no part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;
#[doc(inline)]
pub use mfe_core::{
    Accuracy, Bellman, CompiledModel, EXIT, Entry, Equilibrium, Error, ErrorKind, Game, Learner, Method,
    Model, ModelFile, Monitor, Options, Policy, Population, Progress, Result, Sampler, Select, Simulator,
    Solution, Spec, Status, Stream, Tables, Visit, WorkCounts, analysis, estimate, evaluate, learn, solve,
};
#[cfg(feature = "outside")]
pub use outside::{OutsideSimulator, SimulatorFile};
