//! The user's interpreters and their workers. Each is looked for when first needed.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::scenario_session::ScenarioSession;
use super::session::{Pool, Session};
use super::{
    Crate, Files, Language, Program, Recordings, Subject, TestCall, Unit, Whole, java, javascript,
    python, rust,
};
use crate::error::{Deadline, Error, Halt, Result};
use crate::sandbox::Sandbox;
use crate::source::{Checkout, RuntimeNames};
use crate::value::{Binding, Digest};

const UNREADABLE: &str = "its files can no longer be read";
const NO_VALUES: &str = "runs only on stand-ins, which the other side cannot take";

#[derive(Default)]
pub struct Setting {
    pub root: PathBuf,
    pub confined: bool,
    pub class_path: Vec<PathBuf>,
    pub names: RuntimeNames,
    /// Where builds are kept between runs.
    pub builds: Option<PathBuf>,
    /// Whole programs are the executables, not functions.
    pub programs: bool,
    pub recordings: Recordings,
}

#[derive(Default)]
pub struct Runtimes {
    setting: Setting,
    python: OnceLock<Result<python::Interpreter>>,
    jdk: OnceLock<Result<java::Jdk>>,
    node: OnceLock<Result<javascript::Node>>,
    cargo: OnceLock<Result<rust::Toolchain>>,
    // Declared before the sandbox, so that workers end before their folder is removed.
    applications: python::application::Applications,
    python_pool: OnceLock<Result<Arc<Pool>>>,
    node_pool: OnceLock<Result<Arc<Pool>>>,
    java_workshop: OnceLock<Result<java::Workshop>>,
    rust_workshop: OnceLock<Result<rust::Workshop>>,
    sandbox: OnceLock<Result<Arc<Sandbox>>>,
}

impl Runtimes {
    pub fn new(setting: Setting) -> Runtimes {
        Runtimes { setting, ..Runtimes::default() }
    }

    /// Covers all that the language's runtime adds to any fingerprint.
    pub fn environment(&self, language: Language) -> Digest {
        let found = match language {
            Language::Python => self.python().map(python::Interpreter::environment),
            Language::JavaScript | Language::TypeScript => {
                self.node().map(javascript::Node::environment)
            }
            Language::Rust => self.cargo().map(|own| own.identity),
            Language::Java => self.jdk().map(java::Jdk::environment),
        };
        found.unwrap_or_default()
    }

    pub(super) fn describe(&self, language: Language) -> Result<String> {
        Ok(match language {
            Language::Python => self.python()?.describe(),
            Language::Java => self.jdk().map(|jdk| {
                format!(
                    "JDK {} in {}, {} on the class path",
                    jdk.version,
                    jdk.home.display(),
                    jdk.class_path.len()
                )
            })?,
            Language::JavaScript | Language::TypeScript => self
                .node()
                .map(|node| format!("Node.js {} at {}", node.version, node.program.display()))?,
            Language::Rust => {
                self.cargo().map(|own| format!("{} in {}", own.version, own.sysroot.display()))?
            }
        })
    }

    pub fn units(&self, files: &dyn Files, path: &str, tested: &[TestCall]) -> Vec<Unit> {
        let (mut in_python, mut in_java, mut in_javascript) = (Vec::new(), Vec::new(), Vec::new());
        for call in tested.iter().cloned() {
            match call {
                TestCall::Python(call) => in_python.push(call),
                TestCall::Java(call) => in_java.push(call),
                TestCall::JavaScript(call) => in_javascript.push(call),
            }
        }
        match Language::of(path) {
            Some(Language::Python) => {
                let python = self.python().unwrap_or(&python::ABSENT);
                let mut units = match self.setting.programs {
                    true => python::programs(files, python, path),
                    false => {
                        python::units(files, python, path, &in_python, &self.setting.recordings)
                    }
                };
                for unit in
                    units.iter_mut().filter(|unit| self.python().is_err() && unit.subject.is_ok())
                {
                    unit.subject = Err("needs Python".into());
                }
                units
            }
            Some(Language::Java) if let Some(whole) = files.whole() => {
                java::units(whole, self.jdk().ok(), path, &in_java, self.setting.programs)
            }
            Some(Language::JavaScript | Language::TypeScript) if !self.setting.programs => {
                javascript::units(files, self.node().ok(), path, &in_javascript)
            }
            Some(Language::Rust)
                if !self.setting.programs
                    && let Some(whole) = files.whole() =>
            {
                rust::units(whole, path)
            }
            _ => Vec::new(),
        }
    }

    pub fn rust_crate(&self, files: &dyn Whole, root: &str) -> Crate {
        Crate::of(files, self.cargo().ok(), root)
    }

    /// The calls that the tests in `path` make, each with the file that it calls into.
    pub fn test_calls(&self, files: &dyn Files, path: &str) -> Vec<(String, TestCall)> {
        fn wrap<T>(calls: Vec<(String, T)>, kind: fn(T) -> TestCall) -> Vec<(String, TestCall)> {
            calls.into_iter().map(|(file, call)| (file, kind(call))).collect()
        }
        match Language::of(path) {
            Some(Language::Python) => {
                let python = self.python().unwrap_or(&python::ABSENT);
                wrap(python::test_calls(files, python, path), TestCall::Python)
            }
            Some(Language::JavaScript | Language::TypeScript) => {
                wrap(javascript::test_calls(files, self.node().ok(), path), TestCall::JavaScript)
            }
            Some(Language::Java) if let Some(whole) = files.whole() => {
                wrap(java::test_calls(whole, path), TestCall::Java)
            }
            _ => Vec::new(),
        }
    }

    pub fn session(&self, subject: &Subject, deadline: Deadline) -> Result<Session, Halt> {
        deadline.check()?;
        let sandbox = self.sandbox()?;
        let (pool, slice) = match subject.program().ok_or(Halt::Unavailable(UNREADABLE.into()))? {
            Program::Python(program) => {
                let slice = program.slice.as_ref().ok_or(Halt::Unavailable(NO_VALUES.into()))?;
                let launch = || self.python()?.launch(sandbox, None);
                let start = || Ok(Arc::new(Pool::new(sandbox.clone(), launch()?)));
                (cached(&self.python_pool, start)?.clone(), slice.request())
            }
            Program::JavaScript(program) => {
                let start =
                    || Ok(Arc::new(Pool::new(sandbox.clone(), self.node()?.launch(sandbox)?)));
                (cached(&self.node_pool, start)?.clone(), program.request())
            }
            Program::Java(program) => {
                let workshop =
                    cached(&self.java_workshop, || java::Workshop::new(sandbox, self.jdk()?))?;
                (workshop.runners.clone(), workshop.prepare(program, deadline)?)
            }
            Program::Rust(program) => {
                let start =
                    || rust::Workshop::new(sandbox, self.cargo()?, self.setting.builds.as_deref());
                cached(&self.rust_workshop, start)?.prepare(self.cargo()?, program, deadline)?
            }
        };
        Ok(Session::new(pool, slice, deadline))
    }

    /// One session for each side, which is a subject with the revision that holds it and what its
    /// parameters are given. Each side runs for real all that any side can use.
    pub fn scenario_sessions(
        &self,
        sides: &[(&Subject, &Checkout, &[Binding])],
        deadline: Deadline,
    ) -> Result<Vec<ScenarioSession>, Halt> {
        deadline.check()?;
        let entry = |subject: &'_ Subject| match subject.program() {
            Some(Program::Python(python::Program { placed: Some(entry), .. })) => Ok(entry.clone()),
            _ => Err(Halt::Unavailable(UNREADABLE.into())),
        };
        let entries = sides.iter().map(|side| entry(side.0)).collect::<Result<Vec<_>, _>>()?;
        let startup = self.setting.names.python_startup.as_deref();
        let mut requests = Vec::new();
        for (entry, (_, checkout, bindings)) in entries.iter().zip(sides) {
            let pool = self.applications.pool(self.sandbox()?, self.python()?, checkout)?;
            let (request, files) = entry.request(&entries, bindings, startup);
            pool.add(files)?;
            requests.push((pool, request));
        }
        Ok(ScenarioSession::all(requests, deadline))
    }

    fn sandbox(&self) -> Result<&Arc<Sandbox>> {
        cached(&self.sandbox, || Sandbox::new(self.setting.confined).map(Arc::new))
    }

    /// The runtimes that were found and did not start, and Python if it was not found.
    pub fn failures(&self) -> Vec<Error> {
        let python = self.python.get().and_then(|found| found.as_ref().err().cloned());
        python.into_iter().chain(self.start_failures()).collect()
    }

    pub(super) fn start_failures(&self) -> Vec<Error> {
        self.sandbox.get().into_iter().flatten().flat_map(|sandbox| sandbox.failures()).collect()
    }

    pub(super) fn failed_builds(&self) -> Vec<String> {
        self.rust_workshop.get().into_iter().flatten().flat_map(rust::Workshop::warnings).collect()
    }

    /// A later run may do better with the same code.
    pub fn may_do_better(&self) -> bool {
        !(self.failed_builds().is_empty() && self.start_failures().is_empty())
    }

    /// One line for each runtime that was needed and is missing.
    pub fn warnings(&self) -> Vec<String> {
        fn warning<T>(files: &str, runtime: &OnceLock<Result<T>>) -> Option<String> {
            Some(format!("{files} files are skipped: {}", runtime.get()?.as_ref().err()?))
        }
        let unstarted =
            self.start_failures().into_iter().map(|error| format!("some code is skipped: {error}"));
        (warning("Python", &self.python).into_iter())
            .chain(warning("Java", &self.jdk))
            .chain(warning("JavaScript and TypeScript", &self.node))
            .chain(warning("Rust", &self.cargo))
            .chain(unstarted)
            .chain(self.applications.warnings())
            .chain(self.failed_builds())
            .collect()
    }

    fn cargo(&self) -> Result<&rust::Toolchain> {
        cached(&self.cargo, || {
            self.setting.confined.then(Sandbox::check_builds).transpose()?;
            rust::Toolchain::find(&self.setting.root, self.setting.names.rust.as_deref())
        })
    }

    fn node(&self) -> Result<&javascript::Node> {
        cached(&self.node, || {
            javascript::Node::find(&self.setting.root, self.setting.names.node.as_deref())
        })
    }

    fn python(&self) -> Result<&python::Interpreter> {
        cached(&self.python, || {
            python::Interpreter::find(&self.setting.root, self.setting.names.python.as_deref())
        })
    }

    fn jdk(&self) -> Result<&java::Jdk> {
        cached(&self.jdk, || {
            java::Jdk::find(&self.setting.root, &self.setting.class_path, &self.setting.names)
        })
    }
}

fn cached<T>(cell: &OnceLock<Result<T>>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    cell.get_or_init(make).as_ref().map_err(Clone::clone)
}
