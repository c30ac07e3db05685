//! What the text of one function tells: its parameters, its size and its examples.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::annotation::Annotation;
use super::effects::Effects;
use super::examples::{self, Example};
use super::grammar::{COPY_GRAMMAR, Node, parameter_name};
use super::literal::{Known, evaluate};
use crate::reason::{Cause, Reason};
use crate::syntax::copy::Normalized;
use crate::value::{Declared, Digest, Parameter, Passing, Size, Type, Value};

/// Calls that only change the form of a value.
const CONVERSIONS: [&str; 5] = ["float", "round", "bool", "list", "tuple"];

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Function {
    pub name: String,
    pub line: u32,
    /// The rows of its decorators and its signature.
    pub heading: Range<usize>,
    /// Why it cannot run, where the text alone says so.
    pub obstacle: Option<Reason>,
    /// Defined under an `if` or a `try`.
    pub conditional: bool,
    /// Each declared type is that of the default value, until the annotation is resolved.
    pub parameters: Vec<(Parameter, Annotation)>,
    pub returns: Annotation,
    pub examples: Vec<Example>,
    /// Of an instance method.
    pub effects: Option<Effects>,
    pub size: Size,
    pub body: Digest,
    pub text: Normalized,
    pub declared: Vec<Declared>,
    /// The last name of each.
    pub decorators: Vec<String>,
    pub is_constructor: bool,
}

impl Function {
    /// `definition` includes the decorators. `owner` names the classes around it.
    pub fn read(definition: &Node, owner: &str, first_row: usize) -> Function {
        let (node, decorators) = (definition.undecorated(), definition.decorators());
        let own_name = node.field_text("name");
        let is_static = owner.is_empty() || decorators.contains(&"staticmethod");
        let is_test = own_name.starts_with("test_") && owner.is_empty() && asserts(node);
        let mut function = Function::unreadable(format!("{owner}{own_name}"), node.row + first_row);
        let colon = node.children.iter().rfind(|child| child.kind == ":").unwrap_or(node);
        function.heading = first_row + definition.row..first_row + colon.row + 1;
        function.obstacle = is_test.then(|| Cause::Test.into());
        function.body = definition.digest_without_name(own_name);
        if !is_test {
            function.parameters = parameters(node);
            if !is_static && !function.parameters.is_empty() {
                function.parameters.remove(0);
            }
            function.declared = function.parameters.iter().map(|p| declared(node, &p.0)).collect();
            function.text = Normalized::of(definition, own_name, &COPY_GRAMMAR);
            function.decorators = decorators.iter().map(ToString::to_string).collect();
            function.returns = Annotation::of(node.field("return_type"));
            function.adopt(&examples::in_doctests(node));
            function.size = size(node);
            function.effects = (!is_static && !decorators.contains(&"classmethod"))
                .then(|| Effects::of(node, &decorators));
            function.is_constructor =
                !owner.is_empty() && ["__init__", "__post_init__", "__new__"].contains(&own_name);
            if !owner.is_empty() && own_name.starts_with("test") && asserts(node) {
                function.obstacle = Some(Cause::Test.into());
            }
        }
        function
    }

    /// A function whose definition does not parse.
    pub fn unreadable(name: String, row: usize) -> Function {
        let (line, obstacle) = (row as u32 + 1, Some(Cause::DoesNotParse.into()));
        Function { name, line, heading: row..row + 1, obstacle, ..Function::default() }
    }

    /// Takes those of the examples that call it.
    pub fn adopt(&mut self, examples: &[Example]) {
        self.examples = examples.iter().filter(|call| self.is_callee_of(call)).cloned().collect();
    }

    pub fn is_callee_of(&self, example: &Example) -> bool {
        example.callee == self.name
    }
}

/// A name alone makes no test.
fn asserts(function: &Node) -> bool {
    function.text.contains("assert") || function.text.contains("pytest.")
}

fn parameters(function: &Node) -> Vec<(Parameter, Annotation)> {
    let (mut parameters, mut passing) = (Vec::new(), Passing::Position);
    for node in function.parts_of("parameters") {
        let is_spread = node.text.starts_with('*');
        if !node.text.starts_with("**") && !node.kind.ends_with("separator") {
            let name = parameter_name(node);
            let default = node.field("value");
            let value = default.and_then(|default| evaluate(default, &Known::new()));
            let parameter = Parameter {
                name: name.into(),
                declared: value
                    .as_ref()
                    .map_or(Type::Any, |value| Type::Any.refined(&Type::of(value))),
                default: value,
                exact: None,
                passing: if is_spread { Passing::Spread } else { passing },
                optional: default.is_some() || is_spread,
                modes: function.field("body").and_then(|body| modes(body, name)),
            };
            parameters.push((parameter, Annotation::of(node.field("type"))));
        }
        if is_spread {
            passing = Passing::Keyword;
        }
    }
    parameters
}

fn declared(function: &Node, parameter: &Parameter) -> Declared {
    let mut all = function.parts_of("parameters");
    let node = all.find(|node| parameter_name(node) == parameter.name);
    let written = |role| node.map_or("", |node| node.field_text(role));
    // A default says as much, and the other side may have None in its place.
    let annotation = match (written("type"), written("value")) {
        ("", "[]" | "list()") => "list",
        ("", "{}" | "dict()") => "dict",
        ("", "set()") => "set",
        (annotation, _) => annotation,
    };
    Declared {
        name: parameter.name.clone(),
        optional: parameter.optional,
        annotation: annotation.split_whitespace().collect(),
    }
}

/// The literals that a parameter is tested against, if the body does nothing else with it.
fn modes(body: &Node, name: &str) -> Option<Vec<Value>> {
    let (mut modes, mut other_use) = (Vec::new(), false);
    body.walk(&mut |node| {
        if let ("comparison_operator", [left, operator, right]) = (node.kind, &node.children[..])
            && left.text == name
            && let Some(value) = evaluate(right, &Known::new())
        {
            match operator.kind {
                "==" | "!=" | "is" | "is not" => modes.push(value),
                "in" | "not in" => modes.extend(value.children().into_iter().cloned()),
                _ => return true,
            }
            return false;
        }
        other_use |= node.kind == "identifier" && node.text == name;
        node.kind != "raise_statement"
    });
    (!other_use).then_some(modes)
}

fn size(function: &Node) -> Size {
    let mut size = function.size(|node| !node.is_docstring());
    function.field("body").into_iter().for_each(|body| count(body, false, &mut size));
    size
}

/// A chain of products, quotients and powers is one operation: `m * v**2 / 2`.
fn count(node: &Node, in_product: bool, size: &mut Size) {
    let node = node.without_parentheses();
    if is_guard(node) || node.kind == "type" {
        return;
    }
    let is_product =
        node.kind == "binary_operator" && matches!(node.field_text("operator"), "*" | "/" | "**");
    match node.kind {
        "binary_operator" => size.operations += u32::from(!(is_product && in_product)),
        "call" if CONVERSIONS.contains(&node.field_text("function")) => {}
        "unary_operator" if node.field_text("operator") == "-" => {}
        "call"
        | "subscript"
        | "comparison_operator"
        | "boolean_operator"
        | "not_operator"
        | "unary_operator"
        | "conditional_expression"
        | "augmented_assignment"
        | "interpolation"
        | "if_statement"
        | "elif_clause"
        | "for_statement"
        | "while_statement"
        | "for_in_clause"
        | "if_clause"
        | "case_clause"
        | "lambda"
        | "delete_statement" => {
            size.operations += 1;
            size.formula = false;
        }
        _ => {}
    }
    node.parts().for_each(|part| count(part, is_product, size));
}

/// A check that does nothing but reject input.
fn is_guard(node: &Node) -> bool {
    let raises = |branch: &Node| {
        let last = branch.field("consequence").and_then(|block| block.parts().last());
        last.is_some_and(|statement| statement.kind == "raise_statement")
    };
    let mut alternatives = node.parts().filter(|part| part.role == "alternative");
    node.kind == "assert_statement"
        || (node.kind == "if_statement" && raises(node) && alternatives.all(raises))
}
