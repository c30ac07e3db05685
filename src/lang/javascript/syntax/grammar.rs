//! The grammars, and what can be read off any node.

use std::sync::LazyLock;

use tree_sitter::Language;

use crate::syntax::tree;
use crate::value::Digest;

pub use crate::syntax::tree::Node;

pub const SETTINGS_FILE: &str = "tsconfig.json";

static TYPESCRIPT: LazyLock<Language> =
    LazyLock::new(|| tree_sitter_typescript::LANGUAGE_TYPESCRIPT.into());
static WITH_MARKUP: LazyLock<Language> =
    LazyLock::new(|| tree_sitter_typescript::LANGUAGE_TSX.into());

/// What a file's name says about how to read it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    TypeScript,
    WithMarkup,
    /// A Vue or Svelte file.
    Component,
    Settings,
    NotSource,
}

impl Dialect {
    pub fn of(path: &str) -> Dialect {
        let name = path.rsplit('/').next().unwrap_or(path);
        match name.rsplit('.').next() {
            _ if name == SETTINGS_FILE => Dialect::Settings,
            _ if [".d.", ".min.", "-min.", ".bundle.", ".umd."]
                .iter()
                .any(|mark| name.contains(mark)) =>
            {
                Dialect::NotSource
            }
            Some("ts" | "mts" | "cts") => Dialect::TypeScript,
            Some("vue" | "svelte") => Dialect::Component,
            _ => Dialect::WithMarkup,
        }
    }

    pub fn parse_as<'a>(self, source: &'a str, seen: &[u8]) -> Option<Node<'a>> {
        tree::parse_as(
            if self == Dialect::WithMarkup { &WITH_MARKUP } else { &TYPESCRIPT },
            source,
            seen,
        )
    }

    pub fn parse(self, source: &str) -> Option<Node<'_>> {
        match self {
            Dialect::WithMarkup => tree::parse_around(&WITH_MARKUP, source, patches),
            _ => tree::parse_around(&TYPESCRIPT, source, |tokens| {
                [patches(tokens), separators(tokens)].concat()
            }),
        }
    }
}

/// The grammar lacks one word in each of `export type * from`, `import defer *` and `<in out T>`.
fn patches(tokens: &[&Node]) -> Vec<tree::Patch> {
    let is_gap = |three: &&[&Node]| match [three[0].text, three[1].text, three[2].text] {
        ["export", "type", "*"] | ["import", "defer", "*"] => true,
        ["<" | "," | "in", "in" | "out", name] => {
            name.starts_with(char::is_uppercase) || (three[1].text == "in" && name == "out")
        }
        _ => false,
    };
    tokens.windows(3).filter(is_gap).map(|three| (three[1].range(), b' ')).collect()
}

/// The grammar wants a semicolon before a generic call signature that starts a line.
fn separators(tokens: &[&Node]) -> Vec<tree::Patch> {
    let ends_type = |token: &Node| {
        token.text.ends_with(|c: char| c.is_alphanumeric() || "]>)}'\"".contains(c))
            && token.text != "=>"
    };
    let is_gap = |two: &&[&Node]| {
        two[1].text == "<" && two[1].row > two[0].row && two[1].column > 0 && ends_type(two[0])
    };
    tokens.windows(2).filter(is_gap).map(|two| (two[1].start - 1..two[1].start, b';')).collect()
}

pub fn is_function(node: &Node) -> bool {
    matches!(
        node.kind,
        "function_declaration"
            | "generator_function_declaration"
            | "function_expression"
            | "generator_function"
            | "arrow_function"
            | "method_definition"
    )
}

pub fn is_class(node: &Node) -> bool {
    node.named && matches!(node.kind, "class_declaration" | "abstract_class_declaration" | "class")
}

/// Without parentheses and type assertions.
pub fn bare<'n, 'a>(node: &'n Node<'a>) -> &'n Node<'a> {
    match (node.kind, node.first()) {
        (
            "parenthesized_expression"
            | "as_expression"
            | "satisfies_expression"
            | "non_null_expression",
            Some(inner),
        ) => bare(inner),
        _ => node,
    }
}

/// The content of a string, or a name as it stands.
pub fn unquoted<'a>(node: &Node<'a>) -> &'a str {
    node.text.trim_matches(['"', '\''])
}

pub fn parameters<'n, 'a>(function: &'n Node<'a>) -> Vec<&'n Node<'a>> {
    let listed = function.parts_of("parameters");
    listed
        .chain(function.field("parameter"))
        .filter(|parameter| parameter.field_text("pattern") != "this")
        .collect()
}

/// The same for any layout, comments, quotes and semicolons, and for any spelling of `hidden`.
pub fn digest(code: &Node, hidden: &str) -> Digest {
    let mut spelling = Vec::new();
    code.walk(&mut |node| {
        match node.kind {
            ";" | "," | "(" | ")" | "parenthesized_expression" | "\"" | "'" => {}
            _ if node.children.is_empty() => {
                spelling.push((0, if node.text == hidden { "" } else { node.text }))
            }
            kind => spelling.push((node.parts().count(), kind)),
        }
        true
    });
    Digest::of(&spelling)
}

pub const COPY_GRAMMAR: crate::syntax::copy::Grammar = crate::syntax::copy::Grammar {
    variables: &[
        "identifier",
        "shorthand_property_identifier",
        "shorthand_property_identifier_pattern",
    ],
    binders: &[
        ("required_parameter", "pattern"),
        ("optional_parameter", "pattern"),
        ("arrow_function", "parameter"),
        ("variable_declarator", "name"),
        ("for_in_statement", "left"),
        ("catch_clause", "parameter"),
    ],
    members: &[],
    not_bound: &["member_expression", "subscript_expression", "right", "key"],
    ignored: &[
        "type_annotation",
        "type_predicate_annotation",
        "asserts_annotation",
        "type_parameters",
        "type_arguments",
        "accessibility_modifier",
        "override_modifier",
    ],
    empty_statement: ";",
    transparent: &["parenthesized_expression", "formal_parameters", "required_parameter"],
};
