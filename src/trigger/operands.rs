//! Rows that may turn a comparison around: where one operand stands in the row, the other takes
//! its place.

use super::Row;
use crate::value::{Operands, Value};

/// The items of a collection that are looked at.
const ITEM_LIMIT: usize = 8;
/// A length that the code asks for may be far above those that mutations try.
const LENGTH_LIMIT: usize = 5_000;

/// The rows for the first pair of operands come first.
pub fn toward_operands(row: &Row, operands: &Operands) -> Vec<Row> {
    let options = |value: &Value, (a, b): &(Value, Value)| {
        let mut options = [replaced(value, a, b), replaced(value, b, a)].concat();
        // An operand that was computed from an argument often moves with it, by some factor.
        if let (Value::Int(current), Value::Int(a), Value::Int(b), true) =
            (value, a, b, options.is_empty())
        {
            let steps = [1, 2, 3, 10, 60, 1000].map(|factor| b.saturating_sub(*a) / factor);
            let moved = steps
                .into_iter()
                .flat_map(|step| [current.saturating_add(step), current.saturating_sub(step)]);
            options.extend(moved.filter(|moved| moved != current).map(Value::Int));
        }
        options
    };
    operands
        .iter()
        .filter(|(a, b)| a != b)
        .flat_map(|pair| in_items(row, &|value| options(value, pair)))
        .collect()
}

fn in_items(items: &[Value], options: &dyn Fn(&Value) -> Vec<Value>) -> Vec<Vec<Value>> {
    let mut changed = Vec::new();
    for (index, item) in items.iter().enumerate().take(ITEM_LIMIT) {
        for option in options(item) {
            changed.push(items.to_vec());
            changed.last_mut().expect("just pushed")[index] = option;
        }
    }
    changed
}

fn replaced(value: &Value, seen: &Value, wanted: &Value) -> Vec<Value> {
    let inside =
        |items: &[Value]| in_items(items, &|item| replaced(item, seen, wanted)).into_iter();
    match (value, seen, wanted) {
        (Value::Int(current), Value::Int(seen), &Value::Int(n)) if current == seen => {
            [n, n.saturating_add(1), n.saturating_sub(1)].map(Value::Int).into()
        }
        (Value::Float(_), ..) if value.as_number() == seen.as_number() => {
            let near = |n: f64| [n, n.next_up(), n.next_down()].map(Value::float);
            wanted.as_number().into_iter().flat_map(near).collect()
        }
        (Value::Text(current), Value::Text(seen), Value::Text(wanted)) => {
            let pieces = [
                current.replacen(seen, wanted, 1),
                format!("{current}{wanted}"),
                format!("{wanted}{current}"),
            ];
            pieces
                .into_iter()
                .filter(|_| current.to_lowercase().contains(&seen.to_lowercase()))
                .map(Value::Text)
                .collect()
        }
        _ if value == seen => vec![wanted.clone()],
        (Value::Text(_) | Value::CodePoints(_), &Value::Int(seen), &Value::Int(wanted)) => {
            let points = value.points().unwrap_or_default();
            let unit =
                |n: i64| u32::try_from(n).ok().filter(|&point| char::from_u32(point).is_some());
            let options = in_units(&points, |&point| i64::from(point) == seen, unit, wanted);
            options
                .chain(resized(&points, 'a'.into(), seen, wanted))
                .map(Value::code_points)
                .collect()
        }
        (Value::Bytes(bytes), &Value::Int(seen), &Value::Int(wanted)) => {
            let options = in_units(bytes, |&byte| byte == seen as u8, |n| Some(n as u8), wanted);
            options.chain(resized(bytes, 1, seen, wanted)).map(Value::Bytes).collect()
        }
        (Value::List(items), &Value::Int(seen), &Value::Int(wanted)) if !items.is_empty() => {
            inside(items)
                .chain(resized(items, Value::None, seen, wanted))
                .map(Value::List)
                .collect()
        }
        (Value::List(items), ..) => inside(items).map(Value::List).collect(),
        (Value::Tuple(items), ..) => inside(items).map(Value::Tuple).collect(),
        (Value::Record(record), ..) => {
            let (names, fields): (Vec<_>, Vec<_>) = record.fields.iter().cloned().unzip();
            let with = |fields: Vec<Value>| {
                Value::record(record.class.clone(), names.iter().cloned().zip(fields).collect())
            };
            inside(&fields).map(with).collect()
        }
        _ => Vec::new(),
    }
}

/// The units with the first that was compared set to the wanted number and its neighbours.
fn in_units<T: Copy>(
    units: &[T],
    is_seen: impl Fn(&T) -> bool,
    unit: impl Fn(i64) -> Option<T>,
    wanted: i64,
) -> impl Iterator<Item = Vec<T>> {
    let at = units.iter().position(is_seen);
    [0, 1, -1].into_iter().filter_map(move |step| {
        let (at, mut units) = (at?, units.to_vec());
        units[at] = unit(wanted.saturating_add(step))?;
        Some(units)
    })
}

/// If their number was compared: the items, repeated or cut to the wanted number and next to it.
fn resized<T: Clone>(items: &[T], filler: T, seen: i64, wanted: i64) -> Vec<Vec<T>> {
    let lengths = [0, 1, -1].map(|step| usize::try_from(wanted.saturating_add(step)).ok());
    let lengths =
        lengths.into_iter().flatten().filter(|&n| n <= LENGTH_LIMIT && seen == items.len() as i64);
    let endless = items.iter().cycle().chain(std::iter::repeat(&filler));
    lengths.map(|length| endless.clone().take(length).cloned().collect()).collect()
}
