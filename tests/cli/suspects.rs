//! The lines that cause a difference, and how a review words it.

use crate::support::*;

const SHIPPING: &str = "\
def fee(weight: int) -> int:
    # Heavy parcels cost more.
    base = 5

    if weight > 20:
        base += weight // 2
    elif weight < 0:
        base = 0
    return base

def total(weight: int) -> int:
    return 2 * fee(weight) + 1
";

#[test]
fn the_faulty_line_of_a_differently_written_clone_comes_first() {
    let other = "def charge(w: int) -> int:\n    if w < 0:\n        return 0\n    return 5 + (w // 2 if w > 20 else 0)\n";
    let faulty = SHIPPING.replace("base = 0", "base = 0 + 1");
    let project = Project::new(&[("a.py", other), ("b.py", &faulty)]);
    let pair = &project.json("compare charge fee")["pairs"][0];
    assert_eq!(pair["suspects"][0], serde_json::json!({"id": "b.py::fee", "line": 8}), "{pair}");
    for (format, wanted) in [
        ("text", "likely cause: b.py:8"),
        ("markdown", "Likely cause: `b.py:8`"),
        ("sarif", "Likely cause 1"),
    ] {
        assert!(
            project.scd(&format!("compare charge fee --format {format}")).out.contains(wanted),
            "{format}"
        );
    }
}

#[test]
fn of_two_edits_the_one_that_matters_is_named_in_every_language_with_stand_ins() {
    let sources = [
        (
            "a.py",
            "def send(user, mail):\n    n = 1\n    mail.log(n)\n    if user.blocked:\n        mail.drop(user, 7)\n    return n\n",
        ),
        (
            "a.ts",
            "export function send(user: any, mail: any) {\n  const n = 1\n  mail.log(n)\n  if (user.blocked) {\n    mail.drop(user, 7)\n  }\n  return n\n}\n",
        ),
        (
            "A.java",
            "class A { interface M { void log(int n); void drop(int n); boolean blocked(); }\n  static int send(M mail) { int n = 1;\n\n    if (mail.blocked()) { // Note\n      mail.drop(7);\n    }\n    return n; } }\n",
        ),
    ];
    let project = Project::repository(&sources);
    let edited = sources
        .map(|(path, text)| (path, text.replace("7)", "8)").replace("return n", "return n * 1")));
    project.change(&edited.each_ref().map(|(path, text)| (*path, text.as_str())));
    let review = project.json("diff HEAD~1..HEAD");
    let first = rows(&review["changed"]).iter().map(|row| &row["suspects"][0]["line"]);
    assert_eq!(first.collect::<Vec<_>>(), [5, 5, 5], "{}", review["changed"]);
}

#[test]
fn a_caller_is_folded_under_the_function_that_it_changed_with() {
    let project = Project::repository(&[("a.py", SHIPPING)]);
    project.change(&[("a.py", &SHIPPING.replace("> 20", ">= 20"))]);
    let shown = project.scd("diff HEAD~1..HEAD").out;
    let wanted =
        ["differs      a.py:1 fee", "likely cause: a.py:5", "and so does its caller a.py:11 total"];
    assert!(
        wanted.iter().all(|words| shown.contains(words)) && shown.matches("differs ").count() == 1,
        "{shown}"
    );
    let caller = &project.json("diff HEAD~1..HEAD")["changed"][1];
    assert!(
        caller["through"] == "a.py::fee" && caller["suspects"][0]["id"] == "a.py::fee",
        "{caller}"
    );
}

#[test]
fn a_change_that_only_a_second_call_shows_is_found() {
    let source = "const seen = new WeakSet()\nexport class Door {\n  open(bell: any) {\n    if (seen.has(this)) bell.ring(1)\n    seen.add(this)\n  }\n}\n";
    let project = Project::repository(&[("a.ts", source)]);
    project.change(&[("a.ts", &source.replace("ring(1)", "ring(2)"))]);
    let row = &project.json("diff HEAD~1..HEAD")["changed"][0];
    assert_eq!(row["witness"]["input"], "when the call is made twice", "{row}");
}

#[test]
fn a_fault_in_a_line_that_every_input_runs_is_found_by_mending_it() {
    let faulty = "def cross_total(n: int) -> int:\n    n, total = abs(n), 0\n    while n:\n        digit = n % 10\n        total = total + digit * 1 - 0 * n\n        n //= 11\n    return total\n";
    let project = Project::new(&[("a.py", DIGIT_SUM), ("b.py", faulty)]);
    for order in ["digit_sum cross_total", "cross_total digit_sum"] {
        let pair = &project.json(&format!("compare {order}"))["pairs"][0];
        let wanted = serde_json::json!({"id": "b.py::cross_total", "line": 6});
        assert_eq!(pair["suspects"][0], wanted, "{pair}");
    }
}
