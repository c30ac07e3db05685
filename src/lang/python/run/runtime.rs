//! One interpreter with its packages, and the workers that it has started.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use itertools::Itertools;
use parking_lot::Mutex;
use serde::Deserialize;

use super::bytecode::Bytecode;
use super::revisions::{Applications, revisions};
use crate::error::{Deadline, Result};
use crate::lang::paths::head;
use crate::lang::{Lazy, Runtimes};
use crate::sandbox::{FORKING, Launch, Memory, Sandbox, Worker, variables};
use crate::value::Digest;
use crate::worker::Pool;

const ADDRESS_SPACE: u64 = 2 << 30;
const HARNESS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/python"));

/// Stands for a missing interpreter, so that files are still listed and compared by text.
pub static ABSENT: LazyLock<Interpreter> = LazyLock::new(Interpreter::default);

#[derive(Default)]
pub struct Interpreter {
    /// It runs the code under this folder.
    pub folder: String,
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
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Facts {
    pub executable: PathBuf,
    pub implementation: String,
    pub version: [u32; 3],
    pub libraries: Vec<PathBuf>,
    pub sites: Vec<PathBuf>,
    pub standard: HashSet<String>,
    pub builtins: HashSet<String>,
}

impl Interpreter {
    pub fn new(folder: String, facts: Facts) -> Interpreter {
        let mut entries: Vec<String> = (facts.sites.iter())
            .flat_map(|site| fs::read_dir(site).into_iter().flatten().flatten())
            .map(|entry| entry.file_name().to_string_lossy().into_owned())
            .filter(|name| name != "__pycache__")
            .collect();
        entries.sort();
        // An editable install is only a list of folders, often under the name of its package.
        let packages = entries.iter().filter(|name| !name.ends_with(".pth"));
        Interpreter {
            identity: Digest::of(&(&facts.implementation, facts.version, HARNESS)),
            installed: packages.map(|name| head(name).into()).collect(),
            // Two projects may each have a package of their own under one name.
            distributions: Digest::of(&(&folder, &entries)),
            folder,
            facts,
            ..Interpreter::default()
        }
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

    pub fn environment(&self) -> Digest {
        Digest::of(&(self.identity, self.distributions))
    }

    pub fn package(&self, name: &str) -> Vec<PathBuf> {
        let entries = self
            .facts
            .sites
            .iter()
            .flat_map(|site| fs::read_dir(site).into_iter().flatten().flatten());
        let parts = entries.filter(|entry| head(&entry.file_name().to_string_lossy()) == name);
        parts.map(|entry| entry.path()).sorted().collect()
    }

    /// The parser of scd accepts more than Python does, such as `await` in a plain function.
    pub fn can_load(&self, runtimes: &Runtimes, source: &[u8]) -> Option<bool> {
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

    pub fn describe(&self) -> String {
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
}
