//! A file that one process holds at a time.
//!
//! It is a POSIX record lock, which belongs to the process and is passed to an NFS server. A lock by `flock`
//! belongs to the open file instead, which a child shares until it has started its program. So that kind
//! outlives a run that is killed while it starts a command.

use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;

/// Waits for the lock, which lasts until the file is closed. Nothing else in the process may open it, since closing that
/// would release the lock. The holder removes it.
pub(crate) fn lock_file(path: &Path, mut announce_wait: impl FnMut()) -> io::Result<File> {
    loop {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let file = match open(path) {
            // The last holder has just removed the folder.
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => continue,
            file => file?,
        };
        if !try_lock(&file).inspect_err(|_| drop(fs::remove_file(path)))? {
            announce_wait();
            lock(&file, libc::F_SETLKW)?;
        }
        // The last holder removed the file, and a lock on that one excludes nobody.
        let held = file.metadata()?.ino();
        if fs::metadata(path).is_ok_and(|named| named.ino() == held) {
            return Ok(file);
        }
    }
}

fn open(path: &Path) -> io::Result<File> {
    File::options().write(true).create(true).truncate(false).custom_flags(libc::O_NOFOLLOW).open(path)
}

/// False if another process holds the lock.
fn try_lock(file: &File) -> io::Result<bool> {
    match lock(file, libc::F_SETLK) {
        Err(cause) if matches!(cause.raw_os_error(), Some(libc::EAGAIN | libc::EACCES)) => Ok(false),
        outcome => outcome.map(|()| true),
    }
}

fn lock(file: &File, command: libc::c_int) -> io::Result<()> {
    // SAFETY: the struct is plain numbers, and zeros stand for the whole file.
    let mut range: libc::flock = unsafe { std::mem::zeroed() };
    range.l_type = libc::F_WRLCK as libc::c_short;
    // SAFETY: the file is open, and `range` outlives the call.
    while unsafe { libc::fcntl(file.as_raw_fd(), command, &raw const range) } != 0 {
        let cause = io::Error::last_os_error();
        if cause.kind() != io::ErrorKind::Interrupted {
            return Err(cause);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};
    use std::os::unix::process::CommandExt;
    use std::process::Command;

    use super::*;

    fn is_free_for_another_process(path: &Path) -> bool {
        let (file, mut other) = (open(path).unwrap(), Command::new("true"));
        let descriptor = file.try_clone().unwrap();
        let attempt = move || lock(&descriptor, libc::F_SETLK);
        // SAFETY: `fcntl` may be called between fork and exec.
        unsafe { other.pre_exec(attempt) }.status().is_ok()
    }

    #[test]
    fn a_child_that_has_yet_to_start_its_program_does_not_keep_the_lock() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("lock");
        let held = || Some(open(&path).unwrap()).filter(|file| try_lock(file).unwrap()).unwrap();
        let first = held();
        assert!(!is_free_for_another_process(&path));
        drop(first);

        let holder = held();
        let ((mut is_forked, mut forked), (mut may_go, mut go)) = (io::pipe().unwrap(), io::pipe().unwrap());
        let pause = move || forked.write_all(b".").and_then(|()| may_go.read_exact(&mut [0]));
        // SAFETY: `read` and `write` may be called between fork and exec.
        let child = std::thread::spawn(|| unsafe { Command::new("true").pre_exec(pause).status() });
        is_forked.read_exact(&mut [0]).unwrap();
        // All that the system does when the holder is killed.
        drop(holder);
        let is_free = is_free_for_another_process(&path);
        go.write_all(b".").unwrap();
        assert!(child.join().unwrap().unwrap().success() && is_free);
    }
}
