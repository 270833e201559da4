//! The `calibrate` and `optimize` stages: parameters that hit targets, or that maximise a statistic.

use std::collections::BTreeMap;

use crate::Result;
use crate::analysis::{Calibration, Design, Optimization, Trial, calibrate, optimize};
use crate::table::{Column, Table};
use crate::yaml::Node;

use super::{Analysis, Outcome, Subject, tables};

pub(super) const REACHED: &str = "reached";

pub const CALIBRATE: Analysis = Analysis {
    kind: "calibrate",
    keys: &["targets", "weights", "over", "within", "intervals", "starts"],
    tables: tables!["best", "trials"],
    shown: 1,
    is_random: false,
    moves_parameters: true,
    outline: |settings, _, _| Ok(Columns::of_calibration(&settings.decode()?).tables(None)),
    run: |subject, options, settings| {
        let goal = settings.decode()?;
        Columns::of_calibration(&goal).outcome(
            subject,
            settings,
            calibrate(subject.model_file()?, &goal, options)?,
        )
    },
};

pub const OPTIMIZE: Analysis = Analysis {
    kind: "optimize",
    keys: &["maximize", "over", "intervals", "starts"],
    tables: tables!["best", "trials"],
    shown: 1,
    is_random: false,
    moves_parameters: true,
    outline: |settings, _, _| Ok(Columns::of_optimization(&settings.decode()?).tables(None)),
    run: |subject, options, settings| {
        let goal = settings.decode()?;
        Columns::of_optimization(&goal).outcome(
            subject,
            settings,
            optimize(subject.model_file()?, &goal, options)?,
        )
    },
};

struct Columns {
    parameters: Vec<String>,
    statistics: Vec<String>,
    has_targets: bool,
}

impl Columns {
    fn of_calibration(goal: &Calibration) -> Self {
        Self {
            parameters: goal.over.keys().cloned().collect(),
            statistics: goal.targets.keys().cloned().collect(),
            has_targets: true,
        }
    }

    fn of_optimization(goal: &Optimization) -> Self {
        Self {
            parameters: goal.over.keys().cloned().collect(),
            statistics: vec![goal.maximize.clone()],
            has_targets: false,
        }
    }

    fn table(&self, trials: &[Trial]) -> Table {
        let mut table = Table::default();
        let mut add = |names: &[String], values: fn(&Trial) -> &BTreeMap<String, f64>| {
            for name in names {
                table.push(
                    name,
                    Column::Number(trials.iter().map(|trial| values(trial).get(name).copied()).collect()),
                );
            }
        };
        add(&self.parameters, |trial| &trial.parameters);
        add(&self.statistics, |trial| &trial.statistics);
        table
    }

    fn tables(&self, design: Option<&Design>) -> Vec<Table> {
        let mut best = self.table(design.map_or(&[], |design| std::slice::from_ref(&design.best)));
        if self.has_targets {
            best.push(REACHED, Column::Flag(design.iter().map(|design| Some(design.reached)).collect()));
        }
        let trials = design.map_or(&[][..], |design| &design.trials);
        vec![best, Table::of("trial", Column::counts(1..=trials.len())).beside(self.table(trials))]
    }

    fn outcome(&self, subject: &dyn Subject, settings: &Node, design: Design) -> Result<Outcome> {
        let mut chosen = subject.model_file()?.clone();
        for (name, value) in &design.best.parameters {
            chosen.replace(name, &Node::number(*value, &settings.place))?;
        }
        Ok(Outcome {
            instance: chosen.instance()?,
            own: self.tables(Some(&design)),
            solution: design.solution,
        })
    }
}
