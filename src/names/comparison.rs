//! One step of comparing two syntax trees, up to layout and the names of variables.

use std::collections::HashMap;

use itertools::Itertools;

use super::project::Origin;
use super::side::Side;
use crate::lang::paths::parent;
use crate::syntax::flow::{is_list, statements};
use crate::syntax::tree::Node;

pub enum Step<'a> {
    Same,
    Differs,
    Variables([usize; 2]),
    Names([Origin; 2]),
    /// They are the same if all these are.
    Parts(Vec<[&'a Node<'a>; 2]>),
}

/// Which variable of one side stands for which of the other.
#[derive(Clone, Default)]
pub struct Partners(pub [HashMap<usize, usize>; 2]);

impl Partners {
    /// False if either has another partner.
    pub fn link(&mut self, [a, b]: [usize; 2]) -> bool {
        let fits = self.0[0].get(&a).is_none_or(|own| *own == b)
            && self.0[1].get(&b).is_none_or(|own| *own == a);
        if fits {
            self.0[0].insert(a, b);
            self.0[1].insert(b, a);
        }
        fits
    }
}

#[derive(Clone)]
pub enum TextPart<'a> {
    /// As written, and where it starts.
    Words(String, usize),
    /// What a text puts in, with its braces.
    Value(&'a Node<'a>),
}

/// Of a literal text: its prefix, such as `rb`, and its parts.
pub fn text_parts<'a>(node: &'a Node<'a>) -> Option<(String, Vec<TextPart<'a>>)> {
    let (first, last) = (node.children.first()?, node.children.last()?);
    if !matches!(node.kind, "string" | "template_string") || first.start == last.start {
        return None;
    }
    let (mut parts, mut done) = (Vec::new(), first.range().end);
    let words = |from: usize, to: usize| {
        TextPart::Words(node.text[from - node.start..to - node.start].into(), from)
    };
    for value in
        node.parts().filter(|own| matches!(own.kind, "interpolation" | "template_substitution"))
    {
        parts.extend([words(done, value.start), TextPart::Value(value)]);
        done = value.range().end;
    }
    parts.push(words(done, last.start));
    let prefix = first.text.trim_end_matches(['"', '\'']).to_lowercase();
    Some((prefix, parts))
}

/// Markup drops the white space around its line breaks.
fn markup_words(text: &str) -> String {
    let count = text.split('\n').count();
    let trimmed = text.split('\n').enumerate().map(|(at, line)| {
        let line = if at > 0 { line.trim_start_matches([' ', '\t']) } else { line };
        if at + 1 < count { line.trim_end_matches([' ', '\t']) } else { line }
    });
    trimmed.filter(|line| !line.is_empty()).join(" ")
}

/// Without those that only a formatter decides.
fn children<'a>(node: &'a Node<'a>) -> Vec<&'a Node<'a>> {
    if is_list(node) {
        return statements(node);
    }
    let has_last_comma = |at: usize| {
        node.children.get(at + 1).is_some_and(|next| [")", "]", "}"].contains(&next.kind))
            && node.kind != "subscript"
            && node.children[at - 1].named
    };
    let counts = |(at, own): &(usize, &Node)| match own.kind {
        ";" => node.kind.starts_with("for"),
        "," => !has_last_comma(*at),
        "jsx_text" => !markup_words(own.text).is_empty(),
        _ => true,
    };
    node.children.iter().enumerate().filter(counts).map(|own| own.1).collect()
}

fn unwrapped<'a>(node: &'a Node<'a>) -> &'a Node<'a> {
    // Parentheses end what `?.` skips.
    if node.without_parentheses().text.contains("?.") && node.role == "object" {
        node
    } else {
        node.without_parentheses()
    }
}

/// `@jsx h` may mean a variable, which no name in the code shows.
fn has_other_markup<'a>(sides: [Side<'_, 'a>; 2]) -> bool {
    let [ours, theirs] = sides.map(|own| own.module.declared.markup);
    ours != theirs
        || ours.is_some_and(|own| !own.starts_with("@jsxImportSource ") || own.contains(" ."))
}

pub fn step<'a>(sides: [Side<'_, 'a>; 2], pair: [&'a Node<'a>; 2]) -> Step<'a> {
    let pair @ [a, b] = pair.map(unwrapped);
    let same_if = |holds: bool| if holds { Step::Same } else { Step::Differs };
    let is_one_class =
        || sides[0].class().is_some() && sides[0].class_origin() == sides[1].class_origin();
    let is_shorthand = pair.iter().all(|own| own.kind.starts_with("shorthand"));
    let variables = [0, 1].map(|at| sides[at].module.scopes().variable(pair[at]));
    if is_shorthand && a.text != b.text {
        return Step::Differs;
    } else if let [Some(ours), Some(theirs)] = variables {
        return Step::Variables([ours, theirs]);
    } else if let [Some(ours), Some(theirs)] = [0, 1].map(|at| sides[at].origin(pair[at])) {
        return Step::Names([ours, theirs]);
    } else if a.kind != b.kind
        || a.broken
        || b.broken
        || (a.kind.starts_with("jsx_") && has_other_markup(sides))
    {
        return Step::Differs;
    } else if let [Some(ours), Some(theirs)] = pair.map(text_parts) {
        let mut values = Vec::new();
        let are_alike = ours.0 == theirs.0
            && ours.1.len() == theirs.1.len()
            && ours.1.iter().zip(&theirs.1).all(|both| match both {
                (TextPart::Words(a, _), TextPart::Words(b, _)) => a == b,
                (TextPart::Value(a), TextPart::Value(b)) => {
                    values.push([*a, *b]);
                    // `{a=}` also writes the name.
                    a.child("=").is_none() || a.text == b.text
                }
                _ => false,
            });
        return if are_alike { Step::Parts(values) } else { Step::Differs };
    } else if a.kind == "jsx_text" {
        return same_if(markup_words(a.text) == markup_words(b.text));
    } else if a.children.is_empty() || b.children.is_empty() {
        let is_name = [0, 1].iter().any(|&at| sides[at].module.scopes().is_name(pair[at]));
        let is_private =
            a.text.starts_with('#') || (a.text.starts_with("__") && !a.text.ends_with("__"));
        let paths = sides.map(|own| &own.module.path);
        return same_if(match a.kind {
            _ if is_name || a.text != b.text => false,
            _ if a.kind == "super" || (is_private && a.kind.contains("identifier")) => {
                is_one_class()
            }
            "import" | "import_prefix" => parent(paths[0]) == parent(paths[1]),
            _ => true,
        });
    }
    let [ours, theirs] = pair.map(children);
    let is_bound = a.field_text("function") == "super" && !is_one_class();
    // Text may lie between the parts of these.
    let is_other_text =
        matches!(a.kind, "format_specifier" | "string_literal" | "regex" | "meta_property")
            && a.text != b.text;
    let fits =
        ours.len() == theirs.len() && ours.iter().zip(&theirs).all(|(a, b)| a.role == b.role);
    match fits && !is_bound && !is_other_text {
        true => Step::Parts(ours.into_iter().zip(theirs).map(<[_; 2]>::from).collect()),
        false => Step::Differs,
    }
}
