//! Values and calls as Python source.

use itertools::Itertools;
use std::fmt::Write;

use crate::lang::CallText;
use crate::lang::python::resolve::receiver::Receiver;
use crate::value::{Call, Label, Parameter, Passing, Sharing, Value};

pub fn call(
    name: &str,
    parameters: &[Parameter],
    receiver: Option<&Receiver>,
    call: &Call,
    sharing: Sharing,
) -> CallText {
    let (owner, method) = name.rsplit_once('.').unwrap_or(("", name));
    let (mut written, mut by_name) = (Vec::new(), false);
    let (mut constructed, mut steps, mut state) = (Vec::new(), Vec::new(), Vec::new());
    for (index, (parameter, argument)) in parameters.iter().zip(call).enumerate() {
        let Some(argument) = argument else {
            by_name = true;
            continue;
        };
        let twins = || {
            (0..call.len())
                .filter(|&other| call[other] == call[index] && !parameters[other].is_state())
        };
        let text = match twins().next() {
            _ if sharing != Sharing::Aliased
                || twins().count() < 2
                || argument.children().is_empty() && argument.length().is_none() =>
            {
                value(argument)
            }
            Some(first) if first == index => format!("(same{first} := {})", value(argument)),
            first => format!("same{}", first.unwrap_or(index)),
        };
        state.extend(parameter.is_state().then(|| format!("self.{}={text}", parameter.name)));
        match parameter.passing {
            Passing::Spread => written.extend(argument.children().into_iter().map(value)),
            Passing::Position if !by_name => written.push(text),
            Passing::Position | Passing::Keyword | Passing::StandardInput => {
                written.push(format!("{}={text}", parameter.name))
            }
            Passing::Constructor => constructed.push(text),
            // As the harness sets it, which also works on a frozen class and past a property.
            Passing::Field if receiver.is_some_and(|receiver| receiver.guards_fields) => {
                steps.push(format!("object.__setattr__(it, '{}', {text})", parameter.name))
            }
            Passing::Field => steps.push(format!("it.{} = {text}", parameter.name)),
            Passing::Prior => {
                steps.extend(receiver.iter().flat_map(|receiver| &receiver.feeder).flat_map(
                    |(feeder, count)| {
                        argument.children().into_iter().map(move |earlier| {
                            let passed =
                                if *count == 1 { vec![earlier] } else { earlier.children() };
                            format!("it.{feeder}({})", passed.into_iter().map(value).join(", "))
                        })
                    },
                ))
            }
        }
    }
    let (arguments, input) =
        (written.join(", "), format!("({})", [&written[..], &state].concat().join(", ")));
    let sets_fields = parameters
        .iter()
        .zip(call)
        .any(|(p, given)| p.passing == Passing::Field && given.is_some());
    let made = if sets_fields {
        format!("object.__new__({owner})")
    } else {
        format!("{owner}({})", constructed.join(", "))
    };
    let arguments = if receiver.is_some_and(|receiver| receiver.is_property) {
        String::new()
    } else {
        format!("({arguments})")
    };
    let steps = match receiver {
        None => vec![format!("{name}{arguments}")],
        Some(_) if steps.is_empty() => vec![format!("{made}.{method}{arguments}")],
        Some(_) => {
            [vec![format!("it = {made}")], steps, vec![format!("it.{method}{arguments}")]].concat()
        }
    };
    CallText { input, steps }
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
        Value::Enum(member) => format!("{}.{}", class_name(&member.0), member.1),
        Value::Record(record) => {
            let fields = record.fields.iter().map(|(name, v)| format!("{}={}", name.0, value(v)));
            format!("{}({})", class_name(&record.class), joined(fields.collect()))
        }
        Value::Other(text) => text.clone(),
        Value::Tagged(tagged) => match shown.as_date() {
            Some(time) => format!("datetime(1970, 1, 1) + timedelta(milliseconds={time})"),
            None => value(&tagged.1),
        },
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

/// A recorded object's label also holds the path of its class.
fn class_name(label: &Label) -> &str {
    label.0.rsplit("::").next().unwrap_or_default()
}
