//! The seccomp filter. It lists what is allowed, because Landlock does not guard sockets,
//! permissions, owners or time stamps, and kernels keep gaining calls.

use std::collections::BTreeMap;

use libc::*;
use seccompiler::{
    BackendError, BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition,
    SeccompFilter, SeccompRule,
};
use syscalls::Sysno;

/// By name, since each architecture has only some of them.
const ALLOWED: [&str; 5] = [
    // Files. Landlock decides which.
    "read write readv writev pread64 pwrite64 close close_range lseek fstat stat lstat fstatat newfstatat statx \
     statfs fstatfs getdents64 getcwd chdir fchdir readlink readlinkat access faccessat faccessat2 mkdir mkdirat \
     rmdir unlink unlinkat rename renameat renameat2 ftruncate fsync fdatasync umask dup dup2 dup3 pipe pipe2",
    // The JVM makes a pair to close files with. Without `connect` and `sendto` it leads nowhere.
    "socketpair",
    // Memory.
    "brk mmap munmap mremap mprotect madvise membarrier",
    // Its own processes and threads.
    "execve fork vfork exit exit_group wait4 waitid futex rseq arch_prctl set_tid_address set_robust_list \
     sched_yield sched_getaffinity getpid getppid gettid getuid geteuid getgid getegid getrusage getrlimit \
     uname sysinfo getrandom getcpu",
    // Signal handlers, clocks and waiting.
    "rt_sigaction rt_sigprocmask rt_sigreturn rt_sigsuspend sigaltstack restart_syscall alarm setitimer getitimer \
     time clock_gettime clock_getres gettimeofday times nanosleep clock_nanosleep pause poll ppoll select pselect6 \
     epoll_create1 epoll_ctl epoll_wait epoll_pwait eventfd2",
];

/// What compilers need on top. The supervisor answers the calls that change a file's mode.
const BUILDING: &str =
    "flock link linkat symlink symlinkat recvfrom getpgrp getpgid chmod fchmod fchmodat";

const SIGNALS: &str = "kill tkill tgkill";

const NAMESPACES: c_int = CLONE_NEWUSER
    | CLONE_NEWNS
    | CLONE_NEWNET
    | CLONE_NEWPID
    | CLONE_NEWIPC
    | CLONE_NEWUTS
    | CLONE_NEWCGROUP;

fn names(may_signal: bool, builds: bool) -> impl Iterator<Item = &'static str> {
    let lists =
        ALLOWED.into_iter().chain(may_signal.then_some(SIGNALS)).chain(builds.then_some(BUILDING));
    lists.flat_map(str::split_whitespace)
}

/// Everything else fails with `ENOSYS`, on which the C library falls back from `clone3`,
/// whose flags a filter cannot read, to `clone`.
pub fn filter(may_signal: bool, builds: bool) -> Result<BpfProgram, BackendError> {
    let calls = names(may_signal, builds).filter_map(|name| name.parse::<Sysno>().ok());
    let mut rules: BTreeMap<i64, Vec<SeccompRule>> =
        calls.map(|call| (call.id().into(), Vec::new())).collect();
    // The type of these constants depends on the C library.
    let requests =
        [TCGETS, FIOCLEX, FIONCLEX, FIONREAD, FIONBIO].map(|request| u64::from(request as u32));
    rules.insert(SYS_ioctl, one_of(1, &requests)?);
    let commands = [F_DUPFD, F_DUPFD_CLOEXEC, F_GETFD, F_SETFD, F_GETFL, F_SETFL];
    rules.insert(SYS_fcntl, one_of(1, &commands.map(|command| command as u64))?);
    rules.insert(SYS_prlimit64, one_of(0, &[0])?);
    rules.insert(SYS_clone, vec![masked(0, NAMESPACES, 0)?]);
    rules.insert(SYS_openat, open_rules(2)?);
    #[cfg(target_arch = "x86_64")]
    rules.insert(SYS_open, open_rules(1)?);
    let refuse = SeccompAction::Errno(ENOSYS as u32);
    let architecture = std::env::consts::ARCH.try_into()?;
    SeccompFilter::new(rules, refuse, SeccompAction::Allow, architecture)?.try_into()
}

/// The calls that wait for the supervisor's answer.
pub fn supervised(builds: bool) -> Result<BpfProgram, BackendError> {
    let mut rules = BTreeMap::from([(SYS_clone, Vec::new())]);
    let creating =
        |flags| Ok(vec![masked(flags, O_CREAT, O_CREAT)?, masked(flags, O_TMPFILE, O_TMPFILE)?]);
    if builds {
        rules.extend([SYS_fchmod, SYS_fchmodat].map(|call| (call, Vec::new())));
    } else {
        rules.extend([(SYS_mkdirat, Vec::new()), (SYS_openat, creating(2)?)]);
    }
    #[cfg(target_arch = "x86_64")]
    {
        rules.extend(
            [SYS_fork, SYS_vfork, if builds { SYS_chmod } else { SYS_mkdir }]
                .map(|call| (call, Vec::new())),
        );
        rules.extend((!builds).then_some((SYS_open, creating(1)?)));
    }
    // seccompiler cannot name the action that notifies, so another stands in until the end.
    let architecture = std::env::consts::ARCH.try_into()?;
    let mut program: BpfProgram =
        SeccompFilter::new(rules, SeccompAction::Allow, SeccompAction::Trace(0), architecture)?
            .try_into()?;
    for step in program
        .iter_mut()
        .filter(|step| (u32::from(step.code), step.k) == (BPF_RET | BPF_K, SECCOMP_RET_TRACE))
    {
        step.k = SECCOMP_RET_USER_NOTIF;
    }
    Ok(program)
}

/// Landlock before version 3 lets a file that is opened for reading be truncated.
fn open_rules(flags: u8) -> Result<Vec<SeccompRule>, BackendError> {
    Ok(vec![
        masked(flags, O_TRUNC, 0)?,
        masked(flags, O_ACCMODE, O_WRONLY)?,
        masked(flags, O_ACCMODE, O_RDWR)?,
    ])
}

fn one_of(argument: u8, values: &[u64]) -> Result<Vec<SeccompRule>, BackendError> {
    values.iter().map(|&value| rule(argument, SeccompCmpOp::Eq, value)).collect()
}

fn masked(argument: u8, mask: c_int, value: c_int) -> Result<SeccompRule, BackendError> {
    rule(argument, SeccompCmpOp::MaskedEq(mask as u64), value as u64)
}

fn rule(argument: u8, test: SeccompCmpOp, value: u64) -> Result<SeccompRule, BackendError> {
    SeccompRule::new(vec![SeccompCondition::new(argument, SeccompCmpArgLen::Dword, test, value)?])
}

/// The status of a system call, as a result.
pub fn checked(status: libc::c_long) -> std::io::Result<()> {
    if status < 0 { Err(std::io::Error::last_os_error()) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use syscalls::{aarch64, x86_64};

    use super::names;

    /// The calls that arm64 lacks, each with the one that glibc makes there in its place.
    const IN_ITS_PLACE: &str = "stat:fstatat lstat:fstatat newfstatat:fstatat readlink:readlinkat access:faccessat \
        mkdir:mkdirat rmdir:unlinkat unlink:unlinkat rename:renameat dup2:dup3 pipe:pipe2 alarm:setitimer \
        time:clock_gettime pause:ppoll poll:ppoll select:pselect6 epoll_wait:epoll_pwait link:linkat \
        symlink:symlinkat getpgrp:getpgid chmod:fchmodat";
    /// `clone` has a rule of its own, and arm64 needs no call to set a thread's register.
    const WITHOUT_ONE: [&str; 3] = ["fork", "vfork", "arch_prctl"];

    #[test]
    fn arm64_may_do_all_that_x86_64_may() {
        for builds in [false, true] {
            let is_there = |name: &str| {
                name.parse::<aarch64::Sysno>().is_ok() && names(true, builds).any(|own| own == name)
            };
            for name in names(true, builds).filter(|own| !is_there(own)) {
                assert!(name.parse::<x86_64::Sysno>().is_ok(), "{name} is no call");
                let other = IN_ITS_PLACE
                    .split_whitespace()
                    .find_map(|own| own.strip_prefix(name)?.strip_prefix(':'));
                assert!(
                    other.is_some_and(is_there) || WITHOUT_ONE.contains(&name),
                    "arm64 has nothing for {name}"
                );
            }
        }
    }
}
