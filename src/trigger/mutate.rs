//! Changes a row a little, keeping its types.

use fastrand::Rng;

use super::edge::{Reach, around, edges, is_huge};
use super::generate::Generator;
use super::{Row, text};
use crate::value::{Type, Value};

const LENGTH_LIMIT: usize = 300;

pub struct Mutator {
    pub rng: Rng,
    pub reach: Reach,
    literals: Vec<Value>,
}

impl Mutator {
    pub fn new(rng: Rng, literals: &[Value], reach: Reach) -> Mutator {
        Mutator { rng, reach, literals: literals.to_vec() }
    }

    pub fn mutate(&mut self, types: &[Type], row: &Row) -> Row {
        let mut row = row.clone();
        for _ in 0..if types.is_empty() { 0 } else { 1 + self.rng.u8(..6) / 4 } {
            let (index, other) = (self.rng.usize(..types.len()), self.rng.usize(..types.len()));
            row[index] = if index != other && types[index] == types[other] && self.rng.u8(..6) == 0
            {
                row[other].clone()
            } else {
                self.change(&types[index], &row[index])
            };
        }
        row
    }

    /// A change that keeps the form of an example, for code that accepts few inputs.
    pub fn vary(&mut self, row: &Row) -> Row {
        let mut row = row.clone();
        if !row.is_empty() {
            let index = self.rng.usize(..row.len());
            row[index] = self.vary_value(&row[index]);
        }
        row
    }

    fn vary_value(&mut self, value: &Value) -> Value {
        let mut value = value.clone();
        match &mut value {
            Value::Int(number) => *number = number.saturating_add(self.rng.i64(-3..=6)),
            Value::Float(number) => {
                return Value::float(number.get() + self.rng.i8(-4..9) as f64 / 4.0);
            }
            Value::Text(text) => *text = text::edit(&mut self.rng, text),
            Value::Bytes(bytes) if !bytes.is_empty() => {
                let index = self.rng.usize(..bytes.len());
                bytes[index] ^= self.rng.u8(1..4);
            }
            Value::List(items) | Value::Tuple(items) => *items = self.vary(items),
            Value::Map(entries) if !entries.is_empty() => {
                let index = self.rng.usize(..entries.len());
                entries[index].1 = self.vary_value(&entries[index].1);
            }
            _ => {}
        }
        value
    }

    fn fresh(&mut self, ty: &Type) -> Value {
        let size = self.rng.f64();
        Generator::new(&mut self.rng, size).value(ty)
    }

    fn literal(&mut self, ty: &Type) -> Option<Value> {
        let fitting: Vec<_> = self.literals.iter().flat_map(|value| around(ty, value)).collect();
        self.rng.choice(fitting)
    }

    fn change(&mut self, ty: &Type, value: &Value) -> Value {
        let is_scalar = ty.children().is_empty();
        let replaced = match self.rng.u8(..if is_scalar { 8 } else { 24 }) {
            0 => self.rng.choice(edges(ty, self.reach)),
            1 | 2 => self.literal(ty),
            3 => Some(self.fresh(ty)),
            _ => None,
        };
        let changed = replaced.unwrap_or_else(|| self.change_in_place(ty, value));
        let too_long = changed.length().is_some_and(|length| length > LENGTH_LIMIT);
        if too_long || (!self.reach.huge && is_huge(&changed)) { value.clone() } else { changed }
    }

    fn change_in_place(&mut self, ty: &Type, value: &Value) -> Value {
        match (ty, value) {
            (Type::Optional(inner), value) if *value != Value::None => self.change(inner, value),
            (Type::Int, &Value::Int(number)) => Value::Int(self.integer(number)),
            (Type::Float, Value::Float(number)) => Value::float(self.float(number.get())),
            (Type::Text, Value::Text(text)) => Value::Text(self.text(text)),
            (Type::Bytes, Value::Bytes(bytes)) => {
                let items: Vec<_> = bytes.iter().map(|&byte| Value::Int(byte.into())).collect();
                let byte = |item: &Value| item.as_number().unwrap_or_default() as i64 as u8;
                Value::Bytes(self.items(&Type::Int, &items).iter().map(byte).collect())
            }
            (Type::List(item), Value::List(items)) => Value::List(self.items(item, items)),
            (Type::TupleOf(item), Value::Tuple(items)) => Value::Tuple(self.items(item, items)),
            (Type::Set(item), Value::Set(items)) => Value::set(self.items(item, items)),
            (Type::Tuple(types), Value::Tuple(items)) => Value::Tuple(self.mutate(types, items)),
            (Type::Map(key, item), Value::Map(entries)) => {
                let pair = Type::Tuple(vec![(**key).clone(), (**item).clone()]);
                let pairs = entries.iter().map(|(k, v)| Value::Tuple(vec![k.clone(), v.clone()]));
                let changed = self.items(&pair, &pairs.collect::<Vec<_>>());
                let entry = |pair: &Value| match pair.children()[..] {
                    [key, item] => Some((key.clone(), item.clone())),
                    _ => None,
                };
                Value::map(changed.iter().filter_map(entry).collect())
            }
            (Type::Record(_), Value::Record(record)) => {
                let types: Vec<_> = ty.children().into_iter().cloned().collect();
                let fields = self.mutate(&types, &value.children().into_iter().cloned().collect());
                let names = record.fields.iter().map(|field| field.0.clone());
                Value::record(record.class.clone(), names.zip(fields).collect())
            }
            _ => self.fresh(ty),
        }
    }

    fn integer(&mut self, number: i64) -> i64 {
        match self.rng.u8(..8) {
            0 | 1 => number.saturating_add(self.rng.i64(-2..=2)),
            2 => number.saturating_add(self.rng.i64(-20..=20)),
            3 => number.saturating_neg(),
            4 => number.saturating_mul(self.rng.i64(2..=10)),
            5 => number / 2,
            6 => number.saturating_mul(number),
            _ => {
                self.rng.i64(0..i64::MAX)
                    >> self.rng.u32(if self.reach.huge { 0..62 } else { 50..62 })
            }
        }
    }

    fn float(&mut self, number: f64) -> f64 {
        let changed = match self.rng.u8(..6) {
            0 => -number,
            1 => number.round(),
            2 => number.floor() + 0.5,
            3 => number * 10.0,
            4 => number / 10.0,
            _ => number + self.rng.f64() - 0.5,
        };
        let is_usual = changed.abs() < 1e6 && changed.to_bits() != (-0.0f64).to_bits();
        if is_usual || self.reach.special_floats { changed } else { 0.0 }
    }

    fn text(&mut self, text: &str) -> String {
        let letters: Vec<char> = text.chars().collect();
        let (a, b) = (self.rng.usize(..=letters.len()), self.rng.usize(..=letters.len()));
        let piece = |range: std::ops::Range<usize>| letters[range].iter().collect::<String>();
        let (start, end) = (a.min(b), a.max(b));
        let (head, middle, tail) = (piece(0..start), piece(start..end), piece(end..letters.len()));
        let insert = match self.rng.bool() {
            true => self.literal(&Type::Text),
            false => self.rng.choice(edges(&Type::Text, self.reach)),
        };
        let insert = if let Some(Value::Text(insert)) = insert { insert } else { " ".into() };
        match self.rng.u8(..12) {
            0 => format!("{insert}{text}"),
            1 => format!("{text}{insert}"),
            2 | 3 => format!("{head}{insert}{middle}{tail}"),
            4 => format!("{head}{insert}{tail}"),
            5 => head + &tail,
            6 => format!("{head}{}{tail}", middle.to_uppercase()),
            7 => format!("{head}{}{tail}", middle.to_lowercase()),
            8 => format!("{head}{middle}{middle}{tail}"),
            _ => text::edit(&mut self.rng, text),
        }
    }

    fn items(&mut self, item: &Type, items: &[Value]) -> Vec<Value> {
        let mut items = items.to_vec();
        if items.is_empty() {
            return vec![self.fresh(item)];
        }
        let (at, other) = (self.rng.usize(..items.len()), self.rng.usize(..items.len()));
        match self.rng.u8(..16) {
            0 => _ = items.remove(at),
            1 => items.truncate(at + 1),
            2 => items.insert(at, items[other].clone()),
            3 => items[at] = items[other].clone(),
            4 => items.swap(at, other),
            5 => items.sort(),
            6 => items.reverse(),
            7 if item.children().is_empty() => items.extend(items.clone()),
            8 => items.push(self.change(item, &items[at])),
            _ => items[at] = self.change(item, &items[at]),
        }
        items
    }
}
