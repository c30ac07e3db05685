//! Writes a revision into a folder, for workers that load real modules and read data files.

use itertools::Itertools;
use std::collections::BTreeSet;
use std::fs;
use std::panic::resume_unwind;
use std::path::{Component, Path};
use std::sync::Arc;

use super::{Snapshot, Tree, Workspace};
use crate::error::{Error, Result};

/// Larger data is copied only for a function that names it.
const DATA_SIZE_LIMIT: usize = 1 << 20;
/// Nor are these, of which applications have many, and which no module reads to start.
const MEDIA: [&str; 18] = [
    "png", "jpg", "jpeg", "gif", "webp", "ico", "svg", "woff", "woff2", "ttf", "eot", "mp3", "mp4",
    "pdf", "css", "map", "po", "rst",
];

/// The files of one snapshot. Ignored and hidden files, where secrets lie, are never among them.
#[derive(Clone)]
pub struct Checkout {
    pub workspace: Arc<Workspace>,
    pub snapshot: Arc<Snapshot>,
}

impl PartialEq for Checkout {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.snapshot, &other.snapshot)
    }
}

impl Checkout {
    /// A path inside the folder, also for a file above the project's root.
    pub fn inner(path: &str) -> String {
        let mut parts = path.split('/').map(|part| if part == ".." { "__parent__" } else { part });
        parts.join("/")
    }

    /// Writes the source files that have this ending, and the data beside them.
    pub fn write(&self, folder: &Path, ending: &str) -> Result<()> {
        let sources: Vec<_> = self.snapshot.files.keys().filter(|p| p.ends_with(ending)).collect();
        // Outside git the root may be a whole home folder.
        let places: BTreeSet<String> = match self.snapshot.partial {
            true => {
                sources.iter().filter_map(|path| Some(path.rsplit_once('/')?.0.into())).collect()
            }
            false => [String::new()].into(),
        };
        let mut data = self.tree().files_under(&places)?;
        data.retain(|path| {
            let kind = path.rsplit_once('.').map_or("", |(_, kind)| kind);
            !MEDIA.contains(&kind) && !self.snapshot.files.contains_key(path)
        });
        let sources = sources.into_iter().map(|path| (path, usize::MAX));
        let files = sources.chain(data.iter().map(|path| (path, DATA_SIZE_LIMIT))).collect_vec();
        let write_all = |files: &[(&String, usize)]| {
            files.iter().try_for_each(|&(path, limit)| self.write_file(folder, path, limit))
        };
        // One thread writes while the other waits for git. Those of the pool could take up work
        // that needs a lock which the caller holds.
        let (first, second) = files.split_at(files.len() / 2);
        std::thread::scope(|scope| {
            let other = scope.spawn(|| write_all(second));
            write_all(first).and(other.join().unwrap_or_else(|panic| resume_unwind(panic)))
        })
    }

    /// Adds a file that `write` left out, if the revision has it.
    pub fn add(&self, folder: &Path, path: &str) -> Result<()> {
        let is_there = folder.join(Checkout::inner(path)).exists();
        if is_there { Ok(()) } else { self.write_file(folder, path, usize::MAX) }
    }

    fn tree(&self) -> Tree {
        Tree::new(self.workspace.clone(), self.snapshot.origin)
    }

    fn write_file(&self, folder: &Path, path: &str, size_limit: usize) -> Result<()> {
        let (inner, workspace) = (Checkout::inner(path), &self.workspace);
        // A stranger's commit can hold any name.
        let is_plain = Path::new(&inner).components().all(|c| matches!(c, Component::Normal(_)));
        let content = match self.snapshot.files.get(path) {
            Some(&blob) => workspace.read(blob, path).ok(),
            None if path.starts_with("../") => workspace
                .look_up(&self.snapshot, path)
                .and_then(|blob| workspace.read(blob, path).ok()),
            // This also turns down what git ignores.
            None => (workspace.look_up_any(self.snapshot.origin, path))
                .and_then(|_| self.tree().read(path)),
        };
        let Some(content) = content.filter(|bytes| is_plain && bytes.len() <= size_limit) else {
            return Ok(());
        };
        let file = folder.join(inner);
        let written = fs::write(&file, &content).or_else(|_| {
            fs::create_dir_all(file.parent().unwrap_or(folder))?;
            fs::write(&file, &content)
        });
        match written {
            Err(error) if error.kind() == std::io::ErrorKind::StorageFull => Err(Error::new(
                format!("cannot copy the revision into the scratch folder: {error}"),
                "free some space, or point TMPDIR at a folder that has more",
            )),
            // A name that this file system refuses costs only the code that needs the file.
            _ => Ok(()),
        }
    }
}
