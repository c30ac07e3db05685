//! The request that opens a method on stand-ins.

use std::collections::BTreeSet;

use serde_json::{Value as Json, json};

use crate::lang::java::resolve::footprint::Footprint;
use crate::lang::java::resolve::receiver::Callee;
use crate::lang::wire;
use crate::value::Binding;

/// A method, and all that it can use.
#[derive(Debug)]
pub struct Entry {
    pub class: String,
    pub method: Callee,
    pub key: String,
    pub parameters: Vec<String>,
    pub footprint: Footprint,
}

impl Entry {
    pub fn request(&self, bundles: Vec<String>, sides: &[&Entry], bindings: &[Binding]) -> Json {
        let all = || sides.iter().map(|side| &side.footprint);
        let real: BTreeSet<_> = all().flat_map(|side| side.methods.keys()).collect();
        // Only what the sides do not share can make them differ.
        let is_shared = |key: &String| {
            all().all(|side| side.methods.get(key) == self.footprint.methods.get(key))
        };
        let root =
            |name: &String| Some(&bindings.iter().find(|binding| binding.name == *name)?.root);
        let literals: BTreeSet<_> = all().flat_map(|side| &side.literals).collect();
        json!({
            "bundles": bundles,
            "class": self.class,
            "method": self.method,
            "roots": self.parameters.iter().map(root).collect::<Vec<_>>(),
            "has_other_owner": sides.iter().any(|side| side.class != self.class),
            "sides": sides.iter().map(|side| &side.key).collect::<Vec<_>>(),
            "focus": real.iter().filter(|key| !is_shared(key)).collect::<Vec<_>>(),
            "real": real,
            "literals": literals.into_iter().map(wire::encode).collect::<Json>(),
        })
    }
}
