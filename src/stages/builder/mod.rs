//! Turns one declaration into a stage.

mod references;
mod sources;
mod written;

use std::sync::Arc;

use super::command::Shells;
use super::kind;
use super::trial::Uptake;
use crate::error::Result;
use crate::pipeline::{Input, OUTPUTS, Stage};
use crate::project::{Declaration, Experiment, Project, Remarks};
use crate::yaml::Node;
pub(super) use sources::Sources;
use written::Written;

/// What the stages of one plan have in common.
#[derive(Default)]
pub(super) struct Shared {
    pub written: Written,
    pub shells: Arc<Shells>,
}

pub(super) struct Builder<'a> {
    project: &'a Project,
    experiment: &'a Experiment,
    pub trial: &'a [(String, Node)],
    pub shared: &'a Shared,
    remarks: &'a mut Remarks,
    folder: String,
    pub seed: u64,
    pub inputs: Vec<Input>,
    follows: Vec<String>,
    pub outputs: Vec<String>,
    pub expected_warnings: Vec<String>,
    pub uptake: Uptake,
    /// What the user wrote that bears on this stage, apart from other stages.
    text: String,
    /// Whether it refers to something whose own error has been reported.
    is_excused: bool,
}

impl Builder<'_> {
    /// The stage, and what it makes of the trial.
    pub fn build(
        project: &Project,
        experiment: &Experiment,
        declaration: &Declaration,
        trial: &[(String, Node)],
        shared: &mut Shared,
        remarks: &mut Remarks,
    ) -> Option<(Stage, Uptake)> {
        let Declaration { name, place, settings, .. } = declaration;
        let (kind, folder) = (kind(&declaration.kind), format!("{OUTPUTS}/{}/{name}", experiment.name));
        let trial_seed = trial.iter().find(|(name, _)| name == "seed").map(|(_, seed)| seed.decode());
        let seed =
            trial_seed.unwrap_or(Ok(experiment.seed)).map_err(|error| remarks.errors.push(error)).ok()?;
        let mut builder = Builder {
            project,
            experiment,
            trial,
            shared,
            remarks,
            outputs: kind.tables.iter().map(|table| format!("{folder}/{table}.parquet")).collect(),
            folder,
            seed,
            inputs: Vec::new(),
            follows: Vec::new(),
            expected_warnings: Vec::new(),
            uptake: Uptake { settable: vec!["seed".to_owned()], ..Uptake::default() },
            text: format!("{} {} {seed}", kind.name, written::spelled(settings)),
            is_excused: false,
        };
        let work = (kind.build)(&mut builder, settings);
        let Builder {
            folder, inputs, follows, outputs, expected_warnings, uptake, mut text, is_excused, ..
        } = builder;
        let work = work
            .map_err(|error| remarks.errors.extend((!is_excused).then(|| settings.place.locate(error))))
            .ok()?;
        text.extend(
            trial
                .iter()
                .filter(|(name, _)| uptake.settable.contains(name))
                .map(|(name, value)| format!(" {name}={value}")),
        );
        let name = format!("{}.{name}", experiment.name);
        let stage = Stage {
            name,
            place: place.clone(),
            seed,
            folder,
            inputs,
            follows,
            outputs,
            expected_warnings,
            work,
        };
        shared.written.add(&stage, &text);
        Some((stage, uptake))
    }

    /// Adds an output in the stage's own folder.
    pub fn output(&mut self, name: &str) {
        self.outputs.push(format!("{}/{name}", self.folder));
    }

    pub fn root(&self) -> &std::path::Path {
        &self.project.root
    }

    /// Reports an error without giving up on the stage's other settings.
    pub fn report(&mut self, outcome: Result<()>) {
        self.remarks.errors.extend(outcome.err());
    }
}
