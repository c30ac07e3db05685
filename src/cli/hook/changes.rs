//! Changes to files that are all taken back if the command fails.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// What was at a path.
enum Earlier {
    Nothing,
    NoFolder,
    File(Vec<u8>, Permissions),
    Link(PathBuf),
}

#[derive(Default)]
pub struct Changes(Vec<(PathBuf, Earlier)>);

impl Changes {
    pub fn all_or_none<T>(work: impl FnOnce(&mut Changes) -> Result<T>) -> Result<T> {
        let mut changes = Changes::default();
        work(&mut changes).inspect_err(|_| {
            changes.0.iter().rev().for_each(|(path, earlier)| _ = restore(path, earlier))
        })
    }

    /// `mode` is for a new file.
    pub fn write(&mut self, file: &Path, content: impl AsRef<[u8]>, mode: u32) -> Result<()> {
        let missing: Vec<_> = file.ancestors().skip(1).take_while(|one| !one.exists()).collect();
        self.0.extend(missing.iter().rev().map(|folder| (folder.into(), Earlier::NoFolder)));
        let known = file.metadata().map(|facts| facts.permissions());
        let permissions = known.unwrap_or(Permissions::from_mode(mode));
        self.change(&[file], || replace(file, content.as_ref(), permissions))
    }

    pub fn rename(&mut self, from: &Path, to: &Path) -> Result<()> {
        self.change(&[from, to], || fs::rename(from, to))
    }

    pub fn remove(&mut self, file: &Path) -> Result<()> {
        self.change(&[file], || fs::remove_file(file))
    }

    fn change(&mut self, files: &[&Path], work: impl FnOnce() -> io::Result<()>) -> Result<()> {
        let noted = files.iter().try_for_each(|&file| {
            self.0.push((file.into(), current(file)?));
            Ok(())
        });
        noted.and_then(|()| work()).map_err(|error| cannot_change(files[0], &error))
    }
}

pub fn cannot_change(file: &Path, error: &io::Error) -> Error {
    Error::new(
        format!("cannot change {}: {error}", file.display()),
        "check its folder's permissions, and `git config core.hooksPath`",
    )
}

fn current(file: &Path) -> io::Result<Earlier> {
    Ok(match file.symlink_metadata() {
        Err(_) => Earlier::Nothing,
        Ok(facts) if facts.is_symlink() => Earlier::Link(fs::read_link(file)?),
        Ok(facts) => Earlier::File(fs::read(file)?, facts.permissions()),
    })
}

fn restore(path: &Path, earlier: &Earlier) -> io::Result<()> {
    match earlier {
        Earlier::Nothing => fs::remove_file(path),
        Earlier::NoFolder => fs::remove_dir(path),
        Earlier::File(content, permissions) => replace(path, content, permissions.clone()),
        Earlier::Link(target) => {
            let _ = fs::remove_file(path);
            symlink(target, path)
        }
    }
}

/// In one step.
fn replace(file: &Path, content: &[u8], permissions: Permissions) -> io::Result<()> {
    let folder = file.parent().unwrap_or(file);
    fs::create_dir_all(folder)?;
    let mut draft = tempfile::NamedTempFile::new_in(folder)?;
    draft.write_all(content)?;
    draft.as_file().set_permissions(permissions)?;
    draft.persist(file).map(drop).map_err(|failure| failure.error)
}
