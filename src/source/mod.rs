//! The files of a work tree or a revision. The only user of git.

mod checkout;
mod config;
mod git;
mod packages;
mod scope;
mod tree;
mod unread;
mod work_tree;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::env;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::error::{Error, Result};
use crate::value::Digest;
pub use checkout::Checkout;
pub use config::{Acceptance, CONFIG_FILE, Check, Config, Example, RuntimeNames, Task, duration};
use git::ObjectId;
pub use git::{Commit, CommitId, Git, split_range};
pub use packages::Packages;
pub use scope::{Aside, Filter, Scope};
pub use tree::{Origin, Tree};
pub use unread::Unread;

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
    /// The files that make their folder a package.
    pub manifests: BTreeSet<String>,
    pub packages: Arc<Packages>,
}

impl Snapshot {
    /// Whether its place sets a file aside. A submodule is another project's code, unless it is named.
    pub fn aside(&self, scope: &Scope, path: &str) -> Option<Aside> {
        let holds = |folder: &String| Path::new(path).starts_with(folder) && !scope.enters(folder);
        if self.submodules.iter().any(holds) { Some(Aside::Vendored) } else { scope.aside(path) }
    }
}

/// The folder that ids are relative to, and its repository if it has one.
pub struct Workspace {
    pub root: PathBuf,
    current: PathBuf,
    git: Option<Git>,
    /// The content of work tree files, which git may not have.
    loose: Mutex<HashMap<BlobId, Arc<[u8]>>>,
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
        Ok(Workspace { root, current, git, loose: Mutex::default() })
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

    pub fn read(&self, blob: BlobId, path: &str) -> Result<Arc<[u8]>> {
        let loose = self.loose.lock().expect("no panic under this lock").get(&blob).cloned();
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
    up.chain(down).collect::<Vec<_>>().join("/")
}
