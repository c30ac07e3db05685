//! The verdict on two clones once their text and planted faults have had their say.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::database::Database;
use super::faults::{Unshared, earn};
use super::files::contents_of;
use super::planter::{Claim, Located};
use super::verdicts::Units;
use crate::detect::{Diff, Judgement, Purpose, or_by_text};
use crate::error::Halt;
use crate::lang::Unit;
use crate::source::Snapshot;
use crate::value::ItemKind;

/// Where a unit's own text stands.
pub fn locate(db: &Database, snapshot: &Snapshot, unit: &Unit) -> Option<Located> {
    let path = unit.executable.path.clone();
    let contents = contents_of(db, snapshot, &path)?;
    Some(Located { index: contents.of(&unit.executable)?, path, contents })
}

/// `judgement` is what `judge` gave for these units.
pub fn settle(
    db: &Database,
    units: Units,
    judgement: Arc<Judgement>,
    purpose: Purpose,
) -> Result<Arc<Judgement>, Halt> {
    let judgement = or_by_text(judgement, units.map(|unit| &unit.executable), purpose);
    if !judgement.claims_sameness() || matches!(purpose, Purpose::Revision | Purpose::Recheck) {
        return Ok(judgement);
    }
    let placed = units.map(|unit| {
        let revision = db.homes.of(unit)?;
        Some((locate(db, &revision.snapshot, unit)?, revision))
    });
    let [Some((a, first)), Some((b, second))] = placed else {
        let is_same = units[0].executable.is_copy_of(&units[1].executable)
            || units[0].subject == units[1].subject;
        return Ok(if is_same {
            judgement
        } else {
            Arc::new(judgement.provided("in these runs, where no fault could be planted"))
        });
    };
    let claim = Claim { units, revisions: [first, second], purpose, judgement: &judgement };
    let unshared = unshared([a, b], units[0].executable.is_copy_of(&units[1].executable));
    earn(db, &claim, &unshared).map(Arc::new)
}

/// The two functions, and each two definitions of their files that they name in the same place.
fn unshared(own: [Located; 2], are_copies: bool) -> Unshared {
    let mut pairs = vec![own];
    let (mut rebound, mut next) = (BTreeSet::new(), 0);
    while let Some(pair) = pairs.get(next).cloned() {
        for names in Diff::of(pair.each_ref().map(Located::item), false, &Default::default()).names
        {
            let [Some(a), Some(b)] = [0, 1].map(|side| definition(&pair[side], names[side])) else {
                continue;
            };
            let is_known =
                |known: &[Located; 2]| known[0].index == a.index && known[1].index == b.index;
            let is_import = [&a, &b].iter().any(|own| own.item().kind == ItemKind::Import);
            if is_import {
                // Their text says that copies mean the same by it.
                let is_same = a.item().digest == b.item().digest && a.path == b.path;
                rebound.extend(names.into_iter().filter(|_| !is_same && !are_copies));
            } else if (&a.path, a.index) != (&b.path, b.index) && !pairs.iter().any(is_known) {
                pairs.push([a, b]);
            }
        }
        next += 1;
    }
    Unshared { items: pairs.into_iter().map(|pair| pair.map(Some)).collect(), rebound }
}

/// What a name means to an item: a member of its own class, or else something at the top of its file.
fn definition(user: &Located, name: u32) -> Option<Located> {
    let items = user.contents.items.iter().enumerate().filter(|(at, item)| {
        let defines =
            !matches!(item.kind, ItemKind::Class | ItemKind::Statement) && item.binds.len() == 1;
        // The first value of a field is its constructor's business, unless it is a constant.
        let own_name = item.name.rsplit('.').next().unwrap_or_default();
        let is_state = item.kind == ItemKind::Definition
            && item.outer.is_some()
            && own_name.contains(char::is_lowercase);
        defines
            && !is_state
            && item.binds.contains(&name)
            && *at != user.index
            && [None, user.item().outer].contains(&item.outer)
    });
    let found: Vec<_> = items.collect();
    // Of several overloads, only the compiler knows which one is meant.
    matches!(found[..], [_]).then(|| user.beside(found[0].0))
}
