//! A program to start, and the limits on its resources.

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

const FILE_SIZE_LIMIT: u64 = 4 << 20;
const OPEN_FILES_LIMIT: u64 = 256;
const BUILD_FILE_SIZE_LIMIT: u64 = 2 << 30;
const BUILD_OPEN_FILES_LIMIT: u64 = 4096;
/// The processes of a worker that forks for each function. With fewer, they are counted more often.
pub const FORKING: usize = 32;
const STACK_LIMIT: u64 = 64 << 20;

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
    pub(super) fn builds(&self) -> bool {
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

pub fn limit_resources(command: &mut Command, launch: &Launch) {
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
