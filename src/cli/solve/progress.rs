//! Shows that a long solve is alive: one changing line on a terminal, and a line now and then elsewhere.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use crate::cli::{counted, tell};
use crate::stages::evaluations::evaluations;

const TERMINAL_PAUSE: Duration = Duration::from_millis(500);
/// It doubles with each line.
const FIRST_LOG_PAUSE: Duration = Duration::from_secs(2);

pub(super) fn showing<T>(work: impl FnOnce() -> T) -> T {
    let (running, ended) = mpsc::channel::<()>();
    let show = move || {
        let (start, is_terminal, mut spinner) = (Instant::now(), std::io::stderr().is_terminal(), None);
        let pause = || if is_terminal { TERMINAL_PAUSE } else { start.elapsed().max(FIRST_LOG_PAUSE) };
        while ended.recv_timeout(pause()) == Err(RecvTimeoutError::Timeout) {
            let line = format!(
                "solving: {} of F in {} s",
                counted(evaluations(), "evaluation"),
                start.elapsed().as_secs()
            );
            if is_terminal {
                spinner.get_or_insert_with(ProgressBar::new_spinner).set_message(line)
            } else {
                tell(&line)
            }
        }
        spinner.inspect(ProgressBar::finish_and_clear);
    };
    std::thread::scope(|scope| {
        scope.spawn(show);
        let _running = running;
        work()
    })
}
