//! Temporary folders, which go when they are dropped or the process is interrupted.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::sync::RwLock;

use mfe_core::Result;
use tempfile::TempDir;

use super::artifact::Artifact;
use super::files;
use super::interrupt::{Cleanup, Phase};

static PROGRAM_WRITES: RwLock<()> = RwLock::new(());

pub(crate) struct Scratch {
    folder: TempDir,
    _removal: Cleanup,
}

impl Scratch {
    pub fn new() -> Result<Self> {
        Self::within(&std::env::temp_dir())
    }

    pub fn within(parent: &Path) -> Result<Self> {
        let (folder, _removal) = Cleanup::after(Phase::Remove, || {
            let folder = fs::create_dir_all(parent).and_then(|()| TempDir::with_prefix_in("mfe-", parent));
            let folder = folder.map_err(|cause| files::failure("make a folder in", parent, &cause))?;
            let path = folder.path().to_owned();
            Ok((folder, move || drop(fs::remove_dir_all(&path))))
        })?;
        Ok(Self { folder, _removal })
    }

    /// A folder that holds these files and no others.
    pub fn holding(files: &BTreeMap<String, Artifact>) -> Result<Self> {
        let scratch = Self::new()?;
        scratch.make_folders(&folders_of(files.keys()))?;
        files.iter().try_for_each(|(path, file)| scratch.put(path, file))?;
        Ok(scratch)
    }

    /// Makes folders, one level at a time, so that nothing comes back after an interrupt has removed it all.
    pub fn make_folders(&self, folders: &BTreeSet<String>) -> Result<()> {
        folders.iter().map(|folder| self.path().join(folder)).try_for_each(|path| {
            fs::create_dir(&path).map_err(|cause| files::failure("make the folder", &path, &cause))
        })
    }

    /// Writes a new file. Nothing else sees this folder, so the file need not appear by a rename.
    pub fn put(&self, path: &str, file: &Artifact) -> Result<()> {
        let (path, _writing) = (self.path().join(path), file.executable.then(|| PROGRAM_WRITES.write()));
        crate::system::create_new(&path, file.executable)
            .and_then(|mut opened| file.copy_to(&mut opened))
            .map_err(|cause| files::failure("write", &path, &cause))
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

/// Every folder on the way to these files. Each sorts after the one that holds it.
pub(crate) fn folders_of<'p>(paths: impl IntoIterator<Item = &'p String>) -> BTreeSet<String> {
    let normal = paths.into_iter().map(|path| files::normalized(path));
    normal.flat_map(|path| files::folders_of(&path).map(str::to_owned).collect::<Vec<_>>()).collect()
}

/// Starts a process while no program is being written. A child that inherited such a file, however
/// briefly, would make it "busy" and so impossible to run.
pub(crate) fn between_writes<T>(spawn: impl FnOnce() -> T) -> T {
    let _spawning = PROGRAM_WRITES.read();
    spawn()
}
