//! A solution as tidy tables. `docs/results.md` lists their columns.

use crate::internal::response_column;
use crate::table::{Column, Table};
use crate::{Accuracy, Equilibrium, Policy, Solution, Spec, Visit};

/// The columns that tell how a search went and how accurate it is, and not what it found.
const DIAGNOSTICS: [&str; 13] = [
    "residual",
    "iterations",
    "evaluation",
    "evaluations",
    "samples",
    "cycle_length",
    "exact_residual",
    "exploitability",
    "entropy_bound",
    "bellman_residual",
    "bellman_error",
    "stationarity_residual",
    "resolution",
];

/// Whether a column adds nothing to the answer that `others` give. F(m) is an answer only where m is not among them.
pub fn is_diagnostic(column: &str, others: &[&str]) -> bool {
    DIAGNOSTICS.contains(&column) || others.iter().any(|m| response_column(m) == column)
}

/// The makers of the tables of every solve, in the order of their names.
pub const TABLES: [fn(&Spec, &Solution) -> Table; 5] = [
    equilibria,
    |spec, own| by_state(spec, &own.equilibria, "mass", |equilibrium| &equilibrium.distribution),
    |spec, own| policy(spec, &own.equilibria),
    |spec, own| by_state(spec, &own.equilibria, "value", |equilibrium| &equilibrium.values),
    |spec, own| trace(spec, &own.trace),
];

pub fn tables(spec: &Spec, solution: &Solution) -> Vec<Table> {
    TABLES.iter().map(|make| make(spec, solution)).collect()
}

/// The columns m, F(m) and the residual.
fn points<'a>(spec: &Spec, rows: impl Iterator<Item = (&'a Vec<f64>, &'a Vec<f64>, f64)> + Clone) -> Table {
    let mut table = Table::default();
    for (at, name) in spec.interaction_names().enumerate() {
        table.push(name, Column::numbers(rows.clone().map(|(m, ..)| m[at])));
    }
    for (at, name) in spec.interaction_names().enumerate() {
        table
            .push(&response_column(name), Column::numbers(rows.clone().map(|(_, response, _)| response[at])));
    }
    table.push("residual", Column::numbers(rows.map(|(.., residual)| residual)));
    table
}

/// The columns m, F(m), the residual and the reports.
pub fn responses(spec: &Spec, found: &[Equilibrium]) -> Table {
    let mut table =
        points(spec, found.iter().map(|each| (&each.interactions, &each.response, each.residual)));
    for (name, at) in sorted_reports(spec) {
        table.push(name, Column::Number(found.iter().map(|each| each.report[at]).collect()));
    }
    table
}

/// Each report's name and number. The order in which a file lists them is not part of a key.
pub(super) fn sorted_reports(spec: &Spec) -> Vec<(&str, usize)> {
    let mut reports: Vec<(&str, usize)> = spec.report_names().zip(0..).collect();
    reports.sort_unstable();
    reports
}

fn equilibria(spec: &Spec, solution: &Solution) -> Table {
    let found = &solution.equilibria;
    let number =
        |value: &dyn Fn(&Equilibrium) -> Option<f64>| Column::Number(found.iter().map(value).collect());
    let count = |value: &dyn Fn(&Equilibrium) -> Option<usize>| {
        Column::Integer(found.iter().map(|each| value(each).map(|count| count as i64)).collect())
    };
    let accuracy = |value: fn(Accuracy) -> f64| number(&|each| each.accuracy.map(value));
    let mut table = Table::of("equilibrium", Column::counts(0..found.len())).beside(responses(spec, found));
    table.push("status", Column::texts(found.iter().map(|each| each.status)));
    table.push("iterations", count(&|_| Some(solution.iterations)));
    table.push("evaluations", count(&|_| Some(solution.trace.len())));
    table.push("samples", count(&|_| solution.samples.map(|samples| samples as usize)));
    table.push("cycle_length", count(&|each| Some(each.cycle.len()).filter(|length| *length > 0)));
    table.push("exact_residual", accuracy(|accuracy| accuracy.exact_residual));
    table.push("exploitability", accuracy(|accuracy| accuracy.exploitability));
    table.push("entropy_bound", number(&|each| Some(each.entropy_bound)));
    table.push("bellman_residual", accuracy(|accuracy| accuracy.bellman_residual));
    table.push("bellman_error", accuracy(|accuracy| accuracy.bellman_error));
    table.push("stationarity_residual", accuracy(|accuracy| accuracy.stationarity_residual));
    table.push("closed_classes", count(&|each| each.accuracy.map(|accuracy| accuracy.closed_classes)));
    table.push("welfare", number(&|each| each.welfare));
    table.push("stable", Column::Flag(found.iter().map(|each| each.stable).collect()));
    table.push("spectral_radius", number(&|each| each.spectral_radius));
    table.push("resolution", number(&|_| solution.resolution.as_ref()?.iter().copied().reduce(f64::max)));
    for (row, response) in spec.interaction_names().enumerate() {
        for (column, name) in spec.interaction_names().enumerate() {
            let pair =
                if spec.interactions.len() == 1 { String::new() } else { format!("_{response}_{name}") };
            table.push(
                &format!("response_slope{pair}"),
                number(&|each| Some(each.jacobian.as_ref()?[row][column])),
            );
        }
    }
    for (at, name) in spec.interaction_names().enumerate() {
        for (end, suffix) in ["low", "high"].into_iter().enumerate() {
            table.push(&format!("{name}_{suffix}"), number(&|each| Some(each.interval.as_ref()?[at][end])));
        }
    }
    for (name, at) in sorted_reports(spec) {
        for (end, suffix) in ["low", "high"].into_iter().enumerate() {
            let of = |each: &Equilibrium| Some(each.report_interval.as_ref()?[at]?[end]);
            table.push(&format!("{name}_{suffix}"), number(&of));
        }
    }
    table
}

/// The columns that name each row's equilibrium and state.
fn states(spec: &Spec, rows: &[(usize, usize)]) -> Table {
    Table::of("equilibrium", Column::counts(rows.iter().map(|(equilibrium, _)| *equilibrium)))
        .beside(state_columns(spec, rows))
}

/// The type and the states, for rows that are each a number and a state.
pub(super) fn state_columns(spec: &Spec, rows: &[(usize, usize)]) -> Table {
    let mut table = Table::default();
    for (at, (name, _)) in spec.state_values(0).enumerate() {
        let value = |(_, state): &(usize, usize)| spec.state_values(*state).nth(at).map(|(_, value)| value);
        table.push(name, Column::Number(rows.iter().map(value).collect()));
    }
    table
}

fn by_state(spec: &Spec, found: &[Equilibrium], name: &str, values: fn(&Equilibrium) -> &Vec<f64>) -> Table {
    let rows =
        found.iter().enumerate().flat_map(|(at, each)| (0..values(each).len()).map(move |state| (at, state)));
    let mut table = states(spec, &rows.collect::<Vec<_>>());
    table.push(name, Column::numbers(found.iter().flat_map(values).copied()));
    table
}

fn policy(spec: &Spec, found: &[Equilibrium]) -> Table {
    let (rows, columns) = policy_columns(spec, found.iter().map(|each| &each.policy));
    Table::of("equilibrium", Column::counts(rows.iter().map(|(equilibrium, _)| *equilibrium))).beside(columns)
}

/// A row for each choice of each policy, and for each row, the policy's number and the state.
pub(super) fn policy_columns<'a>(
    spec: &Spec,
    policies: impl Iterator<Item = &'a Policy>,
) -> (Vec<(usize, usize)>, Table) {
    let (mut rows, mut choices) = (Vec::new(), Vec::new());
    for (at, policy) in policies.enumerate() {
        for state in 0..spec.state_count() {
            choices.extend(policy.actions(spec, state));
            rows.resize(choices.len(), (at, state));
        }
    }
    let mut table = state_columns(spec, &rows);
    for (at, name) in spec.action_names().enumerate() {
        table.push(name, Column::numbers(choices.iter().map(|(action, _)| action[at])));
    }
    table.push("probability", Column::numbers(choices.iter().map(|(_, probability)| *probability)));
    (rows, table)
}

fn trace(spec: &Spec, visits: &[Visit]) -> Table {
    let rows = visits.iter().map(|visit| (&visit.interactions, &visit.response, visit.residual()));
    Table::of("evaluation", Column::counts(1..=visits.len())).beside(points(spec, rows))
}
