//! What a user is told, and shown, on the way from a table to a figure or a paper.

use crate::support::Project;

fn with_costs(stage: &str) -> Project {
    let project = Project::with(&format!("stages:\n  out:\n    {stage}\n"));
    project.write("experiments/costs.csv", "firm,cost\na,-7e-323\nb,2\nTotal,2\n");
    project
}

#[test]
fn latex_in_a_label_and_a_row_of_totals_are_both_reported() {
    let project = with_costs(r"plot: {from: costs.csv, kind: bars, x: firm, y: cost, labels: {y: $\beta$}}");
    project.ok("run").says(&[r"`β` for `\beta`", "costs.csv:4: the last row, `Total`, is read as data"]);
}

#[test]
fn a_subnormal_number_is_shown_as_zero_and_exported_whole() {
    let project = with_costs("aggregate: {from: {costs: costs.csv}, sql: SELECT * FROM costs}");
    project.ok("run");
    project.ok("notebook");
    for shown in [project.ok("show study.out.table").out, project.read("outputs/notebook.html")] {
        assert!(shown.contains("Total") && !shown.contains("e-323"), "{shown}");
    }
    assert_eq!(project.column("study.out.table", "cost")[0], "-7e-323");
}

#[test]
#[ignore = "needs TeX"]
fn latex_sends_nobody_to_the_documentation_of_a_package() {
    let project = with_costs("macros: {from: costs.csv, by: firm}");
    project.ok("run");
    let input = r"\input{../outputs/study/out/macros.tex}";
    project.write("paper/build.sh", include_str!("../../paper/build.sh"));
    for (body, advice) in [(r"\result{cost.c}", "Check the name"), (input, "Input each file once")] {
        let paper = format!(r"\documentclass{{article}}{input}\begin{{document}}{body}\end{{document}}");
        project.write("paper/paper.tex", paper).sh("sh paper/build.sh").exits(1).says(&[advice]);
        assert!(!project.read("paper/build/paper.log").contains("documentation"));
    }
}
