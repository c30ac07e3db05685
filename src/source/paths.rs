//! Between paths on disk and paths from the project's root.

use std::path::{Component, Path, PathBuf};

use itertools::Itertools;

/// Resolves links as far as the path exists, and `..` by its text from there on.
pub fn absolute(current: &Path, path: &Path) -> PathBuf {
    current.join(path).components().fold(PathBuf::new(), |mut path, component| {
        match component {
            Component::ParentDir => _ = path.pop(),
            other => path.push(other),
        }
        path.canonicalize().unwrap_or(path)
    })
}

pub fn from_root(root: &Path, path: &Path) -> String {
    let shared = root.components().zip(path.components()).take_while(|(a, b)| a == b).count();
    let up = root.components().skip(shared).map(|_| "..".into());
    let down = path.components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
    up.chain(down).join("/")
}
