//! What every verb has in common: help, colour, closed pipes and completions.

use std::process::Stdio;

use crate::flips::{FLIP_STUDY, assert_has, assert_lacks, flips};
use crate::support::{Project, STUDY};

/// The verbs that `--help` lists.
fn verbs() -> Vec<String> {
    let help = Project::empty().ok("--help").out;
    let lines = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = lines.map_while(|line| line.split_whitespace().next());
    let verbs: Vec<String> = names.filter(|name| *name != "help").map(str::to_owned).collect();
    assert!(verbs.len() >= 16, "{help}");
    verbs
}

/// A command line that succeeds for each verb, in an order that works in `flips`.
fn uses() -> Vec<String> {
    let line = |verb: String| {
        let arguments = match verb.as_str() {
            // One never ends, and two need TeX. They have tests of their own.
            "watch" | "manuscript" | "paper" => "--help",
            "solve" => "two-state",
            "init" => "fresh",
            "show" => "study.flips",
            "diff" => "outputs/study/flips/values.parquet outputs/study/flips/values.parquet",
            "schema" => "model",
            "completions" => "bash",
            _ => "",
        };
        format!("{verb} {arguments}")
    };
    verbs().into_iter().flat_map(|verb| [format!("{verb} --help"), line(verb)]).collect()
}

#[test]
fn the_version_names_the_release_and_the_build_as_provenance_and_the_lock_do() {
    let project = flips().locked();
    let provenance = project.ok("show study.flips --json").json();
    let build = provenance["versions"]["build"].as_str().unwrap();
    let version = format!("{} (build {build})", env!("CARGO_PKG_VERSION"));
    assert_eq!((project.ok("--version").out, build.len()), (format!("mfe {version}\n"), 12));
    assert_has(&project.read("mfe.lock"), &[&version]);
}

#[test]
fn every_verb_has_help_with_an_example() {
    for verb in verbs() {
        let help = Project::empty().ok(&format!("{verb} --help")).out;
        assert_has(help.split_once("Example").expect(&verb).1, &[&format!("mfe {verb}")]);
    }
}

#[test]
fn no_color_leaves_no_escape_code() {
    let project = flips();
    let is_coloured = |line: &str, no_color: &str| {
        let mut command = project.shell(&format!("exec mfe {line}"));
        let output = command.env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color).output().unwrap();
        [output.stdout, output.stderr].concat().contains(&0x1b)
    };
    assert!(is_coloured("--help", "") && is_coloured("run --unknown", ""));
    for line in uses().into_iter().chain(["run --unknown".to_owned(), "run unknown".to_owned()]) {
        assert!(!is_coloured(&line, "1"), "mfe {line}");
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let project = flips();
    let closed = || std::io::pipe().unwrap().1;
    for line in uses().into_iter().chain(["--version".to_owned()]) {
        let output = project.shell(&format!("exec mfe {line}")).stdout(closed()).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "mfe {line}: {stderr}");
        assert_lacks(&stderr.to_lowercase(), &["pipe", "panic", "error"]);
    }
    let status = |line: &str| {
        project.shell(&format!("exec mfe {line}")).stdout(Stdio::null()).stderr(closed()).status().unwrap()
    };
    assert_eq!([status("run --force").code(), status("run unknown").code()], [Some(0), Some(2)]);
}

#[test]
fn completions_know_every_verb() {
    let (project, verbs) = (Project::empty(), verbs());
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = project.ok(&format!("completions {shell}")).out;
        // Most verbs are also words of the help, so each is looked for where its flags are listed.
        let entry = |verb: &String| match shell {
            "bash" => format!("mfe,{verb})"),
            "zsh" => format!("({verb})\n"),
            "fish" => format!("__fish_mfe_using_subcommand {verb}\""),
            _ => format!("'mfe;{verb}'"),
        };
        verbs.iter().for_each(|verb| assert_has(&script, &[&entry(verb), "keep-going"]));
    }
    project.write("mfe.bash", project.ok("completions bash").out);
    let script =
        r#". "$0"; COMP_WORDS=(mfe run --kee); COMP_CWORD=2; _mfe mfe --kee run; echo "${COMPREPLY[@]}""#;
    assert_eq!(project.sh(&format!("bash -c '{script}' ./mfe.bash")).exits(0).out, "--keep-going\n");
    project.mfe("completions dos").exits(2).says(&["bash"]);
}

#[test]
fn the_graph_comes_in_three_formats() {
    let project = flips();
    assert_eq!(project.ok("graph").out, "study.flips\nstudy.shape  <- study.flips\n");
    assert_eq!(project.ok("graph study.flips").out, "study.flips\n");
    project.mfe("graph stuyd").exits(2).says(&["did you mean `study`?"]);
    project.write(STUDY, FLIP_STUDY.replace("shape:", "a\"<b>:"));
    assert_has(
        &project.ok("graph --format dot").out,
        &["digraph {", r#"  "study.flips" -> "study.a\"<b>";"#],
    );
    assert_eq!(
        project.ok("graph --format mermaid").out,
        "flowchart LR\n  s0[\"study.flips\"]\n  s1[\"study.a#34;#60;b#62;\"]\n  s0 --> s1\n"
    );
}
