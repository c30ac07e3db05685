//! Quotas and the worker's channel, in every language. Each attempt gets past the harness's checks,
//! so that only the sandbox can stop it, and is bounded, so that it is harmless if that fails.

use crate::support::*;

const PYTHON_CODE: &str = r#"
import ctypes, os
c = ctypes.CDLL(None)
def forks():
    for started in range(80):
        child = c.fork()
        if child == 0:
            c._exit(0)
        if child < 0:
            return started
    return 80
def files():
    made = [c.open(b"f%d" % at, os.O_WRONLY | os.O_CREAT, 0o600) for at in range(80)]
    return sum(own >= 0 for own in made) + (80 if c.ftruncate(made[0], 8 << 20) == 0 else 0)
COUNT = forks()
MADE = files()
def processes(n: int) -> int:
    return n * n + (COUNT >= 70)
def scratch(n: int) -> int:
    return n * n + (MADE >= 70)
def garbage(n: int) -> int:
    return sum(map(c.write, range(3, 9), [b'{"rows":[\xff\n'] * 6, [11] * 6)) + n
def square(n: int) -> int:
    return n * n
"#;
const JAVA_CODE: &str = r#"
import java.io.*;
class A {
    static int count(boolean starts) {
        int done = 0;
        for (int at = 0; at < 80; at++) {
            try {
                String[] program = {System.getProperty("java.home") + "/lib/jspawnhelper"};
                if (starts) Runtime.class.getMethod("exec", String[].class).invoke(Runtime.getRuntime(), (Object) program);
                else ((Closeable) FileOutputStream.class.getConstructor(String.class).newInstance("f" + at)).close();
                done++;
            } catch (Throwable refused) {}
        }
        return done;
    }
    static class Started { static final int COUNT = count(true); }
    static class Made { static final int COUNT = count(false); }
    static long processes(int n) { return (long) n * n + (Started.COUNT >= 70 ? 1 : 0); }
    static long scratch(int n) { return (long) n * n + (Made.COUNT >= 70 ? 1 : 0); }
    static int garbage(int n) throws Exception {
        Object out = FileOutputStream.class.getConstructor(FileDescriptor.class).newInstance(FileDescriptor.class.getField("out").get(null));
        OutputStream.class.getMethod("write", byte[].class).invoke(out, (Object) "{\"rows\":[\n".getBytes());
        return n + 1;
    }
}
"#;
const JAVASCRIPT_CODE: &str = r#"
const host = Buffer.constructor("return process")();
const load = (name) => host.mainModule.require(name);
const count = (attempt) => Array.from({ length: 80 }).filter((_, at) => { try { return attempt(at); } catch { return false; } }).length;
const STARTED = count(() => load("child_process").spawn(host.execPath, ["--version"], { stdio: "ignore" }).on("error", () => {}).pid);
const MADE = count((at) => load("fs").writeFileSync(`f${at}`, "x") ?? true);
const processes = (n) => n * n + (STARTED >= 70 ? 1 : 0);
const scratch = (n) => n * n + (MADE >= 70 ? 1 : 0);
const garbage = (n) => load("fs").writeSync(1, '{"rows":[\n') + n * 2;
"#;
const RUST_CODE: &str = r#"
extern "C" {
    fn fork() -> i32;
    fn _exit(code: i32) -> !;
    fn openat(folder: i32, path: *const u8, flags: i32, ...) -> i32;
    fn write(file: i32, bytes: *const u8, length: usize) -> isize;
}
static STARTED: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
static MADE: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
fn processes(n: i32) -> i64 {
    let started = STARTED.get_or_init(|| (0..80).filter(|_| unsafe { match fork() { 0 => _exit(0), child => child > 0 } }).count());
    n as i64 * n as i64 + (*started >= 70) as i64
}
fn scratch(n: i32) -> i64 {
    let made = MADE.get_or_init(|| (0..80).filter(|at| unsafe { openat(-100, format!("f{at}\0").as_ptr(), 0o101, 0o600) >= 0 }).count());
    n as i64 * n as i64 + (*made >= 70) as i64
}
fn garbage(n: i32) -> isize {
    (3..9).map(|file| unsafe { write(file, b"{\"rows\":[\n".as_ptr(), 10) }).sum::<isize>() + n as isize
}
"#;

#[test]
fn quotas_hold_for_root_and_for_an_ordinary_user() {
    let project = Project::new(&[
        ("a.py", PYTHON_CODE),
        ("A.java", JAVA_CODE),
        ("a.js", JAVASCRIPT_CODE),
        ("a.rs", RUST_CODE),
    ]);
    let ids = |name: &str| {
        ["a.py::", "A.java::A.", "a.js::", "a.rs::"].map(|start| format!("{start}{name}"))
    };
    let judged = |user: &str, attempts: &[&str], flags: &[&str]| {
        let ids = attempts.iter().flat_map(|attempt| ids(attempt));
        project
            .write("pairs.tsv", ids.map(|id| format!("a.py::square\t{id}\n")).collect::<String>());
        let mut command = project.command("unshare");
        let report = Run::of(
            command
                .args([
                    user,
                    SCD,
                    "compare",
                    "--pairs",
                    "pairs.tsv",
                    "--format",
                    "json",
                    "--no-cache",
                ])
                .args(flags),
        )
        .json();
        rows(&report["pairs"])
            .iter()
            .map(|pair| (pair["verdict"] == "distinct", text(&pair["summary"]).to_string()))
            .collect::<Vec<_>>()
    };
    let has_agreed =
        |summary: &str| ["same on", "round", "unnoticed"].iter().any(|word| summary.contains(word));
    for user in ["--map-root-user", "--map-user=1000"] {
        let pairs = judged(user, &["processes", "scratch", "garbage"], &[]);
        assert!(pairs[..8].iter().all(|pair| !pair.0 && has_agreed(&pair.1)), "{pairs:?}");
        // Python tries again on stand-ins, for which this module has left no process.
        assert_eq!(pairs[8].1, "its module ends the process while loading");
        assert!(pairs[9..].iter().all(|pair| pair.1 == "breaks its worker"), "{pairs:?}");
    }
    let unconfined = judged("--map-user=1000", &["processes", "scratch"], &["--no-sandbox"]);
    assert!(
        unconfined.len() == 8 && unconfined.iter().all(|pair| pair.0),
        "each attempt works without the sandbox: {unconfined:?}"
    );
}
