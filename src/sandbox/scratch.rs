//! The scratch folder of one run. A run that is killed cannot remove its own, so the next does.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;

use tempfile::TempDir;

const PREFIX: &str = "scd-scratch-";
/// A folder that another run has only just made may not be locked yet.
const ATTEMPTS: usize = 8;

pub struct Scratch {
    folder: TempDir,
    /// The kernel drops the lock when scd ends, in whatever way.
    _lock: File,
}

impl Scratch {
    pub fn new() -> io::Result<Scratch> {
        let place = std::env::temp_dir().canonicalize()?;
        for _ in 0..ATTEMPTS {
            let folder = tempfile::Builder::new()
                .prefix(PREFIX)
                .permissions(fs::Permissions::from_mode(0o700))
                .tempdir_in(&place)?;
            let Ok(lock) = File::open(folder.path()) else { continue };
            if !matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock))
                && folder.path().exists()
            {
                clear_abandoned(&place, lock.metadata()?.uid());
                return Ok(Scratch { folder, _lock: lock });
            }
        }
        Err(io::Error::other("another program keeps removing it"))
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

fn clear_abandoned(place: &Path, user: u32) {
    for entry in fs::read_dir(place).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(PREFIX)
            && entry.metadata().is_ok_and(|facts| facts.is_dir() && facts.uid() == user)
            && let Ok(folder) = File::open(entry.path())
            && folder.try_lock().is_ok()
        {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}
