//! Changes a row a little, keeping its types.

use fastrand::Rng;

use super::dictionary::Dictionary;
use super::edge::{Reach, edges, integer_limits};
use super::generate::Generator;
use super::{Row, calendar};
use crate::value::{Type, Value};

/// Just past the usual size of a buffer.
const LENGTH_LIMIT: usize = 1_100;

pub struct Mutator {
    pub rng: Rng,
    pub(super) reach: Reach,
    pub(super) dictionary: Dictionary,
}

impl Mutator {
    pub fn new(mut rng: Rng, literals: &[Value], reach: Reach) -> Mutator {
        Mutator { dictionary: Dictionary::of(literals, &mut rng), rng, reach }
    }

    /// Takes note of a value that the code was seen to compare.
    pub fn learn(&mut self, operand: &Value) {
        self.dictionary.learn(operand);
    }

    pub fn mutate(&mut self, types: &[Type], row: &[Value]) -> Row {
        let mut row = row.to_vec();
        let changes = if types.is_empty() { 0 } else { [1, 1, 1, 2, 2, 3, 5][self.rng.usize(..7)] };
        for _ in 0..changes {
            let (index, other) = (self.rng.usize(..types.len()), self.rng.usize(..types.len()));
            let related = index != other && self.rng.u8(..3) == 0;
            let derived =
                if related { self.derive(&types[index], &row[index], &row[other]) } else { None };
            row[index] = derived.unwrap_or_else(|| self.change(&types[index], &row[index]));
            if related && types[index] == types[other] && self.rng.u8(..4) == 0 {
                row[other] = row[index].clone();
            }
        }
        row
    }

    /// A value made from another argument: a copy, a part of it, or its length.
    fn derive(&mut self, ty: &Type, current: &Value, other: &Value) -> Option<Value> {
        let step = [0, 0, -1, 1][self.rng.usize(..4)];
        let mut options = vec![other.clone()];
        options.extend(other.length().map(|length| Value::Int(length as i64 + step)));
        options.extend(self.rng.choice(other.children()).cloned());
        match (current, other) {
            (_, Value::Int(number)) => {
                options
                    .extend([number.saturating_add(step), number.saturating_neg()].map(Value::Int));
            }
            (_, Value::Bytes(bytes)) => {
                options.extend(self.rng.choice(bytes).map(|&byte| Value::Int((byte as i8).into())));
                options.push(Value::Bytes(self.piece(bytes)));
            }
            (_, Value::List(items)) => options.push(Value::List(self.piece(items))),
            (_, Value::Text(_) | Value::CodePoints(_)) => {
                let points = other.points()?;
                options.push(Value::code_points(self.piece(&points)));
                options
                    .extend(self.rng.choice(&points).map(|&point| Value::code_points(vec![point])));
                if let Some(mut around) = current.points() {
                    let at = self.rng.usize(..=around.len());
                    around.splice(at..at, points);
                    options.push(Value::code_points(around));
                }
            }
            _ => {}
        }
        if let Value::List(items) = current {
            let mut items = items.clone();
            items.insert(self.rng.usize(..=items.len()), other.clone());
            options.push(Value::List(items));
        }
        options.retain(|option| ty.admits(option) && option.length() <= Some(LENGTH_LIMIT));
        let chosen = self.rng.choice(options)?;
        Some(if chosen == *other && self.rng.bool() { self.change(ty, &chosen) } else { chosen })
    }

    fn piece<T: Clone>(&mut self, items: &[T]) -> Vec<T> {
        let end = if self.rng.bool() { items.len() } else { self.rng.usize(..=items.len()) };
        items[if self.rng.bool() { 0 } else { self.rng.usize(..=end) }..end].to_vec()
    }

    /// The items, repeated or cut to a length that the code may care about.
    pub(super) fn resized<T: Clone>(&mut self, items: &[T], filler: T) -> Vec<T> {
        let named = self.dictionary.integer(&mut self.rng).and_then(|n| usize::try_from(n).ok());
        let usual = [1, 2, 3, 4, 8, 9, 16, 17, 33, 65, 129, 257][self.rng.usize(..12)];
        let length = named.filter(|&n| n <= LENGTH_LIMIT && self.rng.bool()).unwrap_or(usual);
        items.iter().cycle().chain(std::iter::repeat(&filler)).take(length).cloned().collect()
    }

    fn fresh(&mut self, ty: &Type) -> Value {
        let size = self.rng.f64() * self.rng.f64();
        let mut generator = Generator::new(&mut self.rng, size);
        generator.null_share = 0.03;
        generator.value(ty)
    }

    fn change(&mut self, ty: &Type, value: &Value) -> Value {
        let changed = match (ty, self.rng.u8(..32)) {
            (Type::Optional(_), 0 | 1) => Value::None,
            (Type::Optional(inner), _) => self.change(inner, value),
            (Type::Union(options), choice) => {
                match options.iter().find(|option| option.admits(value)) {
                    Some(option) if choice < 20 => self.change(option, value),
                    // The same content in another type.
                    _ => {
                        let option = &options[self.rng.usize(..options.len())];
                        let content =
                            if let Value::Tagged(tagged) = value { &tagged.1 } else { value };
                        let retagged = match option {
                            Type::Tagged(tag, _) => Value::tagged(tag, content.clone()),
                            _ => content.clone(),
                        };
                        if option.admits(&retagged) { retagged } else { self.fresh(option) }
                    }
                }
            }
            (_, 0) => self.fresh(ty),
            (_, choice) if choice == 1 || (choice < 5 && ty.children().is_empty()) => {
                self.rng.choice(edges(ty, self.reach)).unwrap_or_else(|| self.fresh(ty))
            }
            _ => self.change_in_place(ty, value),
        };
        if changed.length() > Some(LENGTH_LIMIT) { value.clone() } else { changed }
    }

    fn change_in_place(&mut self, ty: &Type, value: &Value) -> Value {
        match (ty, value) {
            (Type::Int, &Value::Int(number)) => Value::Int(self.integer(number, 64)),
            (&Type::Bits(bits), &Value::Int(number)) => Value::Int(self.integer(number, bits)),
            (Type::Float, Value::Float(_) | Value::Int(_)) => {
                Value::float(self.float(value.as_number().unwrap_or_default()))
            }
            (Type::Char, Value::Text(letter)) if letter.is_ascii() && self.rng.u8(..4) == 0 => {
                Value::Text(if *letter == letter.to_lowercase() {
                    letter.to_uppercase()
                } else {
                    letter.to_lowercase()
                })
            }
            (Type::Char, _) => Value::code_points(vec![
                Some(self.letter()).filter(|&p| p <= 0xffff).unwrap_or(0xd83d),
            ]),
            (Type::Date, Value::Tagged(_)) => {
                Value::date(calendar::near(&mut self.rng, value.as_date().unwrap_or_default()))
            }
            (Type::Tagged(tag, inner), Value::Tagged(tagged)) => {
                Value::tagged(tag, self.change(inner, &tagged.1))
            }
            (Type::Text, Value::Text(_) | Value::CodePoints(_)) => {
                Value::code_points(self.text(value.points().unwrap_or_default()))
            }
            (Type::Bytes, Value::Bytes(bytes)) if self.rng.u8(..4) == 0 => Value::Bytes(
                self.text(bytes.iter().map(|&b| b.into()).collect())
                    .iter()
                    .map(|&p| p as u8)
                    .collect(),
            ),
            (Type::Bytes, Value::Bytes(bytes)) => {
                let items: Vec<_> =
                    bytes.iter().map(|&byte| Value::Int((byte as i8).into())).collect();
                let byte = |item: &Value| item.as_number().unwrap_or_default() as i64 as u8;
                Value::Bytes(self.items(&Type::Bits(8), &items).iter().map(byte).collect())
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
                let fields =
                    self.mutate(&types, &value.children().into_iter().cloned().collect::<Vec<_>>());
                let names = record.fields.iter().map(|field| field.0.clone());
                Value::record(record.class.clone(), names.zip(fields).collect())
            }
            _ => self.fresh(ty),
        }
    }

    /// A number near this one, one that the code names, or one at a limit of its width.
    pub(super) fn integer(&mut self, number: i64, bits: u32) -> i64 {
        let changed = match self.rng.u8(..20) {
            0..4 => number.wrapping_add(self.rng.i64(-2..=2)),
            4 | 5 => number.wrapping_add(self.rng.i64(-20..=20)),
            6 | 7 => self.rng.i64(-2..=5),
            8 | 9 => number.wrapping_neg(),
            10 => number.wrapping_mul(self.dictionary.integer(&mut self.rng).unwrap_or(10)),
            11 => number / 2,
            12 => number.wrapping_mul(number),
            13 => number ^ (1 << self.rng.u32(..bits)),
            14 => self.rng.choice(integer_limits(bits)).unwrap_or_default(),
            15 => self.rng.i64(..) >> (64 - self.rng.u32(1..=bits)),
            _ => self.dictionary.integer(&mut self.rng).unwrap_or_else(|| self.rng.i64(-130..1000)),
        };
        changed << (64 - bits) >> (64 - bits)
    }

    fn float(&mut self, number: f64) -> f64 {
        let changed = match self.rng.u8(..12) {
            0 | 1 => -number,
            2 => number.round(),
            3 => number.floor() + 0.5,
            4 => number * 10f64.powi(self.rng.i32(1..8)),
            5 => number / 10f64.powi(self.rng.i32(1..8)),
            6 => f64::from(self.rng.i8(-3..6)),
            7..10 => self.dictionary.float(&mut self.rng).unwrap_or(number * 2.0),
            _ => number + self.rng.f64() - 0.5,
        };
        let is_usual = (1e-12..1e12).contains(&changed.abs());
        if is_usual || self.reach.special_floats { changed } else { 0.0 }
    }

    fn items(&mut self, item: &Type, items: &[Value]) -> Vec<Value> {
        let mut items = items.to_vec();
        if items.is_empty() {
            return vec![self.fresh(item)];
        }
        let (at, other) = (self.rng.usize(..items.len()), self.rng.usize(..items.len()));
        let is_flat = items.iter().all(|item| item.children().is_empty());
        match self.rng.u8(..24) {
            0 | 1 => _ = items.remove(at),
            2 => items.truncate(at + 1),
            3 => items.insert(at, items[other].clone()),
            4 => items[at] = items[other].clone(),
            5 => items.swap(at, other),
            6 => items.sort(),
            7 => items.reverse(),
            8 if is_flat => items = self.resized(&items, Value::None),
            9 => items.push(self.change(item, &items[at])),
            10 if is_flat => items = vec![self.change(item, &items[at]); items.len().min(8)],
            11 => items = items.iter().take(6).map(|element| self.change(item, element)).collect(),
            12 => items.truncate(self.rng.usize(..3)),
            _ => items[at] = self.change(item, &items[at]),
        }
        items
    }
}
