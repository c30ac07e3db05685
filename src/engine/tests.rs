//! Proves from salsa's own events which queries run again.

use std::collections::BTreeMap;
use std::fs;
use std::sync::{Arc, Mutex};

use salsa::Database as _;

use super::lab::Lab;
use super::queries::contained;
use super::{Engine, Settings};
use crate::error::Halt;
use crate::source::{Scope, Workspace};

const FILES: [(&str, &str); 5] = [
    ("helper.py", "def digits(n: int):\n    return [int(d) for d in str(abs(n))]\n"),
    ("caller.py", "from helper import digits\ndef total(n: int):\n    return sum(digits(n))\n"),
    ("clone.py", "def cross(n: int):\n    return sum(map(int, str(n).lstrip('-')))\n"),
    ("a.py", "def ones(n: int):\n    return bin(n).count('1')\n"),
    ("b.py", "def bits(n: int):\n    return sum(map(int, format(abs(n), 'b')))\n"),
];

#[test]
fn only_the_queries_behind_a_change_run_again() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().canonicalize().unwrap();
    assert!(
        std::process::Command::new("git")
            .args(["init", "-q"])
            .arg(&root)
            .status()
            .unwrap()
            .success()
    );
    let write = |path: &str, text: &str| fs::write(root.join(path), text).unwrap();
    FILES.iter().for_each(|(path, text)| write(path, text));

    let log = Arc::new(Mutex::new(Vec::new()));
    let sink = log.clone();
    let storage = salsa::Storage::new(Some(Box::new(move |event: salsa::Event| {
        if let salsa::EventKind::WillExecute { database_key } = event.kind {
            sink.lock().unwrap().push(database_key.ingredient_index());
        }
    })));
    let workspace = Arc::new(Workspace::around(std::slice::from_ref(&root)).unwrap());
    let settings = Settings { jobs: 2, confined: true, ..Settings::default() };
    let lab = Lab::new(workspace.clone(), settings).unwrap();
    let mut engine = Engine::with_storage(storage, lab, Arc::new(()));
    let mut scan = || {
        let snapshot = workspace.work_tree(&Scope::default(), Engine::wants).unwrap();
        let survey = engine.survey(snapshot, &Scope::default()).unwrap();
        assert_eq!(engine.analyse(survey).unwrap().classes.len(), 2);
        let mut counts: BTreeMap<String, usize> = BTreeMap::new();
        for query in log.lock().unwrap().drain(..) {
            *counts.entry(engine.db.ingredient_debug_name(query).into()).or_default() += 1;
        }
        ["summary", "sketch", "judgement"].map(|query| counts.get(query).copied().unwrap_or(0))
    };

    assert_eq!(scan(), [5, 5, 2]);
    assert_eq!(scan(), [0, 0, 0]);
    write("helper.py", &format!("# A comment.\n{}", FILES[0].1));
    assert_eq!(scan(), [1, 0, 0]);
    fs::rename(root.join("a.py"), root.join("moved.py")).unwrap();
    assert_eq!(scan(), [1, 0, 0]);
    write("helper.py", &FILES[0].1.replace("abs(n)", "max(n, -n)"));
    assert_eq!(scan(), [1, 2, 1]);
}

#[test]
fn a_panic_costs_one_piece_of_work_and_is_reported() {
    let folder = tempfile::tempdir().unwrap();
    let workspace = Workspace::seen_from(folder.path().canonicalize().unwrap(), &[]).unwrap();
    let lab = Lab::new(Arc::new(workspace), Settings::default()).unwrap();
    let outcome: Result<(), _> = contained(&lab, || panic!("an empty range"));
    assert_eq!(outcome, Err(Halt::Unavailable("met a fault in scd: an empty range".into())));
    assert_eq!(contained(&lab, || Ok(1)), Ok(1));
    let engine = Engine::with_storage(salsa::Storage::default(), lab, Arc::new(()));
    assert!(engine.finish()[0].contains("please report it: an empty range"));
}
