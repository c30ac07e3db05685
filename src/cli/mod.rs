//! The command line: one file a command.

mod accept;
mod cache;
mod compare;
mod diff;
mod doctor;
mod eval;
mod exit;
mod explain;
mod find;
mod fix;
mod help;
mod history;
mod hook;
mod lsp;
mod manual;
mod mcp;
mod messages;
mod method;
mod model;
mod notices;
mod options;
mod progress;
mod record;
mod scan;
mod table;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use parking_lot::Mutex;

use crate::error::{CancelFlag, Error, Halt};
use crate::report::Format;
use crate::source::Task;
use exit::{Exit, INTERRUPTED};
use notices::say;
use options::Options;

/// Finds functions that do the same thing, however they are written, by running them.
#[derive(Parser)]
#[command(
    name = "scd",
    version,
    max_term_width = 100,
    after_help = "Examples:
  scd scan                             find the clones of this project
  scd scan --format html -o scd.html   the same, as a page
  scd explain c-3f9a12                 the evidence on one class
  scd fix c-3f9a12                     a checked patch that removes it
  scd find --file draft.py             do we already have this?
  scd diff main..feature               what a branch brings
  scd hook install                     stop pushes that bring a clone

Exit codes: 0 for nothing to flag, 1 for a finding, 2 if scd could not do its job."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

#[derive(Subcommand)]
enum Command {
    Scan(scan::Scan),
    Explain(explain::Explain),
    Fix(fix::Fix),
    Accept(accept::Accept),
    Compare(compare::Compare),
    Find(find::Find),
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
    /// Serve an editor over standard input and output
    #[command(
        after_help = "Example, for Helix:\n  [language-server.scd]\n  command = \"scd\"\n  args = [\"lsp\"]"
    )]
    Lsp {
        /// Changes nothing. Many editors pass it
        #[arg(long)]
        stdio: bool,
    },
    Mcp(mcp::Mcp),
    /// Try the sandbox, each runtime and the hook, and say what is missing
    Doctor,
    /// Print a completion script
    #[command(
        after_help = "Example:\n  scd completions bash > ~/.local/share/bash-completion/completions/scd"
    )]
    Completions {
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(after_help = "Example:\n  scd man > ~/.local/share/man/man1/scd.1")]
    Man,
}

/// Runs `scd` with these arguments, the first of which is the program's name.
///
/// The exit code is 0 when there is nothing to flag, 1 when something is flagged, and 2 when
/// scd could not do its job.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let arguments: Vec<_> = arguments.into_iter().collect();
    let Arguments { command, mut options } = match Arguments::try_parse_from(&arguments) {
        Ok(arguments) => arguments,
        Err(usage) if usage.kind() == clap::error::ErrorKind::DisplayHelp => {
            help::print(Arguments::command(), &arguments);
            return Exit::Clean.into();
        }
        Err(usage) => {
            let _ = usage.print();
            return if usage.use_stderr() { Exit::Failed } else { Exit::Clean }.into();
        }
    };
    // A server uses the flag for single requests, and has saved all that came before.
    if !matches!(command, Command::Lsp { .. } | Command::Mcp(_)) {
        cancel_on_ctrl_c(options.cancel.clone());
    }
    options.task = match command {
        Command::Scan(_) => Some(Task::Scan),
        Command::Diff(_) => Some(Task::Diff),
        Command::Hook(_) => Some(Task::Hook),
        Command::Compare(_) => Some(Task::Compare),
        Command::History(_) => Some(Task::History),
        _ => None,
    };
    options.shows_distances = match command {
        Command::Compare(_) | Command::Explain(_) | Command::Mcp(_) => true,
        Command::History(_) | Command::Fix(_) => false,
        _ => matches!(options.format, Format::Json | Format::Html),
    };
    let outcome = match command {
        Command::Model(_)
        | Command::Eval(_)
        | Command::Cache(_)
        | Command::Find(_)
        | Command::Fix(_)
        | Command::Doctor
            if !matches!(options.format, Format::Text | Format::Json) =>
        {
            Err(Error::new(
                "this command writes only text or JSON",
                "pass --format json, or leave --format out",
            )
            .into())
        }
        Command::Diff(_)
        | Command::Hook(_)
        | Command::History(_)
        | Command::Explain(_)
        | Command::Fix(_)
        | Command::Find(_)
        | Command::Lsp { .. }
        | Command::Mcp(_)
            if let Err(error) = options.method.require_default() =>
        {
            Err(error.into())
        }
        Command::Compare(_)
        | Command::Diff(_)
        | Command::Hook(_)
        | Command::History(_)
        | Command::Eval(_)
        | Command::Explain(_)
        | Command::Fix(_)
        | Command::Accept(_)
        | Command::Find(_)
        | Command::Lsp { .. }
        | Command::Mcp(_)
            if options.is_sharded() =>
        {
            Err(Error::new("only a scan can be split into shards", "leave --shard out").into())
        }
        Command::Explain(explain) => explain.run(&options),
        Command::Fix(fix) => fix.run(&options),
        Command::Accept(accept) => accept.run(&options),
        Command::Find(find) => find.run(&options),
        Command::Lsp { .. } => lsp::run(&options),
        Command::Mcp(mcp) => mcp.run(&options),
        Command::Doctor => doctor::run(&options),
        Command::Completions { shell } => manual::completions(Arguments::command(), shell),
        Command::Man => manual::man(Arguments::command()),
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

/// The first Ctrl-C saves finished work. The second does not wait for that.
fn cancel_on_ctrl_c(flag: CancelFlag) {
    // A process has one handler, and may call `run` again.
    static CURRENT: Mutex<Option<CancelFlag>> = Mutex::new(None);
    *CURRENT.lock() = Some(flag);
    let _ = ctrlc::set_handler(|| {
        if CURRENT.lock().as_ref().is_some_and(|flag| flag.set(true)) {
            std::process::exit(INTERRUPTED.into());
        }
    });
}

fn explain(halt: Halt) -> Exit {
    let exit = if halt == Halt::Interrupted { Exit::Interrupted } else { Exit::Failed };
    let Error { cause, hint } = halt.into_error();
    say("error", &cause);
    say("hint", &hint);
    exit
}
