//! Arithmetic on one column of a batch. It uses only exact operations in a fixed order, which
//! the compiler turns into vector instructions, so every processor gives the same bits.

pub const BATCH: usize = 32;

pub type Lane = [f32; BATCH];

#[inline(always)]
pub fn lane(at: impl Fn(usize) -> f32) -> Lane {
    let mut lane = [0.0; BATCH];
    for (index, slot) in lane.iter_mut().enumerate() {
        *slot = at(index);
    }
    lane
}

/// `bias` plus the weighted sum of `inputs`.
#[inline(always)]
pub fn weighted(bias: f32, weights: &[f32], inputs: &[Lane]) -> Lane {
    let mut total = [bias; BATCH];
    for (weight, input) in weights.iter().zip(inputs) {
        add_scaled(&mut total, *weight, input);
    }
    total
}

#[inline(always)]
pub fn add_scaled(total: &mut Lane, weight: f32, input: &Lane) {
    *total = lane(|i| total[i] + weight * input[i]);
}

#[inline(always)]
pub fn sum(values: &Lane) -> f32 {
    let mut eight = [0.0; 8];
    for (i, slot) in eight.iter_mut().enumerate() {
        *slot = (values[i] + values[i + 16]) + (values[i + 8] + values[i + 24]);
    }
    let four = [eight[0] + eight[4], eight[1] + eight[5], eight[2] + eight[6], eight[3] + eight[7]];
    (four[0] + four[2]) + (four[1] + four[3])
}

#[inline(always)]
pub fn dot(a: &Lane, b: &Lane) -> f32 {
    sum(&lane(|i| a[i] * b[i]))
}

/// The seventh convergent of Lambert's continued fraction, within 1e-4 of `tanh`.
#[inline(always)]
pub fn tanh(x: f32) -> f32 {
    let x = x.clamp(-4.97, 4.97);
    let square = x * x;
    let above = 135_135.0 + square * (17_325.0 + square * (378.0 + square));
    let below = 135_135.0 + square * (62_370.0 + square * (3_150.0 + square * 28.0));
    x * above / below
}

/// `exp` for the log-scales, which lie between -2 and 2: a Taylor series at a quarter of `x`.
#[inline(always)]
pub fn bounded_exp(x: f32) -> f32 {
    let q = x * 0.25;
    let tail = 1.0 / 24.0 + q * (1.0 / 120.0 + q * (1.0 / 720.0));
    let root = 1.0 + q * (1.0 + q * (0.5 + q * (1.0 / 6.0 + q * tail)));
    (root * root) * (root * root)
}

/// A standard normal number, by the Box-Muller transform.
pub fn normal(rng: &mut fastrand::Rng) -> f64 {
    (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (std::f64::consts::TAU * rng.f64()).cos()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn approximations_are_close() {
        for x in (-800..=800).map(|step| step as f32 / 100.0) {
            assert!((tanh(x) - x.tanh()).abs() < 1.1e-4, "tanh({x})");
            assert!((bounded_exp(x / 4.0) / (x / 4.0).exp() - 1.0).abs() < 2e-5, "exp({x} / 4)");
        }
    }
}
