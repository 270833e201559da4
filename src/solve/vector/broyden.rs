//! Broyden's method, kept within a radius and abandoned as soon as it stops paying.

use super::{Evaluations, gap};
use crate::error::Result;
use crate::numeric::dense::{Matrix, difference, dot, inverse, moved, times};
use crate::numeric::sup_norm;
use crate::solve::search::Response;
use crate::solve::solution::Visit;

/// Starts at `start` with `jacobian`, a guess at that of m − F(m), and returns the best point seen. No
/// step is longer than `reach` along any axis.
pub(super) fn broyden(
    evaluations: &mut Evaluations<'_, '_, impl Response>,
    start: Visit,
    mut jacobian: Matrix,
    reach: &[f64],
) -> Result<Visit> {
    let (mut best, mut radius) = (start, 1.0_f64);
    // The residual must halve within as many steps as it takes to learn a Jacobian, or twice as many once
    // it has fallen so far that the root must be near.
    let near = 1e-2 * best.residual();
    let patience = |best: &Visit| (reach.len() + 1) * if best.residual() <= near { 2 } else { 1 };
    let (mut to_beat, mut tries) = (0.5 * best.residual(), 0);
    while best.residual() > evaluations.target && tries < patience(&best) {
        let Some(inverse) = inverse(&jacobian) else { break };
        let newton = times(&inverse, &gap(&best));
        let length = sup_norm(newton.iter().zip(reach).map(|(step, reach)| step / reach));
        let next =
            evaluations.search.spec.clamped(&moved(&best.interactions, -(radius / length).min(1.0), &newton));
        if next == best.interactions || !length.is_finite() {
            break;
        }
        let Some(visit) = evaluations.at(&next)? else { break };
        let step = difference(&next, &best.interactions);
        let surprise = difference(&difference(&gap(&visit), &gap(&best)), &times(&jacobian, &step));
        let direction: Vec<f64> = step.iter().zip(reach).map(|(step, reach)| step / reach / reach).collect();
        for (row, surprise) in jacobian.iter_mut().zip(surprise) {
            *row = moved(row, surprise / dot(&direction, &step), &direction);
        }
        if visit.residual() < best.residual() {
            (best, radius) = (visit, (2.0 * radius).min(1.0));
        } else {
            radius = radius.min(length);
        }
        tries += 1;
        if best.residual() <= to_beat {
            (to_beat, tries) = (0.5 * best.residual(), 0);
        }
    }
    Ok(best)
}
