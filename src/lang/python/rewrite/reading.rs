//! The imports and definitions of a Python module.

use crate::lang::Files;
use crate::lang::adapter::rewriter::{Declarations, Defined, DefinedKind, Import, ImportMode};
use crate::lang::paths::{above, head, join};
use crate::lang::python::resolve::modules::{Stem, root_of};
use crate::lang::python::run::runtime::Interpreter;
use crate::syntax::tree::Node;

pub struct Reader<'r, 'a> {
    pub files: &'r dyn Files,
    pub interpreter: &'r Interpreter,
    pub path: &'r str,
    pub found: Declarations<'a>,
}

pub fn is_typing_block(node: &Node) -> bool {
    node.kind == "if_statement" && node.field_text("condition").ends_with("TYPE_CHECKING")
}

impl<'a> Reader<'_, 'a> {
    pub fn read(mut self, file: &'a Node<'a>) -> Declarations<'a> {
        self.statements(file, None, ImportMode::Plain);
        // A function may give a global another value at any time.
        file.walk(&mut |node| {
            let names = node.parts().filter(|_| node.kind == "global_statement");
            self.found.defined.extend(
                names.map(|own| Defined::new(own.text, DefinedKind::Variable, node, node, None)),
            );
            true
        });
        let mut packages = loaded_with(self.files, self.path);
        packages.pop();
        Declarations { bundle: Some(String::new()), packages, ..self.found }
    }

    fn statements(&mut self, list: &'a Node<'a>, owner: Option<usize>, mode: ImportMode) {
        for statement in list.parts() {
            let (node, inner) = (statement.undecorated(), statement.first());
            let name = node.field_text("name");
            match node.kind {
                "import_statement" | "import_from_statement" | "future_import_statement" => {
                    self.import(node, mode)
                }
                "function_definition" => self.found.defined.push(Defined {
                    is_static: statement.decorators().contains(&"staticmethod"),
                    is_private: name.starts_with('_') && !name.ends_with("__"),
                    ..Defined::new(name, DefinedKind::Function, statement, node, owner)
                }),
                "class_definition" => {
                    let bases =
                        node.parts_of("superclasses").filter(|own| own.kind != "keyword_argument");
                    let bases = bases.map(|own| own.field("value").unwrap_or(own)).collect();
                    self.found.defined.push(Defined {
                        bases,
                        ..Defined::new(name, DefinedKind::Class, statement, node, owner)
                    });
                    let class = Some(self.found.defined.len() - 1);
                    node.field("body")
                        .into_iter()
                        .for_each(|body| self.statements(body, class, mode));
                }
                "expression_statement" => {
                    match inner.filter(|own| own.kind.ends_with("assignment")) {
                        Some(assignment) => self.assignment(statement, assignment, owner),
                        None => {
                            self.found.has_effects |=
                                !statement.is_docstring() && mode != ImportMode::Types
                        }
                    }
                }
                "type_alias_statement" => {
                    let name = node.field_text("left").split('[').next().unwrap_or_default();
                    self.found.defined.push(Defined::new(
                        name,
                        DefinedKind::Type,
                        statement,
                        node,
                        owner,
                    ));
                }
                "if_statement" if node.field_text("condition").contains("__main__") => {
                    self.bindings(statement, owner)
                }
                _ if is_typing_block(node) && node.field("alternative").is_none() => {
                    node.field("consequence")
                        .into_iter()
                        .for_each(|body| self.statements(body, owner, ImportMode::Types));
                }
                "block" => self.statements(node, owner, ImportMode::Conditional),
                kind if kind.ends_with("_statement") || kind.ends_with("_clause") => {
                    self.statements(node, owner, ImportMode::Conditional)
                }
                _ if node.role == "left"
                    || node.text.contains(" as ")
                    || node.text.contains(":=") =>
                {
                    self.bindings(node, owner)
                }
                _ => {}
            }
        }
    }

    fn assignment(
        &mut self,
        statement: &'a Node<'a>,
        assignment: &'a Node<'a>,
        owner: Option<usize>,
    ) {
        match assignment.field("left") {
            Some(left) if left.kind == "identifier" => self.found.defined.push(Defined::new(
                left.text,
                DefinedKind::Constant,
                statement,
                assignment,
                owner,
            )),
            Some(left) if matches!(left.kind, "attribute" | "subscript") => {
                self.found.has_effects = true
            }
            Some(left) => self.bindings(left, owner),
            None => {}
        }
        let chained = assignment.field("right").filter(|own| own.kind == "assignment");
        chained.into_iter().for_each(|own| self.assignment(statement, own, owner));
    }

    /// The names that a pattern binds, or the statements inside a node.
    fn bindings(&mut self, node: &'a Node<'a>, owner: Option<usize>) {
        let is_pattern = node.role == "left";
        node.walk(&mut |own| {
            let is_target = |part: &&Node| {
                part.kind == "identifier"
                    && (part.role == "left"
                        || own.kind.contains("pattern")
                        || own.kind == "named_expression")
            };
            let names = own
                .parts()
                .filter(is_target)
                .chain(Some(own).filter(|own| is_pattern && own.kind == "identifier"));
            self.found.defined.extend(
                names.map(|name| Defined::new(name.text, DefinedKind::Variable, node, node, owner)),
            );
            true
        });
    }

    fn import(&mut self, statement: &'a Node<'a>, mode: ImportMode) {
        let from = match statement.kind {
            "future_import_statement" => Some("__future__"),
            _ => statement.field("module_name").map(|own| own.text),
        };
        for entry in
            statement.parts().filter(|own| own.role == "name" || own.kind == "wildcard_import")
        {
            let written = entry.field("name").unwrap_or(entry).text;
            let (source, member) = (from.unwrap_or(written), from.map(|_| written));
            let root = root_of(self.files, self.interpreter, self.path, source, member);
            let stem = root.map(|root| root.child(source.trim_start_matches('.')));
            let own = stem.as_ref().and_then(|stem| stem.file(self.files));
            let child =
                stem.zip(member).and_then(|(stem, member)| stem.child(member).file(self.files));
            let loads = child.iter().chain(&own).next().map(|last| loaded_with(self.files, last));
            self.found.imports.push(Import {
                name: entry.field("alias").map_or(head(written), |alias| alias.text),
                source: source.into(),
                member,
                file: own.or(child).filter(|_| {
                    from.is_some() || entry.field("alias").is_some() || !source.contains('.')
                }),
                loads: loads.unwrap_or_default(),
                is_standard: self.interpreter.is_standard(head(source)),
                mode,
                statement,
                entry,
            });
        }
    }
}

/// A file after the packages around it.
fn loaded_with(files: &dyn Files, path: &str) -> Vec<String> {
    let packages =
        above(path).map(|folder| join(folder, "__init__.py")).take_while(|own| files.exists(own));
    let mut all: Vec<_> = packages.filter(|own| own != path).collect();
    all.reverse();
    all.push(path.into());
    all
}

/// What a relative import of this file names.
pub fn relative_target(path: &str, source: &str) -> Option<Stem> {
    let name = source.trim_start_matches('.');
    Some(Stem(above(path).nth((source.len() - name.len()).checked_sub(1)?)?.into()).child(name))
}
