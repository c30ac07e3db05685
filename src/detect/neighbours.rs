//! Finds items with similar sets of features, without trying all pairs.

use std::collections::HashMap;

/// A feature that more items have proposes only this many of them. It keeps the search linear.
const PARTNER_LIMIT: usize = 200;

pub struct Neighbours<'a> {
    features: Vec<&'a [u32]>,
    holders: HashMap<u32, Vec<usize>>,
    weights: Vec<f64>,
}

impl<'a> Neighbours<'a> {
    pub fn new(features: Vec<&'a [u32]>) -> Neighbours<'a> {
        let mut holders: HashMap<u32, Vec<usize>> = HashMap::new();
        for (item, own) in features.iter().enumerate() {
            own.iter().for_each(|&feature| holders.entry(feature).or_default().push(item));
        }
        let mut index = Neighbours { features, holders, weights: Vec::new() };
        let total = |own: &&[u32]| own.iter().map(|feature| index.weight(*feature)).sum();
        index.weights = index.features.iter().map(total).collect();
        index
    }

    /// A feature that few share says more.
    fn weight(&self, feature: u32) -> f64 {
        (1.0 + self.features.len() as f64 / self.holders[&feature].len() as f64).ln()
    }

    /// The other items that share a feature, each with the shared part of the two sets' weight,
    /// the most similar first.
    pub fn of(&self, item: usize) -> Vec<(usize, f64)> {
        let mut shared: HashMap<usize, f64> = HashMap::new();
        for feature in self.features[item] {
            let (weight, holders) = (self.weight(*feature), &self.holders[feature]);
            for &other in holders.iter().filter(|&&other| other != item).take(PARTNER_LIMIT) {
                *shared.entry(other).or_default() += weight;
            }
        }
        let similarity = |(other, common): (usize, f64)| {
            (other, common / (self.weights[item] + self.weights[other] - common))
        };
        let mut ranked: Vec<_> = shared.into_iter().map(similarity).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        ranked
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rare_feature_counts_for_more_than_a_common_one() {
        let index = Neighbours::new(vec![&[1, 2], &[1, 3], &[2, 4], &[1, 5], &[1, 6], &[7]]);
        let order: Vec<_> = index.of(0).into_iter().map(|(item, _)| item).collect();
        assert_eq!(order, [2, 1, 3, 4]);
        assert!(index.of(5).is_empty());
    }
}
