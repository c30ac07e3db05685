//! Gives each class an identity from one commit to the next, and names what happened to it.

use itertools::Itertools;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use serde::Serialize;

use super::matching::predecessors;
use crate::detect::{Status, Verdict};
use crate::engine::{Engine, Inventory};
use crate::error::Halt;
use crate::findings::{Analysis, Pair, WitnessText};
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
pub struct ClassEvent {
    pub lineage: usize,
    pub kind: EventKind,
    pub members: Vec<String>,
    pub affected: Vec<String>,
    pub witness: Option<WitnessText>,
    pub related: Vec<usize>,
}

/// What became of one member.
struct MemberChange {
    old: Arc<Unit>,
    new: Option<Arc<Unit>>,
    class: Option<usize>,
    /// It cannot run in this commit, which says nothing about its class.
    broken: bool,
    /// Its new version against its old one, if they differ.
    change: Option<Pair>,
}

impl MemberChange {
    fn id(&self) -> String {
        self.new.as_ref().unwrap_or(&self.old).executable.id()
    }
}

pub struct Step<'a> {
    pub analysis: &'a Analysis,
    pub inventory: &'a Inventory,
    /// The members of each finding of one kind. Those of blocks may overlap.
    pub groups: Vec<Vec<String>>,
    /// Whether edited members are compared with their old versions.
    pub runs: bool,
    /// Numbers a lineage that starts with these members.
    pub found: &'a mut dyn FnMut(&[String]) -> usize,
}

impl State {
    /// The state after the step, what happened, and the lineage of each class of the analysis.
    pub fn advance(
        &self,
        engine: &Engine,
        step: Step,
    ) -> Result<(State, Vec<ClassEvent>, Vec<usize>), Halt> {
        let units = step.inventory.by_id();
        let class_members: Vec<Vec<String>> =
            step.groups.iter().map(|own| own.iter().cloned().sorted().dedup().collect()).collect();
        let followed = self.followed(engine, &step, &class_members)?;
        let mut next = State { units: step.inventory.units.clone(), classes: BTreeMap::new() };
        let mut events = Vec::new();
        // Each lineage goes on in the class that holds most of its members.
        let mut continued: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (&lineage, followed) in &followed {
            match destinations(followed).first() {
                Some(&class) => continued.entry(class).or_default().push(lineage),
                None => events.extend(next.end_or_wait(lineage, followed)),
            }
        }
        let mut owners = Vec::new();
        for (class, member_ids) in class_members.iter().enumerate() {
            let parents = continued.get(&class).map_or(&[][..], Vec::as_slice);
            owners.push(parents.first().copied().unwrap_or_else(|| (step.found)(member_ids)));
        }
        for (class, member_ids) in class_members.iter().enumerate() {
            let parents = continued.get(&class).map_or(&[][..], Vec::as_slice);
            let happened =
                Succession { class, member_ids, parents, owners: &owners, followed: &followed }
                    .events();
            events.extend(happened);
            next.classes
                .insert(owners[class], member_ids.iter().map(|id| units[id].clone()).collect());
            let broken =
                parents.iter().flat_map(|parent| &followed[parent]).filter(|member| member.broken);
            broken.for_each(|member| next.keep(owners[class], member));
        }
        Ok((next, events, owners))
    }

    fn followed(
        &self,
        engine: &Engine,
        step: &Step,
        class_members: &[Vec<String>],
    ) -> Result<BTreeMap<usize, Vec<MemberChange>>, Halt> {
        let [then, now] = [&self.units, &step.inventory.units]
            .map(|units| units.iter().map(|unit| &unit.executable).collect::<Vec<&Executable>>());
        let successors: HashMap<(&str, &str), usize> = (predecessors(&then, &now)
            .into_iter()
            .zip(0..))
        .filter_map(|(old, new)| Some(((then[old?].path.as_str(), then[old?].name.as_str()), new)))
        .collect();
        let homes = class_members.iter().zip(0..);
        let homes =
            homes.flat_map(|(ids, class)| ids.iter().map(move |id| (id, class))).into_group_map();
        let index_of = |old: &Unit| {
            successors.get(&(old.executable.path.as_str(), old.executable.name.as_str())).copied()
        };
        let member = |old: &Arc<Unit>, fellows: &[Arc<Unit>]| {
            let index = index_of(old);
            let new = index.map(|index| step.inventory.units[index].clone());
            let own = new.iter().filter_map(|new| homes.get(&new.executable.id())).flatten();
            // Among several, it goes on in the one that is most like its lineage.
            let class = match own.copied().collect_vec()[..] {
                [only] if step.runs => Some(only),
                ref several => {
                    let ids = fellows
                        .iter()
                        .filter_map(|own| Some(now[index_of(own)?].id()))
                        .collect_vec();
                    let kept = |class: &usize| {
                        class_members[*class].iter().filter(|id| ids.contains(id)).count()
                    };
                    let fitting =
                        several.iter().copied().filter(|class| kept(class) >= fellows.len().min(2));
                    fitting.max_by_key(|class| (kept(class), Reverse(class_members[*class].len())))
                }
            };
            // A copy by text need not run, and one that never could is not broken.
            let broken = match index {
                Some(_) if class.is_some() || old.subject.is_err() || !step.runs => false,
                Some(index) => matches!(step.analysis.entries[index].status, Status::Skipped(_)),
                None => step.analysis.problems.contains_key(&old.executable.path),
            };
            MemberChange { old: old.clone(), new, class, broken, change: None }
        };
        let mut followed: BTreeMap<usize, Vec<MemberChange>> = self
            .classes
            .iter()
            .map(|(&lineage, members)| {
                (lineage, members.iter().map(|old| member(old, members)).collect())
            })
            .collect();
        let is_edited = |member: &&mut MemberChange| {
            step.runs
                && !member.broken
                && member.new.as_ref().is_some_and(|new| {
                    new.executable.fingerprint != member.old.executable.fingerprint
                })
        };
        let edited: Vec<&mut MemberChange> =
            followed.values_mut().flatten().filter(is_edited).collect();
        let versions: Vec<_> =
            edited.iter().filter_map(|member| Some([&member.old, member.new.as_ref()?])).collect();
        let changes = engine.versions(&versions)?;
        for (member, pair) in edited.into_iter().zip(changes) {
            member.change = Some(pair)
                .filter(|pair| pair.witness.is_some() || pair.verdict == Verdict::Distinct);
        }
        Ok(followed)
    }

    /// Carries a member through a gap, as it last worked.
    fn keep(&mut self, lineage: usize, member: &MemberChange) {
        let mut unit = (*member.old).clone();
        if let Some(new) = &member.new {
            (unit.executable.path, unit.executable.name) =
                (new.executable.path.clone(), new.executable.name.clone());
            self.units.retain(|other| !Arc::ptr_eq(other, new));
        }
        self.units.push(Arc::new(unit));
        self.classes.entry(lineage).or_default().extend(self.units.last().cloned());
    }

    /// For a lineage none of whose members is in a class now.
    fn end_or_wait(&mut self, lineage: usize, followed: &[MemberChange]) -> Vec<ClassEvent> {
        let present: Vec<_> =
            followed.iter().filter(|member| member.broken || member.new.is_some()).collect();
        if present.len() > 1 && present.iter().any(|member| member.broken) {
            // What changed meanwhile shows when the gap closes.
            followed.iter().for_each(|member| self.keep(lineage, member));
            return Vec::new();
        }
        let members = ids(followed.iter());
        let left =
            ids(followed.iter().filter(|member| member.new.is_none() || member.change.is_some()));
        let died = ClassEvent::new(lineage, EventKind::Died, &members, left);
        behaviour(lineage, followed, &members).into_iter().chain([died]).collect()
    }
}

impl ClassEvent {
    fn new(
        lineage: usize,
        kind: EventKind,
        members: &[String],
        affected: Vec<String>,
    ) -> ClassEvent {
        let members = members.to_vec();
        ClassEvent { lineage, kind, members, affected, witness: None, related: Vec::new() }
    }
}

/// One class of the new commit, and the lineages that go on in it.
struct Succession<'a> {
    class: usize,
    member_ids: &'a [String],
    parents: &'a [usize],
    owners: &'a [usize],
    followed: &'a BTreeMap<usize, Vec<MemberChange>>,
}

impl Succession<'_> {
    fn events(&self) -> Vec<ClassEvent> {
        let lineage = self.owners[self.class];
        let about = |lineage, kind, affected, related| ClassEvent {
            related,
            ..ClassEvent::new(lineage, kind, self.member_ids, affected)
        };
        let Some((_, absorbed)) = self.parents.split_first() else {
            let gave = |(_, followed): &(&usize, &Vec<MemberChange>)| {
                followed.iter().filter(|f| f.class == Some(self.class)).count() > 1
            };
            let sources: Vec<usize> =
                self.followed.iter().filter(gave).map(|(source, _)| *source).collect();
            let kind = if sources.is_empty() { EventKind::Born } else { EventKind::Split };
            return vec![about(lineage, kind, self.member_ids.to_vec(), sources)];
        };
        let former = &self.followed[&lineage];
        let mut events = Vec::from_iter(behaviour(lineage, former, self.member_ids));
        for &other in absorbed {
            let joined =
                ids(self.followed[&other].iter().filter(|member| member.class == Some(self.class)));
            events.push(about(lineage, EventKind::Merged, joined.clone(), vec![other]));
            events.push(about(other, EventKind::Merged, joined, vec![lineage]));
        }
        let mut parted = destinations(former);
        parted.retain(|&class| {
            class != self.class && former.iter().filter(|f| f.class == Some(class)).count() > 1
        });
        let has_parted =
            |member: &&MemberChange| member.class.is_some_and(|class| parted.contains(&class));
        let others = parted.iter().map(|&class| self.owners[class]).collect();
        let is_lost = |member: &&MemberChange| {
            member.class != Some(self.class)
                && !member.broken
                && member.change.is_none()
                && !has_parted(member)
        };
        let known = ids(self.parents.iter().flat_map(|parent| &self.followed[parent]));
        let newcomers = self.member_ids.iter().filter(|id| !known.contains(id)).cloned().collect();
        let changes = [
            about(lineage, EventKind::Split, ids(former.iter().filter(has_parted)), others),
            about(lineage, EventKind::Shrank, ids(former.iter().filter(is_lost)), Vec::new()),
            about(lineage, EventKind::Grew, newcomers, Vec::new()),
        ];
        events.extend(changes.into_iter().filter(|event| !event.affected.is_empty()));
        events
    }
}

/// The classes that members went to, the one with most of them first. Members that kept their
/// behaviour break a tie.
fn destinations(followed: &[MemberChange]) -> Vec<usize> {
    let mut classes: Vec<usize> =
        followed.iter().filter_map(|member| member.class).sorted().dedup().collect();
    classes.sort_by_key(|&class| {
        let there = followed.iter().filter(|member| member.class == Some(class));
        Reverse((there.clone().count(), there.filter(|member| member.change.is_none()).count()))
    });
    classes
}

/// `changed` when all members changed their behaviour and stayed together, `diverged` when some.
fn behaviour(
    lineage: usize,
    followed: &[MemberChange],
    member_ids: &[String],
) -> Option<ClassEvent> {
    let witness = followed.iter().find_map(|member| member.change.as_ref())?.witness.clone();
    let mut remaining =
        followed.iter().filter(|member| member.new.is_some() && !member.broken).peekable();
    let home = remaining.peek().and_then(|first| first.class);
    let together =
        home.is_some() && remaining.all(|member| member.change.is_some() && member.class == home);
    let affected = ids(followed.iter().filter(|member| member.change.is_some()));
    let members: BTreeSet<_> = member_ids.iter().chain(&affected).cloned().collect();
    let kind = if together { EventKind::Changed } else { EventKind::Diverged };
    Some(ClassEvent {
        witness,
        ..ClassEvent::new(lineage, kind, &Vec::from_iter(members), affected)
    })
}

fn ids<'a>(followed: impl Iterator<Item = &'a MemberChange>) -> Vec<String> {
    followed.map(MemberChange::id).sorted().dedup().collect()
}
