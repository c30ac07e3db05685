//! `scd explain`. Each regression test is run as printed: it must fail, and pass once the code is mended.

use crate::support::*;

const RIGHT: &str =
    "def clipped(xs: list[int]) -> list[int]:\n    return sorted(min(x, 50) for x in xs)\n";

/// The faults are `51` in place of `50`. `run` saves the test and says whether it passes.
fn check(file: &str, source: &str, run: impl Fn(&Project, &str) -> Run) {
    let project = Project::new(&[("right.py", RIGHT), (file, source)]);
    let explained = project.scd("explain clipped capped");
    let (_, after) =
        explained.out.split_once("Regression test\n").unwrap_or_else(|| panic!("{explained:?}"));
    let test = after.split_once("\n\n").unwrap().1;
    let before = run(&project, test);
    assert!(
        before.code != 0 && format!("{}{}", before.out, before.err).contains("51"),
        "{test}\n{before:?}"
    );
    project.write(file, source.replace("51", "50"));
    let after = run(&project, test);
    assert_eq!(after.code, 0, "{test}\n{after:?}");
}

#[test]
fn the_test_for_python_runs() {
    check(
        "my code/it's.py",
        "def capped(xs: list[int]):\n    xs[:] = sorted(51 if x == 60 else min(x, 50) for x in xs)\n",
        |project, test| {
            // A plain call runs it as pytest would.
            project.write(
                "test_witness.py",
                format!("{test}\ntest_capped_witness()\n")
                    .replace("    assert ", "    print(argument)\n    assert "),
            );
            Run::of(project.command("python3").args(["-B", "test_witness.py"]))
        },
    );
}

#[test]
fn the_test_for_javascript_runs() {
    for (file, export) in [("a.mjs", "export "), ("a.mjs", "export {};\n"), ("a.cjs", "")] {
        check(
            file,
            &format!(
                "{export}function capped(xs) {{ return xs.map((x) => x === 60 ? 51 : Math.min(x, 50)).sort((a, b) => a - b); }}\n"
            ),
            |project, test| {
                project.write("witness.test.mjs", test);
                Run::of(project.command("node").args(["--test", "witness.test.mjs"]))
            },
        );
    }
}

#[test]
fn the_test_for_rust_runs() {
    check(
        "a.rs",
        "fn capped(xs: &mut [i32]) {\n    xs.iter_mut().for_each(|x| *x = if *x == 60 { 51 } else { 50.min(*x) });\n    xs.sort();\n}\n",
        |project, test| {
            project
                .write("b.rs", std::fs::read_to_string(project.root.join("a.rs")).unwrap() + test);
            Run::of(project.command("sh").args(["-c", "rustc --edition 2021 --test b.rs && ./b"]))
        },
    );
}

/// With the two names of JUnit that the test uses, and their meaning.
fn run_junit(project: &Project, test: &str, word: &str) -> Run {
    let main = format!(
        "package shop; class Main {{ public static void main(String[] none) throws Throwable {{ new WitnessTest().{word}_witness(); }} }}"
    );
    project.write("junit/Main.java", main);
    project.write("junit/Test.java", "package org.junit.jupiter.api; public @interface Test {}");
    project.write(
        "junit/Assertions.java",
        "package org.junit.jupiter.api; public class Assertions { public static void assertEquals(Object a, Object b) { if (!a.equals(b)) throw new AssertionError(b); } }",
    );
    project.write("shop/WitnessTest.java", test);
    let command = "javac -d out shop/*.java junit/*.java && java -cp out shop.Main";
    Run::of(project.command("sh").args(["-c", command]))
}

#[test]
fn the_test_for_java_runs() {
    check(
        "shop/A.java",
        "package shop;\nclass A { private static int[] capped(int[] xs) { return java.util.Arrays.stream(xs).map(x -> x == 60 ? 51 : Math.min(x, 50)).sorted().toArray(); } }\n",
        |project, test| run_junit(project, test, "a_capped"),
    );
}

/// `store` and `order` are stand-ins, and the second function saves the wrong number.
fn check_on_fakes(file: &str, source: &str, run: impl Fn(&Project, &str) -> Run) {
    let project = Project::new(&[(file, source)]);
    let explained = project.scd("explain cancel refund");
    let (_, after) =
        explained.out.split_once("Regression test\n").unwrap_or_else(|| panic!("{explained:?}"));
    let test = after.split_once("\n\n").unwrap().1;
    let before = run(&project, test);
    let said = format!("{}{}", before.out, before.err);
    assert!(before.code != 0 && said.contains("calls store.save("), "{test}\n{before:?}");
    project.write(file, source.replace("+ 51", "+ 50"));
    let after = run(&project, test);
    assert_eq!(after.code, 0, "{test}\n{after:?}");
}

#[test]
fn a_witness_on_stand_ins_gets_a_test_in_javascript() {
    let function = |name: &str, amount: u32| {
        format!(
            "export async function {name}(order, store) {{\n  if (!order.customer.open) return false;\n  \
             const known = await store.load(order.id);\n  store.save(known.note, order.total + {amount});\n  return true;\n}}\n"
        )
    };
    check_on_fakes(
        "a.mjs",
        &(function("cancel", 50) + &function("refund", 51)),
        |project, test| {
            project.write("witness.test.mjs", test);
            Run::of(project.command("node").args(["--test", "witness.test.mjs"]))
        },
    );
}

#[test]
fn a_witness_on_stand_ins_gets_a_test_in_java() {
    let method = |name: &str, amount: u32| {
        format!(
            "boolean {name}(Order order, Store store) {{ if (isClosed) return false; \
             store.save(store.load(order.ids).note, order.total + {amount}); return true; }}\n"
        )
    };
    let source = format!(
        "package shop;\nclass A {{\ninterface Store {{ Order load(java.util.List<Long> ids); void save(String note, int total); }}\n\
         static class Order {{ private String note; private int total; java.util.List<Long> ids; }}\nboolean isClosed;\n{}{}}}\n",
        method("cancel", 50),
        method("refund", 51)
    );
    check_on_fakes("shop/A.java", &source, |project, test| run_junit(project, test, "a_refund"));
}

#[test]
fn a_class_is_explained_from_the_store() {
    let project = Project::new(&[
        ("a.py", LOOP_FACTORIAL),
        ("b.py", RECURSIVE_FACTORIAL),
        ("c.py", DIGIT_SUM),
    ]);
    let class = text(&project.json("scan")["classes"][0]["id"]).to_string();
    let shown = project.scd(&format!("explain {class}")).out;
    let is_side_by_side =
        shown.lines().any(|line| line.contains("def fact(") && line.contains("def product_to("));
    assert!(
        is_side_by_side
            && ["Linked as", "(6)", "720", "static", "dynamic", "model", "no witness in"]
                .iter()
                .all(|word| shown.contains(word)),
        "{shown}"
    );
    assert_eq!(project.scd("explain fact").out, shown);
    assert_eq!(work(&project.json("explain fact")), [0, 0, 0]);
    assert!(project.scd("explain digit_sum").out.contains("has no clone"));
    project.scd("explain c-000000").refuses("no class c-000000", "scd scan");
    project.scd("explain fcat").refuses("no executable", "a.py::fact");
}
