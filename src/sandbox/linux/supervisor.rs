//! Quotas on processes, threads and files. Resource limits cannot give them: they count all of a
//! user's processes, and none of root's. So the kernel asks a thread of scd before each such call.

use std::io::{self, IoSlice, IoSliceMut};
use std::mem::{self, MaybeUninit};
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixDatagram;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};
use std::{fs, thread};

use rustix::net;
use seccompiler::BpfProgram;

use super::modes;
use super::syscalls::{self, checked};
use crate::sandbox::Launch;

/// Alive at one time, in one worker's process group.
const THREAD_LIMIT: usize = 1024;
/// Files and folders that a worker may make in its life.
const FILE_LIMIT: usize = 64;
const BUILD_BYTES_LIMIT: u64 = 32 << 30;
const WEIGH_EVERY: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub struct Supervisor {
    builds: bool,
    /// On processes, and on threads.
    limits: [usize; 2],
    writable: Vec<PathBuf>,
    files: Arc<AtomicUsize>,
    /// The new process sends its listener here.
    mailbox: Arc<UnixDatagram>,
}

/// A process can have one listener only, and some containers have taken it.
pub fn is_available() -> bool {
    static AVAILABLE: LazyLock<bool> = LazyLock::new(|| {
        let try_out = || syscalls::supervised(true).is_ok_and(|program| listen(&program).is_ok());
        thread::spawn(try_out).join().unwrap_or(false)
    });
    *AVAILABLE
}

/// Puts the calling thread, and whatever it starts, under a new listener.
fn listen(program: &BpfProgram) -> io::Result<OwnedFd> {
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

impl Supervisor {
    /// The filter goes on after the fork. On a thread of scd it would make that fork wait for the
    /// supervisor, while holding the allocator's locks.
    pub fn attach(command: &mut Command, launch: &Launch, home: &Path) -> io::Result<Supervisor> {
        let (ours, theirs) = UnixDatagram::pair()?;
        let program = syscalls::supervised(launch.builds()).map_err(io::Error::other)?;
        let hand_over = move || {
            let (listener, mut space) =
                (listen(&program)?, [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))]);
            let (sent, mut control) =
                ([listener.as_fd()], net::SendAncillaryBuffer::new(&mut space));
            control.push(net::SendAncillaryMessage::ScmRights(&sent));
            net::sendmsg(&theirs, &[IoSlice::new(&[0])], &mut control, net::SendFlags::empty())?;
            Ok(())
        };
        if is_available() {
            // SAFETY: the closure makes only system calls, which is allowed between fork and exec.
            unsafe { command.pre_exec(hand_over) };
        }
        let writable = launch.writable.iter().cloned().chain([home.into()]).collect();
        Ok(Supervisor {
            builds: launch.builds(),
            limits: [launch.processes, THREAD_LIMIT],
            writable,
            files: Arc::default(),
            mailbox: Arc::new(ours),
        })
    }

    pub fn is_worn(&self) -> bool {
        self.files.load(Ordering::Relaxed) > FILE_LIMIT / 2
    }

    /// Starts to answer the process that has been started, and its group.
    pub fn watch(&self, group: u32) -> io::Result<()> {
        if !is_available() {
            return Ok(());
        }
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
        let mut control = net::RecvAncillaryBuffer::new(&mut space);
        net::recvmsg(
            &*self.mailbox,
            &mut [IoSliceMut::new(&mut [0])],
            &mut control,
            net::RecvFlags::CMSG_CLOEXEC | net::RecvFlags::DONTWAIT,
        )?;
        let listener = control.drain().find_map(|message| match message {
            net::RecvAncillaryMessage::ScmRights(mut sent) => sent.next(),
            _ => None,
        });
        let (supervisor, listener) = (self.clone(), listener.ok_or(io::ErrorKind::NotFound)?);
        thread::Builder::new().spawn(move || supervisor.serve(&listener, group as i32)).map(drop)
    }

    /// Ends when the last process under the listener has.
    fn serve(&self, listener: &OwnedFd, group: i32) {
        let (listener, mut room, mut weighed) =
            (listener.as_raw_fd(), self.limits.map(|limit| limit - 1), Instant::now());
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
                    let mut response = libc::seccomp_notif_resp { id: request.id, ..mem::zeroed() };
                    match self.answer(&request, group, &mut room) {
                        Some(error) => response.error = -error,
                        None => response.flags = libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32,
                    }
                    libc::ioctl(listener, libc::SECCOMP_IOCTL_NOTIF_SEND, &response);
                }
                if self.builds && weighed.elapsed() > WEIGH_EVERY {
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
        group: i32,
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
            room[kind] = self.limits[kind].saturating_sub(tasks(group)[kind]);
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
    threads.fold([0, 0], |[processes, all], count| [processes + 1, all + count])
}
