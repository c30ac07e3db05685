//! Trains one flow on one thread, on a product of two uniform inputs: `cargo bench --bench flow`.

// The model is private to the library, so this compiles the same files, and needs only a part of them.
#![allow(dead_code, unused_imports)]

use std::time::Instant;

use fastrand::Rng;
use ndarray::{Array1, Array2, Axis};

#[path = "../src/model/flow.rs"]
mod flow;
#[path = "../src/model/lanes.rs"]
mod lanes;
#[path = "../src/model/train.rs"]
mod train;

use lanes::normal;

fn main() {
    let mut rng = Rng::with_seed(1);
    let rows: Vec<_> =
        (0..192).map(|_| (rng.f32(), rng.f32())).map(|(a, b)| [a, b, a * b]).collect();
    let table = Array2::from(rows);
    let table = (&table - table.mean_axis(Axis(0)).unwrap()) / table.std_axis(Axis(0), 0.0);
    // More steps show the time that a lower loss takes.
    for steps in [2, 3, 4, 6].map(|halves| train::USUAL_STEPS * halves / 2) {
        let (mut times, mut losses) = (Vec::new(), Vec::new());
        for _ in 0..201 {
            let began = Instant::now();
            let flow = train::train(&table, &Array1::from_elem(3, 0.05), 2, steps, &mut rng);
            times.push(began.elapsed());
            // Without the constant of the normal density.
            let constant = 1.5 * std::f32::consts::TAU.ln();
            losses.push(-flow.log_density(&table).mean().unwrap() - constant);
        }
        times.sort();
        losses.sort_by(f32::total_cmp);
        println!("{steps} steps: median loss {:.2}; {:.2?} a flow", losses[100], times[100]);
    }
}
