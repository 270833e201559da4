//! Whether the targets pin the parameters down locally: their Jacobian must have full rank (Rothenberg, Econometrica 39, 1971).

use crate::numeric::dense::Matrix;
use crate::numeric::singular::decompose;
use crate::numeric::sup_norm;

/// A miss that would change by less than this across the whole box does not change, as far as a difference can tell.
const UNMOVED: f64 = 1e-6;
/// The same for a singular value, once each row and column has a size of 1.
const COLLINEAR: f64 = 1e-4;
/// A parameter with less of a direction than this is not named.
const INVOLVED: f64 = 0.05;

/// `slopes` has a row for each miss, and a column for each parameter, as a share of its side.
pub(super) fn warning(mut slopes: Matrix, names: &[&str]) -> Option<String> {
    slopes.mapv_inplace(|slope| if slope.abs() < UNMOVED { 0.0 } else { slope });
    for axis in [ndarray::Axis(0), ndarray::Axis(1)] {
        for mut line in slopes.axis_iter_mut(axis) {
            let size = sup_norm(line.iter().copied()).max(f64::MIN_POSITIVE);
            line.mapv_inplace(|slope| slope / size);
        }
    }
    let felt: Vec<_> = decompose(&slopes).into_iter().filter(|part| part.value > COLLINEAR).collect();
    let is_free = |axis: &usize| {
        1.0 - felt.iter().map(|part| part.direction[*axis] * part.direction[*axis]).sum::<f64>()
            > INVOLVED * INVOLVED
    };
    let free: Vec<&str> = (0..names.len()).filter(is_free).map(|axis| names[axis]).collect();
    let how = if free.len() == 1 {
        "a small change in it moves none of them"
    } else {
        "they can change together without moving any"
    };
    (felt.len() < names.len()).then(|| {
        format!(
            "the targets do not identify `{}`: {how}, so other values fit as well; add a target, or fix a parameter",
            free.join("`, `")
        )
    })
}
