//! `scd fix`.

use std::path::PathBuf;

use clap::Args;
use itertools::Itertools;

use super::compare::from_root;
use super::exit::Exit;
use super::explain::{finding_of, is_group_id};
use super::notices::warn;
use super::options::{Options, scope};
use crate::engine::Engine;
use crate::error::{Error, Halt};
use crate::findings::{Analysis, Finding};
use crate::fix::{Fixes, fix, recover, write};
use crate::report::{Findings, Format, fix_summary};
use crate::source::{Scope, Snapshot, Workspace};

/// Write a patch that removes a duplicate, and check by running that nothing changes
#[derive(Args)]
#[command(after_help = "It exits with 1 if it leaves a finding, and says why.

Examples:
  scd fix c-3f9a12              print the patch
  scd fix c-3f9a12 | git apply  apply it, from the project's root
  scd fix --all --write         change the files for every finding that passes")]
pub struct Fix {
    /// Classes, families and blocks, as `scd scan` names them, or a function that is a member
    #[arg(value_name = "ID", required_unless_present = "all", conflicts_with = "all")]
    ids: Vec<String>,
    /// Take every finding of a scan
    #[arg(long)]
    all: bool,
    /// Change the files, all or none, instead of printing the patch
    #[arg(long)]
    write: bool,
    /// The paths that the scan was given
    #[arg(last = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
}

impl Fix {
    pub fn of(ids: Vec<String>) -> Fix {
        Fix { ids, all: false, write: false, paths: Vec::new() }
    }

    pub fn run(&self, options: &Options) -> Result<Exit, Halt> {
        let workspace = Workspace::around(&self.paths)?;
        if recover(&workspace)? {
            warn(
                "an earlier `scd fix --write` was cut short; its files are as they were before it",
            );
        }
        options.with_engine(workspace, |engine| self.answer(options, engine))
    }

    pub fn answer(&self, options: &Options, engine: &mut Engine) -> Result<Exit, Halt> {
        let workspace = engine.workspace();
        let scope = scope(&workspace, &self.paths);
        let fixes =
            self.fixes(options, engine, workspace.work_tree(&scope, Engine::wants)?, &scope)?;
        if self.write && !fixes.changes.is_empty() {
            write(&workspace, &fixes.changes)?;
        }
        if options.format != Format::Text || !self.write {
            options.report(engine, Findings::Fixes(&fixes))?;
        }
        // Standard output holds nothing but the patch.
        if options.format == Format::Text {
            fix_summary(&fixes, self.write)
                .iter()
                .for_each(|(label, line)| options.remark(label, line));
        }
        Ok(Exit::flagged_if(!fixes.declined.is_empty()))
    }

    fn fixes(
        &self,
        options: &Options,
        engine: &mut Engine,
        snapshot: Snapshot,
        scope: &Scope,
    ) -> Result<Fixes, Halt> {
        if options.text_only {
            return Err(
                Error::new("a patch is checked by running it", "leave --text-only out").into()
            );
        }
        let mut analysis = engine.scan(snapshot.clone(), scope)?;
        analysis.accept(options.acceptances());
        // Callers may stand anywhere.
        let inventory = engine.inventory(snapshot, &scope.widened())?;
        let named = |id: &String| match is_group_id(id) {
            true => finding_of(&analysis, id),
            false => with_member(
                &analysis,
                &inventory.find(&from_root(&engine.workspace(), id))?.executable.id(),
            ),
        };
        let findings: Vec<_> = match self.all {
            true => analysis.ranked().into_iter().flat_map(|own| own.findings).collect(),
            false => self.ids.iter().map(named).collect::<Result<_, _>>()?,
        };
        let findings = findings.into_iter().unique_by(|own| own.id()).collect_vec();
        fix(engine, &inventory, &analysis, &findings)
    }
}

fn with_member<'a>(analysis: &'a Analysis, id: &String) -> Result<Finding<'a>, Error> {
    let found = analysis.findings().find(|own| own.members().contains(&id));
    found.ok_or_else(|| {
        Error::new(format!("{id} is in no finding"), "`scd explain` says what is known of it")
    })
}
