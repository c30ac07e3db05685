//! All that scd asks of a language, and all that a language may ask of scd.

use std::any::Any;
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fmt::Debug;
use std::path::PathBuf;
use std::sync::Arc;

use serde_json::Value as Json;

use super::recorder::RecorderPlan;
use super::regression::Test;
use super::runtimes::{Runtimes, Setting};
use super::subject::{CallText, Unit};
use super::summary::Summary;
use super::testing::{TestPlan, TestWorker};
use crate::error::{Deadline, Halt, Result};
use crate::reason::Cause;
use crate::source::{Checkout, Packages};
use crate::syntax::definitions::Definitions;
use crate::value::{
    Binding, Call, Contents, Digest, Executable, Fault, Interface, Outcome, Outline, Packed,
    Parameter, Replay, Sharing, Value,
};
use crate::worker::{Pool, Use};

pub type Derived = Arc<dyn Any + Send + Sync>;

/// The sides of a pair, for an adapter that knows their type.
pub fn downcast<'p, P: Program>(all: &[&'p dyn Program]) -> Result<Vec<&'p P>, Cause> {
    let sides = all.iter().map(|side| (*side as &dyn Any).downcast_ref());
    sides.collect::<Option<_>>().ok_or(Cause::NoSharedBasis)
}

/// How `Adapter::units` finds other files. It decides what stored units depend on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lookup {
    /// Only by their paths.
    Imports,
    /// Also through `declaring` and `derived`.
    Declarations,
    /// Also through `checkout`, whose reads are not noted. Such units are never stored.
    Tree,
}

/// Reads the files of a language. It runs none of their code.
pub trait Adapter: Sync {
    /// As in "Python files are skipped". Languages that share an adapter share a runtime.
    fn title(&self) -> &'static str;

    /// Parses one file, of which it is told only the name. An error says why it cannot be read.
    fn summarize(&self, name: &str, bytes: &[u8]) -> Result<Summary, String>;

    /// The functions of a file. `tested` holds what `test_calls` gave for that file.
    fn units(&self, files: &dyn Files, path: &str, tested: &[Packed]) -> Vec<Unit>;

    /// Like `units`, without tests. It may save work by leaving out the functions that are not named.
    fn named_units(&self, files: &dyn Files, path: &str, _names: &[&str]) -> Vec<Unit> {
        self.units(files, path, &[])
    }

    fn find_runtime(&self, setting: &Setting) -> Result<Box<dyn Runtime>>;

    /// A value as a literal.
    fn render(&self, value: &Value) -> String;

    /// For comparing functions place by place. Without it, a language has no families.
    fn outline(&self, _name: &str, _bytes: &[u8]) -> Option<Outline> {
        None
    }

    /// For planted faults. Without it, only copies by text are `equivalent`.
    fn contents(&self, _name: &str, _bytes: &[u8]) -> Option<Contents> {
        None
    }

    /// For a language whose workers report the modules and functions that they used. `content` covers the file.
    fn definitions(
        &self,
        _name: &str,
        _summary: &Summary,
        _content: Digest,
    ) -> Option<Definitions> {
        None
    }

    /// The source of `contents` with a fault written into it. `None` if the language lacks that fault,
    /// or plants it in another way.
    fn with_fault(&self, _path: &str, _source: &str, _fault: &Fault) -> Option<String> {
        None
    }

    /// Whether a fault can put another value in place of an expression.
    fn plants_values(&self) -> bool {
        true
    }

    /// The file for a regression test of a function in this one.
    fn test_file(&self, path: &str) -> String {
        path.into()
    }

    /// The whole programs of a file, for `--programs`.
    fn programs(&self, _files: &dyn Files, _path: &str) -> Vec<Unit> {
        Vec::new()
    }

    /// The calls with literal arguments in a test file, each with the file that it calls into.
    fn test_calls(&self, _files: &dyn Files, _path: &str) -> Vec<(String, Packed)> {
        Vec::new()
    }

    /// `None` if it cannot run these tests.
    fn test_worker(
        &self,
        _plan: &TestPlan,
        _deadline: &Deadline,
    ) -> Result<Option<TestWorker>, Halt> {
        Ok(None)
    }

    /// The answer to a worker that asks for a module of the project.
    fn test_module(&self, _plan: &TestPlan, _importer: &str, _specifier: &str) -> Option<Json> {
        None
    }

    /// Writes its recorder into the plan's folder, and gives the variables that make a command load it.
    fn recorder(&self, _plan: &RecorderPlan) -> Result<Vec<(&'static str, OsString)>> {
        Ok(Vec::new())
    }

    /// Work that the units of many files share, such as a crate. `Files::derived` remembers it.
    fn derive(&self, _files: &dyn Files, _path: &str) -> Derived {
        Arc::new(())
    }

    /// Whether an edit must go through a compiler before it can run.
    fn compiles(&self) -> bool {
        false
    }

    fn lookup(&self) -> Lookup {
        Lookup::Declarations
    }

    /// Whether a missing runtime is an error, and no mere warning, in a project of this language alone.
    fn requires_runtime(&self) -> bool {
        false
    }
}

/// An interpreter or a compiler that was found, with the workers that it has started.
pub trait Runtime: Any + Send + Sync {
    /// Covers all that it adds to any fingerprint: its version, the harness and which packages are installed.
    fn environment(&self) -> Digest;

    /// The folders and files behind a package that a worker has named.
    fn package(&self, _name: &str) -> Vec<PathBuf> {
        Vec::new()
    }

    /// False if a fault in one function keeps the whole file from loading. `None` if it cannot tell.
    fn can_load(&self, _runtimes: &Runtimes, _source: &[u8]) -> Option<bool> {
        Some(true)
    }

    /// For `scd doctor`: its version and its place.
    fn describe(&self) -> String;

    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// What did not build, in words. A later run may do better with the same code.
    fn failed_builds(&self) -> Vec<String> {
        Vec::new()
    }
}

/// A fault in one file of the code that an executable can use.
pub struct Planting<'p> {
    /// The revision, with `text` in that file.
    pub files: &'p dyn Files,
    pub executable: &'p Executable,
    pub interface: &'p Interface,
    pub path: &'p str,
    pub text: Option<&'p str>,
    /// That of the item which holds the fault.
    pub line: u32,
    pub fault: &'p Fault,
    /// It is to run on values, and not only on stand-ins.
    pub needs_values: bool,
}

/// One executable, as its language runs it and writes calls to it.
pub trait Program: Any + Debug + Send + Sync {
    /// The workers that can run it on values, and what their harness is told about it.
    fn load(&self, runtimes: &Runtimes, deadline: &Deadline) -> Result<(Arc<Pool>, Json), Halt>;

    /// Likewise for stand-ins. `all` holds each side of the pair.
    fn load_on_stand_ins(
        &self,
        _runtimes: &Runtimes,
        _all: &[&dyn Program],
        _checkout: &Checkout,
        _bindings: &[Binding],
        _deadline: &Deadline,
    ) -> Result<(Arc<Pool>, Json), Halt> {
        Err(Cause::NoSharedBasis.into())
    }

    /// What each of its runs on stand-ins uses, besides what the worker reports.
    fn uses_on_stand_ins(&self) -> Vec<Use> {
        Vec::new()
    }

    /// The same with a fault. On stand-ins it gets the answers that the sound one gets.
    fn with_fault(&self, _planting: &Planting) -> Option<Arc<dyn Program>> {
        None
    }

    /// `None` if it runs only on stand-ins.
    fn call_text(
        &self,
        name: &str,
        parameters: &[Parameter],
        call: &Call,
        sharing: Sharing,
    ) -> Option<CallText>;

    /// Where a regression test goes and how it runs, then its code.
    fn test(&self, test: Test) -> Option<(String, String)>;

    /// Likewise for a witness on stand-ins. The second side is the one under test.
    fn mock_test(
        &self,
        _word: &str,
        _replays: &[Replay; 2],
        _outcomes: [&Outcome; 2],
    ) -> Option<(String, String)> {
        None
    }
}

/// The revision under study. The engine notes what is read through it, to know what an edit changes.
pub trait Files {
    fn runtimes(&self) -> &Runtimes;
    fn summary(&self, path: &str) -> Option<Summary>;
    /// Covers the content of any file, source code or not. A path that ends in a slash stands for the names in that folder.
    fn content(&self, path: &str) -> Option<Digest>;
    fn packages(&self) -> Arc<Packages>;
    /// All files, for a build tool. Nothing that is read this way may bear on a fingerprint.
    fn checkout(&self) -> Checkout;

    /// Whether scd itself has changed some of the text.
    fn is_variant(&self) -> bool {
        false
    }

    fn exists(&self, path: &str) -> bool {
        self.content(path).is_some()
    }

    fn read(&self, path: &str) -> Option<Arc<[u8]>> {
        self.content(path).and_then(|_| self.checkout().read(path))
    }

    /// Those of folders end in a slash.
    fn names_in(&self, folder: &str) -> BTreeSet<String> {
        self.content(&format!("{folder}/"))
            .map(|_| self.checkout().names_in(folder))
            .unwrap_or_default()
    }

    /// The files that have this among their `FileFacts::declarations`. Outside git there may be more.
    fn declaring(&self, _name: &str) -> Vec<String> {
        Vec::new()
    }

    /// What `Adapter::derive` gives for a file.
    fn derived(&self, _path: &str) -> Option<Derived> {
        None
    }
}
