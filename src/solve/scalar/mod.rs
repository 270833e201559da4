//! Bracketing searches for one interaction. Each needs only a sign change of m − F(m).

mod bracket;
mod brent;
mod hybrid;

use super::search::{Response, Search, Stop};
use crate::error::Result;
pub(crate) use bracket::Point;
use bracket::narrow;
pub(super) use bracket::root_inside;
pub(super) use brent::brent;
pub(super) use hybrid::hybrid;

/// Light's Algorithm 1: evaluates the midpoint and keeps the half with the sign change, until the
/// residual is within the tolerance.
pub(super) fn bisection(search: &mut Search<'_, impl Response>) -> Result<Stop> {
    narrow(search, search.options.tolerance(), |bracket, _| bracket.midpoint())
}
