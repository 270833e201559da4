//! `mfe lock`.

use super::{Report, Workspace, counted, status, warn};
use crate::error::Result;
use crate::pipeline::{RECORD, Record};

/// Record the hash of every output in outputs/SHA256SUMS
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mfe run && mfe lock")]
pub(super) struct Lock;

impl Lock {
    pub fn run(self) -> Result<Report> {
        let workspace = Workspace::open(&[])?;
        let _claim = workspace.claim();
        let survey = workspace.survey(&[])?;
        let outdated = status::outdated(&survey, &workspace.outputs).join("\n");
        if !outdated.is_empty() {
            let message = format!("nothing was recorded, since these stages need `mfe run`:\n{outdated}");
            return Ok(Report::refusal(&message));
        }
        let paths = survey.graph.stages.iter().flat_map(|stage| &stage.outputs);
        let record =
            Record(paths.filter_map(|path| Some((path.clone(), survey.file(path)?.digest))).collect());
        record.write(workspace.root())?;
        let strays = workspace.outputs.results().into_iter().filter(|path| !record.0.contains_key(path));
        warn(strays.map(|path| {
            format!("no stage writes {path}, so it is not recorded and `mfe verify` will report it")
        }));
        Ok(Report::line(format!("recorded {} in {RECORD}", counted(record.0.len(), "file"))))
    }
}
