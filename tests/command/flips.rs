//! A project that runs at once, for the tests of the notebook and of the command line's conventions.

use crate::support::{Project, STUDY};

pub const FLIP_MODEL: &str = "experiments/models/flip.yaml";
pub const FLIP_STUDY: &str = "\
title: A study
notes: An equilibrium has $m = F(m)$.
stages:
  flips:
    notes: Some **bold** words.
    solve: {model: models/flip.yaml}
  shape:
    plot: {from: flips.distribution, kind: bars, x: place, y: mass}
";

/// Two stages, whose report `marker` is 1234.5.
pub fn flips() -> Project {
    let (project, model) = (Project::empty(), mfe::ModelFile::builtin_text("two-state").unwrap());
    project.write(FLIP_MODEL, format!("{model}report:\n  marker: 2469 * crowd\n")).write(STUDY, FLIP_STUDY);
    project
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no `{part}` in:\n{text}"));
}

#[track_caller]
pub fn assert_lacks(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(!text.contains(part), "`{part}` is in:\n{text}"));
}
