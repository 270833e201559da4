//! From a project's declarations to its graph.

use std::collections::BTreeMap;
use std::path::Path;

use super::builder::{Builder, Shared};
use super::kind_names;
use super::trial::{self, Uptake};
use crate::error::{Error, Result};
use crate::frames;
use crate::pipeline::{self, Graph, Input, Survey};
use crate::project::{Project, Remarks};
use crate::yaml::Node;

/// A project's experiments, as a graph that can run.
pub(crate) struct Plan {
    pub project: Project,
    pub graph: Graph,
    /// By the name of the stage.
    uptakes: BTreeMap<String, Uptake>,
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
        let (mut stages, mut uptakes, mut shared) = (Vec::new(), BTreeMap::new(), Shared::default());
        let mut faulty = Vec::new();
        for (experiment, declaration) in &declared {
            let known_errors = remarks.errors.len();
            if let Some((stage, uptake)) =
                Builder::build(&project, experiment, declaration, trial, &mut shared, remarks)
            {
                uptakes.insert(stage.name.clone(), uptake);
                stages.push(stage);
            }
            faulty.extend((remarks.errors.len() > known_errors).then(|| experiment.name.clone()));
        }
        let is_complete = project.broken.is_empty() && stages.len() == declared.len();
        let graph = Graph::new(stages, is_complete, &mut remarks.errors);
        project.faulty.extend(faulty);
        Self { project, graph, uptakes }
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

    /// Refuses a trial that the selected stages cannot follow, and otherwise returns any warnings about it.
    pub fn check_trial(&self, values: &[(String, Node)], selected: &[usize]) -> Result<Vec<String>> {
        let names = selected.iter().map(|at| self.graph.stages[*at].name.as_str());
        trial::check(values, &names.map(|name| (name, &self.uptakes[name])).collect::<Vec<_>>())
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
