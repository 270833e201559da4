//! One point of a sweep.

use std::collections::BTreeMap;

use mfe_core::Options;
use mfe_core::yaml::Node;

use super::REPLICATE;
use crate::pipeline::{Code, Recipe};
use crate::stages::subject::Subject;

/// One cell's model and settings.
pub(crate) struct Point {
    pub subject: Subject,
    pub options: Options,
    /// The settings that belong to the kind of stage.
    pub own: Node,
    pub(super) values: BTreeMap<String, String>,
    pub(super) replicate: u64,
}

impl Point {
    /// `is_random` says that the kind of stage samples, whatever the method.
    pub fn recipe(&self, kind: &str, is_random: bool) -> Recipe {
        let recipe = self.subject.facts(Recipe::new(kind, &[Code::Solver]), &self.values);
        let recipe =
            recipe.with_fields(&self.options).with("settings", &self.own).with(REPLICATE, self.replicate);
        if is_random || self.options.learns() { recipe.with("stream", self.options.seed) } else { recipe }
    }

    /// Adds the formula of each parameter that is not written as its value.
    pub fn with_formulas(&self, recipe: Recipe) -> Recipe {
        let forms = self.subject.parameter_forms().into_iter();
        let formulas = forms.filter(|(name, form)| self.values.get(name) != Some(form));
        formulas.fold(recipe, |recipe, (name, form)| recipe.with(format!("formula {name}"), form))
    }
}
