//! The folder with recorded calls, and with every result that may hold a recorded value.

use std::fs::{self, DirBuilder, File};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::error::{Error, Result};
use crate::lang::Recording;

const FORMAT: u32 = 1;
const CALLS: &str = "calls.json";
const DRAFT: &str = "scd-draft-";

#[derive(Clone, Debug)]
pub struct RecordingFolder(pub PathBuf);

#[derive(Serialize, Deserialize)]
struct Document {
    format: u32,
    recordings: Vec<Recording>,
}

impl RecordingFolder {
    pub fn inside(store: &Path) -> RecordingFolder {
        RecordingFolder(store.join("recorded"))
    }

    fn file(&self) -> PathBuf {
        self.0.join(CALLS)
    }

    fn failure(&self, error: &io::Error) -> Error {
        Error::new(
            format!("cannot use {}: {error}", self.0.display()),
            "check its permissions and the free space, or choose another folder with --cache",
        )
    }

    /// Empty if nothing is recorded.
    pub fn text(&self) -> Result<String> {
        match fs::read_to_string(self.file()) {
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                Ok(String::new())
            }
            read => read.map_err(|error| self.failure(&error)),
        }
    }

    pub fn parse(name: &str, text: &str) -> Result<Vec<Recording>> {
        if text.is_empty() {
            return Ok(Vec::new());
        }
        let damaged = |error| {
            Error::new(
                format!("the recordings in {name} are damaged: {error}"),
                "restore the file, or drop them with `scd record --forget`",
            )
        };
        let document: Json = serde_json::from_str(text).map_err(damaged)?;
        if document["format"].as_u64() > Some(FORMAT.into()) {
            return Err(Error::new(
                format!("the recordings in {name} come from a newer scd"),
                "upgrade scd",
            ));
        }
        Ok(Document::deserialize(document).map_err(damaged)?.recordings)
    }

    pub fn read(&self) -> Result<Vec<Recording>> {
        RecordingFolder::parse(&self.file().to_string_lossy(), &self.text()?)
    }

    /// New calls join the old ones of the same code, and replace those of code that has changed.
    pub fn add(&self, fresh: Vec<Recording>) -> Result<()> {
        let lock = DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(&self.0)
            .and_then(|()| File::open(&self.0));
        let _lock = lock
            .and_then(|folder| folder.lock().map(|()| folder))
            .map_err(|error| self.failure(&error))?;
        let mut recordings = self.read()?;
        for new in fresh {
            match recordings.binary_search_by(|old| old.id.cmp(&new.id)) {
                Ok(at) if recordings[at].fingerprint == new.fingerprint => {
                    recordings[at].add(new.calls)
                }
                Ok(at) => recordings[at] = new,
                Err(at) => recordings.insert(at, new),
            }
        }
        let write = || {
            let mut draft = tempfile::NamedTempFile::with_prefix_in(DRAFT, &self.0)?;
            draft.write_all(&serde_json::to_vec(&Document { format: FORMAT, recordings })?)?;
            draft.as_file().sync_all()?;
            draft.persist(self.file()).map(drop).map_err(|failure| failure.error)
        };
        write().map_err(|error| self.failure(&error))
    }

    /// Returns whether there was anything to forget. With `--cache`, the folder may hold other files too.
    pub fn forget(&self) -> Result<bool> {
        let entries = match fs::read_dir(&self.0) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(false),
            entries => entries.map_err(|error| self.failure(&error))?,
        };
        let own: Vec<_> =
            entries.flatten().map(|entry| entry.path()).filter(|f| is_ours(f)).collect();
        own.iter().try_for_each(fs::remove_file).map_err(|error| self.failure(&error))?;
        if !own.is_empty() {
            // It goes only if it is empty.
            let _ = fs::remove_dir(&self.0);
        }
        Ok(!own.is_empty())
    }
}

fn is_ours(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    // A damaged file is scd's own, and one that is sound JSON of another form is not.
    let is_foreign = || {
        let document = serde_json::from_slice::<Json>(&fs::read(file).unwrap_or_default());
        document.is_ok_and(|document| document.get("recordings").is_none())
    };
    (name == CALLS && !is_foreign()) || name.starts_with(DRAFT) || super::is_store_file(&name)
}
