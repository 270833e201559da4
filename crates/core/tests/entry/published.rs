//! The gallery's published models, against NumPy on the same discrete problems and against sequence-jacobian 1.0.

use mfe_core::{CompiledModel, ModelFile, Options};

use crate::{assert_has, named, options, solved};

fn builtin(name: &str, settings: &[(&str, f64)]) -> CompiledModel {
    let file = ModelFile::builtin(name).unwrap();
    settings.iter().fold(file, |file, (name, value)| file.set(name, value).unwrap()).compile().unwrap()
}

#[track_caller]
fn assert_matches(name: &str, expected: &[(&str, f64)]) {
    assert_has(&builtin(name, &[]), &Options::default(), expected, 1e-7);
}

#[test]
fn hopenhayn() {
    let expected = [
        ("price", 0.7390008515),
        ("entrants", 2.773844258),
        ("firms", 11.52093685),
        ("employment", 189.0490802),
    ];
    assert_matches("hopenhayn", &expected);
    let warm = options(|options| options.temperature = Some(1.0));
    assert_has(
        &builtin("hopenhayn", &[]),
        &warm,
        &[("price", 0.7216976657), ("entrants", 4.166337562)],
        1e-7,
    );
}

#[test]
fn oblivious() {
    assert_matches(
        "oblivious",
        &[("rival_appeal", 151.9372962), ("entrants", 2.622714117), ("firms", 57.43376784)],
    );
}

#[test]
fn patience() {
    assert_matches("patience", &[("wealth", 2.409977575), ("persistence", 0.9928973817)]);
}

#[test]
fn menu_cost() {
    assert_matches("menu-cost", &[("consumption", 0.3830993930), ("frequency", 0.2694746298)]);
}

/// The numbers are those of the same economy written with rebirth, and with cohort weights in the statistics.
#[test]
fn a_life_cycle_takes_one_backward_pass_at_each_point() {
    let solution = mfe_core::solve(&builtin("life-cycle", &[]), &Options::default()).unwrap();
    let [capital, labour] = solution.equilibria[0].interactions[..] else { panic!() };
    assert!(
        (capital - 3.362025172).abs() < 1e-7 && (labour - 0.3432412158).abs() < 1e-7,
        "{capital} {labour}"
    );
    // The last point takes a rough pass and an exact one, and the audit one more.
    assert!(solution.work.bellman_steps <= solution.trace.len() as u64 + 2, "{:?}", solution.work);
    assert_eq!(solution.work.policy_evaluations, 0);
}

#[test]
fn finer_grids_approach_sequence_jacobian() {
    for (name, expected) in [
        ("krusell-smith", &[("capital", 22.0 / 7.0)][..]),
        ("hank", &[("inflation", 0.0), ("output", 1.0), ("wage", 1.0 / 1.2)]),
    ] {
        let [coarse, fine] = [125.0, 500.0].map(|points| {
            let model = builtin(name, &[("points", points)]);
            let found = solved(&model, &Options::default());
            expected
                .iter()
                .map(|(name, value)| (named(&model, &found, name) - value).abs())
                .fold(0.0, f64::max)
        });
        assert!(fine < 1e-3 && fine < coarse / 4.0, "{name}: {coarse} and then {fine}");
    }
}
