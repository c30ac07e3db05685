//! The request that opens a function on stand-ins.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::hooks::{Hooked, HookedCode, Probed};
use crate::lang::javascript::resolve::footprint::Footprint;
use crate::lang::javascript::syntax::function::Function;
use crate::lang::javascript::syntax::summary::Summary;
use crate::value::{Binding, Declared, Passing};
use crate::worker::wire;

/// A function, and all that it can use.
#[derive(Debug)]
pub struct Entry {
    pub path: String,
    pub summary: Arc<Summary>,
    pub index: usize,
    pub footprint: Footprint,
}

impl Entry {
    pub fn function(&self) -> &Function {
        &self.summary.functions[self.index]
    }

    /// Its own, then that of each statement.
    fn code(&self, known: &HookedCode) -> Vec<Option<Arc<Hooked>>> {
        let statements = self.footprint.statements.iter().map(|statement| statement.text());
        [self.function().code.text.clone()]
            .into_iter()
            .chain(statements)
            .map(|text| known.of(&text))
            .collect()
    }

    pub fn request(&self, sides: &[&Entry], bindings: &[Binding], known: &HookedCode) -> Json {
        let (function, code) = (self.function(), self.code(known));
        let other = sides.iter().find(|side| !std::ptr::eq(**side, self)).unwrap_or(&self);
        let other_code = other.code(known);
        let (ours, theirs) = (functions(&code), functions(&other_code));
        let mut request = self.footprint.layout.clone();
        for (at, statement) in self.footprint.statements.iter().enumerate() {
            request["statements"][at]["code"] =
                json!(code[at + 1].as_ref().map(|hooked| &hooked.code));
            request["statements"][at]["path"] = json!(statement.path);
        }
        let slot = |(declared, given): (&Declared, Passing)| {
            let binding = bindings.iter().find(|binding| binding.name == declared.name)?;
            let lent = other
                .function()
                .declared
                .iter()
                .position(|one| one.annotation == binding.annotation);
            let borrowed = lent
                .filter(|_| !binding.annotation.is_empty())
                .map(|at| &other.footprint.layout["target"]["hints"][at]);
            Some(
                json!({"root": binding.root, "optional": binding.optional, "spread": given == Passing::Spread, "borrowed": borrowed}),
            )
        };
        let passings = function.parameters.iter().map(|given| given.0.passing);
        let target = &mut request["target"];
        target["code"] = json!(code[0].as_ref().map(|hooked| &hooked.code));
        // Two clones may well stand behind different guards.
        let are_versions = sides.len() == 2
            && (&other.path, &other.function().name) == (&self.path, &function.name);
        match function
            .wrappers
            .as_ref()
            .filter(|_| are_versions)
            .and_then(|own| known.of(&own.text))
        {
            Some(hooked) => target["wrappers"]["code"] = json!(hooked.code),
            None => target["wrappers"] = Json::Null,
        }
        target["path"] = json!(self.path);
        target["strict"] = json!(self.summary.is_module);
        target["slots"] = json!(function.declared.iter().zip(passings).map(slot).collect_vec());
        request["own"] = json!(functions(&code[..1]).values().collect_vec());
        request["other_side"] = json!(functions(&other_code[..1]).keys().collect_vec());
        request["changes_packages"] = self.footprint.changes_packages.into();
        request["other_types"] = other.footprint.layout["types"].clone();
        // Only what the sides do not share can make them differ.
        request["focus"] =
            json!(ours.values().filter(|one| !theirs.contains_key(&one.number)).collect_vec());
        let defaulted =
            code.iter().chain(&other_code).flatten().flat_map(|hooked| &hooked.defaulted);
        request["defaulted"] = json!(defaulted.collect::<BTreeSet<_>>());
        let members = sides.iter().flat_map(|side| &side.function().code.names.fields);
        request["fields"] = json!(members.collect::<BTreeSet<_>>());
        let literals: BTreeSet<_> =
            sides.iter().flat_map(|side| &side.footprint.literals).collect();
        request["literals"] = literals.into_iter().map(wire::encode).collect();
        request
    }
}

fn functions(code: &[Option<Arc<Hooked>>]) -> BTreeMap<u64, &Probed> {
    let all = code.iter().flatten().flat_map(|hooked| &hooked.functions);
    all.map(|function| (function.number, function)).collect()
}
