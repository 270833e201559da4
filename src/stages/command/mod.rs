//! The `command` stage: a shell command, run where it can see only its declared inputs.

mod folder;
mod shell;

use std::collections::BTreeMap;
use std::os::unix::process::ExitStatusExt;
use std::sync::Arc;

use super::builder::Builder;
use crate::error::{Error, Result};
use crate::pipeline::{
    Artifact, Code, Input, Joined, Made, Recipe, Work, check_output_path, files, is_output,
};
use crate::yaml::{Node, Place};
use shell::Shell;
pub(super) use shell::Shells;

struct CommandStage {
    script: String,
    inputs: Vec<String>,
    outputs: Vec<String>,
    shells: Arc<Shells>,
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
        shells: builder.shared.shells.clone(),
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

    fn make(&self, inputs: &[Artifact], _: Joined) -> Result<Made> {
        self.shells.lend(|shell| self.run_in(shell, inputs))
    }
}

impl CommandStage {
    fn run_in(&self, shell: &mut Shell, inputs: &[Artifact]) -> Result<Made> {
        shell.folder.fill(&self.inputs, inputs, &self.outputs)?;
        let (status, log) = shell.run(&self.script)?;
        let with_log =
            |error: Error| if log.is_empty() { error } else { error.note(format!("it printed:\n{log}")) };
        if status.stopped_signal().is_some() {
            let error = with_log(Error::new("the command tried to use the terminal"));
            return Err(error.help("give it what it asks for in a file, an option or the environment"));
        }
        if !status.success() {
            let error = Error::new(format!("the command failed, with {status}"));
            return Err(with_log(error).help("it sees only the files that `inputs` lists"));
        }
        let collect = |path: &String| {
            let error = || with_log(Error::new(format!("the command did not write the file `{path}`")));
            let file = shell.folder.path().join(path);
            if file.is_file() {
                files::read(&file)
            } else {
                Err(error().help("write each of `outputs`, by its path from the project's root"))
            }
        };
        Ok(Made { files: self.outputs.iter().map(collect).collect::<Result<_>>()?, log, ..Made::default() })
    }
}
