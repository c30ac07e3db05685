//! Changes that keep the form of an example, for code that accepts few inputs.

use fastrand::Rng;

use super::{Row, text};
use crate::value::Value;

pub fn vary(rng: &mut Rng, row: &[Value]) -> Row {
    let mut row = row.to_vec();
    if !row.is_empty() {
        let index = rng.usize(..row.len());
        vary_value(rng, &mut row[index]);
    }
    row
}

fn vary_value(rng: &mut Rng, value: &mut Value) {
    match value {
        Value::Int(number) => *number = number.saturating_add(rng.i64(-3..=6)),
        Value::Float(number) => {
            *value = Value::float(number.get() + f64::from(rng.i8(-4..9)) / 4.0)
        }
        Value::Text(text) => *text = text::edit(rng, text),
        Value::Bytes(bytes) if !bytes.is_empty() => {
            let index = rng.usize(..bytes.len());
            bytes[index] ^= rng.u8(1..4);
        }
        Value::List(items) | Value::Tuple(items) => *items = vary(rng, items),
        Value::Map(entries) if !entries.is_empty() => {
            let index = rng.usize(..entries.len());
            vary_value(rng, &mut entries[index].1);
        }
        _ => {}
    }
}
