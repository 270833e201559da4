//! Starts users' programs and scripts.
//!
//! A script means the same on every system, so it never goes to `cmd`. It runs in an `sh` if there is one, as Git for
//! Windows has. Without one, a plain list of commands still runs.

use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::system::{SHELL, plain};

/// What builds a project's paper.
#[cfg(feature = "cli")]
pub(crate) const BUILD_PAPER: &str = "mfe paper";

/// Windows has programs of these names that do something else than Unix's.
const NAMESAKES: [&str; 4] = ["sort", "find", "timeout", "expand"];

fn on_path(name: &str) -> Option<PathBuf> {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let in_folder =
        |folder: PathBuf| ["exe", "bat", "cmd"].map(|ending| folder.join(format!("{name}.{ending}")));
    std::env::split_paths(&folders).flat_map(in_folder).find(|path| path.is_file())
}

/// Git's own comes first, since that one puts Unix's programs ahead of their namesakes.
pub(super) fn shell() -> Option<PathBuf> {
    let of_git = |git: PathBuf| {
        git.ancestors().skip(2).take(2).map(|root| root.join("bin/sh.exe")).find(|path| path.is_file())
    };
    on_path("git").and_then(of_git).or_else(|| on_path("sh"))
}

pub(super) fn needs_shell(what: &str) -> io::Error {
    io::Error::other(format!(
        "{what} needs `sh`; install Git for Windows, which has it, or move this into a program of your own"
    ))
}

/// A program, to be run in `folder`.
pub(crate) fn program(name: &Path, arguments: &[String], folder: &Path) -> io::Result<Command> {
    let mut command = match name.to_str().unwrap_or_default() {
        SHELL => match (shell(), arguments) {
            (Some(shell), _) => Command::new(shell),
            (None, [_, line]) => {
                return match plain::read(line).as_deref() {
                    Some([plain::Plain { words, stdin: None, stdout: None, .. }]) => {
                        program(Path::new(&words[0]), &words[1..], folder)
                    }
                    _ => Err(needs_shell("this line")),
                };
            }
            _ => return Err(needs_shell("this command")),
        },
        // Python's installer provides only the other two, and Windows's own `python3` may just open the Store.
        "python3" => Command::new(
            ["python", "py", "python3"]
                .into_iter()
                .filter_map(on_path)
                .min_by_key(|path| path.to_string_lossy().contains("WindowsApps"))
                .unwrap_or(name.into()),
        ),
        own if NAMESAKES.contains(&own) => return Err(needs_shell(&format!("`{own}`"))),
        own if own.contains(std::path::is_separator) => Command::new(folder.join(name)),
        own => Command::new(on_path(own).unwrap_or(name.into())),
    };
    command.args(arguments).current_dir(folder);
    Ok(command)
}
