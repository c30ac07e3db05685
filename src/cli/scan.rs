//! `scd scan`.

use std::path::PathBuf;

use clap::Args;

use super::exit::Exit;
use super::notices::{say, warn};
use super::options::{Options, scope};
use crate::engine::Engine;
use crate::error::Halt;
use crate::findings::Explanation;
use crate::fix::preview;
use crate::report::{Findings, Format};
use crate::source::{Scope, Snapshot, Workspace, percent};

/// Find the functions that do the same thing
#[derive(Args)]
#[command(after_help = "Examples:
  scd scan                         the whole project
  scd scan src/billing src/tax.py  some of it
  scd scan --rev v2.0              a commit, without checking it out
  scd scan --fail-on equivalent    exit with 1 if there is an exact duplicate
  scd scan --fail-over 5           or if more than 5% of the lines are duplicated")]
pub struct Scan {
    /// Files and folders to look at [default: the whole project]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Scan this commit instead of the work tree
    #[arg(long, value_name = "REV")]
    rev: Option<String>,
    /// Exit with 1 if a larger share of the lines is duplicated
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    fail_over: Option<f64>,
}

impl Scan {
    pub fn run(&self, options: &Options) -> Result<Exit, Halt> {
        let workspace = Workspace::around(&self.paths)?;
        let scope = scope(&workspace, &self.paths);
        let snapshot = snapshot(&workspace, self.rev.as_deref(), &scope)?;
        options.with_engine(workspace, |engine| {
            let (accepted, mut explanation) = (
                options.acceptances_at(&engine.workspace(), snapshot.origin),
                Explanation::default(),
            );
            let (files, failing) =
                (snapshot.clone(), options.failing_verdicts()?.unwrap_or_default());
            let (mut analysis, inventory) = match options.format {
                Format::Html => engine
                    .scan_with_inventory(snapshot, &scope)
                    .map(|(analysis, inventory)| (analysis, Some(inventory)))?,
                _ => (engine.scan(snapshot, &scope)?, None),
            };
            analysis.accept(&accepted);
            engine.date_drifts(&files, &mut analysis.drifts);
            if let Some(inventory) = &inventory {
                let pairs = analysis.classes.iter().flat_map(|class| &class.pairs);
                engine.document(&mut explanation, [inventory; 2], pairs, None)?;
                let ranked: Vec<_> =
                    analysis.ranked().into_iter().flat_map(|own| own.findings).collect();
                explanation.fixes = preview(engine, inventory, &analysis, &ranked)?;
            }
            options.warn_of_problems(&analysis);
            if engine.is_late() {
                warn("the time budget ran out, so clones may be missing; run again to go on");
            }
            options.report_with(engine, Findings::Scan(&analysis), &explanation)?;
            let share = analysis.duplication().percent();
            if let Some(limit) = self.fail_over.or(options.fail_over()).filter(|own| share > *own) {
                say(
                    "scd",
                    &format!("{share:.2}% of the lines are duplicated, which is over {limit}%"),
                );
                return Ok(Exit::Flagged);
            }
            let mut pairs = analysis
                .classes
                .iter()
                .filter(|class| class.is_finding())
                .flat_map(|class| &class.pairs);
            Ok(Exit::flagged_if(pairs.any(|pair| {
                !pair.delegates
                    && pair.accepted.is_none()
                    && failing.iter().any(|own| own.stops(pair.verdict))
            })))
        })
    }
}

/// The work tree, unless a revision is named.
pub fn snapshot(workspace: &Workspace, rev: Option<&str>, scope: &Scope) -> Result<Snapshot, Halt> {
    let Some(name) = rev else { return Ok(workspace.work_tree(scope, Engine::wants)?) };
    let git = workspace.git()?;
    let snapshot = git.snapshot(git.resolve(name)?, Engine::wants)?;
    scope.require_in([&snapshot])?;
    Ok(snapshot)
}
