//! The query graph. Files are its inputs. Everything after `units` is keyed by a subject, so an
//! edit that leaves a fingerprint alone stops there.

use std::collections::{BTreeMap, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::catalogue::{self, Card, Detached, Log, Seen};
use super::lab::{Lab, stored};
use super::settings::Question;
use crate::detect::stand_ins::ScenarioTrace;
use crate::detect::{self, Affinity, Bands, Judgement, Sketch};
use crate::error::{Halt, Result};
use crate::lang::{self, Files, Language, Subject, Summary, TestCall, Unit, Whole};
use crate::source::{BlobId, Packages, Tree};
use crate::store::Shelf;
use crate::value::Digest;

const FAULT: &str = "a fault in scd";

#[salsa::db]
pub trait Db: salsa::Database {
    fn lab(&self) -> &Lab;
    /// The input for a path, whether or not a file is there.
    fn file(&self, path: &str) -> File;
    fn listing(&self) -> Listing;
    fn tree(&self) -> Tree;
    fn detached(&self) -> Detached;
}

#[salsa::input(debug)]
pub struct File {
    #[returns(deref)]
    pub path: String,
    #[returns(copy)]
    pub blob: Option<BlobId>,
}

#[salsa::input]
pub struct Listing {
    #[returns(deref)]
    pub tests: Vec<File>,
    /// The files that are found by what they declare.
    #[returns(deref)]
    pub declaring: Vec<File>,
    pub packages: Arc<Packages>,
}

#[salsa::interned(debug)]
pub struct Code<'db> {
    pub subject: Subject,
}

#[salsa::tracked(returns(copy))]
fn exists(db: &dyn Db, file: File) -> bool {
    file.blob(db).is_some()
}

#[salsa::tracked]
pub fn summary(db: &dyn Db, file: File) -> Result<Option<Summary>> {
    let source = Language::of(file.path(db)).zip(file.blob(db));
    source.map(|(language, blob)| db.lab().summary(language, file.path(db), blob)).transpose()
}

#[salsa::tracked]
pub fn card(db: &dyn Db, file: File) -> Result<Option<Card>> {
    let (lab, path) = (db.lab(), file.path(db));
    let key = lab.key(&(path.rsplit('/').next(), file.blob(db).map(BlobId::digest)));
    stored(lab.public_store(), Shelf::Card, key, || {
        Ok(summary(db, file).clone()?.map(|summary| Card::of(path, &summary)))
    })
}

/// Notes what is read through it.
pub struct Revision<'db>(pub &'db dyn Db, pub Log);

impl Files for Revision<'_> {
    fn exists(&self, path: &str) -> bool {
        let found = exists(self.0, self.0.file(path));
        self.1.borrow_mut().entry(path.into()).or_insert(Seen::Exists(found));
        found
    }

    fn summary(&self, path: &str) -> Option<Summary> {
        let file = self.0.file(path);
        self.1
            .borrow_mut()
            .insert(path.into(), Seen::Content(file.blob(self.0).map(BlobId::digest)));
        summary(self.0, file).clone().ok()?
    }

    fn content(&self, path: &str) -> Option<Digest> {
        let content = self.0.file(path).blob(self.0).map(BlobId::digest);
        self.1.borrow_mut().insert(path.into(), Seen::Content(content));
        content
    }

    fn read(&self, path: &str) -> Option<Arc<[u8]>> {
        self.content(path).and_then(|_| self.0.tree().read(path))
    }

    fn packages(&self) -> Arc<Packages> {
        self.0.listing().packages(self.0).clone()
    }

    fn whole(&self) -> Option<&dyn Whole> {
        Some(self)
    }
}

impl Whole for Revision<'_> {
    fn declaring(&self, name: &str) -> Vec<String> {
        declarations(self.0, self.0.listing()).get(name).cloned().unwrap_or_default()
    }

    fn is_partial(&self) -> bool {
        self.0.lab().workspace.git().is_err()
    }

    fn needs(&self, path: &str) -> Arc<Vec<String>> {
        needs(self.0, self.0.file(path)).clone()
    }

    fn rust_crate(&self, root: &str) -> Arc<lang::Crate> {
        rust_crate(self.0, self.0.file(root)).clone()
    }

    fn tree(&self) -> Tree {
        self.0.tree()
    }
}

#[salsa::tracked]
fn declarations(db: &dyn Db, listing: Listing) -> HashMap<String, Vec<String>> {
    let mut paths: HashMap<_, Vec<_>> = HashMap::new();
    for &file in listing.declaring(db) {
        for name in card(db, file).iter().flatten().flat_map(|card| card.declarations.clone()) {
            paths.entry(name).or_default().push(file.path(db).to_string());
        }
    }
    paths
}

#[salsa::tracked]
fn needs(db: &dyn Db, file: File) -> Arc<Vec<String>> {
    Arc::new(lang::needs(&Revision(db, Log::default()), file.path(db)))
}

#[salsa::tracked]
fn rust_crate(db: &dyn Db, root: File) -> Arc<lang::Crate> {
    Arc::new(db.lab().runtimes.rust_crate(&Revision(db, Log::default()), root.path(db)))
}

#[salsa::tracked]
fn calls_from(db: &dyn Db, test: File) -> Vec<(String, TestCall)> {
    catalogue::test_calls(db, test)
}

#[salsa::tracked]
fn calls_by_file(db: &dyn Db, listing: Listing) -> BTreeMap<String, Vec<TestCall>> {
    let mut calls: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (path, call) in listing.tests(db).iter().flat_map(|&test| calls_from(db, test)) {
        calls.entry(path.clone()).or_default().push(call.clone());
    }
    calls
}

/// A query of its own, so that a new test reaches only the file that it calls.
#[salsa::tracked]
fn calls_into(db: &dyn Db, file: File) -> Vec<TestCall> {
    calls_by_file(db, db.listing()).get(file.path(db)).cloned().unwrap_or_default()
}

#[salsa::tracked]
pub fn units(db: &dyn Db, file: File) -> Vec<Arc<Unit>> {
    let units = catalogue::units(db, file, calls_into(db, file));
    units.into_iter().map(Arc::new).collect()
}

#[salsa::tracked]
pub fn sketch<'db>(db: &'db dyn Db, code: Code<'db>) -> Result<Arc<(Sketch, Bands)>, Halt> {
    let sketch = contained(db.lab(), || db.lab().sketch(code.subject(db)))?;
    let bands = Bands::of(&sketch);
    Ok(Arc::new((sketch, bands)))
}

#[salsa::tracked]
pub fn scenario_trace<'db>(db: &'db dyn Db, code: Code<'db>) -> Result<Arc<ScenarioTrace>, Halt> {
    contained(db.lab(), || db.lab().scenario_trace(code.subject(db))).map(Arc::new)
}

#[salsa::tracked(returns(copy))]
pub fn affinity<'db>(db: &'db dyn Db, a: Code<'db>, b: Code<'db>) -> Option<Affinity> {
    detect::affinity(&sketch(db, a).as_ref().ok()?.0, &sketch(db, b).as_ref().ok()?.0)
}

#[salsa::tracked]
pub fn judgement<'db>(
    db: &'db dyn Db,
    a: Code<'db>,
    b: Code<'db>,
    question: Question,
) -> Result<Arc<Judgement>, Halt> {
    let (ours, theirs) = (sketch(db, a).clone()?, sketch(db, b).clone()?);
    let sides = [(a.subject(db), &ours.0), (b.subject(db), &theirs.0)];
    contained(db.lab(), || db.lab().judge(sides, &question)).map(Arc::new)
}

/// A fault of scd's own costs only the function or the pair that it struck.
pub(super) fn contained<T>(lab: &Lab, work: impl FnOnce() -> Result<T, Halt>) -> Result<T, Halt> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let message = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        lab.warn(format!("{FAULT} left some code unchecked; please report it: {message}"));
        lab.has_faults.store(true, Ordering::Relaxed);
        Err(Halt::Unavailable(format!("met {FAULT}: {message}")))
    })
}
