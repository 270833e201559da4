//! The stationary mass of each state under a law of motion.
//!
//! With entry it solves μ = entrants + μ P / (1 + growth) directly (Hopenhayn, Econometrica 60, 1992, section 4).

use crate::error::{Error, ErrorKind, Result};
use crate::model::{Entry, Spec};
use crate::numeric::{
    Divergence, LongRun, Means, Settler, SparseRows, long_run_by, long_run_from, normalize,
};
use crate::period::Motion;

/// The share of an unbounded population that its stand-in loses each period.
const ATTRITION: f64 = 1e-6;
/// A state in which an entrant spends more periods than this, as under a logit policy, counts as never left.
const LONGEST_STAY: f64 = 1e12;

pub(crate) struct Distribution {
    pub mass: Vec<f64>,
    pub closed_classes: usize,
    /// False if the chain was too large to eliminate and iteration ran out of steps.
    pub settled: bool,
    pub turnover: Turnover,
}

/// Whether entry and exit balance. If not, it names a state in which agents pile up.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Turnover {
    Steady,
    /// Entry only replaces leavers, and in the end everyone is where nobody leaves.
    Ceased(usize),
    /// There is no stationary population. The mass is a huge stand-in, which tells a search which way to go.
    Unbounded(usize),
}

impl Turnover {
    pub fn is_unbounded(self) -> bool {
        matches!(self, Self::Unbounded(_))
    }

    pub fn check(self, spec: &Spec, m: &[f64]) -> Result<()> {
        let Self::Unbounded(state) = self else { return Ok(()) };
        Err(Error::new("the population grows without bound, since agents enter and too few ever leave")
            .note(format!("they pile up {}", spec.describe(state, None, m)))
            .help("give `exit` a positive chance there, or let cohorts grow with `entry.growth`")
            .of_kind(ErrorKind::Unbounded))
    }
}

impl From<LongRun> for Distribution {
    fn from(LongRun { mass, closed_classes, settled }: LongRun) -> Self {
        Self { mass, closed_classes, settled, turnover: Turnover::Steady }
    }
}

/// The same as [`stationary`] by Krylov steps, where they suit the chain and their accuracy can be proved.
pub(super) fn iterated(
    settler: &mut Settler,
    motion: &Motion,
    spec: &Spec,
    entry: Option<&Entry>,
    guess: impl FnOnce() -> Option<Vec<f64>>,
    is_rough: bool,
) -> Option<Vec<f64>> {
    if spec.life.is_some() || !settler.suits(&motion.chain) {
        return None;
    }
    let Some(entry) = entry else {
        return settler.closed(&motion.chain, spec.type_shares(), guess(), is_rough);
    };
    let mass = settler.open(&motion.chain, 1.0 / (1.0 + entry.growth), &entrants(spec, entry))?;
    Some(to_scale(spec, entry, mass))
}

fn entrants(spec: &Spec, entry: &Entry) -> Vec<f64> {
    let inflows: Vec<f64> =
        spec.type_shares().iter().map(|share| share * entry.mass.unwrap_or(1.0)).collect();
    entry.entrants(&inflows)
}

/// Without a mass of entrants, each type has its share.
fn to_scale(spec: &Spec, entry: &Entry, mut mass: Vec<f64>) -> Vec<f64> {
    let types = mass.chunks_mut(spec.states_per_type()).zip(spec.type_shares());
    for (block, share) in types.filter(|(_, share)| entry.mass.is_none() && **share > 0.0) {
        normalize(block);
        block.iter_mut().for_each(|mass| *mass *= share);
    }
    mass
}

/// `ages` are those of the spec.
pub(super) fn stationary(
    motion: &Motion,
    spec: &Spec,
    entry: Option<&Entry>,
    ages: Option<&[Vec<usize>]>,
    means: &mut Means,
) -> Distribution {
    let shares = spec.type_shares();
    let Some(entry) = entry else { return long_run_by(motion.chain.matrix(), shares, means).into() };
    let entrants = entrants(spec, entry);
    let occupation = |growth: f64| match ages {
        Some(ages) => Ok(motion.chain.cohorts(ages, 1.0 / (1.0 + growth), &entrants)),
        None => motion.scaled(|_| 1.0 / (1.0 + growth), |_| growth / (1.0 + growth)).occupation(&entrants),
    };
    let within_reason = |mass: Vec<f64>| match mass
        .iter()
        .position(|own| entry.mass.is_some_and(|all| *own > LONGEST_STAY * all))
    {
        Some(state) => Err(Divergence::Unbounded(state)),
        None => Ok(mass),
    };
    let (found, turnover) = match occupation(entry.growth).and_then(within_reason) {
        Err(Divergence::Unbounded(state)) if entry.mass.is_none() && entry.growth == 0.0 => {
            let LongRun { mass, settled, .. } = with_replacement(motion, spec, entry, &entrants);
            (if settled { Ok(mass) } else { Err(Divergence::Unsolved) }, Turnover::Ceased(state))
        }
        Err(Divergence::Unbounded(state)) => {
            (occupation(entry.growth.max(0.0) + ATTRITION), Turnover::Unbounded(state))
        }
        found => (found, Turnover::Steady),
    };
    let settled = found.is_ok();
    let mass = to_scale(spec, entry, found.unwrap_or(entrants));
    Distribution { mass, closed_classes: shares.len(), settled, turnover }
}

/// The long run of the chain in which each leaver comes back as an entrant, through one more state for its type.
fn with_replacement(motion: &Motion, spec: &Spec, entry: &Entry, start: &[f64]) -> LongRun {
    let (states, types, mut chain) = (start.len(), spec.type_shares().len(), SparseRows::default());
    for (state, exit) in motion.exits.iter().enumerate() {
        let leaving = (*exit > 0.0).then_some((states + state / spec.states_per_type(), *exit));
        motion.chain.matrix().row(state).chain(leaving).for_each(|(next, chance)| chain.push(next, chance));
        chain.end_row();
    }
    for kind in 0..types {
        entry.of_type(spec, kind).for_each(|(next, chance)| chain.push(next, chance));
        chain.end_row();
    }
    let mut found = long_run_from(&chain, &[start, &vec![0.0; types]].concat());
    found.mass.truncate(states);
    found
}
