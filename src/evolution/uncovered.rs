//! The changes that no verdict speaks for.

use std::collections::BTreeSet;

use serde::Serialize;

use super::accounts::Accounts;
use super::changes::Change;
use crate::detect::Verdict;
use crate::engine::Located;
use crate::findings::Pair;
use crate::source::Scope;
use crate::value::ItemKind;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Uncovered {
    pub path: String,
    /// In the old version, for what was removed.
    pub line: u32,
    /// Such as "RATES is changed".
    pub what: String,
    /// That of a deleted function.
    pub id: Option<String>,
    #[serde(skip)]
    pub is_removed: bool,
}

impl Accounts<'_> {
    /// `changed` holds the verdicts on the edits.
    pub fn uncovered(&self, changed: &[Pair], scope: &Scope) -> Vec<Uncovered> {
        let (mut items, mut data) = (BTreeSet::<usize>::new(), BTreeSet::<usize>::new());
        for (pair, reach) in
            changed.iter().filter_map(|pair| Some((pair, self.reaches.get(&pair.a)?)))
        {
            let names = |path: &str, lines: std::ops::RangeInclusive<u32>| {
                pair.blind
                    .as_ref()
                    .is_some_and(|blind| blind.path == path && lines.contains(&blind.line))
            };
            let is_settled =
                pair.witness.is_some() || pair.is_tied || pair.verdict == Verdict::Equivalent;
            let is_named = |own: &Located| {
                let lines =
                    || own.item().clauses.iter().map(|clause| clause.line).chain([own.item().line]);
                let last = if own.item().kind == ItemKind::Class {
                    own.item().line
                } else {
                    own.item().last_line
                };
                names(&own.path, lines().min().unwrap_or(0)..=last)
            };
            items.extend(reach.changes.iter().filter(|&&at| {
                let change = &self.changes.items[at];
                // A witness says that the function has changed, and nothing of one that is gone.
                let is_hidden = change.unit.is_some() && pair.verdict != Verdict::Equivalent;
                !is_hidden && (is_settled || change.versions.iter().flatten().any(is_named))
            }));
            data.extend(
                reach
                    .data
                    .iter()
                    .filter(|&&at| is_settled || names(&self.changes.data[at].0, 0..=u32::MAX)),
            );
        }
        let open = self.changes.items.iter().enumerate().filter(|(at, _)| !items.contains(at));
        let open = open.filter_map(|(_, change)| self.describe(change));
        let files = self.changes.data.iter().enumerate().filter(|(at, _)| !data.contains(at));
        let files = files.map(|(_, (path, line))| Uncovered {
            path: path.clone(),
            line: *line,
            what: "the file is changed".into(),
            id: None,
            is_removed: !self.inventories[1].snapshot.data.contains(path),
        });
        let files =
            files.filter(|own| self.engine.is_own_data(self.inventories[1], scope, &own.path));
        let mut all: Vec<_> = open.filter(|own| scope.contains(&own.path)).chain(files).collect();
        all.sort();
        all.dedup();
        all
    }

    /// `None` for a change that does nothing by itself, or that another finding stands for.
    fn describe(&self, change: &Change) -> Option<Uncovered> {
        let (own, item) = (change.latest(), change.latest().item());
        let is_scanned =
            self.inventories.iter().any(|inventory| inventory.scanned.contains(&own.path));
        let side = change.only_side();
        let is_part = item.outer.is_some_and(|outer| {
            let whole = |other: &Change| {
                other.only_side() == side
                    && (&other.latest().path, other.latest().index) == (&own.path, outer)
            };
            side.is_some() && change.unit.is_none() && self.changes.items.iter().any(whole)
        });
        let holds_units = side.is_some_and(|side| {
            self.changes.holders[side].contains(&(own.path.clone(), own.index))
        });
        let is_harmless = match (&change.unit, item.kind) {
            (Some(unit), _) => side == Some(1) || unit.executable.text.is_none(),
            (None, ItemKind::Import) => self.is_harmless_import(change),
            (None, ItemKind::Statement) => holds_units,
            (None, _) => holds_units || (side == Some(1) && self.serves_new_code(change)),
        };
        let verb = [("removed", Some(0)), ("added", Some(1)), ("changed", None)]
            .into_iter()
            .find(|own| own.1 == side)?
            .0;
        let what = match (&change.unit, item.kind) {
            (Some(unit), _) => format!("{} is deleted", unit.executable.name),
            (None, ItemKind::Import) => format!("the import of {} is {verb}", item.name),
            (None, ItemKind::Class) if side.is_none() => {
                format!("the heading of {} is changed", item.name)
            }
            (None, ItemKind::Statement) if !item.clauses.is_empty() => {
                format!("the statement `{}` is {verb}", item.name)
            }
            (None, _) => format!("{} is {verb}", item.name.trim_end_matches('.')),
        };
        let id = change.unit.as_ref().map(|unit| unit.executable.id());
        (is_scanned && !is_part && !is_harmless).then(|| Uncovered {
            path: own.path.clone(),
            line: item.line,
            what,
            id,
            is_removed: side == Some(0),
        })
    }

    /// One that comes and goes with the code that needs it. An import that nothing mentions may be
    /// there for what its module does.
    fn is_harmless_import(&self, change: &Change) -> bool {
        let (binds, is_mentioned) = (&change.latest().item().binds, change.is_mentioned);
        let has_come_or_gone = |other: &Change| {
            let item = other.latest().item();
            item.kind != ItemKind::Import
                && other.only_side() == change.only_side()
                && !item.binds.is_disjoint(binds)
        };
        !binds.is_disjoint(&self.changes.moved)
            || change.only_side().is_some_and(|side| {
                (is_mentioned[side] && !is_mentioned[1 - side])
                    || self.changes.items.iter().any(has_come_or_gone)
            })
    }

    /// Whether an added function or definition names it. Else only a framework can make use of it.
    fn serves_new_code(&self, change: &Change) -> bool {
        let binds = &change.latest().item().binds;
        let added = self.changes.items.iter().filter(|other| !std::ptr::eq(*other, change));
        let mut added = added.filter_map(|other| other.versions[1].as_ref()).map(Located::item);
        let edited =
            self.reaches.values().filter_map(|reach| reach.unshared.items.first()?[1].as_ref());
        added.any(|item| item.kind != ItemKind::Import && !item.mentions.is_disjoint(binds))
            || edited.map(Located::item).any(|item| !item.mentions.is_disjoint(binds))
    }
}
