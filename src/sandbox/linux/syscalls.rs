//! The seccomp filter. It lists what is allowed, because Landlock does not guard sockets,
//! permissions, owners or time stamps, and kernels keep gaining calls.

use std::collections::BTreeMap;

use libc::*;
use seccompiler::{
    BackendError, BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition,
    SeccompFilter, SeccompRule,
};

#[rustfmt::skip]
const ALLOWED: &[c_long] = &[
    // Files. Landlock decides which.
    SYS_read, SYS_write, SYS_readv, SYS_writev, SYS_pread64, SYS_pwrite64, SYS_close,
    SYS_close_range, SYS_lseek, SYS_fstat, SYS_newfstatat, SYS_statx, SYS_statfs, SYS_fstatfs,
    SYS_getdents64, SYS_getcwd, SYS_chdir, SYS_fchdir, SYS_readlinkat, SYS_faccessat,
    SYS_faccessat2, SYS_mkdirat, SYS_unlinkat, SYS_renameat2, SYS_ftruncate, SYS_fsync,
    SYS_fdatasync, SYS_umask, SYS_dup, SYS_dup3, SYS_pipe2,
    // The JVM makes a pair to close files with. Without `connect` and `sendto` it leads nowhere.
    SYS_socketpair,
    // Memory.
    SYS_brk, SYS_mmap, SYS_munmap, SYS_mremap, SYS_mprotect, SYS_madvise, SYS_membarrier,
    // Its own processes and threads.
    SYS_execve, SYS_exit, SYS_exit_group, SYS_wait4, SYS_waitid, SYS_futex, SYS_rseq,
    SYS_set_tid_address, SYS_set_robust_list, SYS_sched_yield, SYS_sched_getaffinity,
    SYS_getpid, SYS_getppid, SYS_gettid, SYS_getuid, SYS_geteuid, SYS_getgid, SYS_getegid,
    SYS_getrusage, SYS_uname, SYS_sysinfo, SYS_getrandom, SYS_getcpu,
    // Signal handlers, clocks and waiting.
    SYS_rt_sigaction, SYS_rt_sigprocmask, SYS_rt_sigreturn, SYS_rt_sigsuspend, SYS_sigaltstack,
    SYS_restart_syscall, SYS_setitimer, SYS_getitimer, SYS_clock_gettime, SYS_clock_getres,
    SYS_gettimeofday, SYS_times, SYS_nanosleep, SYS_clock_nanosleep, SYS_ppoll, SYS_pselect6,
    SYS_epoll_create1, SYS_epoll_ctl, SYS_epoll_pwait, SYS_eventfd2,
];

/// Older forms of the calls above, which newer architectures never had.
#[cfg(target_arch = "x86_64")]
#[rustfmt::skip]
const LEGACY: &[c_long] = &[
    SYS_stat, SYS_lstat, SYS_access, SYS_readlink, SYS_mkdir, SYS_rmdir, SYS_unlink, SYS_rename,
    SYS_renameat, SYS_dup2, SYS_pipe, SYS_poll, SYS_select, SYS_epoll_wait, SYS_fork, SYS_vfork,
    SYS_arch_prctl, SYS_alarm, SYS_pause, SYS_time, SYS_getrlimit,
];
#[cfg(not(target_arch = "x86_64"))]
const LEGACY: &[c_long] = &[];

/// What compilers need on top. The supervisor answers the calls that change a file's mode.
#[rustfmt::skip]
const BUILDING: &[c_long] = &[
    SYS_flock, SYS_linkat, SYS_symlinkat, SYS_recvfrom, SYS_getpgid, SYS_fchmod, SYS_fchmodat,
    #[cfg(target_arch = "x86_64")] SYS_chmod,
    #[cfg(target_arch = "x86_64")] SYS_link,
    #[cfg(target_arch = "x86_64")] SYS_symlink,
    #[cfg(target_arch = "x86_64")] SYS_getpgrp,
];

const SIGNALS: &[c_long] = &[SYS_kill, SYS_tkill, SYS_tgkill];

const NAMESPACES: c_int = CLONE_NEWUSER
    | CLONE_NEWNS
    | CLONE_NEWNET
    | CLONE_NEWPID
    | CLONE_NEWIPC
    | CLONE_NEWUTS
    | CLONE_NEWCGROUP;

/// Everything else fails with `ENOSYS`, on which the C library falls back from `clone3`,
/// whose flags a filter cannot read, to `clone`.
pub fn filter(may_signal: bool, builds: bool) -> Result<BpfProgram, BackendError> {
    let signals = if may_signal { SIGNALS } else { &[] };
    let calls =
        ALLOWED.iter().chain(LEGACY).chain(signals).chain(BUILDING.iter().filter(|_| builds));
    let mut rules: BTreeMap<i64, Vec<SeccompRule>> =
        calls.map(|&call| (call, Vec::new())).collect();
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
