//! Runs one function in a worker, and survives whatever the function does to that worker.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use serde_json::Value as Json;

use super::pool::Pool;
use super::protocol::{self, Given, Reply, Request};
use super::usage::{Usage, Use};
use crate::error::{Deadline, Halt};
use crate::reason::{Cause, Reason};
use crate::sandbox::{NoReply, Worker};
use crate::value::{Batch, Budget, Ending, Input, Outcome, Report, RunMode, Runner};

/// A module may hold several statements that end the process. Each costs one start.
const OPEN_ATTEMPTS: usize = 6;

/// A function that is loaded when first run, and again after it died.
pub struct Session {
    lease: Rc<RefCell<Lease>>,
    slot: usize,
    code: Json,
    usage: Usage,
    deadline: Deadline,
    /// Whether the loaded code is watched, has its hash order reversed, and reports its callees.
    variant: [bool; 3],
    afresh: bool,
    /// Why this variant cannot be opened, once that is known.
    refusal: Option<Reason>,
}

/// A worker, for as long as one of its slots holds a function.
struct Lease {
    pool: Arc<Pool>,
    worker: Option<Worker>,
    open: BTreeSet<usize>,
}

/// Why a request did not get to its end.
enum Stop {
    Refused(Reason),
    /// The function died, in one of the runs that have no row.
    Died(Ending),
    /// The first run that has no row came to this end, and took the worker with it.
    Quit(Ending),
    Lost(NoReply),
}

impl From<NoReply> for Stop {
    fn from(silence: NoReply) -> Stop {
        Stop::Lost(silence)
    }
}

impl Session {
    pub fn new(pool: Arc<Pool>, code: Json, usage: Usage, deadline: Deadline) -> Session {
        let lease = Rc::new(RefCell::new(Lease { pool, worker: None, open: BTreeSet::new() }));
        let (variant, afresh, refusal) = Default::default();
        Session { lease, slot: 0, code, usage, deadline, variant, afresh, refusal }
    }

    /// For workers that have several slots. The sides that come from one pool share a worker.
    pub fn all(sides: Vec<(Arc<Pool>, Json, Usage)>, deadline: &Deadline) -> Vec<Session> {
        let mut sessions: Vec<Session> = Vec::new();
        for (slot, (pool, code, usage)) in sides.into_iter().enumerate() {
            let shared = sessions.iter().find(|own| Arc::ptr_eq(&own.lease.borrow().pool, &pool));
            let mut session = Session::new(pool, code, usage, deadline.clone());
            shared.inspect(|other| session.lease = other.lease.clone());
            session.slot = slot;
            sessions.push(session);
        }
        sessions
    }

    /// Gives the reason if the function cannot run.
    fn open(&self, lease: &mut Lease, mode: RunMode) -> Result<Option<Reason>, Halt> {
        let mut has_failed_silently = false;
        for _ in 0..OPEN_ATTEMPTS {
            if lease.open.contains(&self.slot) {
                return Ok(None);
            } else if lease.worker.is_none() {
                lease.worker = Some(lease.pool.take(&self.deadline)?);
            }
            let mut loading = None;
            let Err(stop) = self.load(lease, mode, &mut loading) else { return Ok(None) };
            lease.recover(self.slot, &stop);
            match stop {
                Stop::Refused(reason) => return Ok(Some(reason)),
                Stop::Quit(_) => {
                    return Ok(Some(Cause::ModuleFails.with("takes too long to load")));
                }
                Stop::Lost(NoReply::Halted(halt)) => return Err(halt),
                Stop::Lost(_) if loading.is_some() => lease.pool.fatal.lock().extend(loading),
                // An earlier function may have left the worker broken.
                Stop::Lost(_) if !has_failed_silently => has_failed_silently = true,
                Stop::Lost(_) | Stop::Died(_) => break,
            }
        }
        let fatal = lease.pool.fatal.lock();
        self.usage.add_shared(fatal.iter().map(|(path, _)| Use::File(path.clone())).collect());
        Ok(Some(Cause::ModuleFails.with("ends the process while loading")))
    }

    /// `loading` is the last statement that was announced.
    fn load(
        &self,
        lease: &mut Lease,
        mode: RunMode,
        loading: &mut Option<(String, u32)>,
    ) -> Result<(), Stop> {
        let (slot, fatal) = (self.slot, &lease.pool.fatal.lock().clone());
        lease.open.insert(slot);
        lease.tell(&Request::Open { slot, code: &self.code, fatal, afresh: self.afresh, mode })?;
        loop {
            match (lease.listen(&self.usage, &self.deadline)?, &lease.pool.revision) {
                (Reply::Loading(path, line), _) => *loading = Some((path, line)),
                (Reply::Uncompiled(paths), Some(revision)) => (revision.compile)(paths),
                (Reply::Ready(warnings), Some(revision)) => {
                    let bounded = warnings.iter().take(4).map(|w| w.chars().take(400).collect());
                    revision.warnings.lock().extend(bounded);
                    return Ok(());
                }
                (Reply::Ready(_), None) => return Ok(()),
                (Reply::Refused(words), _) => return Err(Stop::Refused(protocol::reason(&words))),
                (other, _) => return Err(Stop::after(other)),
            }
        }
    }

    /// Adds the runs of the inputs that the batch lacks so far.
    fn collect(
        &self,
        lease: &mut Lease,
        inputs: &[Input],
        (budget, mode): (Budget, RunMode),
        batch: &mut Batch,
    ) -> Result<(), Stop> {
        let rest = inputs[batch.outcomes.len()..].iter().map(Given::from).collect();
        lease.tell(&Request::Run { slot: self.slot, inputs: rest, budget, mode })?;
        loop {
            let (rows, is_done) = match lease.listen(&self.usage, &self.deadline)? {
                Reply::Rows(rows) if !rows.is_empty() => (rows, false),
                Reply::Done { rows, random, branches, statements } => {
                    batch.statements.merge(statements.into());
                    (batch.random, batch.branches) = (random, branches);
                    (rows, true)
                }
                other => return Err(Stop::after(other)),
            };
            for row in rows {
                let input = inputs.get(batch.outcomes.len()).ok_or(NoReply::Broken)?;
                let (outcome, report) = row.read(&input.arguments).ok_or(NoReply::Broken)?;
                batch.outcomes.push(outcome);
                batch.reports.push(report);
            }
            if is_done {
                return Ok(());
            }
        }
    }

    /// Gives the ending of the run that stopped the batch, if one did.
    fn run_rest(
        &mut self,
        inputs: &[Input],
        budget: Budget,
        mode: RunMode,
        batch: &mut Batch,
    ) -> Result<Option<Ending>, Halt> {
        let shared = self.lease.clone();
        let mut lease = shared.borrow_mut();
        if self.refusal.is_none() {
            self.refusal = self.open(&mut lease, mode)?;
        }
        if let Some(reason) = &self.refusal {
            return Ok(Some(Ending::Blocked(reason.clone())));
        }
        let Err(stop) = self.collect(&mut lease, inputs, (budget, mode), batch) else {
            return Ok(None);
        };
        lease.recover(self.slot, &stop);
        drop(lease);
        match stop {
            Stop::Lost(NoReply::Halted(halt)) => Err(halt),
            Stop::Quit(ending) => Ok(Some(ending)),
            // Rows travel in bundles, so a death hides its culprit until the rest is run eagerly.
            _ if !mode.eager && inputs.len() > 1 => {
                self.run_rest(inputs, budget, RunMode { eager: true, ..mode }, batch)
            }
            Stop::Died(ending) => Ok(Some(ending)),
            _ => Ok(Some(Ending::Blocked(Cause::BreaksWorker.into()))),
        }
    }
}

impl Runner for Session {
    fn run(&mut self, inputs: &[Input], budget: Budget, mode: RunMode) -> Result<Batch, Halt> {
        self.deadline.check()?;
        let mut batch = Batch::default();
        if inputs.is_empty() {
            return Ok(batch);
        }
        let variant = [mode.watched, mode.reversed, mode.callees];
        if self.variant != variant {
            self.reset();
            (self.variant, self.refusal) = (variant, None);
        }
        let ending = self.run_rest(inputs, budget, mode, &mut batch)?;
        batch.outcomes.extend(ending.map(Outcome::bare));
        batch.outcomes.resize(inputs.len(), Outcome::bare(Ending::NotRun));
        batch.reports.resize(inputs.len(), Report::default());
        Ok(batch)
    }

    fn reset(&mut self) {
        self.lease.borrow_mut().close(self.slot);
        self.afresh = true;
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.reset();
    }
}

impl Stop {
    /// For a reply that does not belong to the request.
    fn after(reply: Reply) -> Stop {
        let stop = match reply {
            Reply::Ended(row) => row.into_death().map(Stop::Died),
            Reply::Quit(row) => row.into_death().map(Stop::Quit),
            _ => None,
        };
        stop.unwrap_or(NoReply::Broken.into())
    }
}

impl Lease {
    fn tell(&mut self, request: &Request) -> Result<(), NoReply> {
        let line = serde_json::to_vec(request).expect("plain data serialises");
        self.worker.as_mut().ok_or(NoReply::Broken)?.send(&line)
    }

    fn listen(&mut self, usage: &Usage, deadline: &Deadline) -> Result<Reply, NoReply> {
        self.pool.listen(self.worker.as_mut().ok_or(NoReply::Broken)?, usage, deadline)
    }

    fn recover(&mut self, slot: usize, stop: &Stop) {
        match stop {
            Stop::Refused(_) => self.close(slot),
            Stop::Died(_) => self.release(slot),
            Stop::Quit(_) | Stop::Lost(_) => self.drop_worker(),
        }
    }

    fn close(&mut self, slot: usize) {
        if !self.open.contains(&slot) {
            return;
        }
        let told = self.tell(&Request::Close(slot));
        match told.and_then(|()| self.listen(&Usage::default(), &Deadline::default())) {
            Ok(Reply::Ended(_)) => self.release(slot),
            _ => self.drop_worker(),
        }
    }

    fn release(&mut self, slot: usize) {
        self.open.remove(&slot);
        if let Some(worker) = self.worker.take_if(|_| self.open.is_empty()) {
            self.pool.give_back(worker);
        }
    }

    fn drop_worker(&mut self) {
        self.worker = None;
        self.open.clear();
    }
}
