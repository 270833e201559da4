//! `mfe package`.

mod contents;
mod readme;
mod sections;

use std::path::{Path, PathBuf};

use contents::{Choices, Contents};
use mfe_core::{Error, Result};

use super::archive::Archive;
use super::{Report, Workspace, counted, status};
use crate::pipeline::{Artifact, Record, audit, files};

/// The default names, as tar and as ZIP. Neither goes into the other.
const ARCHIVES: [&str; 2] = ["replication.tar.gz", "replication.zip"];

/// Write an archive for a journal: the project, its recorded results, and a README for replicators
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  mfe run && mfe lock && mfe package\n  mfe package --zip --include data/public"
)]
pub(super) struct Package {
    /// The archive to write, as ZIP if it ends in .zip [default: replication.tar.gz in the project]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Write replication.zip instead
    #[arg(long, conflicts_with = "out")]
    zip: bool,
    /// A file or folder to put in, even if git ignores it
    #[arg(long, value_name = "PATH")]
    include: Vec<PathBuf>,
    /// A file or folder to leave out, even if it is a result or git tracks it
    #[arg(long, value_name = "PATH")]
    exclude: Vec<PathBuf>,
}

impl Package {
    pub fn run(self) -> Result<Report> {
        let workspace = Workspace::open(&[])?;
        let (root, outputs, _lock) = (workspace.root(), &workspace.outputs, workspace.lock());
        let (snapshot, record) = (workspace.snapshot(&[])?, Record::read(root)?);
        let mut problems = status::outdated(&snapshot, outputs);
        let findings = audit(snapshot.graph, &snapshot.selected, &record, outputs, None).findings;
        problems.extend(findings.into_iter().map(|finding| finding.path));
        if !problems.is_empty() {
            let advice = "these are stale or not as recorded, so run `mfe run` and `mfe lock`";
            return Ok(Report::refusal(&format!("{advice}:\n{}", problems.join("\n"))));
        }
        let path = self.out.unwrap_or(root.join(ARCHIVES[usize::from(self.zip)]));
        let choices =
            Choices { included: named(root, &self.include)?, excluded: named(root, &self.exclude)? };
        let contents = Contents::gather(&workspace.workflow, &record, &choices, &path)?;
        let readme = readme::text(&workspace.workflow, outputs, &contents)?;

        let inside = |path: &String| format!("replication/project/{path}");
        let folders = snapshot.graph.stages.iter().flat_map(|stage| stage.work.empty_folders());
        let mut archive = Archive {
            files: contents.held.iter().map(|(path, file)| (inside(path), file.clone())).collect(),
            empty_folders: folders.map(inside).collect(),
        };
        archive.files.insert("replication/README.md".to_owned(), Artifact::new(readme));
        archive.write(&path)?;
        Ok(Report::line(format!("wrote {} to {}", counted(archive.files.len(), "file"), path.display())))
    }
}

/// Paths from the current folder, or else from the project's root, as paths from the root.
fn named(root: &Path, paths: &[PathBuf]) -> Result<Vec<String>> {
    let from_root = |path: &PathBuf| {
        let whole = std::path::absolute(path).ok().filter(|own| own.exists()).unwrap_or(root.join(path));
        let whole = PathBuf::from(files::normalized(&whole.to_string_lossy()));
        match whole.strip_prefix(root) {
            Ok(own) if whole.exists() => Ok(files::normalized(&own.to_string_lossy())),
            _ => Err(Error::new(format!("the project has no file or folder `{}`", path.display()))),
        }
    };
    paths.iter().map(from_root).collect()
}
