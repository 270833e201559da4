//! Starts users' programs and scripts.

use std::io;
use std::path::Path;
use std::process::Command;

/// What builds a project's paper.
#[cfg(feature = "cli")]
pub(crate) const BUILD_PAPER: &str = "make paper";

/// A program, to be run in `folder`.
pub(crate) fn program(name: &Path, arguments: &[String], folder: &Path) -> io::Result<Command> {
    let mut command = Command::new(name);
    command.args(arguments).current_dir(folder);
    Ok(command)
}
