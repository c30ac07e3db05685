//! The names that a piece of code uses, apart from its own variables.

use std::collections::{BTreeSet, HashSet};

use serde::{Deserialize, Serialize};

use super::grammar::{Node, Written, dotted};
use super::literal::{Known, evaluate};
use crate::value::Value;

const LITERAL_LIMIT: usize = 64;
const LITERAL_LENGTH: usize = 200;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mentions {
    /// Dotted names of types and fields. `this.x` is `x`.
    pub names: BTreeSet<String>,
    pub calls: BTreeSet<Invocation>,
    /// The types that it makes objects of.
    pub created: BTreeSet<String>,
    /// The fields that it assigns or may change.
    pub changed: BTreeSet<String>,
    /// The fields that it sets to a bare parameter.
    pub stored: BTreeSet<String>,
    pub literals: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Invocation {
    pub on: On,
    pub name: String,
    /// `None` for a method reference.
    pub arguments: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum On {
    /// No receiver is written, or `this` or `super`.
    Itself,
    /// A type or a field.
    Name(String),
    Object,
}

impl Mentions {
    pub fn of<'n, 'a: 'n>(nodes: impl IntoIterator<Item = &'n Node<'a>>) -> Mentions {
        let mut reader = Reader::default();
        nodes.into_iter().for_each(|node| reader.read(node));
        reader.mentions
    }
}

#[derive(Default)]
struct Reader<'a> {
    mentions: Mentions,
    /// The variables in scope, innermost last.
    locals: Vec<&'a str>,
    parameters: HashSet<&'a str>,
    in_message: bool,
}

impl<'a> Reader<'a> {
    fn read(&mut self, node: &Node<'a>) {
        let (outer, in_message) = (self.locals.len(), self.in_message);
        self.in_message |= node.kind == "throw_statement";
        if let Some(path) = dotted(node) {
            self.mentions.names.extend(self.outside_name(&path));
        } else {
            self.note(node);
            let is_label = |part: &Node| {
                part.kind == "identifier"
                    && (matches!(part.role, "name" | "field" | "key")
                        && !node.kind.ends_with("annotation"))
            };
            node.parts().filter(|part| !is_label(part)).for_each(|part| self.read(part));
        }
        let is_scope = [
            "block",
            "body",
            "for_statement",
            "method_declaration",
            "constructor_declaration",
            "lambda_expression",
            "catch_clause",
        ];
        if is_scope.iter().any(|kind| node.kind.ends_with(kind)) {
            self.locals.truncate(outer);
        }
        self.in_message = in_message;
    }

    fn outside_name(&self, path: &str) -> Option<String> {
        let head = path.split('.').next().unwrap_or_default();
        match head {
            "this" | "super" => Some(path.split_once('.')?.1.into()),
            _ => (!self.locals.contains(&head)).then(|| path.into()),
        }
    }

    fn note(&mut self, node: &Node<'a>) {
        match node.kind {
            "formal_parameter" => {
                self.locals.push(node.field_text("name"));
                self.parameters.insert(node.field_text("name"));
            }
            "variable_declarator"
            | "catch_formal_parameter"
            | "enhanced_for_statement"
            | "resource"
            | "instanceof_expression" => self.locals.push(node.field_text("name")),
            "lambda_expression" => node.field("parameters").into_iter().for_each(|list| {
                self.locals.extend(list.parts().chain([list]).map(|parameter| parameter.text));
            }),
            "method_invocation" => {
                let arguments = node.field("arguments").map(|list| list.parts().count());
                self.call(node.field("object"), node.field_text("name"), arguments);
            }
            "method_reference" => match node.children.last().map_or("", |last| last.text) {
                "new" => {
                    self.mentions.created.extend(node.first().map(|class| Written::of(class).name))
                }
                name => self.call(node.first(), name, None),
            },
            "object_creation_expression" => self
                .mentions
                .created
                .extend(node.field("type").map(|class| Written::of(class).name)),
            "assignment_expression" | "update_expression" => {
                let Some(target) = node.first() else { return };
                self.change(target);
                if node.field_text("operator") == "="
                    && self.parameters.contains(node.field_text("right"))
                {
                    self.mentions
                        .stored
                        .extend(dotted(target).and_then(|path| self.outside_name(&path)));
                }
            }
            "expression_statement" => node
                .first()
                .filter(|call| call.kind == "method_invocation")
                .and_then(|call| call.field("object"))
                .into_iter()
                .for_each(|object| self.change(object)),
            kind if (kind.ends_with("_literal") || kind == "unary_expression")
                && !self.in_message =>
            {
                let fits =
                    |value: &Value| *value != Value::None && value.length() <= Some(LITERAL_LENGTH);
                let literals = &mut self.mentions.literals;
                let value = evaluate(node, &Known::new())
                    .filter(|value| fits(value) && !literals.contains(value));
                literals.extend(value.filter(|_| literals.len() < LITERAL_LIMIT));
            }
            _ => {}
        }
    }

    fn call(&mut self, object: Option<&Node>, name: &str, arguments: Option<usize>) {
        let on = match object.map(dotted) {
            None => On::Itself,
            Some(Some(path))
                if path == "this" || path.ends_with("super") || path.ends_with(".this") =>
            {
                On::Itself
            }
            Some(path) => {
                path.and_then(|path| self.outside_name(&path)).map_or(On::Object, On::Name)
            }
        };
        self.mentions.calls.insert(Invocation { on, name: name.into(), arguments });
    }

    /// Notes a change to the field at the root of `a.b[0].c()`.
    fn change(&mut self, target: &Node<'a>) {
        match dotted(target) {
            Some(path) => {
                let field = self.outside_name(&path);
                self.mentions
                    .changed
                    .extend(field.and_then(|path| Some(path.split('.').next()?.to_string())));
            }
            None => target.first().into_iter().for_each(|inner| self.change(inner)),
        }
    }
}
