//! Tables as files, and SQL on them. No other module names polars.

mod convert;
mod csv;
mod numerals;
mod repeatable;
mod sql;
mod using;

use std::io::Cursor;

use polars::prelude::{ParquetCompression, ParquetReader, ParquetWriter, PolarsError, SerReader};

use crate::error::{Error, Result};
use crate::table::Table;
pub(crate) use csv::to_csv;
pub(crate) use sql::{plain_sql, query, query_columns};

const ROWS_IN_A_GROUP: usize = 1 << 18;
/// polars is not optimised, so its stack frames are large.
const STACK_BYTES: usize = 32 << 20;

/// Keeps polars to one thread and its defaults, since both decide the order of its sums.
///
/// # Safety
/// No other thread may be running.
pub(crate) unsafe fn configure() {
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"POLARS_")) {
        // SAFETY: the caller's promise.
        unsafe { std::env::remove_var(name) };
    }
    // SAFETY: as above.
    unsafe { std::env::set_var("POLARS_MAX_THREADS", "1") };
}

/// Whether the path's ending says that it holds a table.
pub(crate) fn is_table(path: &str) -> bool {
    [".parquet", ".csv", ".tsv"].iter().any(|ending| path.to_lowercase().ends_with(ending))
}

/// Reads Parquet or CSV, as the path's ending says.
pub(crate) fn read(path: &str, bytes: &[u8], warnings: &mut Vec<String>) -> Result<Table> {
    if path.to_lowercase().ends_with(".parquet") {
        let table = isolated(|| convert::to_table(&ParquetReader::new(Cursor::new(bytes)).finish()?));
        return table.map_err(|error| error.note(format!("in reading `{path}` as Parquet")));
    }
    let (text, warning) = crate::text::decode(path, bytes)?;
    warnings.extend(warning);
    csv::from_csv(path, &text, warnings)
}

pub(crate) fn to_parquet(table: &Table) -> Result<Vec<u8>> {
    isolated(|| {
        let mut bytes = Vec::new();
        ParquetWriter::new(&mut bytes)
            .with_compression(ParquetCompression::Snappy)
            .with_row_group_size(Some(ROWS_IN_A_GROUP))
            .set_parallel(false)
            .finish(&mut convert::to_frame(table)?)?;
        Ok(bytes)
    })
}

/// Runs polars on a thread of its own. A worker of our pool would take up other cells while it waited
/// for polars's pool, and polars panics on some input.
fn isolated<T: Send>(work: impl FnOnce() -> Result<T, PolarsError> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .name("polars".to_owned())
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, work);
        match thread.map_err(|cause| Error::new(format!("cannot start a thread: {cause}")))?.join() {
            Ok(outcome) => outcome.map_err(|error| Error::new(first_paragraph(&error.to_string()))),
            Err(panic) => {
                let cause = panic
                    .downcast_ref::<String>()
                    .map(String::as_str)
                    .or(panic.downcast_ref::<&str>().copied());
                Err(Error::new(format!(
                    "polars cannot do this: {}",
                    first_paragraph(cause.unwrap_or("no cause given"))
                )))
            }
        }
    })
}

/// What follows it is a dump of the query plan.
fn first_paragraph(message: &str) -> &str {
    message.split("\n\n").next().unwrap_or(message)
}
