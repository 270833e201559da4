//! A solution for a reader.

use mfe_core::internal::readable;
use mfe_core::study::{Analysis, Outcome};
use mfe_core::{Equilibrium, Options, Spec};

use super::curve;
use crate::cli::print::{aligned, counted, preview};

const MOST_BARS: usize = 20;
const BAR_WIDTH: f64 = 40.0;
/// A tail that holds less than this mass shares one bar.
const TAIL: f64 = 1e-4;

pub(super) fn lines(
    title: &str,
    options: &Options,
    outcome: &Outcome,
    analysis: &Analysis,
    seconds: f64,
) -> Vec<String> {
    let (spec, solution) = (outcome.instance.spec(), &outcome.solution);
    let samples = solution.samples.map(|samples| format!(", {samples} samples")).unwrap_or_default();
    let time = if seconds < 1.0 { format!("{:.1} ms", 1e3 * seconds) } else { format!("{seconds:.2} s") };
    let effort = counted(solution.trace.len().max(1), "evaluation");
    let mut lines = vec![format!("{title}: {}, {effort} of F{samples}, {time}", options.method)];
    if let Some(spacing) = &solution.resolution {
        let spacing: Vec<String> = spacing.iter().map(|each| format!("{each:.1e}")).collect();
        lines.push(format!("Two equilibria closer than {} could be missed.", spacing.join(" by ")));
    }
    for (name, answer) in analysis.tables.iter().zip(&outcome.own).take(analysis.shown) {
        lines.push(String::new());
        lines.extend(if *name == "path" { curve::curves(answer) } else { preview(answer) });
    }
    if analysis.tables[0] == "path" {
        lines.extend([String::new(), "The starting equilibrium".to_owned()]);
        lines.extend(aligned(&facts(spec, &solution.equilibria[0])));
        return lines;
    }
    for (at, each) in solution.equilibria.iter().enumerate() {
        lines.push(String::new());
        if solution.equilibria.len() > 1 {
            lines.push(format!("Equilibrium {} of {}", at + 1, solution.equilibria.len()));
        }
        lines.extend(aligned(&facts(spec, each)));
        (0..spec.states.len()).for_each(|variable| lines.extend(histogram(spec, variable, each)));
    }
    lines
}

fn facts(spec: &Spec, each: &Equilibrium) -> Vec<Vec<String>> {
    let row = |name: &str, value: String| vec![name.to_owned(), value];
    let mut rows = vec![row("status", format!("{} ({})", each.status, each.status.meaning()))];
    for (at, name) in spec.interaction_names().enumerate() {
        let interval = interval(each.interval.as_ref().map(|all| all[at]));
        let (m, response) = (readable(each.interactions[at]), readable(each.response[at]));
        let side = match spec.interactions[at].is_zero {
            true => format!("its `zero` is {:.1e}", each.response[at]),
            false => format!("F = {response}"),
        };
        rows.push(row(name, format!("{m}{interval} ({side})")));
    }
    if !each.cycle.is_empty() {
        rows.push(row(
            "cycle",
            each.cycle.iter().map(|m| spec.describe_point(m)).collect::<Vec<_>>().join(" -> "),
        ));
    }
    for (at, (name, value)) in spec.report_names().zip(&each.report).enumerate() {
        let interval = interval(each.report_interval.as_ref().and_then(|all| all[at]));
        rows.push(row(name, value.map_or("undefined".to_owned(), readable) + &interval));
    }
    let mixed = (0..each.distribution.len()).filter(|state| each.policy.choices(*state).count() > 1).count();
    if mixed > 0 && each.entropy_bound == 0.0 {
        rows.push(row("policy", format!("mixed in {}", counted(mixed, "state"))));
    }
    rows.extend(each.welfare.map(|welfare| row("welfare", readable(welfare))));
    if let Some(stable) = each.stable {
        let steepness = match (each.jacobian.as_deref(), each.spectral_radius) {
            (Some([only]), _) => format!("F has slope {:.4}", only[0]),
            (_, Some(radius)) => format!("the Jacobian has spectral radius {radius:.4}"),
            _ => "F steps here".to_owned(),
        };
        rows.push(row("iteration", format!("{} ({steepness})", if stable { "stable" } else { "unstable" })));
    }
    let inner = each.accuracy.map(|own| {
        format!(" (Bellman {:.1e}, stationarity {:.1e})", own.bellman_residual, own.stationarity_residual)
    });
    rows.push(row("residual", format!("{:.1e}{}", each.residual, inner.unwrap_or_default())));
    let exact = each.accuracy.map(|own| own.exact_residual).filter(|exact| *exact != each.residual);
    rows.extend(exact.map(|exact| row("exact residual", format!("{exact:.1e}"))));
    rows.push(match each.accuracy {
        Some(own) => row(
            "exploitability",
            format!("{:.1e} (entropy bound {:.1e})", own.exploitability, each.entropy_bound),
        ),
        None => row("entropy bound", format!("{:.1e}", each.entropy_bound)),
    });
    rows
}

fn interval(ends: Option<[f64; 2]>) -> String {
    ends.map(|[low, high]| format!(", 95% interval [{}, {}]", readable(low), readable(high)))
        .unwrap_or_default()
}

/// The marginal distribution of one state variable, with the mean of each action.
fn histogram(spec: &Spec, variable: usize, each: &Equilibrium) -> Vec<String> {
    let (name, grid) = (&spec.states[variable].name, &spec.states[variable].grid);
    let stride: usize = spec.states[variable + 1..].iter().map(|faster| faster.grid.len()).product();
    let (mut mass, mut done) =
        (vec![0.0; grid.len()], vec![vec![0.0; grid.len()]; spec.action_names().count()]);
    for (state, share) in each.distribution.iter().enumerate() {
        let point = state / stride % grid.len();
        mass[point] += share;
        for (action, chance) in each.policy.actions(spec, state) {
            done.iter_mut().zip(action).for_each(|(totals, value)| totals[point] += share * chance * value);
        }
    }

    let tail = TAIL * mass.iter().sum::<f64>();
    let tail_length = |points: &mut dyn Iterator<Item = &f64>| {
        let totals = points.scan(0.0, |total, share| Some(*total + share).inspect(|sum| *total = *sum));
        if grid.len() > MOST_BARS { totals.take_while(|total| *total < tail).count() } else { 0 }
    };
    let (first, end) = (tail_length(&mut mass.iter()), grid.len() - tail_length(&mut mass.iter().rev()));
    let step = end.saturating_sub(first).div_ceil(MOST_BARS).max(1);
    let body = (first..end).step_by(step).map(|start| start..end.min(start + step));
    let bins: Vec<_> = std::iter::once(0..first)
        .chain(body)
        .chain(std::iter::once(end..grid.len()))
        .filter(|bin| !bin.is_empty())
        .collect();
    let shares: Vec<f64> = bins.iter().map(|bin| mass[bin.clone()].iter().sum()).collect();
    let tallest = shares.iter().copied().fold(f64::MIN_POSITIVE, f64::max);

    let point = |at: usize| if grid[at].fract() == 0.0 { readable(grid[at]) } else { brief(grid[at]) };
    let actions = spec.action_names().map(|action| format!("mean {action}"));
    let mut rows =
        vec![[name.clone()].into_iter().chain(actions).chain(["mass".to_owned(), String::new()]).collect()];
    for (bin, share) in bins.iter().zip(shares) {
        let label = if bin.len() == 1 {
            point(bin.start)
        } else {
            format!("{} to {}", point(bin.start), point(bin.end - 1))
        };
        let mean = |totals: &Vec<f64>| {
            if share > 0.0 { brief(totals[bin.clone()].iter().sum::<f64>() / share) } else { String::new() }
        };
        let bar = "#".repeat((BAR_WIDTH * share / tallest).round() as usize);
        rows.push(
            [label].into_iter().chain(done.iter().map(mean)).chain([format!("{share:.4}"), bar]).collect(),
        );
    }
    [String::new()].into_iter().chain(aligned(&rows)).collect()
}

/// To four significant digits.
fn brief(value: f64) -> String {
    readable(format!("{value:.3e}").parse().unwrap_or(value))
}
