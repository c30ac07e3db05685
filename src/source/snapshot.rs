//! The source files of a revision.

use std::borrow::Borrow;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;

use super::{BlobId, CommitId, Exclusion, Packages, Scope};
use crate::error::{Error, Result};
use crate::value::Digest;

/// Says by its path whether a file is source code.
pub type Wanted = fn(&str) -> bool;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Origin {
    #[default]
    WorkTree,
    Index,
    Commit(CommitId),
}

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

impl Scope {
    /// Refuses a named path under which none of the snapshots has source code.
    pub fn require_in(
        &self,
        snapshots: impl IntoIterator<Item = impl Borrow<Snapshot>>,
    ) -> Result<()> {
        let mut unseen: Vec<_> = self.0.iter().filter(|named| !named.is_empty()).collect();
        let mut snapshots = snapshots.into_iter();
        while !unseen.is_empty() {
            let Some(snapshot) = snapshots.next() else {
                return Err(Error::new(
                    format!("there is no source file under {} in what was asked for", unseen[0]),
                    "check the path with `git ls-tree -r REVISION`",
                ));
            };
            let Snapshot { files, unread, .. } = snapshot.borrow();
            unseen.retain(|&named| {
                let alone = Scope(vec![named.clone()]);
                !files.keys().chain(unread.keys()).any(|path| alone.contains(path))
            });
        }
        Ok(())
    }
}
