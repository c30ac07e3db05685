//! The files of a revision that are no source code. A build tool may need any of them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, fs};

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

    /// Hidden files, where secrets tend to lie, are left out, apart from cargo's settings and the
    /// crates that it has vendored, whose every file it checks.
    pub fn files_under(&self, places: &BTreeSet<String>) -> Result<BTreeSet<String>> {
        let workspace = &*self.workspace;
        let listing = workspace.git.as_ref().map(|git| git.list(self.origin)).transpose()?;
        let listing = listing.unwrap_or_default();
        let mut paths: BTreeSet<_> = listing.files.into_iter().map(|(path, _)| path).collect();
        let tracked = paths.clone();
        if self.origin == Origin::WorkTree && !places.is_empty() {
            let starts: Vec<_> = places.iter().map(|place| workspace.root.join(place)).collect();
            let mut snapshot = Snapshot { submodules: listing.submodules, ..Snapshot::default() };
            paths.extend(workspace.walk(&starts, &mut snapshot)?.into_keys());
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
        let marks = paths.iter().filter(|path| path.ends_with("/.cargo-checksum.json"));
        let vendored: BTreeMap<PathBuf, bool> = marks
            .map(|mark| (Path::new(mark).with_file_name(""), tracked.contains(mark)))
            .collect();
        paths.retain(|path| {
            // A branch can put a checksum file anywhere, which must not let in untracked files.
            let mut marks = Path::new(path).ancestors().filter_map(|folder| vendored.get(folder));
            let is_vendored = marks.any(|is_tracked| !is_tracked || tracked.contains(path));
            places.iter().any(|place| {
                is_under(path, place) || (is_vendored && Path::new(path).starts_with(place))
            })
        });
        Ok(paths)
    }

    pub fn is_in_git(&self) -> bool {
        self.workspace.git.is_some()
    }

    pub fn read(&self, path: &str) -> Option<Arc<[u8]>> {
        self.workspace.read_any(self.origin, path)
    }
}

impl Workspace {
    pub fn read_any(&self, origin: Origin, path: &str) -> Option<Arc<[u8]>> {
        let on_disk = (origin == Origin::WorkTree).then(|| self.read_plain(path));
        on_disk.flatten().map(Arc::from).or_else(|| {
            let content = self.read(self.look_up_any(origin, path)?, path);
            content.ok().filter(|bytes| bytes.len() <= SIZE_LIMIT)
        })
    }

    /// The content of a regular file that the revision has, whatever its kind.
    pub fn look_up_any(&self, origin: Origin, path: &str) -> Option<BlobId> {
        let is_plain = !path.is_empty()
            && !path.split('/').any(|part| ["", ".", ".."].contains(&part))
            && !path.contains('\0');
        let git = self.git.as_ref().filter(|_| is_plain);
        let tracked = git.and_then(|git| git.find(origin, path));
        if origin != Origin::WorkTree {
            return tracked.map(|(blob, _)| blob);
        }
        match self.read_plain(path) {
            Some(_) if tracked.is_none() && git.is_some_and(|git| git.ignores(path)) => None,
            Some(content) => self.blob_id(&content),
            None => tracked.filter(|(_, is_skipped)| *is_skipped).map(|(blob, _)| blob),
        }
    }

    /// A file on disk that no link leads to.
    fn read_plain(&self, path: &str) -> Option<Vec<u8>> {
        let real = self.root.join(path).canonicalize().ok();
        let real = real.filter(|real| super::from_root(&self.root, real) == path)?;
        real.metadata().ok().filter(|facts| facts.is_file() && facts.len() <= SIZE_LIMIT as u64)?;
        fs::read(real).ok()
    }
}
