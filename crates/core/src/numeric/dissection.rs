//! The stationary distribution of a chain that moves by short steps on a lattice, by nested dissection (George, SIAM
//! Journal on Numerical Analysis 10, 1973).
//!
//! A slice of states parts the rest in two, and each part is eliminated before the slice, in the same way. Each step works
//! on a small dense front (Duff and Reid, ACM Transactions on Mathematical Software 9, 1983), without subtraction, as in
//! `elimination`. On an n × n lattice that takes about 20 n³ operations, where a band takes 2 n⁴.

use std::ops::Range;

use super::vector::{add_scaled, sum, widely_vectorised};
use super::{SparseRows, normalize};

/// A part with no more states than this is not cut.
const LEAF: usize = 16;
/// A cut is useless if more than this share of a large part lies on it.
const THICKEST: usize = 4;
const LARGE_PART: usize = 1000;
/// With a chance or a flow below this, underflow may decide the result, and a more careful method is needed.
const TINY: f64 = 1e-280;

/// The states of one slice or leaf, by their places in the order, and how many parts it separates.
struct Node {
    own: Range<usize>,
    parts: usize,
}

struct Cutter<'a> {
    chain: &'a SparseRows,
    sources: &'a SparseRows,
    /// For each axis, each state's position.
    positions: &'a [Vec<u32>],
    /// The last cut at which each state was on the far side.
    marks: Vec<u32>,
    cuts: u32,
    nodes: Vec<Node>,
    /// The multiply-adds that the slices alone will take.
    work: f64,
}

/// What is left of a front: flows among the states around it.
struct Update {
    places: Vec<u32>,
    flows: Vec<f64>,
}

impl Cutter<'_> {
    /// Orders `states`, which start at the place `first`, and lists their nodes with the last one last.
    fn cut(&mut self, states: &mut [u32], first: usize) -> Option<()> {
        let extent = |axis: &Vec<u32>| {
            states.iter().fold([u32::MAX, 0], |[low, high], state| {
                [low.min(axis[*state as usize]), high.max(axis[*state as usize])]
            })
        };
        let all = self.positions.iter().filter(|_| states.len() > LEAF).map(|axis| (axis, extent(axis)));
        let Some((axis, [low, high])) =
            all.max_by_key(|(_, [low, high])| high - low).filter(|(_, [low, high])| low < high)
        else {
            self.nodes.push(Node { own: first..first + states.len(), parts: 0 });
            return Some(());
        };
        self.cuts += 1;
        let is_far = |state: &u32| axis[*state as usize] > (low + high) / 2;
        states.iter().filter(|state| is_far(state)).for_each(|state| self.marks[*state as usize] = self.cuts);
        let mut sides: [Vec<u32>; 3] = Default::default();
        for state in states.iter() {
            let touches = |matrix: &SparseRows| {
                matrix.slices(*state as usize).0.iter().any(|other| self.marks[*other as usize] == self.cuts)
            };
            sides[if is_far(state) {
                1
            } else {
                2 * usize::from(touches(self.chain) || touches(self.sources))
            }]
            .push(*state);
        }
        let ([near, far, slice], size) = (sides.each_ref().map(Vec::len), states.len());
        if size > LARGE_PART && THICKEST * slice > size {
            return None;
        }
        states.copy_from_slice(&sides.concat());
        self.work += 10.0 * (slice * slice * slice) as f64;
        self.cut(&mut states[..near], first)?;
        self.cut(&mut states[near..near + far], first + near)?;
        self.nodes.push(Node { own: first + near + far..first + size, parts: 2 });
        Some(())
    }
}

/// For an irreducible chain, whose states have these `positions` along each axis. `None` if it would take more than `budget`
/// multiply-adds, or if numbers underflow.
pub(super) fn by_dissection(chain: &SparseRows, positions: &[Vec<u32>], budget: f64) -> Option<Vec<f64>> {
    let (size, sources) = (chain.rows(), chain.transposed());
    let mut cutter = Cutter {
        chain,
        sources: &sources,
        positions,
        marks: vec![0; size],
        cuts: 0,
        nodes: Vec::new(),
        work: 0.0,
    };
    let mut order: Vec<u32> = (0..size as u32).collect();
    cutter.cut(&mut order, 0).filter(|()| cutter.work <= budget)?;
    let mut places = vec![0; size];
    order.iter().zip(0..).for_each(|(state, place)| places[*state as usize] = place);

    let (mut updates, mut front, mut slots) = (Vec::<Update>::new(), Vec::new(), vec![0; size]);
    let (mut factors, mut pivots) = (Vec::new(), vec![0.0; size]);
    for Node { own, parts } in &cutter.nodes {
        let parts = updates.split_off(updates.len() - parts);
        let neighbours = order[own.clone()]
            .iter()
            .flat_map(|state| [chain, &sources].map(|matrix| matrix.slices(*state as usize).0));
        let around = neighbours
            .flatten()
            .map(|state| places[*state as usize])
            .chain(parts.iter().flat_map(|part| part.places.iter().copied()));
        let mut around: Vec<u32> = around.filter(|place| *place as usize >= own.end).collect();
        around.sort_unstable();
        around.dedup();
        let (count, width) = (own.len(), own.len() + around.len());
        own.clone()
            .chain(around.iter().map(|place| *place as usize))
            .zip(0..)
            .for_each(|(place, slot)| slots[place] = slot);

        front.clear();
        front.resize(width * width, 0.0);
        for (slot, state) in order[own.clone()].iter().map(|state| *state as usize).enumerate() {
            for (next, chance) in chain.row(state).filter(|(next, _)| places[*next] as usize >= own.start) {
                front[slot * width + slots[places[next] as usize]] += chance;
            }
            for (source, chance) in
                sources.row(state).filter(|(source, _)| places[*source] as usize >= own.end)
            {
                front[slots[places[source] as usize] * width + slot] += chance;
            }
        }
        for Update { places, flows } in parts.iter().filter(|part| !part.places.is_empty()) {
            let columns: Vec<usize> = places.iter().map(|place| slots[*place as usize]).collect();
            for (row, flows) in columns.iter().zip(flows.chunks(columns.len())) {
                let row = &mut front[row * width..][..width];
                columns.iter().zip(flows).for_each(|(column, flow)| row[*column] += flow);
            }
        }
        widely_vectorised(
            #[inline(always)]
            || eliminate(&mut front, width, &mut pivots[own.clone()]),
        );
        let (mut lower, mut flows) =
            (Vec::with_capacity(width * count), Vec::with_capacity(around.len() * around.len()));
        for (slot, row) in front.chunks(width.max(1)).enumerate() {
            lower.extend_from_slice(&row[..count]);
            flows.extend_from_slice(if slot < count { &[] } else { &row[count..] });
        }
        factors.push((around.clone(), lower));
        updates.push(Update { places: around, flows });
    }

    let mut mass = vec![0.0; size];
    for (Node { own, .. }, (around, lower)) in
        cutter.nodes.iter().zip(&factors).rev().filter(|(node, _)| !node.own.is_empty())
    {
        let (inflows, later) = mass[own.start..].split_at_mut(own.len());
        let rows = lower.chunks(own.len());
        for (place, row) in around.iter().zip(rows.clone().skip(own.len())) {
            add_scaled(inflows, later[*place as usize - own.end], row);
        }
        for (slot, row) in rows.take(own.len()).enumerate().rev() {
            let (inflow, pivot) = if own.start + slot + 1 == size {
                (1.0, 1.0)
            } else {
                (inflows[slot], pivots[own.start + slot])
            };
            if !(inflow > TINY && pivot > TINY && inflow * TINY < pivot) {
                return None;
            }
            inflows[slot] = inflow / pivot;
            add_scaled(&mut inflows[..slot], inflow / pivot, &row[..slot]);
        }
    }
    normalize(&mut mass);
    Some(places.iter().map(|place| mass[*place as usize]).collect())
}

/// Eliminates the first states of a front, one for each of `pivots`. A row then has its flows into earlier states, and
/// beyond those, the chances of its exits if it was eliminated, and otherwise its flows.
#[inline(always)]
fn eliminate(front: &mut [f64], width: usize, pivots: &mut [f64]) {
    for state in 0..width {
        let (done, row) = front[..(state + 1) * width].split_at_mut(state * width);
        let (earlier, upper) = (state.min(pivots.len()), |at: usize| &done[at * width..][..width]);
        // Four rows in a pass, which saves loads and stores.
        for first in (0..earlier / 4).map(|group| 4 * group) {
            let [a, b, c, d] = [0, 1, 2, 3].map(|at| upper(first + at));
            let p = row[first];
            let q = row[first + 1] + p * a[first + 1];
            let r = row[first + 2] + p * a[first + 2] + q * b[first + 2];
            let s = row[first + 3] + p * a[first + 3] + q * b[first + 3] + r * c[first + 3];
            if p + q + r + s > 0.0 {
                row[first..first + 4].copy_from_slice(&[p, q, r, s]);
                let (tail, [a, b, c, d]) = (
                    &mut row[first + 4..],
                    [&a[first + 4..], &b[first + 4..], &c[first + 4..], &d[first + 4..]],
                );
                for ((((flow, a), b), c), d) in tail.iter_mut().zip(a).zip(b).zip(c).zip(d) {
                    *flow += (p * a + q * b) + (r * c + s * d);
                }
            }
        }
        for at in earlier / 4 * 4..earlier {
            let flow = row[at];
            add_scaled(&mut row[at + 1..], flow, &upper(at)[at + 1..]);
        }
        if let Some(pivot) = pivots.get_mut(state) {
            *pivot = sum(&row[state + 1..]);
            let inverse = if *pivot > TINY { 1.0 / *pivot } else { 0.0 };
            row[state + 1..].iter_mut().for_each(|exit| *exit *= inverse);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::band::Band;
    use super::super::{RowMerger, Stream};
    use super::*;

    #[test]
    fn every_mass_is_that_of_the_band_to_many_digits() {
        let mut stream = Stream::new(5);
        for shape in [[1, 1, 40], [1, 17, 23], [6, 7, 8], [1, 2, 2]] {
            let (size, strides) = (shape.iter().product(), [shape[1] * shape[2], shape[2], 1]);
            let positions = [0, 1, 2].map(|axis| {
                (0..size).map(|state| (state / strides[axis] % shape[axis]) as u32).collect::<Vec<u32>>()
            });
            let (mut chain, mut merger) = (SparseRows::default(), RowMerger::new(size));
            for state in 0..size {
                for (axis, step) in (0..3).flat_map(|axis| [(axis, -2), (axis, 1)]) {
                    let (own, chance) =
                        (state / strides[axis] % shape[axis], (0.01 + stream.uniform()) / 6.06);
                    let next = own.saturating_add_signed(step).min(shape[axis] - 1);
                    merger.add(&mut chain, state + next * strides[axis] - own * strides[axis], chance);
                }
                chain.end_row();
            }
            let mut band = Band::default();
            band.factor(&chain, 1.0);
            let pairs =
                by_dissection(&chain, &positions, 1e9).unwrap().into_iter().zip(band.stationary().mass);
            pairs.for_each(|(own, other)| {
                assert!((own / other - 1.0).abs() < 1e-11, "{shape:?}: {own} {other}")
            });
        }
    }
}
