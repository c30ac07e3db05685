//! Lists the files on disk, under git's ignore rules.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use ignore::{DirEntry, WalkBuilder};

use super::packages::is_manifest;
use super::paths::from_root;
use super::visibility::{is_cargo_config, is_foreign, is_hidden};
use super::{BlobId, Origin, Packages, Scope, Snapshot, Wanted, Workspace, unread};
use crate::error::{Error, Result};

/// Far above any source file. Larger ones are not even read.
const READ_LIMIT: u64 = 64 << 20;
const NOT_SOURCE: &str = "is passed over, since its ending is not one that scd reads";

impl Workspace {
    /// In git, lists the whole tree, for its tests. Outside git the working directory may be
    /// huge, so only the scope is listed.
    pub fn work_tree(&self, scope: &Scope, wanted: Wanted) -> Result<Snapshot> {
        let mut starts = Vec::new();
        for named in &scope.0 {
            starts.push(self.root.join(named).canonicalize().map_err(|error| {
                Error::new(
                    format!("cannot read {named}: {error}"),
                    "check the path; with none, scd scans the whole project",
                )
            })?);
        }
        if let Some(git) = &self.git {
            git.require_work_tree()?;
            git.look_again();
        }
        self.rules.forget();
        if self.git.is_some() || starts.is_empty() {
            starts.retain(|start| *start != self.root);
            starts.push(self.root.clone());
        }
        let mut snapshot = Snapshot { partial: self.git.is_none(), ..Snapshot::default() };
        let tracked = self.git.as_ref().map(|git| git.list(Origin::WorkTree)).transpose()?;
        let tracked = tracked.unwrap_or_default();
        snapshot.submodules = tracked.submodules;
        let mut found = self.walk(&starts, &mut snapshot)?;
        let is_tracked: HashSet<_> = tracked.files.iter().map(|(path, _)| path.clone()).collect();
        found.retain(|path, _| {
            let is_kept =
                !is_hidden(scope.below(path).unwrap_or(path)) || is_tracked.contains(path);
            snapshot.hidden.extend((!is_kept && wanted(path)).then(|| path.clone()));
            is_kept || is_cargo_config(path)
        });
        // Ignore rules do not apply to what git tracks.
        for (path, blob) in tracked.files {
            let place = self.root.join(&path);
            if found.contains_key(&path) || place.symlink_metadata().is_ok() {
                found.insert(path, place);
            } else if tracked.skipped.contains(&path) {
                snapshot.add(path, blob, wanted);
            }
        }
        self.git.iter().try_for_each(|git| git.drop_unfetched(&mut snapshot))?;
        snapshot.manifests.extend(found.keys().filter(|path| is_manifest(path)).cloned());
        let (mut found, others): (Vec<_>, Vec<_>) =
            found.into_iter().partition(|(path, _)| wanted(path));
        for (path, _) in others {
            snapshot.add_data(path.clone(), self.git.is_none() || is_tracked.contains(&path));
            if scope.names(&path) {
                snapshot.problems.insert(path, NOT_SOURCE.into());
            } else if unread::kind(&path, wanted).is_some() {
                snapshot.unread.insert(path, None);
            }
        }
        // A file goes by its own name, not by that of a link to it.
        found.sort_by_cached_key(|(_, place)| place.is_symlink());
        let mut seen = HashSet::new();
        let sources: HashSet<_> = found.iter().map(|(path, _)| path.clone()).collect();
        for (path, place) in found {
            let is_visible =
                |target: &str| sources.contains(target) || self.is_visible_data(&snapshot, target);
            match self.load(&place, &starts, is_visible) {
                Ok((blob, identity)) => {
                    snapshot.links.extend((!seen.insert(identity)).then(|| path.clone()));
                    snapshot.files.insert(path, blob);
                }
                Err(problem) => _ = snapshot.problems.insert(path, problem),
            }
        }
        for (path, content) in self.unsaved.lock().iter().filter(|(path, _)| wanted(path)) {
            snapshot.problems.remove(path);
            snapshot.files.extend(self.keep(content.clone()).map(|blob| (path.clone(), blob)));
        }
        snapshot.packages = Packages::of(&snapshot.manifests, &snapshot.files, |path| {
            self.read_any(Origin::WorkTree, path)
        });
        Ok(snapshot)
    }

    /// The content of a file that an import may mean.
    pub fn look_up(&self, snapshot: &Snapshot, path: &str) -> Option<BlobId> {
        snapshot.files.get(path).copied().or_else(|| {
            let is_visible = |path: &str| self.is_visible_outside_git(path);
            let place = snapshot.partial.then(|| self.root.join(path));
            let place = place.filter(|place| place.is_file() && is_visible(path))?;
            let folder = place.parent()?.canonicalize().ok().filter(|_| path.starts_with("../"));
            Some(self.load(&place, folder.as_slice(), is_visible).ok()?.0)
        })
    }

    pub(super) fn walk(
        &self,
        starts: &[PathBuf],
        snapshot: &mut Snapshot,
    ) -> Result<BTreeMap<String, PathBuf>> {
        let ignored = self.git.as_ref().map(|git| git.ignored()).transpose()?;
        let (root, submodules) = (self.root.clone(), snapshot.submodules.clone());
        let rules = self.rules.clone();
        let enters = move |entry: &DirEntry| {
            let path = from_root(&root, entry.path());
            let is_repository = || {
                ignored.is_some()
                    && entry.path().join(".git").exists()
                    && !submodules.contains(&path)
            };
            let is_folder = entry.file_type().is_none_or(|kind| kind.is_dir());
            let is_ignored = match &ignored {
                Some(ignored) => ignored.contains(&path),
                None => rules.match_itself(&path, is_folder),
            };
            !(is_ignored || (is_folder && (is_foreign(entry.path()) || is_repository())))
        };
        let mut walker = WalkBuilder::new(&starts[0]);
        starts[1..].iter().for_each(|start| _ = walker.add(start));
        walker.standard_filters(false).filter_entry(enters);
        let mut found = BTreeMap::new();
        for entry in walker.build() {
            match entry {
                Ok(entry) if entry.file_type().is_some_and(|kind| kind.is_dir()) => {}
                Ok(entry) => {
                    _ = found.insert(from_root(&self.root, entry.path()), entry.into_path())
                }
                Err(ignore::Error::WithPath { path, err }) => {
                    let problem = format!("cannot be read: {err}");
                    snapshot.problems.insert(from_root(&self.root, &path), problem);
                }
                Err(error) => _ = snapshot.problems.insert(".".into(), error.to_string()),
            }
        }
        Ok(found)
    }

    /// Reads a file, and gives its device and inode. A link on a stranger's branch must not
    /// lead scd to the user's own files.
    fn load(
        &self,
        place: &Path,
        also: &[PathBuf],
        is_visible: impl Fn(&str) -> bool,
    ) -> Result<(BlobId, (u64, u64)), String> {
        let unreadable = |error: std::io::Error| format!("cannot be read: {error}");
        let real = place.canonicalize().map_err(unreadable)?;
        if !also.iter().chain([&self.root]).any(|folder| real.starts_with(folder)) {
            return Err("is a link that leads out of the project".into());
        } else if !is_visible(&from_root(&self.root, &real)) {
            return Err("is a link to a file that is hidden, ignored or not tracked".into());
        }
        let facts = fs::metadata(&real).map_err(unreadable)?;
        if !facts.is_file() {
            return Err("is not a regular file".into());
        } else if facts.len() > READ_LIMIT {
            return Err(format!("is larger than {} MiB", READ_LIMIT >> 20));
        }
        let bytes = fs::read(&real).map_err(unreadable)?;
        Ok((self.keep(bytes.into()).ok_or("cannot be hashed")?, (facts.dev(), facts.ino())))
    }
}

/// Everything under a folder, hidden and ignored files too.
pub fn all_under(folder: &Path) -> impl Iterator<Item = DirEntry> + use<> {
    WalkBuilder::new(folder).standard_filters(false).build().flatten()
}
