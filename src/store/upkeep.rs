//! Looking through the whole store: what it holds, and making it smaller.

use std::collections::{BTreeMap, HashSet};
use std::time::Duration;

use redb::{CompactionMode, ReadableDatabase, ReadableTable};
use serde::Serialize;

use super::file::{ENTRIES, Key, guarded};
use super::{Section, Store, is_sound, today};
use crate::error::{Error, Result};

/// As `scd cache stats` names them, in the order of `Section`.
const SECTIONS: [&str; 13] = [
    "summaries",
    "traces",
    "sketches",
    "flows",
    "verdicts",
    "commits",
    "commit pieces",
    "witnesses",
    "events",
    "cards",
    "catalogues",
    "scenarios",
    "uses",
];

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Amount {
    pub entries: usize,
    pub bytes: u64,
}

pub type Usage = BTreeMap<&'static str, Amount>;

#[derive(Clone, Copy)]
pub struct Limits {
    pub age: Duration,
    pub bytes: u64,
}

pub(super) fn failure(error: impl Into<redb::Error>) -> Error {
    Error::new(
        format!("cannot work on the store: {}", error.into()),
        "free some space, or choose another folder with --cache",
    )
}

impl Store {
    pub(super) fn each_entry(&self, mut visit: impl FnMut(Key, &[u8])) -> Result<()> {
        let mut state = self.state();
        state.flush();
        let Some(database) = &state.database else { return Ok(()) };
        let visited = guarded(|| {
            for entry in database.begin_read()?.open_table(ENTRIES)?.iter()? {
                let (key, value) = entry?;
                if is_sound(key.value(), value.value()) {
                    visit(key.value(), value.value());
                }
            }
            Ok(())
        });
        visited.inspect_err(|error| state.give_up(error)).map_err(failure)
    }

    pub fn add_usage(&self, usage: &mut Usage) -> Result<()> {
        self.each_entry(|key, value| {
            let amount = usage
                .entry(SECTIONS.get(usize::from(key.0).wrapping_sub(1)).unwrap_or(&"other"))
                .or_default();
            (amount.entries, amount.bytes) =
                (amount.entries + 1, amount.bytes + value.len() as u64);
        })
    }

    /// From now on, whatever is read is spared by `collect_garbage`.
    pub fn note_uses(&self) {
        self.state().used = Some(HashSet::new());
    }

    /// Removes what is too old, then the oldest until the rest fits. Returns how many entries went.
    pub fn collect_garbage(&self, limits: Limits) -> Result<usize> {
        let used = self.state().used.take().unwrap_or_default();
        // A scan reads a sketch in place of its trace, but any new pair needs the trace.
        let is_needed = |key: Key| {
            used.contains(&key)
                || (key.0 == Section::Trace as u8 && used.contains(&(Section::Sketch as u8, key.1)))
        };
        let (mut spare, mut total) = (Vec::new(), 0);
        self.each_entry(|key, value| {
            total += value.len() as u64;
            let day = value.first_chunk().map_or(0, |day| u32::from_le_bytes(*day));
            spare.extend((!is_needed(key)).then_some((day, key, value.len() as u64)));
        })?;
        spare.sort_unstable();
        let is_old =
            |day: u32| u64::from(today().saturating_sub(day)) * 86_400 >= limits.age.as_secs();
        let doomed: Vec<_> = spare
            .into_iter()
            .take_while(|&(day, _, size)| {
                let goes = is_old(day) || total > limits.bytes;
                total -= size;
                goes
            })
            .collect();
        let mut state = self.state();
        state.reader = None;
        let Some(database) = &mut state.database else { return Ok(0) };
        let removed = guarded(|| {
            let transaction = database.begin_write()?;
            let mut table = transaction.open_table(ENTRIES)?;
            for (_, key, _) in &doomed {
                table.remove(key)?;
            }
            drop(table);
            transaction.commit()?;
            // Another process may have the file open. The room is then reused, not given back.
            let _ = database.compact(CompactionMode::default());
            Ok(())
        });
        removed.inspect_err(|error| state.give_up(error)).map_err(failure)?;
        Ok(doomed.len())
    }
}
