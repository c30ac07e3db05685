//! Asks libgit2, for machines without the git program, such as small containers.

use parking_lot::{Mutex, MutexGuard};
use std::env;
use std::path::{Path, PathBuf};
use std::sync::Once;

use git2::{ErrorCode, Oid, Repository, RepositoryOpenFlags, Sort, StatusOptions};

use super::backend::{Backend, IndexEntry, Layout, damaged, untrusted};
use super::objects::ObjectId;
use crate::error::{Error, Result};

pub struct Library {
    pub layout: Layout,
    repository: Mutex<Repository>,
    index_file: Option<PathBuf>,
}

impl Library {
    pub fn discover(folder: &Path, is_submodule: bool) -> Result<Option<Library>> {
        static SETUP: Once = Once::new();
        // SAFETY: runs once, before any repository is opened.
        SETUP.call_once(|| _ = unsafe { git2::opts::set_extensions(&["partialclone"]) });
        let variable = |name| env::var_os(name).filter(|_| !is_submodule);
        let ceilings = variable("GIT_CEILING_DIRECTORIES").unwrap_or_default();
        let opened = match variable("GIT_DIR") {
            Some(_) => Repository::open_from_env(),
            None => Repository::open_ext(
                folder,
                RepositoryOpenFlags::empty(),
                env::split_paths(&ceilings),
            ),
        };
        let repository = match opened {
            Ok(repository) => repository,
            Err(error) if error.code() == ErrorCode::NotFound => return Ok(None),
            Err(error) if error.code() == ErrorCode::Owner => return Err(untrusted(folder)),
            Err(error) => return Err(needs_program("open the repository", &error)),
        };
        let root = repository.workdir().unwrap_or(repository.path());
        let root = root.canonicalize().unwrap_or_else(|_| root.into());
        let index_file = variable("GIT_INDEX_FILE").map(|file| root.join(file));
        let layout =
            Layout { root, common: repository.commondir().into(), is_bare: repository.is_bare() };
        Ok(Some(Library { layout, repository: Mutex::new(repository), index_file }))
    }

    fn repository(&self) -> MutexGuard<'_, Repository> {
        self.repository.lock()
    }
}

/// libgit2 reads neither reftable nor SHA-256, and no split or sparse index.
fn needs_program(action: &str, error: &git2::Error) -> Error {
    Error::new(
        format!("cannot {action} without the git program: {}", error.message()),
        "install git, and put it on the PATH",
    )
}

fn ours(id: Oid) -> ObjectId {
    ObjectId::from_bytes(id.as_bytes()).expect("libgit2's ids are those of git")
}

fn theirs(id: ObjectId) -> Result<Oid, git2::Error> {
    Oid::from_bytes(id.as_bytes())
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

fn optional<T>(action: &str, found: Result<T, git2::Error>) -> Result<Option<T>> {
    match found {
        Err(error) if error.code() == ErrorCode::NotFound => Ok(None),
        found => found.map(Some).map_err(|error| damaged(action, error.message())),
    }
}

impl Backend for Library {
    fn object(&self, id: ObjectId) -> Result<Option<Vec<u8>>> {
        let repository = self.repository();
        let read = || Ok(repository.odb()?.read(theirs(id)?)?.data().to_vec());
        optional("read an object", read())
    }

    fn resolve(&self, name: &str) -> Option<ObjectId> {
        Some(ours(self.repository().revparse_single(name).ok()?.peel_to_commit().ok()?.id()))
    }

    fn merge_base(&self, a: ObjectId, b: ObjectId) -> Result<Option<ObjectId>> {
        let find = || self.repository().merge_base(theirs(a)?, theirs(b)?).map(ours);
        optional("find the merge base", find())
    }

    fn walk(&self, tip: ObjectId, hidden: &[ObjectId], all_parents: bool) -> Result<Vec<ObjectId>> {
        let repository = self.repository();
        let list = || {
            let mut walk = repository.revwalk()?;
            walk.set_sorting(Sort::TOPOLOGICAL | Sort::REVERSE)?;
            if !all_parents {
                walk.simplify_first_parent()?;
            }
            walk.push(theirs(tip)?)?;
            hidden.iter().try_for_each(|&id| walk.hide(theirs(id)?))?;
            walk.map(|id| id.map(ours)).collect::<Result<Vec<_>, _>>()
        };
        list().map_err(|error| damaged("walk the history", error.message()))
    }

    fn branches(&self) -> Result<Vec<(String, ObjectId)>> {
        let repository = self.repository();
        let all = repository.branches(None);
        let all = all.map_err(|error| damaged("list the branches", error.message()))?;
        let tips = all.flatten().filter_map(|(branch, _)| {
            Some((text(branch.get().name_bytes()), ours(branch.get().peel_to_commit().ok()?.id())))
        });
        Ok(tips.collect())
    }

    fn reflog(&self) -> Result<Vec<(String, ObjectId)>> {
        let mut all = Vec::new();
        for name in self.branches()?.into_iter().map(|(name, _)| name).chain(["HEAD".into()]) {
            let log = self.repository().reflog(&name);
            let log = log.map_err(|error| damaged("read the reflog", error.message()))?;
            all.extend(log.iter().map(|entry| {
                (text(entry.message_bytes().unwrap_or_default()), ours(entry.id_new()))
            }));
        }
        Ok(all)
    }

    fn index(&self) -> Result<Vec<(String, IndexEntry)>> {
        let index = match &self.index_file {
            Some(file) => git2::Index::open(file),
            None => {
                self.repository().index().and_then(|mut index| index.read(false).map(|()| index))
            }
        };
        let entry = |entry: git2::IndexEntry| {
            let skipped = git2::IndexEntryExtendedFlag::SKIP_WORKTREE.bits();
            let is_skipped = entry.flags_extended & skipped != 0;
            (text(&entry.path), IndexEntry { mode: entry.mode, id: ours(entry.id), is_skipped })
        };
        let index = index.map_err(|error| needs_program("read the index", &error))?;
        Ok(index.iter().map(entry).collect())
    }

    fn ignored(&self) -> Result<Vec<String>> {
        let mut options = StatusOptions::new();
        options.include_ignored(true).include_untracked(true).recurse_untracked_dirs(true);
        let repository = self.repository();
        let all = repository.statuses(Some(options.exclude_submodules(true)));
        let all = all.map_err(|error| needs_program("apply the ignore rules", &error))?;
        let ignored = all.iter().filter(|entry| entry.status().is_ignored());
        Ok(ignored.map(|entry| text(entry.path_bytes())).collect())
    }

    fn settings(&self) -> Vec<(String, String)> {
        let mut settings = Vec::new();
        let _ = self.repository().config().and_then(|config| {
            config.entries(None)?.for_each(|entry| {
                let value =
                    if entry.has_value() { text(entry.value_bytes()) } else { "true".into() };
                settings.push((text(entry.name_bytes()), value));
            })
        });
        settings
    }
}
