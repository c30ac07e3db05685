//! The confinement of the system that scd is built for.

#[cfg(target_os = "linux")]
pub use super::linux::{Lifeline, Supervisor, check, check_builds, confine};
#[cfg(target_os = "macos")]
pub use super::macos::{Lifeline, Supervisor, check, check_builds, confine};
#[cfg(not(any(target_os = "linux", target_os = "macos")))]
pub use super::unsupported::{Lifeline, Supervisor, check, check_builds, confine};
