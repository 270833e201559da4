//! Every method and kind of stage gives the same bytes on any number of threads and any processor.

use std::collections::BTreeSet;

use mfe_core::yaml::{self, Node, Value};

use crate::support::{MFE, Project};

fn everything() -> Project {
    let project = Project::with(include_str!("everything.yaml"));
    project.import("examples").write("experiments/models/repairs.yaml", include_str!("repairs.yaml"));
    project.locked()
}

#[test]
fn threads_change_no_byte() {
    let project = everything();
    project.ok("verify --jobs 1");
    project.ok("verify --jobs 8");
}

#[test]
#[ignore = "needs qemu-x86_64"]
fn an_old_processor_changes_no_byte() {
    everything().sh(&format!("qemu-x86_64 -cpu Nehalem '{MFE}' verify")).exits(0).says(&["verified"]);
}

/// Every value of the key `method`, at any depth.
fn methods(node: &Node) -> Vec<String> {
    match &node.value {
        Value::List(items) => items.iter().flat_map(methods).collect(),
        Value::Map(entries) => {
            let own = node.get("method").map_or(&[][..], Node::items).iter().map(|name| format!("{name:#}"));
            own.chain(entries.iter().flat_map(|(_, value)| methods(value))).collect()
        }
        _ => Vec::new(),
    }
}

#[test]
fn the_sample_has_every_method_and_kind() {
    let sample = yaml::parse("everything.yaml", include_str!("everything.yaml")).unwrap();
    let stages = sample.get("stages").unwrap().entries().unwrap();
    let kinds: BTreeSet<String> =
        stages.iter().map(|(_, stage)| stage.entries().unwrap()[0].0.clone()).collect();
    assert_eq!(kinds, BTreeSet::from_iter(Project::stage_kinds()));

    let schema = Project::empty().ok("schema experiment").json();
    let known = schema["definitions"]["options"]["properties"]["method"]["enum"].clone();
    let known: BTreeSet<String> = serde_json::from_value(known).unwrap();
    assert_eq!(BTreeSet::from_iter(methods(&sample)), known);
}

#[test]
fn names_that_differ_only_in_case_are_refused() {
    let refuses = |project: &Project| project.mfe("run").says(&["differ only in case"]).code != Some(0);
    let stages = |lines: &str| Project::with(&format!("stages:\n{lines}"));
    let solve = "{solve: {model: two-state}}";
    assert!(refuses(&stages(&format!("  base: {solve}\n  Base: {solve}\n"))));
    let twins = stages(&format!("  base: {solve}\n"));
    assert!(refuses(twins.write("experiments/Study.yaml", format!("stages:\n  other: {solve}\n"))));
    for script in [
        "{run: 'true', outputs: [outputs/a.txt, outputs/A.txt]}",
        "{run: touch outputs/all/a outputs/all/A, outputs: [outputs/all/]}",
        "{run: touch outputs/a, inputs: [data], outputs: [outputs/a]}",
    ] {
        let project = stages(&format!("  own:\n    command: {script}\n"));
        assert!(refuses(project.write("data/b.csv", "x").write("data/B.csv", "y")), "{script}");
    }
}

#[test]
#[ignore = "needs TeX"]
fn a_paper_builds_with_or_without_a_shell_and_again_after_an_error() {
    for build in ["mfe paper", "mfe run && sh paper/build.sh"] {
        let (project, paper) = (Project::empty(), "paper/paper.tex");
        project.remove("experiments").ok("init . --model two-state");
        project.sh(build).exits(0).says(&["wrote paper/paper.pdf"]);
        project.sh(build).exits(0).says(&["paper.pdf is up to date"]);
        project.edit(paper, "\\cite{light}", "\\missing\\cite{light}");
        project.sh(build).exits(1).says(&["Undefined control sequence"]);
        project.edit(paper, "\\missing", "Mended ").sh(build).exits(0).says(&["wrote paper/paper.pdf"]);
    }
}
