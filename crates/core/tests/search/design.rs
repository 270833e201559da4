use mfe_core::analysis::{Calibration, Optimization, calibrate, optimize};
use mfe_core::{ModelFile, Options};

use crate::{assert_near, builtin, every, on_threads};

#[test]
fn the_platforms_best_terms_beat_the_grid() {
    let goal = Optimization::new("platform_revenue", &[("share", [0.3, 0.7]), ("holding", [0.0, 12.0])]);
    let design = optimize(&builtin("inventory", ""), &goal, &Options::default()).unwrap();
    let (chosen, revenue) = (&design.best.parameters, design.best.statistics["platform_revenue"]);
    assert!(revenue >= 68.92262858);
    assert!((0.3..=0.7).contains(&chosen["share"]) && (0.0..=12.0).contains(&chosen["holding"]));
    let file = builtin("inventory", &format!("share={} holding={}", chosen["share"], chosen["holding"]));
    let again = mfe_core::solve(&file.compile().unwrap(), &Options::default()).unwrap();
    assert_eq!(again.equilibria[0].report[1], Some(revenue));
}

/// A single agent's model whose report is a formula of the parameters.
fn formula(report: &str) -> ModelFile {
    let text = format!(
        "{{parameters: {{x: 1, y: 1}}, discount: 0, temperature: 0, states: {{s: [0]}}, next: {{s: s}}, \
         payoff: sqrt(x), report: {{height: '{report}'}}}}"
    );
    ModelFile::parse("formula", &text).unwrap()
}

#[test]
fn climbs_a_narrow_peak_that_the_scan_ranks_second_and_skips_failures() {
    let file = formula("max(1 - (x - 1)^2 - y^2, 1.2 - 300 * (x - 2.53)^2 - 300 * (y - 0.71)^2)");
    let goal = Optimization::new("height", &[("x", [-1.0, 3.0]), ("y", [-1.0, 1.0])]);
    let run = || optimize(&file, &goal, &Options::default()).unwrap();
    let design = on_threads(1, run);
    assert_near(&[design.best.parameters["x"], design.best.parameters["y"]], &[2.53, 0.71], 1e-6);
    assert!(design.solution.warnings[0].starts_with("410 of"), "{:?}", design.solution.warnings);
    assert_eq!(format!("{design:?}"), format!("{:?}", on_threads(3, run)));
}

#[test]
fn recovers_the_parameters_behind_reference_values() {
    let recovered = |model: &str, targets: &[(&str, f64)], over: &[(&str, [f64; 2])]| {
        let design =
            calibrate(&builtin(model, ""), &Calibration::new(targets, over), &Options::default()).unwrap();
        assert!(design.reached && design.solution.warnings.is_empty(), "{:?}", design.best);
        over.iter().map(|(name, _)| design.best.parameters[*name]).collect::<Vec<f64>>()
    };
    assert_near(
        &recovered("capacity", &[("production", 8.727307917)], &[("intercept", [41.0, 60.0])]),
        &[50.0],
        1e-5,
    );
    let targets = [("consensus", 0.3997390439), ("belief_variance", 0.02013312073)];
    assert_near(
        &recovered("social-learning", &targets, &[("truth", [0.2, 0.9]), ("precision", [2.0, 30.0])]),
        &[0.4, 15.0],
        1e-5,
    );
    let targets = [("q1", 0.8292342509), ("q2", 1.934273211)];
    assert_near(
        &recovered("savings", &targets, &[("dispersion", [0.2, 0.7]), ("envy", [0.1, 0.45])]),
        &[0.5, 0.2],
        1e-5,
    );
}

#[test]
fn hits_a_target_on_a_staircase_and_with_a_parameter_to_spare() {
    let stairs = formula("floor(x) + clamp(1000 * (x - floor(x)), 0, 1)");
    let design = calibrate(
        &stairs,
        &Calibration::new(&[("height", 7.25)], &[("x", [0.1, 30.0])]),
        &Options::default(),
    )
    .unwrap();
    assert_near(&[design.best.parameters["x"]], &[7.00025], 1e-9);
    let goal = Calibration::new(&[("height", 0.0)], &[("x", [0.0, 3.0]), ("y", [0.0, 3.0])]);
    assert!(calibrate(&formula("x^2 + exp(y) - 4.4"), &goal, &Options::default()).unwrap().reached);
}

#[test]
fn says_so_when_a_target_is_out_of_reach() {
    let goal = Calibration::new(&[("height", 1.0)], &[("x", [0.0, 3.0])]);
    let design = calibrate(&formula("2 + (x - 1.234)^2"), &goal, &Options::default()).unwrap();
    assert!(!design.reached && design.solution.warnings[0].contains("miss them by 1.0e0"));
    assert_near(&[design.best.parameters["x"]], &[1.234], 1e-6);
}

#[test]
fn gives_up_on_hollows_that_are_too_shallow() {
    let file = formula("2 + ((x - 1)^2 - 0.3)^2 + 0.1 * x + (y - 0.4)^2");
    let run = |target: f64| {
        let goal = Calibration::new(&[("height", target)], &[("x", [0.0, 2.0]), ("y", [0.0, 1.0])]);
        calibrate(&file, &goal, &Options::default()).unwrap()
    };
    // The lower of the two hollows has the height 2.04328, at x = 0.4146.
    let missed = run(1.0);
    assert!(!missed.reached && missed.trials.len() < 81 + 200, "{}", missed.trials.len());
    assert_near(&[missed.best.statistics["height"]], &[2.04328], 1e-3);
    assert!(run(2.0434).reached);
}

#[test]
fn fits_more_targets_than_parameters_by_least_squares() {
    let text = "{parameters: {x: 1, y: 1}, discount: 0, temperature: 0, states: {s: [0]}, next: {s: s}, \
                payoff: 0, report: {a: x, b: y, c: a + b}}";
    let goal =
        Calibration::new(&[("a", 1.0), ("b", 1.0), ("c", 1.0)], &[("x", [0.0, 3.1]), ("y", [0.0, 2.3])]);
    let design = calibrate(&ModelFile::parse("sum", text).unwrap(), &goal, &Options::default()).unwrap();
    assert!(!design.reached);
    assert_near(&[design.best.parameters["x"], design.best.parameters["y"]], &[2.0 / 3.0; 2], 1e-6);
}

#[test]
fn refuses_bad_goals() {
    let refusal = |name: &str, over: &[(&str, [f64; 2])], options: &Options| {
        optimize(&formula("x"), &Optimization::new(name, over), options).unwrap_err().to_string()
    };
    let (unit, plain) = ([0.0, 1.0], Options::default());
    assert!(refusal("hight", &[("x", unit)], &plain).contains("did you mean `height`?"));
    assert!(refusal("height", &[("z", unit)], &plain).contains("no parameter `z`"));
    assert!(refusal("height", &[], &plain).contains("found 0"));
    assert!(refusal("height", &[("x", [1.0, 0.0])], &plain).contains("not an interval"));
    assert!(
        refusal("height", &[("x", [-2.0, -1.0])], &plain).contains("no point of the scan could be solved")
    );
    assert!(refusal("height", &[("x", unit)], &every()).contains("needs one equilibrium"));
}

const SAVERS: &str = "
parameters: {beta: 0.96, aversion: 2, persistence: 0.9, risk: 0.2, depreciation: 0.08, twice: 1}
discount: beta
temperature: 0
states: {assets: '40 * linspace(0, 1, 60)^2', income: 'exp(rouwenhorst_grid(3, persistence, risk * twice))'}
actions: {saving: 'interval(0, min(cash, 40))'}
interactions: {capital: {value: mean(assets), bounds: [4, 12]}}
let:
  interest: 0.36 * capital^-0.64 - depreciation
  cash: (1 + interest) * assets + 0.64 * capital^0.36 * income
next:
  assets: lottery(grid(assets), saving)
  income: choice(grid(income), rouwenhorst_matrix(3, persistence)[index(income)])
payoff: (cash - saving)^(1 - aversion) / (1 - aversion)
report: {rate: interest, inequality: gini(assets), spread: variance(log(income)), smoothing: variance(log(cash - saving))}
";

fn savers_statistics(settings: &str) -> Vec<(&'static str, f64)> {
    let file = crate::with(ModelFile::parse("savers", SAVERS).unwrap(), settings);
    let found = mfe_core::solve(&file.compile().unwrap(), &Options::default()).unwrap().equilibria.remove(0);
    let values = found.interactions.iter().copied().chain(found.report.iter().flatten().copied());
    ["capital", "rate", "inequality", "spread", "smoothing"].into_iter().zip(values).collect()
}

#[test]
fn five_parameters_are_recovered_with_one_plain_solve() {
    let targets = savers_statistics("beta=0.95 aversion=3 persistence=0.85 risk=0.3 depreciation=0.06");
    let over = [
        ("beta", [0.92, 0.98]),
        ("aversion", [1.5, 5.0]),
        ("persistence", [0.7, 0.97]),
        ("risk", [0.1, 0.4]),
        ("depreciation", [0.04, 0.1]),
    ];
    let design = calibrate(
        &ModelFile::parse("savers", SAVERS).unwrap(),
        &Calibration::new(&targets, &over),
        &Options::default(),
    )
    .unwrap();
    assert!(design.reached && design.trials.len() <= 2, "{:?}", design.trials);
    assert_near(&over.map(|(name, _)| design.best.parameters[name]), &[0.95, 3.0, 0.85, 0.3, 0.06], 1e-4);
    assert!(
        !design.solution.warnings.iter().any(|own| own.contains("identify")),
        "{:?}",
        design.solution.warnings
    );
}

#[test]
fn parameters_that_enter_only_as_a_product_are_not_identified() {
    let all = savers_statistics("beta=0.95 risk=0.3");
    let goal =
        Calibration::new(&all[..3], &[("beta", [0.92, 0.98]), ("risk", [0.1, 0.4]), ("twice", [0.5, 2.0])]);
    let design = calibrate(&ModelFile::parse("savers", SAVERS).unwrap(), &goal, &Options::default()).unwrap();
    assert!(design.reached);
    assert!(
        design.solution.warnings.iter().any(|own| own.contains("do not identify `risk`, `twice`")),
        "{:?}",
        design.solution.warnings
    );
}

#[test]
fn weights_give_the_weighted_least_squares() {
    let text = "{parameters: {x: 1, y: 1, z: 1}, discount: 0, temperature: 0, states: {s: [0]}, next: {s: s}, payoff: 0, \
                interactions: {m: {value: (m + x) / 2, bounds: [0, 9]}}, report: {a: m, b: m, c: y + m, d: z}}";
    let over = ["x", "y", "z"].map(|name| (name, [0.0, 5.0]));
    let mut goal = Calibration::new(&[("a", 1.0), ("b", 2.0), ("c", 4.0), ("d", 6.0)], &over);
    goal.weights.insert("b".into(), 12.0);
    let run =
        |goal: &Calibration| calibrate(&ModelFile::parse("sums", text).unwrap(), goal, &Options::default());
    let design = run(&goal).unwrap();
    // The least (x − 1)² + 12 (x / 2 − 1)², with z at its bound.
    assert_near(&over.map(|(name, _)| design.best.parameters[name]), &[1.75, 2.25, 5.0], 1e-7);
    assert!(!design.reached && design.solution.warnings[0].contains("near the model's own values"));

    goal.weights.insert("bb".into(), 1.0);
    assert!(run(&goal).unwrap_err().to_string().contains("`bb` has a weight, and is not a target"));
}
