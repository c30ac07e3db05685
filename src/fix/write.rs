//! Changes all files of a patch or none. Each is replaced in one step, and a journal lets the next run
//! undo a write that was cut short.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use super::patch::FileChange;
use crate::error::{Error, Result};
use crate::source::Workspace;
use crate::value::Digest;

/// Work trees of one repository share a store, so each has a journal of its own.
fn journal(workspace: &Workspace) -> Option<PathBuf> {
    let root = Digest::of_bytes(workspace.root.as_os_str().as_encoded_bytes());
    Some(workspace.store_folder()?.join(format!("fix-{root}.journal")))
}

/// Keeps a second run from taking a write that is under way for one that was cut short.
fn lock(workspace: &Workspace) -> io::Result<File> {
    File::open(&workspace.root).and_then(|root| root.lock().map(|()| root))
}

/// Beside its target, so that a rename can put it there.
fn draft_of(target: &Path) -> PathBuf {
    target.with_file_name(format!(".scd-fix-{}", target.file_name().unwrap_or_default().display()))
}

fn draft(target: &Path, content: &[u8], usual_mode: u32) -> io::Result<()> {
    let mode = fs::metadata(target).map_or(usual_mode, |own| own.permissions().mode());
    let _ = fs::remove_file(draft_of(target));
    let mut file = File::create_new(draft_of(target))?;
    file.set_permissions(Permissions::from_mode(mode))?;
    file.write_all(content)?;
    file.sync_all()
}

fn replace(target: &Path, content: &[u8]) -> io::Result<()> {
    draft(target, content, 0o600).and_then(|()| fs::rename(draft_of(target), target))
}

pub fn write(workspace: &Workspace, changes: &[FileChange]) -> Result<()> {
    let failure = |error: io::Error| {
        Error::new(
            format!("cannot write the patch: {error}"),
            "no file was changed; mend that, and try again",
        )
    };
    let journal = journal(workspace).ok_or_else(|| {
        Error::new("there is no folder for a journal", "set HOME, or apply the patch with git")
    })?;
    let place = |change: &FileChange| workspace.root.join(&change.path);
    let _lock = lock(workspace).map_err(failure)?;
    let saved = postcard::to_stdvec(changes).map_err(io::Error::other).map_err(failure)?;
    fs::create_dir_all(journal.parent().unwrap_or(&journal))
        .and_then(|()| replace(&journal, &saved))
        .map_err(failure)?;

    let is_link = |path: &Path| {
        path.ancestors().take_while(|own| *own != workspace.root).any(Path::is_symlink)
    };
    let is_stale = |own: &&FileChange| fs::read(place(own)).ok() != own.old || is_link(&place(own));
    let ready = changes
        .iter()
        .try_for_each(|own| draft(&place(own), &own.new, 0o644))
        .map_err(failure)
        .and_then(|()| {
            let cause = changes
                .iter()
                .find(is_stale)
                .map(|own| format!("{} has changed since scd read it, or is a link", own.path));
            cause.map_or(Ok(()), |cause| {
                Err(Error::new(cause, "no file was changed; run `scd fix` again"))
            })
        });
    if ready.is_err() {
        changes.iter().for_each(|own| _ = fs::remove_file(draft_of(&place(own))));
        let _ = fs::remove_file(&journal);
        return ready;
    }
    // Code arrives in its new home before it leaves the old one.
    let mut order: Vec<_> = changes.iter().collect();
    order.sort_by_key(|own| (own.old.is_some(), own.lines_removed()));
    match order.into_iter().try_for_each(|own| fs::rename(draft_of(&place(own)), place(own))) {
        Ok(()) => fs::remove_file(&journal).map_err(failure),
        Err(error) => undo(workspace, &journal).and(Err(failure(error))),
    }
}

/// Undoes a write that did not come to its end, and tells whether there was one.
pub fn recover(workspace: &Workspace) -> Result<bool> {
    let _lock = lock(workspace);
    journal(workspace).filter(|own| own.exists()).map_or(Ok(false), |own| undo(workspace, &own))
}

fn undo(workspace: &Workspace, journal: &Path) -> Result<bool> {
    let stuck = |cause: String| {
        let hint = format!(
            "check your files with `git diff`, then delete {}, which holds their old text",
            journal.display()
        );
        Error::new(format!("an earlier `scd fix --write` was cut short, and {cause}"), hint)
    };
    let changes = fs::read(journal)
        .ok()
        .and_then(|bytes| postcard::from_bytes::<Vec<FileChange>>(&bytes).ok());
    let changes = changes.ok_or_else(|| stuck("its journal cannot be read".into()))?;
    let place = |change: &FileChange| workspace.root.join(&change.path);
    changes.iter().for_each(|own| _ = fs::remove_file(draft_of(&place(own))));
    let (written, others): (Vec<_>, Vec<_>) =
        changes.iter().partition(|own| fs::read(place(own)).is_ok_and(|found| found == own.new));
    if let Some(change) =
        others.iter().find(|own| !written.is_empty() && fs::read(place(own)).ok() != own.old)
    {
        return Err(stuck(format!("{} has changed since", change.path)));
    }
    for change in written.iter().filter(|_| !others.is_empty()) {
        let undone = change
            .old
            .as_ref()
            .map_or_else(|| fs::remove_file(place(change)), |old| replace(&place(change), old));
        undone.map_err(|error| stuck(format!("{} cannot be put back: {error}", change.path)))?;
    }
    fs::remove_file(journal).map_err(|error| stuck(error.to_string()))?;
    Ok(!others.is_empty())
}
