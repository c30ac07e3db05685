//! A function's text up to local names, layout, comments and annotations, for finding copies.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde::{Deserialize, Serialize};

use itertools::Itertools;

use super::tree::Node;
use crate::value::{Digest, Statement, Text};

/// Tokens that the tree's shape implies, or that only say how a function is declared.
const LAYOUT: [&str; 12] =
    ["(", ")", ",", ";", "\"", "'", "def", "function", "=>", "static", "override", "fn"];
/// Tokens that introduce an annotation.
const BEFORE_ANNOTATION: [&str; 4] = [":", "->", "as", "satisfies"];
/// How many further definitions deep the meaning of a free name is followed.
pub const MEANING_DEPTH: usize = 2;
const WORD_LIMIT: usize = 96;
const PATTERN_LENGTH: usize = 5;
const PATTERN_LIMIT: usize = 24;
const OPERATORS: &str = "+-*/%<>&|^!";

/// What a language's syntax tree calls things.
pub struct Grammar {
    /// The kinds of node that name a variable.
    pub variables: &'static [&'static str],
    /// The kind of a parent and the role of its child, where that child binds local names. An
    /// empty role stands for any child.
    pub binders: &'static [(&'static str, &'static str)],
    /// Likewise, where a name is a member's or a keyword and no variable.
    pub members: &'static [(&'static str, &'static str)],
    /// Inside a binder, what has these kinds or roles is read and not bound.
    pub not_bound: &'static [&'static str],
    /// The kinds that change no behaviour, such as annotations.
    pub ignored: &'static [&'static str],
    /// The kinds that count only through what is inside them.
    pub transparent: &'static [&'static str],
    pub empty_statement: &'static str,
}

impl Grammar {
    pub fn binds(&self, parent: &Node, child: &Node) -> bool {
        holds(self.binders, parent, child)
    }

    pub fn is_variable(&self, parent: &Node, leaf: &Node) -> bool {
        let is_qualified = matches!(leaf.role, "name" | "field")
            && parent.field("object").is_some_and(|object| object.kind != "this");
        self.variables.contains(&leaf.kind) && !holds(self.members, parent, leaf) && !is_qualified
    }

    /// The children that are neither layout nor annotations.
    pub fn significant<'n, 'a>(&self, parent: &'n Node<'a>) -> impl Iterator<Item = &'n Node<'a>> {
        let is_ignored = |node: &Node| self.ignored.contains(&node.kind) || node.is_docstring();
        let counts = move |(at, child): &(usize, &Node)| {
            let introduces = BEFORE_ANNOTATION.contains(&child.kind)
                && parent.children.get(at + 1).is_some_and(is_ignored);
            // A macro's tokens have no shape that could imply their punctuation.
            let is_layout =
                !child.named && LAYOUT.contains(&child.kind) && parent.kind != "token_tree";
            !is_ignored(child) && !introduces && !is_layout
        };
        parent.children.iter().enumerate().filter(counts).map(|(_, child)| child)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Normalized {
    pub shape: Digest,
    /// The names that it does not bind itself.
    pub free: BTreeSet<String>,
    /// It mentions its own name, which the shape takes for a recursion.
    pub names_itself: bool,
    /// Hashes of its members' names, free names and literals, sorted.
    pub words: Vec<u32>,
    patterns: Vec<u32>,
    pub statements: Vec<Statement>,
}

impl Normalized {
    /// `name` is the function's own, which a copy has changed.
    pub fn of(function: &Node, name: &str, grammar: &Grammar) -> Normalized {
        let (numbers, bytes, free, names_itself, words, kinds) = Default::default();
        let locals = locals(function, grammar);
        let mut writer =
            Writer { grammar, name, locals, numbers, bytes, free, names_itself, words, kinds };
        writer.children(function, true);
        let Writer { bytes, free, names_itself, words, kinds, .. } = writer;
        let mixed = |run: &[u32]| {
            run.iter()
                .fold(0, |sum: u32, kind| (sum ^ kind).wrapping_mul(0x9e37_79b9).rotate_left(13))
        };
        let patterns = kinds.windows(PATTERN_LENGTH).map(mixed).sorted().dedup();
        let own = function.field("definition").unwrap_or(function);
        let first_row = own.field("name").unwrap_or(own).row;
        Normalized {
            shape: Digest::of_bytes(&bytes),
            free,
            names_itself,
            words: words.into_iter().take(WORD_LIMIT).collect(),
            patterns: patterns.take(PATTERN_LIMIT).collect(),
            statements: own.statements().into_iter().map(|one| statement(one, first_row)).collect(),
        }
    }

    /// `meaning` covers what a free name stands for where the function is.
    pub fn text<T: Serialize>(&self, meaning: impl FnMut(&String) -> T) -> Option<Text> {
        let meanings: Vec<_> = self.free.iter().map(meaning).collect();
        (self.shape != Digest::default()).then(|| Text {
            copy: Digest::of(&(self.shape, meanings)),
            words: self.words.clone(),
            patterns: self.patterns.clone(),
            statements: self.statements.clone(),
        })
    }
}

/// FNV-1a, since it is taken of every token.
fn quick_hash(start: u32, text: &str) -> u32 {
    text.bytes().fold(start, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

fn statement(node: &Node, first_row: usize) -> Statement {
    fn add(node: &Node, statement: &mut Statement) {
        if node.children.is_empty() && !LAYOUT.contains(&node.text) {
            let is_operator = !node.named && node.text.starts_with(|sign| OPERATORS.contains(sign));
            let is_number = node.text.starts_with(|sign: char| sign.is_ascii_digit());
            statement.mark = quick_hash(statement.mark, node.text);
            statement.operations += u32::from(is_operator || is_number);
        }
        let own = node.children.iter().filter(|child| !node.has_statement(child));
        own.for_each(|child| add(child, statement));
    }
    let row = node.row.saturating_sub(first_row) as u32;
    let mut statement = Statement { row, mark: 0, operations: 0 };
    add(node, &mut statement);
    statement
}

pub fn locals<'a>(function: &Node<'a>, grammar: &Grammar) -> HashSet<&'a str> {
    let (mut bound, mut globals) = (Vec::new(), Vec::new());
    function.walk(&mut |parent| {
        let patterns = parent.parts().filter(|child| grammar.binds(parent, child));
        patterns.for_each(|pattern| bind(pattern, grammar, &mut bound));
        globals
            .extend(parent.parts().filter(|_| parent.kind == "global_statement").map(|n| n.text));
        true
    });
    bound.into_iter().filter(|name| !globals.contains(name)).collect()
}

pub fn is_local(parent: &Node, leaf: &Node, grammar: &Grammar, locals: &HashSet<&str>) -> bool {
    // In Java a method and a variable may share a name, and so may a field after `this.`.
    let is_method = parent.kind == "method_invocation" && leaf.role == "name";
    grammar.is_variable(parent, leaf)
        && leaf.role != "field"
        && !is_method
        && locals.contains(leaf.text)
}

fn holds(places: &[(&str, &str)], parent: &Node, child: &Node) -> bool {
    places
        .iter()
        .any(|&(kind, role)| kind == parent.kind && (role.is_empty() || role == child.role))
}

pub fn bind<'a>(pattern: &Node<'a>, grammar: &Grammar, locals: &mut Vec<&'a str>) {
    if grammar.not_bound.contains(&pattern.kind) {
        return;
    }
    // In a pattern, a name with a capital is a constant or a variant.
    if grammar.variables.contains(&pattern.kind)
        && !(pattern.role != "name" && pattern.role != "left" && is_variant(pattern))
    {
        locals.push(pattern.text);
    }
    let inner = pattern.parts().filter(|part| !grammar.not_bound.contains(&part.role));
    inner.for_each(|part| bind(part, grammar, locals));
}

fn is_variant(name: &Node) -> bool {
    name.text.len() > 1 && name.text.starts_with(char::is_uppercase)
}

struct Writer<'g, 'a> {
    grammar: &'g Grammar,
    name: &'g str,
    locals: HashSet<&'a str>,
    numbers: HashMap<&'a str, usize>,
    bytes: Vec<u8>,
    free: BTreeSet<String>,
    names_itself: bool,
    words: BTreeSet<u32>,
    /// Of all nodes in order.
    kinds: Vec<u32>,
}

impl<'a> Writer<'_, 'a> {
    fn children(&mut self, parent: &Node<'a>, is_top: bool) {
        let grammar = self.grammar;
        for child in grammar.significant(parent).filter(|child| !is_top || child.role != "name") {
            self.kinds.push(quick_hash(0, child.kind));
            if !child.named {
                self.write(child.kind);
            } else if child.children.is_empty() {
                self.leaf(parent, child);
            } else if is_top && child.role == "definition" {
                self.children(child, true);
            } else if self.grammar.transparent.contains(&child.kind) {
                self.children(child, false);
            } else {
                self.write(child.kind);
                // Between the escapes of a text lies content that has no node.
                if child.kind == "string_content" || child.kind == "format_specifier" {
                    self.write(child.text);
                }
                self.children(child, false);
                self.bytes.push(1);
            }
        }
    }

    fn leaf(&mut self, parent: &Node, node: &Node<'a>) {
        let is_variable = self.grammar.is_variable(parent, node);
        if is_local(parent, node, self.grammar, &self.locals) {
            let next = self.numbers.len();
            let number = *self.numbers.entry(node.text).or_insert(next);
            self.write(&format!("${number}"));
            // `{a}` also names a property.
            if !node.kind.starts_with("shorthand") {
                return;
            }
        } else if is_variable && node.text == self.name {
            self.names_itself = true;
            return self.write("$self");
        } else if is_variable || node.kind == "type_identifier" {
            self.free.insert(node.text.into());
        }
        if node.kind == "string_start" || node.kind == "string_end" {
            return self.write(node.text.trim_end_matches(['"', '\'']));
        }
        self.write(node.kind);
        self.write(node.text);
        self.words.insert(Text::word(node.text));
    }

    fn write(&mut self, text: &str) {
        self.bytes.extend(text.as_bytes());
        self.bytes.push(0);
    }
}
