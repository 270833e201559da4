//! W: next period's values, averaged over the draws that the amounts do not affect, and interpolated linearly along
//! each lottery. The mean of the values over a lottery's two points is just that interpolation.

use std::sync::{Arc, OnceLock};

use crate::model::MOST_INTERVALS;
use crate::numeric::vector::vectorised;
use crate::numeric::{SparseRows, Spread};

pub(crate) const MOST_LOTTERIES: usize = MOST_INTERVALS;
/// What the steered coordinates add to the next state's number where the agent leaves. W is 0 there.
pub(crate) const LEFT: u32 = u32::MAX;
/// Within this share of a piece, or this share of its own size, a mean is on a grid point.
const ON_POINT: [f64; 2] = [1e-12, 4.0 * f64::EPSILON];

/// The coordinates of the next state that the amounts do not affect.
pub(super) struct Shocks {
    /// A pair's row is the sum of its state's offset and its action's.
    pub states: Vec<u32>,
    pub actions: Vec<u32>,
    /// What each outcome adds to the next state's number, with its chance. A chance is NaN if that is undefined.
    pub(super) spread: Arc<Spread>,
    /// The chance of leaving in each row, which is not among its outcomes.
    pub(super) exits: Vec<f64>,
}

pub(crate) struct Continuation {
    pub(super) shocks: Shocks,
    pub(super) lotteries: Vec<Lottery>,
    /// What the other coordinates add to the next state's number: those with an index first, and then the lotteries.
    pub(super) steered: Vec<u32>,
    /// The entries for each index.
    pub(super) block: usize,
    /// By the row of the shocks, and then as `steered`.
    pub(super) table: Vec<f64>,
    /// With one lottery, whether each block of the table is concave.
    concave_blocks: Vec<bool>,
    /// With two, the table with the first varying fastest.
    transposed: OnceLock<Vec<f64>>,
}

/// A grid of n points has n + 1 pieces. Piece k ends at point k, and on the first and the last, W is flat.
pub(super) struct Lottery {
    pub grid: Arc<[f64]>,
    pub stride: usize,
    pub inverse_widths: Vec<f64>,
    /// How near to each point a mean is on it.
    slacks: Vec<f64>,
    /// Each point less its slack.
    starts: Vec<f64>,
}

/// Where a mean lies on a grid.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Site {
    pub piece: usize,
    /// How far along the piece.
    pub share: f64,
    /// Whether it is on the point at which the piece starts.
    pub is_on_point: bool,
}

pub(super) type Sites = [Site; MOST_LOTTERIES];

impl Lottery {
    fn new(grid: Arc<[f64]>, stride: usize) -> Self {
        let widths: Vec<f64> = grid.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let slack = |at: usize| {
            let beside = widths[at.saturating_sub(1)..widths.len().min(at + 1)].iter().copied();
            ON_POINT[0] * beside.reduce(f64::min).unwrap_or(0.0) + ON_POINT[1] * grid[at].abs()
        };
        let slacks: Vec<f64> = (0..grid.len()).map(slack).collect();
        Self {
            stride,
            inverse_widths: [0.0]
                .into_iter()
                .chain(widths.iter().map(|width| 1.0 / width))
                .chain([0.0])
                .collect(),
            starts: grid.iter().zip(&slacks).map(|(point, slack)| point - slack).collect(),
            slacks,
            grid,
        }
    }

    /// `hint` is a piece that the mean may be on or beside.
    #[inline(always)]
    pub fn locate(&self, mean: f64, hint: usize) -> Site {
        let starts = &self.starts[..];
        let guess = hint + usize::from(starts.get(hint).is_some_and(|start| *start <= mean));
        let is_right =
            (guess == 0 || starts[guess - 1] <= mean) && starts.get(guess).is_none_or(|start| mean < *start);
        let piece = if is_right { guess } else { self.search(mean, guess) };
        let is_on_point = piece > 0 && mean <= self.grid[piece - 1] + self.slacks[piece - 1];
        Site { is_on_point, ..self.on_piece(mean, piece) }
    }

    /// Looks near a wrong guess and at the top before it bisects.
    fn search(&self, mean: f64, guess: usize) -> usize {
        let (starts, first) = (&self.starts[..], guess.saturating_sub(3));
        match starts[first..].first_chunk::<6>() {
            Some(near) if near[0] <= mean && mean < near[5] => {
                first + near.iter().filter(|start| **start <= mean).count()
            }
            _ if starts[starts.len() - 1] <= mean => starts.len(),
            _ => starts.partition_point(|start| *start <= mean),
        }
    }

    /// The slope on a piece of a function with these values at the points.
    #[inline(always)]
    pub fn slope(&self, values: &[f64], piece: usize) -> f64 {
        let [low, high] = self.points(piece);
        (values[high] - values[low]) * self.inverse_widths[piece]
    }

    #[inline(always)]
    pub fn value(&self, values: &[f64], site: Site) -> f64 {
        let [low, high] = self.points(site.piece);
        values[low] + site.share * (values[high] - values[low])
    }

    #[inline(always)]
    fn is_concave(&self, values: &[f64]) -> bool {
        let count = values.len().saturating_sub(2);
        let Some(widths) = self.inverse_widths.get(1..count + 2).filter(|_| count > 0) else { return true };
        let (values, mut has_risen) = (&values[..count + 2], 0_u64);
        for at in 0..count {
            let [before, after] = [at, at + 1].map(|at| (values[at + 1] - values[at]) * widths[at]);
            has_risen |= u64::from(after > before);
        }
        has_risen == 0
    }

    #[inline(always)]
    pub fn on_piece(&self, mean: f64, piece: usize) -> Site {
        let inverse = self.inverse_widths[piece];
        let share = if inverse == 0.0 { 0.0 } else { (mean - self.grid[piece - 1]) * inverse };
        Site { piece, share, is_on_point: false }
    }

    /// The numbers of the points at a piece's ends.
    #[inline(always)]
    pub fn points(&self, piece: usize) -> [usize; 2] {
        [piece.saturating_sub(1), piece.min(self.grid.len() - 1)]
    }
}

impl Continuation {
    /// A pair's row of the shocks is the sum of its entries in `states` and `actions`.
    pub fn new([states, actions]: [Vec<u32>; 2], grids: &[Arc<[f64]>], steered: Vec<u32>) -> Self {
        let stride = |at: usize| grids[at..].iter().map(|grid| grid.len()).product();
        let lotteries = grids.iter().enumerate().map(|(at, grid)| Lottery::new(grid.clone(), stride(at + 1)));
        let (spread, exits, table, concave_blocks, transposed) = Default::default();
        let shocks = Shocks { states, actions, spread, exits };
        Self {
            shocks,
            lotteries: lotteries.collect(),
            steered,
            block: stride(0),
            table,
            concave_blocks,
            transposed,
        }
    }

    /// Takes the outcomes of each row of the shocks, and its chance of leaving.
    pub fn set_shocks(&mut self, rows: SparseRows, exits: Vec<f64>) {
        // Leaving is the slowest index, and its entries stay 0.
        let staying = self.steered[..self.steered.partition_point(|own| *own != LEFT)].to_vec();
        (self.shocks.spread, self.shocks.exits) =
            (Arc::new(Spread::new(rows, staying, self.steered.len())), exits);
    }

    /// Takes the averages of these values.
    pub(super) fn expect(&mut self, next_values: &[f64]) {
        self.expect_in(0..self.shocks.exits.len(), next_values);
    }

    /// The same in some rows of the shocks only.
    pub(super) fn expect_in(&mut self, rows: impl Iterator<Item = usize>, next_values: &[f64]) {
        self.table.resize(self.shocks.spread.slots(), 0.0);
        self.shocks.spread.expect(rows, next_values, &mut self.table);
        self.transposed.take();
    }

    /// Notes which blocks of these rows are concave, for [`Self::is_concave`].
    pub(super) fn examine(&mut self, rows: impl Iterator<Item = usize>) {
        let ([lottery], blocks) = (&self.lotteries[..], self.steered.len() / self.block) else { return };
        self.concave_blocks.resize(self.table.len() / self.block, false);
        vectorised(
            #[inline(always)]
            || {
                for number in rows.flat_map(|row| row * blocks..(row + 1) * blocks) {
                    self.concave_blocks[number] =
                        lottery.is_concave(&self.table[number * self.block..][..self.block]);
                }
            },
        );
    }

    #[inline(always)]
    pub(super) fn is_concave(&self, base: usize) -> bool {
        self.concave_blocks[(base as u32 / self.block as u32) as usize]
    }

    /// The table with these two lotteries in this order, the second varying fastest.
    #[inline(always)]
    pub(super) fn lines(&self, order: [usize; 2]) -> &[f64] {
        if order == [0, 1] {
            return &self.table;
        }
        self.transposed.get_or_init(|| {
            let (mut all, stride) = (Vec::with_capacity(self.table.len()), self.lotteries[0].stride);
            for block in self.table.chunks(self.block) {
                (0..stride).for_each(|first| all.extend(block[first..].iter().step_by(stride)));
            }
            all
        })
    }

    #[inline(always)]
    pub(super) fn row_of(&self, [state, action]: [u32; 2]) -> usize {
        (self.shocks.states[state as usize] + self.shocks.actions[action as usize]) as usize
    }

    /// Where the table's entries for a row and an index start, if the index is defined.
    #[inline(always)]
    pub(super) fn base(&self, row: usize, index: f64) -> Option<usize> {
        let offset = index as i32 as usize * self.block;
        (index >= 0.0 && offset < self.steered.len()).then_some(row * self.steered.len() + offset)
    }

    /// W, or with bits in `along`, its derivative in those lotteries' means.
    #[inline(always)]
    pub(super) fn at(&self, base: usize, sites: &Sites, along: usize) -> f64 {
        let blend = |number: usize, value: &dyn Fn(usize) -> f64| {
            let (lottery, site) = (&self.lotteries[number], sites[number]);
            let [low, high] = lottery.points(site.piece).map(|point| value(point * lottery.stride));
            match along >> number & 1 {
                0 => low + site.share * (high - low),
                _ => (high - low) * lottery.inverse_widths[site.piece],
            }
        };
        let table = &self.table[base..];
        match self.lotteries.len() {
            0 => table[0],
            1 => blend(0, &|first| table[first]),
            2 => blend(0, &|first| blend(1, &|second| table[first + second])),
            _ => blend(0, &|first| blend(1, &|second| blend(2, &|third| table[first + second + third]))),
        }
    }

    /// The slope of W along one lottery, on another of its pieces.
    #[inline(always)]
    pub(super) fn slope_on(&self, base: usize, sites: &Sites, lottery: usize, piece: usize) -> f64 {
        let mut sites = *sites;
        sites[lottery].piece = piece;
        self.at(base, &sites, 1 << lottery)
    }

    /// Visits the entries that the first `count` lotteries blend at these sites, with their weights, which may be 0.
    #[inline(always)]
    pub(super) fn each_corner(&self, sites: &Sites, count: usize, mut visit: impl FnMut(usize, f64)) {
        for corner in 0..1_usize << count {
            let (mut offset, mut weight) = (0, 1.0);
            for (number, (lottery, site)) in self.lotteries[..count].iter().zip(sites).enumerate() {
                let (side, share) = (corner >> number & 1, if site.is_on_point { 0.0 } else { site.share });
                offset += lottery.points(site.piece)[side] * lottery.stride;
                weight *= [1.0 - share, share][side];
            }
            visit(offset, weight);
        }
    }
}
