//! Which variable each name in a file's functions stands for, in Python, JavaScript and Java.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::tree::Node;

const FUNCTIONS: [&str; 11] = [
    "function_definition",
    "lambda",
    "function_declaration",
    "generator_function_declaration",
    "function_expression",
    "generator_function",
    "arrow_function",
    "method_definition",
    "method_declaration",
    "constructor_declaration",
    "lambda_expression",
];
const CLASSES: [&str; 7] = [
    "class_definition",
    "class_declaration",
    "abstract_class_declaration",
    "class",
    "interface_declaration",
    "enum_declaration",
    "record_declaration",
];
/// Scopes where variables are declared, besides functions.
const BLOCKS: [&str; 15] = [
    "statement_block",
    "block",
    "constructor_body",
    "for_statement",
    "for_in_statement",
    "enhanced_for_statement",
    "catch_clause",
    "switch_body",
    "switch_block",
    "try_with_resources_statement",
    "function_type",
    "method_signature",
    "call_signature",
    "index_signature",
    "type_alias_declaration",
];
const NAMES: [&str; 4] = [
    "identifier",
    "type_identifier",
    "shorthand_property_identifier",
    "shorthand_property_identifier_pattern",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Reads,
    /// It gets no value yet.
    Announces,
    Declares,
    Writes,
    /// It reads and writes, as `n += 1` does.
    Updates,
}

pub struct Variable<'a> {
    pub name: &'a str,
    pub scope: &'a Node<'a>,
    /// The nodes around the first name that binds it, the innermost first.
    pub origin: Vec<&'a Node<'a>>,
    pub is_parameter: bool,
    pub is_type: bool,
    /// In the order of the text.
    pub uses: Vec<Use<'a>>,
}

#[derive(Clone, Copy)]
pub struct Use<'a> {
    pub leaf: &'a Node<'a>,
    pub access: Access,
    /// Where the innermost function around it starts.
    pub function: usize,
}

#[derive(Default)]
pub struct Scopes<'a> {
    pub variables: Vec<Variable<'a>>,
    /// By the start of each name: its variable, if a function binds it.
    names: BTreeMap<usize, (&'a Node<'a>, Option<usize>)>,
}

pub fn is_function(node: &Node) -> bool {
    node.named && FUNCTIONS.contains(&node.kind)
}

pub fn is_class(node: &Node) -> bool {
    node.named && CLASSES.contains(&node.kind)
}

impl Use<'_> {
    pub fn reads(&self) -> bool {
        matches!(self.access, Access::Reads | Access::Updates)
    }

    pub fn declares(&self) -> bool {
        matches!(self.access, Access::Declares | Access::Announces)
    }

    pub fn writes(&self) -> bool {
        !matches!(self.access, Access::Reads | Access::Announces)
    }
}

impl<'a> Scopes<'a> {
    /// `declares` says that the language has declarations, which hold to the end of their block.
    pub fn of(file: &'a Node<'a>, declares: bool) -> Scopes<'a> {
        let (scopes, bound, accesses) = Default::default();
        let mut reader = Reader { declares, scopes, bound, accesses };
        file.walk_with_ancestors(&mut Vec::new(), &mut |node, around| reader.bind(node, around));
        file.walk_with_ancestors(&mut Vec::new(), &mut |node, around| reader.resolve(node, around));
        reader.scopes
    }

    /// Whether a leaf is looked up as a variable is, unlike a member or a keyword.
    pub fn is_name(&self, leaf: &Node) -> bool {
        leaf.children.is_empty() && self.names.contains_key(&leaf.start)
    }

    pub fn variable(&self, leaf: &Node) -> Option<usize> {
        self.names.get(&leaf.start).filter(|_| leaf.children.is_empty())?.1
    }

    pub fn variables_in(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        self.names.range(range).filter_map(|own| own.1.1)
    }

    /// The names that no function binds.
    pub fn free_in(&self, range: Range<usize>) -> impl Iterator<Item = &'a Node<'a>> {
        self.names.range(range).filter(|own| own.1.1.is_none()).map(|own| own.1.0)
    }
}

struct Reader<'a> {
    declares: bool,
    scopes: Scopes<'a>,
    /// By a scope and a name. `None` if `global` or `nonlocal` hands it on.
    bound: HashMap<(*const Node<'a>, &'a str), Option<usize>>,
    accesses: HashMap<usize, Access>,
}

/// How far a binding reaches.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Parameter,
    Function,
    Block,
    /// The name of a definition belongs to what is around that.
    Outside,
    /// It only assigns.
    Nowhere,
}

impl<'a> Reader<'a> {
    fn is_scope(&self, node: &Node) -> bool {
        let is_comprehension = node.child("for_in_clause").is_some();
        is_function(node)
            || is_class(node)
            || is_comprehension
            || (self.declares && BLOCKS.contains(&node.kind))
    }

    fn binding(&self, node: &Node, around: &[&Node]) -> Option<(Reach, Access)> {
        use Access::{Announces, Declares, Updates, Writes};
        let (parent, outer) = (around.last()?, around.iter().nth_back(1));
        let is_var = |own: &Node| own.child("var").is_some();
        Some(match (parent.kind, node.role) {
            ("parameters" | "lambda_parameters" | "inferred_parameters", _)
            | ("required_parameter" | "optional_parameter", "pattern")
            | ("formal_parameter", "name")
            | ("arrow_function", "parameter") => (Reach::Parameter, Declares),
            ("lambda_expression", "parameters") if node.children.is_empty() => {
                (Reach::Parameter, Declares)
            }
            ("variable_declarator", "name") => match outer? {
                own if own.kind == "spread_parameter" => (Reach::Parameter, Declares),
                own if own.kind.starts_with("field") || own.kind.starts_with("constant") => None?,
                own => (
                    if is_var(own) { Reach::Function } else { Reach::Block },
                    if parent.field("value").is_some() { Declares } else { Announces },
                ),
            },
            ("for_in_statement", "left") if parent.field("kind").is_none() => {
                (Reach::Nowhere, Writes)
            }
            ("for_in_statement", "left") if is_var(parent) => (Reach::Function, Declares),
            ("for_in_statement" | "for_in_clause", "left")
            | ("catch_clause", "parameter")
            | (
                "catch_formal_parameter"
                | "enhanced_for_statement"
                | "resource"
                | "instanceof_expression"
                | "index_signature"
                | "function_expression",
                "name",
            ) => (Reach::Block, Declares),
            ("type_pattern" | "record_pattern_component", _) if node.kind == "identifier" => {
                (Reach::Block, Declares)
            }
            ("type_parameter", _) if self.declares && parent.first()?.start == node.start => {
                (Reach::Block, Declares)
            }
            ("assignment", "left") if parent.field("right").is_none() => {
                (Reach::Function, Announces)
            }
            ("assignment" | "for_statement", "left")
            | ("named_expression", "name")
            | ("aliased_import", "alias")
            | ("import_statement" | "import_from_statement", "name")
            | ("as_pattern_target" | "splat_pattern", _) => (Reach::Function, Writes),
            ("case_pattern" | "keyword_pattern", _)
                if node.kind == "dotted_name" && node.children.len() == 1 =>
            {
                (Reach::Function, Writes)
            }
            ("augmented_assignment", "left") | ("delete_statement", _) => {
                (Reach::Function, Updates)
            }
            ("assignment_expression", "left") if parent.child("=").is_some() => {
                (Reach::Nowhere, Writes)
            }
            ("assignment_expression" | "augmented_assignment_expression", "left")
            | ("update_expression", _) => (Reach::Nowhere, Updates),
            ("method_declaration" | "constructor_declaration" | "method_definition", _) => None?,
            (kind, "name")
                if is_function(parent) || is_class(parent) || kind == "type_alias_declaration" =>
            {
                (Reach::Outside, if self.declares { Declares } else { Writes })
            }
            _ => None?,
        })
    }

    fn bind(&mut self, node: &'a Node<'a>, around: &[&'a Node<'a>]) {
        if matches!(node.kind, "global_statement" | "nonlocal_statement") {
            let function = around.iter().rfind(|own| is_function(own));
            for (function, name) in
                function.into_iter().flat_map(|f| node.parts().map(move |n| (f, n)))
            {
                self.bound.insert((*function, name.text), None);
            }
        }
        let Some((reach, access)) = self.binding(node, around).filter(|_| node.named) else {
            return;
        };
        let mut outward = around.iter().rev().skip(usize::from(reach == Reach::Outside));
        let scope = outward.find(|own| match reach {
            Reach::Function => is_function(own) || is_class(own),
            _ => self.is_scope(own),
        });
        each_target(node, &mut around.to_vec(), &mut |leaf, origin| {
            self.accesses.insert(leaf.start, access);
            let is_member = |scope: &Node| {
                is_class(scope) && origin.iter().all(|own| own.kind != "type_parameter")
            };
            let Some(scope) = scope.filter(|own| reach != Reach::Nowhere && !is_member(own)) else {
                return;
            };
            let variables = &mut self.scopes.variables;
            self.bound.entry((*scope, leaf.text)).or_insert_with(|| {
                variables.push(Variable {
                    name: leaf.text,
                    scope,
                    origin: origin.iter().rev().copied().collect(),
                    is_parameter: reach == Reach::Parameter,
                    is_type: leaf.kind == "type_identifier",
                    uses: Vec::new(),
                });
                Some(variables.len() - 1)
            });
        });
    }

    fn resolve(&mut self, leaf: &'a Node<'a>, around: &[&'a Node<'a>]) {
        let access = self.accesses.get(&leaf.start).copied();
        let Some(parent) = around.last().filter(|_| NAMES.contains(&leaf.kind)) else { return };
        if access.is_none() && !is_looked_up(parent, leaf) {
            return;
        }
        let is_method = parent.kind == "method_invocation" && leaf.role == "name";
        // There a variable does not hide a field before it is declared.
        let is_java = self.declares && around.iter().any(|own| own.kind == "block");
        let mut variable = None;
        for (at, scope) in around.iter().enumerate().rev().filter(|_| !is_method) {
            let Some(found) = self.bound.get(&(*scope, leaf.text)) else { continue };
            let is_later = |own: usize| self.scopes.variables[own].origin[0].start > leaf.start;
            let names_scope = at + 1 == around.len()
                && leaf.role == "name"
                && (is_class(scope)
                    || scope.kind.ends_with("_definition")
                    || scope.kind.ends_with("_declaration"));
            if names_scope
                || (access.is_none() && !self.declares && is_evaluated_outside(&around[at..], leaf))
            {
                continue;
            } else if found.is_none()
                && scope.field("body").and_then(|own| own.child("global_statement")).is_some()
            {
                break;
            } else if found.is_some_and(|own| !(is_java && is_later(own))) {
                variable = *found;
                break;
            }
        }
        self.scopes.names.insert(leaf.start, (leaf, variable));
        let is_own_name =
            |own: &Node| own.field("name").is_some_and(|name| name.start == leaf.start);
        let function = around.iter().rfind(|own| is_function(own) && !is_own_name(own));
        let (access, function) =
            (access.unwrap_or(Access::Reads), function.map_or(0, |own| own.start));
        if let Some(variable) = variable {
            self.scopes.variables[variable].uses.push(Use { leaf, access, function });
        }
    }
}

/// The names that a pattern binds, each with the nodes around it.
fn each_target<'a>(
    pattern: &'a Node<'a>,
    around: &mut Vec<&'a Node<'a>>,
    visit: &mut impl FnMut(&'a Node<'a>, &[&'a Node<'a>]),
) {
    const HOLDERS: [&str; 6] = [
        "tuple",
        "list",
        "expression_list",
        "dotted_name",
        "parenthesized_expression",
        "list_splat",
    ];
    if NAMES.contains(&pattern.kind) {
        return visit(pattern, around);
    }
    let holds = pattern.kind.contains("pattern")
        || pattern.kind.ends_with("parameter")
        || HOLDERS.contains(&pattern.kind);
    let is_read = |part: &&Node| {
        matches!(part.role, "type" | "right" | "key")
            || (part.role == "value" && pattern.kind != "pair_pattern")
    };
    let count = if pattern.kind == "dotted_name" { 1 } else { usize::MAX };
    around.push(pattern);
    for part in pattern.parts().filter(|part| holds && !is_read(part)).take(count) {
        each_target(part, around, visit);
    }
    around.pop();
}

fn is_looked_up(parent: &Node, leaf: &Node) -> bool {
    let is_first = parent.first().is_some_and(|own| own.start == leaf.start);
    match (parent.kind, leaf.role) {
        ("attribute", "attribute")
        | ("keyword_argument" | "nested_type_identifier" | "variable_declarator", "name")
        | ("method_declaration" | "constructor_declaration" | "enum_constant", "name")
        | ("field_access", "field")
        | ("element_value_pair", "key")
        | ("export_specifier", "alias") => false,
        ("keyword_pattern" | "labeled_statement" | "break_statement" | "continue_statement", _) => {
            false
        }
        ("method_invocation", "name") => parent.field("object").is_none(),
        ("dotted_name", _) => is_first && !matches!(parent.role, "module_name" | "name"),
        ("method_reference" | "scoped_identifier" | "scoped_type_identifier", _) => is_first,
        (kind, "name") if kind.starts_with("jsx_") => leaf.text.starts_with(char::is_uppercase),
        _ => true,
    }
}

/// In Python that holds for defaults, annotations, and what a comprehension first runs over.
fn is_evaluated_outside(from_scope: &[&Node], leaf: &Node) -> bool {
    let scope = from_scope[0];
    let inside = |part: Option<&Node>| part.is_some_and(|own| own.range().contains(&leaf.start));
    match scope.child("for_in_clause") {
        Some(first) => inside(first.field("right")),
        None => !inside(scope.field("body")),
    }
}
