//! The files of a commit or of the index, with those of the submodules that are checked out.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use parking_lot::Mutex;

use super::objects::{FILE_KIND, FOLDER, REGULAR_FILE, SUBMODULE, TreeEntry, parse_tree};
use super::{BlobId, CommitId, Git, Index, ObjectId};
use crate::error::Result;
use crate::source::{Origin, Packages, Snapshot, Wanted};

/// Regular files alone: a link's target is listed under its own name.
#[derive(Default)]
pub struct Listing {
    pub files: Vec<(String, BlobId)>,
    /// Those that a sparse checkout keeps out of the work tree.
    pub skipped: HashSet<String>,
    pub submodules: BTreeSet<String>,
}

fn remembered<T>(slot: &Mutex<Option<Arc<T>>>, ask: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
    let mut slot = slot.lock();
    let known = slot.take().map_or_else(|| ask().map(Arc::new), Ok)?;
    Ok(slot.insert(known).clone())
}

/// The path's folders from the outermost, each with what follows it.
fn splits(path: &str) -> impl Iterator<Item = (&str, &str)> {
    path.match_indices('/').map(|(at, _)| (&path[..at], &path[at + 1..]))
}

impl Git {
    /// What the next commit would hold.
    pub fn staged(&self, wanted: Wanted) -> Result<Snapshot> {
        self.require_work_tree()?;
        self.snapshot_of(Origin::Index, wanted)
    }

    pub fn snapshot(&self, commit: CommitId, wanted: Wanted) -> Result<Snapshot> {
        self.snapshot_of(Origin::Commit(commit), wanted)
    }

    fn snapshot_of(&self, origin: Origin, wanted: Wanted) -> Result<Snapshot> {
        let Listing { files, submodules, .. } = self.list(origin)?;
        let mut snapshot = Snapshot { origin, submodules, ..Snapshot::default() };
        files.into_iter().for_each(|(path, blob)| snapshot.add(path, blob, wanted));
        self.drop_unfetched(&mut snapshot)?;
        snapshot.packages = Packages::of(&snapshot.manifests, &snapshot.files, |path| {
            self.read(self.find(origin, path)?.0, path).ok()
        });
        Ok(snapshot)
    }

    /// A sparse partial clone never gets the files that it does not check out.
    pub(in crate::source) fn drop_unfetched(&self, snapshot: &mut Snapshot) -> Result<()> {
        if self.promisor().is_none() || !self.is_set("core.sparsecheckout") {
            return Ok(());
        }
        let index = self.index()?;
        let mut is_fetched = self.seen.is_fetched.lock();
        let is_work_tree = snapshot.origin == Origin::WorkTree;
        snapshot.files.retain(|path, &mut blob| {
            let is_here = index.get(path).map_or(is_work_tree, |entry| !entry.is_skipped)
                || *is_fetched.entry(blob).or_insert_with(|| self.read(blob, path).is_ok());
            snapshot.unread.extend((!is_here).then(|| (path.clone(), Some(blob))));
            is_here
        });
        Ok(())
    }

    /// For the work tree, what is tracked.
    pub(in crate::source) fn list(&self, origin: Origin) -> Result<Listing> {
        let mut listing = Listing::default();
        self.add_all(&mut listing, origin, "")?;
        Ok(listing)
    }

    fn add_all(&self, listing: &mut Listing, origin: Origin, prefix: &str) -> Result<()> {
        let mut add = |path: &str, mode: u32, id, is_skipped: bool| {
            let whole = format!("{prefix}{path}");
            if mode & FILE_KIND == REGULAR_FILE {
                listing.skipped.extend(is_skipped.then(|| whole.clone()));
                listing.files.push((whole, BlobId(id)));
            } else if mode & FILE_KIND == SUBMODULE
                && let Some(inner) = self.submodule(path)
                // It may lack the commit that an old revision names, and is then as if not there.
                && inner.add_all(listing, inside(origin, id), &format!("{whole}/")).is_ok()
            {
                listing.submodules.insert(whole);
            }
        };
        let Origin::Commit(commit) = origin else {
            let index = self.index()?;
            index
                .iter()
                .for_each(|(path, entry)| add(path, entry.mode, entry.id, entry.is_skipped));
            return Ok(());
        };
        let mut pending = vec![(String::new(), self.top(commit)?)];
        while let Some((folder, tree)) = pending.pop() {
            for TreeEntry { name, mode, id } in tree.iter() {
                match mode & FILE_KIND {
                    FOLDER => pending.push((format!("{folder}{name}/"), self.tree(*id, commit)?)),
                    _ => add(&format!("{folder}{name}"), *mode, *id, false),
                }
            }
        }
        Ok(())
    }

    /// One regular file of those that `list` gives, and whether the work tree leaves it out.
    pub(in crate::source) fn find(&self, origin: Origin, path: &str) -> Option<(BlobId, bool)> {
        let in_submodule =
            |folder, id, rest| self.submodule(folder)?.find(inside(origin, id), rest);
        let Origin::Commit(commit) = origin else {
            let index = self.index().ok()?;
            return match index.get(path) {
                Some(entry) => (entry.mode & FILE_KIND == REGULAR_FILE)
                    .then_some((BlobId(entry.id), entry.is_skipped)),
                None => splits(path)
                    .find_map(|(folder, rest)| in_submodule(folder, index.get(folder)?.id, rest)),
            };
        };
        let (mut tree, mut start) = (self.top(commit).ok()?, 0);
        for (folder, rest) in splits(path) {
            let entry = tree.iter().find(|entry| entry.name == folder[start..])?;
            match entry.mode & FILE_KIND {
                FOLDER => (tree, start) = (self.tree(entry.id, commit).ok()?, folder.len() + 1),
                SUBMODULE => return in_submodule(folder, entry.id, rest),
                _ => return None,
            }
        }
        let entry = tree.iter().find(|entry| entry.name == path[start..])?;
        (entry.mode & FILE_KIND == REGULAR_FILE).then_some((BlobId(entry.id), false))
    }

    /// Untracked files and folders that git ignores, here or in a submodule.
    pub(in crate::source) fn ignored(&self) -> Result<Arc<HashSet<String>>> {
        remembered(&self.seen.ignored, || {
            let here = self.backend.ignored()?;
            let mut all: HashSet<_> =
                here.iter().map(|path| path.trim_end_matches('/').into()).collect();
            for (path, _) in self.index()?.iter().filter(|(_, entry)| entry.mode == SUBMODULE) {
                match self.submodule(path).map(|inner| inner.ignored()) {
                    Some(Ok(inner)) => {
                        all.extend(inner.iter().map(|rest| format!("{path}/{rest}")))
                    }
                    _ => _ = all.insert(path.clone()),
                }
            }
            Ok(all)
        })
    }

    /// Forgets what may have changed since the work tree was last listed.
    pub(in crate::source) fn look_again(&self) {
        *self.seen.index.lock() = None;
        *self.seen.ignored.lock() = None;
        self.opened().iter().for_each(|inner| inner.look_again());
    }

    fn index(&self) -> Result<Arc<Index>> {
        remembered(&self.seen.index, || Ok(self.backend.index()?.into_iter().collect()))
    }

    fn top(&self, commit: CommitId) -> Result<Arc<[TreeEntry]>> {
        self.remembered_tree(commit.0, || self.tree(self.commit(commit)?.tree, commit))
    }

    fn tree(&self, id: ObjectId, commit: CommitId) -> Result<Arc<[TreeEntry]>> {
        let parse = |bytes: &[u8]| parse_tree(bytes, id.as_bytes().len()).map(Arc::from);
        self.remembered_tree(id, || self.parsed(id, &format!("commit {}", commit.short()), parse))
    }

    fn remembered_tree(
        &self,
        id: ObjectId,
        read: impl FnOnce() -> Result<Arc<[TreeEntry]>>,
    ) -> Result<Arc<[TreeEntry]>> {
        let trees = || self.seen.trees.lock();
        let known = trees().get(&id).cloned();
        let tree = known.map_or_else(read, Ok)?;
        trees().insert(id, tree.clone());
        Ok(tree)
    }
}

/// A revision names a commit of its submodule. The work tree has whatever is checked out there.
fn inside(origin: Origin, commit: ObjectId) -> Origin {
    if origin == Origin::WorkTree { origin } else { Origin::Commit(CommitId(commit)) }
}
