//! The YAML file that declares an outside simulator.

use std::collections::BTreeMap;
use std::path::{Component, Path};
use std::time::Duration;

use mfe_core::Result;
use mfe_core::spelling::suggest;
use mfe_core::yaml::{self, Node, Place, Value};
use serde_json::{Value as Json, json};

use super::OutsideSimulator;
use super::process::Launch;
use crate::system::SHELL;

const DEFAULT_TIMEOUT: f64 = 60.0;
const LONGEST_TIMEOUT: f64 = 1e7;

/// A user's simulator program, declared in YAML under the key `simulator`.
///
/// ```
/// let text = std::fs::read_to_string("examples/ridesharing.yaml").unwrap();
/// let file = mfe::SimulatorFile::parse("ridesharing.yaml", &text)?.set("long_fare", 10)?;
/// let simulator = file.start("examples")?;
/// assert_eq!(mfe::Game::spec(&simulator).state_count(), 16);
/// # Ok::<(), mfe::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SimulatorFile {
    title: Option<String>,
    place: Place,
    /// The program and its arguments.
    command: Vec<String>,
    files: Vec<(String, Place)>,
    timeout: Duration,
    parameters: Vec<(String, Json)>,
}

impl SimulatorFile {
    /// Reads a declaration from YAML text. Error messages call it `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        Self::read(&yaml::parse(name, text)?).map_err(mfe_core::Error::in_model)
    }

    /// Reads a whole file, which has the key `simulator`.
    pub(crate) fn read(root: &Node) -> Result<Self> {
        let (own, outer) = (["command", "files", "timeout", "parameters"], ["title", "notes", "simulator"]);
        if let Some((key, node)) = root.entries()?.iter().find(|(key, _)| own.contains(&key.as_str())) {
            return Err(node.place.error(format!("`{key}` belongs under `simulator`")).help("indent it"));
        }
        root.allow_keys(&outer)?;
        let simulator = root.require("simulator")?;
        simulator.allow_keys(&own)?;
        let command = simulator.require("command")?;
        let parameters = simulator.get("parameters").map_or(Ok(&[][..]), Node::entries)?;
        Ok(Self {
            title: root.checked_title()?,
            place: command.place.clone(),
            command: read_command(command)?,
            files: simulator.get("files").map_or(Ok(Vec::new()), read_files)?,
            timeout: Duration::from_secs_f64(
                simulator.get("timeout").map_or(Ok(DEFAULT_TIMEOUT), read_timeout)?,
            ),
            parameters: parameters
                .iter()
                .map(|(name, node)| Ok((name.clone(), to_json(node)?)))
                .collect::<Result<_>>()?,
        })
    }

    /// The file's title, if it has one.
    pub fn title(&self) -> Option<&str> {
        self.title.as_deref()
    }

    /// The names of the parameters, in order.
    pub fn parameter_names(&self) -> impl Iterator<Item = &str> {
        self.parameters.iter().map(|(name, _)| name.as_str())
    }

    /// Replaces a parameter by a value of the same kind, written as in YAML.
    pub fn set(mut self, name: &str, value: impl ToString) -> Result<Self> {
        self.replace(name, &Node::given(name, value.to_string()))?;
        Ok(self)
    }

    pub(crate) fn replace(&mut self, name: &str, value: &Node) -> Result<()> {
        let Some(at) = self.parameter_names().position(|own| own == name) else {
            let error = value.place.error(format!("the simulator has no parameter `{name}`"));
            return Err(error.help(suggest(name, self.parameter_names())));
        };
        let old = &mut self.parameters[at].1;
        let new = match &value.value {
            _ if old.is_string() => Json::String(value.decode()?),
            Value::Text(text) => yaml::parse("", text).and_then(|node| to_json(&node)).unwrap_or_default(),
            _ => to_json(value)?,
        };
        if std::mem::discriminant(&new) != std::mem::discriminant(old) {
            return Err(value.mismatch(&format!("a value of the same kind as {}", written(old))));
        }
        *old = new;
        Ok(())
    }

    /// Starts the program in `folder`, which must hold its files, and asks it to describe its game.
    pub fn start(&self, folder: impl AsRef<Path>) -> Result<OutsideSimulator> {
        let folder = std::path::absolute(Path::new(".").join(folder))
            .map_err(|problem| self.place.error(format!("cannot find the simulator's folder: {problem}")))?;
        if let Some((path, place)) = self.files.iter().find(|(path, _)| !folder.join(path).is_file()) {
            let error = place.error(format!("the simulator's file `{path}` does not exist"));
            return Err(error.help("give the path of a file, relative to this one's folder"));
        }
        let program = &self.command[0];
        let launch = Launch {
            program: if program.contains(std::path::is_separator) && program != SHELL {
                folder.join(program)
            } else {
                program.into()
            },
            arguments: self.command[1..].to_vec(),
            folder,
            timeout: self.timeout,
            place: self.place.clone(),
        };
        let sorted: BTreeMap<String, Json> = self.parameters.iter().cloned().collect();
        OutsideSimulator::start(launch, sorted.into_iter().collect())
            .map_err(|error| error.of_kind(mfe_core::ErrorKind::Simulator))
    }
}

/// What a cache key is made of.
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
impl SimulatorFile {
    /// The files that the program needs, relative to the declaration's folder.
    pub(crate) fn files(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|(path, _)| path.as_str())
    }

    /// The value of each parameter, written as JSON.
    pub(crate) fn parameters(&self) -> BTreeMap<String, String> {
        self.parameters.iter().map(|(name, value)| (name.clone(), written(value))).collect()
    }

    /// The command and the names of its files. With the files' content and the parameters, it decides
    /// every result.
    pub(crate) fn structure_text(&self) -> String {
        json!({"simulator": self.command, "files": self.files().collect::<Vec<_>>()}).to_string()
    }
}

fn read_command(node: &Node) -> Result<Vec<String>> {
    match &node.value {
        Value::Text(line) if !line.trim().is_empty() => Ok(vec![SHELL.into(), "-c".into(), line.clone()]),
        Value::List(words) if !words.is_empty() => node.decode(),
        _ => Err(node.mismatch("a shell command, or a list of a program and its arguments")),
    }
}

/// In order of name, each once.
fn read_files(node: &Node) -> Result<Vec<(String, Place)>> {
    let Value::List(items) = &node.value else { return Err(node.mismatch("a list of files")) };
    let mut files = BTreeMap::new();
    for item in items {
        let path: String = item.decode()?;
        let parts = Path::new(&path).components().filter(|part| *part != Component::CurDir);
        let names = parts.map(|part| if let Component::Normal(name) = part { name.to_str() } else { None });
        let Some(names) = names.collect::<Option<Vec<&str>>>().filter(|names| !names.is_empty()) else {
            let error = item.place.error(format!("`{path}` is not a file within this one's folder"));
            return Err(error.help("give a relative path without `..`"));
        };
        files.insert(names.join("/"), item.place.clone());
    }
    Ok(files.into_iter().collect())
}

fn read_timeout(node: &Node) -> Result<f64> {
    match node.value {
        Value::Number(seconds) if seconds > 0.0 && seconds <= LONGEST_TIMEOUT => Ok(seconds),
        _ => Err(node.mismatch(&format!("a number of seconds above 0 and at most {LONGEST_TIMEOUT}"))),
    }
}

fn to_json(node: &Node) -> Result<Json> {
    match &node.value {
        // A program may use a whole number as a count or an index.
        Value::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => Ok(json!(*number as i64)),
        Value::Number(number) if number.is_finite() => Ok(json!(number)),
        Value::Flag(flag) => Ok(json!(flag)),
        Value::Text(text) => Ok(json!(text)),
        Value::List(items) => items.iter().map(to_json).collect(),
        _ => Err(node.mismatch("a finite number, text, `true`, `false` or a list")),
    }
}

/// Numbers and lists are written as a model's parameters are.
fn written(value: &Json) -> String {
    match (value.as_array(), value.as_f64()) {
        (Some(items), _) => format!("[{}]", items.iter().map(written).collect::<Vec<_>>().join(", ")),
        (_, Some(number)) => number.to_string(),
        _ => value.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::SimulatorFile;

    #[test]
    fn layout_and_parameters_are_not_part_of_the_structure() {
        let parse = |text: &str| SimulatorFile::parse("own.yaml", text).unwrap();
        let first =
            parse("simulator: {command: [run], files: [b, ./a], parameters: {x: 1.0, y: [1e-7, 2], z: a}}");
        let second = parse("title: Other\nsimulator: {files: [a, b], timeout: 5, command: [run]}");
        assert_eq!(first.structure_text(), second.structure_text());
        assert_ne!(
            first.structure_text(),
            parse("simulator: {command: [run, fast], files: [a, b]}").structure_text()
        );
        let values = |file: &SimulatorFile| file.parameters().into_values().collect::<Vec<_>>();
        assert_eq!(values(&first), ["1", "[0.0000001, 2]", "\"a\""]);
        let changed = first.set("x", "2.50").unwrap().set("y", "[3]").unwrap().set("z", 7).unwrap();
        assert_eq!(values(&changed), ["2.5", "[3]", "\"7\""]);
    }
}
