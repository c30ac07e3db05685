//! Types for parameters that have none, from what the body does with them. JavaScript accepts
//! nearly any value anywhere, so trying types would tell little.

use super::grammar::{Node, bare};
use super::literal::{Known, evaluate};
use super::typing::Written;
use crate::value::Value;

const OF_TEXT: &str = "charAt charCodeAt codePointAt split toLowerCase toUpperCase trim trimStart trimEnd replace replaceAll match startsWith endsWith substring substr padStart padEnd repeat localeCompare normalize";
const OF_ARRAY: &str = "push pop shift unshift splice map filter forEach reduce reduceRight sort reverse join every some find findIndex fill flat flatMap";
const OF_SEQUENCE: &str = "length slice indexOf lastIndexOf includes concat at";
const ARITHMETIC: &str =
    "- * / % ** << >> >>> & | ^ < <= > >= -= *= /= %= >>= <<= >>>= &= |= ^= ++ --";

/// From the weakest evidence to the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Unknown,
    Number,
    Indexed,
    /// A loop goes over its keys, as one may also do with an array.
    Keyed,
    Sequence,
    Array,
    Text,
    Table,
    Object,
    /// The code asks which keys it has.
    Dictionary,
    Function,
}

pub fn inferred(body: &Node, name: &str) -> Written {
    let mut strongest = Use::Unknown;
    body.walk(&mut |node| {
        strongest = strongest.max(use_in(node, name));
        true
    });
    let any_array = || Written::named("Array", Vec::new());
    match strongest {
        Use::Unknown => Written::Missing,
        Use::Number => Written::named("number", Vec::new()),
        Use::Indexed | Use::Sequence => Written::named("ArrayOrText", Vec::new()),
        Use::Keyed | Use::Dictionary => Written::named("Record", Vec::new()),
        Use::Array => any_array(),
        Use::Text => Written::named("string", Vec::new()),
        Use::Table => Written::named("Array", vec![any_array()]),
        Use::Object => Written::named("object", Vec::new()),
        Use::Function => Written::named("Function", Vec::new()),
    }
}

/// The texts that a parameter is tested against, if the body does nothing else with it.
pub fn modes(body: &Node, name: &str) -> Option<Vec<Value>> {
    let (mut modes, mut other_use) = (Vec::new(), false);
    body.walk(&mut |node| {
        if node.kind == "binary_expression"
            && ["===", "!==", "==", "!="].contains(&node.field_text("operator"))
            && node.field_text("left") == name
            && let Some(mode @ Value::Text(_)) =
                node.field("right").and_then(|right| evaluate(right, &Known::new()))
        {
            modes.extend((!modes.contains(&mode)).then_some(mode));
            return false;
        }
        other_use |= node.text == name && node.kind != "property_identifier";
        node.kind != "throw_statement"
    });
    (!other_use && !modes.is_empty()).then_some(modes)
}

fn use_in(node: &Node, name: &str) -> Use {
    let is_it = |role: &str| node.field(role).is_some_and(|part| bare(part).text == name);
    let among = |words: &str, word: &str| words.split(' ').any(|known| known == word);
    let is_element =
        |part: &Node| part.kind == "subscript_expression" && part.field_text("object") == name;
    let (callee, operator) = (node.field_text("function"), node.field_text("operator"));
    match node.kind {
        "member_expression" if is_it("object") => match node.field_text("property") {
            member if among(OF_TEXT, member) => Use::Text,
            member if among(OF_ARRAY, member) => Use::Array,
            member if among(OF_SEQUENCE, member) => Use::Sequence,
            "toString" | "toFixed" => Use::Number,
            _ => Use::Object,
        },
        "call_expression" if is_it("function") => Use::Function,
        "call_expression"
            if node
                .field("arguments")
                .is_some_and(|list| list.parts().any(|argument| argument.text == name)) =>
        {
            match callee {
                "Array.isArray" => Use::Array,
                "Object.keys" | "Object.values" | "Object.entries" => Use::Dictionary,
                _ if callee.starts_with("Math.")
                    || callee.starts_with("Number.is")
                    || callee == "Array" =>
                {
                    Use::Number
                }
                _ => Use::Unknown,
            }
        }
        "subscript_expression" if node.field("object").is_some_and(is_element) => Use::Table,
        "subscript_expression" | "spread_element"
            if node.first().is_some_and(|first| first.text == name) =>
        {
            Use::Indexed
        }
        "for_in_statement" if is_it("right") && operator == "in" => Use::Keyed,
        "for_in_statement" if is_it("right") => Use::Sequence,
        "binary_expression" if is_it("right") && operator == "in" => Use::Dictionary,
        "assignment_expression"
            if node.field("left").is_some_and(|left| {
                is_element(left) || left.parts().any(is_element) && left.kind == "array_pattern"
            }) =>
        {
            Use::Array
        }
        "binary_expression" if node.field_text("left") == format!("typeof {name}") => {
            match node.field_text("right").trim_matches(['"', '\'']) {
                "string" => Use::Text,
                "number" => Use::Number,
                _ => Use::Unknown,
            }
        }
        _ if among(ARITHMETIC, operator)
            && ["left", "right", "argument"].into_iter().any(is_it) =>
        {
            Use::Number
        }
        _ => Use::Unknown,
    }
}
