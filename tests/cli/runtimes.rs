//! Runtimes that are new, broken, or need their own libraries. `.ci/runtimes` runs these tests, and
//! those of the adapters, on the oldest and the newest version of each.

use crate::support::*;

const SCRIPT: &str =
    "/** @param {number} n */\nfunction rest(n) { return (Math.abs(n) % 97) + 3; }\n";

fn mixed() -> Project {
    Project::repository(&[
        ("a.py", LOOP_FACTORIAL),
        ("b.py", RECURSIVE_FACTORIAL),
        ("c.js", SCRIPT),
    ])
}

fn with_programs_from(project: &Project, folder: &str, arguments: &str) -> std::process::Command {
    let mut command = project.command("sh");
    command.args(["-c", &format!("PATH=$PWD/{folder}:$PATH exec \"$0\" {arguments}"), SCD]);
    command
}

#[test]
fn a_runtime_that_does_not_start_costs_its_language_and_the_doctor_sees_it() {
    let project = mixed();
    project.write_program("../bin/node", "#!/bin/sh\necho 22.1.0 /bin/false\n");
    let run = Run::of(&mut with_programs_from(&project, "../bin", "scan --format json"));
    assert!(run.err.lines().count() == 1 && run.err.contains("cannot start /bin/false"), "{run:?}");
    assert_eq!(classes(&run.json()), ["fact product_to"]);
    assert_eq!(status(&run.json(), "rest"), "skipped: needs a runtime that starts");

    let doctor = Run::of(&mut with_programs_from(&project, "../bin", "doctor --format json"));
    let report = doctor.json();
    let missing = rows(&report["rows"]).iter().filter(|row| row["state"] == "missing");
    let missing: Vec<_> = missing.map(|row| text(&row["part"])).collect();
    assert_eq!((doctor.code, missing), (1, vec!["javascript", "typescript", "hook"]), "{doctor:?}");
}

#[test]
fn a_missing_python_costs_only_its_language() {
    let project = mixed();
    let mut scd = project.command(SCD);
    let run = Run::of(scd.args(["scan", "--format", "json"]).env("VIRTUAL_ENV", "/no/such/place"));
    assert!(
        run.err.lines().count() == 1 && run.err.contains("Python files are skipped"),
        "{run:?}"
    );
    assert_eq!(status(&run.json(), "fact"), "skipped: needs Python");
    assert_eq!(status(&run.json(), "rest"), "traced");
}

#[test]
fn a_runtime_loads_its_own_libraries_and_reads_nothing_beside_them() {
    let project = mixed();
    project.write("../lib/secret.txt", "");
    project.write("../far/far.c", "int far(void) { return 0; }");
    project.write("../lib/near.c", "int near(void) { return 0; }");
    // It stands for Node.js: it tells its version when asked, and else says how far it got.
    let node = "#include <stdio.h>\nint near(void), far(void);\nint main(int count, char **words) {\n\
        if (count == 3) return puts(\"22.1.0 \" TOP \"/bin/node\") < 0;\n\
        fputs(near() + far() || fopen(TOP \"/lib/secret.txt\", \"r\") ? \"open\" : \"loaded\", stderr);\n}\n";
    project.write("../bin/node.c", node);
    let build = "cd ..; cc -shared -o far/libfar.so far/far.c && cc -shared -o lib/libnear.so lib/near.c \
        && cc -o bin/node bin/node.c -DTOP=\\\"$PWD\\\" -Lfar -Llib -lfar -lnear '-Wl,-rpath,$ORIGIN/../lib'";
    assert_eq!(Run::of(project.command("sh").args(["-c", build])).code, 0);
    let mut scd = with_programs_from(&project, "../bin", "scan");
    let run = Run::of(scd.env("LD_LIBRARY_PATH", project.beside("far")));
    assert!(run.err.contains("in the sandbox: loaded"), "{run:?}");
}

#[test]
fn an_old_kernel_is_named_as_the_reason_why_rust_is_skipped() {
    let project =
        Project::new(&[("a.rs", "pub fn rest(n: u8) -> u8 { n % 7 }\n"), ("a.py", DIGIT_SUM)]);
    let landlock_1 = "#define _GNU_SOURCE\n#include <dlfcn.h>\n\
        long syscall(long n, long a, long b, long c, long d, long e, long f) {\n\
          if (n == 444 && (int) c == 1) return 1;\n\
          return ((long (*)(long, ...)) dlsym(RTLD_NEXT, \"syscall\"))(n, a, b, c, d, e, f);\n}\n";
    project.write("../old.c", landlock_1);
    assert_eq!(
        Run::of(project.command("cc").args(["-shared", "-fPIC", "-o../old.so", "../old.c"])).code,
        0
    );
    let run = Run::of(project.command(SCD).arg("scan").env("LD_PRELOAD", project.beside("old.so")));
    assert!(run.err.contains("Linux 5.19") && run.out.contains("Ran 1 of 2"), "{run:?}");
}

/// Each piece of syntax is tried where the runtime at hand has it. It must parse in any case.
#[test]
fn the_newest_syntax_runs_where_the_runtime_has_it() {
    let python = [
        (10, "def f(n: int):\n    match [n % 7]:\n        case [x, *_]:\n            return x\n"),
        (11, "def f(n: int):\n    return {(1,): n % 7}[*[1]]\n"),
        (12, "type N = int\ndef f[T](n: N):\n    return f\"{\"\".join(str(n % 7))}\"\n"),
        (13, "def f[T = int](n: int):\n    return n % 7\n"),
        (
            14,
            "def f(n: int):\n    try:\n        return t'{n % 7}'.values[0]\n    except KeyError, OSError:\n        pass\n",
        ),
    ];
    let java = [
        (
            21,
            "sealed interface S { record B(int a) implements S {} } static int f(int n) { S s = new S.B(n); return switch (s) { case S.B(int a) -> a % 7; }; }",
        ),
        (
            21,
            "static int f(int n) { Object o = n; return switch (o) { case final Integer i when i > 0 -> i % 7; case null, default -> 0; }; }",
        ),
        (
            22,
            "record P(int a, int b) {} static int f(int n) { int _ = 1; return (Object) new P(n, 1) instanceof P(int a, _) ? a % 7 : 0; }",
        ),
        (
            25,
            "static class P { int a; P(int n) { int r = n % 7; super(); a = r; } } static int f(int n) { return new P(n).a; }",
        ),
    ];
    let project = Project::new(&[]);
    let version = |script: &str| {
        Run::of(project.command("sh").args(["-c", script])).out.trim().parse::<u32>().unwrap()
    };
    let minor = version("python3 -c 'import sys; print(sys.version_info[1])'");
    let major =
        version("${JAVA_HOME:+$JAVA_HOME/bin/}javac -version | cut -d' ' -f2 | cut -d. -f1");
    let python = python
        .iter()
        .enumerate()
        .map(|(at, (since, code))| (format!("p{at}.py"), code.to_string(), minor >= *since));
    let java = java.iter().enumerate().map(|(at, (since, code))| {
        (format!("J{at}.java"), format!("class J{at} {{ {code} }}"), major >= *since)
    });
    let others = [
        (
            "Script.java",
            "int f(int n) { return List.of(n).get(0) % 7; }\nvoid main() {}\n",
            major >= 25,
        ),
        (
            "t.ts",
            "export type * from './x';\ninterface B<in out T> {}\nfunction f(n: number) { return n % 7; }\n",
            true,
        ),
    ];
    let others = others.map(|(path, code, runs)| (path.to_string(), code.to_string(), runs));
    let files: Vec<_> = python.chain(java).chain(others).collect();
    files.iter().for_each(|(path, code, _)| project.write(path, code));
    let report = project.json("scan");
    assert_eq!(report["unreadable"], serde_json::json!([]));
    for (path, _, runs) in &files {
        let row = rows(&report["executables"])
            .iter()
            .find(|row| row["path"] == *path && text(&row["name"]).ends_with('f'));
        assert!(row.is_some_and(|row| !runs || row["status"] == "traced"), "{path}: {row:?}");
    }
}

#[test]
fn each_python_project_has_its_environment_and_pre_commits_counts_for_none() {
    let project = Project::repository(&[(".gitignore", ".venv\n"), ("a.py", LOOP_FACTORIAL)]);
    let caller = format!(
        "from arith import times\n{}",
        RECURSIVE_FACTORIAL.replace("k * product_to(k - 1)", "times(k, product_to(k - 1))")
    );
    for (folder, sign) in [("services/api/", "*"), ("jobs/", "+"), ("", "*")] {
        let packages = project.make_environment();
        project.write(
            &format!("{packages}/arith.py"),
            format!("def times(a, b):\n    return a {sign} b\n"),
        );
        project.write(&format!("{folder}b.py"), &caller);
        std::fs::rename(project.root.join(".venv"), project.root.join(format!("{folder}.venv")))
            .unwrap();
    }
    project.write("../hook/.install_state_v2", "");
    let mut scd = project.command(SCD);
    let scan =
        Run::of(scd.args(["scan", "--format", "json"]).env("VIRTUAL_ENV", project.beside("hook")))
            .json();
    let mut members: Vec<_> = rows(&scan["classes"][0]["members"]).iter().map(text).collect();
    members.sort_unstable();
    assert_eq!(
        members,
        ["a.py::fact", "b.py::product_to", "services/api/b.py::product_to"],
        "{scan:#}"
    );
}
