//! Values as workers and recordings write them.
//!
//! Null, booleans, 64-bit integers, finite floats, text and lists are plain JSON. Every other
//! value is an object whose one key names its kind.

use num_bigint::BigInt;
use serde_json::{Value as Json, json};

use crate::value::{Call, Label, Value};

/// Reasons and exception names come from the worker, and end up in reports.
const NAME_LIMIT: usize = 120;

pub fn shorten(text: &str) -> String {
    text.chars().take(NAME_LIMIT).collect()
}

pub fn encode_call(call: &Call) -> Vec<Json> {
    call.iter()
        .map(|value| value.as_ref().map_or_else(|| json!({"default": null}), encode))
        .collect()
}

pub fn encode(value: &Value) -> Json {
    let each = |items: &[Value]| Json::Array(items.iter().map(encode).collect());
    match value {
        Value::None => Json::Null,
        Value::Bool(flag) => Json::from(*flag),
        Value::Int(number) => Json::from(*number),
        Value::Big(number) => json!({"int": number.to_str_radix(16)}),
        Value::Float(number) if number.get().is_finite() => Json::from(number.get()),
        Value::Float(number) => json!({"float": number.get().to_string()}),
        Value::Text(text) => Json::from(text.as_str()),
        Value::CodePoints(points) => json!({"points": points}),
        Value::Bytes(bytes) => {
            json!({"bytes": bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>()})
        }
        Value::List(items) => each(items),
        Value::Tuple(items) => json!({"tuple": each(items)}),
        Value::Set(items) => json!({"set": each(items)}),
        Value::Map(entries) => {
            json!({"map": entries.iter().map(|(k, v)| [encode(k), encode(v)]).collect::<Vec<_>>()})
        }
        Value::Enum(member) => json!({"enum": [member.0.0, member.1]}),
        Value::Record(record) => {
            let fields = record.fields.iter().map(|(name, value)| json!([name.0, encode(value)]));
            json!({"record": [record.class.0, fields.collect::<Vec<_>>()]})
        }
        Value::Other(text) => json!({"other": text}),
        Value::Tagged(tagged) => json!({"tagged": [tagged.0, encode(&tagged.1)]}),
    }
}

pub fn decode(json: Json) -> Option<Value> {
    Some(match json {
        Json::Null => Value::None,
        Json::Bool(flag) => Value::Bool(flag),
        Json::Number(number) if number.is_f64() => Value::float(number.as_f64()?),
        Json::Number(number) => Value::Int(number.as_i64()?),
        Json::String(text) => Value::Text(text),
        Json::Array(_) => Value::List(each(json, decode)?),
        Json::Object(object) => {
            let (kind, content) = object.into_iter().next()?;
            decode_tagged(&kind, content)?
        }
    })
}

fn decode_tagged(kind: &str, content: Json) -> Option<Value> {
    let label = |json: Json| Some(Label(json.as_str()?.into()));
    Some(match kind {
        "int" => Value::big(BigInt::parse_bytes(content.as_str()?.as_bytes(), 16)?),
        "float" => Value::float(content.as_str()?.parse().ok()?),
        "tagged" => Value::Tagged(Box::new(pair(content, |tag| Some(label(tag)?.0), decode)?)),
        "points" => Value::code_points(serde_json::from_value(content).ok()?),
        "bytes" => {
            let byte = |digits| u8::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok();
            Value::Bytes(content.as_str()?.as_bytes().chunks(2).map(byte).collect::<Option<_>>()?)
        }
        "tuple" => Value::Tuple(each(content, decode)?),
        "set" => Value::set(each(content, decode)?),
        "map" => Value::map(each(content, |entry| pair(entry, decode, decode))?),
        "enum" => Value::Enum(Box::new(pair(content, label, |name| Some(label(name)?.0))?)),
        "record" => {
            let fields = |json| each(json, |field| pair(field, label, decode));
            let (class, fields) = pair(content, label, fields)?;
            Value::record(class, fields)
        }
        "other" => Value::Other(content.as_str()?.into()),
        _ => return None,
    })
}

pub(super) fn each<T>(json: Json, read: impl Fn(Json) -> Option<T>) -> Option<Vec<T>> {
    let Json::Array(items) = json else { return None };
    items.into_iter().map(read).collect()
}

fn pair<A, B>(
    json: Json,
    first: impl Fn(Json) -> Option<A>,
    second: impl Fn(Json) -> Option<B>,
) -> Option<(A, B)> {
    let [a, b] = <[Json; 2]>::try_from(each(json, Some)?).ok()?;
    Some((first(a)?, second(b)?))
}
