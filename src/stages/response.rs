//! The `response` stage: F on a grid.

use mfe_core::internal::listed_numbers;
use mfe_core::study::{Instance, results};
use mfe_core::yaml::Node;
use mfe_core::{Result, Spec};
use mfe_render::table::Table;

use super::builder::Builder;
use super::sweep::Point;
use super::swept::{self, Study};
use crate::pipeline::Work;

const DEFAULT_POINTS: usize = 101;
const MOST_POINTS: f64 = 1e6;
/// Each evaluation holds a policy and a distribution, so only this many are kept at once.
const BATCH: usize = 64;

struct Response;

pub(super) fn build(builder: &mut Builder<'_>, settings: &Node) -> Result<Box<dyn Work>> {
    swept::work(Response, builder, settings, &["at", "points"], &[])
}

/// Each interaction's values: those that `at` lists, or else evenly spaced ones across its bounds.
fn grids(settings: &Node, spec: &Spec) -> Result<Vec<Vec<f64>>> {
    let names: Vec<&str> = spec.interaction_names().collect();
    let at = settings.get("at");
    at.map_or(Ok(()), |at| at.allow_keys(&names))?;
    let points: usize = settings.get("points").map_or(Ok(DEFAULT_POINTS), Node::decode)?;
    let listed = |name: &&str| match at.and_then(|at| at.get(name)) {
        Some(one) if one.is_number() => Ok(Some(vec![one.decode()?])),
        other => other.map(listed_numbers).transpose(),
    };
    let listed: Vec<Option<Vec<f64>>> = names.iter().map(listed).collect::<Result<_>>()?;
    let size: f64 = listed.iter().map(|grid| grid.as_ref().map_or(points, Vec::len) as f64).product();
    if !(1.0..=MOST_POINTS).contains(&size) {
        return Err(settings
            .place
            .error(format!("the grid has {size} points, and needs from 1 to {MOST_POINTS}")));
    }
    let even = |[low, high]: [f64; 2]| {
        (0..points)
            .map(|at| (low + (high - low) * at as f64 / (points - 1).max(1) as f64).min(high))
            .collect()
    };
    Ok(listed
        .into_iter()
        .zip(&spec.interactions)
        .map(|(grid, own)| grid.unwrap_or_else(|| even(own.bounds)))
        .collect())
}

impl Study for Response {
    fn kind(&self) -> &'static str {
        "response"
    }

    fn outline(&self, point: &Point, _: &Instance, spec: &Spec) -> Result<Vec<Table>> {
        grids(&point.own, spec).map(|_| vec![results::responses(spec, &[])])
    }

    fn compute(&self, point: &Point, warnings: &mut Vec<String>) -> Result<Vec<Table>> {
        let instance = point.subject.instance()?;
        let spec = point.options.applied_to(instance.spec())?;
        let points =
            grids(&point.own, &spec)?.iter().fold(vec![Vec::new()], |slower: Vec<Vec<f64>>, grid| {
                slower
                    .iter()
                    .flat_map(|start| grid.iter().map(move |value| [start.as_slice(), &[*value]].concat()))
                    .collect()
            });
        let mut table = Table::default();
        for batch in points.chunks(BATCH) {
            let mut solution = instance.evaluate(batch, &point.options)?;
            warnings.append(&mut solution.warnings);
            let unsettled = solution.equilibria.iter().filter(|each| !each.status.is_success());
            warnings.extend(
                unsettled
                    .map(|each| format!("F did not settle at {}", spec.describe_point(&each.interactions))),
            );
            table.append(results::responses(&spec, &solution.equilibria))?;
        }
        Ok(vec![table])
    }
}
