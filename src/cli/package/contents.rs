//! Which files go into the archive, and which are only listed.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use mfe_core::{Error, Result};

use super::ARCHIVES;
use super::sections::AUTHORS_TEXT;
use crate::cli::git::Checkout;
use crate::cli::{latex, warn};
use crate::pipeline::{Artifact, MAKER, RECORD, Record, Stage, files, is_output};
use crate::project::EXPERIMENTS;
use crate::stages::Workflow;

const PAPER: &str = "paper/paper.pdf";
/// What a project without git holds that is not its source.
const GENERATED: [&str; 3] = ["target", "outputs", "paper/build"];

/// The files and folders that the author has named, as paths from the project's root.
pub(super) struct Choices {
    pub included: Vec<String>,
    pub excluded: Vec<String>,
}

/// By their paths from the project's root.
#[derive(Default)]
pub(super) struct Contents {
    pub held: BTreeMap<String, Artifact>,
    /// What the stages or the paper read, or the record lists, and the archive lacks.
    pub withheld: BTreeMap<String, Artifact>,
}

/// Where a file really is, if that is in the project.
fn resolved(root: &Path, path: &str) -> Option<String> {
    let real = root.join(path).canonicalize().ok()?;
    Some(files::normalized(&real.strip_prefix(root.canonicalize().ok()?).ok()?.to_string_lossy()))
}

impl Contents {
    /// The sources, the inputs and the results. Provenance has times in it, and so stays out.
    pub fn gather(workflow: &Workflow, record: &Record, choices: &Choices, archive: &Path) -> Result<Self> {
        let root = &workflow.project.root;
        let checkout = Checkout::read(root)?;
        if let Some(folder) =
            checkout.absent.iter().find(|folder| !files::is_among(folder, &choices.excluded))
        {
            return Err(Error::new(format!("the submodule `{folder}` is empty"))
                .help("run `git submodule update --init --recursive`, or leave it out with `--exclude`"));
        }
        let results: BTreeSet<String> =
            record.0.keys().cloned().chain([RECORD, MAKER, PAPER].map(str::to_owned)).collect();
        let needed = needed(workflow);
        let all = visible(root, EXPERIMENTS).chain(sources(root, &checkout)).chain([AUTHORS_TEXT.to_owned()]);
        let named = choices.included.iter().flat_map(|path| visible(root, path).chain([path.clone()]));
        let all: BTreeSet<String> = all.chain(named).chain(needed.clone()).chain(results.clone()).collect();

        let (mut contents, archive) = (Self::default(), archive.canonicalize().ok());
        for path in all.into_iter().filter(|path| root.join(path).is_file()) {
            if ARCHIVES.contains(&path.as_str()) || root.join(&path).canonicalize().ok() == archive {
                continue;
            }
            // A link must not carry a file past the rules for it.
            let real = resolved(root, &path);
            let names = || [&path].into_iter().chain(&real);
            let is_named =
                results.contains(&path) || names().any(|own| files::is_among(own, &choices.included));
            let is_ignored = !is_named && names().any(|own| checkout.ignores(own));
            let is_excluded = names().any(|own| files::is_among(own, &choices.excluded));
            if files::is_outside(&path) || is_ignored || is_excluded {
                if needed.contains(&path) || results.contains(&path) {
                    warn((!is_excluded).then(|| absence(&path)));
                    contents.withheld.insert(path.clone(), files::read(&root.join(&path))?);
                }
                continue;
            }
            if !is_named && real.is_none() {
                warn([format!(
                    "the archive holds {path}, which links out of the project; check that you may share it"
                )]);
            } else if !is_named && !checkout.tracked.is_empty() && !checkout.tracks(&path) {
                warn([format!(
                    "the archive holds {path}, which git does not track; check that you may share it"
                )]);
            }
            contents.held.insert(path.clone(), files::read(&root.join(&path))?);
        }
        warn(workflow.graph.stages.iter().filter_map(|stage| contents.disclosure(stage)));
        Ok(contents)
    }

    /// A result may repeat the rows that it was made from.
    fn disclosure(&self, stage: &Stage) -> Option<String> {
        let input = stage.inputs.iter().find(|input| self.withheld.contains_key(&input.path))?;
        let output =
            stage.outputs.iter().find(|own| self.held.keys().any(|path| files::is_within(path, own)))?;
        Some(format!(
            "the archive holds {output}, which is made from {}; if it shows too much, add `--exclude {output}`",
            input.path
        ))
    }
}

fn absence(path: &str) -> String {
    let why = match files::is_outside(path) {
        true => "is outside the project".to_owned(),
        false => format!("git ignores; if you may share it, add `--include {path}`"),
    };
    format!("the archive lists only the hash of {path}, which {why}")
}

/// The user's files that the stages or the paper read.
fn needed(workflow: &Workflow) -> BTreeSet<String> {
    let root = &workflow.project.root;
    let inputs = workflow.graph.stages.iter().flat_map(|stage| &stage.inputs).map(|input| input.path.clone());
    let typeset =
        latex::files_read(&root.join(latex::BUILD)).into_iter().filter(|path| !path.starts_with('/'));
    let typeset = typeset.map(|path| files::normalized(&format!("{}/{path}", latex::PAPER)));
    let all = inputs.chain(workflow.declarations()).chain(typeset);
    all.filter(|path| !is_output(path) && !files::is_within(path, latex::BUILD)).collect()
}

/// What git tracks, or without git, every file that is neither hidden nor generated.
fn sources(root: &Path, checkout: &Checkout) -> Vec<String> {
    if !checkout.tracked.is_empty() {
        return checkout.tracked.iter().cloned().collect();
    }
    visible(root, ".").filter(|path| !GENERATED.iter().any(|own| files::is_within(path, own))).collect()
}

fn visible(root: &Path, folder: &str) -> impl Iterator<Item = String> + use<> {
    let start = files::normalized(folder).len();
    let all = files::list(root, if folder.is_empty() { "." } else { folder }).into_iter();
    all.map(|path| files::normalized(&path))
        .filter(move |path| !path[start..].split('/').any(|part| part.starts_with('.')))
}
