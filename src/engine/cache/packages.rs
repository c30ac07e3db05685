//! The content of installed packages. A folder is read only if the times of its files are new.

use std::collections::HashMap;
use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use parking_lot::Mutex;

use super::results::Cache;
use crate::store::Section;
use crate::value::Digest;

/// What an interpreter adds by itself, and the packages inside a package.
const APART: [&str; 2] = ["__pycache__", "node_modules"];

/// By a folder or a file: the digest of its files' times, then that of their content.
#[derive(Default)]
pub struct Installed(Mutex<HashMap<PathBuf, Arc<OnceLock<[Digest; 2]>>>>);

impl Installed {
    /// Without a cache that lasts, the times will do.
    pub fn content(&self, place: &Path, cache: Option<&Cache>) -> Digest {
        let known = self.0.lock().entry(place.into()).or_default().clone();
        let read = || {
            let files = files(place);
            let times = times(place, &files);
            let hash = || Ok::<_, ()>(content(place, &files));
            let kept =
                cache.and_then(|cache| cache.get_or(Section::Uses, false, &times, hash).ok());
            [times, kept.unwrap_or(times)]
        };
        known.get_or_init(read)[1]
    }

    pub fn has_changed(&self) -> bool {
        let known = self.0.lock();
        known.iter().any(|(place, known)| {
            known.get().is_some_and(|known| known[0] != times(place, &files(place)))
        })
    }
}

fn files(place: &Path) -> Vec<PathBuf> {
    let mut walker = ignore::WalkBuilder::new(place);
    walker.standard_filters(false).sort_by_file_name(Ord::cmp);
    walker.filter_entry(|entry| APART.iter().all(|name| entry.file_name() != *name));
    let files = walker
        .build()
        .flatten()
        .filter(|entry| entry.file_type().is_some_and(|kind| !kind.is_dir()));
    files.map(ignore::DirEntry::into_path).collect()
}

fn times(place: &Path, files: &[PathBuf]) -> Digest {
    let of = |file: &PathBuf| {
        let facts = file.metadata().ok()?;
        Some((facts.len(), facts.ino(), facts.ctime(), facts.ctime_nsec()))
    };
    let times = files.iter().map(|file| (file.as_os_str().as_encoded_bytes(), of(file)));
    Digest::of(&(place.as_os_str().as_encoded_bytes(), times.collect_vec()))
}

/// The same on every machine that has these files.
fn content(place: &Path, files: &[PathBuf]) -> Digest {
    let hash = |file: &PathBuf| {
        let mut hasher = blake3::Hasher::new();
        hasher.update(file.strip_prefix(place).unwrap_or(file).as_os_str().as_encoded_bytes());
        if file.is_file() {
            let _ = File::open(file).and_then(|stream| hasher.update_reader(stream).map(drop));
        }
        *hasher.finalize().as_bytes()
    };
    Digest::of(&files.iter().map(hash).collect_vec())
}
