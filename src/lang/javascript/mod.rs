//! The adapter for JavaScript and TypeScript.

mod syntax {
    pub mod component;
    pub mod discovery;
    pub mod function;
    pub mod grammar;
    pub mod holder;
    pub mod instrument;
    pub mod literal;
    pub mod names;
    pub mod piece;
    pub mod summary;
    pub mod typing;
    pub mod usage;
}

mod resolve {
    pub mod footprint;
    pub mod graph;
    pub mod modules;
    pub mod receiver;
    pub mod slice;
    pub mod types;
    pub mod units;
}

mod rewrite {
    pub mod imports;
    pub mod reading;
    pub mod writing;
}

mod run {
    pub mod application;
    pub mod hooks;
    pub mod recorder;
    pub mod runtime;
    pub mod strip;
    pub mod tests;
    pub mod watch;
}

mod render {
    pub mod listing_test;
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
    Adapter, CallText, Check, Extract, FileFacts, Files, Language, Lookup, Planting, Program,
    RecorderPlan, Runtime, RuntimeFinder, Runtimes, Setting, Summary, TestPlan, TestWorker, Unit,
    downcast,
};
use crate::reason::Cause;
use crate::source::Checkout;
use crate::syntax::contents::items::contents;
use crate::syntax::contents::writing::Spelling;
use crate::syntax::text::utf8_source;
use crate::value::{
    Binding, Call, Contents, Fault, Outline, Packed, Parameter, Replay, Sharing, Value,
};
use crate::worker::Pool;
use resolve::units::Target;
use run::runtime::Node;
use syntax::grammar::{COPY_GRAMMAR, Dialect, SETTINGS_FILE};
use syntax::summary::Summary as Syntax;

pub const JAVASCRIPT: Language = Language {
    name: "javascript",
    endings: &["js", "mjs", "cjs", "jsx", "vue", "svelte"],
    manifest: None,
    comment: "//",
    sample: ["scd_sample.js", "function twice(n) { return 2 * n; }"],
    adapter: &JavaScript,
};

pub const TYPESCRIPT: Language = Language {
    name: "typescript",
    endings: &["ts", "mts", "cts", "tsx"],
    manifest: Some(SETTINGS_FILE),
    sample: ["scd_sample.ts", "function twice(n: number): number { return 2 * n; }"],
    ..JAVASCRIPT
};

const FAULTS: Spelling = Spelling {
    always: ["(({}) && false)", "(({}) || true)"],
    fails_when: ["(({}) || null.fault)", "(({}) && null.fault)"],
    or: "||",
    other_value: "(({}), 'fault')",
    no_value: Some("(({}), undefined)"),
    skipped: "{ if (false) {} }",
    fails: ["null.fault; {}", "{ null.fault; {} }"],
};

struct JavaScript;

fn language(path: &str) -> &'static Language {
    if TYPESCRIPT.reads(path) { &TYPESCRIPT } else { &JAVASCRIPT }
}

fn node(files: &dyn Files) -> Option<&Node> {
    files.runtimes().get(&JavaScript).ok()
}

impl RuntimeFinder for JavaScript {
    fn title(&self) -> &'static str {
        "JavaScript and TypeScript"
    }

    fn find_runtime(&self, setting: &Setting) -> Result<Box<dyn Runtime>> {
        Ok(Box::new(Node::find(&setting.root, setting.names.node.as_deref())?))
    }
}

impl Adapter for JavaScript {
    fn summarize(&self, name: &str, bytes: &[u8]) -> Result<Summary, String> {
        let syntax = Syntax::of(bytes, Dialect::of(name))?;
        let is_test = [".test.", ".spec.", ".bench."].iter().any(|mark| name.contains(mark));
        let (is_generated, problem) = (syntax.generated, syntax.problem.clone());
        let banner = Some(syntax.banner.clone());
        let facts = FileFacts { is_test, is_generated, banner, problem, ..Default::default() };
        Ok(Summary::new(facts, syntax))
    }

    fn units(&self, files: &dyn Files, path: &str, tested: &[Packed]) -> Vec<Unit> {
        let tested = tested.iter().flat_map(Packed::unpack).collect_vec();
        resolve::units::units(
            language(path),
            files,
            files.runtimes().get(self).ok(),
            path,
            &tested,
            |_| true,
        )
    }

    fn named_units(&self, files: &dyn Files, path: &str, names: &[&str]) -> Vec<Unit> {
        let node = files.runtimes().get(self).ok();
        resolve::units::units(language(path), files, node, path, &[], |name| names.contains(&name))
    }

    fn test_file(&self, _: &str) -> String {
        "witness.test.mjs".into()
    }

    fn extracted(&self, block: &Extract) -> Option<(usize, String, String)> {
        let receiver = block.words.contains(&"this").then_some("that");
        let names = receiver.into_iter().chain(block.parameters.iter().map(|own| own.0.as_str()));
        let (name, names) = (&block.name, names.collect::<Vec<_>>().join(", "));
        let (body, start) =
            ((block.body)("this", "that"), if block.is_async { "async " } else { "" });
        let end = block.result(|all| format!("[{all}]")).map(|own| format!("return {own};"));
        // The inner braces let it declare a name that a parameter has.
        let text = format!(
            "\n{start}function {name}({names}) {{{{\n{body};\n{}\n}}}}\n",
            end.unwrap_or_default()
        );
        // A private name would keep the whole file from loading.
        (!block.words.iter().any(|word| word.starts_with('#')))
            .then(|| (block.ends[1], name.clone(), text))
    }

    fn rewriter(&self) -> Option<&'static dyn Rewriter> {
        Some(&rewrite::writing::JavaScriptRewriter(node))
    }

    fn outline(&self, name: &str, bytes: &[u8]) -> Option<Outline> {
        syntax::summary::outline_of(name, bytes)
    }

    fn contents(&self, name: &str, bytes: &[u8]) -> Option<Contents> {
        let (source, dialect) = syntax::summary::decode(bytes, Dialect::of(name)).ok()?;
        let mut found = contents(&source, &dialect.parse(&source)?, &COPY_GRAMMAR);
        if Dialect::of(name) == Dialect::Component {
            found.items.extend(syntax::component::markup(&utf8_source(bytes).ok()?, &source));
        }
        Some(found)
    }

    fn with_fault(&self, path: &str, source: &str, fault: &Fault) -> Option<String> {
        let (mut text, at) = (FAULTS.write(source, fault)?, fault.range.start);
        let mut starts_statement = false;
        Dialect::of(path).parse(source)?.walk(&mut |node| {
            starts_statement |= node.kind == "expression_statement" && node.start == at;
            node.range().contains(&at)
        });
        // Without semicolons, a parenthesis there would call the statement before it.
        if starts_statement && text[at..].starts_with('(') {
            text.insert_str(at, "0, ");
        }
        let is_component = Dialect::of(path) == Dialect::Component;
        Some(if is_component { format!("<script>{text}</script>") } else { text })
    }

    fn render(&self, value: &Value) -> String {
        render::source::value(value)
    }

    fn test_worker(&self, plan: &TestPlan, _: &Deadline) -> Result<Option<TestWorker>, Halt> {
        Ok(Some(run::tests::worker(plan, plan.files.runtimes().get(self)?)?))
    }

    fn test_module(&self, plan: &TestPlan, importer: &str, specifier: &str) -> Option<Json> {
        run::tests::module(plan, plan.files.runtimes().get(self).ok()?, importer, specifier)
    }

    fn recorder(&self, plan: &RecorderPlan) -> Result<Vec<(&'static str, OsString)>> {
        run::recorder::install(plan)
    }

    fn test_calls(&self, files: &dyn Files, path: &str) -> Vec<(String, Packed)> {
        resolve::units::test_calls(files, files.runtimes().get(self).ok(), path)
    }

    fn lookup(&self) -> Lookup {
        Lookup::Imports
    }
}

impl Program for Target {
    fn load(&self, runtimes: &Runtimes, _: &Deadline) -> Result<(Arc<Pool>, Json), Halt> {
        let slice = self.slice.as_ref().ok_or(Cause::NoSharedBasis)?;
        let (sandbox, node) = (runtimes.sandbox()?, runtimes.get::<Node>(&JavaScript)?);
        let start = || Ok(Pool::new(sandbox.clone(), node.launch(sandbox, "main.js")?));
        Ok((node.pool.get_or(start)?.clone(), slice.request()))
    }

    fn load_on_stand_ins(
        &self,
        runtimes: &Runtimes,
        all: &[&dyn Program],
        _: &Checkout,
        bindings: &[Binding],
        _: &Deadline,
    ) -> Result<(Arc<Pool>, Json), Halt> {
        let sides = downcast::<Target>(all)?.into_iter().map(|side| &side.entry).collect_vec();
        let (sandbox, node) = (runtimes.sandbox()?, runtimes.get::<Node>(&JavaScript)?);
        let start =
            || Ok(Pool::new(sandbox.clone(), node.launch(sandbox, run::runtime::STAND_INS)?));
        Ok((
            node.scenario_pool.get_or(start)?.clone(),
            self.entry.request(&sides, bindings, &node.hooked),
        ))
    }

    fn with_fault(&self, planting: &Planting) -> Option<Arc<dyn Program>> {
        let Planting { files, executable, text, .. } = *planting;
        let unit = text.and_then(|_| {
            JavaScript.named_units(files, &executable.path, &[&executable.name]).pop()
        })?;
        let mut faulty = unit.into_program::<Target>(planting.interface)?;
        // Made-up answers are drawn from these.
        faulty.entry.footprint.literals = self.entry.footprint.literals.clone();
        Some(Arc::new(faulty))
    }

    fn call_text(
        &self,
        name: &str,
        parameters: &[Parameter],
        call: &Call,
        sharing: Sharing,
    ) -> Option<CallText> {
        Some(render::source::call(name, parameters, self.slice.as_ref()?, call, sharing))
    }

    fn test(&self, test: Test) -> Option<(String, String)> {
        Some(render::test::write(test, self.slice.as_ref()?))
    }

    fn listing_test(
        &self,
        _: &str,
        replays: &[Replay; 2],
        own: &Replay,
        check: &Check,
    ) -> Option<(String, String)> {
        render::listing_test::write(&self.entry, replays, own, check)
    }
}
