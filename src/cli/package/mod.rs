//! `mfe package`.

mod readme;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::Command;

use flate2::{Compression, write::GzEncoder};

use super::{Report, Workspace, counted, status, warn};
use crate::error::{Error, Result};
use crate::pipeline::{Artifact, RECORD, Record, Survey, audit, files};

const PAPER: &str = "paper/paper.pdf";
/// What a project without git holds that is not its source.
const GENERATED: [&str; 3] = ["target", "outputs", "paper/build"];

/// Write an archive for a journal: the project, its recorded results, and a README for replicators
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mfe run && mfe lock && mfe package")]
pub(super) struct Package {
    /// The archive to write [default: replication.tar.gz in the project]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Package {
    pub fn run(self) -> Result<Report> {
        let workspace = Workspace::open(&[])?;
        let (root, outputs, _claim) = (workspace.root(), &workspace.outputs, workspace.claim());
        let (survey, record) = (workspace.survey(&[])?, Record::read(root)?);
        let mut problems = status::outdated(&survey, outputs);
        let findings = audit(survey.graph, &survey.selected, &record, outputs, None).findings;
        problems.extend(findings.into_iter().map(|finding| finding.path));
        if !problems.is_empty() {
            let advice = "these are stale or not as recorded, so run `mfe run` and `mfe lock`";
            return Ok(Report::refusal(&format!("{advice}:\n{}", problems.join("\n"))));
        }
        let archive = self.out.unwrap_or(root.join("replication.tar.gz"));
        let is_archive = |path: &String| {
            root.join(path).canonicalize().is_ok_and(|own| archive.canonicalize().is_ok_and(|out| out == own))
        };
        let mut members =
            BTreeMap::from([("README.md".to_owned(), Artifact::new(readme::text(&workspace.plan, outputs)))]);
        for path in contents(root, &survey, &record).iter().filter(|path| !is_archive(path)) {
            members.insert(format!("project/{path}"), files::read(&root.join(path))?);
        }
        let bytes =
            pack(&members).map_err(|cause| Error::new(format!("cannot make the archive: {cause}")))?;
        files::write(&archive, &[&bytes], false)?;
        Ok(Report::line(format!("wrote {} to {}", counted(members.len(), "file"), archive.display())))
    }
}

/// The sources, the inputs and the results. Provenance has times in it, and so stays out.
fn contents(root: &Path, survey: &Survey<'_>, record: &Record) -> BTreeSet<String> {
    let inputs = survey.graph.stages.iter().flat_map(|stage| &stage.inputs).map(|input| input.path.clone());
    let experiments = files::list(root, crate::project::EXPERIMENTS)
        .into_iter()
        .filter(|path| !files::name_of(path).starts_with('.'));
    let all = sources(root).into_iter().chain(experiments).chain(inputs).chain(record.0.keys().cloned());
    let (outside, inside): (BTreeSet<String>, BTreeSet<String>) = all
        .chain([RECORD, PAPER].map(str::to_owned))
        .filter(|path| root.join(path).is_file())
        .partition(|path| files::is_outside(path));
    warn(
        outside
            .iter()
            .map(|path| format!("the archive lacks the input {path}, which is outside the project")),
    );
    inside
}

/// What git tracks, or without it, every file that is neither hidden nor generated.
fn sources(root: &Path) -> Vec<String> {
    let tracked = Command::new("git").args(["ls-files", "-z"]).current_dir(root).output();
    if let Some(listing) =
        tracked.ok().filter(|listing| listing.status.success() && !listing.stdout.is_empty())
    {
        return String::from_utf8_lossy(&listing.stdout).split_terminator('\0').map(str::to_owned).collect();
    }
    let is_source = |path: &String| {
        !path.split('/').any(|part| part.starts_with('.'))
            && !GENERATED.iter().any(|own| Path::new(path).starts_with(own))
    };
    files::list(root, ".").iter().map(|path| files::normalized(path)).filter(is_source).collect()
}

/// A gzipped tar archive with no times or owners.
fn pack(members: &BTreeMap<String, Artifact>) -> std::io::Result<Vec<u8>> {
    let mut archive = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::default()));
    for (path, file) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(file.bytes.len() as u64);
        header.set_mode(if file.executable { 0o755 } else { 0o644 });
        header.set_mtime(0);
        header.set_uid(0);
        header.set_gid(0);
        archive.append_data(&mut header, format!("replication/{path}"), &file.bytes[..])?;
    }
    archive.into_inner()?.finish()
}
