//! Random formulas: each claim about a box is checked at points within it.

use super::operations::{Binary, Unary};
use super::*;
use crate::numeric::Stream;

fn random_formula(tape: &mut Tape, amounts: [Slot; 2], depth: usize, stream: &mut Stream) -> Slot {
    use Binary::*;
    use Unary::*;
    if depth == 0 {
        return match stream.below(3) {
            2 => tape.constant([-2.0, -0.5, 0.0, 0.3, 1.0, 2.5][stream.below(6)]),
            axis => amounts[axis],
        };
    }
    let mut operand = |stream: &mut Stream| random_formula(tape, amounts, stream.below(depth), stream);
    let [a, b, c] = [operand(stream), operand(stream), operand(stream)];
    match stream.below(10) {
        0..=2 => tape.unary([Negate, Abs, Sqrt, Exp, Log, NormalCdf, Floor, Not][stream.below(8)], a),
        3..=5 => tape.binary([Add, Subtract, Multiply, Divide, Weigh][stream.below(5)], a, b),
        6 => tape.binary(
            [Min, Max, Power, Less, AtLeast, Equal, And, Or, Otherwise, NormalMass][stream.below(10)],
            a,
            b,
        ),
        7 => tape.push(Op::If, &[a, b, c]),
        _ => {
            let exponent = tape.constant([-2.0, -1.0, -0.5, 0.3, 1.5, 2.0, 3.0][stream.below(7)]);
            tape.binary(Power, a, exponent)
        }
    }
}

#[test]
fn ranges_shapes_and_derivatives_hold_at_points_of_the_box() {
    let (mut stream, mut proved, mut smooth) = (Stream::new(1), 0, 0);
    for case in 0..30_000 {
        let mut tape = Tape::default();
        let ends = [-9.0, 9.0].map(|end| tape.constant(end));
        let amounts = [0, 1].map(|axis| tape.push(Op::Amount(axis), &ends));
        let root = random_formula(&mut tape, amounts, 4, &mut stream);
        let slots = Derivatives::of(&mut tape).jet(root);
        let (end, mut boxes, mut points) =
            (tape.instructions.len(), Boxes::new(&tape, 1), Points::new(&tape, 8));
        for amount in amounts {
            let (low, width) = (4.0 * stream.uniform() - 1.5, 2.0 * stream.uniform() * stream.uniform());
            boxes.set(amount, 0, Enclosure::new(low, low + width));
            points.column_mut(amount).fill_with(|| low + width * stream.uniform());
        }
        boxes.run(&tape, 0..end, &[0]);
        points.run(&tape, &tape.program(0..end), 8, Amounts::Given);
        let (ranges, shape): (Jet<Enclosure, 2>, _) =
            (slots.read(|slot| boxes.range(slot, 0)), boxes.shape(root, 0));
        let jet = |lane: usize| -> Jet<f64, 2> { slots.read(|slot| points.get(slot, lane)) };
        for (lane, here, there) in (1..8).map(|lane| (lane, jet(0), jet(lane))) {
            let claim = || {
                format!(
                    "case {case}: {shape:?} {ranges:?}\n{here:?}\n{there:?}\n{:?}",
                    &tape.instructions[..=root]
                )
            };
            // A range takes a division by 0 as the limit from within, whatever the sign of that 0.
            let is_at_pole = |lane: usize| (0..=root).any(|slot| points.get(slot, lane).is_infinite());
            if !(here.value.abs() < 1e6 && there.value.abs() < 1e6) || is_at_pole(0) || is_at_pole(lane) {
                continue;
            }
            let slack = 1e-9 * (1.0 + here.value.abs() + there.value.abs());
            let holds =
                |range: Enclosure, value: f64| (range + Enclosure::new(-slack, slack)).contains(value);
            assert!(holds(ranges.value, there.value), "{}", claim());
            let step = amounts.map(|amount| points.get(amount, lane) - points.get(amount, 0));
            let rise = there.value - here.value;
            let beyond_tangent = rise - here.gradient[0] * step[0] - here.gradient[1] * step[1];
            let by_slopes = ranges.gradient[0] * step[0] + ranges.gradient[1] * step[1];
            let by_bends = [(0, 0), (0, 1), (1, 0), (1, 1)]
                .map(|(i, j)| ranges.hessian[i][j] * (0.5 * step[i] * step[j]));
            let by_bends = by_bends.into_iter().fold(Enclosure::point(0.0), |sum, term| sum + term);
            // The search takes a derivative that is undefined to bound nothing.
            if !beyond_tangent.is_finite() {
                continue;
            }
            assert!(!shape.is(Shape::CONCAVE) || beyond_tangent <= slack, "{}", claim());
            assert!(!shape.is(Shape::CONVEX) || beyond_tangent >= -slack, "{}", claim());
            assert!(shape.is(Shape::BROKEN) || by_slopes.is_empty() || holds(by_slopes, rise), "{}", claim());
            assert!(
                shape.is(Shape::KINKED) || by_bends.is_empty() || holds(by_bends, beyond_tangent),
                "{}",
                claim()
            );
            proved += usize::from(shape.is(Shape::CONCAVE) && !shape.is(Shape::AFFINE));
            smooth += usize::from(!shape.is(Shape::KINKED) && by_bends.width() > 0.0);
        }
    }
    assert!(proved > 5000 && smooth > 20_000, "{proved} {smooth}");
}
