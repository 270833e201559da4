//! Derivatives by differences, with a step that adapts: at a low temperature F turns within a millionth.

use super::dense::{difference, moved};
use super::{sup_distance, sup_norm};
use crate::error::Result;

/// Relative to the variable's scale.
pub(crate) const FIRST_STEP: f64 = 1e-4;
const SHRINK: f64 = 4.0;
const MOST_STEPS: usize = 11;
/// Two successive estimates that agree to this share end the search.
const AGREED: f64 = 1e-6;
/// If none agree to this share, there is no derivative.
const ROUGH: f64 = 1e-2;
/// The relative rounding error of the function's values.
const NOISE: f64 = 1e-13;

/// The derivative at 0 of a function whose argument has the size `scale`; `None` if it jumps there.
///
/// Where the function fails on one side of 0, the difference is taken on the other.
pub(crate) fn derivative(
    mut function: impl FnMut(f64) -> Result<Vec<f64>>,
    scale: f64,
) -> Result<Option<Vec<f64>>> {
    let mut step = FIRST_STEP * scale;
    let (mut coarse, _) = estimate(&mut function, step)?;
    let mut best: Option<(f64, Vec<f64>)> = None;
    for _ in 0..MOST_STEPS {
        step /= SHRINK;
        let (fine, noise) = estimate(&mut function, step)?;
        let change = sup_distance(&fine, &coarse);
        let disagreement = if change <= noise { 0.0 } else { change / sup_norm(fine.iter().copied()) };
        match &best {
            Some((least, _)) if disagreement >= *least => break,
            // Richardson's extrapolation removes the error that is quadratic in the step.
            _ if disagreement <= ROUGH => {
                best = Some((
                    disagreement,
                    moved(&fine, 1.0 / (SHRINK * SHRINK - 1.0), &difference(&fine, &coarse)),
                ));
            }
            _ => {}
        }
        if disagreement <= AGREED {
            break;
        }
        coarse = fine;
    }
    Ok(best.map(|(_, slope)| slope))
}

/// A second-order difference, and its rounding error.
fn estimate(function: &mut impl FnMut(f64) -> Result<Vec<f64>>, step: f64) -> Result<(Vec<f64>, f64)> {
    let (rise, run, near) = match (function(step), function(-step)) {
        (Ok(above), Ok(below)) => (difference(&above, &below), 2.0 * step, above),
        (Ok(near), Err(_)) => (one_sided(function, &near, step)?, 2.0 * step, near),
        (Err(_), Ok(near)) => (one_sided(function, &near, -step)?, -2.0 * step, near),
        (Err(error), Err(_)) => return Err(error),
    };
    Ok((rise.iter().map(|rise| rise / run).collect(), NOISE * sup_norm(near) / step))
}

fn one_sided(
    function: &mut impl FnMut(f64) -> Result<Vec<f64>>,
    near: &[f64],
    step: f64,
) -> Result<Vec<f64>> {
    let (here, far) = (function(0.0)?, function(2.0 * step)?);
    Ok(moved(&difference(near, &far), 3.0, &difference(near, &here)))
}
