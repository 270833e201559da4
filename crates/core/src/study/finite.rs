//! The `finite` stage: populations of N agents who play the equilibrium's policy.

use crate::analysis::{FiniteGap, FiniteGaps, Populations, simulate_populations};
use crate::table::{Column, Table};
use crate::yaml::Node;
use crate::{Equilibrium, Result, Spec};

use super::{Analysis, Outcome, tables, with_list};

pub const FINITE: Analysis = Analysis {
    kind: "finite",
    keys: &["agents", "periods", "burn_in"],
    tables: tables!["gaps", "paths"],
    shown: 1,
    is_random: true,
    moves_parameters: false,
    outline: |settings, _, instance| {
        populations(settings).map(|_| vec![gaps(instance.spec(), &[], &[]), paths(instance.spec(), &[])])
    },
    run: |subject, options, settings| {
        let (instance, populations) = (subject.instance()?, populations(settings)?);
        let (model, solution) = (instance.model()?, instance.solve(options)?);
        let simulate =
            |equilibrium: &Equilibrium| simulate_populations(model, equilibrium, &populations, options);
        let found: Vec<FiniteGaps> = solution.equilibria.iter().map(simulate).collect::<Result<_>>()?;
        let own = vec![gaps(instance.spec(), &solution.equilibria, &found), paths(instance.spec(), &found)];
        Ok(Outcome { instance, solution, own })
    },
};

fn populations(settings: &Node) -> Result<Populations> {
    with_list(settings, "agents")?.decode()
}

/// Each population, with the number of its equilibrium.
fn sizes(found: &[FiniteGaps]) -> impl Iterator<Item = (usize, &FiniteGap)> {
    found.iter().enumerate().flat_map(|(at, all)| all.populations.iter().map(move |one| (at, one)))
}

/// A row for each equilibrium, size and interaction.
fn gaps(spec: &Spec, equilibria: &[Equilibrium], found: &[FiniteGaps]) -> Table {
    let rows: Vec<_> = sizes(found)
        .flat_map(|(at, one)| (0..spec.interactions.len()).map(move |which| (at, one, which)))
        .collect();
    let mut table = Table::of("equilibrium", Column::counts(rows.iter().map(|(at, ..)| *at)));
    table.push("size", Column::counts(rows.iter().map(|(_, one, _)| one.agents)));
    table.push("interaction", Column::texts(rows.iter().map(|(.., which)| &spec.interactions[*which].name)));
    table.push(
        "mean_field",
        Column::numbers(rows.iter().map(|(at, _, which)| equilibria[*at].interactions[*which])),
    );
    table.push("mean", Column::numbers(rows.iter().map(|(_, one, which)| one.mean[*which])));
    table.push("gap", Column::numbers(rows.iter().map(|(_, one, which)| one.gap[*which])));
    table.push(
        "independent_gap",
        Column::numbers(rows.iter().map(|(_, one, which)| one.independent_gap[*which])),
    );
    table.push("replaced", Column::numbers(rows.iter().map(|(_, one, _)| one.replaced)));
    table.push("growth_factor", Column::numbers(rows.iter().map(|(at, ..)| found[*at].growth)));
    table.push("stable", Column::Flag(rows.iter().map(|(at, ..)| Some(found[*at].stable)).collect()));
    table
}

/// A row for each equilibrium, size and period.
fn paths(spec: &Spec, found: &[FiniteGaps]) -> Table {
    let rows: Vec<_> =
        sizes(found).flat_map(|(at, one)| (0..one.path.len()).map(move |period| (at, one, period))).collect();
    let mut table = Table::of("equilibrium", Column::counts(rows.iter().map(|(at, ..)| *at)));
    table.push("size", Column::counts(rows.iter().map(|(_, one, _)| one.agents)));
    table.push("period", Column::counts(rows.iter().map(|(.., period)| period + 1)));
    for (which, name) in spec.interaction_names().enumerate() {
        table.push(name, Column::numbers(rows.iter().map(|(_, one, period)| one.path[*period][which])));
    }
    table
}
