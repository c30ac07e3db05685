//! `scd find`, by examples and by a draft.

use std::fs;

use serde_json::Value as Json;

use crate::support::*;

const HELPERS: &str = "import random
def slug(text):
    return '-'.join(text.lower().split())
def repeat(count: int, word: str, separator: str = ' ') -> str:
    return separator.join([word] * count)
def letters(text: str) -> set:
    return set(text)
def coin(text: str) -> str:
    return random.choice([text.replace(' ', '-')] + [''] * 50)
def spin(text: str) -> str:
    while True:
        text += ''
";

fn by_examples(project: &Project, examples: &[&str]) -> Run {
    let examples = examples.iter().flat_map(|example| ["--example", example]);
    Run::of(project.command(SCD).args(["find", "--format=json"]).args(examples))
}

fn matches(report: &Json) -> Vec<&str> {
    rows(&report["matches"]).iter().map(|found| name(&found["id"])).collect()
}

#[test]
fn examples_find_functions_in_any_language_and_any_order_of_arguments() {
    let dashed = "export function dashed(text: string): string { return text.replace(/ /g, '-') }";
    let project = Project::new(&[("text.py", HELPERS), ("text.ts", dashed)]);
    let found = |examples: &[&str]| by_examples(&project, examples).json();
    assert_eq!(matches(&found(&[r#"["a b"] -> "a-b""#])), ["slug", "dashed"]);
    assert_eq!(matches(&found(&[r#"["a b"] -> "a-b""#, r#"["A -> B"] -> "a-->-b""#])), ["slug"]);
    assert_eq!(matches(&found(&[r#"["aba"] -> ["b", "a"]"#])), ["letters"]);
    let reordered = found(&[r#"["ho", 2] -> "ho ho""#]);
    assert_eq!(reordered["matches"][0]["call"], "repeat(2, 'ho')");
    let none = by_examples(&project, &["[1, 2, 3, 4] -> 5"]);
    assert!(none.code == 1 && matches(&none.json()).is_empty(), "{none:?}");
    let unread = by_examples(&project, &["'a b' -> a-b"]);
    assert!(unread.code == 2 && unread.err.contains("write it as in"), "{unread:?}");
    by_examples(&project, &["[1] -> 1", "[1, 2] -> 1"]).refuses("number of arguments", "each");
}

#[test]
fn a_draft_finds_what_does_the_same_and_is_written_nowhere() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL), ("b.py", DIGIT_SUM)]);
    let draft = project.beside("draft.txt");
    let piped = |text: &str, arguments: &str| {
        fs::write(&draft, text).unwrap();
        let mut command = project.command(SCD);
        command.args(["find", "--file", "-"]).args(arguments.split_whitespace());
        Run::of(command.stdin(fs::File::open(&draft).unwrap()))
    };
    let report = piped(DIVIDING_DIGIT_SUM, "--language python --format json").json();
    assert!(matches(&report) == ["digit_sum"] && report["matches"][0]["verdict"] == "equivalent");
    let other = piped("def cube(n: int) -> int:\n    return n * n * n - 1\n", "--language python");
    assert!(other.code == 1 && other.out.contains("No match"), "{other:?}");
    piped(DIGIT_SUM, "").refuses("language of the draft", "--language");
    piped("x = 1\n", "--language python").refuses("holds no function", "whole functions");
    assert_eq!(project.git("status --porcelain"), "");
    project.write("tests/try.py", RECURSIVE_FACTORIAL);
    assert_eq!(matches(&project.json("find --file tests/try.py")), ["fact"]);
    project.scd("find --file nowhere.py").refuses("cannot read nowhere.py", "path");
}

#[test]
fn a_draft_that_takes_a_callback_finds_one_with_other_words() {
    let others = (0..45).map(|n| format!("def f{n}(a, b, c, d):\n    return a.m{n}(b, c, d)\n"));
    let kept = "def keep(rows, test):\n    return list(filter(test, rows))\n";
    let project = Project::new(&[("a.py", &others.collect::<String>()), ("b.py", kept)]);
    let draft = "def those(xs, wanted):\n    out = []\n    for x in xs:\n        if wanted(x):\n            out.append(x)\n    return out\n";
    project.write("draft.py", draft);
    assert_eq!(matches(&project.json("find --file draft.py")), ["keep"]);
}
