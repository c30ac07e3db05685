//! Real NVP: affine couplings that alternate between moving the outputs and the inputs.

use std::ops::Range;

use fastrand::Rng;
use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};

use super::lanes::{BATCH, Lane, add_scaled, bounded_exp, dot, lane, sum, tanh, weighted};

const COUPLINGS: usize = 4;
const HIDDEN: usize = 8;

/// Each coupling's weights are its hidden units, then two units for each column that it moves:
/// the log-scale and the shift. A unit is its bias followed by its weights.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Flow {
    inputs: usize,
    columns: usize,
    pub(super) weights: Vec<f32>,
}

struct Coupling {
    kept: Range<usize>,
    moved: Range<usize>,
    hidden: Range<usize>,
    last: Range<usize>,
}

/// One batch and what its pass through the flow leaves for the way back. Training reuses it,
/// so that the loop allocates nothing.
pub struct Tape {
    /// One lane for each column.
    pub values: Vec<Lane>,
    pub slopes: Vec<Lane>,
    log_determinant: Lane,
    layers: [Layer; COUPLINGS],
}

#[derive(Clone)]
struct Layer {
    before: Vec<Lane>,
    hidden: [Lane; HIDDEN],
    /// Half of each log-scale, and each scale.
    squashed: Vec<Lane>,
    scale: Vec<Lane>,
}

impl Tape {
    pub fn new(columns: usize) -> Tape {
        let lanes = || vec![[0.0; BATCH]; columns];
        let hidden = [[0.0; BATCH]; HIDDEN];
        let layer = Layer { before: lanes(), hidden, squashed: lanes(), scale: lanes() };
        let layers = std::array::from_fn(|_| layer.clone());
        Tape { values: lanes(), slopes: lanes(), log_determinant: [0.0; BATCH], layers }
    }
}

impl Flow {
    /// The identity: the last layer of each coupling starts at zero.
    pub fn new(inputs: usize, columns: usize, rng: &mut Rng) -> Flow {
        let mut flow = Flow { inputs, columns, weights: Vec::new() };
        flow.weights = vec![0.0; flow.coupling(COUPLINGS - 1).last.end];
        for coupling in (0..COUPLINGS).map(|index| flow.coupling(index)).collect::<Vec<_>>() {
            for unit in flow.weights[coupling.hidden].chunks_mut(coupling.kept.len() + 1) {
                unit[1..].fill_with(|| super::lanes::normal(rng) as f32);
            }
        }
        flow
    }

    #[inline(always)]
    fn coupling(&self, index: usize) -> Coupling {
        let sides = [0..self.inputs, self.inputs..self.columns];
        let hidden_size = |index: usize| HIDDEN * (sides[index % 2].len() + 1);
        let last_size = |index: usize| 2 * sides[1 - index % 2].len() * (HIDDEN + 1);
        let start = (0..index).map(|earlier| hidden_size(earlier) + last_size(earlier)).sum();
        let middle = start + hidden_size(index);
        Coupling {
            kept: sides[index % 2].clone(),
            moved: sides[1 - index % 2].clone(),
            hidden: start..middle,
            last: middle..middle + last_size(index),
        }
    }

    /// Moves `tape.values` through one coupling, or back through it.
    #[inline(always)]
    fn couple(&self, index: usize, tape: &mut Tape, inverse: bool) {
        let Coupling { kept, moved, hidden, last } = self.coupling(index);
        let layer = &mut tape.layers[index];
        layer.before.copy_from_slice(&tape.values);
        let units = self.weights[hidden].chunks_exact(kept.len() + 1);
        for (active, unit) in layer.hidden.iter_mut().zip(units) {
            let total = weighted(unit[0], &unit[1..], &layer.before[kept.clone()]);
            *active = lane(|i| tanh(total[i]));
        }
        for (column, units) in moved.zip(self.weights[last].chunks_exact(2 * (HIDDEN + 1))) {
            let (scale, shift) = units.split_at(HIDDEN + 1);
            let raw = weighted(scale[0], &scale[1..], &layer.hidden);
            let shift = weighted(shift[0], &shift[1..], &layer.hidden);
            let squashed = lane(|i| tanh(raw[i] * 0.5));
            let scale = lane(|i| bounded_exp(2.0 * squashed[i]));
            let before = &layer.before[column];
            tape.values[column] = match inverse {
                false => lane(|i| before[i] * scale[i] + shift[i]),
                true => lane(|i| (before[i] - shift[i]) / scale[i]),
            };
            add_scaled(&mut tape.log_determinant, 2.0, &squashed);
            (layer.squashed[column], layer.scale[column]) = (squashed, scale);
        }
    }

    /// Takes `tape.values` to the latent space, and gives the log density of each point.
    #[inline(always)]
    pub fn forward(&self, tape: &mut Tape) -> Lane {
        tape.log_determinant = [0.0; BATCH];
        for index in 0..COUPLINGS {
            self.couple(index, tape, false);
        }
        let constant = 0.5 * self.columns as f32 * std::f32::consts::TAU.ln();
        let mut density = lane(|i| tape.log_determinant[i] - constant);
        for latent in &tape.values {
            density = lane(|i| density[i] - 0.5 * latent[i] * latent[i]);
        }
        density
    }

    /// After `forward`: the gradient of the mean negative log density for each weight, and in
    /// `tape.slopes` for each value of the batch.
    #[inline(always)]
    pub fn backward(&self, tape: &mut Tape, gradient: &mut [f32]) {
        const SHARE: f32 = 1.0 / BATCH as f32;
        for (slope, latent) in tape.slopes.iter_mut().zip(&tape.values) {
            *slope = lane(|i| latent[i] * SHARE);
        }
        for (index, layer) in tape.layers.iter().enumerate().rev() {
            let Coupling { kept, moved, hidden, last } = self.coupling(index);
            let mut into_hidden = [[0.0; BATCH]; HIDDEN];
            let size = 2 * (HIDDEN + 1);
            let units = self.weights[last.clone()].chunks_exact(size);
            for ((column, units), slots) in
                moved.zip(units).zip(gradient[last].chunks_exact_mut(size))
            {
                let (slope, before) = (tape.slopes[column], &layer.before[column]);
                let (scale, squashed) = (&layer.scale[column], &layer.squashed[column]);
                let into_scale = lane(|i| {
                    (slope[i] * before[i] * scale[i] - SHARE) * (1.0 - squashed[i] * squashed[i])
                });
                let (units, slots) = (units.split_at(HIDDEN + 1), slots.split_at_mut(HIDDEN + 1));
                unit_backward(&into_scale, units.0, slots.0, &layer.hidden, &mut into_hidden);
                unit_backward(&slope, units.1, slots.1, &layer.hidden, &mut into_hidden);
                tape.slopes[column] = lane(|i| slope[i] * scale[i]);
            }
            let units = self.weights[hidden.clone()].chunks_exact(kept.len() + 1);
            let slots = gradient[hidden].chunks_exact_mut(kept.len() + 1);
            for ((unit, slots), (slope, active)) in
                units.zip(slots).zip(into_hidden.iter().zip(&layer.hidden))
            {
                let slope = lane(|i| slope[i] * (1.0 - active[i] * active[i]));
                let (before, slopes) =
                    (&layer.before[kept.clone()], &mut tape.slopes[kept.clone()]);
                unit_backward(&slope, unit, slots, before, slopes);
            }
        }
    }

    pub fn log_density(&self, points: &Array2<f32>) -> Array1<f32> {
        let mut densities = Vec::new();
        self.in_batches(points, |tape| densities.extend(self.forward(tape)));
        densities.into_iter().take(points.nrows()).collect()
    }

    #[cfg(test)]
    pub fn to_latent(&self, points: &Array2<f32>) -> Array2<f32> {
        self.in_batches(points, |tape| _ = self.forward(tape))
    }

    pub fn to_points(&self, latent: &Array2<f32>) -> Array2<f32> {
        self.in_batches(latent, |tape| {
            (0..COUPLINGS).rev().for_each(|i| self.couple(i, tape, true))
        })
    }

    fn in_batches(&self, rows: &Array2<f32>, mut pass: impl FnMut(&mut Tape)) -> Array2<f32> {
        let (mut result, mut tape) = (rows.clone(), Tape::new(self.columns));
        for mut batch in result.axis_chunks_iter_mut(Axis(0), BATCH) {
            batch.indexed_iter().for_each(|((row, column), x)| tape.values[column][row] = *x);
            pass(&mut tape);
            batch.indexed_iter_mut().for_each(|((row, column), x)| *x = tape.values[column][row]);
        }
        result
    }
}

/// Passes a unit's slope on to its bias, its weights and its inputs.
#[inline(always)]
fn unit_backward(
    slope: &Lane,
    unit: &[f32],
    slots: &mut [f32],
    inputs: &[Lane],
    into: &mut [Lane],
) {
    slots[0] = sum(slope);
    for (((slot, weight), input), into) in
        slots[1..].iter_mut().zip(&unit[1..]).zip(inputs).zip(into)
    {
        *slot = dot(slope, input);
        add_scaled(into, *weight, slope);
    }
}

#[cfg(test)]
mod tests {
    use super::super::lanes::normal;
    use super::*;

    fn bent_flow(inputs: usize, columns: usize, rng: &mut Rng) -> (Flow, Array2<f32>) {
        let mut flow = Flow::new(inputs, columns, rng);
        flow.weights.fill_with(|| 0.2 * normal(rng) as f32);
        (flow, Array2::from_shape_simple_fn((BATCH, columns), || normal(rng) as f32))
    }

    #[test]
    fn gradients_match_finite_differences() {
        const STEP: f32 = 4e-3;
        let mut rng = Rng::with_seed(1);
        for (inputs, columns) in [(1, 2), (2, 3), (3, 6)] {
            let (mut flow, points) = bent_flow(inputs, columns, &mut rng);
            let mut gradient = vec![0.0; flow.weights.len()];
            flow.in_batches(&points, |tape| {
                flow.forward(tape);
                flow.backward(tape, &mut gradient);
            });
            for (index, exact) in gradient.into_iter().enumerate() {
                let weight = flow.weights[index];
                let [above, below] = [STEP, -STEP].map(|step| {
                    flow.weights[index] = weight + step;
                    -flow.log_density(&points).mapv(f64::from).mean().unwrap()
                });
                flow.weights[index] = weight;
                let estimate = (above - below) as f32 / (2.0 * STEP);
                let slack = 1e-3 + 5e-3 * exact.abs();
                assert!((estimate - exact).abs() < slack, "weight {index}: {exact} or {estimate}");
            }
        }
    }

    #[test]
    fn the_inverse_undoes_the_flow() {
        let (flow, points) = bent_flow(2, 5, &mut Rng::with_seed(2));
        let latent = flow.to_latent(&points);
        assert!((&latent - &points).iter().any(|gap| gap.abs() > 0.1));
        assert!((flow.to_points(&latent) - &points).iter().all(|gap| gap.abs() < 1e-4));
    }

    #[test]
    fn the_density_integrates_to_one() {
        let (flow, _) = bent_flow(1, 2, &mut Rng::with_seed(3));
        let at = |step: usize| step as f32 / 10.0 - 15.0;
        let grid = Array2::from_shape_fn((300 * 300, 2), |(n, c)| at([n / 300, n % 300][c]));
        let mass: f64 =
            flow.log_density(&grid).iter().map(|log| f64::from(log.exp()) / 100.0).sum();
        assert!((mass - 1.0).abs() < 0.01, "{mass}");
    }
}
