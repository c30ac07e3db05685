//! Types as annotations and JSDoc write them, and as scd knows them.

use serde::{Deserialize, Serialize};

use super::grammar::{Dialect, Node, unquoted};
use super::literal::{Known, evaluate};
use crate::lang::javascript::resolve::graph::Graph;
use crate::value::{Label, RecordType, Type, Value};

/// Bounds the type that a web of aliases and interfaces unfolds into.
const DEPTH_LIMIT: usize = 5;
const FIELD_LIMIT: usize = 12;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Written {
    #[default]
    Missing,
    Literal(Value),
    Name(String, Vec<Written>),
    Union(Vec<Written>),
    Tuple(Vec<Written>),
    /// The fields that an object must have.
    Object(Vec<(String, Written)>),
}

impl Written {
    pub fn named(name: &str, arguments: Vec<Written>) -> Written {
        Written::Name(name.into(), arguments)
    }

    /// `variables` are the type parameters in scope, each with its bound.
    pub fn of(node: &Node, variables: &[(&str, Written)]) -> Written {
        let each = |parent: &Node| {
            parent.parts().map(|part| Written::of(part, variables)).collect::<Vec<_>>()
        };
        match node.kind {
            "type_annotation" | "parenthesized_type" | "readonly_type" | "constraint" => {
                each(node).pop().unwrap_or_default()
            }
            "array_type" => Written::named("Array", each(node)),
            "union_type" => Written::Union(each(node)),
            "tuple_type" => Written::Tuple(each(node)),
            "literal_type" => node
                .first()
                .and_then(|inner| evaluate(inner, &Known::new()))
                .map_or(Written::Missing, Written::Literal),
            "generic_type" => Written::named(
                node.field_text("name"),
                node.field("type_arguments").map(each).unwrap_or_default(),
            ),
            "function_type" => Written::named("Function", Vec::new()),
            "object_type" | "interface_body" => {
                match node.child("index_signature").and_then(|entry| entry.field("type")) {
                    Some(item) => Written::named(
                        "Record",
                        vec![Written::named("string", Vec::new()), Written::of(item, variables)],
                    ),
                    None => {
                        let required = node.parts().filter(|member| member.child("?").is_none());
                        let field = |member: &Node| {
                            Some((
                                unquoted(member.field("name")?).into(),
                                member
                                    .field("type")
                                    .map_or(Written::named("Function", Vec::new()), |result| {
                                        Written::of(result, variables)
                                    }),
                            ))
                        };
                        Written::Object(required.filter_map(field).collect())
                    }
                }
            }
            "predefined_type" | "type_identifier" => {
                variables.iter().find(|variable| variable.0 == node.text).map_or_else(
                    || Written::named(node.text, Vec::new()),
                    |variable| variable.1.clone(),
                )
            }
            _ => Written::Missing,
        }
    }

    /// The type that a JSDoc comment gives to a parameter.
    pub fn in_comment(comment: &str, parameter: &str) -> Option<Written> {
        let written = comment.split("@param").skip(1).find_map(|tag| {
            let (ty, rest) =
                tag.lines().next()?.trim_start().strip_prefix('{')?.rsplit_once("} ")?;
            (rest.trim_start_matches([' ', '[']).split([' ', ']', '=', ':']).next()
                == Some(parameter))
            .then_some(ty)
        })?;
        let source = format!("let x: {}", as_typescript(written));
        let file = Dialect::TypeScript.parse(&source).filter(|file| !file.broken)?;
        Some(Written::of(file.first()?.first()?.field("type")?, &[]))
    }

    pub fn mentions(&self, name: &str) -> bool {
        match self {
            Written::Name(head, inner) => {
                head.eq_ignore_ascii_case(name) || inner.iter().any(|part| part.mentions(name))
            }
            Written::Union(inner) | Written::Tuple(inner) => {
                inner.iter().any(|part| part.mentions(name))
            }
            _ => false,
        }
    }

    pub fn resolve(&self, graph: &mut Graph, module: usize, depth: usize) -> Type {
        let mut each = |all: &[Written]| {
            all.iter().map(|part| part.resolve(graph, module, depth)).collect::<Vec<_>>()
        };
        match self {
            _ if depth > DEPTH_LIMIT => Type::Unsupported("a recursive type".into()),
            Written::Missing => Type::Any,
            Written::Literal(value) => Type::one_of(vec![value.clone()]),
            Written::Tuple(items) => Type::Tuple(each(items)),
            Written::Union(options) => Type::union(each(options)),
            Written::Object(fields) if fields.is_empty() || fields.len() > FIELD_LIMIT => {
                Type::Unsupported("an object".into())
            }
            Written::Object(fields) => {
                let fields = fields.iter().map(|(name, field)| {
                    (Label(name.clone()), field.resolve(graph, module, depth + 1))
                });
                Type::Record(RecordType { class: Label::default(), fields: fields.collect() })
            }
            Written::Name(name, arguments) => {
                let arguments = each(arguments);
                graph.definition(module, name).map_or_else(
                    || standard(name, &arguments),
                    |(module, written)| written.resolve(graph, module, depth + 1),
                )
            }
        }
    }
}

/// Rewrites the marks that only JSDoc knows. What stands between quotes is a value, and stays.
fn as_typescript(written: &str) -> String {
    let rewrite = |(at, piece): (usize, &str)| match at % 2 {
        0 => piece
            .replace(".<", "<")
            .replace('*', "any")
            .replace(['?', '!', '='], "")
            .replace("...", ""),
        _ => piece.into(),
    };
    written.split_inclusive(['"', '\'']).enumerate().map(rewrite).collect()
}

fn standard(name: &str, arguments: &[Type]) -> Type {
    let argument = |index: usize| arguments.get(index).cloned().unwrap_or(Type::Any);
    match name.to_lowercase().as_str() {
        "number" => Type::Number,
        "int" | "integer" | "bigint" => Type::Int,
        "float" | "double" => Type::Float,
        "string" | "propertykey" => Type::Text,
        "boolean" | "bool" => Type::Bool,
        "date" => Type::Date,
        "uint8array" => Type::Bytes,
        "null" | "undefined" | "void" => Type::None,
        "any" | "unknown" => Type::Any,
        "array" | "readonlyarray" | "arraylike" | "iterable" => Type::list(argument(0)),
        "arrayortext" => Type::Union(vec![Type::list(Type::Any), Type::Text]),
        "set" | "readonlyset" => Type::Set(Box::new(argument(0))),
        "map" | "readonlymap" => Type::map(argument(0), argument(1)),
        "record" => Type::map(Type::Text, argument(1)),
        "object" => Type::map(Type::Text, Type::Any),
        "readonly" | "promise" => argument(0),
        "function" => Type::Unsupported("a function".into()),
        _ => Type::Unsupported(name.into()),
    }
}
