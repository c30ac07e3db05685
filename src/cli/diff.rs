//! `scd diff`.

use std::path::PathBuf;

use clap::Args;

use super::exit::Exit;
use super::notices::warn;
use super::options::{Options, scope};
use crate::engine::Engine;
use crate::error::{Error, Halt, Result};
use crate::evolution::{Review, review};
use crate::findings::{Explanation, Gate};
use crate::fix::preview;
use crate::report::{Findings, Format};
use crate::source::{Scope, Snapshot, Workspace, split_range};

/// Review a branch: new clones, changed behaviour, and copies left behind
#[derive(Args)]
#[command(after_help = "Examples:
  scd diff main..feature                 the branch, from where it left main
  scd diff main                          the work tree, from where it left main
  scd diff --staged                      what the next commit would hold
  scd diff main --fail-on clone,changed  also exit with 1 if an edit changes behaviour")]
pub struct Diff {
    /// BASE..HEAD for a branch, or BASE for the work tree [default: HEAD]
    #[arg(value_name = "RANGE")]
    range: Option<String>,
    /// Review the index instead of the work tree
    #[arg(long, visible_alias = "cached")]
    staged: bool,
    /// Review only the changes under these paths
    #[arg(last = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
}

impl Diff {
    pub fn of(range: Option<String>) -> Diff {
        Diff { range, staged: false, paths: Vec::new() }
    }

    pub fn run(&self, options: &Options) -> Result<Exit, Halt> {
        options.with_engine(Workspace::around(&[])?, |engine| self.answer(options, engine))
    }

    pub fn answer(&self, options: &Options, engine: &mut Engine) -> Result<Exit, Halt> {
        let workspace = engine.workspace();
        let (base, head) = self.snapshots(&workspace)?;
        let scope = scope(&workspace, &self.paths);
        scope.require_in([&base, &head])?;
        let accepted = options.acceptances_at(&workspace, head.origin);
        let mut review = review(engine, base, head, &scope)?;
        review.accept(&accepted);
        report(options, engine, &review)
    }

    pub fn snapshots(&self, workspace: &Workspace) -> Result<(Snapshot, Snapshot)> {
        let git = workspace.git()?;
        let at = |commit| git.snapshot(commit, Engine::wants);
        let base = match self.range.as_deref().map(|range| (range, split_range(range))) {
            Some((range, Some(_))) if self.staged => {
                let cause = format!("--staged reviews the index, so it cannot review {range}");
                return Err(Error::new(cause, "give only a base, or leave --staged out"));
            }
            Some((_, Some((base, head)))) => {
                return Ok((at(git.merge_base(base, head)?)?, at(git.resolve(head)?)?));
            }
            Some((base, None)) => at(git.merge_base(base, "HEAD")?)?,
            // Before the first commit, everything is new.
            None => git.resolve("HEAD").map_or(Ok(Snapshot::default()), at)?,
        };
        let head = match self.staged {
            true => git.staged(Engine::wants)?,
            false => workspace.work_tree(&Scope::default(), Engine::wants)?,
        };
        Ok((base, head))
    }
}

pub fn report(options: &Options, engine: &mut Engine, review: &Review) -> Result<Exit, Halt> {
    options.warn_of_problems(&review.analysis);
    if review.is_late {
        warn("the time budget ran out, so the review is incomplete; finished work is kept");
    }
    let (mut explanation, [old, new]) = (Explanation::default(), &review.inventories);
    for (inventories, pairs) in
        [([old, old], &review.gone), ([new, new], &review.new), ([old, new], &review.changed)]
            .into_iter()
            .filter(|_| options.format == Format::Html)
    {
        engine.document(&mut explanation, inventories, pairs, None)?;
    }
    let open: Vec<_> = review.analysis.findings().filter(|own| own.is_open()).collect();
    if options.format == Format::Markdown && !open.is_empty() {
        explanation.fixes = preview(engine, new, &review.analysis, &open)?;
    }
    options.report_with(engine, Findings::Review(review), &explanation)?;
    Ok(Exit::flagged_if(gates(options).iter().any(|own| review.fails(*own))))
}

pub fn gates(options: &Options) -> &[Gate] {
    options.failing().unwrap_or(&[Gate::Clone])
}
