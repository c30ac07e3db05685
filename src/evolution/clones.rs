//! The clones that a branch brings, removes or leaves behind.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use itertools::Itertools;

use super::matching::predecessors;
use crate::detect::{Purpose, Verdict};
use crate::engine::{Engine, Inventory, Suspects};
use crate::error::Halt;
use crate::findings::Pair;
use crate::lang::Unit;

const TESTED_PAIR_LIMIT: usize = 2;
const SIBLING_LIMIT: usize = 64;

pub type Units = Vec<Arc<Unit>>;
/// Two clones, and the evidence.
type Proven = ([Arc<Unit>; 2], Pair);

/// Knows which executables of two revisions are versions of one.
pub struct Reviewer<'e> {
    pub engine: &'e Engine,
    /// By id: each executable's version in the other revision.
    before: HashMap<String, Arc<Unit>>,
    after: HashMap<String, Arc<Unit>>,
}

impl<'e> Reviewer<'e> {
    pub fn new(engine: &'e Engine, old: &Inventory, new: &Inventory) -> Self {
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

    pub fn old(&self, unit: &Unit) -> Option<&Arc<Unit>> {
        self.before.get(&unit.executable.id())
    }

    pub fn now(&self, unit: &Unit) -> Option<&Arc<Unit>> {
        self.after.get(&unit.executable.id())
    }

    /// An added executable that behaves like a removed one is that one, renamed and rewritten.
    pub fn match_by_behaviour(
        &mut self,
        touched: &[Arc<Unit>],
        removed: &mut Units,
    ) -> Result<(), Halt> {
        let is_added = |unit: &&Arc<Unit>| !removed.is_empty() && self.old(unit).is_none();
        let added: Units = touched.iter().filter(is_added).cloned().collect();
        let mut suspects = self.engine.suspects(&[&added[..], removed].concat(), &added)?;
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
    pub fn brought(
        &self,
        inventory: &Inventory,
        changed_units: &[Arc<Unit>],
    ) -> Result<Vec<(Pair, bool)>, Halt> {
        let mut suspects = self.engine.suspects(&inventory.units, changed_units)?;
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

    pub fn gone(&self, former_units: &[Arc<Unit>], suspects: &Suspects) -> Result<Vec<Pair>, Halt> {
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
    pub fn left_behind(
        &self,
        changed: &[Pair],
        suspects: &Suspects,
    ) -> Result<BTreeMap<String, Vec<String>>, Halt> {
        let altered =
            changed.iter().filter(|p| !matches!(p.verdict, Verdict::Equivalent | Verdict::Unknown));
        let altered: HashSet<&String> = altered.map(|pair| &pair.a).collect();
        let mut trials = Vec::new();
        for (&id, siblings) in altered.iter().filter_map(|id| Some((id, suspects.get(*id)?))) {
            let Some(new) = self.after.get(id) else { continue };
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
