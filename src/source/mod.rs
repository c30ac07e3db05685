//! The files of a work tree or a revision. The only user of git.

mod checkout;
mod config;
mod data;
mod git;
mod packages;
mod scope;
mod tree;
mod unread;
mod visibility;
mod work_tree;

use itertools::Itertools;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::env;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

use crate::error::{Error, Result};
use crate::value::Digest;
use git::ObjectId;
use visibility::IgnoreRules;

pub use checkout::{Checkout, files_under};
pub use config::{Acceptance, CONFIG_FILE, Check, Config, Example, RuntimeNames, Task, duration};
pub use data::may_be_data;
pub use git::{Commit, CommitId, Git, split_range};
pub use packages::Packages;
pub use scope::{Exclusion, Filter, Scope};
pub use tree::Origin;
pub use unread::Unread;
pub use work_tree::all_under;

/// Git's name for a file's content.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlobId(ObjectId);

impl BlobId {
    pub fn digest(self) -> Digest {
        Digest::of_bytes(self.as_bytes())
    }

    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_bytes()
    }
}

/// Says by its path whether a file is source code.
pub type Wanted = fn(&str) -> bool;

/// The source files at one moment, by their paths from the root.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    pub origin: Origin,
    pub files: BTreeMap<String, BlobId>,
    /// The other files that a worker may see.
    pub data: Arc<BTreeSet<String>>,
    /// Further names of files that are listed already. They can be imported.
    pub links: BTreeSet<String>,
    /// Files and folders that could not be read, with the reason.
    pub problems: BTreeMap<String, String>,
    /// Only a part of the folder was listed, so an import may need a look at the disk.
    pub partial: bool,
    /// The folders of the submodules whose files are listed.
    pub submodules: BTreeSet<String>,
    /// Source files that scd passes over. Those of the work tree are not even opened.
    pub unread: BTreeMap<String, Option<BlobId>>,
    /// Source files that are passed over because they are hidden and not tracked.
    pub hidden: BTreeSet<String>,
    /// The files that make their folder a package.
    pub manifests: BTreeSet<String>,
    pub packages: Arc<Packages>,
}

impl Snapshot {
    /// The same, with this content for some files.
    pub fn with_files(&self, files: impl IntoIterator<Item = (String, BlobId)>) -> Snapshot {
        let mut changed = self.clone();
        changed.files.extend(files);
        changed
    }

    /// Covers its source files, and for a commit all else.
    pub fn digest(&self) -> Digest {
        let blobs = self.files.iter().map(|(path, blob)| (path, blob.as_bytes())).collect_vec();
        let commit =
            if let Origin::Commit(id) = self.origin { id.to_string() } else { String::new() };
        Digest::of(&(commit, blobs, &self.links, &self.problems, &self.manifests, &self.packages))
    }

    /// Whether its place sets a file aside. A submodule is another project's code, unless it is named.
    pub fn aside(&self, scope: &Scope, path: &str) -> Option<Exclusion> {
        let holds = |folder: &String| Path::new(path).starts_with(folder) && !scope.enters(folder);
        if self.submodules.iter().any(holds) {
            Some(Exclusion::Vendored)
        } else {
            scope.aside(path)
        }
    }
}

/// The folder that ids are relative to, and its repository if it has one.
pub struct Workspace {
    pub root: PathBuf,
    current: PathBuf,
    git: Option<Git>,
    /// They count outside git.
    rules: Arc<IgnoreRules>,
    /// The content of work tree files, which git may not have.
    loose: Mutex<HashMap<BlobId, Arc<[u8]>>>,
    /// What an editor holds in place of the files at these paths.
    unsaved: Mutex<BTreeMap<String, Arc<[u8]>>>,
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

    fn blob_id(&self, content: &[u8]) -> Option<BlobId> {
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

/// Resolves links where the path exists, and `..` by its text where it does not.
fn absolute(current: &Path, path: &Path) -> PathBuf {
    let joined = current.join(path);
    joined.canonicalize().unwrap_or_else(|_| {
        joined.components().fold(PathBuf::new(), |mut path, component| {
            match component {
                Component::ParentDir => _ = path.pop(),
                other => path.push(other),
            }
            path
        })
    })
}

fn from_root(root: &Path, path: &Path) -> String {
    let shared = root.components().zip(path.components()).take_while(|(a, b)| a == b).count();
    let up = root.components().skip(shared).map(|_| "..".into());
    let down = path.components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
    up.chain(down).join("/")
}
