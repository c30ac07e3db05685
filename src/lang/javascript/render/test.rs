//! A witness as a test for node:test.

use super::source::{Writer, value};
use crate::lang::adapter::test_case::{Expectation, Test, VARIABLE, block};
use crate::lang::javascript::resolve::slice::{Sliced, is_typescript};
use crate::lang::javascript::syntax::summary::DEFAULT;
use crate::value::Value;

pub fn write(test: Test, program: &Sliced) -> (String, String) {
    let Test { executable, call, expectation, .. } = &test;
    let text = |text: &str| value(&Value::text(text));
    // The other side may have other types for the same values.
    let equal = |found: &str, expected: &Value| match expected {
        Value::List(_) | Value::Tuple(_) => {
            format!("assert.deepEqual([...({found})], {})", value(expected))
        }
        Value::Int(_) | Value::Big(_) => format!("assert.equal({found}, {})", value(expected)),
        _ => format!("assert.deepEqual({found}, {})", value(expected)),
    };
    let check = match expectation {
        Expectation::Returns(expected) => vec![equal(&format!("await {call}"), expected)],
        Expectation::Leaves(place, expected) => {
            vec![format!("await {call}"), equal(place, expected)]
        }
        Expectation::Rejects(name) => vec![format!(
            "await assert.rejects(async () => {call}{})",
            name.as_ref()
                .map(|name| format!(", (error) => error.constructor.name === {}", text(name)))
                .unwrap_or_default()
        )],
        Expectation::Prints(printed) => vec![
            "const log = context.mock.method(console, \"log\", () => {})".into(),
            format!("await {call}"),
            equal(
                "log.mock.calls.map((own) => `${own.arguments.join(\" \")}\\n`).join(\"\")",
                &Value::text(printed),
            ),
        ],
    };
    let ((local, exported, is_module), holder) = (program.holder(), test.holder());
    let (file, holder) =
        (text(&executable.path), if holder == DEFAULT { "target" } else { holder });
    let member = if program.entry["path"].as_array().is_some_and(|path| path.len() > 1)
        && !executable.name.contains('.')
    {
        format!(".{holder}")
    } else {
        String::new()
    };
    let import = match exported {
        Some(name) => {
            let found = if is_module || name == DEFAULT {
                format!("[{}]", text(name))
            } else {
                format!(".default[{}]", text(name))
            };
            format!("\nconst {holder} = (await import(pathToFileURL({file}))){found}{member};\n")
        }
        None => format!(
            "import fs from \"node:fs\";\n\n// It is not exported, so a copy of its module exports it.\nconst copy = {file}.replace(/\\.\\w+$/, \".witness$&\");\nfs.writeFileSync(copy, fs.readFileSync({file}) + {});\nconst loaded = await import(pathToFileURL(copy)).finally(() => fs.rmSync(copy));\nconst {holder} = (loaded.witness ?? loaded.default.witness){member};\n",
            text(&if is_module {
                format!("\nexport {{ {local} as witness }};")
            } else {
                format!("\nmodule.exports = {{ witness: {local} }};")
            })
        ),
    };
    let variable = test.variable.iter().map(|(at, given)| {
        format!("const {VARIABLE} = {}", Writer::of(program, *at, test.sharing).write(given))
    });
    let body = block(&variable.chain(test.setup.clone()).chain(check).collect::<Vec<_>>(), 2, ";")
        .replace(&format!("await {DEFAULT}("), "await target(")
        .replace(&format!("=> {DEFAULT}("), "=> target(");
    let code = format!(
        "import assert from \"node:assert\";\nimport test from \"node:test\";\nimport {{ pathToFileURL }} from \"node:url\";\n{import}\ntest({}, async (context) => {{\n{body}}});\n",
        text(&executable.name)
    );
    (usage(&executable.path), code)
}

pub fn usage(path: &str) -> String {
    let loader =
        if is_typescript(path) { " (before Node.js 22.18, with `--import tsx`)" } else { "" };
    format!(
        "Save it as witness.test.mjs in the project's root, and run `node --test witness.test.mjs`{loader}"
    )
}
