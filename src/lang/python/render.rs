//! Values and calls as Python source.

use std::fmt::Write;

use crate::value::{Call, Parameter, Passing, Value};

/// The parenthesised arguments of a call.
pub fn arguments(parameters: &[Parameter], call: &Call) -> String {
    let (mut written, mut by_name) = (Vec::new(), false);
    for (parameter, argument) in parameters.iter().zip(call) {
        match (argument, parameter.passing) {
            (None, _) => by_name = true,
            (Some(items), Passing::Spread) => {
                written.extend(items.children().into_iter().map(value))
            }
            (Some(argument), Passing::Position) if !by_name => written.push(value(argument)),
            (Some(argument), _) => written.push(format!("{}={}", parameter.name, value(argument))),
        }
    }
    format!("({})", written.join(", "))
}

pub fn value(shown: &Value) -> String {
    let joined = |items: Vec<String>| items.join(", ");
    let each = |items: &[Value]| joined(items.iter().map(value).collect());
    match shown {
        Value::None => "None".into(),
        Value::Bool(flag) => if *flag { "True" } else { "False" }.into(),
        Value::Int(number) => number.to_string(),
        Value::Big(number) => number.to_string(),
        Value::Float(number) if number.get().is_finite() => format!("{:?}", number.get()),
        Value::Float(number) => format!("float('{}')", number.get().to_string().to_lowercase()),
        Value::Text(text) => quoted(text.chars().map(u32::from), false),
        Value::CodePoints(points) => quoted(points.iter().copied(), false),
        Value::Bytes(bytes) => format!("b{}", quoted(bytes.iter().map(|&b| b.into()), true)),
        Value::List(items) => format!("[{}]", each(items)),
        Value::Tuple(items) if items.len() == 1 => format!("({},)", each(items)),
        Value::Tuple(items) => format!("({})", each(items)),
        Value::Set(items) if items.is_empty() => "set()".into(),
        Value::Set(items) => format!("{{{}}}", each(items)),
        Value::Map(entries) => {
            let entries = entries.iter().map(|(k, v)| format!("{}: {}", value(k), value(v)));
            format!("{{{}}}", joined(entries.collect()))
        }
        Value::Enum(member) => format!("{}.{}", member.0.0, member.1),
        Value::Record(record) => {
            let fields = record.fields.iter().map(|(name, v)| format!("{}={}", name.0, value(v)));
            format!("{}({})", record.class.0, joined(fields.collect()))
        }
        Value::Other(text) => text.clone(),
    }
}

/// Escapes all that a terminal or a clipboard might alter.
fn quoted(points: impl Iterator<Item = u32>, is_bytes: bool) -> String {
    let mut text = String::from("'");
    for point in points {
        let _ = match char::from_u32(point) {
            Some(c @ ('\\' | '\'' | '\n' | '\r' | '\t')) => write!(text, "{}", c.escape_default()),
            Some(c @ ' '..='~') => write!(text, "{c}"),
            Some(c) if c.is_alphanumeric() && !is_bytes => write!(text, "{c}"),
            _ if point <= 0xff => write!(text, "\\x{point:02x}"),
            _ if point <= 0xffff => write!(text, "\\u{point:04x}"),
            _ => write!(text, "\\U{point:08x}"),
        };
    }
    text + "'"
}
