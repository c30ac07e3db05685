//! Slices, imports, examples and interpreters.

use std::fs;

use crate::support::*;

#[test]
fn a_slice_follows_imports_and_leaves_the_rest_of_a_module() {
    let tables = "\
import missing_package
raise SystemExit('a script')
WEIGHTS = {}
for digit in range(10):
    WEIGHTS[str(digit)] = digit
";
    let user = "\
from ..tables import WEIGHTS
import shop.signs
def weigh(n: int) -> int:
    return sum(WEIGHTS[digit] for digit in str(shop.signs.unsigned(n)))
";
    let project = Project::new(&[
        ("src/shop/__init__.py", ""),
        ("src/shop/tables.py", tables),
        ("src/shop/signs.py", "def unsigned(n):\n    return -n if n < 0 else n\n"),
        ("src/shop/inner/__init__.py", ""),
        ("src/shop/inner/user.py", user),
        ("other.py", DIVIDING_DIGIT_SUM),
    ]);
    assert_eq!(classes(&project.json("scan")), ["cross_total weigh"]);
    project.write("src/shop/tables.py", tables.replace("= digit", "= digit * 2"));
    assert!(classes(&project.json("scan")).is_empty(), "a constant is part of the fingerprint");
}

#[test]
fn doctests_and_tests_give_inputs_to_code_that_rejects_the_shared_rows() {
    let documented = r#"
def order_number(code: str) -> int:
    """
    >>> order_number("ORD#123/77")
    200
    >>> order_number("ORD#40/2")
    42
    """
    kind, numbers = code.split("D#")
    first, second = numbers.split("/")
    return int(first) + int(second)
"#;
    let tested = r#"
import re
def add_parts(code: str) -> int:
    return sum(map(int, re.fullmatch(r".*D#(\d+)/(\d+)", code).groups()))
"#;
    let test = "from b import add_parts\ndef test_it():\n    assert add_parts('ORD#15/61') == 76\n";
    let project = Project::new(&[("a.py", documented), ("b.py", tested), ("test_b.py", test)]);
    assert_eq!(classes(&project.json("scan")), ["add_parts order_number"]);
}

#[test]
fn the_projects_environment_lends_its_packages_but_not_its_copy_of_the_project() {
    let user =
        "import helper, own\ndef total(n: int) -> int:\n    return helper.add(own.digits(n))\n";
    let own = "def digits(n):\n    return [int(d) for d in str(abs(n))]\n";
    let project = Project::new(&[("a.py", user), ("own.py", own), ("b.py", DIVIDING_DIGIT_SUM)]);
    assert!(classes(&project.json("scan")).is_empty(), "a missing package is a stand-in");

    let made = Run::of(project.command(&*PYTHON).args(["-m", "venv", "--without-pip", ".venv"]));
    assert_eq!(made.code, 0, "{made:?}");
    let library = fs::read_dir(project.root.join(".venv/lib")).unwrap().next().unwrap().unwrap();
    let site = library.path().join("site-packages");
    fs::write(site.join("helper.py"), "add = sum\n").unwrap();
    fs::write(site.join("own.py"), "def digits(n):\n    return []\n").unwrap();
    assert_eq!(classes(&project.json("scan")), ["cross_total total"]);
}

#[test]
fn a_function_runs_however_much_of_its_project_it_needs() {
    let methods: String = (0..600).map(|at| format!("    def m{at}(self): pass\n")).collect();
    let users = "from big import Big\ndef named(n: int):\n    return n * n + hasattr(Big, 'm7')\ndef any_of(n: int):\n    return n * n + hasattr(Big, f'm{n}')\n";
    let project = Project::new(&[("big.py", &format!("class Big:\n{methods}")), ("a.py", users)]);
    let report = project.json("scan a.py");
    assert_eq!(status(&report, "named"), "traced");
    assert_eq!(status(&report, "any_of"), "traced");
}

/// Keeps the bytecode of the files that `paths` lists, then runs `user` in another process.
fn with_kept_bytecode(project: &Project, paths: &str, user: &str) -> String {
    let harness = concat!(env!("CARGO_MANIFEST_DIR"), "/src/lang/python/harness");
    fs::create_dir(project.beside("kept")).unwrap();
    project.write("paths", paths);
    let python = |arguments: &[&str]| {
        let mut command = project.command(&*PYTHON);
        command.env("SCD_BYTECODE", project.beside("kept")).env("PYTHONPATH", harness).arg("-B");
        Run::of(command.args(arguments).stdin(fs::File::open(project.root.join("paths")).unwrap()))
    };
    assert_eq!(python(&["-m", "scd_bytecode", "revisions"]).code, 0);
    python(&["-c", user]).out
}

#[test]
fn kept_bytecode_serves_the_same_text_anywhere_and_no_other() {
    let module = "def place():\n    return place.__code__.co_filename[-6:]\n";
    let project = Project::new(&[("one.py", module), ("two.py", module), ("six.py", "x = 6\n")]);
    let user = "import scd_bytecode as kept, two, six\nprint(two.place(), [own[-6:] for own in kept.uncompiled])";
    assert_eq!(with_kept_bytecode(&project, "missing.py\none.py\n", user), "two.py ['six.py']\n");
}

#[test]
fn a_kept_module_of_the_project_loads_as_a_fresh_one_does() {
    let module = "# coding: latin-1\r\nfrom os import sep as s\r\nx = 1 / 0\r\norder = list({32, 0, 16, 8, 24})\r\n";
    let project = Project::new(&[("revisions/a/one.py", module)]);
    let user = r#"
import scd_bytecode as kept
def load(source):
    code, described = kept.module_code(source, "here.py")
    failed, names = [], {}
    names["__scd_statement__"] = (id, id, failed.append)
    exec(code, names)
    return code.co_filename, failed, described[0].members, names["order"]
source = open("revisions/a/one.py").read()
stored = load(source)
print(stored[:3], kept.uncompiled)
print(load(source + "\n") == stored, kept.uncompiled)
"#;
    assert_eq!(
        with_kept_bytecode(&project, "revisions/a/one.py\n", user),
        "('here.py', [1], [('sep', 's')]) []\nTrue ['here.py']\n"
    );
}

#[test]
fn only_time_inside_a_call_counts_as_waiting() {
    // A short wait stands for a busy machine, which may hold a call back as it begins.
    let script = r#"
import contextlib, sys, threading
import scd_guard as guard
output, never = sys.stdout, threading.Event()
guard.tame()
never.wait(guard.IDLE_SECONDS - 0.1)
for seconds in (0.2, 60):
    guard.begin(1000, 1)
    with contextlib.suppress(guard.Stop):
        never.wait(seconds)
    guard.rest()
    print(guard.ledger.verdict, file=output, flush=True)
"#;
    let output = std::process::Command::new("python3")
        .args(["-B", "-c", script])
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/lang/python/harness"))
        .env("SCD_OUTPUT_LIMIT", "100")
        .output()
        .unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "None\n{'blocked': 'waits forever'}\n");
}
