//! What a `command` stage sees, and what becomes of the programs that it starts.

use std::os::unix::process::ExitStatusExt;

use crate::support::{Project, signal, wait_until};

/// The stages `s0`, `s1` and so on. Each reads `data/input`, runs its script and then writes `outputs/N`.
fn with_scripts(scripts: &[&str]) -> Project {
    let stage = |(at, script): (usize, &&str)| {
        let run = serde_json::json!(format!("touch outputs/{at}\n{script}"));
        format!("  s{at}:\n    command: {{run: {run}, inputs: [data/input], outputs: [outputs/{at}]}}\n")
    };
    let project =
        Project::with(&format!("stages:\n{}", String::from_iter(scripts.iter().enumerate().map(stage))));
    project.write("data/input", "text");
    project
}

/// Whether the process whose id is in this file, beside the project, has yet to exit.
fn is_running(project: &Project, file: &str) -> bool {
    let stat = std::fs::read_to_string(format!("/proc/{}/stat", project.read(&format!("../{file}")).trim()));
    stat.is_ok_and(|stat| !stat.contains(") Z "))
}

fn has_scratch_folders(project: &Project) -> bool {
    project.sh("ls ..").out.contains("mfe-")
}

#[test]
fn commands_and_their_children_end_with_the_run_and_may_tidy_up_first() {
    let tidy = r#"sh -c 'trap "sleep 0.1; cp data/input \"$TMPDIR/tidied\"; exit" TERM
        sleep 600 & echo $! > id; mv id "$TMPDIR/tidy"; wait'; true"#;
    let deaf = r#"trap '' TERM; sleep 600 & echo $! > id; mv id "$TMPDIR/deaf"; wait"#;
    for (name, number) in [("TERM", 15), ("INT", 2), ("HUP", 1), ("KILL", 9)] {
        let project = with_scripts(&[tidy, deaf]);
        let run = project.start("run --jobs 2");
        wait_until(|| project.path("../tidy").exists() && project.path("../deaf").exists());
        assert!(is_running(&project, "tidy") && is_running(&project, "deaf"));
        signal(&run, name);
        let ended = run.wait_with_output().unwrap();
        assert_eq!((ended.status.signal(), &*String::from_utf8_lossy(&ended.stderr)), (Some(number), ""));
        wait_until(|| !is_running(&project, "tidy") && !is_running(&project, "deaf"));
        assert!(project.results().is_empty());
        if matches!(name, "TERM" | "INT") {
            assert!(project.read("../tidied") == "text" && !has_scratch_folders(&project), "{name}");
        }
    }
}

#[test]
fn a_run_under_nohup_outlives_a_hangup() {
    let project = with_scripts(&[r#"touch "$TMPDIR/on"; while [ -e "$TMPDIR/on" ]; do sleep 0.01; done"#]);
    let mut run = project.shell("exec nohup mfe run >/dev/null 2>&1").spawn().unwrap();
    wait_until(|| project.path("../on").exists());
    signal(&run, "HUP");
    project.remove("../on");
    assert!(run.wait().unwrap().success());
    assert!(project.path("outputs/0").exists());
}

#[test]
fn what_a_command_leaves_in_the_background_ends_with_it() {
    let project = with_scripts(&[
        r#"sleep 600 & echo $! > "$TMPDIR/left""#,
        r#"touch "$TMPDIR/next"; while [ -e "$TMPDIR/next" ]; do sleep 0.01; done"#,
    ]);
    let mut run = project.start("run --jobs 1");
    wait_until(|| project.path("../next").exists() && !is_running(&project, "left"));
    project.remove("../next");
    assert!(run.wait().unwrap().success());
}

#[test]
fn a_command_that_signals_its_group_or_wants_the_terminal_fails_alone() {
    let project = with_scripts(&["kill -s KILL 0", "echo Password:; kill -s TTIN 0", "sleep 0.2"]);
    let ran = project.mfe("run --jobs 3 --keep-going").exits(1);
    ran.says(&["SIGKILL", "tried to use the terminal", "Password:", "ran 1 cell, 0 cached, 2 failed"]);
}

#[test]
fn a_command_finds_no_trace_of_the_one_before_it() {
    let messes = [
        "true",
        "echo noise; touch .hidden data/more; echo more >> data/input",
        "mkdir -p extra/deep data/deep",
        "chmod 711 data",
        "chmod 711 .",
        "rm -r data",
        r#"rm -r data; ln -s "$TMPDIR/precious" data"#,
    ];
    let scripts = messes.map(|mess| {
        format!("seen=$(find . ! -path './outputs/*' -printf '%p %M\\n' | sort; ls outputs | wc -l; cat data/input)\n\
                 echo \"$seen\" > $(ls outputs/*); {mess}")
    });
    let scripts: Vec<&str> = scripts.iter().chain(&scripts[..1]).map(String::as_str).collect();
    let project = with_scripts(&scripts);
    let ran = project.write("../precious/input", "mine").ok("run --jobs 1");
    let first = project.read("outputs/0");
    assert!(first.contains("./data/input -rw") && first.ends_with("\n1\ntext\n"), "{first}");
    (1..scripts.len()).for_each(|at| assert_eq!(project.read(&format!("outputs/{at}")), first, "{at}"));
    assert_eq!(ran.err.matches("noise").count(), 1);
    assert!(project.read("../precious/input") == "mine" && !has_scratch_folders(&project));
}
