//! The request that opens a method on stand-ins.

use std::collections::BTreeSet;

use serde_json::{Value as Json, json};

use crate::lang::java::resolve::footprint::Footprint;
use crate::lang::java::resolve::receiver::Callee;
use crate::value::Binding;
use crate::worker::wire;

/// A method, and all that it can use.
#[derive(Clone, Debug)]
pub struct Entry {
    pub class: String,
    pub method: Callee,
    pub key: String,
    pub parameters: Vec<String>,
    /// Where each statement starts, in the code that the compiler gets.
    pub lines: Vec<usize>,
    pub footprint: Footprint,
}

impl Entry {
    pub fn request(&self, bundles: Vec<String>, sides: &[&Entry], bindings: &[Binding]) -> Json {
        let all = || sides.iter().map(|side| &side.footprint);
        // Only what the sides do not share can make them differ.
        let is_shared = |method: &&_| all().all(|side| side.methods.contains(method));
        let focus = all().flat_map(|side| &side.methods).filter(|method| !is_shared(method));
        let root =
            |name: &String| Some(&bindings.iter().find(|binding| binding.name == *name)?.root);
        let literals: BTreeSet<_> = all().flat_map(|side| &side.literals).collect();
        json!({
            "bundles": bundles,
            "class": self.class,
            "method": self.method,
            "lines": self.lines,
            "roots": self.parameters.iter().map(root).collect::<Vec<_>>(),
            "has_other_owner": sides.iter().any(|side| side.class != self.class),
            "sides": sides.iter().map(|side| &side.key).collect::<Vec<_>>(),
            "focus": focus.map(|method| &method.0).collect::<BTreeSet<_>>(),
            "literals": literals.into_iter().map(wire::encode).collect::<Json>(),
        })
    }
}
