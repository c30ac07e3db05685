//! Java's grammar, and what can be read off any of its nodes.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use tree_sitter::Language;

use crate::syntax::tree;
pub use crate::syntax::tree::Node;
use crate::value::Digest;

static GRAMMAR: LazyLock<Language> = LazyLock::new(|| tree_sitter_java_orchard::LANGUAGE.into());

pub fn parse(source: &str) -> Option<Node<'_>> {
    tree::parse(&GRAMMAR, source)
}

/// A type as it stands in the source.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Written {
    pub name: String,
    pub arguments: Vec<Written>,
    pub dimensions: usize,
}

impl Written {
    pub fn of(node: &Node) -> Written {
        let inner = |node: Option<&Node>| node.map(Written::of);
        match node.kind {
            "array_type" => {
                inner(node.field("element")).unwrap_or_default().with_dimensions_of(node)
            }
            "generic_type" => {
                let listed = node.child("type_arguments").into_iter().flat_map(Node::parts);
                let arguments = listed.map(Written::of).collect();
                Written { arguments, ..inner(node.first()).unwrap_or_default() }
            }
            "annotated_type" | "wildcard" => {
                inner(node.parts().last().filter(|last| !is_annotation(last)))
                    .unwrap_or(Written::named("Object"))
            }
            _ => Written::named(&node.text.split_whitespace().collect::<String>()),
        }
    }

    pub fn named(name: &str) -> Written {
        Written { name: name.into(), ..Written::default() }
    }

    /// Brackets may also follow a variable's name.
    pub fn with_dimensions_of(mut self, node: &Node) -> Written {
        self.dimensions += node.field_text("dimensions").matches('[').count();
        self
    }

    pub fn simple_name(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or_default()
    }
}

pub fn is_annotation(node: &Node) -> bool {
    matches!(node.kind, "annotation" | "marker_annotation")
}

pub fn has_modifier(declaration: &Node, keyword: &str) -> bool {
    declaration
        .child("modifiers")
        .is_some_and(|modifiers| modifiers.children.iter().any(|m| m.text == keyword))
}

/// Each type variable, with its first bound.
pub fn type_variables(declaration: &Node) -> Vec<(String, Option<Written>)> {
    let read = |variable: &Node| {
        let bound = variable.child("type_bound").and_then(Node::first).map(Written::of);
        Some((variable.child("type_identifier")?.text.into(), bound))
    };
    let listed = declaration.child("type_parameters").into_iter().flat_map(Node::parts);
    listed.filter_map(read).collect()
}

/// `a.b.c`, when the node is nothing but such a chain.
pub fn dotted(node: &Node) -> Option<String> {
    match node.kind {
        "identifier" | "type_identifier" | "this" | "super" => Some(node.text.into()),
        "field_access" | "scoped_identifier" | "scoped_type_identifier" => {
            Some(format!("{}.{}", dotted(node.first()?)?, node.parts().last()?.text))
        }
        _ => None,
    }
}

fn tokens<'n, 'a>(code: &'n Node<'a>, keeps: impl Fn(&Node) -> bool) -> Vec<&'n Node<'a>> {
    let mut tokens = Vec::new();
    code.walk(&mut |node| {
        let is_token = node.children.is_empty()
            || node.kind.ends_with("_literal") && node.kind != "class_literal";
        tokens.extend((is_token && keeps(node)).then_some(node));
        !is_token && keeps(node)
    });
    tokens
}

/// The same for any layout, comments and annotations, and for any spelling of `hidden`.
pub fn digest<'n, 'a: 'n>(nodes: impl IntoIterator<Item = &'n Node<'a>>, hidden: &str) -> Digest {
    let all = nodes.into_iter().flat_map(|node| tokens(node, |node| !is_annotation(node)));
    Digest::of(
        &all.map(|token| if token.text == hidden { "" } else { token.text }).collect::<Vec<_>>(),
    )
}

pub fn outline(file: &Node) -> Digest {
    let outside = tokens(file, |node| !matches!(node.kind, "block" | "constructor_body"));
    Digest::of(&outside.iter().map(|token| token.text).collect::<Vec<_>>())
}

/// The code, and for each of its lines the line of the file.
pub fn without_comments(file: &Node) -> (String, Vec<u32>) {
    let (mut code, mut lines, mut end) = (String::new(), vec![1], 0);
    for token in tokens(file, |_| true) {
        let line = token.row as u32 + 1;
        let starts_line = Some(&line) > lines.last();
        code.extend((token.start > end).then_some(if starts_line { '\n' } else { ' ' }));
        code.push_str(token.text);
        lines.extend(
            line + u32::from(!starts_line)..=line + token.text.matches('\n').count() as u32,
        );
        end = token.range().end;
    }
    (code, lines)
}

pub const COPY_GRAMMAR: crate::syntax::copy::Grammar = crate::syntax::copy::Grammar {
    variables: &["identifier"],
    binders: &[
        ("formal_parameter", "name"),
        ("catch_formal_parameter", "name"),
        ("variable_declarator", "name"),
        ("enhanced_for_statement", "name"),
        ("resource", "name"),
        ("instanceof_expression", "name"),
        ("lambda_expression", "parameters"),
    ],
    members: &[],
    not_bound: &["type", "modifiers"],
    ignored: &["modifiers", "throws"],
    empty_statement: ";",
    transparent: &["parenthesized_expression"],
};
