//! Tables and source files as people save and name them, and the help that they read.

use crate::support::*;

fn project() -> Project {
    let sums = format!("{DIGIT_SUM}{}", DIVIDING_DIGIT_SUM.replace("cross_total", "résumé"));
    Project::repository(&[("a.py", LOOP_FACTORIAL), ("b.py", RECURSIVE_FACTORIAL), ("c.py", &sums)])
}

#[test]
fn no_row_of_pairs_is_dropped_without_a_word() {
    let project = project();
    for (table, pairs, said) in [
        ("fact\tdigit_sum\na.py::fact\tb.py::product_to\n", 2, ""),
        ("fact\tmisspelt\na.py::fact\tb.py::product_to\n", 2, "misspelt"),
        (
            "# One\ttab\nOur pairs; May\nErste,Zweite\nfact,product_to\nfact,fact\n",
            2,
            "line 3 of t is taken for a heading",
        ),
        ("digit_sum;re\u{301}sume\u{301}\n", 1, ""),
        ("left\tright\nwrong\tnames\nfact\tfact\n", 2, "no executable has the id wrong"),
        ("left\tright\n", 0, "t lists no pair"),
        ("", 0, "t lists no pair"),
    ] {
        project.write("t", table);
        let run = project.scd("compare --pairs t --format json");
        assert_eq!(rows(&run.json()["pairs"]).len(), pairs, "{table}");
        assert!(run.err.contains(said) && run.err.is_empty() == said.is_empty(), "{table} {run:?}");
    }
    project.scd("compare DIGIT_SUM fact").refuses("no executable", "did you mean c.py::digit_sum");
}

#[test]
fn classes_that_differ_only_in_spelling_are_one() {
    let project = project();
    project.write("t", "fact\tProduct\nproduct_to\tproduct\ndigit_sum\té\nrésumé\te\u{301}\n");
    let run = project.scd("eval --labels t");
    assert!(run.out.starts_with("4 executables in 2 classes"), "{run:?}");
    assert!(run.err.contains("the class product is taken to be Product"), "{run:?}");
}

#[test]
fn source_files_that_are_not_read_are_said() {
    let project = project();
    project.change(&[
        ("main.rb", "puts 1"),
        ("vendor/x.rb", ""),
        ("OLD.PY", DIGIT_SUM),
        ("App.kt", ""),
    ]);
    for command in ["scan", "scan --rev HEAD", "scan --format markdown"] {
        let out = project.scd(command).out.replace('`', "");
        assert!(out.contains("Not read: 1 .PY file, 1 Kotlin file, 1 Ruby file."), "{out}");
    }
    assert!(project.scd("scan OLD.PY").out.contains("OLD.PY is passed over"));
    project.write("main.rb", "puts 2");
    assert_eq!(project.json("diff")["not_read"], serde_json::json!({"Ruby": 1}));
}

#[test]
fn old_line_endings_end_a_comment() {
    let project = Project::new(&[("A.java", "// A note.\rclass A {\rvoid b() {} }\r")]);
    assert_eq!(project.json("scan")["executables"][0]["line"], 3);
}

#[test]
fn a_commands_help_leads_with_its_own_options_and_fits_a_screen() {
    let project = Project::new(&[]);
    for command in
        ["", "scan", "diff", "compare", "history", "explain", "hook install", "eval", "doctor"]
    {
        let help = project.scd(&format!("{command} --help")).out;
        assert!(
            help.contains(&format!("Usage: scd {command}")) && help.lines().count() <= 60,
            "{help}"
        );
        assert_eq!(help.contains("--particles"), command == "eval", "{help}");
    }
    let help = project.scd("help diff").out;
    assert!(help.find("--staged") < help.find("--format") && !help.contains("--method"), "{help}");
    assert_eq!(project.scd("cache stats --particles 5 --seed 1").code, 0);
}
