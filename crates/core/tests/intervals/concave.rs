//! Concave payoffs have a search of their own. It must agree with the general one, which a term too small to count forces.

use mfe_core::{Status, Stream};

use super::solved;

/// A model with `PAYOFF` for any further term. Its first amount is `a`.
fn random(seed: u64, family: usize) -> String {
    let stream = &mut Stream::new(seed);
    let (points, bend, discount) =
        (4 + stream.below(30), 1 + stream.below(3), [0.3, 0.9, 0.97][stream.below(3)]);
    let (cut, cost, taste) =
        (4.0 * stream.uniform(), 0.05 + 2.0 * stream.uniform(), 0.2 + 0.6 * stream.uniform());
    let utility =
        ["log(c)", "-1 / c", "sqrt(c)", "c^(0.2 + z / 4)", "-exp(-c)", "c - c^2 / 20"][stream.below(6)];
    // A benefit that stops at some wealth makes the values bend the wrong way.
    let wealth =
        ["1.02 * k".to_owned(), format!("1.02 * k + 0.3 * (k < {cut})"), "0.7 * k + 0.09 * k^2".into()]
            [stream.below(3)]
        .clone();
    let limit = [0.0, 0.0, 0.13][stream.below(3)];
    let (mut states, mut later) = (String::new(), String::new());
    let (actions, lets, mean, payoff) = match family {
        0 => (
            format!("a: interval({limit}, min(cash, 4.5))"),
            "c: cash - a".to_owned(),
            "a",
            utility.to_owned(),
        ),
        1 => ("a: interval(0, cash)".into(), "c: a".into(), "0.95 * (cash - a) - 0.1", utility.into()),
        2 => (
            "a: 'interval(0, min(cash, 4))'".into(),
            format!(
                "h: 'clamp({taste} - (1 - {taste}) * (cash - z - a) / z, 0, 1)', c: cash - z + z * h - a"
            ),
            "a",
            format!("-1 / (c^{taste} * (1 - h)^(1 - {taste}))"),
        ),
        // Its kink bends either way.
        3 => (
            "a: interval(0, min(cash, 4))".into(),
            format!("c: 'cash - a + {} * min(a, {cut})'", 0.5 - taste),
            "a",
            format!("-exp(-c) - {} * abs(a - k)", 0.3 - taste / 2.0),
        ),
        4 => (
            "a: 'interval(0, 1.5)', b: 'interval(0, min(cash + z * a, 4))'".into(),
            "c: cash + z * a - b".into(),
            "b",
            format!("{utility} - {cost} * a^2.5"),
        ),
        _ => {
            (states, later) = (
                format!(", j: '2 * linspace(0, 1, {})^{bend}'", 3 + points % 5),
                ", j: 'lottery(grid(j), b)'".into(),
            );
            let lets = format!("left: cash + j - a - {cost} * (a - k)^2 / (k + 0.5), c: left - b");
            ("a: 'interval(0, 4)', b: 'interval(0, clamp(left, 0, 2))'".into(), lets, "a", utility.into())
        }
    };
    let actions = if actions.contains('\'') { actions } else { actions.replacen(": ", ": '", 1) + "'" };
    let (points, feasible) = if family == 5 { (4 + points % 7, "left > 0") } else { (points, "1") };
    format!(
        "discount: {discount}\ntemperature: 0\nstates: {{k: '4 * linspace(0, 1, {points})^{bend}', z: [0.4, 1.7]{states}}}\n\
         actions: {{{actions}}}\nfeasible: {feasible}\nlet: {{cash: z + {wealth}, {lets}}}\n\
         next: {{k: 'lottery(grid(k), {mean})', z: 'choice(grid(z), [[0.8, 0.2], [0.3, 0.7]][index(z)])'{later}}}\n\
         payoff: {payoff} PAYOFF\n"
    )
}

#[test]
fn the_values_are_those_of_the_general_search() {
    let cases = std::env::var("CASES").map_or(12, |count| count.parse().unwrap());
    for family in 0..6 {
        let mut work = [0, 0];
        for seed in 0..cases {
            let text = random(seed, family);
            let [quick, general] =
                ["", "+ 1e-300 * normal_cdf(a - 1)"].map(|term| solved(&text.replace("PAYOFF", term)).1);
            let [own, other] = [&quick, &general].map(|solution| &solution.equilibria[0]);
            assert_eq!(own.status, Status::Converged, "{text}");
            let unproved = own.accuracy.unwrap().exploitability.max(other.accuracy.unwrap().exploitability);
            for (own, other) in own.values.iter().zip(&other.values) {
                assert!(
                    (own - other).abs() <= 1e-10 * own.abs().max(1.0) + unproved,
                    "{own} {other}\n{text}"
                );
            }
            assert!(quick.warnings.len() <= general.warnings.len(), "{:?}\n{text}", quick.warnings);
            work = [work[0] + quick.work.action_values, work[1] + general.work.action_values];
        }
        assert_ne!(work[0], work[1], "family {family} takes the general search both times");
    }
}
