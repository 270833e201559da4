//! The folder `outputs/`: what may be in it, and how results are put there.

mod removal;

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind::{NotADirectory, NotFound};
use std::path::{Path, PathBuf};

use super::files::{self, PARTIAL};
use super::provenance::PROVENANCE;
use super::{Artifact, Graph, Provenance, RECORD, Stage};
use crate::error::{Error, Result};

pub(crate) const OUTPUTS: &str = "outputs";
const TRIAL: &str = "outputs/trial";
pub(crate) const NOTEBOOK: &str = "outputs/notebook.html";

pub(crate) struct Outputs {
    root: PathBuf,
    /// The folder that stands for `outputs/`.
    base: &'static str,
}

/// Whether a normalised path is `outputs/` or lies in it, and so is not one of the user's own files.
pub(crate) fn is_output(path: &str) -> bool {
    path.split('/').next() == Some(OUTPUTS)
}

/// Refuses a normalised path that a stage may not write.
pub(crate) fn check_output_path(path: &str) -> Result<()> {
    let problem = if !path.starts_with("outputs/") || path != files::normalized(path) {
        "is not inside `outputs/`"
    } else if path.contains(|character: char| character == '\\' || character.is_control()) {
        "has a backslash or a control character"
    } else if is_bookkeeping(path) {
        "is a name that mfe keeps for itself"
    } else {
        return Ok(());
    };
    Err(Error::new(format!("the output `{}` {problem}", path.escape_debug()))
        .help("choose a path such as `outputs/fit.txt`"))
}

/// Whether a path under `outputs/` is outside the record.
fn is_bookkeeping(path: &str) -> bool {
    [TRIAL, NOTEBOOK, RECORD].iter().any(|own| Path::new(path).starts_with(own))
        || path.split('/').any(|part| part == PROVENANCE || part.starts_with(PARTIAL))
}

impl Outputs {
    pub fn of_project(root: &Path) -> Self {
        Self { root: root.to_owned(), base: OUTPUTS }
    }

    pub fn for_trial(root: &Path) -> Self {
        Self { root: root.to_owned(), base: TRIAL }
    }

    /// Where an output of a stage goes, from the project's root.
    pub fn relocated(&self, path: &str) -> String {
        path.replacen(OUTPUTS, self.base, 1)
    }

    pub fn on_disk(&self, path: &str) -> PathBuf {
        self.root.join(self.relocated(path))
    }

    pub fn provenance(&self, stage: &Stage) -> Option<Provenance> {
        Provenance::read(&self.on_disk(&stage.folder))
    }

    /// The files that belong in the record.
    pub fn results(&self) -> Vec<String> {
        let is_litter = |path: &String| [".DS_Store", "Thumbs.db"].contains(&files::name_of(path));
        files::list(&self.root, OUTPUTS)
            .into_iter()
            .filter(|path| !is_bookkeeping(path) && !is_litter(path))
            .collect()
    }

    /// Makes other runs on this project wait until the returned handle is dropped or the process ends.
    /// Where the file system has no locks they go on together, which atomic writes make safe.
    pub fn claim(&self, announce_wait: impl FnOnce()) -> Option<File> {
        let folder = self.root.join(OUTPUTS);
        let handle = fs::create_dir_all(&folder).and_then(|()| File::open(&folder)).ok()?;
        match handle.try_lock() {
            Ok(()) => {}
            Err(TryLockError::Error(_)) => return None,
            Err(TryLockError::WouldBlock) => {
                announce_wait();
                handle.lock().ok()?;
            }
        }
        Some(handle)
    }

    /// Why an output on disk is not `file`, if it is not.
    pub(super) fn fault(&self, path: &str, file: &Artifact) -> Option<&'static str> {
        match files::try_read(&self.on_disk(path), file.bytes.len() as u64) {
            Ok((bytes, executable)) if bytes == *file.bytes && (executable || !file.executable) => None,
            Err(cause) if matches!(cause.kind(), NotFound | NotADirectory) => Some("missing"),
            _ => Some("edited"),
        }
    }

    /// Brings a stage's files up to date, touching none that is right already. Returns news for the user.
    /// `is_new` says that this run made them.
    pub(super) fn publish(
        &self,
        graph: &Graph,
        stage: &Stage,
        made: &[Artifact],
        provenance: &Provenance,
        is_new: bool,
    ) -> Result<Vec<String>> {
        let (old, mut news) = (self.provenance(stage), Vec::new());
        for (path, digest) in
            old.iter().flat_map(|old| &old.outputs).filter(|(path, _)| graph.writer(path).is_none())
        {
            news.extend(self.remove(path, *digest)?);
        }
        for (path, file) in stage.outputs.iter().zip(made) {
            let Some(fault) = self.fault(path, file) else { continue };
            self.write(path, &file.bytes, file.executable)?;
            if old
                .as_ref()
                .map_or(!is_new && self.base == OUTPUTS, |old| old.outputs.get(path) == Some(&file.digest))
            {
                news.push(format!("restored {}, which was {fault}", self.relocated(path)));
            }
        }
        if old.as_ref() != Some(provenance) {
            self.write(&format!("{}/{PROVENANCE}", stage.folder), provenance.json().as_bytes(), false)?;
        }
        Ok(news)
    }

    fn write(&self, path: &str, bytes: &[u8], executable: bool) -> Result<()> {
        self.check_links(path)?;
        files::write(&self.on_disk(path), &[bytes], executable)
    }

    /// `outputs/` itself may be a link, but one inside it could lead anywhere.
    fn check_links(&self, path: &str) -> Result<()> {
        let path = self.relocated(path);
        let mut folders = files::folders_of(&path).skip(1);
        match folders.find(|folder| self.root.join(folder).is_symlink()) {
            None => Ok(()),
            Some(link) => Err(Error::new(format!("cannot write `{path}`: `{link}` is a link"))
                .help("make it a plain folder")),
        }
    }
}
