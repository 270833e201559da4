//! Permissions, renames and names.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::os::windows::fs::FileExt;
use std::path::Path;
use std::time::Duration;

use tempfile::NamedTempFile;
use windows_sys::Win32::Foundation::ERROR_SHARING_VIOLATION;

/// A virus scanner or an indexer may hold a file for a moment. The pauses double, up to about a second.
const RETRIES: u32 = 10;
const DEVICES: [&str; 4] = ["con", "prn", "aux", "nul"];

/// `None` where files have no such mark.
pub(crate) fn is_executable(_: &Metadata) -> Option<bool> {
    None
}

pub(crate) fn create_new(path: &Path, _executable: bool) -> io::Result<File> {
    File::create_new(path)
}

pub(crate) fn create_temporary(folder: &Path, prefix: &str, executable: bool) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(prefix).make_in(folder, |path| create_new(path, executable))
}

/// Puts a file in place of whatever is at `path`, by one rename.
pub(crate) fn replace(file: NamedTempFile, path: &Path) -> io::Result<()> {
    let (mut closed, mut retries) = (file.into_temp_path(), 0..RETRIES);
    while let Err(cause) = fs::rename(&closed, path) {
        let is_held = cause.kind() == ErrorKind::PermissionDenied
            || cause.raw_os_error() == Some(ERROR_SHARING_VIOLATION.cast_signed());
        match retries.next() {
            _ if !is_held || !path.is_file() => return Err(cause),
            Some(number) => std::thread::sleep(Duration::from_millis(2 << number)),
            None => {
                return Err(io::Error::new(
                    cause.kind(),
                    format!("{cause}; close any program that has it open"),
                ));
            }
        }
    }
    closed.disable_cleanup(true);
    Ok(())
}

/// It moves the file's position, so all that read this file must say where.
pub(crate) fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.seek_read(buffer, offset)
}

/// What tells a file from another of the same size and time.
pub(crate) fn identity(metadata: &Metadata) -> impl std::fmt::Debug {
    metadata.created().ok()
}

/// What may stand between the parts of a path.
pub(crate) const SEPARATORS: &[char] = &['/', '\\'];

/// Why the system cannot have a file of this name, if it cannot.
pub(crate) fn name_fault(name: &str) -> Option<&'static str> {
    let stem = name.split('.').next().unwrap_or(name).trim_end().to_ascii_lowercase();
    let is_port =
        matches!(stem.as_bytes(), [b'c', b'o', b'm', b'1'..=b'9'] | [b'l', b'p', b't', b'1'..=b'9']);
    if name.contains(['<', '>', ':', '"', '|', '?', '*']) {
        Some("has one of <>:\"|?*, which Windows does not allow")
    } else if name.ends_with(['.', ' ']) {
        Some("has a name that ends in a dot or a space, which Windows would drop")
    } else {
        (is_port || DEVICES.contains(&stem.as_str())).then_some("has the name of a device on Windows")
    }
}
