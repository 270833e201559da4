//! The `command` stage: a shell command, run where it can see only its declared inputs.

mod variables;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use mfe_core::yaml::{Node, Place};
use mfe_core::{Error, Result};

use super::builder::Builder;
use super::shell::{Shell, Shells};
use crate::pipeline::{
    Artifact, Code, Input, Joined, Made, OUTPUTS, Pattern, Recipe, Role, Work, check_cases,
    check_output_path, files, is_output,
};
use crate::system::Outcome;

struct CommandStage {
    script: String,
    variables: BTreeMap<String, String>,
    /// Those among its inputs.
    empty_folders: Vec<String>,
    outputs: Vec<String>,
    /// The outputs that are written with a slash at the end, and so are made beforehand.
    output_folders: Vec<String>,
    shells: Arc<Shells>,
}

pub(super) fn build(builder: &mut Builder<'_>, settings: &Node) -> Result<Box<dyn Work>> {
    settings.allow_keys(&["run", "inputs", "outputs", "env"])?;
    let empty_folders = add_inputs(builder, settings.get("inputs"))?;
    let output_folders = add_outputs(builder, settings.require("outputs")?)?;
    let run = settings.require("run")?;
    let script = run.decode::<String>()?.trim().to_owned();
    let variables = variables::named(settings.get("env"))?;
    let mentioned = variables::mentioned(&script, |name| std::env::var_os(name).is_some());
    let unnamed: Vec<&str> = mentioned.into_iter().filter(|name| !variables.contains_key(*name)).collect();
    if !unnamed.is_empty() {
        let all: Vec<&str> = variables.keys().map(String::as_str).chain(unnamed.iter().copied()).collect();
        let message = format!(
            "the command reads `{}` from the environment, and will not run again if that changes",
            unnamed.join("`, `")
        );
        builder.warn(run.place.error(message).help(format!("write `env: [{}]`", all.join(", "))).to_string());
    }
    let (outputs, shells) = (builder.outputs.clone(), builder.shared.shells.clone());
    Ok(Box::new(CommandStage { script, variables, empty_folders, outputs, output_folders, shells }))
}

fn paths(list: Option<&Node>) -> Result<BTreeMap<String, Place>> {
    let path = |node: &Node| Ok((files::normalized(&node.decode::<String>()?), node.place.clone()));
    list.map_or(&[][..], Node::items).iter().map(path).collect()
}

/// Adds each of the user's files that is listed, in a listed folder or matched. Returns the empty folders.
fn add_inputs(builder: &mut Builder<'_>, list: Option<&Node>) -> Result<Vec<String>> {
    let (mut inputs, mut empty_folders) = (BTreeMap::new(), BTreeSet::new());
    for (path, place) in paths(list)? {
        if files::is_outside(&path) {
            return Err(place
                .error(format!("the input `{path}` is not inside the project"))
                .help("name a file or folder from the project's root"));
        }
        let root = builder.root();
        let pattern = if root.join(&path).exists() { Pattern::literal(&path) } else { Pattern::new(&path) };
        // What is under `outputs/` comes from the stages, and never from the disk.
        let picked =
            if is_output(&path) { Ok(Default::default()) } else { pattern.pick(root, Some(OUTPUTS)) };
        let mut picked = picked.map_err(|error| place.locate(error))?;
        // An absent file is an error only for a run that needs it.
        if picked.files.is_empty() && picked.empty_folders.is_empty() {
            picked.files.push(path);
        }
        inputs.extend(picked.files.into_iter().map(|path| (path, place.clone())));
        empty_folders.extend(picked.empty_folders);
    }
    if let Some(place) = list.map(|list| &list.place) {
        check_cases(inputs.keys().map(String::as_str)).map_err(|error| place.locate(error))?;
    }
    let input =
        |(path, place): (String, Place)| Input { label: path.clone(), path, place, role: Role::Files };
    builder.inputs.extend(inputs.into_iter().map(input));
    Ok(Vec::from_iter(empty_folders))
}

/// Returns those that end in a slash.
fn add_outputs(builder: &mut Builder<'_>, list: &Node) -> Result<Vec<String>> {
    for (path, place) in paths(Some(list))? {
        check_output_path(&path).map_err(|error| place.locate(error))?;
        builder.outputs.push(path);
    }
    if builder.outputs.is_empty() {
        let error = list.place.error("a command needs an output");
        return Err(error.help("list the files or folders that it writes under `outputs/`"));
    }
    let written = list.items().iter().map(|node| format!("{node:#}"));
    let folders: BTreeSet<String> =
        written.filter(|path| path.ends_with('/')).map(|path| files::normalized(&path)).collect();
    Ok(Vec::from_iter(folders))
}

impl Work for CommandStage {
    fn recipe(&self) -> Recipe {
        let mut recipe = Recipe::new("command", &[Code::Command]).with("run", &self.script);
        let lists = [
            ("outputs", &self.outputs),
            ("output folders", &self.output_folders),
            ("empty folders", &self.empty_folders),
        ];
        for (name, paths) in lists.into_iter().filter(|(_, paths)| !paths.is_empty()) {
            recipe = recipe.with(name, format!("{paths:?}"));
        }
        self.variables
            .iter()
            .fold(recipe, |recipe, (name, value)| recipe.with(format!("variable {name}"), value))
    }

    fn is_heavy(&self) -> bool {
        true
    }

    fn may_write_folders(&self) -> bool {
        true
    }

    fn empty_folders(&self) -> &[String] {
        &self.empty_folders
    }

    fn make(&self, inputs: &[Artifact], _: Joined) -> Result<Made> {
        self.shells.lend(|shell| self.run_in(shell, inputs))
    }
}

impl CommandStage {
    fn run_in(&self, shell: &mut Shell, inputs: &[Artifact]) -> Result<Made> {
        let folders = self.empty_folders.iter().chain(&self.output_folders);
        shell.folder.fill(inputs, &self.outputs, folders)?;
        let (status, log) = shell.run(&self.script)?;
        let mut written = BTreeMap::new();
        let outcome = check_status(status).and_then(|()| {
            self.outputs.iter().try_for_each(|output| collect(shell.folder.path(), output, &mut written))
        });
        let outcome = outcome.and_then(|()| check_cases(written.keys().map(String::as_str)));
        match outcome {
            Ok(()) => Ok(Made { files: written.into_values().collect(), log, ..Made::default() }),
            Err(error) if log.is_empty() => Err(error),
            Err(error) => Err(error.note(format!("it printed:\n{log}"))),
        }
    }
}

fn check_status(outcome: Outcome) -> Result<()> {
    match outcome {
        Outcome::Exited(status) if status.success() => Ok(()),
        Outcome::Exited(status) => Err(Error::new(format!("the command failed, with {status}"))
            .help("it sees only the files that `inputs` lists")),
        Outcome::WantedTerminal => Err(Error::new("the command tried to use the terminal")
            .help("give it what it asks for in a file, an option or the environment")),
        Outcome::BrokenPipe => Err(Error::new("the command failed: a program inside one of its pipes did")
            .help(
                "it sees only the files that `inputs` lists; to let a program fail, write it like \
             `{ grep word file || true; } | wc -l`",
            )),
    }
}

/// Adds the file that a command wrote as `output`, or all that it wrote in that folder.
fn collect(scratch: &Path, output: &str, written: &mut BTreeMap<String, Artifact>) -> Result<()> {
    let on_disk = scratch.join(output);
    if !on_disk.is_file() && !on_disk.is_dir() {
        let error = Error::new(format!("the command did not write the file `{output}`"));
        return Err(error.help("write each of `outputs`, by its path from the project's root"));
    }
    let paths = Pattern::literal(output).pick(scratch, None)?.files;
    if paths.is_empty() {
        let error = Error::new(format!("the command wrote no file in the folder `{output}`"));
        return Err(error.help("only files are kept and recorded, so write at least one"));
    }
    for path in paths {
        check_output_path(&path)?;
        if !scratch.join(&path).is_file() {
            return Err(
                Error::new(format!("the command left `{path}`, which is not a file")).help("remove it")
            );
        }
        written.insert(path.clone(), files::take(&scratch.join(&path))?.at(path));
    }
    Ok(())
}
