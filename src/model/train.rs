//! Maximum likelihood with Adam.

use fastrand::Rng;
use ndarray::{Array1, Array2};

use super::flow::{Flow, Tape};
use super::lanes::{BATCH, lane};

pub const USUAL_STEPS: i32 = 300;
const RATE: f32 = 0.01;
const GRADIENT_LIMIT: f32 = 5.0;
/// Each batch takes its noise from a random place in a pool, which is cheaper than drawing it.
const NOISE_POOL: usize = 1024;

/// Fits a flow to standardised points, each column blurred by its share of `noise`.
pub fn train(
    points: &Array2<f32>,
    noise: &Array1<f32>,
    inputs: usize,
    steps: i32,
    rng: &mut Rng,
) -> Flow {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has just said that it has these instructions.
        return unsafe { descend_with_avx2(points, noise, inputs, steps, rng) };
    }
    descend(points, noise, inputs, steps, rng)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn descend_with_avx2(
    points: &Array2<f32>,
    noise: &Array1<f32>,
    inputs: usize,
    steps: i32,
    rng: &mut Rng,
) -> Flow {
    descend(points, noise, inputs, steps, rng)
}

#[inline(always)]
fn descend(
    points: &Array2<f32>,
    noise: &Array1<f32>,
    inputs: usize,
    steps: i32,
    rng: &mut Rng,
) -> Flow {
    let mut flow = Flow::new(inputs, points.ncols(), rng);
    let pool: Vec<f32> =
        (0..NOISE_POOL + BATCH).map(|_| super::lanes::normal(rng) as f32).collect();
    let mut tape = Tape::new(points.ncols());
    let [mut gradient, mut mean, mut square] = [(); 3].map(|()| vec![0.0; flow.weights.len()]);
    for step in 1..=steps {
        let picks: [usize; BATCH] =
            std::array::from_fn(|_| rng.u32(..points.nrows() as u32) as usize);
        for (column, values) in tape.values.iter_mut().enumerate() {
            let (blur, share) = (&pool[rng.usize(..NOISE_POOL)..][..BATCH], noise[column]);
            *values = lane(|i| points[[picks[i], column]] + share * blur[i]);
        }
        flow.forward(&mut tape);
        flow.backward(&mut tape, &mut gradient);
        let norm = gradient.iter().map(|slope| slope * slope).sum::<f32>().sqrt();
        if !norm.is_finite() {
            continue;
        }
        let clip = (GRADIENT_LIMIT / (norm + 1e-9)).min(1.0);
        let decay = 0.5 * (1.0 + (std::f32::consts::PI * step as f32 / steps as f32).cos());
        let rate = RATE * decay / (1.0 - 0.9f32.powi(step));
        let unbias = 1.0 / (1.0 - 0.999f32.powi(step));
        let moments = mean.iter_mut().zip(&mut square);
        for ((weight, slope), (mean, square)) in flow.weights.iter_mut().zip(&gradient).zip(moments)
        {
            let slope = slope * clip;
            *mean = 0.9 * *mean + 0.1 * slope;
            *square = 0.999 * *square + 0.001 * slope * slope;
            *weight -= rate * *mean / ((*square * unbias).sqrt() + 1e-8);
        }
    }
    flow
}
