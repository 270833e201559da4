//! `mfe show`.

use std::path::Path;

use mfe_core::spelling::suggest;
use mfe_core::{Error, Result};
use mfe_render::macro_definitions;
use mfe_render::table::Table;

use super::print::preview;
use super::{Report, Workspace, aligned, counted, heed, warn};
use crate::frames;
use crate::pipeline::{Outputs, PROVENANCE, Provenance, Role, Stage, State, files, is_output};
use crate::project::find_root;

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
#[derive(Clone)]
struct Found {
    stage: usize,
    file: Option<String>,
    is_table: bool,
}

impl Show {
    pub fn run(mut self) -> Result<Report> {
        // A stage's own file stands for its provenance, unless its rows are asked for.
        let file = Path::new(&self.name);
        let is_data = frames::is_data_file(&self.name) && (self.csv || !self.name.contains("outputs/"));
        if (is_data || frames::is_table(&self.name))
            && file.is_file()
            && (self.csv || !(self.json || file.with_file_name(PROVENANCE).exists()))
        {
            return self.rows(file);
        }
        let (workspace, mut remarks) = Workspace::read(&find_root()?, &[]);
        let (root, stages) = (workspace.root(), &workspace.workflow.graph.stages);
        if let Some(path) = output_path(root, &self.name) {
            self.trial |= path.starts_with("outputs/trial/");
            self.name = path.replacen("outputs/trial/", "outputs/", 1);
        }
        let outputs = if self.trial { Outputs::for_trial(root) } else { Outputs::of_project(root) };
        let found = find(&self.name, stages, &outputs);
        if let Ok(found) = &found {
            workspace.excuse(std::slice::from_ref(&stages[found.stage].name), &mut remarks);
        }
        let found = heed(remarks).and(found)?;
        let stage = &stages[found.stage];
        let provenance = outputs.provenance(stage).ok_or_else(|| {
            let (when, flag) =
                if self.trial { (" in the last trial", " --set NAME=VALUE") } else { ("", "") };
            Error::new(format!("the stage `{}` has not been run{when}", stage.name))
                .help(format!("run `mfe run {}{flag}`", stage.name))
        })?;
        if !self.trial {
            let state = workspace.snapshot(std::slice::from_ref(&stage.name))?.state(found.stage, &outputs);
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
        self.rows(&outputs.on_disk(&self.table_path(stage, &outputs, found.file)?))
    }

    /// The file that was named, or else the stage's first table.
    fn table_path(&self, stage: &Stage, outputs: &Outputs, file: Option<String>) -> Result<String> {
        let path = file.or_else(|| outputs.paths(stage).into_iter().find(|path| frames::is_table(path)));
        path.filter(|path| frames::is_table(path)).ok_or_else(|| {
            let error = Error::new(format!("`{}` is not a table", self.name));
            match stage.inputs.iter().find(|input| input.role == Role::Table) {
                Some(source) => error.help(format!("it is drawn from {}", source.path)),
                None => error,
            }
        })
    }

    fn rows(&self, path: &Path) -> Result<Report> {
        let table = read_table(path)?;
        Ok(if self.csv { frames::to_csv(&table).into() } else { Report::lines(preview(&table), true) })
    }
}

fn find(name: &str, stages: &[Stage], outputs: &Outputs) -> Result<Found> {
    let (mut names, mut macros) = (Vec::new(), Vec::new());
    for (at, stage) in stages.iter().enumerate() {
        let whole = || Found { stage: at, file: None, is_table: false };
        let paths = outputs.paths(stage);
        let folders = stage.outputs.iter().filter(|output| !paths.contains(output));
        names.extend(
            [&stage.name, &stage.folder].into_iter().chain(folders).map(|name| (name.clone(), whole())),
        );
        for path in &paths {
            let file = || Found { file: Some(path.clone()), ..whole() };
            names.push((path.clone(), file()));
            if let Some(table) = files::name_of(path).strip_suffix(".parquet") {
                names.push((format!("{}.{table}", stage.name), Found { is_table: true, ..file() }));
            } else if path.ends_with(".tex") {
                let text = std::fs::read_to_string(outputs.on_disk(path)).unwrap_or_default();
                macros.extend(macro_definitions(&text).map(|(name, _)| (name.to_owned(), whole())));
            }
        }
    }
    // A stage or table wins over a macro of the same name.
    names.append(&mut macros);
    let wanted = name.strip_prefix("\\result{").and_then(|rest| rest.strip_suffix('}')).unwrap_or(name);
    match names.iter().find(|(name, _)| name == wanted.trim_start_matches("../")) {
        Some((_, found)) => Ok(found.clone()),
        None => Err(Error::new(format!("there is no stage, table, output or macro `{wanted}`"))
            .help(suggest(wanted, names.iter().map(|(name, _)| name)))),
    }
}

/// The path from the project's root of a file or folder under `outputs/`, named from the current folder.
fn output_path(root: &Path, name: &str) -> Option<String> {
    let path = std::path::absolute(name).ok().filter(|path| path.exists())?;
    let path = files::normalized(&path.to_string_lossy());
    path.strip_prefix(&format!("{}/", files::normalized(&root.to_string_lossy())))
        .filter(|path| is_output(path))
        .map(str::to_owned)
}

fn read_table(path: &Path) -> Result<Table> {
    let mut warnings = Vec::new();
    let table = frames::read(&path.to_string_lossy(), &files::read(path)?.bytes()?, &mut warnings);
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
    rows.extend(provenance.from_tables.iter().map(|origin| row("from a table", origin)));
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
