//! Gives each class an identity from one commit to the next, and names what happened to it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use serde::Serialize;

use super::matching::predecessors;
use crate::detect::{Purpose, Status, Verdict};
use crate::engine::{Analysis, Engine, Pair, Survey, WitnessText};
use crate::error::Halt;
use crate::lang::Unit;
use crate::value::Executable;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Lineage {
    pub id: String,
    pub events: Vec<Event>,
    /// In every commit it was minor, or held only wrappers.
    pub minor: bool,
}

impl Lineage {
    /// That of its first member, as it last stood.
    pub fn name(&self) -> &str {
        self.events
            .last()
            .and_then(|event| event.members.first()?.rsplit("::").next())
            .unwrap_or_default()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Event {
    pub commit: String,
    pub kind: EventKind,
    /// The class after the event; for its end, as it last stood.
    pub members: Vec<String>,
    /// The members that the event is about.
    pub affected: Vec<String>,
    /// For `diverged` and `changed`: the old version as `a`, the new one as `b`.
    pub witness: Option<WitnessText>,
    /// For `merged` and `split`: the other lineages.
    pub related: Vec<String>,
    pub date: String,
    pub author: String,
    pub subject: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum EventKind {
    Born,
    Grew,
    Shrank,
    Changed,
    Diverged,
    Merged,
    Split,
    Died,
}

/// What is known after a commit.
#[derive(Clone, Default)]
pub struct State {
    /// Its executables, and the last good version of members that are broken now.
    units: Vec<Arc<Unit>>,
    /// The members of each living lineage, by its number. A lower number is older.
    pub classes: BTreeMap<usize, Vec<Arc<Unit>>>,
}

/// What happened to one lineage in one step.
pub struct Happening {
    pub lineage: usize,
    pub kind: EventKind,
    pub members: Vec<String>,
    pub affected: Vec<String>,
    pub witness: Option<WitnessText>,
    pub related: Vec<usize>,
}

/// What became of one member.
struct Fate {
    old: Arc<Unit>,
    new: Option<Arc<Unit>>,
    class: Option<usize>,
    /// It cannot run in this commit, which says nothing about its class.
    broken: bool,
    /// Its new version against its old one, if they differ.
    change: Option<Pair>,
}

impl Fate {
    fn id(&self) -> String {
        self.new.as_ref().unwrap_or(&self.old).executable.id()
    }
}

pub struct Step<'a> {
    pub analysis: &'a Analysis,
    pub survey: &'a Survey,
    /// Numbers a lineage that starts with these members.
    pub found: &'a mut dyn FnMut(&[String]) -> usize,
}

impl State {
    /// The state after the step, what happened, and the lineage of each class of the analysis.
    pub fn advance(
        &self,
        engine: &Engine,
        step: Step,
    ) -> Result<(State, Vec<Happening>, Vec<usize>), Halt> {
        let units: HashMap<String, &Arc<Unit>> =
            step.survey.units.iter().map(|u| (u.executable.id(), u)).collect();
        let rosters: Vec<Vec<String>> = (step.analysis.classes.iter())
            .map(|class| class.members().cloned().collect::<BTreeSet<_>>().into_iter().collect())
            .collect();
        let fates = self.fates(engine, &step, &rosters)?;
        let mut next = State { units: step.survey.units.clone(), classes: BTreeMap::new() };
        let mut happenings = Vec::new();
        // Each lineage goes on in the class that holds most of its members.
        let mut heirs: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (&lineage, fates) in &fates {
            match destinations(fates).first() {
                Some(&class) => heirs.entry(class).or_default().push(lineage),
                None => happenings.extend(next.end_or_wait(lineage, fates)),
            }
        }
        let mut owners = Vec::new();
        for (class, roster) in rosters.iter().enumerate() {
            let parents = heirs.get(&class).map_or(&[][..], Vec::as_slice);
            owners.push(parents.first().copied().unwrap_or_else(|| (step.found)(roster)));
        }
        for (class, roster) in rosters.iter().enumerate() {
            let parents = heirs.get(&class).map_or(&[][..], Vec::as_slice);
            let happened =
                Succession { class, roster, parents, owners: &owners, fates: &fates }.happenings();
            happenings.extend(happened);
            next.classes.insert(owners[class], roster.iter().map(|id| units[id].clone()).collect());
            let broken =
                parents.iter().flat_map(|parent| &fates[parent]).filter(|fate| fate.broken);
            broken.for_each(|fate| next.keep(owners[class], fate));
        }
        Ok((next, happenings, owners))
    }

    fn fates(
        &self,
        engine: &Engine,
        step: &Step,
        rosters: &[Vec<String>],
    ) -> Result<BTreeMap<usize, Vec<Fate>>, Halt> {
        let [then, now] = [&self.units, &step.survey.units]
            .map(|units| units.iter().map(|unit| &unit.executable).collect::<Vec<&Executable>>());
        let successors: HashMap<(&str, &str), usize> = (predecessors(&then, &now)
            .into_iter()
            .zip(0..))
        .filter_map(|(old, new)| Some(((then[old?].path.as_str(), then[old?].name.as_str()), new)))
        .collect();
        let class_of: HashMap<&String, usize> = rosters
            .iter()
            .zip(0..)
            .flat_map(|(roster, class)| roster.iter().map(move |id| (id, class)))
            .collect();
        let fate = |old: &Arc<Unit>| {
            let index =
                successors.get(&(old.executable.path.as_str(), old.executable.name.as_str()));
            let new = index.map(|&index| step.survey.units[index].clone());
            let class = new.as_ref().and_then(|new| class_of.get(&new.executable.id()).copied());
            // A copy by text need not run, and one that never could is not broken.
            let broken = match index {
                Some(_) if class.is_some() || old.subject.is_err() => false,
                Some(&index) => matches!(step.analysis.entries[index].status, Status::Skipped(_)),
                None => step.analysis.problems.contains_key(&old.executable.path),
            };
            Fate { old: old.clone(), new, class, broken, change: None }
        };
        let mut fates: BTreeMap<usize, Vec<Fate>> = self
            .classes
            .iter()
            .map(|(&lineage, members)| (lineage, members.iter().map(fate).collect()))
            .collect();
        let is_edited = |fate: &&mut Fate| {
            !fate.broken
                && fate.new.as_ref().is_some_and(|new| {
                    new.executable.fingerprint != fate.old.executable.fingerprint
                })
        };
        let edited: Vec<&mut Fate> = fates.values_mut().flatten().filter(is_edited).collect();
        let versions: Vec<_> =
            edited.iter().filter_map(|fate| Some([&fate.old, fate.new.as_ref()?])).collect();
        let changes = engine.pairs(&versions, Purpose::Revision)?;
        for (fate, pair) in edited.into_iter().zip(changes) {
            fate.change = Some(pair)
                .filter(|pair| pair.witness.is_some() || pair.verdict == Verdict::Distinct);
        }
        Ok(fates)
    }

    /// Carries a member through a gap, as it last worked.
    fn keep(&mut self, lineage: usize, fate: &Fate) {
        let mut unit = (*fate.old).clone();
        if let Some(new) = &fate.new {
            (unit.executable.path, unit.executable.name) =
                (new.executable.path.clone(), new.executable.name.clone());
            self.units.retain(|other| !Arc::ptr_eq(other, new));
        }
        self.units.push(Arc::new(unit));
        self.classes.entry(lineage).or_default().extend(self.units.last().cloned());
    }

    /// For a lineage none of whose members is in a class now.
    fn end_or_wait(&mut self, lineage: usize, fates: &[Fate]) -> Vec<Happening> {
        let present: Vec<_> =
            fates.iter().filter(|fate| fate.broken || fate.new.is_some()).collect();
        if present.len() > 1 && present.iter().any(|fate| fate.broken) {
            // What changed meanwhile shows when the gap closes.
            fates.iter().for_each(|fate| self.keep(lineage, fate));
            return Vec::new();
        }
        let members = ids(fates.iter());
        let left = ids(fates.iter().filter(|fate| fate.new.is_none() || fate.change.is_some()));
        let died = Happening::new(lineage, EventKind::Died, &members, left);
        behaviour(lineage, fates, &members).into_iter().chain([died]).collect()
    }
}

impl Happening {
    fn new(
        lineage: usize,
        kind: EventKind,
        members: &[String],
        affected: Vec<String>,
    ) -> Happening {
        Happening {
            lineage,
            kind,
            members: members.to_vec(),
            affected,
            witness: None,
            related: Vec::new(),
        }
    }
}

/// One class of the new commit, and the lineages that go on in it.
struct Succession<'a> {
    class: usize,
    roster: &'a [String],
    parents: &'a [usize],
    owners: &'a [usize],
    fates: &'a BTreeMap<usize, Vec<Fate>>,
}

impl Succession<'_> {
    fn happenings(&self) -> Vec<Happening> {
        let lineage = self.owners[self.class];
        let about = |lineage, kind, affected, related| Happening {
            related,
            ..Happening::new(lineage, kind, self.roster, affected)
        };
        let Some((_, absorbed)) = self.parents.split_first() else {
            let gave = |(_, fates): &(&usize, &Vec<Fate>)| {
                fates.iter().filter(|f| f.class == Some(self.class)).count() > 1
            };
            let sources: Vec<usize> =
                self.fates.iter().filter(gave).map(|(source, _)| *source).collect();
            let kind = if sources.is_empty() { EventKind::Born } else { EventKind::Split };
            return vec![about(lineage, kind, self.roster.to_vec(), sources)];
        };
        let own = &self.fates[&lineage];
        let mut happenings = Vec::from_iter(behaviour(lineage, own, self.roster));
        for &other in absorbed {
            let joined =
                ids(self.fates[&other].iter().filter(|fate| fate.class == Some(self.class)));
            happenings.push(about(lineage, EventKind::Merged, joined.clone(), vec![other]));
            happenings.push(about(other, EventKind::Merged, joined, vec![lineage]));
        }
        let mut parted = destinations(own);
        parted.retain(|&class| {
            class != self.class && own.iter().filter(|f| f.class == Some(class)).count() > 1
        });
        let has_parted = |fate: &&Fate| fate.class.is_some_and(|class| parted.contains(&class));
        let others = parted.iter().map(|&class| self.owners[class]).collect();
        let is_lost = |fate: &&Fate| {
            fate.class != Some(self.class)
                && !fate.broken
                && fate.change.is_none()
                && !has_parted(fate)
        };
        let known = ids(self.parents.iter().flat_map(|parent| &self.fates[parent]));
        let newcomers = self.roster.iter().filter(|id| !known.contains(id)).cloned().collect();
        let changes = [
            about(lineage, EventKind::Split, ids(own.iter().filter(has_parted)), others),
            about(lineage, EventKind::Shrank, ids(own.iter().filter(is_lost)), Vec::new()),
            about(lineage, EventKind::Grew, newcomers, Vec::new()),
        ];
        happenings.extend(changes.into_iter().filter(|happening| !happening.affected.is_empty()));
        happenings
    }
}

/// The classes that members went to, the one with most of them first. Members that kept their
/// behaviour break a tie.
fn destinations(fates: &[Fate]) -> Vec<usize> {
    let mut classes: Vec<usize> =
        fates.iter().filter_map(|f| f.class).collect::<BTreeSet<_>>().into_iter().collect();
    classes.sort_by_key(|&class| {
        let there = fates.iter().filter(|fate| fate.class == Some(class));
        Reverse((there.clone().count(), there.filter(|fate| fate.change.is_none()).count()))
    });
    classes
}

/// `changed` when all members changed their behaviour and stayed together, `diverged` when some.
fn behaviour(lineage: usize, fates: &[Fate], roster: &[String]) -> Option<Happening> {
    let witness = fates.iter().find_map(|fate| fate.change.as_ref())?.witness.clone();
    let mut remaining = fates.iter().filter(|fate| fate.new.is_some() && !fate.broken).peekable();
    let home = remaining.peek().and_then(|first| first.class);
    let together =
        home.is_some() && remaining.all(|fate| fate.change.is_some() && fate.class == home);
    let affected = ids(fates.iter().filter(|fate| fate.change.is_some()));
    let members: BTreeSet<_> = roster.iter().chain(&affected).cloned().collect();
    let kind = if together { EventKind::Changed } else { EventKind::Diverged };
    Some(Happening { witness, ..Happening::new(lineage, kind, &Vec::from_iter(members), affected) })
}

fn ids<'a>(fates: impl Iterator<Item = &'a Fate>) -> Vec<String> {
    fates.map(Fate::id).collect::<BTreeSet<_>>().into_iter().collect()
}
