//! One suite that every adapter passes. Each case is the body of a function in each language.

use serde_json::Value as Json;

use crate::support::{Project, rows, status, text};

const FILES: [&str; 4] = ["a.py", "A.java", "a.js", "a.rs"];

/// For each language: the parameter and the result.
type Signature = [(&'static str, &'static str); 4];
const NUMBER: Signature = [("n: int", ""), ("long n", "long"), ("number", ""), ("n: i64", "i64")];
const TEXT: Signature =
    [("n: str", ""), ("String n", "String"), ("string", ""), ("n: &str", "String")];
const REAL: Signature =
    [("n: float", ""), ("double n", "double"), ("float", ""), ("n: f64", "f64")];
const LETTER: Signature =
    [("n: str", ""), ("String n", "char"), ("string", ""), ("n: &str", "char")];
const LIST: Signature =
    [("n: list[int]", ""), ("long[] n", "void"), ("number[]", ""), ("n: &mut Vec<i64>", "()")];

fn project(cases: &[(&str, Signature, [&str; 4])]) -> Project {
    let function = |language: usize, (name, signature, bodies): &(&str, Signature, [&str; 4])| {
        let ((parameter, result), body) = (signature[language], bodies[language]);
        match language {
            0 => format!("def {name}({parameter}):\n    {}\n", body.replace('\n', "\n    ")),
            1 => format!("static {result} {name}({parameter}) throws Exception {{ {body} }}\n"),
            2 => format!("/** @param {{{parameter}}} n */\nfunction {name}(n) {{ {body} }}\n"),
            _ => format!("fn {name}({parameter}) -> {result} {{ {body} }}\n"),
        }
    };
    let mut sources = [0, 1, 2, 3]
        .map(|language| cases.iter().map(|case| function(language, case)).collect::<String>());
    sources[1] = format!("class A {{\n{}}}\n", sources[1]);
    Project::new(&[0, 1, 2, 3].map(|at| (FILES[at], &*sources[at])))
}

fn id(language: usize, name: &str) -> String {
    format!("{}::{}{name}", FILES[language], if language == 1 { "A." } else { "" })
}

fn compare(project: &Project, pairs: impl IntoIterator<Item = [String; 2]>) -> Vec<Json> {
    project
        .write("pairs.tsv", pairs.into_iter().map(|ids| ids.join("\t") + "\n").collect::<String>());
    rows(&project.json("compare --pairs pairs.tsv")["pairs"]).to_vec()
}

#[test]
fn values_output_and_changed_arguments_are_the_same_in_every_language() {
    let cases = [
        (
            "whole",
            NUMBER,
            [
                "return abs(n) % 97 + 3",
                "return Math.abs(n % 97) + 3;",
                "return Math.abs(n) % 97 + 3;",
                "(n % 97).abs() + 3",
            ],
        ),
        (
            "words",
            TEXT,
            [
                "return n.replace('a', '\"\\\\\\n😀')",
                "return n.replace(\"a\", \"\\\"\\\\\\n😀\");",
                "return n.replaceAll('a', '\"\\\\\\n😀');",
                "n.replace('a', \"\\\"\\\\\\n😀\")",
            ],
        ),
        (
            "real",
            REAL,
            ["return n / 4 + 0.1", "return n / 4 + 0.1;", "return n / 4 + 0.1;", "n / 4.0 + 0.1"],
        ),
        (
            "letter",
            LETTER,
            [
                "return 'wxyz'[n.count('a') % 4]",
                "return \"wxyz\".charAt((n.split(\"a\", -1).length - 1) % 4);",
                "return 'wxyz'[(n.split('a').length - 1) % 4];",
                "['w', 'x', 'y', 'z'][n.matches('a').count() % 4]",
            ],
        ),
        (
            "changes",
            LIST,
            ["n.sort()", "java.util.Arrays.sort(n);", "n.sort((a, b) => a - b);", "n.sort()"],
        ),
        (
            "prints",
            NUMBER,
            [
                "print(abs(n) % 89)\nreturn abs(n) % 7",
                "System.out.println(Math.abs(n % 89)); return Math.abs(n % 7);",
                "console.log(Math.abs(n) % 89); return Math.abs(n) % 7;",
                "println!(\"{}\", (n % 89).abs()); (n % 7).abs()",
            ],
        ),
        (
            "rejects",
            NUMBER,
            [
                "assert n >= 0\nreturn n % 83 + 1",
                "if (n < 0) throw new Error(); return n % 83 + 1;",
                "if (n < 0) throw new RangeError(); return n % 83 + 1;",
                "assert!(n >= 0); n % 83 + 1",
            ],
        ),
    ];
    let pairs =
        cases.iter().flat_map(|case| (1..4).map(|language| [id(0, case.0), id(language, case.0)]));
    for pair in compare(&project(&cases), pairs) {
        assert_eq!(pair["verdict"], "equivalent", "{pair}");
    }
}

#[test]
fn differences_have_a_witness_in_each_sides_syntax() {
    let project = project(&[
        (
            "loud",
            NUMBER,
            [
                "return abs(n) % 7",
                "if (n == 41) System.out.print(n); return Math.abs(n % 7);",
                "if (n === 41) process.stdout.write('41'); return Math.abs(n) % 7;",
                "if n == 41 { print!(\"{n}\") } (n % 7).abs()",
            ],
        ),
        (
            "rare",
            TEXT,
            [
                "return n + str(n.count('e'))",
                "return n.equals(\"zqx!\") ? \"\" : n + (n.split(\"e\", -1).length - 1);",
                "return n === 'zqx!' ? '' : n + (n.split('e').length - 1);",
                "if n == \"zqx!\" { String::new() } else { format!(\"{n}{}\", n.matches('e').count()) }",
            ],
        ),
        (
            "fact",
            NUMBER,
            [
                "p = 1\nfor i in range(2, n + 1): p *= i\nreturn p",
                "int p = 1; for (int i = 2; i <= n; i++) p *= i; return p;",
                "let p = 1; for (let i = 2; i <= n && i < 171; i++) p *= i; if (n > 170) throw new Error(); return p;",
                "(2..=n).map(|i| i as i32).product::<i32>().into()",
            ],
        ),
    ]);
    let pairs = ["loud", "rare", "fact"]
        .into_iter()
        .flat_map(|name| (1..4).map(move |language| [id(0, name), id(language, name)]));
    let found = compare(&project, pairs);
    for pair in &found[..3] {
        assert!(
            pair["verdict"] == "partial" && text(&pair["witness"]["b"]).ends_with("prints \"41\""),
            "{pair}"
        );
    }
    for pair in &found[3..6] {
        assert!(
            pair["witness"]["call_a"] == "rare('zqx!')"
                && text(&pair["witness"]["call_b"]).ends_with("rare(\"zqx!\")"),
            "{pair}"
        );
    }
    for (pair, condition) in found[6..].iter().zip(["passes 2^31", "round", "passes 2^31"]) {
        assert!(
            pair["verdict"] == "conditional" && text(&pair["condition"]).contains(condition),
            "{pair}"
        );
    }
}

#[test]
fn an_unruly_function_costs_only_itself() {
    let cases = [
        (
            "hangs",
            "does not return",
            [
                "while True: n += 1",
                "while (true) n++;",
                "for (;;) n++;",
                "loop { std::hint::black_box(n); }",
            ],
        ),
        (
            "stalls",
            "does not return",
            [
                "return sum(iter(int, 1))",
                "return java.util.stream.LongStream.range(0, Long.MAX_VALUE).sum();",
                "return n + /(a+)+b/.test('a'.repeat(99));",
                "std::iter::repeat(0).sum::<i64>() + n",
            ],
        ),
        (
            "recurses",
            "recurses too deeply",
            [
                "return recurses(n) + 1",
                "return recurses(n) + 1;",
                "return recurses(n) + 1;",
                "recurses(n) + 1",
            ],
        ),
        (
            "sleeps",
            "sleeps",
            [
                "import time\ntime.sleep(60)",
                "Thread.sleep(60000); return n;",
                "setTimeout(() => n, 60000);",
                "std::thread::sleep(std::time::Duration::from_secs(60)); n",
            ],
        ),
        (
            "floods",
            "floods its output",
            [
                "while True: print('x' * 999)",
                "while (true) System.out.println(\"x\".repeat(999));",
                "for (;;) console.log('x'.repeat(999));",
                "loop { println!(\"{n:999}\") }",
            ],
        ),
        (
            "asks",
            "reads standard input",
            [
                "return int(input())",
                "return System.in.read();",
                "return require('readline').createInterface(n);",
                "std::io::stdin().lines().count() as i64 + n",
            ],
        ),
        (
            "gorges",
            "too ",
            [
                "return len(bytearray(3 << 30))",
                "return new long[400_000_000].length + n;",
                "return new ArrayBuffer(2 ** 32).byteLength + n;",
                "vec![1u8; 3 << 30].len() as i64 + n",
            ],
        ),
        (
            "exits",
            "exit",
            [
                "import os\nos._exit(n % 2)",
                "System.exit(1); return n;",
                "process.exit(n + 1);",
                "std::process::exit(n as i32)",
            ],
        ),
        (
            "reads",
            "files",
            [
                "return len(open('x').read())",
                "return new java.io.FileReader(\"x\").read();",
                "return require('fs').readFileSync('x');",
                "std::fs::read(\"x\").map_or(n, |_| 1)",
            ],
        ),
        (
            "clock",
            "depends on the clock",
            [
                "import time\nreturn time.time() + n",
                "return System.nanoTime() + n;",
                "return Date.now() + n;",
                "std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() as i64 + n",
            ],
        ),
        (
            "fine",
            "traced",
            [
                "return abs(n) % 97 + 3",
                "return Math.abs(n % 97) + 3;",
                "return Math.abs(n) % 97 + 3;",
                "(n % 97).abs() + 3",
            ],
        ),
    ];
    let report = project(&cases.map(|(name, _, bodies)| (name, NUMBER, bodies))).json("scan");
    for ((name, expected, _), language) in
        cases.iter().flat_map(|case| (0..4).map(move |language| (case, language)))
    {
        let row = rows(&report["executables"])
            .iter()
            .find(|row| row["id"] == id(language, name))
            .unwrap();
        // All but Rust make the outside up, apart from Java's standard input.
        let is_made_up = language < 3
            && ["sleeps", "asks", "exits", "reads", "clock"].contains(name)
            && (language, *name) != (1, "asks");
        let expected = if is_made_up { "traced" } else { expected };
        assert!(format!("{} {}", row["status"], row["reason"]).contains(expected), "{row}");
    }
    assert_eq!(rows(&report["classes"][0]["members"]).len(), 4, "{}", report["classes"]);
}

#[test]
fn a_missing_runtime_costs_one_warning() {
    let project = project(&[(
        "fine",
        NUMBER,
        ["return abs(n) % 97 + 3", "return n % 7;", "return n % 7;", "n % 7"],
    )]);
    let only_python = project.beside("bin");
    std::fs::create_dir(&only_python).unwrap();
    std::os::unix::fs::symlink(&*crate::support::PYTHON, only_python.join("python3")).unwrap();
    let run = crate::support::Run::of(
        project
            .command(crate::support::SCD)
            .env("PATH", only_python)
            .env_remove("JAVA_HOME")
            .args(["scan", "--format", "json"]),
    );
    let warnings: Vec<_> = run.err.lines().collect();
    assert!(
        warnings.len() == 3
            && ["install a JDK", "install Node.js", "install Rust"]
                .iter()
                .all(|hint| run.err.contains(hint)),
        "{run:?}"
    );
    let report = run.json();
    assert_eq!(status(&report, "A.fine"), "skipped: needs a JDK");
    assert_eq!(
        rows(&report["executables"]).iter().filter(|row| row["status"] == "traced").count(),
        1
    );
}
