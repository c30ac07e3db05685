//! Warnings, errors and hints on standard error.

use std::io::Write;

use crate::report::plain;

pub fn warn(message: &str) {
    say("warning", message);
}

/// Unlike `eprintln!`, this survives a closed standard error.
pub fn say(kind: &str, message: &str) {
    let _ = writeln!(std::io::stderr(), "{kind}: {}", plain(message));
}
