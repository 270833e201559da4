//! The `transition` stage: the path that follows a change in parameters.

use crate::analysis::{PathJacobian, Shock, Transition, transition};
use crate::table::{Column, Table};
use crate::yaml::Node;
use crate::{Game, Result, Spec};

use super::results;
use super::{Analysis, Outcome, tables};

const DEFAULT_PERIODS: usize = 300;

pub const TRANSITION: Analysis = Analysis {
    kind: "transition",
    keys: &["path", "periods", "linear", "snapshots", "jacobians", "end"],
    tables: tables!["path", "outcome", "gains", "distributions", "policies", "jacobians"],
    shown: 2,
    is_random: false,
    moves_parameters: true,
    outline: |settings, subject, instance| {
        let names = shock(settings)?.moving_names(subject.model_file()?, instance.model()?)?;
        Ok(own_tables(instance.spec(), &names, None))
    },
    run: |subject, options, settings| {
        let (found, instance) =
            (transition(subject.model_file()?, &shock(settings)?, options)?, subject.instance()?);
        let names: Vec<String> = found.parameters.iter().map(|(name, _)| name.clone()).collect();
        let own = own_tables(instance.model()?.spec(), &names, Some(&found));
        Ok(Outcome { instance, solution: found.start, own })
    },
};

fn shock(settings: &Node) -> Result<Shock> {
    let flag = |key: &str| settings.get(key).map_or(Ok(false), Node::decode);
    let mut shock = Shock::new(settings.get("periods").map_or(Ok(DEFAULT_PERIODS), Node::decode)?);
    (shock.linear, shock.jacobians) = (flag("linear")?, flag("jacobians")?);
    shock.snapshots = settings
        .get("snapshots")
        .map_or(&[][..], Node::items)
        .iter()
        .map(Node::decode)
        .collect::<Result<_>>()?;
    shock.end = settings.get("end").map(Node::decode).transpose()?;
    // The order in which a file lists them is not part of a key.
    let mut paths = settings.require("path")?.entries()?.to_vec();
    paths.sort_by(|left, right| left.0.cmp(&right.0));
    Ok(paths.into_iter().fold(shock, |shock, (name, path)| shock.written_path(&name, path)))
}

fn own_tables(spec: &Spec, parameters: &[String], found: Option<&Transition>) -> Vec<Table> {
    let snapshots = found.map_or(&[][..], |found| &found.snapshots);
    let dated =
        |table: Table, periods: Vec<usize>| Table::of("period", Column::counts(periods)).beside(table);
    let states: Vec<(usize, usize)> =
        (0..snapshots.len()).flat_map(|at| (0..spec.state_count()).map(move |state| (at, state))).collect();
    let mut distributions = results::state_columns(spec, &states);
    distributions.push("mass", Column::numbers(snapshots.iter().flat_map(|own| &own.distribution).copied()));
    let (choices, policies) = results::policy_columns(spec, snapshots.iter().map(|own| &own.policy));
    let periods = |rows: &[(usize, usize)]| rows.iter().map(|(at, _)| snapshots[*at].period).collect();
    vec![
        path(spec, parameters, found),
        outcome(spec, found),
        gains(spec, found),
        dated(distributions, periods(&states)),
        dated(policies, periods(&choices)),
        jacobians(found.map_or(&[], |found| &found.jacobians)),
    ]
}

fn path(spec: &Spec, parameters: &[String], found: Option<&Transition>) -> Table {
    let mut table = Table::of("period", Column::counts(0..found.map_or(0, |found| found.interactions.len())));
    let mut parameters: Vec<(&String, usize)> = parameters.iter().zip(0..).collect();
    parameters.sort();
    for (name, at) in parameters {
        table.push(name, Column::numbers(found.iter().flat_map(|found| &found.parameters[at].1).copied()));
    }
    for (at, name) in spec.interaction_names().enumerate() {
        table.push(name, Column::numbers(found.iter().flat_map(|found| &found.interactions).map(|m| m[at])));
    }
    for (name, at) in results::sorted_reports(spec) {
        table.push(
            name,
            Column::Number(found.iter().flat_map(|found| &found.report).map(|own| own[at]).collect()),
        );
    }
    table
}

/// One row, about the path as a whole.
fn outcome(spec: &Spec, found: Option<&Transition>) -> Table {
    let number =
        |of: &dyn Fn(&Transition) -> Option<f64>| Column::Number(found.into_iter().map(of).collect());
    let mut table = Table::of("residual", number(&|found| Some(found.residual)));
    table.push("evaluations", Column::counts(found.map(|found| found.evaluations)));
    table.push("welfare", number(&|found| Some(found.welfare)));
    table.push("start_welfare", number(&|found| found.start.equilibria[0].welfare));
    table.push("end_welfare", number(&|found| found.end.as_ref()?.welfare));
    for (at, name) in spec.interaction_names().enumerate() {
        table.push(&format!("end_{name}"), number(&|found| Some(found.end.as_ref()?.interactions[at])));
    }
    table
}

/// Each state's value before the news, and just after.
fn gains(spec: &Spec, found: Option<&Transition>) -> Table {
    let start = found.map(|found| &found.start.equilibria[0]);
    let states: Vec<(usize, usize)> =
        (0..found.map_or(0, |found| found.values.len())).map(|state| (0, state)).collect();
    let mut table = results::state_columns(spec, &states);
    table.push("mass", Column::numbers(start.iter().flat_map(|start| &start.distribution).copied()));
    table.push("start_value", Column::numbers(start.iter().flat_map(|start| &start.values).copied()));
    table.push("value", Column::numbers(found.iter().flat_map(|found| &found.values).copied()));
    table
}

fn jacobians(all: &[PathJacobian]) -> Table {
    let mut all: Vec<&PathJacobian> = all.iter().collect();
    all.sort_by_key(|own| (&own.output, &own.input));
    let periods = all.first().map_or(0, |own| own.derivatives.len());
    let rows = || {
        all.iter().flat_map(|own| (0..periods * periods).map(move |at| (*own, at / periods, at % periods)))
    };
    let mut table = Table::of("output", Column::texts(rows().map(|(own, ..)| &own.output)));
    table.push("input", Column::texts(rows().map(|(own, ..)| &own.input)));
    table.push("period", Column::counts(rows().map(|(_, period, _)| period)));
    table.push("input_period", Column::counts(rows().map(|(.., period)| period)));
    let finite = |value: f64| value.is_finite().then_some(value);
    table.push(
        "derivative",
        Column::Number(rows().map(|(own, row, column)| finite(own.derivatives[row][column])).collect()),
    );
    table
}
