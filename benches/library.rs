//! Times the library on one case, from the text of the model file to the answer. `bench.py` runs it.
//!
//! Usage: library CASE THREADS TEMPERATURE, where the last is a number or `default`. It prints the answer,
//! the best time in seconds, and the time of the first run.

use std::time::Instant;

use mfe::analysis::{Calibration, calibrate};
use mfe::{Method, ModelFile, Options, Result};
use rayon::prelude::*;

fn equilibrium(file: &ModelFile, settings: &[(&str, f64)], options: &Options) -> Result<f64> {
    let file = settings.iter().try_fold(file.clone(), |file, (name, value)| file.set(name, value))?;
    let found = mfe::solve(&file.compile()?, options)?.equilibria.swap_remove(0);
    assert!(found.status.is_success(), "the solve ended as {}", found.status);
    Ok(found.interactions.first().copied().or_else(|| found.report[0]).unwrap_or(f64::NAN))
}

/// The discount factor that hits the targets of sequence-jacobian's example, from the start that it has there.
fn calibrated(name: &str, options: &Options) -> Result<f64> {
    let file = ModelFile::builtin(name)?;
    let (file, goal) = match name {
        "hank" => (
            file.set("beta", 0.986)?.set("effort_cost", 0.8)?,
            Calibration::new(
                &[("inflation", 0.0), ("output", 1.0)],
                &[("beta", [0.97, 0.99]), ("effort_cost", [0.5, 1.0])],
            ),
        ),
        _ => (
            file.set("beta", 0.9797)?,
            Calibration::new(&[("interest_rate", 0.01)], &[("beta", [0.98 / 1.01, 0.999 / 1.01])]),
        ),
    };
    let design = calibrate(&file, &goal, options)?;
    assert!(design.reached, "the calibration missed its targets");
    Ok(design.best.parameters["beta"])
}

/// The first interaction of a built-in model or a file, or if there is none, the first report.
fn solved(name: &str, options: &Options) -> Result<f64> {
    let file = match std::fs::read_to_string(name) {
        Ok(text) => ModelFile::parse(name, &text)?,
        Err(_) => ModelFile::builtin(name)?,
    };
    equilibrium(&file, &[], options)
}

fn answer(case: &str, mut options: Options) -> Result<f64> {
    match case.split_once(' ') {
        Some(("calibrate", name)) => return calibrated(name, &options),
        Some((_, name)) => return solved(name, &options),
        None => {}
    }
    let (name, size) = case.rsplit_once('-').unwrap_or((case, ""));
    let file = ModelFile::builtin(if name == "q-learning" { "inventory" } else { name })?;
    match (name, size.parse().unwrap_or(f64::NAN)) {
        ("capacity", levels) => equilibrium(&file, &[("levels", levels)], &options),
        ("aiyagari" | "aiyagari-continuous", points) => {
            options.bracket = Some([7.0, 12.0]);
            equilibrium(&file, &[("points", points)], &options)
        }
        ("inventory", _) => {
            let cell = |at: u8| {
                equilibrium(
                    &file,
                    &[("holding", f64::from(at / 5)), ("share", f64::from(3 + at % 5) / 10.0)],
                    &options,
                )
            };
            Ok((0..65).into_par_iter().map(cell).collect::<Result<Vec<f64>>>()?.iter().sum())
        }
        ("q-learning", _) => {
            let mut options = Options::with_method(Method::QLearning);
            (options.recipe, options.updates, options.steps) = (true, Some(100_000), Some(1));
            let model = file.compile()?;
            Ok(mfe::estimate(&model, &[vec![0.11]], &options)?.equilibria[0].values[0])
        }
        _ => Err(mfe::Error::new(format!("there is no case `{case}`"))),
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [case, threads, temperature] = arguments.as_slice() else {
        println!("run `make bench`");
        return Ok(());
    };
    let mut options = Options::default();
    (options.temperature, options.tolerance) = (temperature.parse().ok(), Some(1e-9));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.parse()?).build()?;
    // The same rule as for the peers: one run to warm up, then the best of those that fill a second.
    let start = Instant::now();
    let (found, mut times) = (pool.install(|| answer(case, options.clone()))?, Vec::new());
    let first = start.elapsed().as_secs_f64();
    while times.iter().sum::<f64>() < 1.0 {
        times.push(pool.install(|| {
            let start = Instant::now();
            answer(case, options.clone()).map(|_| start.elapsed().as_secs_f64())
        })?);
    }
    println!("{found} {} {first}", times.into_iter().fold(f64::INFINITY, f64::min));
    Ok(())
}
