//! No worker sees a file that is hidden, ignored or not tracked, so none of it is shown or stored.

use std::fs;
use std::os::unix::fs::symlink;

use crate::support::*;

const SECRET: &str = "MADE-UP-SECRET";

/// Whether the comparison of `a` and `b` shows it, which is what the store then holds too.
fn is_shown(project: &Project) -> bool {
    let run = project.scd("compare a b");
    assert!(run.code <= 1, "{run:?}");
    format!("{run:?}").contains(SECRET)
}

fn python(heading: &str) -> String {
    format!(
        "{heading}\ndef a(n: int) -> str:\n    return KEY + str(n * 2)\ndef b(n: int) -> str:\n    return 'x' + str(n * 2)\n"
    )
}

fn python_reading(path: &str) -> String {
    python(&format!("import pathlib\nKEY = (pathlib.Path(__file__).parent / '{path}').read_text()"))
}

fn javascript(path: &str) -> String {
    format!(
        "const keys = require('./{path}');\n/** @param {{number}} n */\nfunction a(n) {{ return keys.key + n * 2; }}\n\
         /** @param {{number}} n */\nfunction b(n) {{ return 'x' + n * 2; }}\n"
    )
}

fn rust(path: &str) -> String {
    format!(
        "pub fn a(n: u8) -> String {{ format!(\"{{}}{{n}}\", include_str!(\"{path}\")) }}\n\
         pub fn b(n: u8) -> String {{ format!(\"x{{n}}\") }}\n"
    )
}

#[test]
fn data_is_read_only_if_it_is_tracked_and_not_hidden() {
    let readers =
        [("m.py", python_reading as fn(&str) -> String), ("m.js", javascript), ("m.rs", rust)];
    for (file, reading) in readers {
        let project = Project::repository(&[(".gitignore", "local.json")]);
        for path in ["conf/.keys.json", "local.json", "credentials.json"] {
            project.write(path, format!(r#"{{"key": "{SECRET}"}}"#));
            project.write("conf/.cargo-checksum.json", "{}");
            project.git("add conf");
            project.write(file, reading(path));
            assert!(!is_shown(&project), "{file} {path}");
        }
        project.git("add credentials.json");
        assert!(is_shown(&project), "{file}");
    }
}

#[test]
fn a_link_is_followed_only_to_what_may_be_seen() {
    let java = "class M { static String a(int n) { return Keys.KEY + n * 2; } static String b(int n) { return \"x\" + n * 2; } }";
    let rust = "mod keys;\npub fn a(n: u8) -> String { format!(\"{}{n}\", keys::KEY) }\npub fn b(n: u8) -> String { format!(\"x{n}\") }";
    for (file, code, link, content) in [
        ("m.py", python("from keys import KEY"), "keys.py", "KEY = '#'"),
        ("m.js", javascript("keys.js"), "keys.js", "exports.key = '#';"),
        ("M.java", java.into(), "Keys.java", "class Keys { static final String KEY = \"#\"; }"),
        ("m.rs", rust.into(), "keys.rs", "pub const KEY: &str = \"#\";"),
    ] {
        let project = Project::repository(&[(".gitignore", "local"), (file, &code)]);
        for target in [".env", "local", "untracked"] {
            project.write(target, content.replace('#', SECRET));
            let _ = fs::remove_file(project.root.join(link));
            symlink(target, project.root.join(link)).unwrap();
            project.git(&format!("add {link}"));
            assert!(!is_shown(&project), "{link} {target}");
        }
        let problem = &project.json("scan --text-only")["unreadable"][0];
        assert!(text(&problem["reason"]).contains("hidden, ignored or not tracked"));
        project.git("add untracked");
        assert!(is_shown(&project), "{link}");
    }
}

#[test]
fn ignore_rules_hold_outside_git() {
    let json = format!(r#"{{"key": "{SECRET}"}}"#);
    let assignment = format!("KEY = '{SECRET}'");
    for (file, code) in [
        ("app/m.py", python("from local import KEY")),
        ("app/m.py", python_reading("local.json")),
        ("app/m.js", javascript("local.json")),
        ("app/m.rs", rust("local.json")),
    ] {
        let project = Project::new(&[
            (file, &code),
            ("app/local.py", &assignment),
            ("app/local.json", &json),
        ]);
        project.write(".gitignore", "local.*");
        assert!(!is_shown(&project), "{code}");
        assert!(!project.scd("scan app --verbose").out.contains("local.py"));
        project.remove(".gitignore");
        assert!(is_shown(&project), "{code}");
    }
}

#[test]
fn a_builds_copy_of_an_ignored_resource_is_not_on_the_class_path() {
    let code = "class M { static String a(int n) throws Exception {\n\
        return new String(M.class.getResourceAsStream(\"/keys.txt\").readAllBytes()) + n * 2; }\n\
        static String b(int n) { return \"x\" + n * 2; } }";
    let project = Project::repository(&[(".gitignore", "target"), ("M.java", code)]);
    project.write("target/classes/keys.txt", SECRET);
    project.write("resources/keys.txt", SECRET);
    assert!(!is_shown(&project));
    project.git("add resources");
    assert!(is_shown(&project));
}

#[test]
fn hidden_code_that_is_not_tracked_is_counted_and_not_read() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL)]);
    project.write(".local/b.py", RECURSIVE_FACTORIAL);
    let report = project.json("scan");
    assert_eq!((classes(&report).len(), &report["not_read"]["hidden"]), (0, &1.into()));
    assert_eq!(classes(&project.json("scan . .local")), ["fact product_to"]);
}

#[test]
fn settings_that_link_to_a_secret_are_not_quoted() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL)]);
    project.write(".env", SECRET);
    symlink(".env", project.root.join("scd.toml")).unwrap();
    let run = project.scd("scan");
    assert!(run.code == 2 && !run.err.contains(SECRET), "{run:?}");
}
