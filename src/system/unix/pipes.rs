//! A child's three pipes, of which none ever blocks.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsRawFd;
use std::process::{ChildStderr, ChildStdin, ChildStdout};
use std::time::Duration;

#[derive(Debug)]
pub(crate) struct Pipes {
    stdin: Option<ChildStdin>,
    stdout: ChildStdout,
    /// `None` once it has closed.
    stderr: Option<ChildStderr>,
}

impl Pipes {
    pub fn new(stdin: ChildStdin, stdout: ChildStdout, stderr: ChildStderr) -> io::Result<Self> {
        let pipes = [stdin.as_raw_fd(), stdout.as_raw_fd(), stderr.as_raw_fd()];
        // SAFETY: each descriptor is an open pipe.
        match pipes.iter().any(|pipe| unsafe { libc::fcntl(*pipe, libc::F_SETFL, libc::O_NONBLOCK) } < 0) {
            true => Err(io::Error::last_os_error()),
            false => Ok(Self { stdin: Some(stdin), stdout, stderr: Some(stderr) }),
        }
    }

    /// Returns how many of the bytes it took, or `None` if the child has closed its end.
    pub fn send(&mut self, bytes: &[u8]) -> Option<usize> {
        self.stdin.as_mut()?.write(bytes).map_or_else(|problem| is_passing(&problem).then_some(0), Some)
    }

    pub fn close_stdin(&mut self) {
        self.stdin = None;
    }

    /// Waits until there is something to read, or room to send. Returns whether nothing happened in this time.
    pub fn wait(&mut self, is_sending: bool, longest: Duration) -> bool {
        let watch = |fd: Option<i32>, events| libc::pollfd { fd: fd.unwrap_or(-1), events, revents: 0 };
        let mut pipes = [
            watch(self.stdin.as_ref().filter(|_| is_sending).map(AsRawFd::as_raw_fd), libc::POLLOUT),
            watch(Some(self.stdout.as_raw_fd()), libc::POLLIN),
            watch(self.stderr.as_ref().map(AsRawFd::as_raw_fd), libc::POLLIN),
        ];
        // SAFETY: the pointer and the count describe `pipes`, and `poll` skips a negative descriptor.
        unsafe {
            libc::poll(pipes.as_mut_ptr(), pipes.len() as libc::nfds_t, longest.as_millis() as i32) <= 0
        }
    }

    /// Appends what has come, and returns whether more may.
    pub fn take_stdout(&mut self, into: &mut Vec<u8>) -> bool {
        drain(&mut self.stdout, into)
    }

    /// The same, and if the child `has_ended`, all that it wrote.
    pub fn take_stderr(&mut self, into: &mut Vec<u8>, _has_ended: bool) {
        self.stderr.take_if(|stderr| !drain(stderr, into));
    }
}

fn is_passing(problem: &io::Error) -> bool {
    matches!(problem.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

/// Appends what a pipe holds now, and returns whether more may come. A flood is taken a part at a time.
fn drain(pipe: &mut impl Read, into: &mut Vec<u8>) -> bool {
    const PART: usize = 1 << 20;
    pipe.take(PART as u64).read_to_end(into).map_or_else(|problem| is_passing(&problem), |read| read == PART)
}
