//! Results kept between runs. The only user of redb.
//!
//! Every key is a digest of all that its value depends on, so an entry is never stale, and two
//! processes that write the same key write the same value. A store that fails costs only time:
//! scd says so and goes on in memory.

mod export;
mod file;
mod recordings;
mod upkeep;

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::Path;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant, SystemTime};

use redb::{Database, ReadOnlyTable, ReadableDatabase, ReadableTable, TableDefinition};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::value::Digest;
pub use export::Export;
use file::{Refusal, open_database};
pub use recordings::RecordingFolder;
pub use upkeep::{Inventory, Limits};

/// The layout of the tables. `docs/store.md` describes it.
const FORMAT: u32 = 1;
const FILE_NAME: &str = "store.redb";

/// The folder in which compilers keep their work.
pub const BUILDS: &str = "builds";
const ENTRIES: TableDefinition<Key, &[u8]> = TableDefinition::new("entries");
/// No real entry unpacks to more.
const ENTRY_LIMIT: usize = 256 << 20;
/// The most work that a kill can lose.
const FLUSH_EVERY: Duration = Duration::from_secs(2);

const DAY_BYTES: usize = 4;

type Key = (u8, [u8; 16]);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shelf {
    Summary = 1,
    Trace = 2,
    Sketch = 3,
    Flow = 4,
    Verdict = 5,
    Commit = 6,
    CommitPiece = 7,
    Witnesses = 8,
    Events = 9,
}

pub struct Store {
    state: Mutex<State>,
}

struct State {
    // Declared first, so that it closes before its database.
    reader: Option<ReadOnlyTable<Key, &'static [u8]>>,
    database: Option<Database>,
    /// Each value is the day on which it was written, then its packed bytes.
    pending: HashMap<Key, Vec<u8>>,
    /// The keys that were read, while someone takes note.
    used: Option<HashSet<Key>>,
    flushed: Instant,
    warnings: Vec<String>,
}

impl Store {
    pub fn in_memory() -> Store {
        let (reader, database, pending, warnings) = Default::default();
        let state =
            State { reader, database, pending, used: None, flushed: Instant::now(), warnings };
        Store { state: Mutex::new(state) }
    }

    pub fn open(folder: &Path) -> Store {
        let (store, file) = (Store::in_memory(), folder.join(FILE_NAME));
        let mut state = store.state();
        let mut opened = open_database(&file);
        if let Err(Refusal::Damaged(cause)) = &opened {
            let stamp = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis();
            let aside = file.with_extension(format!("damaged-{stamp}"));
            if fs::rename(&file, &aside).is_ok() {
                let aside = aside.display();
                state.warnings.push(format!("the store was damaged ({cause}) and is now {aside}"));
                opened = open_database(&file);
            }
        }
        match opened {
            Ok(database) => state.database = Some(database),
            Err(Refusal::Newer(format)) => state.warnings.push(format!(
                "{} has format {format}, from a newer scd, and is not used; upgrade scd, or \
                 choose another folder with --cache",
                file.display()
            )),
            Err(Refusal::Damaged(cause) | Refusal::Unusable(cause)) => {
                state.warnings.push(format!(
                    "cannot use the store {} ({cause}), so nothing is kept; choose another folder \
                 with --cache",
                    file.display()
                ))
            }
        }
        drop(state);
        store
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect("no panic under this lock")
    }

    /// An entry that cannot be read counts as absent.
    pub fn get<T: DeserializeOwned>(&self, shelf: Shelf, key: Digest) -> Option<T> {
        let packed = self.state().read((shelf as u8, key.0))?;
        let (size, packed) = lz4_flex::block::uncompressed_size(packed.get(DAY_BYTES..)?)
            .ok()
            .filter(|own| own.0 <= ENTRY_LIMIT)?;
        postcard::from_bytes(&lz4_flex::decompress(packed, size).ok()?).ok()
    }

    pub fn put(&self, shelf: Shelf, key: Digest, value: &impl Serialize) {
        let bytes = postcard::to_stdvec(value).expect("plain data serialises");
        let packed =
            [&today().to_le_bytes()[..], &lz4_flex::compress_prepend_size(&bytes)].concat();
        let mut state = self.state();
        state.pending.insert((shelf as u8, key.0), packed);
        if state.flushed.elapsed() > FLUSH_EVERY {
            state.flush();
        }
    }

    /// Stores a value under its own digest, unless it is there already.
    pub fn share(&self, shelf: Shelf, value: &impl Serialize) -> Digest {
        let key = Digest::of(value);
        if self.state().read((shelf as u8, key.0)).is_none() {
            self.put(shelf, key, value);
        }
        key
    }

    /// Writes what is pending, and returns all that went wrong with the store.
    pub fn finish(&self) -> Vec<String> {
        let mut state = self.state();
        state.flush();
        state.warnings.clone()
    }
}

impl State {
    fn read(&mut self, key: Key) -> Option<Vec<u8>> {
        self.used.iter_mut().for_each(|used| _ = used.insert(key));
        if let Some(packed) = self.pending.get(&key) {
            return Some(packed.clone());
        }
        if self.reader.is_none() {
            self.reader = self.database.as_ref()?.begin_read().ok()?.open_table(ENTRIES).ok();
        }
        Some(self.reader.as_ref()?.get(key).ok()??.value().to_vec())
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
        match write() {
            Ok(()) => self.pending.clear(),
            Err(error) => {
                self.warnings.push(format!(
                    "cannot write to the store ({error}), so the rest of this run is not kept; \
                     free some space, or choose another folder with --cache"
                ));
                self.database = None;
            }
        }
        self.flushed = Instant::now();
    }
}

/// Days since 1970.
fn today() -> u32 {
    (SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() / 86_400) as u32
}
