//! `mfe paper`.

use std::path::Path;
use std::time::SystemTime;

use mfe_core::Result;

use super::latex::{self, BUILD, PAPER};
use super::{Report, git, notebook, run, tell};
use crate::pipeline::files;
use crate::project;

const DAY: u64 = 86_400;

/// Build the results, the notebook and paper/paper.pdf, as `make paper` does, without make or sh
#[derive(clap::Args)]
#[command(after_help = "It needs pdflatex, and uses latexmk where that works.\n\nExample:\n  mfe paper")]
pub(super) struct Paper;

impl Paper {
    pub fn run(self) -> Result<Report> {
        let results = run::Run::default().run()?;
        if !results.is_success {
            return Ok(results);
        }
        tell(results.text.trim_end());
        tell(notebook::Notebook.run()?.text.trim_end());
        let root = project::find_root()?;
        if !root.join(PAPER).join("paper.tex").is_file() {
            return Ok(Report::refusal("the project has no `paper/paper.tex`"));
        }
        if let Err(error) = latex::typeset_dated(&root.join(PAPER), date(&root)) {
            // What was cut short would fail the next build too.
            for name in ["paper.aux", "paper.bbl", "paper.fdb_latexmk"] {
                let _ = std::fs::remove_file(root.join(BUILD).join(name));
            }
            return Ok(Report::refusal(&error.note("the results are in outputs/").to_string()));
        }
        let (made, path) =
            (files::read(&root.join(BUILD).join("paper.pdf"))?, root.join(PAPER).join("paper.pdf"));
        if files::read(&path).is_ok_and(|old| old.digest == made.digest) {
            return Ok(Report::line(format!("{PAPER}/paper.pdf is up to date")));
        }
        files::write_with(&path, false, |out| made.copy_to(out))?;
        Ok(Report::line(format!("wrote {PAPER}/paper.pdf")))
    }
}

/// That of the last commit, or else the start of today, which keeps the PDF's bytes the same from build to build.
fn date(root: &Path) -> u64 {
    let given = std::env::var("SOURCE_DATE_EPOCH").ok().and_then(|text| text.parse().ok());
    let today = || SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs() / DAY * DAY);
    given.or_else(|| git::last_commit_time(root)).unwrap_or_else(today)
}
