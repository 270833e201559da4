//! The `command` stage: a shell command, run where it can see only its declared inputs.

use std::collections::BTreeMap;
use std::io::{Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};

use super::builder::Builder;
use crate::error::{Error, Result};
use crate::pipeline::scratch::{self, Scratch};
use crate::pipeline::{Artifact, Code, Input, Made, Recipe, Work, check_output_path, files, is_output};
use crate::yaml::{Node, Place};

/// What a program would otherwise take from the user's surroundings or from chance.
const ENVIRONMENT: [(&str, &str); 4] =
    [("LC_ALL", "C.UTF-8"), ("TZ", "UTC"), ("SOURCE_DATE_EPOCH", "0"), ("PYTHONHASHSEED", "0")];
const SHOWN_BYTES: u64 = 4000;

struct CommandStage {
    script: String,
    inputs: Vec<String>,
    outputs: Vec<String>,
}

pub(super) fn build(builder: &mut Builder<'_>, settings: &Node) -> Result<Box<dyn Work>> {
    settings.allow_keys(&["run", "inputs", "outputs"])?;
    let mut inputs = BTreeMap::new();
    for (path, place) in paths(settings.get("inputs"))? {
        if files::is_outside(&path) {
            return Err(place
                .error(format!("the input `{path}` is not inside the project"))
                .help("name a file or folder from the project's root"));
        }
        let is_folder = !is_output(&path) && builder.root().join(&path).is_dir();
        let members = if is_folder { files::list(builder.root(), &path) } else { vec![path] };
        inputs.extend(members.into_iter().map(|path| (path, place.clone())));
    }
    let declared = settings.require("outputs")?;
    for (path, place) in paths(Some(declared))? {
        check_output_path(&path).map_err(|error| place.locate(error))?;
        builder.outputs.push(path);
    }
    if builder.outputs.is_empty() {
        return Err(declared
            .place
            .error("a command needs an output")
            .help("list the files that it writes under `outputs/`"));
    }
    builder.inputs.extend(inputs.iter().map(|(path, place)| Input {
        label: path.clone(),
        path: path.clone(),
        place: place.clone(),
        is_table: false,
    }));
    let script = settings.require("run")?.decode::<String>()?.trim().to_owned();
    Ok(Box::new(CommandStage {
        script,
        inputs: inputs.into_keys().collect(),
        outputs: builder.outputs.clone(),
    }))
}

fn paths(list: Option<&Node>) -> Result<BTreeMap<String, Place>> {
    let path = |node: &Node| Ok((files::normalized(&node.decode::<String>()?), node.place.clone()));
    list.map_or(&[][..], Node::items).iter().map(path).collect()
}

impl Work for CommandStage {
    fn recipe(&self) -> Recipe {
        Recipe::new("command", &[Code::Command])
            .with("run", &self.script)
            .with("outputs", format!("{:?}", self.outputs))
    }

    fn is_heavy(&self) -> bool {
        true
    }

    fn make(&self, inputs: &[Artifact], _: Vec<Made>) -> Result<Made> {
        let root = Scratch::holding(self.inputs.iter().zip(inputs))?;
        let run = || {
            for folder in self.outputs.iter().filter_map(|path| Path::new(path).parent()) {
                std::fs::create_dir_all(root.path().join(folder))?;
            }
            // A file, since a pipe stays open for as long as any background child lives.
            let mut log = tempfile::tempfile()?;
            let mut command = Command::new("sh");
            command.args(["-e", "-c", &self.script]).current_dir(root.path()).envs(ENVIRONMENT);
            command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log.try_clone()?);
            let status = scratch::between_writes(|| command.spawn())?.wait()?;
            let mut tail = Vec::new();
            log.seek(std::io::SeekFrom::Start(log.metadata()?.len().saturating_sub(SHOWN_BYTES)))?;
            log.read_to_end(&mut tail)?;
            Ok((status, String::from_utf8_lossy(&tail).trim_end().to_owned()))
        };
        let (status, log) =
            run().map_err(|cause: std::io::Error| Error::new(format!("cannot run the command: {cause}")))?;
        let with_log =
            |error: Error| if log.is_empty() { error } else { error.note(format!("it printed:\n{log}")) };
        if !status.success() {
            let error = Error::new(format!("the command failed, with {status}"));
            return Err(with_log(error).help("it sees only the files that `inputs` lists"));
        }
        let collect = |path: &String| {
            let error = || with_log(Error::new(format!("the command did not write the file `{path}`")));
            let file = root.path().join(path);
            if file.is_file() {
                files::read(&file)
            } else {
                Err(error().help("write each of `outputs`, by its path from the project's root"))
            }
        };
        Ok(Made { files: self.outputs.iter().map(collect).collect::<Result<_>>()?, log, ..Made::default() })
    }
}
