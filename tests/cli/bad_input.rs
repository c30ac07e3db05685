//! Files as people save them, and mistakes on the command line.

use crate::support::*;

const GREETING: &str = "\
def greet(name: str) -> str:
    if not name:
        return 'café'
    return 'é ' + name.upper() + '!'
";

#[test]
fn encodings_line_ends_and_odd_paths_change_nothing() {
    let latin_1 = format!("# -*- coding: latin-1 -*-\n{GREETING}");
    let variants: [(&str, Vec<u8>); 6] = [
        ("clean.py", GREETING.into()),
        ("bom.py", format!("\u{feff}{GREETING}").into()),
        ("crlf.py", GREETING.replace('\n', "\r\n").into()),
        ("tabs.py", GREETING.replace("    ", "\t").into()),
        ("latin.py", latin_1.chars().map(|letter| letter as u8).collect()),
        ("a b/it's \"é\" $x.v2.py", GREETING.into()),
    ];
    let project = Project::new(&[]);
    variants.iter().for_each(|(path, bytes)| project.write(path, bytes));
    let report = project.json("scan");
    assert_eq!(classes(&report), [["greet"; 6].join(" ")]);
    assert!(rows(&report["pairs"]).iter().all(|pair| pair["verdict"] == "equivalent"));
    assert_eq!(work(&report)[0], 1, "all six have one fingerprint");
}

#[test]
fn a_file_that_does_not_parse_costs_only_its_broken_part() {
    let broken = format!("def broken(n:\n    return (\n\n{LOOP_FACTORIAL}");
    let deep = format!("x = {}1{}\n", "[".repeat(5000), "]".repeat(5000));
    let project =
        Project::new(&[("a.py", &broken), ("b.py", RECURSIVE_FACTORIAL), ("d.py", &deep)]);
    project.write("c.py", b"x = '\xff\xfe\x00'");
    let report = project.json("scan");
    assert_eq!(classes(&report), ["fact product_to"]);
    assert_eq!(status(&report, "broken"), "skipped: does not parse");
    let out = project.scd("scan").out;
    for words in ["a.py does not parse at line", "c.py is not valid UTF-8", "d.py nests deeper"] {
        assert!(out.contains(words), "{words} is not in {out}");
    }
}

#[test]
fn mistakes_name_their_cause_and_the_next_step() {
    let project = Project::new(&[("a.py", LOOP_FACTORIAL), ("b.py", LOOP_FACTORIAL)]);
    project.write("pairs.tsv", "a.py::fact\n");
    project.scd("scan nowhere").refuses("nowhere", "check the path");
    project.scd("compare a.py::fcat b.py::fact").refuses("a.py::fcat", "did you mean a.py::fact");
    project.scd("compare fact b.py::fact").refuses("ambiguous", "a.py::fact");
    project.scd("compare --pairs pairs.tsv").refuses("line 1", "tab");
    project.scd("scan --output no/such/file").refuses("no/such/file", "--output");
    assert_eq!(project.scd("scan --budget soon").code, 2);
    let without_python =
        Run::of(project.command(SCD).arg("scan").env("PATH", project.beside("home")));
    without_python.refuses("python3", "install Python 3.9");
}
