//! Everything that scd needs of one file. It depends on the file's bytes and dialect alone.

use std::collections::{BTreeMap, HashMap, HashSet};

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::component::scripts;
use super::discovery::Found;
use super::function::{Form, Function, Place, initial_type};
use super::grammar::{COPY_GRAMMAR, Dialect, Node, bare, digest, is_class, is_function, unquoted};
use super::holder::Holder;
use super::instrument::instrumented;
use super::literal::{Example, Known, evaluate};
use super::names::{Names, declared};
use super::piece::Piece;
use super::typing::Written;
use crate::syntax::outline::outline;
use crate::syntax::text::{is_generated, utf8_source};
use crate::syntax::tree::DEPTH_LIMIT;
use crate::value::{Digest, Outline, Value};

pub const DEFAULT: &str = "default";
/// Nobody writes lines that are this long on average.
const MINIFIED_WIDTH: usize = 400;
/// A larger JSON file is made up, like a package that is not installed.
const DATA_SIZE_LIMIT: usize = 64 << 10;
const BANNER_LINES: usize = 6;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Summary {
    pub statements: Vec<Statement>,
    pub functions: Vec<Function>,
    /// By local name.
    pub imports: BTreeMap<String, Import>,
    pub exports: BTreeMap<String, Export>,
    /// The modules whose exports it passes on.
    pub stars: Vec<String>,
    /// The modules that it imports only for what they do while they load.
    pub loaded: Vec<String>,
    pub types: BTreeMap<String, Written>,
    /// The arrays and objects of literals that are declared `as const`, which types may be taken from.
    pub constants: BTreeMap<String, Value>,
    /// For each class, the fields that it declares, with their types if a caller could choose them.
    pub fields: BTreeMap<String, Vec<(String, Option<Written>)>>,
    /// Whether it is an ES module, and so strict.
    pub is_module: bool,
    pub test_calls: Vec<Example>,
    pub generated: bool,
    pub banner: String,
    pub problem: Option<String>,
    /// For each name, the statements that write it.
    writers: BTreeMap<String, Vec<usize>>,
    /// How many wrappers have been met.
    scopes: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Statement {
    /// The names that it declares.
    pub declared: Vec<String>,
    /// 0 at the top level, or the number of the wrapper around it.
    pub scope: usize,
    /// For generated values.
    pub code: String,
    pub digest: Digest,
    pub names: Names,
    /// For stand-ins.
    pub pieces: Vec<Piece>,
}

/// How a name that a wrapper declares is kept apart from the module's own.
pub fn in_scope(scope: usize, name: &str) -> String {
    if scope == 0 { name.into() } else { format!("{scope}:{name}") }
}

/// Without a member, the whole module.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Import {
    pub module: String,
    pub member: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Export {
    Local(String),
    From(Import),
}

/// The code of a file, and the dialect that it is in.
pub fn decode(bytes: &[u8], dialect: Dialect) -> Result<(String, Dialect), String> {
    Ok(match (utf8_source(bytes)?, dialect) {
        (whole, Dialect::Component) => {
            let (code, has_markup) = scripts(&whole);
            (code, if has_markup { Dialect::WithMarkup } else { Dialect::TypeScript })
        }
        plain => plain,
    })
}

pub fn outline_of(path: &str, bytes: &[u8]) -> Option<Outline> {
    let (source, dialect) = decode(bytes, Dialect::of(path)).ok()?;
    Some(outline(&source, &dialect.parse(&source)?, &COPY_GRAMMAR))
}

impl Summary {
    pub fn of(bytes: &[u8], dialect: Dialect) -> Result<Summary, String> {
        let (source, dialect) = decode(bytes, dialect)?;
        let is_minified =
            source.len() > 2_000 && source.len() > MINIFIED_WIDTH * source.lines().count();
        let is_unread = dialect == Dialect::NotSource || is_minified;
        let last_line = source.trim_end().lines().next_back().unwrap_or_default();
        let is_compiled = last_line.starts_with("//# sourceMappingURL=");
        let mut summary = Summary {
            generated: is_unread || is_compiled || is_generated(&source),
            banner: banner(&source),
            ..Summary::default()
        };
        if is_unread {
            return Ok(summary);
        }
        let source = if dialect == Dialect::Settings { format!("({source}\n)") } else { source };
        let file = dialect
            .parse(&source)
            .ok_or_else(|| format!("nests deeper than {DEPTH_LIMIT} levels"))?;
        summary.problem =
            file.broken.then(|| format!("does not parse at line {}", file.first_error() + 1));
        if dialect == Dialect::Settings {
            return Ok(summary);
        }
        file.parts().for_each(|node| {
            summary.add(node, Place { source: &source, start: node.start, scope: 0 })
        });
        summary.tell_namesakes_apart();
        if ["expect(", "assert"].iter().any(|word| source.contains(word)) {
            summary.test_calls = Example::all_in(&file);
        }
        Ok(summary)
    }

    /// A JSON file, as the module that importing it gives.
    pub fn of_data(bytes: &[u8]) -> Option<Summary> {
        let text = utf8_source(bytes).ok().filter(|text| text.len() <= DATA_SIZE_LIMIT)?;
        serde_json::from_str::<serde::de::IgnoredAny>(&text).ok()?;
        // Line breaks keep it from passing for a minified file.
        let module =
            format!("module.exports = {text};{}", "\n".repeat(text.len() / MINIFIED_WIDTH + 1));
        Summary::of(module.as_bytes(), Dialect::TypeScript).ok()
    }

    /// The numbers of the statements that declare, assign or may change a name.
    pub fn writers(&self, name: &str) -> &[usize] {
        self.writers.get(name).map_or(&[], Vec::as_slice)
    }

    /// A later definition of a path replaces an earlier one. Other namesakes are numbered.
    fn tell_namesakes_apart(&mut self) {
        let mut seen = HashSet::new();
        self.functions.reverse();
        self.functions.retain(|one| {
            !one.is_callable || seen.insert((one.path.clone(), one.form == Form::Static))
        });
        self.functions.reverse();
        let mut counts: HashMap<String, usize> = HashMap::new();
        for function in self.functions.iter_mut().sorted_by_key(|one| !one.is_callable) {
            let count = counts.entry(function.name.clone()).or_default();
            *count += 1;
            if *count > 1 {
                function.name += &format!("~{count}");
            }
        }
        self.functions.sort_by_key(|function| function.line);
    }

    fn add(&mut self, node: &Node, place: Place) {
        let name = node.field_text("name");
        match node.kind {
            "import_statement" => self.add_import(node),
            "export_statement" => self.add_export(node, place),
            "type_alias_declaration" | "interface_declaration" => {
                self.types.insert(name.into(), Written::declared(node));
            }
            "expression_statement" if let Some(module) = node.first().and_then(required) => {
                self.loaded.push(module.into())
            }
            "expression_statement" if let Some(namespace) = node.child("internal_module") => {
                self.add(namespace, place)
            }
            "lexical_declaration" | "variable_declaration" => {
                node.parts().for_each(|declarator| self.add_variable(node, declarator, place))
            }
            "function_signature" | "ambient_declaration" | "hash_bang_line" | "empty_statement" => {
            }
            "expression_statement"
                if let Some(assignment) =
                    node.first().filter(|first| first.kind == "assignment_expression")
                    && self.add_common_export(assignment, place) => {}
            _ => {
                let mut writes = Vec::new();
                declared(node, &mut writes);
                let declares = !writes.is_empty();
                self.add_functions(node, name, name, place);
                self.push(if declares { writes } else { changed(node) }, declares, "", node, place);
            }
        }
    }

    fn push(&mut self, writes: Vec<&str>, declares: bool, prefix: &str, code: &Node, place: Place) {
        let (digest, scope) = (digest(code, ""), place.scope);
        let writes = writes.into_iter().map(|name| in_scope(scope, name)).collect_vec();
        for name in writes.iter().unique() {
            self.writers.entry(name.clone()).or_default().push(self.statements.len());
        }
        self.statements.push(Statement {
            declared: if declares { writes } else { Vec::new() },
            scope,
            code: format!("{prefix}{}\n;", instrumented(code, digest)),
            digest,
            names: Names::of(code),
            pieces: Piece::all_of(code, prefix),
        });
    }

    fn add_functions(&mut self, value: &Node, local: &str, shown: &str, place: Place) {
        let mut found = Found::default();
        let holder =
            if local.is_empty() { Holder::default() } else { Holder::variable(local, shown) };
        found.search(value, &holder, place);
        self.functions.extend(found.functions);
        for body in found.scopes {
            self.scopes += 1;
            let (scope, is_module, exports) = (self.scopes, self.is_module, self.exports.clone());
            body.parts()
                .for_each(|node| self.add(node, Place { start: node.start, scope, ..place }));
            (self.is_module, self.exports) = (is_module, exports);
        }
        if is_class(value) || value.kind == "enum_declaration" {
            self.types.insert(local.into(), Written::declared(value));
        }
        let members =
            value.field("body").filter(|_| is_class(value)).into_iter().flat_map(Node::parts);
        let fields = members.filter(|member| {
            member.kind == "public_field_definition"
                && member.child("static").is_none()
                && !member.field("value").is_some_and(is_function)
        });
        let typed = |member: &Node| {
            let declared = member.field("type").map(|ty| Written::of(ty, &[]));
            (
                member.field_text("name").into(),
                declared.or_else(|| initial_type(member.field("value")?)),
            )
        };
        self.fields.entry(local.into()).or_default().extend(fields.map(typed));
        self.fields.retain(|_, fields| !fields.is_empty());
    }

    fn add_variable(&mut self, declaration: &Node, declarator: &Node, place: Place) {
        let Some(pattern) = declarator.field("name") else { return };
        let value = declarator.field("value").map(bare);
        let call = value.map(|value| {
            value.field("object").filter(|_| value.kind == "member_expression").unwrap_or(value)
        });
        if let Some(module) = call.and_then(required) {
            let import = |member: Option<&str>| Import {
                module: module.into(),
                member: member.map(String::from),
            };
            let whole = (pattern.kind == "identifier").then(|| {
                let property = value.and_then(|value| value.field("property"));
                (pattern.text.into(), import(property.map(|property| property.text)))
            });
            let parts = pattern.parts().map(|one| {
                (
                    one.field("value").unwrap_or(one).text.into(),
                    import(Some(one.field("key").unwrap_or(one).text)),
                )
            });
            return self.imports.extend(whole.into_iter().chain(parts));
        }
        let mut names = Vec::new();
        declared(declaration, &mut names);
        names.retain(|name| {
            let mut words = pattern.text.split(|c: char| !c.is_alphanumeric() && !"_$".contains(c));
            words.any(|word| word == *name)
        });
        let local = if pattern.kind == "identifier" { pattern.text } else { "" };
        let frozen = declarator.field("value").filter(|value| value.text.contains("as const"));
        let constant = frozen.and_then(|value| evaluate(value, &Known::new()));
        self.constants.extend(constant.map(|constant| (local.into(), constant)));
        value.into_iter().for_each(|value| self.add_functions(value, local, local, place));
        self.push(names, true, &format!("{} ", declaration.children[0].text), declarator, place);
    }

    fn add_import(&mut self, node: &Node) {
        self.is_module = true;
        let module = node.field("source").map_or("", unquoted);
        self.loaded.extend(node.child("import_clause").is_none().then(|| module.into()));
        let mut add = |local: &str, member: Option<&str>| {
            _ = self.imports.insert(
                local.into(),
                Import { module: module.into(), member: member.map(String::from) },
            )
        };
        for clause in node.child("import_clause").into_iter().flat_map(Node::parts) {
            match clause.kind {
                "identifier" => add(clause.text, Some(DEFAULT)),
                "namespace_import" => add(clause.first().map_or("", |first| first.text), None),
                _ => clause.parts().for_each(|one| {
                    add(
                        one.field("alias").or(one.field("name")).map_or("", |alias| alias.text),
                        Some(one.field_text("name")),
                    )
                }),
            }
        }
    }

    fn add_export(&mut self, node: &Node, place: Place) {
        self.is_module = true;
        let from = |member: Option<&str>| {
            node.field("source").map(|source| {
                Export::From(Import {
                    module: unquoted(source).into(),
                    member: member.map(String::from),
                })
            })
        };
        if let Some(declaration) = node.field("declaration") {
            let mut names = Vec::from_iter(declaration.field("name").map(|name| name.text));
            declared(declaration, &mut names);
            self.exports.extend(names.into_iter().map(|name| {
                (
                    if node.child(DEFAULT).is_some() { DEFAULT } else { name }.into(),
                    Export::Local(name.into()),
                )
            }));
            self.add(declaration, place);
        } else if let Some(value) = node.field("value") {
            self.export_value(DEFAULT, value, place);
        } else if let Some(clause) = node.child("export_clause") {
            for one in clause.parts() {
                let name = one.field_text("name");
                self.exports.insert(
                    one.field("alias").map_or(name, unquoted).into(),
                    from(Some(name)).unwrap_or(Export::Local(name.into())),
                );
            }
        } else if let Some(name) = node.child("namespace_export").and_then(Node::first) {
            self.exports.extend(from(None).map(|export| (name.text.into(), export)));
        } else {
            self.stars.extend(node.field("source").map(|source| unquoted(source).into()));
        }
    }

    /// Returns whether the assignment is one of CommonJS's ways to export.
    fn add_common_export(&mut self, assignment: &Node, place: Place) -> bool {
        let target = assignment.field_text("left");
        let (Some(rest), Some(value)) = (
            target.strip_prefix("module.").unwrap_or(target).strip_prefix("exports"),
            assignment.field("right"),
        ) else {
            return false;
        };
        match rest.strip_prefix('.') {
            Some(name) if !name.contains(['.', '[']) => self.export_value(name, value, place),
            None if rest.is_empty() => {
                let plain = |one: &Node| {
                    one.kind == "shorthand_property_identifier"
                        || one.field("value").is_some_and(|value| value.kind == "identifier")
                };
                if value.kind != "object" || !value.parts().all(plain) {
                    self.export_value(DEFAULT, value, place);
                }
                let named = value.parts().filter(|one| value.kind == "object" && plain(one));
                self.exports.extend(named.map(|one| {
                    (
                        one.field("key").map_or(one.text, unquoted).into(),
                        Export::Local(one.field("value").unwrap_or(one).text.into()),
                    )
                }));
            }
            _ => return false,
        }
        true
    }

    fn export_value(&mut self, name: &str, value: &Node, place: Place) {
        let export = match required(value) {
            Some(module) => Export::From(Import { module: module.into(), member: None }),
            None if value.kind == "identifier" => Export::Local(value.text.into()),
            None => {
                let local = format!("__export_{name}");
                let shown = value.field("name").map_or(
                    if value.kind == "object" && name == DEFAULT { "" } else { name },
                    |name_node| name_node.text,
                );
                self.add_functions(value, &local, shown, place);
                self.push(vec![&local], true, &format!("const {local} = "), value, place);
                Export::Local(local)
            }
        };
        self.exports.insert(name.into(), export);
    }
}

/// The start of the first comment, if it has a mark by which minifiers keep it.
fn banner(source: &str) -> String {
    let comment = source.trim_start().strip_prefix("/*").and_then(|rest| rest.split("*/").next());
    let kept = comment.filter(|text| text.starts_with('!') || text.contains("@license"));
    kept.unwrap_or_default().lines().take(BANNER_LINES).join("\n")
}

/// The module of a call to `require`.
fn required<'a>(call: &Node<'a>) -> Option<&'a str> {
    call.field("arguments")?
        .first()
        .filter(|argument| call.field_text("function") == "require" && argument.kind == "string")
        .map(unquoted)
}

/// The names that a statement assigns, calls a method of, or hands to a call, while its module loads.
fn changed<'a>(statement: &Node<'a>) -> Vec<&'a str> {
    let root = |node: &Node<'a>| {
        std::iter::successors(Some(node), |node| node.first())
            .last()
            .filter(|leaf| leaf.kind == "identifier")
            .map(|leaf| leaf.text)
    };
    let mut names = Vec::new();
    statement.walk(&mut |node| {
        let call = node
            .first()
            .filter(|call| node.kind == "expression_statement" && call.kind == "call_expression");
        let callee = call.and_then(|call| call.field("function"));
        match callee.filter(|callee| !callee.text.starts_with("console.")) {
            Some(callee) if callee.text.starts_with("Object.") || callee.kind == "identifier" => {
                let first = call.and_then(|call| call.field("arguments")?.first());
                names.extend(first.filter(|first| first.kind != "call_expression").and_then(root))
            }
            Some(method) => names.extend(root(method)),
            None if node.kind.ends_with("assignment_expression")
                || node.kind == "update_expression" =>
            {
                names.extend(root(node))
            }
            None => {}
        }
        true
    });
    names
}
