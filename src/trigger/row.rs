//! The plain arguments of one input.

use crate::value::Value;

/// A multiple of every number of argument orders.
pub const ROWS: usize = 240;

/// One value for each type of a signature.
pub type Row = Vec<Value>;

pub fn weight(row: &Row) -> u64 {
    row.iter().map(Value::weight).sum()
}
