//! The `sensitivity` stage: derivatives of the equilibrium in parameters.

use crate::analysis::{Sensitivity, sensitivities};
use crate::table::{Column, Table};
use crate::yaml::Node;
use crate::{Result, Solution, Spec};

use super::{Analysis, Outcome, tables};

pub const SENSITIVITY: Analysis = Analysis {
    kind: "sensitivity",
    keys: &["parameters"],
    tables: tables!["derivatives"],
    shown: 1,
    is_random: false,
    moves_parameters: true,
    outline: |settings, _, instance| {
        parameters(settings).map(|_| vec![derivatives(instance.spec(), &Solution::default(), &[])])
    },
    run: |subject, options, settings| {
        let (solution, found) = sensitivities(subject.model_file()?, &parameters(settings)?, options)?;
        let instance = subject.instance()?;
        Ok(Outcome { own: vec![derivatives(instance.spec(), &solution, &found)], instance, solution })
    },
};

fn parameters(settings: &Node) -> Result<Vec<String>> {
    settings.require("parameters")?.items().iter().map(Node::decode).collect()
}

/// A row for each equilibrium, parameter and statistic.
fn derivatives(spec: &Spec, solution: &Solution, found: &[Sensitivity]) -> Table {
    let mut rows = Vec::new();
    for each in found {
        let at = &solution.equilibria[each.equilibrium];
        let interactions =
            spec.interaction_names().zip(at.interactions.iter().copied().map(Some).zip(&each.interactions));
        let mut reports: Vec<_> =
            spec.report_names().zip(at.report.iter().copied().zip(&each.report)).collect();
        reports.sort_by_key(|(name, _)| *name);
        let all = interactions.chain(reports).chain([("welfare", (at.welfare, &each.welfare))]);
        rows.extend(all.map(|(name, (value, derivative))| (each, name, value, *derivative)));
    }
    let mut table = Table::of("equilibrium", Column::counts(rows.iter().map(|row| row.0.equilibrium)));
    table.push("parameter", Column::texts(rows.iter().map(|row| &row.0.parameter)));
    table.push("parameter_value", Column::numbers(rows.iter().map(|row| row.0.value)));
    table.push("statistic", Column::texts(rows.iter().map(|row| row.1)));
    table.push("value", Column::Number(rows.iter().map(|row| row.2).collect()));
    table.push("derivative", Column::Number(rows.iter().map(|row| row.3).collect()));
    table
}
