//! Names, ranges and ancestry of commits.

use std::collections::HashSet;
use std::path::PathBuf;

use git2::{ErrorCode, Oid, Repository, Sort};

use super::git::{CommitId, Git, damaged, remotes};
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

impl Git {
    /// The commit that a branch, tag or other revision names.
    pub fn resolve(&self, name: &str) -> Result<CommitId> {
        let repository = self.repository();
        let commit = repository.revparse_single(name).and_then(|object| object.peel_to_commit());
        commit
            .map(|commit| CommitId(commit.id()))
            .map_err(|error| unknown(&repository, name, &error))
    }

    pub fn merge_base(&self, a: &str, b: &str) -> Result<CommitId> {
        let (ours, theirs) = (self.resolve(a)?, self.resolve(b)?);
        let repository = self.repository();
        repository.merge_base(ours.0, theirs.0).map(CommitId).map_err(|error| match error.code() {
            ErrorCode::NotFound if repository.is_shallow() => Error::new(
                format!("this shallow clone does not reach the commit where {a} and {b} part"),
                format!("run `git fetch --unshallow {}`", main_remote(&repository)),
            ),
            ErrorCode::NotFound => Error::new(
                format!("{a} and {b} have unrelated histories"),
                "name a base that the branch grew from, or use `scd scan --rev` on each",
            ),
            _ => damaged("find the merge base", &error),
        })
    }

    /// The head, and the tips of local and remote branches.
    pub fn tips(&self) -> Vec<CommitId> {
        let repository = self.repository();
        let branches = repository
            .branches(None)
            .into_iter()
            .flatten()
            .flatten()
            .map(|(branch, _)| branch.into_reference());
        let tips: HashSet<_> = branches
            .chain(repository.head())
            .filter_map(|tip| Some(CommitId(tip.peel_to_commit().ok()?.id())))
            .collect();
        tips.into_iter().collect()
    }

    pub fn is_shallow(&self) -> bool {
        self.repository().is_shallow()
    }

    pub fn describe(&self, id: CommitId) -> Result<Commit> {
        let repository = self.repository();
        let commit = repository.find_commit(id.0).map_err(|e| damaged("read a commit", &e))?;
        let (author, text) = (commit.author(), |bytes| String::from_utf8_lossy(bytes).into_owned());
        let local = author.when().seconds() + i64::from(author.when().offset_minutes()) * 60;
        let date = jiff::Timestamp::from_second(local).map(|time| time.strftime("%F").to_string());
        Ok(Commit {
            id,
            parents: commit.parent_ids().map(CommitId).collect(),
            date: date.unwrap_or_default(),
            author: text(author.name_bytes()),
            subject: text(commit.summary_bytes().unwrap_or_default()),
        })
    }

    /// The commits that `tip` has and `base` lacks, parents before children.
    pub fn commits(
        &self,
        base: Option<CommitId>,
        tip: CommitId,
        all_parents: bool,
    ) -> Result<Vec<CommitId>> {
        let repository = self.repository();
        let list = || {
            let mut walk = repository.revwalk()?;
            walk.set_sorting(Sort::TOPOLOGICAL | Sort::REVERSE)?;
            if !all_parents {
                walk.simplify_first_parent()?;
            }
            walk.push(tip.0)?;
            base.iter().try_for_each(|base| walk.hide(base.0))?;
            walk.map(|id| id.map(CommitId)).collect::<Result<Vec<_>, _>>()
        };
        list().map_err(|error| damaged("walk the history", &error))
    }

    /// The newest published commits that `tip` builds on, or `None` if `tip` is published
    /// itself. `remote_tip` is what the push replaces; the remote has that in any case.
    pub fn published_bases(
        &self,
        tip: CommitId,
        remote_tip: Option<CommitId>,
    ) -> Result<Option<Vec<CommitId>>> {
        let repository = self.repository();
        let find = || {
            let mut walk = repository.revwalk()?;
            walk.push(tip.0)?;
            walk.hide_glob("refs/remotes/*")?;
            remote_tip.iter().try_for_each(|known| walk.hide(known.0))?;
            let fresh: Vec<Oid> = walk.collect::<Result<_, _>>()?;
            let mut seen: HashSet<Oid> = fresh.iter().copied().collect();
            let mut bases = Vec::new();
            for id in &fresh {
                bases.extend(repository.find_commit(*id)?.parent_ids().filter(|p| seen.insert(*p)));
            }
            bases.extend(remote_tip.map(|known| known.0).filter(|known| seen.insert(*known)));
            let is_older = |base: &Oid| {
                bases.iter().any(|other| repository.graph_descendant_of(*other, *base) == Ok(true))
            };
            let newest = bases.iter().filter(|base| !is_older(base)).map(|base| CommitId(*base));
            Ok((!fresh.is_empty()).then(|| newest.collect()))
        };
        find().map_err(|error: git2::Error| damaged("walk the history", &error))
    }

    /// Where git looks for hooks.
    pub fn hooks_folder(&self) -> PathBuf {
        let configured = self.repository().config().and_then(|all| all.get_path("core.hooksPath"));
        configured
            .map_or_else(|_| self.common_folder().join("hooks"), |path| self.root().join(path))
    }
}

fn main_remote(repository: &Repository) -> String {
    let all = remotes(repository);
    all.iter().find(|name| *name == "origin").or(all.first()).map_or("origin".into(), Clone::clone)
}

fn unknown(repository: &Repository, name: &str, error: &git2::Error) -> Error {
    let remote = main_remote(repository);
    let branch = name.strip_prefix(&format!("{remote}/")).unwrap_or(name);
    let is_branch_name = git2::Reference::is_valid_name(&format!("refs/heads/{branch}"));
    let hint = if repository.is_empty() == Ok(true) {
        "make a first commit; `scd scan` looks at the work tree".to_string()
    } else if repository.revparse_single(&format!("{remote}/{name}")).is_ok() {
        format!("there is no such local branch; try {remote}/{name}")
    } else if repository.is_shallow() && !is_branch_name {
        format!("this clone is shallow; run `git fetch --unshallow {remote}`")
    } else if is_branch_name && !remotes(repository).is_empty() {
        let depth = if repository.is_shallow() { " --unshallow" } else { "" };
        format!(
            "check the name, or run `git fetch{depth} {remote} {branch}:refs/remotes/{remote}/{branch}` and use {remote}/{branch}"
        )
    } else {
        "check the name with `git log --oneline --all`".to_string()
    };
    match error.code() {
        ErrorCode::NotFound | ErrorCode::UnbornBranch => {
            Error::new(format!("unknown revision {name}"), hint)
        }
        _ => Error::new(format!("{name} does not name a commit: {}", error.message()), hint),
    }
}
