//! `scd doctor`.

use super::Exit;
use super::hook::Status;
use super::options::Options;
use crate::engine::Engine;
use crate::error::{Halt, Result};
use crate::lang::Language;
use crate::model::Cell;
use crate::report::{Findings, Table, counted};
use crate::sandbox::Sandbox;
use crate::source::{CONFIG_FILE, Origin, Scope, Workspace};

/// Exits with 1 if something that this project needs is missing.
pub fn run(options: &Options) -> Result<Exit, Halt> {
    let mut options = options.clone();
    options.hushed = true;
    options.with_engine(Workspace::around(&[])?, |engine| {
        let workspace = engine.workspace();
        // Outside git, the working directory may be a whole home folder.
        let files = workspace
            .git()
            .and_then(|git| git.staged(Engine::wants))
            .map(|snapshot| snapshot.files)
            .ok();
        let count = |language: Language| {
            files.as_ref().map(|files| {
                files
                    .keys()
                    .filter(|path| {
                        Language::of(path) == Some(language)
                            && Scope::default().aside(path).is_none()
                    })
                    .count()
            })
        };
        let settings = if workspace.config_bytes(Origin::WorkTree)?.is_empty() {
            "the defaults".into()
        } else {
            workspace.root.join(CONFIG_FILE).display().to_string()
        };
        let mut parts: Vec<(&str, Result<String>, bool)> =
            vec![("sandbox", Sandbox::check(), !options.no_sandbox)];
        for (language, runtime) in Language::ALL.into_iter().zip(engine.try_runtimes()) {
            let used = count(language)
                .filter(|&count| count > 0)
                .map(|count| format!("; {} here", counted(count, "file")));
            parts.push((
                language.name(),
                runtime.map(|found| found + used.as_deref().unwrap_or_default()),
                used.is_some(),
            ));
        }
        parts.push(("settings", Ok(settings), true));
        parts.push((
            "store",
            Ok(options
                .store_folder(&workspace)
                .map_or("none".into(), |folder| folder.display().to_string())),
            true,
        ));
        parts.extend(Status::of(&workspace).map(|hook| ("hook", hook.route, hook.is_wanted)));
        let lacking =
            parts.iter().filter(|(_, found, is_needed)| *is_needed && found.is_err()).count();
        let row = |(name, found, _): (&str, Result<String>, bool)| {
            let state = if found.is_ok() { "ok" } else { "missing" };
            [name.into(), state.into(), found.unwrap_or_else(|error| error.to_string())]
                .map(Cell::Word)
                .into()
        };
        let closing = if lacking == 0 {
            "scd is ready.".into()
        } else {
            format!("This project needs {} of the missing parts.", lacking)
        };
        let table = Table {
            about: Default::default(),
            columns: ["part", "state", "detail"].map(String::from).into(),
            rows: parts.into_iter().map(row).collect(),
            closing: Some(closing),
        };
        options.report(engine, Findings::Table(&table))?;
        Ok(Exit::flagged_if(lacking > 0))
    })
}
