//! Types as annotations and JSDoc write them.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::grammar::{Dialect, Node, parameters, unquoted};
use super::literal::{Known, evaluate};
use crate::value::Value;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Written {
    #[default]
    Missing,
    Literal(Value),
    Name(String, Vec<Written>),
    Union(Vec<Written>),
    Tuple(Vec<Written>),
    Object(Vec<(String, Written)>),
    /// Of a field that an object may lack. It has one part.
    Optional(Vec<Written>),
    /// An intersection, or an interface and those that it extends.
    All(Vec<Written>),
    /// Its name, then its fields and the class that it extends.
    Class(String, Vec<Written>),
    /// `keyof typeof NAME`.
    KeysOf(String),
    /// `(typeof NAME)[number]`, or `(typeof NAME)[keyof typeof NAME]`.
    ItemsOf(String),
}

impl Written {
    pub fn named(name: &str, arguments: Vec<Written>) -> Written {
        Written::Name(name.into(), arguments)
    }

    pub fn parts(&self) -> &[Written] {
        match self {
            Written::Name(_, parts)
            | Written::Class(_, parts)
            | Written::Union(parts)
            | Written::Tuple(parts)
            | Written::Optional(parts)
            | Written::All(parts) => parts,
            _ => &[],
        }
    }

    /// With room for `undefined` if the member or parameter has a question mark.
    pub fn of_member(self, member: &Node) -> Written {
        if member.child("?").is_some() { Written::Optional(vec![self]) } else { self }
    }

    /// The type that an expression plainly has.
    pub fn of_value(value: &Node) -> Written {
        let name = match value.kind {
            "number" | "string" => value.kind,
            "template_string" => "string",
            "true" | "false" => "boolean",
            "array" => "Array",
            "regex" => "RegExp",
            "new_expression" => value.field_text("constructor"),
            "as_expression" => {
                return value.parts().nth(1).map(|ty| Written::of(ty, &[])).unwrap_or_default();
            }
            "null" | "undefined" => return Written::Optional(vec![Written::Missing]),
            _ => return Written::Missing,
        };
        Written::named(
            name,
            value.parts_of("type_arguments").map(|ty| Written::of(ty, &[])).collect(),
        )
    }

    /// The type that a declaration of an alias, an interface, an enum or a class defines.
    pub fn declared(node: &Node) -> Written {
        let variables = type_variables(node);
        let of = |part: &Node| Written::of(part, &variables);
        let members = node.parts_of("body");
        match node.kind {
            "type_alias_declaration" => node.field("value").map(of).unwrap_or_default(),
            "interface_declaration" => {
                let parents = node.child("extends_type_clause").into_iter().flat_map(Node::parts);
                Written::All(node.field("body").into_iter().chain(parents).map(of).collect())
            }
            "enum_declaration" => {
                let values = members.scan(Some(Value::Int(-1)), |last, member| {
                    *last = match (member.field("value"), &last) {
                        (Some(value), _) => evaluate(value, &Known::new()),
                        (None, Some(Value::Int(number))) => {
                            Some(Value::Int(number.saturating_add(1)))
                        }
                        _ => None,
                    };
                    Some(
                        last.clone().map_or(Written::named("number", Vec::new()), Written::Literal),
                    )
                });
                Written::Union(values.collect())
            }
            _ => {
                let parent = node
                    .child("class_heritage")
                    .and_then(|clause| clause.child("extends_clause")?.field("value"));
                let parent = parent.map(|parent| Written::named(parent.text, Vec::new()));
                let fields = Written::Object(
                    members
                        .flat_map(|member| fields_of(member, &variables))
                        .unique_by(|field| field.0.clone())
                        .collect(),
                );
                Written::Class(
                    node.field_text("name").into(),
                    [fields].into_iter().chain(parent).collect(),
                )
            }
        }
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
            "index_type_query" if let Some(name) = node.first().and_then(queried) => {
                Written::KeysOf(name.into())
            }
            "lookup_type"
                if let Some([whole, index]) = node.parts().collect_array()
                    && let Some(name) = queried(whole)
                    && (index.text == "number"
                        || Written::of(index, &[]) == Written::KeysOf(name.into())) =>
            {
                Written::ItemsOf(name.into())
            }
            "array_type" => Written::named("Array", each(node)),
            "union_type" => Written::Union(each(node)),
            "tuple_type" => Written::Tuple(each(node)),
            "intersection_type" => Written::All(each(node)),
            "template_literal_type" => Written::named("string", Vec::new()),
            "literal_type" if node.text == "undefined" => Written::named(node.text, Vec::new()),
            "literal_type" => node
                .first()
                .and_then(|inner| evaluate(inner, &Known::new()))
                .map_or(Written::Missing, Written::Literal),
            "generic_type" => Written::named(
                node.field_text("name"),
                node.field("type_arguments").map(each).unwrap_or_default(),
            ),
            "function_type" | "method_signature" | "abstract_method_signature" => {
                let result = node.field("return_type").map(|result| Written::of(result, variables));
                Written::named("Function", result.into_iter().collect())
            }
            "object_type" | "interface_body" => {
                match node.child("index_signature").and_then(|entry| entry.field("type")) {
                    Some(item) => Written::named(
                        "Record",
                        vec![Written::named("string", Vec::new()), Written::of(item, variables)],
                    ),
                    None => {
                        let field = |member: &Node| {
                            let written =
                                Written::of(member.field("type").unwrap_or(member), variables);
                            Some((
                                unquoted(member.field("name")?).into(),
                                written.of_member(member),
                            ))
                        };
                        Written::Object(node.parts().filter_map(field).collect())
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
}

/// The name in `typeof NAME`.
fn queried<'a>(node: &Node<'a>) -> Option<&'a str> {
    match node.kind {
        "parenthesized_type" => queried(node.first()?),
        "type_query" => Some(node.first()?.text),
        _ => None,
    }
}

/// Each type parameter of a declaration, with its bound.
pub fn type_variables<'a>(declaration: &Node<'a>) -> Vec<(&'a str, Written)> {
    let mut variables = Vec::new();
    for variable in declaration.parts_of("type_parameters") {
        let bound = variable.field("constraint").map(|bound| Written::of(bound, &variables));
        variables.push((variable.field_text("name"), bound.unwrap_or_default()));
    }
    variables
}

/// The fields that a member of a class declares, or that its constructor sets.
fn fields_of(member: &Node, variables: &[(&str, Written)]) -> Vec<(String, Written)> {
    let typed = |node: &Node| {
        let stated = node.field("type").map(|ty| Written::of(ty, variables));
        stated.or(node.field("value").map(Written::of_value)).unwrap_or_default().of_member(node)
    };
    if member.kind == "public_field_definition" && member.child("static").is_none() {
        return vec![(member.field_text("name").into(), typed(member))];
    } else if member.field_text("name") != "constructor" {
        return Vec::new();
    }
    let given = parameters(member);
    let is_field =
        |one: &&&Node| one.child("accessibility_modifier").or(one.child("readonly")).is_some();
    let shorthands =
        given.iter().filter(is_field).map(|one| (one.field_text("pattern").into(), typed(one)));
    let assigned = member.parts_of("body").filter_map(Node::first).filter_map(|assignment| {
        let (name, value) =
            (assignment.field_text("left").strip_prefix("this.")?, assignment.field("right")?);
        let parameter = given.iter().find(|one| one.field_text("pattern") == value.text);
        Some((name.into(), parameter.map_or_else(|| Written::of_value(value), |one| typed(one))))
    });
    shorthands.chain(assigned).collect()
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
