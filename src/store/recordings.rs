//! The folder with recorded calls, and with every result that may hold a recorded value.

use std::fs::{self, DirBuilder, File};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::lang::Recording;

const FORMAT: u32 = 1;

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
        self.0.join("calls.json")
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
        let document: serde_json::Value = serde_json::from_str(text).map_err(damaged)?;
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
            let mut draft = tempfile::NamedTempFile::new_in(&self.0)?;
            draft.write_all(&serde_json::to_vec(&Document { format: FORMAT, recordings })?)?;
            draft.as_file().sync_all()?;
            draft.persist(self.file()).map(drop).map_err(|failure| failure.error)
        };
        write().map_err(|error| self.failure(&error))
    }

    /// Returns whether there was anything to forget.
    pub fn forget(&self) -> Result<bool> {
        match fs::remove_dir_all(&self.0) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
            removed => removed.map(|()| true).map_err(|error| self.failure(&error)),
        }
    }
}
