//! The names under `outputs/` that mfe keeps for itself, and those that a stage may write.

use std::collections::HashMap;
use std::path::Path;

use mfe_core::{Error, Result};

use super::files::{self, PARTIAL};
use crate::system::name_fault;

pub(crate) const OUTPUTS: &str = "outputs";
pub(super) const TRIAL: &str = "outputs/trial";
pub(crate) const NOTEBOOK: &str = "outputs/notebook.html";
pub(crate) const RECORD: &str = "outputs/SHA256SUMS";
pub(crate) const PROVENANCE: &str = "provenance.json";

/// Whether a normalised path is `outputs/` or lies in it, and so is not one of the user's own files.
pub(crate) fn is_output(path: &str) -> bool {
    path.split('/').next() == Some(OUTPUTS)
}

/// Refuses a normalised path that a stage may not write.
pub(crate) fn check_output_path(path: &str) -> Result<()> {
    let problem = if !path.starts_with("outputs/") || path != files::normalized(path) {
        "is not inside `outputs/`"
    } else if path.contains(|character: char| character == '\\' || character.is_control()) {
        "has a backslash or a control character"
    } else if is_bookkeeping(path) {
        "is a name that mfe keeps for itself"
    } else if let Some(fault) = path.split('/').find_map(name_fault) {
        fault
    } else {
        return Ok(());
    };
    Err(Error::new(format!("the output `{}` {problem}", path.escape_debug()))
        .help("choose a path such as `outputs/fit.txt`"))
}

/// The paths seen so far, and their folders, by their names in lower case.
#[derive(Default)]
pub(super) struct Spellings<'a>(HashMap<String, &'a str>);

impl<'a> Spellings<'a> {
    /// Refuses a path of which a part differs only in case from an earlier one. Windows and macOS would take them for one.
    pub fn add(&mut self, path: &'a str) -> Result<()> {
        for part in files::folders_of(path).chain([path]) {
            let known = *self.0.entry(part.to_lowercase()).or_insert(part);
            if known != part {
                return Err(Error::new(format!("`{part}` and `{known}` differ only in case"))
                    .help("rename one, since Windows and macOS take them for the same name"));
            }
        }
        Ok(())
    }
}

pub(crate) fn check_cases<'a>(mut paths: impl Iterator<Item = &'a str>) -> Result<()> {
    let mut spellings = Spellings::default();
    paths.try_for_each(|path| spellings.add(path))
}

/// Whether a path under `outputs/` is outside the record.
pub(super) fn is_bookkeeping(path: &str) -> bool {
    let path = &path.to_lowercase();
    [TRIAL, NOTEBOOK, RECORD].iter().any(|own| Path::new(path).starts_with(own.to_lowercase()))
        || path.split('/').any(|part| part == PROVENANCE || part.starts_with(PARTIAL))
}
