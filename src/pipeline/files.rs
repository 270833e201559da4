//! Reading and writing whole files.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Component, Path};
use std::sync::Arc;

use mfe_core::{Error, Result};

use super::artifact::{Artifact, Content, MOST_BYTES, MOST_HELD, shown, too_large};
use crate::system::{self, SEPARATORS, is_executable};

/// The start of the name of a file that is still being written.
pub(super) const PARTIAL: &str = ".mfe-partial-";

pub(crate) fn failure(verb: &str, path: &Path, cause: &io::Error) -> Error {
    Error::new(format!("cannot {verb} `{}`: {cause}", shown(path).display()))
}

/// Hashes a file, and holds it if it is small.
pub(crate) fn read(path: &Path) -> Result<Artifact> {
    read_holding(path, MOST_HELD)
}

pub(super) fn read_holding(path: &Path, most_held: u64) -> Result<Artifact> {
    hash(path, most_held, |_| Content::Named(path.into())).map_err(|cause| failure("read", path, &cause))
}

/// Reads a file that is about to be removed.
pub(crate) fn take(path: &Path) -> Result<Artifact> {
    hash(path, MOST_HELD, |file| Content::Part(file, 0)).map_err(|cause| failure("read", path, &cause))
}

fn hash(path: &Path, most_held: u64, content: impl FnOnce(Arc<File>) -> Content) -> io::Result<Artifact> {
    let file = Arc::new(File::open(path)?);
    let metadata = file.metadata()?;
    // A pipe or a device cannot be read twice.
    let artifact = if metadata.is_file() && metadata.len() > most_held {
        Artifact::on_disk(content(file.clone()), &*file)?
    } else {
        Artifact::new(read_whole(&file, &metadata, MOST_BYTES)?)
    };
    Ok(artifact.executable(is_executable(&metadata) == Some(true)))
}

pub(crate) fn read_at_most(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let read = |file: File| read_whole(&file, &file.metadata()?, limit);
    File::open(path).and_then(read).map_err(|cause| failure("read", path, &cause))
}

fn read_whole(file: &File, metadata: &Metadata, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if metadata.len() <= limit {
        bytes.reserve(metadata.len() as usize + 1);
        // A pipe or a device has no size to check beforehand.
        file.take(limit + 1).read_to_end(&mut bytes)?;
    }
    let size = metadata.len().max(bytes.len() as u64);
    if size > limit { Err(too_large(size, limit)) } else { Ok(bytes) }
}

/// Whether the file at `path` is `expected`.
pub(super) fn holds(path: &Path, expected: &Artifact) -> io::Result<bool> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    if metadata.len() != expected.size || (expected.executable && is_executable(&metadata) == Some(false)) {
        return Ok(false);
    }
    Ok(match expected.held() {
        Some(bytes) => read_whole(&file, &metadata, expected.size)? == bytes,
        None => Artifact::on_disk(Content::Named(path.into()), file)?.digest == expected.digest,
    })
}

/// Writes a file, and its folders, so that it appears whole by one rename or not at all.
pub(crate) fn write(path: &Path, parts: &[&[u8]], executable: bool) -> Result<()> {
    write_with(path, executable, |out| parts.iter().try_for_each(|part| out.write_all(part)))
}

/// The same, for content that `fill` writes.
pub(crate) fn write_with(
    path: &Path,
    executable: bool,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let create = || system::create_temporary(folder, PARTIAL, executable);
    let attempt = || {
        let mut partial = create().or_else(|_| fs::create_dir_all(folder).and_then(|()| create()))?;
        let mut buffer = BufWriter::new(partial.as_file_mut());
        fill(&mut buffer)?;
        buffer.into_inner()?;
        system::replace(partial, path)
    };
    attempt().map_err(|cause| failure("write", path, &cause))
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
    path.rsplit(SEPARATORS).next().unwrap_or(path)
}

/// A YAML file's path without its ending, which may be in any case.
pub(crate) fn yaml_stem(path: &str) -> Option<&str> {
    let (stem, ending) = path.rsplit_once('.')?;
    ["yaml", "yml"].iter().any(|own| own.eq_ignore_ascii_case(ending)).then_some(stem)
}

/// Whether `path` is `folder` or lies in it.
pub(crate) fn is_within(path: &str, folder: &str) -> bool {
    path.strip_prefix(folder).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// Whether `path` is or lies in one of these paths from the root, of which the empty one is the root itself.
pub(crate) fn is_among(path: &str, places: &[String]) -> bool {
    places.iter().any(|place| place.is_empty() || is_within(path, place))
}

/// The folders on the way to a file, from the outermost.
pub(crate) fn folders_of(path: &str) -> impl DoubleEndedIterator<Item = &str> {
    path.match_indices('/').map(|(end, _)| &path[..end])
}

/// A relative path with `/` between its parts, without `.`, and with `..` only at its start.
pub(crate) fn normalized(path: &str) -> String {
    let mut parts: Vec<&str> = Vec::new();
    for part in path.split(SEPARATORS) {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|last| *last != "..") => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    format!("{}{}", if path.starts_with(SEPARATORS) { "/" } else { "" }, parts.join("/"))
}

/// Whether a normalised path leads out of the folder from which it is named.
pub(crate) fn is_outside(path: &str) -> bool {
    matches!(path.split('/').next(), Some("" | ".."))
        || matches!(Path::new(path).components().next(), Some(Component::Prefix(_)))
}
