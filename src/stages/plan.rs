//! From a project's declarations to its graph.

use std::collections::BTreeMap;
use std::path::Path;

use super::builder::{Builder, Written};
use super::kind_names;
use crate::error::{Error, Result};
use crate::frames;
use crate::pipeline::{self, Graph, Input, Survey};
use crate::project::{Project, Remarks};
use crate::spelling::suggest;
use crate::yaml::Node;

/// A project's experiments, as a graph that can run.
pub(crate) struct Plan {
    pub project: Project,
    pub graph: Graph,
    /// For each stage, the names that a trial can set.
    settable: BTreeMap<String, Vec<String>>,
}

impl Plan {
    /// Builds as many stages as it can, with the values of `trial` in place of the files' own.
    pub fn load(root: &Path, trial: &[(String, Node)], remarks: &mut Remarks) -> Self {
        let mut project = Project::read(root, &kind_names().collect::<Vec<_>>(), remarks);
        let mut declared: Vec<_> = project
            .experiments
            .iter()
            .flat_map(|each| each.stages.iter().map(move |stage| (each, stage)))
            .collect();
        // A ledger asks how the other stages were written.
        declared.sort_by_key(|(_, stage)| stage.kind == "ledger");
        let (mut stages, mut settable, mut written) = (Vec::new(), BTreeMap::new(), Written::default());
        let mut faulty = Vec::new();
        for (experiment, declaration) in &declared {
            let known_errors = remarks.errors.len();
            if let Some((stage, names)) =
                Builder::build(&project, experiment, declaration, trial, &mut written, remarks)
            {
                settable.insert(stage.name.clone(), names);
                stages.push(stage);
            }
            faulty.extend((remarks.errors.len() > known_errors).then(|| experiment.name.clone()));
        }
        let is_complete = project.broken.is_empty() && stages.len() == declared.len();
        let graph = Graph::new(stages, is_complete, &mut remarks.errors);
        project.faulty.extend(faulty);
        Self { project, graph, settable }
    }

    /// Whether the project's errors, if it has any, are all in experiments that these targets do not need.
    pub fn can_serve(&self, targets: &[String]) -> bool {
        let Self { project, graph, .. } = self;
        if graph.is_whole {
            return true;
        }
        let Ok(selected) = graph.select(targets) else { return false };
        // A stage that refers to a broken one is left out of the graph, with no error of its own.
        let lacks_a_stage = |target: &String| {
            let experiment = project.experiment(graph.target_name(target));
            experiment
                .is_some_and(|all| graph.named(target).is_ok_and(|found| found.len() < all.stages.len()))
        };
        let is_sound =
            |at: usize| graph.is_sound(at) && !project.faulty.contains(graph.stages[at].experiment());
        !targets.is_empty() && !targets.iter().any(lacks_a_stage) && selected.into_iter().all(is_sound)
    }

    /// Refuses a trial value that none of the selected stages has a use for.
    pub fn check_trial(&self, trial: &[(String, Node)], selected: &[usize]) -> Result<()> {
        let known = || selected.iter().flat_map(|at| &self.settable[&self.graph.stages[*at].name]);
        Error::all(trial.iter().filter(|(name, _)| !known().any(|own| own == name)).map(|(name, value)| {
            value
                .place
                .error(format!("no stage of this run has a parameter or option `{name}`"))
                .help(suggest(name, known()))
        }))
    }

    /// Checks the columns that these stages name. `survey` supplies tables that exist already.
    pub fn rehearse(
        &self,
        stages: impl IntoIterator<Item = usize>,
        survey: Option<&Survey<'_>>,
    ) -> Vec<Error> {
        pipeline::rehearse(&self.graph, stages, |Input { path, .. }| {
            let is_source = !pipeline::is_output(path);
            let file = match survey {
                Some(survey) => Ok(survey.file(path)?.clone()),
                None => is_source.then(|| pipeline::files::read(&self.project.root.join(path)))?,
            };
            let read = |file: pipeline::Artifact| frames::read(path, &file.bytes, &mut Vec::new());
            Some(file.and_then(read).map(|table| table.without_rows()))
        })
    }
}
