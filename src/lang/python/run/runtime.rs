//! Finds the user's interpreter and learns what is installed for it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Arc, LazyLock};
use std::{env, fs};

use itertools::Itertools;
use parking_lot::Mutex;
use serde::Deserialize;

use super::bytecode::Bytecode;
use super::revisions::{Applications, revisions};
use crate::error::{Deadline, Error, Result};
use crate::lang::paths::head;
use crate::lang::{Lazy, Runtime, Runtimes, runtime_name};
use crate::sandbox::{FORKING, Launch, Memory, Sandbox, Worker, variables};
use crate::value::Digest;
use crate::worker::Pool;

const OLDEST: [u32; 2] = [3, 9];
const ADDRESS_SPACE: u64 = 2 << 30;
const PROJECT_ENVIRONMENTS: [&str; 3] = [".venv", "venv", "env"];
const PROBE: &str = include_str!("../harness/probe.py");
const HARNESS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/python"));

/// Stands for a missing interpreter, so that files are still listed and compared by text.
pub static ABSENT: LazyLock<Interpreter> = LazyLock::new(Interpreter::default);

#[derive(Default)]
pub struct Interpreter {
    facts: Facts,
    /// Covers its version and the harness.
    pub identity: Digest,
    installed: HashSet<String>,
    /// Covers the name and version of every installed distribution.
    distributions: Digest,
    pub pool: Lazy<Arc<Pool>>,
    pub applications: Applications,
    bytecode: Lazy<Arc<Bytecode>>,
    /// The idle workers of `harness/syntax_check.py`.
    checkers: Mutex<Vec<Worker>>,
}

/// What `harness/probe.py` prints.
#[derive(Debug, Default, Deserialize)]
struct Facts {
    executable: PathBuf,
    implementation: String,
    version: [u32; 3],
    libraries: Vec<PathBuf>,
    sites: Vec<PathBuf>,
    standard: HashSet<String>,
    builtins: HashSet<String>,
}

impl Interpreter {
    /// What the settings name, else the active virtual environment, else the project's, else `python3`.
    pub fn find(root: &Path, named: Option<&str>) -> Result<Interpreter> {
        let active = env::var_os("VIRTUAL_ENV").filter(|folder| !folder.is_empty());
        let facts = match (active, project_environment(root, &PROJECT_ENVIRONMENTS)) {
            _ if let Some(named) = named => match project_environment(root, &[named]) {
                Some(environment)
                    if root.join(named).canonicalize().is_ok_and(|real| real.starts_with(root)) =>
                {
                    environment.facts()?
                }
                _ => probe(Path::new(runtime_name(named, &["python", "pypy"])?))?,
            },
            (Some(folder), _) => probe(&Path::new(&folder).join("bin/python"))?,
            (None, Some(environment)) => environment.facts()?,
            (None, None) => probe(Path::new("python3"))?,
        };
        let mut entries: Vec<String> = (facts.sites.iter())
            .flat_map(|site| fs::read_dir(site).into_iter().flatten().flatten())
            .map(|entry| entry.file_name().to_string_lossy().into_owned())
            .filter(|name| name != "__pycache__")
            .collect();
        entries.sort();
        // An editable install is only a list of folders, often under the name of its package.
        let packages = entries.iter().filter(|name| !name.ends_with(".pth"));
        Ok(Interpreter {
            identity: Digest::of(&(&facts.implementation, facts.version, HARNESS)),
            installed: packages.map(|name| head(name).into()).collect(),
            distributions: Digest::of(&entries),
            facts,
            ..Interpreter::default()
        })
    }

    pub fn is_standard(&self, package: &str) -> bool {
        self.facts.standard.contains(package)
    }

    pub fn has(&self, package: &str) -> bool {
        self.is_standard(package) || self.installed.contains(package)
    }

    pub fn is_builtin(&self, name: &str) -> bool {
        self.facts.builtins.contains(name)
    }

    /// Changes when an import of the package may behave differently. Any distribution counts,
    /// because a package's own dependencies are not known.
    pub fn stamp(&self, package: &str) -> Option<Digest> {
        self.installed.contains(package).then_some(self.distributions)
    }

    pub fn bytecode(&self, runtimes: &Runtimes) -> Result<&Arc<Bytecode>> {
        self.bytecode.get_or(|| {
            let sandbox = runtimes.sandbox()?;
            let (folder, lock) =
                runtimes.build_folder(&format!("python-{}", self.environment()), "bytecode")?;
            let launch =
                self.script(sandbox, "scd_bytecode.py", Some(&revisions(sandbox)?), &folder)?;
            let launch = Launch { writable: vec![folder], ..launch };
            Ok(Arc::new(Bytecode::new(sandbox.clone(), launch, lock)))
        })
    }

    /// With `revision`, the script works on the real modules in that folder.
    pub fn launch(
        &self,
        runtimes: &Runtimes,
        main: &str,
        revision: Option<&Path>,
    ) -> Result<Launch> {
        self.script(runtimes.sandbox()?, main, revision, &self.bytecode(runtimes)?.folder)
    }

    fn script(
        &self,
        sandbox: &Sandbox,
        main: &str,
        revision: Option<&Path>,
        bytecode: &Path,
    ) -> Result<Launch> {
        let harness = sandbox.install("python", HARNESS)?;

        let Facts { executable, libraries, sites, .. } = &self.facts;
        // Without `site`, which the harness then runs on the folders that scd chose.
        let mut arguments = vec!["-S".into(), "-B".into(), harness.join(main).into()];
        arguments.extend(revision.map(Into::into));
        arguments.extend(sites.iter().map(Into::into));
        let mut environment = variables([
            ("PYTHONHASHSEED", "0"),
            ("PYTHONUTF8", "1"),
            ("OMP_NUM_THREADS", "1"),
            ("OPENBLAS_NUM_THREADS", "1"),
            ("MPLBACKEND", "Agg"),
        ]);
        environment.push(("SCD_BYTECODE", bytecode.into()));
        Ok(Launch {
            program: executable.clone(),
            arguments,
            environment,
            readable: (libraries.iter().chain(sites).cloned())
                .chain([harness, bytecode.into()])
                .chain(revision.map(Into::into))
                .collect(),
            writable: Vec::new(),
            memory: Memory::AddressSpace(ADDRESS_SPACE),
            processes: FORKING,
        }
        .with_libraries())
    }
}

/// A virtual environment inside the project. A stranger's branch may have put it there, so
/// nothing in it runs outside the sandbox, and it cannot open other folders to reading.
struct ProjectEnvironment {
    folder: PathBuf,
    base: PathBuf,
    sees_system_packages: bool,
}

fn project_environment(root: &Path, names: &[&str]) -> Option<ProjectEnvironment> {
    let root = root.canonicalize().ok()?;
    names.iter().find_map(|name| {
        let folder = root.join(name).canonicalize().ok()?;
        let settings = fs::read_to_string(folder.join("pyvenv.cfg")).ok()?;
        let setting = |key: &str| {
            let mut pairs = settings.lines().filter_map(|line| line.split_once('='));
            pairs.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim())
        };
        let is_foreign_python = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let versioned = name.trim_end_matches(|c: char| c.is_ascii_digit() || ".t".contains(c));
            !path.starts_with(&root)
                && !path.starts_with(&folder)
                && ["python", "pypy"].contains(&versioned)
        };
        let original = Path::new(setting("home").unwrap_or_default()).join("python3");
        let candidates = [folder.join("bin/python"), original].into_iter();
        let base =
            candidates.filter_map(|path| path.canonicalize().ok()).find(is_foreign_python)?;
        let sees_system_packages = setting("include-system-site-packages") == Some("true");
        Some(ProjectEnvironment { folder, base, sees_system_packages })
    })
}

impl ProjectEnvironment {
    fn facts(&self) -> Result<Facts> {
        let mut facts = probe(&self.base)?;
        if !self.sees_system_packages {
            facts.sites.clear();
        }
        let versions = fs::read_dir(self.folder.join("lib")).into_iter().flatten().flatten();
        let sites = versions.filter_map(|lib| lib.path().join("site-packages").canonicalize().ok());
        facts.sites.splice(..0, sites.filter(|site| site.starts_with(&self.folder)));
        Ok(facts)
    }
}

/// Asks an interpreter that the user chose about itself. It may be a shell shim.
fn probe(program: &Path) -> Result<Facts> {
    let failure = |problem: String| {
        Error::new(
            format!("the Python interpreter {} {problem}", program.display()),
            "install Python 3.9 or later as python3, or activate a virtual environment that has it",
        )
    };
    let output = (Command::new(program).args(["-I", "-c", PROBE]).stdin(Stdio::null()).output())
        .map_err(|error| failure(format!("cannot be started: {error}")))?;
    let last_line = |bytes: &[u8]| {
        String::from_utf8_lossy(bytes).trim().lines().last().unwrap_or_default().to_string()
    };
    let facts: Facts = serde_json::from_str(&last_line(&output.stdout))
        .map_err(|_| failure(format!("does not work: {}", last_line(&output.stderr))))?;
    let [major, minor, _] = facts.version;
    if [major, minor] < OLDEST {
        return Err(failure(format!("is version {major}.{minor}, which is too old")));
    }
    Ok(facts)
}

impl Runtime for Interpreter {
    fn environment(&self) -> Digest {
        Digest::of(&(self.identity, self.distributions))
    }

    fn package(&self, name: &str) -> Vec<PathBuf> {
        let entries = self
            .facts
            .sites
            .iter()
            .flat_map(|site| fs::read_dir(site).into_iter().flatten().flatten());
        let parts = entries.filter(|entry| head(&entry.file_name().to_string_lossy()) == name);
        parts.map(|entry| entry.path()).sorted().collect()
    }

    /// The parser of scd accepts more than Python does, such as `await` in a plain function.
    fn can_load(&self, runtimes: &Runtimes, source: &[u8]) -> Option<bool> {
        let start = || {
            let launch = self.launch(runtimes, "syntax_check.py", None).ok()?;
            runtimes.sandbox().ok()?.spawn(&launch).ok()
        };
        let idle = self.checkers.lock().pop();
        let mut worker = idle.or_else(start)?;
        worker.send(&source.escape_ascii().collect_vec()).ok()?;
        let answer = worker.receive(&Deadline::default()).ok()?;
        self.checkers.lock().push(worker);
        Some(answer.starts_with(b"1"))
    }

    fn describe(&self) -> String {
        let [major, minor, patch] = self.facts.version;
        let packages = self
            .facts
            .sites
            .first()
            .map(|site| format!(", with the packages of {}", site.display()));
        format!(
            "Python {major}.{minor}.{patch} at {}{}",
            self.facts.executable.display(),
            packages.unwrap_or_default()
        )
    }

    fn warnings(&self) -> Vec<String> {
        self.applications.warnings.lock().iter().cloned().collect()
    }
}
