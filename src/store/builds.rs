//! The folders in which compilers keep their work. They can be built again.

use std::fs::{self, DirEntry, File};
use std::path::{Path, PathBuf};

use super::Limits;
use crate::lang::LANGUAGES;
use crate::source::all_under;

pub const BUILDS: &str = "builds";

/// A language and a digest, as in `python-3f9a…`. With `--cache`, other folders may lie beside them.
fn is_build(entry: &DirEntry) -> bool {
    let is_named = |(language, digest): (&str, &str)| {
        LANGUAGES.iter().any(|known| known.name == language)
            && [12, 32].contains(&digest.len())
            && digest.chars().all(|digit| digit.is_ascii_hexdigit())
    };
    entry.file_name().to_str().and_then(|name| name.split_once('-')).is_some_and(is_named)
        && entry.path().join("lock").is_file()
}

/// Each folder that scd made, with its size in bytes.
pub fn builds(store: &Path) -> Vec<(PathBuf, u64)> {
    let size =
        |folder: &Path| all_under(folder).filter_map(|e| Some(e.metadata().ok()?.len())).sum();
    let folders = fs::read_dir(store.join(BUILDS)).into_iter().flatten().flatten();
    folders.filter(is_build).map(|entry| (entry.path(), size(&entry.path()))).collect()
}

/// Removes those that are too old or too large, unless a build is under way. Returns how many went.
pub fn collect_builds(store: &Path, limits: Limits) -> usize {
    let remove = |(folder, bytes): &(PathBuf, u64)| {
        let lock = File::open(folder.join("lock")).ok();
        let age =
            lock.as_ref().and_then(|lock| lock.metadata().ok()?.modified().ok()?.elapsed().ok());
        let is_idle = lock.as_ref().is_none_or(|lock| lock.try_lock().is_ok());
        (*bytes > limits.bytes || age.is_none_or(|age| age >= limits.age))
            && is_idle
            && fs::remove_dir_all(folder).is_ok()
    };
    builds(store).iter().filter(|build| remove(build)).count()
}
