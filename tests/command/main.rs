//! End-to-end tests of the `mfe` binary.

#![cfg(all(feature = "cli", unix))]

mod audit;
mod bad_input;
mod commands;
mod conventions;
mod docs;
mod faults;
mod flips;
mod incremental;
mod init;
mod notebook;
mod package;
mod portable;
mod presentation;
mod real_files;
mod schemas;
mod slurm;
mod solve;
mod stages;
mod support;
mod targets;
mod watch;
