//! The files of a revision that a worker may see, and copies of them.

use std::collections::BTreeSet;
use std::panic::resume_unwind;
use std::path::{Component, Path};
use std::sync::Arc;
use std::{fmt, fs};

use itertools::Itertools;

use super::{BlobId, Origin, Snapshot, Workspace};
use crate::error::{Error, Result};
use crate::value::Digest;

/// Larger data is copied only when a worker asks for it.
const DATA_SIZE_LIMIT: usize = 1 << 20;
/// Nor are these, of which applications have many, and which no module reads to start.
const MEDIA: [&str; 18] = [
    "png", "jpg", "jpeg", "gif", "webp", "ico", "svg", "woff", "woff2", "ttf", "eot", "mp3", "mp4",
    "pdf", "css", "map", "po", "rst",
];

/// The files of one snapshot that `visibility` admits.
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

impl fmt::Debug for Checkout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.snapshot.origin.fmt(f)
    }
}

impl Checkout {
    /// A path inside the folder, also for a file above the project's root.
    pub fn inner(path: &str) -> String {
        let mut parts = path.split('/').map(|part| if part == ".." { "__parent__" } else { part });
        parts.join("/")
    }

    /// Of a listed source file, or of a data file.
    pub fn blob(&self, path: &str) -> Option<BlobId> {
        self.snapshot.files.get(path).copied().or_else(|| {
            self.workspace.is_visible_data(&self.snapshot, path).then_some(())?;
            self.workspace.look_up_any(self.snapshot.origin, path)
        })
    }

    pub fn read(&self, path: &str) -> Option<Arc<[u8]>> {
        let Checkout { workspace, snapshot } = self;
        let listed = snapshot.files.get(path);
        // What was kept of the work tree ends with its request.
        listed.and_then(|&blob| workspace.read(blob, path).ok()).or_else(|| {
            (listed.is_some() || workspace.is_visible_data(snapshot, path)).then_some(())?;
            workspace.read_any(snapshot.origin, path)
        })
    }

    /// The names in a folder. Those of folders end in a slash.
    pub fn names_in(&self, folder: &str) -> BTreeSet<String> {
        if self.snapshot.partial {
            return self.workspace.visible_names(&self.snapshot, folder);
        }
        let start = if folder.is_empty() { String::new() } else { format!("{folder}/") };
        let name =
            |path: &String| Some(path.strip_prefix(&start)?.split_inclusive('/').next()?.into());
        let sources =
            self.snapshot.files.range(start.clone()..).map(|(path, _)| path).map_while(name);
        sources.chain(self.snapshot.data.range(start.clone()..).map_while(name)).collect()
    }

    /// Stands for the names in a folder, if it has any.
    pub fn listing(&self, folder: &str) -> Option<BlobId> {
        let names = Some(self.names_in(folder)).filter(|names| !names.is_empty())?;
        self.workspace.blob_id(names.iter().join("\0").as_bytes())
    }

    /// Each place is a folder or a file.
    pub fn files_under<'p>(&self, places: impl IntoIterator<Item = &'p str>) -> BTreeSet<String> {
        files_under(places, |folder| self.names_in(folder))
    }

    /// Covers every file, where `Snapshot::digest` may leave the data out.
    pub fn digest(&self) -> Digest {
        let is_settled = matches!(self.snapshot.origin, Origin::Commit(_));
        let data = if is_settled { BTreeSet::new() } else { self.usual_data() };
        let contents = data.iter().map(|path| (path, self.blob(path).map(BlobId::digest)));
        Digest::of(&(self.snapshot.digest(), contents.collect_vec()))
    }

    /// What cargo must be told of a vendored crate. The list of its files is left out, with the hidden ones.
    pub fn vendor_checksum(&self, folder: &str) -> Option<String> {
        let path = format!("{folder}/.cargo-checksum.json");
        let bytes = self.workspace.read_any(self.snapshot.origin, &path)?;
        let known: serde_json::Value = serde_json::from_slice(&bytes).ok()?;
        let is_hash = |text: &&str| text.len() == 64 && text.chars().all(|c| c.is_ascii_hexdigit());
        let package = known["package"].as_str().filter(is_hash);
        Some(serde_json::json!({"files": {}, "package": package}).to_string())
    }

    /// The data that every copy holds, unless it is large.
    fn usual_data(&self) -> BTreeSet<String> {
        // Outside git the root may be a whole home folder.
        let places = self.snapshot.files.keys().filter_map(|path| Some(path.rsplit_once('/')?.0));
        let mut data = match self.snapshot.partial {
            true => self.files_under(places.dedup()),
            false => BTreeSet::clone(&self.snapshot.data),
        };
        data.retain(|path| {
            let kind = path.rsplit_once('.').map_or("", |(_, kind)| kind);
            !MEDIA.contains(&kind) && !self.snapshot.files.contains_key(path)
        });
        data
    }

    /// Writes the source files that have this ending, and the data beside them.
    pub fn write(&self, folder: &Path, ending: &str) -> Result<()> {
        let (sources, data) = (self.snapshot.files.keys(), self.usual_data());
        let sources = sources.filter(|path| path.ends_with(ending)).map(|path| (path, usize::MAX));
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

    /// Adds a file or a folder that `write` left out, if the revision has it. A folder stays empty.
    pub fn add(&self, copy: &Path, path: &str) -> Result<()> {
        let place = copy.join(Checkout::inner(path));
        if place.exists() {
            return Ok(());
        } else if is_plain(path) && !self.names_in(path).is_empty() {
            let _ = fs::create_dir_all(place);
        }
        self.write_file(copy, path, usize::MAX)
    }

    fn write_file(&self, folder: &Path, path: &str, size_limit: usize) -> Result<()> {
        let content = is_plain(path).then(|| self.read(path)).flatten();
        let Some(content) = content.filter(|bytes| bytes.len() <= size_limit) else {
            return Ok(());
        };
        let file = folder.join(Checkout::inner(path));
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

/// A stranger's commit can hold any name, and a worker can ask for any.
fn is_plain(path: &str) -> bool {
    Path::new(&Checkout::inner(path)).components().all(|part| matches!(part, Component::Normal(_)))
}

/// The files at or under some places, given the names in each folder.
pub fn files_under<'p>(
    places: impl IntoIterator<Item = &'p str>,
    names_in: impl Fn(&str) -> BTreeSet<String>,
) -> BTreeSet<String> {
    let mut open: Vec<_> = places.into_iter().map(String::from).collect();
    let (mut files, mut seen) = (BTreeSet::new(), BTreeSet::new());
    while let Some(place) = open.pop() {
        let names = if seen.insert(place.clone()) { names_in(&place) } else { continue };
        let (folder, name) = place.rsplit_once('/').unwrap_or(("", &place));
        if names.is_empty() && names_in(folder).contains(name) {
            files.insert(place.clone());
        }
        for name in names {
            let path = if place.is_empty() { name } else { format!("{place}/{name}") };
            match path.strip_suffix('/') {
                Some(inner) => open.push(inner.into()),
                None => _ = files.insert(path),
            }
        }
    }
    files
}
