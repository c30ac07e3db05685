//! Results that depend on whichever files their query came to read, so that no key can be made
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
type Results = Vec<(Reads, Packed)>;

impl Cache {
    /// A stored result whose reads `files` still answer as they did.
    pub fn get_checked<T: DeserializeOwned>(
        &self,
        section: Section,
        key: Digest,
        files: &dyn Files,
    ) -> Option<T> {
        let mut results: Results = self.store(true).get(section, key)?;
        let holds = |(path, read): (&String, &Read)| match *read {
            Read::Exists(existed) => files.exists(path) == existed,
            Read::Content(content) => files.content(path) == content,
        };
        let at = results.iter().position(|(reads, _)| reads.iter().all(holds))?;
        let result = results[at].1.unpack();
        // Only the last one is about to be dropped, so only its use is worth a write.
        if at + 1 == KEPT_RESULTS {
            results.rotate_right(1);
            self.store(true).put(section, key, &results);
        }
        result
    }

    pub fn put_checked(
        &self,
        section: Section,
        key: Digest,
        reads: Reads,
        result: &impl Serialize,
    ) {
        let mut results: Results = self.store(true).get(section, key).unwrap_or_default();
        results.retain(|(known, _)| *known != reads);
        results.insert(0, (reads, Packed::of(result)));
        results.truncate(KEPT_RESULTS);
        self.store(true).put(section, key, &results);
    }
}
