//! Finds the user's JDK, and the libraries that their code may need.

use crate::source::all_under;
use itertools::Itertools;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use super::class_folders::ClassFolder;
use super::compiler::{Compiler, HARNESS, Jvm};
use crate::error::{Error, Result};
use crate::lang::paths::project_folders;
use crate::lang::{Lazy, Runtime, Runtimes, Setting};
use crate::sandbox::Sandbox;
use crate::value::Digest;

const OLDEST: u32 = 17;
/// Where builds leave jars, and compiled classes.
const JAR_FOLDERS: [&str; 6] =
    ["lib", "libs", "target/dependency", "target/lib", "build/dependencies", "build/lib"];
const CLASS_FOLDERS: [&str; 2] = ["target/classes", "build/classes/java/main"];
/// Where `mvn dependency:build-classpath` is usually told to write.
const PATH_FILES: [&str; 2] = ["target/classpath.txt", "cp.txt"];
const PACKAGE_CACHES: [&str; 2] = [".m2/repository", ".gradle/caches"];

pub struct Jdk {
    pub home: PathBuf,
    pub version: String,
    class_path: Vec<PathBuf>,
    /// Those of its entries that are folders.
    folders: Vec<ClassFolder>,
    /// Covers its version, the harness, and the content of the libraries.
    pub identity: Digest,
    /// Covers the jars, and the names in the folders.
    pub libraries: Digest,
    compiler: Lazy<Compiler>,
}

impl Jdk {
    pub fn find(setting: &Setting) -> Result<Jdk> {
        let Setting { root, class_path: chosen, names, .. } = setting;
        let failure = |problem: String| {
            Error::new(
                problem,
                "install a JDK 17 or later, and set JAVA_HOME or put java on the PATH",
            )
        };
        let home = match &names.java {
            // Workers may read all of it.
            Some(named) => {
                let is_outside =
                    |home: &PathBuf| !home.starts_with(root) && !root.starts_with(home);
                let problem =
                    format!("{named}, which scd.toml names, is no folder outside the project");
                Path::new(named).canonicalize().ok().filter(is_outside).ok_or(failure(problem))?
            }
            None => home().ok_or_else(|| failure("there is no java on the PATH".into()))?,
        };
        let release = fs::read_to_string(home.join("release")).unwrap_or_default();
        let version = release
            .lines()
            .find_map(|line| line.strip_prefix("JAVA_VERSION="))
            .unwrap_or_default()
            .trim_matches('"');
        let major = version
            .split(|c: char| !c.is_ascii_digit())
            .next()
            .and_then(|major| major.parse::<u32>().ok());
        if !home.join("bin/javac").exists() {
            return Err(failure(format!("{} is no JDK, because it has no javac", home.display())));
        } else if major < Some(OLDEST) {
            return Err(failure(format!("the JDK in {} is older than {OLDEST}", home.display())));
        }
        let from_environment: Vec<_> =
            env::var_os("CLASSPATH").iter().flat_map(env::split_paths).collect();
        let named = if chosen.is_empty() { &from_environment } else { chosen };
        let expand = |entry: &PathBuf| {
            if entry.ends_with("*") { jars(&entry.with_file_name("")) } else { vec![entry.clone()] }
        };
        let mut class_path: Vec<_> =
            named.iter().flat_map(expand).filter_map(|entry| entry.canonicalize().ok()).collect();
        // `CLASSPATH=.` must not open the folder that scd happens to run in.
        class_path.retain(|entry| !chosen.is_empty() || !root.starts_with(entry));
        let named_count = class_path.len();
        let listed = names.class_path.iter().filter(|_| chosen.is_empty());
        for entry in listed.flat_map(|entry| expand(&root.join(entry))) {
            let refusal = || {
                let cause = format!(
                    "the class path of scd.toml holds {}, which is no jar or folder named classes in the project",
                    entry.display()
                );
                Error::new(cause, "check that it exists, or pass it with --class-path")
            };
            class_path.push(allowed(root, &entry).ok_or_else(refusal)?);
        }
        // Modules tend to list the same jars.
        let mut seen: BTreeSet<_> = class_path.iter().cloned().collect();
        class_path
            .extend(left_by_a_build(root).into_iter().filter(|entry| seen.insert(entry.clone())));
        let names: Vec<_> = class_path
            .iter()
            .map(|entry| entry.file_name().map(|name| name.to_string_lossy()))
            .collect();
        let stamps = class_path.iter().map(|entry| stamp(entry)).collect_vec();
        let folders = ClassFolder::all(&setting.workspace, &class_path, named_count);
        let jars = class_path.iter().zip(&stamps).filter(|(entry, _)| entry.is_file());
        let contents = jars.map(|jar| *jar.1).chain(folders.iter().map(ClassFolder::digest));
        let identity = Digest::of(&(version, HARNESS, names, contents.collect_vec()));
        let libraries = Digest::of(&stamps);
        let (version, compiler) = (version.into(), Lazy::default());
        Ok(Jdk { home, version, class_path, folders, identity, libraries, compiler })
    }

    /// With a copy in place of each folder.
    fn visible_class_path(&self, sandbox: &Sandbox) -> Result<Vec<PathBuf>> {
        let visible = |(entry, number): (&PathBuf, usize)| {
            let Some(folder) = self.folders.iter().find(|folder| folder.place == *entry) else {
                return Ok(entry.clone());
            };
            let copy = sandbox.install(&format!("java-library-{number}"), &[])?;
            folder.copy_to(&copy).map(|()| copy)
        };
        self.class_path.iter().zip(0..).map(visible).collect()
    }

    /// Its own folder, and the settings that distributions keep elsewhere.
    pub fn compiler(&self, runtimes: &Runtimes) -> Result<&Compiler> {
        self.compiler.get_or(|| {
            let jvm = Jvm {
                program: self.home.join("bin/java"),
                readable: self.readable(),
                class_path: self.visible_class_path(runtimes.sandbox()?)?,
                environment: self.environment(),
            };
            Compiler::new(runtimes, jvm)
        })
    }

    fn readable(&self) -> Vec<PathBuf> {
        let inside =
            ["conf", "lib"].into_iter().flat_map(|folder| all_under(&self.home.join(folder)));
        let linked: BTreeSet<_> = inside
            .filter(|entry| entry.path_is_symlink())
            .filter_map(|entry| entry.path().canonicalize().ok())
            .collect();
        linked.into_iter().chain([self.home.clone()]).collect()
    }
}

fn home() -> Option<PathBuf> {
    if let Some(home) = env::var_os("JAVA_HOME").filter(|home| !home.is_empty()).map(PathBuf::from)
    {
        return Some(home.canonicalize().unwrap_or(home));
    }
    let folders =
        env::split_paths(&env::var_os("PATH")?).filter(|folder| folder.is_absolute()).collect_vec();
    let java = folders.iter().find_map(|folder| folder.join("java").canonicalize().ok())?;
    let beside =
        java.ancestors().nth(2).filter(|home| home.join("release").exists()).map(PathBuf::from);
    // A version manager's shim must be asked.
    beside.or_else(|| {
        let options = ["-XshowSettings:properties", "-version"];
        let said = Command::new(&java).args(options).stdin(Stdio::null()).output().ok()?;
        let said = String::from_utf8_lossy(&said.stderr);
        said.lines().find_map(|line| line.trim().strip_prefix("java.home = ")).map(PathBuf::from)
    })
}

/// Leaves times out, since CI restores the same libraries with new ones. A folder goes by the names in it.
fn stamp(entry: &Path) -> Digest {
    if entry.is_file() {
        return Digest::of_bytes(&fs::read(entry).unwrap_or_default());
    }
    let files = all_under(entry);
    let names =
        files.filter_map(|file| Some(file.path().strip_prefix(entry).ok()?.to_str()?.into()));
    Digest::of(&names.collect::<BTreeSet<String>>())
}

fn is_jar(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending == "jar") && path.is_file()
}

fn jars(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    entries.filter(|path| is_jar(path)).collect::<BTreeSet<_>>().into_iter().collect()
}

fn left_by_a_build(root: &Path) -> Vec<PathBuf> {
    let is_module = |folder: &PathBuf| {
        ["pom.xml", "build.gradle", "build.gradle.kts"]
            .iter()
            .any(|file| folder.join(file).is_file())
    };
    let modules: BTreeSet<_> =
        project_folders(root).filter(is_module).chain([root.into()]).collect();
    let mut found = Vec::new();
    for module in modules {
        found.extend(JAR_FOLDERS.iter().flat_map(|folder| jars(&module.join(folder))));
        let lists = PATH_FILES
            .iter()
            .map(|file| module.join(file))
            .filter(|file| file.is_file())
            .filter_map(|file| fs::read_to_string(file).ok());
        found.extend(lists.flat_map(|list| env::split_paths(list.trim()).collect_vec()));
        let classes = CLASS_FOLDERS.iter().map(|folder| module.join(folder));
        found.extend(
            classes.filter(|folder| folder.canonicalize().is_ok_and(|real| real == *folder)),
        );
    }
    found.into_iter().filter_map(|path| allowed(root, &path)).collect()
}

/// A stranger's branch may have named it, so it can only lead into the project, or to a jar that Maven
/// or Gradle installed.
fn allowed(root: &Path, entry: &Path) -> Option<PathBuf> {
    let path = entry.canonicalize().ok()?;
    let mut caches =
        PACKAGE_CACHES.iter().filter_map(|cache| env::home_dir()?.join(cache).canonicalize().ok());
    let is_allowed = match is_jar(&path) {
        true => path.starts_with(root) || caches.any(|cache| path.starts_with(cache)),
        false => {
            path.starts_with(root)
                && path != root
                && CLASS_FOLDERS.iter().chain(&["classes"]).any(|folder| path.ends_with(folder))
        }
    };
    is_allowed.then_some(path)
}

impl Runtime for Jdk {
    fn environment(&self) -> Digest {
        Digest::of(&(self.identity, self.libraries))
    }

    fn describe(&self) -> String {
        let (home, libraries) = (self.home.display(), self.class_path.len());
        format!("JDK {} in {home}, {libraries} on the class path", self.version)
    }
}
