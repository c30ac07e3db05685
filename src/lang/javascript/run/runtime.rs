//! Finds the user's Node.js, and the packages that are installed for the project.

use itertools::Itertools;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

use serde_json::Value as Json;

use super::hooks::HookedCode;
use crate::error::{Error, Result};
use crate::lang::paths::project_folders;
use crate::lang::{Lazy, Runtime, runtime_name};
use crate::sandbox::{Launch, Memory, Sandbox, variables};
use crate::value::Digest;
use crate::worker::Pool;

const OLDEST: u32 = 20;
pub const PACKAGES: &str = "node_modules";
const DEPENDENCIES: [&str; 3] = ["dependencies", "optionalDependencies", "peerDependencies"];
pub const STAND_INS: &str = "application.js";
pub const HARNESS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/javascript"));

pub struct Node {
    pub program: PathBuf,
    pub version: String,
    root: PathBuf,
    /// The folders of installed packages.
    installed: Vec<PathBuf>,
    /// Covers its version and the harness.
    pub identity: Digest,
    environment: Digest,
    pub pool: Lazy<Arc<Pool>>,
    pub scenario_pool: Lazy<Arc<Pool>>,
    pub hooked: HookedCode,
}

impl Node {
    pub fn find(root: &Path, named: Option<&str>) -> Result<Node> {
        let failure = |problem: String| {
            Error::new(
                format!("node {problem}"),
                "install Node.js 20 or later, and put node on the PATH",
            )
        };
        // It may be a version manager's shim, so it is asked where it is.
        let asked = Command::new(runtime_name(named.unwrap_or("node"), &["node", "nodejs"])?)
            .args(["-p", "process.versions.node + ' ' + process.execPath"])
            .env_remove("NODE_OPTIONS")
            .stdin(Stdio::null())
            .output();
        let said = String::from_utf8_lossy(
            &asked.map_err(|error| failure(format!("cannot be started: {error}")))?.stdout,
        )
        .into_owned();
        let (version, program) =
            said.trim().split_once(' ').ok_or_else(|| failure("does not work".into()))?;
        if version.split('.').next().and_then(|major| major.parse().ok()) < Some(OLDEST) {
            return Err(failure(format!("is version {version}, which is too old")));
        }
        // A link on a stranger's branch must not open another folder to reading.
        let is_real = |folder: &PathBuf| folder.canonicalize().is_ok_and(|real| real == *folder);
        let installed: Vec<_> =
            project_folders(root).map(|folder| folder.join(PACKAGES)).filter(is_real).collect();
        let identity = Digest::of(&(version, HARNESS));
        Ok(Node {
            environment: Digest::of(&(identity, manifests(root, &installed))),
            program: program.into(),
            version: version.into(),
            root: root.into(),
            installed,
            identity,
            pool: Lazy::default(),
            scenario_pool: Lazy::default(),
            hooked: HookedCode::default(),
        })
    }

    /// Changes when an import of the package from this folder may behave differently.
    pub fn stamp(&self, folder: &str, specifier: &str) -> Option<Digest> {
        Some(Digest::of_bytes(&fs::read(self.manifest(folder, specifier)?).ok()?))
    }

    /// Whether the package is installed as a copy, and not as a link to a folder of the project.
    pub fn has_copy(&self, folder: &str, package: &str) -> bool {
        self.manifest(folder, package).and_then(|file| self.real(&file)).is_some()
    }

    /// Where an installed package really lies.
    fn real(&self, place: &Path) -> Option<PathBuf> {
        let is_installed =
            |real: &PathBuf| self.installed.iter().any(|packages| real.starts_with(packages));
        place.canonicalize().ok().filter(is_installed)
    }

    fn manifest(&self, folder: &str, specifier: &str) -> Option<PathBuf> {
        let package: PathBuf =
            specifier.split('/').take(1 + usize::from(specifier.starts_with('@'))).collect();
        let place = self.root.join(folder);
        let visible = self.installed.iter().rev().filter(|packages| {
            packages.parent().is_some_and(|member| place.starts_with(member))
                && !specifier.starts_with(['.', '/'])
        });
        visible
            .map(|packages| packages.join(&package).join("package.json"))
            .find(|file| file.is_file())
    }

    pub fn launch(&self, sandbox: &Sandbox, script: &str) -> Result<Launch> {
        let harness = sandbox.install("javascript", HARNESS)?;
        let options = [
            "--max-old-space-size=512",
            "--stack-size=16000",
            "--single-threaded",
            "--no-warnings",
            "--experimental-import-meta-resolve",
        ];
        // Runs on stand-ins are too short and too varied for optimising them to pay.
        let options = options.into_iter().chain((script == STAND_INS).then_some("--no-opt"));
        let start = [harness.join(script).into(), self.root.clone().into()];
        let shared = [harness, "/usr/share/nodejs".into()];
        Ok(Launch {
            program: self.program.clone(),
            arguments: options.map(Into::into).chain(start).collect(),
            environment: variables([("OPENSSL_CONF", "/dev/null"), ("UV_USE_IO_URING", "0")]),
            readable: self.installed.iter().cloned().chain(shared).collect(),
            writable: Vec::new(),
            memory: Memory::Data(2 << 30),
            processes: 1,
        }
        .with_libraries())
    }
}

/// The digest of each installed package's `package.json`, after its path.
fn manifests(root: &Path, installed: &[PathBuf]) -> Vec<(String, Digest)> {
    let inside = |folder: &PathBuf| {
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).sorted()
    };
    let packages = installed.iter().flat_map(inside).flat_map(|entry| {
        let is_scope =
            entry.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"@"));
        if is_scope { inside(&entry).collect() } else { vec![entry] }
    });
    let stamp = |package: PathBuf| {
        let manifest = Digest::of_bytes(&fs::read(package.join("package.json")).ok()?);
        Some((package.strip_prefix(root).ok()?.to_string_lossy().into_owned(), manifest))
    };
    packages.filter_map(stamp).collect()
}

impl Runtime for Node {
    fn environment(&self) -> Digest {
        self.environment
    }

    /// With those that it lists, since a worker does not see what an ES module imports.
    fn package(&self, path: &str) -> Vec<PathBuf> {
        let mut found = Vec::from_iter(self.real(&self.root.join(path)));
        let mut next = 0;
        while let Some(package) = found.get(next).cloned() {
            let manifest = fs::read(package.join("package.json")).unwrap_or_default();
            let manifest: Json = serde_json::from_slice(&manifest).unwrap_or_default();
            let lists = DEPENDENCIES.iter().filter_map(|list| manifest[list].as_object());
            for name in lists.flat_map(|list| list.keys()) {
                let mut places = package.ancestors().map(|folder| folder.join(PACKAGES).join(name));
                let used = places.find_map(|place| self.real(&place));
                found.extend(used.filter(|used| !found.contains(used)));
            }
            next += 1;
        }
        found
    }

    fn describe(&self) -> String {
        format!("Node.js {} at {}", self.version, self.program.display())
    }
}
