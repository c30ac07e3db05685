//! Which outer names a statement reads, by JavaScript's scope rules.
//!
//! oxc's semantic analysis cannot do this. It needs a whole file that oxc parses, and oxc gives an
//! empty program at a syntax error from which it cannot recover. Here the other statements of such a
//! file still run, and a single member or the parent of a class is asked about by itself.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::grammar::{Node, is_class, is_function, parameters, unquoted};
use super::literal::{Known, evaluate};
use crate::value::Value;

const LITERAL_LIMIT: usize = 48;
const LITERAL_LENGTH: usize = 120;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Names {
    /// Each name, with the member that is taken from it, if one is.
    pub reads: BTreeSet<(String, Option<String>)>,
    pub literals: Vec<Value>,
    /// The members that it names on any object, also in a text.
    pub members: BTreeSet<String>,
    /// Those of them that it reads and does not call.
    pub fields: BTreeSet<String>,
    /// The modules that it passes to `require` or `import`.
    pub required: BTreeSet<String>,
    /// It picks a member of `this` by a computed name.
    pub is_dynamic: bool,
    /// The first name of each object whose member it assigns or deletes, and of each call whose
    /// result it drops, with whether that was a call.
    pub changed: BTreeSet<(String, bool)>,
}

impl Names {
    pub fn of(code: &Node) -> Names {
        let mut names = Names::default();
        names.read(code, &mut Vec::new(), false);
        code.walk(&mut |node| names.note_members(node));
        names
    }

    fn note_change(&mut self, node: &Node) {
        let is_member = |target: &&Node| target.field("object").is_some();
        let target = match node.kind {
            "assignment_expression" | "augmented_assignment_expression" => {
                node.field("left").filter(is_member)
            }
            "update_expression" => node.field("argument").filter(is_member),
            "unary_expression" if node.text.starts_with("delete") => node.field("argument"),
            "expression_statement" => node.first().filter(|call| call.kind == "call_expression"),
            _ => None,
        };
        let first =
            std::iter::successors(target, |part| part.field("object").or(part.field("function")))
                .last();
        self.changed
            .extend(first.map(|first| (first.text.into(), node.kind == "expression_statement")));
    }

    fn note_members(&mut self, node: &Node) -> bool {
        self.note_change(node);
        match node.kind {
            "type_annotation" | "type_arguments" | "type_parameters" => return false,
            "member_expression" => {
                let name = node.field_text("property");
                self.fields.extend((node.role != "function").then(|| name.into()));
                self.members.insert(name.into());
            }
            "shorthand_property_identifier_pattern" | "pair_pattern" => {
                let name = unquoted(node.field("key").unwrap_or(node));
                self.fields.insert(name.into());
                self.members.insert(name.into());
            }
            "string" if !node.text.contains(' ') => _ = self.members.insert(unquoted(node).into()),
            "subscript_expression" => self.is_dynamic |= node.field_text("object") == "this",
            "call_expression" if matches!(node.field_text("function"), "require" | "import") => {
                let specifier = node.parts_of("arguments").find(|first| first.kind == "string");
                self.required.extend(specifier.map(|text| unquoted(text).into()));
            }
            _ => {}
        }
        true
    }

    fn read<'a>(&mut self, node: &Node<'a>, locals: &mut Vec<&'a str>, in_message: bool) {
        let outer = locals.len();
        let object = node
            .field("object")
            .filter(|object| node.kind == "member_expression" && object.kind == "identifier");
        match node.kind {
            "type_annotation" | "type_arguments" | "type_parameters" => return,
            _ if object.is_some()
                || matches!(node.kind, "identifier" | "shorthand_property_identifier") =>
            {
                let name = object.unwrap_or(node).text;
                self.reads
                    .extend((!locals.contains(&name)).then(|| {
                        (name.into(), object.map(|_| node.field_text("property").into()))
                    }));
                return;
            }
            "number" | "string" | "regex" if !in_message && self.literals.len() < LITERAL_LIMIT => {
                let value = evaluate(node, &Known::new()).filter(|value| {
                    value.length() <= Some(LITERAL_LENGTH) && !self.literals.contains(value)
                });
                self.literals.extend(value);
            }
            "statement_block" | "for_statement" => {
                node.parts().for_each(|inner| declared(inner, locals))
            }
            "for_in_statement" if node.field("kind").is_some() => {
                node.field("left").into_iter().for_each(|left| bound(left, locals))
            }
            "catch_clause" => {
                node.field("parameter").into_iter().for_each(|caught| bound(caught, locals))
            }
            _ if is_function(node) => {
                parameters(node).into_iter().for_each(|parameter| bound(parameter, locals))
            }
            _ => {}
        }
        node.parts()
            .for_each(|part| self.read(part, locals, in_message || node.kind == "throw_statement"));
        locals.truncate(outer);
    }
}

/// The names that a statement declares in its own block.
pub fn declared<'a>(statement: &Node<'a>, names: &mut Vec<&'a str>) {
    match statement.kind {
        "lexical_declaration" | "variable_declaration" => statement
            .parts()
            .filter_map(|one| one.field("name"))
            .for_each(|pattern| bound(pattern, names)),
        _ if is_function(statement)
            || is_class(statement)
            || matches!(statement.kind, "enum_declaration" | "internal_module") =>
        {
            names.extend(statement.field("name").map(|name| name.text))
        }
        _ => {}
    }
}

fn bound<'a>(pattern: &Node<'a>, names: &mut Vec<&'a str>) {
    match pattern.kind {
        "identifier" | "shorthand_property_identifier_pattern" => names.push(pattern.text),
        "pair_pattern" => pattern.field("value").into_iter().for_each(|inner| bound(inner, names)),
        _ => match pattern.field("pattern").or(pattern.field("left")) {
            Some(inner) => bound(inner, names),
            None => pattern.parts().for_each(|inner| bound(inner, names)),
        },
    }
}
