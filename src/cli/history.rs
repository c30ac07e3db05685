//! `scd history`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use itertools::Itertools;

use super::compare::from_root;
use super::exit::Exit;
use super::notices::warn;
use super::options::{Options, scope};
use crate::engine::Engine;
use crate::error::{Error, Halt, Result};
use crate::evolution::{self, Lineage, Walk};
use crate::report::Findings;
use crate::source::{CommitId, Git, Scope, Workspace, split_range};

/// Follow clone classes through commits
#[derive(Args)]
#[command(
    after_help = "A run that is interrupted goes on where it stopped when it is started again.

Examples:
  scd history v1.0..main
  scd history -n 200 -- src/billing
  scd history --sample 20 --id tax.py::round_cents"
)]
pub struct History {
    /// A revision, or FROM..TO [default: HEAD]
    #[arg(value_name = "RANGE")]
    range: Option<String>,
    /// Look at the newest N commits only
    #[arg(long, short = 'n', value_name = "N")]
    max_count: Option<NonZeroUsize>,
    /// Look at N commits, spread evenly over the range
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..), conflicts_with = "all_parents")]
    sample: Option<u32>,
    /// Also walk the commits of merged branches
    #[arg(long)]
    all_parents: bool,
    /// Show only the lineages that this executable was ever in
    #[arg(long, value_name = "ID")]
    id: Option<String>,
    /// Look only at the code under these paths
    #[arg(last = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
}

impl History {
    pub fn run(&self, options: &Options) -> Result<Exit, Halt> {
        let workspace = Workspace::around(&[])?;
        let git = workspace.git()?;
        let walk = self.walk(self.commits(git)?, scope(&workspace, &self.paths));
        if !self.paths.is_empty() {
            let snapshots = walk.commits.iter().map(|&commit| git.snapshot(commit, Engine::wants));
            walk.scope.require_in(snapshots.flatten())?;
        }
        if git.is_shallow() && git.describe(walk.commits[0])?.parents.is_empty() {
            warn(
                "this clone is shallow, so its history starts late; `git fetch --unshallow` gets the rest",
            );
        }
        let id = self.id.as_ref().map(|id| from_root(&workspace, id));
        options.with_engine(workspace, |engine| {
            let mut history = evolution::history(engine, &walk, options.acceptances())?;
            if history.trend.len() < walk.commits.len() {
                let (done, all) = (history.trend.len(), walk.commits.len());
                warn(&format!(
                    "the time budget ran out after {done} of {all} commits; run again to go on"
                ));
            }
            if let Some(id) = &id {
                let mut all = [&mut history.lineages, &mut history.families, &mut history.blocks];
                all.iter_mut().for_each(|own| own.retain(|lineage| ever_held(lineage, id)));
                if all.iter().all(|own| own.is_empty()) {
                    warn(&format!(
                        "no executable with the id {id} was in a class, a family or a block in these commits"
                    ));
                }
            }
            options.report(engine, Findings::History(&history))?;
            Ok(Exit::Clean)
        })
    }

    fn commits(&self, git: &Git) -> Result<Vec<CommitId>> {
        let range = self.range.as_deref().unwrap_or("HEAD");
        let (base, tip) = match split_range(range) {
            Some((from, to)) => (Some(git.merge_base(from, to)?), git.resolve(to)?),
            None => (None, git.resolve(range)?),
        };
        let mut commits = git.commits(base, tip, self.all_parents)?;
        let older =
            commits.len().saturating_sub(self.max_count.map_or(usize::MAX, NonZeroUsize::get));
        commits.drain(..older);
        let Some(&oldest) = commits.first() else {
            return Err(Error::new(
                format!("{range} holds no commit"),
                "put the older revision first",
            ));
        };
        // Without the commit before the range, its first commit would seem to bring every class.
        commits.splice(..0, git.describe(oldest)?.parents.into_iter().take(1));
        Ok(commits)
    }

    fn walk(&self, all: Vec<CommitId>, scope: Scope) -> Walk {
        let wanted = self.sample.map_or(all.len(), |count| all.len().min(count as usize));
        let chosen =
            (0..wanted).map(|step| step * (all.len() - 1) / (wanted - 1).max(1)).collect_vec();
        let gaps = chosen.iter().tuple_windows().filter(|&(a, b)| a + 1 < *b);
        Walk {
            commits: chosen.iter().map(|&at| all[at]).collect(),
            skipped: gaps.map(|(&a, &b)| (all[b], all[a + 1..b].to_vec())).collect(),
            scope,
        }
    }
}

fn ever_held(lineage: &Lineage, typed: &str) -> bool {
    let mut ids =
        lineage.events.iter().flat_map(|event| event.members.iter().chain(&event.affected));
    lineage.id == typed || ids.any(|id| crate::value::ends_id(id, typed))
}
