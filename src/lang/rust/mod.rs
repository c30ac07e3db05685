//! The Rust adapter.

mod syntax {
    pub mod function;
    pub mod grammar;
    pub mod instrument;
    pub mod literal;
    pub mod manifest;
    pub mod names;
    pub mod summary;
    pub mod switches;
    pub mod written;
}

mod resolve {
    pub mod config;
    pub mod inputs;
    pub mod made_up;
    pub mod plan;
    pub mod scopes;
    pub mod shape;
    pub mod shaper;
    pub mod slice;
    pub mod units;
}

mod run {
    pub mod builder;
    pub mod cargo;
    pub mod compiler;
    pub mod mirror;
    pub mod runtime;
    pub mod shim;
}

mod render {
    pub mod source;
    pub mod test;
}

use std::sync::Arc;

use serde_json::Value as Json;

use crate::error::{Deadline, Halt, Result};
use crate::lang::adapter::test_case::Test;
use crate::lang::{
    Adapter, CallText, Derived, FileFacts, Files, Language, Lazy, Lookup, Planting, Program,
    Runtime, RuntimeFinder, Runtimes, Setting, Summary, Unit,
};
use crate::sandbox::Sandbox;
use crate::syntax::contents::items::contents;
use crate::syntax::outline::outline;
use crate::syntax::text::utf8_source;
use crate::value::{Call, Contents, Outline, Packed, Parameter, Sharing, Value};
use crate::worker::Pool;
use resolve::units::{Crate, Target};
use run::builder::Builder;
use run::compiler::Compiler;
use run::runtime::Toolchain;
use syntax::grammar::{COPY_GRAMMAR, parse};
use syntax::manifest::MANIFEST;
use syntax::summary::Summary as Syntax;

pub const RUST: Language = Language {
    name: "rust",
    endings: &["rs"],
    manifest: Some(MANIFEST),
    comment: "//",
    sample: ["scd_sample.rs", "pub fn twice(n: i32) -> i32 { 2 * n }"],
    adapter: &Rust,
};

struct Rust;

impl RuntimeFinder for Rust {
    fn title(&self) -> &'static str {
        "Rust"
    }

    fn find_runtime(&self, setting: &Setting) -> Result<Box<dyn Runtime>> {
        setting.confined.then(Sandbox::check_builds).transpose()?;
        let toolchain = Toolchain::find(&setting.root, setting.names.rust.as_deref())?;
        Ok(Box::new(Builder { toolchain, compiler: Lazy::default() }))
    }
}

impl Adapter for Rust {
    fn summarize(&self, name: &str, bytes: &[u8]) -> Result<Summary, String> {
        let syntax = Syntax::of(bytes, name == MANIFEST)?;
        let (is_test, is_generated) = (syntax.only_tests, syntax.generated);
        let (declarations, problem) = (Vec::new(), syntax.problem.clone());
        let facts =
            FileFacts { is_test, is_generated, declarations, problem, ..Default::default() };
        Ok(Summary::new(facts, syntax))
    }

    fn units(&self, files: &dyn Files, path: &str, _: &[Packed]) -> Vec<Unit> {
        resolve::units::units(files, path)
    }

    fn outline(&self, _: &str, bytes: &[u8]) -> Option<Outline> {
        let source = utf8_source(bytes).ok()?;
        Some(outline(&source, &parse(&source)?, &COPY_GRAMMAR))
    }

    fn contents(&self, _: &str, bytes: &[u8]) -> Option<Contents> {
        let source = utf8_source(bytes).ok()?;
        Some(contents(&source, &parse(&source)?, &COPY_GRAMMAR))
    }

    fn plants_values(&self) -> bool {
        false
    }

    fn lookup(&self) -> Lookup {
        Lookup::Tree
    }

    fn compiles(&self) -> bool {
        true
    }

    fn render(&self, value: &Value) -> String {
        render::source::value(value)
    }

    fn derive(&self, files: &dyn Files, root: &str) -> Derived {
        let builder = files.runtimes().get::<Builder>(self).ok();
        Arc::new(Crate::of(&RUST, files, builder.map(|builder| &builder.toolchain), root))
    }
}

impl Program for Target {
    fn load(&self, runtimes: &Runtimes, deadline: &Deadline) -> Result<(Arc<Pool>, Json), Halt> {
        let sandbox = runtimes.sandbox()?;
        let Builder { toolchain, compiler } = runtimes.get(&Rust)?;
        let start = || Compiler::new(sandbox, toolchain, runtimes.setting.builds.as_deref());
        compiler.get_or(start)?.prepare(toolchain, self, deadline)
    }

    fn with_fault(&self, planting: &Planting) -> Option<Arc<dyn Program>> {
        let (summary, _) = self.recipe.sources.get(planting.path)?;
        let fault = Some(syntax::switches::find(&summary.switches, planting.fault)?);
        Some(Arc::new(Target { fault, ..self.clone() }))
    }

    fn call_text(&self, name: &str, _: &[Parameter], call: &Call, _: Sharing) -> Option<CallText> {
        Some(render::source::call(name, &self.plan, call))
    }

    fn test(&self, test: Test) -> Option<(String, String)> {
        Some(render::test::write(test, &self.plan))
    }
}
