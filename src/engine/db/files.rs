//! From files to units. Every later query is keyed by subjects, so an edit that leaves a
//! fingerprint as it was stops here.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use itertools::Itertools;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::context::Context;
use super::database::{Database, Db, File, Listing};
use super::revision::Declarations;
use crate::detect::shards;
use crate::engine::cache::reads::{Read, Reads, still_hold};
use crate::error::Halt;
use crate::lang::{
    Deferred, Derived, FileFacts, Files, Language, Lookup, Runtimes, Source, Summary, Unit,
};
use crate::reason::{Cause, Reason};
use crate::source::{BlobId, Checkout, Example, Packages, Snapshot};
use crate::store::Section;
use crate::value::{Contents, Digest, Executable, Interface, Outline, Packed, ends_id};

#[salsa::tracked(returns(copy))]
fn exists(db: &dyn Db, file: File) -> bool {
    file.blob(db).is_some()
}

#[salsa::tracked]
fn summary(db: &dyn Db, file: File) -> Result<Option<Summary>, Halt> {
    let (db, path) = (db.inner(), file.path(db));
    db.attempt(|| Ok(file.blob(db).map(|blob| db.context().summary(path, blob)).transpose()?))
}

#[salsa::interned]
struct Content<'db> {
    #[returns(deref)]
    path: String,
    blob: BlobId,
}

#[salsa::tracked(no_eq)]
fn outline<'db>(db: &'db dyn Db, content: Content<'db>) -> Arc<Outline> {
    let (path, workspace) = (content.path(db), &db.inner().context().workspace);
    let read = || Language::of(path)?.outline(path, &workspace.read(*content.blob(db), path).ok()?);
    Arc::new(db.inner().attempt(|| Ok(read())).ok().flatten().unwrap_or_default())
}

/// Of any snapshot. It is empty if there is no such file.
pub fn outline_of(db: &Database, snapshot: &Snapshot, path: &str) -> Arc<Outline> {
    let content = |&blob: &BlobId| Content::new(db, path.to_string(), blob);
    snapshot.files.get(path).map(|blob| outline(db, content(blob)).clone()).unwrap_or_default()
}

#[salsa::tracked(no_eq)]
fn contents<'db>(db: &'db dyn Db, content: Content<'db>) -> Option<Arc<Contents>> {
    let (path, workspace) = (content.path(db), &db.inner().context().workspace);
    let read =
        || Language::of(path)?.contents(path, &workspace.read(*content.blob(db), path).ok()?);
    db.inner().attempt(|| Ok(read())).ok().flatten().map(Arc::new)
}

/// Of any snapshot.
pub fn contents_of(db: &Database, snapshot: &Snapshot, path: &str) -> Option<Arc<Contents>> {
    // A query that asks must run again when the file changes, even if its units do not.
    db.file(path).blob(db);
    contents(db, Content::new(db, path.to_string(), *snapshot.files.get(path)?)).clone()
}

/// Stored apart from the summary, so that a review loads few summaries.
#[salsa::tracked]
pub fn facts(db: &dyn Db, file: File) -> Result<Option<FileFacts>, Halt> {
    let content = (file.path(db).rsplit('/').next(), file.blob(db).map(BlobId::digest));
    db.inner().context().cache.get_or(Section::FileFacts, false, &content, || {
        Ok(summary(db, file).clone()?.map(|summary| summary.facts))
    })
}

#[salsa::tracked]
pub fn declarations(db: &dyn Db, listing: Listing) -> Declarations {
    let declared = listing.declaring(db).iter().flat_map(|&file| {
        let names = facts(db, file).iter().flatten().flat_map(|facts| &facts.declarations);
        names.map(move |name| (name.clone(), file.path(db).to_string()))
    });
    Arc::new(declared.into_group_map())
}

#[salsa::tracked(no_eq)]
fn derived(db: &dyn Db, file: File) -> Option<(Derived, Reads)> {
    let (path, files) = (file.path(db), Tracked::new(db));
    Some((Language::of(path)?.adapter.derive(&files, path), files.reads.take()))
}

/// For the keys of stored units.
#[salsa::tracked(returns(copy))]
fn declarations_digest(db: &dyn Db, listing: Listing) -> Digest {
    Digest::of(&declarations(db, listing).iter().sorted().collect_vec())
}

/// Of each package of a monorepo, for the keys of stored units.
#[salsa::tracked(returns(copy))]
fn packages_digest(db: &dyn Db, listing: Listing) -> Digest {
    Digest::of(listing.packages(db))
}

#[salsa::tracked]
fn calls_from(db: &dyn Db, test: File) -> Vec<(String, Packed)> {
    stored(db, test, &"calls", |language, files| language.adapter.test_calls(files, test.path(db)))
}

#[salsa::tracked]
fn calls_by_file(db: &dyn Db, listing: Listing) -> HashMap<String, Vec<Packed>> {
    listing.tests(db).iter().flat_map(|&test| calls_from(db, test)).cloned().into_group_map()
}

/// A query of its own, so that a new test reaches only the file that it calls.
#[salsa::tracked]
fn calls_into(db: &dyn Db, file: File) -> Vec<Packed> {
    calls_by_file(db, db.inner().listing()).get(file.path(db)).cloned().unwrap_or_default()
}

/// A unit without its program.
type StoredUnit = (Executable, Result<((Digest, [Digest; 2]), Arc<Interface>), Reason>);

#[salsa::tracked]
pub fn units(db: &dyn Db, file: File) -> Vec<Arc<Unit>> {
    let (path, tested, mut fresh) = (file.path(db), calls_into(db, file), None);
    let known: Vec<StoredUnit> = stored(db, file, &("units", tested), |language, files| {
        let strip = |Unit { executable, subject }: &Unit| {
            (
                executable.clone(),
                subject.clone().map(|own| ((own.key, own.trace_keys), own.interface)),
            )
        };
        fresh.insert(language.units(files, path, tested)).iter().map(strip).collect()
    });
    let Some(language) = Language::of(path).filter(|_| fresh.is_none()) else {
        return fresh.into_iter().flatten().map(Arc::new).collect();
    };
    let (files, path, tested) = (db.inner().revision.clone(), path.to_string(), tested.clone());
    let again: Deferred =
        Arc::new(LazyLock::new(Box::new(move || language.units(&files, &path, &tested))));
    let unit = |((executable, subject), index): (StoredUnit, usize)| match subject {
        Ok((keys, interface)) => Unit::with_keys(
            language,
            executable,
            keys,
            interface,
            Source::Deferred(again.clone(), index),
        ),
        Err(reason) => Unit::skipped(executable, reason),
    };
    known.into_iter().zip(0..).map(unit).map(Arc::new).collect()
}

/// The units of all scanned files, with the examples of the settings. Then for each example whether
/// it fits the parameters of its executable, if there is one.
#[salsa::tracked]
pub fn scanned_units(db: &dyn Db, listing: Listing) -> (Vec<Arc<Unit>>, Vec<Option<bool>>) {
    let found = db
        .inner()
        .ask_each("Following imports", listing.scanned(db), |db, &file| units(db, file).clone());
    let (mut all, mut fits) = (found.concat(), Vec::new());
    for Example { id, calls } in &db.inner().context().settings.examples {
        let mut fit = None;
        for unit in all.iter_mut().filter(|unit| ends_id(&unit.executable.id(), id)) {
            let richer = unit.subject.as_ref().ok().map(|subject| subject.with_examples(calls));
            fit = Some(!matches!(richer, Some(None)));
            if let Some(Some(richer)) = richer {
                Arc::make_mut(unit).subject = Ok(richer);
            }
        }
        fits.push(fit);
    }
    if let Some((part, count)) = db.inner().context().settings.shard {
        let shards = shards(&all.iter().map(|unit| &unit.executable).collect_vec(), count);
        for (unit, shard) in all.iter_mut().zip(shards) {
            if shard != part && unit.subject.is_ok() {
                Arc::make_mut(unit).subject = Err(Cause::OtherShard.into());
            }
        }
    }
    (all, fits)
}

/// The stored answer about a file if all that it read is unchanged, else that of `work`.
fn stored<T: Default + Serialize + DeserializeOwned>(
    db: &dyn Db,
    file: File,
    question: &impl Serialize,
    work: impl FnOnce(&Language, &dyn Files) -> T,
) -> T {
    let (Context { cache, runtimes, recorded, settings, .. }, path) =
        (db.inner().context(), file.path(db));
    let (Some(language), files) = (Language::of(path), Tracked::new(db)) else {
        return T::default();
    };
    let lookup = language.adapter.lookup();
    if lookup == Lookup::Tree || settings.store.is_none() {
        return work(language, &files);
    }
    let listing = db.inner().listing();
    let declared = (lookup == Lookup::Declarations).then(|| declarations_digest(db, listing));
    let around = (runtimes.environment(language), packages_digest(db, listing), declared, recorded);
    let key = cache.key(&(path, files.content(path), around, question));
    let holds = |reads: &Reads| still_hold(reads, &Tracked::new(db));
    if let Some((_, known)) = cache.get_checked(Section::Units, true, key, holds) {
        return known;
    }
    let answer = work(language, &files);
    cache.put_checked(Section::Units, true, key, files.reads.take(), &answer);
    answer
}

/// The loaded revision. Each read goes through a query, and is noted for the cache.
struct Tracked<'db> {
    db: &'db Database,
    reads: RefCell<Reads>,
}

impl<'db> Tracked<'db> {
    fn new(db: &'db dyn Db) -> Self {
        Tracked { db: db.inner(), reads: RefCell::default() }
    }
}

impl Files for Tracked<'_> {
    fn runtimes(&self) -> &Runtimes {
        &self.db.context().runtimes
    }

    fn summary(&self, path: &str) -> Option<Summary> {
        self.content(path).and(Language::of(path))?;
        summary(self.db, self.db.file(path)).clone().ok()?
    }

    fn content(&self, path: &str) -> Option<Digest> {
        let content = self.db.file(path).blob(self.db).map(BlobId::digest);
        self.reads.borrow_mut().insert(path.into(), Read::Content(content));
        content
    }

    fn packages(&self) -> Arc<Packages> {
        self.db.listing().packages(self.db).clone()
    }

    fn checkout(&self) -> Checkout {
        self.db.revision.checkout()
    }

    fn exists(&self, path: &str) -> bool {
        let found = exists(self.db, self.db.file(path));
        self.reads.borrow_mut().entry(path.into()).or_insert(Read::Exists(found));
        found
    }

    fn declaring(&self, name: &str) -> Vec<String> {
        declarations(self.db, self.db.listing()).get(name).cloned().unwrap_or_default()
    }

    fn derived(&self, path: &str) -> Option<Derived> {
        let (found, reads) = derived(self.db, self.db.file(path)).as_ref()?;
        let mut noted = self.reads.borrow_mut();
        for (path, read) in reads {
            if !matches!(noted.get(path), Some(Read::Content(_))) {
                noted.insert(path.clone(), *read);
            }
        }
        Some(found.clone())
    }
}
