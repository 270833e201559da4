//! The `panel` stage: a row for each agent and period in the stationary equilibrium.

use crate::analysis::{Panel, PanelDesign, simulate_panel};
use crate::table::{Column, Table};
use crate::{CompiledModel, Equilibrium, Game, Result};

use super::{Analysis, Outcome, tables, with_list};

/// The columns that every panel has. A model's own name for one gains an underscore.
const OWN: [&str; 4] = ["agent", "period", "payoff", "exit"];

pub const PANEL: Analysis = Analysis {
    kind: "panel",
    keys: &["agents", "periods", "lets"],
    tables: tables!["panel"],
    shown: 0,
    is_random: true,
    moves_parameters: false,
    outline: |settings, _, instance| {
        let (model, design) = (instance.model()?, with_list(settings, "lets")?.decode()?);
        Ok(vec![rows(model, &design, 0, &[], Panel::default())?])
    },
    run: |subject, options, settings| {
        let (instance, design) = (subject.instance()?, with_list(settings, "lets")?.decode()?);
        let (model, solution, mut table) = (instance.model()?, instance.solve(options)?, Table::default());
        for (number, found @ Equilibrium { values, .. }) in solution.equilibria.iter().enumerate() {
            table.append(rows(
                model,
                &design,
                number,
                values,
                simulate_panel(model, found, &design, options)?,
            )?)?;
        }
        Ok(Outcome { instance, solution, own: vec![table] })
    },
};

fn rows(
    model: &CompiledModel,
    design: &PanelDesign,
    equilibrium: usize,
    values: &[f64],
    panel: Panel,
) -> Result<Table> {
    let spec = model.spec();
    let mut table = Table::of("equilibrium", Column::counts(panel.agent.iter().map(|_| equilibrium)));
    table.push("agent", Column::counts(panel.agent));
    table.push("period", Column::counts(panel.period));
    let in_states = |at: usize| {
        let by_state: Vec<f64> =
            (0..spec.state_count()).filter_map(|state| Some(spec.state_values(state).nth(at)?.1)).collect();
        panel.state.iter().map(|state| by_state[*state]).collect()
    };
    let mut columns = (0..spec.states.len()).map(in_states).chain(panel.actions).chain(panel.lets);
    let variables = spec.states.iter().chain(&spec.actions).map(|variable| variable.name.clone());
    let names: Vec<String> = variables.chain(design.let_names(model)?).collect();
    for own in &names {
        let mut name = own.clone();
        while OWN.contains(&name.as_str()) || (name != *own && names.contains(&name)) {
            name.push('_');
        }
        let values = columns.next().unwrap_or_default().into_iter();
        table.push(
            &name,
            Column::Number(values.map(|value: f64| value.is_finite().then_some(value)).collect()),
        );
    }
    table.push("payoff", Column::numbers(panel.payoff));
    table.push("value", Column::numbers(panel.state.iter().map(|state| values[*state])));
    table.push("exit", Column::Flag(panel.exit.into_iter().map(Some).collect()));
    table.push("mass", Column::numbers(panel.mass));
    Ok(table)
}
