//! Ctrl-C, and the closing of the console.

use std::io;
use std::os::windows::process::CommandExt;
use std::process::Command;
use std::sync::OnceLock;

use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::Win32::System::Threading::CREATE_NEW_PROCESS_GROUP;

type CleanUpAnd = fn(&dyn Fn());

static HANDLER: OnceLock<CleanUpAnd> = OnceLock::new();

/// Calls `clean_up_and` on an interrupt, with the way to end.
pub(crate) fn on_interrupt(clean_up_and: CleanUpAnd) -> io::Result<()> {
    extern "system" fn handle(_event: u32) -> i32 {
        HANDLER.get().inspect(|clean_up_and| clean_up_and(&|| std::process::exit(STATUS_CONTROL_C_EXIT)));
        0
    }
    HANDLER.get_or_init(|| clean_up_and);
    // SAFETY: the function has the signature of a handler, and lives as long as the program.
    if unsafe { SetConsoleCtrlHandler(Some(handle), 1) } == 0 {
        Err(io::Error::last_os_error())
    } else {
        Ok(())
    }
}

/// Keeps the terminal's Ctrl-C from a program.
pub(crate) fn ignore_interrupts(command: &mut Command) {
    command.creation_flags(CREATE_NEW_PROCESS_GROUP);
}
