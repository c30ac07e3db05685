//! Runs one slice in a worker, and survives whatever the slice does to that worker.

use std::sync::{Arc, Mutex};

use serde_json::Value as Json;

use super::wire::{self, Reply, Request};
use crate::error::{Deadline, Error, Halt};
use crate::sandbox::{Launch, Sandbox, Silence, Worker};
use crate::value::{Batch, Budget, Call, Ending, Outcome, Runner};

const BROKEN: &str = "breaks its worker";

/// The idle workers of one runtime.
pub struct Pool {
    sandbox: Arc<Sandbox>,
    launch: Launch,
    idle: Mutex<Vec<Worker>>,
}

impl Pool {
    pub fn new(sandbox: Arc<Sandbox>, launch: Launch) -> Pool {
        Pool { sandbox, launch, idle: Mutex::default() }
    }

    fn take(&self, deadline: Deadline) -> Result<Worker, Halt> {
        if let Some(worker) = self.idle.lock().expect("no panic under this lock").pop() {
            return Ok(worker);
        }
        let mut worker = self.sandbox.spawn(&self.launch)?;
        match listen(&mut worker, deadline) {
            Ok(Reply::Ready) => Ok(worker),
            Err(Silence::Halted(halt)) => Err(halt),
            _ => Err(Halt::Failed(Error::new(
                format!("{} did not start: {}", self.launch.program.display(), worker.last_words()),
                "check that it runs by itself, or pass --no-sandbox if you trust all of the code",
            ))),
        }
    }

    fn give_back(&self, worker: Worker) {
        self.idle.lock().expect("no panic under this lock").push(worker);
    }
}

/// A slice that is loaded when first run, and again after it died.
pub struct Session<'a> {
    pool: &'a Pool,
    slice: Json,
    deadline: Deadline,
    loaded: Option<Worker>,
}

/// How one request to run ended.
enum Attempt {
    Finished { random: bool },
    Died(Ending),
    Refused(String),
}

impl<'a> Session<'a> {
    pub fn new(pool: &'a Pool, slice: Json, deadline: Deadline) -> Session<'a> {
        Session { pool, slice, deadline, loaded: None }
    }

    fn attempt(
        &mut self,
        calls: &[Call],
        request: &Request,
        outcomes: &mut Vec<Outcome>,
    ) -> Result<Attempt, Halt> {
        let needs_load = self.loaded.is_none();
        let mut worker = match self.loaded.take() {
            Some(worker) => worker,
            None => self.pool.take(self.deadline)?,
        };
        let refusal = if needs_load { self.load(&mut worker) } else { Ok(None) };
        let attempt = refusal.and_then(|refusal| match refusal {
            Some(reason) => Ok(Attempt::Refused(reason)),
            None => self.collect(&mut worker, calls, request, outcomes),
        });
        match attempt {
            Ok(Attempt::Finished { .. }) => self.loaded = Some(worker),
            Ok(_) => self.pool.give_back(worker),
            Err(_) => drop(worker),
        }
        match attempt {
            Ok(attempt) => Ok(attempt),
            Err(Silence::Broken) => Ok(Attempt::Died(Ending::Blocked(BROKEN.into()))),
            Err(Silence::Halted(halt)) => Err(halt),
        }
    }

    /// Returns the reason if the slice cannot be loaded.
    fn load(&self, worker: &mut Worker) -> Result<Option<String>, Silence> {
        tell(worker, &Request::Load(&self.slice))?;
        match listen(worker, self.deadline)? {
            Reply::Ready => Ok(None),
            Reply::Refused(reason) => await_end(worker).map(|()| Some(wire::shorten(&reason))),
            Reply::Ended(_) => Ok(Some("its module ends the process while loading".into())),
            _ => Err(Silence::Broken),
        }
    }

    fn collect(
        &self,
        worker: &mut Worker,
        calls: &[Call],
        request: &Request,
        outcomes: &mut Vec<Outcome>,
    ) -> Result<Attempt, Silence> {
        tell(worker, request)?;
        loop {
            let (rows, random) = match listen(worker, self.deadline)? {
                Reply::Rows(rows) if !rows.is_empty() => (rows, None),
                Reply::Done { rows, random } => (rows, Some(random)),
                Reply::Ended(row) => {
                    let death = row.into_outcome(&Call::new()).filter(|end| !end.is_evidence());
                    return Ok(Attempt::Died(death.ok_or(Silence::Broken)?.ending));
                }
                _ => return Err(Silence::Broken),
            };
            for row in rows {
                let outcome = calls.get(outcomes.len()).and_then(|call| row.into_outcome(call));
                outcomes.push(outcome.ok_or(Silence::Broken)?);
            }
            if let Some(random) = random {
                return Ok(Attempt::Finished { random });
            }
        }
    }
}

impl Runner for Session<'_> {
    fn run(&mut self, calls: &[Call], budget: Budget, seed: u64) -> Result<Batch, Halt> {
        let mut batch = Batch { outcomes: Vec::new(), random: false };
        // Rows travel in bundles, so a death hides its culprit until the rest is run eagerly.
        for eager in [calls.len() == 1, true] {
            self.deadline.check()?;
            let rest = &calls[batch.outcomes.len()..];
            if rest.is_empty() {
                break;
            }
            let encoded = rest.iter().map(wire::encode_call).collect();
            let request = Request::Run { calls: encoded, budget, seed, eager };
            let mut outcomes = Vec::new();
            let attempt = self.attempt(rest, &request, &mut outcomes)?;
            batch.outcomes.append(&mut outcomes);
            match attempt {
                Attempt::Finished { random } => batch.random = random,
                Attempt::Died(_) if !eager => continue,
                Attempt::Died(ending) => batch.outcomes.push(Outcome::bare(ending)),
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

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.reset();
    }
}

fn tell(worker: &mut Worker, request: &Request) -> Result<(), Silence> {
    worker.send(&serde_json::to_vec(request).expect("plain data serialises"))
}

fn listen(worker: &mut Worker, deadline: Deadline) -> Result<Reply, Silence> {
    serde_json::from_slice(&worker.receive(deadline)?).map_err(|_| Silence::Broken)
}

fn await_end(worker: &mut Worker) -> Result<(), Silence> {
    match listen(worker, Deadline::default())? {
        Reply::Ended(_) => Ok(()),
        _ => Err(Silence::Broken),
    }
}
