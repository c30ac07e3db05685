//! Quotas on processes, threads and files. Resource limits cannot give them: they count all of a
//! user's processes, and none of root's. So the kernel asks a thread of scd before each such call.

use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};
use std::{fs, io, mem, thread};

use super::{checked, modes, syscalls};
use crate::sandbox::Launch;

/// Alive at one time, in one worker's process group.
const TASK_LIMITS: [usize; 2] = [96, 1024];
/// Files and folders that a worker may make in its life.
const FILE_LIMIT: usize = 64;
const BUILD_BYTES_LIMIT: u64 = 32 << 30;
const WEIGH_EVERY: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub struct Warden {
    builds: bool,
    writable: Vec<PathBuf>,
    files: Arc<AtomicUsize>,
}

/// A process can have one listener only, and some containers have taken it.
pub fn is_available() -> bool {
    static AVAILABLE: LazyLock<bool> =
        LazyLock::new(|| thread::spawn(|| listen(true).is_ok()).join().unwrap_or(false));
    *AVAILABLE
}

/// Puts the calling thread, and whatever it starts, under a new listener.
fn listen(builds: bool) -> io::Result<OwnedFd> {
    let program = syscalls::supervised(builds).map_err(io::Error::other)?;
    let filter =
        libc::sock_fprog { len: program.len() as u16, filter: program.as_ptr().cast_mut().cast() };
    // SAFETY: the kernel only reads the filter, and returns a descriptor that nobody else owns.
    unsafe {
        checked(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0).into())?;
        let listener = libc::syscall(
            libc::SYS_seccomp,
            libc::SECCOMP_SET_MODE_FILTER,
            libc::SECCOMP_FILTER_FLAG_NEW_LISTENER,
            &filter,
        );
        checked(listener).map(|()| OwnedFd::from_raw_fd(listener as i32))
    }
}

impl Warden {
    pub fn new(launch: &Launch, home: &Path) -> Warden {
        let writable = launch.writable.iter().cloned().chain([home.into()]).collect();
        Warden { builds: launch.builds(), writable, files: Arc::default() }
    }

    pub fn is_worn(&self) -> bool {
        self.files.load(Ordering::Relaxed) > FILE_LIMIT / 2
    }

    /// A filter cannot be taken off again, so a thread of its own starts the worker.
    pub fn spawn(&self, command: &mut Command) -> io::Result<Child> {
        if !is_available() {
            return command.spawn();
        }
        let (warden, (sender, receiver)) = (self.clone(), std::sync::mpsc::channel());
        thread::Builder::new()
            .spawn(move || receiver.recv().map(|listener| warden.serve(&listener)))?;
        let start = || {
            sender.send(listen(self.builds)?).map_err(io::Error::other)?;
            command.spawn()
        };
        thread::scope(|scope| scope.spawn(start).join().expect("starting a process does not panic"))
    }

    /// Ends when the last process under the listener has.
    fn serve(&self, listener: &OwnedFd) {
        let (listener, mut room, mut group, mut weighed) =
            (listener.as_raw_fd(), [1, 0], None, Instant::now());
        loop {
            let mut waiting = libc::pollfd { fd: listener, events: libc::POLLIN, revents: 0 };
            // SAFETY: each call gets a structure of the type that it expects, and zeros are valid for it.
            unsafe {
                libc::poll(&mut waiting, 1, WEIGH_EVERY.as_millis() as i32);
                if waiting.revents & !libc::POLLIN != 0 {
                    return;
                }
                let mut request: libc::seccomp_notif = mem::zeroed();
                if waiting.revents != 0
                    && libc::ioctl(listener, libc::SECCOMP_IOCTL_NOTIF_RECV, &mut request) == 0
                {
                    let own = libc::getpgid(request.pid as i32);
                    group = group.or((own > 1 && own != libc::getpgid(0)).then_some(own));
                    let mut response = libc::seccomp_notif_resp { id: request.id, ..mem::zeroed() };
                    match self.answer(&request, group, &mut room) {
                        Some(error) => response.error = -error,
                        None => response.flags = libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32,
                    }
                    libc::ioctl(listener, libc::SECCOMP_IOCTL_NOTIF_SEND, &response);
                }
                if let Some(group) =
                    group.filter(|_| self.builds && weighed.elapsed() > WEIGH_EVERY)
                {
                    if self.bytes() > BUILD_BYTES_LIMIT && tasks(group)[0] > 0 {
                        libc::killpg(group, libc::SIGKILL);
                    }
                    weighed = Instant::now();
                }
            }
        }
    }

    /// The error number that the call ends with, or `None` to let the kernel make it.
    fn answer(
        &self,
        request: &libc::seccomp_notif,
        group: Option<i32>,
        room: &mut [usize; 2],
    ) -> Option<i32> {
        let kind = match request.data.nr.into() {
            libc::SYS_clone => usize::from(request.data.args[0] & libc::CLONE_THREAD as u64 != 0),
            #[cfg(target_arch = "x86_64")]
            libc::SYS_fork | libc::SYS_vfork => 0,
            _ if self.builds => {
                return Some(modes::change(request, &self.writable).map_or(libc::EPERM, |()| 0));
            }
            _ => {
                return (self.files.fetch_add(1, Ordering::Relaxed) >= FILE_LIMIT)
                    .then_some(libc::EDQUOT);
            }
        };
        // Counting is slow, so it is done only when the room that the last count left is used up.
        if room[kind] == 0 {
            room[kind] =
                group.map_or(0, |group| TASK_LIMITS[kind].saturating_sub(tasks(group)[kind]));
        }
        let is_full = room[kind] == 0;
        room[kind] -= usize::from(!is_full);
        is_full.then_some(libc::EAGAIN)
    }

    fn bytes(&self) -> u64 {
        let entries = self
            .writable
            .iter()
            .flat_map(|folder| ignore::WalkBuilder::new(folder).standard_filters(false).build());
        entries
            .filter_map(|entry| entry.ok()?.metadata().ok())
            .map(|facts| facts.blocks() * 512)
            .sum()
    }
}

/// The processes and the threads of a group. No worker can leave its group.
fn tasks(group: i32) -> [usize; 2] {
    let processes = fs::read_dir("/proc")
        .into_iter()
        .flatten()
        .filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
    // SAFETY: a plain system call.
    let members = processes.filter(|&process| unsafe { libc::getpgid(process) } == group);
    let threads = members.map(|process: i32| {
        fs::read_dir(format!("/proc/{process}/task")).map_or(1, Iterator::count)
    });
    threads.fold([0, 0], |[processes, all], own| [processes + 1, all + own])
}
