//! Cuts a file into items: its functions, and all that stands around them.

use std::collections::{BTreeSet, HashSet};

use itertools::Itertools;

use super::clauses::{Cutter, DECORATORS, Nested, assignment, bound_names, messages};
use super::terms::{Scope, is_call, plain_text};
use crate::syntax::copy::{Grammar, locals};
use crate::syntax::tree::Node;
use crate::value::{Clause, Contents, Digest, Item, ItemKind, name_hash};

const FUNCTIONS: [&str; 11] = [
    "function_definition",
    "function_declaration",
    "generator_function_declaration",
    "function_expression",
    "generator_function",
    "arrow_function",
    "method_definition",
    "method_declaration",
    "constructor_declaration",
    "compact_constructor_declaration",
    "function_item",
];
const CLASSES: [&str; 12] = [
    "class_definition",
    "class_declaration",
    "abstract_class_declaration",
    "class",
    "interface_declaration",
    "enum_declaration",
    "record_declaration",
    "annotation_type_declaration",
    "internal_module",
    "impl_item",
    "trait_item",
    "mod_item",
];
const IMPORTS: [&str; 4] =
    ["import_statement", "import_from_statement", "import_declaration", "use_declaration"];
/// Nothing of these is left when the code runs.
const ERASED: [&str; 11] = [
    "type_alias_declaration",
    "ambient_declaration",
    "function_signature",
    "method_signature",
    "abstract_method_signature",
    "package_declaration",
    "future_import_statement",
    "inner_attribute_item",
    "hash_bang_line",
    "empty_statement",
    "pass_statement",
];
const NAME_LENGTH: usize = 60;

pub fn contents(source: &str, file: &Node, grammar: &Grammar) -> Contents {
    let mut reader = Reader { grammar, items: Vec::new() };
    reader.members(file, None);
    Contents { source: source.into(), items: reader.items }
}

struct Reader<'g> {
    grammar: &'g Grammar,
    items: Vec<Item>,
}

fn is_function(node: &Node) -> bool {
    FUNCTIONS.contains(&node.kind) && node.field("body").is_some()
}

fn is_class(node: &Node) -> bool {
    let is_erased = |body: &Node| {
        node.kind == "interface_declaration"
            && body.parts().all(|part| part.kind.ends_with("signature"))
    };
    node.named
        && CLASSES.contains(&node.kind)
        && node.field("body").is_some_and(|body| !is_erased(body))
}

fn is_for_tests(attribute: &Node) -> bool {
    ["#[cfg(test)", "#[test]"].iter().any(|start| attribute.text.starts_with(start))
}

/// The bodies of the functions that a call runs on the spot. Each is a module inside the module.
fn wrapped<'n, 'a>(call: &'n Node<'a>) -> Vec<&'n Node<'a>> {
    let Some(callee) = call.field("function").map(Node::without_parentheses) else {
        return Vec::new();
    };
    let is_indirect = matches!(callee.field_text("property"), "call" | "apply");
    let called =
        callee.field("object").filter(|_| is_indirect).map_or(callee, Node::without_parentheses);
    let parts = call.parts_of("arguments").map(Node::without_parentheses).chain([called]);
    parts.filter(|part| is_function(called) && is_function(part)).collect()
}

/// Names, and the files that its texts may name.
fn mentions(node: &Node, is_nested: Nested) -> BTreeSet<u32> {
    let mut found = BTreeSet::new();
    let mut open = vec![node];
    while let Some(node) = open.pop() {
        let file = plain_text(node).and_then(|text| text.rsplit('/').next());
        let name = node.kind.contains("identifier") && node.children.is_empty();
        found.extend(file.or(name.then_some(node.text)).map(name_hash));
        open.extend(node.parts().filter(|child| !is_nested(node, child)));
    }
    found
}

impl Reader<'_> {
    fn members(&mut self, container: &Node, outer: Option<usize>) {
        let mut decorators = Vec::new();
        for node in container.parts() {
            match node.kind {
                kind if DECORATORS.contains(&kind) => decorators.push(node),
                "enum_body_declarations" => self.members(node, outer),
                _ => self.member(node, std::mem::take(&mut decorators), outer),
            }
        }
    }

    fn member<'n, 'a>(
        &mut self,
        node: &'n Node<'a>,
        mut decorators: Vec<&'n Node<'a>>,
        outer: Option<usize>,
    ) {
        let is_typing =
            node.kind == "if_statement" && node.field_text("condition").ends_with("TYPE_CHECKING");
        let is_erased = ERASED.contains(&node.kind)
            || (node.kind == "interface_declaration" && !is_class(node));
        let namespace = node.child("internal_module");
        if is_erased
            || is_typing
            || node.is_docstring()
            || decorators.iter().any(|one| is_for_tests(one))
        {
        } else if let Some(inner) =
            node.field("definition").or(node.field("declaration")).or(namespace)
        {
            decorators.extend(node.parts().filter(|part| part.kind == "decorator"));
            self.member(inner, decorators, outer);
        } else if let Some(entries) = imported(node) {
            entries.into_iter().for_each(|(entry, source)| self.import(node, entry, source));
        } else if is_function(node) {
            self.function(node, node.field_text("name"), &decorators, outer);
        } else if is_class(node) {
            self.class(node, &decorators, outer);
        } else {
            self.statement(node, &decorators, outer);
        }
    }

    fn cutter<'c, 'g, 'a>(
        grammar: &'g Grammar,
        name: &'a str,
        is_nested: Nested<'c>,
    ) -> Cutter<'c, 'g, 'a> {
        let (locals, messages) = (HashSet::new(), HashSet::new());
        let scope = Scope { grammar, locals, name, messages, reads_annotations: false };
        Cutter { scope, is_nested, clauses: Vec::new() }
    }

    fn push(
        &mut self,
        kind: ItemKind,
        name: &str,
        node: &Node,
        outer: Option<usize>,
        clauses: Vec<Clause>,
    ) -> usize {
        let around = outer.map(|outer| format!("{}.", self.items[outer].name)).unwrap_or_default();
        let spelled = clauses.iter().map(|clause| (clause.tree.exact, clause.parent)).collect_vec();
        self.items.push(Item {
            kind,
            name: around + name,
            line: node.field("name").unwrap_or(node).row as u32 + 1,
            last_line: (node.row + node.text.lines().count()) as u32,
            outer,
            binds: [name_hash(name)].into(),
            mentions: BTreeSet::new(),
            digest: Digest::of(&spelled),
            clauses,
        });
        self.items.len() - 1
    }

    fn import(&mut self, statement: &Node, entry: Option<&Node>, source: &str) {
        let words = |text: &str| text.split_whitespace().join(" ");
        let name = entry.map_or_else(|| words(source), |entry| words(entry.text));
        let at = self.push(ItemKind::Import, &name, entry.unwrap_or(statement), None, Vec::new());
        let item = &mut self.items[at];
        item.binds = entry.map(|entry| mentions(entry, &|_, _| false)).unwrap_or_default();
        item.mentions = item.binds.clone();
        item.mentions.extend(source.rsplit('/').next().map(name_hash));
        item.digest = Digest::of(&(name, source));
    }

    fn function<'a>(
        &mut self,
        node: &Node<'a>,
        name: &'a str,
        decorators: &[&Node<'a>],
        outer: Option<usize>,
    ) {
        let mut cutter = Self::cutter(self.grammar, name, &|_, _| false);
        (cutter.scope.locals, cutter.scope.messages) = (locals(node, self.grammar), messages(node));
        // A call such as `@router.get("/")` hands the function to a framework.
        cutter.scope.reads_annotations = decorators.iter().any(|one| {
            one.first()
                .is_some_and(|call| is_call(call) && call.field_text("function").contains('.'))
        });
        cutter.heading(node, decorators);
        node.field("body").into_iter().for_each(|body| cutter.body(body, None));
        let at = self.push(ItemKind::Function, name, node, outer, cutter.clauses);
        let all =
            decorators.iter().copied().chain([node]).flat_map(|part| mentions(part, &|_, _| false));
        self.items[at].mentions = all.collect();
        // Code reaches a constructor by the name of its class, and a callback by that of its statement.
        let is_implicit =
            ["", "constructor", "__init__", "__post_init__", "__new__"].contains(&name);
        let inherited = outer.filter(|_| is_implicit).map(|outer| self.items[outer].binds.clone());
        self.items[at].binds.extend(inherited.into_iter().flatten());
    }

    fn class<'a>(&mut self, node: &Node<'a>, decorators: &[&Node<'a>], outer: Option<usize>) {
        let name = node.field("name").or(node.field("type")).map_or("", |name| name.text);
        let mut cutter = Self::cutter(self.grammar, name, &|_, _| false);
        cutter.heading(node, decorators);
        let at = self.push(ItemKind::Class, name, node, outer, cutter.clauses);
        let parts =
            decorators.iter().copied().chain(node.parts().filter(|part| part.role != "body"));
        self.items[at].mentions = parts.flat_map(|part| mentions(part, &|_, _| false)).collect();
        node.field("body").into_iter().for_each(|body| self.members(body, Some(at)));
    }

    fn statement<'n, 'a>(
        &mut self,
        node: &'n Node<'a>,
        decorators: &[&'n Node<'a>],
        outer: Option<usize>,
    ) {
        let held = assignment(node).filter(|own| is_function(own.1) && declared(node).len() <= 1);
        if let Some((target, function)) = held {
            let inner = node.parts().filter(|part| part.kind == "decorator");
            let decorators = decorators.iter().copied().chain(inner).collect_vec();
            return self.function(
                function,
                target.text.rsplit('.').next().unwrap_or_default(),
                &decorators,
                outer,
            );
        }
        let is_nested = |_: &Node, child: &Node| {
            let code = child
                .field("value")
                .filter(|_| child.kind == "pair")
                .unwrap_or(child.undecorated());
            is_function(code) || is_class(code) || child.kind == "class_body"
        };
        let declared = declared(node);
        let mut cutter =
            Self::cutter(self.grammar, declared.first().map_or("", |name| name.text), &is_nested);
        // The type of a field is what a data class or a validator goes by.
        cutter.scope.reads_annotations = outer.is_some();
        decorators.iter().for_each(|decorator| cutter.decorator(decorator));
        cutter.body(node, None);
        let binds = cutter.clauses.iter().flat_map(|clause| clause.binds.iter().copied());
        let binds = binds.chain(declared.iter().flat_map(|name| bound_names(name))).collect();
        let first_line = node.text.lines().next().unwrap_or_default();
        let (kind, name) = match declared.first() {
            Some(name) => (ItemKind::Definition, name.text),
            // Up to its first argument, which is what a route goes by.
            None => (
                ItemKind::Statement,
                first_line.split([',', '{']).next().unwrap_or_default().trim(),
            ),
        };
        if cutter.clauses.is_empty() {
            return;
        }
        let name: String = name.split_whitespace().join(" ").chars().take(NAME_LENGTH).collect();
        let at = self.push(kind, &name, node, outer, cutter.clauses);
        (self.items[at].binds, self.items[at].mentions) = (binds, mentions(node, &is_nested));
        self.nested(node, at, &is_nested);
    }

    /// The functions and classes inside a statement.
    fn nested<'a>(&mut self, node: &Node<'a>, outer: usize, is_nested: Nested) {
        let modules = wrapped(node);
        for body in modules.iter().filter_map(|function| function.field("body")) {
            self.members(body, Some(outer));
        }
        for child in node.parts().filter(|_| modules.is_empty()) {
            let key = ["key", "name", "left"].iter().find_map(|role| node.field(role));
            let key = key.filter(|_| matches!(child.role, "value" | "right")).map(|key| key.text);
            match child.field("name") {
                None if is_function(child) => {
                    let name = key.and_then(|key| key.rsplit('.').next()).unwrap_or_default();
                    self.function(child, name.trim_matches(['"', '\'']), &[], Some(outer))
                }
                _ if child.kind == "class_body" => self.members(child, Some(outer)),
                _ if is_nested(node, child) && child.kind != "pair" => {
                    self.member(child, Vec::new(), Some(outer))
                }
                _ => self.nested(child, outer, is_nested),
            }
        }
    }
}

/// The names or patterns that a statement declares.
fn declared<'n, 'a>(statement: &'n Node<'a>) -> Vec<&'n Node<'a>> {
    let inner = statement.parts().filter_map(|part| match part.kind {
        "variable_declarator" => part.field("name"),
        "assignment" => {
            part.field("left").filter(|left| !matches!(left.kind, "attribute" | "subscript"))
        }
        "assignment_expression" => {
            part.field("left").filter(|left| left.text.contains("exports."))?.field("property")
        }
        _ => None,
    });
    let own =
        statement.field("name").or(Some(statement).filter(|own| own.kind.ends_with("identifier")));
    inner.chain(own).collect()
}

/// Each name that a statement imports or passes on, with where it comes from. A statement that names
/// none has one entry without a name.
fn imported<'n, 'a>(statement: &'n Node<'a>) -> Option<Vec<(Option<&'n Node<'a>>, &'a str)>> {
    let declarator =
        statement.child("variable_declarator").filter(|_| statement.parts().count() == 1);
    let required = declarator
        .and_then(|own| own.field("value"))
        .filter(|value| value.field_text("function") == "require");
    let is_export = statement.kind == "export_statement" && statement.field("value").is_none();
    if !IMPORTS.contains(&statement.kind) && !is_export && required.is_none() {
        return None;
    } else if statement.child("type").is_some() {
        return Some(Vec::new());
    }
    let module = ["module_name", "source"].iter().find_map(|role| statement.field(role));
    let module = module.or_else(|| required?.parts_of("arguments").next());
    let source = module.map_or("", |module| plain_text(module).unwrap_or(module.text));
    let mut entries = Vec::new();
    let start = declarator.and_then(|own| own.field("name")).unwrap_or(statement);
    add_entries(start, source, module, &mut entries);
    Some(if entries.is_empty() { vec![(None, source)] } else { entries })
}

fn add_entries<'n, 'a>(
    node: &'n Node<'a>,
    source: &'a str,
    module: Option<&Node>,
    entries: &mut Vec<(Option<&'n Node<'a>>, &'a str)>,
) {
    let is_list = IMPORTS.contains(&node.kind)
        || [
            "import_clause",
            "named_imports",
            "export_statement",
            "export_clause",
            "object_pattern",
            "use_list",
        ]
        .contains(&node.kind);
    match (node.field("path").or(node.field("scope")), node.field("list").or(node.field("name"))) {
        _ if module.is_some_and(|module| module.start == node.start)
            || node.child("type").is_some() => {}
        _ if is_list => node.parts().for_each(|part| add_entries(part, source, module, entries)),
        (Some(path), Some(rest)) if node.kind.starts_with("scoped") => {
            add_entries(rest, path.text, module, entries)
        }
        _ => entries.push((Some(node), source)),
    }
}
