//! What gives each top-level name its value.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::statement::{Kind, Statement};
use crate::lang::paths::head;

/// For each name, the statements that bind it, and those that fill or change it while the
/// module loads, directly or through the functions that they call.
pub fn writers(all: &[Statement]) -> BTreeMap<String, Vec<usize>> {
    let mut binders: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (index, statement) in all.iter().enumerate() {
        statement.binds.iter().for_each(|name| binders.entry(name).or_default().push(index));
    }
    let statements = |name: &str| binders.get(name).into_iter().flatten().map(|&index| &all[index]);
    // A call such as `plt.show()` or `timeit(f)` says nothing about `plt` or `f`.
    let holds_data = |name: &str| {
        statements(name).any(|statement| match statement.kind {
            Kind::Import => statement.parts[0].names.imports[0].member.is_some(),
            Kind::Function => statement.parts[0].code.starts_with('@'),
            _ => true,
        })
    };
    let mut writers: BTreeMap<String, Vec<usize>> = BTreeMap::new();
    for (index, statement) in all.iter().enumerate().filter(|(_, top)| top.kind != Kind::Main) {
        let names = statement.parts.iter().map(|part| &part.names);
        let mut changes: Vec<_> =
            names.clone().flat_map(|n| &n.changes).filter(|c| c.at_load).collect();
        let reads = names.flat_map(|names| &names.reads);
        let mut pending: Vec<_> = reads.filter(|read| *read.1).map(|read| head(read.0)).collect();
        let mut called = HashSet::new();
        while let Some(name) = pending.pop() {
            if called.insert(name) {
                let functions = statements(name).filter(|callee| callee.kind != Kind::Other);
                for part in functions.flat_map(|callee| &callee.parts) {
                    changes.extend(part.names.changes.iter().filter(|change| !change.at_load));
                    pending.extend(part.names.reads.keys().map(|path| head(path)));
                }
            }
        }
        let changed = changes.iter().filter(|change| change.certain || holds_data(&change.name));
        let names: BTreeSet<_> =
            changed.map(|change| &change.name).chain(&statement.binds).collect();
        names.into_iter().for_each(|name| writers.entry(name.clone()).or_default().push(index));
    }
    writers
}
