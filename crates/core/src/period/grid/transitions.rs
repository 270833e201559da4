//! Two ways to store where each state and action leads.

use super::{GridTables, SplitPayoffs};
use std::sync::OnceLock;

use crate::numeric::vector::add_scaled;
use crate::numeric::{SparseRows, Spread};

pub(crate) enum Transitions {
    Shared(SharedRows),
    Layered(Layers),
}

/// Each distinct distribution of the next state, once. It suits models in which many pairs share one.
#[derive(Default)]
pub(crate) struct SharedRows {
    pub rows: SparseRows,
    /// A pair's row is the sum of its state's offset and its action's.
    pub state_offsets: Vec<u32>,
    pub action_offsets: Vec<u32>,
    /// The rows again, in a form for vector instructions. It must be emptied when they are written.
    pub spread: OnceLock<Spread>,
}

/// For each outcome of the draws, a table of next states and a table of probabilities, each over only what
/// it depends on. It suits models in which every pair has a distribution of its own, with few outcomes.
pub(crate) struct Layers {
    pub targets: Layer<u32>,
    pub chances: Layer<f64>,
}

/// An entry is at the sum of its outcome's offset and its state's, plus the action if that matters.
pub(crate) struct Layer<T> {
    pub entries: Vec<T>,
    pub outcome_offsets: Vec<u32>,
    pub state_offsets: Vec<u32>,
    pub by_action: bool,
}

impl SharedRows {
    #[inline]
    pub fn row_of(&self, state: usize, action: usize) -> usize {
        (self.state_offsets[state] + self.action_offsets[action]) as usize
    }
}

impl<T: Copy> Layer<T> {
    /// The entries from those of this pair on.
    #[inline(always)]
    fn from(&self, state: usize, action: usize) -> &[T] {
        &self.entries[self.state_offsets[state] as usize + if self.by_action { action } else { 0 }..]
    }
}

impl Transitions {
    /// Visits each next state with its probability. A state may repeat, and a probability may be zero.
    #[inline(always)]
    pub fn each_outcome(&self, state: usize, action: usize, mut visit: impl FnMut(usize, f64)) {
        match self {
            Self::Shared(shared) => {
                shared.rows.row(shared.row_of(state, action)).for_each(|(next, chance)| visit(next, chance))
            }
            Self::Layered(Layers { targets, chances }) => {
                let (nexts, odds) = (targets.from(state, action), chances.from(state, action));
                for (next, chance) in targets.outcome_offsets.iter().zip(&chances.outcome_offsets) {
                    visit(nexts[*next as usize] as usize, odds[*chance as usize]);
                }
            }
        }
    }
}

/// Gives Q = payoff + β E V, one state at a time.
pub(crate) struct Lookahead<'a> {
    transitions: &'a Transitions,
    payoffs: &'a [f64],
    split: Option<&'a SplitPayoffs>,
    actions: usize,
    /// β E V for each shared row, or else β V for each state.
    discounted: &'a [f64],
    /// Each state's own β, if `discounted` has none.
    by_state: Option<&'a [f64]>,
    /// Whether each state's shared rows follow one another.
    in_order: bool,
}

/// Payoffs that leave only the later values, for so many actions at a time.
static NO_PAYOFFS: [f64; 256] = [0.0; 256];

impl<'a> Lookahead<'a> {
    pub(super) fn new(tables: &'a GridTables, discounted: &'a [f64]) -> Self {
        let (transitions, payoffs, actions) = (&tables.transitions, tables.all_payoffs(), tables.actions());
        let (split, by_state) = (tables.split.as_ref(), tables.discount_factors().1);
        let in_order = matches!(transitions, Transitions::Shared(SharedRows { action_offsets, .. })
            if action_offsets.iter().zip(0..).all(|(offset, action)| *offset == action));
        Self { transitions, payoffs, split, actions, discounted, by_state, in_order }
    }

    /// Writes the value of each action, of which `out` has room for all.
    pub fn action_values(&self, state: usize, out: &mut [f64]) {
        let Some(split) = self.split else { return self.action_values_from(state, 0, out) };
        let payoffs: Vec<f64> = (0..self.actions).map(|action| split.at(state, action)).collect();
        self.add_later(state, 0, &payoffs, out);
    }

    /// Writes the value of each action from `first` on, as far as `out` has room. The payoffs must not be split.
    #[inline(always)]
    pub fn action_values_from(&self, state: usize, first: usize, out: &mut [f64]) {
        let payoffs = &self.payoffs[state * self.actions + first..][..out.len()];
        match self.by_state {
            None => self.add_later(state, first, payoffs, out),
            Some(discounts) => self.discounting(state, first, discounts[state], payoffs, out),
        }
    }

    fn discounting(&self, state: usize, first: usize, discount: f64, payoffs: &[f64], out: &mut [f64]) {
        for (part, first) in out.chunks_mut(NO_PAYOFFS.len()).zip((first..).step_by(NO_PAYOFFS.len())) {
            self.add_later(state, first, &NO_PAYOFFS[..part.len()], part);
        }
        out.iter_mut().zip(payoffs).for_each(|(out, payoff)| *out = payoff + discount * *out);
    }

    #[inline(always)]
    fn add_later(&self, state: usize, first: usize, payoffs: &[f64], out: &mut [f64]) {
        match self.transitions {
            Transitions::Shared(shared) => {
                let rows = &self.discounted[shared.state_offsets[state] as usize..];
                if self.in_order {
                    for ((out, payoff), rest) in out.iter_mut().zip(payoffs).zip(&rows[first..]) {
                        *out = payoff + rest;
                    }
                } else {
                    for ((out, payoff), at) in
                        out.iter_mut().zip(payoffs).zip(&shared.action_offsets[first..])
                    {
                        *out = payoff + rows[*at as usize];
                    }
                }
            }
            Transitions::Layered(layers) if layers.targets.by_action => {
                self.gather(layers, (state, first), payoffs, out)
            }
            Transitions::Layered(layers) => self.weigh(layers, (state, first), payoffs, out),
        }
    }

    /// Where the action decides only the probabilities, the next values are looked up once for all actions.
    #[inline(always)]
    fn weigh(
        &self,
        Layers { targets, chances }: &Layers,
        (state, first): (usize, usize),
        payoffs: &[f64],
        out: &mut [f64],
    ) {
        let (nexts, odds) = (targets.from(state, first), chances.from(state, first));
        let mut terms = targets.outcome_offsets.iter().zip(&chances.outcome_offsets).map(
            #[inline(always)]
            |(next, chance)| (self.discounted[nexts[*next as usize] as usize], &odds[*chance as usize..]),
        );
        if !chances.by_action {
            let rest = terms.fold(0.0, |sum, (value, odds)| sum + value * odds[0]);
            return out.iter_mut().zip(payoffs).for_each(|(out, payoff)| *out = payoff + rest);
        }
        // The first four outcomes, which are often all, take one pass.
        let mut leading = [(0.0, odds); 4];
        for term in &mut leading {
            *term = terms.next().unwrap_or(*term);
        }
        weigh_four(payoffs, leading, out);
        for (value, odds) in terms {
            add_scaled(out, value, &odds[..out.len()]);
        }
    }

    #[inline(always)]
    fn gather(
        &self,
        Layers { targets, chances }: &Layers,
        (state, first): (usize, usize),
        payoffs: &[f64],
        out: &mut [f64],
    ) {
        let (nexts, odds) = (targets.from(state, first), chances.from(state, first));
        out.copy_from_slice(payoffs);
        for (next, chance) in targets.outcome_offsets.iter().zip(&chances.outcome_offsets) {
            let (sums, odds) = (out.iter_mut().zip(&nexts[*next as usize..]), &odds[*chance as usize..]);
            if chances.by_action {
                for ((sum, next), chance) in sums.zip(odds) {
                    *sum += chance * self.discounted[*next as usize];
                }
            } else {
                for (sum, next) in sums {
                    *sum += odds[0] * self.discounted[*next as usize];
                }
            }
        }
    }
}

/// Adds four outcomes' action_values, each weighed by its probabilities, to the payoffs. Rows are often short, so
/// the loop is over whole vectors.
#[inline(always)]
fn weigh_four(payoffs: &[f64], [first, second, third, fourth]: [(f64, &[f64]); 4], out: &mut [f64]) {
    let count = out.len();
    let odds = [&first.1[..count], &second.1[..count], &third.1[..count], &fourth.1[..count]];
    let (payoffs, (blocks, rest)) = (&payoffs[..count], out.as_chunks_mut::<4>());
    macro_rules! total {
        ($action:expr) => {
            payoffs[$action]
                + ((first.0 * odds[0][$action] + second.0 * odds[1][$action])
                    + (third.0 * odds[2][$action] + fourth.0 * odds[3][$action]))
        };
    }
    for (number, block) in blocks.iter_mut().enumerate() {
        let action = 4 * number;
        assert!(action + 3 < count);
        *block = [total!(action), total!(action + 1), total!(action + 2), total!(action + 3)];
    }
    for (out, action) in rest.iter_mut().zip(count / 4 * 4..) {
        *out = total!(action);
    }
}
