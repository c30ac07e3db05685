//! The orders in which arguments of equal types can be passed.

use super::Row;
use crate::value::{Type, Value};

/// With more orders than this, too few different values would fit in the rows.
const ORDER_LIMIT: usize = 24;

/// The permutations of a signature that keep its types. The first changes nothing.
pub struct Orders {
    all: Vec<Vec<usize>>,
    /// For each order, what it makes of each order that is there already.
    products: Vec<Vec<usize>>,
}

impl Orders {
    pub fn of(types: &[Type]) -> Orders {
        let mut orders = vec![Vec::new()];
        for ty in types {
            let extend = |order: &Vec<usize>| {
                let free = (0..types.len()).filter(|i| types[*i] == *ty && !order.contains(i));
                free.map(|next| [&order[..], &[next]].concat()).collect::<Vec<_>>()
            };
            orders = orders.iter().flat_map(extend).collect();
            if orders.len() > ORDER_LIMIT {
                return Orders::from(vec![(0..types.len()).collect()]);
            }
        }
        Orders::from(orders)
    }

    fn from(all: Vec<Vec<usize>>) -> Orders {
        let product = |second: &Vec<usize>, first: &Vec<usize>| {
            let composed = || second.iter().map(|&source| first[source]);
            let found = all.iter().position(|other| other.iter().copied().eq(composed()));
            found.expect("the orders form a group")
        };
        let products = all
            .iter()
            .map(|second| all.iter().map(|first| product(second, first)).collect())
            .collect();
        Orders { all, products }
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// For each position after reordering, the position that its value came from.
    pub fn sources(&self, order: usize) -> &[usize] {
        &self.all[order]
    }

    pub fn apply(&self, order: usize, row: &[Value]) -> Row {
        self.all[order].iter().map(|&source| row[source].clone()).collect()
    }

    pub(super) fn arrange(&self, row: &[Value]) -> Vec<Row> {
        (0..self.len()).map(|order| self.apply(order, row)).collect()
    }

    /// The shared row that holds the values of row `index` in the given order.
    pub fn partner(&self, order: usize, index: usize) -> usize {
        let within = index % self.len();
        index - within + self.products[order][within]
    }
}
