//! Permissions, renames and names.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;

use tempfile::NamedTempFile;

/// The permissions of a new file, before the umask.
fn mode(executable: bool) -> u32 {
    if executable { 0o777 } else { 0o666 }
}

/// `None` where files have no such mark.
pub(crate) fn is_executable(metadata: &Metadata) -> Option<bool> {
    Some(metadata.permissions().mode() & 0o100 != 0)
}

pub(crate) fn create_new(path: &Path, executable: bool) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(mode(executable)).open(path)
}

pub(crate) fn create_temporary(folder: &Path, prefix: &str, executable: bool) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(prefix)
        .permissions(Permissions::from_mode(mode(executable)))
        .tempfile_in(folder)
}

/// Puts a file in place of whatever is at `path`, by one rename.
pub(crate) fn replace(file: NamedTempFile, path: &Path) -> io::Result<()> {
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

pub(crate) fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.read_at(buffer, offset)
}

/// What tells a file from another of the same size and time.
pub(crate) fn identity(metadata: &Metadata) -> impl std::fmt::Debug {
    (metadata.ino(), metadata.ctime(), metadata.ctime_nsec())
}

/// What may stand between the parts of a path.
pub(crate) const SEPARATORS: &[char] = &['/'];

/// Why the system cannot have a file of this name, if it cannot.
pub(crate) fn name_fault(_name: &str) -> Option<&'static str> {
    None
}
