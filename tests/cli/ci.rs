//! The Action and the GitLab template, on shallow clones and against a loopback server.

use serde_json::{Value as Json, json};

use crate::support::*;

const SOURCE: &str = env!("CARGO_MANIFEST_DIR");

/// The base, a push with a clone, and one that changes the old function instead.
fn pushes() -> (Project, [String; 3]) {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL)]);
    project.git("switch -c feature");
    let first = project.change(&[("##[error] b.py", RECURSIVE_FACTORIAL)]);
    project.remove("##[error] b.py");
    let second = project.change(&[("a.py", &LOOP_FACTORIAL.replace("n + 1", "n"))]);
    project.git("switch main");
    // The first fetch of the base is not deep enough.
    (0..55).for_each(|_| _ = project.git("commit --allow-empty -m Later"));
    let base = project.git("rev-parse HEAD");
    (project, [base, first, second])
}

fn run(project: &Project, jobs: Json) -> Json {
    let mut runner = project.command(PACKAGES.join("bin/python"));
    runner.arg(format!("{SOURCE}/tests/clients/ci_runner.py")).args([SOURCE, SCD]);
    Run::of(runner.arg(&project.root).arg(jobs.to_string())).json()
}

#[track_caller]
fn only_comment(job: &Json) -> &str {
    assert!(
        rows(&job["comments"]).len() == 1 && text(&job["forged"]).ends_with("Forged"),
        "{job:#}"
    );
    text(&job["comments"][0])
}

#[test]
fn the_action_keeps_one_comment_and_runs_no_fork_beside_a_token_that_writes() {
    let (project, [base, first, second]) = pushes();
    let jobs = run(
        &project,
        json!([
            {"event": "pull_request", "base": base, "head": first},
            {"event": "pull_request", "base": base, "head": second, "fail-on": "clone, unchecked"},
            {"event": "pull_request", "base": base, "head": first, "fork": true},
            {"event": "workflow_run", "base": base, "head": first, "fork": true},
            {"event": "pull_request_target", "base": base, "head": second, "fork": true},
        ]),
    );
    assert_eq!(
        rows(&jobs).iter().map(|own| own["exit"].clone()).collect::<Json>(),
        json!([1, 0, 1, 0, 2]),
        "{jobs:#}"
    );
    let (comment, log) = (only_comment(&jobs[0]), text(&jobs[0]["log"]));
    for part in ["1 new clone", &format!("/o/r/blob/{first}/a.py#L1)"), "```diff"] {
        assert!(comment.contains(part), "{part}: {comment}");
    }
    assert!(log.contains("\n::warning file=##[error] b.py,line=1,"), "{log}");
    let mut is_stopped = false;
    for line in log.lines() {
        is_stopped =
            line.starts_with("::stop-commands::") || (is_stopped && !line.starts_with("::"));
        assert!(is_stopped || line.starts_with("::") || !line.contains("##["), "{log}");
    }
    assert!(only_comment(&jobs[1]).contains("Changed behaviour") && jobs[1]["downloads"] == 1);
    assert!(
        text(&jobs[2]["log"]).contains("may not write")
            && text(&jobs[2]["report"]).contains("1 new clone")
    );
    assert_eq!(only_comment(&jobs[2]), only_comment(&jobs[1]));
    assert!(only_comment(&jobs[3]).contains("1 new clone"));
    assert!(
        text(&jobs[4]["log"]).contains("a fork's code must not run") && jobs[4]["report"] == false
    );
}

#[test]
fn the_gitlab_template_keeps_one_note() {
    let (project, [base, first, second]) = pushes();
    let jobs = json!([{"base": base, "head": first}, {"base": base, "head": second}, {"base": base, "head": first, "fork": true}]);
    let jobs = run(&project, jobs);
    assert_eq!(
        rows(&jobs).iter().map(|own| own["exit"].clone()).collect::<Json>(),
        json!([1, 0, 2]),
        "{jobs:#}"
    );
    assert!(only_comment(&jobs[0]).contains(&format!("/o/r/-/blob/{first}/a.py#L1)")), "{jobs:#}");
    let issue = &serde_json::from_str::<Json>(text(&jobs[0]["report"])).unwrap()[0];
    assert_eq!(
        issue["location"],
        json!({"path": "##[error] b.py", "lines": {"begin": 1, "end": 1}})
    );
    assert!(
        ["description", "check_name", "fingerprint", "severity"]
            .iter()
            .all(|key| issue[key].is_string())
    );
    assert!(only_comment(&jobs[1]).contains("Changed behaviour") && jobs[1]["downloads"] == 1);
    assert!(
        text(&jobs[2]["log"]).contains("a fork's code must not run") && jobs[2]["report"] == false
    );
}
