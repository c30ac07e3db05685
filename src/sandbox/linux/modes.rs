//! Changes a file's mode on a compiler's behalf. Linkers need that, and Landlock would let them
//! do it to any of the user's files.

use std::ffi::{CStr, OsStr};
use std::fs::{self, File, Permissions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, OpenOptionsExt, PermissionsExt};
use std::path::PathBuf;

pub fn change(request: &libc::seccomp_notif, writable: &[PathBuf]) -> io::Result<()> {
    let (process, [first, second, third, ..]) =
        (PathBuf::from(format!("/proc/{}", request.pid)), request.data.args);
    let opened = |descriptor: u64| match descriptor as i32 {
        libc::AT_FDCWD => process.join("cwd"),
        number => process.join(format!("fd/{number}")),
    };
    let below = |folder: PathBuf, address: u64| {
        let mut bytes = [0; libc::PATH_MAX as usize];
        File::open(process.join("mem"))?.read_at(&mut bytes, address)?;
        let path = CStr::from_bytes_until_nul(&bytes).map_err(io::Error::other)?;
        io::Result::Ok(folder.join(OsStr::from_bytes(path.to_bytes())))
    };
    let (path, mode) = match request.data.nr.into() {
        libc::SYS_fchmod => (opened(first), second),
        libc::SYS_fchmodat => (below(opened(first), second)?, third),
        _ => (below(process.join("cwd"), first)?, second),
    };
    // The file is held from the check to the change, so swapping a link in between gains nothing.
    let file = File::options().read(true).custom_flags(libc::O_PATH).open(path)?;
    let held = format!("/proc/self/fd/{}", file.as_raw_fd());
    let real = fs::read_link(&held)?;
    if !writable.iter().any(|folder| real.starts_with(folder)) {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    // The owner keeps the rights that it takes to remove the file.
    let kept = if file.metadata()?.is_dir() { 0o700 } else { 0o600 };
    fs::set_permissions(held, Permissions::from_mode(mode as u32 & 0o755 | kept))
}
