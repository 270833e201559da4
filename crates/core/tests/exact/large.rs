//! Large models take other routes than small ones: Krylov steps, dissection, and maxima that many states share.

use mfe_core::{Equilibrium, ModelFile, Options, Solution};

fn solved(text: &str) -> Solution {
    let model = ModelFile::parse("large.yaml", text).and_then(|file| file.compile());
    model
        .and_then(|model| mfe_core::solve(&model, &Options::default()))
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

#[track_caller]
fn assert_close(own: f64, other: f64, share: f64) {
    assert!((own - other).abs() <= share * other.abs(), "{own} is not {other}");
}

/// Saving moves a fixed share of the way to an income, which is redrawn by `moves`.
fn drifting(moves: &str, more: &str) -> String {
    format!(
        "discount: 0.9\ntemperature: 0\nstates: {{z: [1, 2, 3, 4], k: 'linspace(0, 5, 400)'}}\nactions: {{a: 'interval(0, 5)'}}\n\
         next: {{z: 'choice(grid(z), {moves}[index(z)])', k: 'lottery(grid(k), a)'}}\n{more}"
    )
}

const SHUFFLED: &str =
    "[[0.7, 0.1, 0.1, 0.1], [0.1, 0.7, 0.1, 0.1], [0.1, 0.1, 0.7, 0.1], [0.1, 0.1, 0.1, 0.7]]";
const PULLED: &str = "payoff: z - (a - 0.9 * k - 0.1 * z)^2\n";

#[test]
fn krylov_steps_meet_closed_forms_with_types_and_with_entry() {
    let solution =
        solved(&drifting(SHUFFLED, &format!("{PULLED}report: {{wealth: mean(k), kz: mean(k * z)}}")));
    let Equilibrium { report, values, .. } = &solution.equilibria[0];
    assert!(solution.work.sweeps > 0 && solution.work.factorizations == 0);
    assert_close(report[0].unwrap(), 2.5, 1e-11);
    // Income has a persistence of 0.6 and a variance of 1.25.
    assert_close(report[1].unwrap(), 6.25 + 0.1 * 0.6 * 1.25 / (1.0 - 0.9 * 0.6), 1e-11);
    assert_close(values[0], 2.5 / 0.1 - 1.5 / (1.0 - 0.9 * 0.6), 1e-12);

    let turnover = "exit: 0.05\nentry: {mass: 2, growth: 0.02, states: {z: 'choice(grid(z))', k: 0}}\n";
    let open =
        solved(&drifting(SHUFFLED, &format!("{PULLED}{turnover}report: {{all: total(1), wealth: mean(k)}}")));
    let stays = 0.95 / 1.02;
    assert_close(open.equilibria[0].report[0].unwrap(), 2.0 / (1.0 - stays), 1e-11);
    assert_close(open.equilibria[0].report[1].unwrap(), stays * 0.25 / (1.0 - stays * 0.9), 1e-11);

    let types = "types: {pull: {values: [0.05, 0.1], shares: [0.25, 0.75]}}\npayoff: -(a - 0.9 * k - pull * z)^2\nreport: {wealth: mean(k)}";
    assert_close(
        solved(&drifting(SHUFFLED, types)).equilibria[0].report[0].unwrap(),
        0.25 * 1.25 + 0.75 * 2.5,
        1e-11,
    );
}

#[test]
fn a_slow_escape_and_a_second_class_are_not_missed() {
    let moves = |out: f64, back: f64| {
        format!(
            "[[0.5, 0.5, 0, 0], [0.5, 0.5 - {out}, {out}, 0], [0, {back}, 0.5 - {back}, 0.5], [0, 0, 0.5, 0.5]]"
        )
    };
    let rest = format!("{PULLED}report: {{high: mean(z > 2)}}");
    assert_close(solved(&drifting(&moves(1e-15, 3e-15), &rest)).equilibria[0].report[0].unwrap(), 0.25, 1e-9);
    assert_eq!(solved(&drifting(&moves(0.0, 0.0), &rest)).equilibria[0].accuracy.unwrap().closed_classes, 2);
}

#[test]
fn a_mean_over_a_very_rare_event_keeps_its_digits() {
    let moves = "[[0.5, 0.5, 1e-30, 3e-30], [0.5, 0.5, 1e-30, 3e-30], [0.5, 0.5, 0, 0], [0.5, 0.5, 0, 0]]";
    let text = drifting(moves, &format!("{PULLED}report: {{rare: mean(z * (z > 2)) / mean(z > 2)}}"));
    let transposed = text.replace(
        "{z: [1, 2, 3, 4], k: 'linspace(0, 5, 400)'}",
        "{k: 'linspace(0, 5, 400)', z: [1, 2, 3, 4]}",
    );
    for text in [text, transposed] {
        assert_close(solved(&text).equilibria[0].report[0].unwrap(), 3.75, 1e-9);
    }
}

#[test]
fn two_ladders_have_the_product_of_their_geometric_laws() {
    let solution = solved(
        "discount: 0.5\ntemperature: 0\nstates: {x: 'range(0, 219)', y: 'range(0, 219)'}\npayoff: 0\n\
         let: {dx: 'choice([-1, 1], [0.6, 0.4])', dy: 'choice([-1, 0, 1], [0.2, 0.3, 0.5])'}\n\
         next: {x: 'clamp(x + dx, 0, 219)', y: 'clamp(y + dy, 0, 219)'}",
    );
    for (state, mass) in solution.equilibria[0].distribution.iter().enumerate() {
        let (x, below_top) = ((state / 220) as f64, (219 - state % 220) as f64);
        assert_close(*mass, libm::pow(2.0 / 3.0, x) / 3.0 * 0.6 * libm::pow(0.4, below_top), 1e-10);
    }
}

#[test]
fn shared_maxima_are_those_of_the_full_table() {
    for (temperature, cost) in [
        (0.0, "fee * (p != q)"),
        (0.003, "fee * (p != q) + 0.01 * (p == 7)"),
        (0.0, "-0.2 * (p == q + 1) + q / 90"),
        (0.0, "abs(p - q) / 99"),
    ] {
        let text = |feasible: &str| {
            format!(
                "discount: 0.95\ntemperature: {temperature}\nstates: {{z: 'range(0, 11)', q: 'range(0, 99)'}}\nactions: {{p: 'range(0, 99)'}}\n\
                 interactions: {{fee: {{value: '0.1 + mean(p != q)', bounds: [0, 2]}}}}\nfeasible: {feasible}\n\
                 next: {{z: 'choice(grid(z), tauchen_matrix(12, 0.8, 1, 2)[index(z)])', q: 'max(p - 1, 0)'}}\n\
                 payoff: 3 * (1 - ((p - 8 * z) / 40)^2 - ({cost}))\n"
            )
        };
        let at = |feasible: &str| {
            let model = ModelFile::parse("menu.yaml", &text(feasible)).unwrap().compile().unwrap();
            mfe_core::evaluate(&model, &[vec![0.31], vec![0.0], vec![1.7]], &Options::default()).unwrap()
        };
        for (split, full) in at("1").iter().zip(at("p + q >= 0")) {
            assert_close(split.response[0], full.response[0], 1e-9);
            split
                .values
                .iter()
                .zip(&full.values)
                .for_each(|(own, other)| assert!((own - other).abs() < 1e-10, "{cost}"));
        }
    }
}
