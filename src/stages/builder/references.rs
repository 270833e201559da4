//! Finds what a stage's settings name: tables, files and models.

use super::{Builder, Sources};
use crate::error::Result;
use crate::frames;
use crate::pipeline::{Input, OUTPUTS, files, is_output};
use crate::project::{Declaration, EXPERIMENTS, Experiment};
use crate::spelling::suggest;
use crate::stages::kind;
use crate::stages::subject::Subject;
use crate::yaml::{Node, Place};

impl<'a> Builder<'a> {
    /// Adds the table that `reference` names as an input, known to the stage as `label`.
    pub fn table(&mut self, sources: &mut Sources, label: &str, reference: &Node) -> Result<()> {
        let (text, place) = (reference.decode::<String>()?, reference.place.clone());
        let path = if frames::is_table(&text) {
            self.file(&text, &place)?
        } else {
            self.stage_table(&text, &place)?
        };
        sources.add(label, &path);
        self.inputs.push(Input { label: label.to_owned(), path, place, is_table: true });
        Ok(())
    }

    /// A file named from the experiment's folder, or else from the project's root.
    fn file(&self, name: &str, place: &Place) -> Result<String> {
        let from_root = files::normalized(name);
        if from_root.starts_with('/') || is_output(&from_root) {
            return Ok(from_root);
        }
        let beside = files::normalized(&format!("{EXPERIMENTS}/{name}"));
        let exists = |path: &String| is_output(path) || self.root().join(path).exists();
        match [beside.clone(), from_root].into_iter().find(exists) {
            Some(path) => Ok(path),
            None => {
                let nearby = files::list(self.root(), EXPERIMENTS);
                let nearby = nearby.iter().map(|path| &path[EXPERIMENTS.len() + 1..]);
                Err(place.error(format!("there is no file `{beside}`")).help(suggest(name, nearby)))
            }
        }
    }

    /// The stage that a reference starts with, and the rest of the reference.
    fn stage<'t>(
        &mut self,
        reference: &'t str,
    ) -> Option<(&'a Experiment, &'a Declaration, Option<&'t str>)> {
        let split =
            |text: &'t str| text.split_once('.').map_or((text, None), |(first, rest)| (first, Some(rest)));
        let (first, rest) = split(reference);
        let own = self.experiment.stage(first).map(|stage| (self.experiment, stage, rest));
        let other = self.project.experiment(first).zip(rest.map(split));
        let other =
            other.and_then(|(experiment, (name, rest))| Some((experiment, experiment.stage(name)?, rest)));
        // `a.b` is the table b of the stage a here, if that has one, and otherwise the stage b of the experiment a.
        let fits = own.is_some_and(|(_, stage, rest)| {
            rest.is_none_or(|table| kind(&stage.kind).tables.contains(&table))
        });
        let found = if fits { own } else { other.or(own) };
        let is_broken = |name: &String| {
            [reference, &format!("{}.{reference}", self.experiment.name)]
                .iter()
                .any(|full| format!("{full}.").starts_with(&format!("{name}.")))
        };
        self.is_excused |= found.is_none() && self.project.broken.iter().any(is_broken);
        found
    }

    /// Each way to name each stage of these kinds.
    fn stage_names(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<String> {
        let mut names = Vec::new();
        for experiment in &self.project.experiments {
            for stage in experiment.stages.iter().filter(|stage| is_wanted(&stage.kind)) {
                let prefix = if experiment.name == self.experiment.name {
                    String::new()
                } else {
                    format!("{}.", experiment.name)
                };
                let tables = kind(&stage.kind).tables.iter().map(|table| format!(".{table}"));
                names.extend(
                    tables.chain([String::new()]).map(|suffix| format!("{prefix}{}{suffix}", stage.name)),
                );
            }
        }
        names
    }

    fn stage_table(&mut self, reference: &str, place: &Place) -> Result<String> {
        let Some((experiment, stage, table)) = self.stage(reference) else {
            let known = self.stage_names(|name| !kind(name).tables.is_empty());
            return Err(place
                .error(format!("there is no stage or table `{reference}`"))
                .help(suggest(reference, known)));
        };
        let tables = kind(&stage.kind).tables;
        let Some(first) = tables.first() else {
            let error =
                place.error(format!("`{}` is a `{}` stage, which has no table", stage.name, stage.kind));
            return Err(error.help("name a stage that has one, or the path of a CSV or Parquet file"));
        };
        match table.unwrap_or(first) {
            table if tables.contains(&table) => {
                Ok(format!("{OUTPUTS}/{}/{}/{table}.parquet", experiment.name, stage.name))
            }
            table => Err(place
                .error(format!("the stage `{}` has no table `{table}`", stage.name))
                .help(suggest(table, tables))),
        }
    }

    /// The model that a `model` stage, a file or a built-in name stands for.
    pub fn model(&mut self, reference: &Node) -> Result<Subject> {
        let name = reference.decode::<String>()?;
        match self.stage(&name) {
            Some((experiment, stage, None)) if stage.kind == "model" => {
                self.follows.push(format!("{}.{}", experiment.name, stage.name));
                self.text += &stage.settings.to_string();
                // The model's stage reports its own errors.
                self.declared_model(&stage.settings).inspect_err(|_| self.is_excused = true)
            }
            _ => self.model_file(reference, self.stage_names(|kind| kind == "model")),
        }
    }

    /// The model of a `model` stage with these settings.
    pub fn declared_model(&mut self, settings: &Node) -> Result<Subject> {
        settings.allow_keys(&["file", "set"])?;
        let mut subject = self.model_file(settings.require("file")?, Vec::new())?;
        subject.replace_all(settings.section("set")?)?;
        Ok(subject)
    }

    fn model_file(&mut self, reference: &Node, stages: Vec<String>) -> Result<Subject> {
        let name = reference.decode::<String>()?;
        let subject = if Subject::is_path(&name) {
            let path = self.file(&name, &reference.place)?;
            Subject::read(&self.project.root, &path, self.remarks)
        } else {
            Subject::builtin(&name, stages)
        };
        let subject = subject.map_err(|error| reference.place.locate(error))?;
        self.text += &subject.written.to_string();
        Ok(subject)
    }
}
