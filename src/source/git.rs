//! Reads git's objects. Nothing here writes to the repository, its index or its work tree.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, Once};
use std::{env, fmt};

use git2::{ErrorCode, ObjectType, Oid, Repository, RepositoryOpenFlags};

use super::{BlobId, Origin, Snapshot, Wanted};
use crate::error::{Error, Result};

pub(super) const REGULAR_FILE: u32 = 0o100_000;
pub(super) const FILE_KIND: u32 = 0o170_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CommitId(pub(super) Oid);

impl CommitId {
    pub fn short(self) -> String {
        self.to_string()[..9].into()
    }
}

impl fmt::Display for CommitId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

type Listing = Arc<Vec<(String, BlobId)>>;

pub struct Git {
    repository: Mutex<Repository>,
    root: PathBuf,
    /// Neighbouring commits share nearly all of their trees.
    trees: Mutex<HashMap<(Oid, String), Listing>>,
}

impl Git {
    pub(super) fn discover(place: &Path) -> Result<Option<Git>> {
        static SETUP: Once = Once::new();
        // SAFETY: runs once, before any repository is opened.
        SETUP.call_once(|| _ = unsafe { git2::opts::set_extensions(&["partialclone"]) });
        let folder = if place.is_dir() { place } else { place.parent().unwrap_or(place) };
        let ceilings = env::var_os("GIT_CEILING_DIRECTORIES").unwrap_or_default();
        let opened = if env::var_os("GIT_DIR").is_some() {
            Repository::open_from_env()
        } else {
            Repository::open_ext(folder, RepositoryOpenFlags::empty(), env::split_paths(&ceilings))
        };
        let repository = match opened {
            Ok(repository) => repository,
            Err(error) if error.code() == ErrorCode::NotFound => return Ok(None),
            Err(error) => return Err(damaged("open the repository", &error)),
        };
        let root = repository.workdir().unwrap_or(repository.path());
        let root = root.canonicalize().unwrap_or_else(|_| root.into());
        Ok(Some(Git { repository: Mutex::new(repository), root, trees: Mutex::default() }))
    }

    pub(super) fn repository(&self) -> MutexGuard<'_, Repository> {
        self.repository.lock().expect("no panic under this lock")
    }

    pub(super) fn root(&self) -> &Path {
        &self.root
    }

    pub(super) fn common_folder(&self) -> PathBuf {
        self.repository().commondir().into()
    }

    pub(super) fn require_work_tree(&self) -> Result<()> {
        if self.repository().is_bare() {
            return Err(Error::new(
                "this repository is bare, so it has no work tree",
                "name revisions: `scd scan --rev HEAD`, or `scd diff BASE..HEAD`",
            ));
        }
        Ok(())
    }

    /// The regular files in the index.
    pub(super) fn tracked(&self, wanted: Wanted) -> Result<Vec<(String, BlobId)>> {
        // `git commit -a` hands its hooks a temporary index.
        let index = match env::var_os("GIT_INDEX_FILE") {
            Some(file) => git2::Index::open(Path::new(&file)),
            None => self.repository().index(),
        };
        let index = index.map_err(|error| damaged("read the index", &error))?;
        let files = index.iter().filter(|entry| entry.mode & FILE_KIND == REGULAR_FILE);
        let files = files.map(|e| (String::from_utf8_lossy(&e.path).into_owned(), BlobId(e.id)));
        Ok(files.filter(|(path, _)| wanted(path)).collect())
    }

    /// What the next commit would hold.
    pub fn staged(&self, wanted: Wanted) -> Result<Snapshot> {
        self.require_work_tree()?;
        Ok(Snapshot {
            origin: Origin::Index,
            files: self.tracked(wanted)?.into_iter().collect(),
            ..Snapshot::default()
        })
    }

    pub fn snapshot(&self, commit: CommitId, wanted: Wanted) -> Result<Snapshot> {
        let repository = self.repository();
        let files = (repository.find_commit(commit.0))
            .and_then(|commit| self.list(&repository, commit.tree_id(), "", wanted))
            .map_err(|error| missing(&repository, &format!("commit {}", commit.short()), &error))?;
        let files = files.iter().cloned().collect();
        Ok(Snapshot { origin: Origin::Commit(commit), files, ..Snapshot::default() })
    }

    /// Links and submodules are passed over: a link's target is listed under its own name.
    fn list(
        &self,
        repository: &Repository,
        tree: Oid,
        folder: &str,
        wanted: Wanted,
    ) -> Result<Listing, git2::Error> {
        let trees = || self.trees.lock().expect("no panic under this lock");
        let key = (tree, folder.to_string());
        if let Some(listing) = trees().get(&key) {
            return Ok(listing.clone());
        }
        let mut files = Vec::new();
        for entry in &repository.find_tree(tree)? {
            let path = format!("{folder}{}", String::from_utf8_lossy(entry.name_bytes()));
            if entry.kind() == Some(ObjectType::Tree) {
                let inner = self.list(repository, entry.id(), &format!("{path}/"), wanted)?;
                files.extend(inner.iter().cloned());
            } else if entry.filemode() as u32 & FILE_KIND == REGULAR_FILE && wanted(&path) {
                files.push((path, BlobId(entry.id())));
            }
        }
        let listing = Arc::new(files);
        if !folder.is_empty() {
            trees().insert(key, listing.clone());
        }
        Ok(listing)
    }

    pub(super) fn read(&self, blob: BlobId, path: &str) -> Result<Arc<[u8]>> {
        let repository = self.repository();
        let content = repository.find_blob(blob.0).map(|blob| blob.content().into());
        content.map_err(|error| missing(&repository, path, &error))
    }
}

pub(super) fn damaged(action: &str, error: &git2::Error) -> Error {
    Error::new(
        format!("cannot {action}: {}", error.message()),
        "check that `git status` and `git fsck` work here",
    )
}

/// Explains an absent object, which a partial clone would fetch when git needs it.
fn missing(repository: &Repository, what: &str, error: &git2::Error) -> Error {
    let is_promisor = |remote: &String| {
        let config = repository.config();
        config.and_then(|c| c.get_bool(&format!("remote.{remote}.promisor"))).unwrap_or(false)
    };
    match remotes(repository).into_iter().find(is_promisor) {
        Some(remote) => Error::new(
            format!("this partial clone lacks the content of {what}"),
            format!("run `git fetch --refetch --no-filter {remote}`"),
        ),
        None => damaged(&format!("read {what}"), error),
    }
}

pub(super) fn remotes(repository: &Repository) -> Vec<String> {
    let Ok(names) = repository.remotes() else { return Vec::new() };
    names.iter_bytes().map(|name| String::from_utf8_lossy(name).into_owned()).collect()
}
