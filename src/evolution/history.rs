//! Walks commits in one database, and collects the lineages of their classes.

use std::collections::HashMap;

use itertools::Itertools;
use serde::Serialize;

use super::births::{Gap, Newcomer};
use super::lineage::{ClassEvent, Event, EventKind, Lineage, State, Step};
use super::owed::{self, OwedFix};
use crate::engine::{Engine, Inventory};
use crate::error::Halt;
use crate::findings::{Analysis, Duplication, Finding};
use crate::source::{Acceptance, Commit, CommitId, Scope};
use crate::value::Digest;

pub struct Walk {
    /// Parents before children. The first sets the scene: its classes are born there.
    pub commits: Vec<CommitId>,
    /// For a commit of a sample, those that were skipped just before it.
    pub skipped: HashMap<CommitId, Vec<CommitId>>,
    pub scope: Scope,
}

#[derive(Clone, Debug, Serialize)]
pub struct Measure {
    pub commit: String,
    pub date: String,
    #[serde(flatten)]
    pub duplication: Duplication,
}

#[derive(Clone, Debug, Default)]
pub struct History {
    pub lineages: Vec<Lineage>,
    /// Likewise for families, and for the functions that share a block.
    pub families: Vec<Lineage>,
    pub blocks: Vec<Lineage>,
    pub left_behind: Vec<OwedFix>,
    /// Of the commits that were looked at, which are fewer than asked if time ran out.
    pub trend: Vec<Measure>,
    /// The first of them, if it has a parent: what is born there may be older.
    pub start: Option<String>,
}

/// What is known after a commit.
struct Stage {
    classes: State,
    families: State,
    blocks: State,
    analysis: Analysis,
    inventory: Inventory,
}

/// The lineages of classes, or those of another kind, while one commit is taken in.
struct Lineages<'a> {
    all: &'a mut Vec<Lineage>,
    commit: &'a Commit,
    prefix: &'static str,
    /// Whether it matters when a member changes its behaviour. Of a function with a block it does not.
    runs: bool,
}

pub fn history(engine: &mut Engine, walk: &Walk, accepted: &[Acceptance]) -> Result<History, Halt> {
    let workspace = engine.workspace();
    let git = workspace.git()?;
    let commits = walk.commits.iter().map(|&id| git.describe(id)).collect::<Result<Vec<_>, _>>()?;
    let parents = parents_within(&commits);
    let last_child: HashMap<usize, usize> = parents
        .iter()
        .zip(0..)
        .flat_map(|(of_child, child)| of_child.iter().map(move |&parent| (parent, child)))
        .collect();
    let mut states: HashMap<usize, Stage> = HashMap::new();
    let first = commits.first().filter(|first| !first.parents.is_empty());
    let mut history =
        History { start: first.map(|first| first.id.to_string()), ..History::default() };
    for (index, commit) in commits.iter().enumerate() {
        engine.progress().stage(format!("Commit {} of {}", index + 1, commits.len()));
        let before: Vec<&Stage> = parents[index].iter().map(|parent| &states[parent]).collect();
        let stage = history.step(engine, commit, &before, &walk.scope);
        let stage =
            stage.and_then(|own| history.date_births(engine, walk, commit, &own).map(|()| own));
        let stage = match stage {
            Err(Halt::OutOfTime) => break,
            other => other?,
        };
        let mut analysis = stage.analysis.clone();
        analysis.accept(accepted);
        let (date, duplication) = (commit.date.clone(), analysis.duplication());
        history.trend.push(Measure { commit: commit.id.to_string(), date, duplication });
        states.insert(index, stage);
        states.retain(|state, _| last_child.get(state) > Some(&index));
    }
    for lineages in [&mut history.lineages, &mut history.families, &mut history.blocks] {
        lineages.retain(|lineage| !lineage.events.is_empty());
    }
    Ok(history)
}

/// Each commit's parents among those walked. In a sample, the previous commit stands in.
fn parents_within(commits: &[Commit]) -> Vec<Vec<usize>> {
    let position: HashMap<CommitId, usize> =
        commits.iter().map(|commit| commit.id).zip(0..).collect();
    let within = |(commit, index): (&Commit, usize)| {
        let known: Vec<usize> =
            commit.parents.iter().filter_map(|id| position.get(id).copied()).collect();
        let first_is_known = commit.parents.first().is_some_and(|id| position.contains_key(id));
        if first_is_known { known } else { Vec::from_iter(index.checked_sub(1)) }
    };
    commits.iter().zip(0..).map(within).collect()
}

impl History {
    fn step(
        &mut self,
        engine: &mut Engine,
        commit: &Commit,
        parents: &[&Stage],
        scope: &Scope,
    ) -> Result<Stage, Halt> {
        let snapshot = engine.workspace().git()?.snapshot(commit.id, Engine::wants)?;
        let (analysis, inventory) = engine.scan_with_inventory(snapshot, scope)?;
        let scanned = (&analysis, &inventory);
        let groups = analysis
            .classes
            .iter()
            .map(|own| (own.members().cloned().collect(), own.minor || own.savings == 0));
        let before = parents.iter().map(|parent| &parent.classes).collect_vec();
        let classes = Lineages { all: &mut self.lineages, commit, prefix: "l", runs: true }
            .advance(engine, scanned, &before, groups.collect())?;
        let groups = analysis.families.iter().map(|own| (own.members.clone(), own.savings == 0));
        let before = parents.iter().map(|parent| &parent.families).collect_vec();
        let families = Lineages { all: &mut self.families, commit, prefix: "lf", runs: true }
            .advance(engine, scanned, &before, groups.collect())?;
        let groups =
            analysis.blocks.iter().map(|own| own.functions().cloned().sorted().dedup().collect());
        let before = parents.iter().map(|parent| &parent.blocks).collect_vec();
        let blocks = Lineages { all: &mut self.blocks, commit, prefix: "lb", runs: false }
            .advance(
                engine,
                scanned,
                &before,
                groups.unique().map(|members| (members, false)).collect(),
            )?;
        // A merge only repeats what its branch did.
        if let [parent] = parents {
            owed::follow(
                engine,
                (&parent.inventory, &parent.analysis),
                &inventory,
                commit,
                &mut self.left_behind,
            )?;
        }
        Ok(Stage { classes, families, blocks, analysis, inventory })
    }

    /// Moves what was born or grew in a commit of a sample to the commits in which that happened.
    fn date_births(
        &mut self,
        engine: &mut Engine,
        walk: &Walk,
        commit: &Commit,
        stage: &Stage,
    ) -> Result<(), Halt> {
        let Some(skipped) = walk.skipped.get(&commit.id) else { return Ok(()) };
        let after = stage.inventory.units.iter().map(|own| &own.executable).collect_vec();
        let places: HashMap<String, usize> = after.iter().map(|own| own.id()).zip(0..).collect();
        let kinds: [&dyn Fn(&Finding) -> bool; 3] = [
            &|own| matches!(own, Finding::Class(_)),
            &|own| matches!(own, Finding::Family(_)),
            &|own| matches!(own, Finding::Blocks(_)),
        ];
        let is_here = |own: &Event| own.commit == commit.id.to_string();
        let is_arrival =
            |own: &Event| is_here(own) && matches!(own.kind, EventKind::Born | EventKind::Grew);
        let (mut lineages, mut newcomers) = (Vec::new(), Vec::new());
        for (all, is_its_kind) in
            [&mut self.lineages, &mut self.families, &mut self.blocks].into_iter().zip(kinds)
        {
            for lineage in all {
                let Some(at) = lineage.events.iter().position(is_arrival) else { continue };
                let Event { members, affected, .. } = &lineage.events[at];
                for id in affected {
                    let fellows = members.iter().filter(|own| *own != id || members.len() == 1);
                    newcomers.push(Newcomer {
                        member: places[id],
                        fellows: fellows.map(|own| places[own]).collect(),
                        is_its_kind,
                    });
                }
                lineages.push((lineage, at));
            }
        }
        let mut arrivals = Gap { commits: skipped, after: &after, scope: &walk.scope }
            .arrivals(engine, &newcomers)?
            .into_iter();
        let workspace = engine.workspace();
        for (lineage, at) in lineages {
            let whole = lineage.events.remove(at);
            let start = lineage.events.iter().position(is_here).unwrap_or(lineage.events.len());
            let mut dated = arrivals
                .by_ref()
                .take(whole.affected.len())
                .zip(whole.affected.clone())
                .sorted()
                .collect_vec();
            // Nothing is born alone.
            if let (EventKind::Born, [first, second, ..]) = (whole.kind, &mut dated[..]) {
                first.0 = second.0;
            }
            for (turn, joined) in dated.chunk_by(|a, b| a.0 == b.0).enumerate() {
                let Commit { id, date, author, subject, .. } =
                    workspace.git()?.describe(*skipped.get(joined[0].0).unwrap_or(&commit.id))?;
                let is_there =
                    |id: &&String| dated.iter().all(|own| own.1 != **id || own.0 <= joined[0].0);
                let event = Event {
                    commit: id.to_string(),
                    kind: if turn == 0 { whole.kind } else { EventKind::Grew },
                    members: whole.members.iter().filter(is_there).cloned().collect(),
                    affected: joined.iter().map(|own| own.1.clone()).sorted().collect(),
                    date,
                    author,
                    subject,
                    ..whole.clone()
                };
                lineage.events.insert(start + turn, event);
            }
        }
        Ok(())
    }
}

impl Lineages<'_> {
    /// Each group comes with whether it is minor.
    fn advance(
        &mut self,
        engine: &Engine,
        (analysis, inventory): (&Analysis, &Inventory),
        parents: &[&State],
        groups: Vec<(Vec<String>, bool)>,
    ) -> Result<State, Halt> {
        let (groups, minor): (Vec<_>, Vec<_>) = groups.into_iter().unzip();
        let (empty, merged) = (State::default(), parents.get(1..).unwrap_or_default());
        let first = parents.first().copied().unwrap_or(&empty);
        let mut adopted: Vec<usize> = first.classes.keys().copied().collect();
        let runs = self.runs;
        let mut found = |members: &[String]| {
            // A class that a merge brings in has its lineage already.
            let mut elsewhere = merged.iter().flat_map(|state| &state.classes);
            let known = elsewhere.find(|(lineage, units)| {
                !adopted.contains(lineage)
                    && units.iter().any(|unit| members.contains(&unit.executable.id()))
            });
            adopted.extend(known.map(|(lineage, _)| *lineage));
            known.map_or_else(|| self.start_lineage(members), |(lineage, _)| *lineage)
        };
        let step = Step { analysis, inventory, groups, runs, found: &mut found };
        let (state, events, owners) = first.advance(engine, step)?;
        if engine.is_late() {
            return Err(Halt::OutOfTime);
        }
        for (is_minor, lineage) in minor.into_iter().zip(owners) {
            self.all[lineage].minor &= is_minor;
        }
        for event in events {
            if merged.is_empty() || !self.has_seen(&event) {
                self.record(event);
            }
        }
        Ok(state)
    }

    fn start_lineage(&mut self, members: &[String]) -> usize {
        let id = format!(
            "{}-{}",
            self.prefix,
            &Digest::of(&(self.commit.id.to_string(), members)).to_string()[..6]
        );
        self.all.push(Lineage { id, events: Vec::new(), minor: true });
        self.all.len() - 1
    }

    /// Whether a merge only repeats what was recorded on the branch that it brings in.
    fn has_seen(&self, event: &ClassEvent) -> bool {
        let repeats = |known: &Event| {
            known.kind == event.kind
                && (known.kind == EventKind::Born
                    || known.affected.iter().any(|id| event.affected.contains(id)))
        };
        self.all[event.lineage].events.iter().any(repeats)
    }

    fn record(&mut self, event: ClassEvent) {
        let ClassEvent { lineage, kind, members, affected, witness, related } = event;
        let related = related.into_iter().map(|other| self.all[other].id.clone()).collect();
        let Commit { id, date, author, subject, .. } = self.commit.clone();
        let commit = id.to_string();
        let event =
            Event { commit, kind, members, affected, witness, related, date, author, subject };
        self.all[lineage].events.push(event);
    }
}
