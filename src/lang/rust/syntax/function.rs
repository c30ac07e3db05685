//! What the text of one function tells: its signature and its size.

use serde::{Deserialize, Serialize};

use super::grammar::{COPY_GRAMMAR, Node, digest, has_modifier};
use super::written::{Generics, Written};
use crate::reason::{Cause, Reason};
use crate::syntax::copy::Normalized;
use crate::syntax::text::{heading, is_ignore_comment};
use crate::value::{Digest, Size};

/// Calls that only wrap or convert a value.
const HANDING_ON: [&str; 12] = [
    "Ok",
    "Some",
    "Err",
    "clone",
    "into",
    "to_owned",
    "to_string",
    "as_ref",
    "as_str",
    "iter",
    "copied",
    "cloned",
];

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Function {
    pub line: u32,
    pub obstacle: Option<Reason>,
    pub is_async: bool,
    pub generics: Generics,
    /// A receiver is the first, and is named `self`.
    pub parameters: Vec<(String, Written)>,
    pub returns: Written,
    pub size: Size,
    pub body: Digest,
    pub text: Normalized,
}

impl Function {
    /// `start` is where its attributes begin in the source.
    pub fn read(node: &Node, source: &str, start: usize) -> Function {
        let parameter = |(declared, at): (&Node, usize)| {
            let whole = Written::named("Self", Vec::new());
            let name = declared.field("pattern").filter(|name| name.children.is_empty());
            let is_mutable = declared.child("mutable_specifier").is_some();
            match declared.field("type").map(Written::of) {
                Some(written) => {
                    (name.map_or(format!("argument{at}"), |name| name.text.into()), written)
                }
                None if declared.child("&").is_some() => {
                    ("self".into(), Written::Reference(is_mutable, Box::new(whole)))
                }
                None => ("self".into(), whole),
            }
        };
        let listed = node.parts_of("parameters").filter(|part| part.kind != "attribute_item");
        let mut size = node.size(|_| true);
        node.field("body").inspect(|body| count(body, false, &mut size));
        let obstacles = [
            (node.broken, Cause::DoesNotParse.into()),
            (
                [start, node.start].iter().any(|&at| is_ignore_comment(heading(source, at))),
                Cause::Ignored.into(),
            ),
            (has_modifier(node, "unsafe"), Cause::Is.with("unsafe")),
        ];
        Function {
            line: node.field("name").unwrap_or(node).row as u32 + 1,
            obstacle: obstacles.into_iter().find(|kind| kind.0).map(|kind| kind.1),
            is_async: has_modifier(node, "async"),
            generics: Written::generics(node),
            parameters: listed.zip(1..).map(parameter).collect(),
            returns: node.field("return_type").map_or(Written::Tuple(Vec::new()), Written::of),
            text: Normalized::of(node, node.field_text("name"), &COPY_GRAMMAR),
            size,
            body: digest(node, node.field_text("name")),
        }
    }

    pub fn receiver(&self) -> Option<&Written> {
        self.parameters.first().filter(|first| first.0 == "self").map(|first| &first.1)
    }
}

/// A chain of products, quotients and powers is one operation.
fn count(node: &Node, in_product: bool, size: &mut Size) {
    let rejects = |branch: &Node| {
        branch.parts().count() == 1
            && branch.first().is_some_and(|only| {
                ["panic!", "return Err(", "return None"]
                    .iter()
                    .any(|start| only.text.starts_with(start))
            })
    };
    let (operator, callee) = (
        node.field_text("operator"),
        node.field("function").map_or("", |callee| callee.field("field").unwrap_or(callee).text),
    );
    if node.field_text("macro").contains("assert")
        || (node.field("consequence").is_some_and(rejects) && node.field("alternative").is_none())
    {
        return;
    }
    let is_product = matches!(operator, "*" | "/") || matches!(callee, "pow" | "powi" | "powf");
    match node.kind {
        _ if is_product || matches!(operator, "+" | "-" | "%") => {
            size.operations += u32::from(!(is_product && in_product))
        }
        "call_expression" if HANDING_ON.contains(&callee) => {}
        "unary_expression" if !node.text.starts_with('!') => {}
        "binary_expression"
        | "unary_expression"
        | "compound_assignment_expr"
        | "call_expression"
        | "macro_invocation"
        | "index_expression"
        | "closure_expression"
        | "if_expression"
        | "for_expression"
        | "while_expression"
        | "loop_expression"
        | "match_arm" => {
            size.operations += 1;
            size.formula = false;
        }
        _ => {}
    }
    let passes_through = matches!(
        node.kind,
        "parenthesized_expression" | "field_expression" | "type_cast_expression"
    );
    node.parts().for_each(|part| count(part, is_product || (in_product && passes_through), size));
}
