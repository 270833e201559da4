//! `mfe schema`. The YAML files beside this one describe the keys; the options come from the code.

use clap::CommandFactory;
use serde_json::{Map, Value, json};

use super::{Cli, Report};
use crate::error::Result;
use crate::solve::{Options, Status};
use crate::stages::{kind_names, sweep::option_names};
use crate::yaml::{self, Node};

/// Print the JSON Schema by which editors complete and check a kind of file
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  mfe schema model > schemas/model.json\n  \
                        mfe schema experiment > schemas/experiment.json\n\n\
                        Then start a file with a line such as\n  \
                        # yaml-language-server: $schema=../schemas/experiment.json")]
pub(super) struct Schema {
    /// The kind of file
    kind: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Kind {
    Model,
    Experiment,
}

impl Schema {
    pub fn run(self) -> Result<Report> {
        Ok(self.kind.json().into())
    }
}

impl Kind {
    /// Where a project keeps it.
    pub fn path(self) -> &'static str {
        match self {
            Self::Model => "schemas/model.json",
            Self::Experiment => "schemas/experiment.json",
        }
    }

    pub fn json(self) -> String {
        format!("{:#}\n", self.schema())
    }

    pub fn schema(self) -> Value {
        let read = |text| to_json(&yaml::parse("schema", text).expect("a schema is YAML"));
        let mut schema = match self {
            Self::Model => read(include_str!("model.yaml")),
            Self::Experiment => with_stages(read(include_str!("experiment.yaml"))),
        };
        expand(&mut schema);
        schema
    }
}

fn to_json(node: &Node) -> Value {
    match &node.value {
        yaml::Value::Null => Value::Null,
        yaml::Value::Flag(flag) => json!(flag),
        yaml::Value::Number(number) if number.fract() == 0.0 => json!(*number as i64),
        yaml::Value::Number(number) => json!(number),
        yaml::Value::Text(text) => json!(text),
        yaml::Value::List(items) => items.iter().map(to_json).collect(),
        yaml::Value::Map(entries) => entries.iter().map(|(key, value)| (key, to_json(value))).collect(),
    }
}

/// Adds the options and the kinds of stage.
fn with_stages(mut schema: Value) -> Value {
    let definitions = &mut schema["definitions"];
    definitions["status"]["enum"] = choices::<Status>(json!("?")).into();
    definitions["options"] = json!({"type": "object", "properties": options()});
    for kind in kind_names() {
        definitions["stage"]["keys"][kind] = json!({"is": kind});
    }
    definitions["stage"]["oneOf"] = kind_names().map(|kind| json!({"required": [kind]})).collect();

    let Value::Object(mut shared) = definitions["sweeps"].take() else { unreachable!("`sweeps` is a map") };
    for name in option_names() {
        shared.insert(name.clone(), json!({"is": format!("options/properties/{name}")}));
    }
    let definitions = definitions.as_object_mut().expect("`definitions` is a map");
    definitions.shift_remove("sweeps");
    for settings in definitions.values_mut().filter_map(Value::as_object_mut) {
        if settings.shift_remove("sweeps").is_some() {
            let own = settings["keys"].as_object_mut().expect("`keys` is a map");
            for (key, value) in &shared {
                own.entry(key).or_insert(value.clone());
            }
        }
    }
    schema
}

/// Each option, with its flag's help and the types of value that [`Options`] accepts for it.
fn options() -> Map<String, Value> {
    let command = Cli::command();
    let flags = || command.find_subcommand("solve").into_iter().flat_map(clap::Command::get_arguments);
    let describe = |name: String| {
        let accepts = |value: &Value| serde_json::from_value::<Options>(json!({&name: value})).is_ok();
        let help = flags().find(|flag| *flag.get_id() == name).and_then(clap::Arg::get_help);
        let mut schema = json!({"description": help.map(ToString::to_string).unwrap_or_default()});
        let samples = [
            ("boolean", json!(true)),
            if accepts(&json!(0.5)) { ("number", json!(0.5)) } else { ("integer", json!(2)) },
            ("array", json!([1, 2])),
            ("string", json!("?")),
            ("null", Value::Null),
        ];
        let types: Vec<&str> =
            samples.iter().filter(|sample| accepts(&sample.1)).map(|sample| sample.0).collect();
        let mut choices = choices::<Options>(json!({&name: "?"}));
        if choices.is_empty() {
            schema["type"] = types.into();
        } else {
            choices.extend(accepts(&Value::Null).then_some(Value::Null));
            schema["enum"] = choices.into();
        }
        (name, schema)
    };
    option_names().into_iter().map(describe).collect()
}

/// The names that serde offers in place of the `?` in `probe`.
fn choices<T: serde::de::DeserializeOwned>(probe: Value) -> Vec<Value> {
    let complaint =
        serde_json::from_value::<T>(probe).err().map(|error| error.to_string()).unwrap_or_default();
    let offered = complaint.strip_prefix("unknown variant `?`").unwrap_or_default();
    offered.split('`').skip(1).step_by(2).map(Value::from).collect()
}

/// Writes out the short forms that the YAML files use: `is`, `doc`, `keys` and `each`.
fn expand(schema: &mut Value) {
    let Value::Object(short) = schema else {
        return schema.as_array_mut().into_iter().flatten().for_each(expand);
    };
    let (is_bare, mut long) = (short.len() == 1, Map::new());
    for (key, mut value) in std::mem::take(short) {
        match (key.as_str(), &mut value) {
            ("keys" | "properties" | "definitions", Value::Object(named)) => {
                named.values_mut().for_each(expand)
            }
            (_, other) => expand(other),
        }
        let reference = json!({"$ref": format!("#/definitions/{}", value.as_str().unwrap_or_default())});
        let Value::Object(entries) = (match key.as_str() {
            "is" if is_bare => reference,
            // Draft 7 ignores whatever stands beside a reference.
            "is" => json!({"allOf": [reference]}),
            "doc" => json!({"description": value}),
            "keys" => json!({"type": "object", "properties": value, "additionalProperties": false}),
            "each" => json!({"type": ["object", "null"], "additionalProperties": value}),
            _ => json!({key: value}),
        }) else {
            unreachable!("each form is a map")
        };
        long.extend(entries);
    }
    *short = long;
}
