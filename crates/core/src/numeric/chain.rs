//! A Markov chain as one matrix, or as a choice followed by shocks, P = C S, whose product is formed only on demand.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::sparse::Pairs;
use super::vector::{add_scaled, any, widely_vectorised};
use super::{RowMerger, SparseRows};

const SAMPLED_ROWS: usize = 64;

#[derive(Clone)]
pub(crate) enum Chain {
    Whole(SparseRows),
    Factored(Factors),
}

/// Its slots are the states after the choice and before the shocks.
#[derive(Clone, Default)]
pub(crate) struct Factors {
    /// From states to slots. A slot may repeat in a row, and may have no weight.
    choices: SparseRows,
    shocks: Arc<Spread>,
    product: OnceLock<SparseRows>,
}

/// From slots to next states. Slot `row × width + k` leads to each outcome of that row plus the k-th offset.
#[derive(Default)]
pub(crate) struct Spread {
    /// A chance is NaN in a row that no feasible choice reaches.
    pub rows: SparseRows,
    /// The slots of a row beyond these lead nowhere.
    offsets: Vec<u32>,
    width: usize,
    /// Whether the offsets are 0, 1, 2 and so on.
    is_run: bool,
    /// With one slot a row, the stretches of rows in which each is the one before, moved on by one state.
    shifts: Vec<Range<usize>>,
}

impl Spread {
    pub fn new(rows: SparseRows, offsets: Vec<u32>, width: usize) -> Self {
        let is_run = offsets.iter().zip(0..).all(|(offset, at)| *offset == at);
        Self { is_run, rows, offsets, width, shifts: Vec::new() }
    }

    /// With one slot for each row.
    pub fn plain(rows: SparseRows) -> Self {
        let mut shifts: Vec<Range<usize>> = Vec::new();
        for row in 0..rows.rows() {
            let is_shift = |before: usize| {
                let [(nexts, chances), (own_nexts, own_chances)] = [before, row].map(|row| rows.slices(row));
                let pairs = nexts.iter().zip(own_nexts).zip(chances.iter().zip(own_chances));
                let differs = |((next, own), (chance, other)): ((&u32, &u32), (&f64, &f64))| {
                    (next + 1 != *own) | (chance != other)
                };
                nexts.len() == own_nexts.len() && !pairs.fold(false, |found, pair| found | differs(pair))
            };
            match shifts.last_mut().filter(|_| is_shift(row - 1)) {
                Some(last) => last.end += 1,
                None => shifts.push(row..row + 1),
            }
        }
        Self { shifts, ..Self::new(rows, vec![0], 1) }
    }

    /// The same as [`Self::expect`] in all rows.
    pub fn expect_all(&self, values: &[f64], slots: &mut [f64]) {
        if self.shifts.is_empty() {
            return self.expect(0..self.rows.rows(), values, slots);
        }
        widely_vectorised(
            #[inline(always)]
            || {
                for run in &self.shifts {
                    weigh(self.rows.slices(run.start), values, &mut slots[run.clone()]);
                }
            },
        );
    }

    fn scatter_all(&self, slots: &[f64], mass: &mut [f64]) {
        if self.shifts.is_empty() {
            return self.scatter(0..self.rows.rows(), slots, mass);
        }
        widely_vectorised(
            #[inline(always)]
            || {
                for (run, own) in self.shifts.iter().map(|run| (run, &slots[run.clone()])) {
                    self.rows.row(run.start).for_each(
                        #[inline(always)]
                        |(next, chance)| add_scaled(&mut mass[next..][..own.len()], chance, own),
                    );
                }
            },
        );
    }

    pub fn slots(&self) -> usize {
        self.rows.rows() * self.width
    }

    /// Writes the mean of `values` in each slot of these rows.
    pub fn expect(&self, rows: impl Iterator<Item = usize>, values: &[f64], slots: &mut [f64]) {
        widely_vectorised(
            #[inline(always)]
            || {
                for row in rows {
                    let means = &mut slots[row * self.width..][..self.offsets.len()];
                    if self.is_run {
                        weigh(self.rows.slices(row), values, means);
                        continue;
                    }
                    means.fill(0.0);
                    for (next, chance) in self.rows.row(row) {
                        let values = &values[next..];
                        for (mean, offset) in means.iter_mut().zip(&self.offsets) {
                            *mean += chance * values[*offset as usize];
                        }
                    }
                }
            },
        );
    }

    /// The transpose: adds to `mass` what leaves each slot of these rows.
    fn scatter(&self, rows: impl Iterator<Item = usize>, slots: &[f64], mass: &mut [f64]) {
        widely_vectorised(
            #[inline(always)]
            || {
                for row in rows {
                    let own = &slots[row * self.width..][..self.offsets.len()];
                    if !any(own, |mass| mass != 0.0) {
                        continue;
                    }
                    for (next, chance) in self.rows.row(row).filter(|(_, chance)| !chance.is_nan()) {
                        if self.is_run {
                            add_scaled(&mut mass[next..][..own.len()], chance, own);
                        } else {
                            for (own, offset) in own.iter().zip(&self.offsets) {
                                mass[next + *offset as usize] += chance * own;
                            }
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn outcomes(&self, slot: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let (slot, width) = (slot as u32, self.width as u32);
        let offset = self.offsets[(slot % width) as usize] as usize;
        self.rows.row((slot / width) as usize).map(move |(next, chance)| (next + offset, chance))
    }

    /// The likeliest outcome of each slot.
    fn likeliest(&self) -> Vec<(u32, f64)> {
        let mut all = Vec::with_capacity(self.slots());
        for row in 0..self.rows.rows() {
            let (next, chance) =
                self.rows.row(row).fold((0, 0.0), |best, own| if own.1 > best.1 { own } else { best });
            all.extend(self.offsets.iter().map(|offset| (next as u32 + offset, chance)));
            all.resize((row + 1) * self.width, (0, 0.0));
        }
        all
    }
}

/// Writes Σ chance × values[next + k] for each k. The sums of a block stay in registers.
#[inline(always)]
fn weigh((nexts, chances): (&[u32], &[f64]), values: &[f64], means: &mut [f64]) {
    macro_rules! in_blocks_of {
        ($width:literal) => {
            // The last block overlaps the one before it.
            for first in (0..means.len()).step_by($width) {
                let (first, mut sums) = (first.min(means.len() - $width), [0.0; $width]);
                for (next, chance) in nexts.iter().zip(chances) {
                    let values = &values[*next as usize + first..][..$width];
                    for lane in 0..$width {
                        sums[lane] += chance * values[lane];
                    }
                }
                means[first..][..$width].copy_from_slice(&sums);
            }
        };
    }
    match means.len() {
        32.. => in_blocks_of!(32),
        8.. => in_blocks_of!(8),
        _ => in_blocks_of!(1),
    }
}

impl Chain {
    /// Makes it these shocks after choices that the caller then writes.
    pub fn factor(&mut self, shocks: Arc<Spread>) -> &mut SparseRows {
        if let Self::Whole(_) = self {
            *self = Self::Factored(Factors::default());
        }
        let Self::Factored(factors) = self else { unreachable!("it was just made so") };
        (factors.shocks, factors.product) = (shocks, OnceLock::new());
        factors.choices.clear();
        &mut factors.choices
    }

    /// The matrix, which is empty if the chain was factored.
    pub fn whole_mut(&mut self) -> &mut SparseRows {
        if let Self::Factored(_) = self {
            *self = Self::Whole(SparseRows::default());
        }
        let Self::Whole(matrix) = self else { unreachable!("it was just made so") };
        matrix
    }

    pub fn states(&self) -> usize {
        match self {
            Self::Whole(matrix) => matrix.rows(),
            Self::Factored(factors) => factors.choices.rows(),
        }
    }

    pub fn matrix(&self) -> &SparseRows {
        match self {
            Self::Whole(matrix) => matrix,
            Self::Factored(factors) => factors.product.get_or_init(|| factors.multiplied()),
        }
    }

    /// P `values`.
    pub fn expect(&self, values: &[f64]) -> Vec<f64> {
        let mut means = vec![0.0; values.len()];
        self.expect_into(values, &mut Vec::new(), &mut means);
        means
    }

    pub(super) fn expect_into(&self, values: &[f64], slots: &mut Vec<f64>, means: &mut [f64]) {
        match self {
            Self::Whole(matrix) => matrix.times(values, means),
            Self::Factored(Factors { choices, shocks, .. }) => {
                slots.resize(shocks.slots(), 0.0);
                shocks.expect_all(values, slots);
                choices.times(slots, means);
            }
        }
    }

    /// `mass` P.
    pub fn advance(&self, mass: &[f64]) -> Vec<f64> {
        let mut next = vec![0.0; mass.len()];
        self.advance_into(mass, &mut Vec::new(), &mut next);
        next
    }

    pub(super) fn advance_into(&self, mass: &[f64], slots: &mut Vec<f64>, next: &mut [f64]) {
        next.fill(0.0);
        match self {
            Self::Whole(matrix) => matrix.add_advanced(mass, next),
            Self::Factored(Factors { choices, shocks, .. }) => {
                slots.clear();
                slots.resize(shocks.slots(), 0.0);
                choices.add_advanced(mass, slots);
                shocks.scatter_all(slots, next);
            }
        }
    }

    /// μ = `entrants` + `factor` μ P in one pass, where each of the `ages` leads only to those listed before it.
    pub fn cohorts(&self, ages: &[Vec<usize>], factor: f64, entrants: &[f64]) -> Vec<f64> {
        let (mut mass, youngest_first) = (entrants.to_vec(), ages.iter().rev());
        match self {
            Self::Whole(matrix) => {
                for state in youngest_first.flatten() {
                    let own = factor * mass[*state];
                    matrix.row(*state).for_each(|(next, chance)| mass[next] += own * chance);
                }
            }
            Self::Factored(Factors { choices, shocks, .. }) => {
                let (mut slots, mut rows) = (vec![0.0; shocks.slots()], Vec::new());
                for age in youngest_first {
                    let mut current = 0..0;
                    for (state, own) in
                        age.iter().map(|state| (*state, factor * mass[*state])).filter(|(_, own)| *own != 0.0)
                    {
                        for (slot, weight) in choices.row(state) {
                            slots[slot] += own * weight;
                            if !current.contains(&slot) {
                                let row = slot / shocks.width;
                                current = row * shocks.width..(row + 1) * shocks.width;
                                rows.push(row);
                            }
                        }
                    }
                    rows.sort_unstable();
                    rows.dedup();
                    shocks.scatter(rows.iter().copied(), &slots, &mut mass);
                    rows.drain(..).for_each(|row| slots[row * shocks.width..][..shocks.width].fill(0.0));
                }
            }
        }
        mass
    }

    /// The two slots of each state, and its weights on them, if the chain is factored so.
    pub fn pairs(&self) -> Option<(Pairs<'_>, Arc<Spread>)> {
        let Self::Factored(Factors { choices, shocks, .. }) = self else { return None };
        choices.in_pairs().map(|pairs| (pairs, shocks.clone()))
    }

    /// The share of the shocks' chances that is on the likeliest outcomes, in a sample of their rows.
    pub(super) fn persistence(&self) -> f64 {
        let Self::Factored(Factors { shocks, .. }) = self else { return 1.0 };
        let rows = (0..shocks.rows.rows()).step_by(shocks.rows.rows().div_ceil(SAMPLED_ROWS).max(1));
        let likeliest = |row: usize| shocks.rows.slices(row).1.iter().copied().fold(0.0, f64::max);
        rows.clone().map(likeliest).sum::<f64>() / rows.len() as f64
    }

    /// Visits the moves of each state in turn, but of the shocks only the likeliest.
    #[inline(always)]
    pub(super) fn each_likely_move(&self, mut visit: impl FnMut(usize, usize, f64)) {
        match self {
            Self::Whole(matrix) => {
                for state in 0..matrix.rows() {
                    matrix.row(state).for_each(|(next, chance)| visit(state, next, chance));
                }
            }
            Self::Factored(Factors { choices, shocks, .. }) => {
                let likeliest = shocks.likeliest();
                for state in 0..choices.rows() {
                    for (slot, weight) in choices.row(state) {
                        visit(state, likeliest[slot].0 as usize, weight * likeliest[slot].1);
                    }
                }
            }
        }
    }

    /// Whether each state can be reached from these.
    pub(super) fn reachable(&self, mut pending: Vec<usize>) -> Vec<bool> {
        let mut is_reached = vec![false; self.states()];
        pending.iter().for_each(|state| is_reached[*state] = true);
        let mut is_opened = match self {
            Self::Whole(_) => Vec::new(),
            Self::Factored(factors) => vec![false; factors.shocks.slots()],
        };
        while let Some(state) = pending.pop() {
            let mut reach = |(next, chance): (usize, f64)| {
                if !is_reached[next] && chance > 0.0 {
                    is_reached[next] = true;
                    pending.push(next);
                }
            };
            match self {
                Self::Whole(matrix) => matrix.row(state).for_each(reach),
                Self::Factored(Factors { choices, shocks, .. }) => {
                    for (slot, weight) in choices.row(state) {
                        if weight > 0.0 && !std::mem::replace(&mut is_opened[slot], true) {
                            shocks.outcomes(slot).for_each(&mut reach);
                        }
                    }
                }
            }
        }
        is_reached
    }

    /// The entries that one product with a vector reads, where eight in a run count as one.
    pub(super) fn entries(&self) -> usize {
        match self {
            Self::Whole(matrix) => matrix.non_zeros(),
            Self::Factored(Factors { choices, shocks, .. }) => {
                let each = if shocks.is_run { shocks.width.div_ceil(8) } else { shocks.width };
                let in_run = |run: &Range<usize>| run.len().div_ceil(8) * shocks.rows.range(run.start).len();
                let shifted: usize = shocks.shifts.iter().map(in_run).sum();
                choices.non_zeros() + if shifted > 0 { shifted } else { each * shocks.rows.non_zeros() }
            }
        }
    }
}

impl Factors {
    fn multiplied(&self) -> SparseRows {
        let states = self.choices.rows();
        let (mut product, mut merger) = (SparseRows::default(), RowMerger::new(states));
        for state in 0..states {
            for (slot, weight) in self.choices.row(state).filter(|(_, weight)| *weight > 0.0) {
                for (next, chance) in self.shocks.outcomes(slot) {
                    merger.add(&mut product, next, weight * chance);
                }
            }
            product.end_row();
        }
        product
    }
}
