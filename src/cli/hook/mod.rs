//! `scd hook`.

mod changes;
mod files;
mod install;
mod managers;
mod pre_push;
mod status;

use std::io::{self, Write};

use clap::Subcommand;

use super::Exit;
use super::options::Options;
use crate::error::{Halt, Result};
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
                [install::install(&places()?, &files::script(options))?, vec![WARMING.into()]]
                    .concat()
            }
            Hook::Uninstall => install::uninstall(&places()?)?,
        };
        let _ = lines.iter().try_for_each(|line| writeln!(io::stdout(), "{}", plain(line)));
        Ok(Exit::Clean)
    }
}
