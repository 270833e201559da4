//! The flags that go on from a solve to an analysis, as the stages of the same names do.

use mfe_core::Result;
use mfe_core::study::{Analysis, SOLVE, design, finite, refine, sensitivity, transition};
use mfe_core::yaml::{Node, Place};

use super::flags::{command_line, list};
use crate::cli::assignments;

#[derive(clap::Args)]
#[command(next_help_heading = "Analysis")]
#[command(group = clap::ArgGroup::new("analysis").args(["sensitivity", "calibrate", "maximize", "refine", "agents", "path"]).conflicts_with("at"))]
#[command(group = clap::ArgGroup::new("timed").args(["agents", "path"]))]
#[command(group = clap::ArgGroup::new("design").args(["calibrate", "maximize"]).requires("over"))]
pub(super) struct AnalysisFlags {
    /// Differentiate the equilibrium and the reports in these parameters
    #[arg(long, value_name = "NAME,...")]
    sensitivity: Option<String>,
    /// Choose the parameters of --over so that a statistic has this value
    #[arg(long, value_name = "NAME=VALUE")]
    calibrate: Vec<String>,
    /// How much a target's squared miss counts, where not all can be hit [default: 1]
    #[arg(long, value_name = "NAME=WEIGHT", requires = "calibrate")]
    weights: Vec<String>,
    /// Choose the parameters of --over to maximise this statistic
    #[arg(long, value_name = "NAME")]
    maximize: Option<String>,
    /// A parameter to choose, with its bounds
    #[arg(long, value_name = "NAME=LO,HI", requires = "design")]
    over: Vec<String>,
    /// The largest relative miss that a calibration may leave
    #[arg(long, value_name = "X", requires = "calibrate")]
    within: Option<String>,
    /// The most points of the scan to refine; --intervals sets the scan
    #[arg(long, value_name = "N", requires = "design")]
    starts: Option<String>,
    /// Solve again as these parameters double, such as the sizes of grids
    #[arg(long, value_name = "NAME,...")]
    refine: Option<String>,
    /// How often they double [default: 3]
    #[arg(long, value_name = "N", requires = "refine")]
    doublings: Option<String>,
    /// Simulate populations of these sizes that play the equilibrium's policy
    #[arg(long, value_name = "N,...")]
    agents: Option<String>,
    /// The periods to measure, or of a path
    #[arg(long, value_name = "N", requires = "timed")]
    periods: Option<String>,
    /// The periods to run before measuring
    #[arg(long, value_name = "N", requires = "agents")]
    burn_in: Option<String>,
    /// Find the path that follows when a parameter moves so: a formula of t, or a list
    #[arg(long, value_name = "NAME=PATH")]
    path: Vec<String>,
    /// Give the first-order response to it
    #[arg(long, requires = "path")]
    linear: bool,
    /// Keep the distribution and the policy of these periods, for --out
    #[arg(long, value_name = "T,...", requires = "path")]
    snapshots: Option<String>,
    /// Compute the path's Jacobians, for --out
    #[arg(long, requires = "path")]
    jacobians: bool,
    /// End in the lowest or the highest of several equilibria
    #[arg(long, value_name = "WHICH", requires = "path")]
    end: Option<String>,
}

impl AnalysisFlags {
    /// The analysis that the flags ask for, with its settings. As in a stage, it takes from `options` any
    /// that has the name of one of its own.
    pub fn chosen(&self, options: &mut Vec<(String, Node)>) -> Result<(&'static Analysis, Node)> {
        let analysis = if self.sensitivity.is_some() {
            &sensitivity::SENSITIVITY
        } else if !self.calibrate.is_empty() {
            &design::CALIBRATE
        } else if self.maximize.is_some() {
            &design::OPTIMIZE
        } else if self.refine.is_some() {
            &refine::REFINE
        } else if self.agents.is_some() {
            &finite::FINITE
        } else if !self.path.is_empty() {
            &transition::TRANSITION
        } else {
            &SOLVE
        };
        let mut settings = self.settings()?;
        for (key, value) in options.extract_if(.., |(key, _)| analysis.keys.contains(&key.as_str())) {
            // The flag makes a list even of one number.
            settings.push((key, if let [one] = value.items() { one.clone() } else { value }));
        }
        Ok((analysis, Node::map(settings, &command_line())))
    }

    /// What was given, under the keys of a stage. clap has seen to it that all belong to one analysis.
    fn settings(&self) -> Result<Vec<(String, Node)>> {
        let typed = |flag: &str, text: &Option<String>, read: fn(&str, Place) -> Node| {
            text.as_ref().map(|text| read(text, Place::named(format!("--{flag} {text}"))))
        };
        let map = |entries: Vec<_>| (!entries.is_empty()).then(|| Node::map(entries, &command_line()));
        let over = assignments("--over", &self.over)?.into_iter();
        let over = over.map(|(name, bounds)| (name, list(&format!("{bounds:#}"), bounds.place)));
        let settings = [
            ("parameters", typed("sensitivity", &self.sensitivity, list)),
            ("targets", map(assignments("--calibrate", &self.calibrate)?)),
            ("weights", map(assignments("--weights", &self.weights)?)),
            ("maximize", typed("maximize", &self.maximize, Node::typed)),
            ("over", map(over.collect())),
            ("within", typed("within", &self.within, Node::typed)),
            ("starts", typed("starts", &self.starts, Node::typed)),
            ("parameters", typed("refine", &self.refine, list)),
            ("doublings", typed("doublings", &self.doublings, Node::typed)),
            ("agents", typed("agents", &self.agents, list)),
            ("periods", typed("periods", &self.periods, Node::typed)),
            ("burn_in", typed("burn-in", &self.burn_in, Node::typed)),
            ("path", map(assignments("--path", &self.path)?)),
            ("linear", typed("linear", &self.linear.then(|| "true".to_owned()), Node::typed)),
            ("snapshots", typed("snapshots", &self.snapshots, list)),
            ("jacobians", typed("jacobians", &self.jacobians.then(|| "true".to_owned()), Node::typed)),
            ("end", typed("end", &self.end, Node::typed)),
        ];
        Ok(settings.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect())
    }
}
