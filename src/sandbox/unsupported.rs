//! Systems that scd cannot confine. Only `--no-sandbox` runs here.

use std::io;
use std::path::Path;
use std::process::Command;

use super::Launch;

pub fn check() -> Result<String, String> {
    Err("the sandbox needs Linux".into())
}

pub fn check_builds() -> Result<(), String> {
    Ok(())
}

pub fn confine(_: &mut Command, _: &Launch, _: &Path) -> io::Result<Supervisor> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Here a worker ends only when it finds its channel closed.
pub struct Lifeline;

impl Lifeline {
    pub fn attach(_: &mut Command) -> io::Result<Lifeline> {
        Ok(Lifeline)
    }
}

pub enum Supervisor {}

impl Supervisor {
    pub fn watch(&self, _: u32) -> io::Result<()> {
        match *self {}
    }

    pub fn is_worn(&self) -> bool {
        match *self {}
    }
}
