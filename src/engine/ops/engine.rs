//! One database that moves across revisions and serves one request after another.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use itertools::Itertools;

use crate::engine::db::candidates::suspects;
use crate::engine::db::context::Context;
use crate::engine::db::database::Database;
use crate::engine::db::population::Population;
use crate::engine::db::runs::Checked;
use crate::engine::db::traces::{code, is_private, scenario_trace, stored_flow, trace_of};
use crate::engine::progress::{Progress, Stats};
use crate::engine::settings::Settings;
use crate::error::{Error, Halt, Result};
use crate::lang::{Language, Subject, Unit};
use crate::model::SummaryModel;
use crate::source::Workspace;
use crate::store::Store;

/// By the id of a unit: those that may be its clones, the best to reuse first.
pub type Suspects = HashMap<String, Vec<Arc<Unit>>>;

pub struct Engine {
    pub(in crate::engine) db: Database,
}

impl Engine {
    /// The first request begins here.
    pub fn new(
        workspace: Arc<Workspace>,
        settings: Settings,
        progress: Arc<dyn Progress>,
    ) -> Result<Engine> {
        let context = Context::new(workspace, settings)?;
        Ok(Engine { db: Database::new(salsa::Storage::default(), context, progress)? })
    }

    /// Begins the next request, before its snapshots are taken. Returns false if a new engine must
    /// serve it, because a runtime, its packages or the recordings have changed, or something failed.
    pub fn begin_request(&mut self) -> bool {
        self.db.begin_request();
        self.workspace().forget_contents();
        !self.db.context().is_outdated()
    }

    /// Saves the work done, and returns the warnings that arose.
    pub fn finish(&self) -> Vec<String> {
        let Context { runtimes, cache, .. } = self.db.context();
        let warnings =
            runtimes.warnings().into_iter().chain(self.db.request.warnings.lock().clone());
        warnings.chain(cache.stores().flat_map(Store::finish)).collect()
    }

    /// Says by its path whether a file is in a language that scd reads.
    pub fn wants(path: &str) -> bool {
        Language::of(path).is_some()
    }

    pub fn workspace(&self) -> Arc<Workspace> {
        self.db.context().workspace.clone()
    }

    pub fn settings(&self) -> &Settings {
        &self.db.context().settings
    }

    pub fn progress(&self) -> &dyn Progress {
        &*self.db.progress
    }

    pub fn stats(&self) -> Stats {
        *self.db.request.stats.lock()
    }

    /// Whether the time budget has run out, so that results may be incomplete.
    pub fn is_late(&self) -> bool {
        self.db.request.deadline.check() == Err(Halt::OutOfTime)
    }

    pub fn check_interruption(&self) -> Result<(), Halt> {
        self.db.request.deadline.check().or_else(|halt| halt.into_reason().map(drop))
    }

    pub fn run(&self, units: Vec<Arc<Unit>>) -> Result<Population, Halt> {
        self.unless_runtime_failed(Population::run(&self.db, units)?)
    }

    /// `wanted` are among `all`.
    pub fn suspects(&self, all: &[Arc<Unit>], wanted: &[Arc<Unit>]) -> Result<Suspects, Halt> {
        if wanted.is_empty() {
            return Ok(Suspects::new());
        }
        let ids: HashSet<_> = wanted.iter().map(|unit| unit.executable.id()).collect();
        let wanted = all.iter().positions(|unit| ids.contains(&unit.executable.id())).collect_vec();
        let found = wanted.iter().zip(suspects(&self.db, all, &wanted)?).map(|(&at, others)| {
            (all[at].executable.id(), others.into_iter().map(|other| all[other].clone()).collect())
        });
        self.unless_runtime_failed(found.collect())
    }

    /// What each did on stand-ins, even if generated values were enough for it.
    pub fn scenario_clues(&self, units: &[Arc<Unit>]) -> Result<Vec<Vec<u32>>, Halt> {
        let clues = self.db.each("Running functions on stand-ins", units, |db, unit| {
            let subject = unit.subject.as_ref().map_err(|why| Halt::Unavailable(why.clone()))?;
            Ok(scenario_trace(db, code(db, subject)).clone()?.result.clues.clone())
        });
        let or_none = |halt: Halt| halt.into_reason().map(|_| Vec::new());
        clues.into_iter().map(|clues: Result<_, Halt>| clues.or_else(or_none)).collect()
    }

    /// A broken runtime costs only its language, unless the project has no other.
    pub fn unless_runtime_failed<T>(&self, result: T) -> Result<T, Halt> {
        let failure = self.db.context().runtimes.failures().pop();
        let Some(failure) = failure.filter(|_| !self.settings().text_only) else {
            return Ok(result);
        };
        let paths =
            self.db.revision.snapshot.files.keys().filter(|path| self.settings().reads(path));
        let mut adapters = paths.filter_map(|path| Some(Language::of(path)?.adapter.title()));
        if adapters.all_equal() { Err(failure.into()) } else { Ok(result) }
    }

    pub fn model(&self, name: &str, subject: &Subject) -> Result<SummaryModel, Halt> {
        let (Checked { result: trace, checks }, Context { triggers, settings, .. }) =
            (trace_of(&self.db, subject)?, self.db.context());
        let frame = trace.frame(&subject.interface, triggers);
        if let Some(obstacle) = trace.obstacle.filter(|_| frame.rows.is_empty()) {
            let cause = format!("{name} has too few traces for a model, because it {obstacle}");
            return Err(Error::new(cause, "record real calls with `scd record`").into());
        }
        Ok(SummaryModel::of(name, frame, settings.seed, |train| {
            stored_flow(&self.db, is_private(subject), &(subject.key, &checks, "summary"), train)
        })?)
    }
}
