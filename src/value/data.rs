//! Arguments and results, in one form for all languages.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use serde::{Deserialize, Serialize};

/// An argument or a result. Sets and maps are kept sorted, so they compare without order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Value {
    None,
    Bool(bool),
    Int(i64),
    /// An integer outside the range of `Int`.
    Big(Box<BigInt>),
    Float(Float),
    Text(String),
    /// Text with a lone surrogate, which a `String` cannot hold.
    CodePoints(Vec<u32>),
    Bytes(Vec<u8>),
    List(Vec<Value>),
    Tuple(Vec<Value>),
    Set(Vec<Value>),
    Map(Vec<(Value, Value)>),
    Enum(Box<(Label, String)>),
    Record(Box<Record>),
    /// A value of a library type, such as a fraction, as its language writes it.
    Other(String),
    /// A plain value that stands for one of a named type: a date by its milliseconds since 1970,
    /// or a `long` where any object would do.
    Tagged(Box<(String, Value)>),
}

const DATE: &str = "date";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Record {
    pub class: Label,
    pub fields: Vec<(Label, Value)>,
}

impl Value {
    pub fn float(number: f64) -> Value {
        Value::Float(Float::new(number))
    }

    pub fn text(text: impl Into<String>) -> Value {
        Value::Text(text.into())
    }

    /// Plain JSON, as people write it.
    pub fn of_json(json: serde_json::Value) -> Value {
        use serde_json::Value as Json;
        match json {
            Json::Null => Value::None,
            Json::Bool(flag) => Value::Bool(flag),
            Json::Number(number) => number
                .as_i64()
                .map_or_else(|| Value::float(number.as_f64().unwrap_or_default()), Value::Int),
            Json::String(text) => Value::Text(text),
            Json::Array(items) => Value::List(items.into_iter().map(Value::of_json).collect()),
            Json::Object(entries) => Value::map(
                entries
                    .into_iter()
                    .map(|(key, item)| (Value::Text(key), Value::of_json(item)))
                    .collect(),
            ),
        }
    }

    pub fn code_points(points: Vec<u32>) -> Value {
        let text: Option<String> = points.iter().map(|&point| char::from_u32(point)).collect();
        text.map_or(Value::CodePoints(points), Value::Text)
    }

    pub fn big(number: BigInt) -> Value {
        number.to_i64().map_or_else(|| Value::Big(Box::new(number)), Value::Int)
    }

    pub fn set(mut items: Vec<Value>) -> Value {
        items.sort();
        items.dedup();
        Value::Set(items)
    }

    pub fn map(mut entries: Vec<(Value, Value)>) -> Value {
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        entries.dedup_by(|a, b| a.0 == b.0);
        Value::Map(entries)
    }

    pub fn record(class: Label, fields: Vec<(Label, Value)>) -> Value {
        Value::Record(Box::new(Record { class, fields }))
    }

    pub fn tagged(tag: &str, value: Value) -> Value {
        Value::Tagged(Box::new((tag.into(), value)))
    }

    pub fn date(milliseconds: i64) -> Value {
        Value::tagged(DATE, Value::Int(milliseconds))
    }

    pub fn as_date(&self) -> Option<i64> {
        match self {
            Value::Tagged(tagged) => match &**tagged {
                (tag, Value::Int(time)) if tag == DATE => Some(*time),
                _ => None,
            },
            _ => None,
        }
    }

    /// The code points of a text.
    pub fn points(&self) -> Option<Vec<u32>> {
        match self {
            Value::Text(text) => Some(text.chars().map(u32::from).collect()),
            Value::CodePoints(points) => Some(points.clone()),
            _ => None,
        }
    }

    /// Whether it holds an integer that 32 bits cannot.
    pub fn is_wide(&self) -> bool {
        self.any(&|value| match value {
            Value::Int(number) => i32::try_from(*number).is_err(),
            other => matches!(other, Value::Big(_)),
        })
    }

    /// The nearest float to a number or a boolean.
    pub fn as_number(&self) -> Option<f64> {
        match self {
            Value::Bool(flag) => Some(f64::from(*flag)),
            Value::Int(number) => Some(*number as f64),
            Value::Big(number) => number.to_f64(),
            Value::Float(number) => Some(number.get()),
            _ => None,
        }
    }

    /// The number of items in a text or a collection.
    pub fn length(&self) -> Option<usize> {
        match self {
            Value::Text(text) => Some(text.chars().count()),
            Value::CodePoints(points) => Some(points.len()),
            Value::Bytes(bytes) => Some(bytes.len()),
            Value::List(items) | Value::Tuple(items) | Value::Set(items) => Some(items.len()),
            Value::Map(entries) => Some(entries.len()),
            _ => None,
        }
    }

    /// The values directly inside this one; a map gives each key and then its value.
    pub fn children(&self) -> Vec<&Value> {
        match self {
            Value::List(items) | Value::Tuple(items) | Value::Set(items) => items.iter().collect(),
            Value::Map(entries) => entries.iter().flat_map(|(key, value)| [key, value]).collect(),
            Value::Record(record) => record.fields.iter().map(|(_, value)| value).collect(),
            Value::Tagged(tagged) => vec![&tagged.1],
            _ => Vec::new(),
        }
    }

    /// Whether this value, or one inside it at any depth, passes the test.
    pub fn any(&self, test: &impl Fn(&Value) -> bool) -> bool {
        test(self) || self.children().into_iter().any(|child| child.any(test))
    }

    /// How hard the value is to read. Shrinking looks for the lightest witness.
    pub fn weight(&self) -> u64 {
        let number = |n: f64| (n.abs().min(1e30).ln_1p() * 64.0) as u64 + u64::from(n < 0.0);
        match self {
            Value::None => 0,
            Value::Bool(_) | Value::Int(_) | Value::Big(_) => {
                1 + self.as_number().map_or(0, number)
            }
            Value::Float(float) => {
                let decimals = (0..8).take_while(|&d| (float.get() * 10f64.powi(d)).fract() != 0.0);
                2 + number(float.get()) + 200 * decimals.count() as u64
            }
            Value::Text(text) => {
                let letter = |c: char| u64::from(c).abs_diff(u64::from('a')).min(100);
                1 + text.chars().map(|c| 400 + letter(c)).sum::<u64>()
            }
            Value::Bytes(bytes) => 1 + bytes.iter().map(|&b| 400 + u64::from(b)).sum::<u64>(),
            Value::CodePoints(points) => 600 * points.len() as u64,
            _ => 1 + self.children().iter().map(|child| 400 + child.weight()).sum::<u64>(),
        }
    }
}

/// A float that equals itself: all NaNs are one value, and -0.0 is not 0.0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Float(u64);

impl Float {
    pub fn new(number: f64) -> Float {
        Float(if number.is_nan() { f64::NAN } else { number }.to_bits())
    }

    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

impl Ord for Float {
    fn cmp(&self, other: &Self) -> Ordering {
        self.get().total_cmp(&other.get())
    }
}

impl PartialOrd for Float {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The name of a class or field. All labels are equal, because two authors name the same
/// record differently; the text only serves to build and to print a value.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Label(pub String);

impl PartialEq for Label {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Label {}

impl Ord for Label {
    fn cmp(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl PartialOrd for Label {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Label {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// A count with its thousands set apart: 2,000.
pub fn grouped(count: usize) -> String {
    if count < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", grouped(count / 1000), count % 1000)
    }
}
