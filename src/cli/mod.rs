//! The command line, one file or folder for each verb. Most of them open a `Workspace`, and all return a `Report`.

mod archive;
mod check;
mod compare;
mod completions;
mod diff;
mod gc;
mod git;
mod graph;
mod init;
mod latex;
mod lock;
mod manuscript;
mod models;
mod notebook;
mod package;
mod paper;
mod print;
mod process;
mod progress;
mod run;
mod schema;
mod show;
mod slurm;
mod solve;
mod status;
mod tolerance;
mod verify;
mod watch;
mod work;
mod workspace;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use mfe_core::Result;
use mfe_core::yaml::{Node, Place};
use print::{Report, aligned, counted, heed, tell, warn};
use workspace::Workspace;

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;

/// Computes and learns stationary mean field equilibria, and turns them into a reproducible paper.
#[derive(Parser)]
#[command(
    name = "mfe",
    version = crate::pipeline::VERSION,
    after_help = "Examples:\n  mfe solve capacity --set intercept=55\n  mfe run\n  mfe verify\n\n\
                  Exit status: 0 for success; 1 for a failed stage, an unconverged solve or a hash mismatch; 2 for bad input."
)]
struct Cli {
    #[command(subcommand)]
    verb: Verb,
    /// Threads to use [default: one for each core]
    #[arg(short, long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
}

#[derive(Subcommand)]
enum Verb {
    Solve(Box<solve::Solve>),
    Models(models::Models),
    Init(init::Init),
    Run(run::Run),
    Notebook(notebook::Notebook),
    Paper(paper::Paper),
    Watch(watch::Watch),
    Status(status::Status),
    Check(check::Check),
    Graph(graph::Graph),
    Show(show::Show),
    Lock(lock::Lock),
    Verify(verify::Verify),
    Diff(diff::Diff),
    Gc(gc::Gc),
    Package(package::Package),
    Manuscript(manuscript::Manuscript),
    #[command(hide = true)]
    Work(work::Work),
    Schema(schema::Schema),
    Completions(completions::Completions),
}

/// Runs the `mfe` command. It is public only so that the binary can call it.
///
/// # Safety
/// It sets environment variables, so no other thread may be running.
#[doc(hidden)]
pub unsafe fn run_command_line() -> ExitCode {
    // SAFETY: the caller's promise.
    unsafe { crate::frames::configure() };
    let Cli { verb, jobs } = Cli::parse();
    let report = process::prepare(jobs).and_then(|()| match verb {
        Verb::Solve(verb) => verb.run(),
        Verb::Models(verb) => verb.run(),
        Verb::Init(verb) => verb.run(),
        Verb::Run(verb) => verb.run(),
        Verb::Notebook(verb) => verb.run(),
        Verb::Paper(verb) => verb.run(),
        Verb::Watch(verb) => verb.run(),
        Verb::Status(verb) => verb.run(),
        Verb::Check(verb) => verb.run(),
        Verb::Graph(verb) => verb.run(),
        Verb::Show(verb) => verb.run(),
        Verb::Lock(verb) => verb.run(),
        Verb::Verify(verb) => verb.run(),
        Verb::Diff(verb) => verb.run(),
        Verb::Gc(verb) => verb.run(),
        Verb::Package(verb) => verb.run(),
        Verb::Manuscript(verb) => verb.run(),
        Verb::Work(verb) => verb.run(),
        Verb::Schema(verb) => verb.run(),
        Verb::Completions(verb) => verb.run(),
    });
    let report = match report {
        Ok(report) => report,
        Err(error) => {
            tell(&format!("error: {error}"));
            return ExitCode::from(BAD_INPUT);
        }
    };
    let mut out = std::io::stdout().lock();
    match out.write_all(report.text.as_bytes()).and_then(|()| out.flush()) {
        // A reader such as `head` may stop early.
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            tell(&format!("error: cannot write the result: {cause}"));
            ExitCode::from(FAILED)
        }
        _ => ExitCode::from(if report.is_success { 0 } else { FAILED }),
    }
}

/// Reads each `NAME=VALUE` that was given to a flag. The last value for a name counts.
fn assignments(flag: &str, given: &[String]) -> Result<Vec<(String, Node)>> {
    let mut values: Vec<(String, Node)> = Vec::new();
    for text in given {
        let place = Place::named(format!("{flag} {text}"));
        let Some((name, value)) = text.split_once('=') else {
            return Err(place.error("expected NAME=VALUE").help(format!("write it like `{flag} holding=3`")));
        };
        values.retain(|(earlier, _)| earlier != name.trim());
        values.push((name.trim().to_owned(), Node::typed(value.trim(), place)));
    }
    Ok(values)
}
