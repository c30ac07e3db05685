//! `scd accept`.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use super::compare::{from_root, inventory_for};
use super::exit::Exit;
use super::explain::{finding_of, is_group_id};
use super::notices::say;
use super::options::{Options, scope};
use crate::engine::{Config, Engine};
use crate::error::{Error, Halt};
use crate::source::{CONFIG_FILE, Origin, Workspace};

/// Write a clone that is meant to stay into scd.toml, so that it is no longer flagged
#[derive(Args)]
#[command(after_help = "A further copy is still flagged.

Examples:
  scd accept c-3f9a12 --reason 'server and browser each need it'
  scd accept old.py::parse new.py::parse --reason 'until version 2 is gone'")]
pub struct Accept {
    /// A class, a family, a block, or two or more functions
    #[arg(required = true, value_name = "ID")]
    ids: Vec<String>,
    /// Why the copies should stay
    #[arg(long, value_name = "TEXT")]
    reason: String,
    /// The paths that the scan was given
    #[arg(last = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
}

impl Accept {
    pub fn run(&self, options: &Options) -> Result<Exit, Halt> {
        let workspace = Workspace::around(&self.paths)?;
        let (ids, scope): (Vec<_>, _) = (
            self.ids.iter().map(|id| from_root(&workspace, id)).collect(),
            scope(&workspace, &self.paths),
        );
        options.with_engine(workspace, |engine| {
            let workspace = engine.workspace();
            let members: Vec<_> = match &ids[..] {
                [group] if is_group_id(group) => {
                    let analysis =
                        engine.scan(workspace.work_tree(&scope, Engine::wants)?, &scope)?;
                    finding_of(&analysis, group)?.members().into_iter().cloned().collect()
                }
                [_] => {
                    let hint = "give the id of its class, or that of the other function too";
                    return Err(Error::new("one function is no clone", hint).into());
                }
                _ => {
                    let inventory = inventory_for(engine, &ids)?;
                    ids.iter()
                        .map(|id| inventory.find(id).map(|u| u.executable.id()))
                        .collect::<Result<_, _>>()?
                }
            };
            if options.acceptances().iter().any(|known| members.iter().all(|id| known.holds(id))) {
                say("scd", "this clone is accepted already");
                return Ok(Exit::Clean);
            }
            write_acceptance(&workspace, &members, &self.reason)?;
            say(
                "scd",
                &format!("accepted {} functions in {CONFIG_FILE}; commit that file", members.len()),
            );
            Ok(Exit::Clean)
        })
    }
}

pub fn write_acceptance(
    workspace: &Workspace,
    members: &[String],
    reason: &str,
) -> Result<(), Error> {
    let before = workspace.config_bytes(Origin::WorkTree)?;
    let listed: String =
        members.iter().map(|id| format!("    {},\n", toml::Value::from(id.as_str()))).collect();
    let entry = format!(
        "{}[[accept]]\nmembers = [\n{listed}]\nreason = {}\n",
        if before.is_empty() { "" } else { "\n" },
        toml::Value::from(reason)
    );
    let entry = if before.contains(&b'\r') { entry.replace('\n', "\r\n") } else { entry };
    let failure = |cause: String| {
        Error::new(
            format!("cannot add to {CONFIG_FILE}: {cause}"),
            "add an [[accept]] table there by hand",
        )
    };
    Config::parse(&[&before, entry.as_bytes()].concat()).map_err(|error| failure(error.cause))?;
    let file = workspace.root.join(CONFIG_FILE);
    let opened = std::fs::File::options().append(true).create_new(!file.exists()).open(file);
    opened
        .and_then(|mut file| file.write_all(entry.as_bytes()))
        .map_err(|error| failure(error.to_string()))
}
