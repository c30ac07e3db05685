//! A light syntax tree without comments. The only user of tree-sitter's parser.
//!
//! The parsers of oxc and ruff are faster, but each has a tree of its own. Sizes, copies by text and
//! the digests that recordings are keyed by are written once, for this one.

use std::cell::RefCell;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use tree_sitter::{Language, Parser, TreeCursor};

use crate::value::Size;

/// Deeper code is refused, because every walk over the tree is recursive.
pub const DEPTH_LIMIT: usize = 500;

/// These look like statements, and are gone when the code runs.
const NO_STATEMENTS: [&str; 4] =
    ["case_clause", "empty_statement", "type_alias_declaration", "interface_declaration"];

thread_local! { static PARSER: RefCell<Parser> = RefCell::new(Parser::new()); }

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
pub fn parse<'a>(grammar: &'static Language, source: &'a str) -> Option<Node<'a>> {
    parse_as(grammar, source, source.as_bytes())
}

/// Syntax that is newer than the grammar, and the sign that the parser sees in its place.
pub type Patch = (Range<usize>, u8);

/// `patches` looks through the tokens of a broken tree. The nodes keep their real text.
pub fn parse_around<'a>(
    grammar: &'static Language,
    source: &'a str,
    patches: fn(&[&Node]) -> Vec<Patch>,
) -> Option<Node<'a>> {
    let (tree, mut tokens) = (parse(grammar, source)?, Vec::new());
    if tree.broken {
        tree.walk(&mut |node| {
            tokens.extend((node.children.is_empty() && !node.text.is_empty()).then_some(node));
            true
        });
    }
    let patches = patches(&tokens);
    if patches.is_empty() {
        return Some(tree);
    }
    let mut filled = source.as_bytes().to_vec();
    for (range, sign) in patches {
        filled[range].iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = sign);
    }
    parse_as(grammar, source, &filled)
}

/// The parser sees other bytes, and the nodes keep their real text.
pub fn parse_as<'a>(grammar: &'static Language, source: &'a str, seen: &[u8]) -> Option<Node<'a>> {
    let tree = PARSER.with_borrow_mut(|parser| {
        parser.set_language(grammar).expect("the grammar fits this version of tree-sitter");
        parser.parse(seen, None)
    })?;
    convert(grammar, &mut tree.walk(), source, 0)
}

fn convert<'a>(
    grammar: &'static Language,
    cursor: &mut TreeCursor,
    source: &'a str,
    depth: usize,
) -> Option<Node<'a>> {
    if depth > DEPTH_LIMIT {
        return None;
    }
    let (raw, role) = (cursor.node(), cursor.field_id());
    let mut children = Vec::new();
    if cursor.goto_first_child() {
        loop {
            if !matches!(
                cursor.node().kind(),
                "comment" | "line_comment" | "block_comment" | "line_continuation"
            ) {
                children.push(convert(grammar, cursor, source, depth + 1)?);
            }
            if !cursor.goto_next_sibling() {
                break;
            }
        }
        cursor.goto_parent();
    }
    Some(Node {
        kind: grammar.node_kind_for_id(raw.kind_id()).unwrap_or("ERROR"),
        role: role.and_then(|id| grammar.field_name_for_id(id.get())).unwrap_or_default(),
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

    pub fn parts(&self) -> impl Iterator<Item = &Node<'a>> + Clone {
        self.children.iter().filter(|child| child.named)
    }

    /// The parts of the child that has this role, such as each of the `parameters`.
    pub fn parts_of(&self, role: &str) -> impl Iterator<Item = &Node<'a>> + Clone + use<'_, 'a> {
        self.field(role).into_iter().flat_map(Node::parts)
    }

    pub fn first(&self) -> Option<&Node<'a>> {
        self.parts().next()
    }

    /// That of its name, or else its first, counted from 1.
    pub fn name_line(&self) -> u32 {
        self.field("name").unwrap_or(self).row as u32 + 1
    }

    pub fn first_error(&self) -> usize {
        self.children.iter().find(|child| child.broken).map_or(self.row, Node::first_error)
    }

    pub fn child(&self, kind: &str) -> Option<&Node<'a>> {
        self.children.iter().find(|child| child.kind == kind)
    }

    pub fn without_parentheses(&self) -> &Node<'a> {
        match self.first() {
            Some(inner) if self.kind == "parenthesized_expression" => inner.without_parentheses(),
            _ => self,
        }
    }

    /// The function or class under any decorators.
    pub fn undecorated(&self) -> &Node<'a> {
        self.field("definition").unwrap_or(self)
    }

    /// A statement that is only a plain string.
    pub fn is_docstring(&self) -> bool {
        self.kind == "expression_statement"
            && matches!(&self.children[..], [only] if only.kind == "string"
                && only.children.iter().all(|piece| piece.kind != "interpolation"))
    }

    /// Visits the node and, while `visit` returns true, what is inside it.
    pub fn walk<'n>(&'n self, visit: &mut impl FnMut(&'n Node<'a>) -> bool) {
        if visit(self) {
            self.children.iter().for_each(|child| child.walk(visit));
        }
    }

    /// Like `walk`, with the nodes around each, the outermost first.
    pub fn walk_with_ancestors<'n>(
        &'n self,
        around: &mut Vec<&'n Node<'a>>,
        visit: &mut impl FnMut(&'n Node<'a>, &[&'n Node<'a>]),
    ) {
        visit(self, around);
        around.push(self);
        self.children.iter().for_each(|child| child.walk_with_ancestors(around, visit));
        around.pop();
    }

    /// From itself down to the parent of a node inside it.
    pub fn ancestors_of<'n>(&'n self, inner: &Node) -> Vec<&'n Node<'a>> {
        let next =
            |own: &&'n Node<'a>| own.children.iter().find(|own| own.range().contains(&inner.start));
        let way = std::iter::successors(Some(self), next);
        way.take_while(|own| !std::ptr::addr_eq(*own, inner)).collect()
    }

    /// Whether this child of the node is a statement that a harness can report.
    pub fn has_statement(&self, child: &Node) -> bool {
        let by_kind = child.kind.ends_with("_statement") || child.kind.ends_with("_declaration");
        child.named
            && (by_kind || self.kind == "block" || child.kind == "elif_clause")
            && !NO_STATEMENTS.contains(&child.kind)
    }

    /// Those inside it, in the order of the text.
    pub fn statements(&self) -> Vec<&Node<'a>> {
        let mut found = Vec::new();
        self.walk(&mut |node| {
            found.extend(node.children.iter().filter(|child| node.has_statement(child)));
            true
        });
        found.sort_by_key(|statement| statement.start);
        found
    }

    /// The size of a function before its operations are counted. Its lines are the rows that hold
    /// code, apart from those of the nodes that `counts` turns down.
    pub fn size(&self, counts: impl Fn(&Node) -> bool) -> Size {
        let (mut rows, mut statements, mut raises) = (std::collections::BTreeSet::new(), 0, false);
        self.walk(&mut |node| {
            let is_statement =
                node.kind.ends_with("_statement") || node.kind.ends_with("_declaration");
            statements += u32::from(is_statement && !std::ptr::eq(node, self) && counts(node));
            raises |= matches!(node.kind, "raise_statement" | "throw_statement");
            rows.extend(node.children.is_empty().then_some(node.row));
            counts(node)
        });
        let height = (self.row + self.text.trim_end().lines().count())
            .saturating_sub(self.field("name").unwrap_or(self).row);
        let (lines, height) = (rows.len() as u32, height as u32);
        Size {
            lines,
            height,
            operations: 0,
            statements,
            formula: true,
            rejects: raises && statements > 1,
        }
    }
}

/// For comparing parts of trees within one build of scd.
pub fn hash(content: impl Hash) -> u32 {
    let mut hasher = DefaultHasher::new();
    content.hash(&mut hasher);
    hasher.finish() as u32
}
