//! The Python adapter.

mod syntax {
    pub mod annotation;
    pub mod decode;
    pub mod definitions;
    pub mod effects;
    pub mod examples;
    pub mod function;
    pub mod grammar;
    pub mod heading;
    pub mod literal;
    pub mod names;
    pub mod recovery;
    pub mod statement;
    pub mod summary;
    pub mod writers;
}

mod resolve {
    pub mod footprint;
    pub mod graph;
    pub mod meaning;
    pub mod modules;
    pub mod receiver;
    pub mod slice;
    pub mod typing;
    pub mod units;
}

mod rewrite {
    pub mod imports;
    pub mod reading;
    pub mod writing;
}

mod run {
    pub mod application;
    pub mod bytecode;
    pub mod environments;
    pub mod recorder;
    pub mod revisions;
    pub mod runtime;
    pub mod tests;
}

mod render {
    pub mod fault;
    pub mod mock_test;
    pub mod source;
    pub mod test;
}

use std::ffi::OsString;
use std::sync::Arc;

use itertools::Itertools;
use serde_json::Value as Json;

use crate::error::{Deadline, Halt, Result};
use crate::lang::adapter::rewriter::Rewriter;
use crate::lang::adapter::test_case::Test;
use crate::lang::{
    Adapter, CallText, Extract, FileFacts, Files, Language, Lookup, Planting, Program,
    RecorderPlan, Runtime, RuntimeFinder, Runtimes, Setting, Summary, TestPlan, TestWorker, Unit,
    downcast,
};
use crate::reason::Cause;
use crate::source::Checkout;
use crate::syntax::contents::items::contents;
use crate::syntax::definitions::Definitions;
use crate::syntax::outline::outline;
use crate::value::{
    Binding, Call, Contents, Digest, Fault, Outcome, Outline, Packed, Parameter, Replay, Sharing,
    Value,
};
use crate::worker::Pool;
use resolve::units::Target;
use run::environments::Interpreters;
use run::runtime::{ABSENT, Interpreter};
use syntax::grammar::{COPY_GRAMMAR, parse};
use syntax::summary::Summary as Syntax;

pub const PYTHON: Language = Language {
    name: "python",
    endings: &["py"],
    manifest: None,
    comment: "#",
    sample: ["scd_sample.py", "def twice(n: int) -> int:\n    return 2 * n\n"],
    adapter: &Python,
};

struct Python;

impl RuntimeFinder for Python {
    fn title(&self) -> &'static str {
        "Python"
    }

    fn find_runtime(&self, setting: &Setting) -> Result<Box<dyn Runtime>> {
        Ok(Box::new(Interpreters::find(&setting.root, setting.names.python.as_deref())?))
    }

    fn requires_runtime(&self) -> bool {
        true
    }
}

impl Adapter for Python {
    fn summarize(&self, name: &str, bytes: &[u8]) -> Result<Summary, String> {
        let syntax = Syntax::of(bytes)?;
        let is_named_test =
            name.starts_with("test_") || name.ends_with("_test.py") || name == "tests.py";
        let is_test = name == "conftest.py" || (is_named_test && syntax.has_tests);
        let (is_generated, problem) = (syntax.generated, syntax.problem.clone());
        Ok(Summary::new(FileFacts { is_test, is_generated, problem, ..Default::default() }, syntax))
    }

    fn units(&self, files: &dyn Files, path: &str, tested: &[Packed]) -> Vec<Unit> {
        let tested = tested.iter().flat_map(Packed::unpack).collect_vec();
        resolve::units::units(&PYTHON, files, interpreter(files, path), path, &tested, |_| true)
    }

    fn named_units(&self, files: &dyn Files, path: &str, names: &[&str]) -> Vec<Unit> {
        resolve::units::units(&PYTHON, files, interpreter(files, path), path, &[], |name| {
            names.contains(&name)
        })
    }

    fn test_file(&self, _: &str) -> String {
        "test_witness.py".into()
    }

    fn extracted(&self, block: &Extract) -> Option<(usize, String, String)> {
        let Extract { name, margin, .. } = block;
        let names: Vec<_> = block.parameters.iter().map(|own| own.0.as_str()).collect();
        let (body, start) =
            ((block.body)("", ""), if block.is_async { "async def" } else { "def" });
        let end = block.result(|all| all).map(|own| format!("{margin}return {own}\n"));
        let (names, end) = (names.join(", "), end.unwrap_or_default());
        Some((
            block.ends[1],
            name.clone(),
            format!("\n{start} {name}({names}):\n{margin}{body}\n{end}"),
        ))
    }

    fn rewriter(&self) -> Option<&'static dyn Rewriter> {
        Some(&rewrite::writing::PythonRewriter(interpreter))
    }

    fn outline(&self, _: &str, bytes: &[u8]) -> Option<Outline> {
        let source = syntax::decode::decode(bytes).ok()?;
        Some(outline(&source, &parse(&source)?, &COPY_GRAMMAR))
    }

    fn contents(&self, _: &str, bytes: &[u8]) -> Option<Contents> {
        let source = syntax::decode::decode(bytes).ok()?;
        Some(contents(&source, &parse(&source)?, &COPY_GRAMMAR))
    }

    fn definitions(&self, name: &str, summary: &Summary, content: Digest) -> Option<Definitions> {
        let stem = name.trim_end_matches(".py");
        Some(syntax::definitions::definitions(&*summary.syntax()?, stem, content))
    }

    fn with_fault(&self, _: &str, source: &str, fault: &Fault) -> Option<String> {
        render::fault::write(source, fault)
    }

    fn render(&self, value: &Value) -> String {
        render::source::value(value)
    }

    fn programs(&self, files: &dyn Files, path: &str) -> Vec<Unit> {
        resolve::units::programs(&PYTHON, files, interpreter(files, path), path)
    }

    fn test_worker(&self, plan: &TestPlan, _: &Deadline) -> Result<Option<TestWorker>, Halt> {
        Ok(Some(run::tests::worker(
            plan,
            plan.files.runtimes().get::<Interpreters>(self)?.of(plan.file),
        )?))
    }

    fn recorder(&self, plan: &RecorderPlan) -> Result<Vec<(&'static str, OsString)>> {
        run::recorder::install(plan)
    }

    fn test_calls(&self, files: &dyn Files, path: &str) -> Vec<(String, Packed)> {
        resolve::units::test_calls(files, interpreter(files, path), path)
    }

    fn lookup(&self) -> Lookup {
        Lookup::Imports
    }
}

/// Without one, files are still listed and compared by text.
fn interpreter<'f>(files: &'f dyn Files, path: &str) -> &'f Interpreter {
    files.runtimes().get::<Interpreters>(&Python).map_or(&ABSENT, |all| all.of(path))
}

impl Program for Target {
    fn load(&self, runtimes: &Runtimes, _: &Deadline) -> Result<(Arc<Pool>, Json), Halt> {
        let slice = self.slice.as_ref().ok_or(Cause::NoSharedBasis)?;
        let (sandbox, python) =
            (runtimes.sandbox()?, runtimes.get::<Interpreters>(&Python)?.of(&self.project));
        let start = || Ok(Pool::new(sandbox.clone(), python.launch(runtimes, "main.py", None)?));
        Ok((python.pool.get_or(start)?.clone(), slice.request()))
    }

    fn load_on_stand_ins(
        &self,
        runtimes: &Runtimes,
        all: &[&dyn Program],
        checkout: &Checkout,
        bindings: &[Binding],
        _: &Deadline,
    ) -> Result<(Arc<Pool>, Json), Halt> {
        let entries: Option<Vec<_>> =
            downcast::<Target>(all)?.iter().map(|side| side.placed.clone()).collect();
        let (entry, entries) = self.placed.as_ref().zip(entries).ok_or(Cause::NoSharedBasis)?;
        let python = runtimes.get::<Interpreters>(&Python)?.of(&self.project);
        let start = || run::application::start_pool(runtimes, python, checkout);
        let pool = python.applications.pool(checkout, start)?;
        let startup = runtimes.setting.names.python_startup.as_deref();
        Ok((pool, entry.request(&entries, bindings, startup)))
    }

    fn with_fault(&self, planting: &Planting) -> Option<Arc<dyn Program>> {
        let Planting { files, executable, path, line, .. } = *planting;
        let placed = self.placed.as_ref()?.with_text(path, planting.text?, line);
        let slice = match planting.needs_values {
            false => None,
            true => {
                let unit =
                    Python.named_units(files, &executable.path, &[&executable.name]).pop()?;
                Some(unit.into_program::<Target>(planting.interface)?.slice?)
            }
        };
        Some(Arc::new(Target { slice, placed: Some(placed), project: self.project.clone() }))
    }

    fn call_text(
        &self,
        name: &str,
        parameters: &[Parameter],
        call: &Call,
        sharing: Sharing,
    ) -> Option<CallText> {
        let receiver = self.slice.as_ref().and_then(|slice| slice.receiver.as_ref());
        Some(render::source::call(name, parameters, receiver, call, sharing))
    }

    fn test(&self, test: Test) -> Option<(String, String)> {
        Some(render::test::write(test))
    }

    fn mock_test(
        &self,
        word: &str,
        replays: &[Replay; 2],
        outcomes: [&Outcome; 2],
    ) -> Option<(String, String)> {
        Some((render::test::USAGE.into(), render::mock_test::write(word, replays, outcomes)?))
    }
}
