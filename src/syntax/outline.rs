//! From a language's syntax tree to an `Outline`.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::copy::{Grammar, bind, is_local, locals};
use super::tree::{Node, hash};
use crate::value::{Definition, Outline, Syntax, SyntaxKind};

const WAITING: [&str; 2] = ["async", "await"];
const BRACES: [&str; 4] = ["{", "}", ":", "."];
const TEXTS: [&str; 6] = [
    "string",
    "string_literal",
    "raw_string_literal",
    "interpreted_string_literal",
    "character_literal",
    "regex",
];
const INCIDENTAL: [&str; 10] =
    ["", "0", "1", "None", "null", "undefined", "True", "False", "true", "false"];
const TEXT_PARTS: [&str; 2] = ["string_content", "string_fragment"];
const BLOCKS: [&str; 5] =
    ["block", "statement_block", "constructor_body", "switch_body", "statement_list"];
const LOOPS: [&str; 4] = ["for", "foreach", "while", "do"];
const LISTS: [&str; 15] = [
    "parameter_list",
    "literal_value",
    "jsx_element",
    "jsx_opening_element",
    "jsx_self_closing_element",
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
        line_starts: source.match_indices('\n').map(|own| own.0 as u32 + 1).collect(),
        ..Outline::default()
    };
    let mut given = HashMap::new();
    file.walk(&mut |node| {
        given.extend(node.field("value").map(|value| (value.start, node.field_text("name"))));
        let name = node.field("name").map(|own| own.text).or(given.get(&node.start).copied());
        found.functions.extend(definition(node, name.unwrap_or_default(), grammar).map(Arc::new));
        let is_text = TEXTS.contains(&node.kind) && node.named && !is_template(node);
        found.texts.extend(is_text.then(|| content(node)));
        !node.is_docstring()
    });
    found
}

fn definition(node: &Node, name: &str, grammar: &Grammar) -> Option<Definition> {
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
        name: name.into(),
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
    let label = hash(if kind == SyntaxKind::Block { "block" } else { node.kind });
    let hash = hash((label, children.iter().map(|child| child.hash).collect::<Vec<_>>()));
    let weight = children.iter().map(|child| child.weight).sum();
    Syntax { kind, is_incidental: false, label, hash, weight, span: span(node), children }
}

struct Builder<'g, 'a> {
    grammar: &'g Grammar,
    locals: HashSet<&'a str>,
}

impl Builder<'_, '_> {
    /// A body of one statement is a block, with or without braces.
    fn braced(&self, parent: &Node, node: &Node) -> Option<Syntax> {
        let built = self.build(parent, node)?;
        let is_body =
            matches!(node.role, "body" | "consequence") && built.kind == SyntaxKind::Statement;
        Some(if is_body { branch(SyntaxKind::Block, node, [built].into()) } else { built })
    }

    fn build(&self, parent: &Node, node: &Node) -> Option<Syntax> {
        let grammar = self.grammar;
        if !node.named {
            let is_mark = WAITING.contains(&node.kind) || BRACES.contains(&node.kind);
            let kind = match node.kind {
                "<" | "<=" => SyntaxKind::Below,
                ">" | ">=" => SyntaxKind::Above,
                _ => SyntaxKind::Token,
            };
            return (!is_mark && !parent.kind.starts_with("jsx_"))
                .then(|| leaf(kind, node, node.kind));
        } else if node.kind == "jsx_text" {
            let words = node.text.split_whitespace().collect::<Vec<_>>().join(" ");
            return (!words.is_empty()).then(|| leaf(SyntaxKind::Text, node, &words));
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
                _ if node.kind == "type_identifier" || node.role == "type" => SyntaxKind::Type,
                true => SyntaxKind::Free,
                false if node.kind.ends_with("identifier") => SyntaxKind::Member,
                false => SyntaxKind::Constant,
            };
            // `{a}` also names a property.
            let parts = [SyntaxKind::Member, kind].map(|kind| leaf(kind, node, node.text));
            return Some(match node.kind.starts_with("shorthand") {
                true => branch(SyntaxKind::Other, node, parts.into()),
                false => leaf(kind, node, node.text),
            });
        }
        let mut children: Vec<_> =
            grammar.significant(node).filter_map(|child| self.braced(node, child)).collect();
        let is_call = node.field("arguments").is_some();
        if let Some(callee) = children.iter_mut().rev().nth(1).filter(|_| is_call) {
            let is_member = callee.kind == SyntaxKind::Member;
            let name = if is_member { Some(callee) } else { callee.children.last_mut() };
            name.into_iter().for_each(|name| name.is_incidental = true);
        }
        let is_wrapper = grammar.transparent.contains(&node.kind) || node.kind.starts_with("await");
        let kind = match () {
            () if node.kind == "block" && node.child("statement_list").is_some() => {
                return children.pop();
            }
            () if node.role == "type" => SyntaxKind::Type,
            () if BLOCKS.contains(&node.kind) => SyntaxKind::Block,
            () if node.kind.ends_with("_statement")
                && LOOPS.iter().any(|own| node.child(own).is_some()) =>
            {
                SyntaxKind::Loop
            }
            () if LISTS.contains(&node.kind) => SyntaxKind::List,
            () if is_wrapper && children.len() == 1 => return children.pop(),
            () if parent.has_statement(node) => SyntaxKind::Statement,
            () => SyntaxKind::Other,
        };
        Some(branch(kind, node, children.into()))
    }
}
