//! Annotations and the definitions that they may name, as written in one file.

use serde::{Deserialize, Serialize};

use super::grammar::{Node, parameter_name, parse};
use super::literal::{Known, evaluate};
use crate::value::Value;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Annotation {
    #[default]
    Missing,
    Ellipsis,
    Literal(Value),
    /// Any value of the same type as this one, which a field starts with.
    Like(Value),
    /// A dotted name, with the arguments in its brackets.
    Name(String, Vec<Annotation>),
    Union(Vec<Annotation>),
}

impl Annotation {
    pub fn of(node: Option<&Node>) -> Annotation {
        node.and_then(Annotation::read).unwrap_or(Annotation::Missing)
    }

    fn read(node: &Node) -> Option<Annotation> {
        let node = node.without_parentheses();
        match node.kind {
            "type" | "module" | "expression_statement" => Annotation::read(node.first()?),
            "ellipsis" => Some(Annotation::Ellipsis),
            "none" => Some(Annotation::Literal(Value::None)),
            "identifier" | "attribute" => Some(Annotation::Name(node.dotted()?, Vec::new())),
            "member_type" => Some(Annotation::Name(node.text.into(), Vec::new())),
            "union_type" | "binary_operator" if node.children.get(1)?.kind == "|" => {
                Some(Annotation::Union(node.parts().map(Annotation::read).collect::<Option<_>>()?))
            }
            "generic_type" | "subscript" => {
                let name = node.first()?.dotted()?;
                let bracket = node.parts().find(|part| part.kind == "type_parameter");
                let arguments =
                    bracket.unwrap_or(node).parts().skip(usize::from(bracket.is_none()));
                let read = |argument: &Node| {
                    if !name.ends_with("Literal") {
                        return Some(Annotation::of(Some(argument)));
                    }
                    let inner = if argument.kind == "type" { argument.first()? } else { argument };
                    evaluate(inner, &Known::new()).map(Annotation::Literal)
                };
                let arguments = arguments.map(read).collect::<Option<_>>()?;
                Some(Annotation::Name(name, arguments))
            }
            "string" => match evaluate(node, &Known::new())? {
                Value::Text(text) => Annotation::read(&parse(text.trim())?),
                _ => None,
            },
            _ => None,
        }
    }
}

/// What a top-level statement means when an annotation names it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Definition {
    Alias(Annotation),
    Enum(Vec<String>),
    /// A class that is built by passing its fields by name.
    Record(Vec<(String, Annotation)>),
}

impl Definition {
    pub fn of(statement: &Node) -> Option<Definition> {
        let node = statement.undecorated();
        match node.kind {
            "class_definition" => class(node, &statement.decorators()),
            "type_alias_statement" => Annotation::read(node.field("right")?).map(Definition::Alias),
            "expression_statement" => match node.first()?.field("right")? {
                call if call.kind == "call" => factory(call),
                right => Annotation::read(right).map(Definition::Alias),
            },
            _ => None,
        }
    }
}

fn factory(call: &Node) -> Option<Definition> {
    let second = call.field("arguments")?.parts().nth(1);
    match call.field_text("function").rsplit('.').next()? {
        "TypeVar" => Some(Definition::Alias(Annotation::Missing)),
        "NewType" => Some(Definition::Alias(Annotation::of(second))),
        "namedtuple" => {
            let value = evaluate(second?, &Known::new())?;
            let texts = if value.children().is_empty() { vec![&value] } else { value.children() };
            let names = texts.into_iter().flat_map(|text| match text {
                Value::Text(text) => text.split([' ', ',']).filter(|n| !n.is_empty()).collect(),
                _ => Vec::new(),
            });
            Some(Definition::Record(names.map(|n| (n.into(), Annotation::Missing)).collect()))
        }
        _ => None,
    }
}

fn class(node: &Node, decorators: &[&str]) -> Option<Definition> {
    let bases = node.field_text("superclasses");
    let body = node.field("body")?;
    let assignments = body.parts().filter_map(Node::first).filter(|n| n.kind == "assignment");
    if bases.contains("Enum") || bases.contains("Flag") {
        let names = assignments.map(|member| member.field_text("left").to_string());
        let mut members: Vec<_> = names.filter(|name| !name.starts_with('_')).collect();
        members.sort();
        return (!members.is_empty()).then_some(Definition::Enum(members));
    }
    // A protocol says only what its values can do, so probing finds a type that fits.
    if bases.contains("Protocol") {
        return Some(Definition::Alias(Annotation::Missing));
    }
    let declares_fields = ["NamedTuple", "TypedDict"].iter().any(|base| bases.contains(base))
        || (bases.is_empty() && decorators.iter().any(|d| ["dataclass", "define"].contains(d)));
    let fields: Vec<_> = if declares_fields {
        let is_field = |member: &&Node| {
            member.field("type").is_some_and(|declared| !declared.text.contains("ClassVar"))
                && !member.field_text("right").replace(' ', "").contains("init=False")
        };
        let field = |m: &Node| (m.field_text("left").into(), Annotation::of(m.field("type")));
        assignments.filter(is_field).map(field).collect()
    } else {
        plain_constructor(body.parts().find(|member| member.field_text("name") == "__init__")?)?
    };
    (!fields.is_empty()).then_some(Definition::Record(fields))
}

/// The parameters of an `__init__` that only stores them.
fn plain_constructor(constructor: &Node) -> Option<Vec<(String, Annotation)>> {
    let parameters: Vec<_> = constructor.field("parameters")?.parts().skip(1).collect();
    let stores_a_parameter = |statement: &Node| {
        let stored = statement.first().map_or("", |assignment| assignment.field_text("right"));
        statement.is_docstring() || parameters.iter().any(|p| parameter_name(p) == stored)
    };
    let plain = constructor.field("body")?.parts().all(stores_a_parameter)
        && !parameters.iter().any(|parameter| parameter.text.starts_with(['*', '/']));
    let field = |p: &&Node| (parameter_name(p).into(), Annotation::of(p.field("type")));
    plain.then(|| parameters.iter().map(field).collect())
}
