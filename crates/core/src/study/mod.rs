//! A solve, or an analysis that goes on from one, from its settings to its tables.

pub mod design;
pub mod finite;
pub mod panel;
pub mod refine;
pub mod results;
pub mod sensitivity;
mod subject;
pub mod transition;

use crate::table::{Datum, Table};
use crate::yaml::{Node, Value};
use crate::{Error, Options, Result, Solution};
pub use subject::{Instance, Subject, needs_a_model};

/// One way to use a solve, from a stage, the command line or Python. Its settings come as a map.
pub struct Analysis {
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
    pub outline: fn(&Node, &dyn Subject, &Instance) -> Result<Vec<Table>>,
    pub run: fn(&dyn Subject, &Options, &Node) -> Result<Outcome>,
}

pub struct Outcome {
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

pub const SOLVE: Analysis = Analysis {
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
    /// Refuses a solve that did not converge, and a calibration that missed its targets.
    pub fn check(&self) -> Result<()> {
        let mut statuses = self.solution.equilibria.iter().map(|each| each.status);
        match statuses.find(|status| !status.is_success()) {
            Some(status) => Err(Error::new(format!("the solve did not converge; its status is `{status}`"))),
            None => self.own.first().map_or(Ok(()), check_reached),
        }
    }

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
pub fn check_reached(table: &Table) -> Result<()> {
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
