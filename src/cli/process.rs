//! This process: its program, threads, panics and signals.

use std::path::PathBuf;

use mfe_core::{Error, Result};

/// A worker takes up other stages while it waits for its own cells, so its stack can get deep.
const STACK_BYTES: usize = 16 << 20;

pub(super) fn own_program() -> Result<PathBuf> {
    std::env::current_exe().map_err(|cause| Error::new(format!("cannot find mfe's own program: {cause}")))
}

pub(super) fn prepare(jobs: Option<u16>) -> Result<()> {
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        // A panic on such a thread becomes an ordinary error about the query or the file.
        if !std::thread::current().name().is_some_and(|name| name.starts_with("polars")) {
            report_panic(panic);
        }
    }));
    // Every write is atomic, so only commands, jobs and scratch folders need clearing.
    crate::system::on_interrupt(|exit| crate::pipeline::interrupt::clean_up_and(exit))
        .map_err(|cause| Error::new(format!("cannot watch for signals: {cause}")))?;
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(jobs.map_or(0, usize::from)).stack_size(STACK_BYTES);
    pool.build_global().map_err(|cause| Error::new(format!("cannot start the threads: {cause}")))
}
