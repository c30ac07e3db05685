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
    let parsed = Parser::new(&allocator, code, SourceType::ts().with_script(true)).parse();
    let mut program = parsed.diagnostics.is_empty().then_some(parsed.program)?;
    let scoping =
        SemanticBuilder::new().with_enum_eval(true).build(&program).semantic.into_scoping();
    Transformer::new(&allocator, Path::new("slice.ts"), &TransformOptions::default())
        .build_with_scoping(scoping, &mut program);
    Some(Codegen::new().build(&program).code)
}
