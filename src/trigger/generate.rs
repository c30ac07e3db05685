//! Plausible values of each type, at a given size.

use fastrand::Rng;

use super::text::{self, Flavour};
use super::{ROWS, calendar};
use crate::value::{Type, Value};

/// Makes the values of one row, which share a size, a sign policy and a flavour of text.
pub struct Generator<'a> {
    pub rng: &'a mut Rng,
    /// From 0 for the first row to 1 for the last.
    pub size: f64,
    pub null_share: f64,
    signed: bool,
    signed_items: bool,
    flavour: Flavour,
    depth: u32,
}

impl<'a> Generator<'a> {
    pub fn new(rng: &'a mut Rng, size: f64) -> Self {
        // Much code never returns from a negative number, so the first rows hold none.
        let signed = size > 0.1 && rng.f64() < 0.16;
        let (signed_items, flavour) = (rng.f64() < 0.2, Flavour::pick(rng));
        Generator { rng, size, null_share: 0.2, signed, signed_items, flavour, depth: 0 }
    }

    pub fn chance(&mut self, share: f64) -> bool {
        self.rng.f64() < share
    }

    pub fn value(&mut self, ty: &Type) -> Value {
        match ty {
            Type::Bool => Value::Bool(self.rng.bool()),
            Type::OneOf(values) => values[self.rng.usize(..values.len())].clone(),
            Type::Int | Type::Any | Type::Number => Value::Int(self.integer()),
            Type::Bits(bits) => Value::Int(self.integer() % (1 << (bits - 1).min(62))),
            Type::Float => Value::float(self.float()),
            Type::Char if self.depth == 0 && self.chance(0.6) => {
                Value::text(self.rng.char(' '..='~'))
            }
            Type::Char => {
                Value::text(text::make(self.rng, self.flavour, 6).chars().next().unwrap_or('a'))
            }
            Type::Date => Value::date(calendar::moment(self.rng)),
            Type::Tagged(tag, inner) => Value::tagged(tag, self.value(inner)),
            Type::Text => Value::Text(self.text()),
            Type::Bytes if self.chance(0.6) => Value::Bytes(self.text().into_bytes()),
            Type::Bytes => Value::Bytes((0..self.length()).map(|_| self.rng.u8(..)).collect()),
            Type::List(item) if **item == Type::Char => {
                Value::List(self.text().chars().map(Value::text).collect())
            }
            Type::List(item) => Value::List(self.items(item)),
            Type::TupleOf(item) => Value::Tuple(self.items(item)),
            Type::Set(item) => Value::set(self.items(item)),
            Type::Tuple(types) => Value::Tuple(self.nested(|g| g.each(types.iter()))),
            Type::Map(key, item) => self.map(key, item),
            Type::Optional(_) if self.chance(self.null_share) => Value::None,
            Type::Optional(inner) => self.value(inner),
            Type::Union(options) => {
                let option = &options[self.rng.usize(..options.len())];
                self.value(option)
            }
            Type::Enum(class, members) => Value::Enum(Box::new((
                class.clone(),
                members[self.rng.usize(..members.len())].clone(),
            ))),
            Type::Record(record) => {
                let values = self.nested(|g| g.each(record.fields.iter().map(|field| &field.1)));
                let names = record.fields.iter().map(|field| field.0.clone());
                Value::record(record.class.clone(), names.zip(values).collect())
            }
            Type::None | Type::Unsupported(_) => Value::None,
        }
    }

    fn each<'t>(&mut self, types: impl Iterator<Item = &'t Type>) -> Vec<Value> {
        types.map(|ty| self.value(ty)).collect()
    }

    fn nested<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        let made = make(self);
        self.depth -= 1;
        made
    }

    fn sign(&mut self) -> i64 {
        let signed = if self.depth == 0 { self.signed } else { self.signed_items };
        if signed && self.chance(0.55) { -1 } else { 1 }
    }

    fn integer(&mut self) -> i64 {
        let bounds: &[i64] =
            if self.depth == 0 { &[6, 10, 14, 20, 32, 100, 1000] } else { &[9, 9, 20, 50, 100] };
        let tier = ((self.size * bounds.len() as f64) as usize).min(bounds.len() - 1);
        // Large rows keep some small numbers: an exponent or a count beside a large value.
        let small = self.depth == 0 && self.chance(0.25);
        self.rng.i64(0..=bounds[if small { 1 } else { tier }]) * self.sign()
    }

    fn float(&mut self) -> f64 {
        let magnitude = match self.rng.u8(..10) {
            0 | 1 => f64::from(self.rng.u8(1..100)) / 100.0,
            2 => return self.integer() as f64,
            3 | 4 => self.integer().abs() as f64 + f64::from(self.rng.u8(1..4)) / 4.0,
            _ => (self.integer().abs() * 100 + self.rng.i64(1..100)) as f64 / 100.0,
        };
        magnitude * self.sign() as f64
    }

    fn text(&mut self) -> String {
        let length = if self.depth == 0 { self.length() } else { self.rng.usize(1..5) };
        text::make(self.rng, self.flavour, length)
    }

    pub fn length(&mut self) -> usize {
        let longest = match self.depth {
            // Past the lengths at which hybrid sorts change their method.
            0 if self.size > 0.96 => 40,
            0 => 3 + (self.size * 13.0) as usize,
            1 => 2 + (self.size * 4.0) as usize,
            _ => 3,
        };
        self.rng.usize(if self.size < 0.05 || self.depth > 0 { 0 } else { longest / 4 }..=longest)
    }

    fn items(&mut self, item: &Type) -> Vec<Value> {
        let mut count = self.length();
        if !item.children().is_empty() {
            count = count.min(2 + (self.size * 5.0) as usize);
        }
        let mut items = match item {
            Type::List(cell) if self.chance(0.85) => self.matrix(count, cell),
            _ => self.items_of(count, item),
        };
        match self.rng.u8(..20) {
            0..4 if item.children().is_empty() => items.sort(),
            4 => items.extend(items.clone().into_iter().rev().skip(self.rng.usize(..2))),
            _ => {}
        }
        items
    }

    pub fn items_of(&mut self, count: usize, item: &Type) -> Vec<Value> {
        self.nested(|g| g.each(std::iter::repeat_n(item, count)))
    }

    /// Rectangular and often square; some hold only 0 and 1, as grids and graphs do.
    fn matrix(&mut self, height: usize, cell: &Type) -> Vec<Value> {
        let width = if self.chance(0.6) { height } else { self.rng.usize(1..=height.max(3)) };
        let bound = match self.rng.u8(..5) {
            0 if *cell == Type::Int => Some(2),
            1 if *cell == Type::Int => Some(height.max(1) as i64),
            _ => None,
        };
        let line = |g: &mut Self| match bound {
            Some(bound) => (0..width).map(|_| Value::Int(g.rng.i64(0..bound))).collect(),
            None => g.items_of(width, cell),
        };
        (0..height).map(|_| Value::List(self.nested(line))).collect()
    }

    /// Where a value can name keys, the map is often a graph over its keys.
    fn map(&mut self, key: &Type, item: &Type) -> Value {
        let count = self.length().min(7);
        let is_graph = !item.children().is_empty() && item.contains(key) && self.chance(0.8);
        let keys: Vec<Value> = match key {
            Type::Int if is_graph => (0..count as i64).map(Value::Int).collect(),
            Type::Text if is_graph => ('a'..).take(count).map(Value::text).collect(),
            _ => self.items_of(count, key),
        };
        let mut values = self.items_of(count, item);
        for value in values.iter_mut().filter(|_| is_graph) {
            self.point_at(&keys, value);
        }
        Value::map(keys.into_iter().zip(values).collect())
    }

    fn point_at(&mut self, keys: &[Value], value: &mut Value) {
        match value {
            Value::List(items) => {
                items.iter_mut().for_each(|item| self.point_at(keys, item));
                items.sort();
                items.dedup();
            }
            Value::Tuple(items) => items.iter_mut().take(1).for_each(|v| self.point_at(keys, v)),
            Value::Set(items) => {
                items.iter_mut().for_each(|item| self.point_at(keys, item));
                *value = Value::set(std::mem::take(items));
            }
            Value::Map(entries) => {
                entries.iter_mut().for_each(|entry| self.point_at(keys, &mut entry.0));
                *value = Value::map(std::mem::take(entries));
            }
            _ if Type::of(value) == Type::of(&keys[0]) => {
                *value = keys[self.rng.usize(..keys.len())].clone();
            }
            _ => {}
        }
    }
}

/// The rows of a lone integer. Predicates on numbers say yes only rarely, so the small
/// numbers come in full, and the larger ones are often of a kind that code asks about.
pub fn integers(rng: &mut Rng) -> Vec<i64> {
    const DENSE: i64 = 110;
    let mut small = Vec::new();
    for number in 0..=DENSE {
        small.push(number);
        match number {
            10 | 12 | 14 | 16 => small.push(4 - number / 2),
            _ if number > 16 && number % 16 == 0 => small.push(-number - rng.i64(1..16)),
            _ => {}
        }
    }
    let mut large = std::collections::BTreeSet::new();
    while small.len() + large.len() < ROWS {
        let near = 10f64.powf(2.05 + 3.0 * rng.f64() * rng.f64()) as i64;
        let is_prime = |n: &i64| (2..=n.isqrt()).all(|divisor| n % divisor != 0);
        let root = near.isqrt();
        let number = match rng.u8(..14) {
            0 | 1 => (near..).find(is_prime).unwrap_or(near),
            2 => root * root,
            3 => root * (root + 1) / 2,
            4 => ((near as f64).cbrt() as i64).pow(3),
            5 => (1 << near.ilog2()) - rng.i64(0..2),
            // Of the form of the perfect numbers.
            6 => (1 << root.ilog2()) * ((2 << root.ilog2()) - 1),
            7 => near / 100 * 100,
            8 => {
                let half = root.to_string();
                let mirrored: String = half.chars().rev().skip(rng.usize(..2)).collect();
                (half + &mirrored).parse().unwrap_or(near)
            }
            _ => near,
        };
        large.extend((number > DENSE).then_some(number));
    }
    small.into_iter().chain(large).collect()
}
