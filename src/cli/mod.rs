//! The command line: one file a command.

mod cache;
mod compare;
mod diff;
mod eval;
mod history;
mod hook;
mod method;
mod model;
mod options;
mod pre_push;
mod progress;
mod record;
mod scan;
mod table;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::{self, Error, Halt};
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
    Record(record::Record),
    #[command(subcommand)]
    Model(model::Model),
    Eval(eval::Eval),
    #[command(subcommand)]
    Cache(cache::Cache),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Clean,
    Flagged,
    Failed,
    Interrupted,
    /// The code of a command that scd ran.
    Relayed(u8),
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

/// What a shell reports for a program that Ctrl-C ended.
const INTERRUPTED: u8 = 130;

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
            return if usage.use_stderr() { Exit::Failed } else { Exit::Clean }.into();
        }
    };
    // The first Ctrl-C saves finished work. The second does not wait for that.
    let _ = ctrlc::set_handler(|| {
        if error::interrupt() {
            std::process::exit(INTERRUPTED.into());
        }
    });
    let outcome = match command {
        Command::Diff(_) | Command::Hook(_) | Command::History(_)
            if let Err(error) = options.method.require_default() =>
        {
            Err(error.into())
        }
        Command::Compare(_)
        | Command::Diff(_)
        | Command::Hook(_)
        | Command::History(_)
        | Command::Eval(_)
            if options.is_sharded() =>
        {
            Err(Error::new("only a scan can be split into shards", "leave --shard out").into())
        }
        Command::Record(record) => record.run(&options),
        Command::Model(model) => model.run(&options),
        Command::Eval(eval) => eval.run(&options),
        Command::Cache(cache) => cache.run(&options),
        Command::Scan(scan) => scan.run(&options),
        Command::Compare(compare) => compare.run(&options),
        Command::Diff(diff) => diff.run(&options),
        Command::Hook(hook) => hook.run(&options),
        Command::History(history) => history.run(&options),
    };
    outcome.unwrap_or_else(explain).into()
}

fn explain(halt: Halt) -> Exit {
    let (cause, hint, exit) = match halt {
        Halt::Failed(error) => (error.cause, error.hint, Exit::Failed),
        Halt::Unavailable(reason) => (
            format!("the function cannot run: {reason}"),
            "follow the warning above".into(),
            Exit::Failed,
        ),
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
