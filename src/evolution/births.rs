//! Finds, among the commits that a sample skipped, the one in which a function joined a finding.

use itertools::Itertools;

use super::matching::predecessors;
use crate::engine::Engine;
use crate::error::Halt;
use crate::findings::{Analysis, Finding};
use crate::source::{CommitId, Scope, Snapshot};
use crate::value::Executable;

/// A function that was in no finding with its fellows before the skipped commits, and is after them.
pub struct Newcomer<'a> {
    /// Indices among the executables after them.
    pub member: usize,
    pub fellows: Vec<usize>,
    pub is_its_kind: &'a dyn Fn(&Finding) -> bool,
}

pub struct Gap<'a> {
    /// Oldest first.
    pub commits: &'a [CommitId],
    pub after: &'a [&'a Executable],
    pub scope: &'a Scope,
}

impl Gap<'_> {
    /// For each, the index of its commit. That is the gap's length if it joined right after the gap.
    pub fn arrivals(
        &self,
        engine: &mut Engine,
        newcomers: &[Newcomer],
    ) -> Result<Vec<usize>, Halt> {
        let mut found = vec![0; newcomers.len()];
        let mut open = vec![(0, self.commits.len(), (0..newcomers.len()).collect_vec())];
        while let Some((low, high, asked)) = open.pop() {
            if low == high || asked.is_empty() {
                asked.into_iter().for_each(|at| found[at] = low);
                continue;
            }
            let middle = (low + high) / 2;
            let snapshot =
                engine.workspace().git()?.snapshot(self.commits[middle], Engine::wants)?;
            let answers = self.have_arrived(
                engine,
                snapshot,
                &asked.iter().map(|&at| &newcomers[at]).collect_vec(),
            )?;
            let with = |wanted: bool| {
                asked
                    .iter()
                    .zip(&answers)
                    .filter(|own| *own.1 == wanted)
                    .map(|own| *own.0)
                    .collect()
            };
            open.extend([(low, middle, with(true)), (middle + 1, high, with(false))]);
        }
        Ok(found)
    }

    /// The text mostly tells. For the rest, only their files are scanned.
    fn have_arrived(
        &self,
        engine: &mut Engine,
        snapshot: Snapshot,
        newcomers: &[&Newcomer],
    ) -> Result<Vec<bool>, Halt> {
        let inventory = engine.inventory(snapshot.clone(), self.scope)?;
        let all = inventory.units.iter().map(|own| &own.executable).collect_vec();
        let earlier = predecessors(&all, self.after);
        let then = |at: &usize| Some(all[earlier[*at]?]);
        let is_final =
            |at: &usize| then(at).is_some_and(|own| own.fingerprint == self.after[*at].fingerprint);
        let by_text = |own: &Newcomer| match then(&own.member) {
            Some(_) if is_final(&own.member) && own.fellows.iter().all(is_final) => Some(true),
            Some(_) if own.fellows.iter().any(|own| then(own).is_some()) => None,
            _ => Some(false),
        };
        let doubtful = newcomers.iter().filter(|own| by_text(own).is_none());
        let members =
            doubtful.flat_map(|own| own.fellows.iter().chain([&own.member])).filter_map(then);
        let paths = members.map(|own| own.path.clone()).sorted().dedup().collect_vec();
        let analysis = if paths.is_empty() {
            Analysis::default()
        } else {
            engine.scan(snapshot, &Scope(paths))?
        };
        if engine.is_late() {
            return Err(Halt::OutOfTime);
        }
        let by_scan = |own: &Newcomer| {
            analysis.findings().filter(|one| (own.is_its_kind)(one)).any(|finding| {
                let count = |at: &usize| {
                    then(at).map_or(0, |one| {
                        finding.members().into_iter().filter(|id| **id == one.id()).count()
                    })
                };
                // A block may stand twice in one function.
                count(&own.member) > 0
                    && own.fellows.iter().any(|at| count(at) > usize::from(*at == own.member))
            })
        };
        Ok(newcomers.iter().map(|own| by_text(own).unwrap_or_else(|| by_scan(own))).collect())
    }
}
