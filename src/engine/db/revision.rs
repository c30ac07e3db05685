//! The files of one snapshot, which stay as they are when the database moves on.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use parking_lot::Mutex;

use super::answers::{Answers, Offers};
use super::context::Context;
use crate::lang::{Derived, Files, Language, Lookup, Runtimes, Subject, Summary, Unit};
use crate::source::{BlobId, Checkout, Packages, Snapshot};
use crate::value::{Digest, Executable};
use crate::worker::Use;

#[derive(Clone)]
pub struct Revision {
    pub context: Arc<Context>,
    pub snapshot: Arc<Snapshot>,
    is_variant: bool,
    known: Arc<Known>,
}

/// The paths of the files that declare each name.
pub type Declarations = Arc<HashMap<String, Vec<String>>>;

/// Where a subject stands.
#[derive(Clone)]
pub struct Home {
    pub subject: Subject,
    pub path: String,
    pub revision: Revision,
}

#[derive(Default)]
pub struct Homes {
    /// For each unit of a request, the latest revision that holds it.
    units: Mutex<HashMap<Digest, Revision>>,
    /// A query is keyed by a subject, and runs the newest version of it.
    subjects: Mutex<HashMap<Digest, Home>>,
}

impl Homes {
    fn key(unit: &Unit) -> Digest {
        let Executable { path, line, fingerprint, .. } = &unit.executable;
        Digest::of(&(path, line, fingerprint))
    }

    pub fn add<'u>(&self, units: impl IntoIterator<Item = &'u Arc<Unit>>, revision: &Revision) {
        let (mut known, mut subjects) = (self.units.lock(), self.subjects.lock());
        for unit in units {
            known.insert(Homes::key(unit), revision.clone());
            let Ok(subject) = unit.subject.clone() else { continue };
            // Real code goes before a variant that happens to equal it.
            if !(revision.is_variant && subjects.contains_key(&subject.key)) {
                let (path, revision) = (unit.executable.path.clone(), revision.clone());
                subjects.insert(subject.key, Home { subject, path, revision });
            }
        }
    }

    pub fn of(&self, unit: &Unit) -> Option<Revision> {
        self.units.lock().get(&Homes::key(unit)).cloned()
    }

    pub fn newest(&self, subject: &Subject) -> Option<Home> {
        self.subjects.lock().get(&subject.key).cloned()
    }
}

#[derive(Default)]
struct Known {
    summaries: Mutex<HashMap<String, Option<Summary>>>,
    derived: Mutex<HashMap<String, Option<Derived>>>,
    declarations: OnceLock<Declarations>,
    /// By the name of a language.
    offers: Mutex<HashMap<String, Arc<Offers>>>,
    answers: Mutex<HashMap<(&'static str, Use), Digest>>,
    /// By the digest of a list of uses.
    lists: Mutex<HashMap<(&'static str, Digest), Digest>>,
}

/// The lock is not held during the work, which may ask for more.
fn remembered<K: Hash + Eq, T: Clone>(
    known: &Mutex<HashMap<K, T>>,
    key: K,
    work: impl FnOnce() -> T,
) -> T {
    let found = known.lock().get(&key).cloned();
    found.unwrap_or_else(|| {
        let fresh = work();
        known.lock().entry(key).or_insert(fresh).clone()
    })
}

impl Revision {
    pub fn new(context: Arc<Context>, snapshot: Arc<Snapshot>) -> Revision {
        Revision { context, snapshot, is_variant: false, known: Arc::default() }
    }

    /// Of a snapshot in which scd has changed some text.
    pub fn variant(&self, snapshot: Arc<Snapshot>) -> Revision {
        Revision { is_variant: true, ..Revision::new(self.context.clone(), snapshot) }
    }

    /// Of any snapshot.
    pub fn at(&self, snapshot: Arc<Snapshot>) -> Revision {
        let is_this = Arc::ptr_eq(&self.snapshot, &snapshot);
        if is_this { self.clone() } else { Revision::new(self.context.clone(), snapshot) }
    }

    /// Covers what it has in the place of these uses, whose digest is `list`.
    pub fn answer(&self, language: &Language, list: Digest, uses: &[Use]) -> Digest {
        remembered(&self.known.lists, (language.name, list), || {
            let (context, checkout) = (&*self.context, &self.checkout());
            let offers = &|| {
                let gather = || Arc::new(Offers::of(context, checkout, language));
                remembered(&self.known.offers, language.name.into(), gather)
            };
            let answer = |used: &Use| {
                remembered(&self.known.answers, (language.name, used.clone()), || {
                    context.note_use(language, &self.snapshot, used);
                    Answers { context, checkout, language, offers }.to(used)
                })
            };
            Digest::of(&uses.iter().map(answer).collect_vec())
        })
    }

    /// A stored unit's program is made from here, and must find the files that its listing had.
    pub fn set_declarations(&self, declarations: Declarations) {
        self.known.declarations.get_or_init(|| declarations);
    }
}

impl Files for Revision {
    fn runtimes(&self) -> &Runtimes {
        &self.context.runtimes
    }

    fn summary(&self, path: &str) -> Option<Summary> {
        remembered(&self.known.summaries, path.into(), || {
            self.context.summary(path, self.context.workspace.look_up(&self.snapshot, path)?).ok()
        })
    }

    fn content(&self, path: &str) -> Option<Digest> {
        self.context.look_up(&self.snapshot, path).map(BlobId::digest)
    }

    fn is_variant(&self) -> bool {
        self.is_variant
    }

    fn packages(&self) -> Arc<Packages> {
        self.snapshot.packages.clone()
    }

    fn checkout(&self) -> Checkout {
        self.context.checkout(&self.snapshot)
    }

    fn declaring(&self, name: &str) -> Vec<String> {
        let declarations = self.known.declarations.get_or_init(|| {
            let paths = self.snapshot.files.keys();
            let declaring = paths.filter(|path| {
                Language::of(path).is_some_and(|own| own.adapter.lookup() != Lookup::Imports)
            });
            let declared = declaring.flat_map(|path| {
                let names = self.summary(path).into_iter().flat_map(|own| own.facts.declarations);
                names.map(move |name| (name, path.clone()))
            });
            Arc::new(declared.into_group_map())
        });
        declarations.get(name).cloned().unwrap_or_default()
    }

    fn derived(&self, path: &str) -> Option<Derived> {
        remembered(&self.known.derived, path.into(), || {
            Some(Language::of(path)?.adapter.derive(self, path))
        })
    }
}

/// A revision with a planted fault in one file. Nothing of that file is stored.
pub struct Faulty<'f> {
    sound: &'f Revision,
    path: &'f str,
    text: &'f str,
    summary: OnceLock<Option<Summary>>,
}

impl<'f> Faulty<'f> {
    pub fn new(sound: &'f Revision, path: &'f str, text: &'f str) -> Self {
        Faulty { sound, path, text, summary: OnceLock::new() }
    }
}

impl Files for Faulty<'_> {
    fn runtimes(&self) -> &Runtimes {
        self.sound.runtimes()
    }

    fn summary(&self, path: &str) -> Option<Summary> {
        let read =
            || Some(Language::of(path)?.summarize(path.rsplit('/').next()?, self.text.as_bytes()));
        if path == self.path {
            self.summary.get_or_init(read).clone()
        } else {
            self.sound.summary(path)
        }
    }

    fn content(&self, path: &str) -> Option<Digest> {
        if path == self.path { Some(Digest::of(&self.text)) } else { self.sound.content(path) }
    }

    fn packages(&self) -> Arc<Packages> {
        self.sound.packages()
    }

    fn checkout(&self) -> Checkout {
        self.sound.checkout()
    }
}
