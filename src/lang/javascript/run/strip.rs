//! TypeScript to JavaScript. The only user of oxc.

use std::path::Path;

use oxc::allocator::Allocator;
use oxc::codegen::Codegen;
use oxc::parser::Parser;
use oxc::semantic::SemanticBuilder;
use oxc::span::SourceType;
use oxc::transformer::{TransformOptions, Transformer};

/// `None` if the code does not parse.
pub fn without_types(code: &str) -> Option<String> {
    let allocator = Allocator::default();
    let parse = |kind: SourceType| {
        let parsed = Parser::new(&allocator, code, kind).parse();
        parsed.diagnostics.is_empty().then_some(parsed.program)
    };
    // What only a module may hold goes on to the worker, which names it in its refusal.
    let mut program = parse(SourceType::ts().with_script(true))
        .or_else(|| parse(SourceType::ts().with_module(true)))?;
    let scoping =
        SemanticBuilder::new().with_enum_eval(true).build(&program).semantic.into_scoping();
    Transformer::new(&allocator, Path::new("slice.ts"), &TransformOptions::default())
        .build_with_scoping(scoping, &mut program);
    Some(Codegen::new().build(&program).code)
}
