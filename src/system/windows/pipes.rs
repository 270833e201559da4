//! A child's three pipes, of which none ever blocks. Windows cannot wait on several, so each has a thread.

use std::io::{self, Read, Write};
use std::process::{ChildStderr, ChildStdin, ChildStdout};
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};
use std::thread::Builder;
use std::time::{Duration, Instant};

const PART_BYTES: usize = 64 << 10;
/// The parts that may wait, after which a flood blocks its writer.
const MOST_PARTS: usize = 16;
/// How long the last words of a child that has ended may take to arrive.
const LAST_WORDS: Duration = Duration::from_millis(200);
const STDOUT: usize = 0;
const STDERR: usize = 1;

#[derive(Debug)]
pub(crate) struct Pipes {
    stdin: Option<Sender<Vec<u8>>>,
    /// Each part with its pipe. An empty one is the pipe's end.
    parts: Receiver<(usize, Vec<u8>)>,
    /// For each pipe, what has come and not been taken, and whether more may.
    received: [(Vec<u8>, bool); 2],
}

fn forward(mut pipe: impl Read, number: usize, parts: &SyncSender<(usize, Vec<u8>)>) {
    let mut buffer = vec![0; PART_BYTES];
    loop {
        let count = pipe.read(&mut buffer).unwrap_or(0);
        if parts.send((number, buffer[..count].to_vec())).is_err() || count == 0 {
            return;
        }
    }
}

impl Pipes {
    pub fn new(mut stdin: ChildStdin, stdout: ChildStdout, stderr: ChildStderr) -> io::Result<Self> {
        let ((requests, unsent), (of_stdout, parts)) = (channel::<Vec<u8>>(), sync_channel(MOST_PARTS));
        let of_stderr = of_stdout.clone();
        Builder::new().spawn(move || unsent.iter().try_for_each(|bytes| stdin.write_all(&bytes)))?;
        Builder::new().spawn(move || forward(stdout, STDOUT, &of_stdout))?;
        Builder::new().spawn(move || forward(stderr, STDERR, &of_stderr))?;
        Ok(Self { stdin: Some(requests), parts, received: [(Vec::new(), true), (Vec::new(), true)] })
    }

    /// Returns how many of the bytes it took, or `None` if the child has closed its end.
    pub fn send(&mut self, bytes: &[u8]) -> Option<usize> {
        self.stdin.as_ref()?.send(bytes.to_vec()).ok().map(|()| bytes.len())
    }

    pub fn close_stdin(&mut self) {
        self.stdin = None;
    }

    /// Waits until there is something to read. Returns whether nothing happened in this time.
    pub fn wait(&mut self, _is_sending: bool, longest: Duration) -> bool {
        let Ok(first) = self.parts.recv_timeout(longest) else { return true };
        for (number, part) in [first].into_iter().chain(self.parts.try_iter().take(MOST_PARTS)) {
            let (bytes, is_open) = &mut self.received[number];
            *is_open = !part.is_empty();
            bytes.extend(part);
        }
        false
    }

    /// Appends what has come, and returns whether more may.
    pub fn take_stdout(&mut self, into: &mut Vec<u8>) -> bool {
        into.append(&mut self.received[STDOUT].0);
        self.received[STDOUT].1
    }

    /// The same, and if the child `has_ended`, all that it wrote.
    pub fn take_stderr(&mut self, into: &mut Vec<u8>, has_ended: bool) {
        let start = Instant::now();
        self.wait(false, Duration::ZERO);
        while has_ended && self.received[STDERR].1 && start.elapsed() < LAST_WORDS {
            self.wait(false, LAST_WORDS);
        }
        into.append(&mut self.received[STDERR].0);
    }
}
