//! The exit codes.

use std::process::ExitCode;

/// What a shell reports for a program that Ctrl-C ended.
pub const INTERRUPTED: u8 = 130;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Clean,
    Flagged,
    Failed,
    Interrupted,
    /// The code of a command that scd ran.
    Relayed(u8),
}

impl Exit {
    pub fn flagged_if(flagged: bool) -> Exit {
        if flagged { Exit::Flagged } else { Exit::Clean }
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> ExitCode {
        ExitCode::from(match exit {
            Exit::Clean => 0,
            Exit::Flagged => 1,
            Exit::Failed => 2,
            Exit::Interrupted => INTERRUPTED,
            Exit::Relayed(code) => code,
        })
    }
}
