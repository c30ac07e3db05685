//! The values of literal expressions.

use std::collections::HashMap;

use super::grammar::{Node, Written};
use crate::value::Value;

/// Variables that earlier statements set to a literal.
pub type Known<'a> = HashMap<&'a str, Value>;

pub fn evaluate(node: &Node, known: &Known) -> Option<Value> {
    let node = node.without_parentheses();
    let items =
        |list: &Node| list.parts().map(|item| evaluate(item, known)).collect::<Option<Vec<_>>>();
    Some(match node.kind {
        "null_literal" => Value::None,
        "true" | "false" => Value::Bool(node.kind == "true"),
        kind if kind.ends_with("integer_literal") => Value::Int(integer(node.text)?),
        "decimal_floating_point_literal" => Value::float(
            node.text.replace('_', "").trim_end_matches(['f', 'F', 'd', 'D']).parse().ok()?,
        ),
        "string_literal" | "character_literal" if !node.text.starts_with("\"\"\"") => {
            text(node.text.get(1..node.text.len() - 1)?)?
        }
        "identifier" => known.get(node.text)?.clone(),
        "cast_expression" => evaluate(node.field("value")?, known)?,
        "unary_expression" if node.field_text("operator") == "-" => {
            match evaluate(node.field("operand")?, known)? {
                Value::Int(number) => Value::Int(number.wrapping_neg()),
                Value::Float(number) => Value::float(-number.get()),
                _ => return None,
            }
        }
        "array_initializer" => Value::List(items(node)?),
        "array_creation_expression" => typed(
            evaluate(node.field("value")?, known)?,
            &Written::of(node.field("type")?).with_dimensions_of(node),
        ),
        "method_invocation" => match (node.field_text("object"), node.field_text("name")) {
            ("List", "of") | ("Arrays", "asList") => Value::List(items(node.field("arguments")?)?),
            ("Set", "of") => Value::set(items(node.field("arguments")?)?),
            _ => return None,
        },
        _ => return None,
    })
}

/// A list of numbers that fills a `byte[]` is bytes.
pub fn typed(value: Value, declared: &Written) -> Value {
    match &value {
        Value::List(items) if declared.name == "byte" && declared.dimensions == 1 => Value::Bytes(
            items.iter().map(|item| item.as_number().unwrap_or_default() as i64 as u8).collect(),
        ),
        _ => value,
    }
}

fn integer(text: &str) -> Option<i64> {
    let text = text.replace('_', "").to_lowercase();
    let digits = text.trim_end_matches('l');
    let (radix, digits) = match digits.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (if digits.starts_with('0') { 8 } else { 10 }, digits),
    };
    let bits = u64::from_str_radix(digits, radix).ok()?;
    // Other bases spell the bits of a negative `int`.
    Some(if radix == 10 || text.ends_with('l') { bits as i64 } else { (bits as i32).into() })
}

fn text(content: &str) -> Option<Value> {
    let (mut units, mut rest): (Vec<u16>, _) = (Vec::new(), content);
    while let Some((plain, escaped)) = rest.split_once('\\') {
        units.extend(plain.encode_utf16());
        let digits = escaped.chars().take(if escaped < "4" { 3 } else { 2 });
        let octal = digits.take_while(|c| c.is_digit(8)).count();
        let (unit, length) = match escaped.chars().next()? {
            'u' => (u16::from_str_radix(escaped.get(1..5)?, 16).ok()?, 5),
            '0'..='7' => (u16::from_str_radix(&escaped[..octal], 8).ok()?, octal),
            letter => (b"\x08\t\n\x0c\r \"'\\"["btnfrs\"'\\".find(letter)?].into(), 1),
        };
        units.push(unit);
        rest = &escaped[length..];
    }
    units.extend(rest.encode_utf16());
    let points = char::decode_utf16(units)
        .map(|unit| unit.map_or_else(|lone| lone.unpaired_surrogate().into(), u32::from));
    Some(Value::code_points(points.collect()))
}
