//! The command line: one file a command.

mod compare;
mod diff;
mod history;
mod hook;
mod options;
mod pre_push;
mod progress;
mod scan;
mod table;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::{self, Halt};
use crate::report::plain;
use options::Options;

/// Finds functions that do the same thing, however they are written, by running them.
#[derive(Parser)]
#[command(name = "scd", version, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

#[derive(Subcommand)]
enum Command {
    Scan(scan::Scan),
    Compare(compare::Compare),
    Diff(diff::Diff),
    #[command(subcommand)]
    Hook(hook::Hook),
    History(history::History),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Clean = 0,
    Flagged = 1,
    Failed = 2,
    /// What a shell reports for a program that Ctrl-C ended.
    Interrupted = 130,
}

impl Exit {
    fn flagged_if(flagged: bool) -> Exit {
        if flagged { Exit::Flagged } else { Exit::Clean }
    }
}

/// Runs `scd` with these arguments, the first of which is the program's name.
///
/// The exit code is 0 when there is nothing to flag, 1 when something is flagged, and 2 when
/// scd could not do its job.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let Arguments { command, options } = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(usage) => {
            let _ = usage.print();
            return ExitCode::from(
                if usage.use_stderr() { Exit::Failed } else { Exit::Clean } as u8
            );
        }
    };
    // The first Ctrl-C saves finished work. The second does not wait for that.
    let _ = ctrlc::set_handler(|| {
        if error::interrupt() {
            std::process::exit(Exit::Interrupted as i32);
        }
    });
    let outcome = match command {
        Command::Scan(scan) => scan.run(&options),
        Command::Compare(compare) => compare.run(&options),
        Command::Diff(diff) => diff.run(&options),
        Command::Hook(hook) => hook.run(&options),
        Command::History(history) => history.run(&options),
    };
    ExitCode::from(outcome.unwrap_or_else(explain) as u8)
}

fn explain(halt: Halt) -> Exit {
    let (cause, hint, exit) = match halt {
        Halt::Failed(error) => (error.cause, error.hint, Exit::Failed),
        Halt::OutOfTime => {
            ("the time budget ran out".into(), "run again, or raise --budget".into(), Exit::Failed)
        }
        Halt::Interrupted => (
            "interrupted".into(),
            "finished work is kept; run again to go on".into(),
            Exit::Interrupted,
        ),
    };
    say("error", &cause);
    say("hint", &hint);
    exit
}

fn warn(message: &str) {
    say("warning", message);
}

/// Unlike `eprintln!`, this survives a closed standard error.
fn say(kind: &str, message: &str) {
    let _ = writeln!(std::io::stderr(), "{kind}: {}", plain(message));
}
