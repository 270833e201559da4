//! One copy of the program: its pipes, its time limit, and its end.

use std::io;
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use mfe_core::yaml::Place;
use mfe_core::{Error, Result};

use super::protocol::{excerpt, printable};
use crate::system::{Ending, Pipes, ProcessGroup, program};

const LONGEST_REPLY: usize = 256 << 20;
const TAIL_BYTES: usize = 2000;
const TAIL_LINES: usize = 15;
/// How often to look whether the program has exited, since its own children may keep its pipes open.
const GLANCE: Duration = Duration::from_millis(20);
/// The time that a program has to exit by itself.
const GRACE: Duration = Duration::from_millis(500);

#[derive(Debug)]
pub(super) struct Launch {
    pub program: PathBuf,
    pub arguments: Vec<String>,
    pub folder: PathBuf,
    pub timeout: Duration,
    pub place: Place,
}

#[derive(Debug)]
pub(super) struct Process {
    /// `None` once it has been killed.
    group: Option<ProcessGroup>,
    child: Child,
    pipes: Pipes,
    /// The end of what it wrote to stderr.
    tail: Vec<u8>,
}

impl Process {
    pub fn spawn(launch: &Launch) -> Result<Self> {
        Self::try_spawn(launch).map_err(|problem| {
            let message = format!("cannot start the simulator `{}`: {problem}", launch.program.display());
            launch
                .place
                .error(message)
                .help("check the `command`, and that the program is installed and executable")
        })
    }

    fn try_spawn(launch: &Launch) -> io::Result<Self> {
        let mut command = program(&launch.program, &launch.arguments, &launch.folder)?;
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let (group, mut child) = ProcessGroup::spawn(&mut command, Ending::Killed)?;
        let (Some(stdin), Some(stdout), Some(stderr)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            unreachable!("all three are piped");
        };
        let pipes = Pipes::new(stdin, stdout, stderr)
            .inspect_err(|_| drop(child.kill().and_then(|()| child.wait())))?;
        Ok(Self { group: Some(group), child, pipes, tail: Vec::new() })
    }

    /// Writes a line and reads one, while draining stderr so that the program never blocks on it.
    pub fn exchange(&mut self, request: &str, timeout: Duration) -> Result<Vec<u8>> {
        let (began, mut unsent, mut reply) = (Instant::now(), request.as_bytes(), Vec::new());
        let mut has_exited = false;
        loop {
            if !unsent.is_empty() {
                let Some(sent) = self.pipes.send(unsent) else { return Err(self.departure("stdin")) };
                unsent = &unsent[sent..];
            }
            let is_quiet = self.pipes.wait(!unsent.is_empty(), GLANCE);
            self.drain_stderr();
            let old = reply.len();
            let is_open = self.pipes.take_stdout(&mut reply);
            if let Some(end) = reply[old..].iter().position(|byte| *byte == b'\n') {
                return match &reply[old + end + 1..] {
                    [] if unsent.is_empty() => Ok(reply),
                    _ => Err(Error::new("the simulator wrote a line that answers no request")
                        .note(format!("it wrote: {}", excerpt(&reply)))
                        .help("write one line for each request, and print anything else to stderr")),
                };
            } else if !is_open || (has_exited && reply.len() == old) {
                return Err(self.departure("stdout"));
            } else if reply.len() > LONGEST_REPLY {
                return Err(Error::new(format!(
                    "the simulator's reply is longer than {LONGEST_REPLY} bytes"
                )));
            } else if began.elapsed() > timeout {
                return Err(Error::new(format!(
                    "the simulator did not reply within {} s",
                    timeout.as_secs_f64()
                ))
                .help("end each reply with a newline and flush stdout, or raise `timeout`"));
            }
            has_exited = is_quiet && matches!(self.child.try_wait(), Ok(Some(_)));
        }
    }

    fn drain_stderr(&mut self) {
        self.pipes.take_stderr(&mut self.tail, self.group.is_none());
        self.tail.drain(..self.tail.len().saturating_sub(TAIL_BYTES));
    }

    fn await_exit(&mut self) -> Option<std::process::ExitStatus> {
        let began = Instant::now();
        loop {
            self.drain_stderr();
            match self.child.try_wait() {
                Ok(None) if began.elapsed() < GRACE => std::thread::sleep(Duration::from_millis(1)),
                status => return status.ok().flatten(),
            }
        }
    }

    fn departure(&mut self, pipe: &str) -> Error {
        Error::new(match self.await_exit() {
            Some(status) => format!("the simulator ended before it replied ({status})"),
            None => format!("the simulator closed its {pipe} before it replied"),
        })
    }

    fn kill(&mut self) {
        if let Some(group) = self.group.take() {
            drop(group);
            // It may have left the group. If it has been reaped already, these do nothing.
            let _ = self.child.kill();
            let _ = self.child.wait();
        }
    }

    /// Kills the program at once, and returns the last lines of its stderr.
    pub fn end(mut self) -> String {
        self.kill();
        self.drain_stderr();
        let tail = printable(&self.tail);
        let lines: Vec<&str> = tail.lines().collect();
        lines[lines.len().saturating_sub(TAIL_LINES)..].join("\n")
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.pipes.close_stdin();
        self.await_exit();
        self.kill();
    }
}
