//! The work behind the queries: parsing, tracing, training and judging, each looked up in the
//! store first. Every answer depends only on its key.

use std::collections::{BTreeSet, HashMap};

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::settings::{Question, Settings};
use crate::detect::paper::{self, Modelled};
use crate::detect::{self, Bench, Exhibit, Judgement, Party, Purpose, Sketch, Trace};
use crate::error::{Error, Halt, Result};
use crate::lang::{Language, Recordings, Runtimes, Setting, Subject, Summary};
use crate::model::{Density, Portrait, Scale, Table};
use crate::source::{BlobId, Checkout, Workspace};
use crate::store::{RecordingFolder, Shelf, Store};
use crate::trigger::Triggers;
use crate::value::{Digest, Runner};

/// Set by `build.rs`.
const METHOD: &str = env!("SCD_METHOD");
const ONLY_STAND_INS: &str = "takes objects that only stand-ins can replace";
const PLOTTED: usize = 48;

/// For each side its traces, then draws from their model.
pub type Plots = Option<[[Vec<[f32; 2]>; 2]; 2]>;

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
    store: Store,
    /// For what may hold a recorded value, once there are any.
    private: Option<Store>,
    /// Cover the inputs of programs, and the recordings.
    inputs: Digest,
    pub recorded: Digest,
    pub settings: Settings,
    pub triggers: Triggers,
    /// For each subject, its newest version and the revision that holds that.
    pub placed: Mutex<HashMap<Digest, (Subject, Checkout)>>,
    /// Two threads that need one flow must not both train it.
    flows: Mutex<HashMap<Digest, Arc<OnceLock<Density>>>>,
    pub traced: AtomicUsize,
    trained: AtomicUsize,
    evaluated: AtomicUsize,
    pub warnings: Mutex<BTreeSet<String>>,
    pub has_faults: AtomicBool,
}

impl Lab {
    pub fn new(workspace: Arc<Workspace>, mut settings: Settings) -> Result<Lab> {
        let (flows, traced, trained, evaluated) = Default::default();
        let recordings =
            settings.recordings.as_ref().map_or(Ok(Vec::new()), RecordingFolder::read)?;
        let folder = settings
            .recordings
            .as_ref()
            .filter(|_| !recordings.is_empty() && settings.store.is_some());
        let (inputs, recorded) = (
            Digest::of(&settings.inputs),
            Digest::of(&(serde_json::to_string(&recordings).ok(), settings.is_recording)),
        );
        let setting = Setting {
            root: workspace.root.clone(),
            confined: settings.confined,
            class_path: settings.class_path.clone(),
            names: settings.runtimes.clone(),
            builds: settings.store.as_ref().map(|folder| folder.join(crate::store::BUILDS)),
            programs: settings.inputs.is_some(),
            recordings: Recordings::new(recordings, settings.is_recording),
        };
        Ok(Lab {
            runtimes: Runtimes::new(setting),
            store: settings.store.as_deref().map_or_else(Store::in_memory, Store::open),
            private: folder.map(|folder| Store::open(&folder.0)),
            triggers: Triggers::new(settings.seed)
                .with_files(settings.inputs.take().unwrap_or_default()),
            inputs,
            recorded,
            workspace,
            settings,
            flows,
            traced,
            trained,
            evaluated,
            placed: Mutex::default(),
            warnings: Mutex::default(),
            has_faults: AtomicBool::default(),
        })
    }

    /// The public store, then the private one if there is one.
    pub fn stores(&self) -> impl Iterator<Item = &Store> {
        [&self.store].into_iter().chain(&self.private)
    }

    pub fn public_store(&self) -> &Store {
        &self.store
    }

    /// For a result in which any executable may have a part.
    pub fn mixed_store(&self) -> &Store {
        self.private.as_ref().unwrap_or(&self.store)
    }

    pub fn store_for(&self, subject: &Subject) -> &Store {
        if subject.interface.recorded.is_empty() { &self.store } else { self.mixed_store() }
    }

    fn session(&self, subject: &Subject) -> Result<impl Runner, Halt> {
        if self.settings.offline {
            return Err(Halt::OutOfTime);
        }
        self.runtimes.session(subject, self.settings.deadline)
    }

    pub fn warn(&self, message: String) {
        self.warnings.lock().expect("no panic under this lock").insert(message);
    }

    pub fn count_pairs(&self, count: usize) {
        self.evaluated.fetch_add(count, Ordering::Relaxed);
    }

    pub fn stats(&self) -> Stats {
        let [traced, trained, pairs_evaluated] = [&self.traced, &self.trained, &self.evaluated]
            .map(|count| count.load(Ordering::Relaxed));
        Stats { traced, trained, pairs_evaluated }
    }

    /// A key for results that depend on `content` and on the settings.
    pub fn key(&self, content: &impl Serialize) -> Digest {
        let Settings { seed, confined, runtimes, .. } = &self.settings;
        Digest::of(&(METHOD, seed, confined, &runtimes.python_startup, self.inputs, content))
    }

    pub fn summary(&self, language: Language, path: &str, blob: BlobId) -> Result<Summary> {
        let key = Digest::of(&(METHOD, language.dialect(path), blob.as_bytes()));
        stored(&self.store, Shelf::Summary, key, || {
            Ok(language.summarize(path, &self.workspace.read(blob, path)?))
        })
    }

    fn trace(&self, subject: &Subject) -> Result<Trace, Halt> {
        if !subject.interface.takes_values() {
            return Ok(Trace { obstacle: Some(ONLY_STAND_INS.into()), ..Trace::default() });
        }
        stored(self.store_for(subject), Shelf::Trace, self.key(&subject.key), || {
            let mut session = self.session(subject)?;
            let trace = detect::trace(&subject.interface, &self.triggers, &mut session)?;
            self.traced.fetch_add(1, Ordering::Relaxed);
            Ok(trace)
        })
    }

    pub fn sketch(&self, subject: &Subject) -> Result<Sketch, Halt> {
        stored(self.store_for(subject), Shelf::Sketch, self.key(&subject.key), || {
            Ok(Sketch::of(&subject.interface, &self.trace(subject)?, &self.triggers))
        })
    }

    /// The flow for this content, from the store or else from `train`.
    fn flow(
        &self,
        store: &Store,
        content: &impl Serialize,
        train: &dyn Fn() -> Density,
    ) -> Density {
        let key = self.key(content);
        let cell =
            self.flows.lock().expect("no panic under this lock").entry(key).or_default().clone();
        let counted = || {
            self.trained.fetch_add(1, Ordering::Relaxed);
            Ok::<_, std::convert::Infallible>(train())
        };
        cell.get_or_init(|| {
            let Ok(density) = stored(store, Shelf::Flow, key, counted);
            density
        })
        .clone()
    }

    /// The executable as the paper's method models it, if it answers that method's triggers.
    pub fn modelled(&self, subject: &Subject) -> Result<Option<Modelled>, Halt> {
        if !subject.interface.takes_values() {
            return Ok(None);
        }
        let store = self.store_for(subject);
        let events = stored(store, Shelf::Events, self.key(&subject.key), || {
            paper::observe(
                &subject.interface,
                &self.trace(subject)?,
                &self.triggers,
                &mut self.session(subject)?,
            )
        })?;
        Ok(events.map(|events| {
            // Each executable gets a flow of its own, even where two have the same events.
            let density = self.flow(store, &(subject.key, "paper"), &|| {
                Density::of_raw(&events.points(), events.inputs, self.settings.seed ^ subject.seed)
            });
            Modelled::new(events, density)
        }))
    }

    pub fn portrait(&self, name: &str, subject: &Subject) -> Result<Portrait, Halt> {
        let (trace, store) = (self.trace(subject)?, self.store_for(subject));
        let frame = trace.frame(&subject.interface, &self.triggers);
        if let Some(obstacle) = trace.obstacle.filter(|_| frame.rows.is_empty()) {
            return Err(Error::new(
                format!("{name} has too few traces for a model, because it {obstacle}"),
                "record real calls with `scd record`",
            )
            .into());
        }
        Ok(Portrait::of(name, frame, self.settings.seed, |train| {
            self.flow(store, &(subject.key, "portrait"), train)
        })?)
    }

    /// With a plot of each side, if the two have models.
    pub fn exhibit(
        &self,
        sides: [(&Subject, &Sketch); 2],
    ) -> Result<Option<(Exhibit, Plots)>, Halt> {
        let [a, b] = sides.map(|(subject, sketch)| {
            self.trace(subject).map(|trace| (&*subject.interface, trace, sketch))
        });
        let store = if sides.iter().all(|side| side.0.interface.recorded.is_empty()) {
            &self.store
        } else {
            self.mixed_store()
        };
        let plot = |table: &Table| {
            table.plot(&self.pair_flow(store, table, Scale::Asinh), PLOTTED, self.settings.seed)
        };
        Ok(detect::exhibit([a?, b?], &self.triggers).map(|exhibit| {
            let plots = exhibit.tables.as_ref().map(|tables| tables.each_ref().map(plot));
            (exhibit, plots)
        }))
    }

    fn pair_flow(&self, store: &Store, table: &Table, scale: Scale) -> Density {
        self.flow(store, &(table, scale), &|| Density::train(table, scale, self.settings.seed))
    }

    pub fn judge(
        &self,
        sides: [(&Subject, &Sketch); 2],
        question: &Question,
    ) -> Result<Judgement, Halt> {
        let [(a, _), (b, _)] = sides;
        let key = self.key(&(a.key, b.key, question));
        let is_public = question.witnesses.is_empty()
            && a.interface.recorded.is_empty()
            && b.interface.recorded.is_empty();
        let store = if is_public { &self.store } else { self.mixed_store() };
        if let Some(known) = store.get(Shelf::Verdict, key) {
            return Ok(known);
        }
        let bench = Bench {
            triggers: &self.triggers,
            train: &|table, scale| self.pair_flow(store, table, scale),
            purpose: question.purpose,
            effort: question.effort(),
            witnesses: &question.witnesses,
            identical: a.key == b.key,
            is_copy: question.is_copy,
        };
        let judgement = self.on_strongest_basis(&bench, sides)?;
        self.count_pairs(usize::from(question.purpose != Purpose::Recheck));
        if !judgement.hurried {
            store.put(Shelf::Verdict, key, &judgement);
        }
        Ok(judgement)
    }

    pub fn on_values(
        &self,
        bench: &Bench,
        sides: [(&Subject, &Sketch); 2],
    ) -> Result<Judgement, Halt> {
        let [(a, sketch_a), (b, sketch_b)] = sides;
        let mut sessions = (self.session(a)?, self.session(b)?);
        let [ours, theirs] = [a, b].map(|side| side.language().family());
        let parties = [
            Party::new(ours, &a.interface, self.trace(a)?, sketch_a, &mut sessions.0),
            Party::new(theirs, &b.interface, self.trace(b)?, sketch_b, &mut sessions.1),
        ];
        detect::judge(bench, parties)
    }
}

pub fn stored<T: Serialize + DeserializeOwned, E>(
    store: &Store,
    shelf: Shelf,
    key: Digest,
    compute: impl FnOnce() -> Result<T, E>,
) -> Result<T, E> {
    if let Some(known) = store.get(shelf, key) {
        return Ok(known);
    }
    compute().inspect(|value| store.put(shelf, key, value))
}
