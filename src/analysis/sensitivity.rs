//! How an equilibrium and its reports move with a parameter.

use super::{check_parameter, solve_exactly};
use crate::error::{Error, Result, readable};
use crate::language::{CompiledModel, ModelFile};
use crate::model::{Game, Spec};
use crate::numeric::dense::{Matrix, difference, identity, inverse, moved, times};
use crate::numeric::derivative::{FIRST_STEP, derivative};
use crate::solve::all::jacobian;
use crate::solve::{Equilibrium, Options, Solution, evaluate, solve};

/// The half-width of the bracket in which a step of F is followed, as a share of the bounds.
const FOLLOWING: f64 = 1e-2;

/// The derivatives of one equilibrium in one parameter. A `None` means that there is no derivative.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sensitivity {
    /// The equilibrium's place in the solution.
    pub equilibrium: usize,
    /// The parameter's name.
    pub parameter: String,
    /// The parameter's value.
    pub value: f64,
    /// The derivative of each interaction.
    pub interactions: Vec<Option<f64>>,
    /// The derivative of each report, through the interactions too.
    pub report: Vec<Option<f64>>,
    /// The derivative of [`Equilibrium::welfare`].
    pub welfare: Option<f64>,
}

/// Solves the model, and differentiates each equilibrium in each of `parameters`. Parameters that are
/// defined from one of these move with it.
///
/// By the implicit function theorem, dm/dθ = (I − ∂F/∂m)⁻¹ ∂F/∂θ. On a step of F, which has no such
/// derivatives, it takes differences of whole solves.
///
/// ```
/// let file = mfe::ModelFile::builtin("adoption")?;
/// let (_, slopes) = mfe::analysis::sensitivities(&file, &["fee"], &mfe::Options::default())?;
/// assert!(slopes[0].interactions[0].unwrap() < 0.0);
/// # Ok::<(), mfe::Error>(())
/// ```
pub fn sensitivities(
    file: &ModelFile,
    parameters: &[impl AsRef<str>],
    options: &Options,
) -> Result<(Solution, Vec<Sensitivity>)> {
    let model = file.compile()?;
    let read = |name| Parameter::new(file, &model, AsRef::as_ref(name));
    let parameters = parameters.iter().map(read).collect::<Result<Vec<_>>>()?;
    let mut solution = solve_exactly(&model, options)?;
    let (spec, mut found) = (options.applied_to(model.spec())?, Vec::new());
    for (number, equilibrium) in solution.equilibria.iter().enumerate() {
        let (m, size) = (&equilibrium.interactions, spec.interactions.len());
        let point = Point { spec: &spec, options, equilibrium };
        let is_solved = equilibrium.status.is_success();
        let is_smooth = is_solved && size > 0 && !equilibrium.is_on_step(&spec);
        let in_m = if is_smooth { jacobian(&spec, m, |m| point.outcomes(&model, m))? } else { None };
        for parameter in &parameters {
            let slopes = match &in_m {
                _ if !is_solved => None,
                Some(in_m) => point.implicit(parameter, in_m)?,
                None => point.by_solving(parameter)?,
            };
            if slopes.is_none() {
                solution.warnings.push(format!(
                    "there is no derivative in `{}` at {}: the search failed, or the equilibrium jumps or folds there",
                    parameter.name,
                    spec.describe_point(m)
                ));
            }
            let slope = |at: usize| slopes.as_ref().map(|slopes| slopes[at]);
            let report = equilibrium.report.iter().enumerate().map(|(at, own)| own.and(slope(size + 1 + at)));
            found.push(Sensitivity {
                equilibrium: number,
                parameter: parameter.name.to_owned(),
                value: parameter.value,
                interactions: (0..size).map(slope).collect(),
                welfare: slope(size),
                report: report.collect(),
            });
        }
    }
    Ok((solution, found))
}

struct Parameter<'a> {
    file: &'a ModelFile,
    name: &'a str,
    value: f64,
}

impl<'a> Parameter<'a> {
    fn new(file: &'a ModelFile, model: &CompiledModel, name: &'a str) -> Result<Self> {
        let parameter = Self { file, name, value: check_parameter(file, model, name)? };
        let size = |model: &CompiledModel| (model.spec().state_count(), model.spec().action_count());
        let sides = [1.0, -1.0].map(|side| parameter.moved(side * FIRST_STEP * parameter.scale()));
        if sides.iter().any(Result::is_ok) && sides.iter().flatten().all(|near| size(near) == size(model)) {
            return Ok(parameter);
        }
        Err(Error::new(format!("the model is not continuous in `{name}` at {}", readable(parameter.value)))
            .help("sweep a count, such as the size of a grid, instead"))
    }

    fn scale(&self) -> f64 {
        if self.value == 0.0 { 1.0 } else { self.value.abs() }
    }

    fn moved(&self, step: f64) -> Result<CompiledModel> {
        self.file.clone().set(self.name, self.value + step)?.compile()
    }
}

struct Point<'a> {
    spec: &'a Spec,
    options: &'a Options,
    equilibrium: &'a Equilibrium,
}

impl Point<'_> {
    /// The interactions, the welfare and the reports in one list. A report that is undefined counts as 0.
    fn listed(&self, model: &CompiledModel, interactions: &[f64], at: &Equilibrium) -> Result<Vec<f64>> {
        let welfare = at.average_payoffs(&self.options.applied_to(model.spec())?);
        let reports = at.report.iter().map(|report| report.unwrap_or(0.0));
        Ok(interactions.iter().copied().chain([welfare]).chain(reports).collect())
    }

    fn outcomes(&self, model: &CompiledModel, m: &[f64]) -> Result<Vec<f64>> {
        let at = evaluate(model, &[m.to_vec()], self.options)?.swap_remove(0);
        self.listed(model, &at.response, &at)
    }

    /// `in_m` holds the outcomes' derivatives in the interactions.
    fn implicit(&self, parameter: &Parameter<'_>, in_m: &Matrix) -> Result<Option<Vec<f64>>> {
        let m = &self.equilibrium.interactions;
        let gap_slopes: Matrix =
            identity(m.len()).iter().zip(in_m).map(|(unit, row)| difference(unit, row)).collect();
        let Some(feedback) = inverse(&gap_slopes) else { return Ok(None) };
        let (mut tangent, mut slopes) = (vec![0.0; m.len()], None);
        // Where F is steep, a report's direct and indirect effects are large and nearly cancel. So a second
        // round differentiates along the tangent that the first found, and corrects what is left.
        for _ in 0..2 {
            let along = |step: f64| {
                self.outcomes(&parameter.moved(step)?, &self.spec.clamped(&moved(m, step, &tangent)))
            };
            let Some(direct) = derivative(along, parameter.scale())? else { break };
            let correction = times(&feedback, &difference(&direct[..m.len()], &tangent));
            tangent = moved(&tangent, 1.0, &correction);
            let total = moved(&direct, 1.0, &times(in_m, &correction));
            slopes = Some([&tangent[..], &total[m.len()..]].concat());
            // On the bounds, the tangent can be followed one way only.
            let ends = [1.0, -1.0].map(|side| moved(m, side * FIRST_STEP * parameter.scale(), &tangent));
            if ends.iter().any(|end| self.spec.clamped(end) != *end) {
                break;
            }
        }
        Ok(slopes)
    }

    fn by_solving(&self, parameter: &Parameter<'_>) -> Result<Option<Vec<f64>>> {
        let mut options = Options { temperature: self.options.temperature, ..Options::default() };
        match (&self.spec.interactions[..], &self.equilibrium.interactions[..]) {
            ([interaction], [m]) => {
                let [low, high] = interaction.bounds;
                let reach = FOLLOWING * (high - low);
                options.bracket = Some([low.max(m - reach), high.min(m + reach)]);
            }
            (_, m) => options.start = Some(m.to_vec()),
        }
        let solved = |step: f64| {
            let model = parameter.moved(step)?;
            let found = solve(&model, &options)?.equilibria.swap_remove(0);
            self.listed(&model, &found.interactions, &found)
        };
        derivative(solved, parameter.scale())
    }
}
