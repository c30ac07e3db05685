//! Everything that scd needs of one Python file. It depends on the file's bytes alone.

use itertools::Itertools;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::annotation::Definition;
use super::decode::decode;
use super::examples::{self, Example};
use super::function::Function;
use super::grammar::{DEPTH_LIMIT, Node, parse};
use super::heading::Heading;
use super::names::{Import, Names, bindings, is_import};
use super::recovery;
use super::statement::{Kind, Part, Statement};
use super::writers::writers;
use crate::reason::Cause;
use crate::syntax::text::{is_generated, is_ignore_comment};
use crate::value::Digest;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Summary {
    pub statements: Vec<Statement>,
    /// For each name, the statements that bind or change it, in order.
    pub writers: BTreeMap<String, Vec<usize>>,
    pub functions: Vec<Function>,
    /// For each class, the names of its bases.
    pub bases: BTreeMap<String, Vec<String>>,
    /// The text of a program: it has a main block, or calls something at its top level.
    pub is_script: bool,
    /// The calls that its tests make.
    pub test_calls: Vec<Example>,
    pub has_tests: bool,
    pub generated: bool,
    /// Why the file, or a part of it, could not be read.
    pub problem: Option<String>,
}

impl Summary {
    pub fn of(bytes: &[u8]) -> Result<Summary, String> {
        let source = decode(bytes)?;
        let module =
            parse(&source).ok_or_else(|| format!("nests deeper than {DEPTH_LIMIT} levels"))?;
        let mut summary = Summary { generated: is_generated(&source), ..Summary::default() };
        if module.broken {
            for (first_row, chunk) in recovery::chunks(&source, &module) {
                match parse(chunk).filter(|module| !module.broken) {
                    Some(module) => summary.add_all(&module, chunk, first_row),
                    None => summary.add_broken(chunk, first_row),
                }
            }
        } else {
            summary.add_all(&module, &source, 0);
        }
        summary.keep_last_definitions();
        summary.writers = writers(&summary.statements);
        summary.honour_ignore_comments(&source);
        summary.lend_examples(&examples::in_doctests(&module));
        Ok(summary)
    }

    fn add_broken(&mut self, chunk: &str, first_row: usize) {
        let row = first_row + parse(chunk).map_or(0, |module| module.first_error());
        self.problem.get_or_insert_with(|| format!("does not parse at line {}", row + 1));
        self.statements.push(recovery::broken(chunk, first_row, &mut self.functions));
    }

    fn add_all(&mut self, module: &Node, source: &str, first_row: usize) {
        for node in module.parts() {
            if is_import(node) {
                self.statements.extend(Import::all_in(node).into_iter().map(import_statement));
            } else if is_main(node) {
                self.is_script = true;
                self.statements.push(Statement {
                    kind: Kind::Main,
                    binds: Vec::new(),
                    ..statement(node, source)
                });
            } else if !(node.is_docstring() || node.kind.starts_with("future")) {
                let is_call = node.kind == "expression_statement"
                    && node.first().is_some_and(|first| first.kind == "call");
                self.is_script |= is_call
                    || matches!(node.kind, "for_statement" | "while_statement" | "with_statement");
                self.statements.push(statement(node, source));
                self.add_functions(node, "", first_row, false);
            }
        }
    }

    fn add_functions(&mut self, node: &Node, owner: &str, first_row: usize, conditional: bool) {
        let definition = node.undecorated();
        let name = definition.field_text("name");
        match definition.kind {
            "function_definition"
                if node.decorators().iter().any(|name| ["setter", "deleter"].contains(name)) => {}
            "function_definition" => {
                if name.starts_with("test") {
                    self.has_tests = true;
                    self.test_calls.extend(examples::in_code(definition));
                }
                let function = Function::read(node, owner, first_row);
                self.functions.push(Function { conditional, ..function });
            }
            "class_definition" => {
                let bases = definition.parts_of("superclasses");
                self.bases.insert(
                    format!("{owner}{name}"),
                    bases.filter_map(|base| base.field("value").unwrap_or(base).dotted()).collect(),
                );
                for member in definition.parts_of("body") {
                    self.add_functions(member, &format!("{owner}{name}."), first_row, conditional);
                }
                self.lend_examples(&examples::in_doctests(definition));
            }
            "expression_statement" => {}
            _ => node.parts().for_each(|part| self.add_functions(part, owner, first_row, true)),
        }
    }

    /// The comment may stand on the `def` line, or among the decorators and comments above it.
    fn honour_ignore_comments(&mut self, source: &str) {
        let asks = |line: &str| {
            line.split_once('#').is_some_and(|(_, comment)| is_ignore_comment(comment))
        };
        let lines: Vec<&str> =
            if is_ignore_comment(source) { source.lines().collect() } else { return };
        for function in &mut self.functions {
            let heading = &lines
                [function.heading.start.min(lines.len())..function.heading.end.min(lines.len())];
            let above = lines.iter().take(function.heading.start).rev();
            let mut marked =
                above.take_while(|line| line.trim_start().starts_with('#')).chain(heading);
            if marked.any(|line| asks(line)) {
                function.obstacle = Some(Cause::Ignored.into());
            }
        }
    }

    /// A later definition of a name replaces the earlier ones, as with `@overload`.
    fn keep_last_definitions(&mut self) {
        let mut seen = std::collections::HashSet::new();
        self.functions.reverse();
        self.functions.retain(|function| seen.insert(function.name.clone()));
        self.functions.reverse();
    }

    /// Gives the doctests of a module or class to the functions that have none of their own.
    fn lend_examples(&mut self, examples: &[Example]) {
        for function in self.functions.iter_mut().filter(|function| function.examples.is_empty()) {
            function.adopt(examples);
        }
    }
}

fn import_statement(import: Import) -> Statement {
    let (code, binds) = (import.statement(), vec![import.bound().into()]);
    let names = Names { imports: vec![import], ..Names::default() };
    let part = Part {
        digest: Digest::of(&code),
        code,
        method: None,
        functions: Vec::new(),
        names,
        heading: None,
    };
    Statement { kind: Kind::Import, binds, parts: vec![part], definition: None }
}

fn statement(node: &Node, source: &str) -> Statement {
    let definition = node.undecorated();
    let (kind, parts) = match definition.kind {
        "function_definition" => (Kind::Function, vec![part(node, "", "")]),
        "class_definition" => {
            let open = !matches!(definition.field_text("superclasses"), "" | "()" | "(object)")
                || node.decorators().iter().any(|&decorator| decorator != "dataclass");
            let parts = class_parts(node, source).unwrap_or_else(|| vec![part(node, "", "")]);
            (Kind::Class { open }, parts)
        }
        _ => (Kind::Other, vec![part(node, "", "")]),
    };
    let mut binds: Vec<String> = bindings(node).into_iter().map(String::from).collect();
    if kind == Kind::Other {
        binds.extend(parts[0].names.imports.iter().map(|import| import.bound().into()));
    }
    binds.sort();
    binds.dedup();
    Statement { kind, binds, parts, definition: Definition::of(node) }
}

/// `None` for a class on one line, which cannot be taken apart by lines.
fn class_parts(node: &Node, source: &str) -> Option<Vec<Part>> {
    let class = node.undecorated();
    let body = class.field("body")?;
    let first = body.first()?;
    let indent = source.get(first.start - first.column..first.start)?;
    if !indent.trim().is_empty() {
        return None;
    }
    let colon = class.children.iter().rfind(|child| child.kind == ":")?;
    let decorators = node.parts().filter(|part| part.kind == "decorator");
    let heading: Vec<_> = decorators.chain(class.parts().filter(|p| p.role != "body")).collect();
    let mut parts = vec![Part {
        code: format!("{}\n{indent}pass", source.get(node.start..colon.range().end)?),
        digest: Digest::of(&heading.iter().map(|piece| piece.digest()).collect_vec()),
        method: None,
        functions: Vec::new(),
        names: Names::of(heading.into_iter().filter(|piece| piece.role != "name"), false),
        heading: None,
    }];
    let owner = format!("{}.", class.field_text("name"));
    parts.extend(body.parts().filter(|m| !m.is_docstring()).map(|m| part(m, indent, &owner)));
    Some(parts)
}

/// `owner` is the class around it with a dot, or empty.
fn part(node: &Node, indent: &str, owner: &str) -> Part {
    let (definition, in_class) = (node.undecorated(), !owner.is_empty());
    let is_method = in_class && definition.kind == "function_definition";
    Part {
        code: format!("{indent}{}", without_docstrings(node)),
        digest: node.digest(),
        method: is_method.then(|| definition.field_text("name").into()),
        functions: defined_in(node, owner),
        names: Names::of([node], in_class),
        heading: Heading::of(node, in_class),
    }
}

fn defined_in(node: &Node, owner: &str) -> Vec<String> {
    let name = format!("{owner}{}", node.field_text("name"));
    match node.kind {
        "function_definition" => vec![name],
        "class_definition" => {
            node.parts().flat_map(|p| defined_in(p, &format!("{name}."))).collect()
        }
        "expression_statement" => Vec::new(),
        _ => node.parts().flat_map(|part| defined_in(part, owner)).collect(),
    }
}

/// The fingerprint ignores documentation, so the code that runs must not see it either.
fn without_docstrings(node: &Node) -> String {
    let (mut code, mut copied) = (String::new(), 0);
    node.walk(&mut |inner| {
        if inner.is_docstring() {
            code.push_str(&node.text[copied..inner.start - node.start]);
            code.push_str("''");
            copied = inner.range().end - node.start;
        }
        !inner.is_docstring()
    });
    code + &node.text[copied..]
}

fn is_main(node: &Node) -> bool {
    let condition = node.field_text("condition");
    node.kind == "if_statement"
        && ["__name__", "__main__"].iter().all(|word| condition.contains(word))
        && !condition.contains("!=")
}
