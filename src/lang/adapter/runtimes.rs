//! The user's interpreters and compilers. Each is looked for when first needed.

use std::any::Any;
use std::fs::{self, File};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use itertools::Itertools;

use crate::error::{Error, Result};
use crate::lang::recording::calls::Recordings;
use crate::sandbox::Sandbox;
use crate::source::{RuntimeNames, Wanted, Workspace};
use crate::value::Digest;

pub struct Setting {
    pub root: PathBuf,
    pub workspace: Arc<Workspace>,
    pub confined: bool,
    pub class_path: Vec<PathBuf>,
    pub names: RuntimeNames,
    /// Where builds are kept between runs.
    pub builds: Option<PathBuf>,
    /// Whole programs are the executables, not functions.
    pub programs: bool,
    pub recordings: Recordings,
    /// Whether any language reads a file.
    pub is_source: Wanted,
}

/// The part of an adapter that looks for its runtime.
pub trait RuntimeFinder: Sync {
    /// As in "Python files are skipped". Languages that share an adapter share a runtime.
    fn title(&self) -> &'static str;

    fn find_runtime(&self, setting: &Setting) -> Result<Box<dyn Runtime>>;

    /// Whether a missing runtime is an error, and no mere warning, in a project of this language alone.
    fn requires_runtime(&self) -> bool {
        false
    }
}

/// An interpreter or a compiler that was found, with the workers that it has started.
pub trait Runtime: Any + Send + Sync {
    /// Covers all that it adds to any fingerprint: its version, the harness and which packages are installed.
    fn environment(&self) -> Digest;

    /// The folders and files behind a package that a worker has named.
    fn package(&self, _name: &str) -> Vec<PathBuf> {
        Vec::new()
    }

    /// False if a fault in one function keeps the whole file from loading. `None` if it cannot tell.
    fn can_load(&self, _runtimes: &Runtimes, _path: &str, _source: &[u8]) -> Option<bool> {
        Some(true)
    }

    /// For `scd doctor`: its version and its place.
    fn describe(&self) -> String;

    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// What did not build, in words. A later run may do better with the same code.
    fn failed_builds(&self) -> Vec<String> {
        Vec::new()
    }
}

type Found = (&'static dyn RuntimeFinder, Lazy<Box<dyn Runtime>>);

pub struct Runtimes {
    pub setting: Setting,
    found: Vec<Found>,
    // Declared last, so that workers end before their folder is removed.
    sandbox: Lazy<Arc<Sandbox>>,
}

/// Something that is made when first needed, or the reason why that failed.
pub struct Lazy<T>(OnceLock<Result<T>>);

impl<T> Lazy<T> {
    pub fn get_or(&self, make: impl FnOnce() -> Result<T>) -> Result<&T> {
        self.0.get_or_init(make).as_ref().map_err(Clone::clone)
    }

    pub fn get(&self) -> Option<&T> {
        self.0.get()?.as_ref().ok()
    }

    fn error(&self) -> Option<&Error> {
        self.0.get()?.as_ref().err()
    }
}

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Lazy(OnceLock::new())
    }
}

impl Runtimes {
    pub fn new(
        setting: Setting,
        adapters: impl Iterator<Item = &'static dyn RuntimeFinder>,
    ) -> Runtimes {
        let adapters = adapters.unique_by(|adapter| adapter.title());
        let found = adapters.map(|adapter| (adapter, Lazy::default())).collect();
        Runtimes { setting, found, sandbox: Lazy::default() }
    }

    pub fn of(&self, adapter: &dyn RuntimeFinder) -> Result<&dyn Runtime> {
        let listed = self.found.iter().find(|(known, _)| known.title() == adapter.title());
        let (_, runtime) = listed.expect("every adapter is in the list of languages");
        Ok(&**runtime.get_or(|| adapter.find_runtime(&self.setting))?)
    }

    /// The same, for the adapter itself, which knows the type.
    pub fn get<R: Runtime>(&self, adapter: &dyn RuntimeFinder) -> Result<&R> {
        let runtime: &dyn Any = self.of(adapter)?;
        Ok(runtime.downcast_ref().expect("an adapter finds one type of runtime"))
    }

    pub fn sandbox(&self) -> Result<&Arc<Sandbox>> {
        self.sandbox.get_or(|| Sandbox::new(self.setting.confined).map(Arc::new))
    }

    /// A folder for what a compiler makes, in the store if there is one. The lock keeps `scd cache gc` from removing it.
    pub fn build_folder(&self, name: &str, inner: &str) -> Result<(PathBuf, Option<File>)> {
        let kept = |builds: &PathBuf| -> std::io::Result<_> {
            let folder = builds.join(name);
            fs::create_dir_all(folder.join(inner))?;
            let lock = File::create(folder.join("lock"))?;
            lock.lock_shared()?;
            Ok((folder.join(inner).canonicalize()?, Some(lock)))
        };
        let kept = self.setting.builds.as_ref().and_then(|builds| kept(builds).ok());
        kept.map_or_else(|| Ok((self.sandbox()?.install(name, &[])?, None)), Ok)
    }

    /// The runtimes that are required and missing, then those that did not start.
    pub fn failures(&self) -> Vec<Error> {
        let required = self.found.iter().filter(|(adapter, _)| adapter.requires_runtime());
        let missing = required.filter_map(|(_, runtime)| runtime.error().cloned());
        missing.chain(self.start_failures()).collect()
    }

    pub fn start_failures(&self) -> Vec<Error> {
        self.sandbox.get().map(|sandbox| sandbox.failures()).unwrap_or_default()
    }

    /// A later run may do better with the same code.
    pub fn may_do_better(&self) -> bool {
        !self.start_failures().is_empty() || self.running().any(|r| !r.failed_builds().is_empty())
    }

    /// Whether something failed that a new try may mend, or a runtime or its packages have changed.
    pub fn are_outdated(&self) -> bool {
        let has_changed = |(adapter, known): &Found| {
            let now = || adapter.find_runtime(&self.setting).ok().map(|r| r.environment());
            known.0.get().is_some() && known.get().map(|runtime| runtime.environment()) != now()
        };
        self.may_do_better() || self.sandbox.error().is_some() || self.found.iter().any(has_changed)
    }

    pub fn warnings(&self) -> Vec<String> {
        let missing = self.found.iter().filter_map(|(adapter, runtime)| {
            Some(format!("{} files are skipped: {}", adapter.title(), runtime.error()?))
        });
        let unstarted =
            self.start_failures().into_iter().map(|error| format!("some code is skipped: {error}"));
        let others = self.running().flat_map(|r| [r.warnings(), r.failed_builds()].concat());
        missing.chain(unstarted).chain(others).collect()
    }

    fn running(&self) -> impl Iterator<Item = &dyn Runtime> {
        self.found.iter().filter_map(|(_, runtime)| Some(&**runtime.get()?))
    }
}

/// A runtime that the settings name runs unconfined while scd asks it about itself. So it must be one
/// that the user has on the PATH, under the name of that runtime with at most a version after it.
pub fn runtime_name<'n>(named: &'n str, stems: &[&str]) -> Result<&'n str> {
    let stem = named.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.' || c == '-');
    stems.contains(&stem).then_some(named).ok_or_else(|| {
        Error::new(
            format!("scd.toml names `{named}` as a runtime"),
            format!("give the name of a program on the PATH, such as {}, with no folder", stems[0]),
        )
    })
}
