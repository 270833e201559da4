//! `mfe run`.

use mfe_core::Result;
use serde_json::{Map, json};

use super::progress::Progress;
use super::slurm::{self, Slurm};
use super::work::Origin;
use super::{Report, Workspace, assignments, counted, warn};
use crate::pipeline::{self, CellCounts, Executor, Observer};

/// Build the results that are stale
#[derive(clap::Args, Default)]
#[command(
    after_help = "Examples:\n  mfe run\n  mfe run capacity.demand\n  mfe run inventory --set holding=3"
)]
pub(super) struct Run {
    /// An experiment, such as `capacity`, or a stage, such as `capacity.demand` [default: all]
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    /// Try another value for a parameter, an option or a sweep; results go to outputs/trial/
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// Compute every cell again, whatever the cache holds
    #[arg(long)]
    force: bool,
    /// After a failure, finish all that does not depend on it
    #[arg(short, long)]
    keep_going: bool,
    /// Print the counts of cells as JSON
    #[arg(long)]
    json: bool,
    /// Where the cells are computed
    #[arg(long, value_enum, default_value_t)]
    executor: Where,
    #[command(flatten)]
    slurm: slurm::Settings,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum Where {
    #[default]
    Local,
    Slurm,
}

impl Run {
    pub fn run(self) -> Result<Report> {
        let trial = assignments("--set", &self.set)?;
        let workspace = Workspace::open_trial(&self.targets, &trial)?;
        let origin = Origin { root: workspace.root().to_owned(), set: self.set };
        let slurm = match self.executor {
            Where::Slurm => Some(Slurm::new(self.slurm, origin)?),
            Where::Local => self.slurm.refuse().map(|()| None)?,
        };
        let graph = &workspace.workflow.graph;
        warn(workspace.workflow.check_trial(&trial, &graph.select(&self.targets)?)?);
        let (outputs, lock) = (&workspace.outputs, workspace.lock());
        let mut snapshot = workspace.snapshot(&self.targets)?;
        workspace.rehearse(&snapshot)?;

        let progress = Progress::new(&snapshot, self.force);
        let tidied = if !trial.is_empty() {
            // The trial folder holds one trial at a time.
            outputs.tidy(snapshot.selected.iter().map(|at| &graph.stages[*at]), lock.is_some())
        } else if graph.is_whole {
            outputs.tidy(graph.stages.iter(), lock.is_some())
        } else {
            // A stage that the graph lacks may be broken, and not removed.
            Ok(Vec::new())
        };
        let tidied = tidied.inspect_err(|error| progress.failure(error));
        tidied.iter().flatten().for_each(|news| progress.news(news));
        let run = pipeline::Run {
            outputs: Some(outputs),
            executor: slurm.as_ref().map(|slurm| slurm as &dyn Executor),
            force: self.force,
            keep_going: self.keep_going,
            observer: &progress,
        };
        let counts_by_stage = run.all(&mut snapshot);
        drop(progress);

        let CellCounts { ran, cached, failed } = counts_by_stage.iter().map(|(_, counts)| *counts).sum();
        let is_success = failed == 0 && tidied.is_ok();
        if self.json {
            let stages: Map<_, _> = counts_by_stage
                .iter()
                .map(|(stage, counts)| (stage.name.clone(), as_json(*counts)))
                .collect();
            return Ok(Report::json(
                &json!({"ran": ran, "cached": cached, "failed": failed, "stages": stages}),
                is_success,
            ));
        }
        let mut summary = format!("ran {}, {cached} cached", counted(ran, "cell"));
        if failed > 0 {
            summary += &format!(
                ", {failed} failed; {} did not start",
                counted(snapshot.selected.len() - counts_by_stage.len(), "stage")
            );
        } else if !trial.is_empty() {
            summary += &format!("; the results are in {}/", outputs.relocated(pipeline::OUTPUTS));
        }
        Ok(Report::lines([summary], is_success))
    }
}

fn as_json(CellCounts { ran, cached, failed }: CellCounts) -> serde_json::Value {
    let mut counts = json!({"ran": ran, "cached": cached});
    if failed > 0 {
        counts["failed"] = failed.into();
    }
    counts
}
