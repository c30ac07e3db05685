//! `scd record`.

use std::ffi::OsString;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use clap::Args;

use super::options::Options;
use super::{Exit, say, warn};
use crate::engine::Engine;
use crate::error::{Error, Halt};
use crate::lang::Recorder;
use crate::report::counted;
use crate::source::{Scope, Workspace};

/// Record the real calls of Python functions while a command runs
#[derive(Args)]
#[command(after_help = "The command is your own, and runs outside the sandbox, as typed.

Examples:
  scd record -- pytest
  scd record -- python manage.py test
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
        let scratch = |error| {
            Error::new(
                format!("cannot use a scratch folder: {error}"),
                "free some space, or point TMPDIR at a folder that you can write",
            )
        };
        let mut snapshot = workspace.work_tree(&Scope::default(), Engine::wants)?;
        snapshot.files.retain(|path, _| Recorder::reads(path));
        let (root, paths) =
            (workspace.root.clone(), snapshot.files.keys().cloned().collect::<Vec<_>>());
        let mut options = options.clone();
        options.is_recording = true;
        let inventory = options
            .with_engine(workspace, |engine| engine.inventory(snapshot, &Scope::default()))?;
        let recorder = Recorder::new(&root, &paths, &inventory.units).map_err(scratch)?;
        let mut command = Command::new(program);
        recorder.attach(command.args(arguments));
        let status = command.status().map_err(|error| {
            Error::new(
                format!("cannot start {}: {error}", program.display()),
                "check that the command runs by itself",
            )
        })?;

        // From here on nothing may hide the command's own exit code.
        let kept = recorder.collect().map_err(scratch).and_then(|recordings| {
            let counts =
                (recordings.iter().map(|recording| recording.calls.len()).sum(), recordings.len());
            if recordings.is_empty() { Ok(counts) } else { folder.add(recordings).map(|()| counts) }
        });
        match kept {
            Ok((0, _)) => warn(
                "no call was recorded; the command must run this project's Python files, without -I, -E, -S or a coverage tool",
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
