//! The stages in an order in which they can run, with the edges that their files imply.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use mfe_core::spelling::suggest;
use mfe_core::{Error, Result};

use super::files;
use super::layout::{Spellings, is_output};
use super::pattern::{Match, Pattern};
use super::stage::{Input, Role, Stage};

pub(crate) struct Graph {
    /// Each stage comes after those that it needs, and otherwise as declared.
    pub stages: Vec<Stage>,
    /// For each output, its stage.
    writers: BTreeMap<String, usize>,
    needs: Vec<BTreeSet<usize>>,
    /// False if the project has an error. It may then have stages and outputs that the graph lacks.
    pub is_whole: bool,
    /// The stages that would overwrite each other's files.
    clashing: BTreeSet<String>,
}

impl Graph {
    /// Links the stages. Those that cannot be placed are left out, with the reasons in `errors`.
    ///
    /// `is_complete` is false if some stages are missing already, so that an unwritten input is no news.
    pub fn new(stages: Vec<Stage>, is_complete: bool, errors: &mut Vec<Error>) -> Self {
        let declared = Self::linked(stages);
        let clashing = declared.check_outputs(errors);
        if is_complete {
            declared.check_inputs(errors);
        }
        let order = declared.order(errors);
        let mut stages: Vec<Option<Stage>> = declared.stages.into_iter().map(Some).collect();
        let ordered = Self::linked(order.into_iter().filter_map(|at| stages[at].take()).collect());
        Self { is_whole: errors.is_empty(), clashing, ..ordered }
    }

    fn linked(stages: Vec<Stage>) -> Self {
        let mut writers = BTreeMap::new();
        for (at, stage) in stages.iter().enumerate() {
            for path in &stage.outputs {
                writers.entry(path.clone()).or_insert(at);
            }
        }
        let graph = Self { stages, writers, needs: Vec::new(), is_whole: true, clashing: BTreeSet::new() };
        let positions: BTreeMap<&String, usize> =
            graph.stages.iter().map(|stage| &stage.name).zip(0..).collect();
        let needs = |(at, stage): (usize, &Stage)| {
            let read = stage.inputs.iter().flat_map(|input| graph.writers_for(at, input));
            read.chain(stage.follows.iter().filter_map(|name| positions.get(name).copied())).collect()
        };
        Self { needs: graph.stages.iter().enumerate().map(needs).collect(), ..graph }
    }

    /// Returns the stages whose outputs clash.
    fn check_outputs(&self, errors: &mut Vec<Error>) -> BTreeSet<String> {
        let (mut clashing, mut spellings) = (BTreeSet::new(), Spellings::default());
        for (at, stage) in self.stages.iter().enumerate() {
            if let Err(error) =
                [&stage.folder].into_iter().chain(&stage.outputs).try_for_each(|path| spellings.add(path))
            {
                errors.push(stage.place.locate(error));
                clashing.insert(stage.name.clone());
            }
            for path in &stage.outputs {
                let twin = Some(path.as_str()).filter(|path| self.writers[*path] != at);
                let taken = files::folders_of(path)
                    .chain(twin)
                    .find_map(|taken| Some((taken, *self.writers.get(taken)?)));
                if let Some((taken, other)) = taken {
                    let other = &self.stages[other].name;
                    let message = format!("`{path}` clashes with `{taken}`, which `{other}` writes");
                    errors.push(stage.place.error(message).help("give each output a path of its own"));
                    clashing.extend([&stage.name, other].map(String::clone));
                }
            }
        }
        clashing
    }

    fn check_inputs(&self, errors: &mut Vec<Error>) {
        for (at, stage) in self.stages.iter().enumerate() {
            for input in stage.inputs.iter().filter(|input| is_output(&input.path)) {
                if self.writers_for(at, input).is_empty() {
                    let error = input.place.error(format!("no stage writes `{}`", input.path));
                    errors.push(error.help(suggest(&input.path, self.writers.keys())));
                }
            }
        }
    }

    /// Whether a graph that is not whole has all that a stage refers to, and no other stage writes where it does.
    pub fn is_sound(&self, at: usize) -> bool {
        let stage = &self.stages[at];
        let is_linked = |name: &String| self.needs[at].iter().any(|need| self.stages[*need].name == *name);
        // A pattern over several stages might also match one that is missing.
        let is_found = |input: &Input| !is_output(&input.path) || self.writer(&input.path).is_some();
        !self.clashing.contains(&stage.name)
            && stage.inputs.iter().all(is_found)
            && stage.follows.iter().all(is_linked)
    }

    /// A depth-first order, with its own stack since chains can be long.
    fn order(&self, errors: &mut Vec<Error>) -> Vec<usize> {
        let (mut order, mut seen) = (Vec::new(), vec![false; self.stages.len()]);
        let mut placed = seen.clone();
        for root in 0..self.stages.len() {
            let mut path = Vec::from_iter((!seen[root]).then(|| (root, self.needs[root].iter())));
            while let Some((stage, rest)) = path.last_mut() {
                let stage = *stage;
                seen[stage] = true;
                let Some(&next) = rest.next() else {
                    placed[stage] = self.needs[stage].iter().all(|need| placed[*need]);
                    order.extend(placed[stage].then_some(stage));
                    path.pop();
                    continue;
                };
                if !seen[next] {
                    path.push((next, self.needs[next].iter()));
                } else if !placed[next]
                    && let Some(start) = path.iter().position(|(open, _)| *open == next)
                {
                    let names = path[start..].iter().map(|(open, _)| *open).chain([next]);
                    let names: Vec<&str> = names.map(|at| self.stages[at].name.as_str()).collect();
                    let error = self.stages[next]
                        .place
                        .error(format!("the stages form a cycle: {}", names.join(" -> ")));
                    errors.push(
                        error.help("a stage cannot use its own result; remove one of these references"),
                    );
                }
            }
        }
        order
    }

    /// An error for each of the user's files that these stages read and that is not there.
    pub fn absent_sources(&self, root: &Path, stages: &[usize]) -> Vec<Error> {
        let inputs = stages.iter().flat_map(|at| &self.stages[*at].inputs);
        inputs.filter_map(|input| input.absence(root)).collect()
    }

    /// The stage that writes a path, or a folder that may hold it.
    pub fn writer(&self, path: &str) -> Option<usize> {
        let of_folder =
            |folder: &str| self.writers.get(folder).filter(|at| self.stages[**at].work.may_write_folders());
        self.writers.get(path).or_else(|| files::folders_of(path).find_map(of_folder)).copied()
    }

    /// The stages whose files an input of the stage `reader` may take.
    pub(super) fn writers_for(&self, reader: usize, input: &Input) -> BTreeSet<usize> {
        let only = self.writer(&input.path);
        if only.is_some() || input.role != Role::Files || !is_output(&input.path) {
            return BTreeSet::from_iter(only);
        }
        let pattern = Pattern::new(&input.path);
        let is_taken = |path: &str, at: usize| match pattern.matches(path) {
            Match::None => false,
            Match::Within => self.stages[at].work.may_write_folders(),
            Match::Whole => true,
        };
        let taken = self.writers.iter().filter(|(path, at)| **at != reader && is_taken(path, **at));
        taken.map(|(_, at)| *at).collect()
    }

    pub fn needs(&self, stage: usize) -> &BTreeSet<usize> {
        &self.needs[stage]
    }

    /// The name of the experiment or stage that a target means, since it may be an experiment's file.
    pub fn target_name<'t>(&self, target: &'t str) -> &'t str {
        let file = files::yaml_stem(target);
        file.filter(|_| !self.stages.iter().any(|stage| stage.name == target)).map_or(target, files::name_of)
    }

    /// The stages that a target names: an experiment's, or one.
    pub fn named(&self, target: &str) -> Result<Vec<usize>> {
        let target = self.target_name(target);
        let names = |at: usize| [self.stages[at].name.as_str(), self.stages[at].experiment()];
        let found: Vec<usize> = (0..self.stages.len()).filter(|at| names(*at).contains(&target)).collect();
        if found.is_empty() {
            let error = Error::new(format!("there is no experiment or stage `{target}`"));
            return Err(error.help(suggest(target, (0..self.stages.len()).flat_map(names))));
        }
        Ok(found)
    }

    /// The targets' stages and all that they need, in order. No target means every stage.
    pub fn select(&self, targets: &[String]) -> Result<Vec<usize>> {
        let mut selected = vec![targets.is_empty(); self.stages.len()];
        for target in targets {
            self.named(target)?.into_iter().for_each(|at| selected[at] = true);
        }
        for at in (0..selected.len()).rev() {
            if selected[at] {
                self.needs[at].iter().for_each(|need| selected[*need] = true);
            }
        }
        Ok((0..selected.len()).filter(|at| selected[*at]).collect())
    }
}
