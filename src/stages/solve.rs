//! The `solve` stage, and the stages that solve and then go on to analyse the equilibrium.

use mfe_core::internal::readable;
use mfe_core::study::{Analysis, Instance, SOLVE, check_reached, results};
use mfe_core::yaml::Node;
use mfe_core::{Error, Result, Solution, Spec, Status};
use mfe_render::table::Table;

use super::builder::{Builder, every};
use super::sweep::Point;
use super::swept::{self, Study};
use crate::pipeline::{Recipe, Work};

struct Solve {
    analysis: &'static Analysis,
    /// Unconverged statuses that are no failure here.
    expected: Vec<Status>,
}

pub(super) fn build(
    analysis: &'static Analysis,
    builder: &mut Builder<'_>,
    settings: &Node,
) -> Result<Box<dyn Work>> {
    let expected = settings.get("expect").map_or(&[][..], Node::items).iter().map(Node::decode);
    let expected = every(expected).unwrap_or_else(|error| {
        builder.report(Err(error));
        Vec::new()
    });
    swept::work(Solve { analysis, expected }, builder, settings, analysis.keys, &["expect"])
}

impl Study for Solve {
    fn kind(&self) -> &'static str {
        self.analysis.kind
    }

    fn is_random(&self) -> bool {
        self.analysis.is_random
    }

    fn moves_parameters(&self) -> bool {
        self.analysis.moves_parameters
    }

    fn outline(&self, point: &Point, instance: &Instance, spec: &Spec) -> Result<Vec<Table>> {
        Ok([
            (self.analysis.outline)(&point.own, &point.subject, instance)?,
            results::tables(spec, &Solution::default()),
        ]
        .concat())
    }

    fn compute(&self, point: &Point, warnings: &mut Vec<String>) -> Result<Vec<Table>> {
        let mut outcome = (self.analysis.run)(&point.subject, &point.options, &point.own)?;
        warnings.append(&mut outcome.solution.warnings);
        Ok(outcome.tables())
    }

    fn facts(&self, recipe: Recipe) -> Recipe {
        let mut expected: Vec<String> = self.expected.iter().map(Status::to_string).collect();
        expected.sort();
        if expected.is_empty() { recipe } else { recipe.with("expect", expected.join(", ")) }
    }

    fn accept(&self, table: &dyn Fn(usize) -> Result<Table>) -> Result<()> {
        let own = self.analysis.tables.len() - SOLVE.tables.len();
        if own > 0 {
            check_reached(&table(0)?)?;
        }
        let equilibria = table(own)?;
        for row in 0..equilibria.rows() {
            let status: Status = serde_json::from_value(equilibria.get("status", row).to_string().into())
                .map_err(|cause| Error::new(cause.to_string()))?;
            if !status.is_success() && !self.expected.contains(&status) {
                let residual = readable(equilibria.get("residual", row).as_number().unwrap_or(f64::NAN));
                let message = format!(
                    "the solve did not converge: its status is `{status}` and its residual {residual}"
                );
                let help = format!(
                    "change the method or its limits, or if this is the point, add `expect: {status}`"
                );
                return Err(Error::new(message).help(help));
            }
        }
        Ok(())
    }
}
