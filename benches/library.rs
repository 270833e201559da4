//! Times the library on one case, from the text of the model file to the answer. `bench.py` runs it.
//!
//! Usage: library CASE THREADS TEMPERATURE, where the last is a number or `default`. It prints the answer
//! and the best time in seconds.

use std::time::Instant;

use mfe::{Method, ModelFile, Options, Result};
use rayon::prelude::*;

fn equilibrium(file: &ModelFile, settings: &[(&str, f64)], options: &Options) -> Result<f64> {
    let file = settings.iter().try_fold(file.clone(), |file, (name, value)| file.set(name, value))?;
    let found = mfe::solve(&file.compile()?, options)?.equilibria.swap_remove(0);
    assert!(found.status.is_success(), "the solve ended as {}", found.status);
    Ok(found.interactions[0])
}

fn answer(case: &str, mut options: Options) -> Result<f64> {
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
    let (found, mut times) = (pool.install(|| answer(case, options.clone()))?, Vec::new());
    while times.iter().sum::<f64>() < 1.0 {
        times.push(pool.install(|| {
            let start = Instant::now();
            answer(case, options.clone()).map(|_| start.elapsed().as_secs_f64())
        })?);
    }
    println!("{found} {}", times.into_iter().fold(f64::INFINITY, f64::min));
    Ok(())
}
