//! The `.gitignore` files of a folder that is in no repository.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use ignore::gitignore::Gitignore;
use parking_lot::Mutex;

pub struct IgnoreRules {
    root: PathBuf,
    by_folder: Mutex<HashMap<String, Arc<Gitignore>>>,
    global: OnceLock<Gitignore>,
}

impl IgnoreRules {
    pub fn new(root: &Path) -> IgnoreRules {
        IgnoreRules { root: root.into(), by_folder: Mutex::default(), global: OnceLock::new() }
    }

    /// The files may have changed.
    pub fn forget(&self) {
        self.by_folder.lock().clear();
    }

    /// Whether a rule names this very path. The nearest file that says anything decides.
    pub fn match_itself(&self, path: &str, is_folder: bool) -> bool {
        let inner = path.rmatch_indices('/').map(|(at, _)| (&path[..at], &path[at + 1..]));
        let folders = inner.chain([("", path)]).filter(|(_, rest)| !rest.starts_with(".."));
        let verdict = |rules: &Gitignore, rest: &str| {
            Some(rules.matched(rest, is_folder))
                .filter(|found| !found.is_none())
                .map(|found| found.is_ignore())
        };
        let global = || verdict(self.global.get_or_init(|| Gitignore::global().0), path);
        let mut verdicts = folders.filter_map(|(folder, rest)| verdict(&self.of(folder), rest));
        verdicts.next().or_else(global).unwrap_or(false)
    }

    pub fn match_any_part(&self, path: &str) -> bool {
        let mut folders = path.match_indices('/').map(|(at, _)| &path[..at]);
        folders.any(|folder| !folder.ends_with("..") && self.match_itself(folder, true))
            || self.match_itself(path, self.root.join(path).is_dir())
    }

    fn of(&self, folder: &str) -> Arc<Gitignore> {
        let read = || Arc::new(Gitignore::new(self.root.join(folder).join(".gitignore")).0);
        self.by_folder.lock().entry(folder.into()).or_insert_with(read).clone()
    }
}
