//! Python's grammar, the forms that its trees take, and their hash.

use std::sync::LazyLock;

use tree_sitter::Language;

use crate::syntax::copy::Grammar;
use crate::syntax::tree;
pub use crate::syntax::tree::DEPTH_LIMIT;
pub use crate::syntax::tree::Node;
use crate::value::Digest;

static GRAMMAR: LazyLock<Language> = LazyLock::new(|| tree_sitter_python::LANGUAGE.into());

pub const COPY_GRAMMAR: Grammar = Grammar {
    variables: &["identifier"],
    binders: &[
        ("parameters", ""),
        ("lambda_parameters", ""),
        ("assignment", "left"),
        ("augmented_assignment", "left"),
        ("for_statement", "left"),
        ("for_in_clause", "left"),
        ("named_expression", "name"),
        ("as_pattern_target", ""),
    ],
    members: &[("attribute", "attribute"), ("keyword_argument", "name"), ("dotted_name", "")],
    not_bound: &["attribute", "subscript", "type", "value"],
    ignored: &["type", "type_parameter"],
    empty_statement: "pass",
    transparent: &[
        "parenthesized_expression",
        "typed_parameter",
        "default_parameter",
        "typed_default_parameter",
    ],
};

pub fn parse(source: &str) -> Option<Node<'_>> {
    tree::parse_around(&GRAMMAR, source, patches)
}

/// The grammar lacks the defaults of `def f[T = int]`, and a star before a bracket, as in `d[*[1]]`.
fn patches(tokens: &[&Node]) -> Vec<tree::Patch> {
    let text = |at: usize| tokens.get(at).map_or("", |token| token.text);
    let (mut patches, mut open, mut default) = (Vec::new(), Vec::new(), None);
    for (at, token) in tokens.iter().enumerate() {
        let bracket = open.last().copied().filter(|&bracket| text(bracket) == "[");
        let declares = bracket.is_some_and(|bracket: usize| {
            ["def", "class", "type"].contains(&text(bracket.wrapping_sub(2)))
        });
        match token.text {
            "=" if declares => default = Some(token.start),
            "," | "]" if declares => {
                patches.extend(default.take().map(|start| (start..token.start, b' ')))
            }
            "*" if bracket.is_some()
                && ["[", ","].contains(&text(at - 1))
                && ["[", "(", "{"].contains(&text(at + 1)) =>
            {
                patches.push((token.range(), b'+'));
            }
            _ => {}
        }
        match token.text {
            "(" | "[" | "{" => open.push(at),
            ")" | "]" | "}" => _ = open.pop(),
            _ => {}
        }
    }
    patches
}

impl<'a> Node<'a> {
    /// The last name of each decorator: `cache` for `@functools.cache`.
    pub fn decorators(&self) -> Vec<&'a str> {
        let decorators = self.parts().filter(|part| part.kind == "decorator");
        let called = decorators.filter_map(Node::first).map(|d| d.field("function").unwrap_or(d));
        called.map(|name| name.text.rsplit('.').next().unwrap_or_default()).collect()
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

    /// The string that opens a module, or the body of a definition.
    pub fn docstring(&self) -> Option<&Node<'a>> {
        self.field("body").unwrap_or(self).first().filter(|first| first.is_docstring())?.first()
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

pub fn parameter_name<'a>(parameter: &Node<'a>) -> &'a str {
    parameter.first().map_or(parameter.text, parameter_name)
}
