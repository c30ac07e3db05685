//! The values of literals, and the calls that tests make with them. This reads tokens, because
//! most such calls stand inside a macro.

use std::collections::HashMap;

use num_bigint::BigInt;

use super::grammar::{Node, is_name};
use crate::value::Value;

/// About 250 items. Larger examples are data sets, and slow to run.
const WEIGHT_LIMIT: u64 = 150_000;
const NESTING_LIMIT: usize = 8;
/// Methods that give the same value in another type.
const CONVERSIONS: [&str; 9] = [
    "to_string",
    "to_owned",
    "to_vec",
    "into",
    "clone",
    "as_bytes",
    "as_str",
    "as_slice",
    "as_mut_slice",
];

/// A function's name and its arguments.
pub type Example = (String, Vec<Value>);

pub fn scalar(token: &Node) -> Option<Value> {
    let text = token.text;
    match token.kind {
        "true" | "false" => Some(Value::Bool(text == "true")),
        "integer_literal" | "float_literal" => {
            let digits = text.replace('_', "");
            let (radix, digits) = [("0x", 16), ("0o", 8), ("0b", 2)]
                .into_iter()
                .find_map(|(start, radix)| Some((radix, digits.strip_prefix(start)?)))
                .unwrap_or((10, &digits));
            let number = digits.split(|c| c == 'i' || c == 'u' || (c == 'f' && radix == 10)).next();
            let number = number.filter(|number| number.len() <= 200)?;
            BigInt::parse_bytes(number.as_bytes(), radix)
                .map(Value::big)
                .or_else(|| number.parse().ok().map(Value::float))
        }
        "char_literal" if text.starts_with('b') => Some(Value::Int(
            u32::from(unescaped(text.get(2..text.len() - 1)?)?.chars().next()?).into(),
        )),
        "char_literal" => unescaped(text.get(1..text.len() - 1)?).map(Value::Text),
        "string_literal" => unescaped(text.split_once('"')?.1.strip_suffix('"')?).map(Value::Text),
        "raw_string_literal" => Some(Value::text(text.split_once('"')?.1.rsplit_once('"')?.0)),
        _ => None,
    }
}

fn unescaped(mut rest: &str) -> Option<String> {
    let mut text = String::new();
    while let Some((plain, escape)) = rest.split_once('\\') {
        let point =
            |(digits, after)| Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?), after));
        let (meant, after) = match escape.split_at_checked(1)? {
            ("x", after) => point(after.split_at_checked(2)?)?,
            ("u", after) => point(after.strip_prefix('{')?.split_once('}')?)?,
            ("\n", after) => (None, after.trim_start()),
            (letter, after) => (
                "0nrt".find(letter).map_or(letter, |at| &"\0\n\r\t"[at..=at]).chars().next(),
                after,
            ),
        };
        text.extend(plain.chars().chain(meant));
        rest = after;
    }
    Some(text + rest)
}

pub fn examples(tokens: &[&Node]) -> Vec<Example> {
    let (mut examples, mut known) = (Vec::new(), HashMap::new());
    for (at, token) in tokens.iter().enumerate() {
        let mut reader = Reader { rest: &tokens[at + 1..], known: &known };
        if token.text == "let" {
            reader.eat("mut");
            let Some(name) = reader.rest.first().map(|name| name.text) else { continue };
            let sign = reader.rest.iter().take(32).position(|token| token.text == "=");
            reader.rest = &reader.rest[sign.map_or(0, |sign| sign + 1)..];
            match reader.value(0).filter(|_| reader.eat(";")) {
                Some(value) => known.insert(name, value),
                None => known.remove(name),
            };
        } else if is_name(token) && (at == 0 || tokens[at - 1].text != ".") && reader.eat("(") {
            let arguments = reader.list(")", 0).filter(|all| !all.is_empty());
            examples.extend(arguments.map(|all| (token.text.into(), all)));
        }
    }
    examples
}

struct Reader<'r, 'a> {
    rest: &'r [&'r Node<'a>],
    /// Variables that earlier statements set to a literal.
    known: &'r HashMap<&'a str, Value>,
}

impl Reader<'_, '_> {
    /// Passes over these tokens, which are set apart by spaces, if they come next.
    fn eat(&mut self, words: &str) -> bool {
        let count = words.split(' ').count();
        let matches = self.rest.iter().take(count).map(|token| token.text).eq(words.split(' '));
        self.rest = &self.rest[if matches { count } else { 0 }..];
        matches
    }

    fn list(&mut self, end: &str, depth: usize) -> Option<Vec<Value>> {
        let mut items = Vec::new();
        while !self.eat(end) {
            items.push(self.value(depth + 1)?);
            if !self.eat(",") && self.rest.first()?.text != end {
                return None;
            }
        }
        Some(items)
    }

    fn value(&mut self, depth: usize) -> Option<Value> {
        while self.eat("&") || self.eat("mut") || self.eat("vec !") {}
        let value = if depth > NESTING_LIMIT {
            None
        } else if self.eat("[") {
            self.list("]", depth).map(Value::List)
        } else if self.eat("(") {
            self.list(")", depth).map(Value::Tuple)
        } else if self.eat("Some (") || self.eat("String :: from (") {
            self.list(")", depth)?.pop()
        } else if self.eat("None") {
            Some(Value::None)
        } else {
            let is_negative = self.eat("-");
            let token = self.rest.split_off_first()?;
            match scalar(token).or_else(|| self.known.get(token.text).cloned())? {
                Value::Int(number) if is_negative => number.checked_neg().map(Value::Int),
                Value::Float(number) if is_negative => Some(Value::float(-number.get())),
                value => (!is_negative).then_some(value),
            }
        };
        while self.rest.first().is_some_and(|next| next.text == ".")
            && CONVERSIONS.iter().any(|name| self.eat(&format!(". {name} ( )")))
        {}
        value.filter(|value| value.weight() <= WEIGHT_LIMIT)
    }
}
