//! `mfe solve`.

mod analysis;
mod curve;
mod flags;
mod json;
mod progress;
mod summary;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use mfe_core::internal::stream_seed;
use mfe_core::study::{Analysis, Outcome};
use mfe_core::yaml::{Node, Place};
use mfe_core::{Error, Options, Result, Select, Spec};

use super::{Report, assignments, heed, tell, warn};
use crate::frames;
use crate::pipeline::files;
use crate::project::{self, Remarks};
use crate::stages::subject::Subject;
use crate::stages::sweep::option_names;

/// Find an equilibrium of a built-in model or a model file
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  mfe solve capacity --set intercept=55\n  mfe solve capacity --method bisection --tolerance 1e-5 --json\n  \
                        mfe solve inventory --method q-learning --seed 3\n  mfe solve capacity --at production=8.7\n  mfe solve my-model.yaml --all --out results"
)]
pub(super) struct Solve {
    /// A name from `mfe models`, the path of a YAML file, or a file in the project's experiments/models/
    model: String,
    /// Replace a parameter by a number, a list or an expression
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// Evaluate F at this value of each interaction, without searching
    #[arg(long, value_name = "NAME=VALUE", value_delimiter = ',', conflicts_with = "all")]
    at: Vec<String>,
    /// Find every equilibrium; the same as `--select all`
    #[arg(long, conflicts_with = "select")]
    all: bool,
    /// The seed of a method that samples
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Write the tables to this folder, as Parquet
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Print each evaluation of F, with its counts of work, on stderr
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    options: flags::OptionFlags,
    #[command(flatten)]
    analysis: analysis::AnalysisFlags,
}

impl Solve {
    pub fn run(self) -> Result<Report> {
        let (mut settings, start) = (self.options.0, Instant::now());
        let mut subject = load(&self.model)?;
        let (parameters, options) = (subject.parameter_names(), option_names());
        for (name, value) in assignments("--set", &self.set)? {
            if !parameters.contains(&name) && options.contains(&name) {
                settings.retain(|(earlier, _)| *earlier != name);
                settings.push((name, value));
            } else {
                subject.replace(&name, &value)?;
            }
        }
        let (analysis, own_settings) = self.analysis.chosen(&mut settings)?;
        let mut options: Options = Node::map(settings, &flags::command_line()).decode()?;
        options.select = options.select.or(self.all.then_some(Select::All));
        if options.learns() || analysis.is_random {
            options.seed = stream_seed(self.seed, &subject.parameter_values()?, 0);
        }
        let evaluations = Arc::new(progress::Evaluations::new(self.verbose));
        options.monitor(evaluations.clone());
        let outcome = if self.at.is_empty() {
            progress::showing(&evaluations, || (analysis.run)(&subject, &options, &own_settings))?
        } else {
            let instance = subject.instance()?;
            let solution = instance.evaluate(&[point(instance.spec(), &self.at)?], &options)?;
            Outcome { instance, solution, own: Vec::new() }
        };
        let seconds = start.elapsed().as_secs_f64();

        let (spec, solution) = (outcome.instance.spec(), &outcome.solution);
        if self.verbose && self.at.is_empty() {
            tell(&format!("in all, with the final checks: {}", progress::described(solution.work)));
        }
        warn(&solution.warnings);
        if let Some(folder) = &self.out {
            write_tables(folder, analysis, &outcome)?;
        }
        let failure = outcome.check().err();
        failure.iter().for_each(|error| tell(&format!("error: {error}")));
        if self.json {
            let mut all = json::solution(spec, solution, seconds);
            for (name, table) in analysis.tables.iter().zip(&outcome.own).take(analysis.shown) {
                all[name] = if *name == "path" { json::columns(table) } else { json::rows(table) };
            }
            return Ok(Report::json(&all, failure.is_none()));
        }
        let title = subject.title().unwrap_or(&self.model);
        Ok(Report::lines(summary::lines(title, &options, &outcome, analysis, seconds), failure.is_none()))
    }
}

fn write_tables(folder: &Path, analysis: &Analysis, outcome: &Outcome) -> Result<()> {
    analysis.tables.iter().zip(outcome.tables()).try_for_each(|(name, table)| {
        files::write(&folder.join(format!("{name}.parquet")), &[&frames::to_parquet(&table)?], false)
    })
}

/// A built-in model, a file, or failing those, one of the project's models.
fn load(name: &str) -> Result<Subject> {
    let is_builtin = crate::ModelFile::builtin_text(name).is_ok();
    let in_project = || {
        let file = format!("{}.yaml", files::name_of(name).trim_end_matches(".yaml"));
        let path = project::find_root().ok()?.join(project::MODELS).join(file);
        (path.is_file() && !name.trim_start_matches("models/").contains('/'))
            .then(|| path.to_string_lossy().into_owned())
    };
    let found = if is_builtin {
        None
    } else {
        Path::new(name).is_file().then(|| name.to_owned()).or_else(in_project)
    };
    let Some(path) = found.or(Subject::is_path(name).then(|| name.to_owned())) else {
        return Subject::builtin(name, Vec::new());
    };
    let mut remarks = Remarks::default();
    let subject = Subject::read(Path::new(""), &path, &mut remarks);
    remarks.errors.extend(subject.as_ref().err().cloned());
    heed(remarks).and(subject)
}

fn point(spec: &Spec, given: &[String]) -> Result<Vec<f64>> {
    let values = Node::map(assignments("--at", given)?, &Place::named("--at"));
    values.allow_keys(&spec.interaction_names().collect::<Vec<_>>())?;
    let value = |name: &str| match values.get(name) {
        Some(value) => value.decode(),
        None => {
            Err(Error::new(format!("--at gives no value for `{name}`")).help("give one for each interaction"))
        }
    };
    spec.interaction_names().map(value).collect()
}
