//! What every stage with a sweep shares: each cell makes tables, and the stage stacks them.

use std::sync::Arc;

use mfe_core::study::Instance;
use mfe_core::yaml::Node;
use mfe_core::{Error, Result, Spec};
use mfe_render::table::Table;
use rayon::prelude::*;

use super::builder::Builder;
use super::sweep::{Point, Sweep, SweepTemplate};
use crate::frames;
use crate::pipeline::{Artifact, Cells, Code, Joined, Made, Recipe, Work};

/// Cells that are tried in search of one whose settings hold.
const REHEARSED_CELLS: usize = 8;
/// From this many, the tables are worth stacking side by side.
const MANY_CELLS: usize = 1000;

/// What a kind of stage does at one point of its sweep.
pub(super) trait Study: Send + Sync + 'static {
    fn kind(&self) -> &'static str;

    /// Whether it samples, whatever the method.
    fn is_random(&self) -> bool {
        false
    }

    /// Whether it solves at other parameters than the point's, so that their formulas matter too.
    fn moves_parameters(&self) -> bool {
        false
    }

    /// Checks the point's settings, and returns the tables with no rows.
    fn outline(&self, point: &Point, instance: &Instance, spec: &Spec) -> Result<Vec<Table>>;

    fn compute(&self, point: &Point, warnings: &mut Vec<String>) -> Result<Vec<Table>>;

    /// Adds the settings that are not part of a point.
    fn facts(&self, recipe: Recipe) -> Recipe {
        recipe
    }

    /// Judges a cell by its tables, which it asks for by position.
    fn accept(&self, _table: &dyn Fn(usize) -> Result<Table>) -> Result<()> {
        Ok(())
    }
}

struct Swept<S> {
    sweep: Sweep,
    study: Arc<S>,
    /// Whether a parameter or an option still waits for its value from a table.
    has_stand_ins: bool,
}

/// The work of a stage with these settings. `own_keys` belong to the study and can be swept; it has read
/// `other_keys` itself.
pub(super) fn work(
    study: impl Study,
    builder: &mut Builder<'_>,
    settings: &Node,
    own_keys: &'static [&'static str],
    other_keys: &[&str],
) -> Result<Box<dyn Work>> {
    let template = SweepTemplate::read(builder, settings, own_keys, other_keys)?;
    let mut errors = Vec::new();
    let sweep = template.fill(None, !builder.inputs.is_empty(), &mut errors);
    builder.report(Error::all(errors));
    let study = Arc::new(study);
    let outline = Swept { sweep: sweep?, study: study.clone(), has_stand_ins: builder.has_stand_ins };
    Ok(builder.with_values(Box::new(outline), move |values| {
        let mut errors = Vec::new();
        let sweep = template.fill(Some(values), true, &mut errors)?;
        Error::all(errors)?;
        Ok(Box::new(Swept { sweep, study: study.clone(), has_stand_ins: false }))
    }))
}

impl<S: Study> Work for Swept<S> {
    fn recipe(&self) -> Recipe {
        self.study.facts(self.sweep.facts(Recipe::new(self.study.kind(), &[Code::Solver, Code::Table])))
    }

    fn cells(&self) -> Option<&dyn Cells> {
        Some(self)
    }

    fn make(&self, _: &[Artifact], cells: Joined) -> Result<Made> {
        let stack = |joined: Vec<u8>| {
            let (mut stacked, mut rows, mut rest) = (Table::default(), Vec::new(), &joined[..]);
            while !rest.is_empty() {
                let table = unpack(&mut rest)?;
                rows.push(table.rows());
                stacked.append(table)?;
            }
            frames::to_parquet(&self.sweep.columns(&rows).beside(stacked))
        };
        let share = if self.sweep.count() < MANY_CELLS { usize::MAX } else { 1 };
        let files: Vec<_> = cells.into_par_iter().with_min_len(share).map(stack).collect();
        files.into_iter().collect::<Result<Vec<_>>>().map(Made::of)
    }

    /// A cell that fails alone is left to fail when it runs, so that the others can finish.
    fn rehearse(&self, _: &[Option<Table>]) -> Result<Vec<Table>> {
        if self.sweep.subject().is_program() {
            return Ok(Vec::new());
        }
        let model_at = |cell: usize| {
            let point = self.sweep.point(cell)?;
            let instance = point.subject.instance()?;
            let spec = point.options.applied_to(instance.spec())?;
            Ok::<_, Error>((point, instance, spec))
        };
        // The real values may suit the model where their stand-ins do not.
        if self.has_stand_ins && model_at(0).is_err() {
            return Ok(Vec::new());
        }
        let outline = |cell: usize| {
            model_at(cell).and_then(|(point, instance, spec)| self.study.outline(&point, &instance, &spec))
        };
        let (count, mut failure) = (self.sweep.count(), None);
        let tried = count.min(REHEARSED_CELLS);
        for cell in (0..tried).map(|at| at * (count - 1) / (tried - 1).max(1)) {
            match outline(cell) {
                Ok(tables) => {
                    return Ok(tables
                        .into_iter()
                        .map(|table| self.sweep.columns(&[]).beside(table))
                        .collect());
                }
                Err(error) => drop(failure.get_or_insert((cell, error))),
            }
        }
        match failure {
            Some((_, error)) if count == 1 || self.has_stand_ins => Err(error),
            Some((cell, error)) => Err(error.note(format!("at {}", self.sweep.label(cell)))),
            None => Ok(Vec::new()),
        }
    }
}

impl<S: Study> Cells for Swept<S> {
    fn count(&self) -> usize {
        self.sweep.count()
    }

    fn label(&self, cell: usize) -> String {
        self.sweep.label(cell)
    }

    fn recipe(&self, cell: usize) -> Result<Recipe> {
        let point = self.sweep.point(cell)?;
        let recipe = point.recipe(self.study.kind(), self.study.is_random());
        Ok(if self.study.moves_parameters() { point.with_formulas(recipe) } else { recipe })
    }

    fn compute(&self, cell: usize, _: &[Artifact]) -> Result<Made> {
        let mut warnings = Vec::new();
        let tables = self.study.compute(&self.sweep.point(cell)?, &mut warnings)?;
        let packed = tables.iter().map(|table| postcard::to_stdvec(table).expect("a table is plain data"));
        Ok(Made { warnings, ..Made::of(packed) })
    }

    fn accept(&self, made: &Made) -> Result<()> {
        self.study.accept(&|at| unpack(&mut &made.files[at].bytes()?[..]))
    }
}

/// Takes one table off the front. A cell's tables are too small and too many for Parquet, and only code with
/// the same digest reads them.
fn unpack(bytes: &mut &[u8]) -> Result<Table> {
    let unreadable = |cause| Error::new(format!("a cached cell cannot be read: {cause}"));
    let (table, rest) = postcard::take_from_bytes(bytes).map_err(unreadable)?;
    *bytes = rest;
    Ok(table)
}
