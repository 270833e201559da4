//! Runs work off the caller's thread, which stays free to hear Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use mfe_core::{Error, Monitor, Result};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::raised;

const STACK: usize = 16 << 20;
/// A sleeping thread wakes slowly beside a small solve, so the caller first stays awake this long.
const AWAKE: Duration = Duration::from_micros(300);
const BETWEEN_SIGNALS: Duration = Duration::from_millis(25);
/// After this the caller goes on, and cancelled work ends by itself.
const TO_STOP: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Cancellation(AtomicBool);

impl Monitor for Cancellation {
    fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// A forked process has none of its parent's threads, and so needs a pool of its own.
fn pool() -> Result<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let (mut known, process) = (POOL.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
    if let Some((_, pool)) = known.filter(|(owner, _)| *owner == process) {
        return Ok(pool);
    }
    let pool = ThreadPoolBuilder::new().stack_size(STACK).build();
    let pool = pool.map_err(|cause| Error::new(format!("cannot start threads: {cause}")))?;
    Ok(known.insert((process, Box::leak(Box::new(pool)))).1)
}

/// The outer error is Python's own, such as `KeyboardInterrupt`.
pub fn perform<T: Send + 'static>(
    py: Python<'_>,
    cancellation: &Arc<Cancellation>,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> PyResult<Result<T>> {
    let fault =
        |_| Err(Error::new("mfe has met a fault of its own").help("please report it, with the model"));
    let work = move || catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(fault);
    // A simulator that solves a model is on a worker already, and could wait for itself.
    if rayon::current_thread_index().is_some() {
        return Ok(py.detach(work));
    }
    let (sender, receiver) = sync_channel(1);
    pool().map_err(raised)?.spawn(move || drop(sender.send(work())));
    py.detach(move || {
        let found = wait(&receiver);
        if found.is_err() {
            cancellation.0.store(true, Relaxed);
            drop(receiver.recv_timeout(TO_STOP));
        }
        found
    })
}

fn wait<T>(receiver: &Receiver<T>) -> PyResult<T> {
    let start = Instant::now();
    while start.elapsed() < AWAKE {
        match receiver.try_recv() {
            Ok(found) => return Ok(found),
            Err(_) => std::thread::yield_now(),
        }
    }
    loop {
        match receiver.recv_timeout(BETWEEN_SIGNALS) {
            Ok(found) => return Ok(found),
            Err(_) => Python::attach(|py| py.check_signals())?,
        }
    }
}
