//! `mfe notebook`.

use std::os::unix::fs::MetadataExt;

use serde_json::json;

use crate::flips::{FLIP_MODEL, assert_has, assert_lacks, flips};
use crate::support::{Project, STUDY};

const PAGE: &str = "outputs/notebook.html";

impl Project {
    fn page(&self) -> String {
        self.ok("notebook");
        self.read(PAGE)
    }

    /// The page of an experiment that has run.
    fn page_of(&self, experiment: &serde_json::Value) -> String {
        self.write(STUDY, experiment.to_string());
        self.ok("run");
        self.page()
    }
}

#[test]
fn shows_notes_settings_tables_figures_and_hashes() {
    let project = flips();
    project.ok("run");
    project.ok("lock");
    let page = project.page();
    assert_has(&page, &["<h2>A study</h2>", "<strong>bold</strong>", "<math><mi>m</mi><mo>=</mo>"]);
    assert_has(&page, &["model: models/flip.yaml", ">1234.5</td>", "src=\"data:image/svg+xml;base64,"]);
    assert_has(&page, &["Every stage is up to date", "<svg class=\"graph\"", "Empty columns: "]);
    assert_has(&page, &project.read("outputs/SHA256SUMS").lines().collect::<Vec<_>>());
    for target in page.split("href=\"#").skip(1).map(|rest| rest.split('"').next().unwrap()) {
        assert_eq!(page.matches(&format!(" id=\"{target}\"")).count(), 1, "{target}");
    }
    project.ok("verify");
}

#[test]
fn marks_stages_that_are_stale_or_have_never_run() {
    let project = flips();
    let page = project.page();
    assert_has(&page, &["update 2 of the 2 stages", "not built yet", "after study.flips"]);
    assert_lacks(&page, &["<table", "<img"]);
    project.ok("run");
    project.edit(FLIP_MODEL, "overshoot: 1", "overshoot: 0.5");
    assert_has(&project.page(), &["overshoot: 1 -&gt; 0.5", "may be out of date", ">1234.5</td>", "<img"]);
    project.write("outputs/study/flips/equilibria.parquet", "damaged");
    assert_has(&project.page(), &["unreadable"]);

    let before = project.read(PAGE);
    project.edit(STUDY, "solve:", "slove:");
    project.mfe("notebook").exits(2).says(&["did you mean `solve`?"]);
    assert_eq!(project.read(PAGE), before);
}

#[test]
fn is_written_only_when_it_would_differ() {
    let project = flips();
    project.ok("run");
    let inode = || project.path(PAGE).metadata().unwrap().ino();
    let (page, first) = (project.page(), inode());
    project.edit(STUDY, "stages:", "stages: # a comment");
    assert_eq!(project.ok("notebook").out, "outputs/notebook.html is up to date\n");
    assert_eq!(inode(), first);
    project.edit(PAGE, "1234.5", "9999.9");
    assert_eq!(project.page(), page);
    project.edit(STUDY, "bold", "brave");
    assert_has(&project.page(), &["<strong>brave</strong>"]);
}

#[test]
fn users_text_stays_text() {
    let (project, tag) = (Project::empty(), "\"><evil a='b'>");
    let maths =
        ["text", "operatorname", "mathrm", "texttt", "color", "label", "tag", "eqref", "begin", "hspace"]
            .map(|name| format!("$\\{name}{{{tag}}}$ $$\\begin{{align}}x\\{name}{{{tag}}}\\end{{align}}$$"));
    let notes = format!(
        "<script>alert(1)</script>\n\nInline {tag} `{tag}` ${tag}$ {}\n\n```{tag}\n{tag}\n```\n\n\
         [a](javascript:alert(1)) [b](JaVa&#9;Script:x) [c](data:text/html,x) <vbscript:x> \
         ![picture](https://example.org/a.png) [kept](https://example.org/ '\"<evil>')",
        maths.join(" ")
            + " $\\operatorname{<evil></evil>}$ $\\operatorname{<script>x</script>}$"
            + " $\\href{javascript:x}{y}$"
    );
    project.write("experiments/data.csv", "<evil>,b\n<evil>,1\n");
    let page = project.page_of(&json!({"title": tag, "notes": notes, "stages": {
        tag: {"notes": tag, "table": {"from": "data.csv"}},
        "query": {"aggregate": {"from": {"t": "data.csv"}, "sql": "SELECT * FROM t -- <evil>"}},
        "raw": {"table": {"from": "data.csv", "columns": [{"column": "<evil>", "latex": true}]}},
        "files": {"command": {
            "run": "echo '<svg><evil/></svg>' | tee outputs/a.svg 'outputs/<evil>.html'",
            "outputs": ["outputs/a.svg", "outputs/<evil>.html"],
        }},
    }}));
    assert_lacks(&page, &["<evil", "<script", "src=\"http", "url(", "@import"]);
    assert_has(&page, &["&lt;script&gt;alert(1)", "<td>&lt;evil&gt;</td>", "default-src 'none'"]);
    let links = page.split("<a href=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    let outward: Vec<&str> = links.filter(|link| !link.starts_with('#')).collect();
    assert_eq!(outward, ["https://example.org/a.png", "https://example.org/"]);
}

#[test]
fn ordinary_maths_is_typeset() {
    let formulas = [
        r"0 < m \le 1 > \operatorname{Var}(x)~y\,\text{ if a \& b}",
        r"V(s) = \max_{a \in A} \left\{ \pi + \beta \sum_{s'} P(s' \mid s) \mathbb{E}[V] \right\}",
        r"\begin{cases} \frac{1}{2} & x < 0 \\ \sqrt[3]{\hat{m}} & \textbf{else} \end{cases}",
        r"\begin{align} \lVert x \rVert_\infty &= \underbrace{\bar{y}}_{z} \quad \int_0^1 \end{align}",
    ];
    let notes = formulas.map(|formula| format!("$${formula}$$")).join("\n\n");
    let page = Project::empty().page_of(&json!({"notes": notes, "stages": {}}));
    assert_lacks(&page, &["Not typeset"]);
    assert_eq!(page.matches("<math display").count(), formulas.len());
}

#[test]
fn maths_that_cannot_be_typeset_stays_as_typed() {
    let deep =
        [("{", "}", 990), ("{", "}", 20), ("\\sqrt", " ", 330), ("x^{", "}", 490), ("{", "}", 100_000)]
            .map(|(open, close, depth)| format!("${}x{}y$", open.repeat(depth), close.repeat(depth)));
    let notes = format!("$\\nonsense{{x}}$ costs $5 or $6. {}", deep.join("\n\n"));
    let page = Project::empty().page_of(&json!({"title": "1. On $\\beta$", "notes": notes, "stages": {}}));
    assert_has(&page, &[">\\nonsense{x}</code> costs $5 or $6.", "longer than 2000", "<h2>1. On <math>"]);
}

#[test]
fn a_long_table_is_cut_with_a_note() {
    let project = Project::empty();
    project.write("experiments/data.csv", (0..5000).fold("n\n".to_owned(), |text, n| format!("{text}{n}\n")));
    let query = json!({"from": {"t": "data.csv"}, "sql": "SELECT * FROM t"});
    let page = project.page_of(&json!({"stages": {"all": {"aggregate": query}}}));
    assert_has(&page, &["The first 20 of 5000 rows. All are in outputs/study/all/table.parquet", ">19</td>"]);
    assert_lacks(&page, &[">20</td>"]);
}

#[test]
fn latex_tables_and_macros_show_what_the_paper_prints() {
    let (project, text) = (Project::empty(), r"[a_1] & 5% {~} \ -- § € Erdős");
    project.write("experiments/data.csv", format!("name,size,kind\n{text},-1234.5,a\nb,1,a\n"));
    let page = project.page_of(&json!({"stages": {
        "table": {"table": {"from": "data.csv", "long": true, "group": "kind", "columns": [
            {"column": "name", "width": 2}, {"column": "size", "format": ",.2f", "latex_label": "$m^*$"},
        ]}},
        "macros": {"macros": {"from": "data.csv", "where": {"size": -1234.5}, "columns": {"size": ".1e"}}},
    }}));
    assert_has(
        &page,
        &[&format!("{}</td>", text.replace('&', "&amp;")), ">−1,234.50</td>", "<msup><mi>m</mi>"],
    );
    assert_has(&page, &["<code>\\result{size}</code>", "<mn>1.2</mn>"]);
}
