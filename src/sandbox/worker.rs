//! A running worker and the line-based channel to it. All that it says is untrusted.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::platform::{Lifeline, Warden};
use crate::error::{Deadline, Halt};

const LINE_LIMIT: usize = 4 << 20;
/// Harnesses keep their own, finer budgets. This only catches one that was disabled.
const PATIENCE: Duration = Duration::from_secs(30);
/// How often a wait looks at the deadline.
const GLANCE: Duration = Duration::from_millis(100);

pub struct Worker {
    process: Child,
    channel: BufReader<UnixStream>,
    errors: File,
    /// How long it may stay silent.
    pub patience: Duration,
    warden: Option<Warden>,
    _lifeline: Lifeline,
    _home: TempDir,
}

/// Why no line came.
#[derive(Debug)]
pub enum Silence {
    /// The worker died, hung or broke the channel. It must be dropped.
    Broken,
    Halted(Halt),
}

impl Worker {
    pub(super) fn start(
        mut command: Command,
        home: TempDir,
        line: Lifeline,
        warden: Option<Warden>,
    ) -> io::Result<Worker> {
        let (ours, theirs) = UnixStream::pair()?;
        ours.set_read_timeout(Some(GLANCE))?;
        ours.set_write_timeout(Some(PATIENCE))?;
        let errors = tempfile::tempfile_in(home.path())?;
        command.stdin(OwnedFd::from(theirs.try_clone()?)).stdout(OwnedFd::from(theirs));
        let process = command.stderr(errors.try_clone()?).spawn()?;
        let channel = BufReader::with_capacity(1 << 16, ours);
        let worker = Worker {
            process,
            channel,
            errors,
            patience: PATIENCE,
            warden,
            _lifeline: line,
            _home: home,
        };
        worker.warden.iter().try_for_each(|warden| warden.watch(worker.process.id()))?;
        Ok(worker)
    }

    pub fn send(&mut self, line: &[u8]) -> Result<(), Silence> {
        self.channel.get_mut().write_all(&[line, b"\n"].concat()).map_err(|_| Silence::Broken)
    }

    pub fn receive(&mut self, deadline: Deadline) -> Result<Vec<u8>, Silence> {
        let (mut line, began) = (Vec::new(), Instant::now());
        loop {
            let room = (LINE_LIMIT - line.len()) as u64;
            match self.channel.by_ref().take(room).read_until(b'\n', &mut line) {
                Ok(_) if line.ends_with(b"\n") => return Ok(line),
                Err(error) if is_pause(&error) && began.elapsed() < self.patience => {
                    deadline.check().map_err(Silence::Halted)?;
                }
                _ => return Err(Silence::Broken),
            }
        }
    }

    /// Whether it has used so much of its quota that the next function should get a new worker.
    pub fn is_worn(&self) -> bool {
        self.warden.as_ref().is_some_and(Warden::is_worn)
    }

    /// The start of its standard error.
    pub fn complaints(&mut self) -> String {
        let mut bytes = Vec::new();
        if self.errors.rewind().is_ok() {
            let _ = (&self.errors).take(1 << 14).read_to_end(&mut bytes);
        }
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// The last complaint that is no stack frame, to explain a failed start.
    pub fn last_words(&mut self) -> String {
        self.complaints()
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
