//! Results kept between runs. The only user of redb.
//!
//! Every key is a digest of all that its value depends on, so an entry is never stale, and two
//! processes that write the same key write the same value. A store that fails costs only time:
//! scd says so and goes on in memory.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant, SystemTime};

use redb::{
    ConcurrencyMode, Database, DatabaseError, ReadOnlyTable, ReadableDatabase, ReadableTable,
    StorageError, TableDefinition, TableError,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::value::Digest;

/// The layout of the tables. `docs/store.md` describes it.
const FORMAT: u32 = 1;
const FILE_NAME: &str = "store.redb";
const META: TableDefinition<&str, u32> = TableDefinition::new("meta");
const ENTRIES: TableDefinition<Key, &[u8]> = TableDefinition::new("entries");
const CACHE_BYTES: usize = 32 << 20;
/// The most work that a kill can lose.
const FLUSH_EVERY: Duration = Duration::from_secs(2);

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
}

pub struct Store {
    state: Mutex<State>,
}

struct State {
    // Declared first, so that it closes before its database.
    reader: Option<ReadOnlyTable<Key, &'static [u8]>>,
    database: Option<Database>,
    pending: HashMap<Key, Vec<u8>>,
    flushed: Instant,
    warnings: Vec<String>,
}

enum Refusal {
    Newer(u32),
    Damaged(String),
    Unusable(String),
}

impl Store {
    pub fn in_memory() -> Store {
        let (reader, database, pending, warnings) = Default::default();
        let state = State { reader, database, pending, flushed: Instant::now(), warnings };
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
        postcard::from_bytes(&lz4_flex::decompress_size_prepended(&packed).ok()?).ok()
    }

    pub fn put(&self, shelf: Shelf, key: Digest, value: &impl Serialize) {
        let bytes = postcard::to_stdvec(value).expect("plain data serialises");
        let packed = lz4_flex::compress_prepend_size(&bytes);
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
        std::mem::take(&mut state.warnings)
    }
}

impl State {
    fn read(&mut self, key: Key) -> Option<Vec<u8>> {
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

fn open_database(file: &Path) -> Result<Database, Refusal> {
    let unusable = |error: &dyn ToString| Refusal::Unusable(error.to_string());
    file.parent().map_or(Ok(()), fs::create_dir_all).map_err(|error| unusable(&error))?;
    let mut builder = Database::builder();
    // A hook and a scan may run at once.
    builder.set_concurrency_mode(ConcurrencyMode::MultiWriter).set_cache_size(CACHE_BYTES);
    // Opening for writing changes the file, so its format is first read without.
    if let Some(format) = builder.open_read_only(file).ok().and_then(|db| format_of(&db).ok()?)
        && format > FORMAT
    {
        return Err(Refusal::Newer(format));
    }
    let database = builder.create(file).map_err(|error| match &error {
        DatabaseError::Storage(StorageError::Io(io))
            if !matches!(
                io.kind(),
                std::io::ErrorKind::InvalidData | std::io::ErrorKind::UnexpectedEof
            ) =>
        {
            unusable(&error)
        }
        DatabaseError::Storage(_) => Refusal::Damaged(error.to_string()),
        _ => unusable(&error),
    })?;
    match format_of(&database).map_err(|error| Refusal::Damaged(error.to_string()))? {
        Some(format) if format > FORMAT => return Err(Refusal::Newer(format)),
        Some(_) => {}
        None => initialise(&database).map_err(|error| unusable(&error))?,
    }
    Ok(database)
}

fn format_of(database: &impl ReadableDatabase) -> Result<Option<u32>, redb::Error> {
    match database.begin_read()?.open_table(META) {
        Err(TableError::TableDoesNotExist(_)) => Ok(None),
        table => Ok(table?.get("format")?.map(|format| format.value())),
    }
}

fn initialise(database: &Database) -> Result<(), redb::Error> {
    let transaction = database.begin_write()?;
    transaction.open_table(META)?.insert("format", FORMAT)?;
    transaction.open_table(ENTRIES)?;
    Ok(transaction.commit()?)
}
