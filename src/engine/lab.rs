//! The work behind the queries: parsing, tracing, training and judging, each looked up in the
//! store first. Every answer depends only on its key.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::detect::{self, Bench, Effort, Judgement, Party, Purpose, Sketch, Trace, Witness};
use crate::error::{Deadline, Halt, Result};
use crate::lang::{Language, Runtimes, Subject, Summary};
use crate::model::{Density, Scale, Table};
use crate::source::{BlobId, Workspace};
use crate::store::{Shelf, Store};
use crate::trigger::Triggers;
use crate::value::Digest;

/// Set by `build.rs`.
const METHOD: &str = env!("SCD_METHOD");
/// What a search of light code manages. It turns time into a count, which is the same everywhere.
const INPUTS_A_SECOND: f64 = 10_000.0;
/// A search remembers each input that it tried.
const MOST_INPUTS: f64 = 1e6;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub seed: u64,
    pub jobs: usize,
    pub confined: bool,
    pub class_path: Vec<PathBuf>,
    /// `None` keeps nothing between runs.
    pub store: Option<PathBuf>,
    pub budget: Option<Duration>,
    pub deadline: Deadline,
}

/// What is asked about a pair.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Question {
    pub purpose: Purpose,
    /// Inputs that told related executables apart.
    pub witnesses: Vec<Witness>,
    /// How long the search may go on, if the user has said so.
    pub time: Option<Duration>,
}

impl From<Purpose> for Question {
    fn from(purpose: Purpose) -> Question {
        Question { purpose, witnesses: Vec::new(), time: None }
    }
}

impl Question {
    fn effort(&self) -> Effort {
        let granted = self
            .time
            .map(|time| (time.as_secs_f64() * INPUTS_A_SECOND).clamp(1.0, MOST_INPUTS) as usize);
        Effort {
            inputs: granted.unwrap_or(self.purpose.inputs()),
            until: self.time.and_then(|time| Instant::now().checked_add(time)),
        }
    }
}

/// The work of this run. What came from the store counts nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Stats {
    pub traced: usize,
    pub trained: usize,
    pub pairs_evaluated: usize,
}

/// Hears how far the work has come.
pub trait Progress: Send + Sync {
    /// Names the larger step that the next tasks belong to.
    fn stage(&self, _name: String) {}
    fn begin(&self, _task: &'static str, _total: usize) {}
    fn advance(&self) {}
    fn end(&self) {}
}

impl Progress for () {}

pub struct Lab {
    pub workspace: Arc<Workspace>,
    pub runtimes: Runtimes,
    pub store: Store,
    pub settings: Settings,
    triggers: Triggers,
    /// Two threads that need one flow must not both train it.
    flows: Mutex<HashMap<Digest, Arc<OnceLock<Density>>>>,
    traced: AtomicUsize,
    trained: AtomicUsize,
    evaluated: AtomicUsize,
}

impl Lab {
    pub fn new(workspace: Arc<Workspace>, settings: Settings) -> Lab {
        let (flows, traced, trained, evaluated) = Default::default();
        Lab {
            runtimes: Runtimes::new(
                workspace.root.clone(),
                settings.confined,
                settings.class_path.clone(),
            ),
            store: settings.store.as_deref().map_or_else(Store::in_memory, Store::open),
            triggers: Triggers::new(settings.seed),
            workspace,
            settings,
            flows,
            traced,
            trained,
            evaluated,
        }
    }

    pub fn stats(&self) -> Stats {
        let [traced, trained, pairs_evaluated] = [&self.traced, &self.trained, &self.evaluated]
            .map(|count| count.load(Ordering::Relaxed));
        Stats { traced, trained, pairs_evaluated }
    }

    /// A key for results that depend on `content` and on the settings.
    pub fn key(&self, content: &impl Serialize) -> Digest {
        Digest::of(&(METHOD, self.settings.seed, self.settings.confined, content))
    }

    fn stored<T: Serialize + DeserializeOwned, E>(
        &self,
        shelf: Shelf,
        key: Digest,
        compute: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        if let Some(known) = self.store.get(shelf, key) {
            return Ok(known);
        }
        compute().inspect(|value| self.store.put(shelf, key, value))
    }

    pub fn summary(&self, language: Language, path: &str, blob: BlobId) -> Result<Summary> {
        let key = Digest::of(&(METHOD, language.name(), blob.as_bytes()));
        self.stored(Shelf::Summary, key, || {
            Ok(language.summarize(&self.workspace.read(blob, path)?))
        })
    }

    fn trace(&self, subject: &Subject) -> Result<Trace, Halt> {
        self.stored(Shelf::Trace, self.key(&subject.key), || {
            let mut session = self.runtimes.session(subject, self.settings.deadline)?;
            let trace = detect::trace(&subject.interface, &self.triggers, &mut session)?;
            self.traced.fetch_add(1, Ordering::Relaxed);
            Ok(trace)
        })
    }

    pub fn sketch(&self, subject: &Subject) -> Result<Sketch, Halt> {
        self.stored(Shelf::Sketch, self.key(&subject.key), || {
            Ok(Sketch::of(&subject.interface, &self.trace(subject)?, &self.triggers))
        })
    }

    fn flow(&self, table: &Table, scale: Scale) -> Density {
        let key = self.key(&(table, scale));
        let cell =
            self.flows.lock().expect("no panic under this lock").entry(key).or_default().clone();
        let train = || {
            self.trained.fetch_add(1, Ordering::Relaxed);
            Ok::<_, std::convert::Infallible>(Density::train(table, scale, self.settings.seed))
        };
        cell.get_or_init(|| {
            let Ok(density) = self.stored(Shelf::Flow, key, train);
            density
        })
        .clone()
    }

    pub fn judge(
        &self,
        sides: [(&Subject, &Sketch); 2],
        question: &Question,
    ) -> Result<Judgement, Halt> {
        let [(a, sketch_a), (b, sketch_b)] = sides;
        let key = self.key(&(a.key, b.key, question));
        if let Some(known) = self.store.get(Shelf::Verdict, key) {
            return Ok(known);
        }
        let deadline = self.settings.deadline;
        let mut sessions =
            (self.runtimes.session(a, deadline)?, self.runtimes.session(b, deadline)?);
        let parties = [
            Party::new(
                a.language().name(),
                &a.interface,
                self.trace(a)?,
                sketch_a,
                &mut sessions.0,
            ),
            Party::new(
                b.language().name(),
                &b.interface,
                self.trace(b)?,
                sketch_b,
                &mut sessions.1,
            ),
        ];
        let bench = Bench {
            triggers: &self.triggers,
            train: &|table: &Table, scale| self.flow(table, scale),
            purpose: question.purpose,
            effort: question.effort(),
            witnesses: &question.witnesses,
            identical: a.key == b.key,
        };
        let judgement = detect::judge(&bench, parties)?;
        self.evaluated
            .fetch_add(usize::from(question.purpose != Purpose::Recheck), Ordering::Relaxed);
        if !judgement.hurried {
            self.store.put(Shelf::Verdict, key, &judgement);
        }
        Ok(judgement)
    }
}
