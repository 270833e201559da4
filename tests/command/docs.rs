//! The commands that the docs show.

use std::path::Path;

use crate::support::{Project, REPOSITORY, Ran, files};

/// The lines of a page's fenced blocks of this language.
fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

fn pages() -> Vec<(String, String)> {
    let all =
        files(Path::new(REPOSITORY), "docs").into_iter().chain(files(Path::new(REPOSITORY), "README.md"));
    all.filter(|(path, _)| path.ends_with(".md"))
        .map(|(path, text)| (path, String::from_utf8(text).unwrap()))
        .collect()
}

/// Lines that `.ci/run` or a test of their own runs, since they build the crate, need a service or never end.
fn is_run_elsewhere(line: &str) -> bool {
    ["make", "cargo ", "pip ", "mfe watch", "mfe manuscript", "tests/tools/"]
        .iter()
        .any(|start| line.starts_with(start))
        || line.contains("--executor slurm")
}

#[test]
fn every_command_in_the_docs_runs() {
    let mut count = 0;
    // The tutorials write files as they go, and have tests of their own.
    for (path, page) in pages().into_iter().filter(|(path, _)| !path.contains("tutorial")) {
        let project = Project::empty();
        project.import("experiments").import("examples").import("outputs/SHA256SUMS");
        for block in blocks(&page, "sh") {
            let lines: Vec<&str> = block.lines().filter(|line| !is_run_elsewhere(line)).collect();
            let ran = project.sh(&format!("set -ex\n{}", lines.join("\n")));
            assert_eq!(ran.code, Some(0), "{path}:\n{}", ran.err);
            count += lines.len();
        }
    }
    assert!(count > 20);
}

#[test]
fn every_link_between_pages_leads_somewhere() {
    for (path, page) in pages() {
        let prose: String = page.split("```").step_by(2).collect();
        for link in prose.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            let target = Path::new(REPOSITORY).join(&path).with_file_name("").join(link);
            assert!(link.starts_with("https://") || target.exists(), "{path} links to {link}");
        }
    }
}

/// Writes a tutorial's files and runs its commands, in order.
fn follow(page: &str) -> Ran {
    let mut script = "set -ex\n".to_owned();
    for (info, body) in page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        if let Some((_, path)) = info.split_once(" file=") {
            script += &format!("mkdir -p $(dirname {path})\ncat > {path} <<'END'\n{body}END\n");
        } else if let Some((_, path)) = info.split_once(" append=") {
            script += &format!("cat >> {path} <<'END'\n{body}END\n");
        } else if info == "sh" {
            script += body;
        }
    }
    Project::empty().remove("experiments").sh(&script).exits(0)
}

#[test]
#[ignore = "needs TeX"]
fn the_tutorial_runs_from_top_to_bottom() {
    follow(include_str!("../../docs/tutorial.md")).says(&["wrote paper/paper.pdf", "verified"]);
}

#[test]
fn the_tutorial_on_data_prints_what_it_shows() {
    let page = include_str!("../../docs/tutorial-data.md");
    let shown: Vec<&str> = blocks(page, "text").collect();
    assert_eq!(shown.len(), 5);
    let ran = follow(page).says(&["main.reforms: ran 1 cell, 4 cached", "verified"]);
    assert!(!ran.err.contains("warning"), "{}", ran.err);
    // A calibration fixes only its first digits.
    let is_alike = |(one, other): (&str, &str)| match (one.parse::<f64>(), other.parse::<f64>()) {
        (Ok(one), Ok(other)) => (one - other).abs() <= 1e-6 * one.abs(),
        _ => one == other,
    };
    let mut printed = ran.out.lines().map(|line| Vec::from_iter(line.split_whitespace()));
    for line in shown.iter().flat_map(|block| block.lines()) {
        let words = Vec::from_iter(line.split_whitespace());
        let is_same =
            |other: Vec<&str>| other.len() == words.len() && words.iter().copied().zip(other).all(is_alike);
        assert!(printed.any(is_same), "no `{line}` in:\n{}", ran.out);
    }
}

#[test]
fn the_readmes_model_and_figure_are_the_real_ones() {
    let (project, readme) = (Project::empty(), include_str!("../../README.md"));
    project
        .write("readme.yaml", blocks(readme, "yaml").next().unwrap())
        .ok("solve readme.yaml")
        .says(&["8.727307917"]);
    project.import("experiments").ok("run capacity.shape");
    let figure = project.read("outputs/capacity/shape/figure.svg");
    assert!(
        figure == include_str!("../../docs/capacity.svg"),
        "copy outputs/capacity/shape/figure.svg to docs/capacity.svg"
    );
}

#[test]
fn the_way_to_compare_models_works() {
    let example =
        blocks(include_str!("../../docs/experiments.md"), "yaml").find(|block| block.contains("UNION ALL"));
    let project = Project::with(example.unwrap());
    project.ok("run");
    assert_eq!(project.column("study.effort", "model"), ["firms", "shops"]);
}
