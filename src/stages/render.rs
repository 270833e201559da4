//! The `plot`, `table` and `macros` stages.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::builder::{Builder, Sources};
use crate::error::{Error, Result};
use crate::pipeline::{Artifact, Code, Joined, Made, Recipe, Work};
use crate::render::{self, Figure, MacrosSpec, PlotSpec, RenderError, TableSpec};
use crate::spelling::suggest;
use crate::table::{NamedTables, Table};
use crate::yaml::{Node, Value};

/// The settings whose values are the names of columns.
const COLUMN_KEYS: [&str; 11] =
    ["x", "y", "low", "high", "series", "value", "facet", "group", "by", "columns", "where"];

type Draw<S> = fn(&S, &NamedTables) -> Result<Made, RenderError>;

struct Render<S> {
    kind: &'static str,
    spec: S,
    settings: Node,
    sources: Sources,
    draw: Draw<S>,
}

pub(super) fn plot(builder: &mut Builder<'_>, settings: &Node) -> Result<Box<dyn Work>> {
    builder.output("figure.svg");
    builder.output("figure.pdf");
    build::<PlotSpec>("plot", builder, settings, |spec, tables| {
        let Figure { svg, pdf, warning } = render::plot(spec, tables)?;
        Ok(Made { warnings: Vec::from_iter(warning), ..Made::of([svg.into_bytes(), pdf]) })
    })
}

pub(super) fn table(builder: &mut Builder<'_>, settings: &Node) -> Result<Box<dyn Work>> {
    builder.output("table.tex");
    build::<TableSpec>("table", builder, settings, |spec, tables| {
        Ok(Made::of([render::latex_table(spec, tables)?.into_bytes()]))
    })
}

pub(super) fn macros(builder: &mut Builder<'_>, settings: &Node) -> Result<Box<dyn Work>> {
    builder.output("macros.tex");
    build::<MacrosSpec>("macros", builder, settings, |spec, tables| {
        Ok(Made::of([render::latex_macros(spec, tables)?.into_bytes()]))
    })
}

fn build<S>(
    kind: &'static str,
    builder: &mut Builder<'_>,
    settings: &Node,
    draw: Draw<S>,
) -> Result<Box<dyn Work>>
where
    S: DeserializeOwned + Serialize + Send + Sync + 'static,
{
    let (spec, mut sources) = (settings.decode::<S>(), Sources::default());
    let mut errors = Vec::from_iter(spec.as_ref().err().cloned());
    for from in
        parts(settings).filter_map(|part| part.get("from")).filter(|from| !matches!(from.value, Value::Null))
    {
        let label = format!("{from:#}");
        if !sources.labels().any(|known| known == label) {
            errors.extend(builder.table(&mut sources, &label, from).err());
        }
    }
    Error::all(errors)?;
    Ok(Box::new(Render { kind, spec: spec?, settings: settings.clone(), sources, draw }))
}

/// The settings themselves, and each layer and reference line.
fn parts(settings: &Node) -> impl Iterator<Item = &Node> {
    [settings]
        .into_iter()
        .chain(["layers", "references"].into_iter().filter_map(|key| settings.get(key)).flat_map(Node::items))
}

/// The columns that a setting names, each with the node that names it.
fn named_columns(setting: &Node) -> Vec<(&str, &Node)> {
    match &setting.value {
        Value::Text(name) => vec![(name, setting)],
        Value::List(items) => {
            items.iter().flat_map(|item| named_columns(item.get("column").unwrap_or(item))).collect()
        }
        Value::Map(entries) => entries.iter().map(|(name, node)| (name.as_str(), node)).collect(),
        _ => Vec::new(),
    }
}

impl<S: Serialize + Send + Sync> Work for Render<S> {
    fn recipe(&self) -> Recipe {
        Recipe::new(self.kind, &[Code::Render, Code::Table]).with_fields(&self.spec)
    }

    fn make(&self, inputs: &[Artifact], _: Joined) -> Result<Made> {
        let mut warnings = Vec::new();
        let mut made =
            (self.draw)(&self.spec, &self.sources.read(inputs, &mut warnings)?).map_err(|failure| {
                let error = self.settings.toward(&failure.key).place.error(failure.message);
                failure.help.into_iter().fold(error, Error::help)
            })?;
        made.warnings.extend(warnings);
        Ok(made)
    }

    fn rehearse(&self, inputs: &[Option<Table>]) -> Result<Vec<Table>> {
        let (tables, mut errors) = (self.sources.known(inputs), Vec::new());
        for part in parts(&self.settings) {
            let Some(from) = part.get("from").or(self.settings.get("from")).map(|from| format!("{from:#}"))
            else {
                continue;
            };
            let Some(table) = tables.get(&from) else { continue };
            let named = COLUMN_KEYS.iter().filter_map(|key| part.get(key)).flat_map(named_columns);
            errors.extend(named.filter(|(name, _)| table.column(name).is_none()).map(|(name, node)| {
                node.place
                    .error(format!("`{from}` has no column `{name}`"))
                    .help(suggest(name, table.names()))
            }));
        }
        Error::all(errors).map(|()| Vec::new())
    }
}
