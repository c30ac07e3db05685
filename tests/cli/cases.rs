//! Each file of `tests/cases` says in its comments what scd must find there:
//!
//! - `class: a b` and `minor: a b` list every class, in a file that lists any.
//! - `status: a => skipped: reason` gives the start of an executable's status.
//! - `compare: a b => verdict; words; words` gives a verdict, and words that its row holds.

use std::fs;
use std::path::Path;

use crate::support::{Project, names, rows, status};

fn check(file: &str) {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(file);
    let source = fs::read_to_string(source).unwrap();
    let project = Project::new(&[(file, &source)]);
    let comments = source.lines().map(|line| line.trim_start_matches([' ', '#', '/']));
    let marked = |mark: &'static str| comments.clone().filter_map(move |l| l.strip_prefix(mark));
    let mut faults = Vec::new();

    let scan = project.json("scan");
    let lists_classes = marked("class: ").chain(marked("minor: ")).next().is_some();
    for (mark, minor) in
        [("class: ", false), ("minor: ", true)].into_iter().filter(|_| lists_classes)
    {
        let found = rows(&scan["classes"]).iter().filter(|class| class["minor"] == minor);
        let mut found: Vec<_> = found.map(|class| names(&class["members"])).collect();
        let sorted = |line: &str| names(&line.split(' ').collect::<Vec<_>>().into());
        let mut expected: Vec<_> = marked(mark).map(sorted).collect();
        found.sort();
        expected.sort();
        faults.extend((found != expected).then(|| format!("{mark}{found:#?}, not {expected:#?}")));
    }
    for (name, expected) in marked("status: ").map(|line| line.split_once(" => ").unwrap()) {
        let found = status(&scan, name);
        faults.extend((!found.starts_with(expected)).then(|| format!("{name} is {found}")));
    }

    let asked: Vec<_> = marked("compare: ").map(|line| line.split_once(" => ").unwrap()).collect();
    let line = |(pair, _): &(&str, &str)| {
        format!("{file}::{}\n", pair.replace(' ', &format!("\t{file}::")))
    };
    project.write("pairs.tsv", asked.iter().map(line).collect::<String>());
    let compared = project.json("compare --pairs pairs.tsv");
    assert_eq!(rows(&compared["pairs"]).len(), asked.len());
    for (pair, (_, expected)) in rows(&compared["pairs"]).iter().zip(asked) {
        let mut parts = expected.split("; ");
        let holds = pair["verdict"] == parts.next().unwrap()
            && parts.all(|words| pair.to_string().contains(words));
        faults.extend((!holds).then(|| format!("not {expected}: {pair}")));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

macro_rules! cases {
    ($($name:ident: $file:literal,)*) => {$(
        #[test]
        fn $name() {
            check($file);
        }
    )*};
}

cases! {
    verdicts: "verdicts.py",
    noise: "noise.py",
    values: "values.py",
    unruly_functions: "unruly.py",
    listed_values: "choices.py",
    typescript_listed_values: "choices.ts",
    witnesses: "witnesses.py",
    stand_ins: "stand_ins.py",
    real_values: "real_values.py",
    methods_with_state: "state.py",
    random_functions: "chance.py",
    java_random_methods: "Chance.java",
    java_methods: "Methods.java",
    java_unruly_methods: "Unruly.java",
    java_witnesses: "Witnesses.java",
    java_stand_ins: "Library.java",
    typescript_stand_ins: "stand_ins.tsx",
    typescript_functions: "modules.ts",
    javascript_objects: "objects.ts",
    rust_functions: "methods.rs",
}
