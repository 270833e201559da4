//! One experiment file.

use mfe_core::yaml::{Node, Place};
use mfe_core::{Error, Result};

const KEYS: [&str; 4] = ["title", "notes", "seed", "stages"];
/// Names of the runner's own files under `outputs/`.
const RESERVED: [&str; 2] = ["trial", "SHA256SUMS"];
const LONGEST_NAME: usize = 200;

pub(crate) struct Experiment {
    pub name: String,
    pub title: Option<String>,
    pub notes: Option<String>,
    pub seed: u64,
    pub stages: Vec<Declaration>,
}

/// A stage as it is written.
pub(crate) struct Declaration {
    pub name: String,
    pub place: Place,
    pub notes: Option<String>,
    pub kind: String,
    pub settings: Node,
}

impl Experiment {
    /// Reads as many stages as it can. The others' names go to `broken`, and the reasons to `errors`.
    pub(super) fn read(
        name: &str,
        file: &Node,
        kinds: &[&str],
        broken: &mut Vec<String>,
        errors: &mut Vec<Error>,
    ) -> Result<Self> {
        check_name(name, &file.place)?;
        if RESERVED.iter().any(|reserved| reserved.eq_ignore_ascii_case(name)) {
            return Err(file
                .place
                .error(format!("an experiment cannot be named `{name}`"))
                .help("rename the file"));
        }
        if file.get("payoff").is_some() && file.get("stages").is_none() {
            return Err(file
                .place
                .error("this is a model, not an experiment")
                .help("move it to `experiments/models/`"));
        }
        // Keys that start with `x-` hold anchors.
        let own = file.entries()?.iter().map(|(key, _)| key.as_str()).filter(|key| key.starts_with("x-"));
        errors.extend(file.allow_keys(&KEYS.into_iter().chain(own).collect::<Vec<_>>()).err());
        let mut stages = Vec::new();
        for (stage, node) in file.require("stages")?.entries()? {
            match Declaration::read(stage, node, kinds) {
                Ok(declaration) => stages.push(declaration),
                Err(error) => {
                    broken.push(format!("{name}.{stage}"));
                    errors.push(error);
                }
            }
        }
        let seed = file.get("seed").map_or(Ok(0), Node::decode)?;
        Ok(Self {
            name: name.to_owned(),
            title: prose(file, "title")?,
            notes: prose(file, "notes")?,
            seed,
            stages,
        })
    }

    pub fn stage(&self, name: &str) -> Option<&Declaration> {
        self.stages.iter().find(|stage| stage.name == name)
    }
}

impl Declaration {
    fn read(name: &str, node: &Node, kinds: &[&str]) -> Result<Self> {
        check_name(name, &node.place)?;
        node.allow_keys(&[kinds, &["notes"]].concat())?;
        let mut given = node.entries()?.iter().filter(|(key, _)| key != "notes");
        let Some((kind, settings)) = given.next() else {
            return Err(node
                .place
                .error("this stage has no kind")
                .help(format!("the choices are `{}`", kinds.join("`, `"))));
        };
        if let Some((second, other)) = given.next() {
            let error = other.place.error(format!("this stage is both `{kind}` and `{second}`"));
            return Err(error.help("give each its own stage"));
        }
        let (name, place) = (name.to_owned(), node.place.clone());
        Ok(Self { name, place, notes: prose(node, "notes")?, kind: kind.clone(), settings: settings.clone() })
    }
}

fn prose(node: &Node, key: &str) -> Result<Option<String>> {
    node.get(key).map_or(Ok(None), Node::decode)
}

/// A name becomes a folder, and a part of references such as `capacity.demand`.
fn check_name(name: &str, place: &Place) -> Result<()> {
    let is_forbidden = |character: char| matches!(character, '.' | '/' | '\\') || character.is_control();
    if let Some(fault) = crate::system::name_fault(name) {
        return Err(place
            .error(format!("the folder `{}` {fault}", name.escape_debug()))
            .help("choose another name"));
    }
    if (1..=LONGEST_NAME).contains(&name.len()) && !name.contains(is_forbidden) {
        return Ok(());
    }
    Err(place
        .error(format!("`{}` cannot name an experiment or a stage", name.escape_debug()))
        .help(format!("use 1 to {LONGEST_NAME} characters, without dots or slashes")))
}
