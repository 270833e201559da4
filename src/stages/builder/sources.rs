//! The tables that a stage reads.

use crate::error::Result;
use crate::frames;
use crate::pipeline::Artifact;
use crate::table::{NamedTables, Table};

/// Each table's label and path, in the order of the stage's inputs.
#[derive(Default)]
pub(crate) struct Sources(Vec<(String, String)>);

impl Sources {
    pub(super) fn add(&mut self, label: &str, path: &str) {
        self.0.push((label.to_owned(), path.to_owned()));
    }

    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(label, _)| label.as_str())
    }

    pub fn read(&self, inputs: &[Artifact], warnings: &mut Vec<String>) -> Result<NamedTables> {
        let read = |((label, path), file): (&(String, String), &Artifact)| {
            Ok((label.clone(), frames::read(path, &file.bytes, warnings)?))
        };
        self.0.iter().zip(inputs).map(read).collect()
    }

    /// The inputs whose columns are known.
    pub fn known(&self, inputs: &[Option<Table>]) -> NamedTables {
        self.labels()
            .zip(inputs)
            .filter_map(|(label, table)| Some((label.to_owned(), table.clone()?)))
            .collect()
    }
}
