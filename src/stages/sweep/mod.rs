//! A model, solver options, and the points at which to vary them.

mod axis;

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value as Json;

use super::builder::Builder;
use super::subject::Subject;
use crate::error::{Error, Result};
use crate::pipeline::{Code, Recipe};
use crate::solve::Options;
use crate::spelling::suggest;
use crate::table::{Column, Table};
use crate::yaml::{Node, Place, Value};
use axis::Axis;

pub(super) const EXPECT_WARNINGS: &str = "expect_warnings";
const KEYS: [&str; 6] = ["model", "set", "sweep", "cases", "replicates", EXPECT_WARNINGS];
/// A name for a case, which sets nothing.
const LABEL: &str = "case";
const REPLICATE: &str = "replicate";

pub(super) struct Sweep {
    subject: Subject,
    parameters: Vec<String>,
    /// The options, and the stage's own settings, at every point that does not vary them.
    settings: BTreeMap<String, Node>,
    own_keys: &'static [&'static str],
    /// The last varies fastest.
    axes: Vec<Axis>,
    seed: u64,
    place: Place,
}

/// One cell's model and settings.
pub(super) struct Point {
    pub subject: Subject,
    pub options: Options,
    /// The settings that belong to the kind of stage.
    pub own: Node,
    values: BTreeMap<String, String>,
    replicate: u64,
}

/// The keys of [`Options`].
pub(crate) fn option_names() -> Vec<String> {
    match serde_json::to_value(Options::default()) {
        Ok(Json::Object(fields)) => fields.into_iter().map(|(name, _)| name).collect(),
        _ => unreachable!("the options are a struct"),
    }
}

/// The seed of a cell's streams. Nothing else about the cell, such as its options or position, enters it.
pub(crate) fn stream_seed(seed: u64, parameters: &BTreeMap<String, String>, replicate: u64) -> u64 {
    let facts = parameters
        .iter()
        .fold(Recipe::default(), |facts, (name, value)| facts.with(format!("parameter {name}"), value));
    facts.with("seed", seed).with(REPLICATE, replicate).key().first_word()
}

fn phrases(listed: Option<&Node>) -> Result<Vec<String>> {
    let phrase = |node: &Node| match &node.value {
        Value::Text(text) if !text.trim().is_empty() => Ok(text.trim().to_owned()),
        _ => Err(node
            .mismatch("some words of a warning")
            .help("write it like `expect_warnings: top of the grid`")),
    };
    listed.map_or(&[][..], Node::items).iter().map(phrase).collect()
}

/// The error for a name in `cases` or `sweep` that is not among the `known` parameters and options.
fn cannot_vary(name: &str, place: &Place, known: &[String]) -> Error {
    let help = match name {
        "model" => {
            return place.error("one stage cannot vary `model`, since each model's tables have their own columns").help(
                "give each model a stage, and stack their tables with `UNION ALL` in an `aggregate` stage",
            );
        }
        "set" => "list the parameters here themselves, without `set`".to_owned(),
        "seed" | "replicates" => "for several random streams, give the stage `replicates: N`".to_owned(),
        _ => suggest(name, known),
    };
    place.error(format!("`{name}` is neither a parameter of the model nor an option")).help(help)
}

impl Sweep {
    /// Reads a stage's settings. `own_keys` belong to the kind and can be swept; `other_keys` are left to it.
    pub fn read(
        builder: &mut Builder<'_>,
        node: &Node,
        own_keys: &'static [&'static str],
        other_keys: &[&str],
    ) -> Result<Self> {
        let mut variable = option_names();
        variable.extend(own_keys.iter().map(|key| (*key).to_owned()));
        let keys: Vec<&str> =
            variable.iter().map(String::as_str).chain(KEYS).chain(other_keys.iter().copied()).collect();
        builder.report(node.allow_keys(&keys));
        builder.expected_warnings = phrases(node.get(EXPECT_WARNINGS))?;
        let varied = node.get("cases").map_or(&[][..], Node::items).iter().chain(node.get("sweep"));
        let varied_model = varied.filter_map(|values| values.get("model")).next();
        let model = node.require("model").map_err(|missing| {
            varied_model.map_or(missing, |model| cannot_vary("model", &model.place, &[]))
        })?;
        let mut subject = builder.model(model)?;
        builder.report(subject.replace_all(node.section("set")?));
        let mut sweep = Self {
            parameters: subject.parameter_names(),
            subject,
            settings: node.entries()?.iter().filter(|(key, _)| variable.contains(key)).cloned().collect(),
            own_keys,
            axes: Vec::from_iter(node.get("cases").map(Axis::of_cases).transpose()?),
            seed: builder.seed,
            place: node.place.clone(),
        };
        variable.extend(sweep.parameters.iter().cloned());
        let mut swept = node.section("sweep")?.to_vec();
        swept.sort_by(|left, right| left.0.cmp(&right.0));
        for (name, values) in &swept {
            sweep.axes.push(Axis::of_list(name, values)?);
        }
        sweep.check_names(&variable)?;
        for (name, value) in builder.trial.iter().filter(|(name, _)| variable.contains(name)) {
            sweep.try_value(name, value)?;
        }
        let trial_replicates =
            builder.trial.iter().find(|(name, _)| name == "replicates").map(|(_, count)| count);
        if let Some(count) = node.get("replicates") {
            if sweep.is_parameter(REPLICATE) {
                let error =
                    count.place.error("the column `replicate` would clash with the model's parameter");
                return Err(error.help("rename the parameter"));
            }
            sweep.axes.push(Axis::of_count(REPLICATE, trial_replicates.unwrap_or(count))?);
            variable.push("replicates".to_owned());
        }
        builder.uptake.settable.append(&mut variable);
        builder.uptake.swept.extend(swept.into_iter().map(|(name, _)| name));
        axis::check_size(sweep.axes.iter().map(|axis| axis.len() as f64).product(), &node.place)?;
        sweep.check_values()?;
        Ok(sweep)
    }

    fn check_names(&self, known: &[String]) -> Result<()> {
        let mut seen = BTreeSet::new();
        let problems = self.axes.iter().flat_map(Axis::names).filter_map(|(name, place)| {
            if !known.iter().any(|own| own == name) && name != LABEL {
                return Some(cannot_vary(name, place, known));
            }
            (!seen.insert(name))
                .then(|| place.error(format!("`{name}` is in both `cases` and `sweep`")).help("keep one"))
        });
        Error::all(problems.collect::<Vec<_>>())
    }

    /// Reads each value once, so that a misspelt one is found before any work starts.
    fn check_values(&self) -> Result<()> {
        let rows = self.axes.iter().flat_map(|axis| (0..axis.len()).map(move |row| axis.row(row)));
        // A plain number is a valid parameter, and long sweeps are made of those.
        let rows = rows.filter(|row| {
            row.clone()
                .any(|(name, value)| !(value.is_number() && (self.is_parameter(name) || name == REPLICATE)))
        });
        self.configured([])?;
        Error::all(rows.filter_map(|row| self.configured(row).err()))
    }

    fn try_value(&mut self, name: &str, value: &Node) -> Result<()> {
        if let Some(axis) = self.axes.iter_mut().find(|axis| axis.names().any(|(own, _)| own == name)) {
            return axis.replace(name, value);
        }
        if self.is_parameter(name) {
            return self.subject.replace(name, value);
        }
        self.settings.insert(name.to_owned(), value.clone());
        Ok(())
    }

    fn is_parameter(&self, name: &str) -> bool {
        self.parameters.iter().any(|own| own == name)
    }

    pub fn subject(&self) -> &Subject {
        &self.subject
    }

    pub fn count(&self) -> usize {
        self.axes.iter().map(Axis::len).product()
    }

    /// The row of each axis at this cell.
    fn rows(&self, cell: usize) -> impl Iterator<Item = (&Axis, usize)> {
        let mut stride = self.count();
        self.axes.iter().map(move |axis| {
            stride /= axis.len();
            (axis, cell / stride % axis.len())
        })
    }

    fn values(&self, cell: usize) -> impl Iterator<Item = (&str, &Node)> {
        self.rows(cell).flat_map(|(axis, row)| axis.row(row))
    }

    pub fn label(&self, cell: usize) -> String {
        self.values(cell).map(|(name, value)| format!("{name} = {value:#}")).collect::<Vec<_>>().join(", ")
    }

    /// The point with these values, before its parameters are resolved.
    fn configured<'v>(&self, values: impl IntoIterator<Item = (&'v str, &'v Node)>) -> Result<Point> {
        let (mut subject, mut settings, mut replicate) = (self.subject.clone(), self.settings.clone(), 0);
        for (name, value) in values {
            match name {
                _ if self.is_parameter(name) => subject.replace(name, value)?,
                REPLICATE => replicate = value.decode()?,
                LABEL => {}
                _ => drop(settings.insert(name.to_owned(), value.clone())),
            }
        }
        let (own, options): (Vec<_>, Vec<_>) =
            settings.into_iter().partition(|(key, _)| self.own_keys.contains(&key.as_str()));
        let (options, own) = (Node::map(options, &self.place).decode()?, Node::map(own, &self.place));
        Ok(Point { subject, options, own, values: BTreeMap::new(), replicate })
    }

    pub fn point(&self, cell: usize) -> Result<Point> {
        let mut point = self.configured(self.values(cell))?;
        point.values = point.subject.parameter_values()?;
        point.options.seed = stream_seed(self.seed, &point.values, point.replicate);
        Ok(point)
    }

    /// What decides every cell, and their order.
    pub fn facts(&self, recipe: Recipe) -> Recipe {
        let recipe = self.subject.facts(recipe, &self.subject.parameter_forms()).with("seed", self.seed);
        let recipe = self.settings.iter().fold(recipe, |recipe, (name, value)| recipe.with(name, value));
        self.axes.iter().fold(recipe, |recipe, axis| match axis.swept_name() {
            Some(REPLICATE) => recipe.with("replicates", axis.len()),
            Some(name) if self.is_parameter(name) => {
                recipe.with(format!("parameter {name}"), format!("each of {axis}"))
            }
            Some(name) => recipe.with(name, format!("each of {axis}")),
            None => recipe.with("cases", axis),
        })
    }

    /// The swept columns of a table in which each cell has this many rows.
    pub fn columns(&self, rows: &[usize]) -> Table {
        let mut table = Table::default();
        for (at, axis) in self.axes.iter().enumerate() {
            let of_cell = |(cell, count): (usize, &usize)| {
                std::iter::repeat_n(self.rows(cell).nth(at).map_or(0, |(_, row)| row), *count)
            };
            let picks: Vec<usize> = rows.iter().enumerate().flat_map(of_cell).collect();
            for (name, column) in axis.columns() {
                let column = if name == REPLICATE {
                    Column::counts(picks.iter().copied())
                } else {
                    column.picked(&picks)
                };
                table.push(name, column);
            }
        }
        table
    }
}

impl Point {
    /// `is_random` says that the kind of stage samples, whatever the method.
    pub fn recipe(&self, kind: &str, is_random: bool) -> Recipe {
        let recipe = self.subject.facts(Recipe::new(kind, &[Code::Solver]), &self.values);
        let recipe =
            recipe.with_fields(&self.options).with("settings", &self.own).with(REPLICATE, self.replicate);
        if is_random || self.options.learns() { recipe.with("stream", self.options.seed) } else { recipe }
    }
}
