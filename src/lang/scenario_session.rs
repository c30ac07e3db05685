//! Runs one function on stand-ins, in a worker that speaks `scenario_wire`.

use super::policy::LIMITS;
use crate::sandbox::variables;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use parking_lot::Mutex;
use serde_json::{Value as Json, json};

use super::scenario_wire::{Reply, run_request};
use super::usage::{Supply, Usage, Use};
use super::wire;
use crate::error::{Deadline, Halt, Result};
use crate::reason::{Cause, Reason};
use crate::sandbox::{Launch, NoReply, Sandbox, Worker};

use crate::value::{Call, Ending, Outcome, Run, Scenario, ScenarioRunner, Statements};

/// A module may hold several statements that end the process. Each costs one start.
const LOAD_ATTEMPTS: usize = 6;

/// The idle workers that run functions on stand-ins.
pub struct ScenarioPool {
    launch: Launch,
    // Declared before the folder and the sandbox, so that the workers end first.
    idle: Mutex<Vec<Worker>>,
    /// It has not answered yet.
    early: Mutex<Option<Worker>>,
    /// The top-level statements that ended a worker. Later ones leave them out.
    fatal: Mutex<BTreeSet<(String, u32)>>,
    revision: Option<Loaded>,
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

impl ScenarioPool {
    pub fn new(
        sandbox: Arc<Sandbox>,
        mut launch: Launch,
        revision: Option<Loaded>,
    ) -> Arc<ScenarioPool> {
        launch.environment.extend(variables(LIMITS));
        let (idle, early, fatal) = Default::default();
        Arc::new(ScenarioPool { launch, idle, early, fatal, revision, sandbox })
    }

    /// Lets the first worker start while other work goes on. A failure shows when it is needed.
    pub fn start_early(&self) {
        *self.early.lock() = self.sandbox.spawn(&self.launch).ok();
    }

    fn take(&self, deadline: &Deadline) -> Result<Worker, Halt> {
        if let Some(worker) = self.idle.lock().pop() {
            return Ok(worker);
        }
        let early = self.early.lock().take();
        self.sandbox.start(&self.launch, early, |worker| {
            matches!(self.listen(worker, &Usage::default(), deadline)?, Reply::Ready(_))
                .then_some(())
                .ok_or(NoReply::Broken)
        })
    }

    fn listen(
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

/// One worker, which the sides of a pair share if they are of one revision.
struct Lease {
    pool: Arc<ScenarioPool>,
    worker: Option<Worker>,
    /// The slots that hold a function.
    open: BTreeSet<usize>,
}

impl Drop for Lease {
    fn drop(&mut self) {
        let usable = self.worker.take().filter(|worker| !worker.is_worn());
        self.pool.idle.lock().extend(usable);
    }
}

pub struct ScenarioSession {
    lease: Rc<RefCell<Lease>>,
    slot: usize,
    request: Json,
    usage: Usage,
    deadline: Deadline,
    statements: Statements,
    /// Why the function cannot be opened, once that is known.
    refusal: Option<Reason>,
}

impl ScenarioSession {
    pub fn all(
        sides: Vec<(Arc<ScenarioPool>, Json, Usage)>,
        deadline: &Deadline,
    ) -> Vec<ScenarioSession> {
        let mut sessions: Vec<ScenarioSession> = Vec::new();
        for (slot, (pool, request, usage)) in sides.into_iter().enumerate() {
            let shared =
                sessions.iter().find(|session| Arc::ptr_eq(&session.lease.borrow().pool, &pool));
            let lease = shared.map(|session| session.lease.clone()).unwrap_or_else(|| {
                Rc::new(RefCell::new(Lease { pool, worker: None, open: BTreeSet::new() }))
            });
            let (statements, refusal) = Default::default();
            let deadline = deadline.clone();
            sessions.push(ScenarioSession {
                lease,
                slot,
                request,
                usage,
                deadline,
                statements,
                refusal,
            });
        }
        sessions
    }

    /// A worker with the function in its slot, unless the function is refused.
    fn open(&mut self, lease: &mut Lease) -> Result<Option<Worker>, Halt> {
        for _ in 0..LOAD_ATTEMPTS {
            let mut worker = match lease.worker.take() {
                Some(worker) => worker,
                None => {
                    lease.open.clear();
                    lease.pool.take(&self.deadline)?
                }
            };
            if lease.open.contains(&self.slot) {
                return Ok(Some(worker));
            }
            let mut loading = None;
            match self.load(&lease.pool, &mut worker, &mut loading) {
                Ok(None) => {
                    lease.open.insert(self.slot);
                    return Ok(Some(worker));
                }
                Ok(refusal) => {
                    (lease.worker, self.refusal) = (Some(worker), refusal);
                    return Ok(None);
                }
                Err(NoReply::Halted(halt)) => return Err(halt),
                Err(NoReply::Broken) => lease.pool.fatal.lock().extend(loading),
            }
        }
        let fatal = lease.pool.fatal.lock();
        self.usage.add_shared(fatal.iter().map(|(path, _)| Use::File(path.clone())).collect());
        self.refusal = Some(Cause::ModuleFails.with("ends the process while loading"));
        Ok(None)
    }

    /// Gives the reason for a refusal. `loading` is the last statement that was announced.
    fn load(
        &mut self,
        pool: &ScenarioPool,
        worker: &mut Worker,
        loading: &mut Option<(String, u32)>,
    ) -> Result<Option<Reason>, NoReply> {
        self.request["slot"] = self.slot.into();
        self.request["fatal"] = json!(*pool.fatal.lock());
        worker.send(json!({"open": self.request}).to_string().as_bytes())?;
        loop {
            match pool.listen(worker, &self.usage, &self.deadline)? {
                Reply::Loading(path, line) => *loading = Some((path, line)),
                Reply::Uncompiled(paths) if let Some(loaded) = &pool.revision => {
                    (loaded.compile)(paths)
                }
                Reply::Refused(reason) => return Ok(Some(wire::reason(&reason))),
                Reply::Ready(warnings) => {
                    let bounded = warnings.iter().take(4).map(|w| w.chars().take(400).collect());
                    if let Some(loaded) = &pool.revision {
                        loaded.warnings.lock().extend(bounded);
                    }
                    return Ok(None);
                }
                _ => return Err(NoReply::Broken),
            }
        }
    }

    /// Gives the ending of the scenario that took the function's process down, if one did.
    fn collect(
        &mut self,
        pool: &ScenarioPool,
        worker: &mut Worker,
        scenarios: &[Scenario],
        explains: bool,
        runs: &mut Vec<Run>,
    ) -> Result<Option<Ending>, NoReply> {
        worker.send(run_request(self.slot, scenarios, explains).to_string().as_bytes())?;
        loop {
            match pool.listen(worker, &self.usage, &self.deadline)? {
                Reply::Ran(report) if runs.len() < scenarios.len() => {
                    runs.push(report.into_run().ok_or(NoReply::Broken)?)
                }
                Reply::Done(marks) => {
                    self.statements.merge(marks.into());
                    return Ok(None);
                }
                Reply::Ended(row) => {
                    let outcome = row.into_outcome(&Call::new()).filter(|end| !end.is_evidence());
                    return outcome.map(|outcome| Some(outcome.ending)).ok_or(NoReply::Broken);
                }
                _ => return Err(NoReply::Broken),
            }
        }
    }
}

impl ScenarioRunner for ScenarioSession {
    fn run(&mut self, scenarios: &[Scenario], explains: bool) -> Result<Vec<Run>, Halt> {
        self.deadline.check()?;
        let (shared, mut runs) = (self.lease.clone(), Vec::new());
        let lease = &mut *shared.borrow_mut();
        let is_wanted = self.refusal.is_none() && !scenarios.is_empty();
        let ending = match if is_wanted { self.open(lease)? } else { None } {
            None => self.refusal.clone().map(Ending::Blocked),
            Some(mut worker) => {
                match self.collect(&lease.pool, &mut worker, scenarios, explains, &mut runs) {
                    Ok(death) => {
                        lease.worker = Some(worker);
                        death.inspect(|_| _ = lease.open.remove(&self.slot))
                    }
                    Err(NoReply::Broken) => Some(Ending::Blocked(Cause::BreaksWorker.into())),
                    Err(NoReply::Halted(halt)) => return Err(halt),
                }
            }
        };
        runs.extend(ending.map(|ending| Run::bare(Outcome::bare(ending))));
        runs.resize(scenarios.len(), Run::bare(Outcome::bare(Ending::NotRun)));
        Ok(runs)
    }

    fn statements(&self) -> &Statements {
        &self.statements
    }

    fn reset(&mut self) {
        self.lease.borrow_mut().open.remove(&self.slot);
        self.request["afresh"] = true.into();
    }
}
