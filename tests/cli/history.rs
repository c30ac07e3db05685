//! Lineages through real commits.

use serde_json::Value as Json;

use crate::support::*;

/// For each lineage, its events as `kind members`.
fn timelines(report: &Json) -> Vec<Vec<String>> {
    let event = |event: &Json| format!("{} {}", text(&event["kind"]), names(&event["members"]));
    let lineages = rows(&report["lineages"]).iter();
    lineages.map(|lineage| rows(&lineage["events"]).iter().map(event).collect()).collect()
}

fn two_factorials() -> Project {
    Project::repository(&[("a.py", LOOP_FACTORIAL), ("b.py", RECURSIVE_FACTORIAL)])
}

/// The function, rejecting negative numbers.
fn checked(source: &str, parameter: &str) -> String {
    source.replacen(":\n", &format!(":\n    assert {parameter} >= 0\n"), 1)
}

/// The factorial as a sum.
fn summing(source: &str) -> String {
    source.replace('*', "+")
}

#[test]
fn a_class_keeps_its_lineage_from_birth_to_death() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL)]);
    let born = project.change(&[("b.py", RECURSIVE_FACTORIAL)]);
    project.change(&[("c.py", COUNTDOWN_FACTORIAL)]);
    let renamed = LOOP_FACTORIAL.replace("fact", "factorial");
    project.change(&[("a.py", ""), ("moved.py", &renamed)]);
    project.change(&[("c.py", "")]);
    let diverged = project.change(&[("moved.py", &checked(&renamed, "n"))]);
    project.change(&[("moved.py", &summing(&renamed)), ("b.py", &summing(RECURSIVE_FACTORIAL))]);
    project.change(&[("b.py", "")]);

    let report = project.json("history");
    let expected = [
        "born fact product_to",
        "grew arrangements fact product_to",
        "shrank factorial product_to",
        "diverged factorial product_to",
        "changed factorial product_to",
        "died factorial product_to",
    ];
    assert_eq!(timelines(&report), [expected]);
    let events = &report["lineages"][0]["events"];
    assert_eq!([&events[0]["commit"], &events[3]["commit"]], [&born, &diverged]);
    let out = project.scd("history").out;
    assert!(out.contains(&format!("{} 2024-03-01 Tester", &diverged[..9])), "{out}");
    assert!(out.contains("factorial(-1)"), "{out}");

    let again = project.json("history");
    assert_eq!(work(&again), [0, 0, 0]);
    assert_eq!(without_stats(again), without_stats(report));
}

#[test]
fn classes_split_and_merge() {
    let project = two_factorials();
    let copies = [("c.py", COUNTDOWN_FACTORIAL), ("d.py", &LOOP_FACTORIAL.replace("fact", "copy"))];
    project.change(&copies);
    project.change(&[("c.py", &summing(copies[0].1)), ("d.py", &summing(copies[1].1))]);
    project.change(&copies);
    let timelines = timelines(&project.json("history"));
    assert_eq!(
        timelines[1],
        ["split arrangements copy", "merged arrangements copy fact product_to"]
    );
    assert!(timelines[0].contains(&"split fact product_to".into()), "{timelines:?}");
}

#[test]
fn a_broken_commit_leaves_a_gap() {
    let project = two_factorials();
    project.change(&[("a.py", &LOOP_FACTORIAL.replace("):", ":"))]);
    project.change(&[("a.py", "def (((")]);
    project.change(&[("a.py", LOOP_FACTORIAL)]);
    assert_eq!(timelines(&project.json("history")), [["born fact product_to"]]);
}

#[test]
fn first_parents_are_the_default() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL)]);
    project.git("switch -c feature");
    let on_branch = project.change(&[("b.py", RECURSIVE_FACTORIAL)]);
    project.git("switch main");
    project.git("merge --no-ff --no-edit feature");
    let merge = project.git("rev-parse HEAD");
    for (command, commit) in [("history", merge), ("history --all-parents", on_branch)] {
        let report = project.json(command);
        assert_eq!(timelines(&report), [["born fact product_to"]]);
        assert_eq!(report["lineages"][0]["events"][0]["commit"], commit);
    }
}

#[test]
fn it_can_be_limited_and_sampled() {
    let project = two_factorials();
    project.change(&[("sums/a.py", DIGIT_SUM), ("sums/b.py", DIVIDING_DIGIT_SUM)]);
    project.change(&[("c.py", COUNTDOWN_FACTORIAL)]);
    project.change(&[("c.py", "")]);
    let sums = [["born cross_total digit_sum"]];
    assert_eq!(timelines(&project.json("history -- sums")), sums);
    assert_eq!(timelines(&project.json("history --id digit_sum")), sums);
    let sampled = project.json("history --sample 2");
    assert_eq!(timelines(&sampled), [["born fact product_to"], sums[0]]);
    assert_eq!(project.json("history HEAD~2..HEAD")["commits"], 3);
    project.scd("history HEAD..HEAD~1").refuses("holds no commit", "older revision first");
    project.scd("history -- nowhere").refuses("nowhere", "check the path");
}

#[test]
fn an_interrupted_walk_goes_on_where_it_stopped() {
    use std::process::Stdio;

    // Without the sandbox, this function can press Ctrl-C at a known point of the walk.
    let project = two_factorials();
    let target = project.beside("process");
    let presser = format!(
        "import ctypes\nc = ctypes.CDLL(None)\n\
         def press(n: int) -> int:\n\
         \x20   text = ctypes.create_string_buffer(16)\n\
         \x20   if c.read(c.open(b{target:?}, 0), text, 15) > 0 and c.unlink(b{target:?}) == 0:\n\
         \x20       c.kill(int(text.value), 2)\n\
         \x20       c.sleep(20)\n\
         \x20   return n + 1\n"
    );
    project.change(&[("press.py", &presser)]);
    let script = format!("echo $$ >{target:?}; exec {SCD:?} history --no-sandbox");
    let first = Run::of(project.command("sh").args(["-c", &script]).stdout(Stdio::null()));
    assert!(first.code == 130 && first.err.contains("finished work is kept"), "{first:?}");
    let second = project.json("history --no-sandbox");
    assert_eq!(work(&second), [1, 0, 0]);
    assert_eq!(timelines(&second), [["born fact product_to"]]);
}
