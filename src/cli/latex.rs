//! Typesets the paper, and reads from latexmk's notes which files that took.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use mfe_core::{Error, Result};

pub(super) const PAPER: &str = "paper";
/// Where `paper/build.sh` leaves what it makes.
pub(super) const BUILD: &str = "paper/build";
const ERROR_LINES: usize = 5;
/// Runs of LaTeX after which references that still move are left as they are.
const MOST_PASSES: usize = 5;

fn text_of(path: &Path) -> String {
    String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).into_owned()
}

fn tex(program: &str, folder: &Path, variables: &[(&str, String)]) -> Command {
    let mut command = Command::new(program);
    command
        .current_dir(folder)
        .env("max_print_line", "1000")
        .envs(variables.iter().cloned())
        .stdin(Stdio::null());
    command
}

fn missing(program: &str, cause: &std::io::Error) -> Error {
    Error::new(format!("cannot run `{program}`: {cause}"))
        .help("install TeX Live or MiKTeX; on Debian, `make paper` does")
}

/// Typesets `paper.tex` in `folder`, and puts all that it makes in `build`. `failure` starts the error.
pub(super) fn typeset(folder: &Path, build: &Path, failure: &str) -> Result<()> {
    checked(latexmk(folder, build, &[]).map_err(|cause| missing("latexmk", &cause))?, build, failure)
}

fn latexmk(folder: &Path, build: &Path, variables: &[(&str, String)]) -> std::io::Result<Output> {
    let mut command = tex("latexmk", folder, variables);
    command.args(["-norc", "-g", "-pdf", "-halt-on-error", "-interaction=nonstopmode"]);
    command.arg(format!("-outdir={}", build.display())).arg("paper.tex").output()
}

/// The same in `build` within the folder, with this date. It does without latexmk, which MiKTeX cannot run without Perl.
pub(super) fn typeset_dated(folder: &Path, date: u64) -> Result<()> {
    let (build, failure) = (folder.join("build"), "the paper does not compile");
    std::fs::create_dir_all(&build)
        .map_err(|cause| crate::pipeline::files::failure("make", &build, &cause))?;
    let variables =
        [("SOURCE_DATE_EPOCH", date.to_string()), ("FORCE_SOURCE_DATE", "1".into()), ("TZ", "UTC".into())];
    if tex("latexmk", folder, &[]).arg("-version").output().is_ok_and(|output| output.status.success()) {
        return checked(
            latexmk(folder, Path::new("build"), &variables).map_err(|cause| missing("latexmk", &cause))?,
            &build,
            failure,
        );
    }
    let mut last = None;
    for pass in 0..MOST_PASSES {
        let options = ["-halt-on-error", "-interaction=nonstopmode", "-output-directory=build", "paper.tex"];
        let output = tex("pdflatex", folder, &variables).args(options).output();
        checked(output.map_err(|cause| missing("pdflatex", &cause))?, &build, failure)?;
        let references = text_of(&build.join("paper.aux"));
        if pass == 0 && references.contains("\\bibdata") && references.contains("\\citation") {
            let output = tex("bibtex", folder, &[])
                .arg("build/paper")
                .output()
                .map_err(|cause| missing("bibtex", &cause))?;
            checked(output, Path::new(""), failure)?;
        }
        if last.replace(references.clone()) == Some(references) {
            break;
        }
    }
    Ok(())
}

fn checked(output: Output, build: &Path, failure: &str) -> Result<()> {
    if output.status.success() {
        return Ok(());
    }
    let (log, printed) = (text_of(&build.join("paper.log")), String::from_utf8_lossy(&output.stdout));
    let mut lines: Vec<&str> =
        log.lines().skip_while(|line| !line.starts_with('!')).take(ERROR_LINES).collect();
    if lines.is_empty() {
        lines = printed.lines().rev().take(2 * ERROR_LINES).collect();
        lines.reverse();
    }
    Err(Error::new(failure).note(format!("LaTeX printed:\n{}", lines.join("\n"))))
}

/// The files that LaTeX and BibTeX read in a build and did not write, from the paper's folder or absolute.
pub(super) fn files_read(build: &Path) -> BTreeSet<String> {
    let (mut read, mut written, mut is_written) = (BTreeSet::new(), BTreeSet::new(), false);
    // Each rule has a line in brackets, then its sources, and after `(generated)` its products.
    for line in text_of(&build.join("paper.fdb_latexmk")).lines() {
        match line.strip_prefix("  \"").and_then(|rest| rest.split_once('"')) {
            Some((path, _)) if is_written => drop(written.insert(path.to_owned())),
            Some((path, _)) => drop(read.insert(path.to_owned())),
            None => is_written = !line.starts_with('['),
        }
    }
    &read - &written
}

/// The folders that any installation of TeX has, unlike the user's own tree.
pub(super) fn installed_trees() -> Vec<String> {
    let folders = |variable: &str| {
        let output = Command::new("kpsewhich").arg(format!("-expand-path=${variable}")).output();
        let text =
            output.map(|output| String::from_utf8_lossy(&output.stdout).into_owned()).unwrap_or_default();
        let folders = std::env::split_paths(text.trim()).map(|folder| folder.to_string_lossy().into_owned());
        folders.filter(|folder| !folder.is_empty()).collect::<Vec<_>>()
    };
    let own = folders("TEXMFHOME");
    folders("TEXMF").into_iter().filter(|folder| !own.contains(folder)).collect()
}
