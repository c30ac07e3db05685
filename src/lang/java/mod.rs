//! The Java adapter.

mod syntax {
    pub mod definitions;
    pub mod examples;
    pub mod grammar;
    pub mod literal;
    pub mod member;
    pub mod mentions;
    pub mod summary;
}

mod resolve {
    pub mod edges;
    pub mod footprint;
    pub mod graph;
    pub mod needs;
    pub mod project;
    pub mod receiver;
    pub mod shape;
    pub mod slice;
    pub mod units;
}

mod rewrite {
    pub mod reading;
    pub mod writing;
}

mod run {
    pub mod application;
    pub mod class_folders;
    pub mod compiler;
    pub mod recorder;
    pub mod runtime;
    pub mod tests;
}

mod render {
    pub mod fault;
    pub mod listing_test;
    pub mod source;
    pub mod test;
}

use std::ffi::OsString;
use std::sync::Arc;

use itertools::Itertools;
use serde_json::{Value as Json, json};

use crate::error::{Deadline, Halt, Result};
use crate::lang::adapter::rewriter::Rewriter;
use crate::lang::adapter::test_case::Test;
use crate::lang::{
    Adapter, CallText, Check, Derived, Extract, FileFacts, Files, Language, Planting, Program,
    RecorderPlan, Runtime, RuntimeFinder, Runtimes, Setting, Summary, TestPlan, TestWorker, Unit,
    downcast,
};
use crate::reason::Cause;
use crate::source::Checkout;
use crate::syntax::contents::items::contents;
use crate::syntax::definitions::Definitions;
use crate::syntax::outline::outline;
use crate::value::{
    Binding, Call, Contents, Digest, Fault, Outline, Packed, Parameter, Replay, Sharing, Value,
};
use crate::worker::{Pool, Use};
use resolve::units::Method;
use run::compiler::Compiler;
use run::runtime::Jdk;
use syntax::grammar::{COPY_GRAMMAR, parse};
use syntax::summary::Summary as Syntax;

pub const JAVA: Language = Language {
    name: "java",
    endings: &["java"],
    manifest: None,
    comment: "//",
    sample: ["ScdSample.java", "class ScdSample { static int twice(int n) { return 2 * n; } }"],
    adapter: &Java,
};

struct Java;

impl RuntimeFinder for Java {
    fn title(&self) -> &'static str {
        "Java"
    }

    fn find_runtime(&self, setting: &Setting) -> Result<Box<dyn Runtime>> {
        Ok(Box::new(Jdk::find(setting)?))
    }
}

impl Adapter for Java {
    fn summarize(&self, _: &str, bytes: &[u8]) -> Result<Summary, String> {
        let syntax = Syntax::of(bytes)?;
        let (is_test, is_generated) = (syntax.has_tests, syntax.generated);
        let (declarations, problem) = (syntax.declarations(), syntax.problem.clone());
        let facts =
            FileFacts { is_test, is_generated, declarations, problem, ..Default::default() };
        Ok(Summary::new(facts, syntax))
    }

    fn units(&self, files: &dyn Files, path: &str, tested: &[Packed]) -> Vec<Unit> {
        let tested = tested.iter().flat_map(Packed::unpack).collect_vec();
        resolve::units::units(&JAVA, files, files.runtimes().get(self).ok(), path, &tested, |_| {
            true
        })
    }

    fn named_units(&self, files: &dyn Files, path: &str, names: &[&str]) -> Vec<Unit> {
        let jdk = files.runtimes().get(self).ok();
        resolve::units::units(&JAVA, files, jdk, path, &[], |name| names.contains(&name))
    }

    fn test_file(&self, path: &str) -> String {
        let folder = &path[..path.rfind('/').map_or(0, |at| at + 1)];
        folder.replacen("src/main/", "src/test/", 1) + "WitnessTest.java"
    }

    fn extracted(&self, block: &Extract) -> Option<(usize, String, String)> {
        let declared = block.parameters.iter().map(|(name, declared)| {
            format!("{} {name}", declared.filter(|own| *own != "var").unwrap_or("Object"))
        });
        let (name, declared) = (&block.name, declared.collect::<Vec<_>>().join(", "));
        let end = block.result(|all| format!("java.util.Arrays.asList({all})"));
        let end =
            end.or((!block.ends_itself).then(|| "null".into())).map(|own| format!("return {own};"));
        let (body, end) = ((block.body)("", ""), end.unwrap_or_default());
        let class = block.owner.split('(').next()?.rsplit_once('.')?.0;
        let text = format!("\nObject {name}({declared}) throws Exception {{\n{body}\n{end}\n}}\n");
        Some((block.ends[0], format!("{class}.{name}"), text))
    }

    fn rewriter(&self) -> Option<&'static dyn Rewriter> {
        Some(&rewrite::writing::JavaRewriter)
    }

    fn outline(&self, _: &str, bytes: &[u8]) -> Option<Outline> {
        let source = syntax::summary::decode(bytes).0;
        Some(outline(&source, &parse(&source)?, &COPY_GRAMMAR))
    }

    fn contents(&self, _: &str, bytes: &[u8]) -> Option<Contents> {
        let source = syntax::summary::decode(bytes).0;
        Some(contents(&source, &parse(&source)?, &COPY_GRAMMAR))
    }

    fn definitions(&self, _: &str, summary: &Summary, _: Digest) -> Option<Definitions> {
        Some(syntax::definitions::definitions(&*summary.syntax()?, resolve::needs::is_called_back))
    }

    fn with_fault(&self, _: &str, source: &str, fault: &Fault) -> Option<String> {
        render::fault::write(source, fault)
    }

    fn compiles(&self) -> bool {
        true
    }

    fn render(&self, value: &Value) -> String {
        render::source::value(value)
    }

    fn programs(&self, files: &dyn Files, path: &str) -> Vec<Unit> {
        self.units(files, path, &[])
    }

    fn test_worker(
        &self,
        plan: &TestPlan,
        deadline: &Deadline,
    ) -> Result<Option<TestWorker>, Halt> {
        run::tests::worker(plan, compiler(plan.files.runtimes())?, deadline)
    }

    fn recorder(&self, plan: &RecorderPlan) -> Result<Vec<(&'static str, OsString)>> {
        run::recorder::install(plan, plan.files.runtimes().get(self)?)
    }

    fn test_calls(&self, files: &dyn Files, path: &str) -> Vec<(String, Packed)> {
        resolve::units::test_calls(files, path)
    }

    fn derive(&self, files: &dyn Files, path: &str) -> Derived {
        Arc::new(resolve::edges::Resolved::new(files, path))
    }
}

fn compiler(runtimes: &Runtimes) -> Result<&Compiler> {
    runtimes.get::<Jdk>(&Java)?.compiler(runtimes)
}

impl Program for Method {
    fn load(&self, runtimes: &Runtimes, deadline: &Deadline) -> Result<(Arc<Pool>, Json), Halt> {
        let (target, compiler) =
            (self.target.as_ref().ok_or(Cause::NoSharedBasis)?, compiler(runtimes)?);
        let bundles = compiler.bundles(&self.sources, deadline)?;
        Ok((compiler.runners.clone(), json!({"bundles": bundles, "target": target})))
    }

    fn load_on_stand_ins(
        &self,
        runtimes: &Runtimes,
        all: &[&dyn Program],
        _: &Checkout,
        bindings: &[Binding],
        deadline: &Deadline,
    ) -> Result<(Arc<Pool>, Json), Halt> {
        let sides = downcast::<Method>(all)?.into_iter().map(|side| &side.entry).collect_vec();
        let compiler = compiler(runtimes)?;
        let mut request =
            self.entry.request(compiler.bundles(&self.sources, deadline)?, &sides, bindings);
        request["paths"] = json!(self.sources.paths().collect_vec());
        Ok((compiler.scenario_runners.clone(), request))
    }

    fn uses_on_stand_ins(&self) -> Vec<Use> {
        self.sources.paths().map(|path| Use::Module(path.clone())).collect()
    }

    fn with_fault(&self, planting: &Planting) -> Option<Arc<dyn Program>> {
        let faulty =
            Syntax::of(planting.text?.as_bytes()).ok().filter(|own| own.problem.is_none())?;
        let sources = Arc::new(self.sources.with_file(planting.path, faulty)?);
        Some(Arc::new(Method { sources, target: self.target.clone(), entry: self.entry.clone() }))
    }

    fn call_text(
        &self,
        _: &str,
        _: &[Parameter],
        call: &Call,
        sharing: Sharing,
    ) -> Option<CallText> {
        Some(render::source::call(self.target.as_ref()?, call, sharing))
    }

    fn test(&self, test: Test) -> Option<(String, String)> {
        Some(render::test::write(test, self.target.as_ref()?))
    }

    fn listing_test(
        &self,
        word: &str,
        replays: &[Replay; 2],
        own: &Replay,
        check: &Check,
    ) -> Option<(String, String)> {
        render::listing_test::write(&self.entry.class, word, replays, own, check)
    }
}
