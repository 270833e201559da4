//! Every kind of stage.

use mfe_core::study;

use super::builder::Kind;
use super::{aggregate, command, errors, ledger, model, render, response, solve};

macro_rules! analysis {
    ($analysis:expr) => {
        Kind {
            name: $analysis.kind,
            tables: $analysis.tables,
            build: |builder, settings| solve::build(&$analysis, builder, settings),
        }
    };
}

pub(super) const KINDS: &[Kind] = &[
    Kind { name: "model", tables: &["parameters"], build: model::build },
    analysis!(study::SOLVE),
    analysis!(study::sensitivity::SENSITIVITY),
    analysis!(study::design::CALIBRATE),
    analysis!(study::design::OPTIMIZE),
    analysis!(study::refine::REFINE),
    analysis!(study::finite::FINITE),
    analysis!(study::panel::PANEL),
    analysis!(study::transition::TRANSITION),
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
