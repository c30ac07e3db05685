//! The files of a revision that are no source code. A build tool may need any of them.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use std::{fmt, fs};

use git2::{ObjectType, Oid, TreeWalkMode, TreeWalkResult};

use super::git::{FILE_KIND, REGULAR_FILE, damaged};
use super::{BlobId, CommitId, Snapshot, Workspace};
use crate::error::Result;

/// Larger files are left out of a build.
const SIZE_LIMIT: usize = 16 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Origin {
    #[default]
    WorkTree,
    Index,
    Commit(CommitId),
}

#[derive(Clone)]
pub struct Tree {
    workspace: Arc<Workspace>,
    origin: Origin,
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.origin.fmt(f)
    }
}

impl Tree {
    pub fn new(workspace: Arc<Workspace>, origin: Origin) -> Tree {
        Tree { workspace, origin }
    }

    /// Hidden files, where secrets tend to lie, are left out, apart from cargo's settings.
    pub fn files_under(&self, places: &BTreeSet<String>) -> Result<BTreeSet<String>> {
        let workspace = &*self.workspace;
        let mut paths = BTreeSet::new();
        if let Origin::Commit(commit) = self.origin {
            let repository = workspace.git()?.repository();
            let note =
                |folder: &str, entry: &git2::TreeEntry| {
                    paths.extend((entry.kind() == Some(ObjectType::Blob)).then(|| {
                        format!("{folder}{}", String::from_utf8_lossy(entry.name_bytes()))
                    }));
                    TreeWalkResult::Ok
                };
            repository
                .find_commit(commit.0)
                .and_then(|commit| commit.tree()?.walk(TreeWalkMode::PreOrder, note))
                .map_err(|error| damaged("read a commit", &error))?;
        } else if let Some(git) = &workspace.git {
            paths.extend(git.tracked(|_| true)?.into_iter().map(|file| file.0));
        }
        if self.origin == Origin::WorkTree && !places.is_empty() {
            let starts: Vec<_> = places.iter().map(|place| workspace.root.join(place)).collect();
            paths.extend(workspace.walk(&starts, &mut Snapshot::default()).into_keys());
        }
        let is_hidden = |path: &str| {
            path.replace(".cargo/config", "")
                .split('/')
                .any(|part| part.starts_with('.') && !["..", ".toml"].contains(&part))
        };
        let is_under = |path: &String, place: &String| {
            Path::new(path).strip_prefix(place).is_ok_and(|rest| {
                !is_hidden(if place == path { path } else { rest.to_str().unwrap_or(path) })
            })
        };
        paths.retain(|path| places.iter().any(|place| is_under(path, place)));
        Ok(paths)
    }

    pub fn read(&self, path: &str) -> Option<Arc<[u8]>> {
        match self.origin {
            Origin::WorkTree => self.workspace.read_plain(path).map(Arc::from),
            origin => self
                .workspace
                .read(self.workspace.look_up_any(origin, path)?, path)
                .ok()
                .filter(|bytes| bytes.len() <= SIZE_LIMIT),
        }
    }
}

impl Workspace {
    /// The content of a regular file that the revision has, whatever its kind.
    pub fn look_up_any(&self, origin: Origin, path: &str) -> Option<BlobId> {
        let is_plain = !path.is_empty()
            && !path.split('/').any(|part| ["", ".", ".."].contains(&part))
            && !path.contains('\0');
        let repository = self.git.as_ref().filter(|_| is_plain).map(|git| git.repository());
        let staged = || {
            repository
                .as_ref()?
                .index()
                .ok()?
                .get_path(Path::new(path), 0)
                .map(|entry| (entry.id, entry.mode))
        };
        let (id, mode) = match origin {
            Origin::Commit(commit) => repository
                .as_ref()?
                .find_commit(commit.0)
                .ok()?
                .tree()
                .ok()?
                .get_path(Path::new(path))
                .ok()
                .map(|entry| (entry.id(), entry.filemode() as u32))?,
            Origin::Index => staged()?,
            Origin::WorkTree
                if repository.as_ref().is_some_and(|own| own.is_path_ignored(path) == Ok(true))
                    && staged().is_none() =>
            {
                return None;
            }
            Origin::WorkTree => {
                (Oid::hash_object(ObjectType::Blob, &self.read_plain(path)?).ok()?, REGULAR_FILE)
            }
        };
        (mode & FILE_KIND == REGULAR_FILE).then_some(BlobId(id))
    }

    /// A file on disk that no link leads to.
    fn read_plain(&self, path: &str) -> Option<Vec<u8>> {
        let real = self
            .root
            .join(path)
            .canonicalize()
            .ok()
            .filter(|real| super::from_root(&self.root, real) == path)?;
        real.metadata().ok().filter(|facts| facts.is_file() && facts.len() <= SIZE_LIMIT as u64)?;
        fs::read(real).ok()
    }
}
