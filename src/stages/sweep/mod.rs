//! A model, solver options, and the points at which to vary them.

mod axis;
mod point;
mod read;

use std::collections::BTreeMap;

use axis::Axis;
use mfe_core::internal::stream_seed;
use mfe_core::yaml::{Node, Place, Value};
use mfe_core::{Options, Result};
use mfe_render::table::{Column, Table};
pub(super) use point::Point;
pub(super) use read::SweepTemplate;
use serde_json::Value as Json;

use super::subject::Subject;
use crate::pipeline::Recipe;

/// A name for a case, which sets nothing.
const LABEL: &str = "case";
const REPLICATE: &str = "replicate";

pub(crate) struct Sweep {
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

/// The keys of [`Options`].
pub(crate) fn option_names() -> Vec<String> {
    match serde_json::to_value(Options::default()) {
        Ok(Json::Object(fields)) => fields.into_iter().map(|(name, _)| name).collect(),
        _ => unreachable!("the options are a struct"),
    }
}

fn default_option(name: &str, place: &Place) -> Option<Node> {
    Some(match serde_json::to_value(Options::default()).ok()?.get(name)? {
        Json::Null => Node { value: Value::Null, place: place.clone() },
        Json::String(choice) => Node::typed(choice, place.clone()),
        other => Node::typed(&other.to_string(), place.clone()),
    })
}

impl Sweep {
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
