//! The `refine` stage: how the equilibrium moves as its grids double.

use crate::Result;
use crate::analysis::{Convergence, Level, Refinement, refine};
use crate::table::{Column, Table};
use crate::yaml::Node;

use super::{Analysis, Outcome, tables, with_list};

pub const REFINE: Analysis = Analysis {
    kind: "refine",
    keys: &["parameters", "doublings"],
    tables: tables!["convergence", "levels"],
    shown: 2,
    is_random: false,
    moves_parameters: true,
    outline: |settings, _, _| refinement(settings).map(|own| vec![convergence(&[]), levels(&own, &[], &[])]),
    run: |subject, options, settings| {
        let refinement = refinement(settings)?;
        let found = refine(subject.model_file()?, &refinement, options)?;
        let own = vec![convergence(&found.statistics), levels(&refinement, &found.levels, &found.statistics)];
        Ok(Outcome { instance: subject.instance()?, solution: found.solution, own })
    },
};

fn refinement(settings: &Node) -> Result<Refinement> {
    let refinement: Refinement = with_list(settings, "parameters")?.decode()?;
    refinement.check().map_err(|error| settings.place.locate(error))?;
    Ok(refinement)
}

/// A row for each equilibrium and statistic.
fn convergence(found: &[Convergence]) -> Table {
    let number = |value: fn(&Convergence) -> Option<f64>| Column::Number(found.iter().map(value).collect());
    let mut table = Table::of("equilibrium", Column::counts(found.iter().map(|each| each.equilibrium)));
    table.push("statistic", Column::texts(found.iter().map(|each| &each.statistic)));
    table.push("value", number(|each| each.values[0]));
    table.push("finest", number(|each| *each.values.last()?));
    table.push("trend", Column::texts(found.iter().map(|each| each.trend)));
    table.push("order", number(|each| each.order));
    table.push("extrapolated", number(|each| each.extrapolated));
    table.push("uncertainty", number(|each| each.uncertainty));
    table
}

/// A row for each equilibrium, statistic and grid.
fn levels(refinement: &Refinement, levels: &[Level], found: &[Convergence]) -> Table {
    let rows: Vec<_> = found.iter().flat_map(|each| (0..levels.len()).map(move |at| (each, at))).collect();
    let change =
        |(each, at): &(&Convergence, usize)| Some(each.values[*at]? - each.values[at.checked_sub(1)?]?);
    let mut table = Table::of("equilibrium", Column::counts(rows.iter().map(|(each, _)| each.equilibrium)));
    table.push("statistic", Column::texts(rows.iter().map(|(each, _)| &each.statistic)));
    table.push("level", Column::counts(rows.iter().map(|(_, at)| *at)));
    // A sweep over the same parameter has a column of its name.
    for (which, name) in refinement.parameters.iter().enumerate() {
        let values = rows.iter().map(|(_, at)| levels[*at].parameters[which]);
        table.push(&format!("refined_{name}"), Column::numbers(values));
    }
    table.push("states", Column::counts(rows.iter().map(|(_, at)| levels[*at].states)));
    table.push("value", Column::Number(rows.iter().map(|(each, at)| each.values[*at]).collect()));
    table.push("change", Column::Number(rows.iter().map(change).collect()));
    table
}
