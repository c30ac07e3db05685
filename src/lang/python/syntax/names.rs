//! Which global names a piece of code binds, reads and changes, by Python's scope rules.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use serde::{Deserialize, Serialize};

use super::annotation::Annotation;
use super::grammar::{Node, parameter_name};
use super::literal::{Known, evaluate};
use crate::lang::paths::head;
use crate::value::Value;

const LITERAL_LIMIT: usize = 48;
const LITERAL_LENGTH: usize = 64;

/// Methods that change their receiver even where their result is used.
const CHANGING_METHODS: [&str; 5] = ["pop", "popleft", "popitem", "setdefault", "register"];
const REFLECTION: [&str; 5] = ["getattr", "hasattr", "vars", "dir", "eval"];
/// Functions that leave their arguments alone.
const OBSERVERS: [&str; 6] = ["print", "pprint", "len", "repr", "info", "debug"];

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Names {
    /// Dotted global names, and whether each is read while the module loads.
    pub reads: BTreeMap<String, bool>,
    /// The dotted names in the annotations of its functions.
    pub annotations: BTreeSet<String>,
    pub attributes: BTreeSet<String>,
    /// It may reach a method without naming it.
    pub reflects: bool,
    pub imports: Vec<Import>,
    pub changes: BTreeSet<Change>,
    pub literals: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Change {
    pub name: String,
    /// It happens while the module loads, not when a function is called.
    pub at_load: bool,
    /// An assignment, not a call that may or may not change something.
    pub certain: bool,
}

/// One name that an import statement binds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Import {
    /// With the leading dots of a relative import.
    pub module: String,
    /// The name after `from … import`, which may be `*`.
    pub member: Option<String>,
    pub alias: Option<String>,
}

impl Import {
    pub fn all_in(statement: &Node) -> Vec<Import> {
        let compact = |node: &Node| node.text.replace([' ', '\t', '\\', '\n'], "");
        let from = statement.field("module_name").map(compact);
        let names = statement.parts().filter(|n| n.role == "name" || n.kind == "wildcard_import");
        names
            .map(|node| {
                let name = compact(node.field("name").unwrap_or(node));
                let alias = node.field("alias").map(compact);
                match &from {
                    Some(module) => Import { module: module.clone(), member: Some(name), alias },
                    None => Import { module: name, member: None, alias },
                }
            })
            .collect()
    }

    pub fn bound(&self) -> &str {
        self.alias.as_deref().or(self.member.as_deref()).unwrap_or(head(&self.module))
    }

    pub fn is_star(&self) -> bool {
        self.bound() == "*"
    }

    pub fn statement(&self) -> String {
        let alias = self.alias.as_ref().map(|alias| format!(" as {alias}")).unwrap_or_default();
        match &self.member {
            Some(member) => format!("from {} import {member}{alias}", self.module),
            None => format!("import {}{alias}", self.module),
        }
    }
}

pub fn is_import(node: &Node) -> bool {
    matches!(node.kind, "import_statement" | "import_from_statement")
}

impl Names {
    pub fn of<'n, 'a: 'n>(nodes: impl IntoIterator<Item = &'n Node<'a>>, in_class: bool) -> Names {
        let mut reader = Reader { in_class, ..Reader::default() };
        nodes.into_iter().for_each(|node| reader.read(node));
        reader.names
    }
}

#[derive(Default)]
struct Reader<'a> {
    names: Names,
    scopes: Vec<HashSet<&'a str>>,
    function_depth: usize,
    in_class: bool,
    in_message: bool,
}

impl<'a> Reader<'a> {
    fn read(&mut self, node: &Node<'a>) {
        match node.kind {
            "identifier" | "attribute" | "dotted_name" => self.read_name(node),
            "function_definition" | "lambda" => self.read_function(node, false),
            "decorated_definition" => self.read_decorated(node),
            "class_definition" => {
                let outer = std::mem::replace(&mut self.in_class, true);
                node.parts().filter(|part| part.role != "name").for_each(|part| self.read(part));
                self.in_class = outer;
            }
            "list_comprehension"
            | "set_comprehension"
            | "dictionary_comprehension"
            | "generator_expression" => self.read_comprehension(node),
            "call" if let Some((name, arguments)) = named_attribute(node) => {
                self.names.attributes.insert(name);
                self.read(arguments);
            }
            "keyword_argument" => node.field("value").into_iter().for_each(|v| self.read(v)),
            // Only a class's annotations are ever looked at, as by `dataclass`.
            "type" if !self.in_class => self.note_annotation(Some(node)),
            "raise_statement" => {
                self.in_message = true;
                self.read_children(node);
                self.in_message = false;
            }
            _ if is_import(node) => self.names.imports.extend(Import::all_in(node)),
            _ if node.is_docstring() => {}
            _ => {
                if node.kind == "type" {
                    self.note_annotation(Some(node));
                }
                self.note_literal(node);
                self.note_changes(node);
                self.read_children(node);
            }
        }
    }

    fn note_annotation(&mut self, node: Option<&Node>) {
        let mut open = vec![Annotation::of(node)];
        while let Some(annotation) = open.pop() {
            match annotation {
                Annotation::Name(name, arguments) => {
                    self.names.annotations.insert(name);
                    open.extend(arguments);
                }
                Annotation::Union(options) => open.extend(options),
                _ => {}
            }
        }
    }

    fn read_children(&mut self, node: &Node<'a>) {
        node.parts().for_each(|part| self.read(part));
    }

    fn is_global(&self, name: &str) -> bool {
        !self.scopes.iter().any(|scope| scope.contains(name))
    }

    fn read_name(&mut self, node: &Node<'a>) {
        let path = if node.kind == "dotted_name" { Some(node.text.into()) } else { node.dotted() };
        let Some(path) = path else {
            self.names.attributes.insert(node.field_text("attribute").into());
            return node.field("object").into_iter().for_each(|object| self.read(object));
        };
        self.names.attributes.extend(path.split('.').skip(1).map(String::from));
        if self.in_class {
            // In a class's body a bare name may be one of its methods.
            self.names.attributes.insert(head(&path).into());
        }
        if self.is_global(head(&path)) {
            self.names.reflects |= REFLECTION.contains(&path.as_str());
            *self.names.reads.entry(path).or_default() |= self.function_depth == 0;
        }
    }

    fn read_decorated(&mut self, node: &Node<'a>) {
        for decorator in node.parts().filter(|part| part.kind == "decorator") {
            let expression = decorator.first().map(|d| d.field("function").unwrap_or(d));
            if let Some(owner) = expression.and_then(|method| method.field("object")) {
                self.change(owner, false);
            }
            self.read_children(decorator);
        }
        match node.undecorated() {
            function if function.kind == "function_definition" => {
                // `singledispatch` chooses by the annotation.
                self.read_function(function, node.decorators().contains(&"register"));
            }
            class => self.read(class),
        }
    }

    fn read_function(&mut self, function: &Node<'a>, with_annotations: bool) {
        let mut locals = HashSet::new();
        for parameter in function.parts_of("parameters") {
            parameter.field("value").into_iter().for_each(|default| self.read(default));
            let annotation = parameter.field("type").filter(|_| with_annotations);
            annotation.into_iter().for_each(|annotation| self.read_children(annotation));
            locals.insert(parameter_name(parameter));
            self.note_annotation(parameter.field("type"));
        }
        self.note_annotation(function.field("return_type"));
        let Some(body) = function.field("body") else { return };
        locals.extend(bindings(body));
        body.walk(&mut |node| {
            for name in node.parts().filter(|_| node.kind == "global_statement") {
                locals.remove(name.text);
                let change = Change { name: name.text.into(), at_load: false, certain: true };
                self.names.changes.insert(change);
            }
            true
        });
        let in_class = std::mem::replace(&mut self.in_class, false);
        self.scopes.push(locals);
        self.function_depth += 1;
        self.read(body);
        self.function_depth -= 1;
        self.scopes.pop();
        self.in_class = in_class;
    }

    fn read_comprehension(&mut self, node: &Node<'a>) {
        let loops: Vec<_> = node.parts().filter(|part| part.kind == "for_in_clause").collect();
        // The first iterable is evaluated outside the comprehension's scope.
        loops.iter().take(1).filter_map(|l| l.field("right")).for_each(|right| self.read(right));
        let mut locals = Vec::new();
        loops.iter().filter_map(|l| l.field("left")).for_each(|left| targets(left, &mut locals));
        self.scopes.push(locals.into_iter().collect());
        self.read_children(node);
        self.scopes.pop();
    }

    fn note_literal(&mut self, node: &Node) {
        let is_literal = matches!(node.kind, "integer" | "float" | "string" | "unary_operator")
            || (node.kind == "binary_operator" && node.text.len() <= 24);
        if is_literal
            && !self.in_message
            && self.names.literals.len() < LITERAL_LIMIT
            && let Some(value) = evaluate(node, &Known::new())
            && value.length().is_none_or(|length| length <= LITERAL_LENGTH)
            && !self.names.literals.contains(&value)
        {
            self.names.literals.push(value);
        }
    }

    fn note_changes(&mut self, node: &Node<'a>) {
        match node.kind {
            "assignment" | "augmented_assignment" | "delete_statement" => {
                node.first().into_iter().for_each(|target| self.change_target(target));
            }
            "expression_statement" => {
                let Some(call) = node.first().filter(|call| call.kind == "call") else { return };
                let callee = call.field_text("function").rsplit('.').next().unwrap_or_default();
                if !OBSERVERS.contains(&callee) {
                    let receiver = call.field("function").and_then(|f| f.field("object"));
                    let arguments = call.parts_of("arguments");
                    let arguments = arguments.map(|a| a.field("value").unwrap_or(a));
                    for object in arguments.filter(|a| a.kind != "call").chain(receiver) {
                        self.change(object, false);
                    }
                }
            }
            "call" => {
                let method = node.field("function");
                if method.is_some_and(|m| CHANGING_METHODS.contains(&m.field_text("attribute"))) {
                    self.change(node, false);
                }
            }
            _ => {}
        }
    }

    fn change_target(&mut self, target: &Node<'a>) {
        match target.kind {
            "subscript" | "attribute" => self.change(target, true),
            _ => target.parts().for_each(|part| self.change_target(part)),
        }
    }

    /// Notes a change to the name at the root of `a.b[0].c()`.
    fn change(&mut self, object: &Node<'a>, certain: bool) {
        match object.kind {
            "attribute" | "subscript" | "call" => {
                object.first().into_iter().for_each(|inner| self.change(inner, certain));
            }
            "identifier" if self.is_global(object.text) => {
                let at_load = self.function_depth == 0;
                self.names.changes.insert(Change { name: object.text.into(), at_load, certain });
            }
            _ => {}
        }
    }
}

/// `getattr(x, "name")` names its attribute as plainly as `x.name` does.
fn named_attribute<'n, 'a>(call: &'n Node<'a>) -> Option<(String, &'n Node<'a>)> {
    let arguments = call
        .field("arguments")
        .filter(|_| REFLECTION[..2].contains(&call.field_text("function")))?;
    if let Value::Text(name) = evaluate(arguments.parts().nth(1)?, &Known::new())? {
        Some((name, arguments))
    } else {
        None
    }
}

/// The names that the code binds in its own scope, apart from imports.
pub fn bindings<'a>(code: &Node<'a>) -> Vec<&'a str> {
    let mut names = Vec::new();
    code.walk(&mut |node| {
        match node.kind {
            "function_definition" | "class_definition" => {
                names.push(node.field_text("name"));
                return false;
            }
            "lambda" => return false,
            "assignment"
            | "augmented_assignment"
            | "for_statement"
            | "named_expression"
            | "as_pattern_target"
            | "type_alias_statement" => {
                targets(node.first().unwrap_or(node), &mut names);
            }
            "case_pattern" => {
                let capture = node.first().filter(|inner| inner.kind == "dotted_name");
                names.extend(capture.map(|name| name.text).filter(|name| !name.contains('.')));
            }
            _ => {}
        }
        true
    });
    names
}

fn targets<'a>(target: &Node<'a>, names: &mut Vec<&'a str>) {
    match target.kind {
        "subscript" | "attribute" => {}
        _ if target.children.is_empty() => names.push(target.text),
        _ => target.parts().for_each(|part| targets(part, names)),
    }
}
