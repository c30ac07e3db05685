//! What scd asks of git. The git program answers, or libgit2 where that program is not installed.

use std::path::PathBuf;

use super::objects::ObjectId;
use crate::error::{Error, Result};

/// Where a repository lies. All paths are absolute.
#[derive(Clone, Debug)]
pub struct Layout {
    /// The top of the work tree, or the repository itself if it is bare.
    pub root: PathBuf,
    /// What the work trees of one repository share.
    pub common: PathBuf,
    pub is_bare: bool,
}

#[derive(Clone, Debug)]
pub struct IndexEntry {
    pub mode: u32,
    pub id: ObjectId,
    /// A sparse checkout leaves it out of the work tree, where it counts as unchanged.
    pub is_skipped: bool,
}

pub trait Backend: Send + Sync {
    /// `None` if the repository lacks the object. Nothing is fetched.
    fn object(&self, id: ObjectId) -> Result<Option<Vec<u8>>>;

    /// The commit that a revision names.
    fn resolve(&self, name: &str) -> Option<ObjectId>;

    fn merge_base(&self, a: ObjectId, b: ObjectId) -> Result<Option<ObjectId>>;

    /// What `tip` reaches and none of `hidden` does, parents before children.
    fn walk(&self, tip: ObjectId, hidden: &[ObjectId], all_parents: bool) -> Result<Vec<ObjectId>>;

    /// The latest commit from `tip` on that changed these lines. libgit2 cannot follow lines.
    fn last_change(&self, _tip: ObjectId, _path: &str, _lines: [u32; 2]) -> Option<ObjectId> {
        None
    }

    /// Local and remote branches, by their full names.
    fn branches(&self) -> Result<Vec<(String, ObjectId)>>;

    /// Each commit that a branch or a head was moved to here, with the reason that git logged.
    fn reflog(&self) -> Result<Vec<(String, ObjectId)>>;

    /// Honours `GIT_INDEX_FILE`, through which `git commit -a` hands its hooks a temporary index.
    fn index(&self) -> Result<Vec<(String, IndexEntry)>>;

    /// The untracked files and folders that some ignore rule matches.
    fn ignored(&self) -> Result<Vec<String>>;

    /// Keys and values. Of two with one key, the later one holds.
    fn settings(&self) -> Vec<(String, String)>;
}

pub fn damaged(action: &str, cause: &str) -> Error {
    Error::new(
        format!("cannot {action}: {cause}"),
        "check that `git status` and `git fsck` work here",
    )
}

pub fn untrusted(folder: &std::path::Path) -> Error {
    Error::new(
        format!("the repository at {} belongs to another user", folder.display()),
        "if you trust it, add its top folder with `git config --global --add safe.directory FOLDER`",
    )
}
