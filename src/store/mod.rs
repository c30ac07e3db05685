//! Results kept between runs. The only user of redb.
//!
//! A key and the checks in its value cover all that the value depends on, so an entry is never
//! stale. A store that fails costs only time: scd says so and goes on in memory.

mod builds;
mod export;
mod file;
mod recordings;
mod upkeep;

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use parking_lot::{Mutex, MutexGuard};
use redb::{Database, ReadOnlyTable, ReadableDatabase, ReadableTable};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::value::{Digest, Packed};
use file::{ENTRIES, Key, Refusal, guarded, open_database};

pub use builds::{BUILDS, builds, collect_builds};
pub use export::Export;
pub use recordings::RecordingFolder;
pub use upkeep::{Limits, Usage};

const FILE_NAME: &str = "store.redb";

/// The most work that a kill can lose.
const FLUSH_EVERY: Duration = Duration::from_secs(2);

const DAY_BYTES: usize = 4;
const CHECK_BYTES: usize = 8;

/// The kinds of result. The numbers are part of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    Summary = 1,
    Trace = 2,
    Sketch = 3,
    Flow = 4,
    Verdict = 5,
    Commit = 6,
    CommitPiece = 7,
    Witnesses = 8,
    Events = 9,
    FileFacts = 10,
    Units = 11,
    Scenarios = 12,
    Uses = 13,
}

pub struct Store {
    state: Mutex<State>,
}

struct State {
    // Declared first, so that it closes before its database.
    reader: Option<ReadOnlyTable<Key, &'static [u8]>>,
    database: Option<Database>,
    file: PathBuf,
    /// Each value is the day on which it was written, then a checksum, then its packed bytes.
    pending: HashMap<Key, Vec<u8>>,
    /// The keys that were read, while someone takes note.
    used: Option<HashSet<Key>>,
    flushed: Instant,
    warnings: Vec<String>,
}

impl Store {
    pub fn in_memory() -> Store {
        let (reader, database, file, pending, warnings) = Default::default();
        let flushed = Instant::now();
        let state = State { reader, database, file, pending, used: None, flushed, warnings };
        Store { state: Mutex::new(state) }
    }

    pub fn open(folder: &Path) -> Store {
        let store = Store::in_memory();
        store.state().file = folder.join(FILE_NAME);
        store.state().connect(None);
        store
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }

    /// An entry that cannot be read counts as absent.
    pub fn get<T: DeserializeOwned>(&self, section: Section, key: Digest) -> Option<T> {
        let packed = self.state().read((section as u8, key.0))?;
        Packed::read(packed.get(DAY_BYTES + CHECK_BYTES..)?)
    }

    pub fn put(&self, section: Section, key: Digest, value: &impl Serialize) {
        let (key, body) = ((section as u8, key.0), Packed::of(value));
        let packed =
            [&today().to_le_bytes()[..], &checksum(key, body.bytes()), body.bytes()].concat();
        let mut state = self.state();
        state.pending.insert(key, packed);
        if state.flushed.elapsed() > FLUSH_EVERY {
            state.flush();
        }
    }

    /// Stores a value under its own digest, unless it is there already.
    pub fn share(&self, section: Section, value: &impl Serialize) -> Digest {
        let key = Digest::of(value);
        if self.state().read((section as u8, key.0)).is_none() {
            self.put(section, key, value);
        }
        key
    }

    /// Writes what is pending, and returns all that went wrong with the store.
    pub fn finish(&self) -> Vec<String> {
        let mut state = self.state();
        state.flush();
        // The next request must see what other processes wrote, and they may reuse the pages of this one.
        state.reader = None;
        state.warnings.clone()
    }
}

impl State {
    /// Opens the file, after setting it aside if it is damaged, or is known to be.
    fn connect(&mut self, damage: Option<String>) {
        self.close();
        let (file, name) = (self.file.clone(), self.file.display().to_string());
        let open = || {
            guarded(|| Ok(open_database(&file)))
                .unwrap_or_else(|cause| Err(Refusal::Damaged(cause.to_string())))
        };
        let mut opened = damage.map_or_else(open, |cause| Err(Refusal::Damaged(cause)));
        if let Err(Refusal::Damaged(cause)) = &opened {
            let stamp = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis();
            let aside = file.with_extension(format!("damaged-{stamp}"));
            if fs::rename(&file, &aside).is_ok() {
                self.warnings.push(format!(
                    "the store was damaged ({cause}) and is now {}",
                    aside.display()
                ));
                opened = open();
            }
        }
        match opened {
            Ok(database) => self.database = Some(database),
            Err(Refusal::Newer(format)) => self.warnings.push(format!(
                "{name} has format {format}, from a newer scd, and is not used; upgrade scd, or choose another folder with --cache"
            )),
            Err(Refusal::Damaged(cause) | Refusal::Unusable(cause)) => self.warnings.push(format!(
                "cannot use the store {name} ({cause}), so nothing is kept; choose another folder with --cache"
            )),
        }
    }

    fn read(&mut self, key: Key) -> Option<Vec<u8>> {
        self.used.iter_mut().for_each(|used| _ = used.insert(key));
        if let Some(packed) = self.pending.get(&key) {
            return Some(packed.clone());
        }
        let database = self.database.as_ref()?;
        let found = guarded(|| {
            if self.reader.is_none() {
                self.reader = Some(database.begin_read()?.open_table(ENTRIES)?);
            }
            let value = self.reader.as_ref().map(|table| table.get(key)).transpose()?.flatten();
            let value = value.map(|value| value.value().to_vec());
            match value {
                Some(value) if !is_sound(key, &value) => {
                    Err(redb::Error::Corrupted("an entry has changed".into()))
                }
                value => Ok(value),
            }
        });
        found.inspect_err(|error| self.give_up(error)).ok()?
    }

    /// A damaged file is replaced. For any other failure, the rest of the run stays in memory.
    fn give_up(&mut self, error: &redb::Error) {
        let is_damage = !matches!(error, redb::Error::Io(io) if !matches!(io.kind(), ErrorKind::InvalidData | ErrorKind::UnexpectedEof));
        if is_damage && self.warnings.is_empty() {
            return self.connect(Some(error.to_string()));
        }
        self.warnings.push(format!("cannot use the store ({error}), so the rest of this run is not kept; free some space, or choose another folder with --cache"));
        self.close();
    }

    fn close(&mut self) {
        let _ = guarded(|| {
            (self.reader, self.database) = (None, None);
            Ok(())
        });
    }

    fn flush(&mut self) {
        let Some(database) = self.database.as_ref().filter(|_| !self.pending.is_empty()) else {
            return;
        };
        self.reader = None;
        let write = || -> Result<(), redb::Error> {
            let transaction = database.begin_write()?;
            let mut table = transaction.open_table(ENTRIES)?;
            for (key, packed) in &self.pending {
                table.insert(key, packed.as_slice())?;
            }
            drop(table);
            Ok(transaction.commit()?)
        };
        match guarded(write) {
            Ok(()) => self.pending.clear(),
            Err(error) => self.give_up(&error),
        }
        self.flushed = Instant::now();
    }
}

impl Drop for State {
    fn drop(&mut self) {
        self.close();
    }
}

/// Also one that was set aside as damaged.
fn is_store_file(name: &str) -> bool {
    name == FILE_NAME || name.starts_with("store.damaged-")
}

/// redb checks its pages only after a crash, and a changed byte must not become a wrong verdict.
fn checksum(key: Key, body: &[u8]) -> [u8; CHECK_BYTES] {
    let hash = blake3::Hasher::new().update(&[key.0]).update(&key.1).update(body).finalize();
    *hash.as_bytes().first_chunk().expect("a hash is longer")
}

fn is_sound(key: Key, value: &[u8]) -> bool {
    value
        .get(DAY_BYTES..)
        .and_then(<[u8]>::split_first_chunk)
        .is_some_and(|(check, body)| *check == checksum(key, body))
}

/// Days since 1970.
fn today() -> u32 {
    (SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() / 86_400) as u32
}
