//! A review of a clean-up: deleted functions, missing imports, and code that only moved into a helper.

use serde_json::Value as Json;

use crate::support::*;

fn row<'j>(review: &'j Json, id: &str) -> &'j Json {
    let found = rows(&review["changed"]).iter().find(|row| row["was"] == id);
    found.unwrap_or_else(|| panic!("{id} is not in {:#}", review["changed"]))
}

const BASE: &str = "class Post:\n    def fee(self, kilos: int) -> int:\n        if kilos <= 0:\n            return 0\n        return 5 + kilos\n";
const FEE: &str = "\n    def fee(self, kilos: int) -> int:\n        if kilos > 20:\n            return 90 + kilos * 3\n        return 30 + kilos * 2\n";

#[test]
fn a_deleted_override_is_held_against_the_method_that_is_inherited() {
    let class = |name: &str, body: &str| {
        format!("from base import Post\n\nclass {name}(Post):\n    name = 'x'\n{body}")
    };
    let project = Project::repository(&[
        ("base.py", BASE),
        ("air.py", &class("Air", FEE)),
        ("sea.py", &class("Sea", FEE)),
    ]);
    project.write("sea.py", class("Sea", ""));
    let review = project.json("diff");
    let deleted = row(&review, "sea.py::Sea.fee");
    assert!(
        deleted["successor"] == "base.py::Post.fee" && deleted["witness"].is_object(),
        "{deleted}"
    );
    assert_eq!(rows(&review["gone"]).len(), 0);
}

#[test]
fn a_clone_is_removed_only_if_its_name_still_leads_to_the_same_behaviour() {
    let user = "\ndef rare(n: int) -> int:\n    return fact(3) if hash(str(n)) == 77 else 0\n";
    let project = Project::repository(&[
        ("a.py", LOOP_FACTORIAL),
        ("b.py", &format!("{LOOP_FACTORIAL}{user}")),
    ]);
    project.write("b.py", format!("from a import fact\n{user}"));
    let review = project.json("diff");
    assert!(
        row(&review, "b.py::fact")["verdict"] == "equivalent" && rows(&review["gone"]).len() == 1,
        "{review:#}"
    );

    project.write("b.py", user);
    let review = project.json("diff");
    assert!(
        text(&row(&review, "b.py::rare")["witness"]["b"]).contains("nothing gives fact"),
        "{review:#}"
    );
    assert_eq!(rows(&review["gone"]).len(), 0);
}

/// A function's body before, the same after, and its new helper.
type Extraction = (&'static str, &'static str, &'static str);

const PYTHON_SAME: [Extraction; 5] = [
    (
        "x = a + 1\nlog(x)\nreturn x * b",
        "x = h(a)\nreturn x * b",
        "def h(n):\n    y = n + 1\n    log(y)\n    return y",
    ),
    (
        "log('a', a)\nreturn f'one {b}'",
        "return h(a, b, 'a', 'one')",
        "def h(a, b, k, w):\n    log(k, a)\n    return f'{w} {b}'",
    ),
    (
        "for x in a:\n    b += x\n    log(b)\nreturn b",
        "for x in a:\n    b = h(b, x)\nreturn b",
        "def h(b, x):\n    b += x\n    log(b)\n    return b",
    ),
    ("if a.n:\n    log(b)", "h(a.n, b)", "def h(n, b):\n    if n:\n        log(b)"),
    (
        "x, y = a, b\nlog(x)\nreturn x - y",
        "x, y = h(a, b)\nreturn x - y",
        "def h(a, b):\n    x, y = a, b\n    log(x)\n    return x, y",
    ),
];
const PYTHON_OTHER: [Extraction; 13] = [
    ("x = a - b\nlog(x)", "h(b, a)", "def h(a, b):\n    x = a - b\n    log(x)"),
    ("a += 1\nlog(a)\nreturn a", "h(a)\nreturn a", "def h(a):\n    a += 1\n    log(a)"),
    (
        "if a:\n    return 1\nlog(b)\nreturn 2",
        "h(a, b)\nreturn 2",
        "def h(a, b):\n    if a:\n        return 1\n    log(b)",
    ),
    (
        "x, y = a, b\nreturn x - y",
        "y, x = h(a, b)\nreturn x - y",
        "def h(a, b):\n    x, y = a, b\n    return x, y",
    ),
    ("log(a)\nlog(a.n)", "h(a, a.n)", "def h(a, n):\n    log(a)\n    log(n)"),
    ("if b:\n    log(a.n)", "h(b, a.n)", "def h(b, n):\n    if b:\n        log(n)"),
    ("log([])\nlog([])", "h([])", "def h(x):\n    log(x)\n    log(x)"),
    (
        "if a:\n    x = 1\nlog(b)\nreturn a and x",
        "x = h(a, b)\nreturn a and x",
        "def h(a, b):\n    if a:\n        x = 1\n    log(b)\n    return x",
    ),
    (
        "try:\n    a = 1\n    log(b)\nexcept E:\n    pass\nreturn a",
        "try:\n    a = h(b)\nexcept E:\n    pass\nreturn a",
        "def h(b):\n    a = 1\n    log(b)\n    return a",
    ),
    ("log(lambda: a)\na = 2", "h(a)\na = 2", "def h(a):\n    log(lambda: a)"),
    ("log(a, stacklevel=2)", "h(a)", "def h(a):\n    log(a, stacklevel=2)"),
    ("log(a)\nlog(b)", "h(a, b)", "@cache\ndef h(a, b):\n    log(a)\n    log(b)"),
    ("E = a\nlog(E)", "E = a\nh()", "def h():\n    log(E)"),
];
const SCRIPT_SAME: [Extraction; 3] = [
    (
        "const x = await log(a);\nreturn x + b;",
        "const x = await h(a);\nreturn x + b;",
        "async function h(n) {\nconst y = await log(n);\nreturn y;\n}",
    ),
    (
        "const x = a + 1;\nconst y = x * b;\nlog(x, y);",
        "const { x, y } = h(a, b);\nlog(x, y);",
        "function h(a, b) {\nconst x = a + 1;\nconst y = x * b;\nreturn { x, y };\n}",
    ),
    (
        "return <b id=\"x\">{a}</b>;",
        "return h('x', a);",
        "function h(id, a) {\nreturn <b id={id}>{a}</b>;\n}",
    ),
];
const SCRIPT_OTHER: [Extraction; 6] = [
    ("await log(a);\nlog(b);", "h(a);\nlog(b);", "async function h(a) {\nawait log(a);\n}"),
    (
        "await log(a);\nconst p = log(b);\nlog(p);",
        "const p = await h(a, b);\nlog(p);",
        "async function h(a, b) {\nawait log(a);\nconst p = log(b);\nreturn p;\n}",
    ),
    ("log(this.n, a);", "h(a);", "function h(a) {\nlog(this.n, a);\n}"),
    ("a.run(b);", "h(a.run, b);", "function h(run, b) {\nrun(b);\n}"),
    ("log({ a });", "h(a);", "function h(n) {\nlog({ n });\n}"),
    ("log(a);", "h(a);", "function h(a = 1) {\nlog(a);\n}"),
];

/// Nothing runs, so each `equivalent` is the text's alone.
#[test]
fn code_that_only_moved_into_a_helper_is_the_same_by_its_text_and_no_other() {
    let tables = [
        ("py", true, &PYTHON_SAME[..]),
        ("py", false, &PYTHON_OTHER),
        ("jsx", true, &SCRIPT_SAME),
        ("jsx", false, &SCRIPT_OTHER),
    ];
    let file = |ending: &str, body: &str, helper: &str| match ending {
        "py" => format!(
            "from lib import E, cache, log\n\n{helper}\n\ndef f(a, b):\n    {}\n",
            body.replace('\n', "\n    ")
        ),
        _ => format!(
            "import {{ log }} from 'lib';\n{helper}\nexport async function f(a, b) {{\n{body}\n}}\n"
        ),
    };
    let all = tables
        .iter()
        .flat_map(|(ending, is_same, own)| own.iter().map(move |own| (ending, is_same, own)));
    for (ending, is_same, (before, after, helper)) in all {
        let path = format!("a.{ending}");
        let project = Project::repository(&[(&path, &file(ending, before, ""))]);
        project.write(&path, file(ending, after, helper));
        let review = project.json("diff --text-only");
        assert_eq!(
            row(&review, &format!("{path}::f"))["verdict"] == "equivalent",
            *is_same,
            "{after}\n{helper}"
        );
    }
}
