//! Runs one slice in a worker, and survives whatever the slice does to that worker.

use super::policy::LIMITS;
use crate::sandbox::variables;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use serde_json::Value as Json;

use super::usage::Usage;
use super::wire::{self, Reply, Request};
use crate::error::{Deadline, Halt};
use crate::reason::{Cause, Reason};
use crate::sandbox::{Launch, NoReply, Sandbox, Worker};
use crate::value::{Batch, Budget, Call, Ending, Outcome, RunMode, Runner};

/// The idle workers of one runtime.
pub struct Pool {
    sandbox: Arc<Sandbox>,
    launch: Launch,
    idle: Mutex<Vec<Worker>>,
    /// A pair needs two workers, so the second starts beside the first. It has not answered yet.
    second: OnceLock<Mutex<Option<Worker>>>,
}

impl Pool {
    pub fn new(sandbox: Arc<Sandbox>, mut launch: Launch) -> Arc<Pool> {
        launch.environment.extend(variables(LIMITS));
        Arc::new(Pool { sandbox, launch, idle: Mutex::default(), second: OnceLock::new() })
    }

    fn take(&self, deadline: &Deadline) -> Result<Worker, Halt> {
        if let Some(worker) = self.idle.lock().pop() {
            return Ok(worker);
        }
        let early = self.second.get().and_then(|worker| worker.lock().take());
        self.sandbox.start(&self.launch, early, |worker| {
            self.second.get_or_init(|| Mutex::new(self.sandbox.spawn(&self.launch).ok()));
            matches!(listen(worker, &Usage::default(), deadline)?, Reply::Ready)
                .then_some(())
                .ok_or(NoReply::Broken)
        })
    }

    fn give_back(&self, worker: Worker) {
        if !worker.is_worn() {
            self.idle.lock().push(worker);
        }
    }
}

/// A slice that is loaded when first run, and again after it died.
pub struct Session {
    pool: Arc<Pool>,
    slice: Json,
    usage: Usage,
    deadline: Deadline,
    loaded: Option<Worker>,
    /// Whether the loaded code is watched, has its hash order reversed, and reports its callees.
    variant: [bool; 3],
}

/// How one request to run ended.
enum Attempt {
    Finished,
    /// The slice died, in one of the calls that have no row.
    Died(Ending),
    /// The first call that has no row came to this end, and took the worker with it.
    Quit(Ending),
    Refused(Reason),
}

impl Session {
    pub fn new(pool: Arc<Pool>, slice: Json, usage: Usage, deadline: Deadline) -> Session {
        Session { pool, slice, usage, deadline, loaded: None, variant: [false; 3] }
    }

    fn attempt(
        &mut self,
        calls: &[Call],
        request: &Request,
        batch: &mut Batch,
    ) -> Result<Attempt, Halt> {
        let needs_load = self.loaded.is_none();
        let mut worker = match self.loaded.take() {
            Some(worker) => worker,
            None => self.pool.take(&self.deadline)?,
        };
        let failure = if needs_load { self.load(&mut worker) } else { Ok(None) };
        let attempt = failure.and_then(|failure| {
            failure.map_or_else(|| self.collect(&mut worker, calls, request, batch), Ok)
        });
        match attempt {
            Ok(Attempt::Finished) => self.loaded = Some(worker),
            Ok(Attempt::Quit(_)) | Err(_) => drop(worker),
            Ok(_) => self.pool.give_back(worker),
        }
        match attempt {
            Ok(attempt) => Ok(attempt),
            Err(NoReply::Broken) => Ok(Attempt::Died(Ending::Blocked(Cause::BreaksWorker.into()))),
            Err(NoReply::Halted(halt)) => Err(halt),
        }
    }

    /// `None` if the slice has loaded.
    fn load(&self, worker: &mut Worker) -> Result<Option<Attempt>, NoReply> {
        let [watched, reversed, callees] = self.variant;
        tell(worker, &Request::Load { slice: &self.slice, watched, reversed, callees })?;
        Ok(match listen(worker, &self.usage, &self.deadline)? {
            Reply::Ready => None,
            Reply::Refused(reason) => {
                await_end(worker).map(|()| Some(Attempt::Refused(wire::reason(&reason))))?
            }
            Reply::Ended(_) => {
                Some(Attempt::Refused(Cause::ModuleFails.with("ends the process while loading")))
            }
            Reply::Quit(_) => Some(Attempt::Quit(Ending::Blocked(
                Cause::ModuleFails.with("takes too long to load"),
            ))),
            _ => return Err(NoReply::Broken),
        })
    }

    fn collect(
        &self,
        worker: &mut Worker,
        calls: &[Call],
        request: &Request,
        batch: &mut Batch,
    ) -> Result<Attempt, NoReply> {
        let death = |row: wire::Row| {
            let outcome = row.into_outcome(&Call::new()).filter(|end| !end.is_evidence());
            outcome.map(|outcome| outcome.ending).ok_or(NoReply::Broken)
        };
        tell(worker, request)?;
        loop {
            let (rows, is_done) = match listen(worker, &self.usage, &self.deadline)? {
                Reply::Rows(rows) if !rows.is_empty() => (rows, false),
                Reply::Done { rows, random, branches, statements } => {
                    batch.statements.merge(statements.into());
                    (batch.random, batch.branches) = (random, branches);
                    (rows, true)
                }
                Reply::Ended(row) => return death(row).map(Attempt::Died),
                Reply::Quit(row) => return death(row).map(Attempt::Quit),
                _ => return Err(NoReply::Broken),
            };
            for mut row in rows {
                let index = batch.outcomes.len();
                batch.leads.extend(row.take_lead().map(|operands| (index, operands)));
                batch.callees.push(row.take_callees());
                let outcome = calls.get(index).and_then(|call| row.into_outcome(call));
                batch.outcomes.push(outcome.ok_or(NoReply::Broken)?);
            }
            if is_done {
                return Ok(Attempt::Finished);
            }
        }
    }
}

impl Runner for Session {
    fn run(&mut self, calls: &[Call], budget: Budget, mode: RunMode) -> Result<Batch, Halt> {
        let RunMode { seed, watched, reversed, callees, statements, sharing } = mode;
        if !calls.is_empty() && self.variant != [watched, reversed, callees] {
            self.reset();
            self.variant = [watched, reversed, callees];
        }
        let mut batch = Batch::default();
        // Rows travel in bundles, so a death hides its culprit until the rest is run eagerly.
        for eager in [calls.len() == 1, true] {
            self.deadline.check()?;
            let rest = &calls[batch.outcomes.len()..];
            if rest.is_empty() {
                break;
            }
            let encoded = rest.iter().map(wire::encode_call).collect();
            let request =
                Request::Run { calls: encoded, budget, seed, sharing, callees, statements, eager };
            match self.attempt(calls, &request, &mut batch)? {
                Attempt::Finished => {}
                Attempt::Died(_) if !eager => continue,
                Attempt::Died(ending) | Attempt::Quit(ending) => {
                    batch.outcomes.push(Outcome::bare(ending))
                }
                Attempt::Refused(why) => batch.outcomes.push(Outcome::bare(Ending::Blocked(why))),
            }
            break;
        }
        batch.outcomes.resize(calls.len(), Outcome::bare(Ending::NotRun));
        Ok(batch)
    }

    fn reset(&mut self) {
        if let Some(mut worker) = self.loaded.take()
            && tell(&mut worker, &Request::Close).and_then(|()| await_end(&mut worker)).is_ok()
        {
            self.pool.give_back(worker);
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.reset();
    }
}

fn tell(worker: &mut Worker, request: &Request) -> Result<(), NoReply> {
    worker.send(&serde_json::to_vec(request).expect("plain data serialises"))
}

fn listen(worker: &mut Worker, usage: &Usage, deadline: &Deadline) -> Result<Reply, NoReply> {
    serde_json::from_slice(&usage.receive(worker, None, deadline)?).map_err(|_| NoReply::Broken)
}

fn await_end(worker: &mut Worker) -> Result<(), NoReply> {
    match listen(worker, &Usage::default(), &Deadline::default())? {
        Reply::Ended(_) => Ok(()),
        _ => Err(NoReply::Broken),
    }
}
