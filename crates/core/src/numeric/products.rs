//! The inner products of two sets of long vectors, in blocks that stay in the registers and the cache (Goto and van de
//! Geijn, ACM Transactions on Mathematical Software 34, 2008).

use super::vector::widely_vectorised;

/// The vectors of each set in a block, and the entries of each that are taken in one pass.
const SHORT: usize = 6;
const LONG: usize = 32;
const DEPTH: usize = 128;

/// Vectors stored entry by entry in groups of `LONG`, so that one instruction serves several of them.
pub(crate) struct Packed {
    count: usize,
    length: usize,
    entries: Vec<[f64; LONG]>,
}

impl Packed {
    pub fn new(length: usize) -> Self {
        Self { count: 0, length, entries: Vec::new() }
    }

    /// Adds vectors. All calls but the last must bring a multiple of [`Self::GROUP`].
    pub fn extend(&mut self, vectors: &[Vec<f64>]) {
        for group in vectors.chunks(LONG) {
            let entry =
                |at: usize| std::array::from_fn(|which| group.get(which).map_or(0.0, |vector| vector[at]));
            self.entries.extend((0..self.length).map(entry));
            self.count += group.len();
        }
    }

    pub const GROUP: usize = LONG;

    /// For each of `others`, its product with each of these.
    pub fn products(&self, others: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let mut all = vec![vec![0.0; self.count.next_multiple_of(LONG)]; others.len()];
        widely_vectorised(
            #[inline(always)]
            || {
                for first in (0..self.length).step_by(DEPTH) {
                    for (number, group) in self.entries.chunks(self.length).enumerate() {
                        let entries = &group[first..self.length.min(first + DEPTH)];
                        for (others, sums) in others.chunks(SHORT).zip(all.chunks_mut(SHORT)) {
                            let own = std::array::from_fn(|which| {
                                &others[which % others.len()][first..][..entries.len()]
                            });
                            for (sums, block) in sums.iter_mut().zip(block(entries, own)) {
                                sums[number * LONG..]
                                    .iter_mut()
                                    .zip(block)
                                    .for_each(|(sum, part)| *sum += part);
                            }
                        }
                    }
                }
            },
        );
        all.iter_mut().for_each(|own| own.truncate(self.count));
        all
    }
}

#[inline(always)]
fn block(entries: &[[f64; LONG]], others: [&[f64]; SHORT]) -> [[f64; LONG]; SHORT] {
    let mut sums = [[0.0; LONG]; SHORT];
    let [a, b, c, d, e, f] = &mut sums;
    for (at, entry) in entries.iter().enumerate() {
        macro_rules! add {
            ($($sums:ident $which:literal)+) => {$(
                let factor = others[$which][at];
                for lane in 0..LONG {
                    $sums[lane] += factor * entry[lane];
                }
            )+};
        }
        add!(a 0 b 1 c 2 d 3 e 4 f 5);
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Stream;

    #[test]
    fn the_products_are_the_plain_sums() {
        let mut stream = Stream::new(1);
        for (length, count, others) in [(0, 2, 2), (1, 1, 1), (300, 33, 7), (129, 64, 12)] {
            let mut random = |count| -> Vec<Vec<f64>> {
                (0..count).map(|_| (0..length).map(|_| stream.below(9) as f64).collect()).collect()
            };
            let (own, others, mut packed) = (random(count), random(others), Packed::new(length));
            packed.extend(&own);
            let plain = |other: &Vec<f64>| {
                own.iter().map(|own| own.iter().zip(other).map(|(a, b)| a * b).sum()).collect()
            };
            assert_eq!(packed.products(&others), others.iter().map(plain).collect::<Vec<Vec<f64>>>());
        }
    }
}
