//! Finds items with similar sets of features, or near points, without trying all pairs.

use linfa_nn::distance::L2Dist;
use linfa_nn::{BallTree, NearestNeighbour};
use ndarray::{Array2, ArrayView1};
use std::cell::RefCell;
use std::collections::HashMap;

/// A feature that more items have proposes only this many of them. It keeps the search linear.
const PARTNER_LIMIT: usize = 200;

pub struct Neighbours<'a> {
    features: Vec<&'a [u32]>,
    holders: HashMap<u32, Vec<usize>>,
    weights: Vec<f64>,
    /// For each item, the weight that it shares with the one asked for. All zero between searches.
    shared: RefCell<Vec<f64>>,
}

impl<'a> Neighbours<'a> {
    pub fn new(features: Vec<&'a [u32]>) -> Neighbours<'a> {
        let mut holders: HashMap<u32, Vec<usize>> = HashMap::new();
        for (item, of_item) in features.iter().enumerate() {
            of_item.iter().for_each(|&feature| holders.entry(feature).or_default().push(item));
        }
        let shared = vec![0.0; features.len()].into();
        let mut index = Neighbours { features, holders, weights: Vec::new(), shared };
        let total =
            |of_item: &&[u32]| of_item.iter().map(|f| index.weight(&index.holders[f])).sum();
        index.weights = index.features.iter().map(total).collect();
        index
    }

    /// A feature that few share says more.
    fn weight(&self, holders: &[usize]) -> f64 {
        (1.0 + self.features.len() as f64 / holders.len() as f64).ln()
    }

    /// The other items that share a feature and at least this part of the two sets' weight, each
    /// with its part, the most similar first.
    pub fn of(&self, item: usize, least: f64) -> Vec<(usize, f64)> {
        let (mut shared, mut met) = (self.shared.borrow_mut(), Vec::new());
        for holders in self.features[item].iter().map(|feature| &self.holders[feature]) {
            let weight = self.weight(holders);
            for &other in holders.iter().filter(|&&other| other != item).take(PARTNER_LIMIT) {
                if shared[other] == 0.0 {
                    met.push(other);
                }
                shared[other] += weight;
            }
        }
        let similarity = |other: usize| {
            let common = std::mem::take(&mut shared[other]);
            (other, common / (self.weights[item] + self.weights[other] - common))
        };
        let mut ranked: Vec<_> =
            met.into_iter().map(similarity).filter(|other| other.1 >= least).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        ranked
    }
}

/// The candidates that are proposed for one executable.
const NEIGHBOURS: usize = 6;

/// For each of `wanted`, the nearest of `points`.
pub fn nearest(points: &Array2<f64>, wanted: &Array2<f64>, count: usize) -> Vec<Vec<usize>> {
    let Ok(index) = BallTree::new().from_batch(points, L2Dist) else {
        return vec![Vec::new(); wanted.nrows()];
    };
    let around = |point: ArrayView1<f64>| {
        index.k_nearest(point, count).unwrap_or_default().into_iter().map(|found| found.1).collect()
    };
    wanted.rows().into_iter().map(around).collect()
}

/// For each outline, those that lie next to it.
pub fn neighbours(outlines: &[&[i32]]) -> Vec<Vec<usize>> {
    let points = Array2::from_shape_fn(
        (outlines.len(), outlines.first().map_or(0, |outline| outline.len())),
        |(row, at)| outlines[row][at].into(),
    );
    nearest(&points, &points, NEIGHBOURS + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rare_feature_counts_for_more_than_a_common_one() {
        let index = Neighbours::new(vec![&[1, 2], &[1, 3], &[2, 4], &[1, 5], &[1, 6], &[7]]);
        let order: Vec<_> = index.of(0, 0.0).into_iter().map(|(item, _)| item).collect();
        assert_eq!(order, [2, 1, 3, 4]);
        assert!(index.of(5, 0.0).is_empty());
        assert_eq!(index.of(0, 0.3), index.of(0, 0.0)[..1]);
    }
}
