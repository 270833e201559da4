//! The `solve` stage, and the stages that solve and then go on to analyse the equilibrium.

pub(crate) mod design;
pub(crate) mod finite;
pub(crate) mod panel;
pub(crate) mod refine;
pub(crate) mod sensitivity;
pub(crate) mod transition;

use mfe_core::internal::readable;
use mfe_core::yaml::{Node, Value};
use mfe_core::{Error, Options, Result, Solution, Spec, Status};
use mfe_render::table::{Datum, Table};

use super::builder::{Builder, every};
use super::results;
use super::subject::{Instance, Subject};
use super::sweep::Point;
use super::swept::{self, Study};
use crate::pipeline::{Recipe, Work};

/// One way to use a solve, from a stage or from the command line. Its settings come as a map.
pub(crate) struct Analysis {
    pub kind: &'static str,
    pub keys: &'static [&'static str],
    /// Its own tables, and then those of every solve.
    pub tables: &'static [&'static str],
    /// How many of them the command prints.
    pub shown: usize,
    /// Whether it samples, whatever the method.
    pub is_random: bool,
    /// Whether it moves parameters, and so the others that are defined from them.
    pub moves_parameters: bool,
    /// Checks the settings, and returns its own tables with no rows.
    pub outline: fn(&Node, &Subject, &Instance) -> Result<Vec<Table>>,
    pub run: fn(&Subject, &Options, &Node) -> Result<Outcome>,
}

pub(crate) struct Outcome {
    /// The model that was solved.
    pub instance: Instance,
    pub solution: Solution,
    pub own: Vec<Table>,
}

/// The names of an analysis's tables.
macro_rules! tables {
    ($($own:literal),*) => {
        &[$($own,)* "equilibria", "distribution", "policy", "values", "trace"]
    };
}
use tables;

pub(crate) const SOLVE: Analysis = Analysis {
    kind: "solve",
    keys: &[],
    tables: tables![],
    shown: 0,
    is_random: false,
    moves_parameters: false,
    outline: |_, _, _| Ok(Vec::new()),
    run: |subject, options, _| {
        let instance = subject.instance()?;
        Ok(Outcome { solution: instance.solve(options)?, instance, own: Vec::new() })
    },
};

impl Outcome {
    pub fn tables(&self) -> Vec<Table> {
        [self.own.clone(), results::tables(self.instance.spec(), &self.solution)].concat()
    }
}

/// The settings, with one value under `key` taken as a list of one.
fn with_list(settings: &Node, key: &str) -> Result<Node> {
    let listed = |(own, node): &(String, Node)| {
        let list = || Node { value: Value::List(node.items().to_vec()), place: node.place.clone() };
        (own.clone(), if own == key { list() } else { node.clone() })
    };
    Ok(Node::map(settings.entries()?.iter().map(listed), &settings.place))
}

/// Refuses a table that says that a target was not reached.
pub(crate) fn check_reached(table: &Table) -> Result<()> {
    if table.rows() == 0 || table.get(design::REACHED, 0) != Datum::Flag(false) {
        return Ok(());
    }
    let best: Vec<String> = table
        .names()
        .filter(|name| *name != design::REACHED)
        .map(|name| format!("{name} = {}", table.get(name, 0)))
        .collect();
    Err(Error::new("the calibration did not reach its targets")
        .note(format!("it came nearest at {}", best.join(", ")))
        .help("widen the bounds, scan more intervals, or allow a larger miss with `within`"))
}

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
