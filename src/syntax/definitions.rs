//! A file cut into what a run can use by itself: the code that loads it, and each function.
//!
//! A definition that does nothing while its file loads is no part of the first. It matters only to
//! code that names it, so it is offered under keys, and code lists the keys that it looks up. A new
//! function then leaves all results in place that have no use for it.

use serde::{Deserialize, Serialize};

use crate::value::{Digest, name_hash};

/// The hash of a key. Two keys with one hash cost only time.
pub type Key = u32;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Code {
    pub digest: Digest,
    pub lookups: Vec<Key>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Definitions {
    /// What runs when the file is loaded.
    pub top: Code,
    /// Further parts of that. Each counts only if the project offers its key, as the import of a
    /// module does only if that module is the project's.
    pub conditional: Vec<(Key, Code)>,
    /// Several may have one name.
    pub functions: Vec<(String, Code)>,
    /// Each with a digest of all that can be known of it without running it.
    pub offers: Vec<(Key, Digest)>,
}

impl Code {
    pub fn new(digest: Digest, keys: impl IntoIterator<Item = impl AsRef<str>>) -> Code {
        let mut lookups: Vec<_> = keys.into_iter().map(|key| name_hash(key.as_ref())).collect();
        lookups.sort_unstable();
        lookups.dedup();
        Code { digest, lookups }
    }
}

impl Definitions {
    /// For a file that cannot be taken apart.
    pub fn opaque(content: Digest) -> Definitions {
        Definitions { top: Code { digest: content, lookups: Vec::new() }, ..Definitions::default() }
    }

    pub fn offer(&mut self, key: &str, what: &impl Serialize) {
        self.offers.push((name_hash(key), Digest::of(what)));
    }
}

/// The key under which each file or folder of a revision's source code is offered, by its stem.
pub fn place_key(stem: &str) -> String {
    format!("{stem}/")
}
