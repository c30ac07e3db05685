//! Drawing from a model, and scoring under it.

use crate::support::*;

fn project() -> Project {
    let others = "def total(items: list[int]) -> int:\n    return sum(items)\ndef never(n: int) -> int:\n    return n // 0\n";
    Project::new(&[("a.py", LOOP_FACTORIAL), ("b.py", others)])
}

fn median(project: &Project, arguments: &str, column: &str) -> f64 {
    let report = project.json(&format!("model sample {arguments} -n 101"));
    let mut drawn: Vec<_> =
        rows(&report["rows"]).iter().map(|row| row[column].as_f64().unwrap()).collect();
    drawn.sort_by(f64::total_cmp);
    drawn[50]
}

#[test]
fn a_model_answers_in_both_directions() {
    let project = project();
    assert_eq!(median(&project, "fact --given result=720", "n"), 6.0);
    assert!((60.0..240.0).contains(&median(&project, "fact --given n=5", "result")));
    assert!((60.0..160.0).contains(&median(&project, "fact", "n")), "that of its traces is 99");
    assert!((150.0..350.0).contains(&median(
        &project,
        "total --given len(items)=8 --given mean(items)=30",
        "result"
    )));
    let marginal = project.json("model sample fact --columns n -n 3");
    assert_eq!(
        (names(&marginal["columns"]), rows(&marginal["rows"]).len(), work(&marginal)),
        ("n".into(), 3, [0, 0, 0])
    );
}

#[test]
fn unusual_observations_are_marked() {
    let project = project();
    project.write("seen.csv", "\u{feff}result,n\r\n24,4\r\n3628800,10\r\n720,40\r\n1e100,3\r\n");
    let report = project.json("model score fact seen.csv");
    let marks: Vec<_> =
        rows(&report["rows"]).iter().map(|row| row["unusual"].as_bool().unwrap()).collect();
    assert_eq!(marks, [false, false, true, true]);
    assert!(
        project
            .scd("model score total --given items=[3,4,5] --given result=12")
            .out
            .contains("0 unusual")
    );
}

#[test]
fn what_a_model_cannot_answer_is_named() {
    let project = project();
    project.write("seen.csv", "n,result\n4,24\nfive,120\n");
    project.scd("model sample fact --given m=3").refuses("no column m", "n, result");
    project
        .scd("model sample fact --given result=-5")
        .refuses("knows nothing of result = -5", "1 to ");
    project.scd("model score fact --given n=3").refuses("no value for result", "n, result");
    project.scd("model score fact seen.csv").refuses("line 3 of seen.csv", "its traces hold");
    project.scd("model sample never").refuses("too few traces", "scd record");
}

#[test]
fn a_spreadsheets_error_is_no_comment() {
    let project = Project::new(&[("a.py", LOOP_FACTORIAL), ("b.py", RECURSIVE_FACTORIAL)]);
    project.write("seen.csv", "# From March\nn,result\n#N/A,24\n5,120\n");
    project.scd("model score fact seen.csv").refuses("line 3", "");
    project.write("pairs.csv", "fact,product_to\n#fact,fact\n#REF!,fact\n");
    let run = project.scd("compare --pairs pairs.csv");
    assert!(
        format!("{run:?}").contains("#REF!") && !format!("{run:?}").contains("#fact"),
        "{run:?}"
    );
}
