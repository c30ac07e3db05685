//! Confinement on Linux: Landlock for files, seccomp for the rest, and no capabilities.

mod files;
mod modes;
mod supervisor;
mod syscalls;

use std::io::{self, PipeReader, PipeWriter};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use super::Launch;
pub use supervisor::Supervisor;
use syscalls::checked;

/// The Landlock version from which the kernel keeps signals inside the sandbox.
const SCOPED_SIGNALS: i64 = 6;
const F_SETSIG: libc::c_int = 10;

pub fn check() -> Result<String, String> {
    let version = files::landlock_version();
    if version < 1 {
        return Err(format!("{} offers no Landlock", kernel()));
    }
    syscalls::filter(false, false).map_err(|error| format!("no seccomp filter: {error}"))?;
    let quotas = if supervisor::is_available() { "with" } else { "without" };
    Ok(format!("Landlock {version} and seccomp, {quotas} quotas on processes and files"))
}

pub fn check_builds() -> Result<(), String> {
    match files::landlock_version() {
        1 => Err(format!("{} has Landlock 1, under which cargo cannot build", kernel())),
        _ => Ok(()),
    }
}

fn kernel() -> String {
    let release = std::fs::read_to_string("/proc/sys/kernel/osrelease");
    release.map_or("the kernel".into(), |release| format!("the kernel {}", release.trim()))
}

pub fn confine(command: &mut Command, launch: &Launch, home: &Path) -> io::Result<Supervisor> {
    let rules = files::rules(launch, home).map_err(io::Error::other)?;
    let supervisor = Supervisor::attach(command, launch, home)?;
    let may_signal = files::landlock_version() >= SCOPED_SIGNALS;
    let filter = syscalls::filter(may_signal, launch.builds() && supervisor::is_available())
        .map_err(io::Error::other)?;
    // SAFETY: the closure makes only system calls, which is allowed between fork and exec.
    unsafe {
        command.pre_exec(move || {
            checked(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0).into())?;
            // Version 3 of the header, for this process; then three empty sets in two halves.
            let (header, no_capabilities) = ([0x2008_0522_u32, 0], [0_u32; 6]);
            checked(libc::syscall(libc::SYS_capset, &header, &no_capabilities))?;
            checked(libc::syscall(libc::SYS_landlock_restrict_self, rules.as_raw_fd(), 0))?;
            seccompiler::apply_filter(&filter).map_err(|_| io::Error::last_os_error())
        });
    }
    Ok(supervisor)
}

/// A pipe whose closing makes the kernel kill the worker's whole process group, even when scd
/// itself is killed. `PR_SET_PDEATHSIG` would reach one process only, and fires when the
/// thread that started it ends.
pub struct Lifeline {
    _ours: PipeWriter,
}

impl Lifeline {
    pub fn attach(command: &mut Command) -> io::Result<Lifeline> {
        let (theirs, ours): (PipeReader, _) = io::pipe()?;
        // SAFETY: the closure makes only system calls, which is allowed between fork and exec.
        unsafe {
            command.pre_exec(move || {
                // Whatever scd inherited open would get past Landlock. Kernels that lack this
                // call lack Landlock too.
                libc::syscall(libc::SYS_close_range, 3, u32::MAX, libc::CLOSE_RANGE_CLOEXEC);
                let pipe = theirs.as_raw_fd();
                for (request, argument) in [
                    (libc::F_SETFD, 0),
                    (libc::F_SETOWN, -libc::getpid()),
                    (F_SETSIG, libc::SIGKILL),
                    (libc::F_SETFL, libc::O_ASYNC),
                ] {
                    checked(libc::fcntl(pipe, request, argument).into())?;
                }
                Ok(())
            });
        }
        Ok(Lifeline { _ours: ours })
    }
}
