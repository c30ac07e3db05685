//! Confined worker processes. Users' code runs nowhere else.

mod launch;
mod libraries;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "macos")]
mod macos;
mod platform;
mod probe;
mod scratch;
#[cfg(any(target_os = "macos", test))]
mod seatbelt;
mod silence;
#[cfg(not(target_os = "linux"))]
mod unsupervised;
#[cfg(not(any(target_os = "linux", target_os = "macos")))]
mod unsupported;
mod worker;

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use parking_lot::Mutex;
use tempfile::TempDir;

use crate::error::{Error, Halt, Result};
use crate::reason::Cause;
use launch::limit_resources;
use scratch::Scratch;

pub use launch::{FORKING, Launch, Memory, variables};
pub use worker::{NoReply, Worker};

/// Starts workers, and owns the folder that holds all that they write.
pub struct Sandbox {
    confined: bool,
    scratch: Scratch,
    installing: Mutex<()>,
    /// The programs that did not start. They are not tried again.
    failures: Mutex<BTreeMap<PathBuf, Error>>,
}

impl Sandbox {
    /// Says what confines the workers on this system.
    pub fn check() -> Result<String> {
        Sandbox::new(true)?;
        platform::check().map_err(unconfined_error)
    }

    /// Whether a confined compiler can move its files from one folder to another.
    pub fn check_builds() -> Result<()> {
        platform::check_builds().map_err(|cause| {
            Error::new(
                cause,
                "use Linux 5.19 or later, or pass --no-sandbox if you trust all of the code",
            )
        })
    }

    pub fn new(confined: bool) -> Result<Sandbox> {
        let scratch = Scratch::new().map_err(scratch_error)?;
        let sandbox =
            Sandbox { confined, scratch, installing: Mutex::default(), failures: Mutex::default() };
        if confined { sandbox.proven() } else { Ok(sandbox) }
    }

    fn proven(self) -> Result<Sandbox> {
        platform::check().and_then(|_| self.probe()).map(|()| self).map_err(unconfined_error)
    }

    /// Writes a harness into a folder that workers cannot change, unless it is there already.
    pub fn install(&self, name: &str, files: &[(&str, &str)]) -> Result<PathBuf> {
        let folder = self.scratch.path().join(name);
        let _only_writer = self.installing.lock();
        fs::create_dir_all(&folder).map_err(scratch_error)?;
        for (name, text) in files.iter().filter(|file| !folder.join(file.0).exists()) {
            let file = folder.join(name);
            fs::create_dir_all(file.parent().unwrap_or(&folder)).map_err(scratch_error)?;
            fs::write(file, text).map_err(scratch_error)?;
        }
        Ok(folder)
    }

    /// An empty folder that workers cannot change.
    pub fn folder(&self, prefix: &str) -> Result<TempDir> {
        TempDir::with_prefix_in(prefix, self.scratch.path()).map_err(scratch_error)
    }

    /// A worker that has said that it is ready, which `greet` waits for. `early` is one that was
    /// spawned before. A program that does not start costs only the code that needs it.
    pub fn start(
        &self,
        launch: &Launch,
        early: Option<Worker>,
        greet: impl FnOnce(&mut Worker) -> Result<(), NoReply>,
    ) -> Result<Worker, Halt> {
        let failures = || self.failures.lock();
        if failures().contains_key(&launch.program) {
            return Err(Halt::Unavailable(Cause::Needs.with("a runtime that starts")));
        }
        let failure = match early.map_or_else(|| self.spawn(launch), Ok) {
            Ok(mut worker) => match greet(&mut worker) {
                Ok(()) => return Ok(worker),
                Err(NoReply::Halted(halt)) => return Err(halt),
                Err(NoReply::Broken) => start_error(&launch.program, &worker.last_error()),
            },
            Err(error) => error,
        };
        failures().entry(launch.program.clone()).or_insert(failure);
        Err(Halt::Unavailable(Cause::Needs.with("a runtime that starts")))
    }

    /// One for each program that did not start.
    pub fn failures(&self) -> Vec<Error> {
        self.failures.lock().values().cloned().collect()
    }

    pub fn spawn(&self, launch: &Launch) -> Result<Worker> {
        self.spawn_with(launch, |_| {})
    }

    /// What `finish` adds to the command happens inside the confinement.
    fn spawn_with(&self, launch: &Launch, finish: impl FnOnce(&mut Command)) -> Result<Worker> {
        let home = self.folder("worker-")?;
        let mut command = Command::new(&launch.program);
        // Build tools look for settings in every folder above their own, and fail on those that they cannot read.
        let start = if launch.builds() { Path::new("/") } else { home.path() };
        command.args(&launch.arguments).current_dir(start).process_group(0);
        command.env_clear().envs(launch.environment.iter().cloned());
        command.env("HOME", home.path()).env("TMPDIR", home.path());
        // In UTC, local time and UTC would look the same.
        command.env("LC_ALL", "C.UTF-8").env("TZ", "Asia/Kolkata");
        limit_resources(&mut command, launch);
        let failed = |error: std::io::Error| start_error(&launch.program, &error);
        let lifeline = platform::Lifeline::attach(&mut command).map_err(failed)?;
        let supervisor = match self.confined {
            true => Some(platform::confine(&mut command, launch, home.path()).map_err(failed)?),
            false => None,
        };
        finish(&mut command);
        Worker::start(command, home, lifeline, supervisor).map_err(failed)
    }
}

fn unconfined_error(cause: String) -> Error {
    Error::new(
        format!("this system cannot confine the code that scd runs: {cause}"),
        "use Linux 5.13 or later with Landlock on, pass --text-only to run nothing, or pass --no-sandbox if you trust all of the code",
    )
}

pub fn scratch_error(error: std::io::Error) -> Error {
    Error::new(
        format!("cannot write a scratch folder: {error}"),
        "free some space, or point TMPDIR at a folder that you can write",
    )
}

fn start_error(program: &Path, error: &dyn std::fmt::Display) -> Error {
    Error::new(
        format!("cannot start {} in the sandbox: {error}", program.display()),
        "check that it runs by itself, or pass --no-sandbox if you trust all of the code",
    )
}
