//! Programs that do not outlive us, and neither does anything that they start.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use crate::system::Ending;

/// Programs and their descendants. They all get a signal when this is dropped, or when we die, even by SIGKILL.
#[derive(Debug)]
pub(crate) struct ProcessGroup {
    /// It exits at once. Until it is reaped the group exists, however empty, and no other can take its id.
    founder: Child,
    /// A shell outside the group, which signals it when its stdin closes. Only we hold the other end of
    /// that pipe, so it closes however we die.
    guard: Child,
    signal: libc::c_int,
}

impl ProcessGroup {
    /// An empty group, which is ended by SIGKILL, or if it is asked, by SIGTERM.
    pub fn new(ending: Ending) -> io::Result<Self> {
        let signal = if matches!(ending, Ending::Killed) { libc::SIGKILL } else { libc::SIGTERM };
        let leader = |script: &str| {
            let mut shell = Command::new("/bin/sh");
            shell.args(["-c", script]).process_group(0);
            shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()
        };
        let mut founder = leader("exit")?;
        founder.stdin = None;
        let guard = leader(&format!("trap '' HUP INT TERM; read -r line; kill -{signal} -{}", founder.id()))
            .inspect_err(|_| drop(founder.wait()))?;
        Ok(Self { founder, guard, signal })
    }

    /// Starts `command` in a new group.
    pub fn spawn(command: &mut Command, ending: Ending) -> io::Result<(Self, Child)> {
        let group = Self::new(ending)?;
        group.start(command).map(|child| (group, child))
    }

    /// Starts `command` in this group. Waiting for the child is left to the caller.
    pub fn start(&self, command: &mut Command) -> io::Result<Child> {
        command.process_group(self.founder.id().cast_signed()).spawn()
    }

    /// Ends the members, and leaves the group fit for others.
    pub fn clear(&self) {
        self.send(self.signal);
    }

    /// Asks the members to end, and gives them this long before the group is dropped.
    #[cfg(feature = "cli")]
    pub fn wind_up(mut self, grace: std::time::Duration) {
        self.send(libc::SIGTERM);
        self.send(libc::SIGCONT);
        // Without its founder, the group lasts just as long as its members.
        let _ = self.founder.wait();
        let start = std::time::Instant::now();
        while self.send(0) && start.elapsed() < grace {
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
    }

    /// Returns whether the group still exists.
    fn send(&self, signal: libc::c_int) -> bool {
        // SAFETY: the call takes no pointers.
        unsafe { libc::killpg(self.founder.id().cast_signed(), signal) == 0 }
    }
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        self.clear();
        let _ = self.guard.kill();
        let _ = self.guard.wait();
        let _ = self.founder.wait();
    }
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use std::io::{BufRead, BufReader, Read};
    use std::os::unix::process::ExitStatusExt;

    use super::*;

    #[test]
    fn a_child_and_its_own_child_end_when_the_group_is_dropped_or_orphaned() {
        for (ending, signal) in [(Ending::Killed, libc::SIGKILL), (Ending::Asked, libc::SIGTERM)] {
            for is_orphaned in [false, true] {
                let mut command = Command::new("/bin/sh");
                command.args(["-c", "(sleep 20; echo survived) & echo ready; wait"]).stdout(Stdio::piped());
                let (mut group, mut child) = ProcessGroup::spawn(&mut command, ending).unwrap();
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
