//! The `model` stage: names a model for other stages, and writes out its parameters and canonical form.

use super::builder::Builder;
use super::subject::Subject;
use crate::error::Result;
use crate::frames;
use crate::pipeline::{Artifact, Code, Joined, Made, Recipe, Work};
use crate::table::{Column, Table};
use crate::yaml::Node;

struct ModelStage(Subject);

pub(super) fn build(builder: &mut Builder<'_>, settings: &Node) -> Result<Box<dyn Work>> {
    let declared = builder.declared_model(settings)?;
    let names = declared.parameter_names();
    let mut values: Vec<(String, Node)> =
        builder.trial.iter().filter(|(name, _)| names.contains(name)).cloned().collect();
    // Values may suit the model only together. One that does not even alone may be a list for a sweep.
    if !values.is_empty() && check_with(&declared, &values).is_err() {
        values.retain(|value| {
            let refusal = check_with(&declared, std::slice::from_ref(value));
            refusal.map_err(|error| builder.uptake.declined.push((value.0.clone(), error))).is_ok()
        });
    }
    let mut subject = declared;
    subject.replace_all(&values)?;
    builder.uptake.settable.extend(names);
    builder.output("model.txt");
    Ok(Box::new(ModelStage(subject)))
}

fn check_with(subject: &Subject, values: &[(String, Node)]) -> Result<()> {
    let mut changed = subject.clone();
    changed.replace_all(values).and_then(|()| changed.check())
}

impl ModelStage {
    /// One row. A value that is not a number is text.
    fn parameters(&self) -> Result<Table> {
        let column = |(name, value): (String, String)| {
            (name, value.parse().map_or_else(|_| Column::texts([&value]), |number| Column::numbers([number])))
        };
        Ok(Table { columns: self.0.parameter_values()?.into_iter().map(column).collect() })
    }
}

impl Work for ModelStage {
    fn recipe(&self) -> Recipe {
        self.0.facts(Recipe::new("model", &[Code::Solver, Code::Table]), &self.0.parameter_forms())
    }

    fn make(&self, _: &[Artifact], _: Joined) -> Result<Made> {
        Ok(Made::of([frames::to_parquet(&self.parameters()?)?, self.0.canonical_text().into_bytes()]))
    }

    fn rehearse(&self, _: &[Option<Table>]) -> Result<Vec<Table>> {
        self.0.check()?;
        Ok(vec![self.parameters()?.without_rows()])
    }
}
