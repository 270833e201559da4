//! The plain table that stages exchange.

pub mod time;

use std::collections::BTreeMap;
use std::fmt;

use crate::internal::readable;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// Tables by the names that a stage's settings give them.
pub type NamedTables = BTreeMap<String, Table>;

/// Named columns of one length.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Table {
    pub columns: Vec<(String, Column)>,
}

/// The values of a column; `None` is a null.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Column {
    Number(Vec<Option<f64>>),
    Integer(Vec<Option<i64>>),
    Flag(Vec<Option<bool>>),
    Text(Vec<Option<String>>),
    /// Days since 1970.
    Date(Vec<Option<i32>>),
    /// Microseconds since 1970.
    Timestamp(Vec<Option<i64>>),
}

/// One entry of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Datum<'a> {
    Null,
    Number(f64),
    Integer(i64),
    Flag(bool),
    Text(&'a str),
    Date(i32),
    Timestamp(i64),
}

impl Table {
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |(_, column)| column.len())
    }

    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|(own, _)| own == name).map(|(_, column)| column)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|(name, _)| name.as_str())
    }

    /// An entry, or a null if there is no such column.
    pub fn get(&self, name: &str, row: usize) -> Datum<'_> {
        self.column(name).map_or(Datum::Null, |column| column.get(row))
    }

    pub fn of(name: &str, column: Column) -> Self {
        Self { columns: vec![(name.to_owned(), column)] }
    }

    /// Adds a column. If its name is taken, as by one of the user's, it gets an underscore.
    pub fn push(&mut self, name: &str, column: Column) {
        match self.column(name) {
            None => self.columns.push((name.to_owned(), column)),
            Some(_) => self.push(&format!("{name}_"), column),
        }
    }

    pub fn beside(mut self, other: Self) -> Self {
        other.columns.into_iter().for_each(|(name, column)| self.push(&name, column));
        self
    }

    pub fn without_rows(&self) -> Self {
        Self {
            columns: self.columns.iter().map(|(name, column)| (name.clone(), column.picked(&[]))).collect(),
        }
    }

    /// Adds the rows of a table with the same columns.
    pub fn append(&mut self, other: Self) -> Result<()> {
        if self.columns.is_empty() {
            *self = other;
            return Ok(());
        }
        let unlike = || {
            Error::new("the cells of this stage have different columns")
                .help("give each shape of model its own stage")
        };
        if !self.names().eq(other.names()) {
            return Err(unlike());
        }
        for ((_, own), (_, more)) in self.columns.iter_mut().zip(other.columns) {
            match (own, more) {
                (Column::Number(own), Column::Number(more)) => own.extend(more),
                (Column::Integer(own), Column::Integer(more)) => own.extend(more),
                (Column::Flag(own), Column::Flag(more)) => own.extend(more),
                (Column::Text(own), Column::Text(more)) => own.extend(more),
                (Column::Date(own), Column::Date(more)) => own.extend(more),
                (Column::Timestamp(own), Column::Timestamp(more)) => own.extend(more),
                _ => return Err(unlike()),
            }
        }
        Ok(())
    }
}

impl Column {
    pub fn numbers(values: impl IntoIterator<Item = f64>) -> Self {
        Self::Number(values.into_iter().map(Some).collect())
    }

    pub fn counts(values: impl IntoIterator<Item = usize>) -> Self {
        Self::Integer(values.into_iter().map(|value| Some(value as i64)).collect())
    }

    pub fn texts(values: impl IntoIterator<Item = impl ToString>) -> Self {
        Self::Text(values.into_iter().map(|value| Some(value.to_string())).collect())
    }

    /// The entries in these rows, which may repeat.
    pub fn picked(&self, rows: &[usize]) -> Self {
        fn pick<T: Clone>(values: &[T], rows: &[usize]) -> Vec<T> {
            rows.iter().map(|row| values[*row].clone()).collect()
        }
        match self {
            Self::Number(values) => Self::Number(pick(values, rows)),
            Self::Integer(values) => Self::Integer(pick(values, rows)),
            Self::Flag(values) => Self::Flag(pick(values, rows)),
            Self::Text(values) => Self::Text(pick(values, rows)),
            Self::Date(values) => Self::Date(pick(values, rows)),
            Self::Timestamp(values) => Self::Timestamp(pick(values, rows)),
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Number(values) => values.len(),
            Self::Integer(values) => values.len(),
            Self::Flag(values) => values.len(),
            Self::Text(values) => values.len(),
            Self::Date(values) => values.len(),
            Self::Timestamp(values) => values.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether it has rows, and all are null.
    pub fn is_blank(&self) -> bool {
        !self.is_empty() && (0..self.len()).all(|row| self.get(row) == Datum::Null)
    }

    pub fn get(&self, row: usize) -> Datum<'_> {
        match self {
            Self::Number(values) => values[row].map(Datum::Number),
            Self::Integer(values) => values[row].map(Datum::Integer),
            Self::Flag(values) => values[row].map(Datum::Flag),
            Self::Text(values) => values[row].as_deref().map(Datum::Text),
            Self::Date(values) => values[row].map(Datum::Date),
            Self::Timestamp(values) => values[row].map(Datum::Timestamp),
        }
        .unwrap_or(Datum::Null)
    }
}

impl Datum<'_> {
    pub fn as_number(self) -> Option<f64> {
        match self {
            Self::Number(value) => Some(value),
            Self::Integer(value) => Some(value as f64),
            _ => None,
        }
    }

    /// The microseconds since 1970 of a date or a timestamp.
    pub fn as_moment(self) -> Option<i64> {
        match self {
            Self::Date(days) => Some(time::midnight_of(days)),
            Self::Timestamp(micros) => Some(micros),
            _ => None,
        }
    }

    /// For a person to read, and so without the last digits.
    pub fn readable(self) -> String {
        match self {
            Self::Number(value) => readable(without_underflow(value)),
            _ => self.to_string(),
        }
    }
}

/// Zero for a subnormal number, whose digits say only where the arithmetic ran out.
pub fn without_underflow(value: f64) -> f64 {
    if value.is_subnormal() { 0.0 } else { value }
}

/// Every digit that matters, and nothing for a null.
impl fmt::Display for Datum<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => Ok(()),
            Self::Number(value) if *value == 0.0 || (1e-4..1e15).contains(&value.abs()) => {
                write!(out, "{value}")
            }
            Self::Number(value) => write!(out, "{value:e}"),
            Self::Integer(value) => write!(out, "{value}"),
            Self::Flag(value) => write!(out, "{value}"),
            Self::Text(value) => write!(out, "{value}"),
            Self::Date(days) => write!(out, "{}", time::date_of(*days)),
            Self::Timestamp(micros) => {
                let clock = time::Clock(micros.rem_euclid(time::MICROS_IN_DAY) as u64);
                write!(out, "{} {clock}", Self::Date(time::day_of(*micros)))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Datum;

    #[test]
    fn a_subnormal_number_reads_as_zero_and_is_exported_whole() {
        assert_eq!([-7e-323, 1e-300].map(|value| Datum::Number(value).readable()), ["0", "1e-300"]);
        assert_eq!(Datum::Number(-7e-323).to_string(), "-7e-323");
    }
}
