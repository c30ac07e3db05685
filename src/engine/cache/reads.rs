//! Results that depend on whichever files their query came to read, so that no key can be made
//! beforehand. salsa's record of those reads ends with the process, and its own persistence would
//! load the whole database to answer one question. So each such result is stored with its reads.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::results::Cache;
use crate::lang::Files;
use crate::store::Section;
use crate::value::Digest;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Read {
    Exists(bool),
    Content(Option<Digest>),
}

/// By path.
pub type Reads = BTreeMap<String, Read>;

impl Cache {
    /// The stored result, if `files` still answer its reads as they did.
    pub fn get_checked<T: DeserializeOwned>(
        &self,
        section: Section,
        key: Digest,
        files: &dyn Files,
    ) -> Option<T> {
        let (reads, result): (Reads, T) = self.store(true).get(section, key)?;
        let holds = |(path, read): (&String, &Read)| match *read {
            Read::Exists(existed) => files.exists(path) == existed,
            Read::Content(content) => files.content(path) == content,
        };
        reads.iter().all(holds).then_some(result)
    }

    pub fn put_checked(
        &self,
        section: Section,
        key: Digest,
        reads: Reads,
        result: &impl Serialize,
    ) {
        self.store(true).put(section, key, &(reads, result));
    }
}
