//! The database: its inputs, and how its queries run on several threads, fail, and are tried again.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use parking_lot::Mutex;
use rayon::iter::{ParallelBridge, ParallelIterator};
use rayon::{ThreadPool, ThreadPoolBuilder};
use salsa::Setter;

use super::context::{Context, Request};
use super::revision::{Homes, Revision};
use crate::engine::cache::reads::{Read, Reads};
use crate::engine::progress::Progress;
use crate::engine::settings::Settings;
use crate::error::{Deadline, Error, Halt, Result};
use crate::lang::Language;
use crate::reason::Cause;
use crate::source::{BlobId, Origin, Packages, Snapshot};

/// Walks over syntax are recursive, up to the adapters' limit on nesting.
const STACK_BYTES: usize = 64 << 20;

#[salsa::input(debug)]
pub struct File {
    #[returns(deref)]
    pub path: String,
    /// `None` if there is no such file.
    #[returns(copy)]
    pub blob: Option<BlobId>,
}

/// What part each file plays.
#[salsa::input]
pub struct Listing {
    #[returns(deref)]
    pub scanned: Vec<File>,
    #[returns(deref)]
    pub tests: Vec<File>,
    /// The files that are found by what they declare.
    #[returns(deref)]
    pub declaring: Vec<File>,
    pub packages: Arc<Packages>,
}

/// Made for each request and never changed. salsa dates a result by the newest input that it read,
/// so without this it would not notice that a query which failed has now succeeded.
#[salsa::input]
struct Start {
    mark: (),
}

#[salsa::db]
#[derive(Clone)]
pub struct Database {
    storage: salsa::Storage<Self>,
    pub revision: Revision,
    pub request: Arc<Request>,
    pub homes: Arc<Homes>,
    pub progress: Arc<dyn Progress>,
    files: Arc<Mutex<HashMap<String, File>>>,
    listing: Option<Listing>,
    start: Option<Start>,
    threads: Arc<ThreadPool>,
}

/// salsa gives queries a trait object, and this leads back from it.
#[salsa::db]
pub trait Db: salsa::Database {
    fn inner(&self) -> &Database;
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn inner(&self) -> &Database {
        self
    }
}

impl Database {
    pub fn new(
        storage: salsa::Storage<Database>,
        context: Context,
        progress: Arc<dyn Progress>,
    ) -> Result<Database> {
        let threads =
            ThreadPoolBuilder::new().num_threads(context.settings.jobs).stack_size(STACK_BYTES);
        let threads = Arc::new(threads.build().map_err(|error| {
            Error::new(format!("cannot start threads: {error}"), "ask for fewer with --jobs")
        })?);
        let revision = Revision::new(Arc::new(context), Arc::default());
        let (request, homes, files, listing, start) = Default::default();
        let mut db = Database {
            storage,
            revision,
            request,
            homes,
            progress,
            files,
            listing,
            start,
            threads,
        };
        db.listing = Some(Listing::new(&db, Vec::new(), Vec::new(), Vec::new(), Arc::default()));
        db.begin_request();
        Ok(db)
    }

    /// Starts the time budget afresh. Queries that failed will run again, and no others.
    pub fn begin_request(&mut self) {
        let Settings { budget, cancel, .. } = &self.context().settings;
        let deadline = Deadline::after(*budget, cancel.clone());
        self.request = Arc::new(Request { deadline, ..Request::default() });
        self.homes = Arc::default();
        salsa::Database::synthetic_write(self, salsa::Durability::LOW);
        self.start = Some(Start::new(self, ()));
    }

    /// Points the inputs at another snapshot. Only files whose content differs are touched.
    pub fn load(&mut self, snapshot: Arc<Snapshot>) {
        let files: Vec<File> = self.files.lock().values().copied().collect();
        for file in files {
            let blob = self.context().look_up(&snapshot, file.path(self));
            if blob != file.blob(self) {
                file.set_blob(self).to(blob);
            }
        }
        if *self.listing().packages(self) != snapshot.packages {
            self.listing().set_packages(self).to(snapshot.packages.clone());
        }
        self.revision = Revision::new(self.revision.context.clone(), snapshot);
    }

    pub fn set_listing(&mut self, scanned: Vec<File>, tests: Vec<File>, declaring: Vec<File>) {
        let listing = self.listing();
        listing.set_scanned(self).to(scanned);
        if listing.tests(self) != tests {
            listing.set_tests(self).to(tests);
        }
        if listing.declaring(self) != declaring {
            listing.set_declaring(self).to(declaring);
        }
    }

    pub fn context(&self) -> &Context {
        &self.revision.context
    }

    pub fn listing(&self) -> Listing {
        self.listing.expect("made with the database")
    }

    /// The input for a path, whether or not a file is there.
    pub fn file(&self, path: &str) -> File {
        let mut files = self.files.lock();
        files.get(path).copied().unwrap_or_else(|| {
            let file =
                File::new(self, path.into(), self.context().look_up(&self.revision.snapshot, path));
            files.insert(path.into(), file);
            file
        })
    }

    /// The reads of all files that the snapshot's own list does not settle.
    pub fn unlisted_reads(&self) -> Reads {
        let Snapshot { origin, files: listed, partial, .. } = &*self.revision.snapshot;
        let is_unlisted =
            |path: &str| !listed.contains_key(path) && (*partial || Language::of(path).is_none());
        let files = self.files.lock();
        let unlisted = files
            .iter()
            .filter(|(path, _)| !matches!(origin, Origin::Commit(_)) && is_unlisted(path));
        let read = |file: &File| Read::Content(file.blob(self).map(BlobId::digest));
        unlisted.map(|(path, file)| (path.clone(), read(file))).collect()
    }

    /// Maps the items on all threads. They are begun in order, so the first are done in time.
    pub fn each<T: Sync, R: Send>(
        &self,
        task: &'static str,
        items: &[T],
        work: impl Fn(&Database, &T) -> R + Sync,
    ) -> Vec<R> {
        let handle = Mutex::new(self.clone());
        self.progress.begin(task, items.len());
        let mut done: Vec<_> = self.threads.install(|| {
            let one = |db: &mut Database, (index, item)| {
                let result = work(db, item);
                db.progress.advance();
                (index, result)
            };
            items.iter().enumerate().par_bridge().map_init(|| handle.lock().clone(), one).collect()
        });
        self.progress.end();
        done.sort_by_key(|(index, _)| *index);
        done.into_iter().map(|(_, result)| result).collect()
    }

    /// Like `each`, for queries. salsa sees no dependency on other threads, so they are asked again on this one.
    pub fn ask_each<T: Sync, R: Send>(
        &self,
        task: &'static str,
        items: &[T],
        query: impl Fn(&Database, &T) -> R + Sync,
    ) -> Vec<R> {
        self.each(task, items, |db, item| drop(query(db, item)));
        items.iter().map(|item| query(self, item)).collect()
    }

    /// The body of a query that can fail. A failure is remembered for this request alone, and a
    /// fault of scd's own costs only the file, the function or the pair that it struck.
    pub fn attempt<T>(&self, work: impl FnOnce() -> Result<T, Halt>) -> Result<T, Halt> {
        self.start.inspect(|start| *start.mark(self));
        let outcome = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let message = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
            let warning =
                format!("a fault in scd left some code unchecked; please report it: {message}");
            self.request.warnings.lock().insert(warning);
            self.request.has_faults.store(true, Ordering::Relaxed);
            Err(Halt::Unavailable(Cause::Fault.with(message)))
        });
        outcome.inspect_err(|_| salsa::Database::report_untracked_read(self))
    }
}
