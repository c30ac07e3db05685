//! The files beside the source code that two revisions do not share, and that a program may read.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::visibility::is_hidden;
use super::{Origin, Snapshot, Workspace};

/// What people read or look at, and what only styles it.
const PROSE_AND_MEDIA: [&str; 26] = [
    "md", "markdown", "mdx", "rst", "adoc", "pdf", "png", "jpg", "jpeg", "gif", "webp", "avif",
    "ico", "svg", "woff", "woff2", "ttf", "otf", "eot", "mp3", "mp4", "webm", "css", "scss",
    "less", "map",
];

pub fn may_be_data(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or(path);
    let (stem, ending) = name.rsplit_once('.').unwrap_or((name, ""));
    // As in LICENSE and CHANGES.txt.
    let is_notice = ["", "txt"].contains(&ending) && !stem.contains(char::is_lowercase);
    !is_notice && !is_hidden(path) && !PROSE_AND_MEDIA.contains(&&*ending.to_lowercase())
}

impl Workspace {
    /// Each tracked file that differs, with its first changed line. `unread` are source files that
    /// differ and hold no code, such as manifests.
    pub fn changed_data(
        &self,
        snapshots: [&Snapshot; 2],
        unread: Vec<String>,
    ) -> Vec<(String, u32)> {
        let [old, new] = snapshots.map(|snapshot| {
            let listing = self.git.as_ref().and_then(|git| git.list(snapshot.origin).ok());
            listing.unwrap_or_default().files.into_iter().collect::<BTreeMap<_, _>>()
        });
        let is_on_disk = snapshots[1].origin == Origin::WorkTree;
        let is_source = |path: &str| {
            snapshots
                .iter()
                .any(|own| own.files.contains_key(path) || own.unread.contains_key(path))
        };
        let differs = |path: &&String| match is_on_disk {
            true => old.get(*path).copied() != self.look_up_any(Origin::WorkTree, path),
            false => old.get(*path) != new.get(*path),
        };
        let tracked = old.keys().merge(new.keys()).dedup();
        let differing =
            tracked.filter(|path| may_be_data(path) && !is_source(path)).filter(differs);
        let first_change = |path: String| {
            let contents = snapshots.map(|snapshot| self.read_any(snapshot.origin, &path));
            let [Some(old), Some(new)] = contents else { return Some((path, 1)) };
            let [old, new] = [&old, &new]
                .map(|bytes| bytes.split(|byte| *byte == b'\n').map(<[u8]>::trim_ascii_end));
            let same =
                old.zip_longest(new).position(|lines| lines.both().is_none_or(|(a, b)| a != b))?;
            Some((path, same as u32 + 1))
        };
        differing.cloned().chain(unread).filter_map(first_change).collect()
    }
}
