//! Finds an interpreter for each Python project of a repository.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use ignore::WalkBuilder;
use itertools::Itertools;

use super::runtime::{Facts, Interpreter};
use crate::error::{Error, Result};
use crate::lang::{Runtime, Runtimes, runtime_name};
use crate::value::Digest;

const OLDEST: [u32; 2] = [3, 9];
const PROJECT_ENVIRONMENTS: [&str; 3] = [".venv", "venv", "env"];
/// As in `packages/python/billing`. Every run looks, so it cannot walk a whole tree.
const PROJECT_DEPTH: usize = 3;
const PROBE: &str = include_str!("../harness/probe.py");

pub struct Interpreters {
    /// That of the root first, and each folder before those inside it.
    all: Vec<Interpreter>,
    problems: Vec<String>,
}

impl Interpreters {
    /// What the settings name serves all. Otherwise a folder with a virtual environment has its own.
    pub fn find(root: &Path, named: Option<&str>) -> Result<Interpreters> {
        let mut found = Interpreters {
            all: vec![Interpreter::new(String::new(), usual(root, named)?)],
            problems: Vec::new(),
        };
        let mut walk = WalkBuilder::new(root);
        walk.max_depth(Some(if named.is_some() { 0 } else { PROJECT_DEPTH }))
            .require_git(false)
            .sort_by_file_name(Ord::cmp);
        walk.filter_entry(|own| {
            own.file_type().is_some_and(|own| own.is_dir()) && own.file_name() != "node_modules"
        });
        let mut bases = HashMap::new();
        for entry in walk.build().flatten().skip(1) {
            let Some(own) = project_environment(root, entry.path(), &PROJECT_ENVIRONMENTS) else {
                continue;
            };
            let folder = format!("{}/", entry.path().strip_prefix(root).unwrap_or(root).display());
            match bases.entry(own.base.clone()).or_insert_with(|| probe(&own.base)) {
                Ok(base) => found.all.push(Interpreter::new(folder, own.facts(base.clone()))),
                Err(error) => found
                    .problems
                    .push(format!("the virtual environment of {folder} is not used: {error}")),
            }
        }
        Ok(found)
    }

    pub fn of(&self, path: &str) -> &Interpreter {
        self.all.iter().rfind(|own| path.starts_with(&own.folder)).unwrap_or(&self.all[0])
    }
}

/// What the settings name, else the active virtual environment, else the root's, else `python3`.
fn usual(root: &Path, named: Option<&str>) -> Result<Facts> {
    let of = |own: ProjectEnvironment| Ok(own.facts(probe(&own.base)?));
    if let Some(named) = named {
        let is_inside = root.join(named).canonicalize().is_ok_and(|real| real.starts_with(root));
        return match project_environment(root, root, &[named]).filter(|_| is_inside) {
            Some(environment) => of(environment),
            None => probe(Path::new(runtime_name(named, &["python", "pypy"])?)),
        };
    }
    let active = env::var_os("VIRTUAL_ENV").filter(|own| !own.is_empty()).map(PathBuf::from);
    match active.filter(|own| !belongs_to_pre_commit(own)) {
        Some(folder) => probe(&folder.join("bin/python")),
        None => project_environment(root, root, &PROJECT_ENVIRONMENTS)
            .map_or_else(|| probe(Path::new("python3")), of),
    }
}

/// pre-commit activates the environment into which it has installed scd, and marks it with these files.
fn belongs_to_pre_commit(environment: &Path) -> bool {
    [".install_state_v1", ".install_state_v2"].iter().any(|own| environment.join(own).exists())
}

/// A virtual environment inside the project. A stranger's branch may have put it there, so
/// nothing in it runs outside the sandbox, and it cannot open other folders to reading.
struct ProjectEnvironment {
    folder: PathBuf,
    base: PathBuf,
    sees_system_packages: bool,
}

fn project_environment(root: &Path, project: &Path, names: &[&str]) -> Option<ProjectEnvironment> {
    names.iter().find_map(|name| {
        let folder = Some(project.join(name)).filter(|own| own.is_dir())?.canonicalize().ok()?;
        let root = root.canonicalize().ok()?;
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
    /// From those of its base.
    fn facts(&self, mut facts: Facts) -> Facts {
        if !self.sees_system_packages {
            facts.sites.clear();
        }
        let versions = fs::read_dir(self.folder.join("lib")).into_iter().flatten().flatten();
        let sites = versions.filter_map(|lib| lib.path().join("site-packages").canonicalize().ok());
        facts.sites.splice(..0, sites.filter(|site| site.starts_with(&self.folder)));
        facts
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
    let folders = env::var_os("PATH").unwrap_or_default();
    let folders =
        env::split_paths(&folders).filter(|own| !own.parent().is_some_and(belongs_to_pre_commit));
    let mut command = Command::new(program);
    command.args(["-I", "-c", PROBE]).envs(env::join_paths(folders).map(|own| ("PATH", own)));
    let output = (command.stdin(Stdio::null()).output())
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

impl Runtime for Interpreters {
    fn environment(&self) -> Digest {
        Digest::of(&self.all.iter().map(|own| (&own.folder, own.environment())).collect_vec())
    }

    fn package(&self, name: &str) -> Vec<PathBuf> {
        self.all.iter().flat_map(|own| own.package(name)).collect()
    }

    fn can_load(&self, runtimes: &Runtimes, path: &str, source: &[u8]) -> Option<bool> {
        self.of(path).can_load(runtimes, source)
    }

    fn describe(&self) -> String {
        let inner =
            self.all[1..].iter().map(|own| format!("; in {}, {}", own.folder, own.describe()));
        format!("{}{}", self.all[0].describe(), inner.format(""))
    }

    fn warnings(&self) -> Vec<String> {
        let of_workers = self.all.iter().flat_map(|own| own.applications.warnings.lock().clone());
        self.problems.iter().cloned().chain(of_workers).collect()
    }
}
