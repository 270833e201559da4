//! The `errors` stage: a learner's finite-time errors, beside Light's bounds on them.

use mfe_core::analysis::{Bound, FiniteTime, Midpoint, Quantity, finite_time};
use mfe_core::study::Instance;
use mfe_core::yaml::Node;
use mfe_core::{Result, Spec};
use mfe_render::table::{Column, Table};

use super::builder::Builder;
use super::sweep::Point;
use super::swept::{self, Study};
use crate::pipeline::Work;

pub(super) const TABLES: &[&str] = &["bounds", "quantities", "midpoints"];

struct Errors;

pub(super) fn build(builder: &mut Builder<'_>, settings: &Node) -> Result<Box<dyn Work>> {
    swept::work(Errors, builder, settings, &[], &[])
}

impl Study for Errors {
    fn kind(&self) -> &'static str {
        "errors"
    }

    fn is_random(&self) -> bool {
        true
    }

    fn outline(&self, _: &Point, _: &Instance, _: &Spec) -> Result<Vec<Table>> {
        Ok(tables(&FiniteTime::default()))
    }

    fn compute(&self, point: &Point, _: &mut Vec<String>) -> Result<Vec<Table>> {
        Ok(tables(&finite_time(point.subject.instance()?.model()?, &point.options)?))
    }
}

fn tables(found: &FiniteTime) -> Vec<Table> {
    vec![bounds(&found.bounds), quantities(&found.quantities), midpoints(&found.midpoints)]
}

fn bounds(rows: &[Bound]) -> Table {
    let flags = |flag: fn(&Bound) -> bool| Column::Flag(rows.iter().map(|row| Some(flag(row))).collect());
    let mut table = Table::of("name", Column::texts(rows.iter().map(|row| row.name)));
    table.push("mesh", Column::Number(rows.iter().map(|row| row.mesh).collect()));
    table.push("error", Column::numbers(rows.iter().map(|row| row.error)));
    table.push("bound", Column::Number(rows.iter().map(|row| row.bound).collect()));
    table.push("basis", Column::texts(rows.iter().map(|row| row.basis)));
    table.push("premise", flags(|row| row.premise));
    table.push("vacuous", flags(|row| row.vacuous));
    table.push("holds", flags(|row| row.holds));
    table
}

fn quantities(rows: &[Quantity]) -> Table {
    let mut table = Table::of("name", Column::texts(rows.iter().map(|row| row.name)));
    table.push("argument", Column::Number(rows.iter().map(|row| row.argument).collect()));
    table.push("value", Column::Number(rows.iter().map(|row| row.value).collect()));
    table.push("basis", Column::texts(rows.iter().map(|row| row.basis)));
    table
}

fn midpoints(rows: &[Midpoint]) -> Table {
    let numbers = |value: fn(&Midpoint) -> f64| Column::numbers(rows.iter().map(value));
    let mut table = Table::of("step", Column::counts(rows.iter().map(|row| row.step)));
    table.push("interaction", numbers(|row| row.interaction));
    table.push("estimated_residual", numbers(|row| row.estimated_residual));
    table.push("residual", numbers(|row| row.residual));
    table.push("response_bound", numbers(|row| row.response_bound));
    table.push("width", numbers(|row| row.width));
    table.push("distance", numbers(|row| row.distance));
    table.push("discarded", Column::Flag(rows.iter().map(|row| Some(row.discarded)).collect()));
    table.push("failures", Column::counts(rows.iter().map(|row| row.failures)));
    table.push("premise_failures", Column::counts(rows.iter().map(|row| row.premise_failures)));
    table
}
