//! A light syntax tree without comments, and its hash. The only user of Python's grammar.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::LazyLock;

use tree_sitter::{Language, Parser, TreeCursor};

use crate::value::Digest;

/// Deeper code is refused, because every walk over the tree is recursive.
pub const DEPTH_LIMIT: usize = 500;

static GRAMMAR: LazyLock<Language> = LazyLock::new(|| tree_sitter_python::LANGUAGE.into());

thread_local! {
    static PARSER: RefCell<Parser> = RefCell::new({
        let mut parser = Parser::new();
        parser.set_language(&GRAMMAR).expect("the grammar fits this version of tree-sitter");
        parser
    });
}

pub struct Node<'a> {
    pub kind: &'static str,
    pub role: &'static str,
    pub named: bool,
    pub broken: bool,
    pub text: &'a str,
    pub start: usize,
    /// Counted from 0.
    pub row: usize,
    pub column: usize,
    pub children: Vec<Node<'a>>,
}

/// `None` when the source nests deeper than the limit.
pub fn parse(source: &str) -> Option<Node<'_>> {
    let tree = PARSER.with_borrow_mut(|parser| parser.parse(source, None))?;
    convert(&mut tree.walk(), source, 0)
}

fn convert<'a>(cursor: &mut TreeCursor, source: &'a str, depth: usize) -> Option<Node<'a>> {
    if depth > DEPTH_LIMIT {
        return None;
    }
    let (raw, role) = (cursor.node(), cursor.field_id());
    let mut children = Vec::new();
    if cursor.goto_first_child() {
        loop {
            if !matches!(cursor.node().kind(), "comment" | "line_continuation") {
                children.push(convert(cursor, source, depth + 1)?);
            }
            if !cursor.goto_next_sibling() {
                break;
            }
        }
        cursor.goto_parent();
    }
    Some(Node {
        kind: GRAMMAR.node_kind_for_id(raw.kind_id()).unwrap_or("ERROR"),
        role: role.and_then(|id| GRAMMAR.field_name_for_id(id.get())).unwrap_or_default(),
        named: raw.is_named(),
        broken: raw.has_error(),
        text: source.get(raw.byte_range()).unwrap_or_default(),
        start: raw.start_byte(),
        row: raw.start_position().row,
        column: raw.start_position().column,
        children,
    })
}

impl<'a> Node<'a> {
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    pub fn field(&self, role: &str) -> Option<&Node<'a>> {
        self.children.iter().find(|child| child.role == role)
    }

    pub fn field_text(&self, role: &str) -> &'a str {
        self.field(role).map_or("", |child| child.text)
    }

    pub fn parts(&self) -> impl Iterator<Item = &Node<'a>> {
        self.children.iter().filter(|child| child.named)
    }

    pub fn first(&self) -> Option<&Node<'a>> {
        self.parts().next()
    }

    /// The function or class under any decorators.
    pub fn undecorated(&self) -> &Node<'a> {
        self.field("definition").unwrap_or(self)
    }

    /// The last name of each decorator: `cache` for `@functools.cache`.
    pub fn decorators(&self) -> Vec<&'a str> {
        let decorators = self.parts().filter(|part| part.kind == "decorator");
        let called = decorators.filter_map(Node::first).map(|d| d.field("function").unwrap_or(d));
        called.map(|name| name.text.rsplit('.').next().unwrap_or_default()).collect()
    }

    pub fn without_parentheses(&self) -> &Node<'a> {
        match self.first() {
            Some(inner) if self.kind == "parenthesized_expression" => inner.without_parentheses(),
            _ => self,
        }
    }

    /// `a.b.c`, when the node is nothing but such a chain.
    pub fn dotted(&self) -> Option<String> {
        match self.kind {
            "identifier" => Some(self.text.into()),
            "attribute" => Some(format!(
                "{}.{}",
                self.field("object")?.dotted()?,
                self.field_text("attribute")
            )),
            _ => None,
        }
    }

    /// A statement that is only a plain string.
    pub fn is_docstring(&self) -> bool {
        self.kind == "expression_statement"
            && matches!(&self.children[..], [only] if only.kind == "string"
                && only.children.iter().all(|piece| piece.kind != "interpolation"))
    }

    /// The string that opens a module, or the body of a definition.
    pub fn docstring(&self) -> Option<&Node<'a>> {
        self.field("body").unwrap_or(self).first().filter(|first| first.is_docstring())?.first()
    }

    /// Visits the node and, while `visit` returns true, what is inside it.
    pub fn walk<'n>(&'n self, visit: &mut impl FnMut(&'n Node<'a>) -> bool) {
        if visit(self) {
            self.children.iter().for_each(|child| child.walk(visit));
        }
    }

    /// The same for any layout, comments, documentation and style of quotes.
    pub fn digest(&self) -> Digest {
        self.digest_without_name("")
    }

    pub fn digest_without_name(&self, name: &str) -> Digest {
        let mut bytes = Vec::with_capacity(self.text.len() * 2);
        self.spell(name, &mut bytes);
        Digest::of_bytes(&bytes)
    }

    fn spell(&self, hidden_name: &str, out: &mut Vec<u8>) {
        let node = self.without_parentheses();
        if node.is_docstring() {
            return;
        }
        let kind = match node.kind {
            "expression_list" | "pattern_list" | "tuple_pattern" => "tuple",
            kind => kind,
        };
        out.extend(kind.as_bytes());
        out.push(0);
        if node.kind == "string" {
            let (open, close) = (&node.children[0], &node.children[node.children.len() - 1]);
            out.extend(open.text.trim_end_matches(['"', '\'']).to_lowercase().as_bytes());
            out.push(0);
            let inner = open.text.len()..node.text.len().saturating_sub(close.text.len());
            out.extend(node.text.get(inner).unwrap_or(node.text).as_bytes());
        } else if node.children.is_empty() && node.named && node.text != hidden_name {
            out.extend(node.text.as_bytes());
        } else {
            // A comma is layout, except where it alone makes a tuple.
            let lone = matches!(node.kind, "subscript" | "tuple_pattern" | "expression_statement");
            let is_layout = |kind| matches!(kind, "(" | ")" | ";") || (kind == "," && !lone);
            for child in node.children.iter().filter(|child| !is_layout(child.kind)) {
                child.spell(hidden_name, out);
            }
        }
        out.push(1);
    }
}
