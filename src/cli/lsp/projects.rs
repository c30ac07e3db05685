//! The editor's folders, and a reviewer for each project among them.

use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::thread;

use lsp_server::Message;
use serde_json::Value as Json;

use super::reviewer::{Job, Reviewer};
use super::uri;
use crate::cli::options::{Options, STACK_BYTES};
use crate::error::{CancelFlag, Error, Result};
use crate::source::{Workspace, absolute};

pub struct Projects<'scope, 'env> {
    threads: &'scope thread::Scope<'scope, 'env>,
    options: &'env Options,
    /// What the open files are compared with.
    base: Option<String>,
    send: &'env (dyn Fn(Message) + Sync),
    pub all: Vec<Project>,
}

pub struct Project {
    pub workspace: Arc<Workspace>,
    jobs: Option<mpsc::Sender<Job>>,
    cancel: CancelFlag,
}

impl Project {
    pub fn give(&self, job: Job) {
        if self.jobs.as_ref().is_some_and(|own| own.send(job).is_ok()) {
            self.cancel.set(true);
        }
    }
}

impl Drop for Project {
    fn drop(&mut self) {
        self.jobs = None;
        self.cancel.set(true);
    }
}

/// Of a list of workspace folders.
pub fn folders(listed: &Json) -> impl Iterator<Item = PathBuf> {
    listed.as_array().into_iter().flatten().filter_map(|own| folder(&own["uri"]))
}

pub fn folder(uri: &Json) -> Option<PathBuf> {
    uri::path(uri.as_str()?)?.canonicalize().ok()
}

impl<'scope, 'env> Projects<'scope, 'env> {
    pub fn new(
        threads: &'scope thread::Scope<'scope, 'env>,
        options: &'env Options,
        base: Option<String>,
        send: &'env (dyn Fn(Message) + Sync),
    ) -> Self {
        Projects { threads, options, base, send, all: Vec::new() }
    }

    /// Folders of one repository share a reviewer.
    pub fn add(&mut self, workspace: Workspace) -> Result<()> {
        if self.all.iter().any(|own| own.workspace.root == workspace.root) {
            return Ok(());
        }
        let (workspace, mut options) = (Arc::new(workspace), self.options.clone());
        options.cancel = CancelFlag::default();
        let (engine, cancel) = (options.live_engine(workspace.clone())?, options.cancel.clone());
        let reviewer =
            Reviewer::new(engine, workspace.clone(), self.base.clone(), options, self.send);
        let (jobs, waiting) = mpsc::channel();
        (thread::Builder::new().stack_size(STACK_BYTES))
            .spawn_scoped(self.threads, move || reviewer.serve(&waiting))
            .map_err(|error| Error::new(format!("cannot start a thread: {error}"), "try again"))?;
        self.all.push(Project { workspace, jobs: Some(jobs), cancel });
        Ok(())
    }

    /// The innermost one that holds a document, and the document's path in it.
    pub fn of(&self, uri: &str) -> Option<(&Project, String)> {
        let place = absolute(Path::new("/"), &uri::path(uri)?);
        let holders = self.all.iter().filter(|own| place.starts_with(&own.workspace.root));
        let project = holders.max_by_key(|own| &own.workspace.root)?;
        Some((project, project.workspace.relative(&place)))
    }
}
