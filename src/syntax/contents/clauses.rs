//! Cuts a function or a top-level statement into clauses.

use std::collections::HashSet;

use super::sites::{Finder, condition, fault, other_values, root, tests};
use super::terms::{Scope, branch, callee, is_call, is_logging, is_sentence, is_throw};
use crate::syntax::tree::{Node, hash};
use crate::value::{Clause, Fault, Role, Slip, Term, name_hash};

const BLOCKS: [&str; 7] = [
    "block",
    "statement_block",
    "constructor_body",
    "switch_body",
    "switch_block",
    "match_block",
    "class_body",
];
/// The further parts of a statement, each with a block of its own.
const ARMS: [&str; 11] = [
    "else_clause",
    "except_clause",
    "except_group_clause",
    "catch_clause",
    "finally_clause",
    "case_clause",
    "switch_case",
    "switch_default",
    "switch_block_statement_group",
    "switch_rule",
    "match_arm",
];
pub const DECORATORS: [&str; 4] =
    ["decorator", "annotation", "marker_annotation", "attribute_item"];
/// These speak only to compilers, linters and readers.
const INERT: [&str; 22] = [
    "Override",
    "SuppressWarnings",
    "Deprecated",
    "SafeVarargs",
    "FunctionalInterface",
    "Nullable",
    "Nonnull",
    "NullMarked",
    "override",
    "final",
    "overload",
    "no_type_check",
    "inline",
    "cold",
    "allow",
    "warn",
    "deny",
    "expect",
    "doc",
    "must_use",
    "deprecated",
    "track_caller",
];
/// These are a part of how a method is declared.
const MODIFIERS: [&str; 4] = ["staticmethod", "classmethod", "property", "abstractmethod"];

/// Says whether a child of a node belongs to another item.
pub type Nested<'n> = &'n dyn Fn(&Node, &Node) -> bool;

pub struct Cutter<'c, 'g, 'a> {
    pub scope: Scope<'g, 'a>,
    pub is_nested: Nested<'c>,
    pub clauses: Vec<Clause>,
}

fn decorator_name<'a>(decorator: &Node<'a>) -> &'a str {
    let written = decorator.text.trim_start_matches(['@', '#', '[']);
    let name = written.split(['(', ']', '=']).next().unwrap_or_default();
    name.trim().rsplit('.').next().unwrap_or_default()
}

fn starts_clause(parent: &Node, child: &Node) -> bool {
    let is_in_heading = matches!(child.role, "init" | "initializer" | "condition");
    let is_arm_value = parent.kind == "match_arm" && child.role == "value";
    BLOCKS.contains(&child.kind)
        || ARMS.contains(&child.kind)
        || is_arm_value
        || (parent.has_statement(child) && !is_in_heading)
}

/// The variables that are set to a sentence, and are only raised or logged.
pub fn messages<'a>(function: &Node<'a>) -> HashSet<&'a str> {
    let (mut set, mut used) = (HashSet::new(), HashSet::new());
    function.walk(&mut |node| match assignment(node) {
        Some((target, value)) if target.kind == "identifier" && is_sentence(value) => {
            set.insert(target.text);
            false
        }
        _ => {
            used.extend((node.kind == "identifier").then_some(node.text));
            !is_throw(node) && !is_logging(node)
        }
    });
    &set - &used
}

/// The target and the value of a plain assignment, or of a declaration with one value.
pub fn assignment<'n, 'a>(statement: &'n Node<'a>) -> Option<(&'n Node<'a>, &'n Node<'a>)> {
    let inner = statement.parts().find(|part| {
        matches!(part.kind, "assignment" | "assignment_expression" | "variable_declarator")
    });
    let is_simple =
        statement.kind == "expression_statement" || statement.kind.ends_with("declaration");
    let inner = inner.filter(|_| is_simple).unwrap_or(statement);
    let is_plain = inner.kind != "assignment_expression" || inner.child("=").is_some();
    let declares = inner.kind.starts_with("assignment")
        || [
            "variable_declarator",
            "let_declaration",
            "public_field_definition",
            "const_item",
            "static_item",
        ]
        .contains(&inner.kind);
    let target = ["left", "name", "pattern"].iter().find_map(|role| inner.field(role))?;
    Some((target, inner.field("right").or(inner.field("value"))?)).filter(|_| is_plain && declares)
}

/// The names in a target or a pattern. Of `a.b[0]` that is the variable `a`.
pub fn bound_names(target: &Node) -> Vec<u32> {
    let is_place = target.kind.contains("subscript") || target.field("object").is_some();
    match target.first() {
        Some(first) if is_place => bound_names(first),
        Some(_) => target.parts().flat_map(bound_names).collect(),
        None => vec![name_hash(target.text)],
    }
}

impl<'a> Cutter<'_, '_, 'a> {
    /// The decorators, the heading and the parameters of a function or a class.
    pub fn heading(&mut self, definition: &Node<'a>, decorators: &[&Node<'a>]) {
        let inner =
            definition.child("modifiers").into_iter().chain([definition]).flat_map(Node::parts);
        let inner = inner.filter(|part| DECORATORS.contains(&part.kind));
        decorators.iter().copied().chain(inner).for_each(|decorator| self.decorator(decorator));
        let is_apart = |parent: &Node, child: &Node| {
            let is_own = std::ptr::eq(parent, definition);
            DECORATORS.contains(&child.kind)
                || (is_own && matches!(child.role, "name" | "body" | "parameters" | "parameter"))
        };
        let parts = definition.children.iter().filter(|child| !is_apart(definition, child));
        let parts = parts.filter_map(|part| self.scope.term(definition, part, false, &is_apart));
        self.push(Role::Heading, definition, None, branch("heading", definition, parts.collect()));
        for parameter in definition.parts_of("parameters").chain(definition.field("parameter")) {
            self.declaration(Role::Parameter, parameter);
        }
    }

    pub fn decorator(&mut self, decorator: &Node<'a>) {
        match decorator_name(decorator) {
            name if INERT.contains(&name) => {}
            name if MODIFIERS.contains(&name) => self.declaration(Role::Heading, decorator),
            _ => self.declaration(Role::Decorator, decorator),
        }
    }

    fn declaration(&mut self, role: Role, node: &Node<'a>) {
        let is_apart = |_: &Node, child: &Node| {
            DECORATORS.contains(&child.kind) && INERT.contains(&decorator_name(child))
        };
        let Some(tree) = self.scope.term(node, node, false, &is_apart) else { return };
        let default = node.field("value").filter(|_| role == Role::Parameter);
        let faults = default.map(other_values).unwrap_or_default();
        let mut finder = Finder {
            scope: &self.scope,
            is_apart: &is_apart,
            tree: &tree,
            whole: None,
            sites: Vec::new(),
            accesses: Vec::new(),
        };
        default.into_iter().for_each(|default| finder.search(default));
        let sites = finder.sites;
        let at = self.push(role, node, None, tree);
        (self.clauses[at].faults, self.clauses[at].sites) = (faults, sites);
    }

    fn push(&mut self, role: Role, node: &Node, parent: Option<(usize, u32)>, tree: Term) -> usize {
        let (faults, failures, sites, value, binds, accesses) = Default::default();
        let line = node.row as u32 + 1;
        self.clauses.push(Clause {
            role,
            line,
            parent,
            tree,
            faults,
            failures,
            sites,
            value,
            binds,
            reaches_outside: false,
            accesses,
        });
        self.clauses.len() - 1
    }

    /// A block, a statement, or the expression that is a function's whole body.
    pub fn body(&mut self, node: &Node<'a>, parent: Option<(usize, u32)>) {
        if !BLOCKS.contains(&node.kind) {
            return self.statement(node, parent);
        }
        for part in node.parts().filter(|part| !(self.is_nested)(node, part)) {
            self.body(part, parent);
        }
    }

    fn is_inert(&self, node: &Node) -> bool {
        let sets_message =
            assignment(node).is_some_and(|(target, _)| self.scope.messages.contains(target.text));
        let is_type = matches!(
            node.kind,
            "empty_statement"
                | "type_alias_declaration"
                | "interface_declaration"
                | "attribute_item"
        );
        let mut blocks = node.parts().filter(|part| starts_clause(node, part));
        let only_logs = |block: &Node| {
            let inside = || block.parts().filter(|_| BLOCKS.contains(&block.kind));
            is_logging(block) || (inside().next().is_some() && inside().all(is_logging))
        };
        let mut calls = false;
        condition(node).into_iter().for_each(|test| {
            test.walk(&mut |part| {
                calls |= is_call(part) && !part.text.to_lowercase().contains("enabled");
                true
            })
        });
        let guards_logging = node.kind == "if_statement" && !calls && blocks.all(only_logs);
        node.is_docstring() || is_logging(node) || sets_message || is_type || guards_logging
    }

    fn statement(&mut self, node: &Node<'a>, parent: Option<(usize, u32)>) {
        if self.is_inert(node) {
            return;
        }
        let is_nested = self.is_nested;
        let is_apart =
            |outer: &Node, child: &Node| starts_clause(outer, child) || is_nested(outer, child);
        let inner = node.first().filter(|_| node.kind == "expression_statement").unwrap_or(node);
        let tree = self.scope.term(node, node, false, &is_apart);
        let tree = tree.unwrap_or_else(|| branch(node.kind, node, Vec::new()));
        let awaited = inner.first().filter(|_| inner.kind.starts_with("await")).unwrap_or(inner);
        let whole = Some(awaited).filter(|_| node.kind == "expression_statement");
        let mut finder = Finder {
            scope: &self.scope,
            is_apart: &is_apart,
            tree: &tree,
            whole,
            sites: Vec::new(),
            accesses: Vec::new(),
        };
        finder.search(node);
        let (sites, accesses) = (finder.sites, finder.accesses);
        let at = self.push(role(inner), node, parent, tree);
        (self.clauses[at].sites, self.clauses[at].accesses) = (sites, accesses);
        let mut blocks = Vec::new();
        collect_blocks(node, is_nested, &mut blocks);
        for block in &blocks {
            self.body(block, Some((at, hash(block.role == "alternative"))));
        }
        let (mut faults, mut failures) = self.faults(node, inner, blocks.is_empty());
        // After `case 1 ->`, Java's grammar has a statement also where a value is meant.
        let is_rule =
            |(at, _): (usize, u32)| self.clauses[at].tree.label == name_hash("switch_rule");
        if node.kind == "expression_statement" && parent.is_some_and(is_rule) {
            faults.extend(other_values(inner));
            failures.extend(other_values(inner));
        }
        // A heading has run if its first statement has.
        let first = self.clauses.get(at + 1).map(|first| first.failures.clone());
        let empty = blocks.first().filter(|block| block.text.starts_with('{')).map(|block| {
            vec![Fault { slip: Slip::Fails, range: block.start + 1..block.start + 1 }]
        });
        let logged = || blocks.first()?.first().map(|first| vec![fault(Slip::Fails, first)]);
        failures.extend(first.or(empty).or_else(logged).into_iter().flatten());
        let target = self.target(node, inner);
        let clause = &mut self.clauses[at];
        clause.reaches_outside = target.is_some_and(|(holder, name)| {
            !self.scope.is_local(holder, name) && !matches!(name.text, "this" | "self")
        });
        clause.binds = match assignment(node) {
            Some((target, _)) => bound_names(target),
            None if node.kind.starts_with("import") || node.kind == "use_declaration" => {
                bound_names(node)
            }
            None => target.iter().map(|(_, name)| name_hash(name.text)).collect(),
        };
        let value = faults
            .iter()
            .find(|fault| fault.slip == Slip::OtherValue)
            .filter(|_| blocks.is_empty());
        clause.value = value.map(|fault| fault.range.clone());
        (clause.faults, clause.failures) = (faults, failures);
    }

    /// The variable that a statement writes to, or calls a method of.
    fn target<'n>(
        &self,
        node: &'n Node<'a>,
        inner: &'n Node<'a>,
    ) -> Option<(&'n Node<'a>, &'n Node<'a>)> {
        let inner = inner.first().filter(|_| inner.kind.starts_with("await")).unwrap_or(inner);
        let written = match callee(inner) {
            (object, name) if is_call(inner) => object.or(name),
            _ if inner.kind.contains("assignment") || inner.kind == "update_expression" => {
                inner.first()
            }
            _ => None,
        };
        Some(root(inner, written.filter(|_| node.kind == "expression_statement")?))
    }

    /// The faults of a whole statement, then those that only fail.
    fn faults(
        &self,
        node: &Node<'a>,
        inner: &Node<'a>,
        is_simple: bool,
    ) -> (Vec<Fault>, Vec<Fault>) {
        let fails = Vec::from_iter(
            (is_simple && !ARMS.contains(&node.kind)).then(|| fault(Slip::Fails, node)),
        );
        if let Some(test) = condition(inner) {
            let both = |slip: fn(bool) -> Slip, test: &Node| {
                [false, true].map(|way| fault(slip(way), test))
            };
            let faults = tests(test).into_iter().flat_map(|test| both(Slip::Always, test));
            let first =
                tests(test).into_iter().take(1).flat_map(|test| both(Slip::FailsWhen, test));
            return (faults.collect(), first.chain(fails).collect());
        }
        let is_statement = node.kind.ends_with("statement") || node.kind.ends_with("declaration");
        let faults = match (assignment(node), inner.kind) {
            // It only gives a type.
            (None, "assignment") => return Default::default(),
            (Some((_, value)), _) => other_values(value),
            (_, "return_statement" | "yield_statement") => {
                inner.first().map(other_values).unwrap_or_default()
            }
            _ if node.kind == "expression_statement"
                && (is_simple || is_call(inner) || inner.kind.starts_with("await")) =>
            {
                vec![fault(Slip::Skipped, node)]
            }
            (_, "delete_statement") => vec![fault(Slip::Skipped, node)],
            _ if is_simple && !is_statement && !ARMS.contains(&node.kind) => other_values(node),
            _ => Vec::new(),
        };
        let subject =
            ["right", "value", "subject", "condition"].iter().find_map(|role| inner.field(role));
        let subject =
            subject.filter(|_| !is_simple && !ARMS.contains(&node.kind) && faults.is_empty());
        let subject = subject
            .map(Node::without_parentheses)
            .filter(|own| own.text != "True" && own.text != "true");
        let is_fallible = node.kind == "expression_statement"
            || node.kind.ends_with("declaration")
            || node.kind == "return_statement";
        let fails = if is_fallible { vec![fault(Slip::Fails, node)] } else { fails };
        (subject.map_or(faults, other_values), fails)
    }
}

fn role(statement: &Node) -> Role {
    let is_default =
        ["default", "case _:", "_ =>"].iter().any(|own| statement.text.starts_with(own));
    match statement.kind.split('_').next().unwrap_or_default() {
        "return" | "break" | "continue" => Role::Jump,
        "try" | "with" | "synchronized" if statement.kind.ends_with("statement") => Role::Guard,
        "raise" | "throw" => Role::Rejection,
        "except" | "catch" => Role::Handler,
        "finally" => Role::Finally,
        _ if ARMS.contains(&statement.kind) && is_default => Role::Default,
        _ => Role::Plain,
    }
}

/// The blocks and statements right inside a clause, also those of its lambdas.
fn collect_blocks<'n, 'a>(node: &'n Node<'a>, is_nested: Nested, found: &mut Vec<&'n Node<'a>>) {
    for child in node.parts().filter(|child| !is_nested(node, child)) {
        match starts_clause(node, child) {
            true => found.push(child),
            false => collect_blocks(child, is_nested, found),
        }
    }
}
