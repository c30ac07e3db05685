//! The store's entry for a commit, which leads to all that a scan of it found.
//!
//! Neighbouring commits differ in a few files, so an entry is a list of pieces that are stored
//! by their content and shared.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::analysis::{Analysis, Entry};
use super::database::{Engine, look_up};
use super::queries::Db;
use super::survey::Survey;
use crate::error::{Halt, Result};
use crate::lang::Language;
use crate::source::{Aside, BlobId, Origin, Scope, Snapshot};
use crate::store::Shelf;
use crate::value::Digest;

const PIECES: u8 = 64;

#[derive(Serialize, Deserialize)]
struct CommitEntry {
    /// The files outside the snapshot that the scan looked for, and what it found.
    outside: Vec<(String, Option<Digest>)>,
    executables: Vec<Digest>,
    classes: Vec<Digest>,
    problems: BTreeMap<String, String>,
    left_out: BTreeMap<Aside, usize>,
}

impl Engine {
    /// Scans a snapshot. One that was scanned before is not even parsed.
    pub fn scan(&mut self, snapshot: Snapshot, scope: &Scope) -> Result<Analysis, Halt> {
        let key = self.commit_key(&snapshot, scope);
        if let Some(known) = self
            .recall(key, &snapshot, scope)
            .filter(|_| self.db.lab().settings.examples.is_empty())
        {
            return Ok(known);
        }
        let survey = self.survey(snapshot, scope)?;
        self.analyse_and_keep(survey, key)
    }

    /// Like `scan`, for a caller that needs the units too.
    pub fn scan_with_survey(
        &mut self,
        snapshot: Snapshot,
        scope: &Scope,
    ) -> Result<(Analysis, Survey), Halt> {
        let key = self.commit_key(&snapshot, scope);
        let survey = self.survey(snapshot, scope)?;
        let known = self.recall(key, &survey.snapshot, scope);
        Ok((known.map_or_else(|| self.analyse_and_keep(survey.clone(), key), Ok)?, survey))
    }

    pub(super) fn commit_key(&self, snapshot: &Snapshot, scope: &Scope) -> Digest {
        let lab = self.db.lab();
        // What is no commit yet goes by its content.
        let content = match snapshot.origin {
            // Which of its files are at hand depends on the checkout.
            Origin::Commit(commit) => {
                Digest::of(&(commit.to_string(), &snapshot.submodules, snapshot.files.len()))
            }
            _ => Digest::of(&(
                snapshot
                    .files
                    .iter()
                    .map(|(path, blob)| (path, blob.as_bytes()))
                    .collect::<Vec<_>>(),
                &snapshot.links,
                &snapshot.problems,
                &snapshot.packages,
                &snapshot.submodules,
            )),
        };
        let paths =
            snapshot.files.keys().filter(|path| scope.contains(path) && lab.settings.reads(path));
        let languages: BTreeSet<_> = paths.filter_map(|path| Language::of(path)).collect();
        let runtimes = languages.into_iter().map(|language| lab.runtimes.environment(language));
        lab.key(&(
            content,
            lab.settings.shard,
            scope,
            lab.settings.paper,
            (&lab.settings.filter.patterns, &lab.settings.languages, &lab.settings.examples),
            lab.recorded,
            runtimes.collect::<Vec<_>>(),
        ))
    }

    pub(super) fn recall(
        &self,
        key: Digest,
        snapshot: &Snapshot,
        scope: &Scope,
    ) -> Option<Analysis> {
        let store = self.db.lab().mixed_store();
        let CommitEntry { outside, executables, classes, problems, left_out } =
            store.get(Shelf::Commit, key)?;
        outside
            .iter()
            .all(|(path, known)| {
                look_up(&self.db.lab().workspace, snapshot, path).map(BlobId::digest) == *known
            })
            .then_some(())?;
        let mut entries = Vec::new();
        for piece in executables {
            entries.extend(store.get::<Vec<Entry>>(Shelf::CommitPiece, piece)?);
        }
        // A file's entries share a piece, where they stand in order.
        entries.sort_by(|a, b| a.executable.path.cmp(&b.executable.path));
        let classes = classes.into_iter().map(|class| store.get(Shelf::CommitPiece, class));
        let (classes, unread) =
            (classes.collect::<Option<_>>()?, self.unread(snapshot, scope, |_| true));
        Some(Analysis { entries, classes, problems, left_out, unread })
    }

    fn analyse_and_keep(&self, survey: Survey, key: Digest) -> Result<Analysis, Halt> {
        let (analysis, settings) = (self.analyse(survey)?, &self.db.lab().settings);
        if self.is_late()
            || self.db.lab().runtimes.may_do_better()
            || self.db.lab().has_faults.load(std::sync::atomic::Ordering::Relaxed)
            || settings.offline
            || settings.shard.is_some()
        {
            return Ok(analysis);
        }
        let store = self.db.lab().mixed_store();
        let mut pieces: BTreeMap<u8, Vec<&Entry>> = BTreeMap::new();
        for file in analysis.entries.chunk_by(|a, b| a.executable.path == b.executable.path) {
            pieces
                .entry(Digest::of(&file[0].executable.path).0[0] % PIECES)
                .or_default()
                .extend(file);
        }
        let entry = CommitEntry {
            outside: self.outside(),
            executables: pieces
                .values()
                .map(|piece| store.share(Shelf::CommitPiece, piece))
                .collect(),
            classes: analysis
                .classes
                .iter()
                .map(|class| store.share(Shelf::CommitPiece, class))
                .collect(),
            problems: analysis.problems.clone(),
            left_out: analysis.left_out.clone(),
        };
        store.put(Shelf::Commit, key, &entry);
        Ok(analysis)
    }
}
