//! Proves from salsa's own events which queries run again.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{fs, process};

use salsa::Database as _;

use super::db::context::Context;
use super::db::database::Database;
use super::{Engine, Settings};
use crate::engine::db::population::Population;
use crate::error::Halt;
use crate::reason::Cause;
use crate::source::{Scope, Workspace};

const FILES: [(&str, &str); 5] = [
    ("helper.py", "def digits(n: int):\n    return [int(d) for d in str(abs(n))]\n"),
    ("caller.py", "from helper import digits\ndef total(n: int):\n    return sum(digits(n))\n"),
    ("clone.py", "def cross(n: int):\n    return sum(map(int, str(n).lstrip('-')))\n"),
    ("a.py", "def ones(n: int):\n    return bin(n).count('1')\n"),
    ("b.py", "def bits(n: int):\n    return sum(map(int, format(abs(n), 'b')))\n"),
];

struct Watched {
    engine: Engine,
    root: PathBuf,
    log: Arc<Mutex<Vec<salsa::IngredientIndex>>>,
    _folder: tempfile::TempDir,
}

fn git(root: &Path, arguments: &[&str]) {
    assert!(
        process::Command::new("git").args(arguments).current_dir(root).status().unwrap().success()
    );
}

impl Watched {
    fn new() -> Watched {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        git(&root, &["init", "-q"]);
        FILES.iter().for_each(|(path, text)| fs::write(root.join(path), text).unwrap());
        let log = Arc::new(Mutex::new(Vec::new()));
        let sink = log.clone();
        let storage = salsa::Storage::new(Some(Box::new(move |event: salsa::Event| {
            if let salsa::EventKind::WillExecute { database_key } = event.kind {
                sink.lock().unwrap().push(database_key.ingredient_index());
            }
        })));
        let workspace = Arc::new(Workspace::seen_from(root.clone(), &[]).unwrap());
        let settings = Settings { jobs: 2, confined: true, ..Settings::default() };
        let db = Database::new(storage, Context::new(workspace, settings).unwrap(), Arc::new(()));
        Watched { engine: Engine { db: db.unwrap() }, root, log, _folder: folder }
    }

    /// How often each of these ran: `summary`, `sketch`, `verdict` and `classes`.
    fn scan(&mut self) -> [usize; 4] {
        assert!(self.engine.begin_request());
        let inventory = self.inventory();
        assert_eq!(self.engine.analyse(&inventory).unwrap().classes.len(), 2);
        let ran = std::mem::take(&mut *self.log.lock().unwrap());
        let names: Vec<_> =
            ran.into_iter().map(|query| self.engine.db.ingredient_debug_name(query)).collect();
        ["summary", "sketch", "verdict", "classes"]
            .map(|query| names.iter().filter(|name| *name == query).count())
    }

    fn inventory(&mut self) -> super::Inventory {
        let snapshot = self.engine.workspace().work_tree(&Scope::default(), Engine::wants).unwrap();
        self.engine.inventory(snapshot, &Scope::default()).unwrap()
    }
}

#[test]
fn only_the_queries_behind_a_change_run_again() {
    let mut project = Watched::new();
    let root = project.root.clone();
    assert_eq!(project.scan(), [5, 5, 2, 1]);
    assert_eq!(project.scan(), [0, 0, 0, 0]);
    fs::write(root.join("helper.py"), format!("{}# A comment.\n", FILES[0].1)).unwrap();
    assert_eq!(project.scan(), [1, 0, 0, 0]);
    fs::rename(root.join("a.py"), root.join("moved.py")).unwrap();
    assert_eq!(project.scan(), [1, 0, 0, 1]);
    let unsaved = FILES[0].1.replace("abs(n)", "max(n, -n)");
    project.engine.workspace().set_unsaved("helper.py".into(), Some(unsaved.as_bytes().into()));
    assert_eq!(project.scan(), [1, 2, 1, 1]);
}

#[test]
fn a_cancelled_query_is_not_remembered() {
    let mut project = Watched::new();
    let inventory = project.inventory();
    project.engine.settings().cancel.set(true);
    assert_eq!(project.engine.analyse(&inventory), Err(Halt::Interrupted));
    project.engine.settings().cancel.set(false);
    project.log.lock().unwrap().clear();
    assert_eq!(project.scan(), [0, 5, 2, 1]);
}

#[test]
fn a_pair_that_was_cancelled_is_judged_in_the_next_request() {
    let mut project = Watched::new();
    let inventory = project.inventory();
    Population::run(&project.engine.db, inventory.units.clone()).unwrap();
    project.engine.settings().cancel.set(true);
    assert_eq!(project.engine.analyse(&inventory), Err(Halt::Interrupted));
    project.engine.settings().cancel.set(false);
    project.log.lock().unwrap().clear();
    assert_eq!(project.scan(), [0, 0, 2, 1]);
}

#[test]
fn a_panic_costs_one_piece_of_work_and_is_reported_once() {
    let mut engine = Watched::new().engine;
    let outcome: Result<(), _> = engine.db.attempt(|| panic!("an empty range"));
    assert_eq!(outcome, Err(Halt::Unavailable(Cause::Fault.with("an empty range"))));
    assert_eq!(engine.db.attempt(|| Ok(1)), Ok(1));
    assert!(engine.finish()[0].contains("please report it: an empty range"));
    engine.db.begin_request();
    assert!(engine.finish().is_empty());
}
