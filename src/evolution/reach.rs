//! Which changes bear on a function through its own text: those that it names, directly or by way of
//! definitions that have no verdict of their own.

use std::collections::BTreeSet;

use super::changes::{Change, Changes};
use super::edits::Edit;
use crate::engine::{Located, Unshared};
use crate::value::{ItemKind, name_hash};

#[derive(Clone, Default)]
pub struct Reach {
    /// The function's own versions first. Empty if its text cannot be found.
    pub unshared: Unshared,
    /// Both by their index in `Changes`.
    pub changes: BTreeSet<usize>,
    pub data: BTreeSet<usize>,
}

impl Reach {
    pub fn of(changes: &Changes, own: [Located; 2], edit: Edit) -> Reach {
        let mut reach = Reach::default();
        let mut names: BTreeSet<u32> =
            own.iter().flat_map(|side| &side.item().mentions).copied().collect();
        let mut paths: BTreeSet<&String> = own.iter().map(|side| &side.path).collect();
        reach.unshared.items.push(own.clone().map(Some));
        for around in surroundings(&own) {
            let is_it = |change: &Change| {
                let mut sides = change
                    .versions
                    .iter()
                    .zip(&around)
                    .filter_map(|(a, b)| a.as_ref().zip(b.as_ref()));
                sides.any(|(a, b)| (&a.path, a.index) == (&b.path, b.index))
            };
            names.extend(around.iter().flatten().flat_map(|side| &side.item().mentions));
            reach.changes.extend((0..changes.items.len()).filter(|&at| is_it(&changes.items[at])));
            reach.unshared.items.push(around);
        }
        // Functions are left out, since each that is a unit is judged by itself.
        let mut steady: Vec<_> = (own.iter().flat_map(|side| &side.contents.items))
            .filter(|item| matches!(item.kind, ItemKind::Definition | ItemKind::Import))
            .collect();
        loop {
            let known = (names.len(), reach.changes.len());
            let named: Vec<_> =
                steady.extract_if(.., |item| !item.binds.is_disjoint(&names)).collect();
            names.extend(named.iter().flat_map(|item| &item.mentions));
            for (at, change) in changes.items.iter().enumerate() {
                let Located { path, .. } = change.latest();
                let is_in_sight = match &change.unit {
                    _ if change.latest().item().kind == ItemKind::Import => paths.contains(path),
                    Some(unit) => {
                        paths.contains(path)
                            || edit.iter().any(|own| own.executable.calls(&unit.executable))
                    }
                    None => true,
                };
                if is_in_sight
                    && change.items().any(|item| !item.binds.is_disjoint(&names))
                    && reach.changes.insert(at)
                {
                    names.extend(change.items().flat_map(|item| &item.mentions));
                    paths.insert(path);
                    reach.add(change, changes);
                }
            }
            if known == (names.len(), reach.changes.len()) {
                break;
            }
        }
        let is_named = |&at: &usize| {
            names.contains(&name_hash(changes.data[at].0.rsplit('/').next().unwrap_or_default()))
        };
        Reach { data: (0..changes.data.len()).filter(is_named).collect(), ..reach }
    }

    fn add(&mut self, change: &Change, changes: &Changes) {
        match change.latest().item() {
            item if item.kind == ItemKind::Import => {
                let names = item.binds.difference(&changes.moved);
                self.unshared.rebound.extend(names.filter(|_| change.is_mentioned == [true; 2]))
            }
            _ => self.unshared.items.push(change.versions.clone()),
        }
    }

    /// Whether the syntax shows that nothing within reach has changed.
    pub fn is_steady(&self) -> bool {
        self.data.is_empty()
            && !self.unshared.items.is_empty()
            && self.unshared.places(true, false).is_empty()
    }
}

/// The classes around a function, and the call that it is handed to, as each side has them.
pub fn surroundings(own: &[Located; 2]) -> Vec<[Option<Located>; 2]> {
    let [ours, theirs] = own.each_ref().map(|side| {
        let has_no_name = side.item().name.ends_with('.');
        let around = std::iter::successors(side.item().outer, |&at| side.contents.items[at].outer);
        let around = around.map(|at| side.beside(at));
        around
            .filter(|outer| has_no_name || outer.item().kind == ItemKind::Class)
            .collect::<Vec<_>>()
    });
    let level = |at: usize| [&ours, &theirs].map(|side| side.get(at).cloned());
    let differs = |both: &[Option<Located>; 2]| {
        let [a, b] = both.each_ref().map(|side| side.as_ref().map(|own| own.item().digest));
        a != b
    };
    (0..ours.len().max(theirs.len())).map(level).filter(differs).collect()
}
