//! The settings of a `plot` stage. `docs/figures.md` describes each.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::render::number::Format;
use crate::render::rows::{Filter, Scalar};

/// A figure: its first layer, further layers, and what they share.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PlotSpec {
    pub(super) from: String,
    #[serde(default, rename = "where")]
    pub(super) filter: Filter,
    pub(super) kind: Kind,
    pub(super) x: String,
    pub(super) y: Option<String>,
    low: Option<String>,
    high: Option<String>,
    pub(super) series: Option<String>,
    legend: Option<String>,
    line: Option<Line>,
    #[serde(default)]
    markers: bool,

    pub(super) value: Option<String>,
    #[serde(default)]
    pub(super) format: Format,
    pub(super) annotate: Option<bool>,

    #[serde(default)]
    pub(super) layers: Vec<LayerSpec>,
    #[serde(default)]
    pub(super) references: Vec<ReferenceSpec>,

    pub(super) facet: Option<String>,
    pub(super) facet_columns: Option<usize>,
    #[serde(default)]
    pub(super) free: BTreeSet<Role>,
    #[serde(default)]
    pub(super) log: BTreeSet<Role>,
    #[serde(default)]
    pub(super) limits: BTreeMap<Role, [Option<f64>; 2]>,

    #[serde(default)]
    pub(super) labels: Labels,
    pub(super) title: Option<String>,
    pub(super) width: Option<f64>,
    pub(super) height: Option<f64>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LayerSpec {
    pub from: Option<String>,
    #[serde(default, rename = "where")]
    pub filter: Filter,
    pub kind: Kind,
    pub x: Option<String>,
    pub y: Option<String>,
    pub low: Option<String>,
    pub high: Option<String>,
    pub series: Option<String>,
    pub legend: Option<String>,
    pub line: Option<Line>,
    #[serde(default)]
    pub markers: bool,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ReferenceSpec {
    /// A number, or the name of a column.
    pub x: Option<Scalar>,
    pub y: Option<Scalar>,
    #[serde(default)]
    pub diagonal: bool,
    pub from: Option<String>,
    #[serde(default, rename = "where")]
    pub filter: Filter,
    pub legend: Option<String>,
    pub line: Option<Line>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Labels {
    pub x: Option<String>,
    pub y: Option<String>,
    pub value: Option<String>,
    pub series: Option<String>,
    pub facet: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Bars,
    Lines,
    Paths,
    Points,
    Bands,
    Heatmap,
}

impl Kind {
    pub fn has_line(self) -> bool {
        matches!(self, Self::Lines | Self::Paths | Self::Bands)
    }
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Line {
    Solid,
    Dashed,
    Dotted,
}

/// What a scale measures: an axis, or the colours of a heat map.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Role {
    X,
    Y,
    Value,
}

impl Role {
    pub fn key(self) -> &'static str {
        match self {
            Self::X => "x",
            Self::Y => "y",
            Self::Value => "value",
        }
    }
}

impl PlotSpec {
    /// The layer that the plot's own settings describe. Like any layer, it inherits the table and `x`.
    pub(super) fn first_layer(&self) -> LayerSpec {
        let Self { kind, y, low, high, series, legend, line, markers, .. } = self.clone();
        LayerSpec {
            from: None,
            filter: Filter::new(),
            x: None,
            kind,
            y,
            low,
            high,
            series,
            legend,
            line,
            markers,
        }
    }
}
