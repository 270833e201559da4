//! The archive's README, under the headings of the template that the AEA's journals ask for.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::process::Command;

use mfe_core::Result;

use super::contents::Contents;
use super::sections::{AUTHORS_TEXT, Sections};
use crate::cli::{counted, warn};
use crate::pipeline::{Maker, Outputs, Role, Stage, VERSION, files, is_output};
use crate::stages::Workflow;

/// The template's classes of run time, by their upper ends in minutes. A class keeps the archive repeatable.
const DURATIONS: [(f64, &str); 5] = [
    (10.0, "under 10 minutes"),
    (60.0, "10 to 60 minutes"),
    (120.0, "1 to 2 hours"),
    (480.0, "2 to 8 hours"),
    (1440.0, "8 to 24 hours"),
];

/// The sections on data that only the author can write.
const STATEMENTS: [&str; 2] = ["Statement about rights", "Details on each data source"];
/// A file that a command reads is taken for a program if it has one of these endings.
const PROGRAMS: [&str; 12] = ["py", "r", "jl", "m", "do", "ado", "sh", "awk", "sql", "c", "cpp", "f90"];

/// Files, each with the stages that read it.
type Readers<'a> = BTreeMap<&'a str, BTreeSet<&'a str>>;

pub(super) fn text(workflow: &Workflow, outputs: &Outputs, contents: &Contents) -> Result<String> {
    let mut sections = Sections::parse(&generated(workflow, outputs, contents));
    let own = workflow.project.root.join(AUTHORS_TEXT);
    if own.exists() {
        let (text, warning) = crate::text::decode(AUTHORS_TEXT, files::read(&own)?.bytes()?)?;
        warn(warning);
        sections.merge(Sections::parse(&text));
    }
    let empty = sections.mark_empty(&STATEMENTS).join("` and `");
    warn((!empty.is_empty()).then(|| {
        format!("a journal will want the README's `{empty}`; write each under that heading in {AUTHORS_TEXT}")
    }));
    Ok(sections.markdown())
}

/// The user's data, and the programs that commands run.
fn inputs<'a>(workflow: &'a Workflow, contents: &Contents) -> [Readers<'a>; 2] {
    let mut both = [Readers::new(), Readers::new()];
    for stage in &workflow.graph.stages {
        for input in stage.inputs.iter().filter(|input| !is_output(&input.path)) {
            let ending = input.path.rsplit('.').next().unwrap_or_default().to_lowercase();
            let is_executable = contents.held.get(&input.path).is_some_and(|file| file.executable);
            let is_program = input.role == Role::Files
                && !crate::frames::is_data_file(&input.path)
                && (is_executable || PROGRAMS.contains(&ending.as_str()));
            both[usize::from(is_program)].entry(&input.path).or_default().insert(&stage.name);
        }
    }
    both
}

fn listed<'a>(names: impl IntoIterator<Item = &'a &'a str>) -> String {
    names.into_iter().map(|name| code(name)).collect::<Vec<_>>().join(", ")
}

/// The sections from the statement about rights to the list of data sets.
fn data_sections(data: &Readers<'_>, contents: &Contents) -> String {
    let withheld = contents.withheld.keys().map(String::as_str);
    let paths: BTreeSet<&str> = data.keys().copied().chain(withheld).collect();
    let row = |path: &&str| {
        let file = contents.held.get(*path).or(contents.withheld.get(*path))?;
        let provided = if contents.held.contains_key(*path) { "yes" } else { "no" };
        let readers = listed(data.get(path).into_iter().flatten());
        Some(format!("| {} | {provided} | {} | `{}` | {readers} |\n", code(path), file.size, file.digest))
    };
    let rows: String = paths.iter().filter_map(row).collect();
    let (unstated, list) = match rows.is_empty() {
        true => ("The results use no outside data.", "There are none.".to_owned()),
        false => {
            ("", format!("| file | provided | bytes | SHA-256 | read by |\n|---|---|---|---|---|\n{rows}"))
        }
    };
    let summary = match contents.withheld.len() {
        0 => "The archive holds every file that the stages read.".to_owned(),
        count => format!(
            "The archive lacks {}, marked in the dataset list. Put each input in its place and check its SHA-256. \
             The stages that read one cannot run without it.",
            counted(count, "file")
        ),
    };
    let [rights, details] = STATEMENTS;
    format!(
        "### {rights}\n{unstated}\n### Summary of availability\n{summary}\n### {details}\n{unstated}\n## Dataset list\n{list}"
    )
}

fn program_rows(workflow: &Workflow, programs: &Readers<'_>) -> String {
    let describe = |path: String| {
        let name = files::yaml_stem(&path).and_then(|stem| stem.strip_prefix("experiments/"));
        let what = match name.and_then(|name| workflow.project.experiment(name)) {
            Some(experiment) => format!("An experiment of {}.", counted(experiment.stages.len(), "stage")),
            None => "A model, or a part of one.".to_owned(),
        };
        (path, what)
    };
    let run =
        programs.iter().map(|(path, stages)| ((*path).to_owned(), format!("Run by {}.", listed(stages))));
    let all: BTreeMap<String, String> =
        workflow.declarations().into_iter().map(describe).chain(run).collect();
    all.iter().map(|(path, what)| format!("| {} | {what} |\n", code(path))).collect()
}

fn generated(workflow: &Workflow, outputs: &Outputs, contents: &Contents) -> String {
    let (root, graph) = (&workflow.project.root, &workflow.graph);
    let seconds: f64 =
        graph.stages.iter().filter_map(|stage| outputs.provenance(stage)).map(|made| made.seconds).sum();
    let duration = DURATIONS
        .iter()
        .find(|(minutes, _)| seconds < 60.0 * minutes)
        .map_or("over a day", |(_, words)| words);
    let [data, programs] = inputs(workflow, contents);
    let experiment_row = |each: &crate::project::Experiment| {
        format!(
            "| {} | {} | {} |\n",
            code(&each.name),
            plain(each.title.as_deref().unwrap_or_default()),
            each.seed
        )
    };
    let experiments: String = workflow.project.experiments.iter().map(experiment_row).collect();
    let build = match root.join("Cargo.lock").exists() {
        true => {
            "`make paper` compiles it, with the libraries that `Cargo.lock` pins, as `target/release/mfe`"
        }
        false => "it must be on the PATH",
    };
    format!(
        "# Replication package

## Overview

The folder `project/` holds the code, the settings and the results. One command rebuilds its {stages}, and with them every table, figure and computed number in the paper.

## Data availability and provenance

The results are computed from the models and data below. Paths start at `project/`.

{data}
## Computational requirements

### Software

- mfe {version}, which recorded the results; {build}
- {compiler}
- {tex}, with latexmk
- GNU Make and a POSIX shell

### Controlled randomness

Every random stream comes from its experiment's seed. The results do not depend on the number of threads.

| experiment | title | seed |
|---|---|---|
{experiments}
### Run time and hardware

The stages take {duration} of processor time in all, apart from installing the software. They were run on {hardware}.

## Description of programs

mfe runs every experiment, in the order that their stages need.

| file | what it is |
|---|---|
{programs}
## Instructions to replicators

In `project/`:

1. `mfe verify` computes every result again and compares it with the hashes in `outputs/SHA256SUMS`. Another build of mfe may differ
   in last digits; `mfe verify --within 1e-9` then compares the numbers with the tables in `outputs/`, so use it before the next step.
2. `make paper` rebuilds `outputs/` and `paper/paper.pdf`.
3. `mfe show STAGE` prints the settings, inputs and code behind a result.

## List of tables and figures

A stage `a.b` is declared as `b` in the experiment file `a`, under `experiments/`. Files of macros hold the numbers in the text.

| in the paper | stage | file |
|---|---|---|
{exhibits}
## References

- mfe {version}. {description}.
",
        description = env!("CARGO_PKG_DESCRIPTION"),
        data = data_sections(&data, contents),
        programs = program_rows(workflow, &programs),
        stages = counted(graph.stages.len(), "stage"),
        version = Maker::read(root).map_or(VERSION.to_owned(), |maker| maker.version),
        compiler = env!("MFE_RUSTC"),
        tex = tex_version().unwrap_or("pdfTeX".to_owned()),
        hardware = hardware(),
        exhibits = exhibits(root, &graph.stages, outputs),
    )
}

/// Each figure, table and file of macros. LaTeX's own list gives the number of a float whose caption names its stage.
fn exhibits(root: &Path, stages: &[Stage], outputs: &Outputs) -> String {
    let listed =
        std::fs::read_to_string(root.join("paper/build/paper.aux")).unwrap_or_default().replace("\\_", "_");
    let float = |line: &str| {
        let kind =
            [("{lof}", "Figure"), ("{lot}", "Table")].into_iter().find(|(list, _)| line.contains(list))?.1;
        Some((kind, line.split_once("\\numberline {")?.1.split_once('}')?.0.to_owned()))
    };
    let mut rows = Vec::new();
    for stage in stages {
        let names = |line: &&str| {
            line.split(|mark: char| !mark.is_alphanumeric() && !"._-".contains(mark))
                .any(|word| word.trim_end_matches('.') == stage.name)
        };
        let found = listed.lines().filter(names).find_map(float);
        for path in
            outputs.paths(stage).iter().filter(|path| path.ends_with(".pdf") || path.ends_with(".tex"))
        {
            let (kind, number) = found.clone().filter(|_| !path.ends_with("/macros.tex")).unwrap_or_default();
            let row = format!("| {kind} {number} | {} | {} |\n", code(&stage.name), code(path));
            rows.push((kind.is_empty(), kind, number.len(), number, row));
        }
    }
    rows.sort();
    rows.into_iter().map(|(.., row)| row).collect()
}

fn tex_version() -> Option<String> {
    let output = Command::new("pdflatex").arg("--version").output().ok()?;
    Some(plain(String::from_utf8_lossy(&output.stdout).lines().next()?))
}

fn hardware() -> String {
    let field = |file: &str, name: &str| {
        let text = std::fs::read_to_string(file).ok()?;
        Some(text.lines().find(|line| line.starts_with(name))?.split_once(':')?.1.trim().to_owned())
    };
    let kibibytes =
        field("/proc/meminfo", "MemTotal").and_then(|size| size.split(' ').next()?.parse::<f64>().ok());
    let parts = [
        Some(format!("{} {}", std::env::consts::OS, std::env::consts::ARCH)),
        field("/proc/cpuinfo", "model name").map(|name| plain(&name)),
        std::thread::available_parallelism().ok().map(|cores| counted(cores.get(), "core")),
        kibibytes.map(|size| format!("{:.0} GiB of memory", size / f64::from(1 << 20))),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// Text that Markdown shows as it is.
fn plain(text: &str) -> String {
    let escaped = |mark: char| {
        ["\\`*_[]<>|&#$".contains(mark).then_some('\\'), Some(if mark == '\n' { ' ' } else { mark })]
    };
    text.chars().flat_map(escaped).flatten().collect()
}

fn code(text: &str) -> String {
    if text.contains(['`', '|']) { plain(text) } else { format!("`{text}`") }
}
