//! Runs a `command` stage's script.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};

use super::programs::{needs_shell, program, shell};
use crate::system::Outcome;
use crate::system::plain::{self, Plain};

type Start<'a> = &'a dyn Fn(&mut Command) -> io::Result<Child>;

/// Has a failure inside a pipe end the script. Unlike on Unix, so does a writer that `head` cuts short.
const WATCH_PIPES: &str = "(set -o pipefail) 2>/dev/null && set -o pipefail; ";

/// Runs a script as `sh -e` does, in `folder`. What it prints goes to `log`, and `start` spawns its programs.
pub(crate) fn run_script(script: &str, folder: &Path, log: &File, start: Start<'_>) -> io::Result<Outcome> {
    if let Some(shell) = shell() {
        // A file spares the script Windows's quoting, and its limit on the length of a line.
        let mut file = tempfile::NamedTempFile::new()?;
        writeln!(file, "{WATCH_PIPES}{script}")?;
        let (file, mut command) = (file.into_temp_path(), Command::new(shell));
        command
            .arg("-e")
            .arg(&file)
            .current_dir(folder)
            .stdin(Stdio::null())
            .stdout(log.try_clone()?)
            .stderr(log.try_clone()?);
        return start(&mut command)?.wait().map(Outcome::Exited);
    }
    let (mut status, mut is_skipping) = (ExitStatus::default(), false);
    for command in plain::read(script).ok_or_else(|| needs_shell("a script with more than plain commands"))? {
        if !is_skipping {
            let name = &command.words[0];
            status = run_plain(&command, folder, log, start)
                .map_err(|cause| io::Error::new(cause.kind(), format!("`{name}`: {cause}")))?;
            if !status.success() && !command.is_tested {
                break;
            }
        }
        is_skipping = command.is_tested && !status.success();
    }
    Ok(Outcome::Exited(status))
}

fn run_plain(
    Plain { words, stdin, stdout, .. }: &Plain,
    folder: &Path,
    log: &File,
    start: Start<'_>,
) -> io::Result<ExitStatus> {
    let mut out = match stdout {
        Some((path, _)) if path == "/dev/null" => File::create("NUL")?,
        Some((path, appends)) => File::options()
            .create(true)
            .write(true)
            .append(*appends)
            .truncate(!appends)
            .open(folder.join(path))?,
        None => log.try_clone()?,
    };
    let (at, arguments) = (|path: &String| folder.join(path), &words[1..]);
    let is_bare = arguments.iter().all(|word| !word.starts_with('-') && !word.contains('\\'));
    match (words[0].as_str(), arguments) {
        ("true", _) => {}
        ("echo", _) if is_bare => writeln!(out, "{}", arguments.join(" "))?,
        ("cat", _) if is_bare => {
            for path in arguments.iter().chain(stdin.iter().filter(|_| arguments.is_empty())) {
                io::copy(&mut File::open(at(path))?, &mut out)?;
            }
        }
        ("cp", [from, to]) if is_bare => {
            let within = Path::new(from).file_name().filter(|_| at(to).is_dir());
            fs::copy(at(from), within.map_or(at(to), |name| at(to).join(name)))?;
        }
        ("mkdir", [flag, paths @ ..]) if flag == "-p" => {
            paths.iter().try_for_each(|path| fs::create_dir_all(at(path)))?
        }
        (name, _) => {
            let mut command = program(Path::new(name), arguments, folder)?;
            command.stdin(
                stdin.as_ref().map_or(Ok(Stdio::null()), |path| File::open(at(path)).map(Stdio::from))?,
            );
            return match start(command.stdout(out).stderr(log.try_clone()?)) {
                Err(cause) if cause.kind() == ErrorKind::NotFound => {
                    Err(needs_shell("it is not on the PATH; a program of Unix"))
                }
                child => child?.wait(),
            };
        }
    }
    Ok(ExitStatus::default())
}
