//! One adapter a language: discovery, fingerprints and a harness. This file is the only place
//! that chooses between them.

mod python;
mod session;
mod wire;

use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::error::{Deadline, Result};
use crate::sandbox::Sandbox;
use crate::value::{Call, Digest, Executable, Interface, Parameter, Value};
use session::{Pool, Session};

/// Larger files are data, not code that someone maintains.
const FILE_SIZE_LIMIT: usize = 4 << 20;

pub const IGNORED: &str = "is marked `scd: ignore`";

fn is_ignore_comment(comment: &str) -> bool {
    comment.contains("scd: ignore") || comment.contains("scd:ignore")
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Language {
    Python,
}

impl Language {
    pub fn of(path: &str) -> Option<Language> {
        path.ends_with(".py").then_some(Language::Python)
    }

    pub fn name(self) -> &'static str {
        match self {
            Language::Python => "python",
        }
    }

    pub fn summarize(self, bytes: &[u8]) -> Summary {
        let refusal = (bytes.len() > FILE_SIZE_LIMIT)
            .then(|| format!("is larger than {} MiB", FILE_SIZE_LIMIT >> 20));
        match self {
            Language::Python => Summary::Python(Arc::new(match refusal {
                None => python::Summary::of(bytes),
                problem => python::Summary { problem, ..Default::default() },
            })),
        }
    }

    pub fn render(self, value: &Value) -> String {
        match self {
            Language::Python => python::render::value(value),
        }
    }

    pub fn render_arguments(self, parameters: &[Parameter], call: &Call) -> String {
        match self {
            Language::Python => python::render::arguments(parameters, call),
        }
    }
}

/// What a language keeps of one file. It depends on the file's bytes alone.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Summary {
    Python(Arc<python::Summary>),
}

impl Summary {
    /// Why the file, or a part of it, could not be read.
    pub fn problem(&self) -> Option<&str> {
        let Summary::Python(summary) = self;
        summary.problem.as_deref()
    }

    pub fn is_generated(&self) -> bool {
        let Summary::Python(summary) = self;
        summary.generated
    }

    pub fn is_test(&self, path: &str) -> bool {
        let Summary::Python(summary) = self;
        python::is_test_file(path.rsplit('/').next().unwrap_or(path), summary)
    }
}

/// A call that a test makes, which serves its callee as an example.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TestCall {
    Python(python::Example),
}

/// The files of the revision under study.
pub trait Files {
    fn exists(&self, path: &str) -> bool;
    fn summary(&self, path: &str) -> Option<Summary>;
}

/// An executable, and how to run it or why that cannot be done.
#[derive(Clone, Debug)]
pub struct Unit {
    pub executable: Executable,
    pub subject: Result<Subject, String>,
}

/// Code that can be run. Two subjects with one key behave alike wherever they stand, so the
/// key alone is their identity.
#[derive(Clone, Debug)]
pub struct Subject {
    pub key: Digest,
    pub interface: Arc<Interface>,
    program: Arc<Program>,
}

#[derive(Debug)]
enum Program {
    Python(python::Program),
}

impl Subject {
    fn new(
        fingerprint: Digest,
        runtime: Digest,
        interface: Interface,
        program: Program,
    ) -> Subject {
        let key = Digest::of(&(fingerprint, runtime, &interface));
        Subject { key, interface: Arc::new(interface), program: Arc::new(program) }
    }

    pub fn language(&self) -> Language {
        match *self.program {
            Program::Python(_) => Language::Python,
        }
    }
}

impl PartialEq for Subject {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Subject {}

impl Hash for Subject {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}

impl PartialEq for Unit {
    fn eq(&self, other: &Self) -> bool {
        (&self.executable, &self.subject) == (&other.executable, &other.subject)
    }
}

impl Eq for Unit {}

/// The user's interpreters and their workers. Each is looked for when first needed.
pub struct Runtimes {
    root: PathBuf,
    confined: bool,
    python: OnceLock<Result<python::Interpreter>>,
    // Declared before the sandbox, so that workers end before their folder is removed.
    python_pool: OnceLock<Result<Pool>>,
    sandbox: OnceLock<Result<Arc<Sandbox>>>,
}

impl Runtimes {
    pub fn new(root: &Path, confined: bool) -> Runtimes {
        let (python, python_pool, sandbox) = Default::default();
        Runtimes { root: root.into(), confined, python, python_pool, sandbox }
    }

    /// Covers all that the language's runtime adds to any fingerprint.
    pub fn environment(&self, language: Language) -> Result<Digest> {
        match language {
            Language::Python => Ok(self.python()?.environment()),
        }
    }

    pub fn units(&self, files: &dyn Files, path: &str, tested: &[TestCall]) -> Result<Vec<Unit>> {
        let tested: Vec<_> = tested.iter().map(|TestCall::Python(call)| call.clone()).collect();
        Ok(python::units(files, self.python()?, path, &tested))
    }

    /// The calls that the tests in `path` make, each with the file that it calls into.
    pub fn test_calls(&self, files: &dyn Files, path: &str) -> Result<Vec<(String, TestCall)>> {
        let calls = python::test_calls(files, self.python()?, path);
        Ok(calls.into_iter().map(|(file, call)| (file, TestCall::Python(call))).collect())
    }

    pub fn session(&self, subject: &Subject, deadline: Deadline) -> Result<Session<'_>> {
        let Program::Python(program) = &*subject.program;
        let pool = cached(&self.python_pool, || {
            let sandbox = cached(&self.sandbox, || Sandbox::new(self.confined).map(Arc::new))?;
            Ok(Pool::new(sandbox.clone(), self.python()?.launch(sandbox)?))
        })?;
        Ok(Session::new(pool, program.request(), deadline))
    }

    fn python(&self) -> Result<&python::Interpreter> {
        cached(&self.python, || python::Interpreter::find(&self.root))
    }
}

fn cached<T>(cell: &OnceLock<Result<T>>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    cell.get_or_init(make).as_ref().map_err(Clone::clone)
}
