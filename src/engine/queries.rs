//! The query graph. Files are its inputs. Everything after `units` is keyed by a subject, so an
//! edit that leaves a fingerprint alone stops there.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::lab::Lab;
use crate::detect::{self, Affinity, Bands, Judgement, Purpose, Sketch};
use crate::error::{Halt, Result};
use crate::lang::{Files, Language, Subject, Summary, TestCall, Unit};
use crate::source::BlobId;

#[salsa::db]
pub trait Db: salsa::Database {
    fn lab(&self) -> &Lab;
    /// The input for a path, whether or not a file is there.
    fn file(&self, path: &str) -> File;
}

#[salsa::input(debug)]
pub struct File {
    #[returns(deref)]
    pub path: String,
    #[returns(copy)]
    pub blob: Option<BlobId>,
}

#[salsa::input]
pub struct Tests {
    #[returns(deref)]
    pub files: Vec<File>,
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

struct Revision<'db>(&'db dyn Db);

impl Files for Revision<'_> {
    fn exists(&self, path: &str) -> bool {
        exists(self.0, self.0.file(path))
    }

    fn summary(&self, path: &str) -> Option<Summary> {
        summary(self.0, self.0.file(path)).clone().ok()?
    }
}

#[salsa::tracked]
fn calls_from(db: &dyn Db, test: File) -> Vec<(String, TestCall)> {
    db.lab().runtimes.test_calls(&Revision(db), test.path(db)).unwrap_or_default()
}

#[salsa::tracked]
fn calls_by_file(db: &dyn Db, tests: Tests) -> BTreeMap<String, Vec<TestCall>> {
    let mut calls: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (path, call) in tests.files(db).iter().flat_map(|&test| calls_from(db, test)) {
        calls.entry(path.clone()).or_default().push(call.clone());
    }
    calls
}

/// A query of its own, so that a new test reaches only the file that it calls.
#[salsa::tracked]
fn calls_into(db: &dyn Db, tests: Tests, file: File) -> Vec<TestCall> {
    calls_by_file(db, tests).get(file.path(db)).cloned().unwrap_or_default()
}

#[salsa::tracked]
pub fn units(db: &dyn Db, tests: Tests, file: File) -> Result<Vec<Arc<Unit>>> {
    let units = db.lab().runtimes.units(&Revision(db), file.path(db), calls_into(db, tests, file));
    Ok(units?.into_iter().map(Arc::new).collect())
}

#[salsa::tracked]
pub fn sketch<'db>(db: &'db dyn Db, code: Code<'db>) -> Result<Arc<(Sketch, Bands)>, Halt> {
    let sketch = db.lab().sketch(code.subject(db))?;
    let bands = Bands::of(&sketch);
    Ok(Arc::new((sketch, bands)))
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
    purpose: Purpose,
) -> Result<Arc<Judgement>, Halt> {
    let (ours, theirs) = (sketch(db, a).clone()?, sketch(db, b).clone()?);
    db.lab().judge([(a.subject(db), &ours.0), (b.subject(db), &theirs.0)], purpose).map(Arc::new)
}
