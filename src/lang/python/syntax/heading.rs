//! The part of a definition that counts while its module loads.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::grammar::Node;
use crate::value::Digest;

/// They only wrap their function.
const PLAIN_DECORATORS: [&str; 8] = [
    "abstractmethod",
    "cached_property",
    "classmethod",
    "deleter",
    "override",
    "property",
    "setter",
    "staticmethod",
];

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Heading {
    pub digest: Digest,
    /// It only binds its name, and Python itself does not look for that name.
    pub is_inert: bool,
    /// Covers a method's assignments to attributes, if it has any. Stand-ins take their types from those.
    pub fields: Option<Digest>,
}

impl Heading {
    /// `None` for what is neither a function nor a module's constant.
    pub fn of(node: &Node, in_class: bool) -> Option<Heading> {
        let definition = node.undecorated();
        if definition.kind != "function_definition" {
            let assignment =
                node.first().filter(|first| first.kind == "assignment" && !in_class)?;
            let name = assignment.field("left").filter(|left| left.kind == "identifier")?;
            let is_inert =
                !is_special(name.text) && !holds(assignment.field("right")?, "identifier");
            return is_inert.then(|| Heading { digest: node.digest(), is_inert, fields: None });
        }
        let decorators = node.parts().filter(|part| part.kind == "decorator");
        let signature =
            definition.children.iter().filter(|part| part.role != "body" && part.kind != "comment");
        let pieces = decorators.chain(signature).collect_vec();
        let mut assignments = Vec::new();
        definition.walk(&mut |inner| {
            let sets_attribute = inner.kind == "assignment"
                && inner.field("left").is_some_and(|left| left.kind == "attribute");
            assignments.extend(sets_attribute.then(|| inner.digest()));
            in_class
        });
        Some(Heading {
            fields: (!assignments.is_empty()).then(|| Digest::of(&assignments)),
            digest: Digest::of(&pieces.iter().map(|piece| piece.digest()).collect_vec()),
            is_inert: node.decorators().iter().all(|name| PLAIN_DECORATORS.contains(name))
                && !is_special(definition.field_text("name"))
                && !pieces.iter().any(|piece| holds(piece, "call")),
        })
    }
}

fn is_special(name: &str) -> bool {
    name.starts_with("__") && name.ends_with("__")
}

fn holds(node: &Node, kind: &str) -> bool {
    let mut found = false;
    node.walk(&mut |inner| {
        found |= inner.kind == kind;
        !found
    });
    found
}
