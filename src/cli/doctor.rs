//! `scd doctor`.

use itertools::Itertools;

use super::exit::Exit;
use super::hook::Status;
use super::options::Options;
use crate::engine::Engine;
use crate::error::{Halt, Result};
use crate::lang::{LANGUAGES, Language};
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
        let files =
            workspace.git().and_then(|git| git.staged(Engine::wants)).unwrap_or_default().files;
        let paths = files.keys().filter(|path| Scope::default().aside(path).is_none());
        let counts =
            paths.filter_map(|path| Language::of(path)).counts_by(|language| language.name);
        let settings = if workspace.config_bytes(Origin::WorkTree)?.is_empty() {
            "the defaults".into()
        } else {
            workspace.root.join(CONFIG_FILE).display().to_string()
        };
        let mut parts: Vec<(&str, Result<String>, bool)> =
            vec![("sandbox", Sandbox::check(), !options.no_sandbox)];
        for (language, runtime) in LANGUAGES.iter().zip(engine.try_runtimes()) {
            let used = counts
                .get(language.name)
                .map(|&count| format!("; {} here", counted(count, "file")));
            let found = runtime.map(|found| found + used.as_deref().unwrap_or_default());
            parts.push((language.name, found, used.is_some()));
        }
        parts.push(("settings", Ok(settings), true));
        let store = options.store_folder(&workspace).map(|folder| folder.display().to_string());
        parts.push(("store", Ok(store.unwrap_or("none".into())), true));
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
