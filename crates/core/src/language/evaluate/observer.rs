//! Lists the values that one statistic summarises, with their masses.

use super::lanes::Lanes;
use crate::error::Result;
use crate::formula::operations::Binary;
use crate::language::compute::{Evaluator, check_size};
use crate::language::graph::Axes;
use crate::language::lowered::{Lowered, Statistic};
use crate::model::{Choice, Population};

/// Of many outcomes, most may be impossible, so room is made for no more than this.
const MOST_RESERVED: usize = 64;
/// Choices that are looked up in tables together.
const BATCH: usize = 128;

#[derive(Debug)]
pub(super) struct Observer {
    source: Source,
    draw_axes: Axes,
    by_action: bool,
}

/// Where the value and the weight are.
#[derive(Debug)]
enum Source {
    /// For each, the offsets of the states, actions and outcomes in its table.
    Tables(Evaluator, [[Vec<u32>; 3]; 2]),
    /// For each, the column of each outcome.
    Lanes(Lanes, [Vec<usize>; 2]),
}

impl Observer {
    pub fn new(model: &Lowered, statistic: &Statistic) -> Result<Self> {
        let (graph, nodes) = (&model.graph, [statistic.value, statistic.weight]);
        let axes = nodes.map(|node| graph.nodes[node].axes);
        let draw_axes = (axes[0] | axes[1]) & !(model.state_axes | model.action_axes);
        check_size(graph, statistic.input, draw_axes)?;
        let source = if nodes.iter().any(|node| graph.nodes[*node].continuous) {
            let lanes = Lanes::new(model, &nodes)?;
            let columns = nodes.map(|node| lanes.columns_of(model, node, draw_axes));
            Source::Lanes(lanes, columns)
        } else {
            let evaluator = Evaluator::new(graph, &nodes)?;
            let over = [model.state_axes, model.action_axes, draw_axes];
            Source::Tables(evaluator, axes.map(|own| over.map(|over| graph.offsets(own, over))))
        };
        Ok(Self { source, draw_axes, by_action: (axes[0] | axes[1]) & model.action_axes != 0 })
    }

    /// Each value with its mass.
    pub fn observe(
        &mut self,
        model: &Lowered,
        statistic: &Statistic,
        inputs: &[f64],
        population: &Population<'_>,
    ) -> Result<Vec<(f64, f64)>> {
        let outcomes = model.graph.size(self.draw_axes);
        let mut sample = Vec::with_capacity(population.mass.len() * outcomes.min(MOST_RESERVED));
        self.each_value(model, statistic, inputs, population, |value, mass| sample.push((value, mass)))?;
        Ok(sample)
    }

    /// The sum of the values over the mass, and that mass.
    pub fn totals(
        &mut self,
        model: &Lowered,
        statistic: &Statistic,
        inputs: &[f64],
        population: &Population<'_>,
    ) -> Result<[f64; 2]> {
        let mut sums = [0.0; 2];
        self.each_value(
            model,
            statistic,
            inputs,
            population,
            #[inline(always)]
            |value, mass| sums = [sums[0] + value * mass, sums[1] + mass],
        )?;
        Ok(sums)
    }

    #[inline(always)]
    fn each_value(
        &mut self,
        model: &Lowered,
        statistic: &Statistic,
        inputs: &[f64],
        population: &Population<'_>,
        mut visit: impl FnMut(f64, f64),
    ) -> Result<()> {
        let mut fault = None;
        self.each_outcome(
            model,
            statistic,
            inputs,
            population,
            #[inline(always)]
            |choice, mass, outcome, [value, weight]| {
                if weight.is_nan() || (weight > 0.0 && !value.is_finite()) {
                    let node = if weight.is_nan() { statistic.weight } else { statistic.value };
                    fault.get_or_insert((node, *choice, outcome));
                } else if mass * weight > 0.0 {
                    visit(value, mass * weight);
                }
            },
        );
        fault.map_or(Ok(()), |(node, choice, outcome)| {
            let choice = population
                .policy
                .weighted_choices(choice.state)
                .next()
                .filter(|_| !self.by_action)
                .map_or(choice, |own| own.0);
            Err(model.failure_of(node, choice, model.point(self.draw_axes, outcome), inputs))
        })
    }

    /// The mean of a function of the value in each state, which is not finite where a value is not.
    pub fn by_state(
        &mut self,
        model: &Lowered,
        statistic: &Statistic,
        inputs: &[f64],
        population: &Population<'_>,
        function: impl Fn(f64) -> f64,
    ) -> Vec<f64> {
        let (everywhere, mut means) = (vec![1.0; population.mass.len()], vec![0.0; population.mass.len()]);
        let add = |choice: &Choice, mass: f64, _, [value, weight]: [f64; 2]| {
            means[choice.state] += Binary::Weigh.apply(mass * weight, function(value));
        };
        self.each_outcome(model, statistic, inputs, &population.with_mass(&everywhere), add);
        means
    }

    /// Visits each choice that has mass, with that mass, for each outcome of the draws, with the value and the weight.
    #[inline(always)]
    fn each_outcome(
        &mut self,
        model: &Lowered,
        statistic: &Statistic,
        inputs: &[f64],
        population: &Population<'_>,
        mut visit: impl FnMut(&Choice, f64, usize, [f64; 2]),
    ) {
        match &mut self.source {
            Source::Tables(evaluator, offsets) => {
                evaluator.run(&model.graph, inputs);
                let tables = [statistic.value, statistic.weight].map(|node| evaluator.table(node));
                if !self.by_action && offsets[0][2].len() == 1 {
                    let entries = offsets[0][0].iter().zip(&offsets[1][0]).zip(population.mass).enumerate();
                    for (state, ((value, weight), mass)) in entries.filter(|(_, (_, mass))| **mass > 0.0) {
                        let entries = [tables[0][*value as usize], tables[1][*weight as usize]];
                        visit(&Choice::on_grid(state, 0), *mass, 0, entries);
                    }
                    return;
                }
                each_batch(
                    population,
                    self.by_action,
                    BATCH,
                    #[inline(always)]
                    |choices, masses| {
                        for (choice, mass) in choices.iter().zip(masses) {
                            let entries = |which: usize| {
                                let [states, actions, _] = &offsets[which];
                                &tables[which][(states[choice.state] + actions[choice.action]) as usize..]
                            };
                            let (values, weights) = (entries(0), entries(1));
                            for (outcome, (value, weight)) in
                                offsets[0][2].iter().zip(&offsets[1][2]).enumerate()
                            {
                                visit(
                                    choice,
                                    *mass,
                                    outcome,
                                    [values[*value as usize], weights[*weight as usize]],
                                );
                            }
                        }
                    },
                );
            }
            Source::Lanes(lanes, [values, weights]) => {
                lanes.prepare(model, inputs);
                each_batch(
                    population,
                    self.by_action,
                    lanes.width,
                    #[inline(always)]
                    |choices, masses| {
                        lanes.run(model, choices);
                        for (outcome, (value, weight)) in values.iter().zip(&*weights).enumerate() {
                            let entries = lanes.column(*value).iter().zip(lanes.column(*weight));
                            for ((choice, mass), (value, weight)) in choices.iter().zip(masses).zip(entries) {
                                visit(choice, *mass, outcome, [*value, *weight]);
                            }
                        }
                    },
                );
            }
        }
    }
}

/// Visits the choices that have mass, with that mass, at most `width` at a time. Unless it is `by_action`, a state's
/// first choice stands for all.
#[inline(always)]
fn each_batch(
    population: &Population<'_>,
    by_action: bool,
    width: usize,
    mut visit: impl FnMut(&[Choice], &[f64]),
) {
    let room = width.min(population.mass.len());
    let (mut choices, mut masses, mut count) = (vec![Choice::on_grid(0, 0); room], vec![0.0; room], 0);
    // One call of `visit` keeps it inline.
    let (mut pure, mut rest) = (population.policy.pure_choices(), None);
    let mut occupied = population.mass.iter().enumerate().filter(|(_, mass)| **mass > 0.0);
    loop {
        if let Some(pure) = &mut pure {
            for choice in pure.by_ref() {
                let mass = population.mass[choice.state];
                (choices[count], masses[count]) = (choice, mass);
                count += usize::from(mass > 0.0);
                if count == room {
                    break;
                }
            }
        }
        while pure.is_none() && count < room {
            if let Some((own, mass)) = &mut rest
                && let Some((choice, chance)) = Iterator::next(own)
            {
                (choices[count], masses[count]) = (choice, if by_action { *mass * chance } else { *mass });
                count += 1;
            } else if let Some((state, mass)) = occupied.next() {
                let own = population.policy.weighted_choices(state);
                rest = Some((own.take(if by_action { usize::MAX } else { 1 }), *mass));
            } else {
                break;
            }
        }
        if count == 0 {
            return;
        }
        visit(&choices[..count], &masses[..count]);
        count = 0;
    }
}
