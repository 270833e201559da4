//! A file that one process holds at a time. It is opened with no sharing, and goes when it is closed, however that happens.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;
use std::time::Duration;

use windows_sys::Win32::Foundation::ERROR_SHARING_VIOLATION;
use windows_sys::Win32::Storage::FileSystem::FILE_FLAG_DELETE_ON_CLOSE;

const PAUSE: Duration = Duration::from_millis(20);
/// A file that is being removed denies access for a moment, and a read-only folder does for good.
const MOST_DENIALS: usize = 50;

/// Waits for the lock, which lasts until the file is closed.
pub(crate) fn lock_file(path: &Path, mut announce_wait: impl FnMut()) -> io::Result<File> {
    let (mut options, mut denials) = (File::options(), 0);
    options.write(true).create(true).share_mode(0).custom_flags(FILE_FLAG_DELETE_ON_CLOSE);
    loop {
        match path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| options.open(path)) {
            Err(cause) if cause.raw_os_error() == Some(ERROR_SHARING_VIOLATION.cast_signed()) => {
                announce_wait()
            }
            Err(cause)
                if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::PermissionDenied)
                    && denials < MOST_DENIALS =>
            {
                denials += 1
            }
            outcome => return outcome,
        }
        std::thread::sleep(PAUSE);
    }
}
