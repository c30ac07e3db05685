//! The idle workers of one harness.

use std::collections::BTreeSet;
use std::sync::{Arc, Once};

use parking_lot::Mutex;

use super::protocol::Reply;
use super::tables::TABLES;
use super::usage::{Supply, Usage};
use crate::error::{Deadline, Halt};
use crate::sandbox::{Launch, NoReply, Sandbox, Worker, variables};

pub struct Pool {
    launch: Launch,
    // Declared before the folder and the sandbox, so that the workers end first.
    idle: Mutex<Vec<Worker>>,
    /// One worker starts ahead of need, since a pair takes two. It has not answered yet.
    early: Mutex<Option<Worker>>,
    has_started_early: Once,
    /// The top-level statements that ended a worker. Later ones leave them out.
    pub(super) fatal: Mutex<BTreeSet<(String, u32)>>,
    pub(super) revision: Option<Loaded>,
    sandbox: Arc<Sandbox>,
}

/// For workers that load the files of one revision themselves.
pub struct Loaded {
    pub warnings: Arc<Mutex<BTreeSet<String>>>,
    /// Hears of the files that a worker had to compile.
    pub compile: Box<dyn Fn(Vec<String>) + Send + Sync>,
    /// Adds to the copy what a worker is about to look at. The copy lasts as long as this does.
    pub supply: Box<Supply>,
}

impl Pool {
    pub fn new(sandbox: Arc<Sandbox>, launch: Launch) -> Arc<Pool> {
        Pool::with(sandbox, launch, None)
    }

    pub fn for_revision(sandbox: Arc<Sandbox>, launch: Launch, revision: Loaded) -> Arc<Pool> {
        Pool::with(sandbox, launch, Some(revision))
    }

    fn with(sandbox: Arc<Sandbox>, mut launch: Launch, revision: Option<Loaded>) -> Arc<Pool> {
        launch.environment.extend(variables(TABLES));
        let (idle, early, fatal) = Default::default();
        let has_started_early = Once::new();
        Arc::new(Pool { launch, idle, early, has_started_early, fatal, revision, sandbox })
    }

    /// Lets a worker start while other work goes on. A failure shows when it is needed.
    pub fn start_early(&self) {
        let start = || *self.early.lock() = self.sandbox.spawn(&self.launch).ok();
        self.has_started_early.call_once(start);
    }

    pub(super) fn take(&self, deadline: &Deadline) -> Result<Worker, Halt> {
        if let Some(worker) = self.idle.lock().pop() {
            return Ok(worker);
        }
        let early = self.early.lock().take();
        self.sandbox.start(&self.launch, early, |worker| {
            self.start_early();
            match self.listen(worker, &Usage::default(), deadline)? {
                Reply::Ready(_) => Ok(()),
                _ => Err(NoReply::Broken),
            }
        })
    }

    pub(super) fn give_back(&self, worker: Worker) {
        if !worker.is_worn() {
            self.idle.lock().push(worker);
        }
    }

    pub(super) fn listen(
        &self,
        worker: &mut Worker,
        usage: &Usage,
        deadline: &Deadline,
    ) -> Result<Reply, NoReply> {
        deadline.check().map_err(NoReply::Halted)?;
        let supply = self.revision.as_ref().map(|loaded| &*loaded.supply);
        serde_json::from_slice(&usage.receive(worker, supply, deadline)?)
            .map_err(|_| NoReply::Broken)
    }
}
