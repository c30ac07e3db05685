//! Modules, packages and settings of JavaScript and TypeScript projects.

use crate::support::{Project, classes, names, rows, status, text, work};

const DIGITS: &str = "export const digits = (n: number): number[] => [...String(Math.abs(Math.trunc(n)))].map(Number);\n";
const LOOP: &str = "function cross(n) {\n  let sum = 0;\n  for (n = Math.abs(Math.trunc(n)); n > 0; n = Math.floor(n / 10)) sum += n % 10;\n  return sum;\n}\nmodule.exports = { cross };\n";

#[test]
fn imports_aliases_and_packages_resolve() {
    let project = Project::repository(&[
        (".gitignore", "node_modules\n"),
        (
            "tsconfig.json",
            "{\n // A comment.\n \"compilerOptions\": {\"baseUrl\": \".\", \"paths\": {\"@/*\": [\"src/*\"]}},\n}",
        ),
        ("src/digits.ts", DIGITS),
        ("src/index.ts", "export * from './digits.js';\n"),
        (
            "src/a.ts",
            "import { digits } from '@/index';\nimport add from 'adder';\nexport default function total(n: number) { return digits(n).reduce((a, b) => add(a, b), 0); }\n",
        ),
        ("lib/b.cjs", LOOP),
        (
            "lib/c.js",
            "const gone = require('nobody-has-this');\nconst lacking = (n) => gone(n * 2) + 1;\n",
        ),
        ("lib/b.min.js", LOOP),
        ("src/types.d.ts", "declare function cross(n: number): number;\n"),
        ("node_modules/adder/package.json", "{\"name\": \"adder\", \"version\": \"1.0.0\"}"),
        ("node_modules/adder/index.js", "module.exports = (a, b) => a + b;\n"),
    ]);
    let report = project.json("scan");
    assert_eq!(classes(&report), ["cross total"]);
    assert_eq!(status(&report, "lacking"), "traced");
    assert_eq!(report["left_out"]["generated"], 2);
    project.write(
        "src/digits.ts",
        format!("// A comment.\r\n{}", DIGITS.replace(" => ", " =>\r\n  ")),
    );
    assert_eq!(work(&project.json("scan")), [0, 0, 0]);

    project.write("src/digits.ts", DIGITS.replace("Math.abs(", "Math.max(0, "));
    let review = project.json("diff HEAD");
    let total = rows(&review["changed"]).iter().find(|row| row["id"] == "src/a.ts::total").unwrap();
    assert_eq!(text(&total["witness"]["call_b"]), "total(-1)");
    assert_eq!(names(&review["left_behind"][0]["siblings"]), "cross");
}

#[test]
fn a_function_whose_tests_pass_callbacks_is_not_judged_without_one() {
    let project = Project::new(&[
        (
            "sum.js",
            "export const sumBy = (all, pick = (x) => x) => all.reduce((sum, x) => sum + pick(x), 0);\nexport const sum = (all) => all.reduce((sum, x) => sum + x, 0);\n",
        ),
        (
            "sum.test.js",
            "import { sumBy } from './sum';\nexpect(sumBy([1], (x) => -x)).toBe(-1);\n",
        ),
        ("join.js", "export const joinBy = (...all) => all.flatMap((x) => (x.call ? [] : x));\n"),
        (
            "join.test.js",
            "import { joinBy } from './join';\njoinBy([1]);\njoinBy([2]);\njoinBy([3]);\nexpect(joinBy([1], (x) => x)).toEqual([1]);\n",
        ),
    ]);
    let report = project.json("scan");
    assert_eq!([status(&report, "sumBy"), status(&report, "joinBy")], ["traced", "traced"]);
    assert!(classes(&report).is_empty(), "{report:#}");
    assert_eq!(status(&report, "sum"), "traced");
}

#[test]
fn a_listed_key_has_a_value() {
    let source = |test: &str| {
        format!(
            "export function copy(from: Record<string, string>, to: any) {{\n  for (const key of Object.keys(from)) {{\n    if (key === 'id') to.mark(1)\n    if ({test}) to.set(key, from[key])\n  }}\n}}\n"
        )
    };
    let project = Project::new(&[("a.ts", &source("key in from")), ("b.ts", &source("from"))]);
    let pair = &project.json("compare a.ts::copy b.ts::copy")["pairs"][0];
    assert!(pair["inputs"].as_u64() > Some(0) && pair["differing"] == 0, "{pair}");
}
