//! Runs scripts so that nothing that they start outlives them, or us.

mod folder;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use folder::Folder;
use mfe_core::{Error, Result};

use crate::pipeline::interrupt::{Cleanup, Phase};
use crate::pipeline::locked;
use crate::pipeline::scratch::between_writes;
use crate::system::{Ending, Outcome, ProcessGroup, run_script};

/// What a program would otherwise take from the user's surroundings or from chance.
pub(super) const FIXED_VARIABLES: [(&str, &str); 4] =
    [("LC_ALL", "C.UTF-8"), ("TZ", "UTC"), ("SOURCE_DATE_EPOCH", "0"), ("PYTHONHASHSEED", "0")];
const SHOWN_BYTES: u64 = 4000;
/// How long an interrupted command has between SIGTERM and SIGKILL.
const GRACE: Duration = Duration::from_secs(2);

/// The idle shells. A new one costs more than a short command does, so a workflow's commands share them.
#[derive(Default)]
pub(crate) struct Shells(Mutex<Vec<Shell>>);

/// A place for one command at a time.
pub(super) struct Shell {
    /// First, so that a thread that drops the shell during an interrupt waits here, and reports no failure.
    _stop: Cleanup,
    /// An interrupt takes the group, and holds the lock until it has ended.
    group: Arc<Mutex<Option<ProcessGroup>>>,
    pub folder: Folder,
    /// An empty file. A pipe would stay open for as long as any program that left the group.
    log: Option<File>,
}

fn failure(cause: io::Error) -> Error {
    Error::new(format!("cannot run the command: {cause}"))
}

impl Shells {
    /// A shell is used again only if its work went well.
    pub(super) fn lend<T>(&self, work: impl FnOnce(&mut Shell) -> Result<T>) -> Result<T> {
        let idle = locked(&self.0).pop();
        let mut shell = idle.map_or_else(Shell::new, Ok)?;
        work(&mut shell).inspect(|_| locked(&self.0).push(shell))
    }
}

impl Shell {
    fn new() -> Result<Self> {
        let folder = Folder::new()?;
        let group = between_writes(|| ProcessGroup::new(Ending::Killed)).map_err(failure)?;
        let group = Arc::new(Mutex::new(Some(group)));
        let doomed = group.clone();
        let stop = move || locked(&doomed).take().into_iter().for_each(|group| group.wind_up(GRACE));
        let ((), _stop) = Cleanup::after(Phase::Stop, || Ok(((), stop)))?;
        Ok(Self { _stop, group, folder, log: None })
    }

    /// Returns how the script ended, and the end of what it printed.
    pub fn run(&mut self, script: &str) -> Result<(Outcome, String)> {
        self.try_run(script).map_err(failure)
    }

    fn try_run(&mut self, script: &str) -> io::Result<(Outcome, String)> {
        let mut log = self.log.take().map_or_else(tempfile::tempfile, Ok)?;
        let start = |command: &mut Command| {
            self.with_group(|group| between_writes(|| group.start(command.envs(FIXED_VARIABLES))))?
        };
        let outcome = run_script(script, self.folder.path(), &log, &start)?;
        self.with_group(ProcessGroup::clear)?;
        let (size, mut tail) = (log.metadata()?.len(), Vec::new());
        if size == 0 {
            log.rewind()?;
            self.log = Some(log);
        } else {
            log.seek(SeekFrom::Start(size.saturating_sub(SHOWN_BYTES)))?;
            log.take(SHOWN_BYTES).read_to_end(&mut tail)?;
        }
        Ok((outcome, String::from_utf8_lossy(&tail).trim_end().to_owned()))
    }

    fn with_group<T>(&self, work: impl FnOnce(&ProcessGroup) -> T) -> io::Result<T> {
        locked(&self.group).as_ref().map(work).ok_or_else(|| io::ErrorKind::Interrupted.into())
    }
}
