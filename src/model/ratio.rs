//! The likelihood-ratio test between two executables' models.

use fastrand::Rng;

use super::{Density, Scale, Table};

/// One far trace must not decide alone.
const RATIO_LIMIT: f64 = 10.0;
const FALSE_POSITIVE_RATE: f64 = 0.01;
const TAIL: f64 = 0.05;
/// The share of traces that may fall into the other model's tail.
const STRAYS: f64 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Comparison {
    /// The mean loss of log likelihood when each side's traces are scored by the other's model:
    /// 0 for the same behaviour, 10 at most.
    pub distance: f64,
    pub accepted: bool,
}

/// Scores each side's held-out traces under both models, on both scales.
pub fn compare(
    tables: &[Table; 2],
    train: impl Fn(&Table, Scale) -> Density,
    seed: u64,
) -> Comparison {
    let (mut total, mut accepted) = (0.0, true);
    for scale in Scale::BOTH {
        let models = tables.each_ref().map(|table| train(table, scale));
        let points = [0, 1].map(|side| {
            tables[side].test_points(scale, &models[side].spread, &mut Rng::with_seed(seed))
        });
        let under_own = [0, 1].map(|side| models[side].log_density(&points[side]));
        for (side, other) in [(0, 1), (1, 0)] {
            let crossed = models[other].log_density(&points[side]);
            let clip =
                |r: f64| if r.is_nan() { -RATIO_LIMIT } else { r.clamp(-RATIO_LIMIT, RATIO_LIMIT) };
            let ratio = (&crossed - &under_own[side]).mapv(clip).mean().unwrap_or_default();
            let mut usual = under_own[other].to_vec();
            usual.sort_by(f64::total_cmp);
            let floor = usual[(usual.len() as f64 * TAIL) as usize];
            let strays = crossed.iter().filter(|&&density| density < floor).count();
            accepted &= ratio > FALSE_POSITIVE_RATE.ln() / 2.0;
            accepted &= (strays as f64) < STRAYS * crossed.len() as f64;
            total -= ratio;
        }
    }
    Comparison { distance: (total / 4.0).max(0.0), accepted }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::Value;

    /// Compares two functions on inputs that each side draws for itself.
    fn judge(
        input: fn(&mut Rng) -> Value,
        functions: [fn(&Value) -> Value; 2],
        seed: u64,
    ) -> Comparison {
        let mut rng = Rng::with_seed(seed);
        let traces = functions.map(|function| {
            let inputs: Vec<_> = (0..256).map(|_| [input(&mut rng)]).collect();
            inputs.into_iter().map(|row| (function(&row[0]), row)).collect::<Vec<_>>()
        });
        let [a, b] = traces
            .each_ref()
            .map(|t| t.iter().map(|(out, row)| (&row[..], out)).collect::<Vec<_>>());
        compare(&Table::pair(&a, &b).unwrap(), |t, scale| Density::train(t, scale, seed), seed)
    }

    #[test]
    fn accepts_clones_and_refuses_others() {
        let input = |rng: &mut Rng| Value::Int(rng.i64(0..40));
        let square = |n: &Value| Value::float(n.as_number().unwrap().powi(2));
        let double = |n: &Value| Value::float(n.as_number().unwrap() * 2.0);
        for seed in 0..5 {
            let (same, other) =
                (judge(input, [square, square], seed), judge(input, [square, double], seed));
            assert!(same.accepted && same.distance < 1.0, "{same:?}");
            assert!(!other.accepted && other.distance > 3.0, "{other:?}");
        }
    }

    #[test]
    fn tells_ascending_from_descending() {
        fn sorted(list: &Value, descending: bool) -> Value {
            let mut items: Vec<_> = list.children().into_iter().cloned().collect();
            items.sort_by(|a, b| if descending { b.cmp(a) } else { a.cmp(b) });
            Value::List(items)
        }
        let input = |rng: &mut Rng| {
            Value::List((0..rng.u8(3..12)).map(|_| Value::Int(rng.i64(0..50))).collect())
        };
        assert!(judge(input, [|l| sorted(l, false), |l| sorted(l, false)], 1).accepted);
        assert!(!judge(input, [|l| sorted(l, false), |l| sorted(l, true)], 1).accepted);
    }
}
