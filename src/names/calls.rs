//! Statements that only call a function of the project.

use itertools::Itertools;

use super::project::{Lookup, Origin};
use super::side::{Side, member_parts};
use crate::lang::rewriter::{DefinedKind, Module};
use crate::syntax::tree::Node;

/// A variable, with the key under which an object carries it.
pub type Keyed<'a> = (Option<&'a str>, &'a Node<'a>);

pub struct Call<'a> {
    pub node: &'a Node<'a>,
    pub awaits: bool,
    pub returns: bool,
    pub targets: Vec<Keyed<'a>>,
}

pub struct Callee<'a> {
    pub function: (&'a Module<'a>, usize),
    /// It is a method of the caller's own receiver.
    pub is_method: bool,
    pub receiver: Option<&'a Node<'a>>,
}

pub fn is_call(node: &Node) -> bool {
    matches!(node.kind, "call" | "call_expression" | "method_invocation")
        && node.child("optional_chain").is_none()
}

/// The names in `a`, `a, b` or `{ a, b: c }`.
pub fn keyed<'a>(node: &'a Node<'a>) -> Option<Vec<Keyed<'a>>> {
    let entry = |own: &'a Node<'a>| match own.kind {
        "identifier" => Some((None, own)),
        "pair_pattern" => Some((
            Some(own.field_text("key")),
            own.field("value").filter(|own| own.kind == "identifier")?,
        )),
        kind => kind.starts_with("shorthand").then_some((Some(own.text), own)),
    };
    match node.kind {
        "pattern_list" | "expression_list" | "object" | "object_pattern" => {
            node.parts().map(entry).collect()
        }
        _ => Some(vec![entry(node)?]),
    }
}

/// The target and the value of a statement that sets or declares one of them.
pub fn assignment<'a>(statement: &'a Node<'a>) -> Option<(&'a Node<'a>, &'a Node<'a>)> {
    let inner = only_part(statement)?;
    match inner.kind {
        "assignment" | "assignment_expression" if inner.child("=").is_some() => {
            inner.field("left").zip(inner.field("right"))
        }
        "variable_declarator" => inner.field("name").zip(inner.field("value")),
        _ => None,
    }
    .filter(|own| own.1.kind != "assignment" && own.1.kind != "array_initializer")
}

fn only_part<'a>(statement: &'a Node<'a>) -> Option<&'a Node<'a>> {
    let is_plain =
        statement.kind == "expression_statement" || statement.kind.ends_with("_declaration");
    let parts =
        statement.parts().filter(|own| is_plain && own.role != "type" && own.kind != "modifiers");
    Some(parts.exactly_one().ok()?.without_parentheses())
}

impl<'a> Call<'a> {
    /// An expression is taken for the body of a function.
    pub fn of(statement: &'a Node<'a>) -> Option<Call<'a>> {
        let returns = statement.kind == "return_statement" || statement.role == "body";
        let (targets, value) = match assignment(statement) {
            Some((target, value)) => (keyed(target)?, value),
            None if statement.kind == "return_statement" => (Vec::new(), statement.first()?),
            None => (Vec::new(), if returns { statement } else { only_part(statement)? }),
        };
        let awaits = value.kind.starts_with("await");
        let node = if awaits { value.first()? } else { value };
        is_call(node).then_some(Call { node, awaits, returns, targets })
    }
}

impl<'a> Side<'_, 'a> {
    /// The function of the project that a call names.
    pub fn callee(&self, call: &'a Node<'a>) -> Option<Callee<'a>> {
        let (receiver, name) = match call.field("function") {
            Some(own) => {
                member_parts(own).map_or((None, own), |(holder, name)| (Some(holder), name))
            }
            None => (call.field("object"), call.field("name")?),
        };
        let origin = match receiver {
            Some(own) if self.is_receiver(own) => Origin::Member(name.text.into()),
            Some(own) => self.project.inside(&self.origin(own)?, name.text)?,
            None => self.origin(name)?,
        };
        let function @ (module, index) = match &origin {
            Origin::Member(name) => match self.project.member(self.module, self.class()?, name) {
                Lookup::Found(module, index) => (module, index),
                _ => None?,
            },
            _ => self.project.definition(&origin)?,
        };
        let own = &module.declared.defined[index];
        let is_only = module.definitions(own.owner, own.name).len() == 1;
        let is_method = own.owner.is_some() && !own.is_static;
        (is_only && own.kind == DefinedKind::Function).then_some(Callee {
            function,
            is_method,
            receiver,
        })
    }
}
