//! The values of literal expressions.

use std::collections::HashMap;

use num_bigint::BigInt;

use super::grammar::Node;
use crate::value::Value;

/// Names that earlier statements set to a literal.
pub type Known<'a> = HashMap<&'a str, Value>;

pub fn evaluate(node: &Node, known: &Known) -> Option<Value> {
    let node = node.without_parentheses();
    let items = || node.parts().map(|item| evaluate(item, known)).collect::<Option<Vec<_>>>();
    let operand = |role| evaluate(node.field(role)?, known);
    Some(match node.kind {
        "none" => Value::None,
        "true" | "false" => Value::Bool(node.kind == "true"),
        "integer" => integer(node.text)?,
        "float" => Value::float(node.text.replace('_', "").parse().ok()?),
        "string" => string(node)?,
        "concatenated_string" => items()?.into_iter().try_fold(Value::None, concatenate)?,
        "identifier" => known.get(node.text)?.clone(),
        "list" => Value::List(items()?),
        "tuple" | "expression_list" => Value::Tuple(items()?),
        "set" => Value::set(items()?),
        "dictionary" => {
            let side = |pair: &Node, role| evaluate(pair.field(role)?, known);
            let entries = node.parts().map(|pair| Some((side(pair, "key")?, side(pair, "value")?)));
            Value::map(entries.collect::<Option<_>>()?)
        }
        "unary_operator" if node.field_text("operator") == "-" => match operand("argument")? {
            Value::Int(number) => Value::big(-BigInt::from(number)),
            Value::Big(number) => Value::big(-*number),
            Value::Float(number) => Value::float(-number.get()),
            _ => return None,
        },
        "binary_operator" => {
            let (Value::Int(left), Value::Int(right)) = (operand("left")?, operand("right")?)
            else {
                return None;
            };
            let small = u32::try_from(right).ok().filter(|&right| right <= 128);
            let left = BigInt::from(left);
            Value::big(match node.field_text("operator") {
                "+" => left + right,
                "-" => left - right,
                "*" => left * right,
                "**" => left.pow(small?),
                "<<" => left << small?,
                _ => return None,
            })
        }
        _ => return None,
    })
}

fn concatenate(start: Value, next: Value) -> Option<Value> {
    match (start, next) {
        (Value::None, first) => Some(first),
        (Value::Text(start), Value::Text(next)) => Some(Value::Text(start + &next)),
        (Value::Bytes(start), Value::Bytes(next)) => Some(Value::Bytes([start, next].concat())),
        _ => None,
    }
}

fn integer(text: &str) -> Option<Value> {
    let text = text.replace('_', "").to_lowercase();
    let (radix, digits) = match text.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, text.as_str()),
    };
    // Longer numbers are keys and tables, and slow to parse.
    (digits.len() <= 200).then(|| BigInt::parse_bytes(digits.as_bytes(), radix).map(Value::big))?
}

fn string(node: &Node) -> Option<Value> {
    let prefix = node.children.first()?.text.to_lowercase();
    if prefix.contains(['f', 't']) {
        return None;
    }
    let content = node.parts().find(|part| part.kind == "string_content").map_or("", |c| c.text);
    let is_bytes = prefix.contains('b');
    let points = if prefix.contains('r') {
        content.chars().map(u32::from).collect()
    } else {
        unescape(content, is_bytes)?
    };
    if is_bytes {
        return points.iter().map(|&p| p.try_into().ok()).collect::<Option<_>>().map(Value::Bytes);
    }
    Some(Value::code_points(points))
}

fn unescape(content: &str, is_bytes: bool) -> Option<Vec<u32>> {
    let (mut points, mut rest) = (Vec::new(), content);
    while let Some((plain, escaped)) = rest.split_once('\\') {
        points.extend(plain.chars().map(u32::from));
        let letter = escaped.chars().next()?;
        rest = &escaped[letter.len_utf8()..];
        let (digits, radix) = match letter {
            'x' => (rest.get(..2)?, 16),
            'u' if !is_bytes => (rest.get(..4)?, 16),
            'U' if !is_bytes => (rest.get(..8)?, 16),
            '0'..='7' => {
                rest = escaped;
                (&rest[..rest.chars().take(3).take_while(|c| c.is_digit(8)).count()], 8)
            }
            'N' if !is_bytes => return None,
            '\n' => continue,
            _ => {
                match "abfnrtv\\'\"".find(letter) {
                    Some(index) => points.push(b"\x07\x08\x0c\n\r\t\x0b\\'\""[index].into()),
                    None => points.extend([u32::from('\\'), u32::from(letter)]),
                }
                continue;
            }
        };
        points.push(u32::from_str_radix(digits, radix).ok().filter(|&point| point <= 0x10_ffff)?);
        rest = &rest[digits.len()..];
    }
    points.extend(rest.chars().map(u32::from));
    Some(points)
}
