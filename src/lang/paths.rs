//! Paths from the project's root, with slashes, and dotted names.

use std::path::{Path, PathBuf};

/// Outside git the root may be a whole home folder.
const DEPTH_OUTSIDE_GIT: usize = 3;

/// The folders on disk in which a build tool may have left something, each before those in it.
pub fn project_folders(root: &Path) -> impl Iterator<Item = PathBuf> {
    let mut walker = ignore::WalkBuilder::new(root);
    walker.max_depth((!root.join(".git").exists()).then_some(DEPTH_OUTSIDE_GIT));
    walker.sort_by_file_path(Ord::cmp).filter_entry(|entry| {
        entry.file_name() != "node_modules" && entry.file_type().is_some_and(|kind| kind.is_dir())
    });
    walker.build().flatten().map(ignore::DirEntry::into_path)
}

/// The first part of a dotted name.
pub fn head(name: &str) -> &str {
    name.split('.').next().unwrap_or_default()
}

pub fn parent(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(folder, _)| folder)
}

pub fn join(folder: &str, relative: &str) -> String {
    let mut parts: Vec<&str> = Vec::new();
    for part in
        folder.split('/').chain(relative.split('/')).filter(|part| !matches!(*part, "" | "."))
    {
        if part == ".." && parts.last().is_some_and(|last| *last != "..") {
            parts.pop();
        } else {
            parts.push(part);
        }
    }
    parts.join("/")
}

/// The folders that hold a path, the nearest first.
pub fn above(path: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(parent(path)), |folder| {
        (!folder.is_empty() && !folder.ends_with("..")).then(|| parent(folder))
    })
}
