//! Values and calls as JavaScript source.

use crate::lang::CallText;
use crate::lang::javascript::resolve::slice::Sliced;
use crate::value::{Call, Parameter, Passing, Sharing, Value};
use itertools::Itertools;

/// In an object literal this key sets the prototype, unless it stands in brackets.
const PROTOTYPE: &str = "__proto__";

pub fn call(
    name: &str,
    parameters: &[Parameter],
    program: &Sliced,
    call: &Call,
    sharing: Sharing,
) -> CallText {
    let (owner, method) = name.rsplit_once('.').unwrap_or(("", name));
    let (mut before, mut steps, mut arguments, mut constructed, mut state) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (index, (parameter, given)) in parameters.iter().zip(call).enumerate() {
        let writer = Writer::of(program, index, sharing);
        let Some(given) = given else {
            arguments.extend((!parameter.is_state()).then(|| "undefined".to_string()));
            continue;
        };
        let mut text = writer.write(given);
        let twins: Vec<_> = (0..call.len())
            .filter(|&other| call[other] == call[index] && !parameters[other].is_state())
            .collect();
        if sharing == Sharing::Aliased
            && twins.len() > 1
            && twins.contains(&index)
            && text.starts_with(['[', '{', 'n'])
        {
            before.extend((twins[0] == index).then(|| format!("const same{index} = {text}")));
            text = format!("same{}", twins[0]);
        }
        state.extend(parameter.is_state().then(|| format!("this.{}={text}", parameter.name)));
        let spread = |items: &Value| {
            items.children().into_iter().map(|item| writer.write(item)).collect_vec()
        };
        let takes_one = program
            .receiver
            .iter()
            .flat_map(|receiver| &receiver.feeder)
            .any(|feeder| feeder.1 == 1);
        match parameter.passing {
            Passing::Spread => arguments.extend(spread(given)),
            Passing::Constructor => constructed.push(text),
            Passing::Field => steps.push(format!("it.{} = {text}", parameter.name)),
            Passing::Prior => steps.extend(given.children().into_iter().map(|earlier| {
                format!(
                    "it.{}({})",
                    parameter.name,
                    if takes_one { writer.write(earlier) } else { spread(earlier).join(", ") }
                )
            })),
            _ => arguments.push(text),
        }
    }
    while arguments.pop_if(|last| last == "undefined").is_some() {}
    let made = format!("new {owner}({})", constructed.join(", "));
    let callee = match program.receiver {
        None => name.to_string(),
        Some(_) if steps.is_empty() => format!("{made}.{method}"),
        Some(_) => {
            before.push(format!("const it = {made}"));
            format!("it.{method}")
        }
    };
    steps.push(format!("{callee}({})", arguments.join(", ")));
    CallText {
        input: format!("({})", [arguments, state].concat().join(", ")),
        steps: [before, steps].concat(),
    }
}

pub fn value(shown: &Value) -> String {
    Writer { bigints: false, maps: false, inherits: false }.write(shown)
}

pub struct Writer {
    bigints: bool,
    maps: bool,
    inherits: bool,
}

impl Writer {
    pub fn of(program: &Sliced, parameter: usize, sharing: Sharing) -> Writer {
        let has = |flag: &str| program.entry["parameters"][parameter][flag] == true;
        Writer {
            bigints: has("bigints"),
            maps: has("maps"),
            inherits: sharing == Sharing::Inherited,
        }
    }

    pub fn write(&self, shown: &Value) -> String {
        let each = |items: Vec<&Value>| items.into_iter().map(|item| self.write(item)).join(", ");
        match shown {
            Value::None => "null".into(),
            Value::Bool(flag) => flag.to_string(),
            Value::Int(number) => format!("{number}{}", if self.bigints { "n" } else { "" }),
            Value::Big(number) => format!("{number}n"),
            Value::Float(number) => format!("{:?}", number.get()).replace("inf", "Infinity"),
            Value::Text(_) | Value::CodePoints(_) => {
                crate::syntax::text::quoted_in_units(shown, '"')
            }
            Value::Bytes(bytes) => format!("new Uint8Array({bytes:?})"),
            Value::List(_) | Value::Tuple(_) => format!("[{}]", each(shown.children())),
            Value::Set(_) => format!("new Set([{}])", each(shown.children())),
            Value::Map(entries) if self.maps => format!(
                "new Map([{}])",
                entries
                    .iter()
                    .map(|(key, inner)| format!("[{}]", each(vec![key, inner])))
                    .join(", ")
            ),
            Value::Map(entries) => {
                let mut fields: Vec<_> =
                    entries.iter().map(|(key, item)| (self.key(key), self.write(item))).collect();
                if let Some(first) = fields.first_mut().filter(|_| self.inherits) {
                    *first = (PROTOTYPE.into(), object(std::slice::from_ref(first)));
                }
                object(&fields)
            }
            Value::Record(record) => object(
                &record
                    .fields
                    .iter()
                    .map(|(name, item)| (name.0.clone(), self.write(item)))
                    .collect_vec(),
            ),
            Value::Enum(member) => format!("{:?}", member.1),
            Value::Other(text) => text.clone(),
            Value::Tagged(tagged) => shown
                .as_date()
                .map_or_else(|| self.write(&tagged.1), |time| format!("new Date({time})")),
        }
    }

    fn key(&self, key: &Value) -> String {
        let is_plain = key.points().is_some() && *key != Value::text(PROTOTYPE);
        if is_plain { self.write(key) } else { format!("[{}]", self.write(key)) }
    }
}

fn object(fields: &[(String, String)]) -> String {
    let fields: Vec<_> = fields.iter().map(|(name, text)| format!("{name}: {text}")).collect();
    format!("{{{}}}", fields.join(", "))
}
