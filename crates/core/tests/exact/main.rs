//! The exact solver against published values, an independent solver and closed forms.

mod capacity;
mod continuous;
mod large;
mod methods;
mod mixing;
mod monitor;
mod random;
mod reference;
mod rust_model;
mod work;

use mfe_core::{CompiledModel, Equilibrium, Method, ModelFile, Options, Solution};

/// A built-in model, with settings such as `levels=80 intercept=45`.
fn builtin(name: &str, settings: &str) -> CompiledModel {
    let settings = settings.split_whitespace().map(|setting| setting.split_once('=').unwrap());
    let file = settings
        .fold(ModelFile::builtin(name).unwrap(), |file, (name, value)| file.set(name, value).unwrap());
    file.compile().unwrap()
}

fn compiled(text: &str) -> CompiledModel {
    ModelFile::parse("model.yaml", text).and_then(|file| file.compile()).unwrap()
}

fn options(method: Method, change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::with_method(method);
    change(&mut options);
    options
}

#[track_caller]
fn run(model: &CompiledModel, method: Method, change: impl FnOnce(&mut Options)) -> Solution {
    mfe_core::solve(model, &options(method, change)).unwrap()
}

#[track_caller]
fn solved(model: &CompiledModel) -> Equilibrium {
    run(model, Method::Auto, |_| ()).equilibria.remove(0)
}

#[track_caller]
fn evaluated(model: &CompiledModel, m: &[f64]) -> Equilibrium {
    mfe_core::evaluate(model, &[m.to_vec()], &Options::default()).unwrap().remove(0)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance:e} of {expected}");
}
