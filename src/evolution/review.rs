//! What a branch does to clones: those that it brings or removes, the behaviour that it changes,
//! and the copies that it leaves behind.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use itertools::Itertools;

use super::clones::{Reviewer, Units};
use super::uncovered::Uncovered;
use super::verdicts::{Verdicts, verdicts};
use super::versions::Edits;
use crate::detect::{Basis, Status, Verdict};
use crate::engine::{Engine, Inventory, Suspects};
use crate::error::Halt;
use crate::findings::{Analysis, BlockReport, ClassReport, Duplication, Entry, Gate, Pair};
use crate::lang::Unit;
use crate::reason::Cause;
use crate::source::{Acceptance, Scope, Snapshot};
use crate::value::Executable;

/// Of the family that a new function joins, this many members get a status.
const NAMED_SIBLINGS: usize = 4;

#[derive(Clone, Default)]
pub struct Review {
    /// The executables that the branch touched or that a finding names, and the classes of
    /// its new clones, wrappers and minor ones included.
    pub analysis: Analysis,
    /// The executables of the base that `gone` or `changed` names.
    pub former: Vec<Entry>,
    /// `b` is the side that the branch added or changed.
    pub new: Vec<Pair>,
    pub gone: Vec<Pair>,
    /// `a` is the old version and `b` the new one.
    pub changed: Vec<Pair>,
    /// The ids among `changed` that were not edited themselves, but use something that was.
    pub callers: BTreeSet<String>,
    /// For a caller that changed its behaviour, the edited function that it changed with.
    pub through: BTreeMap<String, String>,
    pub left_behind: BTreeMap<String, Vec<String>>,
    /// Touched executables that the time budget did not reach.
    pub unchecked: Vec<String>,
    /// The changes that no verdict speaks for.
    pub uncovered: Vec<Uncovered>,
    /// For each deleted function among `changed`, the one that answers in its place.
    pub successors: BTreeMap<String, String>,
    /// How many executables the branch added or changed.
    pub touched: usize,
    /// The ids of those whose own text is new.
    pub written: BTreeSet<String>,
    /// The time budget ran out.
    pub is_late: bool,
    /// Of the base and of the head.
    pub inventories: [Inventory; 2],
}

impl Review {
    pub fn accept(&mut self, acceptances: &[Acceptance]) {
        self.analysis.accept(acceptances);
        self.new.retain(|pair| {
            !acceptances.iter().any(|accepted| accepted.holds(&pair.a) && accepted.holds(&pair.b))
        });
    }

    /// Whether its change only follows from that of an edited function, and is shown under that one.
    pub fn is_folded(&self, pair: &Pair) -> bool {
        self.through.contains_key(&pair.b)
            && !self.left_behind.contains_key(&pair.b)
            && !self.is_unexpected(pair)
    }

    /// Whether its author may not know of this change: the edit's own tests miss it, or it is in a
    /// function that was not edited, and is more than the change of an edited one.
    pub fn is_unexpected(&self, pair: &Pair) -> bool {
        let cause = self.through.get(&pair.b);
        let cause = cause.and_then(|id| self.changed.iter().find(|own| own.b == *id));
        let is_more = cause.is_none_or(|cause| pair.now_fails() && !cause.now_fails());
        pair.is_untested || (pair.witness.is_some() && self.callers.contains(&pair.b) && is_more)
    }

    /// Those that changed their behaviour with this function.
    pub fn callers_of(&self, id: &str) -> impl Iterator<Item = &String> {
        let folded = self.changed.iter().filter(|pair| !self.is_unexpected(pair));
        folded
            .map(|pair| &pair.b)
            .filter(move |own| self.through.get(*own).is_some_and(|to| to == id))
    }

    /// The new blocks that stop a push.
    pub fn copied_functions(&self) -> impl Iterator<Item = &BlockReport> {
        self.analysis.blocks.iter().filter(|own| own.copies_a_function())
    }

    pub fn fails(&self, gate: Gate) -> bool {
        match gate {
            Gate::Changed => self.changed.iter().any(|own| own.witness.is_some()),
            Gate::Unchecked => !self.is_complete(),
            _ => (self.new.iter().map(|own| own.verdict))
                .chain(self.copied_functions().map(|own| own.verdict))
                .any(|own| gate.stops(own)),
        }
    }

    /// Whether each edit has a verdict, and each new function ran and was searched for.
    fn is_complete(&self) -> bool {
        let is_open =
            |own: &Pair| own.verdict == Verdict::Unknown && !self.callers.contains(&own.b);
        let is_unrun = |own: &Entry| {
            let id = own.executable.id();
            let is_added = self.written.contains(&id) && self.changed.iter().all(|own| own.b != id);
            is_added && matches!(own.status, Status::Skipped(_))
        };
        let Analysis { entries, problems, unread, .. } = &self.analysis;
        let is_read = problems.is_empty() && unread.0.is_empty() && self.uncovered.is_empty();
        is_read
            && !self.is_late
            && !self.changed.iter().any(is_open)
            && !entries.iter().any(is_unrun)
    }

    /// Of the functions that the branch wrote or edited.
    pub fn duplication(&self) -> Duplication {
        let Analysis { entries, families, blocks, .. } = &self.analysis;
        let siblings =
            families.iter().filter(|own| own.accepted.is_none()).map(|own| &own.members[0]);
        Duplication::of(
            entries
                .iter()
                .map(|own| &own.executable)
                .filter(|own| self.written.contains(&own.id())),
            self.new.iter().map(|own| &own.b).chain(siblings),
            blocks.iter().filter(|own| own.accepted.is_none()).flat_map(|own| &own.members[1..]),
        )
    }

    /// Whether a hook should speak up.
    pub fn is_worth_a_word(&self, gates: &[Gate]) -> bool {
        !(gates.iter().chain([&Gate::Clone]).all(|own| !self.fails(*own))
            && self.left_behind.is_empty()
            && self.unchecked.is_empty()
            && self.analysis.problems.is_empty())
    }

    /// Keeps only what the review of the same code against another base found too.
    pub fn narrow_to(&mut self, other: &Review) {
        self.unchecked.extend(
            self.new.iter().map(|pair| pair.b.clone()).filter(|id| other.unchecked.contains(id)),
        );
        self.new.retain(|pair| other.new.iter().any(|same| same.b == pair.b));
        self.changed.retain(|pair| other.changed.iter().any(|same| same.b == pair.b));
        let is_there = |own: &BlockReport| {
            other.analysis.blocks.iter().any(|same| same.members[1] == own.members[1])
        };
        self.analysis.blocks.retain(is_there);
        self.uncovered.retain(|own| other.uncovered.contains(own));
        self.left_behind.retain(|id, _| other.left_behind.contains_key(id));
    }
}

pub fn review(
    engine: &mut Engine,
    base: Snapshot,
    head: Snapshot,
    scope: &Scope,
) -> Result<Review, Halt> {
    let whole = Scope::default();
    let (old, new) = (engine.inventory(base, &whole)?, engine.inventory(head, &whole)?);
    let (engine, inventories) = (&*engine, [&old, &new]);
    let mut reviewer = Reviewer::new(engine, &old, &new);
    let (touched, mut removed) = touched_and_removed(&reviewer, inventories, scope);
    reviewer.match_by_behaviour(&touched, &mut removed)?;
    let Verdicts { mut edits, uncovered, successors, missed } =
        verdicts(&reviewer, inventories, &removed, scope, false)?;

    let seekers = may_have_gained_clones(&reviewer, &touched, &edits);
    let brought = reviewer.brought(&new, &seekers)?;
    let has_no_clone = |id: &String| brought.iter().all(|(pair, _)| pair.b != *id);
    let seeker_ids = seekers.iter().map(|unit| unit.executable.id());
    let unchecked = seeker_ids.filter(|id| engine.is_late() && has_no_clone(id)).collect();

    let former = [removed.clone(), may_have_lost_clones(&edits)]
        .concat()
        .into_iter()
        .unique_by(|own| own.executable.id())
        .collect_vec();
    let former_suspects = engine.suspects(&old.units, &former)?;
    let mut gone = reviewer.gone(&former, &former_suspects)?;
    let has_changed = |id: &String| {
        edits.changed.iter().any(|own| own.a == *id && own.verdict != Verdict::Equivalent)
    };
    gone.retain(|pair| {
        [&pair.a, &pair.b].iter().all(|id| !missed.contains(id) && !has_changed(id))
    });
    let left_behind = left_behind(&reviewer, inventories, &edits, &former_suspects)?;

    let added = touched.iter().filter(|unit| reviewer.old(unit).is_none());
    let added = added.filter(|unit| has_no_clone(&unit.executable.id())).cloned().collect_vec();
    let families = engine.families_joined(&new, &added);

    let edited = touched.iter().map(|unit| (unit, reviewer.old(unit)));
    let edited = edited.filter(|(unit, old)| old.is_none_or(|old| Unit::is_edited(&[old, unit])));
    let written = edited.clone().map(|own| own.0.executable.id()).collect();
    let mut found = Analysis { families, ..Analysis::default() };
    let edited = edited.filter(|own| has_no_clone(&own.0.executable.id())).collect_vec();
    (found.blocks, found.drifts) = engine.new_blocks(inventories, &edited, &found)?;
    let pasted = found.blocks.iter().filter(|own| own.copies_a_function());
    let pasted = pasted.map(|own| &own.members[1].within).collect_vec();
    found.families.retain(|own| !pasted.contains(&&own.members[0]));

    let siblings =
        found.families.iter().flat_map(|family| family.members.iter().take(NAMED_SIBLINGS));
    let named = (touched.iter().chain(&edits.unseen).map(|unit| unit.executable.id()))
        .chain(brought.iter().map(|(pair, _)| pair.a.clone()))
        .chain(left_behind.values().flatten().chain(siblings).cloned());
    let entries_now = entries(engine, &new, named.collect(), &edits)?;
    let deleted = removed
        .iter()
        .map(|own| own.executable.id())
        .filter(|id| edits.changed.iter().any(|own| own.b == *id));
    let named = gone.iter().flat_map(|pair| [pair.a.clone(), pair.b.clone()]).chain(deleted);
    let former = entries(engine, &old, named.collect(), &edits)?;

    let mut problems = new.problems.clone();
    problems.retain(|path, _| scope.contains(path) && !old.problems.contains_key(path));
    let is_changed =
        |path: &str| engine.workspace().has_changed([&old.snapshot, &new.snapshot], path);
    let worthy = brought.iter().filter(|(pair, minor)| !minor && !pair.delegates);
    // A change that real inputs meet comes first, and one that they never do last.
    edits
        .changed
        .sort_by_key(|pair| pair.typical.map_or(1, |is_typical| 2 * u8::from(!is_typical)));
    let Edits { changed, callers, through, unseen, .. } = edits;
    Ok(Review {
        former,
        new: worthy.map(|(pair, _)| pair.clone()).collect(),
        analysis: Analysis {
            classes: classes(&brought, &entries_now),
            entries: entries_now,
            problems,
            unread: engine.unread(&new.snapshot, scope, is_changed),
            ..found
        },
        gone,
        changed,
        callers,
        through,
        left_behind,
        unchecked,
        uncovered,
        successors,
        touched: touched.len() + unseen.len(),
        written,
        is_late: engine.is_late(),
        inventories: [old, new],
    })
}

/// Only what a change does to behaviour. It looks for no clones.
pub fn check(
    engine: &mut Engine,
    old: &Inventory,
    head: Snapshot,
    tests_all: bool,
) -> Result<Review, Halt> {
    let scope = old.scope.clone();
    let new = engine.inventory(head, &scope)?;
    let reviewer = Reviewer::new(engine, old, &new);
    let (touched, removed) = touched_and_removed(&reviewer, [old, &new], &scope);
    let Verdicts { edits, uncovered, successors, .. } =
        verdicts(&reviewer, [old, &new], &removed, &scope, tests_all)?;
    let Edits { changed, callers, through, .. } = edits;
    let (touched, inventories) = (touched.len(), [old.clone(), new.clone()]);
    Ok(Review {
        changed,
        callers,
        through,
        uncovered,
        successors,
        touched,
        inventories,
        ..Review::default()
    })
}

/// The units of the head that are new or have another fingerprint, and those of the base that it lacks.
fn touched_and_removed(
    reviewer: &Reviewer,
    [old, new]: [&Inventory; 2],
    scope: &Scope,
) -> (Units, Units) {
    let in_scope = |unit: &&Arc<Unit>| scope.contains(&unit.executable.path);
    let is_touched = |unit: &&Arc<Unit>| {
        reviewer
            .old(unit)
            .is_none_or(|old| old.executable.fingerprint != unit.executable.fingerprint)
    };
    // A function in a file that no longer parses is broken, not gone.
    let is_removed = |unit: &&Arc<Unit>| {
        reviewer.now(unit).is_none() && !new.problems.contains_key(&unit.executable.path)
    };
    (
        new.units.iter().filter(in_scope).filter(is_touched).cloned().collect(),
        old.units.iter().filter(in_scope).filter(is_removed).cloned().collect(),
    )
}

/// Whether the new version can have no clone that the old one lacked.
fn is_steady(pair: &Pair, edits: &Edits) -> bool {
    match pair.verdict {
        // On stand-ins a caller's clones are callers too, and have changed with it.
        _ if edits.callers.contains(&pair.b) && pair.basis != Some(Basis::Values) => true,
        // No run told it from its old version, so none will pair it with anything new.
        Verdict::Unknown => pair.inputs > 0 && pair.differing == 0,
        verdict => verdict == Verdict::Equivalent || pair.is_tied,
    }
}

/// Code that behaves as before has the clones that it had, unless it gave up calling one.
fn may_have_gained_clones(reviewer: &Reviewer, touched: &[Arc<Unit>], edits: &Edits) -> Units {
    let steady = edits.changed.iter().filter(|pair| is_steady(pair, edits));
    let steady: HashSet<&String> = steady.map(|pair| &pair.b).collect();
    let may_have_gained = |unit: &&Arc<Unit>| {
        let called = reviewer.old(unit).map_or(0, |old| old.executable.uses.len());
        let id = unit.executable.id();
        !steady.contains(&id)
            || (unit.executable.uses.len() < called && !edits.callers.contains(&id))
    };
    touched.iter().filter(may_have_gained).cloned().collect()
}

/// The old versions of those that changed their behaviour, or may now call their clone.
fn may_have_lost_clones(edits: &Edits) -> Units {
    let altered = edits.edits.iter().zip(&edits.changed).filter(|([old, new], pair)| {
        let calls_more = new.executable.uses.len() > old.executable.uses.len();
        pair.verdict != Verdict::Unknown
            && (!is_steady(pair, edits) || (calls_more && !edits.callers.contains(&pair.b)))
    });
    altered.map(|([old, _], _)| (*old).clone()).collect()
}

/// For each function that changed its behaviour, the clones and siblings that did not follow.
fn left_behind(
    reviewer: &Reviewer,
    inventories: [&Inventory; 2],
    edits: &Edits,
    former_suspects: &Suspects,
) -> Result<BTreeMap<String, Vec<String>>, Halt> {
    let mut left = reviewer.left_behind(&edits.changed, former_suspects)?;
    let is_fix = |pair: &Pair| pair.witness.is_some() && !edits.callers.contains(&pair.b);
    let fixes = edits
        .edits
        .iter()
        .zip(&edits.changed)
        .filter(|(edit, pair)| is_fix(pair) && reviewer.now(edit[0]).is_some());
    let fixes = fixes.map(|(units, _)| *units).collect_vec();
    let siblings =
        reviewer.engine.siblings_left_behind(inventories, &fixes, |unit| reviewer.now(unit))?;
    for ([_, fixed], siblings) in fixes.iter().zip(siblings).filter(|own| !own.1.is_empty()) {
        let known = left.entry(fixed.executable.id()).or_default();
        *known = known.drain(..).chain(siblings).sorted().dedup().collect();
    }
    Ok(left)
}

/// The units with these ids, each with its status. A caller that was passed over does not run for it.
fn entries(
    engine: &Engine,
    inventory: &Inventory,
    ids: HashSet<String>,
    edits: &Edits,
) -> Result<Vec<Entry>, Halt> {
    let unrun: HashSet<_> = edits.passed_over.iter().map(|[_, new]| new.executable.id()).collect();
    let units = inventory.units.iter().filter(|unit| ids.contains(&unit.executable.id()));
    let is_run = |unit: &&Arc<Unit>| !unrun.contains(&unit.executable.id());
    let mut ran =
        engine.run(units.clone().filter(is_run).cloned().collect())?.entries().into_iter();
    let entry = |unit: &Arc<Unit>| match is_run(&unit) {
        true => ran.next(),
        false => {
            let executable = Executable { text: None, ..unit.executable.clone() };
            Some(Entry { executable, status: Status::Skipped(Cause::TooManyCallers.into()) })
        }
    };
    Ok(units.filter_map(entry).collect())
}

/// The brought pairs, grouped by the executable that they repeat.
fn classes(brought: &[(Pair, bool)], entries: &[Entry]) -> Vec<ClassReport> {
    let executables: HashMap<String, _> =
        entries.iter().map(|entry| (entry.executable.id(), &entry.executable)).collect();
    let mut groups: BTreeMap<&String, Vec<Pair>> = BTreeMap::new();
    let members: HashSet<&String> =
        brought.iter().filter(|b| !b.0.delegates).map(|b| &b.0.b).collect();
    // Each executable is in one class at most.
    for (pair, _) in brought.iter().filter(|(pair, _)| !members.contains(&pair.a)) {
        groups.entry(&pair.a).or_default().push(pair.clone());
    }
    let class = |(reference, pairs): (&String, Vec<Pair>)| {
        ClassReport::new(reference, pairs, |id| executables.get(id).copied())
    };
    groups.into_iter().map(class).collect()
}
