//! What is kept between runs.

use std::fs;
use std::process::Stdio;

use crate::support::*;

fn project() -> Project {
    Project::repository(&[("a.py", LOOP_FACTORIAL), ("b.py", RECURSIVE_FACTORIAL)])
}

#[test]
fn a_second_scan_does_no_work_and_says_the_same() {
    let project = project();
    let (first, second) = (project.json("scan"), project.json("scan"));
    assert_eq!((work(&first), work(&second)), ([2, 2, 1], [0, 0, 0]));
    assert_eq!(work(&project.json("scan --rev HEAD")), [0, 0, 0]);
    assert_eq!(without_stats(project.json("scan --no-cache --jobs 1")), without_stats(second));
    assert_eq!(work(&project.json("scan --seed 7"))[0], 2);
    assert_eq!(project.git("status --porcelain"), "");
}

#[test]
fn a_damaged_store_is_set_aside() {
    let project = project();
    project.write(".git/scd/store.redb", "no database".repeat(999));
    let run = project.scd("scan --format json");
    assert!(run.err.contains("the store was damaged"), "{run:?}");
    assert_eq!(classes(&run.json()), ["fact product_to"]);
    let files = fs::read_dir(project.root.join(".git/scd")).unwrap();
    let mut contents = files.flat_map(|file| fs::read(file.unwrap().path()));
    assert!(contents.any(|bytes| bytes.starts_with(b"no database")));
    assert_eq!(work(&project.json("scan")), [0, 0, 0]);
}

#[test]
fn a_store_of_a_newer_format_is_left_untouched() {
    let project = project();
    let file = project.beside("home").join("store.redb");
    let database = redb::Database::create(&file).unwrap();
    let transaction = database.begin_write().unwrap();
    let meta = redb::TableDefinition::<&str, u32>::new("meta");
    transaction.open_table(meta).unwrap().insert("format", 999).unwrap();
    transaction.commit().unwrap();
    drop(database);
    let before = fs::read(&file).unwrap();
    let run = project.scd("scan --format json --cache ../home");
    assert!(run.err.contains("from a newer scd"), "{run:?}");
    assert_eq!(classes(&run.json()), ["fact product_to"]);
    assert!(fs::read(&file).unwrap() == before);
}

#[test]
fn several_processes_share_one_store() {
    let project = project();
    let start = |_| {
        let mut command = project.command(SCD);
        command.args(["scan", "--format", "json"]).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.spawn().unwrap()
    };
    for child in [0; 4].map(start) {
        let run = Run::from(child.wait_with_output().unwrap());
        assert_eq!(
            (classes(&run.json()), run.err),
            (vec!["fact product_to".into()], String::new())
        );
    }
    assert_eq!(work(&project.json("scan")), [0, 0, 0]);
}

#[test]
fn a_remembered_scan_notices_the_files_around_it() {
    let project = Project::new(&[
        (
            "app/a.py",
            "from lib.start import START\ndef f(n: int):\n    return n * n % 91 + START\n",
        ),
        ("app/b.py", "def g(n: int):\n    return pow(n, 2, 91)\n"),
    ]);
    for (start, expected) in [(None, 0), (Some(0), 1), (Some(1), 0), (Some(0), 1)] {
        start.iter().for_each(|start| project.write("lib/start.py", format!("START = {start}\n")));
        assert_eq!(classes(&project.json("scan app")).len(), expected, "{start:?}");
    }
}
