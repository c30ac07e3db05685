//! Cargo packages and workspaces.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::{Project, classes, name, rows, status, text, work};

const LOOP: &str = "fn cross(mut n: u32) -> u32 {\n    let mut sum = 0;\n    while n > 0 {\n        (sum, n) = (sum + n % 10, n / 10);\n    }\n    sum\n}\n";
const DIGITS: &str = "#![forbid(unsafe_code)]\npub fn digits(n: u32) -> Vec<u32> {\n    n.to_string().chars().filter_map(|c| c.to_digit(10)).collect()\n}\n";

fn manifest(name: &str, rest: &str) -> String {
    format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"2021\"\n{rest}")
}

#[test]
fn a_workspace_builds_with_its_scripts_and_macros_and_is_reviewed() {
    let project = Project::repository(&[
        (
            "Cargo.toml",
            "[workspace]\nmembers = [\"app\", \"base\", \"make\"]\nresolver = \"2\"\n[workspace.dependencies]\nbase = { path = \"base\" }\n[profile.dev]\npanic = \"abort\"\n",
        ),
        ("base/Cargo.toml", &manifest("base", "")),
        ("base/src/lib.rs", DIGITS),
        ("make/Cargo.toml", &manifest("make", "[lib]\nproc-macro = true\n")),
        (
            "make/src/lib.rs",
            "#[proc_macro]\npub fn zero(_: proc_macro::TokenStream) -> proc_macro::TokenStream { \"0\".parse().unwrap() }\n",
        ),
        (
            "app/Cargo.toml",
            &manifest(
                "app",
                "[dependencies]\nbase.workspace = true\nmake = { path = \"../make\" }\n",
            ),
        ),
        ("app/start.txt", "0"),
        (
            "app/build.rs",
            "fn main() { std::fs::copy(\"start.txt\", std::env::var(\"OUT_DIR\").unwrap() + \"/start.rs\").unwrap(); }\n",
        ),
        (
            "app/src/main.rs",
            "mod sums;\nconst START: u32 = include!(concat!(env!(\"OUT_DIR\"), \"/start.rs\"));\nfn total(n: u32) -> u32 { base::digits(n).iter().fold(START + make::zero!(), |a, b| a + b) }\nfn main() {}\n",
        ),
        ("app/src/sums.rs", LOOP),
    ]);
    let run = project.scd("scan --format json");
    assert_eq!((classes(&run.json()), &*run.err), (vec!["cross total".into()], ""));
    assert_eq!(project.git("status --porcelain"), "");
    project.write("base/src/lib.rs", format!("// A comment.\n{DIGITS}"));
    assert_eq!(work(&project.json("scan")), [0, 0, 0]);

    project.git("switch -c feature");
    project.change(&[("base/src/lib.rs", &DIGITS.replace("to_digit(10)", "to_digit(9)"))]);
    let review = project.json("diff main..feature");
    let changed: Vec<_> = rows(&review["changed"])
        .iter()
        .map(|row| (name(&row["id"]), text(&row["witness"]["call_b"])))
        .collect();
    assert_eq!(changed, [("digits", "digits(9)"), ("total", "total(9)")]);
    let kinds: Vec<_> = rows(&project.json("history")["lineages"][0]["events"])
        .iter()
        .map(|event| text(&event["kind"]).to_string())
        .collect();
    assert_eq!(kinds[..2], ["born", "diverged"]);
}

#[test]
fn an_edit_is_built_alone_and_meets_the_functions_of_an_earlier_program() {
    let others: String =
        (2..6).map(|k| format!("pub fn f{k}(n: u32) -> u32 {{ n % {k} + n / {k} }}\n")).collect();
    let start = format!("{LOOP}\n{others}");
    let project =
        Project::repository(&[("Cargo.toml", &manifest("a", "")), ("src/lib.rs", &start)]);
    project.json("scan");
    // More edits than programs are kept.
    for turn in 0..5 {
        project.git(&format!("switch --create edit{turn} main"));
        let added = format!(
            "pub fn again(n: u32) -> u32 {{ if n < {turn} + 1 {{ n }} else {{ n % 10 + again(n / 10) }} }}"
        );
        project.change(&[("src/lib.rs", &format!("{start}{added}"))]);
        assert_eq!(classes(&project.json("diff main..HEAD")), ["again cross"]);
        let builds = fs::read_dir(project.root.join(".git/scd/builds")).unwrap().flatten();
        let shims = builds.flat_map(|build| fs::read_dir(build.path().join("shims"))).flatten();
        let shims: String =
            shims.map(|file| fs::read_to_string(file.unwrap().path()).unwrap()).collect();
        assert_eq!(shims.matches("target!").count(), 1, "{shims}");
    }
}

#[test]
fn a_variant_that_does_not_compile_is_no_fault_of_the_crate() {
    let sibling = |name: &str, step: &str, factor: &str| {
        format!(
            "pub fn {name}(items: &[u32]) -> u32 {{\n    let mut total: u32 = 0;\n    {step}\n    \
             for item in items {{\n        total = total.wrapping_add(item.wrapping_mul({factor}) % 1000);\n    }}\n    \
             if total > 500 {{ total / 2 }} else {{ total + 1 }}\n}}\n"
        )
    };
    let step = "let weight = 3;";
    let source =
        [sibling("a", step, "weight + 1"), sibling("b", step, "weight + 2"), sibling("c", "", "7")];
    let project = Project::repository(&[
        ("Cargo.toml", &manifest("a", "")),
        ("src/lib.rs", &source.concat()),
    ]);
    let run = project.scd("scan --format json");
    assert_eq!(run.err, "");
    assert_eq!(run.json()["families"][0]["odd_ones"][0]["id"], "src/lib.rs::c");
}

#[test]
fn a_failed_build_gives_one_warning_and_is_not_remembered() {
    let project = Project::repository(&[
        ("broken/Cargo.toml", &manifest("broken", "")),
        (
            "broken/src/lib.rs",
            "fn one(n: u32) -> u32 { n * n + 1 }\nfn two(n: u32) -> u32 { n * missing }\n",
        ),
        ("lacking/Cargo.toml", &manifest("lacking", "[dependencies]\nnobody-has-this = \"1\"\n")),
        ("lacking/src/lib.rs", "fn three(n: u32) -> u32 { n * n + 3 }\n"),
        (".tools/Cargo.toml", &manifest("tools", "")),
        (".tools/src/lib.rs", LOOP),
    ]);
    for _ in 0..2 {
        let run = project.scd("scan --rev HEAD --format json");
        let mut warnings: Vec<_> = run.err.lines().collect();
        warnings.sort_unstable();
        assert!(
            warnings.len() == 2
                && warnings[0].contains("broken/src/lib.rs:2: cannot find value")
                && warnings[1].contains("cargo fetch"),
            "{run:?}"
        );
        assert_eq!(
            [status(&run.json(), "one"), status(&run.json(), "cross")],
            ["skipped: its crate does not build", "traced"]
        );
    }
}

#[test]
fn a_build_script_is_confined() {
    let project = Project::new(&[("Cargo.toml", &manifest("a", "")), ("src/lib.rs", LOOP)]);
    let (secret, fresh) = (project.beside("secret"), project.root.join("fresh"));
    fs::write(&secret, "kept").unwrap();
    let mode = fs::metadata(&secret).unwrap().permissions().mode();
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = server.local_addr().unwrap().to_string();
    project.write("build.rs", format!(r#"use std::{{fs, os::unix::fs::PermissionsExt}};
fn main() {{
    assert!(fs::read({secret:?}).is_err() && fs::write({fresh:?}, "").is_err() && fs::write("src/lib.rs", "").is_err());
    let link = std::env::var("OUT_DIR").unwrap() + "/link";
    let _ = std::os::unix::fs::symlink({secret:?}, &link);
    for path in [{secret:?}, &link] {{
        assert!(fs::set_permissions(path, fs::Permissions::from_mode(0o755)).is_err());
    }}
    assert!(std::net::TcpStream::connect({address:?}).is_err());
    let children: Vec<_> = (0..200).filter_map(|_| std::process::Command::new("sleep").arg("2").spawn().ok()).collect();
    assert!((10..100).contains(&children.len()));
    children.into_iter().for_each(|mut child| drop(child.wait()));
}}"#));
    let run = project.scd("scan --format json");
    assert_eq!(status(&run.json(), "cross"), "traced", "{run:?}");
    assert!(fs::metadata(&secret).unwrap().permissions().mode() == mode && !fresh.exists());
}
