//! A small labelled application. A clone that is lost, or a look-alike that is reported, fails the build.

use std::fs;
use std::path::Path;

use crate::support::*;

#[test]
fn a_scan_finds_the_labelled_clones_and_compare_tells_the_look_alikes_apart() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/corpus");
    let project = Project::repository(&[]);
    for file in
        ignore::Walk::new(&corpus).map(|entry| entry.unwrap().into_path()).filter(|f| f.is_file())
    {
        project
            .write(file.strip_prefix(&corpus).unwrap().to_str().unwrap(), fs::read(&file).unwrap());
    }
    let labels = project.read("clones.tsv");
    let class = |row: &str| names(&row.split('\t').collect::<Vec<_>>().into());
    let mut expected: Vec<_> = labels.lines().skip(1).map(class).collect();
    expected.sort();
    let scan = project.json("scan");
    assert_eq!(classes(&scan), expected);
    assert_eq!(scan["coverage"]["run"], rows(&scan["executables"]).len());

    let compared = project.json("compare --pairs look-alikes.tsv");
    assert_eq!(rows(&compared["pairs"]).len(), 7);
    // Two that test different fields of a stand-in have no witness, only that condition.
    for pair in rows(&compared["pairs"]) {
        let is_tied = pair["summary"].as_str().unwrap().ends_with("tell the same");
        assert!(pair["witness"].is_object() || is_tied, "{pair}");
    }
}
