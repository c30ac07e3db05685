//! The values of literal expressions, and calls that tests make with them.

use std::collections::HashMap;

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::grammar::{Node, bare, is_function, unquoted};
use crate::value::{Call, Parameter, Passing, Value};

/// About 250 items. Larger examples are data sets, and slow to run.
const WEIGHT_LIMIT: u64 = 150_000;

/// Variables that earlier statements set to a literal.
pub type Known<'a> = HashMap<&'a str, Value>;

pub fn evaluate(node: &Node, known: &Known) -> Option<Value> {
    let node = bare(node);
    Some(match node.kind {
        "null" | "undefined" => Value::None,
        "true" | "false" => Value::Bool(node.kind == "true"),
        "number" => number(&node.text.replace('_', "").to_lowercase())?,
        "string" | "template_string" => {
            Value::Text(node.parts().map(piece).collect::<Option<_>>()?)
        }
        "regex" => Value::text(node.field_text("pattern")),
        "identifier" => known.get(node.text)?.clone(),
        "array" => {
            Value::List(node.parts().map(|item| evaluate(item, known)).collect::<Option<_>>()?)
        }
        "object" => {
            let entry = |pair: &Node| {
                Some((
                    Value::text(unquoted(pair.field("key")?)),
                    evaluate(pair.field("value")?, known)?,
                ))
            };
            Value::map(node.parts().map(entry).collect::<Option<_>>()?)
        }
        "unary_expression" if node.field_text("operator") == "-" => {
            match evaluate(node.field("argument")?, known)? {
                Value::Int(number) => Value::Int(number.checked_neg()?),
                Value::Float(number) => Value::float(-number.get()),
                _ => return None,
            }
        }
        _ => return None,
    })
}

fn number(text: &str) -> Option<Value> {
    let digits = text.trim_end_matches('n');
    let (radix, digits) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (16, rest),
        Some(("0o", rest)) => (8, rest),
        Some(("0b", rest)) => (2, rest),
        _ => (10, digits),
    };
    let whole = Some(digits)
        .filter(|digits| digits.len() <= 200)
        .and_then(|digits| BigInt::parse_bytes(digits.as_bytes(), radix));
    whole.map(Value::big).or_else(|| text.parse().ok().map(Value::float))
}

fn piece(node: &Node) -> Option<String> {
    match (node.kind, node.text.get(1..)?) {
        ("string_fragment", _) => Some(node.text.into()),
        ("escape_sequence", escaped) => Some(match escaped.strip_prefix(['u', 'x']) {
            Some(digits) => {
                char::from_u32(u32::from_str_radix(digits.trim_matches(['{', '}']), 16).ok()?)?
                    .into()
            }
            None => "0bfnrtv"
                .find(escaped)
                .map_or(escaped, |at| &"\0\x08\x0c\n\r\t\x0b"[at..=at])
                .into(),
        }),
        _ => None,
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Example {
    pub callee: String,
    arguments: Vec<Value>,
    /// It passes a function, and so has no arguments here.
    pub passes_function: bool,
}

impl Example {
    pub fn all_in(file: &Node) -> Vec<Example> {
        let (mut examples, mut known) = (Vec::new(), Known::new());
        let is_light = |value: &Value| value.weight() <= WEIGHT_LIMIT;
        file.walk(&mut |node| {
            if node.kind == "variable_declarator" {
                match node.field("value").and_then(|value| evaluate(value, &known)).filter(is_light)
                {
                    Some(value) => known.insert(node.field_text("name"), value),
                    None => known.remove(node.field_text("name")),
                };
            } else if let (Some(callee), Some(list)) = (
                node.field("function").filter(|callee| callee.text.len() < 80),
                node.field("arguments"),
            ) {
                let arguments = list
                    .parts()
                    .map(|argument| evaluate(argument, &known).filter(is_light))
                    .collect::<Option<Vec<_>>>()
                    .unwrap_or_default();
                let passes_function = list.parts().any(is_function);
                examples.extend((passes_function || !arguments.is_empty()).then(|| Example {
                    callee: callee.text.into(),
                    arguments,
                    passes_function,
                }));
            }
            true
        });
        examples
    }

    /// The call, if it gives what these parameters need.
    pub fn bind(&self, parameters: &[Parameter]) -> Option<Call> {
        let mut arguments = self.arguments.iter().cloned();
        let take = |parameter: &Parameter| match parameter.passing {
            Passing::Spread => Some(Some(Value::List(arguments.by_ref().collect()))),
            _ => Some(arguments.next())
                .filter(|given| !parameter.is_state() && (given.is_some() || parameter.optional)),
        };
        parameters
            .iter()
            .map(take)
            .collect::<Option<Call>>()
            .filter(|_| arguments.next().is_none() && !self.passes_function)
    }
}
