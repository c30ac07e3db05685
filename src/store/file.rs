//! Opens the store's file, and checks its format.

use std::cell::Cell;
use std::path::Path;
use std::sync::Once;
use std::{fs, panic};

use redb::{
    ConcurrencyMode, Database, DatabaseError, ReadableDatabase, ReadableTable, StorageError,
    TableDefinition, TableError,
};

/// The layout of the tables. `docs/store.md` describes it.
pub const FORMAT: u32 = 1;
pub const ENTRIES: TableDefinition<Key, &[u8]> = TableDefinition::new("entries");
pub type Key = (u8, [u8; 16]);

const META: TableDefinition<&str, u32> = TableDefinition::new("meta");
const CACHE_BYTES: usize = 32 << 20;

pub enum Refusal {
    Newer(u32),
    Damaged(String),
    Unusable(String),
}

/// redb panics on some damaged pages. Here that is an error like any other, and prints nothing.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, redb::Error>) -> Result<T, redb::Error> {
    thread_local!(static IS_INSIDE: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |cause| {
            if !IS_INSIDE.get() {
                usual(cause)
            }
        }));
    });
    let was_inside = IS_INSIDE.replace(true);
    let outcome = panic::catch_unwind(panic::AssertUnwindSafe(work));
    IS_INSIDE.set(was_inside);
    outcome.unwrap_or_else(|_| Err(redb::Error::Corrupted("a page makes no sense".into())))
}

pub fn open_database(file: &Path) -> Result<Database, Refusal> {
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
