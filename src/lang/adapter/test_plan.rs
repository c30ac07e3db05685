//! Which of the project's tests to run, and the worker that a language offers for them.

use std::sync::Arc;

use serde_json::Value as Json;
use tempfile::TempDir;

use super::files::Files;
use crate::sandbox::Launch;
use crate::source::Checkout;
use crate::value::Executable;
use crate::worker::Usage;

/// One file of tests in one revision.
pub struct TestPlan<'a> {
    pub files: &'a dyn Files,
    pub checkout: &'a Checkout,
    pub file: &'a str,
    pub usage: &'a Usage,
    pub watched: Vec<&'a Executable>,
    /// It takes the place of the first watched function, and is watched as that one.
    pub instead: Option<&'a Executable>,
}

pub struct TestWorker {
    pub launch: Launch,
    pub request: Json,
    /// A copy of the revision, if the worker reads one.
    pub folder: Option<Arc<TempDir>>,
}
