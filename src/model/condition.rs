//! Conditioning by optimisation, as the paper's model stage does it.

use fastrand::Rng;
use ndarray::{Array2, Axis};

use super::Density;
use super::flow::Tape;
use super::lanes::{BATCH, Lane, lane, sum};

/// Each particle starts from the nearest of this many samples.
const STARTS: usize = 256;
const STEP_LIMIT: usize = 1_000;
const RATE: f32 = 0.03;
/// The climb ends when this many steps gain less than `SETTLED` a particle.
const WINDOW: usize = 20;
const SETTLED: f32 = 0.01;

impl Density {
    /// The mean log likelihood of the points. Only the `linked` columns are in their own units,
    /// because only they mean the same in another model.
    pub fn mean_likelihood(&self, points: &Array2<f64>, linked: [usize; 2]) -> f64 {
        f64::from(self.flow.log_density(&self.standardise(points)).mean().unwrap_or(f32::MIN))
            - self.jacobian(linked)
    }

    /// Likewise, for particles whose `linked` columns are held at the targets while the others
    /// climb to their likeliest values.
    pub fn conditioned_likelihood(
        &self,
        linked: [usize; 2],
        targets: &Array2<f64>,
        rng: &mut Rng,
    ) -> f64 {
        let starts = self.sample(STARTS, rng);
        let gap = |start: usize, target: usize| -> f64 {
            (0..2)
                .map(|at| {
                    ((starts[[start, linked[at]]] - targets[[target, at]])
                        / self.spread[linked[at]])
                        .powi(2)
                })
                .sum()
        };
        let nearest = |target| {
            (0..STARTS).min_by(|&a, &b| gap(a, target).total_cmp(&gap(b, target))).unwrap_or(0)
        };
        let mut particles =
            starts.select(Axis(0), &(0..targets.nrows()).map(nearest).collect::<Vec<_>>());
        (0..2).for_each(|at| particles.column_mut(linked[at]).assign(&targets.column(at)));
        let standard = self.standardise(&particles);
        let climbed = standard.axis_chunks_iter(Axis(0), BATCH).map(|batch| {
            let point: Vec<Lane> = (0..batch.ncols())
                .map(|column| lane(|row| batch[[row % batch.nrows(), column]]))
                .collect();
            self.climb(point, linked).into_iter().take(batch.nrows()).map(f64::from).sum::<f64>()
        });
        climbed.sum::<f64>() / targets.nrows() as f64 - self.jacobian(linked)
    }

    fn jacobian(&self, linked: [usize; 2]) -> f64 {
        linked.iter().map(|&column| self.spread[column].ln()).sum()
    }

    /// Adam on each particle. Gives the best log density that each has reached.
    fn climb(&self, mut point: Vec<Lane>, held: [usize; 2]) -> Lane {
        let (mut tape, mut unused) = (Tape::new(point.len()), vec![0.0; self.flow.weights.len()]);
        let mut moments = vec![([0.0; BATCH], [0.0; BATCH]); point.len()];
        let (mut best, mut earlier) = ([f32::MIN; BATCH], f32::NEG_INFINITY);
        for step in 1..=STEP_LIMIT {
            tape.values.copy_from_slice(&point);
            let density = self.flow.forward(&mut tape);
            best = lane(|i| best[i].max(density[i]));
            if point.len() == held.len()
                || (step % WINDOW == 0
                    && sum(&best) - std::mem::replace(&mut earlier, sum(&best))
                        < SETTLED * BATCH as f32)
            {
                break;
            }
            self.flow.backward(&mut tape, &mut unused);
            let unbias = (1.0 - 0.99f32.powi(step as i32)).sqrt();
            for column in (0..point.len()).filter(|column| !held.contains(column)) {
                let ((mean, square), slope) = (&mut moments[column], &tape.slopes[column]);
                *mean = lane(|i| 0.8 * mean[i] + 0.2 * slope[i]);
                *square = lane(|i| 0.99 * square[i] + 0.01 * slope[i] * slope[i]);
                point[column] = lane(|i| {
                    point[column][i] - RATE * unbias * mean[i] / (square[i].sqrt() + 1e-8)
                });
            }
        }
        best
    }
}
