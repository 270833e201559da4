//! The kinds of stage, which join the pipeline to the solvers and the renderer. `KINDS` names the file of each.
//!
//! `plan` has a `builder` make each stage. The kinds that take a model share `subject` (the model), `sweep`
//! (its points), `swept` (a cell for each point) and `results` (a solution as tables).

mod aggregate;
mod builder;
mod command;
mod errors;
pub(crate) mod evaluations;
mod ledger;
mod model;
mod plan;
mod render;
mod response;
pub(crate) mod results;
pub(crate) mod solve;
pub(crate) mod subject;
pub(crate) mod sweep;
mod swept;
mod trial;

use crate::error::Result;
use crate::pipeline::Work;
use crate::yaml::Node;
use builder::Builder;
pub(crate) use plan::Plan;

/// Reads a stage's settings, and tells the builder of its inputs and outputs.
type Build = fn(&mut Builder<'_>, &Node) -> Result<Box<dyn Work>>;

struct Kind {
    name: &'static str,
    /// The tables that it writes. A reference to the stage alone means the first.
    tables: &'static [&'static str],
    build: Build,
}

macro_rules! analysis {
    ($analysis:expr) => {
        Kind {
            name: $analysis.kind,
            tables: $analysis.tables,
            build: |builder, settings| solve::build(&$analysis, builder, settings),
        }
    };
}

const KINDS: &[Kind] = &[
    Kind { name: "model", tables: &["parameters"], build: model::build },
    analysis!(solve::SOLVE),
    analysis!(solve::sensitivity::SENSITIVITY),
    analysis!(solve::design::CALIBRATE),
    analysis!(solve::design::OPTIMIZE),
    analysis!(solve::finite::FINITE),
    Kind { name: "response", tables: &["table"], build: response::build },
    Kind { name: "errors", tables: errors::TABLES, build: errors::build },
    Kind { name: "aggregate", tables: &["table"], build: aggregate::build },
    Kind { name: "plot", tables: &[], build: render::plot },
    Kind { name: "table", tables: &[], build: render::table },
    Kind { name: "macros", tables: &[], build: render::macros },
    Kind { name: "command", tables: &[], build: command::build },
    Kind { name: "ledger", tables: &["table"], build: ledger::build },
];

pub(crate) fn kind_names() -> impl Iterator<Item = &'static str> {
    KINDS.iter().map(|kind| kind.name)
}

fn kind(name: &str) -> &'static Kind {
    KINDS.iter().find(|kind| kind.name == name).expect("a declaration has one of the kinds")
}
