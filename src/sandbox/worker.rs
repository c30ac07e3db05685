//! A running worker and the line-based channel to it. All that it says is untrusted.

use super::platform::{Lifeline, Supervisor};
use super::silence::Silence;
use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::{Child, Command};
use std::time::Duration;

use tempfile::TempDir;

use crate::error::{Deadline, Halt};

const LOWEST_PRIORITY: libc::c_int = 19;
const LINE_LIMIT: usize = 4 << 20;
/// Harnesses keep their own, finer budgets. This only catches one that was disabled.
const PATIENCE: Duration = Duration::from_secs(30);
/// How often a wait looks at the deadline.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

pub struct Worker {
    process: Child,
    channel: BufReader<UnixStream>,
    errors: File,
    /// How long it may stay silent.
    pub patience: Duration,
    is_retired: bool,
    supervisor: Option<Supervisor>,
    _lifeline: Lifeline,
    home: TempDir,
}

/// Why no line came.
#[derive(Debug)]
pub enum NoReply {
    /// The worker died, hung or broke the channel. It must be dropped.
    Broken,
    Halted(Halt),
}

impl Worker {
    pub(super) fn start(
        mut command: Command,
        home: TempDir,
        line: Lifeline,
        supervisor: Option<Supervisor>,
    ) -> io::Result<Worker> {
        let (ours, theirs) = UnixStream::pair()?;
        ours.set_read_timeout(Some(POLL_INTERVAL))?;
        ours.set_write_timeout(Some(PATIENCE))?;
        let errors = tempfile::tempfile_in(home.path())?;
        command.stdin(OwnedFd::from(theirs.try_clone()?)).stdout(OwnedFd::from(theirs));
        let process = command.stderr(errors.try_clone()?).spawn()?;
        let channel = BufReader::with_capacity(1 << 16, ours);
        let (patience, _lifeline) = (PATIENCE, line);
        let worker = Worker {
            process,
            channel,
            errors,
            patience,
            is_retired: false,
            supervisor,
            _lifeline,
            home,
        };
        worker
            .supervisor
            .iter()
            .try_for_each(|supervisor| supervisor.watch(worker.process.id()))?;
        Ok(worker)
    }

    pub fn send(&mut self, line: &[u8]) -> Result<(), NoReply> {
        self.channel.get_mut().write_all(&[line, b"\n"].concat()).map_err(|_| NoReply::Broken)
    }

    pub fn receive(&mut self, deadline: &Deadline) -> Result<Vec<u8>, NoReply> {
        let (mut line, mut silence) = (Vec::new(), Silence::of(self.process.id()));
        loop {
            let room = (LINE_LIMIT - line.len()) as u64;
            match self.channel.by_ref().take(room).read_until(b'\n', &mut line) {
                Ok(_) if line.ends_with(b"\n") => return Ok(line),
                Err(error) if is_pause(&error) && !silence.exceeds(self.patience) => {
                    deadline.check().map_err(NoReply::Halted)?;
                }
                _ => return Err(NoReply::Broken),
            }
        }
    }

    /// Its working folder, which is also its HOME and TMPDIR.
    pub fn home(&self) -> &Path {
        self.home.path()
    }

    /// Whether the next function should get a new worker: this one is retired, or has used much of its quota.
    pub fn is_worn(&self) -> bool {
        self.is_retired || self.supervisor.as_ref().is_some_and(Supervisor::is_worn)
    }

    pub fn retire(&mut self) {
        self.is_retired = true;
    }

    /// For work that nothing waits for.
    pub fn lower_priority(&self) {
        // SAFETY: a plain system call, on a process that is not reaped yet.
        unsafe { libc::setpriority(libc::PRIO_PROCESS, self.process.id(), LOWEST_PRIORITY) };
    }

    /// The start of its standard error.
    pub fn error_output(&mut self) -> String {
        let mut bytes = Vec::new();
        if self.errors.rewind().is_ok() {
            let _ = (&self.errors).take(1 << 14).read_to_end(&mut bytes);
        }
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// The last complaint that is no stack frame, to explain a failed start.
    pub fn last_error(&mut self) -> String {
        self.error_output()
            .lines()
            .rfind(|line| line.starts_with(|c: char| !c.is_whitespace()))
            .unwrap_or_default()
            .to_string()
    }
}

fn is_pause(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut)
}

impl Drop for Worker {
    fn drop(&mut self) {
        // SAFETY: a plain system call. The leader is not reaped yet, so the group is still ours.
        unsafe { libc::killpg(self.process.id() as libc::pid_t, libc::SIGKILL) };
        let _ = self.process.wait();
    }
}
