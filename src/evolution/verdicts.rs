//! The first half of a review: what a change does to the behaviour of each function.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use itertools::Itertools;

use super::accounts::Accounts;
use super::changes::Changes;
use super::clones::{Reviewer, Units};
use super::edits::Edit;
use super::texts::{Readings, Texts};
use super::uncovered::Uncovered;
use super::versions::Edits;
use crate::detect::Verdict;
use crate::engine::Inventory;
use crate::error::Halt;
use crate::findings::Pair;
use crate::lang::Unit;
use crate::names::{Arena, Project};
use crate::source::Scope;

pub struct Verdicts<'u> {
    pub edits: Edits<'u>,
    /// The changes that no verdict speaks for.
    pub uncovered: Vec<Uncovered>,
    /// By the id of each deleted function that has one, that of its successor.
    pub successors: BTreeMap<String, String>,
    /// The deleted functions whose loss may have changed something.
    pub missed: Vec<String>,
}

/// `tests_all` also runs the tests that name a function which other runs have settled.
pub fn verdicts<'u>(
    reviewer: &'u Reviewer,
    inventories @ [old, new]: [&'u Inventory; 2],
    removed: &'u Units,
    scope: &Scope,
    tests_all: bool,
) -> Result<Verdicts<'u>, Halt> {
    let engine = reviewer.engine;
    let in_scope = new.units.iter().filter(|unit| scope.contains(&unit.executable.path));
    let versions = in_scope.filter_map(|unit| Some([reviewer.old(unit)?, unit])).collect_vec();
    let (files, arena) = (inventories.map(|own| engine.files(own)), Arena::default());
    let texts =
        Texts { projects: files.each_ref().map(|own| Project::new(&arena, own)), inventories };
    let listed = |unit: &Arc<Unit>| new.units.iter().find(|own| Arc::ptr_eq(own, unit));
    let replaced: Vec<Edit> = removed
        .iter()
        .filter_map(|unit| Some([unit, listed(texts.successor(unit, &versions)?)?]))
        .collect();

    let has_moved = |edit: &&Edit| edit[0].executable.id() != edit[1].executable.id();
    let gone =
        removed.iter().chain(versions.iter().filter(has_moved).map(|edit| edit[0])).collect_vec();
    let is_affected = |[then, now]: &&Edit| {
        let path = &now.executable.path;
        then.executable.fingerprint != now.executable.fingerprint
            && (old.snapshot.files.get(path) != new.snapshot.files.get(path)
                || gone.iter().any(|own| now.executable.mentions(own.executable.short_name())))
    };
    let mut readings = Readings::default();
    versions
        .iter()
        .filter(is_affected)
        .for_each(|edit| _ = texts.read(*edit, false, &mut readings));
    replaced.iter().for_each(|edit| _ = texts.read(*edit, true, &mut readings));
    let broken = gone
        .iter()
        .filter_map(|unit| Some((unit.executable.id(), texts.broken_import(unit)?)))
        .collect_vec();
    readings.dangling.extend(broken);

    let partner = |side: usize, unit: &Unit| match side {
        0 => reviewer.now(unit).or_else(|| Some(replaced.iter().find(|own| **own[0] == *unit)?[1])),
        _ => reviewer.old(unit),
    };
    let changes = Changes::of(engine, inventories, partner);
    let mut accounts = Accounts { engine, inventories, changes, reaches: HashMap::new(), readings };
    let mut edits = Edits::judge(&mut accounts, versions, &replaced, tests_all)?;
    let mut uncovered = accounts.uncovered(&edits.changed, scope);

    // A row for a deleted function goes by that one's id.
    let successors: BTreeMap<_, _> =
        replaced.iter().map(|edit| edit.map(|own| own.executable.id()).into()).collect();
    for pair in edits.changed.iter_mut().filter(|own| successors.contains_key(&own.a)) {
        pair.b = pair.a.clone();
    }
    for unit in &gone {
        let id = unit.executable.id();
        if let Some(dangling) = accounts
            .readings
            .dangling
            .get(&id)
            .filter(|_| edits.changed.iter().all(|own| own.a != id))
        {
            let now = reviewer.now(unit).unwrap_or(unit).executable.id();
            edits.changed.push(dangling.verdict(&Pair::unknown([id.clone(), now], "")));
            uncovered.retain(|own| own.id.as_ref() != Some(&id));
        }
    }
    let is_missed = |unit: &&Arc<Unit>| {
        let (id, rows) = (
            unit.executable.id(),
            edits.edits.iter().chain(&edits.passed_over).zip(&edits.changed),
        );
        let mut callers = rows.filter(|(edit, _)| edit[0].executable.calls(&unit.executable));
        match edits.changed.iter().find(|own| own.a == id) {
            Some(own) => {
                own.verdict != Verdict::Equivalent || callers.any(|own| own.1.witness.is_some())
            }
            None => {
                !texts.is_plain(unit) || callers.any(|own| own.1.verdict != Verdict::Equivalent)
            }
        }
    };
    let missed = removed.iter().filter(is_missed).map(|own| own.executable.id()).collect();
    Ok(Verdicts { edits, uncovered, successors, missed })
}
