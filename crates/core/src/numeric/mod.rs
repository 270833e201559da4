//! Arithmetic that gives the same bits on every processor: each sum has one fixed order, and every
//! transcendental function comes from `elementary` or the libm crate.

mod band;
mod chain;
mod classes;
mod coupling;
pub(crate) mod dense;
pub(crate) mod derivative;
mod discounted;
mod dissection;
mod elementary;
mod elimination;
pub(crate) mod guide;
mod index_set;
mod krylov;
mod line;
pub(crate) mod lu;
mod masses;
mod normal;
mod panel;
mod power;
pub(crate) mod products;
mod seed;
mod settling;
pub(crate) mod singular;
mod sparse;
mod stationary;
mod stream;
mod sweeps;
mod transient;
pub(crate) mod trust_region;
pub(crate) mod vector;
pub(crate) mod wide;

pub(crate) use chain::{Chain, Spread};
pub(crate) use discounted::{DiscountedSolver, Unsolved};
pub(crate) use elementary::{exp, log, log_all};
pub(crate) use normal::{normal_cdf, normal_mass};
pub(crate) use power::{power, power_all};
pub use seed::stream_seed;
pub(crate) use settling::{Settled, Settler};
pub(crate) use sparse::{RowMerger, SparseRows};
pub(crate) use stationary::{
    LongRun, Means, long_run, long_run_by, long_run_from, may_hide_wells, uniform_start,
};
pub use stream::Stream;
pub(crate) use stream::subkey;
pub(crate) use transient::{Divergence, Transient};
pub(crate) use vector::largest;

/// A band whose elimination costs more sweeps over the chain than this is reordered instead.
const WIDE_BAND: f64 = 1500.0;

/// The largest absolute value; NaN if any is.
pub(crate) fn sup_norm(values: impl IntoIterator<Item = f64>) -> f64 {
    // Sizes are in the order of their bits, with NaN last, and a maximum of integers is vectorised.
    let bits = values.into_iter().map(|value| value.abs().to_bits());
    f64::from_bits(vector::widely_vectorised(
        #[inline(always)]
        || {
            let mut most = 0;
            for size in bits {
                most = most.max(size);
            }
            most
        },
    ))
}

pub(crate) fn sup_distance(left: &[f64], right: &[f64]) -> f64 {
    sup_norm(left.iter().zip(right).map(|(left, right)| left - right))
}

/// The L1 distance.
pub(crate) fn total_distance(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| (left - right).abs()).sum()
}

/// The outcome, of at least one, in whose share of the total weight `mark` lies.
pub(crate) fn weighted_draw<T>(outcomes: impl Iterator<Item = (T, f64)>, mut mark: f64) -> T {
    let mut last = None;
    for (outcome, weight) in outcomes.filter(|(_, weight)| *weight > 0.0) {
        (last, mark) = (Some(outcome), mark - weight);
        if mark < 0.0 {
            break;
        }
    }
    last.expect("some outcome has weight")
}

pub(crate) fn normalize(mass: &mut [f64]) {
    let total: f64 = mass.iter().sum();
    mass.iter_mut().for_each(|mass| *mass /= total);
}

#[cfg(test)]
mod tests;
