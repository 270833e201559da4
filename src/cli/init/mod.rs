//! `mfe init`.

mod blanks;

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use blanks::Blanks;
use mfe_core::{Error, ModelFile, Result};

use super::schema::Kind;
use super::{Report, warn};
use crate::pipeline::files;
use crate::project::MODELS;
use crate::stages::subject::Subject;

/// Write a small working project: a model, an experiment, a paper and a Makefile
#[derive(clap::Args)]
#[command(after_help = "It overwrites nothing.\n\n\
                        Examples:\n  mfe init my-paper && make -C my-paper paper\n  mfe init . --model inventory")]
pub(super) struct Init {
    /// The folder, which need not exist
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The model to start from, a name from `mfe models` or the path of a model file
    #[arg(long, value_name = "NAME", default_value = "capacity")]
    model: String,
}

impl Init {
    pub fn run(self) -> Result<Report> {
        let files = self.files()?;
        let obstacles: std::collections::BTreeSet<String> =
            files.iter().filter_map(|(path, _)| obstacle(&self.folder.join(path))).collect();
        if !obstacles.is_empty() {
            let list = Vec::from_iter(obstacles).join("`, `");
            return Err(Error::new(format!("nothing was written, since it would replace `{list}`"))
                .help("choose a new folder, or move what is in the way"));
        }
        for (path, text) in &files {
            let path = self.folder.join(path);
            path.parent()
                .map_or(Ok(()), fs::create_dir_all)
                .and_then(|()| File::create_new(&path)?.write_all(text.as_bytes()))
                .map_err(|cause| files::failure("write", &path, &cause))?;
        }
        let written = files.iter().map(|(path, _)| format!("wrote {}", self.folder.join(path).display()));
        let next =
            format!("Next: cd {} && {}", quoted(&self.folder.to_string_lossy()), crate::system::BUILD_PAPER);
        Ok(Report::lines(written.chain([next]), true))
    }

    /// The model's name in the project, and its text.
    fn model(&self) -> Result<(String, String)> {
        if !Subject::is_path(&self.model) {
            return Ok((self.model.clone(), ModelFile::builtin_text(&self.model)?.to_owned()));
        }
        let path = Path::new(&self.model);
        let (text, warning) = crate::text::decode(&self.model, files::read(path)?.bytes()?)?;
        warn(warning);
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        Ok((stem.replace(|mark: char| !mark.is_ascii_alphanumeric(), "-"), text))
    }

    /// Each file's path in the project, and its text.
    fn files(&self) -> Result<Vec<(String, String)>> {
        let (name, model) = self.model()?;
        let blanks = Blanks::of(&name, &ModelFile::parse(&self.model, &model)?)?;
        let program =
            std::env::current_exe().map_or("mfe".into(), |path| path.to_string_lossy().into_owned());
        let program = quoted(&program).replace('$', "$$").replace('#', "\\#");
        let hint = |up: &str, kind: Kind| format!("# yaml-language-server: $schema={up}{}\n", kind.path());
        let files = [
            ("README.md", blanks.fill(include_str!("templates/README.md"))),
            ("Makefile", include_str!("templates/Makefile").replace("@program@", &program)),
            (".gitignore", include_str!("templates/gitignore").to_owned()),
            (
                ".gitattributes",
                "# A file's bytes are hashed, so git must not change its line ends.\n* -text\n".to_owned(),
            ),
            (&format!("{MODELS}/{name}.yaml"), hint("../../", Kind::Model) + &blanks::commented(&model)),
            (
                "experiments/main.yaml",
                hint("../", Kind::Experiment) + &blanks.fill(include_str!("templates/main.yaml")),
            ),
            ("paper/paper.tex", blanks.fill(include_str!("templates/paper.tex"))),
            ("paper/references.bib", include_str!("templates/references.bib").to_owned()),
            ("paper/build.sh", include_str!("../../../paper/build.sh").to_owned()),
            (Kind::Model.path(), Kind::Model.json()),
            (Kind::Experiment.path(), Kind::Experiment.json()),
        ];
        Ok(files.into_iter().map(|(path, text)| (path.to_owned(), text)).collect())
    }
}

/// What stands where this file or one of its folders should go. A link that leads nowhere counts.
fn obstacle(file: &Path) -> Option<String> {
    let is_taken = |path: &&Path| path.symlink_metadata().is_ok() && (*path == file || !path.is_dir());
    file.ancestors().find(is_taken).map(|path| path.display().to_string())
}

/// As one word for a shell.
fn quoted(text: &str) -> String {
    match text.chars().all(|character| character.is_alphanumeric() || "/._-".contains(character)) {
        true if !text.is_empty() => text.to_owned(),
        _ => format!("'{}'", text.replace('\'', r"'\''")),
    }
}
