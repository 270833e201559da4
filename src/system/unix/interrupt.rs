//! Signals.

use std::os::unix::process::CommandExt;
use std::process::Command;

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

/// Calls `clean_up_and` on an interrupt, with the way to end.
pub(crate) fn on_interrupt(clean_up_and: fn(&dyn Fn())) -> std::io::Result<()> {
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    let watch = move || {
        // A file that passes a quota then gets an error, as on a full disk.
        if let Some(signal) = signals.forever().find(|signal| *signal != SIGXFSZ) {
            clean_up_and(&|| drop(signal_hook::low_level::emulate_default_handler(signal)));
        }
    };
    std::thread::Builder::new().spawn(watch).map(drop)
}

/// Keeps the terminal's Ctrl-C from a program.
pub(crate) fn ignore_interrupts(command: &mut Command) {
    command.process_group(0);
}
