//! Names, ranges and ancestry of commits.

use std::collections::HashSet;
use std::fs;

use itertools::Itertools;

use super::Git;
use super::objects::{CommitId, CommitObject, ObjectId, parse_commit};
use crate::error::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Commit {
    pub id: CommitId,
    pub parents: Vec<CommitId>,
    /// The author's own calendar day.
    pub date: String,
    pub author: String,
    pub subject: String,
}

/// Splits `A..B` or `A...B`. A side that is left out is `HEAD`, as in git.
pub fn split_range(range: &str) -> Option<(&str, &str)> {
    let (from, to) = range.split_once("...").or_else(|| range.split_once(".."))?;
    Some([from, to].map(|name| if name.is_empty() { "HEAD" } else { name }).into())
}

/// Git logs a new commit by its first line, as in `rebase (pick): Add the tax`, or as a merge.
fn makes_commit(reason: &str, subject: &str) -> bool {
    let detail = reason.split_once(": ").map_or("", |(_, detail)| detail);
    // A subject may go on in further lines, and the log folds white space.
    let subject = subject.split_whitespace().join(" ");
    detail.starts_with("Merge made by") || (!detail.is_empty() && subject.starts_with(detail))
}

impl Git {
    /// The commit that a branch, tag or other revision names.
    pub fn resolve(&self, name: &str) -> Result<CommitId> {
        self.backend.resolve(name).map(CommitId).ok_or_else(|| self.unknown(name))
    }

    pub fn merge_base(&self, a: &str, b: &str) -> Result<CommitId> {
        match self.backend.merge_base(self.resolve(a)?.0, self.resolve(b)?.0)? {
            Some(base) => Ok(CommitId(base)),
            None if self.is_shallow() => Err(Error::new(
                format!("this shallow clone does not reach the commit where {a} and {b} part"),
                format!("run `git fetch --unshallow {}`", self.main_remote()),
            )),
            None => Err(Error::new(
                format!("{a} and {b} have unrelated histories"),
                "name a base that the branch grew from, or use `scd scan --rev` on each",
            )),
        }
    }

    /// `None` if git cannot tell, as at the end of a shallow clone.
    pub fn last_change(&self, tip: CommitId, path: &str, lines: [u32; 2]) -> Option<CommitId> {
        let found = self.backend.last_change(tip.0, path, lines).map(CommitId);
        found.filter(|id| !self.shallow_ends().contains(&id.to_string()))
    }

    /// By ancestry, or else by the day.
    pub fn is_later(&self, a: CommitId, b: CommitId) -> bool {
        let base = self.backend.merge_base(a.0, b.0).ok().flatten();
        let date = |id| self.describe(id).map(|own| own.date).ok();
        base == Some(b.0) || (base != Some(a.0) && date(a) > date(b))
    }

    /// The head, and the tips of local and remote branches.
    pub fn tips(&self) -> HashSet<CommitId> {
        let branches = self.backend.branches().into_iter().flatten().map(|(_, tip)| tip);
        branches.chain(self.backend.resolve("HEAD")).map(CommitId).collect()
    }

    pub fn is_shallow(&self) -> bool {
        !self.shallow_ends().is_empty()
    }

    /// The commits whose parents a shallow clone lacks, one on each line.
    fn shallow_ends(&self) -> String {
        fs::read_to_string(self.common_folder().join("shallow")).unwrap_or_default()
    }

    pub(super) fn commit(&self, id: CommitId) -> Result<CommitObject> {
        self.parsed(id.0, &format!("commit {}", id.short()), parse_commit)
    }

    pub fn describe(&self, id: CommitId) -> Result<Commit> {
        let CommitObject { mut parents, author, date, subject, .. } = self.commit(id)?;
        if self.shallow_ends().contains(&id.to_string()) {
            parents.clear();
        }
        let parents = parents.into_iter().map(CommitId).collect();
        Ok(Commit { id, parents, date, author, subject })
    }

    /// The commits that `tip` has and `base` lacks, parents before children.
    pub fn commits(
        &self,
        base: Option<CommitId>,
        tip: CommitId,
        all_parents: bool,
    ) -> Result<Vec<CommitId>> {
        let ids = self.backend.walk(tip.0, base.map(|base| base.0).as_slice(), all_parents)?;
        Ok(ids.into_iter().map(CommitId).collect())
    }

    /// The newest published commits that `tip` builds on, or `None` if `tip` is published
    /// itself. `remote_tip` is what the push replaces; the remote has that in any case.
    pub fn published_bases(
        &self,
        tip: CommitId,
        remote_tip: Option<CommitId>,
    ) -> Result<Option<Vec<CommitId>>> {
        let mut published = self.published(tip)?;
        published.extend(remote_tip.map(|known| known.0));
        let fresh = self.backend.walk(tip.0, &published, true)?;
        let mut seen: HashSet<_> = fresh.iter().copied().map(CommitId).collect();
        let mut bases = Vec::new();
        for &id in fresh.iter().rev() {
            let parents = self.describe(CommitId(id))?.parents;
            bases.extend(parents.into_iter().filter(|parent| seen.insert(*parent)));
        }
        bases.extend(remote_tip.filter(|known| seen.insert(*known)));
        let is_older = |base: &CommitId| {
            let mut others = bases.iter().filter(|other| *other != base);
            others.any(|other| self.backend.merge_base(other.0, base.0) == Ok(Some(base.0)))
        };
        let newest = bases.iter().filter(|base| !is_older(base)).copied();
        Ok((!fresh.is_empty()).then(|| newest.collect()))
    }

    /// A bare clone keeps the remote's branches as its own. Without the commits that were made
    /// here, those that are not being pushed are the best record of what the remote has.
    fn published(&self, pushed: CommitId) -> Result<Vec<ObjectId>> {
        let (remote, local): (Vec<_>, Vec<_>) = self
            .backend
            .branches()?
            .into_iter()
            .partition(|own| own.0.starts_with("refs/remotes/"));
        let mut tips: Vec<_> = remote.into_iter().map(|(_, tip)| tip).collect();
        let is_tracked =
            |remote: &&str| self.settings().contains_key(&format!("remote.{remote}.fetch"));
        let remotes = self.remotes();
        if remotes.is_empty() || remotes.iter().any(is_tracked) {
            return Ok(tips);
        }
        let is_beyond = |tip| self.backend.merge_base(tip, pushed.0) == Ok(Some(pushed.0));
        let reasons =
            self.backend.reflog()?.into_iter().map(|(why, id)| (id, why)).into_group_map();
        let (mut open, mut seen) =
            (local.into_iter().map(|own| own.1).collect_vec(), HashSet::new());
        while let Some(id) = open.pop() {
            let Commit { subject, parents, .. } = self.describe(CommitId(id))?;
            if reasons.get(&id).into_iter().flatten().any(|why| makes_commit(why, &subject)) {
                open.extend(parents.iter().map(|parent| parent.0).filter(|id| seen.insert(*id)));
            } else if !is_beyond(id) {
                tips.push(id);
            }
        }
        Ok(tips)
    }

    fn main_remote(&self) -> &str {
        let all = self.remotes();
        all.get("origin").or(all.first()).copied().unwrap_or("origin")
    }

    fn unknown(&self, name: &str) -> Error {
        let remote = self.main_remote();
        let branch = name.strip_prefix(&format!("{remote}/")).unwrap_or(name);
        let is_branch_name = git2::Reference::is_valid_name(&format!("refs/heads/{branch}"));
        let hint = if self.tips().is_empty() {
            "make a first commit; `scd scan` looks at the work tree".to_string()
        } else if self.backend.resolve(&format!("{remote}/{name}")).is_some() {
            format!("there is no such local branch; try {remote}/{name}")
        } else if self.is_shallow() && !is_branch_name {
            format!("this clone is shallow; run `git fetch --unshallow {remote}`")
        } else if is_branch_name && !self.remotes().is_empty() {
            let depth = if self.is_shallow() { " --unshallow" } else { "" };
            format!(
                "check the name, or run `git fetch{depth} {remote} {branch}:refs/remotes/{remote}/{branch}` and use {remote}/{branch}"
            )
        } else {
            "check the name with `git log --oneline --all`".to_string()
        };
        Error::new(format!("unknown revision {name}"), hint)
    }
}
