//! Values at the limits of each type, and rows made of literals.

use num_bigint::BigInt;

use super::Row;
use crate::value::{Type, Value};

/// Past this, a number that is a count or a size is slow for most code.
const HUGE: f64 = 200_000.0;

/// Which kinds of unusual values a search may use.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reach {
    pub huge: bool,
    /// NaN, the infinities and -0.0.
    pub special_floats: bool,
    /// Null in place of a text, collection or record.
    pub nulls: bool,
}

pub fn is_huge(value: &Value) -> bool {
    value.any(&|v| {
        matches!(v, Value::Int(_) | Value::Big(_)) && v.as_number().is_some_and(|n| n.abs() > HUGE)
    })
}

/// Where a row lies. Authors think of their code as defined on the ordinary rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regime {
    Ordinary,
    /// A collection holds a negative number.
    Signed,
    /// An argument is empty, null, zero or negative, or no collection has two items.
    Edge,
}

impl Regime {
    pub fn of(row: &[Value]) -> Regime {
        let number = |value: &Value| value.as_number().filter(|_| !matches!(value, Value::Bool(_)));
        let is_edge = |value: &Value| {
            *value == Value::None
                || value.length() == Some(0)
                || number(value).is_some_and(|n| n <= 0.0)
        };
        let collections = row.iter().filter(|value| !matches!(value, Value::Text(_)));
        if row.iter().any(is_edge) || collections.filter_map(Value::length).max() == Some(1) {
            Regime::Edge
        } else if row.iter().any(|value| value.any(&|item| number(item).is_some_and(|n| n < 0.0))) {
            Regime::Signed
        } else {
            Regime::Ordinary
        }
    }
}

pub(super) fn edges(ty: &Type, reach: Reach) -> Vec<Value> {
    let mut values: Vec<Value> = match ty {
        Type::Bool => vec![Value::Bool(false), Value::Bool(true)],
        Type::Int => {
            let usual = [0, 1, -1, 2, -2, 10, 100, 127, 128, 255, 256, 999, 1000, 65_535, 65_536];
            let powers = [31u32, 32, 53, 63, 64].map(|power| BigInt::from(2).pow(power));
            let limits = powers.into_iter().flat_map(|n| [&n - 1, &n + 1, -&n, n]).map(Value::big);
            usual.map(Value::Int).into_iter().chain(limits.filter(|_| reach.huge)).collect()
        }
        Type::Float => {
            let usual = [0.0, 1.0, -1.0, 0.5, -0.5, 1.5, 2.5, 0.1, 1e-9, 1e5];
            let huge = [1e16, -1e16, 1e300].into_iter().filter(|_| reach.huge);
            let special = [-0.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY];
            let special = special.into_iter().filter(|_| reach.special_floats);
            usual.into_iter().chain(huge).chain(special).map(Value::float).collect()
        }
        Type::Text => [
            "", " ", "a", "A", "0", "-1", "+1", "007", "1.5", "aa", "Aa", " a", "a ", "a  b", "\n",
            "\t", "a\r\nb", "_", ".", "/", "é", "ß", "İ", "٣", "\u{a0}", "😀", "\0",
        ]
        .map(Value::text)
        .into(),
        Type::Bytes => {
            [&[][..], &[0], &[255], &[0, 0, 1], &[128, 127]].map(|b| Value::Bytes(b.into())).into()
        }
        Type::List(item) => sequences(item, reach).map(Value::List).collect(),
        Type::TupleOf(item) => sequences(item, reach).map(Value::Tuple).collect(),
        Type::Set(item) => sequences(item, reach).map(Value::set).collect(),
        Type::Map(..) => vec![Value::Map(Vec::new())],
        Type::Optional(inner) => [vec![Value::None], edges(inner, reach)].concat(),
        Type::Enum(class, members) => members
            .iter()
            .map(|name| Value::Enum(Box::new((class.clone(), name.clone()))))
            .collect(),
        _ => Vec::new(),
    };
    if reach.nulls && !matches!(ty, Type::Bool | Type::Int | Type::Float | Type::Optional(_)) {
        values.push(Value::None);
    }
    values
}

fn sequences(item: &Type, reach: Reach) -> impl Iterator<Item = Vec<Value>> {
    let items = edges(item, reach);
    let first: Vec<_> = items.iter().take(3).cloned().collect();
    let repeated: Vec<_> = first.iter().map(|item| vec![item.clone(); 3]).collect();
    let reversed = first.iter().rev().cloned().collect();
    let single = items.into_iter().take(4).map(|item| vec![item]);
    [Vec::new(), first, reversed].into_iter().chain(single).chain(repeated)
}

/// `base` with one argument at a time replaced by each edge value, and with all at their first.
pub fn edge_rows(types: &[Type], base: &Row, reach: Reach) -> Vec<Row> {
    let mut rows = substituted(types, base, |ty| edges(ty, reach));
    let first = |(ty, own): (&Type, &Value)| edges(ty, reach).first().unwrap_or(own).clone();
    rows.push(types.iter().zip(base).map(first).collect());
    rows
}

/// `base` with one argument at a time replaced by each literal that fits, or its neighbour.
pub fn literal_rows(types: &[Type], base: &Row, literals: &[Value]) -> Vec<Row> {
    substituted(types, base, |ty| literals.iter().flat_map(|literal| around(ty, literal)).collect())
}

/// The values of a type that a literal suggests, the closest first.
pub(super) fn around(ty: &Type, literal: &Value) -> Vec<Value> {
    match (ty, literal) {
        (Type::Int, &Value::Int(n)) => {
            [n, n.saturating_add(1), n.saturating_sub(1)].map(Value::Int).into()
        }
        (Type::Float, Value::Int(_) | Value::Float(_)) => {
            let n = literal.as_number().unwrap_or_default();
            [n, n + 0.5, n - 0.5].map(Value::float).into()
        }
        (Type::Bytes, Value::Text(text)) => vec![Value::Bytes(text.clone().into_bytes())],
        (Type::List(item), _) if !ty.admits(literal) => {
            around(item, literal).into_iter().take(1).map(|item| Value::List(vec![item])).collect()
        }
        (Type::Optional(inner), _) => around(inner, literal),
        _ => ty.admits(literal).then(|| literal.clone()).into_iter().collect(),
    }
}

fn substituted(types: &[Type], base: &Row, values: impl Fn(&Type) -> Vec<Value>) -> Vec<Row> {
    let with = |index: usize, value| {
        let mut row = base.clone();
        row[index] = value;
        row
    };
    let each = |(index, ty)| values(ty).into_iter().map(move |value| with(index, value));
    types.iter().enumerate().flat_map(each).collect()
}
