//! The path from one stationary equilibrium to another, under perfect foresight.
//!
//! The `economy` gives the residuals of a whole path. Its `jacobians` about a stationary point come from `news`, and
//! make the `system` that gives a `linear` response, or guides the steps of `newton` to the `nonlinear` path.

mod doubts;
mod economy;
mod effects;
mod ending;
mod jacobians;
mod linear;
mod margins;
mod news;
mod newton;
mod nonlinear;
mod shock;
mod system;

use super::{check_parameter, solve_exactly};
use crate::error::{Error, ErrorKind, Result};
use crate::language::{CompiledModel, ModelFile, MovingModel};
use crate::model::{Game, Spec};
use crate::numeric::sup_norm;
use crate::solve::{Equilibrium, Options, Select, Solution, Status};
use doubts::{Levels, RAISE_TEMPERATURE, has_steps, uniqueness_warning};
use economy::{Economy, Rest};
use ending::{Ending, Endings};
use jacobians::Jacobians;
use nonlinear::{Found, PathSearch};
pub use shock::{PathJacobian, Shock, Snapshot, Transition};

/// Interactions times periods: the side of a dense matrix.
const MOST_UNKNOWNS: usize = 8000;
/// States times periods, and the entries of all Jacobians.
const MOST_NUMBERS: usize = 200_000_000;
/// Agents with less of the mass than this may mix without its showing.
const NEGLIGIBLE_MASS: f64 = 1e-12;

impl Shock {
    /// Checks it against a model, and returns the names that [`Transition::parameters`] will have.
    #[doc(hidden)]
    pub fn moving_names(&self, file: &ModelFile, model: &CompiledModel) -> Result<Vec<String>> {
        Ok(self.prepare(file, model)?.0.scalars().into_iter().map(|(name, _)| name).collect())
    }

    /// The model for the path, and the parameters that have paths: at the start, and in each period.
    fn prepare(
        &self,
        file: &ModelFile,
        model: &CompiledModel,
    ) -> Result<(MovingModel, Vec<f64>, Vec<Vec<f64>>)> {
        self.check()?;
        let (spec, mut first, mut all) = (model.spec(), Vec::new(), vec![Vec::new(); self.periods]);
        let most = (MOST_UNKNOWNS / spec.interactions.len().max(1)).min(MOST_NUMBERS / spec.state_count());
        if self.periods > most {
            let error = Error::new(format!("a path of this model can have at most {most} periods"));
            return Err(error.help("use fewer periods, interactions or states").of_kind(ErrorKind::TooLarge));
        }
        for (name, path) in &self.paths {
            let values = file.path_values(name, path, self.periods).map_err(Error::in_options)?;
            first.push(
                check_parameter(file, model, name).map_err(|error| path.place.locate(error).in_options())?,
            );
            all.iter_mut().zip(values).for_each(|(all, value)| all.push(value));
        }
        Ok((MovingModel::new(file, &self.names())?, first, all))
    }

    fn names(&self) -> Vec<&str> {
        self.paths.iter().map(|(name, _)| name.as_str()).collect()
    }
}

/// Solves the model, and then the path that follows once everyone learns of the shock. The population starts in that
/// equilibrium, and the values after the last period are those of the equilibrium at the last parameters.
///
/// It is an error if no path is found. Read the warnings in [`Transition::start`].
///
/// ```
/// # use mfe_core as mfe;
/// use mfe::analysis::{Shock, transition};
///
/// let (file, mut options) = (mfe::ModelFile::builtin("capacity")?, mfe::Options::default());
/// options.temperature = Some(1.0);
/// let path = transition(&file, &Shock::new(100).path("intercept", 55), &options)?;
/// assert!((path.interactions[20][0] - 8.530042095).abs() < 1e-7);
/// assert!(path.start.warnings[0].contains("has not settled"));
/// # Ok::<(), mfe::Error>(())
/// ```
pub fn transition(file: &ModelFile, shock: &Shock, options: &Options) -> Result<Transition> {
    let stationary = file.compile()?;
    let (spec, (model, first, parameters)) =
        (options.applied_to(stationary.spec())?, shock.prepare(file, &stationary)?);
    let mut solution = starting_solution(&stationary, &spec, options)?;
    let (start, names) = (Rest::new(&model, solution.equilibria[0].clone(), first)?, shock.names());
    let endings = Endings { file, model: &model, spec: &spec, names: &names, start: &start, options };
    let mut economy = Economy::new(&model, &spec, options)?;
    let mut search = PathSearch { economy: &mut economy, endings: &endings, parameters: &parameters };

    let jacobians = if shock.jacobians { listed_jacobians(&mut search, &names)? } else { Vec::new() };
    let mut warnings =
        if shock.linear || shock.jacobians { derivative_warnings(search.economy) } else { Vec::new() };
    let (levels, end, values, welfare, residual, snapshots) = if shock.linear {
        let found = search.linear()?;
        warnings
            .extend(uniqueness_warning(found.winding_number).into_iter().chain(found.levels.warning(&spec)));
        (found.levels, None, found.values, found.welfare, found.residual, Vec::new())
    } else {
        let Found { course, solved, levels, winding_number } =
            to_an_end(&mut search, shock.end, &mut warnings)?;
        let mut path = solved.path;
        warnings.extend(uniqueness_warning(winding_number));
        warnings.extend(levels.warning(&spec).or_else(|| path.mass_warning(&course.end)));
        warnings.extend(path.warnings(&spec, &start));
        let snapshot = |period: &usize| {
            let date = &path.dates[*period];
            Snapshot { period: *period, distribution: date.mass.clone(), policy: date.policy.clone() }
        };
        let (snapshots, welfare) =
            (shock.snapshots.iter().map(snapshot).collect(), search.economy.welfare(&course, &path)?);
        (
            levels,
            Some(course.end.equilibrium),
            std::mem::take(&mut path.dates[0].values),
            welfare,
            sup_norm(path.gaps),
            snapshots,
        )
    };
    warnings.into_iter().for_each(|warning| solution.warn(warning));

    let numbers: Vec<Vec<f64>> = parameters.iter().map(|own| model.numbers(own)).collect::<Result<_>>()?;
    let (Levels { periods, .. }, count) = (levels, spec.interactions.len());
    Ok(Transition {
        start: solution,
        end,
        parameters: model
            .scalars()
            .into_iter()
            .map(|(name, at)| (name, numbers.iter().map(|own| own[at]).collect()))
            .collect(),
        interactions: periods.iter().map(|own| own[..count].to_vec()).collect(),
        report: periods
            .iter()
            .map(|own| own[count..].iter().map(|value| value.is_finite().then_some(*value)).collect())
            .collect(),
        residual,
        evaluations: economy.evaluations,
        values,
        welfare,
        snapshots,
        jacobians,
    })
}

fn starting_solution(model: &CompiledModel, spec: &Spec, options: &Options) -> Result<Solution> {
    if options.select == Some(Select::All) {
        return Err(Error::new("a path has one start")
            .help("select the `lowest` or the `highest` equilibrium")
            .in_options());
    }
    let solution = solve_exactly(model, &Options { max_iterations: None, ..options.clone() })?;
    let Equilibrium { status, interactions, policy, distribution, .. } = &solution.equilibria[0];
    let mixes = |state: usize| distribution[state] > NEGLIGIBLE_MASS && policy.choices(state).count() > 1;
    let error = if *status != Status::Converged {
        let error =
            Error::new(format!("the search for the starting equilibrium ended with the status `{status}`"));
        solution
            .warnings
            .iter()
            .fold(error, |error, warning| error.note(warning))
            .help("solve the model without a path first")
    } else if spec.temperature == 0.0 && (0..distribution.len()).any(mixes) {
        let error = Error::new(
            "agents mix their actions in the starting equilibrium, and a path is sought only in pure policies",
        );
        error.help(if spec.has_intervals() {
            "change a parameter or a grid slightly"
        } else {
            RAISE_TEMPERATURE
        })
    } else {
        return Ok(solution);
    };
    Err(spec.noting_point(error, interactions).of_kind(ErrorKind::Numerical))
}

/// The path to the equilibrium that the start leads to, or to another if only that one lets it settle.
fn to_an_end<'s>(
    search: &mut PathSearch<'s, '_>,
    select: Option<Select>,
    warnings: &mut Vec<String>,
) -> Result<Found<'s>> {
    let (spec, endings, last) =
        (search.economy.spec, search.endings, &search.parameters[search.parameters.len() - 1]);
    let at_last = |error: Error| error.note("at the path's last parameters");
    let Ending { chosen, others } = endings.choose(last, select).map_err(at_last)?;
    let first = spec.describe_point(&chosen.equilibrium.interactions);
    let (mut found, mut reason) =
        (search.solve(1.0, chosen, 1.0), "the one that the start leads to as the parameters move".to_owned());
    let has_settled =
        |found: &Result<Found<'_>>| found.as_ref().is_ok_and(|found| found.levels.unsettled().is_none());
    for other in others.iter().filter(|other| select.is_none() && other.stable != Some(false)) {
        if has_settled(&found) || found.as_ref().is_err_and(|error| error.kind() == ErrorKind::Cancelled) {
            break;
        }
        let instead = search.solve(1.0, Rest::new(endings.model, other.clone(), last.clone())?, 1.0);
        if has_settled(&instead) {
            (found, reason) = (
                instead,
                format!("since no path was found that settles at {first}, which the start leads to"),
            );
        }
    }
    let found = found?;
    let end = &found.course.end.equilibrium;
    if !others.is_empty() && select.is_none() {
        let place = spec.describe_point(&end.interactions);
        warnings.push(format!("the last parameters have {} equilibria, and the path ends at {place}, {reason}; `end` chooses another", others.len() + 1));
    }
    if end.interactions != endings.start.equilibrium.interactions || *last != endings.start.parameters {
        let known = endings.start.equilibrium.warnings(spec);
        warnings.extend(
            end.warnings(spec)
                .into_iter()
                .filter(|own| !known.contains(own))
                .map(|own| format!("in the final equilibrium, {own}")),
        );
    }
    Ok(found)
}

fn singular(spec: &Spec) -> Error {
    let error = Error::new("the equations do not pin the path down: their Jacobian is singular")
        .of_kind(ErrorKind::Numerical);
    error.help(if has_steps(spec) {
        RAISE_TEMPERATURE
    } else {
        "check that each period's equations depend on each interaction"
    })
}

fn derivative_warnings(economy: &Economy<'_>) -> Vec<String> {
    let steps = has_steps(economy.spec).then(|| {
        format!("with actions on a grid at a temperature of 0, their derivative is 0 almost everywhere, so a first-order response has nobody change them; {RAISE_TEMPERATURE}")
    });
    let quantile = (economy.responses.have_quantile() || economy.reports.have_quantile()).then(|| {
        "a quantile moves by steps as mass shifts, and a first-order response leaves those out".to_owned()
    });
    steps.into_iter().chain(quantile).collect()
}

fn listed_jacobians(search: &mut PathSearch<'_, '_>, names: &[&str]) -> Result<Vec<PathJacobian>> {
    let (spec, periods, peaks) = (search.economy.spec, search.parameters.len(), search.peaks());
    if search.economy.responses.span_periods() || search.economy.reports.span_periods() {
        let error = Error::new(
            "the Jacobians do not cover `next_period`, or `at_entry` where types replace their leavers",
        );
        return Err(error
            .help("leave out such a statistic, or take a `linear` response instead")
            .in_options());
    }
    let outputs: Vec<&str> = spec.interaction_names().chain(spec.report_names()).collect();
    if outputs.len() * (spec.interactions.len() + names.len()) * periods * periods > MOST_NUMBERS / 10 {
        let error = Error::new(format!("the Jacobians would have over {} entries", MOST_NUMBERS / 10));
        return Err(error.help("use fewer periods or reports").of_kind(ErrorKind::TooLarge));
    }
    let jacobians = Jacobians::new(search.economy, search.endings.start, Some(&peaks), periods)?;
    let of_output = |(at, output): (usize, &&str)| {
        let (inputs, output) = (spec.interaction_names().chain(names.iter().copied()), output.to_string());
        inputs.zip(jacobians.of(at)).map(move |(input, derivatives)| PathJacobian {
            output: output.clone(),
            input: input.to_owned(),
            derivatives,
        })
    };
    Ok(outputs.iter().enumerate().flat_map(of_output).collect())
}
