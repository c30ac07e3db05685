//! What a branch does to clones: those that it brings or removes, the behaviour that it changes,
//! and the copies that it leaves behind.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use itertools::Itertools;

use super::accounts::Accounts;
use super::changes::Changes;
use super::matching::predecessors;
use super::relatives::suspects;
use super::uncovered::Uncovered;
use super::versions::Edits;
use crate::detect::{Basis, Purpose, Status, Verdict};
use crate::engine::{Engine, Inventory};
use crate::error::Halt;
use crate::findings::{Analysis, ClassReport, Entry, Pair};
use crate::lang::Unit;
use crate::reason::{Cause, Reason};
use crate::source::{Acceptance, Scope, Snapshot};
use crate::value::Executable;

const TESTED_PAIR_LIMIT: usize = 2;
const SIBLING_LIMIT: usize = 64;
/// Of the family that a new function joins, this many members get a status.
const NAMED_SIBLINGS: usize = 4;
#[derive(Clone, Default)]
pub struct Review {
    /// The executables that the branch touched or that a finding names, and the classes of
    /// its new clones, wrappers and minor ones included.
    pub analysis: Analysis,
    /// The executables of the base that `gone` names.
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
    /// How many executables the branch added or changed.
    pub touched: usize,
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
        self.through.contains_key(&pair.b) && !self.left_behind.contains_key(&pair.b)
    }

    /// Those that changed their behaviour with this function.
    pub fn callers_of(&self, id: &str) -> impl Iterator<Item = &String> {
        self.through.iter().filter(move |(_, callee)| *callee == id).map(|(caller, _)| caller)
    }

    /// Whether a hook should speak up.
    pub fn is_worth_a_word(&self) -> bool {
        !(self.new.is_empty()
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
        self.uncovered.retain(|own| other.uncovered.contains(own));
        self.left_behind.retain(|id, _| other.left_behind.contains_key(id));
    }
}

type Units = Vec<Arc<Unit>>;
/// Two clones, and the evidence.
type Proven = ([Arc<Unit>; 2], Pair);

struct Reviewer<'e> {
    engine: &'e Engine,
    /// By id: each executable's version in the other revision.
    before: HashMap<String, Arc<Unit>>,
    after: HashMap<String, Arc<Unit>>,
}

pub fn review(
    engine: &mut Engine,
    base: Snapshot,
    head: Snapshot,
    scope: &Scope,
) -> Result<Review, Halt> {
    let whole = Scope::default();
    let (old, new) = (engine.inventory(base, &whole)?, engine.inventory(head, &whole)?);
    let mut reviewer = Reviewer::new(engine, &old, &new);
    let in_scope = |unit: &&Arc<Unit>| scope.contains(&unit.executable.path);
    let is_touched = |unit: &&Arc<Unit>| {
        reviewer
            .old(unit)
            .is_none_or(|old| old.executable.fingerprint != unit.executable.fingerprint)
    };
    let touched: Units = new.units.iter().filter(in_scope).filter(is_touched).cloned().collect();
    let mut removed: Units = old.units.iter().filter(in_scope).cloned().collect();
    // A function in a file that no longer parses is broken, not gone.
    removed.retain(|unit| {
        reviewer.now(unit).is_none() && !new.problems.contains_key(&unit.executable.path)
    });
    reviewer.match_by_behaviour(&touched, &mut removed)?;

    let partner =
        |side: usize, unit: &Unit| if side == 0 { reviewer.now(unit) } else { reviewer.old(unit) };
    let (inventories, reaches) = ([&old, &new], HashMap::new());
    let mut accounts = Accounts {
        engine,
        inventories,
        changes: Changes::of(engine, inventories, partner),
        reaches,
    };
    let versions =
        new.units.iter().filter(in_scope).filter_map(|unit| Some([reviewer.old(unit)?, unit]));
    let Edits { edits, passed_over, mut changed, callers, through, unseen } =
        Edits::judge(&mut accounts, versions.collect())?;
    let uncovered = accounts.uncovered(&changed, scope);
    let unrun = Reason::from(Cause::TooManyCallers);
    let is_steady = |pair: &&Pair| match pair.verdict {
        // On stand-ins a caller's clones are callers too, and have changed with it.
        _ if callers.contains(&pair.b) && pair.basis != Some(Basis::Values) => true,
        // No run told it from its old version, so none will pair it with anything new.
        Verdict::Unknown => pair.inputs > 0 && pair.differing == 0,
        verdict => verdict == Verdict::Equivalent,
    };
    let steady: HashSet<&String> = changed.iter().filter(is_steady).map(|pair| &pair.b).collect();
    // Code that behaves as before has the clones that it had, unless it gave up calling one.
    let may_bring = |unit: &&Arc<Unit>| {
        let called = reviewer.old(unit).map_or(0, |old| old.executable.uses.len());
        let id = unit.executable.id();
        !steady.contains(&id) || (unit.executable.uses.len() < called && !callers.contains(&id))
    };
    let changed_units: Units = touched.iter().filter(may_bring).cloned().collect();
    let brought = reviewer.brought(&new, &changed_units)?;
    let mut unchecked: Vec<_> =
        touched.iter().filter(|_| engine.is_late()).map(|u| u.executable.id()).collect();
    unchecked.retain(|id| brought.iter().all(|(pair, _)| pair.b != *id));

    let altered = edits.iter().zip(&changed).filter(|(_, pair)| pair.verdict != Verdict::Unknown);
    let altered = altered.filter(|([old, new], pair)| {
        let calls_more = new.executable.uses.len() > old.executable.uses.len();
        !steady.contains(&pair.b) || (calls_more && !callers.contains(&pair.b))
    });
    let former_units: Units =
        removed.iter().cloned().chain(altered.map(|([old, _], _)| (*old).clone())).collect();
    let former_suspects = suspects(engine, &old.units, &former_units)?;
    let gone = reviewer.gone(&former_units, &former_suspects)?;
    let mut left_behind = reviewer.left_behind(&changed, &former_suspects)?;
    let fixes = edits
        .iter()
        .zip(&changed)
        .filter(|(_, pair)| pair.witness.is_some() && !callers.contains(&pair.b));
    let fixes: Vec<_> = fixes.map(|(units, _)| *units).collect();
    for ([_, fixed], siblings) in
        fixes
            .iter()
            .zip(engine.siblings_left_behind([&old, &new], &fixes, |unit| reviewer.now(unit))?)
    {
        if !siblings.is_empty() {
            let known = left_behind.entry(fixed.executable.id()).or_default();
            *known = known.drain(..).chain(siblings).sorted().dedup().collect();
        }
    }
    let is_added = |unit: &&Arc<Unit>| {
        reviewer.old(unit).is_none()
            && brought.iter().all(|(pair, _)| pair.b != unit.executable.id())
    };
    let families =
        engine.families_joined(&new, &touched.iter().filter(is_added).cloned().collect_vec());
    // A change that real inputs meet comes first, and one that they never do last.
    changed.sort_by_key(|pair| pair.typical.map_or(1, |is_typical| 2 * u8::from(!is_typical)));

    let unrun_ids: HashSet<String> =
        passed_over.iter().map(|[_, new]| new.executable.id()).collect();
    let named: HashSet<String> = (touched.iter().chain(&unseen).map(|unit| unit.executable.id()))
        .chain(brought.iter().map(|(pair, _)| pair.a.clone()))
        .chain(left_behind.values().flatten().cloned())
        .chain(
            families.iter().flat_map(|family| family.members.iter().take(NAMED_SIBLINGS).cloned()),
        )
        .collect();
    let entries = |inventory: &Inventory, keep: &dyn Fn(&String) -> bool| {
        let units = inventory.units.iter().filter(|unit| keep(&unit.executable.id()));
        let is_run = |unit: &&Arc<Unit>| !unrun_ids.contains(&unit.executable.id());
        let mut ran =
            engine.run(units.clone().filter(is_run).cloned().collect())?.entries().into_iter();
        let entry = |unit: &Arc<Unit>| match is_run(&unit) {
            true => ran.next(),
            false => {
                let executable = Executable { text: None, ..unit.executable.clone() };
                Some(Entry { executable, status: Status::Skipped(unrun.clone()) })
            }
        };
        Ok::<Vec<_>, Halt>(units.filter_map(entry).collect())
    };
    let mut problems = new.problems.clone();
    problems.retain(|path, _| scope.contains(path) && !old.problems.contains_key(path));
    let entries_now = entries(&new, &|id| named.contains(id))?;
    let worthy = brought.iter().filter(|(pair, minor)| !minor && !pair.delegates);
    Ok(Review {
        former: entries(&old, &|id| gone.iter().any(|pair| pair.a == *id || pair.b == *id))?,
        new: worthy.map(|b| b.0.clone()).collect(),
        analysis: Analysis {
            classes: classes(&brought, &entries_now),
            entries: entries_now,
            families,
            problems,
            unread: engine.unread(&new.snapshot, scope, |path| {
                engine.workspace().has_changed([&old.snapshot, &new.snapshot], path)
            }),
            ..Analysis::default()
        },
        gone,
        changed,
        callers,
        through,
        left_behind,
        unchecked,
        uncovered,
        touched: touched.len() + unseen.len(),
        inventories: [old, new],
    })
}

impl<'e> Reviewer<'e> {
    fn new(engine: &'e Engine, old: &Inventory, new: &Inventory) -> Self {
        let mut reviewer = Reviewer { engine, before: HashMap::new(), after: HashMap::new() };
        let [then, now] =
            [old, new].map(|s| s.units.iter().map(|u| &u.executable).collect::<Vec<_>>());
        for (unit, predecessor) in new.units.iter().zip(predecessors(&then, &now)) {
            predecessor.into_iter().for_each(|index| reviewer.connect(&old.units[index], unit));
        }
        reviewer
    }

    fn connect(&mut self, old: &Arc<Unit>, new: &Arc<Unit>) {
        self.before.insert(new.executable.id(), old.clone());
        self.after.insert(old.executable.id(), new.clone());
    }

    fn old(&self, unit: &Unit) -> Option<&Arc<Unit>> {
        self.before.get(&unit.executable.id())
    }

    fn now(&self, unit: &Unit) -> Option<&Arc<Unit>> {
        self.after.get(&unit.executable.id())
    }

    /// An added executable that behaves like a removed one is that one, renamed and rewritten.
    fn match_by_behaviour(
        &mut self,
        touched: &[Arc<Unit>],
        removed: &mut Units,
    ) -> Result<(), Halt> {
        let is_added = |unit: &&Arc<Unit>| !removed.is_empty() && self.old(unit).is_none();
        let added: Units = touched.iter().filter(is_added).cloned().collect();
        let mut suspects = suspects(self.engine, &[&added[..], removed].concat(), &added)?;
        let among_removed = |unit: &Arc<Unit>| {
            let mut others = suspects.remove(&unit.executable.id())?;
            others.retain(|other| removed.iter().any(|lost| Arc::ptr_eq(lost, other)));
            Some((unit.clone(), others))
        };
        for ([old, new], _) in
            self.first_clones(added.iter().filter_map(among_removed).collect())?
        {
            if self.now(&old).is_none() {
                self.connect(&old, &new);
            }
        }
        removed.retain(|unit| self.now(unit).is_none());
        Ok(())
    }

    /// For each unit, the first of its suspects that proves to be its clone. Units take their
    /// turns together, so that all threads are busy.
    fn first_clones(&self, mut open: Vec<(Arc<Unit>, Units)>) -> Result<Vec<Proven>, Halt> {
        let mut found = Vec::new();
        for attempt in 0.. {
            open.retain(|(_, suspects)| attempt < suspects.len());
            if open.is_empty() || (attempt > 0 && self.engine.is_late()) {
                break;
            }
            let trials: Vec<_> =
                open.iter().map(|(unit, suspects)| [&suspects[attempt], unit]).collect();
            let pairs = self.engine.pairs(&trials, Purpose::Review)?;
            let mut settled =
                pairs.iter().map(|pair| pair.is_relevant).collect::<Vec<_>>().into_iter();
            let proven = trials.iter().zip(pairs).filter(|(_, pair)| pair.is_relevant);
            found.extend(proven.map(|(units, pair)| (units.map(Arc::clone), pair)));
            open.retain(|_| settled.next() == Some(false));
        }
        found.sort_by(|a, b| a.1.b.cmp(&b.1.b));
        Ok(found)
    }

    /// One pair for each seeker that has become a clone, and whether that pair is minor.
    fn brought(
        &self,
        inventory: &Inventory,
        changed_units: &[Arc<Unit>],
    ) -> Result<Vec<(Pair, bool)>, Halt> {
        let mut suspects = suspects(self.engine, &inventory.units, changed_units)?;
        let turn: HashMap<String, usize> =
            changed_units.iter().map(|unit| unit.executable.id()).zip(0..).collect();
        let open = changed_units.iter().filter_map(|unit| {
            let (this, mut others) = (&unit.executable, suspects.remove(&unit.executable.id())?);
            let turn_of = |unit: &Unit| {
                turn.get(&unit.executable.id()).map(|&at| (self.old(unit).is_none(), at))
            };
            // Of two seekers, only the later one reports their pair. An old function that has
            // become a wrapper shows that its body merely moved out.
            let is_reuse = |other: &Unit| {
                this.delegates_to(&other.executable)
                    || (other.executable.delegates_to(this) && self.old(other).is_some())
            };
            others.retain(|other| {
                is_reuse(other)
                    || (turn_of(other) < turn_of(unit) && !other.executable.delegates_to(this))
            });
            others.sort_by_key(|other| {
                let is_copy = this.is_copy_of(&other.executable);
                (!is_reuse(other), !is_copy, !is_minor([other, unit]), turn_of(other).is_some())
            });
            Some((unit.clone(), others))
        });
        let open = open.collect_vec();
        let mut found = self.first_clones(open.clone())?;
        // The tests of the likeliest suspect may settle what nothing else could.
        let unproven =
            open.iter().filter(|(unit, _)| found.iter().all(|own| !Arc::ptr_eq(&own.0[1], unit)));
        let likeliest =
            unproven.filter_map(|(unit, others)| Some([others.first()?, unit])).collect_vec();
        let pairs = self.engine.pairs(&likeliest, Purpose::Review)?;
        let unknown =
            likeliest.into_iter().zip(pairs).filter(|(_, pair)| pair.verdict == Verdict::Unknown);
        for (units, _) in unknown.take(TESTED_PAIR_LIMIT) {
            let pair = self
                .engine
                .pair_on_tests(inventory, units)?
                .filter(|pair| pair.verdict.is_clone() && pair.witness.is_none());
            found.extend(pair.map(|pair| (units.map(Arc::clone), pair)));
        }
        let earlier = |(units, _): &Proven| Some([self.old(&units[0])?, self.old(&units[1])?]);
        let mut then = self
            .engine
            .pairs(&found.iter().filter_map(earlier).collect::<Vec<_>>(), Purpose::Review)?
            .into_iter();
        let is_new = |one: &&Proven| {
            let pair = earlier(one).and_then(|_| then.next());
            !pair.is_some_and(|pair| (pair.is_relevant && !pair.delegates) || self.engine.is_late())
        };
        Ok(found
            .iter()
            .filter(is_new)
            .map(|([a, b], pair)| (pair.clone(), is_minor_pair(pair, [a, b])))
            .collect())
    }

    fn gone(
        &self,
        former_units: &[Arc<Unit>],
        suspects: &HashMap<String, Units>,
    ) -> Result<Vec<Pair>, Halt> {
        let open = former_units
            .iter()
            .filter_map(|unit| Some((unit.clone(), suspects.get(&unit.executable.id())?.clone())));
        let mut found = self.first_clones(open.collect())?;
        let mut seen = HashSet::new();
        found.retain(|([a, b], pair)| {
            let ids = [(&pair.a).min(&pair.b).clone(), (&pair.a).max(&pair.b).clone()];
            !pair.delegates && !is_minor_pair(pair, [a, b]) && seen.insert(ids)
        });
        let later = |(units, _): &Proven| Some([self.now(&units[0])?, self.now(&units[1])?]);
        let mut now = self
            .engine
            .pairs(&found.iter().filter_map(later).collect::<Vec<_>>(), Purpose::Review)?
            .into_iter();
        let is_gone = |one: &&Proven| {
            later(one).and_then(|_| now.next()).is_none_or(|pair| {
                let has_parted = pair.witness.is_some() && !pair.is_relevant;
                pair.verdict == Verdict::Distinct || has_parted || pair.delegates
            })
        };
        Ok(found.iter().filter(is_gone).map(|(_, pair)| pair.clone()).collect())
    }

    /// The clones of each altered executable that stayed as they were, and that the change
    /// moved it away from. A fix that brings it into line with them leaves nothing behind.
    fn left_behind(
        &self,
        changed: &[Pair],
        suspects: &HashMap<String, Units>,
    ) -> Result<BTreeMap<String, Vec<String>>, Halt> {
        let altered =
            changed.iter().filter(|p| !matches!(p.verdict, Verdict::Equivalent | Verdict::Unknown));
        let altered: HashSet<&String> = altered.map(|pair| &pair.a).collect();
        let mut trials = Vec::new();
        for (&id, siblings) in altered.iter().filter_map(|id| Some((id, suspects.get(*id)?))) {
            let new = &self.after[id];
            let old = &self.before[&new.executable.id()];
            let stayed =
                siblings.iter().filter(|sibling| !altered.contains(&sibling.executable.id()));
            let stayed = stayed.filter(|sibling| !is_minor([sibling, old])).take(SIBLING_LIMIT);
            trials.extend(
                stayed.filter_map(|sibling| Some([[old, sibling], [new, self.now(sibling)?]])),
            );
        }
        let before = self
            .engine
            .pairs(&trials.iter().map(|trial| trial[0]).collect::<Vec<_>>(), Purpose::Review)?;
        let after = trials.iter().map(|&[then, now]| {
            (now, vec![(then, Purpose::Review), ([then[0], now[0]], Purpose::Revision)])
        });
        let after = self.engine.pairs_after(&after.collect::<Vec<_>>(), Purpose::Review)?;
        let mut left: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for (then, now) in before.iter().zip(&after) {
            let is_farther = then.verdict == Verdict::Equivalent
                || !now.is_relevant && now.witness.is_some()
                || (now.verdict, now.differing) > (then.verdict, then.differing);
            if then.is_relevant && !then.delegates && now.verdict != Verdict::Unknown && is_farther
            {
                left.entry(now.a.clone()).or_default().push(now.b.clone());
            }
        }
        left.values_mut().for_each(|siblings| siblings.sort());
        Ok(left)
    }
}

fn is_minor_pair(pair: &Pair, [a, b]: [&Unit; 2]) -> bool {
    pair.is_minor([&a.executable, &b.executable]) || a.executable.overloads(&b.executable)
}

/// Before the two are judged.
fn is_minor(units: [&Unit; 2]) -> bool {
    units.iter().all(|unit| {
        unit.executable.size.is_one_operation() && unit.executable.size.is_boilerplate()
    }) || units[0].executable.overloads(&units[1].executable)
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
