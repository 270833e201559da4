//! What the runner knows of a stage.

use std::sync::Arc;

use super::{Digest, Recipe};
use crate::error::Result;
use crate::table::Table;
use crate::yaml::Place;

/// Beyond this many for one stage, failures and warnings are only counted.
pub(super) const MOST_SHOWN: usize = 10;

pub(crate) struct Stage {
    /// `experiment.stage`.
    pub name: String,
    pub place: Place,
    pub seed: u64,
    /// Where its provenance goes. This and all other paths are relative to the project's root.
    pub folder: String,
    pub inputs: Vec<Input>,
    /// Stages that run first, though none of their files is read.
    pub follows: Vec<String>,
    pub outputs: Vec<String>,
    /// A warning that has one of these phrases is recorded, and not shown. They are no part of a key.
    pub expected_warnings: Vec<String>,
    pub work: Box<dyn Work>,
}

/// A file that a stage reads: another stage's output, or one of the user's.
pub(crate) struct Input {
    /// Its name in the recipe.
    pub label: String,
    pub path: String,
    pub place: Place,
    /// Whether the stage reads it as a table, and so can check its columns beforehand.
    pub is_table: bool,
}

/// A file's content. Stages work on these, so nothing can change between hashing it and using it.
#[derive(Clone, Debug)]
pub(crate) struct Artifact {
    pub bytes: Arc<Vec<u8>>,
    pub digest: Digest,
    pub executable: bool,
}

/// The result of a stage or a cell.
#[derive(Clone, Debug, Default)]
pub(crate) struct Made {
    pub files: Vec<Artifact>,
    pub warnings: Vec<String>,
    /// What a program printed. It is shown once, and not cached.
    pub log: String,
}

/// The files of a stage's cells: every cell's first file, end to end and in order, then every second, and so on.
///
/// Held apart, a long sweep's small files would fragment the heap and slow every later allocation.
pub(crate) type Joined = Vec<Vec<u8>>;

pub(crate) trait Work: Send + Sync {
    /// Everything but the inputs that decides the outputs.
    fn recipe(&self) -> Recipe;

    /// The parts that are computed and cached one by one. A stage without them counts as one cell.
    fn cells(&self) -> Option<&dyn Cells> {
        None
    }

    /// Whether a stage without cells is worth sending to another machine.
    fn is_heavy(&self) -> bool {
        false
    }

    /// Makes the outputs, in the order in which the stage lists them.
    fn make(&self, inputs: &[Artifact], cells: Joined) -> Result<Made>;

    /// Checks the settings against the inputs' columns, where those are known, and returns as many of
    /// its outputs as it can foresee, as tables with no rows.
    fn rehearse(&self, _inputs: &[Option<Table>]) -> Result<Vec<Table>> {
        Ok(Vec::new())
    }
}

pub(crate) trait Cells: Sync {
    fn count(&self) -> usize;

    /// The settings that tell this cell from the others.
    fn label(&self, cell: usize) -> String;

    /// Everything but the inputs that decides this cell. Its position is no part of that.
    fn recipe(&self, cell: usize) -> Result<Recipe>;

    fn compute(&self, cell: usize, inputs: &[Artifact]) -> Result<Made>;

    /// Refuses a result that the stage does not expect. The result is cached all the same.
    fn accept(&self, _made: &Made) -> Result<()> {
        Ok(())
    }
}

impl Stage {
    pub fn experiment(&self) -> &str {
        self.name.split_once('.').map_or(&self.name, |(experiment, _)| experiment)
    }

    pub fn cell_count(&self) -> usize {
        self.work.cells().map_or(1, Cells::count)
    }

    /// The first few of the warnings that it does not expect, and of those that it does.
    pub(super) fn sort_warnings(&self, warnings: &[String]) -> [Vec<String>; 2] {
        let is_expected =
            |warning: &str| self.expected_warnings.iter().any(|phrase| warning.contains(phrase));
        [false, true].map(|wanted| {
            let mut all = warnings.iter().filter(|warning| is_expected(warning) == wanted);
            let mut first: Vec<String> = all.by_ref().take(MOST_SHOWN).cloned().collect();
            first.extend(Some(all.count()).filter(|more| *more > 0).map(|more| format!("and {more} more")));
            first
        })
    }

    pub(super) fn with_inputs(&self, recipe: Recipe, inputs: &[Artifact]) -> Recipe {
        let labelled = self.inputs.iter().zip(inputs);
        labelled.fold(recipe, |recipe, (input, file)| recipe.with_input(&input.label, file.identity()))
    }

    pub(super) fn cell_key(&self, cells: &dyn Cells, cell: usize, inputs: &[Artifact]) -> Result<Digest> {
        Ok(self.with_inputs(cells.recipe(cell)?, inputs).key())
    }
}

impl Artifact {
    pub fn new(bytes: impl Into<Vec<u8>>) -> Self {
        let bytes = bytes.into();
        Self { digest: Digest::of(&bytes), bytes: Arc::new(bytes), executable: false }
    }

    /// How it stands in a recipe.
    pub fn identity(&self) -> String {
        format!("{}{}", self.digest, if self.executable { " executable" } else { "" })
    }
}

impl Made {
    pub fn of(files: impl IntoIterator<Item = Vec<u8>>) -> Self {
        Self { files: files.into_iter().map(Artifact::new).collect(), ..Self::default() }
    }
}
