//! `scd scan`.

use std::path::PathBuf;

use clap::Args;

use super::options::{Options, scope};
use super::{Exit, warn};
use crate::engine::Engine;
use crate::error::Halt;
use crate::report::{Findings, Format};
use crate::source::Workspace;

/// Find the functions that do the same thing
#[derive(Args)]
#[command(after_help = "Examples:
  scd scan                         the whole project
  scd scan src/billing src/tax.py  some of it
  scd scan --rev v2.0              a commit, without checking it out
  scd scan --fail-on equivalent    exit with 1 if there is an exact duplicate")]
pub struct Scan {
    /// Files and folders to look at [default: the whole project]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Scan this commit instead of the work tree
    #[arg(long, value_name = "REV")]
    rev: Option<String>,
}

impl Scan {
    pub fn run(&self, options: &Options) -> Result<Exit, Halt> {
        let workspace = Workspace::around(&self.paths)?;
        let scope = scope(&workspace, &self.paths);
        let snapshot = match &self.rev {
            Some(name) => {
                let git = workspace.git()?;
                let snapshot = git.snapshot(git.resolve(name)?, Engine::wants)?;
                scope.require_in([&snapshot]).map(|()| snapshot)?
            }
            None => workspace.work_tree(&scope, Engine::wants)?,
        };
        options.with_engine(workspace, |engine| {
            let analysis = engine.scan(snapshot, &scope)?;
            if options.format != Format::Text {
                analysis
                    .problems
                    .iter()
                    .for_each(|(path, problem)| warn(&format!("{path} {problem}")));
            }
            if engine.is_late() {
                warn("the time budget ran out, so clones may be missing; run again to go on");
            }
            options.report(engine, Findings::Scan(&analysis))?;
            let failing = options.fail_on.as_deref().unwrap_or_default();
            let mut pairs = analysis
                .classes
                .iter()
                .filter(|class| !class.minor && class.savings > 0)
                .flat_map(|class| &class.pairs);
            Ok(Exit::flagged_if(
                pairs.any(|pair| !pair.delegates && failing.contains(&pair.verdict)),
            ))
        })
    }
}
