//! One `scd::Project` that lives through edits, new settings and a cancelled call.

use std::time::Duration;
use std::{fs, thread};

use crate::support::*;

#[test]
fn each_call_sees_unsaved_text_and_the_settings_as_they_are() {
    let files = Project::repository(&[("a.py", LOOP_FACTORIAL), ("b.py", DIGIT_SUM)]);
    let mut project = scd::Project::open(&files.root).unwrap();
    assert!(project.scan().unwrap().is_empty());
    project.set_text("b.py", Some(RECURSIVE_FACTORIAL));
    project.set_text(files.root.join("new.py"), Some(COUNTDOWN_FACTORIAL));
    assert_eq!(project.scan().unwrap()[0].pairs.len(), 2);
    assert_eq!(files.git("status --porcelain"), "");

    files.write("scd.toml", "exclude = 7");
    assert!(project.scan().unwrap_err().to_string().contains("scd.toml"));
    files.write("scd.toml", "exclude = ['new.py']");
    assert_eq!(project.scan().unwrap()[0].pairs.len(), 1);
    project.set_text("b.py", None);
    assert!(project.scan().unwrap().is_empty());
}

#[test]
fn a_cancelled_call_costs_only_itself() {
    let files = Project::repository(&[("a.py", LOOP_FACTORIAL), ("b.py", RECURSIVE_FACTORIAL)]);
    let slow = (0..400).map(|n| format!("def f{n}(x: int):\n    return x * {n} ** 99 ** 9\n"));
    files.write("slow.py", slow.collect::<String>());
    let mut project = scd::Project::open(&files.root).unwrap();
    let (canceller, mut other) = (project.canceller(), scd::Project::open(&files.root).unwrap());
    let scanning = thread::spawn(move || (project.scan(), project));
    thread::sleep(Duration::from_millis(500));
    canceller.cancel();
    let (outcome, mut project) = scanning.join().unwrap();
    assert!(outcome.unwrap_err().to_string().starts_with("interrupted"));
    fs::remove_file(files.root.join("slow.py")).unwrap();
    assert_eq!((project.scan().unwrap().len(), other.scan().unwrap().len()), (1, 1));
}
