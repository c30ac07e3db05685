//! Everything that differs between two revisions, item by item and file by file.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use itertools::Itertools;

use crate::engine::{Engine, Inventory, Located};
use crate::lang::Unit;
use crate::value::{Item, ItemKind, align};

/// An item that only one revision has, or that each has in another form. A function that is a unit
/// in both is none: it has a verdict of its own.
pub struct Change {
    pub versions: [Option<Located>; 2],
    /// For a function that was added or deleted.
    pub unit: Option<Arc<Unit>>,
    /// For an import: whether the code of its file mentions its name, on each side.
    pub is_mentioned: [bool; 2],
}

impl Change {
    /// The new version if there is one.
    pub fn latest(&self) -> &Located {
        self.versions.iter().flatten().last().expect("a change has a version")
    }

    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.versions.iter().flatten().map(Located::item)
    }

    /// The side that has it, if only one does.
    pub fn only_side(&self) -> Option<usize> {
        self.versions.iter().positions(Option::is_some).exactly_one().ok()
    }
}

#[derive(Default)]
pub struct Changes {
    pub items: Vec<Change>,
    /// The source files that differ.
    pub paths: BTreeSet<String>,
    /// The other files that do, each with its first changed line.
    pub data: Vec<(String, u32)>,
    /// The names of what has only moved to another file.
    pub moved: BTreeSet<u32>,
    /// For each side, the items that hold a unit, by their file.
    pub holders: [BTreeSet<(String, usize)>; 2],
}

impl Changes {
    /// `partner` gives the other version of a unit of one side.
    pub fn of<'u>(
        engine: &Engine,
        inventories: [&Inventory; 2],
        partner: impl Fn(usize, &Unit) -> Option<&'u Arc<Unit>>,
    ) -> Changes {
        let [old, new] = inventories.map(|inventory| &inventory.snapshot.files);
        let is_test = |path: &&String| inventories.iter().any(|own| own.tests.contains(path));
        let differing =
            old.keys().merge(new.keys()).dedup().filter(|path| old.get(*path) != new.get(*path));
        let differing =
            differing.filter(|path| !is_test(path) && !inventories[1].problems.contains_key(*path));
        let paths = differing.cloned().collect_vec();
        let (mut changes, mut unread) = (Changes::default(), Vec::new());
        let units =
            inventories.map(|own| own.units.iter().into_group_map_by(|unit| &unit.executable.path));
        for (path, contents) in paths.iter().zip(engine.contents(inventories, &paths)) {
            if contents
                .iter()
                .zip([old, new])
                .any(|(own, files)| own.is_none() && files.contains_key(path))
            {
                unread.push(path.clone());
                continue;
            }
            let mut others = [Vec::new(), Vec::new()];
            let mentions = contents.each_ref().map(|own| {
                let code = own
                    .iter()
                    .flat_map(|own| &own.items)
                    .filter(|item| item.kind != ItemKind::Import);
                code.flat_map(|item| item.mentions.iter().copied()).collect::<BTreeSet<_>>()
            });
            for (side, contents) in
                contents.into_iter().enumerate().filter_map(|(side, own)| Some((side, own?)))
            {
                let own = units[side].get(path).into_iter().flatten();
                let own: HashMap<_, _> =
                    own.filter_map(|unit| Some((contents.of(&unit.executable)?, *unit))).collect();
                for index in 0..contents.items.len() {
                    let located = Located { path: path.clone(), contents: contents.clone(), index };
                    let Some(unit) = own.get(&index) else {
                        others[side].push(located);
                        continue;
                    };
                    let around =
                        std::iter::successors(located.item().outer, |&at| contents.items[at].outer);
                    changes.holders[side].extend(around.map(|at| (path.clone(), at)));
                    match partner(side, unit) {
                        None => changes.items.push(Change {
                            versions: alone(side, located),
                            unit: Some((*unit).clone()),
                            is_mentioned: [false; 2],
                        }),
                        Some(other) if other.executable.path != *path => {
                            changes.moved.extend(&located.item().binds)
                        }
                        Some(_) => {}
                    }
                }
            }
            for versions in paired(others) {
                let names =
                    versions.iter().flatten().flat_map(|own| &own.item().binds).collect_vec();
                let is_mentioned =
                    mentions.each_ref().map(|all| names.iter().any(|name| all.contains(name)));
                changes.items.push(Change { versions, unit: None, is_mentioned });
            }
        }
        changes.drop_moved();
        changes.data =
            engine.workspace().changed_data(inventories.map(|own| &*own.snapshot), unread);
        Changes { paths: paths.into_iter().collect(), ..changes }
    }

    /// A definition that left one file for another, word for word, has not changed.
    fn drop_moved(&mut self) {
        let key = |change: &Change| {
            let item = change.latest().item();
            let can_move = change.unit.is_none()
                && !matches!(item.kind, ItemKind::Import | ItemKind::Statement);
            change
                .only_side()
                .filter(|_| can_move)
                .map(|side| (side, item.name.clone(), item.digest))
        };
        let all: BTreeSet<_> = self.items.iter().filter_map(key).collect();
        let has_moved = |change: &mut Change| {
            key(change).is_some_and(|(side, name, digest)| all.contains(&(1 - side, name, digest)))
        };
        for change in self.items.extract_if(.., has_moved) {
            self.moved.extend(&change.latest().item().binds);
        }
    }
}

fn alone(side: usize, located: Located) -> [Option<Located>; 2] {
    let mut versions = [None, None];
    versions[side] = Some(located);
    versions
}

/// The items of one file that are not as they were. The order of statements counts, and no other.
fn paired(sides: [Vec<Located>; 2]) -> Vec<[Option<Located>; 2]> {
    let is_statement = |own: &Located| own.item().kind == ItemKind::Statement;
    let [(ours, mut old), (theirs, mut new)] =
        sides.map(|side| side.into_iter().partition::<Vec<_>, _>(is_statement));
    let identity = |own: &Located| (own.item().kind, own.item().name.clone(), own.item().digest);
    let mut unmatched = old.iter().map(identity).counts();
    new.retain(|own| {
        unmatched.get_mut(&identity(own)).filter(|left| **left > 0).map(|left| *left -= 1).is_none()
    });
    old.retain(|own| {
        unmatched.get_mut(&identity(own)).filter(|left| **left > 0).map(|left| *left -= 1).is_some()
    });
    for step in align([ours.len(), theirs.len()], |a, b| {
        u32::from(ours[a].item().digest == theirs[b].item().digest)
    }) {
        match step {
            [Some(a), None] => old.push(ours[a].clone()),
            [None, Some(b)] => new.push(theirs[b].clone()),
            _ => {}
        }
    }
    let mut found = Vec::new();
    for own in new {
        let is_namesake = |other: &Located| {
            (other.item().kind, &other.item().name) == (own.item().kind, &own.item().name)
        };
        found.push([old.iter().position(is_namesake).map(|at| old.remove(at)), Some(own)]);
    }
    found.extend(old.into_iter().map(|own| alone(0, own)));
    found
}
