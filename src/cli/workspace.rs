//! The project that a verb works on.

use std::fs::File;
use std::path::Path;

use super::print::{heed, tell};
use crate::error::{Error, Result};
use crate::pipeline::{Cache, Outputs, Survey};
use crate::project::{self, Remarks};
use crate::stages::Plan;
use crate::yaml::Node;

pub(super) struct Workspace {
    pub plan: Plan,
    pub cache: Cache,
    /// Where the results go: apart from the real ones, in a trial.
    pub outputs: Outputs,
}

impl Workspace {
    /// The project around the current folder, provided that no error touches these targets.
    pub fn open(targets: &[String]) -> Result<Self> {
        Self::open_trial(targets, &[])
    }

    pub fn open_trial(targets: &[String], trial: &[(String, Node)]) -> Result<Self> {
        let (workspace, mut remarks) = Self::read(&project::find_root()?, trial);
        // A trial's values need not suit the other experiments.
        if !trial.is_empty() && workspace.plan.can_serve(targets) {
            remarks.errors.clear();
        }
        workspace.excuse(targets, &mut remarks);
        heed(remarks).map(|()| workspace)
    }

    /// Turns the errors into one warning, if they leave these targets untouched.
    pub fn excuse(&self, targets: &[String], remarks: &mut Remarks) {
        if !remarks.errors.is_empty() && self.plan.can_serve(targets) {
            remarks.errors.clear();
            remarks
                .warnings
                .push("another part of the project has errors; `mfe check` lists them".to_owned());
        }
    }

    /// As much of a project as can be read, and what is wrong with the rest.
    pub fn read(root: &Path, trial: &[(String, Node)]) -> (Self, Remarks) {
        let mut remarks = Remarks::default();
        let plan = Plan::load(root, trial, &mut remarks);
        let outputs = if trial.is_empty() { Outputs::of_project(root) } else { Outputs::for_trial(root) };
        (Self { plan, cache: Cache::of_project(root), outputs }, remarks)
    }

    pub fn root(&self) -> &Path {
        &self.plan.project.root
    }

    /// Waits for its turn at the outputs, which lasts for as long as the handle does.
    pub fn claim(&self) -> Option<File> {
        self.outputs.claim(|| tell("waiting for another run on this project to end"))
    }

    pub fn survey(&self, targets: &[String]) -> Result<Survey<'_>> {
        Survey::new(self.root(), &self.plan.graph, self.plan.graph.select(targets)?, &self.cache)
    }

    /// Checks the settings and columns of the stages that have yet to run.
    pub fn rehearse(&self, survey: &Survey<'_>) -> Result<()> {
        let unsettled = survey.selected.iter().copied().filter(|at| !survey.is_settled(*at));
        Error::all(self.plan.rehearse(unsettled, Some(survey)))
    }
}
