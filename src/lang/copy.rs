//! A function's text up to local names, layout, comments and annotations, for finding copies.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde::{Deserialize, Serialize};

use super::tree::Node;
use crate::value::{Digest, Text};

/// Tokens that the tree's shape implies, or that only say how a function is declared.
const LAYOUT: [&str; 12] =
    ["(", ")", ",", ";", "\"", "'", "def", "function", "=>", "static", "override", "fn"];
/// Tokens that introduce an annotation.
const BEFORE_ANNOTATION: [&str; 4] = [":", "->", "as", "satisfies"];
/// How many further definitions deep the meaning of a free name is followed.
pub const MEANING_DEPTH: usize = 2;
const WORD_LIMIT: usize = 96;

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
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Normalized {
    pub shape: Digest,
    /// The names that it does not bind itself.
    pub free: BTreeSet<String>,
    /// Hashes of its members' names, free names and literals, sorted.
    pub words: Vec<u32>,
}

impl Normalized {
    /// `name` is the function's own, which a copy has changed.
    pub fn of(function: &Node, name: &str, grammar: &Grammar) -> Normalized {
        let mut locals = HashSet::new();
        function.walk(&mut |parent| {
            let bound = parent.parts().filter(|child| holds(grammar.binders, parent, child));
            bound.for_each(|pattern| bind(pattern, grammar, &mut locals));
            true
        });
        // `global x` in Python.
        function.walk(&mut |node| {
            node.parts()
                .filter(|_| node.kind == "global_statement")
                .for_each(|name| _ = locals.remove(name.text));
            true
        });
        let (numbers, bytes, free, words) = Default::default();
        let mut writer = Writer { grammar, name, locals, numbers, bytes, free, words };
        writer.children(function, true);
        let Writer { bytes, free, words, .. } = writer;
        let words = words.into_iter().take(WORD_LIMIT).collect();
        Normalized { shape: Digest::of_bytes(&bytes), free, words }
    }

    /// `meaning` covers what a free name stands for where the function is.
    pub fn text<T: Serialize>(&self, meaning: impl FnMut(&String) -> T) -> Option<Text> {
        let meanings: Vec<_> = self.free.iter().map(meaning).collect();
        (self.shape != Digest::default())
            .then(|| Text { copy: Digest::of(&(self.shape, meanings)), words: self.words.clone() })
    }
}

fn holds(places: &[(&str, &str)], parent: &Node, child: &Node) -> bool {
    places
        .iter()
        .any(|&(kind, role)| kind == parent.kind && (role.is_empty() || role == child.role))
}

fn bind<'a>(pattern: &Node<'a>, grammar: &Grammar, locals: &mut HashSet<&'a str>) {
    if grammar.not_bound.contains(&pattern.kind) {
        return;
    }
    // In a pattern, a name with a capital is a constant or a variant.
    if grammar.variables.contains(&pattern.kind)
        && !(pattern.role != "name" && pattern.role != "left" && is_variant(pattern))
    {
        locals.insert(pattern.text);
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
    words: BTreeSet<u32>,
}

impl<'a> Writer<'_, 'a> {
    fn is_ignored(&self, node: &Node) -> bool {
        self.grammar.ignored.contains(&node.kind) || node.is_docstring()
    }

    fn children(&mut self, parent: &Node<'a>, is_top: bool) {
        for (at, child) in parent.children.iter().enumerate() {
            let introduces = BEFORE_ANNOTATION.contains(&child.kind)
                && parent.children.get(at + 1).is_some_and(|next| self.is_ignored(next));
            if self.is_ignored(child) || introduces || (is_top && child.role == "name") {
                continue;
            }
            if !child.named {
                // A macro's tokens have no shape that could imply their punctuation.
                if !LAYOUT.contains(&child.kind) || parent.kind == "token_tree" {
                    self.write(child.kind);
                }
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
        let is_named = node.role == "name" || node.role == "field";
        let is_qualified =
            is_named && parent.field("object").is_some_and(|object| object.kind != "this");
        let is_variable = self.grammar.variables.contains(&node.kind)
            && !holds(self.grammar.members, parent, node)
            && !is_qualified;
        // In Java a method and a variable may share a name, and so may a field after `this.`.
        let may_be_local =
            node.role != "field" && !(parent.kind == "method_invocation" && is_named);
        if is_variable && may_be_local && self.locals.contains(node.text) {
            let next = self.numbers.len();
            let number = *self.numbers.entry(node.text).or_insert(next);
            self.write(&format!("${number}"));
            // `{a}` also names a property.
            if !node.kind.starts_with("shorthand") {
                return;
            }
        } else if is_variable && node.text == self.name {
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
