//! The search over intervals finds global maxima: against known answers, and against brute force.

mod brute_force;
mod concave;
mod known;
mod random;

use mfe_core::{CompiledModel, Equilibrium, Game, ModelFile, Options, Solution};

fn solved(text: &str) -> (CompiledModel, Solution) {
    let attempt = ModelFile::parse("model.yaml", text).and_then(|file| file.compile()).and_then(|model| {
        let solution = mfe_core::solve(&model, &Options::default())?;
        Ok((model, solution))
    });
    attempt.unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn chosen(model: &CompiledModel, found: &Equilibrium, state: usize) -> Vec<f64> {
    found.policy.actions(model.spec(), state).next().unwrap().0
}
