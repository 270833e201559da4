//! `mfe manuscript`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use mfe_core::{Error, Result};
use regex::bytes::Regex;

use super::archive::{Archive, has_ending};
use super::latex::{self, PAPER};
use super::{Report, Workspace, counted, status, warn};
use crate::pipeline::scratch::Scratch;
use crate::pipeline::{Artifact, files};

/// The files in which LaTeX may find a path.
const SOURCES: [&str; 7] = [".tex", ".sty", ".cls", ".tikz", ".pgf", ".pdf_tex", ".cfg"];
/// arXiv takes the bibliography as it was formatted.
const BIBLIOGRAPHY: &str = "paper.bbl";

/// Write the paper with just the files that it uses, for arXiv, Overleaf or a journal
#[derive(clap::Args)]
#[command(after_help = "It needs TeX, and checks that what it writes compiles by itself.\n\n\
                        Examples:\n  mfe run && mfe manuscript\n  mfe manuscript --out ../for-arxiv")]
pub(super) struct Manuscript {
    /// A .zip or .tar.gz file, or a new folder [default: manuscript.zip in the project]
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
}

impl Manuscript {
    pub fn run(self) -> Result<Report> {
        let workspace = Workspace::open(&[])?;
        let (root, _lock) = (workspace.root(), workspace.lock());
        let out = self.out.unwrap_or(root.join("manuscript.zip"));
        let is_archive = [".zip", ".tar.gz", ".tgz"].iter().any(|ending| has_ending(&out, ending));
        if !is_archive && out.exists() && !out.read_dir().is_ok_and(|mut entries| entries.next().is_none()) {
            return Err(Error::new(format!("`{}` is in the way", out.display())).help("name a new folder"));
        }
        if !root.join(PAPER).join("paper.tex").is_file() {
            return Ok(Report::refusal("the project has no `paper/paper.tex`"));
        }
        let outdated = status::outdated(&workspace.snapshot(&[])?, &workspace.outputs).join("\n");
        if !outdated.is_empty() {
            return Ok(Report::refusal(&format!("these stages need `mfe run`:\n{outdated}")));
        }
        let members = gather(root)?;
        let (alone, build) = (Scratch::holding(&members)?, Scratch::new()?);
        latex::typeset(alone.path(), build.path(), "the paper does not compile from one folder").map_err(
            |error| error.help("write each path plainly, such as `../outputs/main/effect/figure.pdf`"),
        )?;
        warn(strays(build.path()));

        let count = counted(members.len(), "file");
        if is_archive {
            Archive { files: members, ..Archive::default() }.write(&out)?;
        } else {
            for (path, file) in &members {
                files::write_with(&out.join(path), false, |content| file.copy_to(content))?;
            }
        }
        Ok(Report::line(format!("wrote {count} to {}", out.display())))
    }
}

/// By their paths in the new folder, where `../outputs/` has become `outputs/`.
fn gather(root: &Path) -> Result<BTreeMap<String, Artifact>> {
    let (folder, build) = (root.join(PAPER), Scratch::new()?);
    latex::typeset(&folder, build.path(), "the paper does not compile")?;
    let (mut members, mut moved) = (BTreeMap::<String, Artifact>::new(), BTreeSet::new());
    for path in latex::files_read(build.path()).iter().map(|path| files::normalized(path)) {
        // latexmk also lists the files that LaTeX looked for in vain.
        if Path::new(&path).has_root() || !folder.join(&path).is_file() {
            continue;
        }
        let inside = path.trim_start_matches("../");
        if inside != path {
            // A file may be named without its ending.
            moved.extend(inside.split(['/', '.']).next().map(regex::escape));
        }
        let file = files::read(&folder.join(&path))?;
        if members.insert(inside.to_owned(), file.clone()).is_some_and(|other| other.digest != file.digest) {
            return Err(
                Error::new(format!("`{path}` and another file would both be `{inside}`")).help("rename one")
            );
        }
    }
    if !moved.is_empty() {
        let pattern = format!(r"(?:\.\./)+({})(?-u:\b)", Vec::from_iter(moved).join("|"));
        let pattern = Regex::new(&pattern).map_err(|cause| Error::new(cause.to_string()))?;
        for (_, file) in members.iter_mut().filter(|(path, _)| SOURCES.iter().any(|own| path.ends_with(own)))
        {
            *file = Artifact::new(pattern.replace_all(&file.bytes()?, &b"$1"[..]).into_owned());
        }
    }
    if let Ok(formatted) = std::fs::read(build.path().join(BIBLIOGRAPHY)) {
        members.insert(BIBLIOGRAPHY.to_owned(), Artifact::new(formatted));
    }
    Ok(members)
}

/// A warning about each file that a build found on this machine, and that another would lack.
fn strays(build: &Path) -> Vec<String> {
    let trees = latex::installed_trees();
    let is_stray = |path: &String| {
        let is_own = |folder: &str| Path::new(path).starts_with(folder);
        Path::new(path).is_absolute()
            && Path::new(path).is_file()
            && !path.ends_with("/texmf.cnf")
            && !is_own(&build.to_string_lossy())
            && !trees.iter().any(|tree| is_own(tree))
    };
    let strays = latex::files_read(build).into_iter().filter(is_stray);
    strays
        .map(|path| format!("the paper reads {path}, which only this machine has; move it into {PAPER}/"))
        .collect()
}
