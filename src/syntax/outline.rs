//! From a language's syntax tree to an `Outline`.

use std::collections::HashSet;
use std::sync::Arc;

use super::copy::{Grammar, bind, is_local, locals};
use super::tree::{Node, hash};
use crate::value::{Definition, Outline, Syntax, SyntaxKind};

const WAITING: [&str; 2] = ["async", "await"];
const BRACES: [&str; 4] = ["{", "}", ":", "."];
const TEXTS: [&str; 5] =
    ["string", "string_literal", "raw_string_literal", "character_literal", "regex"];
const INCIDENTAL: [&str; 10] =
    ["", "0", "1", "None", "null", "undefined", "True", "False", "true", "false"];
const TEXT_PARTS: [&str; 2] = ["string_content", "string_fragment"];
const BLOCKS: [&str; 4] = ["block", "statement_block", "constructor_body", "switch_body"];
const LISTS: [&str; 10] = [
    "argument_list",
    "arguments",
    "parameters",
    "formal_parameters",
    "dictionary",
    "object",
    "list",
    "array",
    "tuple",
    "set",
];

pub fn outline(source: &str, file: &Node, grammar: &Grammar) -> Outline {
    let mut found = Outline {
        source: source.into(),
        empty_statement: grammar.empty_statement,
        ..Outline::default()
    };
    file.walk(&mut |node| {
        found.functions.extend(definition(node, grammar).map(Arc::new));
        let is_text = TEXTS.contains(&node.kind) && node.named && !is_template(node);
        found.texts.extend(is_text.then(|| content(node)));
        !node.is_docstring()
    });
    found
}

fn definition(node: &Node, grammar: &Grammar) -> Option<Definition> {
    let body = node.field("body").filter(|_| !node.broken)?;
    let listed = node.field("parameters").or(node.field("parameter"))?;
    let builder = Builder { grammar, locals: locals(node, grammar) };
    let parts = [listed, body].into_iter().filter_map(|part| builder.build(node, part));
    let mut syntax = branch(SyntaxKind::Other, node, parts.collect());
    (syntax.label, syntax.span[0]) = (0, listed.start as u32);
    let mut parameters = Vec::new();
    listed.walk(&mut |parent| {
        let patterns = parent.parts().filter(|child| grammar.binds(parent, child));
        patterns.for_each(|pattern| bind(pattern, grammar, &mut parameters));
        std::ptr::eq(parent, listed)
    });
    parameters.extend((listed.role == "parameter").then_some(listed.text));
    Some(Definition {
        name: node.field_text("name").into(),
        line: node.field("name").unwrap_or(node).row as u32 + 1,
        parameters: parameters.into_iter().map(String::from).collect(),
        is_async: node.child("async").is_some(),
        is_generator: node.child("*").is_some(),
        syntax,
        body: body.range(),
        documentation: body.first().filter(|first| first.is_docstring()).map(Node::range),
    })
    .filter(|_| node.kind != "catch_clause")
}

fn is_template(text: &Node) -> bool {
    text.child("interpolation").is_some()
}

/// Only the common escapes are read.
fn content(text: &Node) -> String {
    let parts = text.parts().filter(|part| !matches!(part.kind, "string_start" | "string_end"));
    let written: String = match text.children.is_empty() {
        true => text.text.trim_matches('\'').into(),
        false => parts.map(|part| part.text).collect(),
    };
    let escapes = [("\\n", "\n"), ("\\t", "\t"), ("\\\"", "\""), ("\\'", "'"), ("\\\\", "\\")];
    escapes.iter().fold(written, |text, (escape, meant)| text.replace(escape, meant))
}

fn span(node: &Node) -> [u32; 2] {
    [node.start as u32, node.range().end as u32]
}

fn leaf(kind: SyntaxKind, node: &Node, text: &str) -> Syntax {
    let label = hash((kind, text));
    let hash = if kind == SyntaxKind::Local { 0 } else { label };
    let is_incidental = INCIDENTAL.contains(&text);
    Syntax {
        kind,
        is_incidental,
        label,
        hash,
        weight: 1,
        span: span(node),
        children: Box::default(),
    }
}

fn branch(kind: SyntaxKind, node: &Node, children: Box<[Syntax]>) -> Syntax {
    let label = hash(node.kind);
    let hash = hash((label, children.iter().map(|child| child.hash).collect::<Vec<_>>()));
    let weight = children.iter().map(|child| child.weight).sum();
    Syntax { kind, is_incidental: false, label, hash, weight, span: span(node), children }
}

struct Builder<'g, 'a> {
    grammar: &'g Grammar,
    locals: HashSet<&'a str>,
}

impl Builder<'_, '_> {
    fn build(&self, parent: &Node, node: &Node) -> Option<Syntax> {
        let grammar = self.grammar;
        if !node.named {
            let is_mark = WAITING.contains(&node.kind) || BRACES.contains(&node.kind);
            return (!is_mark).then(|| leaf(SyntaxKind::Token, node, node.kind));
        } else if TEXTS.contains(&node.kind) && !is_template(node) {
            return Some(leaf(SyntaxKind::Text, node, &content(node)));
        } else if TEXT_PARTS.contains(&node.kind) {
            return Some(leaf(SyntaxKind::Text, node, node.text));
        } else if matches!(node.kind, "string_start" | "string_end") {
            return None;
        } else if node.children.is_empty() || node.kind == "boolean_literal" {
            let kind = match grammar.is_variable(parent, node) {
                _ if is_local(parent, node, grammar, &self.locals) => SyntaxKind::Local,
                _ if matches!(node.kind, "this" | "self" | "super") => SyntaxKind::Local,
                _ if node.kind == "type_identifier" => SyntaxKind::Type,
                true => SyntaxKind::Free,
                false if node.kind.ends_with("identifier") => SyntaxKind::Member,
                false => SyntaxKind::Constant,
            };
            return Some(leaf(kind, node, node.text));
        }
        let mut children: Vec<_> =
            grammar.significant(node).filter_map(|child| self.build(node, child)).collect();
        let is_call = node.field("arguments").is_some();
        if let Some(callee) = children.iter_mut().rev().nth(1).filter(|_| is_call) {
            let is_member = callee.kind == SyntaxKind::Member;
            let name = if is_member { Some(callee) } else { callee.children.last_mut() };
            name.into_iter().for_each(|name| name.is_incidental = true);
        }
        let is_wrapper = grammar.transparent.contains(&node.kind) || node.kind.starts_with("await");
        let kind = match () {
            () if BLOCKS.contains(&node.kind) => SyntaxKind::Block,
            () if LISTS.contains(&node.kind) => SyntaxKind::List,
            () if is_wrapper && children.len() == 1 => return children.pop(),
            () if parent.has_statement(node) => SyntaxKind::Statement,
            () => SyntaxKind::Other,
        };
        Some(branch(kind, node, children.into()))
    }
}
