//! A project on disk, and the content of its files.

use std::collections::{BTreeMap, HashMap};
use std::env;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

use super::git::{BlobId, Git, ObjectId};
use super::ignore_rules::IgnoreRules;
use super::paths::{absolute, from_root};
use crate::error::{Error, Result};
use crate::value::Digest;

/// The folder that ids are relative to, and its repository if it has one.
pub struct Workspace {
    pub root: PathBuf,
    current: PathBuf,
    pub(super) git: Option<Git>,
    /// They count outside git.
    pub(super) rules: Arc<IgnoreRules>,
    /// The content of work tree files, which git may not have.
    loose: Mutex<HashMap<BlobId, Arc<[u8]>>>,
    /// What an editor holds in place of the files at these paths.
    pub(super) unsaved: Mutex<BTreeMap<String, Arc<[u8]>>>,
}

impl Workspace {
    /// Opens the repository that holds all of `paths`, or else the working directory.
    pub fn around(paths: &[PathBuf]) -> Result<Workspace> {
        let current = env::current_dir().and_then(|dir| dir.canonicalize()).map_err(|error| {
            Error::new(
                format!("cannot read the working directory: {error}"),
                "change to a folder that exists",
            )
        })?;
        Workspace::seen_from(current, paths)
    }

    /// Likewise, for another working directory, which must be canonical.
    pub fn seen_from(current: PathBuf, paths: &[PathBuf]) -> Result<Workspace> {
        let places: Vec<_> = paths.iter().map(|path| absolute(&current, path)).collect();
        let holds_all = |git: &Git| places.iter().all(|place| place.starts_with(git.root()));
        let mut git = Git::discover(&current)?.filter(holds_all);
        if let Some(first) = places.first().filter(|place| git.is_none() && place.exists()) {
            git = Git::discover(first)?.filter(holds_all);
        }
        let root = git.as_ref().map_or(current.clone(), |git| git.root().into());
        let rules = Arc::new(IgnoreRules::new(&root));
        Ok(Workspace {
            root,
            current,
            git,
            rules,
            loose: Mutex::default(),
            unsaved: Mutex::default(),
        })
    }

    pub fn git(&self) -> Result<&Git> {
        self.git.as_ref().ok_or_else(|| {
            Error::new(
                format!("{} is not in a git repository", self.current.display()),
                "run this inside one; `scd scan` and `scd compare` work without git",
            )
        })
    }

    /// A path as the user typed it, from the root instead of the working directory.
    pub fn relative(&self, path: &Path) -> String {
        from_root(&self.root, &absolute(&self.current, path))
    }

    /// For a file that a listing of the work tree lacks: whether saving it would put it there.
    pub fn is_new_file(&self, path: &str) -> bool {
        !self.root.join(path).exists() && !self.rules.match_any_part(path)
    }

    /// Work trees of one repository share a store.
    pub fn store_folder(&self) -> Option<PathBuf> {
        if let Some(git) = &self.git {
            return Some(git.common_folder().join("scd"));
        }
        let caches = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|p| p.is_absolute());
        let caches = caches.or_else(|| Some(env::home_dir()?.join(".cache")))?;
        let name = Digest::of_bytes(self.root.as_os_str().as_encoded_bytes());
        Some(caches.join("scd").join(name.to_string()))
    }

    pub(super) fn blob_id(&self, content: &[u8]) -> Option<BlobId> {
        ObjectId::of_blob(content, self.git.as_ref().is_some_and(Git::is_sha256)).map(BlobId)
    }

    /// With `None`, the file on disk counts again.
    pub fn set_unsaved(&self, path: String, content: Option<Arc<[u8]>>) {
        match content {
            Some(content) => self.unsaved.lock().insert(path, content),
            None => self.unsaved.lock().remove(&path),
        };
    }

    /// Names content that git may not have, and keeps it for `read`.
    pub fn keep(&self, content: Arc<[u8]>) -> Option<BlobId> {
        self.blob_id(&content).inspect(|&blob| _ = self.loose.lock().insert(blob, content))
    }

    /// Drops what was kept. Earlier snapshots of the work tree can then no longer be read.
    pub fn forget_contents(&self) {
        self.loose.lock().clear();
    }

    pub fn read(&self, blob: BlobId, path: &str) -> Result<Arc<[u8]>> {
        let loose = self.loose.lock().get(&blob).cloned();
        loose.map_or_else(|| self.git()?.read(blob, path), Ok)
    }
}
