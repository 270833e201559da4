//! The Jacobians of a path, by the fake-news algorithm (Auclert, Bardóczy, Rognlie and Straub, Econometrica 89, 2021).
//!
//! News that an input will change in s periods moves today's outputs by Y(s), and tomorrow's population by D(s). With
//! E(t) the effect of a state's mass on an output t periods later, F(0, s) = Y(s), F(t, s) = E(t − 1) · D(s), and the
//! Jacobian is J(t, s) = F(t, s) + J(t − 1, s − 1).
//!
//! By the envelope theorem, such news moves the values by (βP)ˢ dV, with no search. The first changes dV of all inputs span
//! few dimensions, such as a wage and an interest rate, so the rest is found only for a basis of them.

use super::economy::{Economy, Rest};
use super::effects::{Direction, Effect, Neighbourhood};
use super::margins::Margins;
use crate::error::Result;
use crate::model::{Entry, Spec};
use crate::numeric::Chain;
use crate::numeric::products::Packed;
use crate::numeric::vector::{add_scaled, dot, long_dot};

/// A change in the values is within the basis, or has died out, if no more than this share of the first one is left. The
/// second share is for a Jacobian that only guides a search.
const LEFT_OVER: [f64; 2] = [1e-8, 1e-5];
/// The periods t that are multiplied out together.
const BLOCK: usize = 60;

pub(super) struct News {
    pub periods: usize,
    /// For each direction, the effect of a change now, and the coordinates of its change in the values.
    now: Vec<Effect>,
    coordinates: Vec<Vec<f64>>,
    /// For each vector of the basis, how many periods s it lasts.
    spans: Vec<usize>,
    /// For each output and t: F(t, s) for each vector of the basis in turn, and s from 1.
    of_basis: Vec<Vec<Vec<f64>>>,
    /// For each output, direction and t: F(t, 0).
    first_columns: Vec<Vec<Vec<f64>>>,
}

/// A vector's coordinates in an orthonormal basis, which grows if more than `least` of it is left over.
fn expand(basis: &mut Vec<Vec<f64>>, mut vector: Vec<f64>, least: f64) -> Vec<f64> {
    let mut coordinates = vec![0.0; basis.len()];
    // A second round removes what rounding left of the first (Giraud, Langou and Rozložník, 2005).
    for _ in 0..2 {
        for (coordinate, unit) in coordinates.iter_mut().zip(&*basis) {
            let along = long_dot(unit, &vector);
            *coordinate += along;
            add_scaled(&mut vector, -along, unit);
        }
        if long_dot(&vector, &vector).sqrt() <= least {
            return coordinates;
        }
    }
    let length = long_dot(&vector, &vector).sqrt();
    basis.push(vector.iter().map(|entry| entry / length).collect());
    coordinates.push(length);
    coordinates
}

/// From the effect of each state's mass on an output, to that of its mass a period earlier.
fn earlier(spec: &Spec, chain: &Chain, entry: Option<&Entry>, mut effects: Vec<f64>) -> Vec<f64> {
    if let Some(entry) = entry {
        let block = spec.states_per_type();
        for (effects, chances) in effects.chunks_mut(block).zip(entry.chances.chunks(block)) {
            // Where entry replaces leavers, each survivor keeps an entrant out.
            let displaced = if entry.mass.is_none() { dot(effects, chances) } else { 0.0 };
            effects.iter_mut().for_each(|effect| *effect = (*effect - displaced) / (1.0 + entry.growth));
        }
    }
    chain.expect(&effects)
}

impl News {
    pub fn new(
        economy: &mut Economy<'_>,
        rest: &Rest,
        directions: &[Direction],
        with_reports: bool,
        periods: usize,
    ) -> Result<Self> {
        let mut near = Neighbourhood::new(economy, rest, with_reports)?;
        let now: Vec<Effect> =
            directions.iter().map(|direction| near.of_inputs(direction)).collect::<Result<_>>()?;

        let (share, mut basis) = (LEFT_OVER[usize::from(!with_reports)], Vec::new());
        let coordinates = now.iter().map(|Effect { values, .. }| {
            expand(&mut basis, values.clone(), share * long_dot(values, values).sqrt())
        });
        let (coordinates, policy): (Vec<Vec<f64>>, _) = (coordinates.collect(), near.base_policy().clone());
        let motion = near.economy.period(&rest.inputs)?.motion(&policy, 0.0).clone();
        let mut trial = vec![0.0; rest.equilibrium.values.len()];
        basis.iter().for_each(|unit| add_scaled(&mut trial, 1.0, unit));
        let margins = if basis.is_empty() { None } else { Margins::new(&mut near, &trial)? };

        let mut later = Packed::new(margins.as_ref().map_or(trial.len(), Margins::len));
        let (mut spans, mut outputs, mut waiting) = (Vec::new(), Vec::new(), Vec::new());
        for unit in basis {
            let changes = std::iter::successors(Some(unit), |later| Some(motion.expectation(later)));
            let first = outputs.len();
            for change in
                changes.take(periods - 1).take_while(|change| long_dot(change, change).sqrt() > share)
            {
                let (own, moved) = match &margins {
                    Some(margins) => margins.of_values(&change),
                    None => near.of_values(&change).map(|own| (own.outputs, own.next_mass))?,
                };
                outputs.push(own);
                waiting.push(moved);
                if waiting.len() == Packed::GROUP {
                    later.extend(&std::mem::take(&mut waiting));
                }
            }
            spans.push(outputs.len() - first);
        }
        later.extend(&waiting);

        let (mut of_basis, mut first_columns) = (Vec::new(), Vec::new());
        for (output, mut effects) in near.mass_gradients(&policy)?.into_iter().enumerate() {
            let mut rows = vec![outputs.iter().map(|own| own[output]).collect()];
            let mut columns: Vec<Vec<f64>> = now.iter().map(|own| vec![own.outputs[output]]).collect();
            let (is_felt, mut block) = (effects.iter().any(|effect| *effect != 0.0), Vec::new());
            for period in (0..periods).filter(|_| is_felt) {
                for (column, own) in columns.iter_mut().zip(&now) {
                    column[period] += if near.entry.is_some() { long_dot(&effects, &own.mass) } else { 0.0 };
                    column.push(long_dot(&effects, &own.next_mass));
                }
                block.push(
                    margins.as_ref().map_or_else(|| effects.clone(), |margins| margins.differences(&effects)),
                );
                if block.len() == BLOCK || period + 1 == periods {
                    near.economy.options.listener.check_cancelled()?;
                    rows.extend(later.products(&std::mem::take(&mut block)));
                }
                effects = earlier(near.economy.spec, &motion.chain, near.entry.as_ref(), effects);
            }
            rows.resize(periods, Vec::new());
            columns.iter_mut().for_each(|column| column.resize(periods, 0.0));
            of_basis.push(rows);
            first_columns.push(columns);
        }
        Ok(Self { periods, now, coordinates, spans, of_basis, first_columns })
    }

    pub fn outputs(&self) -> usize {
        self.of_basis.len()
    }

    /// J of an output in a direction, row by row.
    pub fn jacobian(&self, output: usize, direction: usize) -> Vec<Vec<f64>> {
        let mut rows: Vec<Vec<f64>> = Vec::with_capacity(self.periods);
        for (of_basis, first) in
            self.of_basis[output].iter().zip(&self.first_columns[output][direction]).take(self.periods)
        {
            let (mut row, mut rest) = (vec![0.0; self.periods], &of_basis[..]);
            row[0] = *first;
            for (coordinate, span) in self.coordinates[direction].iter().zip(&self.spans) {
                let Some((news, others)) = rest.split_at_checked(*span) else { break };
                add_scaled(&mut row[1..], *coordinate, news);
                rest = others;
            }
            rows.last()
                .into_iter()
                .for_each(|above| add_scaled(&mut row[1..], 1.0, &above[..self.periods - 1]));
            rows.push(row);
        }
        rows
    }

    /// The change in the values of period 0, where each direction changes by these amounts in each period.
    pub fn values(&self, economy: &mut Economy<'_>, rest: &Rest, changes: &[Vec<f64>]) -> Result<Vec<f64>> {
        let motion = economy.period(&rest.inputs)?.motion(&rest.equilibrium.policy, 0.0);
        let mut values = vec![0.0; rest.equilibrium.values.len()];
        for period in (0..self.periods).rev() {
            values = motion.expectation(&values);
            self.now
                .iter()
                .zip(changes)
                .for_each(|(own, changes)| add_scaled(&mut values, changes[period], &own.values));
        }
        Ok(values)
    }
}
