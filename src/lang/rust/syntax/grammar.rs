//! The grammar, and what can be read off any node.

use std::sync::LazyLock;

use tree_sitter::Language;

use crate::syntax::tree;
pub use crate::syntax::tree::Node;
use crate::value::Digest;

static GRAMMAR: LazyLock<Language> = LazyLock::new(|| tree_sitter_rust::LANGUAGE.into());

pub fn parse(source: &str) -> Option<Node<'_>> {
    tree::parse(&GRAMMAR, source)
}

/// The leaves, with each text as one. They look the same inside a macro's arguments as outside.
pub fn tokens<'n, 'a>(code: &'n Node<'a>) -> Vec<&'n Node<'a>> {
    let mut tokens = Vec::new();
    code.walk(&mut |node| {
        let is_leaf = node.children.is_empty() || node.kind.ends_with("string_literal");
        tokens.extend(is_leaf.then_some(node));
        !is_leaf
    });
    tokens
}

pub fn is_name(token: &Node) -> bool {
    token.kind.ends_with("identifier") || matches!(token.kind, "self" | "super" | "crate")
}

/// The same for any layout and comments, and for any spelling of `hidden`.
pub fn digest(code: &Node, hidden: &str) -> Digest {
    let tokens: Vec<_> = tokens(code).into_iter().map(|token| token.text).collect();
    // A formatter adds a comma to the end of a list that it breaks.
    let is_last_comma = |at: usize| {
        tokens[at] == "," && tokens.get(at + 1).is_some_and(|next| [")", "]", "}"].contains(next))
    };
    let kept = (0..tokens.len()).filter(|&at| !is_last_comma(at) && tokens[at] != hidden);
    Digest::of(&kept.map(|at| tokens[at]).collect::<Vec<_>>())
}

/// The code on one line.
pub fn one_line(code: &Node) -> String {
    let tokens = tokens(code);
    let spaced = |at: usize| {
        let touches = at == 0 || tokens[at - 1].range().end == tokens[at].start;
        format!("{}{}", if touches { "" } else { " " }, tokens[at].text.replace('\n', " "))
    };
    (0..tokens.len()).map(spaced).collect()
}

pub fn has_modifier(function: &Node, word: &str) -> bool {
    function.child("function_modifiers").is_some_and(|all| all.child(word).is_some())
}

/// Each item of a file or a block, with the attributes in front of it.
pub fn items<'n, 'a>(list: &'n Node<'a>) -> Vec<(&'n Node<'a>, Vec<&'n Node<'a>>)> {
    let (mut items, mut attributes) = (Vec::new(), Vec::new());
    for node in list.parts() {
        match node.kind {
            "attribute_item" => attributes.push(node),
            "expression_statement" => {
                items.push((node.first().unwrap_or(node), std::mem::take(&mut attributes)))
            }
            _ => items.push((node, std::mem::take(&mut attributes))),
        }
    }
    items
}

pub fn is_for_tests(attribute: &Node) -> bool {
    let text = attribute.text.replace(' ', "");
    ["#[cfg(test)", "#![cfg(test)", "#[cfg(all(test,", "#[test]", "#[bench]"]
        .iter()
        .any(|start| text.starts_with(start))
        || text.contains("::test]")
}

pub const COPY_GRAMMAR: crate::syntax::copy::Grammar = crate::syntax::copy::Grammar {
    variables: &["identifier", "shorthand_field_identifier"],
    binders: &[
        ("parameter", "pattern"),
        ("closure_parameters", ""),
        ("let_declaration", "pattern"),
        ("let_condition", "pattern"),
        ("for_expression", "pattern"),
        ("match_arm", "pattern"),
    ],
    members: &[("scoped_identifier", "name")],
    not_bound: &["type", "condition", "scoped_identifier"],
    ignored: &["visibility_modifier"],
    empty_statement: ";",
    transparent: &["parenthesized_expression"],
};
