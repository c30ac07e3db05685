//! All that scd asks of a language, and all that a language may ask of scd. Nothing here names one.
//!
//! An adapter makes units, whose subjects know their language, which has the adapter. So these types
//! share this file.

pub mod extract;
pub mod files;
pub mod listing_test;
pub mod program;
mod regression;
pub mod rewriter;
pub mod runtimes;
mod sessions;
mod subject;
pub mod summary;
pub mod test_case;
pub mod test_plan;
pub mod test_run;

use std::ffi::OsString;
use std::sync::{Arc, LazyLock};

use serde_json::Value as Json;

use super::recording::plan::RecorderPlan;
use crate::error::{Deadline, Halt, Result};
use crate::reason::Reason;
use crate::syntax::definitions::Definitions;
use crate::value::{Contents, Digest, Executable, Fault, Interface, Outline, Packed, Value};
use extract::Extract;
use files::Files;
use program::Program;
use rewriter::Rewriter;
use runtimes::{Runtime, RuntimeFinder, Runtimes};
use summary::{Derived, Summary};
use test_plan::{TestPlan, TestWorker};

/// Larger files are data, not code that someone maintains.
const FILE_SIZE_LIMIT: usize = 4 << 20;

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
pub trait Adapter: RuntimeFinder {
    /// Parses one file, of which it is told only the name. An error says why it cannot be read.
    fn summarize(&self, name: &str, bytes: &[u8]) -> Result<Summary, String>;

    /// The functions of a file. `tested` holds what `test_calls` gave for that file.
    fn units(&self, files: &dyn Files, path: &str, tested: &[Packed]) -> Vec<Unit>;

    /// Like `units`, without tests. It may save work by leaving out the functions that are not named.
    fn named_units(&self, files: &dyn Files, path: &str, _names: &[&str]) -> Vec<Unit> {
        self.units(files, path, &[])
    }

    /// A value as a literal.
    fn render(&self, value: &Value) -> String;

    /// For comparing functions place by place. Without it, a language has no families.
    fn outline(&self, _name: &str, _bytes: &[u8]) -> Option<Outline> {
        None
    }

    /// A block as a function: where that goes in the block's file, its qualified name, and its text.
    /// Without it, blocks are compared by their text alone.
    fn extracted(&self, _block: &Extract) -> Option<(usize, String, String)> {
        None
    }

    /// Without it, `scd fix` leaves the language alone, and reviews do not follow a deleted function.
    fn rewriter(&self) -> Option<&'static dyn Rewriter> {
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
}

#[derive(Clone, Copy)]
pub struct Language {
    /// As settings and JSON write it.
    pub name: &'static str,
    pub endings: &'static [&'static str],
    /// The name of a file of settings that its adapter reads too.
    pub manifest: Option<&'static str>,
    /// What starts a comment.
    pub comment: &'static str,
    /// For `scd doctor`: the name and the text of a file whose one function doubles a number.
    pub sample: [&'static str; 2],
    pub adapter: &'static dyn Adapter,
}

impl Language {
    pub fn reads(&self, path: &str) -> bool {
        let Some((_, ending)) = path.rsplit_once('.') else { return false };
        self.endings.contains(&ending) || self.manifest == path.rsplit('/').next()
    }

    pub fn summarize(&self, name: &str, bytes: &[u8]) -> Summary {
        if bytes.len() > FILE_SIZE_LIMIT {
            return Summary::unreadable(format!("is larger than {} MiB", FILE_SIZE_LIMIT >> 20));
        }
        self.adapter.summarize(name, bytes).unwrap_or_else(Summary::unreadable)
    }

    pub fn outline(&self, path: &str, bytes: &[u8]) -> Option<Outline> {
        self.adapter.outline(path, Some(bytes).filter(|bytes| bytes.len() <= FILE_SIZE_LIMIT)?)
    }

    pub fn contents(&self, path: &str, bytes: &[u8]) -> Option<Contents> {
        let is_code = bytes.len() <= FILE_SIZE_LIMIT && self.manifest != path.rsplit('/').next();
        self.adapter.contents(path, Some(bytes).filter(|_| is_code)?)
    }

    pub fn units(&self, files: &dyn Files, path: &str, tested: &[Packed]) -> Vec<Unit> {
        match files.runtimes().setting.programs {
            true => self.adapter.programs(files, path),
            false => self.adapter.units(files, path, tested),
        }
    }
}

impl Runtimes {
    pub fn environment(&self, language: &Language) -> Digest {
        self.of(language.adapter).map(Runtime::environment).unwrap_or_default()
    }
}

/// An executable, and how to run it or why that cannot be done.
#[derive(Clone, PartialEq, Eq)]
pub struct Unit {
    pub executable: Executable,
    pub subject: Result<Subject, Reason>,
}

/// Code that can be run. The key covers all that its text names, and is its identity.
#[derive(Clone)]
pub struct Subject {
    pub key: Digest,
    /// Narrower keys, for its trace on values and for that on stand-ins.
    pub trace_keys: [Digest; 2],
    /// Of its code alone, so that a new runtime or harness draws the same random numbers for it.
    pub seed: u64,
    pub interface: Arc<Interface>,
    pub language: &'static Language,
    source: Source,
}

/// Makes the units of a file again.
pub type Deferred = Arc<LazyLock<Vec<Unit>, Box<dyn FnOnce() -> Vec<Unit> + Send>>>;

#[derive(Clone)]
pub enum Source {
    Ready(Arc<dyn Program>),
    /// That of the unit with this index. Most subjects that come from the store never run, so
    /// their programs are made only when one does.
    Deferred(Deferred, usize),
}
