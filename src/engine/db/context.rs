//! What queries use besides their inputs. None of it bears on a result that is kept, except
//! through the keys of the cache.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use itertools::Itertools;
use parking_lot::Mutex;

use crate::engine::cache::packages::Installed;
use crate::engine::cache::results::Cache;
use crate::engine::progress::Stats;
use crate::engine::settings::Settings;
use crate::error::{Deadline, Result};
use crate::lang::{LANGUAGES, Language, Recording, Recordings, Runtimes, Setting, Summary};
use crate::source::{BlobId, Checkout, Origin, Snapshot, Workspace};
use crate::store::{BUILDS, RecordingFolder, Section};
use crate::syntax::definitions::Definitions;
use crate::trigger::Triggers;
use crate::value::Digest;
use crate::worker::Use;

/// It lives as long as its engine.
pub struct Context {
    pub workspace: Arc<Workspace>,
    pub settings: Settings,
    pub runtimes: Runtimes,
    pub triggers: Triggers,
    pub cache: Cache,
    /// Covers the recorded calls.
    pub recorded: Digest,
    installed: Installed,
    definitions: Mutex<HashMap<(String, BlobId), Arc<Definitions>>>,
    /// The lists of uses, by their digest.
    uses: Mutex<HashMap<Digest, Arc<[Use]>>>,
    /// By a language's name: what runs have used that the source files of a snapshot do not settle.
    outside: Mutex<BTreeMap<&'static str, BTreeSet<Use>>>,
}

/// One command, or one call of the library. Its failures end with it.
#[derive(Default)]
pub struct Request {
    pub deadline: Deadline,
    pub stats: Mutex<Stats>,
    pub warnings: Mutex<BTreeSet<String>>,
    pub has_faults: AtomicBool,
}

impl Context {
    pub fn new(workspace: Arc<Workspace>, settings: Settings) -> Result<Context> {
        let (recordings, recorded) = read_recordings(&settings)?;
        let cache = Cache::open(&settings, !recordings.is_empty());
        let setting = Setting {
            root: workspace.root.clone(),
            workspace: workspace.clone(),
            confined: settings.confined,
            class_path: settings.class_path.clone(),
            names: settings.runtimes.clone(),
            builds: settings.store.as_ref().map(|folder| folder.join(BUILDS)),
            programs: settings.inputs.is_some(),
            recordings: Recordings::new(recordings, settings.is_recording),
            is_source: |path| Language::of(path).is_some(),
        };
        let runtimes = Runtimes::new(setting, LANGUAGES.iter().map(|own| own.adapter as _));
        let triggers =
            Triggers::new(settings.seed).with_files(settings.inputs.clone().unwrap_or_default());
        let (installed, definitions, uses, outside) = Default::default();
        Ok(Context {
            workspace,
            settings,
            runtimes,
            triggers,
            cache,
            recorded,
            installed,
            definitions,
            uses,
            outside,
        })
    }

    /// Whether a new context would differ, or might get past what failed in this one.
    pub fn is_outdated(&self) -> bool {
        self.runtimes.are_outdated()
            || self.installed.has_changed()
            || self.cache.stores().any(|store| !store.finish().is_empty())
            || !read_recordings(&self.settings).is_ok_and(|(_, now)| now == self.recorded)
    }

    pub fn summary(&self, path: &str, blob: BlobId) -> Result<Summary> {
        let name = path.rsplit('/').next().unwrap_or(path);
        self.cache.get_or(Section::Summary, false, &(name, blob.as_bytes()), || {
            let bytes = self.workspace.read(blob, path)?;
            Ok(Language::of(path)
                .map(|language| language.summarize(name, &bytes))
                .unwrap_or_default())
        })
    }

    /// Stored apart from the summary, since those of all files are needed.
    pub fn definitions(&self, path: &str, blob: BlobId) -> Arc<Definitions> {
        let name = path.rsplit('/').next().unwrap_or(path);
        let known = self.definitions.lock().get(&(name.into(), blob)).cloned();
        known.unwrap_or_else(|| {
            let key = ("definitions", name, blob.as_bytes());
            let found = self.cache.get_or(Section::FileFacts, false, &key, || {
                let (summary, language) = (self.summary(path, blob)?, Language::of(path));
                let found =
                    language.and_then(|own| own.adapter.definitions(name, &summary, blob.digest()));
                Result::<_>::Ok(found)
            });
            let found = Arc::new(
                found.ok().flatten().unwrap_or_else(|| Definitions::opaque(blob.digest())),
            );
            self.definitions.lock().insert((name.into(), blob), found.clone());
            found
        })
    }

    pub fn can_load(&self, language: &Language, path: &str, blob: BlobId) -> Option<bool> {
        let runtime = self.runtimes.of(language.adapter).ok()?;
        let key = ("loads", runtime.environment(), path, blob.as_bytes());
        let ask = || runtime.can_load(&self.runtimes, path, &self.workspace.read(blob, path).ok()?);
        self.cache.get_or(Section::FileFacts, false, &key, || ask().ok_or(())).ok()
    }

    /// Covers the content of an installed package.
    pub fn package(&self, language: &Language, name: &str) -> Digest {
        let places = self.runtimes.of(language.adapter).map(|runtime| runtime.package(name));
        let cache = self.settings.store.is_some().then_some(&self.cache);
        let places = places.iter().flatten();
        Digest::of(&places.map(|place| self.installed.content(place, cache)).collect_vec())
    }

    /// Stores a list, and gives its digest.
    pub fn share_uses(&self, uses: Vec<Use>) -> Digest {
        let list = self.cache.store(false).share(Section::Uses, &uses);
        self.uses.lock().entry(list).or_insert_with(|| uses.into());
        list
    }

    pub fn uses(&self, list: Digest) -> Option<Arc<[Use]>> {
        let known = self.uses.lock().get(&list).cloned();
        known.or_else(|| {
            let uses: Arc<[Use]> = self.cache.store(false).get(Section::Uses, list)?;
            self.uses.lock().insert(list, uses.clone());
            Some(uses)
        })
    }

    pub fn note_use(&self, language: &Language, snapshot: &Snapshot, used: &Use) {
        let is_settled = match used {
            Use::Module(path) | Use::Names(path) | Use::Function(path, _) => {
                snapshot.files.contains_key(path)
            }
            Use::Lookup(_) | Use::Layout => true,
            Use::File(_) | Use::Folder(_) | Use::Package(_) => false,
        };
        if !is_settled {
            self.outside.lock().entry(language.name).or_default().insert(used.clone());
        }
    }

    /// All that a scan's runs may have used and that its key does not cover. It may hold more.
    pub fn unlisted_uses(&self, snapshot: &Snapshot) -> Vec<(&'static Language, Vec<Use>)> {
        let (outside, is_commit) =
            (self.outside.lock(), matches!(snapshot.origin, Origin::Commit(_)));
        let of = |language: &'static Language| {
            let uses = outside.get(language.name)?.iter();
            Some((
                language,
                uses.filter(|used| !is_commit || matches!(used, Use::Package(_)))
                    .cloned()
                    .collect(),
            ))
        };
        LANGUAGES.iter().filter_map(of).collect()
    }

    pub fn checkout(&self, snapshot: &Arc<Snapshot>) -> Checkout {
        Checkout { workspace: self.workspace.clone(), snapshot: snapshot.clone() }
    }

    /// A path that ends in a slash stands for the names in a folder.
    pub fn look_up(&self, snapshot: &Arc<Snapshot>, path: &str) -> Option<BlobId> {
        match (path.strip_suffix('/'), Language::of(path)) {
            (Some(folder), _) => self.checkout(snapshot).listing(folder),
            (None, Some(_)) => self.workspace.look_up(snapshot, path),
            (None, None) => self.checkout(snapshot).blob(path),
        }
    }
}

fn read_recordings(settings: &Settings) -> Result<(Vec<Recording>, Digest)> {
    let recordings = settings.recordings.as_ref().map_or(Ok(Vec::new()), RecordingFolder::read)?;
    let digest = Digest::of(&(serde_json::to_string(&recordings).ok(), settings.is_recording));
    Ok((recordings, digest))
}
