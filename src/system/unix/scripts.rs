//! Runs a `command` stage's script.

use std::fs::File;
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};

use crate::system::{Outcome, SHELL};

/// Runs a script that has pipes, and ends with SIGUSR2 if a program fails inside one.
const WATCH_PIPES: &str = include_str!("pipes.sh");

/// Runs a script as `sh -e` does, in `folder`. What it prints goes to `log`, and `start` spawns its programs.
pub(crate) fn run_script(
    script: &str,
    folder: &Path,
    log: &File,
    start: &dyn Fn(&mut Command) -> io::Result<Child>,
) -> io::Result<Outcome> {
    let mut command = Command::new(SHELL);
    command.arg0("sh").args(["-e", "-c"]).current_dir(folder);
    if script.replace("||", "").contains('|') {
        command.args([WATCH_PIPES, "sh"]);
    }
    command.arg(script).stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log.try_clone()?);
    let mut child = start(&mut command)?;
    let status = wait(&child)?;
    if status.stopped_signal().is_some() {
        child.kill()?;
        child.wait()?;
        return Ok(Outcome::WantedTerminal);
    }
    Ok(if status.signal() == Some(libc::SIGUSR2) { Outcome::BrokenPipe } else { Outcome::Exited(status) })
}

/// Waits until the child ends, or stops for the terminal, which only the foreground group can have.
fn wait(child: &Child) -> io::Result<ExitStatus> {
    loop {
        let mut status = 0;
        // SAFETY: the pointer is to a live integer.
        if unsafe { libc::waitpid(child.id().cast_signed(), &raw mut status, libc::WUNTRACED) } < 0 {
            match io::Error::last_os_error() {
                cause if cause.kind() == io::ErrorKind::Interrupted => continue,
                cause => return Err(cause),
            }
        }
        let status = ExitStatus::from_raw(status);
        if matches!(status.stopped_signal(), None | Some(libc::SIGTTIN | libc::SIGTTOU)) {
            return Ok(status);
        }
    }
}
