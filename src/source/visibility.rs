//! Decides for all languages which files scd runs or lets a worker see. Secrets lie in the others.
//!
//! | A file that is | Source code | Data |
//! |---|---|---|
//! | Tracked | Yes | Unless hidden |
//! | Not tracked | Unless hidden or ignored | No |
//! | Outside git | Unless hidden or ignored | Unless hidden or ignored |
//!
//! A link counts only if its target does.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::sync::Arc;

use super::packages::is_manifest;
use super::{Origin, Snapshot, Wanted, Workspace};

const NEVER_ENTERED: [&str; 4] = [".git", "node_modules", "site-packages", "__pycache__"];

pub(super) fn is_hidden(path: &str) -> bool {
    path.split('/').any(|part| part.starts_with('.') && part != "..")
}

/// A build needs it, although it is hidden.
pub(super) fn is_cargo_config(path: &str) -> bool {
    let folder = path.strip_suffix(".toml").unwrap_or(path).strip_suffix(".cargo/config");
    folder.is_some_and(|folder| (folder.is_empty() || folder.ends_with('/')) && !is_hidden(folder))
}

/// It says how the code is built, so like new code it counts before anybody has added it.
fn describes_project(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or(path);
    let has_aliases = ["tsconfig", "jsconfig"].iter().any(|start| name.starts_with(start));
    is_manifest(path)
        || ["Cargo.toml", "Cargo.lock"].contains(&name)
        || (has_aliases && name.ends_with(".json"))
}

/// A folder that a tool has filled.
pub(super) fn is_foreign(folder: &Path) -> bool {
    NEVER_ENTERED.iter().any(|name| folder.ends_with(name))
        || ["pyvenv.cfg", "CACHEDIR.TAG"].iter().any(|name| folder.join(name).exists())
}

impl Snapshot {
    /// Takes a file that is no source code, and that no rule ignores, if it may be seen.
    pub(super) fn add_data(&mut self, path: String, is_tracked: bool) {
        if (is_tracked || describes_project(&path)) && (!is_hidden(&path) || is_cargo_config(&path))
        {
            Arc::make_mut(&mut self.data).insert(path);
        }
    }
}

impl Workspace {
    /// Outside git only a part of the folder is listed, so the disk must answer for the rest.
    pub(super) fn is_visible_data(&self, snapshot: &Snapshot, path: &str) -> bool {
        snapshot.data.contains(path)
            || (snapshot.partial
                && self.is_visible_outside_git(path)
                && self.is_near(snapshot, path))
    }

    /// Of the work tree. No file is opened.
    pub fn visible_paths(&self, wanted: Wanted) -> Vec<String> {
        let tracked = self.git.iter().flat_map(|git| git.list(Origin::WorkTree));
        let tracked = tracked.flat_map(|listing| listing.files).map(|(path, _)| path);
        let found = self.walk(std::slice::from_ref(&self.root), &mut Snapshot::default());
        let found = found.into_iter().flat_map(BTreeMap::into_keys);
        let found = found.filter(|path| self.git.is_none() || wanted(path));
        tracked.chain(found).filter(|path| !is_hidden(path)).collect()
    }

    pub(super) fn is_visible_outside_git(&self, path: &str) -> bool {
        (!is_hidden(path) || is_cargo_config(path)) && !self.rules.match_any_part(path)
    }

    /// Above the root lies the whole machine. There a file must be in a project, or beside a listed one.
    fn is_near(&self, snapshot: &Snapshot, path: &str) -> bool {
        let is_project = |folder: &str| {
            let start = format!("{folder}/");
            let mut listed = snapshot
                .files
                .range(start.clone()..)
                .map_while(|(path, _)| path.strip_prefix(&start));
            let mut entries = fs::read_dir(self.root.join(folder)).into_iter().flatten().flatten();
            listed.any(|rest| {
                !rest.starts_with("../") && (!folder.ends_with("..") || !rest.contains('/'))
            }) || entries.any(|entry| describes_project(&entry.file_name().to_string_lossy()))
        };
        !path.starts_with("../") || path.rmatch_indices('/').any(|(at, _)| is_project(&path[..at]))
    }

    /// Outside git. Those of folders end in a slash.
    pub(super) fn visible_names(&self, snapshot: &Snapshot, folder: &str) -> BTreeSet<String> {
        let entries = fs::read_dir(self.root.join(folder)).into_iter().flatten().flatten();
        let visible = |entry: fs::DirEntry| {
            let (name, kind) = (entry.file_name().into_string().ok()?, entry.file_type().ok()?);
            let path = if folder.is_empty() { name.clone() } else { format!("{folder}/{name}") };
            let is_visible = snapshot.files.contains_key(&path)
                || self.is_visible_data(snapshot, &path)
                || (name == ".cargo" && !is_hidden(folder));
            match kind.is_dir() {
                true => (is_visible && !is_foreign(&entry.path())).then(|| name + "/"),
                false => (is_visible && kind.is_file()).then_some(name),
            }
        };
        entries.filter_map(visible).collect()
    }
}
