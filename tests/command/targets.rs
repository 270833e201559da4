//! A command with targets needs only the experiments that they depend on.

use crate::support::{MODEL, Project, STUDY};

const OTHER: &str = "experiments/other.yaml";
const UNRELATED: &str = "\
stages:
  toy: {model: {file: two-state}}
  flip: {solve: {model: toy}}
  note: {command: {run: echo a > outputs/a.csv, outputs: [outputs/a.csv]}}
  rows: {table: {from: flip}}
";

/// One mistake for each step of reading a project.
const MISTAKES: [(&str, &str); 7] = [
    ("stages:", "stages: ["),
    ("stages:", "sead: 1\nstages:"),
    ("toy: {model:", "toy: {modle:"),
    ("two-state", "two-stat"),
    ("model: toy", "model: toy, tolerence: 1"),
    ("{solve: {model: toy}}", "{aggregate: {from: {t: flip}, sql: SELECT * FROM t}}"),
    ("{solve: {model: toy}}", "{aggregate: {from: {t: outputs/b.csv}, sql: SELECT * FROM t}}"),
];

fn with_two_experiments() -> Project {
    let project = Project::small();
    project.write(OTHER, UNRELATED);
    project.locked()
}

#[test]
fn an_error_elsewhere_stops_only_what_needs_the_whole_project_and_loses_nothing() {
    let project = with_two_experiments();
    let files = || (project.files("outputs"), project.files(".mfe"));
    let before = files();
    for (old, new) in MISTAKES {
        project.write(OTHER, UNRELATED.replace(old, new));
        for verb in ["run", "status", "graph", "verify --quick", "diff"] {
            project.ok(&format!("{verb} study")).says(&["`mfe check` lists them"]);
        }
        project.ok("show shop.unmet.5").says(&["study.numbers"]);
        for arguments in
            ["run", "run other", "run study other.rows", "show other.rows", "gc", "lock", "package", "diff"]
        {
            project.mfe(arguments).exits(2).says(&[OTHER]);
        }
        assert!(files() == before, "{new}");
    }
    assert_eq!(project.edit(STUDY, "[2, 5, 8]", "[2, 5, 9]").run("study.costs"), "costs 1");
}

#[test]
fn an_error_in_an_experiment_that_is_needed_stops_the_run() {
    for stage in
        ["{table: {from: other.flip}}", "{solve: {model: other.toy}}", "{table: {from: outputs/a.csv}}"]
    {
        let project =
            Project::with(&format!("stages:\n  own: {{model: {{file: two-state}}}}\n  user: {stage}"));
        for (old, new) in &MISTAKES[..5] {
            project.write(OTHER, UNRELATED.replace(old, new));
            for target in ["study", "study.user", STUDY] {
                project.mfe(&format!("run {target}")).exits(2).says(&[OTHER]);
            }
            project.ok("status study.own");
        }
    }
}

#[test]
fn outputs_that_clash_stop_both_of_their_stages() {
    let project = Project::small();
    project.write(OTHER, UNRELATED.replace("a.csv", "size.txt"));
    for target in ["study.size", "other.note"] {
        project.mfe(&format!("run {target}")).exits(2).says(&["clashes"]);
    }
}

#[test]
fn a_trial_value_need_not_suit_the_other_experiments() {
    let project = Project::small();
    project.edit(STUDY, "holding: [2, 5, 8]", "method: [auto]").write(OTHER, UNRELATED);
    let ran = project.ok("run study.costs --set 'method=[brent, bisection]'");
    assert!(!ran.err.contains("warning"), "{}", ran.err);
}

#[test]
fn check_takes_models_and_targets_together() {
    let project = Project::small();
    project.write("bad.yaml", "states: 1").write("drafts/study.yaml", UNRELATED);
    for target in ["study", "study.costs", STUDY] {
        project.mfe(&format!("check {target} bad.yaml")).exits(2).says(&["bad.yaml:1"]);
    }
    project.ok("check").says(&["no errors in 6 stages and 1 model\n"]);
    project.ok(&format!("check {MODEL} study.costs")).says(&["no errors in 2 stages and 1 model\n"]);
    project.sh("cd experiments && mfe check study.yaml").exits(0).says(&["no errors in 6 stages\n"]);
    project.mfe("check study.cost").exits(2).says(&["did you mean `study.costs`?"]);
    project.mfe("check experiments/stud.yaml").exits(2).says(&["did you mean `study`?"]);
    project.mfe("check drafts/study.yaml").exits(2).says(&["an experiment, not a model"]);

    project.edit(STUDY, "y: mean_stock", "y: mean_stok").write(OTHER, "stages: [");
    project.ok(&format!("check {MODEL}")).says(&["no errors in 1 model\n"]);
    project.ok("check study.summary");
    project.mfe("check study").exits(2).says(&["mean_stok"]);
}
