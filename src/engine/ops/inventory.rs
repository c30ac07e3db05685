//! Lists the files and the executables of a snapshot. Nothing runs.

use crate::engine::db::files::{declarations, facts, scanned_units};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::engine::Engine;
use crate::error::Halt;
use crate::findings::{Analysis, Entry};
use crate::lang::{Recorder, Summary, Unit};
use crate::source::{CONFIG_FILE, Example, Exclusion, Origin, Scope, Snapshot, Unread};

/// What discovery found. Nothing has run.
#[derive(Clone, Default)]
pub struct Inventory {
    /// By path, then by line.
    pub units: Vec<Arc<Unit>>,
    /// The paths of the files that hold tests, or serve them.
    pub tests: Vec<String>,
    /// The paths of the files that were searched for executables.
    pub scanned: BTreeSet<String>,
    /// Files that could not be read, in whole or in part.
    pub problems: BTreeMap<String, String>,
    pub left_out: BTreeMap<Exclusion, usize>,
    pub unread: Unread,
    pub snapshot: Arc<Snapshot>,
    pub scope: Scope,
}

impl Inventory {
    /// With all that discovery passed over.
    pub fn analysis_of(&self, entries: Vec<Entry>) -> Analysis {
        let (problems, left_out, unread) =
            (self.problems.clone(), self.left_out.clone(), self.unread.clone());
        Analysis { entries, problems, left_out, unread, ..Analysis::default() }
    }
}

impl Engine {
    /// Loads the snapshot into the database.
    pub fn inventory(&mut self, snapshot: Snapshot, scope: &Scope) -> Result<Inventory, Halt> {
        let snapshot = Arc::new(snapshot);
        self.db.load(snapshot.clone());
        let (mut problems, unread) =
            (snapshot.problems.clone(), self.unread(&snapshot, scope, |_| true));
        problems.retain(|path, _| scope.contains(path));
        let mut inventory =
            Inventory { problems, unread, snapshot, scope: scope.clone(), ..Inventory::default() };
        self.list_files(&mut inventory, scope)?;
        let (units, fits) = scanned_units(&self.db, self.db.listing());
        inventory.units = units.clone();
        // An old revision need not have the function.
        let examples = self.settings().examples.iter().zip(fits);
        for (Example { id, .. }, fit) in
            examples.filter(|_| inventory.snapshot.origin == Origin::WorkTree)
        {
            let problem = match fit {
                None if scope.0.is_empty() => "names no executable",
                Some(false) => "does not fit its parameters",
                _ => continue,
            };
            let warning = format!("the example for {id} in {CONFIG_FILE} {problem}");
            self.db.request.warnings.lock().insert(warning);
        }
        self.db.homes.add(units, &self.db.revision);
        self.unless_runtime_failed(inventory)
    }

    pub fn recorder(&mut self, snapshot: Snapshot) -> Result<Recorder, Halt> {
        let Inventory { snapshot, units, .. } = self.inventory(snapshot, &Scope::default())?;
        let paths: Vec<_> = snapshot.files.keys().map(String::as_str).collect();
        Ok(Recorder::new(&self.db.revision, &paths, &units)?)
    }

    /// Decides which files are scanned, which are tests, and which are left out.
    fn list_files(&mut self, inventory: &mut Inventory, scope: &Scope) -> Result<(), Halt> {
        let (
            Inventory { snapshot, left_out, problems, tests: paths, scanned: searched, .. },
            settings,
        ) = (inventory, self.settings());
        let mut leave_out = |path: &str, why: Exclusion| {
            if scope.contains(path) {
                *left_out.entry(why).or_default() += 1;
            }
        };
        let mut read = Vec::new();
        for path in snapshot.files.keys().filter(|p| !snapshot.links.contains(*p) || scope.names(p))
        {
            let is_excluded =
                || settings.filter.leaves_out(scope, path).then_some(Exclusion::Excluded);
            match scope.aside(path).or_else(is_excluded) {
                _ if !settings.reads(path) && !scope.names(path) => {
                    leave_out(path, Exclusion::Excluded)
                }
                Some(Exclusion::Vendored) => leave_out(path, Exclusion::Vendored),
                // A submodule is read, since the project's own code uses what it declares.
                aside => {
                    read.push((path, self.db.file(path), snapshot.aside(scope, path).or(aside)))
                }
            }
        }
        let all_facts = self.db.each("Reading files", &read, |db, (_, file, _)| {
            db.request.deadline.check().and_then(|()| facts(db, *file).clone())
        });
        let (mut tests, mut declaring, mut scanned) = (Vec::new(), Vec::new(), Vec::new());
        for ((path, file, by_folder), facts) in read.into_iter().zip(all_facts) {
            let facts = match facts {
                Err(Halt::Unavailable(fault)) => Summary::unreadable(fault.to_string()).facts,
                other => other?.unwrap_or_default(),
            };
            let is_library =
                facts.banner.is_some_and(|banner| scope.is_served_library(path, &banner));
            let by_folder = by_folder.or(is_library.then_some(Exclusion::Vendored));
            let aside = match facts.is_test {
                true if by_folder != Some(Exclusion::Vendored) => Some(Exclusion::Test),
                _ => by_folder.or(facts.is_generated.then_some(Exclusion::Generated)),
            };
            declaring.extend((!facts.declarations.is_empty()).then_some(file));
            tests.extend((aside == Some(Exclusion::Test)).then_some(file));
            if let Some(why) = aside.filter(|_| !scope.names(path)) {
                leave_out(path, why);
            } else if scope.contains(path) {
                problems.extend(facts.problem.map(|problem| (path.clone(), problem)));
                scanned.push(file);
            }
        }
        paths.extend(tests.iter().map(|file| file.path(&self.db).to_string()));
        searched.extend(scanned.iter().map(|file| file.path(&self.db).to_string()));
        self.db.set_listing(scanned, tests, declaring);
        self.db.revision.set_declarations(declarations(&self.db, self.db.listing()).clone());
        Ok(())
    }

    /// The source files that scd passes over, among those that `counts` and the settings accept.
    pub fn unread(
        &self,
        snapshot: &Snapshot,
        scope: &Scope,
        counts: impl Fn(&str) -> bool,
    ) -> Unread {
        let is_counted =
            |path: &str| !self.settings().filter.leaves_out(scope, path) && counts(path);
        snapshot.count_unread(scope, Engine::wants, is_counted)
    }
}
