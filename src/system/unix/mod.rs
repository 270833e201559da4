//! Unix.

#[cfg(feature = "cli")]
mod files;
mod group;
#[cfg(feature = "cli")]
mod interrupt;
#[cfg(feature = "cli")]
mod lock;
mod pipes;
mod programs;
#[cfg(feature = "cli")]
mod scripts;

#[cfg(feature = "cli")]
pub(crate) use files::*;
pub(crate) use group::ProcessGroup;
#[cfg(feature = "cli")]
pub(crate) use interrupt::{ignore_interrupts, on_interrupt};
#[cfg(feature = "cli")]
pub(crate) use lock::lock_file;
pub(crate) use pipes::Pipes;
pub(crate) use programs::*;
#[cfg(feature = "cli")]
pub(crate) use scripts::run_script;
