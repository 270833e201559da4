//! Programs that do not outlive us, and neither does anything that they start.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

/// A program and its descendants. They all get a signal when this is dropped, or when we die, even by SIGKILL.
#[derive(Debug)]
pub(crate) struct ProcessGroup {
    /// A shell that leads the group, and signals it when its stdin closes. Only we hold the other end of
    /// that pipe, so it closes however we die.
    guard: Child,
    signal: libc::c_int,
}

impl ProcessGroup {
    /// Starts `command` in a new group, which `signal` will end: SIGKILL, or SIGTERM for a program that
    /// has to tidy up. Waiting for the child is left to the caller.
    pub fn spawn(command: &mut Command, signal: libc::c_int) -> io::Result<(Self, Child)> {
        let guard = Command::new("/bin/sh")
            .args(["-c", &format!("trap '' HUP INT TERM; read -r line; kill -{signal} 0")])
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        let group = Self { guard, signal };
        let child = command.process_group(group.id()).spawn()?;
        Ok((group, child))
    }

    fn id(&self) -> libc::pid_t {
        self.guard.id().cast_signed()
    }
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        // SAFETY: the guard has not been reaped, so its id still names its own group and no other.
        unsafe { libc::killpg(self.id(), self.signal) };
        let _ = self.guard.kill();
        let _ = self.guard.wait();
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Read};
    use std::os::unix::process::ExitStatusExt;

    use super::*;

    #[test]
    fn a_child_and_its_own_child_end_when_the_group_is_dropped_or_orphaned() {
        for signal in [libc::SIGKILL, libc::SIGTERM] {
            for is_orphaned in [false, true] {
                let mut command = Command::new("/bin/sh");
                command.args(["-c", "(sleep 20; echo survived) & echo ready; wait"]).stdout(Stdio::piped());
                let (mut group, mut child) = ProcessGroup::spawn(&mut command, signal).unwrap();
                let (mut output, mut said) = (BufReader::new(child.stdout.take().unwrap()), String::new());
                output.read_line(&mut said).unwrap();
                if is_orphaned {
                    // All that the guard would see of our death.
                    group.guard.stdin = None;
                } else {
                    drop(group);
                }
                output.read_to_string(&mut said).unwrap();
                assert_eq!((said.as_str(), child.wait().unwrap().signal()), ("ready\n", Some(signal)));
            }
        }
    }
}
