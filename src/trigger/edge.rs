//! Values at the limits of each type, and rows made of literals.

use num_bigint::BigInt;

use super::text::ODD;
use super::{Row, calendar};
use crate::value::{Type, Value};

/// Past this, a number that is a count or a size is slow for most code.
const HUGE: f64 = 200_000.0;

/// Which kinds of unusual values a search may use.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reach {
    /// NaN, the infinities, -0.0, and the ends of the range.
    pub special_floats: bool,
    /// Halves of a surrogate pair, on their own.
    pub surrogates: bool,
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

/// The ends of this width and of all narrower ones, and where squares pass them.
pub(super) fn integer_limits(bits: u32) -> Vec<i64> {
    let powers =
        [7, 8, 15, 16, 24, 30, 31, 32, 53, 62, 63].into_iter().map(|power| 1_i128 << power);
    let near = powers.flat_map(|n| [n - 1, n, n + 1, -n, 1 - n]).chain([46_341, 3_037_000_500]);
    near.filter(|n| matches!(n >> (bits - 1), 0 | -1)).map(|n| n as i64).collect()
}

pub(super) fn edges(ty: &Type, reach: Reach) -> Vec<Value> {
    const USUAL: [i64; 9] = [0, 1, -1, 2, -2, 10, 100, 999, 1000];
    match ty {
        Type::Bool => vec![Value::Bool(false), Value::Bool(true)],
        Type::OneOf(values) => values.clone(),
        Type::Int => {
            let powers = [31u32, 32, 53, 63, 64].map(|power| BigInt::from(2).pow(power));
            let limits = powers.into_iter().flat_map(|n| [&n - 1, &n + 1, -&n, n]).map(Value::big);
            let sizes = [127, 128, 255, 256, 65_535, 65_536];
            USUAL.into_iter().chain(sizes).map(Value::Int).chain(limits).collect()
        }
        Type::Bits(bits) => {
            let ends = [i64::MAX >> (64 - bits), i64::MIN >> (64 - bits)];
            let small = USUAL[..3].iter().chain(&ends).chain(&USUAL[3..]);
            let all = small.copied().chain(integer_limits(*bits));
            all.map(Value::Int).filter(|value| ty.admits(value)).collect()
        }
        Type::Float => {
            let special = [
                f64::NAN,
                -0.0,
                f64::INFINITY,
                f64::NEG_INFINITY,
                f64::MAX,
                f64::MIN,
                5e-324,
                1e300,
                f32::MAX.into(),
                f32::MIN.into(),
                1e-45,
                1e-300,
                0.5f64.next_down(),
                1e19,
            ];
            let usual =
                [1.0, -1.0, 0.5, -0.5, 1.5, 2.5, 0.1, 1e-9, 1e5, 16_777_217.0, 3e9, -3e9, 1e16];
            let special = special.into_iter().filter(|_| reach.special_floats);
            [0.0].into_iter().chain(special).chain(usual).map(Value::float).collect()
        }
        Type::Char => {
            let letters = "a0 AZz9/:@[`{"
                .chars()
                .chain(ODD.chars())
                .map(u32::from)
                .filter(|&point| point <= 0xffff);
            letters.chain([0xd800, 0xdc00]).map(|point| Value::code_points(vec![point])).collect()
        }
        Type::Date => calendar::boundaries().map(Value::date).collect(),
        Type::Tagged(tag, inner) => {
            edges(inner, reach).into_iter().map(|v| Value::tagged(tag, v)).collect()
        }
        Type::Union(options) => {
            options.iter().flat_map(|option| edges(option, reach).into_iter().take(3)).collect()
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
    }
}

fn sequences(item: &Type, reach: Reach) -> impl Iterator<Item = Vec<Value>> {
    let items = edges(item, reach);
    let first: Vec<_> = items.iter().take(3).cloned().collect();
    let repeated: Vec<_> = first.iter().map(|item| vec![item.clone(); 3]).collect();
    let reversed = first.iter().rev().cloned().collect();
    let single = items.into_iter().take(6).map(|item| vec![item]);
    [Vec::new(), first, reversed].into_iter().chain(single).chain(repeated)
}

/// `base` with one argument at a time replaced by each edge value, and with all at their first few.
pub fn edge_rows(types: &[Type], base: &Row, reach: Reach) -> Vec<Row> {
    let mut rows = substituted(types, base, |ty| edges(ty, reach));
    let all: Vec<_> = types.iter().map(|ty| edges(ty, reach)).collect();
    // Which check comes first shows only when several arguments are at an edge together.
    for choice in 0..3_usize.pow(types.len().min(3) as u32) {
        let pick = |(at, current): (usize, &Value)| {
            all[at].get(choice / 3_usize.pow(at as u32 % 3) % 3).unwrap_or(current).clone()
        };
        rows.push(base.iter().enumerate().map(pick).collect());
    }
    rows
}

/// `base` with one argument at a time replaced by each literal that fits, or its neighbour.
pub fn literal_rows(types: &[Type], base: &Row, literals: &[Value]) -> Vec<Row> {
    substituted(types, base, |ty| literals.iter().flat_map(|literal| around(ty, literal)).collect())
}

/// The values of a type that a literal suggests, the closest first.
fn around(ty: &Type, literal: &Value) -> Vec<Value> {
    match (ty, literal) {
        (Type::Int | Type::Bits(_), &Value::Int(n)) => {
            let near = [n, n.saturating_add(1), n.saturating_sub(1)].map(Value::Int);
            near.into_iter().filter(|value| ty.admits(value)).collect()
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
