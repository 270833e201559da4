//! The game that a simulator says it is.

use std::collections::BTreeSet;

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::language::names::{check_name, reserved, response_column};
use crate::model::Spec;

/// The version of the protocol in `docs/simulators.md`.
pub const PROTOCOL: u32 = 1;

/// The reply to `describe`.
#[derive(Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Description {
    protocol: u32,
    /// It must be there, and is null if it varies.
    #[serde(deserialize_with = "Option::deserialize")]
    discount: Option<f64>,
    #[serde(default)]
    exit: bool,
    #[serde(default)]
    /// Whether the statistics need the agents' values.
    pub values: bool,
    temperature: f64,
    r#type: Option<Type>,
    states: Vec<Variable>,
    #[serde(default)]
    actions: Vec<Variable>,
    #[serde(default)]
    interactions: Vec<Interaction>,
    #[serde(default)]
    reports: Vec<String>,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Type {
    name: String,
    values: Vec<f64>,
    shares: Vec<f64>,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Variable {
    name: String,
    grid: Vec<f64>,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Interaction {
    name: String,
    bounds: [f64; 2],
    #[serde(default)]
    zero: bool,
}

impl Description {
    /// Checks the description, and that none of its names is that of a parameter.
    pub fn spec(&self, parameters: &[String]) -> Result<Spec> {
        if self.protocol != PROTOCOL {
            let message =
                format!("the simulator speaks protocol {}, and this mfe speaks {PROTOCOL}", self.protocol);
            return Err(Error::new(message));
        }
        let mut spec = Spec::new(self.discount.unwrap_or(0.0), self.temperature);
        spec = if self.discount.is_none() { spec.varying_discount() } else { spec };
        spec = if self.exit { spec.exit() } else { spec };
        spec = self
            .r#type
            .iter()
            .fold(spec, |spec, own| spec.types(&own.name, &own.values[..], &own.shares[..]));
        spec = self.states.iter().fold(spec, |spec, own| spec.state(&own.name, &own.grid[..]));
        spec = self.actions.iter().fold(spec, |spec, own| spec.action(&own.name, &own.grid[..]));
        for Interaction { name, bounds: [low, high], zero } in &self.interactions {
            spec = if *zero { spec.zero(name, *low, *high) } else { spec.interaction(name, *low, *high) };
        }
        spec = self.reports.iter().fold(spec, |spec, name| spec.report(name));
        spec.check()?;
        check_names(&spec, parameters)?;
        Ok(spec)
    }
}

/// The names head the same result columns as a model file's, and so follow the same rules.
fn check_names(spec: &Spec, parameters: &[String]) -> Result<()> {
    let variables = spec.states.iter().chain(&spec.actions).map(|variable| &variable.name);
    let names = variables.chain(&spec.reports).chain(parameters).map(String::as_str);
    let mut seen = BTreeSet::new();
    for name in names.chain(spec.interaction_names()) {
        check_name(name)?;
        if !seen.insert(name) {
            return Err(Error::new(format!("the simulator uses the name `{name}` twice")));
        }
    }
    let taken = spec.interaction_names().map(response_column).find(|column| seen.contains(column.as_str()));
    taken.map_or(Ok(()), |column| Err(reserved(&column)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_follow_the_rules_of_a_model_file() {
        let check = |report: &str| {
            let spec = Spec::new(0.0, 0.0).state("place", [0.0]).interaction("crowd", 0.0, 1.0);
            check_names(&spec.report(report), &["fare".to_owned()])
        };
        check("share").unwrap();
        for (name, expected) in [
            ("place", "twice"),
            ("crowd", "twice"),
            ("fare", "twice"),
            ("2nd", "cannot be a name"),
            ("mass", "is reserved"),
            ("response_crowd", "is reserved"),
        ] {
            assert!(check(name).unwrap_err().to_string().contains(expected), "{name}");
        }
    }
}
