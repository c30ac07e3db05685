//! What fails a review or a scan, and the share of duplicated lines.

use serde_json::json;

use crate::support::*;

#[test]
fn a_review_fails_on_what_is_listed_and_on_nothing_else() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL), ("query.sql", "select 1")]);
    let codes = || {
        ["clone", "changed", "unchecked"]
            .map(|own| project.scd(&format!("diff --fail-on {own}")).code)
    };
    project.write("a.py", LOOP_FACTORIAL.replace("product *= i", "product = i * product"));
    assert_eq!(codes(), [0, 0, 0]);
    project.write("b.py", RECURSIVE_FACTORIAL);
    assert_eq!(codes(), [1, 0, 0]);
    assert_eq!(project.json("diff")["duplication"], json!({"lines": 9, "duplicated": 4}));
    project.remove("b.py");
    project.write("query.sql", "select 2");
    assert_eq!(codes(), [0, 0, 1]);
    project.write("a.py", LOOP_FACTORIAL.replace("n + 1", "n"));
    assert_eq!((codes(), project.scd("diff").code), ([0, 1, 1], 0));
    project.write("scd.toml", "[fail-on]\ndiff = ['changed']\n");
    assert_eq!(project.scd("diff").code, 1);
    project.scd("scan --fail-on changed").refuses("only a review", "scd diff");
}

#[test]
fn a_search_that_did_not_end_is_unchecked() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL)]);
    project.write("b.py", DIGIT_SUM);
    assert_eq!(project.scd("diff --fail-on unchecked --text-only").code, 1);
    assert_ne!(project.scd("diff --fail-on unchecked --budget 1ms").code, 0);
    assert_eq!(project.scd("diff --fail-on unchecked").code, 0);
}

#[test]
fn a_scan_fails_over_a_share_that_accepted_clones_do_not_raise() {
    let project = Project::new(&[("a.py", DIVIDING_DIGIT_SUM), ("b.py", DIVIDING_DIGIT_SUM)]);
    assert_eq!(project.json("scan")["duplication"], json!({"lines": 12, "duplicated": 6}));
    assert!(project.scd("scan").out.contains("Duplicated: 50.0% (6 of 12 lines"));
    assert_eq!(
        ["50", "49.9%"].map(|own| project.scd(&format!("scan --fail-over {own}")).code),
        [0, 1]
    );
    project.write("scd.toml", "fail-over = 200\n");
    project.scd("scan").refuses("line 1", "from 0 to 100");
    project.write("scd.toml", "fail-over = 10\n");
    assert_eq!([project.scd("scan").code, project.scd("scan --fail-over 60").code], [1, 0]);
    project.scd("accept a.py::cross_total b.py::cross_total --reason meant");
    assert_eq!(project.scd("scan").code, 0);
}

#[test]
fn a_sample_has_a_trend_and_names_the_commits_in_which_clones_came() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL)]);
    project.change(&[("b.py", &RECURSIVE_FACTORIAL.replace("k * product_to", "k + product_to"))]);
    project.commit("Idle");
    let born = project.change(&[("b.py", RECURSIVE_FACTORIAL)]);
    project.git("mv b.py moved.py");
    project.commit("Move");
    let grew = project.change(&[("c.py", COUNTDOWN_FACTORIAL)]);
    project.change(&[("c.py", &COUNTDOWN_FACTORIAL.replace("ways * m", "m * ways"))]);
    let last = project.commit("Idle");
    let history = project.json("history --sample 2");
    let events = rows(&history["lineages"][0]["events"]).iter();
    let events: Vec<_> = events
        .map(|own| (text(&own["kind"]), text(&own["commit"]), names(&own["affected"])))
        .collect();
    assert_eq!(
        events,
        [("born", &*born, "fact product_to".into()), ("grew", &*grew, "arrangements".into())]
    );
    let (trend, scan) = (&history["trend"], &project.json("scan")["duplication"]);
    assert_eq!(
        trend[1],
        json!({"commit": last, "date": "2024-03-01", "lines": scan["lines"], "duplicated": scan["duplicated"]})
    );
    assert!(rows(trend).len() == 2 && trend[0]["duplicated"] == 0);
    assert!(project.scd("history --sample 2").out.contains("\n▁█\nDuplicated: from 0.0%"));
}
