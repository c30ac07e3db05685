//! `scd hook`.

mod changes;
mod files;
mod install;
mod managers;
mod pre_push;
mod status;

use std::io::{self, Write};

use clap::{Subcommand, ValueEnum};
use itertools::Itertools;

use super::exit::Exit;
use super::options::Options;
use crate::error::{Halt, Result};
use crate::findings::Gate;
use crate::report::plain;
use crate::source::Workspace;
use managers::Places;
use pre_push::PrePush;
pub use status::Status;

const WARMING: &str = "Run `scd scan` once now, and the first push will find its work done.";

/// Stop pushes that bring a new clone
#[derive(Subcommand)]
pub enum Hook {
    /// Add the pre-push hook, keeping any that is there. It remembers --fail-on and --budget
    Install,
    /// Remove the hook, and restore the one that was there before
    Uninstall,
    PrePush(PrePush),
}

impl Hook {
    pub fn run(&self, options: &Options) -> Result<Exit, Halt> {
        let places = || Places::of(&Workspace::around(&[])?);
        let lines = match self {
            Hook::PrePush(hook) => return Ok(hook.run(options)),
            Hook::Install => {
                let script = files::script(&flags(options));
                [install::install(&places()?, &script)?, vec![WARMING.into()]].concat()
            }
            Hook::Uninstall => install::uninstall(&places()?)?,
        };
        let _ = lines.iter().try_for_each(|line| writeln!(io::stdout(), "{}", plain(line)));
        Ok(Exit::Clean)
    }
}

/// The options that the hook remembers.
fn flags(options: &Options) -> Vec<String> {
    let name = |gate: &Gate| Some(gate.to_possible_value()?.get_name().to_string());
    let fail_on = options
        .fail_on
        .iter()
        .map(|listed| format!("--fail-on={}", listed.iter().filter_map(name).join(",")));
    let budget = options.budget.iter().map(|budget| format!("--budget={}", budget.as_secs_f64()));
    let unconfined = options.no_sandbox.then(|| "--no-sandbox".to_string());
    let text_only = options.text_only.then(|| "--text-only".to_string());
    fail_on.chain(budget).chain(unconfined).chain(text_only).collect()
}
