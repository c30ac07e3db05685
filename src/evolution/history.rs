//! Walks commits in one database, and collects the lineages of their classes.

use std::collections::HashMap;

use super::lineage::{ClassEvent, Event, EventKind, Lineage, State, Step};
use crate::engine::Engine;
use crate::error::Halt;
use crate::source::{Commit, CommitId, Scope};
use crate::value::Digest;

pub struct Walk {
    /// Parents before children. The first sets the scene: its classes are born there.
    pub commits: Vec<CommitId>,
    pub scope: Scope,
}

#[derive(Clone, Debug, Default)]
pub struct History {
    pub lineages: Vec<Lineage>,
    /// The commits that were looked at, which are fewer than asked if time ran out.
    pub commits: usize,
    /// The first of them, if it has a parent: what is born there may be older.
    pub start: Option<String>,
}

pub fn history(engine: &mut Engine, walk: &Walk) -> Result<History, Halt> {
    let workspace = engine.workspace();
    let git = workspace.git()?;
    let commits = walk.commits.iter().map(|&id| git.describe(id)).collect::<Result<Vec<_>, _>>()?;
    let parents = parents_within(&commits);
    let last_child: HashMap<usize, usize> = parents
        .iter()
        .zip(0..)
        .flat_map(|(of_child, child)| of_child.iter().map(move |&parent| (parent, child)))
        .collect();
    let mut states: HashMap<usize, State> = HashMap::new();
    let first = commits.first().filter(|first| !first.parents.is_empty());
    let mut history =
        History { start: first.map(|first| first.id.to_string()), ..History::default() };
    for (index, commit) in commits.iter().enumerate() {
        engine.progress().stage(format!("Commit {} of {}", index + 1, commits.len()));
        let before: Vec<&State> = parents[index].iter().map(|parent| &states[parent]).collect();
        match history.step(engine, commit, &before, &walk.scope) {
            Ok(state) => states.insert(index, state),
            Err(Halt::OutOfTime) => break,
            Err(halt) => return Err(halt),
        };
        states.retain(|state, _| last_child.get(state) > Some(&index));
        history.commits += 1;
    }
    history.lineages.retain(|lineage| !lineage.events.is_empty());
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
        parents: &[&State],
        scope: &Scope,
    ) -> Result<State, Halt> {
        let snapshot = engine.workspace().git()?.snapshot(commit.id, Engine::wants)?;
        let (analysis, inventory) = engine.scan_with_inventory(snapshot, scope)?;
        let (empty, merged) = (State::default(), parents.get(1..).unwrap_or_default());
        let first = parents.first().copied().unwrap_or(&empty);
        let mut adopted: Vec<usize> = first.classes.keys().copied().collect();
        let mut found = |members: &[String]| {
            // A class that a merge brings in has its lineage already.
            let mut elsewhere = merged.iter().flat_map(|state| &state.classes);
            let known = elsewhere.find(|(lineage, units)| {
                !adopted.contains(lineage)
                    && units.iter().any(|unit| members.contains(&unit.executable.id()))
            });
            adopted.extend(known.map(|(lineage, _)| *lineage));
            known.map_or_else(|| self.start_lineage(commit, members), |(lineage, _)| *lineage)
        };
        let step = Step { analysis: &analysis, inventory: &inventory, found: &mut found };
        let (state, events, owners) = first.advance(engine, step)?;
        if engine.is_late() {
            return Err(Halt::OutOfTime);
        }
        for (class, lineage) in analysis.classes.iter().zip(owners) {
            self.lineages[lineage].minor &= class.minor || class.savings == 0;
        }
        for event in events {
            if merged.is_empty() || !self.has_seen(&event) {
                self.record(commit, event);
            }
        }
        Ok(state)
    }

    fn start_lineage(&mut self, commit: &Commit, members: &[String]) -> usize {
        let id = format!("l-{}", &Digest::of(&(commit.id.to_string(), members)).to_string()[..6]);
        self.lineages.push(Lineage { id, events: Vec::new(), minor: true });
        self.lineages.len() - 1
    }

    /// Whether a merge only repeats what was recorded on the branch that it brings in.
    fn has_seen(&self, event: &ClassEvent) -> bool {
        let repeats = |known: &Event| {
            known.kind == event.kind
                && (known.kind == EventKind::Born
                    || known.affected.iter().any(|id| event.affected.contains(id)))
        };
        self.lineages[event.lineage].events.iter().any(repeats)
    }

    fn record(&mut self, commit: &Commit, event: ClassEvent) {
        let ClassEvent { lineage, kind, members, affected, witness, related } = event;
        let related = related.into_iter().map(|other| self.lineages[other].id.clone()).collect();
        let Commit { id, date, author, subject, .. } = commit.clone();
        let commit = id.to_string();
        let event =
            Event { commit, kind, members, affected, witness, related, date, author, subject };
        self.lineages[lineage].events.push(event);
    }
}
