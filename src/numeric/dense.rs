//! Small dense matrices, stored as rows, with one fixed order of operations.

use super::sup_norm;

pub(crate) type Matrix = Vec<Vec<f64>>;

/// The 2^this-th power of a matrix shows its spectral radius to full precision.
const SQUARINGS: usize = 60;

pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

pub(crate) fn difference(left: &[f64], right: &[f64]) -> Vec<f64> {
    moved(left, -1.0, right)
}

/// `from` + `length` × `direction`.
pub(crate) fn moved(from: &[f64], length: f64, direction: &[f64]) -> Vec<f64> {
    from.iter().zip(direction).map(|(from, direction)| from + length * direction).collect()
}

pub(crate) fn times(matrix: &[Vec<f64>], vector: &[f64]) -> Vec<f64> {
    matrix.iter().map(|row| dot(row, vector)).collect()
}

pub(crate) fn diagonal(entries: &[f64]) -> Matrix {
    let row = |row: usize| (0..entries.len()).map(|at| if at == row { entries[at] } else { 0.0 }).collect();
    (0..entries.len()).map(row).collect()
}

pub(crate) fn identity(size: usize) -> Matrix {
    diagonal(&vec![1.0; size])
}

pub(crate) fn transposed(matrix: &[Vec<f64>]) -> Matrix {
    let columns = matrix.first().map_or(0, Vec::len);
    (0..columns).map(|column| matrix.iter().map(|row| row[column]).collect()).collect()
}

/// Scales one row so that its entry in `column` is 1, and clears that column in the other rows.
pub(crate) fn eliminate(rows: &mut [Vec<f64>], pivot: usize, column: usize) {
    let unit: Vec<f64> = rows[pivot].iter().map(|entry| entry / rows[pivot][column]).collect();
    rows.iter_mut().for_each(|row| *row = moved(row, -row[column], &unit));
    rows[pivot] = unit;
}

/// By Gauss-Jordan elimination with partial pivoting; `None` if the matrix is singular.
pub(crate) fn inverse(matrix: &[Vec<f64>]) -> Option<Matrix> {
    let size = matrix.len();
    let mut rows: Matrix =
        matrix.iter().zip(identity(size)).map(|(row, unit)| [&row[..], &unit].concat()).collect();
    for column in 0..size {
        let height = |row: &usize| rows[*row][column].abs();
        let pivot = (column..size).max_by(|left, right| height(left).total_cmp(&height(right)))?;
        rows.swap(column, pivot);
        eliminate(&mut rows, column, column);
    }
    let inverse: Matrix = rows.into_iter().map(|mut row| row.split_off(size)).collect();
    inverse.iter().flatten().all(|entry| entry.is_finite()).then_some(inverse)
}

/// The largest modulus of an eigenvalue, as the limit of ‖Aᵏ‖^(1/k).
pub(crate) fn spectral_radius(matrix: &[Vec<f64>]) -> f64 {
    if let [row] = matrix {
        return row[0].abs();
    }
    let (mut power, mut weight, mut logarithm) = (matrix.to_vec(), 1.0, 0.0);
    for _ in 0..SQUARINGS {
        let norm = sup_norm(power.iter().flatten().copied());
        if norm == 0.0 {
            return 0.0;
        }
        logarithm += weight * libm::log(norm);
        weight *= 0.5;
        power.iter_mut().flatten().for_each(|entry| *entry /= norm);
        let columns = transposed(&power);
        power = power.iter().map(|row| times(&columns, row)).collect();
    }
    libm::exp(logarithm)
}
