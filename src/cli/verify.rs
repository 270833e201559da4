//! `mfe verify`.

use std::collections::BTreeSet;

use super::compare::differences;
use super::progress::Progress;
use super::{Report, Workspace, counted};
use crate::error::Result;
use crate::pipeline::scratch::Scratch;
use crate::pipeline::{Audit, Cache, Finding, Problem, RECORD, Record, Run, Survey, audit};

/// Recompute everything from nothing, and compare it and the files on disk with outputs/SHA256SUMS
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  mfe verify\n  mfe verify capacity --jobs 1\n  mfe verify --quick")]
pub(super) struct Verify {
    /// An experiment or a stage [default: all]
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    /// Only hash the files on disk
    #[arg(long)]
    quick: bool,
}

impl Verify {
    pub fn run(self) -> Result<Report> {
        let workspace = Workspace::open(&self.targets)?;
        if self.quick {
            return on_disk(&workspace, &self.targets);
        }
        let (root, graph) = (workspace.root(), &workspace.plan.graph);
        let (record, selected) = (Record::read(root)?, graph.select(&self.targets)?);
        let scratch = Scratch::new()?;
        let cache = Cache::at(scratch.path().to_owned());
        let mut survey = Survey::new(root, graph, selected, &cache)?;
        workspace.rehearse(&survey)?;
        Run {
            outputs: None,
            executor: None,
            force: false,
            keep_going: true,
            observer: &Progress::new(&survey, false),
        }
        .all(&mut survey);
        let unfinished = survey.selected.iter().filter(|at| !survey.is_settled(**at));
        let unfinished =
            unfinished.map(|at| format!("not recomputed: the stage {}", graph.stages[*at].name)).collect();
        let audit = audit(graph, &survey.selected, &record, &workspace.outputs, Some(&survey));
        Ok(report(&workspace, &record, audit, unfinished))
    }
}

/// Compares the targets' outputs on disk with the record, and computes nothing.
pub(super) fn on_disk(workspace: &Workspace, targets: &[String]) -> Result<Report> {
    let graph = &workspace.plan.graph;
    let (selected, record) = (graph.select(targets)?, Record::read(workspace.root())?);
    Ok(report(workspace, &record, audit(graph, &selected, &record, &workspace.outputs, None), Vec::new()))
}

/// `lines` are the problems that are known already.
fn report(workspace: &Workspace, record: &Record, audit: Audit, mut lines: Vec<String>) -> Report {
    let (findings, files) = (&audit.findings, counted(audit.files, "file"));
    if findings.is_empty() && lines.is_empty() {
        return Report::line(format!("verified: {files} as recorded in {RECORD}"));
    }
    let problems = findings.len() + lines.len();
    let lacking = findings.iter().filter(|finding| finding.found.is_some() && finding.recorded.is_none());
    let cached =
        workspace.cache.find(&lacking.map(|finding| record.0[&finding.path]).collect::<BTreeSet<_>>());
    for Finding { path, problem, recorded, found } in findings {
        lines.push(match problem {
            Problem::Diverged => format!("changed: {path} (recomputed, it is not the recorded file)"),
            Problem::Edited => format!("changed: {path} (the file on disk is not the recorded one)"),
            Problem::Missing => format!("missing: {path} (recorded, but not on disk)"),
            Problem::Orphaned => format!("missing: {path} (recorded, but no stage writes it)"),
            Problem::Unrecorded => format!("unrecorded: {path}"),
        });
        let recorded =
            recorded.as_ref().or(cached.iter().find(|file| record.0.get(path) == Some(&file.digest)));
        if let Some((recorded, found)) = recorded.zip(found.as_ref()) {
            lines.extend(
                differences((path, &recorded.bytes), (path, &found.bytes))
                    .iter()
                    .map(|line| format!("    {line}")),
            );
        }
    }
    let graph = &workspace.plan.graph;
    let first = |problem: Problem| {
        findings
            .iter()
            .find(|finding| finding.problem == problem)
            .and_then(|finding| graph.writer(&finding.path))
    };
    if let Some((stage, _)) = first(Problem::Diverged).or(first(Problem::Edited)) {
        lines.push(format!("the first stage that diverged is {}", graph.stages[stage].name));
    }
    lines.push(format!("not verified: {} in {files}", counted(problems, "problem")));
    Report::lines(lines, false)
}
