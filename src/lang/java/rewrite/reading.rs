//! The imports, classes and members of a Java file.

use crate::lang::Files;
use crate::lang::adapter::rewriter::{Declarations, Defined, DefinedKind, Import, ImportMode};
use crate::lang::java::syntax::grammar::{dotted, has_modifier};
use crate::syntax::scopes::is_class;
use crate::syntax::tree::Node;

/// With a last dot, unless it is empty.
pub fn package(file: &Node) -> String {
    let declared = file.child("package_declaration").and_then(|own| own.parts().find_map(dotted));
    declared.map_or(String::new(), |own| own + ".")
}

pub fn read<'a>(files: &dyn Files, file: &'a Node<'a>) -> Declarations<'a> {
    let mut found = Declarations { bundle: Some(String::new()), ..Declarations::default() };
    for statement in file.parts().filter(|own| own.kind == "import_declaration") {
        let Some(entry) = statement.first() else { continue };
        let (source, name) = match statement.child("asterisk") {
            Some(_) => (entry.text, "*"),
            None => (entry.field_text("scope"), entry.field_text("name")),
        };
        let file = files.declaring(entry.text).pop().filter(|_| name != "*");
        let source =
            format!("{}{source}", if statement.child("static").is_some() { "static " } else { "" });
        let (member, loads, mode) = (Some(name), Vec::new(), ImportMode::Plain);
        found.imports.push(Import {
            name,
            source,
            member,
            file,
            loads,
            is_standard: false,
            mode,
            statement,
            entry,
        });
    }
    members(file, None, &mut found.defined);
    found
}

fn members<'a>(list: &'a Node<'a>, owner: Option<usize>, all: &mut Vec<Defined<'a>>) {
    for node in list.parts() {
        let member = |name: &'a str, kind, own: &'a Node<'a>| Defined {
            is_static: has_modifier(node, "static")
                || matches!(node.kind, "enum_constant" | "constant_declaration"),
            is_private: has_modifier(node, "private"),
            ..Defined::new(name, kind, node, own, owner)
        };
        let name = node.field_text("name");
        match node.kind {
            _ if is_class(node) => {
                let listed = node
                    .child("super_interfaces")
                    .and_then(Node::first)
                    .into_iter()
                    .flat_map(Node::parts);
                let bases =
                    node.child("superclass").and_then(Node::first).into_iter().chain(listed);
                let bases = bases.filter_map(|own| {
                    if own.kind == "generic_type" { own.first() } else { Some(own) }
                });
                all.push(Defined {
                    bases: bases.collect(),
                    ..member(name, DefinedKind::Class, node)
                });
                let class = Some(all.len() - 1);
                let components = node.parts_of("parameters");
                all.extend(components.map(|own| {
                    Defined::new(own.field_text("name"), DefinedKind::Variable, own, own, class)
                }));
                node.field("body").into_iter().for_each(|body| members(body, class, all));
            }
            "enum_body_declarations" => members(node, owner, all),
            "method_declaration" => all.push(member(name, DefinedKind::Function, node)),
            "enum_constant" => {
                all.push(member(name, DefinedKind::Constant, node));
                // Its body is a subclass, with a name that no code can spell.
                if let Some((body, base)) =
                    node.field("body").zip(owner.and_then(|own| all[own].node.field("name")))
                {
                    let start = node.field("name").map_or(0, |own| own.start - node.start);
                    all.push(Defined {
                        bases: vec![base],
                        ..member(&node.text[start..=start + name.len()], DefinedKind::Class, node)
                    });
                    members(body, Some(all.len() - 1), all);
                }
            }
            "field_declaration" | "constant_declaration" => {
                let is_constant = node.kind == "constant_declaration"
                    || (has_modifier(node, "final") && has_modifier(node, "static"));
                let kind = if is_constant { DefinedKind::Constant } else { DefinedKind::Variable };
                let declarators = node.parts().filter(|own| own.role == "declarator");
                all.extend(declarators.map(|own| member(own.field_text("name"), kind, node)));
            }
            _ => {}
        }
    }
}
