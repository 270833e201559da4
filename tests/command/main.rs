//! End-to-end tests of the `mfe` binary.

#![cfg(all(feature = "cli", unix))]

mod audit;
mod bad_input;
mod docs;
mod faults;
mod incremental;
mod package;
mod portable;
mod presentation;
mod real_files;
mod slurm;
mod solve;
mod stages;
mod support;
mod targets;
