//! `scd record`.

use std::ffi::OsString;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use clap::Args;

use super::exit::Exit;
use super::notices::{say, warn};
use super::options::Options;
use crate::engine::Engine;
use crate::error::{Error, Halt};
use crate::report::counted;
use crate::sandbox::scratch_error;
use crate::source::{Scope, Workspace};

/// Record the real calls of Python, Java and JavaScript functions while a command runs
#[derive(Args)]
#[command(after_help = "The command is your own, and runs outside the sandbox, as typed.

Examples:
  scd record -- pytest
  scd record -- python manage.py test
  scd record -- npm test
  scd record -- mvn test
  scd record --forget")]
pub struct Record {
    /// Delete all recorded calls, and every result that may hold one of their values
    #[arg(long, conflicts_with = "command")]
    forget: bool,
    #[arg(required_unless_present = "forget", trailing_var_arg = true, value_name = "COMMAND")]
    command: Vec<OsString>,
}

impl Record {
    pub fn run(&self, options: &Options) -> Result<Exit, Halt> {
        let workspace = Workspace::around(&[])?;
        let folder = options.recordings(&workspace).ok_or_else(|| {
            Error::new("there is no folder for recordings", "choose one with --cache")
        })?;
        let Some((program, arguments)) = self.command.split_first() else {
            say(
                "scd",
                if folder.forget()? {
                    "the recorded calls are forgotten"
                } else {
                    "nothing was recorded"
                },
            );
            return Ok(Exit::Clean);
        };
        let snapshot = workspace.work_tree(&Scope::default(), Engine::wants)?;
        let mut options = options.clone();
        options.is_recording = true;
        let recorder = options.with_engine(workspace, |engine| engine.recorder(snapshot))?;
        let mut command = Command::new(program);
        recorder.attach(command.args(arguments));
        let status = command.status().map_err(|error| {
            Error::new(
                format!("cannot start {}: {error}", program.display()),
                "check that the command runs by itself",
            )
        })?;

        // From here on nothing may hide the command's own exit code.
        let kept = recorder.collect().map_err(scratch_error).and_then(|recordings| {
            let counts =
                (recordings.iter().map(|recording| recording.calls.len()).sum(), recordings.len());
            if recordings.is_empty() { Ok(counts) } else { folder.add(recordings).map(|()| counts) }
        });
        match kept {
            Ok((0, _)) => warn(
                "no call was recorded; the command must run this project's files and pass its environment on to them",
            ),
            Ok((calls, functions)) => say(
                "scd",
                &format!(
                    "recorded {} of {}",
                    counted(calls, "call"),
                    counted(functions, "function")
                ),
            ),
            Err(error) => warn(&format!("the recorded calls are lost: {error}")),
        }
        Ok(Exit::Relayed(status.code().unwrap_or(128 + status.signal().unwrap_or(0)) as u8))
    }
}
