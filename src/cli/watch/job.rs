//! One `mfe run`, in a process of its own, so that an edit can stop it and a crash does not end the watch.

use std::io::{BufRead, BufReader, PipeReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use mfe_core::{Error, Result};

use crate::cli::tell;
use crate::system::{Ending, ProcessGroup};

/// The page gets about this much of a failed run's log.
const MOST_BYTES: usize = 20_000;

/// Dropping it stops the run, and the programs that the run started.
pub(super) struct Job {
    run: Child,
    log: Receiver<String>,
    /// The log, from its first error on.
    pub failure: Option<String>,
    group: Option<ProcessGroup>,
}

pub(super) enum Heard {
    Nothing,
    News,
    End,
}

impl Job {
    pub fn start(program: &Path, root: &Path, targets: &[String]) -> Result<Self> {
        let start = || {
            let (log, writer) = std::io::pipe()?;
            let mut run = Command::new(program);
            run.args(["run", "--keep-going", "--jobs", &rayon::current_num_threads().to_string(), "--"]);
            run.args(targets)
                .current_dir(root)
                .stdin(Stdio::null())
                .stdout(writer.try_clone()?)
                .stderr(writer);
            let log = lines_of(log)?;
            // The run has scratch folders and commands of its own to clear away.
            let (group, run) = ProcessGroup::spawn(&mut run, Ending::Asked)?;
            Ok(Self { run, log, failure: None, group: Some(group) })
        };
        start().map_err(|cause: std::io::Error| Error::new(format!("cannot start a run: {cause}")))
    }

    /// Passes what the run has said on to the terminal, without waiting.
    pub fn listen(&mut self) -> Heard {
        let mut heard = Heard::Nothing;
        loop {
            match self.log.try_recv() {
                Ok(line) => self.relay(&line),
                Err(TryRecvError::Empty) => return heard,
                Err(TryRecvError::Disconnected) => break,
            }
            heard = Heard::News;
        }
        if let Some(status) =
            self.run.wait().ok().filter(|status| !status.success() && self.failure.is_none())
        {
            self.relay(&format!("error: the run ended with {status}"));
        }
        Heard::End
    }

    fn relay(&mut self, line: &str) {
        tell(line);
        if line.starts_with("error: ") {
            self.failure.get_or_insert_default();
        }
        if let Some(failure) = self.failure.as_mut().filter(|failure| failure.len() < MOST_BYTES) {
            *failure += &format!("{line}\n");
        }
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.group = None;
        let _ = self.run.wait();
    }
}

fn lines_of(log: PipeReader) -> std::io::Result<Receiver<String>> {
    let (sender, receiver) = channel();
    let mut lines = BufReader::new(log).split(b'\n').map_while(Result::ok);
    let forward = move || lines.try_for_each(|line| sender.send(String::from_utf8_lossy(&line).into_owned()));
    std::thread::Builder::new().spawn(forward).map(|_| receiver)
}
