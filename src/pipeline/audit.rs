//! Compares the record with the files on disk and with those that were recomputed.

use std::collections::BTreeSet;

use super::{Artifact, Graph, Outputs, Record, Survey, files};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Problem {
    /// The recomputed file is not the recorded one.
    Diverged,
    /// The file on disk is not the recorded one.
    Edited,
    /// A recorded file is not on disk.
    Missing,
    /// No stage writes a recorded file.
    Orphaned,
    /// The record lacks a file that a stage writes or that is on disk.
    Unrecorded,
}

pub(crate) struct Finding {
    pub path: String,
    pub problem: Problem,
    /// For a changed file: the recorded version if it is at hand, and the one that differs from it.
    pub recorded: Option<Artifact>,
    pub found: Option<Artifact>,
}

pub(crate) struct Audit {
    /// How many files were checked.
    pub files: usize,
    pub findings: Vec<Finding>,
}

/// Checks the outputs of the selected stages, in the graph's order.
pub(crate) fn audit(
    graph: &Graph,
    selected: &[usize],
    record: &Record,
    outputs: &Outputs,
    recomputed: Option<&Survey<'_>>,
) -> Audit {
    let mut paths: Vec<&String> = selected.iter().flat_map(|at| &graph.stages[*at].outputs).collect();
    let on_disk;
    if graph.is_whole && selected.len() == graph.stages.len() {
        on_disk = outputs.results();
        let strays = record.0.keys().chain(&on_disk).filter(|path| graph.writer(path).is_none());
        paths.extend(strays.collect::<BTreeSet<_>>());
    }
    let mut findings = Vec::new();
    for path in &paths {
        let mut report = |problem: Problem, recorded: Option<&Artifact>, found: Option<&Artifact>| {
            findings.push(Finding {
                path: (*path).clone(),
                problem,
                recorded: recorded.cloned(),
                found: found.cloned(),
            });
        };
        let Some(recorded) = record.0.get(*path) else {
            report(Problem::Unrecorded, None, None);
            continue;
        };
        let stage = graph.writer(path).map(|(at, _)| &graph.stages[at]);
        let (stored, fresh) =
            (files::read(&outputs.on_disk(path)).ok(), recomputed.and_then(|survey| survey.file(path)));
        let good = stored.iter().chain(fresh).find(|file| file.digest == *recorded);
        let is_bad = |file: &&Artifact| file.digest != *recorded;
        if stage.is_none() {
            report(Problem::Orphaned, None, None);
        }
        if let Some(fresh) = fresh.filter(is_bad) {
            report(Problem::Diverged, good, Some(fresh));
        }
        match &stored {
            Some(stored) if is_bad(&stored) && fresh.is_none_or(|fresh| fresh.digest != stored.digest) => {
                report(Problem::Edited, good, Some(stored));
            }
            // A stage that was never run here, as after a clone, has lost nothing.
            None if stage
                .is_some_and(|stage| recomputed.is_none() || outputs.provenance(stage).is_some()) =>
            {
                report(Problem::Missing, None, None);
            }
            _ => {}
        }
    }
    Audit { files: paths.len(), findings }
}
