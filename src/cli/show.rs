//! `mfe show`.

use std::path::Path;

use super::print::preview;
use super::{Report, Workspace, aligned, counted, heed, warn};
use crate::error::{Error, Result};
use crate::frames;
use crate::pipeline::{Outputs, PROVENANCE, Provenance, State, files, is_output};
use crate::project::find_root;
use crate::spelling::suggest;
use crate::table::Table;

/// Print where a result came from, or a table
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  mfe show capacity.demand\n  mfe show capacity.demand.equilibria --csv\n  \
                        mfe show outputs/capacity/shape/figure.pdf\n  mfe show capacity.low_mean"
)]
pub(super) struct Show {
    /// A stage, one of its tables, the path of an output, or the name of a macro in the paper
    name: String,
    /// Print the table, whole, as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Print the provenance as JSON
    #[arg(long)]
    json: bool,
    /// Look at the results of the last `mfe run --set`
    #[arg(long)]
    trial: bool,
}

/// What a name turned out to mean.
struct Found {
    stage: usize,
    file: Option<String>,
    is_table: bool,
}

impl Show {
    pub fn run(mut self) -> Result<Report> {
        // A stage's own file stands for its provenance, unless its rows are asked for.
        let file = Path::new(&self.name);
        if frames::is_table(&self.name)
            && file.is_file()
            && (self.csv || !(self.json || file.with_file_name(PROVENANCE).exists()))
        {
            return Ok(self.rows(&read_table(file)?));
        }
        let (workspace, mut remarks) = Workspace::read(&find_root()?, &[]);
        let (root, graph) = (workspace.root(), &workspace.plan.graph);
        if let Some(path) = output_path(root, &self.name) {
            self.trial |= path.starts_with("outputs/trial/");
            self.name = path.replacen("outputs/trial/", "outputs/", 1);
        }
        let outputs = if self.trial { Outputs::for_trial(root) } else { Outputs::of_project(root) };
        let found = self.find(&workspace, &outputs);
        if let Ok(found) = &found {
            workspace.excuse(std::slice::from_ref(&graph.stages[found.stage].name), &mut remarks);
        }
        let found = heed(remarks).and(found)?;
        let stage = &graph.stages[found.stage];
        let provenance = outputs.provenance(stage).ok_or_else(|| {
            let (when, flag) =
                if self.trial { (" in the last trial", " --set NAME=VALUE") } else { ("", "") };
            Error::new(format!("the stage `{}` has not been run{when}", stage.name))
                .help(format!("run `mfe run {}{flag}`", stage.name))
        })?;
        if !self.trial {
            let state = workspace.survey(std::slice::from_ref(&stage.name))?.state(found.stage, &outputs);
            if !matches!(state, State::Current) {
                warn([format!("`{}` is out of date: {}", stage.name, state.reasons().join("; "))]);
            }
        }
        if self.json {
            return Ok(provenance.json().into());
        }
        if !(self.csv || found.is_table) {
            return Ok(Report::lines(describe(&provenance), true));
        }
        let path = found.file.or_else(|| stage.outputs.iter().find(|path| frames::is_table(path)).cloned());
        let Some(path) = path.filter(|path| frames::is_table(path)) else {
            let help = stage
                .inputs
                .iter()
                .find(|input| input.is_table)
                .map(|input| format!("it is drawn from {}", input.path));
            return Err(help
                .into_iter()
                .fold(Error::new(format!("`{}` is not a table", self.name)), Error::help));
        };
        Ok(self.rows(&read_table(&outputs.on_disk(&path))?))
    }

    fn rows(&self, table: &Table) -> Report {
        if self.csv { frames::to_csv(table).into() } else { Report::lines(preview(table), true) }
    }

    fn find(&self, workspace: &Workspace, outputs: &Outputs) -> Result<Found> {
        let graph = &workspace.plan.graph;
        let mut names: Vec<(String, Found)> = Vec::new();
        for (at, stage) in graph.stages.iter().enumerate() {
            let found =
                |file: Option<&String>, is_table: bool| Found { stage: at, file: file.cloned(), is_table };
            names.extend([&stage.name, &stage.folder].map(|name| (name.clone(), found(None, false))));
            for path in &stage.outputs {
                names.push((path.clone(), found(Some(path), false)));
                let table = files::name_of(path).strip_suffix(".parquet");
                names.extend(table.map(|table| (format!("{}.{table}", stage.name), found(Some(path), true))));
            }
        }
        for (at, stage) in graph.stages.iter().enumerate() {
            let texts = stage
                .outputs
                .iter()
                .filter(|path| path.ends_with(".tex"))
                .flat_map(|path| std::fs::read_to_string(outputs.on_disk(path)));
            for text in texts {
                names.extend(
                    crate::render::macro_names(&text)
                        .map(|name| (name.to_owned(), Found { stage: at, file: None, is_table: false })),
                );
            }
        }
        let wanted =
            self.name.strip_prefix("\\result{").and_then(|rest| rest.strip_suffix('}')).unwrap_or(&self.name);
        match names.iter().position(|(name, _)| name == wanted.trim_start_matches("../")) {
            Some(at) => Ok(names.swap_remove(at).1),
            None => Err(Error::new(format!("there is no stage, table, output or macro `{wanted}`"))
                .help(suggest(wanted, names.iter().map(|(name, _)| name)))),
        }
    }
}

/// The path from the project's root of a file or folder under `outputs/`, named from the current folder.
fn output_path(root: &Path, name: &str) -> Option<String> {
    let path = std::path::absolute(name).ok().filter(|path| path.exists())?;
    let path = files::normalized(&path.to_string_lossy());
    path.strip_prefix(&format!("{}/", root.display())).filter(|path| is_output(path)).map(str::to_owned)
}

fn read_table(path: &Path) -> Result<Table> {
    let mut warnings = Vec::new();
    let table = frames::read(&path.to_string_lossy(), &files::read(path)?.bytes, &mut warnings);
    warn(warnings);
    table
}

fn describe(provenance: &Provenance) -> Vec<String> {
    let Provenance { stage, key, seed, cells, recipe, versions, finished, seconds, .. } = provenance;
    let row = |name: &str, value: &str| vec![name.to_owned(), value.replace('\n', "\n    ")];
    let versions: Vec<String> = versions.iter().map(|(name, version)| format!("{name}: {version}")).collect();
    let mut rows = vec![
        row("stage", stage),
        row("key", &key.to_string()),
        row("seed", &seed.to_string()),
        row("time", &format!("{} in {seconds:.3} s, finished {finished}", counted(*cells, "cell"))),
        row("versions", &versions.join("; ")),
    ];
    rows.extend(
        recipe
            .without_inputs()
            .facts()
            .filter(|(name, _)| *name != "seed")
            .map(|(name, value)| row(name, value)),
    );
    for (role, hashes) in [("input", &provenance.inputs), ("output", &provenance.outputs)] {
        rows.extend(hashes.iter().map(|(path, hash)| row(role, &format!("{hash}  {path}"))));
    }
    for (role, warnings) in
        [("warning", &provenance.warnings), ("expected warning", &provenance.expected_warnings)]
    {
        rows.extend(warnings.iter().map(|warning| row(role, warning)));
    }
    aligned(&rows)
}
