//! Keeps what discovery found in each file, with the files that it looked at on the way. A review
//! then parses and slices only what its change can reach.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::database::look_up;
use super::lab::Lab;
use super::queries::{Db, File, Revision};
use crate::lang::{Deferred, Files, Language, Subject, Summary, TestCall, Unit};
use crate::source::{Packages, Snapshot};
use crate::store::Shelf;
use crate::value::{Digest, Executable, Interface};

/// What a survey must know of every file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Card {
    pub is_test: bool,
    pub is_generated: bool,
    pub declarations: Vec<String>,
    pub problem: Option<String>,
}

impl Card {
    pub fn of(path: &str, summary: &Summary) -> Card {
        Card {
            is_test: summary.is_test(path),
            is_generated: summary.is_generated(),
            declarations: summary.declarations(),
            problem: summary.problem().map(String::from),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Seen {
    Exists(bool),
    Content(Option<Digest>),
}

pub type Log = RefCell<BTreeMap<String, Seen>>;
type Listed = (Executable, Result<((Digest, u64), Arc<Interface>), String>);

/// The stored answer if the files that it rests on are unchanged, else that of `work`.
fn remembered<T: Serialize + DeserializeOwned>(
    db: &dyn Db,
    file: File,
    question: &impl Serialize,
    work: impl FnOnce(&dyn Files) -> T,
) -> T {
    let (lab, path, files) = (db.lab(), file.path(db), Revision(db, Log::default()));
    let Some(language) =
        Language::of(path).filter(|own| own.follows_imports() && lab.settings.store.is_some())
    else {
        return work(&files);
    };
    let key = lab.key(&(
        path,
        files.content(path),
        lab.runtimes.environment(language),
        files.packages(),
        lab.recorded,
        question,
    ));
    let holds = |(path, seen): (&String, &Seen)| {
        *seen
            == if let Seen::Exists(_) = seen {
                Seen::Exists(files.exists(path))
            } else {
                Seen::Content(files.content(path))
            }
    };
    let known = lab.mixed_store().get::<(BTreeMap<String, Seen>, T)>(Shelf::Catalogue, key);
    if let Some((_, answer)) = known.filter(|(seen, _)| seen.iter().all(holds)) {
        return answer;
    }
    files.1.take();
    let answer = work(&files);
    lab.mixed_store().put(Shelf::Catalogue, key, &(files.1.take(), &answer));
    answer
}

pub fn test_calls(db: &dyn Db, test: File) -> Vec<(String, TestCall)> {
    remembered(db, test, &"calls", |files| db.lab().runtimes.test_calls(files, test.path(db)))
}

pub fn units(db: &dyn Db, file: File, tested: &[TestCall]) -> Vec<Unit> {
    let (path, mut fresh) = (file.path(db), None);
    let listed: Vec<Listed> = remembered(db, file, &("units", tested), |files| {
        let list = |unit: &Unit| {
            (
                unit.executable.clone(),
                unit.subject
                    .as_ref()
                    .map(|own| ((own.key, own.seed), own.interface.clone()))
                    .map_err(Clone::clone),
            )
        };
        fresh.insert(db.lab().runtimes.units(files, path, tested)).iter().map(list).collect()
    });
    let Some(language) = Language::of(path).filter(|_| fresh.is_none()) else {
        return fresh.unwrap_or_default();
    };
    let (files, path, tested) = (db.detached(), path.to_string(), tested.to_vec());
    let again: Deferred =
        Arc::new(LazyLock::new(Box::new(move || files.lab.runtimes.units(&files, &path, &tested))));
    let unit = |(index, (executable, subject)): (usize, Listed)| Unit {
        executable,
        subject: subject.map(|(key, interface)| {
            Subject::deferred(key, interface, language, again.clone(), index)
        }),
    };
    listed.into_iter().enumerate().map(unit).collect()
}

/// The files of one snapshot, which stay as they are when the database moves on.
pub struct Detached {
    pub lab: Arc<Lab>,
    pub snapshot: Arc<Snapshot>,
}

impl Files for Detached {
    fn exists(&self, path: &str) -> bool {
        self.content(path).is_some()
    }

    fn summary(&self, path: &str) -> Option<Summary> {
        self.lab
            .summary(Language::of(path)?, path, self.lab.workspace.look_up(&self.snapshot, path)?)
            .ok()
    }

    fn content(&self, path: &str) -> Option<Digest> {
        look_up(&self.lab.workspace, &self.snapshot, path).map(|blob| blob.digest())
    }

    fn read(&self, path: &str) -> Option<Arc<[u8]>> {
        self.content(path).and_then(|_| self.lab.workspace.read_any(self.snapshot.origin, path))
    }

    fn packages(&self) -> Arc<Packages> {
        self.snapshot.packages.clone()
    }
}
