//! The paper's method, and its study.

use crate::support::*;

const RUNNING_EXAMPLE: &str = include_str!("../../examples/factorials/paper.py");
const LABELS: &str = "p.py::fa\tfactorial\np.py::fb\tfactorial\np.py::fc\tfactorial\n\
                      s.py::digit_sum\tdigits\ns.py::cross_total\tdigits\ns.py::shout\ttext\n";

fn project() -> Project {
    let others = format!(
        "{DIGIT_SUM}{DIVIDING_DIGIT_SUM}def shout(text: str) -> str:\n    return text.upper() + '!'\n"
    );
    Project::new(&[("p.py", RUNNING_EXAMPLE), ("s.py", &others), ("labels.tsv", LABELS)])
}

#[test]
fn the_running_example_comes_out_as_published() {
    let project = project();
    let report = project.json("scan --method paper");
    assert_eq!(classes(&report), ["cross_total digit_sum", "fa fb fc fd"]);
    let verdict = |member: &str| {
        rows(&report["pairs"])
            .iter()
            .find(|pair| name(&pair["b"]) == member)
            .map(|pair| text(&pair["verdict"]))
    };
    assert_eq!(
        ["fb", "fc", "fd"].map(verdict),
        ["equivalent", "equivalent", "conditional"].map(Some)
    );
    let pair = &project.json("compare fa fd --method paper")["pairs"][0];
    assert_eq!(pair["condition"], "given guard");
    assert!(
        project.scd("compare fa shout --method paper").out.contains("no link has matching types")
    );
    assert!(
        project
            .scd("compare fa digit_sum --method paper")
            .out
            .contains("no link has matching distributions")
    );
}

#[test]
fn the_arguments_and_results_of_calls_are_elements() {
    let python = "def twice(n: int) -> int:\n    return n * 2\ndef inner(n: int) -> str:\n    return 'x' * twice(n * n)\n";
    let java = "class J { static long twice(long n, double unused) { return n * 2; }
        static String inner(int n) { return \"y\".repeat((int) twice(n * n, 0.5) % 5); }
        static int square(int n) { return n * n; } }";
    let project = Project::new(&[("a.py", python), ("J.java", java)]);
    for inner in ["a.py::inner", "J.inner"] {
        let pair = &project.json(&format!("compare {inner} J.square --method paper --links all"))["pairs"]
            [0];
        assert!(
            pair["verdict"] == "partial"
                && text(&pair["summary"]).contains("(n, argument 1 of twice)"),
            "{pair}"
        );
    }
}

#[test]
fn eval_counts_each_stage() {
    let project = project();
    let counts = |report: &serde_json::Value| {
        let row = |stage: &serde_json::Value| {
            format!(
                "{} {} {} {} {}",
                text(&stage["stage"]),
                stage["tp"],
                stage["fp"],
                stage["tn"],
                stage["fn"]
            )
        };
        rows(&report["stages"]).iter().map(row).collect::<Vec<_>>()
    };
    let default = project.json("eval --labels labels.tsv");
    assert_eq!(
        counts(&default),
        ["initial 4 11 0 0", "static 4 6 5 0", "dynamic 4 0 11 0", "challenge 4 0 11 0"]
    );
    assert_eq!([&default["stages"][1]["precision"], &default["stages"][1]["mcc"]], [0.4, 0.4264]);

    let paper = project.json("eval --labels labels.tsv --grid");
    assert_eq!(
        counts(&paper),
        ["initial 4 11 0 0", "static 4 6 5 0", "dynamic 4 0 11 0", "model 4 0 11 0"]
    );
    assert_eq!(
        (rows(&paper["grid"]).len(), work(&paper)[1]),
        (16, 6),
        "each model is trained once"
    );
    assert_eq!([&paper["grid"][0]["skipped_pairs"], &paper["grid"][15]["skipped_pairs"]], [1, 0]);
    assert_eq!(
        without_stats(project.json("eval --labels labels.tsv --grid --no-cache")),
        without_stats(paper)
    );
}

#[test]
fn labels_from_a_spreadsheet_read_like_clean_ones() {
    let project = project();
    let saved =
        format!("\u{feff}id,class\r\n,\r\n{}\r\n", LABELS.replace('\t', ",").replace('\n', "\r\n"));
    project.write("saved.csv", saved);
    let [clean, saved] = ["labels.tsv", "saved.csv"]
        .map(|file| without_stats(project.json(&format!("eval --labels {file}"))));
    assert_eq!(clean, saved);
}

#[test]
fn bad_labels_are_named() {
    let project = project();
    for (row, cause, hint) in [
        (
            "p.py::fx\tfactorial",
            "line 7 of bad.tsv: no executable has the id p.py::fx",
            "did you mean",
        ),
        ("p.py::fd", "line 7 of bad.tsv does not have two columns", "tab"),
        ("p.py::fa\tdigits", "in both factorial and digits", "keep one"),
    ] {
        project.write("bad.tsv", format!("{LABELS}{row}\n"));
        project.scd("eval --labels bad.tsv").refuses(cause, hint);
    }
    assert_eq!(project.scd("eval --labels labels.tsv --model-rate 2").code, 2);
}
