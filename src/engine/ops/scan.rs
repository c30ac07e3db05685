//! Scans a snapshot, unless the cache has its result.

use crate::engine::db::classes::classes;
use crate::engine::db::population::population;
use std::cmp::Reverse;
use std::sync::Arc;

use itertools::Itertools;

use super::engine::Engine;
use super::inventory::Inventory;
use crate::engine::cache::reads::still_hold;
use crate::engine::cache::scans::ScanReads;
use crate::engine::db::context::Context;
use crate::engine::db::revision::Revision;
use crate::error::Halt;
use crate::findings::Analysis;
use crate::lang::{LANGUAGES, Language};
use crate::source::{Origin, Scope, Snapshot};
use crate::value::Digest;
use crate::worker::Use;

impl Engine {
    /// A snapshot that was scanned before is not even parsed.
    pub fn scan(&mut self, snapshot: Snapshot, scope: &Scope) -> Result<Analysis, Halt> {
        // Examples are checked against the executables, which may give warnings.
        match self.recall(&snapshot, scope).filter(|_| self.settings().examples.is_empty()) {
            Some(known) => Ok(known),
            None => Ok(self.scan_with_inventory(snapshot, scope)?.0),
        }
    }

    /// Like `scan`, for a caller that needs the units too.
    pub fn scan_with_inventory(
        &mut self,
        snapshot: Snapshot,
        scope: &Scope,
    ) -> Result<(Analysis, Inventory), Halt> {
        let inventory = self.inventory(snapshot, scope)?;
        if let Some(known) = self.recall(&inventory.snapshot, scope) {
            return Ok((known, inventory));
        }
        let (mut analysis, context) = (self.analyse(&inventory)?, self.db.context());
        if context.settings.paper.is_none() {
            analysis.families = self.families(&inventory, &analysis)?;
            (analysis.blocks, analysis.drifts) = self.blocks(&inventory, &analysis)?;
            analysis.complete_causes();
            analysis.drifts.extend(self.drifted_functions(&inventory, &analysis)?);
        }
        // A shard leaves its verdicts in the store. Its findings would be only parts of the real ones.
        if context.settings.shard.is_some() {
            (analysis.classes, analysis.families, analysis.blocks, analysis.drifts) =
                Default::default();
        }
        let is_partial = self.is_late()
            || context.runtimes.may_do_better()
            || self.db.request.has_faults.load(std::sync::atomic::Ordering::Relaxed)
            || context.settings.offline
            || context.settings.shard.is_some();
        if !is_partial {
            let key = self.scan_key(&inventory.snapshot, scope);
            let files = self.db.revision.at(inventory.snapshot.clone());
            let answered = |(language, uses): (&Language, Vec<Use>)| {
                let answer = files.answer(language, Digest::of(&uses), &uses);
                (language.name.into(), uses, answer)
            };
            let used =
                context.unlisted_uses(&inventory.snapshot).into_iter().map(answered).collect();
            context.cache.put_scan(key, (self.db.unlisted_reads(), used), &analysis);
        }
        Ok((analysis, inventory))
    }

    /// Of the inventory that was taken last.
    pub fn analyse(&self, inventory: &Inventory) -> Result<Analysis, Halt> {
        let (db, listing) = (&self.db, self.db.listing());
        let population =
            self.unless_runtime_failed(population(db, listing).as_ref().map_err(Clone::clone)?)?;
        let mut classes = match &self.settings().paper {
            Some(parameters) => self.paper_classes(population, parameters)?,
            None => classes(db, listing).clone()?,
        };
        classes.sort_by_cached_key(|class| {
            (class.minor, Reverse(class.savings), class.reference.clone())
        });
        Ok(Analysis { classes, ..inventory.analysis_of(population.entries()) })
    }

    pub fn recall(&self, snapshot: &Snapshot, scope: &Scope) -> Option<Analysis> {
        let files = Revision::new(self.db.revision.context.clone(), Arc::new(snapshot.clone()));
        let holds = |(reads, used): &ScanReads| {
            let is_unchanged = |(name, uses, answer): &(String, Vec<Use>, Digest)| {
                let language = LANGUAGES.iter().find(|language| language.name == name);
                language.is_some_and(|own| files.answer(own, Digest::of(uses), uses) == *answer)
            };
            still_hold(reads, &files) && used.iter().all(is_unchanged)
        };
        let known = self.db.context().cache.get_scan(self.scan_key(snapshot, scope), holds)?;
        Some(Analysis { unread: self.unread(snapshot, scope, |_| true), ..known })
    }

    fn scan_key(&self, snapshot: &Snapshot, scope: &Scope) -> Digest {
        let Context { settings, runtimes, cache, recorded, .. } = self.db.context();
        let Snapshot { files, submodules, .. } = snapshot;
        let content = match snapshot.origin {
            // Which of its files are at hand depends on the checkout.
            Origin::Commit(commit) => Digest::of(&(commit.to_string(), files.len())),
            // What is no commit yet goes by its content.
            _ => snapshot.digest(),
        };
        let paths = files.keys().filter(|path| scope.contains(path) && settings.reads(path));
        let languages =
            paths.filter_map(|path| Language::of(path)).unique_by(|language| language.name);
        let environments = languages.map(|language| runtimes.environment(language)).collect_vec();
        let listed =
            settings.languages.as_ref().map(|all| all.iter().map(|l| l.name).collect_vec());
        let chosen = (scope, settings.shard, &settings.filter.patterns, listed);
        let method =
            (settings.paper, settings.shows_distances, &settings.examples, recorded, environments);
        cache.key(&(content, submodules, chosen, method))
    }
}
