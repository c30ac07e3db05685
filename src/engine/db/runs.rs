//! Starts the sessions behind one result, and keeps that result with a check of all that they used.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::database::Database;
use super::revision::{Home, Revision};
use crate::error::Halt;
use crate::lang::{Files, Language, Subject};
use crate::reason::Cause;
use crate::store::Section;
use crate::value::{Binding, Digest, Runner};
use crate::worker::{Session, Usage, Use};

/// One list of uses, and what its revision had in their place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Check {
    side: usize,
    /// The list is stored under it, since many results have the same one.
    list: Digest,
    answer: Digest,
}

pub type Checks = BTreeSet<Check>;

#[derive(Clone, PartialEq)]
pub struct Checked<T> {
    pub result: T,
    pub checks: Checks,
}

/// Where the code of one side runs.
#[derive(Clone)]
pub struct Place {
    pub language: &'static Language,
    pub path: String,
    pub revision: Revision,
}

pub struct Runs<'db> {
    db: &'db Database,
    /// `None` for a side whose files are gone.
    places: Vec<Option<Place>>,
    usages: Vec<Usage>,
    /// Those of the results that this one builds on.
    inherited: RefCell<Checks>,
}

impl<'db> Runs<'db> {
    pub fn at(db: &'db Database, places: impl IntoIterator<Item = Option<Place>>) -> Runs<'db> {
        let places: Vec<_> = places.into_iter().collect();
        let usages = places.iter().map(|_| Usage::default()).collect();
        Runs { db, places, usages, inherited: RefCell::default() }
    }

    /// Each runs in the newest revision that holds it.
    pub fn of(db: &'db Database, subjects: &[&Subject]) -> Runs<'db> {
        let place = |subject: &&Subject| {
            let Home { path, revision, .. } = db.homes.newest(subject)?;
            Some(Place { language: subject.language, path, revision })
        };
        Runs::at(db, subjects.iter().map(place))
    }

    pub fn usage(&self, side: usize) -> &Usage {
        &self.usages[side]
    }

    /// `used` is a result about that side alone.
    pub fn build_on<T>(&self, side: usize, used: Checked<T>) -> T {
        self.inherited
            .borrow_mut()
            .extend(used.checks.iter().map(|&check| Check { side, ..check }));
        used.result
    }

    pub fn session(&self, side: usize, subject: &Subject) -> Result<impl Runner + use<>, Halt> {
        let (db, newest) = (self.db, self.newest(subject)?.subject);
        db.context().runtimes.session(&newest, self.usage(side), &db.request.deadline)
    }

    /// One for each side.
    pub fn scenario_sessions(
        &self,
        sides: &[(&Subject, &[Binding])],
    ) -> Result<Vec<Session>, Halt> {
        let placed = sides.iter().zip(&self.usages).map(|(&(subject, bindings), usage)| {
            let Home { subject, revision, .. } = self.newest(subject)?;
            Ok::<_, Halt>((subject, revision.checkout(), bindings, usage))
        });
        let placed = placed.collect::<Result<Vec<_>, _>>()?;
        self.db.context().runtimes.scenario_sessions(&placed, &self.db.request.deadline)
    }

    fn newest(&self, subject: &Subject) -> Result<Home, Halt> {
        self.db.context().settings.allow_runs()?;
        Ok(self.db.homes.newest(subject).ok_or(Cause::FilesGone)?)
    }

    /// The stored result if all its checks hold, or else that of `compute`. An error is never stored.
    pub fn get_or<T: Serialize + DeserializeOwned>(
        &self,
        address: Address,
        compute: impl FnOnce() -> Result<T, Halt>,
    ) -> Result<Checked<T>, Halt> {
        self.get(address).map_or_else(|| Ok(self.put(address, compute()?)), Ok)
    }

    pub fn get<T: DeserializeOwned>(&self, address: Address) -> Option<Checked<T>> {
        let holds = |checks: &Checks| {
            checks.iter().all(|check| self.answer(check.side, check.list) == Some(check.answer))
        };
        let Address { section, is_private, key } = address;
        let (checks, result) =
            self.db.context().cache.get_checked(section, is_private, key, holds)?;
        Some(Checked { result, checks })
    }

    pub fn put<T: Serialize>(&self, address: Address, result: T) -> Checked<T> {
        let (context, mut checks) = (self.db.context(), self.inherited.borrow().clone());
        for (side, usage) in self.usages.iter().enumerate() {
            for uses in usage.lists() {
                let list = context.share_uses(uses);
                checks.insert(Check {
                    side,
                    list,
                    answer: self.answer(side, list).unwrap_or_default(),
                });
            }
        }
        context.cache.put_checked(
            address.section,
            address.is_private,
            address.key,
            checks.clone(),
            &result,
        );
        Checked { result, checks }
    }

    fn answer(&self, side: usize, list: Digest) -> Option<Digest> {
        let Place { language, path, revision } = self.places.get(side)?.as_ref()?;
        let uses: Arc<[Use]> = self.db.context().uses(list)?;
        let answer = revision.answer(language, list, &uses);
        if uses.iter().all(|used| matches!(used, Use::Package(_))) {
            return Some(answer);
        }
        // salsa does not know what of the revision this rests on, so it asks again for the next one.
        salsa::Database::report_untracked_read(self.db);
        // Two copies of a function share their key, but not what is loaded around them.
        Some(Digest::of(&(answer, path)))
    }
}

/// Where a result is stored.
#[derive(Clone, Copy)]
pub struct Address {
    section: Section,
    is_private: bool,
    key: Digest,
}

impl Address {
    pub fn new(
        db: &Database,
        section: Section,
        is_private: bool,
        content: &impl Serialize,
    ) -> Address {
        Address { section, is_private, key: db.context().cache.key(content) }
    }
}
