//! One run's turn at a project's outputs.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::pipeline::interrupt::{Cleanup, Phase};
use crate::system::lock_file;

/// Holds the lock.
pub(crate) struct RunLock {
    path: PathBuf,
    removal: Option<Cleanup>,
    file: Option<File>,
}

impl RunLock {
    pub(super) fn take(path: &Path, announce_wait: impl FnOnce()) -> io::Result<Self> {
        let mut announce_wait = Some(announce_wait);
        let announce = || announce_wait.take().into_iter().for_each(|announce| announce());
        let had_folder = path.parent().is_some_and(Path::exists);
        let file = lock_file(path, announce).inspect_err(|_| {
            if !had_folder {
                remove_folder(path);
            }
        })?;
        let litter = path.to_owned();
        let remove = move || fs::remove_file(&litter).into_iter().for_each(|()| remove_folder(&litter));
        let removal = Cleanup::after(Phase::Remove, || Ok(((), remove)));
        Ok(Self {
            path: path.to_owned(),
            removal: removal.ok().map(|((), cleanup)| cleanup),
            file: Some(file),
        })
    }
}

impl Drop for RunLock {
    fn drop(&mut self) {
        // Once is all: a second removal could take the next holder's file.
        self.removal = None;
        // On Windows this fails, and closing the file removes it.
        let _ = fs::remove_file(&self.path);
        self.file = None;
        remove_folder(&self.path);
    }
}

/// If it is empty.
fn remove_folder(file: &Path) {
    let _ = file.parent().map(fs::remove_dir);
}
