//! Choosing parameters: to hit target statistics, or to make one as large as it can be.

mod calibrate;
mod identification;
mod joint;
mod landscape;
mod optimize;

use std::collections::BTreeMap;

use crate::solve::Solution;
pub use calibrate::{Calibration, calibrate};
pub use optimize::{Optimization, optimize};

/// The result of [`calibrate`] or [`optimize`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Design {
    /// The chosen parameters, and the statistics there.
    pub best: Trial,
    /// Whether a calibration hit every target within its tolerance. An optimization always says true.
    pub reached: bool,
    /// The solve at the chosen parameters, with the warnings of the whole search.
    pub solution: Solution,
    /// Every choice of the parameters at which the model was solved, in order.
    pub trials: Vec<Trial>,
}

/// One choice of the parameters.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// The value of each parameter that is being chosen.
    pub parameters: BTreeMap<String, f64>,
    /// The objective, or each targeted statistic. It is empty where the model could not be solved.
    pub statistics: BTreeMap<String, f64>,
}
