//! Reads a repository. Nothing here fetches, or writes to the repository, its index or its work tree.
//!
//! Each operation is written once, on the few questions of `backend`. The git program answers them:
//! libgit2 reads neither reftable nor SHA-256, and no split or sparse index. libgit2 answers only
//! where that program is not installed. One repository is never read in both ways.

mod backend;
mod files;
mod library;
mod objects;
mod program;
mod revision;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::env;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::paths::from_root;
use crate::error::{Error, Result};
use backend::{Backend, IndexEntry, Layout, damaged};
use library::Library;
use objects::TreeEntry;
use program::{Discovery, Program};

pub use objects::{BlobId, CommitId, ObjectId};
pub use revision::{Commit, split_range};

pub struct Git {
    backend: Box<dyn Backend>,
    layout: Layout,
    settings: OnceLock<HashMap<String, String>>,
    seen: Seen,
    /// By path. `None` for one that is not checked out.
    submodules: Mutex<HashMap<String, Option<Arc<Git>>>>,
}

type Index = BTreeMap<String, IndexEntry>;

/// What git has told already.
#[derive(Default)]
struct Seen {
    /// By the id of a tree or of its commit. Neighbouring commits share nearly all of their trees.
    trees: Mutex<HashMap<ObjectId, Arc<[TreeEntry]>>>,
    index: Mutex<Option<Arc<Index>>>,
    ignored: Mutex<Option<Arc<HashSet<String>>>>,
    is_fetched: Mutex<HashMap<BlobId, bool>>,
}

impl Git {
    pub(super) fn discover(place: &Path) -> Result<Option<Git>> {
        Git::open(if place.is_dir() { place } else { place.parent().unwrap_or(place) }, false)
    }

    fn open(folder: &Path, is_submodule: bool) -> Result<Option<Git>> {
        let (layout, backend): (_, Box<dyn Backend>) =
            match Program::discover(folder, is_submodule)? {
                Discovery::Found(program) => (program.layout.clone(), Box::new(program)),
                Discovery::NoRepository => return Ok(None),
                Discovery::NotInstalled => match Library::discover(folder, is_submodule)? {
                    Some(library) => (library.layout.clone(), Box::new(library)),
                    None => return Ok(None),
                },
            };
        let (settings, seen, submodules) = Default::default();
        Ok(Some(Git { backend, layout, settings, seen, submodules }))
    }

    /// A stranger's commit can call any path a submodule, so it must be a real folder of the work tree.
    fn submodule(&self, path: &str) -> Option<Arc<Git>> {
        let mut known = self.submodules.lock();
        let open = || {
            let folder = self.root().join(path).canonicalize().ok()?;
            let is_plain = from_root(self.root(), &folder) == path && !path.starts_with("..");
            (is_plain && folder.join(".git").exists()).then_some(())?;
            Git::open(&folder, true).ok()?.filter(|git| git.root() == folder).map(Arc::new)
        };
        known.entry(path.into()).or_insert_with(open).clone()
    }

    pub(super) fn root(&self) -> &Path {
        &self.layout.root
    }

    pub fn common_folder(&self) -> &Path {
        &self.layout.common
    }

    /// Where git looks for hooks.
    pub fn hooks_folder(&self) -> PathBuf {
        let Some(path) = self.settings().get("core.hookspath") else {
            return self.common_folder().join("hooks");
        };
        let at_home = path.strip_prefix("~/").zip(env::home_dir());
        at_home.map_or_else(|| self.root().join(path), |(rest, home)| home.join(rest))
    }

    pub(super) fn require_work_tree(&self) -> Result<()> {
        if self.layout.is_bare {
            return Err(Error::new(
                "this repository is bare, so it has no work tree",
                "name revisions: `scd scan --rev HEAD`, or `scd diff BASE..HEAD`",
            ));
        }
        Ok(())
    }

    fn settings(&self) -> &HashMap<String, String> {
        self.settings.get_or_init(|| self.backend.settings().into_iter().collect())
    }

    fn is_set(&self, key: &str) -> bool {
        let is_true = |value: &String| ["true", "yes", "on", "1"].contains(&&*value.to_lowercase());
        self.settings().get(key).is_some_and(is_true)
    }

    pub(super) fn is_sha256(&self) -> bool {
        self.settings().get("extensions.objectformat").is_some_and(|name| name == "sha256")
    }

    fn remotes(&self) -> BTreeSet<&str> {
        let keys = self.settings().keys();
        keys.filter_map(|key| key.strip_prefix("remote.")?.strip_suffix(".url")).collect()
    }

    /// The remote that has what a partial clone lacks.
    fn promisor(&self) -> Option<&str> {
        let named = self.settings().get("extensions.partialclone").map(String::as_str);
        let is_promisor = |remote: &&str| self.is_set(&format!("remote.{remote}.promisor"));
        self.remotes().into_iter().find(is_promisor).or(named)
    }

    pub(super) fn read(&self, blob: BlobId, path: &str) -> Result<Arc<[u8]>> {
        self.blob(blob.0)?.map(Arc::from).ok_or_else(|| self.missing(path))
    }

    fn blob(&self, id: ObjectId) -> Result<Option<Vec<u8>>> {
        let found = self.backend.object(id)?;
        Ok(found.or_else(|| self.opened().iter().find_map(|inner| inner.blob(id).ok()?)))
    }

    fn opened(&self) -> Vec<Arc<Git>> {
        self.submodules.lock().values().flatten().cloned().collect()
    }

    fn parsed<T>(&self, id: ObjectId, what: &str, parse: impl Fn(&[u8]) -> Option<T>) -> Result<T> {
        let bytes = self.backend.object(id)?.ok_or_else(|| self.missing(what))?;
        parse(&bytes).ok_or_else(|| damaged(&format!("read {what}"), "its object is malformed"))
    }

    fn missing(&self, what: &str) -> Error {
        match self.promisor() {
            Some(remote) => Error::new(
                format!("this partial clone lacks the content of {what}"),
                format!("run `git fetch --refetch --no-filter {remote}`"),
            ),
            None => damaged(&format!("read {what}"), "its object is missing"),
        }
    }
}
