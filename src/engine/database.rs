//! The database: its inputs, and running its queries on several threads.

use std::collections::{BTreeSet, HashMap};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;

use salsa::Setter;

use super::catalogue::Detached;
use super::lab::{Lab, Progress, Stats};
use super::queries::{self, Code, Db, File, Listing};
use super::settings::{Question, Settings};
use crate::detect::stand_ins::ScenarioTrace;
use crate::detect::{Affinity, Bands, Judgement, Purpose, Sketch};
use crate::error::{Halt, Result};
use crate::lang::{Language, Subject};
use crate::model::Portrait;
use crate::source::{BlobId, Origin, Snapshot, Tree, Workspace};
use crate::store::Store;
use crate::value::Digest;

/// Walks over syntax are recursive, up to the adapters' limit on nesting.
const STACK_BYTES: usize = 64 << 20;

#[salsa::db]
#[derive(Clone)]
pub struct Database {
    storage: salsa::Storage<Self>,
    lab: Arc<Lab>,
    snapshot: Arc<Snapshot>,
    files: Arc<Mutex<HashMap<String, File>>>,
    listing: Option<Listing>,
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn listing(&self) -> Listing {
        self.listing.expect("made with the database")
    }

    fn tree(&self) -> Tree {
        Tree::new(self.lab.workspace.clone(), self.snapshot.origin)
    }

    fn detached(&self) -> Detached {
        Detached { lab: self.lab.clone(), snapshot: self.snapshot.clone() }
    }

    fn lab(&self) -> &Lab {
        &self.lab
    }

    fn file(&self, path: &str) -> File {
        let mut files = self.files.lock().expect("no panic under this lock");
        files.get(path).copied().unwrap_or_else(|| {
            let file =
                File::new(self, path.into(), look_up(&self.lab.workspace, &self.snapshot, path));
            files.insert(path.into(), file);
            file
        })
    }
}

/// A snapshot lists only source code.
pub(super) fn look_up(workspace: &Workspace, snapshot: &Snapshot, path: &str) -> Option<BlobId> {
    match Engine::wants(path) {
        true => workspace.look_up(snapshot, path),
        false => workspace.look_up_any(snapshot.origin, path),
    }
}

/// One database that moves across revisions.
pub struct Engine {
    pub(super) db: Database,

    progress: Arc<dyn Progress>,
}

impl Engine {
    pub fn new(
        workspace: Arc<Workspace>,
        settings: Settings,
        progress: Arc<dyn Progress>,
    ) -> Result<Engine> {
        Ok(Engine::with_storage(
            salsa::Storage::default(),
            Lab::new(workspace, settings)?,
            progress,
        ))
    }

    pub(super) fn with_storage(
        storage: salsa::Storage<Database>,
        lab: Lab,
        progress: Arc<dyn Progress>,
    ) -> Engine {
        let mut db = Database {
            listing: None,
            storage,
            lab: Arc::new(lab),
            snapshot: Arc::default(),
            files: Arc::default(),
        };
        db.listing = Some(Listing::new(&db, Vec::new(), Vec::new(), Arc::default()));
        Engine { db, progress }
    }

    /// Says by its path whether a file is in a language that scd reads.
    pub fn wants(path: &str) -> bool {
        Language::of(path).is_some()
    }

    pub fn workspace(&self) -> Arc<Workspace> {
        self.db.lab.workspace.clone()
    }

    pub fn portrait(&self, name: &str, subject: &Subject) -> Result<Portrait, Halt> {
        self.db.lab.portrait(name, subject)
    }

    /// The runtime of a language, in words, once it has run a small function.
    pub fn try_runtimes(&self) -> Vec<Result<String>> {
        self.each("Trying the runtimes", &Language::ALL, |db, &language| {
            db.lab.runtimes.try_out(language, db.tree())
        })
    }

    /// A broken runtime costs only its language, unless the project has no other.
    pub(super) fn require_runtime(&self) -> Result<()> {
        let Some(failure) = self.db.lab.runtimes.failures().pop() else { return Ok(()) };
        let paths = self.db.snapshot.files.keys().filter(|path| self.db.lab.settings.reads(path));
        let families: BTreeSet<_> =
            paths.filter_map(|path| Language::of(path)).map(Language::family).collect();
        if families.len() > 1 { Ok(()) } else { Err(failure) }
    }

    pub fn progress(&self) -> &dyn Progress {
        &*self.progress
    }

    pub fn stats(&self) -> Stats {
        self.db.lab.stats()
    }

    /// Saves the work done, and returns the warnings that arose.
    pub fn finish(&self) -> Vec<String> {
        self.db
            .lab
            .runtimes
            .warnings()
            .into_iter()
            .chain(self.db.lab.warnings.lock().expect("no panic under this lock").clone())
            .chain(self.db.lab.stores().flat_map(Store::finish))
            .collect()
    }

    /// Points the inputs at another snapshot. Only files whose content differs are touched.
    pub(super) fn load(&mut self, snapshot: Arc<Snapshot>) {
        let files: Vec<File> =
            self.db.files.lock().expect("no panic under this lock").values().copied().collect();
        for file in files {
            let blob = look_up(&self.db.lab.workspace, &snapshot, file.path(&self.db));
            if blob != file.blob(&self.db) {
                file.set_blob(&mut self.db).to(blob);
            }
        }
        let listing = self.db.listing();
        if *listing.packages(&self.db) != snapshot.packages {
            listing.set_packages(&mut self.db).to(snapshot.packages.clone());
        }
        self.db.snapshot = snapshot;
    }

    /// The inputs that the snapshot's own list does not settle.
    pub(super) fn outside(&self) -> Vec<(String, Option<Digest>)> {
        let (snapshot, files) =
            (&self.db.snapshot, self.db.files.lock().expect("no panic under this lock"));
        let is_unsettled = |path: &str| {
            !matches!(snapshot.origin, Origin::Commit(_))
                && !snapshot.files.contains_key(path)
                && (snapshot.partial || !Engine::wants(path))
        };
        files
            .iter()
            .filter(|own| is_unsettled(own.0))
            .map(|(path, file)| (path.clone(), file.blob(&self.db).map(BlobId::digest)))
            .collect()
    }

    pub(super) fn set_listing(&mut self, tests: Vec<File>, declaring: Vec<File>) {
        let listing = self.db.listing();
        if listing.tests(&self.db) != tests {
            listing.set_tests(&mut self.db).to(tests);
        }
        if listing.declaring(&self.db) != declaring {
            listing.set_declaring(&mut self.db).to(declaring);
        }
    }

    /// Maps the items on all threads, keeping their order.
    pub(super) fn each<T: Sync, R: Send>(
        &self,
        task: &'static str,
        items: &[T],
        work: impl Fn(&Database, &T) -> R + Sync,
    ) -> Vec<R> {
        let (next, progress) = (AtomicUsize::new(0), &*self.progress);
        progress.begin(task, items.len());
        let take_turns = |db: Database| {
            let turns = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            let done = turns.map_while(|index| Some((index, work(&db, items.get(index)?))));
            done.inspect(|_| progress.advance()).collect::<Vec<_>>()
        };
        let mut results: Vec<(usize, R)> = thread::scope(|scope| {
            let start = |_| {
                let (db, builder) =
                    (self.db.clone(), thread::Builder::new().stack_size(STACK_BYTES));
                builder
                    .spawn_scoped(scope, || take_turns(db))
                    .expect("the system can start a thread")
            };
            let threads: Vec<_> =
                (0..self.db.lab.settings.jobs.min(items.len())).map(start).collect();
            let finish = |thread: thread::ScopedJoinHandle<_>| {
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            };
            threads.into_iter().flat_map(finish).collect()
        });
        progress.end();
        results.sort_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    pub(super) fn sketches(
        &self,
        subjects: &[&Subject],
    ) -> Vec<Result<Arc<(Sketch, Bands)>, Halt>> {
        self.each("Running functions", subjects, |db, subject| {
            queries::sketch(db, code(db, subject)).clone()
        })
    }

    pub(super) fn scenario_traces(
        &self,
        subjects: &[&Subject],
    ) -> Vec<Result<Arc<ScenarioTrace>, Halt>> {
        self.each("Running functions on stand-ins", subjects, |db, subject| {
            queries::scenario_trace(db, code(db, subject)).clone()
        })
    }

    pub(super) fn affinity(&self, a: &Subject, b: &Subject) -> Option<Affinity> {
        queries::affinity(&self.db, code(&self.db, a), code(&self.db, b))
    }

    /// Judges each pair. Whichever way round a pair is asked for, it is judged once, so the
    /// sides of a judgement are those that `is_swapped` says.
    pub(super) fn judge(&self, trials: &[Trial]) -> Vec<Result<Arc<Judgement>, Halt>> {
        self.each("Comparing pairs", trials, |db, &([a, b], ref question)| {
            let (a, b) = if is_swapped([a, b], question.purpose) { (b, a) } else { (a, b) };
            queries::judgement(db, code(db, a), code(db, b), question.clone()).clone()
        })
    }
}

pub(super) type Trial<'a> = ([&'a Subject; 2], Question);

pub(super) fn is_swapped([a, b]: [&Subject; 2], purpose: Purpose) -> bool {
    purpose != Purpose::Revision && a.key > b.key
}

pub(super) fn code<'db>(db: &'db Database, subject: &Subject) -> Code<'db> {
    Code::new(db, subject.clone())
}
