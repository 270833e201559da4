//! `mfe status`.

use serde_json::{Map, json};

use super::{Report, Workspace, aligned, counted};
use crate::error::Result;
use crate::pipeline::{Outputs, State, Survey};

/// Say what a run would do, and why
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  mfe status\n  mfe status capacity --json")]
pub(super) struct Status {
    /// An experiment or a stage [default: all]
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    /// Print each stage's state as JSON
    #[arg(long)]
    json: bool,
}

impl Status {
    pub fn run(self) -> Result<Report> {
        let workspace = Workspace::open(&self.targets)?;
        let (survey, outputs) = (workspace.survey(&self.targets)?, &workspace.outputs);
        if self.json {
            let entry = |at: &usize| {
                let state = survey.state(*at, outputs);
                (
                    survey.graph.stages[*at].name.clone(),
                    json!({"state": state.word(), "reasons": state.reasons()}),
                )
            };
            return Ok(Report::json(
                &json!({"stages": survey.selected.iter().map(entry).collect::<Map<_, _>>()}),
                true,
            ));
        }
        let (mut lines, total) = (outdated(&survey, outputs), counted(survey.selected.len(), "stage"));
        lines.push(if lines.is_empty() {
            format!("up to date: {total}")
        } else {
            format!("{} of {total} need `mfe run`", lines.len())
        });
        Ok(Report::lines(lines, true))
    }
}

/// A line for each stage that is not current.
pub(super) fn outdated(survey: &Survey<'_>, outputs: &Outputs) -> Vec<String> {
    let row = |at: &usize| {
        let (stage, state) = (&survey.graph.stages[*at], survey.state(*at, outputs));
        let action = match &state {
            State::Current => return None,
            State::Cached(_) => "restore from the cache".to_owned(),
            State::Stale(cells, _) if stage.cell_count() > 1 => {
                format!("run {cells} of {} cells", stage.cell_count())
            }
            State::Stale(..) => "run".to_owned(),
            State::Waiting(_) => "may run".to_owned(),
        };
        Some(vec![stage.name.clone(), action, state.reasons().join("; ")])
    };
    aligned(&survey.selected.iter().filter_map(row).collect::<Vec<_>>())
}
