//! Reading and writing whole files.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use super::Artifact;
use crate::error::{Error, Result};

/// The start of the name of a file that is still being written.
pub(super) const PARTIAL: &str = ".mfe-partial-";
const MOST_BYTES: u64 = 4 << 30;

pub(crate) fn failure(verb: &str, path: &Path, cause: &io::Error) -> Error {
    let shown = std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok()).unwrap_or(path);
    Error::new(format!("cannot {verb} `{}`: {cause}", shown.display()))
}

pub(crate) fn read(path: &Path) -> Result<Artifact> {
    read_at_most(path, MOST_BYTES).map(|(bytes, executable)| Artifact { executable, ..Artifact::new(bytes) })
}

/// The content, and whether the file is executable.
pub(crate) fn read_at_most(path: &Path, limit: u64) -> Result<(Vec<u8>, bool)> {
    try_read(path, limit).map_err(|cause| failure("read", path, &cause))
}

pub(super) fn try_read(path: &Path, limit: u64) -> io::Result<(Vec<u8>, bool)> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    let mut bytes = Vec::new();
    if metadata.len() <= limit {
        bytes.reserve(metadata.len() as usize + 1);
        // A pipe or a device has no size to check beforehand.
        file.take(limit + 1).read_to_end(&mut bytes)?;
    }
    let size = metadata.len().max(bytes.len() as u64);
    if size > limit {
        return Err(io::Error::other(format!("it has {size} bytes, and the limit is {limit}")));
    }
    Ok((bytes, metadata.permissions().mode() & 0o100 != 0))
}

/// Writes a file, and its folders, so that it appears whole by one rename or not at all.
pub(crate) fn write(path: &Path, parts: &[&[u8]], executable: bool) -> Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut builder = tempfile::Builder::new();
    builder.prefix(PARTIAL).permissions(Permissions::from_mode(mode(executable)));
    let attempt = || {
        let mut partial = builder
            .tempfile_in(folder)
            .or_else(|_| fs::create_dir_all(folder).and_then(|()| builder.tempfile_in(folder)))?;
        let mut buffer = BufWriter::new(partial.as_file_mut());
        parts.iter().try_for_each(|part| buffer.write_all(part))?;
        buffer.into_inner()?;
        partial.persist(path).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|cause| failure("write", path, &cause))
}

/// The permissions of a new file, before the umask.
pub(super) fn mode(executable: bool) -> u32 {
    if executable { 0o777 } else { 0o666 }
}

/// The files under `folder` in `root`, as sorted paths from `root`. Links to folders are not followed.
pub(crate) fn list(root: &Path, folder: &str) -> Vec<String> {
    let (mut files, mut pending) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = pending.pop() {
        for entry in fs::read_dir(root.join(&folder)).into_iter().flatten().flatten() {
            let path = format!("{folder}/{}", entry.file_name().to_string_lossy());
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                pending.push(path)
            } else {
                files.push(path)
            }
        }
    }
    files.sort();
    files
}

pub(crate) fn name_of(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// The folders on the way to a file, from the outermost.
pub(super) fn folders_of(path: &str) -> impl DoubleEndedIterator<Item = &str> {
    path.match_indices('/').map(|(end, _)| &path[..end])
}

/// A relative path without `.`, and with `..` only at its start.
pub(crate) fn normalized(path: &str) -> String {
    let mut parts: Vec<&str> = Vec::new();
    for part in path.split('/') {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|last| *last != "..") => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    format!("{}{}", if path.starts_with('/') { "/" } else { "" }, parts.join("/"))
}

/// Whether a normalised path leads out of the folder from which it is named.
pub(crate) fn is_outside(path: &str) -> bool {
    matches!(path.split('/').next(), Some("" | ".."))
}
