//! TypeScript and JSX to JavaScript. The only user of oxc.

use std::path::Path;

use oxc::allocator::Allocator;
use oxc::codegen::Codegen;
use oxc::parser::Parser;
use oxc::semantic::SemanticBuilder;
use oxc::span::SourceType;
use oxc::transformer::{JsxOptions, JsxRuntime, TransformOptions, Transformer};

/// `None` if the code does not parse.
pub fn without_types(code: &str) -> Option<String> {
    transformed(code, &[SourceType::ts()])
}

/// Also turns JSX into calls that build the tree of elements.
pub fn as_plain_script(code: &str) -> Option<String> {
    transformed(code, &[SourceType::ts(), SourceType::tsx()])
}

fn transformed(code: &str, dialects: &[SourceType]) -> Option<String> {
    let allocator = Allocator::default();
    let parse = |kind: SourceType| {
        let parsed = Parser::new(&allocator, code, kind).parse();
        parsed.diagnostics.is_empty().then_some(parsed.program)
    };
    // What only a module may hold goes on to the worker, which names it in its refusal.
    let kinds = dialects.iter().flat_map(|kind| [kind.with_script(true), kind.with_module(true)]);
    let mut program = kinds.into_iter().find_map(parse)?;
    let scoping =
        SemanticBuilder::new().with_enum_eval(true).build(&program).semantic.into_scoping();
    let jsx = JsxOptions {
        runtime: JsxRuntime::Classic,
        pragma: Some("__element".into()),
        pragma_frag: Some("__fragment".into()),
        display_name_plugin: false,
        ..JsxOptions::default()
    };
    Transformer::new(
        &allocator,
        Path::new("slice.ts"),
        &TransformOptions { jsx, ..TransformOptions::default() },
    )
    .build_with_scoping(scoping, &mut program);
    Some(Codegen::new().build(&program).code)
}
