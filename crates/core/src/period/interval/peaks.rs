//! The best choices that are known in a block of states, and the first look for them.

use super::climb::climb;
use super::concave::{certify, first_look, march};
use super::probe::{Peak, Prober, Problem, Slack};
use crate::formula::Amounts;
use crate::model::Choice;

/// Other local maxima that are followed in each state, since one may soon be the best.
const MOST_RIVALS: usize = 4;
/// Maxima whose amounts differ by less than this, relatively, are one.
const SAME_PEAK: f64 = 1e-7;
/// The inner points of the first look along each axis, for one, two and three amounts. They are offset by an irrational
/// share, so as to miss round numbers.
const SCAN_POINTS: [usize; 3] = [6, 3, 2];
const SCAN_OFFSET: f64 = 0.381_966_011_250_105;
const HALVINGS: u32 = 24;
/// How often a concave proof is tried, with a climb after each failure, for one lottery and for two.
const PROOFS: [usize; 2] = [2, 5];

fn inner_share(point: usize, count: usize) -> f64 {
    (point as f64 + SCAN_OFFSET) / count as f64
}

/// Why a search cannot go on.
pub(crate) enum Fault {
    /// The model gives no value to a choice that it does not rule out.
    Undefined(Choice),
    /// A state has no feasible choice.
    DeadEnd(usize),
}

pub(super) struct Peaks {
    /// One for each state.
    pub best: Vec<Peak>,
    /// Each with its state's place in `best`, in that order.
    pub rivals: Vec<(usize, Peak)>,
    /// For each state, the most by which the last global search may have missed its maximum.
    pub gaps: Vec<f64>,
}

impl Peaks {
    pub fn new(states: impl Iterator<Item = usize>) -> Self {
        let best: Vec<Peak> = states.map(|state| Peak::of(&Choice::on_grid(state, 0))).collect();
        Self { gaps: vec![f64::INFINITY; best.len()], best, rivals: Vec::new() }
    }

    /// The places of the states that have no feasible peak.
    pub fn lost(&self) -> Vec<usize> {
        (0..self.best.len()).filter(|owner| !self.best[*owner].value.is_finite()).collect()
    }

    /// Climbs from each known peak, and looks afresh in the states where none is feasible.
    pub fn climb<const D: usize>(
        &mut self,
        problem: Problem<'_>,
        prober: &mut Prober,
        actions: usize,
        slack: Slack,
    ) -> Result<(), Fault> {
        if self.best.iter().any(|peak| peak.value.is_finite())
            || (actions == 1 && self.look_quickly::<D>(problem, prober))
        {
            climb::<D>(problem, prober, &mut self.best, slack);
            let rivals = std::mem::take(&mut self.rivals);
            self.climb_from::<D>(problem, prober, rivals, slack);
        }
        let starts = self.scan::<D>(problem, prober, actions)?;
        self.climb_from::<D>(problem, prober, starts, slack);
        Ok(())
    }

    /// Finds starts for a concave payoff. Returns false if it is not one, or if the scan has a fault to report.
    fn look_quickly<const D: usize>(&mut self, problem: Problem<'_>, prober: &mut Prober) -> bool {
        let inner = SCAN_POINTS[D - 1];
        // From the outside in, so that the start is near the middle.
        let share = |point: usize| {
            inner_share(if point.is_multiple_of(2) { point / 2 } else { inner - 1 - point / 2 }, inner)
        };
        let spread = (0..inner.pow(D as u32))
            .map(|number| std::array::from_fn(|axis| share(number / inner.pow(axis as u32) % inner)));
        // A poor agent may afford only a sliver of a long interval.
        let low = (1..=HALVINGS).rev().map(|count| [1.0 / f64::from(1 << count); D]);
        problem.concave.is_some()
            && first_look::<D>(problem, prober, &mut self.best, spread)
            && (self.best.iter().all(|peak| !peak.amounts[0].is_nan())
                || first_look::<D>(problem, prober, &mut self.best, low))
    }

    /// Proves what it can from the payoff's concavity. Returns the places of the other states, and whether any state's
    /// best improved.
    pub fn prove_concave<const D: usize>(
        &mut self,
        problem: Problem<'_>,
        prober: &mut Prober,
        actions: usize,
    ) -> (Vec<usize>, bool) {
        let mut owners = Vec::from_iter(0..self.best.len());
        let Some(concave) = problem.concave.filter(|_| actions == 1) else { return (owners, false) };
        let levels: Vec<f64> = self.best.iter().map(|peak| peak.value + peak.noise).collect();
        for _ in 0..PROOFS[usize::from(concave.plane.is_some())] {
            owners = match concave.plane {
                Some(lotteries) => march(problem, concave, lotteries, prober, self, &owners),
                None => certify::<D>(problem, concave, prober, self, &owners),
            };
            let mut peaks: Vec<Peak> = owners.iter().map(|owner| self.best[*owner]).collect();
            climb::<D>(problem, prober, &mut peaks, Slack::NONE);
            owners.iter().zip(peaks).for_each(|(owner, peak)| self.best[*owner] = peak);
        }
        (owners, self.best.iter().zip(levels).any(|(peak, level)| peak.value > level))
    }

    /// Starts each state that has never had a peak from that of its counterpart among `others`.
    pub fn seed(&mut self, others: &Self) {
        for (peak, other) in
            self.best.iter_mut().zip(&others.best).take_while(|(peak, _)| peak.amounts[0].is_nan())
        {
            (peak.amounts, peak.pieces) = (other.amounts, other.pieces);
        }
    }

    /// Climbs from these starts, and takes in what it finds. Returns whether any state's best improved.
    pub fn climb_from<const D: usize>(
        &mut self,
        problem: Problem<'_>,
        prober: &mut Prober,
        starts: Vec<(usize, Peak)>,
        slack: Slack,
    ) -> bool {
        if starts.is_empty() {
            return false;
        }
        let (owners, mut peaks): (Vec<usize>, Vec<Peak>) = starts.iter().copied().unzip();
        climb::<D>(problem, prober, &mut peaks, slack);
        let mut has_improved = false;
        for (owner, mut peak) in owners.into_iter().zip(peaks) {
            if peak.beats(&self.best[owner]) {
                std::mem::swap(&mut peak, &mut self.best[owner]);
                has_improved = true;
            }
            self.rivals.extend(peak.value.is_finite().then_some((owner, peak)));
        }
        self.thin::<D>();
        has_improved
    }

    /// Keeps each state's best few distinct rivals.
    fn thin<const D: usize>(&mut self) {
        let mut all = std::mem::take(&mut self.rivals);
        all.sort_by(|left, right| left.0.cmp(&right.0).then(right.1.value.total_cmp(&left.1.value)));
        for group in all.chunk_by(|left, right| left.0 == right.0) {
            let first = self.rivals.len();
            for (owner, peak) in group {
                let is_same = |other: &Peak| {
                    let is_near = |(own, other): (f64, f64)| {
                        (own - other).abs() <= SAME_PEAK * own.abs().max(other.abs())
                    };
                    let is_level = (other.value - peak.value).abs() <= other.noise;
                    other.pair == peak.pair
                        && (is_level || peak.point::<D>().into_iter().zip(other.amounts).all(is_near))
                };
                let kept = &self.rivals[first..];
                if kept.len() < MOST_RIVALS
                    && !is_same(&self.best[*owner])
                    && !kept.iter().any(|(_, other)| is_same(other))
                {
                    self.rivals.push((*owner, *peak));
                }
            }
        }
    }

    /// The best of a few points for each action, in each state that has no feasible peak. An end wins a tie.
    fn scan<const D: usize>(
        &self,
        problem: Problem<'_>,
        prober: &mut Prober,
        actions: usize,
    ) -> Result<Vec<(usize, Peak)>, Fault> {
        let lost = self.lost();
        let inner = SCAN_POINTS[D - 1];
        let share = |point: usize| {
            if point < 2 { point as f64 } else { inner_share(point - 2, inner) }
        };
        let count = (inner + 2).pow(D as u32);
        let at = |number: usize| {
            let (pair, point) = (number / count, number % count);
            let shares: [f64; D] =
                std::array::from_fn(|axis| share(point / (inner + 2).pow(axis as u32) % (inner + 2)));
            ([self.best[lost[pair / actions]].pair[0], (pair % actions) as u32], shares)
        };
        let (mut starts, total) = (Vec::<(usize, Peak)>::new(), lost.len() * actions * count);
        for first in (0..total).step_by(prober.lanes()) {
            let numbers = first..total.min(first + prober.lanes());
            prober.run(problem.objective, numbers.clone().map(at), Amounts::Shares);
            for (lane, number) in numbers.enumerate() {
                let probe = prober.probe::<D>(problem, lane);
                let peak = probe.peak(prober.pairs[lane]);
                // An action that leaves nothing to consume is merely worse than the others.
                let is_worst = actions > 1 && probe.jet.value == f64::NEG_INFINITY;
                if !is_worst && prober.is_faulty(problem.objective, &probe, lane) {
                    return Err(Fault::Undefined(peak.choice()));
                }
                // With many actions, only the best of them is worth a climb.
                let shared = if actions <= MOST_RIVALS + 1 { 2 } else { 1 };
                match starts.last_mut().filter(|(_, last)| last.pair[..shared] == peak.pair[..shared]) {
                    Some((_, last)) if peak.beats(last) => *last = peak,
                    None if peak.value.is_finite() => starts.push((lost[number / count / actions], peak)),
                    _ => {}
                }
            }
        }
        Ok(starts)
    }
}
