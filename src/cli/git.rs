//! What git knows of a project's files.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::{Command, Stdio};

use mfe_core::{Error, Result};

use crate::pipeline::files;
use crate::pipeline::scratch::Scratch;

const IGNORED: [&str; 4] = ["--others", "--ignored", "--exclude-standard", "--directory"];

/// Paths from the project's root. Those of submodules and other nested repositories count as its own.
#[derive(Default)]
pub(super) struct Checkout {
    /// Empty without a repository.
    pub tracked: BTreeSet<String>,
    /// Files and folders.
    ignored: Vec<String>,
    /// Submodules that have not been fetched.
    pub absent: Vec<String>,
}

fn git(folder: &Path) -> Command {
    let mut command = Command::new("git");
    command.current_dir(folder).stdin(Stdio::null());
    command
}

pub(super) fn last_commit_time(root: &Path) -> Option<u64> {
    let output = git(root).args(["log", "-1", "--no-show-signature", "--format=%ct"]).output().ok()?;
    String::from_utf8_lossy(&output.stdout).trim().parse().ok()
}

fn listing(mut git: Command, options: &[&str]) -> Option<Vec<String>> {
    let output = git.args(["ls-files", "-z"]).args(options).output().ok()?;
    let text = String::from_utf8_lossy(&output.stdout);
    output.status.success().then(|| text.split_terminator('\0').map(str::to_owned).collect())
}

impl Checkout {
    pub fn read(root: &Path) -> Result<Self> {
        let mut checkout = Self::default();
        checkout.add(root, ".")?;
        Ok(checkout)
    }

    fn add(&mut self, root: &Path, folder: &str) -> Result<()> {
        let (here, from_root) =
            (root.join(folder), |path: &str| files::normalized(&format!("{folder}/{path}")));
        let tracked = listing(git(&here), &[]).unwrap_or_default();
        let is_repository = !tracked.is_empty() || here.join(".git").exists();
        let mut ignored = listing(git(&here), &IGNORED);
        // The rules of a repository around the project count, unless they only say to pass over all of it.
        if !is_repository && ignored.as_ref().is_none_or(|paths| paths.iter().any(|path| path == "./")) {
            ignored = ignored_without_repository(&here)?;
        }
        if ignored.is_none() && (is_repository || here.join(".gitignore").exists()) {
            return Err(Error::new(format!("git cannot say which files of `{}` it ignores", here.display()))
                .help("install git, and see that `git status` works there"));
        }
        self.ignored.extend(ignored.iter().flatten().map(|path| from_root(path)));
        // git lists a nested repository as a folder, whether or not it is tracked.
        let others = listing(git(&here), &["--others", "--exclude-standard"]).unwrap_or_default();
        let nested = others.iter().filter(|path| is_repository && path.ends_with('/'));
        for path in tracked.iter().chain(nested).map(|path| from_root(path)) {
            let own = root.join(&path);
            if !own.symlink_metadata().is_ok_and(|entry| entry.is_dir()) {
                self.tracked.insert(path);
            } else if own.join(".git").exists() {
                let before = self.tracked.clone();
                self.add(root, &path)?;
                if !tracked.iter().any(|own| from_root(own) == path) {
                    self.tracked = before;
                }
            } else {
                self.absent.push(path);
            }
        }
        Ok(())
    }

    /// Whether it tracks the file, or a link to one of its folders.
    pub fn tracks(&self, path: &str) -> bool {
        self.tracked.contains(path) || files::folders_of(path).any(|folder| self.tracked.contains(folder))
    }

    pub fn ignores(&self, path: &str) -> bool {
        files::is_among(path, &self.ignored)
    }
}

/// A `.gitignore` counts before `git init` too.
fn ignored_without_repository(folder: &Path) -> Result<Option<Vec<String>>> {
    let scratch = Scratch::new()?;
    let made =
        git(scratch.path()).args(["init", "--quiet", "--bare"]).env("GIT_DIR", scratch.path()).output();
    let mut command = git(folder);
    command.env("GIT_DIR", scratch.path()).env("GIT_WORK_TREE", ".");
    Ok(made.ok().and_then(|_| listing(command, &IGNORED)))
}

/// The files whose line ends git changes, so that a clone would hold other bytes.
pub(super) fn converted(root: &Path) -> Vec<String> {
    let lines =
        listing(git(root), &["--eol", "--cached", "--others", "--exclude-standard"]).unwrap_or_default();
    // Such as `i/lf    w/crlf  attr/text=auto eol=lf`: in the index, on disk, and the attributes.
    let is_converted = |ends: &str| {
        let has_returns = ends.contains("w/crlf") || ends.contains("w/mixed");
        has_returns && (ends.contains("i/lf") || (ends.starts_with("i/ ") && ends.contains("attr/text")))
    };
    let files = lines.iter().filter_map(|line| line.split_once('\t'));
    files.filter(|(ends, _)| is_converted(ends)).map(|(_, path)| path.to_owned()).collect()
}
