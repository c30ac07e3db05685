//! The imports, definitions and exports of a JavaScript or TypeScript module.

use crate::lang::adapter::rewriter::{Declarations, Defined, DefinedKind, Import, ImportMode};
use crate::lang::javascript::resolve::modules::Resolver;
use crate::lang::javascript::syntax::grammar::{bare, is_class, is_function, unquoted};
use crate::syntax::tree::Node;

/// The `bundle` of a module that uses `require`.
pub const COMMON_JS: &str = "CommonJS";

pub struct Reader<'r, 'a> {
    pub resolver: Resolver<'r>,
    pub path: &'r str,
    pub found: Declarations<'a>,
}

impl<'a> Reader<'_, 'a> {
    pub fn read(mut self, source: &'a str, file: &'a Node<'a>) -> Declarations<'a> {
        file.parts().for_each(|statement| self.statement(statement, statement));
        let has = |kind| file.child(kind).is_some();
        let is_component = self.path.ends_with(".vue") || self.path.ends_with(".svelte");
        let is_module = has("import_statement")
            || has("export_statement")
            || is_component
            || self.path.ends_with(".mjs");
        let is_common = file.text.contains("require(") || file.text.contains("exports");
        let directive =
            file.first().filter(|own| own.is_docstring()).and_then(Node::first).map(unquoted);
        let bundle = match () {
            () if is_module => {
                Some(directive.filter(|own| *own != "use strict").unwrap_or_default())
            }
            () => is_common.then_some(COMMON_JS),
        };
        let markup = source.find("@jsx").and_then(|at| source[at..].split(['\n', '*']).next());
        Declarations { bundle: bundle.map(String::from), markup, ..self.found }
    }

    fn statement(&mut self, statement: &'a Node<'a>, node: &'a Node<'a>) {
        let name = node.field_text("name");
        match node.kind {
            "import_statement" => self.import(node),
            "export_statement" => self.export(node),
            "lexical_declaration" | "variable_declaration" => node.parts().for_each(|own| {
                self.variable(
                    statement,
                    own,
                    node.child("const").is_some(),
                    node.parts().count() == 1,
                )
            }),
            _ if is_function(node) || node.kind == "function_signature" => self
                .found
                .defined
                .push(Defined::new(name, DefinedKind::Function, statement, node, None)),
            _ if is_class(node) => self.class(statement, node),
            "interface_declaration" | "type_alias_declaration" => self
                .found
                .defined
                .push(Defined::new(name, DefinedKind::Type, statement, node, None)),
            "enum_declaration" => self.found.defined.push(Defined::new(
                name,
                DefinedKind::Class,
                statement,
                node,
                None,
            )),
            "expression_statement" if node.text.starts_with("module.exports") => {
                let listed = node
                    .first()
                    .and_then(|own| own.field("right"))
                    .into_iter()
                    .flat_map(Node::parts);
                let named = listed.filter(|own| own.kind == "shorthand_property_identifier");
                self.found.exports.extend(named.map(|own| (own.text, own.text)));
            }
            "ambient_declaration" | "empty_statement" | "hash_bang_line" => {}
            _ => self.found.has_effects |= !node.is_docstring(),
        }
    }

    fn variable(
        &mut self,
        statement: &'a Node<'a>,
        declarator: &'a Node<'a>,
        is_constant: bool,
        is_alone: bool,
    ) {
        let (Some(name), value) = (declarator.field("name"), declarator.field("value")) else {
            return;
        };
        let required = value
            .filter(|own| own.field_text("function") == "require")
            .and_then(|own| own.parts_of("arguments").next());
        match (required, value.filter(|own| is_function(own) && is_constant && is_alone)) {
            (Some(source), _) if name.kind == "identifier" => {
                self.add(statement, name, name.text, None, unquoted(source), ImportMode::Plain)
            }
            (Some(source), _) => name.parts().for_each(|entry| {
                let [member, name] =
                    ["key", "value"].map(|role| entry.field(role).unwrap_or(entry).text);
                self.add(statement, entry, name, Some(member), unquoted(source), ImportMode::Plain)
            }),
            (_, Some(function)) => self.found.defined.push(Defined::new(
                name.text,
                DefinedKind::Function,
                statement,
                function,
                None,
            )),
            _ => name.walk(&mut |own| {
                let kind = if is_constant { DefinedKind::Constant } else { DefinedKind::Variable };
                let holder = if own.start == name.start { declarator } else { own };
                let is_name = own.kind == "identifier" || own.kind.starts_with("shorthand");
                self.found
                    .defined
                    .extend(is_name.then(|| Defined::new(own.text, kind, statement, holder, None)));
                own.role != "right"
            }),
        }
    }

    fn class(&mut self, statement: &'a Node<'a>, node: &'a Node<'a>) {
        let base = node
            .child("class_heritage")
            .and_then(|own| own.child("extends_clause")?.field("value"));
        let class =
            Defined::new(node.field_text("name"), DefinedKind::Class, statement, node, None);
        self.found.defined.push(Defined { bases: base.map(bare).into_iter().collect(), ..class });
        let (owner, mut is_decorated) = (Some(self.found.defined.len() - 1), false);
        for member in node.parts_of("body") {
            let is_plain = member.child("get").or(member.child("set")).is_none() && !is_decorated;
            let kind = if member.kind == "method_definition" && is_plain {
                DefinedKind::Function
            } else {
                DefinedKind::Variable
            };
            let name = member.field_text("name");
            self.found.defined.extend((!name.is_empty()).then(|| {
                Defined {
                    is_static: member.child("static").is_some(),
                    is_private: name.starts_with('#')
                        || member
                            .child("accessibility_modifier")
                            .is_some_and(|own| own.text == "private"),
                    ..Defined::new(name, kind, member, member, owner)
                }
            }));
            is_decorated = member.kind == "decorator";
        }
    }

    fn import(&mut self, statement: &'a Node<'a>) {
        let source = statement.field("source").map_or("", unquoted);
        let mode = |entry: &Node| {
            if statement.child("type").or(entry.child("type")).is_some() {
                ImportMode::Types
            } else {
                ImportMode::Plain
            }
        };
        let Some(clause) = statement.child("import_clause") else {
            return self.add(statement, statement, "", None, source, ImportMode::Plain);
        };
        for part in clause.parts() {
            match part.kind {
                "identifier" => {
                    self.add(statement, part, part.text, Some("default"), source, mode(part))
                }
                "namespace_import" => self.add(
                    statement,
                    part,
                    part.first().map_or("", |own| own.text),
                    None,
                    source,
                    mode(part),
                ),
                _ => part.parts().for_each(|entry| {
                    let member = entry.field_text("name");
                    let name = entry.field("alias").map_or(member, |own| own.text);
                    self.add(statement, entry, name, Some(member), source, mode(entry))
                }),
            }
        }
    }

    fn export(&mut self, statement: &'a Node<'a>) {
        let (known, source) = (self.found.defined.len(), statement.field("source").map(unquoted));
        let is_default = statement.child("default").is_some();
        let value = statement.field("value");
        if let Some(declaration) =
            statement.field("declaration").or(value.filter(|own| own.field("name").is_some()))
        {
            self.statement(statement, declaration);
        }
        let declared = self.found.defined[known..].iter().filter(|own| own.owner.is_none());
        self.found
            .exports
            .extend(declared.map(|own| (if is_default { "default" } else { own.name }, own.name)));
        self.found.exports.extend(
            value.map(|own| {
                ("default", if own.kind == "identifier" { own.text } else { "default" })
            }),
        );
        self.found.defined.extend(
            value.map(|own| Defined::new("default", DefinedKind::Variable, statement, own, None)),
        );
        let entries = statement.child("export_clause").into_iter().flat_map(Node::parts);
        for entry in entries.chain(statement.child("namespace_export")).chain(statement.child("*"))
        {
            let member =
                entry.field("name").map(|own| own.text).or((entry.kind == "*").then_some("*"));
            let name = entry.parts().last().map_or("*", |own| own.text);
            match source {
                Some(source) => {
                    self.add(statement, entry, name, member, source, ImportMode::Passed)
                }
                None => self.found.exports.push((name, member.unwrap_or(name))),
            }
        }
    }

    fn add(
        &mut self,
        statement: &'a Node<'a>,
        entry: &'a Node<'a>,
        name: &'a str,
        member: Option<&'a str>,
        source: &str,
        mode: ImportMode,
    ) {
        let same = self.found.imports.last().filter(|own| own.source == source);
        let file =
            same.map_or_else(|| self.resolver.resolve(self.path, source), |own| own.file.clone());
        let loads = file.iter().filter(|_| statement.child("type").is_none()).cloned().collect();
        self.found.imports.push(Import {
            name,
            source: source.into(),
            member,
            file,
            loads,
            is_standard: source.starts_with("node:"),
            mode,
            statement,
            entry,
        });
    }
}
