//! A sparse matrix stored row after row.

use std::ops::Range;

use super::vector::widely_vectorised;

/// The two columns of each row, and its two entries.
pub(crate) type Pairs<'a> = (&'a [[u32; 2]], &'a [[f64; 2]]);

/// Compressed rows. Within a row each column appears once, in any order.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct SparseRows {
    ends: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl SparseRows {
    pub fn clear(&mut self) {
        self.ends.clear();
        self.columns.clear();
        self.values.clear();
    }

    /// Makes room for this many more rows of one entry.
    pub fn reserve(&mut self, rows: usize) {
        self.ends.reserve(rows);
        self.columns.reserve(rows);
        self.values.reserve(rows);
    }

    /// Becomes a copy of `other`, in the memory that it has.
    pub fn copy_from(&mut self, other: &Self) {
        self.clear();
        self.append(other);
    }

    pub fn append(&mut self, other: &Self) {
        self.append_rows(other, 0..other.rows());
    }

    pub fn append_rows(&mut self, other: &Self, rows: Range<usize>) {
        if rows.is_empty() {
            return;
        }
        let (entries, offset) = (other.range(rows.start).start..other.ends[rows.end - 1], self.values.len());
        self.ends.extend(other.ends[rows].iter().map(|end| end - entries.start + offset));
        self.columns.extend_from_slice(&other.columns[entries.clone()]);
        self.values.extend_from_slice(&other.values[entries]);
    }

    /// The column of each row, if every row has exactly one entry, given that none is empty.
    pub fn single_columns(&self) -> Option<&[u32]> {
        (self.non_zeros() == self.rows()).then_some(&self.columns)
    }

    /// The transpose of this square matrix.
    pub fn transposed(&self) -> Self {
        let mut ends = vec![0; self.rows()];
        self.columns.iter().for_each(|column| ends[*column as usize] += 1);
        ends.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let (mut columns, mut values) = (self.columns.clone(), self.values.clone());
        for row in 0..self.rows() {
            for (column, value) in self.row(row) {
                (columns[ends[column]], values[ends[column]]) = (row as u32, value);
                ends[column] += 1;
            }
        }
        Self { ends, columns, values }
    }

    /// The values of the row that is being built.
    #[inline]
    pub fn open_values(&mut self) -> &mut [f64] {
        let start = self.open_start();
        &mut self.values[start..]
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.ends.len()
    }

    pub fn all_values(&self) -> &[f64] {
        &self.values
    }

    pub fn non_zeros(&self) -> usize {
        self.values.len()
    }

    /// Adds an entry to the row that is being built.
    #[inline]
    pub fn push(&mut self, column: usize, value: f64) {
        self.columns.push(column as u32);
        self.values.push(value);
    }

    #[inline]
    pub fn end_row(&mut self) {
        self.ends.push(self.values.len());
    }

    /// Ends the row, dividing its entries by `total`.
    #[inline]
    pub fn end_row_over(&mut self, total: f64) {
        self.open_values().iter_mut().for_each(|value| *value /= total);
        self.end_row();
    }

    #[inline]
    fn open_start(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    /// Where a row's entries are among all of them.
    #[inline(always)]
    pub fn range(&self, row: usize) -> Range<usize> {
        (if row == 0 { 0 } else { self.ends[row - 1] })..self.ends[row]
    }

    #[inline(always)]
    pub fn slices(&self, row: usize) -> (&[u32], &[f64]) {
        let range = self.range(row);
        (&self.columns[range.clone()], &self.values[range])
    }

    #[inline(always)]
    pub fn each_row(&self) -> impl Iterator<Item = (&[u32], &[f64])> {
        let mut start = 0;
        self.ends.iter().map(
            #[inline(always)]
            move |end| {
                let range = std::mem::replace(&mut start, *end)..*end;
                (&self.columns[range.clone()], &self.values[range])
            },
        )
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let (columns, values) = self.slices(row);
        columns.iter().zip(values).map(|(column, value)| (*column as usize, *value))
    }

    #[inline(always)]
    pub fn dot(&self, row: usize, vector: &[f64]) -> f64 {
        let mut sum = 0.0;
        for (column, value) in self.row(row) {
            sum += value * vector[column];
        }
        sum
    }

    /// Renames the columns in the rows from `first` on.
    #[inline(always)]
    pub fn rename_columns(&mut self, first: usize, name: impl Fn(u32) -> u32) {
        let start = first.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.columns[start..].iter_mut().for_each(|column| *column = name(*column));
    }

    /// The row vector `mass` times this square matrix.
    pub fn advance(&self, mass: &[f64]) -> Vec<f64> {
        let mut next = vec![0.0; mass.len()];
        self.add_advanced(mass, &mut next);
        next
    }

    /// Adds the row vector `mass` times this matrix to `sums`.
    pub fn add_advanced(&self, mass: &[f64], sums: &mut [f64]) {
        if let Some((columns, values)) = self.in_pairs() {
            for (([low, high], [first, second]), mass) in columns.iter().zip(values).zip(mass) {
                sums[*low as usize] += mass * first;
                sums[*high as usize] += mass * second;
            }
            return;
        }
        if self.has_rows_of(1) {
            // Many states in a row may make one choice, and its sum then stays in a register.
            let (mut last, mut sum) = (u32::MAX, 0.0);
            for ((column, value), mass) in self.columns.iter().zip(&self.values).zip(mass) {
                if *column != last {
                    (last, sum) = (*column, sums[*column as usize]);
                }
                sum += mass * value;
                sums[*column as usize] = sum;
            }
            return;
        }
        for ((columns, values), mass) in self.each_row().zip(mass).filter(|(_, mass)| **mass != 0.0) {
            columns.iter().zip(values).for_each(|(column, value)| sums[*column as usize] += mass * value);
        }
    }

    /// Writes this matrix times `vector`.
    pub fn times(&self, vector: &[f64], products: &mut [f64]) {
        if let Some((columns, values)) = self.in_pairs() {
            for (([low, high], [first, second]), product) in columns.iter().zip(values).zip(products) {
                *product = first * vector[*low as usize] + second * vector[*high as usize];
            }
            return;
        }
        if self.has_rows_of(1) {
            let entries = self.columns.iter().zip(&self.values).zip(products);
            return entries
                .for_each(|((column, value), product)| *product = value * vector[*column as usize]);
        }
        for ((columns, values), product) in self.each_row().zip(products) {
            let terms = columns.iter().zip(values);
            *product = terms.fold(0.0, |sum, (column, value)| sum + value * vector[*column as usize]);
        }
    }

    /// The entries, if each row has two, as after a lottery.
    #[inline]
    pub(super) fn in_pairs(&self) -> Option<Pairs<'_>> {
        self.has_rows_of(2).then(|| (self.columns.as_chunks().0, self.values.as_chunks().0))
    }

    fn has_rows_of(&self, width: usize) -> bool {
        self.non_zeros() == width * self.rows()
            && widely_vectorised(
                #[inline(always)]
                || self.ends.iter().zip(1..).fold(0, |all, (end, row)| all | end ^ (width * row)) == 0,
            )
    }

    /// Becomes `rows` rows of `width` entries each, whose columns and values the caller then writes.
    pub fn reshape(&mut self, rows: usize, width: usize) -> (&mut [u32], &mut [f64]) {
        self.ends.clear();
        self.ends.extend((0..rows).map(|row| (row + 1) * width));
        self.columns.resize(rows * width, 0);
        self.values.resize(rows * width, 0.0);
        (&mut self.columns, &mut self.values)
    }
}

/// Adds to the open row of a matrix, summing entries that fall in one column.
#[derive(Debug, Default)]
pub(crate) struct RowMerger {
    /// Where each column was last put. Stale positions are recognised, so nothing needs clearing.
    positions: Vec<usize>,
}

impl RowMerger {
    pub fn new(columns: usize) -> Self {
        Self { positions: vec![0; columns] }
    }

    #[inline(always)]
    pub fn add(&mut self, matrix: &mut SparseRows, column: usize, value: f64) {
        let at = self.positions[column];
        if at >= matrix.open_start() && matrix.columns.get(at) == Some(&(column as u32)) {
            matrix.values[at] += value;
        } else if value > 0.0 {
            self.positions[column] = matrix.values.len();
            matrix.push(column, value);
        }
    }
}
