//! The kinds of stage, one to a file. They join the pipeline to the solvers and the renderer.

mod aggregate;
mod builder;
mod command;
pub(crate) mod counted;
mod errors;
mod ledger;
mod model;
mod render;
mod response;
mod results;
pub(crate) mod solve;
pub(crate) mod subject;
pub(crate) mod sweep;
mod swept;

use std::collections::BTreeMap;
use std::path::Path;

use crate::error::{Error, Result};
use crate::frames;
use crate::pipeline::{self, Graph, Input, Survey, Work};
use crate::project::{Project, Remarks};
use crate::spelling::suggest;
use crate::yaml::Node;
use builder::{Builder, Written};

/// Reads a stage's settings, and tells the builder of its inputs and outputs.
type Build = fn(&mut Builder<'_>, &Node) -> Result<Box<dyn Work>>;

struct Kind {
    name: &'static str,
    /// The tables that it writes. A reference to the stage alone means the first.
    tables: &'static [&'static str],
    build: Build,
}

macro_rules! analysis {
    ($analysis:expr) => {
        Kind {
            name: $analysis.kind,
            tables: $analysis.tables,
            build: |builder, settings| solve::build(&$analysis, builder, settings),
        }
    };
}

const KINDS: &[Kind] = &[
    Kind { name: "model", tables: &["parameters"], build: model::build },
    analysis!(solve::SOLVE),
    analysis!(solve::sensitivity::SENSITIVITY),
    analysis!(solve::design::CALIBRATE),
    analysis!(solve::design::OPTIMIZE),
    analysis!(solve::finite::FINITE),
    Kind { name: "response", tables: &["table"], build: response::build },
    Kind { name: "errors", tables: errors::TABLES, build: errors::build },
    Kind { name: "aggregate", tables: &["table"], build: aggregate::build },
    Kind { name: "plot", tables: &[], build: render::plot },
    Kind { name: "table", tables: &[], build: render::table },
    Kind { name: "macros", tables: &[], build: render::macros },
    Kind { name: "command", tables: &[], build: command::build },
    Kind { name: "ledger", tables: &["table"], build: ledger::build },
];

pub(crate) fn kind_names() -> impl Iterator<Item = &'static str> {
    KINDS.iter().map(|kind| kind.name)
}

fn kind(name: &str) -> &'static Kind {
    KINDS.iter().find(|kind| kind.name == name).expect("a declaration has one of the kinds")
}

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
        let project = Project::read(root, &kind_names().collect::<Vec<_>>(), remarks);
        let mut declared: Vec<_> = project
            .experiments
            .iter()
            .flat_map(|each| each.stages.iter().map(move |stage| (each, stage)))
            .collect();
        // A ledger asks how the other stages were written.
        declared.sort_by_key(|(_, stage)| stage.kind == "ledger");
        let (mut stages, mut settable, mut written) = (Vec::new(), BTreeMap::new(), Written::default());
        for (experiment, declaration) in &declared {
            if let Some((stage, names)) =
                Builder::build(&project, experiment, declaration, trial, &mut written, remarks)
            {
                settable.insert(stage.name.clone(), names);
                stages.push(stage);
            }
        }
        let is_complete = project.broken.is_empty() && stages.len() == declared.len();
        let graph = Graph::new(stages, is_complete, &mut remarks.errors);
        Self { project, graph, settable }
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
