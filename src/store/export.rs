//! A store as one file, to carry between machines. `docs/store.md` describes it.

use serde::{Deserialize, Serialize};

use super::Store;
use super::file::{FORMAT, Key};
use crate::error::{Error, Result};

const MAGIC: &[u8] = b"scd export\n";

#[derive(Default, Serialize, Deserialize)]
pub struct Export {
    /// The entries of the store, and those that were derived from recorded values.
    pub entries: [Vec<(Key, Vec<u8>)>; 2],
    /// The text of the file of recordings.
    pub recordings: String,
}

impl Export {
    pub fn to_bytes(&self) -> Vec<u8> {
        let body = postcard::to_stdvec(self).expect("plain data serialises");
        [MAGIC, &FORMAT.to_le_bytes(), blake3::hash(&body).as_bytes(), &body].concat()
    }

    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Export> {
        let refusal = |problem: &str, hint: &str| Error::new(format!("{name} {problem}"), hint);
        let damaged =
            || refusal("is damaged or cut short", "export it again; nothing was imported");
        let rest = bytes.strip_prefix(MAGIC).ok_or_else(|| {
            refusal("is not an export of scd", "make one with `scd cache export`")
        })?;
        let (format, rest) = rest.split_first_chunk().ok_or_else(damaged)?;
        if u32::from_le_bytes(*format) > FORMAT {
            return Err(refusal("comes from a newer scd", "upgrade scd"));
        }
        let (_, body) = rest
            .split_first_chunk()
            .filter(|(hash, body)| blake3::hash(body).as_bytes() == *hash)
            .ok_or_else(damaged)?;
        postcard::from_bytes(body).map_err(|_| damaged())
    }
}

impl Store {
    pub fn entries(&self) -> Result<Vec<(Key, Vec<u8>)>> {
        let mut entries = Vec::new();
        self.each_entry(|key, value| entries.push((key, value.to_vec())))?;
        Ok(entries)
    }

    /// They are written in one transaction, with the next flush.
    pub fn adopt(&self, entries: Vec<(Key, Vec<u8>)>) {
        self.state()
            .pending
            .extend(entries.into_iter().filter(|(key, value)| super::is_sound(*key, value)));
    }
}
