//! Results that depend on whatever their query or their runs came to read, so that no key can be made
//! beforehand. salsa's record of those reads ends with the process, and its own persistence would
//! load the whole database to answer one question. So each such result is stored with its reads.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::results::Cache;
use crate::lang::Files;
use crate::store::Section;
use crate::value::{Digest, Packed};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Read {
    Exists(bool),
    Content(Option<Digest>),
}

/// By path.
pub type Reads = BTreeMap<String, Read>;

/// A review asks about its base and its head in turn, and the next one has another head.
const KEPT_RESULTS: usize = 3;

/// The most recently used first.
type Results<R> = Vec<(R, Packed)>;

/// Whether `files` still answer as they did.
pub fn still_hold(reads: &Reads, files: &dyn Files) -> bool {
    reads.iter().all(|(path, read)| match *read {
        Read::Exists(existed) => files.exists(path) == existed,
        Read::Content(content) => files.content(path) == content,
    })
}

impl Cache {
    /// A stored result whose reads still hold, with those reads.
    pub fn get_checked<R: Serialize + DeserializeOwned, T: DeserializeOwned>(
        &self,
        section: Section,
        is_private: bool,
        key: Digest,
        holds: impl Fn(&R) -> bool,
    ) -> Option<(R, T)> {
        let mut results: Results<R> = self.store(is_private).get(section, key)?;
        let mut at = results.iter().position(|(reads, _)| holds(reads))?;
        // Only the last one is about to be dropped, so only its use is worth a write.
        if at + 1 == KEPT_RESULTS {
            results.rotate_right(1);
            self.store(is_private).put(section, key, &results);
            at = 0;
        }
        let (reads, result) = results.swap_remove(at);
        Some((reads, result.unpack()?))
    }

    pub fn put_checked<R: Serialize + DeserializeOwned + PartialEq>(
        &self,
        section: Section,
        is_private: bool,
        key: Digest,
        reads: R,
        result: &impl Serialize,
    ) {
        let mut results: Results<R> = self.store(is_private).get(section, key).unwrap_or_default();
        results.retain(|(known, _)| *known != reads);
        results.insert(0, (reads, Packed::of(result)));
        results.truncate(KEPT_RESULTS);
        self.store(is_private).put(section, key, &results);
    }
}
