//! Whether a push from this work tree would reach scd.

use std::env;
use std::path::Path;

use super::files::{START, is_executable, is_ours, text};
use super::managers::{
    BESIDE_PRE_COMMIT, HOOK, LEFTHOOK_SCRIPT, Manager, PRE_COMMIT_SETTINGS, Places,
};
use crate::error::{Error, Result};
use crate::source::Workspace;

pub struct Status {
    /// How git gets to scd, or why it does not.
    pub route: Result<String>,
    /// Someone installed the hook in this clone.
    pub is_wanted: bool,
}

/// Whether the user has put scd into a script or into a manager's settings.
pub(super) fn calls_scd(file: &Path) -> bool {
    let text = text(file);
    let mut lines = text.lines().map(str::trim).filter(|line| !line.starts_with('#'));
    lines.any(|line| line.contains("scd hook pre-push") || line.ends_with("id: scd"))
}

impl Status {
    /// `None` outside a repository.
    pub fn of(workspace: &Workspace) -> Option<Status> {
        let places = Places::of(workspace).ok()?;
        let hooks = [places.own_script(), places.usual().join(HOOK), places.active.join(HOOK)];
        let is_wanted = hooks.iter().any(|hook| is_ours(hook));
        Some(Status { route: route(&places, is_wanted), is_wanted })
    }

    /// A manager that is installed after scd switches its hook off without a word.
    pub fn warning(workspace: &Workspace) -> Option<String> {
        let status = Status::of(workspace).filter(|status| status.is_wanted)?;
        Some(format!("pushes go unchecked: {}", status.route.err()?))
    }
}

fn route(places: &Places, is_wanted: bool) -> Result<String> {
    let (hook, manager) = (places.active.join(HOOK), places.manager());
    let has_lines = |file: &Path, script: &Path| {
        calls_scd(file) || (text(file).contains(START) && is_executable(script))
    };
    let (name, reaches_scd) = match manager {
        Manager::None => ("git", is_ours(&hook) || calls_scd(&hook)),
        Manager::Other(name) => (name, calls_scd(&hook)),
        Manager::Husky => (
            "husky",
            places.husky_script().is_some_and(|file| has_lines(&file, &places.own_script())),
        ),
        Manager::Lefthook => {
            let files =
                ["lefthook", "lefthook-local"].map(|stem| places.lefthook_files(stem)).concat();
            (
                "lefthook",
                files.iter().any(|file| has_lines(file, &places.root.join(LEFTHOOK_SCRIPT))),
            )
        }
        Manager::PreCommit => {
            let beside = places.active.join(BESIDE_PRE_COMMIT);
            let is_listed = calls_scd(&places.root.join(PRE_COMMIT_SETTINGS));
            ("pre-commit", is_listed || (is_ours(&beside) && is_executable(&beside)))
        }
    };
    let switch = name.to_uppercase();
    if !reaches_scd && !is_wanted {
        Err(Error::new("scd's hook is not installed", "run `scd hook install`"))
    } else if !reaches_scd {
        Err(Error::new(
            format!("{name} runs {} now, which does not call scd", hook.display()),
            "run `scd hook install` again, or `scd hook uninstall` if that is meant",
        ))
    } else if !is_executable(&hook) {
        Err(Error::new(
            format!("git cannot run {}", hook.display()),
            if manager == Manager::Husky { "run `npx husky`" } else { "make it executable" },
        ))
    } else if env::var_os(&switch).is_some_and(|value| value == "0") {
        Err(Error::new(format!("{switch}=0 switches all hooks off"), "unset that variable"))
    } else {
        Ok(format!("{name} runs scd before each push"))
    }
}
