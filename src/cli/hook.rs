//! `scd hook install` and `uninstall`.

use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use clap::Subcommand;

use super::Exit;
use super::options::Options;
use super::pre_push::PrePush;
use crate::error::{Error, Halt, Result};
use crate::report::plain;
use crate::source::Workspace;

const SCRIPT: &str = include_str!("../../hooks/pre-push");
const MARK: &str = "# scd pre-push hook.";
/// The script runs the hook that it finds under this name.
const EARLIER: &str = "pre-push.before-scd";

/// Stop pushes that bring a new clone
#[derive(Subcommand)]
pub enum Hook {
    /// Add the pre-push hook, keeping any that is there. It remembers --fail-on and --budget
    Install,
    /// Remove the hook, and restore the one that was there before
    Uninstall,
    PrePush(PrePush),
}

impl Hook {
    pub fn run(&self, options: &Options) -> Result<Exit, Halt> {
        let folder = || Workspace::around(&[])?.git().map(|git| git.hooks_folder());
        let message = match self {
            Hook::PrePush(hook) => return Ok(hook.run(options)),
            Hook::Install => install(&folder()?, options)?,
            Hook::Uninstall => uninstall(&folder()?)?,
        };
        let _ = writeln!(io::stdout(), "{}", plain(&message));
        Ok(Exit::Clean)
    }
}

fn is_ours(hook: &Path) -> bool {
    fs::read_to_string(hook).is_ok_and(|script| script.contains(MARK))
}

/// A link that leads nowhere is someone's hook too.
fn is_there(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

fn install(folder: &Path, options: &Options) -> Result<String> {
    let (hook, earlier) = (folder.join("pre-push"), folder.join(EARLIER));
    let displaces = is_there(&hook) && !is_ours(&hook);
    if displaces && is_there(&earlier) {
        return Err(Error::new(
            format!(
                "both {} and {} are hooks that scd did not write",
                hook.display(),
                earlier.display()
            ),
            "merge the two into pre-push, then install again",
        ));
    }
    let write = || {
        fs::create_dir_all(folder)?;
        let mut draft = tempfile::NamedTempFile::new_in(folder)?;
        draft.write_all(script(options).as_bytes())?;
        draft.as_file().set_permissions(fs::Permissions::from_mode(0o755))?;
        if displaces {
            fs::rename(&hook, &earlier)?;
        }
        draft.persist(&hook).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|error| unwritable(folder, &error))?;
    let kept = if displaces {
        format!(" The hook that was there runs first, as {EARLIER}.")
    } else {
        String::new()
    };
    Ok(format!("Installed {}.{kept}", hook.display()))
}

/// Graphical git clients run hooks with a short PATH, so the script names this very program.
fn script(options: &Options) -> String {
    let program = std::env::current_exe().ok().and_then(|path| path.to_str().map(String::from));
    let program = program.unwrap_or_else(|| "scd".into()).replace('\'', r"'\''");
    let verdicts = |listed: &Vec<_>| {
        listed.iter().copied().map(crate::detect::Verdict::name).collect::<Vec<_>>()
    };
    let fail_on =
        options.fail_on.iter().map(|listed| format!("--fail-on={}", verdicts(listed).join(",")));
    let budget = options.budget.iter().map(|budget| format!("--budget={}", budget.as_secs_f64()));
    let unconfined = options.no_sandbox.then(|| "--no-sandbox".to_string());
    let flags: Vec<_> = fail_on.chain(budget).chain(unconfined).collect();
    SCRIPT.replacen(
        "scd=scd\noptions=\n",
        &format!("scd='{program}'\noptions='{}'\n", flags.join(" ")),
        1,
    )
}

fn uninstall(folder: &Path) -> Result<String> {
    let (hook, earlier) = (folder.join("pre-push"), folder.join(EARLIER));
    if !is_ours(&hook) {
        return Ok(format!("scd has no hook in {}; nothing changed.", folder.display()));
    }
    let (done, restored) = match is_there(&earlier) {
        true => (fs::rename(&earlier, &hook), ", and restored the earlier one"),
        false => (fs::remove_file(&hook), ""),
    };
    done.map_err(|error| unwritable(folder, &error))?;
    Ok(format!("Removed scd's hook from {}{restored}.", folder.display()))
}

fn unwritable(folder: &Path, error: &io::Error) -> Error {
    Error::new(
        format!("cannot change the hooks in {}: {error}", folder.display()),
        "check the folder's permissions, and `git config core.hooksPath`",
    )
}
