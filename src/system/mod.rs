//! All that differs between Unix and Windows. Each has a module with the same names in it.

#[cfg(any(windows, test))]
#[cfg_attr(not(all(windows, feature = "cli")), allow(dead_code))]
mod plain;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub(crate) use unix::*;
#[cfg(windows)]
pub(crate) use windows::*;

/// What a line for the shell is declared to run in, on any system.
pub(crate) const SHELL: &str = "/bin/sh";

/// How a process group's members are ended.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Ending {
    Killed,
    /// Where the system can ask, they get to tidy up.
    #[cfg(feature = "cli")]
    Asked,
}

/// How a script ended.
#[cfg(feature = "cli")]
pub(crate) enum Outcome {
    Exited(std::process::ExitStatus),
    #[cfg_attr(windows, allow(dead_code))]
    WantedTerminal,
    /// A program failed inside a pipe that succeeded.
    #[cfg_attr(windows, allow(dead_code))]
    BrokenPipe,
}
