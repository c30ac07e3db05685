//! The Landlock rules: what a worker may read and write.

use std::error::Error;
use std::os::fd::OwnedFd;
use std::path::Path;

use landlock::{
    ABI, Access, AccessFs, AccessNet, Ruleset, RulesetAttr, RulesetCreatedAttr, Scope,
    path_beneath_rules,
};

use crate::sandbox::Launch;

const NEWEST_TESTED: ABI = ABI::V6;

/// What a dynamically linked program needs. Not all of `/usr`: containers keep projects there.
const SYSTEM: [&str; 14] = [
    "/lib",
    "/lib64",
    "/usr/lib",
    "/usr/lib64",
    "/usr/local/lib",
    "/usr/share/zoneinfo",
    "/etc/ld.so.cache",
    "/nix/store",
    "/gnu/store",
    "/home/linuxbrew/.linuxbrew/Cellar",
    "/home/linuxbrew/.linuxbrew/lib",
    "/dev/urandom",
    "/dev/random",
    "/dev/zero",
];

/// The version of Landlock that the kernel offers, or a negative number.
pub fn landlock_version() -> i64 {
    const ASK_VERSION: u32 = 1;
    // SAFETY: with this flag the kernel reads no memory.
    unsafe { libc::syscall(libc::SYS_landlock_create_ruleset, 0usize, 0usize, ASK_VERSION) }
}

pub fn rules(launch: &Launch, home: &Path) -> Result<OwnedFd, Box<dyn Error + Send + Sync>> {
    let (all, read) = (AccessFs::from_all(NEWEST_TESTED), AccessFs::from_read(NEWEST_TESTED));
    let write = all & !(AccessFs::Execute | AccessFs::MakeChar | AccessFs::MakeBlock);
    // Paths that do not exist are passed over by `path_beneath_rules`.
    let rules = Ruleset::default()
        .handle_access(all)?
        .handle_access(AccessNet::from_all(NEWEST_TESTED))?
        .scope(Scope::from_all(NEWEST_TESTED))?
        .create()?
        .add_rules(path_beneath_rules(SYSTEM, read))?
        .add_rules(path_beneath_rules(launch.readable.iter().chain([&launch.program]), read))?
        .add_rules(path_beneath_rules(&launch.writable, write | AccessFs::Execute))?
        .add_rules(path_beneath_rules([home, Path::new("/dev/null")], write))?;
    Ok(Option::from(rules).ok_or("the kernel offers no Landlock")?)
}
