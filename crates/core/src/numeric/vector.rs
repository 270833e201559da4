//! Loops that use the processor's vector instructions.
//!
//! Each is plain IEEE arithmetic in one fixed order, with no fused multiply-add, so the width of the
//! vectors changes its speed and never its result.

/// Runs `kernel`, compiled for vectors of four numbers if this processor has them. Mark the closure, and what it
/// calls, `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        // SAFETY: the processor has the instructions, as was just checked.
        return unsafe { with_avx2(kernel) };
    }
    kernel()
}

/// The same with vectors of eight, which pay only in long loops.
#[inline(always)]
pub(crate) fn widely_vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx512f") && std::arch::is_x86_feature_detected!("avx512vl") {
        #[target_feature(enable = "avx512f,avx512vl")]
        fn with_avx512<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        // SAFETY: the processor has the instructions, as was just checked.
        return unsafe { with_avx512(kernel) };
    }
    vectorised(kernel)
}

/// Whether a loop over this many entries gains from threads.
pub(crate) fn is_worth_threads(entries: usize) -> bool {
    entries >= 1 << 17 && rayon::current_num_threads() > 1
}

#[inline(always)]
fn higher(most: f64, value: f64) -> f64 {
    if value > most { value } else { most }
}

/// The largest value, or -inf if there is none.
#[inline(always)]
pub(crate) fn largest(values: &[f64]) -> f64 {
    let (blocks, rest) = values.as_chunks::<4>();
    let mut lanes = [f64::NEG_INFINITY; 4];
    for block in blocks {
        for lane in 0..4 {
            lanes[lane] = higher(lanes[lane], block[lane]);
        }
    }
    rest.iter().copied().fold(higher(higher(lanes[0], lanes[2]), higher(lanes[1], lanes[3])), higher)
}

/// The least and the largest value that is not NaN.
pub(crate) fn extremes(values: &[f64]) -> [f64; 2] {
    let (blocks, rest) = values.as_chunks::<8>();
    let lanes = vectorised(
        #[inline(always)]
        || {
            let mut lanes = [[f64::NEG_INFINITY; 8]; 2];
            for block in blocks {
                for lane in 0..8 {
                    lanes[0][lane] = higher(lanes[0][lane], -block[lane]);
                    lanes[1][lane] = higher(lanes[1][lane], block[lane]);
                }
            }
            lanes
        },
    );
    let negated = rest.iter().fold(largest(&lanes[0]), |most, value| higher(most, -value));
    [-negated, higher(largest(&lanes[1]), largest(rest))]
}

/// The position of the first value that is at least `level`.
#[inline(always)]
pub(crate) fn first_reaching(values: &[f64], level: f64) -> Option<usize> {
    let reaches = |block: &[f64; 8]| block.iter().fold(false, |found, value| found | (*value >= level));
    let start = 8 * values.as_chunks::<8>().0.iter().take_while(|block| !reaches(block)).count();
    values[start..].iter().position(|value| *value >= level).map(|at| start + at)
}

/// Whether any value passes the test. With no early exit, the loop is vectorised.
#[inline(always)]
pub(crate) fn any(values: &[f64], test: impl Fn(f64) -> bool) -> bool {
    values.iter().fold(0_u64, |found, value| found | u64::from(test(*value))) != 0
}

#[inline(always)]
pub(crate) fn sum(values: &[f64]) -> f64 {
    let (blocks, rest) = values.as_chunks::<4>();
    let mut lanes = [0.0; 4];
    for block in blocks {
        for lane in 0..4 {
            lanes[lane] += block[lane];
        }
    }
    rest.iter().fold((lanes[0] + lanes[2]) + (lanes[1] + lanes[3]), |total, value| total + value)
}

#[inline(always)]
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) =
        (left.as_chunks::<4>(), right[..left.len()].as_chunks::<4>());
    let mut total = 0.0;
    if !left.is_empty() {
        let (mut lanes, mut others) = ([0.0; 4], [0.0; 4]);
        for (left, right) in left.iter().zip(right) {
            for lane in 0..4 {
                lanes[lane] += left[lane] * right[lane];
            }
            // Alternating between two sums hides the latency of addition.
            std::mem::swap(&mut lanes, &mut others);
        }
        total = (0..4).fold(0.0, |total, lane| total + (lanes[lane] + others[lane]));
    }
    left_rest.iter().zip(right_rest).fold(total, |total, (left, right)| total + left * right)
}

/// Adds `scale` times `terms` to the start of `sums`.
#[inline(always)]
pub(crate) fn add_scaled(sums: &mut [f64], scale: f64, terms: &[f64]) {
    if let ([sum, ..], [term]) = (&mut *sums, terms) {
        *sum += scale * term;
        return;
    }
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += scale * term;
    }
}

/// The sum of `term` over two long vectors, in sixteen running sums.
#[inline(always)]
fn long_sum(left: &[f64], right: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((left, left_rest), (right, right_rest)) =
        (left.as_chunks::<16>(), right[..left.len()].as_chunks::<16>());
    let mut lanes = [0.0; 16];
    widely_vectorised(
        #[inline(always)]
        || {
            let mut sums = [0.0; 16];
            for (left, right) in left.iter().zip(right) {
                for lane in 0..16 {
                    sums[lane] += term(left[lane], right[lane]);
                }
            }
            lanes = sums;
        },
    );
    left_rest.iter().zip(right_rest).fold(sum(&lanes), |total, (left, right)| total + term(*left, *right))
}

pub(crate) fn long_dot(left: &[f64], right: &[f64]) -> f64 {
    long_sum(left, right, |left, right| left * right)
}

/// The L1 norm.
pub(crate) fn total_size(values: &[f64]) -> f64 {
    long_sum(values, values, |value, _| value.abs())
}

/// A sum whose rounding error hardly grows with the number of terms.
pub(crate) fn pairwise_sum(values: &[f64]) -> f64 {
    if values.len() <= 256 {
        return long_sum(values, values, |value, _| value);
    }
    let (first, second) = values.split_at(values.len() / 2);
    pairwise_sum(first) + pairwise_sum(second)
}
