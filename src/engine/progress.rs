//! How much work a request has done, and how far it has come.

use serde::Serialize;

/// The work of this run. What came from the store counts nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Stats {
    pub traced: usize,
    pub trained: usize,
    pub pairs_evaluated: usize,
}

/// Hears how far the work has come.
pub trait Progress: Send + Sync {
    /// Names the larger step that the next tasks belong to.
    fn stage(&self, _name: String) {}
    fn begin(&self, _task: &'static str, _total: usize) {}
    fn advance(&self) {}
    fn end(&self) {}
}

impl Progress for () {}
