//! All that a language may ask about the revision under study.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::runtimes::Runtimes;
use super::summary::{Derived, Summary};
use crate::source::{Checkout, Packages};
use crate::value::Digest;

/// The engine notes what is read through it, to know what an edit changes.
pub trait Files {
    fn runtimes(&self) -> &Runtimes;
    fn summary(&self, path: &str) -> Option<Summary>;
    /// Covers the content of any file, source code or not. A path that ends in a slash stands for the names in that folder.
    fn content(&self, path: &str) -> Option<Digest>;
    fn packages(&self) -> Arc<Packages>;
    /// All files, for a build tool. Nothing that is read this way may bear on a fingerprint.
    fn checkout(&self) -> Checkout;

    /// Whether scd itself has changed some of the text.
    fn is_variant(&self) -> bool {
        false
    }

    fn exists(&self, path: &str) -> bool {
        self.content(path).is_some()
    }

    fn read(&self, path: &str) -> Option<Arc<[u8]>> {
        self.content(path).and_then(|_| self.checkout().read(path))
    }

    /// Those of folders end in a slash.
    fn names_in(&self, folder: &str) -> BTreeSet<String> {
        self.content(&format!("{folder}/"))
            .map(|_| self.checkout().names_in(folder))
            .unwrap_or_default()
    }

    /// The files that have this among their `FileFacts::declarations`. Outside git there may be more.
    fn declaring(&self, _name: &str) -> Vec<String> {
        Vec::new()
    }

    /// What `Adapter::derive` gives for a file.
    fn derived(&self, _path: &str) -> Option<Derived> {
        None
    }
}
