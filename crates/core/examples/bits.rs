//! Prints a digest of a small result of every method and analysis. Each platform must print the same.

use std::fmt::Debug;

use mfe_core::analysis::{self, Calibration, Shock};
use mfe_core::{Method, ModelFile, Options, Result, Select, learn, solve};
use sha2::{Digest, Sha256};

/// `Debug` writes every digit of a number.
fn show(name: &str, found: impl Debug) {
    let digest = Sha256::digest(format!("{found:?}"));
    println!("{} {name}", digest.iter().map(|byte| format!("{byte:02x}")).collect::<String>());
}

fn small(name: &str, points: usize) -> Result<ModelFile> {
    ModelFile::builtin(name)?.set("points", points)
}

fn main() -> Result<()> {
    let exact = Options::default();
    for name in ["capacity", "inventory", "social-learning", "hopenhayn", "oblivious"] {
        show(name, solve(&ModelFile::builtin(name)?.compile()?, &exact)?.equilibria);
    }
    let quarterly =
        ModelFile::builtin("menu-cost")?.set("month", 1)?.set("prices", "-0.35 + drift * range(0, 156)")?;
    show("menu-cost", solve(&quarterly.compile()?, &exact)?.equilibria);
    for name in ["aiyagari", "aiyagari-continuous", "life-cycle", "krusell-smith", "hank"] {
        show(name, solve(&small(name, 40)?.compile()?, &exact)?.equilibria);
    }

    let inventory = ModelFile::builtin("inventory")?;
    let model = inventory.compile()?;
    for method in
        [Method::Bisection, Method::Brent, Method::FixedPoint, Method::Population, Method::Simplicial]
    {
        let mut options = Options::with_method(method);
        options.temperature = Some(0.3);
        show(&format!("{method:?}"), solve(&model, &options)?.equilibria);
    }
    for method in
        [Method::QLearning, Method::DoubleQ, Method::PolicyGradient, Method::SampleAverage, Method::Learn]
    {
        let mut options = Options::with_method(method);
        (options.temperature, options.samples) = (Some(0.3), Some(100_000));
        show(&format!("{method:?}"), learn(&model, &options)?.equilibria);
    }

    let mut every = Options::default();
    every.select = Some(Select::All);
    show("every equilibrium", solve(&ModelFile::builtin("ridesharing")?.compile()?, &every)?.equilibria);

    let growth = small("krusell-smith", 30)?;
    show("sensitivity", analysis::sensitivities(&growth, &["beta".to_owned()], &exact)?.1);
    let goal = Calibration::new(&[("capital", 3.2)], &[("beta", [0.97, 0.989])]);
    show("calibration", analysis::calibrate(&growth, &goal, &exact)?.best);
    let shock = Shock::new(100).path("technology", "technology + 0.01 * 0.8^t");
    show("transition", analysis::transition(&growth, &shock, &exact)?.interactions);
    Ok(())
}
