//! Tests of whether two samples come from one distribution.

use std::collections::BTreeMap;

use statrs::distribution::{ChiSquared, ContinuousCDF};
use statrs::stats_tests::NaNPolicy;
use statrs::stats_tests::ks_test::{KSTwoSampleAlternativeMethod, ks_twosample};

/// Chi-square needs this many observations of a value, over both samples.
const FEWEST_IN_A_CELL: u32 = 10;
/// Below this, Kolmogorov's distribution gives a p-value of 1 to five places.
const NEGLIGIBLE: f64 = 0.3;

/// The p-value of the Kolmogorov-Smirnov test.
pub fn kolmogorov_smirnov(a: &[f64], b: &[f64]) -> f64 {
    let test = |method| ks_twosample(a.to_vec(), b.to_vec(), method, NaNPolicy::Emit);
    // The two-sided series never ends for a statistic of 0, and crawls near it. The one-sided
    // tests have closed forms, and give the statistic safely.
    let sides = [
        KSTwoSampleAlternativeMethod::LessAsymptotic,
        KSTwoSampleAlternativeMethod::GreaterAsymptotic,
    ];
    let statistic =
        sides.into_iter().filter_map(|side| test(side).ok()).fold(0.0, |most, t| t.0.max(most));
    let size = (a.len() * b.len()) as f64 / (a.len() + b.len()).max(1) as f64;
    if statistic * size.sqrt() < NEGLIGIBLE {
        return 1.0;
    }
    test(KSTwoSampleAlternativeMethod::TwoSidedAsymptotic).map_or(1.0, |(_, p)| p.clamp(0.0, 1.0))
}

/// The p-value of the chi-square test of homogeneity. Rare values share one cell.
pub fn chi_square<T: Ord>(a: &[T], b: &[T]) -> f64 {
    let mut counts: BTreeMap<&T, [u32; 2]> = BTreeMap::new();
    for (side, sample) in [a, b].into_iter().enumerate() {
        sample.iter().for_each(|value| counts.entry(value).or_default()[side] += 1);
    }
    let (mut cells, rare): (Vec<_>, Vec<_>) =
        counts.into_values().partition(|[a, b]| a + b >= FEWEST_IN_A_CELL);
    let pooled = rare.into_iter().fold([0, 0], |[a, b], [x, y]| [a + x, b + y]);
    cells.extend((pooled[0] + pooled[1] >= FEWEST_IN_A_CELL).then_some(pooled));
    let totals = [0, 1].map(|side| cells.iter().map(|cell| f64::from(cell[side])).sum::<f64>());
    let term = |cell: &[u32; 2], side: usize| {
        let expected = f64::from(cell[0] + cell[1]) * totals[side] / (totals[0] + totals[1]);
        (f64::from(cell[side]) - expected).powi(2) / expected.max(f64::MIN_POSITIVE)
    };
    let statistic: f64 = cells.iter().map(|cell| term(cell, 0) + term(cell, 1)).sum();
    ChiSquared::new(cells.len() as f64 - 1.0).map_or(1.0, |chi| chi.sf(statistic))
}

/// A sample that is tested against many others, where sorting it each time would cost most.
pub struct SortedSample(Vec<f64>);

impl SortedSample {
    pub fn new(mut numbers: Vec<f64>) -> SortedSample {
        numbers.sort_by(f64::total_cmp);
        SortedSample(numbers)
    }

    /// Whether the Kolmogorov-Smirnov statistic passes its critical value at this level.
    pub fn differs_from(&self, other: &SortedSample, level: f64) -> bool {
        let (a, b) = (&self.0, &other.0);
        let (m, n) = (a.len() as f64, b.len() as f64);
        let critical = (-(level / 2.0).ln() / 2.0 * (m + n) / (m * n)).sqrt();
        let (mut i, mut j) = (0, 0);
        while i < a.len() && j < b.len() {
            let next = a[i].min(b[j]);
            i += a[i..].iter().take_while(|&&number| number <= next).count();
            j += b[j..].iter().take_while(|&&number| number <= next).count();
            if (i as f64 / m - j as f64 / n).abs() > critical {
                return true;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_critical_value_agrees_with_the_p_value() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut rejected = 0;
        for shift in 0..60 {
            let [a, b] = [0.0, f64::from(shift) / 200.0]
                .map(|shift| (0..200).map(|_| rng.f64() + shift).collect::<Vec<_>>());
            let p = kolmogorov_smirnov(&a, &b);
            let differs = SortedSample::new(a).differs_from(&SortedSample::new(b), 0.1);
            assert!(differs == (p < 0.1) || (p - 0.1).abs() < 0.02, "{p}");
            rejected += usize::from(differs);
        }
        assert!((20..55).contains(&rejected), "{rejected}");
    }

    #[test]
    fn identical_samples_end_and_pass() {
        let sample: Vec<f64> = (0..500).map(f64::from).collect();
        assert_eq!(kolmogorov_smirnov(&sample, &sample), 1.0);
        assert_eq!(kolmogorov_smirnov(&[2.0; 300], &[2.0; 200]), 1.0);
        assert_eq!(chi_square(&[7; 100], &[7; 100]), 1.0);
    }

    #[test]
    fn p_values_are_calibrated_and_have_power() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut dice = |sides| (0..300).map(|_| rng.u8(..sides)).collect::<Vec<_>>();
        let floats = |rolls: Vec<u8>| rolls.into_iter().map(f64::from).collect::<Vec<_>>();
        let mut false_alarms = [0, 0];
        for _ in 0..400 {
            false_alarms[0] += u32::from(chi_square(&dice(6), &dice(6)) < 0.05);
            false_alarms[1] +=
                u32::from(kolmogorov_smirnov(&floats(dice(250)), &floats(dice(250))) < 0.05);
        }
        assert!(false_alarms.iter().all(|alarms| (5..=32).contains(alarms)), "{false_alarms:?}");
        assert!(chi_square(&dice(6), &dice(8)) < 1e-6);
        assert!(kolmogorov_smirnov(&floats(dice(250)), &floats(dice(170))) < 1e-6);
    }
}
