//! The whole result of a scan, under its commit. Neighbouring commits differ in a few files, so an
//! entry is a list of pieces that are stored by their content and shared.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::reads::Reads;
use super::results::Cache;
use crate::findings::{Analysis, Entry};
use crate::source::Exclusion;
use crate::store::Section;
use crate::value::Digest;
use crate::worker::Use;

const PIECES: u8 = 64;

/// What a scan rests on that its key does not cover: the files that it read, and for each language
/// what its runs used, with a digest of what they found there.
pub type ScanReads = (Reads, Vec<(String, Vec<Use>, Digest)>);

#[derive(Serialize, Deserialize)]
struct CommitEntry {
    executables: Vec<Digest>,
    classes: Vec<Digest>,
    families: Vec<Digest>,
    blocks: Vec<Digest>,
    drifts: Digest,
    problems: BTreeMap<String, String>,
    left_out: BTreeMap<Exclusion, usize>,
}

impl Cache {
    pub fn get_scan(&self, key: Digest, holds: impl Fn(&ScanReads) -> bool) -> Option<Analysis> {
        let CommitEntry { executables, classes, families, blocks, drifts, problems, left_out } =
            self.get_checked(Section::Commit, true, key, holds)?.1;
        let (store, mut entries) = (self.store(true), Vec::new());
        for piece in executables {
            entries.extend(store.get::<Vec<Entry>>(Section::CommitPiece, piece)?);
        }
        // A file's entries share a piece, where they stand in order.
        entries.sort_by(|a, b| a.executable.path.cmp(&b.executable.path));
        let classes = classes.into_iter().map(|class| store.get(Section::CommitPiece, class));
        let classes = classes.collect::<Option<_>>()?;
        let families = families.into_iter().map(|family| store.get(Section::CommitPiece, family));
        let families = families.collect::<Option<_>>()?;
        Some(Analysis {
            entries,
            classes,
            families,
            blocks: blocks
                .into_iter()
                .map(|own| store.get(Section::CommitPiece, own))
                .collect::<Option<_>>()?,
            drifts: store.get(Section::CommitPiece, drifts)?,
            problems,
            left_out,
            unread: Default::default(),
        })
    }

    pub fn put_scan(&self, key: Digest, reads: ScanReads, analysis: &Analysis) {
        let (store, mut pieces) = (self.store(true), BTreeMap::<u8, Vec<&Entry>>::new());
        for file in analysis.entries.chunk_by(|a, b| a.executable.path == b.executable.path) {
            pieces
                .entry(Digest::of(&file[0].executable.path).0[0] % PIECES)
                .or_default()
                .extend(file);
        }
        let (pieces, classes) = (pieces.values(), analysis.classes.iter());
        let entry = CommitEntry {
            executables: pieces.map(|piece| store.share(Section::CommitPiece, piece)).collect(),
            classes: classes.map(|class| store.share(Section::CommitPiece, class)).collect(),
            families: analysis
                .families
                .iter()
                .map(|own| store.share(Section::CommitPiece, own))
                .collect(),
            blocks: analysis
                .blocks
                .iter()
                .map(|own| store.share(Section::CommitPiece, own))
                .collect(),
            drifts: store.share(Section::CommitPiece, &analysis.drifts),
            problems: analysis.problems.clone(),
            left_out: analysis.left_out.clone(),
        };
        self.put_checked(Section::Commit, true, key, reads, &entry);
    }
}
