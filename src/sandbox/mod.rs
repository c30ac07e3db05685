//! Confined worker processes. Users' code runs nowhere else.

mod libraries;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "macos")]
mod macos;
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
use std::ffi::OsString;
use std::fs;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use parking_lot::Mutex;
use tempfile::TempDir;

use crate::error::{Error, Halt, Result};
use crate::reason::Cause;
use scratch::Scratch;

#[cfg(target_os = "linux")]
use linux as platform;
#[cfg(target_os = "macos")]
use macos as platform;
#[cfg(not(any(target_os = "linux", target_os = "macos")))]
use unsupported as platform;
pub use worker::{NoReply, Worker};

const FILE_SIZE_LIMIT: u64 = 4 << 20;
const OPEN_FILES_LIMIT: u64 = 256;
const BUILD_FILE_SIZE_LIMIT: u64 = 2 << 30;
const BUILD_OPEN_FILES_LIMIT: u64 = 4096;
/// The processes of a worker that forks for each function. With fewer, they are counted more often.
pub const FORKING: usize = 32;
const STACK_LIMIT: u64 = 64 << 20;

/// Starts workers, and owns the folder that holds all that they write.
pub struct Sandbox {
    confined: bool,
    scratch: Scratch,
    installing: Mutex<()>,
    /// The programs that did not start. They are not tried again.
    failures: Mutex<BTreeMap<PathBuf, Error>>,
}

/// A program to start, and what it needs beyond the system's libraries.
#[derive(Clone, Debug)]
pub struct Launch {
    pub program: PathBuf,
    pub arguments: Vec<OsString>,
    pub environment: Vec<(&'static str, OsString)>,
    pub readable: Vec<PathBuf>,
    /// Where it may leave what it builds. Empty for a worker that runs functions.
    pub writable: Vec<PathBuf>,
    pub memory: Memory,
    /// How many it may have at one time, itself included.
    pub processes: usize,
}

impl Launch {
    /// A compiler needs more room and more system calls than a function does.
    fn builds(&self) -> bool {
        !self.writable.is_empty()
    }
}

pub fn variables<const N: usize>(
    pairs: [(&'static str, &str); N],
) -> Vec<(&'static str, OsString)> {
    pairs.map(|(name, value)| (name, value.into())).into()
}

/// A limit in bytes.
#[derive(Clone, Copy, Debug)]
pub enum Memory {
    AddressSpace(u64),
    /// For a runtime that reserves far more than it uses.
    Data(u64),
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

fn limit_resources(command: &mut Command, launch: &Launch) {
    let limits = [
        match launch.memory {
            Memory::AddressSpace(bytes) => (libc::RLIMIT_AS, bytes),
            Memory::Data(bytes) => (libc::RLIMIT_DATA, bytes),
        },
        (libc::RLIMIT_FSIZE, if launch.builds() { BUILD_FILE_SIZE_LIMIT } else { FILE_SIZE_LIMIT }),
        (
            libc::RLIMIT_NOFILE,
            if launch.builds() { BUILD_OPEN_FILES_LIMIT } else { OPEN_FILES_LIMIT },
        ),
        (libc::RLIMIT_STACK, STACK_LIMIT),
        (libc::RLIMIT_CORE, 0),
    ];
    // SAFETY: the closure makes only system calls, which is allowed between fork and exec.
    unsafe {
        command.pre_exec(move || {
            for (resource, wanted) in limits {
                let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
                libc::getrlimit(resource, &mut limit);
                let value = limit.rlim_max.min(wanted);
                let limit = libc::rlimit { rlim_cur: value, rlim_max: value };
                // macOS refuses most limits on memory.
                let may_fail = cfg!(target_os = "macos") && resource == limits[0].0;
                if libc::setrlimit(resource, &limit) != 0 && !may_fail {
                    return Err(std::io::Error::last_os_error());
                }
            }
            Ok(())
        });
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
