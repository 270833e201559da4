//! What a stage or `mfe solve` works on: a model file, or a user's simulator program.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use mfe_core::spelling::suggest;
use mfe_core::study::{self, Instance, needs_a_model};
use mfe_core::yaml::{self, Node, Place};
use mfe_core::{Error, ModelFile, Result};

use crate::outside::SimulatorFile;
use crate::pipeline::scratch::{self, Scratch};
use crate::pipeline::{Artifact, Digest, Recipe, check_cases, files};
use crate::project::{Remarks, read_yaml};

#[derive(Clone)]
pub(crate) struct Subject {
    declared: Declared,
    /// A simulator's files, read once.
    files: Arc<BTreeMap<String, Artifact>>,
    /// Of all but the parameters and those files.
    structure: Digest,
    /// Of the YAML as it is written, without prose or layout.
    pub written: Digest,
}

#[derive(Clone)]
enum Declared {
    Model(ModelFile),
    Program(Box<SimulatorFile>),
}

impl Subject {
    /// Whether this names a file, and not a built-in model.
    pub fn is_path(name: &str) -> bool {
        name.contains(std::path::is_separator) || files::yaml_stem(name).is_some()
    }

    pub fn read(root: &Path, path: &str, remarks: &mut Remarks) -> Result<Self> {
        let node = read_yaml(root, path, remarks)?;
        if node.get("stages").is_some() {
            let error = node.place.error("this is an experiment, not a model");
            return Err(error.help("`mfe run` and `mfe check` find it in a project's `experiments/`"));
        }
        let Some(simulator) = node.get("simulator") else {
            return Self::new(&node, Declared::Model(ModelFile::read(&node)?));
        };
        let program = SimulatorFile::read(&node)?;
        let read = |name: &str| Ok((name.to_owned(), files::read(&root.join(path).with_file_name(name))?));
        let files = check_cases(program.files())
            .and_then(|()| program.files().map(read).collect::<Result<_>>())
            .map_err(|error| simulator.toward(&["files".to_owned()]).place.locate(error))?;
        Ok(Self { files: Arc::new(files), ..Self::new(&node, Declared::Program(Box::new(program)))? })
    }

    /// `others` are the other names that the user could have meant.
    pub fn builtin(name: &str, others: Vec<String>) -> Result<Self> {
        let text = ModelFile::builtin_text(name).map_err(|_| {
            let known = ModelFile::builtin_names().map(str::to_owned).chain(others);
            Error::new(format!("there is no model `{name}`")).help(suggest(name, known))
        })?;
        let node = yaml::parse(&format!("{name} (built in)"), text)?;
        Self::new(&node, Declared::Model(ModelFile::read(&node)?))
    }

    fn new(node: &Node, declared: Declared) -> Result<Self> {
        let essence = node.entries()?.iter().filter(|(key, _)| key != "title" && key != "notes").cloned();
        let written = Digest::of(Node::map(essence, &node.place).to_string());
        Ok(Self {
            structure: Digest::of(declared.structure_text()),
            files: Arc::default(),
            written,
            declared,
        })
    }

    /// A simulator's files, from its own folder.
    pub(super) fn file_names(&self) -> impl Iterator<Item = &String> {
        self.files.keys()
    }

    pub fn title(&self) -> Option<&str> {
        match &self.declared {
            Declared::Model(file) => file.title(),
            Declared::Program(file) => file.title(),
        }
    }

    /// A check starts no program, so a simulator's columns are known only once it has run.
    pub(super) fn is_program(&self) -> bool {
        matches!(self.declared, Declared::Program(_))
    }

    /// Finds the errors that need no solve.
    pub fn check(&self) -> Result<()> {
        if self.is_program() { Ok(()) } else { self.instance().map(drop) }
    }

    pub(super) fn model_file(&self) -> Result<&ModelFile> {
        if let Declared::Model(file) = &self.declared { Ok(file) } else { Err(needs_a_model()) }
    }

    pub fn parameter_names(&self) -> Vec<String> {
        self.parameter_forms().into_keys().collect()
    }

    pub fn replace(&mut self, name: &str, value: &Node) -> Result<()> {
        match &mut self.declared {
            Declared::Model(file) => file.replace(name, value),
            Declared::Program(file) => file.replace(name, value),
        }
    }

    pub(super) fn replace_all(&mut self, values: &[(String, Node)]) -> Result<()> {
        Error::all(
            values.iter().filter_map(|(name, value)| self.replace(name, value).err()).collect::<Vec<_>>(),
        )
    }

    /// Each parameter's expression.
    pub fn parameter_forms(&self) -> BTreeMap<String, String> {
        match &self.declared {
            Declared::Model(file) => file.parameter_forms(),
            Declared::Program(file) => file.parameters(),
        }
    }

    /// Each parameter's value.
    pub fn parameter_values(&self) -> Result<BTreeMap<String, String>> {
        self.model_file().map_or_else(|_| Ok(self.parameter_forms()), ModelFile::resolved_parameters)
    }

    /// A parameter as it is now: its value if that is a number, and otherwise its expression.
    pub(super) fn own_value(&self, name: &str, place: &Place) -> Node {
        let value = self.parameter_values().ok().and_then(|values| values.get(name)?.parse::<f64>().ok());
        match value.filter(|number| number.is_finite()) {
            Some(number) => Node::number(number, place),
            None => Node::typed(&self.parameter_forms().remove(name).unwrap_or_default(), place.clone()),
        }
    }

    /// Adds all that decides the subject, given its parameters' forms or values.
    pub fn facts(&self, recipe: Recipe, parameters: &BTreeMap<String, String>) -> Recipe {
        let recipe = self
            .files
            .iter()
            .fold(recipe, |recipe, (name, file)| recipe.with(format!("file {name}"), file.identity()));
        parameters.iter().fold(recipe.with("model", self.structure), |recipe, (name, value)| {
            recipe.with(format!("parameter {name}"), value)
        })
    }

    /// The whole declaration, without prose or accidents of layout.
    pub(super) fn canonical_text(&self) -> String {
        let parameters =
            self.parameter_forms().into_iter().map(|(name, form)| format!("parameters.{name} = {form}\n"));
        parameters.chain([self.declared.structure_text()]).collect()
    }

    pub fn instance(&self) -> Result<Instance> {
        match &self.declared {
            Declared::Model(file) => file.compile().map(Instance::Model),
            Declared::Program(file) => {
                // It sees only its declared files, so that its key covers all that it reads.
                let folder = Scratch::holding(&self.files)?;
                let simulator = scratch::between_writes(|| file.start(folder.path()))?;
                Ok(Instance::Foreign { simulator: Box::new(simulator), kept: Box::new(folder) })
            }
        }
    }
}

impl Declared {
    fn structure_text(&self) -> String {
        match self {
            Self::Model(file) => file.structure_text(),
            Self::Program(file) => file.structure_text(),
        }
    }
}

impl study::Subject for Subject {
    fn model_file(&self) -> Result<&ModelFile> {
        self.model_file()
    }

    fn instance(&self) -> Result<Instance> {
        self.instance()
    }
}
