//! The syntax of one clause as a `Term`: without layout, logging and the wording of errors.

use std::collections::HashSet;

use crate::syntax::copy::{Grammar, is_local};
use crate::syntax::tree::{Node, hash};
use crate::value::{Term, TermKind, name_hash};

/// Tokens that the tree's shape implies, or that say only who may use a name or set it again.
const LAYOUT: [&str; 27] = [
    "(",
    ")",
    ",",
    ";",
    ":",
    "{",
    "}",
    ".",
    "\"",
    "'",
    "`",
    "=>",
    "->",
    "def",
    "function",
    "fn",
    "const",
    "let",
    "var",
    "final",
    "public",
    "protected",
    "private",
    "readonly",
    "override",
    "export",
    "elif",
];
pub const MEMBERS: [&str; 4] =
    ["attribute", "member_expression", "field_access", "field_expression"];
const TEXTS: [&str; 4] = ["string", "string_literal", "raw_string_literal", "regex"];
const TEXT_PARTS: [&str; 5] =
    ["string_content", "string_fragment", "jsx_text", "character_literal", "char_literal"];
/// These only tell a type checker something about their first part.
const ASSERTIONS: [&str; 3] = ["as_expression", "satisfies_expression", "non_null_expression"];
const OPERATORS: [&[&str]; 4] = [
    &["<", "<="],
    &[">", ">="],
    &["+", "-", "*", "/", "//", "%"],
    &["+=", "-=", "*=", "/=", "++", "--"],
];
const LOG_LEVELS: [&str; 13] = [
    "trace",
    "debug",
    "info",
    "log",
    "warn",
    "warning",
    "error",
    "exception",
    "critical",
    "fatal",
    "fine",
    "severe",
    "success",
];

/// What the terms of one item are read with.
pub struct Scope<'g, 'a> {
    pub grammar: &'g Grammar,
    pub locals: HashSet<&'a str>,
    /// The item's own name, which a copy or a rename has changed.
    pub name: &'a str,
    /// The variables that only hold the wording of an error or a log line.
    pub messages: HashSet<&'a str>,
    /// A framework may act on annotations, as one that parses a request does.
    pub reads_annotations: bool,
}

pub fn branch(label: &str, node: &Node, children: Vec<Term>) -> Term {
    let label = name_hash(label);
    let all = |of: fn(&Term) -> u32| hash((label, children.iter().map(of).collect::<Vec<_>>()));
    let (shape, exact) = (all(|child| child.shape), all(|child| child.exact));
    Term { kind: TermKind::Other, label, shape, exact, range: node.range(), children }
}

pub fn leaf(kind: TermKind, node: &Node, text: &str) -> Term {
    let label = name_hash(text);
    let exact = hash((kind, label));
    let shape = if kind == TermKind::Local { 0 } else { exact };
    Term { kind, label, shape, exact, range: node.range(), children: Vec::new() }
}

/// What stands between the quotes, unless it is a template.
pub fn plain_text<'a>(node: &Node<'a>) -> Option<&'a str> {
    let is_template =
        node.kind == "template_string" && node.child("template_substitution").is_none();
    let is_plain =
        node.named && TEXTS.contains(&node.kind) && node.child("interpolation").is_none();
    if !is_plain && !is_template {
        return None;
    }
    let quote = |end: Option<&Node>| {
        end.filter(|end| !end.named || end.kind != "string_content").map_or(0, |end| end.text.len())
    };
    let (start, end) = (quote(node.children.first()), quote(node.children.last()));
    let is_quoted = node.kind != "regex" && node.kind != "raw_string_literal";
    Some(node.text.get(start..node.text.len() - end).filter(|_| is_quoted).unwrap_or(node.text))
}

pub fn is_number(node: &Node) -> bool {
    node.named
        && node.children.is_empty()
        && node.text.starts_with(|c: char| c.is_ascii_digit())
        && !TEXT_PARTS.contains(&node.kind)
}

pub fn is_call(node: &Node) -> bool {
    node.field("arguments").is_some() || node.kind == "macro_invocation"
}

pub fn is_throw(node: &Node) -> bool {
    matches!(node.kind, "raise_statement" | "throw_statement")
}

/// What a call is made on, and the name that it calls.
pub fn callee<'n, 'a>(call: &'n Node<'a>) -> (Option<&'n Node<'a>>, Option<&'n Node<'a>>) {
    let Some(function) = call.field("function").or(call.field("constructor")) else {
        return (call.field("object"), call.field("name").or(call.field("macro")));
    };
    let member = ["attribute", "property", "field"].iter().find_map(|role| function.field(role));
    match member {
        Some(name) => (function.first(), Some(name)),
        None => (None, Some(function)),
    }
}

/// A statement that writes a log line.
pub fn is_logging(statement: &Node) -> bool {
    let call = statement.first().filter(|_| statement.kind == "expression_statement");
    let call = call.unwrap_or(statement);
    let (object, Some(name)) = callee(call) else { return false };
    let last_word = |text: &str| {
        let mut words = text.split('(').next().unwrap_or(text).rsplit(['.', ':', '_', '#']);
        words.next().unwrap_or_default().to_lowercase()
    };
    let is_logger = object.map_or(call.kind == "macro_invocation", |object| {
        let word = last_word(object.text);
        word.ends_with("logger") || ["log", "logging", "console", "warnings"].contains(&&*word)
    });
    let mut waits = false;
    call.walk(&mut |node| {
        waits |= node.kind == "await";
        true
    });
    is_call(call) && is_logger && LOG_LEVELS.contains(&&*last_word(name.text)) && !waits
}

/// Whether it puts a sentence together.
pub fn is_sentence(node: &Node) -> bool {
    let is_text = TEXTS.contains(&node.kind) || node.kind == "template_string";
    let builds = matches!(
        node.kind,
        "binary_operator"
            | "binary_expression"
            | "parenthesized_expression"
            | "concatenated_string"
    );
    let formats = |call: &Node| match callee(call) {
        (object, Some(name)) if is_call(call) && name.text.starts_with("format") => {
            object.is_some_and(is_sentence) || call.parts_of("arguments").any(is_sentence)
        }
        _ => false,
    };
    (is_text && node.text.contains(' '))
        || (builds && node.parts().any(is_sentence))
        || formats(node)
}

impl<'a> Scope<'_, 'a> {
    pub fn is_local(&self, parent: &Node, leaf: &Node) -> bool {
        is_local(parent, leaf, self.grammar, &self.locals)
    }

    /// An argument of an exception that only says in words what went wrong.
    pub fn is_wording(&self, node: &Node) -> bool {
        is_sentence(node) || self.messages.contains(node.text)
    }

    pub fn is_ignored(&self, node: &Node) -> bool {
        let is_read = node.kind == "type" && (self.reads_annotations || node.text.contains('('));
        self.grammar.ignored.contains(&node.kind) && !is_read && node.kind != "modifiers"
    }

    /// `is_apart` tells the nodes that belong to another clause or item.
    pub fn term(
        &self,
        parent: &Node<'a>,
        node: &Node<'a>,
        in_throw: bool,
        is_apart: &dyn Fn(&Node, &Node) -> bool,
    ) -> Option<Term> {
        if self.is_ignored(node) || matches!(node.kind, "string_start" | "string_end") {
            return None;
        } else if !node.named {
            let group = OPERATORS.iter().position(|group| group.contains(&node.kind));
            let kind = group.map_or(TermKind::Other, |group| TermKind::Operator(group as u8));
            // In a slice or among a macro's tokens, punctuation is all the shape that there is.
            let counts =
                !LAYOUT.contains(&node.kind) || matches!(parent.kind, "slice" | "token_tree");
            return counts.then(|| leaf(kind, node, node.kind));
        } else if in_throw && parent.role == "arguments" && self.is_wording(node) {
            return Some(leaf(TermKind::Other, node, "wording"));
        } else if let Some(text) = plain_text(node) {
            let is_bytes =
                node.children.first().is_some_and(|start| start.text.contains(['b', 'B']));
            let term = leaf(TermKind::Text, node, text);
            return Some(if is_bytes { branch("bytes", node, vec![term]) } else { term });
        } else if TEXT_PARTS.contains(&node.kind) {
            let words = node.text.split_whitespace().collect::<Vec<_>>().join(" ");
            let text = if node.kind == "jsx_text" { &words } else { node.text };
            return (!text.is_empty()).then(|| leaf(TermKind::Text, node, text));
        } else if node.children.is_empty() {
            return Some(self.word(parent, node));
        }
        let inside =
            if ASSERTIONS.contains(&node.kind) { &node.children[..1] } else { &node.children };
        let in_throw = in_throw || is_throw(node);
        let own = inside.iter().filter(|child| !is_apart(node, child));
        let mut children: Vec<_> =
            own.filter_map(|child| self.term(node, child, in_throw, is_apart)).collect();
        let is_wrapper = ASSERTIONS.contains(&node.kind)
            || matches!(node.kind, "parenthesized_expression" | "expression_statement");
        let label = match node.kind {
            "expression_list" | "pattern_list" | "tuple_pattern" => "tuple",
            "typed_parameter" | "typed_default_parameter" | "default_parameter" => "parameter",
            "variable_declaration" => "lexical_declaration",
            kind => kind,
        };
        match children.len() {
            0 if node.kind == "modifiers" => None,
            1 if is_wrapper || label.ends_with("parameter") && label != "optional_parameter" => {
                children.pop()
            }
            _ if node.role == "arguments" && node.kind != "generator_expression" => {
                Some(Term { kind: TermKind::Arguments, ..branch(label, node, children) })
            }
            _ if MEMBERS.contains(&node.kind) || node.kind == "scoped_type_identifier" => {
                Some(Term { kind: TermKind::Member, ..branch(label, node, children) })
            }
            _ => Some(branch(label, node, children)),
        }
    }

    fn word(&self, parent: &Node, node: &Node) -> Term {
        if self.is_local(parent, node) {
            let local = leaf(TermKind::Local, node, node.text);
            // `{a}` also names a property.
            let property = leaf(TermKind::Name, node, node.text);
            let is_short = node.kind.starts_with("shorthand");
            return if is_short { branch("pair", node, vec![property, local]) } else { local };
        }
        let object = parent.field("object").filter(|object| object.start != node.start);
        let is_of_another = object.is_some_and(|own| !["self", "this", "cls"].contains(&own.text));
        match node.kind.ends_with("identifier") {
            true if node.text == self.name && !is_of_another => {
                Term { label: name_hash(node.text), ..leaf(TermKind::Itself, node, "") }
            }
            true => leaf(TermKind::Name, node, node.text),
            false if is_number(node) => leaf(TermKind::Number, node, &node.text.replace('_', "")),
            false => leaf(TermKind::Other, node, node.text),
        }
    }
}
