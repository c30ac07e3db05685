//! What the text of a method tells about the fields of its receiver.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::annotation::Annotation;
use super::grammar::{Node, parameter_name};
use super::literal::{Known, evaluate};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Effects {
    /// The fields and methods that follow `self.`.
    pub named: BTreeSet<String>,
    /// The fields that it assigns or may change.
    pub changed: BTreeSet<String>,
    pub assigned: BTreeMap<String, Origin>,
    /// It hands `self` on, so it may touch any field.
    pub escapes: bool,
    pub is_property: bool,
}

/// What a field is first set to.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Origin {
    Parameter(String),
    Typed(Annotation),
    Computed,
}

impl Effects {
    pub fn of(method: &Node, decorators: &[&str]) -> Effects {
        let parameters: Vec<_> = method.parts_of("parameters").map(parameter_name).collect();
        let receiver = parameters.first().copied().unwrap_or_default();
        let mut effects = Effects {
            is_property: decorators.iter().any(|name| name.ends_with("property")),
            ..Effects::default()
        };
        let field = |node: &Node| {
            (node.kind == "attribute" && node.field_text("object") == receiver)
                .then(|| node.field_text("attribute").to_string())
        };
        // The field at the root of `self.a[0].b()`.
        let root =
            |node: &Node| std::iter::successors(Some(node), |node| node.first()).find_map(field);
        let Some(body) = method.field("body") else { return effects };
        body.walk(&mut |node| {
            match node.kind {
                "assignment" | "augmented_assignment" | "delete_statement" => {
                    let Some(left) = node.first() else { return true };
                    let targets = if left.kind.contains("pattern") || left.kind.ends_with("list") {
                        left.parts().collect()
                    } else {
                        vec![left]
                    };
                    for target in targets {
                        effects.changed.extend(root(target));
                        let origin = if node.kind == "assignment" && std::ptr::eq(target, left) {
                            origin(node, &parameters)
                        } else {
                            Origin::Computed
                        };
                        field(target).into_iter().for_each(|name| {
                            _ = effects.assigned.entry(name).or_insert(origin.clone())
                        });
                    }
                }
                "expression_statement" => {
                    let callee = node
                        .first()
                        .and_then(|call| call.field("function"))
                        .and_then(|callee| callee.field("object"));
                    let argument =
                        node.first().and_then(|call| call.field("arguments")).and_then(Node::first);
                    effects.changed.extend(callee.and_then(root).or(argument.and_then(field)));
                }
                "identifier" => effects.escapes |= node.text == receiver || node.text == "super",
                _ => {}
            }
            effects.named.extend(field(node));
            field(node).is_none()
        });
        effects
    }
}

fn origin(assignment: &Node, parameters: &[&str]) -> Origin {
    let Some(value) = assignment.field("right") else { return Origin::Computed };
    let named = |name: &str| Origin::Typed(Annotation::Name(name.into(), Vec::new()));
    match value.kind {
        _ if parameters.contains(&value.text) => Origin::Parameter(value.text.into()),
        _ if assignment.field("type").is_some() => {
            Origin::Typed(Annotation::of(assignment.field("type")))
        }
        "call"
            if ["list", "set", "dict"].contains(&value.field_text("function"))
                && value.field_text("arguments") == "()" =>
        {
            named(value.field_text("function"))
        }
        "none" => Origin::Computed,
        // A filled collection is a table, not state that a caller chooses.
        _ => evaluate(value, &Known::new())
            .filter(|value| value.children().is_empty())
            .map_or(Origin::Computed, |value| Origin::Typed(Annotation::Like(value))),
    }
}
