//! One suite of cases on every harness, so that an edit that one language catches is not missed in another.

use std::fs;
use std::path::Path;

use crate::earned::{edited, row};

/// `mark` starts the lines of one language, and `{}` in the frame is where they go.
fn check(mark: &str, path: &str, frame: &str) {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/harnesses/edits.txt");
    let cases = fs::read_to_string(file).unwrap();
    let (mut source, mut expected) = (String::new(), Vec::new());
    for case in cases.split("\n## ").skip(1) {
        let own: Vec<_> = case.lines().filter_map(|line| line.strip_prefix(mark)).collect();
        source.extend(own.iter().flat_map(|line| [line, "\n"]));
        let heading = case.lines().next().and_then(|line| line.split_once(": "));
        expected.extend(heading.filter(|_| !own.is_empty()));
    }
    let report = edited(&[(path, &frame.replace("{}", &source))]).json("diff HEAD~..HEAD");
    let is_wrong = |(name, wanted): &&(&str, &str)| {
        let row = row(&report, name);
        match wanted.split_once(' ').unwrap_or((wanted, "")) {
            ("witness", words) => {
                !row["witness"].is_object() || !row["witness"].to_string().contains(words)
            }
            ("tied", words) => !row["witness"].is_null() || row["summary"] != words,
            ("quiet", _) => !row["witness"].is_null(),
            _ => row["verdict"] != "equivalent",
        }
    };
    let described = |(name, wanted): &(&str, &str)| format!("not {wanted}: {}", row(&report, name));
    let wrong: Vec<_> = expected.iter().filter(is_wrong).map(described).collect();
    assert!(expected.len() >= 5 && wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn python() {
    check("py  ", "shop.py", "{}");
}

#[test]
fn typescript() {
    check("ts  ", "shop.ts", "{}");
}

#[test]
fn java() {
    check("java ", "Shop.java", "class Shop {\n{}}\n");
}

#[test]
fn rust() {
    check("rs  ", "shop.rs", "{}");
}
