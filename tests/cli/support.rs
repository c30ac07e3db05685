//! A scratch project, and commands that run in it with a cleared environment.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{env, fs};

use serde_json::Value as Json;
use tempfile::TempDir;

use crate::java_harness;

pub const SCD: &str = env!("CARGO_BIN_EXE_scd");

pub const LOOP_FACTORIAL: &str = "\
def fact(n: int) -> int:
    product = 1
    for i in range(2, n + 1):
        product *= i
    return product
";

pub const RECURSIVE_FACTORIAL: &str = "\
def product_to(k: int) -> int:
    if k <= 1:
        return 1
    return k * product_to(k - 1)
";

pub const COUNTDOWN_FACTORIAL: &str = "\
def arrangements(m: int) -> int:
    ways = 1
    while m > 1:
        ways, m = ways * m, m - 1
    return ways
";

pub const DIGIT_SUM: &str = "\
def digit_sum(n: int) -> int:
    return sum(int(digit) for digit in str(abs(n)))
";

pub const DIVIDING_DIGIT_SUM: &str = "\
def cross_total(n: int) -> int:
    n, total = abs(n), 0
    while n:
        total += n % 10
        n //= 10
    return total
";

/// The real interpreter, because a version manager's shim needs the user's environment.
pub static PYTHON: LazyLock<PathBuf> = LazyLock::new(|| {
    let asked = Command::new("python3").args(["-c", "import sys; print(sys.executable)"]).output();
    let output = asked.expect("the tests need python3 on the PATH");
    String::from_utf8(output.stdout).unwrap().trim().into()
});

/// A virtual environment with the packages of `tests/requirements.txt`. It is made once.
pub static PACKAGES: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("packages");
    let wanted = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/requirements.txt");
    let mark = folder.join("requirements.txt");
    if fs::read(&mark).ok() != fs::read(wanted).ok() {
        let made = Run::of(Command::new(&*PYTHON).args(["-m", "venv", "--clear"]).arg(&folder));
        let filled = Run::of(Command::new(folder.join("bin/pip")).args(["install", "-r", wanted]));
        assert!(made.code == 0 && filled.code == 0, "{made:?} {filled:?}");
        fs::copy(wanted, mark).unwrap();
    }
    folder
});

pub struct Project {
    pub outer: TempDir,
    pub root: PathBuf,
    has_java: AtomicBool,
}

impl Drop for Project {
    fn drop(&mut self) {
        java_harness::keep_from(&self.builds());
    }
}

#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Project {
        let outer = TempDir::new().unwrap();
        let root = outer.path().canonicalize().unwrap().join("project");
        for folder in [&root, &outer.path().join("home"), &outer.path().join("tmp")] {
            fs::create_dir(folder).unwrap();
        }
        let project = Project { outer, root, has_java: false.into() };
        files.iter().for_each(|(path, text)| project.write(path, text));
        project
    }

    /// A repository whose branch `main` has one commit with these files.
    pub fn repository(files: &[(&str, &str)]) -> Project {
        let project = Project::new(files);
        project.git("init --initial-branch=main");
        project.commit("Start");
        project
    }

    /// A place next to the project.
    pub fn beside(&self, name: &str) -> PathBuf {
        self.root.with_file_name(name)
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        let file = self.root.join(path);
        self.has_java.fetch_or(path.ends_with(".java"), Ordering::Relaxed);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, content).unwrap();
    }

    pub fn write_program(&self, path: &str, script: &str) {
        self.write(path, script);
        fs::set_permissions(self.root.join(path), fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// Makes an empty `.venv`, and gives the path of its packages.
    pub fn make_environment(&self) -> String {
        let made = Run::of(self.command(&*PYTHON).args(["-m", "venv", "--without-pip", ".venv"]));
        assert_eq!(made.code, 0, "{made:?}");
        let version = fs::read_dir(self.root.join(".venv/lib")).unwrap().next().unwrap().unwrap();
        format!(".venv/lib/{}/site-packages", version.file_name().display())
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.root.join(path)).unwrap()
    }

    pub fn remove(&self, path: &str) {
        fs::remove_file(self.root.join(path)).unwrap();
    }

    /// The folder for builds in its default store.
    fn builds(&self) -> PathBuf {
        let name = blake3::hash(self.root.as_os_str().as_encoded_bytes()).to_hex();
        match self.root.join(".git").is_dir() {
            true => self.root.join(".git/scd/builds"),
            false => self.beside(&format!("home/.cache/scd/{}/builds", &name[..32])),
        }
    }

    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        if program.as_ref() == Path::new(SCD) && self.has_java.load(Ordering::Relaxed) {
            java_harness::put_into(&self.builds());
        }
        let inherited = env::var_os("PATH").unwrap_or_default();
        let folders = [PYTHON.parent().unwrap().into()].into_iter();
        let path = env::join_paths(folders.chain(env::split_paths(&inherited))).unwrap();
        let mut command = Command::new(program.as_ref());
        command.current_dir(&self.root).stdin(Stdio::null()).env_clear().env("PATH", path);
        command.env("HOME", self.beside("home")).env("TMPDIR", self.beside("tmp"));
        command.env("GIT_CEILING_DIRECTORIES", self.outer.path()).env("GIT_CONFIG_NOSYSTEM", "1");
        command.envs(env::var_os("JAVA_HOME").map(|home| ("JAVA_HOME", home)));
        // rustup finds its toolchains through the real home folder.
        command.env(
            "RUSTUP_HOME",
            env::var_os("RUSTUP_HOME")
                .map_or(env::home_dir().unwrap().join(".rustup"), PathBuf::from),
        );
        for role in ["AUTHOR", "COMMITTER"] {
            command.env(format!("GIT_{role}_NAME"), "Tester");
            command.env(format!("GIT_{role}_EMAIL"), "tester@example.invalid");
            command.env(format!("GIT_{role}_DATE"), "2024-03-01T12:00:00Z");
        }
        command
    }

    /// Runs scd with arguments that are separated by spaces.
    pub fn scd(&self, arguments: &str) -> Run {
        self.scd_in(&self.root, arguments)
    }

    pub fn scd_in(&self, folder: &Path, arguments: &str) -> Run {
        Run::of(self.command(SCD).current_dir(folder).args(arguments.split_whitespace()))
    }

    pub fn json(&self, arguments: &str) -> Json {
        self.scd(&format!("--format json {arguments}")).json()
    }

    pub fn try_git(&self, arguments: &str) -> Run {
        Run::of(self.command("git").args(arguments.split_whitespace()))
    }

    pub fn git(&self, arguments: &str) -> String {
        let run = self.try_git(arguments);
        assert_eq!(run.code, 0, "git {arguments}: {}", run.err);
        run.out.trim().into()
    }

    pub fn commit(&self, subject: &str) -> String {
        self.git("add --all");
        self.git(&format!("commit --allow-empty -m {subject}"));
        self.git("rev-parse HEAD")
    }

    /// Writes the files and commits them.
    pub fn change(&self, files: &[(&str, &str)]) -> String {
        files.iter().for_each(|(path, text)| self.write(path, text));
        self.commit("Change")
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        command.output().unwrap().into()
    }

    pub fn json(&self) -> Json {
        assert!(self.code == 0 || self.code == 1, "{self:?}");
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// Asserts an exit with 2, and a message with this cause and this next step.
    #[track_caller]
    pub fn refuses(&self, cause: &str, hint: &str) {
        let (error, next) = self.err.split_once("hint: ").unwrap_or_else(|| panic!("{self:?}"));
        assert!(self.code == 2 && error.contains(cause) && next.contains(hint), "{self:?}");
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let code = output.status.code().unwrap_or(-1);
        Run { code, out: text(output.stdout), err: text(output.stderr) }
    }
}

pub fn rows(list: &Json) -> &[Json] {
    list.as_array().unwrap_or_else(|| panic!("{list} is no list"))
}

pub fn text(value: &Json) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is no text"))
}

pub fn name(id: &Json) -> &str {
    text(id).rsplit("::").next().unwrap()
}

/// The names of these ids, sorted, with spaces between them.
pub fn names(ids: &Json) -> String {
    let mut names: Vec<_> = rows(ids).iter().map(name).collect();
    names.sort_unstable();
    names.join(" ")
}

pub fn classes(report: &Json) -> Vec<String> {
    let mut all: Vec<_> = rows(&report["classes"]).iter().map(|c| names(&c["members"])).collect();
    all.sort();
    all
}

/// `traced`, or the status and its reason.
pub fn status(report: &Json, wanted: &str) -> String {
    let found = rows(&report["executables"]).iter().find(|row| row["name"] == wanted);
    let row = found.unwrap_or_else(|| panic!("{wanted} is not in {report:#}"));
    match row["reason"].as_str() {
        Some(reason) => format!("{}: {reason}", text(&row["status"])),
        None => text(&row["status"]).into(),
    }
}

/// Traced, trained, and pairs evaluated.
pub fn work(report: &Json) -> [u64; 3] {
    ["traced", "trained", "pairs_evaluated"].map(|key| report["stats"][key].as_u64().unwrap())
}

pub fn without_stats(mut report: Json) -> Json {
    report.as_object_mut().unwrap().remove("stats").unwrap();
    report
}
