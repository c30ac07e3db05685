//! A trained flow over the columns of a table.

use fastrand::Rng;
use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};

use super::encoding::{self, Scale, Table};
use super::flow::Flow;
use super::lanes::normal;
use super::train;

/// A flow whose own samples are judged must be trained until hardly any of them strays.
const RAW_STEPS: i32 = 2_000;

/// A flow with the standardisation of its columns: a density over one scale of a table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Density {
    pub(super) mean: Vec<f64>,
    pub(super) spread: Vec<f64>,
    pub(super) flow: Flow,
}

impl Density {
    /// Trains on three quarters of the table. The rest is held out for `compare`.
    pub fn train(table: &Table, scale: Scale, seed: u64) -> Density {
        let mut rng = Rng::with_seed(seed);
        let points = table.training_points(scale, &mut rng);
        let noise = scale.noise(&encoding::spread(&points));
        Density::fit(&points, table.inputs, &noise, train::USUAL_STEPS, &mut rng)
    }

    /// The first `inputs` columns are inputs. `noise` blurs each column, in its own units.
    pub(super) fn fit(
        points: &Array2<f64>,
        inputs: usize,
        noise: &Array1<f64>,
        steps: i32,
        rng: &mut Rng,
    ) -> Density {
        let mean = points.mean_axis(Axis(0)).expect("a table has rows");
        let spread = ndarray::Zip::from(&encoding::spread(points))
            .and(noise)
            .map_collect(|spread, noise| spread.max(*noise));
        let noise = (noise / &spread).mapv(|share| share as f32);
        let standard = ((points - &mean) / &spread).mapv(|number| number as f32);
        let flow = train::train(&standard, &noise, inputs, steps, rng);
        Density { mean: mean.to_vec(), spread: spread.to_vec(), flow }
    }

    /// Trains on all of the points, as they are.
    pub fn of_raw(points: &Array2<f64>, inputs: usize, seed: u64) -> Density {
        let noise = Scale::Raw.noise(&encoding::spread(points));
        Density::fit(points, inputs, &noise, RAW_STEPS, &mut Rng::with_seed(seed))
    }

    pub fn sample(&self, count: usize, rng: &mut Rng) -> Array2<f64> {
        let latent = Array2::from_shape_simple_fn((count, self.mean.len()), || normal(rng) as f32);
        let (mean, spread) = (Array1::from(self.mean.clone()), Array1::from(self.spread.clone()));
        self.flow.to_points(&latent).mapv(f64::from) * &spread + &mean
    }

    pub(super) fn standardise(&self, points: &Array2<f64>) -> Array2<f32> {
        let (mean, spread) = (Array1::from(self.mean.clone()), Array1::from(self.spread.clone()));
        ((points - &mean) / &spread).mapv(|number| number.clamp(-1e6, 1e6) as f32)
    }

    /// The log density at each row of `points`, the standardisation's Jacobian included.
    pub fn log_density(&self, points: &Array2<f64>) -> Array1<f64> {
        let jacobian: f64 = self.spread.iter().map(|spread| spread.ln()).sum();
        self.flow
            .log_density(&self.standardise(points))
            .mapv(|density| f64::from(density) - jacobian)
    }
}
