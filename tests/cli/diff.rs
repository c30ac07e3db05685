//! `scd diff` and `scd scan --rev`.

use std::fs;

use serde_json::Value as Json;

use crate::support::*;

fn branch(base: &[(&str, &str)], changes: &[(&str, &str)]) -> Project {
    let project = Project::repository(base);
    project.git("switch -c feature");
    project.change(changes);
    project
}

fn adding_a_factorial() -> Project {
    branch(&[("lib/a.py", LOOP_FACTORIAL)], &[("b.py", RECURSIVE_FACTORIAL)])
}

fn pairs<'a>(report: &'a Json, key: &str) -> Vec<(&'a str, &'a str)> {
    rows(&report[key]).iter().map(|pair| (name(&pair["a"]), name(&pair["b"]))).collect()
}

fn changed(report: &Json) -> Vec<(&str, &str)> {
    rows(&report["changed"]).iter().map(|row| (name(&row["id"]), text(&row["verdict"]))).collect()
}

#[test]
fn a_clone_of_untouched_code_is_new() {
    let project = adding_a_factorial();
    let run = project.scd("diff main..feature");
    assert_eq!(run.code, 1);
    assert!(run.out.contains("b.py:1 product_to") && run.out.contains("reuse lib/a.py:1 fact"));
    assert_eq!(pairs(&project.json("diff main...feature"), "new"), [("fact", "product_to")]);
    assert_eq!(project.scd("diff main..feature --fail-on near-miss").code, 0);
    assert_eq!(project.scd("diff main..main").code, 0);
}

#[test]
fn an_edit_is_judged_on_the_values_that_the_old_version_lists() {
    let version = |listed: &str, sign: &str| {
        format!(
            "from typing import Literal\n\n\
             def step(n: int, way: Literal[{listed}]) -> int:\n    return 3 * n + ({sign})\n"
        )
    };
    let old = version("'up', 'down'", "1 if way == 'up' else -1");
    let review =
        |new: String| branch(&[("a.py", &old)], &[("a.py", &new)]).json("diff main..feature");
    let turned = review(version("'up', 'down'", "-1 if way == 'down' else 1"));
    assert_eq!(changed(&turned), [("step", "equivalent")]);
    let extended = review(version("'up', 'down', 'stay'", "(way == 'up') - (way == 'down')"));
    assert_eq!(changed(&extended), [("step", "equivalent")]);
    let narrowed = review(version("'up'", "1"));
    let witness = narrowed["changed"][0]["witness"].to_string();
    assert!(witness.contains("'down'"), "{narrowed:#}");
}

#[test]
fn a_third_copy_is_new_and_the_old_pair_is_not() {
    let base = [("a.py", LOOP_FACTORIAL), ("b.py", RECURSIVE_FACTORIAL)];
    let report = branch(&base, &[("c.py", LOOP_FACTORIAL)]).json("diff main..feature");
    assert_eq!(rows(&report["new"]).len(), 1);
    assert_eq!(report["new"][0]["b"], "c.py::fact");
}

#[test]
fn two_clones_that_arrive_together_are_one_finding() {
    let project = branch(&[], &[("a.py", LOOP_FACTORIAL), ("b.py", RECURSIVE_FACTORIAL)]);
    assert_eq!(pairs(&project.json("diff main..feature"), "new"), [("fact", "product_to")]);
}

#[test]
fn moves_renames_reformatting_rewrites_and_wrappers_are_not_new() {
    let project = Project::repository(&[
        ("a.py", LOOP_FACTORIAL),
        ("b.py", RECURSIVE_FACTORIAL),
        ("c.py", DIGIT_SUM),
        ("d.py", DIVIDING_DIGIT_SUM),
    ]);
    project.git("switch -c feature");
    project.remove("a.py");
    project.change(&[
        ("moved.py", &LOOP_FACTORIAL.replace("fact", "factorial")),
        ("b.py", COUNTDOWN_FACTORIAL),
        ("c.py", &format!("# A comment.\n\n{}", DIGIT_SUM.replace("    ", "  "))),
        ("w.py", "import d\ndef total(n: int) -> int:\n    return d.cross_total(int(n)) + 0\n"),
    ]);
    let run = project.scd("diff main..feature --format json");
    let report = run.json();
    assert_eq!((run.code, pairs(&report, "new"), pairs(&report, "gone")), (0, vec![], vec![]));
}

#[test]
fn edits_and_their_callers_are_compared_with_their_old_versions() {
    let caller = "from a import fact\ndef pairs(n: int) -> int:\n    return fact(n) // 2 + n\n";
    let base = [("a.py", LOOP_FACTORIAL), ("b.py", caller), ("c.py", DIGIT_SUM)];
    let faulty = LOOP_FACTORIAL.replace("product *= i", "product *= i if i != 7 else 1");
    let rewritten = DIVIDING_DIGIT_SUM.replace("cross_total", "digit_sum");
    let project = branch(&base, &[("a.py", &faulty), ("c.py", &rewritten)]);
    let report = project.json("diff main..feature");
    let expected = [("fact", "distinct"), ("digit_sum", "equivalent"), ("pairs", "distinct")];
    assert_eq!(changed(&report), expected);
    let witness = &report["changed"][0]["witness"];
    assert_eq!(["input", "a", "b"].map(|key| text(&witness[key])), ["(7)", "5040", "720"]);
    assert!(project.scd("diff main..feature").out.contains("behaves as before on "));
}

#[test]
fn a_fix_in_one_copy_leaves_the_other_behind() {
    let fixed = LOOP_FACTORIAL.replace("    product = 1\n", "    assert n >= 0\n    product = 1\n");
    let base = [("a.py", LOOP_FACTORIAL), ("b.py", RECURSIVE_FACTORIAL)];
    let project = branch(&base, &[("a.py", &fixed)]);
    let run = project.scd("diff main..feature --format json");
    let expected = serde_json::json!([{"id": "a.py::fact", "siblings": ["b.py::product_to"]}]);
    assert_eq!((run.code, &run.json()["left_behind"]), (0, &expected));

    let also = RECURSIVE_FACTORIAL.replace("    if k", "    assert k >= 0\n    if k");
    project.change(&[("b.py", &also)]);
    assert!(rows(&project.json("diff main..feature")["left_behind"]).is_empty());
}

#[test]
fn a_removed_copy_is_gone() {
    let base = [("a.py", LOOP_FACTORIAL), ("b.py", RECURSIVE_FACTORIAL)];
    let report = branch(&base, &[("b.py", "")]).json("diff main..feature");
    assert_eq!(pairs(&report, "gone"), [("fact", "product_to")]);
}

#[test]
fn a_cold_review_runs_only_what_could_be_a_clone() {
    let others = "\
def shout(text: str) -> str:
    return text.upper() + '!'
def spell(n: int) -> str:
    return '-'.join(str(n))
def between(a: int, b: int, c: int) -> int:
    return sorted([a, b, c])[1]
";
    let base = [("a.py", LOOP_FACTORIAL), ("others.py", others)];
    let report = branch(&base, &[("b.py", RECURSIVE_FACTORIAL)]).json("diff main..feature");
    assert_eq!((pairs(&report, "new").len(), work(&report)[0]), (1, 2));
}

#[test]
fn the_work_tree_the_index_and_commits_are_three_things() {
    let project = adding_a_factorial();
    project.write("staged.py", COUNTDOWN_FACTORIAL);
    project.git("add staged.py");
    project.remove("staged.py");
    project.write("loose.py", LOOP_FACTORIAL);
    let state = || (fs::read(project.root.join(".git/index")).unwrap(), project.git("ls-files -o"));
    let before = state();
    let added = |arguments: &str| {
        let report = project.json(arguments);
        names(&rows(&report["new"]).iter().map(|pair| pair["b"].clone()).collect())
    };
    assert_eq!(added("diff main..feature"), "product_to");
    assert_eq!(added("diff --staged"), "arrangements");
    assert_eq!(added("diff main"), "fact product_to");
    assert!(classes(&project.json("scan --rev main")).is_empty());
    assert!(before == state());
}

#[test]
fn it_works_from_every_kind_of_checkout() {
    let project = adding_a_factorial();
    project.git("worktree add --detach ../linked main");
    project.git("clone --bare . ../bare");
    for folder in [project.root.join("lib"), project.beside("linked"), project.beside("bare")] {
        let report = project.scd_in(&folder, "diff main..feature --format json").json();
        assert_eq!(report["new"][0]["a"], "lib/a.py::fact", "{folder:?}");
        let report = project.scd_in(&folder, "scan --rev feature --format json").json();
        assert_eq!(classes(&report), ["fact product_to"], "{folder:?}");
    }
    let shared = project.scd_in(&project.beside("linked"), "diff main..feature --format json");
    assert_eq!(work(&shared.json()), [0, 0, 0]);
    project.scd_in(&project.beside("bare"), "scan").refuses("bare", "--rev");
}

#[test]
fn shallow_and_partial_clones_are_told_what_to_fetch() {
    let project = adding_a_factorial();
    project.git("config uploadpack.allowFilter true");
    let origin = format!("file://{}", project.root.display());
    project.git(&format!("clone --depth 1 --no-single-branch {origin} ../shallow"));
    project.git(&format!("clone --filter=blob:none --no-checkout {origin} ../partial"));
    for clone in ["shallow", "partial"] {
        let review = || project.scd_in(&project.beside(clone), "diff origin/main..origin/feature");
        let refusal = review();
        refusal.refuses(clone, "git fetch");
        let advice = refusal.err.split('`').nth(1).unwrap().strip_prefix("git ").unwrap();
        project.git(&format!("-C ../{clone} {advice}"));
        assert_eq!(review().code, 1, "{clone}");
    }
}

#[test]
fn bad_revisions_name_their_cause() {
    let project = adding_a_factorial();
    project.scd("diff main..nowhere").refuses("unknown revision nowhere", "check the name");
    project.scd("scan --rev nowhere").refuses("unknown revision nowhere", "check the name");
    project.git("switch --orphan apart");
    project.change(&[("z.py", DIGIT_SUM)]);
    project.scd("diff main..apart").refuses("unrelated histories", "name a base");
    for command in ["diff main", "history", "hook install", "scan --rev HEAD"] {
        Project::new(&[]).scd(command).refuses("not in a git repository", "inside one");
    }
}

#[test]
fn the_witness_of_a_helper_is_tried_on_its_callers() {
    let source = "\
from zlib import crc32

def holder(code: str) -> str:
    '''
    >>> holder('plumless')
    'PLUMLESS'
    '''
    return {1306201125: code.upper()}.get(crc32(code.encode()), code[::-1])

def label(code: str) -> str:
    return holder(code) + '!' * len(code)
";
    let project = branch(&[("a.py", source)], &[("a.py", &source.replace("upper", "title"))]);
    let report = project.json("diff main..feature");
    assert_eq!(changed(&report), [("holder", "near-miss"), ("label", "near-miss")]);
    let witness = &report["changed"][1]["witness"];
    assert_eq!(witness["call_b"], "label('plumless')");
    assert_eq!([&witness["a"], &witness["b"]], ["'PLUMLESS!!!!!!!!'", "'Plumless!!!!!!!!'"]);
}
