//! Packages of one repository that import each other by name.

use std::fs;

use crate::support::*;

const TIMES: &str = "export const times = (a: number, b: number) => a * b;\n";

fn factorial(name: &str, specifier: &str) -> String {
    format!(
        "import {{ times }} from '{specifier}';\nexport function {name}(n: number) {{\n  let r = 1;\n  \
         for (let i = 2; i <= n; i++) r = times(r, i);\n  return r;\n}}\n"
    )
}

#[test]
fn javascript_imports_lead_where_node_and_typescript_lead_them() {
    let project = Project::repository(&[
        (".gitignore", "node_modules\n"),
        ("package.json", r#"{"workspaces": ["libs/*/*"]}"#),
        (
            "libs/a/core/package.json",
            r#"{"name": "@shop/core", "exports": {"./math": {"import": "./dist/esm/math.js"}}}"#,
        ),
        ("libs/a/core/src/math.ts", TIMES),
        ("libs/a/settings/package.json", r#"{"name": "@shop/settings"}"#),
        (
            "libs/a/settings/base.json",
            r#"{"compilerOptions": {"paths": {"~/*": ["../core/src/*"],}}} // All apps."#,
        ),
        (
            "app/tsconfig.json",
            r#"{"extends": ["@tsconfig/node20", "./.made/tsconfig.json", "@shop/settings/base.json"]}"#,
        ),
        ("app/package.json", r##"{"imports": {"#own": "./own.js"}}"##),
        ("app/own.ts", TIMES),
        ("app/a.ts", &factorial("bySibling", "@shop/core/math")),
        ("app/b.ts", &factorial("byAlias", "~/math")),
        ("app/c.ts", &factorial("byImports", "#own")),
        ("app/d.ts", &factorial("byPackage", "modern")),
        (
            "node_modules/modern/package.json",
            r#"{"type": "module", "exports": {"import": "./index.js"}}"#,
        ),
        ("node_modules/modern/index.js", "export const times = (a, b) => a * b;\n"),
    ]);
    let report = project.json("scan");
    assert!(
        classes(&report).contains(&"byAlias byImports byPackage bySibling".into()),
        "{report:#}"
    );

    project.write("libs/a/core/src/math.ts", TIMES.replace('*', "+"));
    let review = project.json("diff");
    let changed = rows(&review["changed"]).iter().filter(|row| !row["witness"].is_null());
    let mut changed: Vec<_> = changed.map(|row| name(&row["id"])).collect();
    changed.sort_unstable();
    assert_eq!(changed, ["byAlias", "bySibling", "times"]);
}

#[test]
fn a_python_sibling_is_the_revisions_own_on_values_and_on_stand_ins() {
    let user = format!(
        "from shop.core import times\nimport money\n{}\ndef charge(order, till):\n    till.add(times(money.RATE, 2), order)\n",
        LOOP_FACTORIAL.replace("*= i", "= times(product, i)")
    );
    let project = Project::repository(&[
        ("libs/core/pyproject.toml", "[project]\nname = \"shop-core\"\n"),
        ("libs/core/src/shop/core/__init__.py", "def times(a, b):\n    return a * b\n"),
        (
            "libs/money/pyproject.toml",
            "[tool.poetry]\npackages = [{include = \"money\", from = \"code\"}]\n",
        ),
        ("libs/money/code/money/__init__.py", "RATE = 21\n"),
        ("apps/till/pyproject.toml", ""),
        ("apps/till/src/shop/till/__init__.py", &user),
        (
            "apps/till/src/shop/till/b.py",
            &format!("{RECURSIVE_FACTORIAL}\ndef bill(order, till):\n    till.add(42, order)\n"),
        ),
    ]);
    assert!(classes(&project.json("scan")).contains(&"fact product_to".into()));
    assert_eq!(project.scd("compare charge bill").code, 0);
    project.write("libs/money/code/money/__init__.py", "RATE = 22\n");
    assert!(project.scd("compare charge bill").out.contains("till.add(44, order)"));
}

#[test]
fn a_deep_maven_modules_jar_is_used_and_known_by_its_content() {
    let user = "class A { static long f(int n) { return dep.M.times(n, 3) % 7; } }";
    let project = Project::repository(&[
        (".gitignore", "target\n"),
        ("a/b/c/pom.xml", ""),
        ("a/b/c/src/A.java", user),
    ]);
    project.write("../M.java", "package dep; public class M { public static long times(long a, long b) { return a * b; } }");
    let jar = "a/b/c/target/dependency/dep.jar";
    project.write(jar, "");
    let script = format!("javac -d ../out ../M.java && jar cf {jar} -C ../out dep");
    assert_eq!(Run::of(project.command("sh").args(["-c", &script])).code, 0);
    assert_eq!(status(&project.json("scan"), "A.f"), "traced");
    fs::File::open(project.root.join(jar)).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    assert_eq!(work(&project.json("scan"))[0], 0);
}

#[test]
fn cargos_vendored_crates_and_conditions_are_used() {
    let settings = "[source.crates-io]\nreplace-with = \"kept\"\n[source.kept]\ndirectory = \"vendor\"\n\
        [build]\nrustflags = [\"--cfg\", \"unused\"]\n\
        [target.'cfg(unix)']\nrustflags = \"--cfg gated -Clinker=absent\"\n";
    let empty = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";
    let code = "#[cfg(all(gated, not(unused)))]\nconst STEP: u8 = tiny::STEP;\npub fn rest(n: u8) -> u8 { n % STEP + 1 }\n";
    let project = Project::repository(&[
        (".cargo/config.toml", settings),
        ("vendor/tiny/Cargo.toml", "[package]\nname = \"tiny\"\nversion = \"1.0.0\"\n"),
        (
            "vendor/tiny/.cargo-checksum.json",
            &format!(r#"{{"files": {{".hidden": "{empty}"}}, "package": null}}"#),
        ),
        ("vendor/tiny/.hidden", ""),
        ("vendor/tiny/src/lib.rs", "pub const STEP: u8 = 7;\n"),
        (
            "app/Cargo.toml",
            "[package]\nname = \"app\"\nedition = \"2021\"\n[dependencies]\ntiny = \"1\"\n",
        ),
        ("app/src/lib.rs", code),
    ]);
    let run = project.scd("scan --rev HEAD --format json");
    assert_eq!(status(&run.json(), "rest"), "traced", "{}", run.err);
}
