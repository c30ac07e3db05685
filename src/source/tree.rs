//! Reads any file of a revision, for scd's own use. `Checkout` reads for a worker.

use std::fs;
use std::sync::Arc;

use super::paths::from_root;
use super::{BlobId, Origin, Workspace};

/// Larger files are left out of a build.
const SIZE_LIMIT: usize = 16 << 20;

impl Workspace {
    pub(super) fn read_any(&self, origin: Origin, path: &str) -> Option<Arc<[u8]>> {
        let on_disk = (origin == Origin::WorkTree).then(|| self.read_plain(path));
        on_disk.flatten().map(Arc::from).or_else(|| {
            let content = self.read(self.look_up_any(origin, path)?, path);
            content.ok().filter(|bytes| bytes.len() <= SIZE_LIMIT)
        })
    }

    /// The content of a regular file that the revision has, whatever its kind.
    pub fn look_up_any(&self, origin: Origin, path: &str) -> Option<BlobId> {
        let is_plain = !path.is_empty()
            && !path.split('/').any(|part| ["", ".", ".."].contains(&part))
            && !path.contains('\0');
        let tracked = self.git.as_ref().filter(|_| is_plain).and_then(|git| git.find(origin, path));
        if origin != Origin::WorkTree {
            return tracked.map(|(blob, _)| blob);
        }
        match self.read_plain(path) {
            Some(content) => self.blob_id(&content),
            None => tracked.filter(|(_, is_skipped)| *is_skipped).map(|(blob, _)| blob),
        }
    }

    /// A file on disk that no link leads to.
    fn read_plain(&self, path: &str) -> Option<Vec<u8>> {
        let real = self.root.join(path).canonicalize().ok();
        let real = real.filter(|real| from_root(&self.root, real) == path)?;
        real.metadata().ok().filter(|facts| facts.is_file() && facts.len() <= SIZE_LIMIT as u64)?;
        fs::read(real).ok()
    }
}
