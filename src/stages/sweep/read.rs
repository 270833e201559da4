//! Reads and checks a sweep's settings, and applies a trial's values to them.

use std::collections::BTreeSet;

use super::axis::{self, Axis};
use super::{EXPECT_WARNINGS, LABEL, REPLICATE, Sweep, option_names};
use crate::error::{Error, Result};
use crate::spelling::suggest;
use crate::stages::builder::Builder;
use crate::yaml::{Node, Place, Value};

const KEYS: [&str; 6] = ["model", "set", "sweep", "cases", "replicates", EXPECT_WARNINGS];

impl Sweep {
    /// Reads a stage's settings. `own_keys` belong to the kind and can be swept; `other_keys` are left to it.
    pub fn read(
        builder: &mut Builder<'_>,
        node: &Node,
        own_keys: &'static [&'static str],
        other_keys: &[&str],
    ) -> Result<Self> {
        let mut variable = option_names();
        variable.extend(own_keys.iter().map(|key| (*key).to_owned()));
        let keys: Vec<&str> =
            variable.iter().map(String::as_str).chain(KEYS).chain(other_keys.iter().copied()).collect();
        builder.report(node.allow_keys(&keys));
        builder.expected_warnings = phrases(node.get(EXPECT_WARNINGS))?;
        let varied = node.get("cases").map_or(&[][..], Node::items).iter().chain(node.get("sweep"));
        let varied_model = varied.filter_map(|values| values.get("model")).next();
        let model = node.require("model").map_err(|missing| {
            varied_model.map_or(missing, |model| cannot_vary("model", &model.place, &[]))
        })?;
        let mut subject = builder.model(model)?;
        builder.report(subject.replace_all(node.section("set")?));
        let mut sweep = Self {
            parameters: subject.parameter_names(),
            subject,
            settings: node.entries()?.iter().filter(|(key, _)| variable.contains(key)).cloned().collect(),
            own_keys,
            axes: Vec::from_iter(node.get("cases").map(Axis::of_cases).transpose()?),
            seed: builder.seed,
            place: node.place.clone(),
        };
        variable.extend(sweep.parameters.iter().cloned());
        let mut swept = node.section("sweep")?.to_vec();
        swept.sort_by(|left, right| left.0.cmp(&right.0));
        for (name, values) in &swept {
            sweep.axes.push(Axis::of_list(name, values)?);
        }
        sweep.check_names(&variable)?;
        for (name, value) in builder.trial.iter().filter(|(name, _)| variable.contains(name)) {
            sweep.try_value(name, value)?;
        }
        let trial_replicates =
            builder.trial.iter().find(|(name, _)| name == "replicates").map(|(_, count)| count);
        if let Some(count) = node.get("replicates") {
            if sweep.is_parameter(REPLICATE) {
                let error =
                    count.place.error("the column `replicate` would clash with the model's parameter");
                return Err(error.help("rename the parameter"));
            }
            sweep.axes.push(Axis::of_count(REPLICATE, trial_replicates.unwrap_or(count))?);
            variable.push("replicates".to_owned());
        }
        builder.uptake.settable.append(&mut variable);
        builder.uptake.swept.extend(swept.into_iter().map(|(name, _)| name));
        axis::check_size(sweep.axes.iter().map(|axis| axis.len() as f64).product(), &node.place)?;
        sweep.check_values()?;
        Ok(sweep)
    }

    fn check_names(&self, known: &[String]) -> Result<()> {
        let mut seen = BTreeSet::new();
        let problems = self.axes.iter().flat_map(Axis::names).filter_map(|(name, place)| {
            if !known.iter().any(|own| own == name) && name != LABEL {
                return Some(cannot_vary(name, place, known));
            }
            (!seen.insert(name))
                .then(|| place.error(format!("`{name}` is in both `cases` and `sweep`")).help("keep one"))
        });
        Error::all(problems.collect::<Vec<_>>())
    }

    /// Reads each value once, so that a misspelt one is found before any work starts.
    fn check_values(&self) -> Result<()> {
        let rows = self.axes.iter().flat_map(|axis| (0..axis.len()).map(move |row| axis.row(row)));
        // A plain number is a valid parameter, and long sweeps are made of those.
        let rows = rows.filter(|row| {
            row.clone()
                .any(|(name, value)| !(value.is_number() && (self.is_parameter(name) || name == REPLICATE)))
        });
        self.configured([])?;
        Error::all(rows.filter_map(|row| self.configured(row).err()))
    }

    fn try_value(&mut self, name: &str, value: &Node) -> Result<()> {
        if let Some(axis) = self.axes.iter_mut().find(|axis| axis.names().any(|(own, _)| own == name)) {
            return axis.replace(name, value);
        }
        if self.is_parameter(name) {
            return self.subject.replace(name, value);
        }
        self.settings.insert(name.to_owned(), value.clone());
        Ok(())
    }
}

fn phrases(listed: Option<&Node>) -> Result<Vec<String>> {
    let phrase = |node: &Node| match &node.value {
        Value::Text(text) if !text.trim().is_empty() => Ok(text.trim().to_owned()),
        _ => Err(node
            .mismatch("some words of a warning")
            .help("write it like `expect_warnings: top of the grid`")),
    };
    listed.map_or(&[][..], Node::items).iter().map(phrase).collect()
}

/// The error for a name in `cases` or `sweep` that is not among the `known` parameters and options.
fn cannot_vary(name: &str, place: &Place, known: &[String]) -> Error {
    let help = match name {
        "model" => {
            return place.error("one stage cannot vary `model`, since each model's tables have their own columns").help(
                "give each model a stage, and stack their tables with `UNION ALL` in an `aggregate` stage",
            );
        }
        "set" => "list the parameters here themselves, without `set`".to_owned(),
        "seed" | "replicates" => "for several random streams, give the stage `replicates: N`".to_owned(),
        _ => suggest(name, known),
    };
    place.error(format!("`{name}` is neither a parameter of the model nor an option")).help(help)
}
