//! Real parameters are related: an index into a list, a pattern in a text, two vectors of one
//! length. Independent values would be rejected, or give only "not found".

use super::generate::Generator;
use super::{Row, text};
use crate::value::{Type, Value};

pub fn relate(generator: &mut Generator, types: &[Type], row: &mut Row) {
    // Sorted signatures end with their collections, so each value relates to a later one.
    for index in (0..types.len().saturating_sub(1)).rev() {
        let other = generator.rng.usize(index + 1..types.len());
        let related = if types[index] == types[other] {
            alike(generator, &types[index], &row[index], &row[other])
        } else {
            within(generator, &types[index], &mut row[other])
        };
        if let Some(value) = related.filter(|value| types[index].admits(value)) {
            row[index] = value;
        }
    }
}

fn alike(generator: &mut Generator, ty: &Type, current: &Value, other: &Value) -> Option<Value> {
    let choice = generator.rng.u8(..20);
    Some(match (ty, other) {
        _ if choice == 0 => other.clone(),
        (Type::Text, _) if choice == 19 => in_any_case(generator, other.clone()),
        (Type::Int, &Value::Int(number)) if choice < 6 && number != 0 => {
            let divisors = (2..=number.abs()).filter(|divisor| number % divisor == 0);
            let divisor = generator.rng.choice(divisors.collect::<Vec<_>>())?;
            Value::Int(divisor * generator.rng.i64(1..4))
        }
        (Type::Text, Value::Text(text)) => {
            let alike = alike_text(generator, choice, current, text)?;
            in_any_case(generator, Value::Text(alike))
        }
        (Type::Date, _) if choice < 12 => {
            Value::date(super::calendar::near(generator.rng, other.as_date()?))
        }
        (Type::Bytes, Value::Bytes(_)) if choice < 4 => other.clone(),
        (Type::Bytes, Value::Bytes(bytes)) if choice < 10 => {
            Value::Bytes(bytes.iter().map(|byte| byte ^ generator.rng.u8(..4)).collect())
        }
        (Type::List(item), Value::List(items)) => {
            let mut items = items.clone();
            match choice {
                1 | 2 => generator.rng.shuffle(&mut items),
                3 => items.retain(|_| generator.rng.bool()),
                4..16 => {
                    let sorted = items.is_sorted();
                    items = same_shape(generator, item, &items);
                    if sorted {
                        items.sort();
                    }
                }
                _ => return None,
            }
            Value::List(items)
        }
        (Type::TupleOf(item), Value::Tuple(items)) if choice < 16 => {
            Value::Tuple(same_shape(generator, item, items))
        }
        (Type::Set(_), Value::Set(items)) if choice < 12 => {
            let shared = items.iter().filter(|_| generator.rng.bool());
            Value::set(shared.chain(current.children().into_iter().take(2)).cloned().collect())
        }
        _ => return None,
    })
}

fn same_shape(generator: &mut Generator, item: &Type, items: &[Value]) -> Vec<Value> {
    let Type::List(cell) = item else { return generator.items_of(items.len(), item) };
    let line = |line: &Value| Value::List(generator.items_of(line.children().len(), cell));
    items.iter().map(line).collect()
}

fn alike_text(
    generator: &mut Generator,
    choice: u8,
    current: &Value,
    text: &str,
) -> Option<String> {
    let (rng, mut letters) = (&mut *generator.rng, text.chars().collect::<Vec<_>>());
    match choice {
        1..5 => return Some((0..choice).fold(text.into(), |text, _| text::edit(rng, &text))),
        5 if !letters.is_empty() => letters.rotate_left(1),
        6..8 => rng.shuffle(&mut letters),
        8..13 if !letters.is_empty() => {
            let start = rng.usize(..letters.len());
            letters = letters.into_iter().skip(start).take(rng.usize(1..5)).collect();
        }
        13..16 => {
            let Value::Text(current) = current else { return None };
            letters = current.chars().cycle().take(letters.len()).collect();
        }
        _ => return None,
    }
    Some(letters.into_iter().collect())
}

/// A length, an index, an element or a key of `collection`.
fn within(generator: &mut Generator, ty: &Type, collection: &mut Value) -> Option<Value> {
    let length = collection.length()? as i64;
    let choice = generator.rng.u8(..10);
    // Searches for an element often need a sorted list.
    if let Value::List(items) = collection
        && generator.chance(0.3)
    {
        items.sort();
    }
    if let (Type::Char, Some(points)) = (ty, collection.points()) {
        let point = generator.rng.choice(points).filter(|_| choice < 7);
        return point.map(|p| Value::code_points(vec![p]));
    }
    let members: Vec<&Value> = match &*collection {
        Value::Map(entries) => entries.iter().map(|entry| &entry.0).collect(),
        other => other.children(),
    };
    let member = generator
        .rng
        .choice(members)
        .filter(|member| Type::of(member) == *ty || *ty == Type::Char)
        .cloned();
    let member = member.map(|member| in_any_case(generator, member));
    match (ty, choice) {
        (_, 0..4) if member.is_some() => member,
        (_, 4..8) if matches!(collection, Value::Map(_)) => member,
        (Type::Int, 4) => Some(Value::Int(length)),
        (Type::Int, 0..8) if length > 0 => Some(Value::Int(generator.rng.i64(0..length))),
        (_, 4..7) => member,
        _ => None,
    }
}

/// Otherwise a search that ignores case would pass for a faulty copy of one that does not.
fn in_any_case(generator: &mut Generator, value: Value) -> Value {
    match value {
        Value::Text(text) if generator.chance(0.25) => {
            Value::Text(if text == text.to_lowercase() {
                text.to_uppercase()
            } else {
                text.to_lowercase()
            })
        }
        other => other,
    }
}
