//! `scd.toml`, `scd accept` and `scd doctor`.

use crate::support::*;

fn project() -> Project {
    Project::repository(&[("a.py", LOOP_FACTORIAL), ("old/b.py", RECURSIVE_FACTORIAL)])
}

#[test]
fn patterns_and_languages_choose_files_and_flags_override_them() {
    let project = project();
    let count = |arguments: &str| rows(&project.json(arguments)["executables"]).len();
    project.write("scd.toml", "\u{feff}exclude = [\"old/\"]\r\n");
    assert_eq!(
        ["scan", "scan --rev HEAD", "scan a.py old", "scan --exclude none"].map(count),
        [1, 1, 2, 2]
    );
    assert_eq!(project.json("scan")["left_out"]["excluded"], 1);
    project.write("scd.toml", "include = [\"b.*\"]\n");
    assert_eq!(["scan", "scan --rev HEAD", "scan --include *.py"].map(count), [1, 1, 2]);
    project.write("scd.toml", "languages = [\"rust\"]\n");
    assert_eq!(["scan", "scan --languages python"].map(count), [0, 2]);
}

#[test]
fn settings_say_what_fails_and_how_long_it_may_take() {
    let project = project();
    project.write("scd.toml", "[fail-on]\nscan = [\"equivalent\"]\n");
    assert_eq!(["scan", "scan --fail-on near-miss"].map(|own| project.scd(own).code), [1, 0]);
    project.write("scd.toml", "[budget]\nscan = \"0s\"\n");
    assert!(project.scd("scan").err.contains("time budget ran out"));
    assert_eq!(project.scd("scan --budget 5m").err, "");
}

#[test]
fn a_bad_setting_names_its_line_and_the_nearest_spelling() {
    let project = project();
    for (text, cause, hint) in [
        ("\r\nexlude = []", "line 2 of scd.toml", "`exclude`"),
        ("[runtimes]\n\nclasspath = []", "line 3", "`class-path`"),
        ("languages = [\n\"Pyton\"]", "line 2", "`python`"),
        ("[fail-on]\ndiff = [\"nearmiss\"]", "line 2", "`near-miss`"),
        ("[budget]\nhok = 3", "line 2", "`hook`"),
        ("[budget]\nhook = \"soon\"", "line 2", "30s"),
        ("exclude = [\"{a\"]", "line 1", ".gitignore"),
        ("[[accept]]\nmembers = [\"a\", \"b\"]", "reason", "docs/settings.md"),
        ("exclude = [", "line 1", "docs/settings.md"),
    ] {
        project.write("scd.toml", text);
        project.scd("scan").refuses(cause, hint);
    }
}

#[test]
fn settings_cannot_name_a_program_of_the_project() {
    let (project, mark) = (project(), "touch ran");
    project.write("python3", format!("#!/bin/sh\n{mark}\n"));
    std::fs::set_permissions(
        project.root.join("python3"),
        std::os::unix::fs::PermissionsExt::from_mode(0o755),
    )
    .unwrap();
    for named in ["./python3", "sh"] {
        project.write("scd.toml", format!("[runtimes]\npython = \"{named}\"\n"));
        project.scd("scan").refuses(named, "on the PATH");
    }
    assert!(!project.root.join("ran").exists());
    project.write("scd.toml", "[runtimes]\npython = \"python3\"\nclass-path = [\"..\"]\n");
    let doctor = project.scd("doctor").out;
    assert!(
        doctor.contains("Python 3.") && doctor.contains("pass it with --class-path"),
        "{doctor}"
    );
}

#[test]
fn examples_let_a_picky_function_run() {
    let picky = "import zlib\ndef price(code: str, count: int):\n    assert zlib.crc32(code.encode()) == zlib.crc32(bytes([113, 120, 55, 122]))\n    return count * 7 + count % 3\n";
    let project = Project::new(&[("a.py", picky)]);
    assert!(status(&project.json("scan"), "price").starts_with("skipped: rejects"));
    assert!(project.scd("explain price").out.contains("[[example]] in scd.toml"));
    project.write("scd.toml", "[[example]]\nid = \"price\"\ncalls = [[\"qx7z\", 1], [\"qx7z\", 5], [\"qx7z\", 9]]\n[[example]]\nid = \"prize\"\ncalls = []\n");
    let run = project.scd("scan --format json");
    assert_eq!(status(&run.json(), "price"), "traced");
    assert!(run.err.contains("the example for prize in scd.toml names no executable"), "{run:?}");
}

#[test]
fn an_accepted_clone_is_quiet_until_it_is_copied_again() {
    let project = project();
    let class = text(&project.json("scan")["classes"][0]["id"]).to_string();
    assert_eq!(project.scd(&format!("accept {class} --reason \"both\\")).code, 0);
    let run = project.scd("scan --fail-on equivalent");
    assert!(run.code == 0 && run.out.contains("1 class that scd.toml accepts"), "{run:?}");
    assert_eq!(project.json("scan")["pairs"][0]["accepted"], "\"both\\");
    project.commit("Accept");

    project.git("switch -c feature");
    project.change(&[("c.py", COUNTDOWN_FACTORIAL)]);
    assert_eq!(["scan --fail-on equivalent", "diff main"].map(|own| project.scd(own).code), [1, 1]);
    let new = &project.json("diff main")["new"][0];
    project.scd(&format!("accept {} {} --reason teaching", text(&new["a"]), text(&new["b"])));
    project.commit("Accept");
    project.git("switch main");
    assert_eq!(project.scd("diff main..feature").code, 0);
}

#[test]
fn the_doctor_says_what_is_missing_and_needed() {
    let project = project();
    let run = project.scd("doctor");
    assert!(
        run.code == 0
            && ["Landlock", "JDK", "Node.js", "rustc 1.", "2 files here"]
                .iter()
                .all(|word| run.out.contains(word)),
        "{run:?}"
    );
    let run = Run::of(project.command(SCD).arg("doctor").env("PATH", project.beside("home")));
    assert!(run.code == 1 && run.out.contains("install Python"), "{run:?}");
}

#[test]
fn completions_and_the_man_page_cover_the_commands() {
    let project = Project::new(&[]);
    project.write("scd.bash", project.scd("completions bash").out);
    let listed = Run::of(project.command("bash").args([
        "-c",
        ". ./scd.bash; COMP_WORDS=(scd ex); COMP_CWORD=1; _scd scd ex scd; echo $COMPREPLY",
    ]));
    assert_eq!(listed.out, "explain\n");
    assert!(project.scd("man").out.contains(".SH \"SCD CACHE GC\""));
}
