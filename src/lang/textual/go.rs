//! Go.

use std::sync::LazyLock;

use super::adapter::Table;
use crate::lang::Language;
use crate::syntax::copy::Grammar;

pub const GO: Language = Language {
    name: "go",
    endings: &["go"],
    manifest: None,
    comment: "//",
    sample: ["scd_sample.go", "package sample\nfunc twice(n int) int { return 2 * n }\n"],
    adapter: &&TABLE,
};

static TABLE: Table = Table {
    title: "Go",
    parser: LazyLock::new(|| tree_sitter_go::LANGUAGE.into()),
    grammar: Grammar {
        variables: &["identifier"],
        binders: &[
            ("parameter_declaration", "name"),
            ("variadic_parameter_declaration", "name"),
            ("short_var_declaration", "left"),
            ("var_spec", "name"),
            ("range_clause", "left"),
            ("receive_statement", "left"),
            ("type_switch_statement", "alias"),
        ],
        members: &[],
        not_bound: &["selector_expression", "index_expression"],
        ignored: &["\n"],
        transparent: &["parenthesized_expression"],
        empty_statement: "",
    },
    functions: &["function_declaration", "method_declaration"],
    classes: &[],
    definitions: &["type_spec", "const_spec", "var_spec"],
    imports: &["import_spec"],
    operations: &[
        "call_expression",
        "binary_expression",
        "unary_expression",
        "if_statement",
        "for_statement",
        "expression_case",
        "type_case",
    ],
    has_folder_scope: true,
    is_test: |name, _| name.ends_with("_test.go"),
    is_generated: |_, source| source.lines().any(|line| line.starts_with("// Code generated ")),
};
