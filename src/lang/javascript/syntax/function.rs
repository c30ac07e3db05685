//! What the text of one function tells: its parameters, its size, and the fields that it touches.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::grammar::{COPY_GRAMMAR, Node, bare, digest, parameters};
use super::holder::Holder;
use super::literal::{Known, evaluate};
use super::piece::Piece;
use super::typing::{Written, type_variables};
use super::usage::{inferred, modes};
use crate::reason::{Cause, Reason};
use crate::syntax::copy::Normalized;
use crate::syntax::text::{heading, is_ignore_comment};
use crate::value::{Declared, Digest, Parameter, Passing, Size, Type};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Function {
    /// As in its id.
    pub name: String,
    /// The top-level name that holds it, then the members that lead to it. Empty if none do.
    pub path: Vec<String>,
    pub line: u32,
    pub obstacle: Option<Reason>,
    pub parameters: Vec<(Parameter, Written)>,
    pub returns: Written,
    pub size: Size,
    pub body: Digest,
    pub text: Normalized,
    /// Of an instance method.
    pub effects: Option<Effects>,
    /// Whether code outside can call it by its path, as generated values need.
    pub is_callable: bool,
    pub form: Form,
    /// The top-level name of the class or object whose methods `this` has.
    pub owner: Option<String>,
    pub scope: usize,
    /// An expression that holds it alone.
    pub code: Piece,
    /// Its decorators, or the middleware before it, the outermost first.
    pub wrappers: Option<Piece>,
    /// For stand-ins, each parameter and what the author says of its type.
    pub declared: Vec<Declared>,
    pub hints: Vec<Written>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Form {
    Plain,
    /// A member of an object literal.
    Property,
    Method,
    Static,
    Constructor,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Effects {
    /// The fields and methods that follow `this.`.
    pub named: BTreeSet<String>,
    pub changed: BTreeSet<String>,
    /// The type of what each field is first set to, and whether that is a parameter.
    pub assigned: BTreeMap<String, (Option<Written>, bool)>,
}

/// Where a definition stands in its file.
#[derive(Clone, Copy)]
pub struct Place<'s> {
    pub source: &'s str,
    pub start: usize,
    /// 0 at the top level, or the number of the wrapper around it.
    pub scope: usize,
}

impl Function {
    /// `member` is the function, or the member of a class or an object that holds it.
    pub fn read(node: &Node, member: &Node, holder: Holder, form: Form, place: Place) -> Function {
        let (heading, body) =
            (heading(place.source, place.start), node.field("body").unwrap_or(node));
        let Holder { name, path, owner } = holder;
        let name = if name.is_empty() { "anonymous".into() } else { name };
        let variables = type_variables(node);
        let (mut listed, mut hints) = (Vec::new(), Vec::new());
        let parameter = |(declared, at): (&Node, usize)| {
            let pattern = declared.field("pattern").unwrap_or(declared);
            let is_spread = pattern.kind == "rest_pattern";
            let name = Some(pattern.text.trim_start_matches('.'))
                .filter(|name| !name.starts_with(['[', '{']))
                .map_or(format!("argument{at}"), String::from);
            let default = declared.field("value").and_then(|value| evaluate(value, &Known::new()));
            let by_use = if pattern.kind == "array_pattern" {
                Written::named("Array", Vec::new())
            } else {
                inferred(body, &name)
            };
            // Probing would choose arrays for `any`, since they have keys too.
            let stated =
                declared.field("type").map(|ty| Written::of(ty, &variables)).filter(|ty| {
                    !(*ty == Written::named("any", Vec::new()) && by_use.mentions("Record"))
                });
            // Comments are often vague, or name a type that the file does not declare.
            let commented = Written::in_comment(heading, &name).filter(|ty| {
                *ty != Written::Missing
                    && !ty.mentions("any")
                    && !(by_use.mentions("Array")
                        && matches!(ty, Written::Name(_, inner) if inner.is_empty()))
            });
            let said = stated.or(commented);
            let by_default = || declared.field("value").map(Written::of_value).unwrap_or_default();
            hints.push(said.clone().unwrap_or_else(by_default));
            let written = said.unwrap_or(by_use);
            let optional = declared.field("value").is_some()
                || declared.kind == "optional_parameter"
                || is_spread;
            let annotation = declared.field_text("type").trim_start_matches([':', ' ']).into();
            listed.push(Declared { name: name.clone(), optional, annotation });
            (
                Parameter {
                    optional,
                    default,
                    modes: modes(body, &name),
                    ..Parameter::new(
                        &name,
                        Type::Any,
                        if is_spread { Passing::Spread } else { Passing::Position },
                    )
                },
                written,
            )
        };
        let parameters: Vec<_> = parameters(node).into_iter().zip(1..).map(parameter).collect();
        let is_hidden = |key: &String| key.starts_with(['#', '[']) || member.child("set").is_some();
        let is_callable = place.scope == 0
            && form != Form::Constructor
            && path.last().is_some_and(|key| !is_hidden(key));
        let (before, after) = match form {
            Form::Plain => ("__target = (", "\n)"),
            Form::Property => ("__target = {", "\n}"),
            _ => ("__target = class extends __parent {", "\n}"),
        };
        let mut size = node.size(|_| true);
        count(body, false, &mut size);
        let returns = node.field("return_type").map(|ty| Written::of(ty, &variables));
        Function {
            obstacle: if node.broken {
                Some(Cause::DoesNotParse.into())
            } else {
                is_ignore_comment(heading).then(|| Cause::Ignored.into())
            },
            line: node.field("name").unwrap_or(node).row as u32 + 1,
            effects: matches!(form, Form::Method | Form::Constructor)
                .then(|| effects(node, &parameters)),
            parameters,
            returns: returns.unwrap_or_default(),
            body: digest(node, name.rsplit('.').next().unwrap_or_default()),
            text: Normalized::of(node, name.rsplit('.').next().unwrap_or_default(), &COPY_GRAMMAR),
            size,
            name,
            path: if place.scope == 0 && member.child("set").is_none() { path } else { Vec::new() },
            is_callable,
            form,
            owner,
            scope: place.scope,
            code: Piece::of(member, before, after),
            wrappers: None,
            declared: listed,
            hints,
        }
    }
}

fn effects(method: &Node, parameters: &[(Parameter, Written)]) -> Effects {
    let mut effects = Effects::default();
    let field = |node: &Node| {
        (node.kind == "member_expression" && node.field_text("object") == "this")
            .then(|| node.field_text("property").to_string())
    };
    // The field at the root of `this.a[0].b()`.
    let root = |node: &Node| std::iter::successors(Some(node), |node| node.first()).find_map(field);
    let given = |name: &str| {
        parameters.iter().find(|given| given.0.name == name).map(|given| given.1.clone())
    };
    for shorthand in self::parameters(method)
        .into_iter()
        .filter(|given| given.child("accessibility_modifier").or(given.child("readonly")).is_some())
    {
        effects.assigned.insert(
            shorthand.field_text("pattern").into(),
            (given(shorthand.field_text("pattern")), true),
        );
    }
    method.walk(&mut |node| {
        effects.named.extend(field(node));
        match node.kind {
            "assignment_expression" | "augmented_assignment_expression" | "update_expression" => {
                effects.changed.extend(node.first().and_then(root))
            }
            "expression_statement" => effects.changed.extend(
                node.first()
                    .and_then(|call| call.field("function")?.field("object"))
                    .and_then(root),
            ),
            _ => {}
        }
        if let (Some(name), Some(value)) = (
            node.field("left").and_then(field).filter(|_| node.kind == "assignment_expression"),
            node.field("right"),
        ) {
            effects.assigned.entry(name).or_insert((
                given(value.text).or_else(|| initial_type(value)),
                given(value.text).is_some(),
            ));
        }
        true
    });
    effects
}

/// The type of a field that starts as this value, if a caller could choose another.
pub fn initial_type(value: &Node) -> Option<Written> {
    let name = match (value.kind, value.text) {
        ("number" | "string", _) => value.kind,
        ("true" | "false", _) => "boolean",
        ("array", "[]") => "Array",
        _ => return None,
    };
    Some(Written::named(name, Vec::new()))
}

/// A chain of products, quotients and powers is one operation.
fn count(node: &Node, in_product: bool, size: &mut Size) {
    let node = bare(node);
    let throws = |branch: &Node| {
        branch.kind == "throw_statement"
            || (branch.kind == "statement_block"
                && branch.parts().last().is_some_and(|last| last.kind == "throw_statement"))
    };
    if node.field("consequence").is_some_and(throws) && node.field("alternative").is_none() {
        return;
    }
    let operator = node.field_text("operator");
    let is_product = node.kind == "binary_expression" && matches!(operator, "*" | "/" | "**");
    match node.kind {
        "binary_expression" if is_product || matches!(operator, "+" | "-" | "%") => {
            size.operations += u32::from(!(is_product && in_product))
        }
        "unary_expression" if operator == "-" => {}
        "binary_expression"
        | "unary_expression"
        | "augmented_assignment_expression"
        | "update_expression"
        | "call_expression"
        | "new_expression"
        | "subscript_expression"
        | "ternary_expression"
        | "template_substitution"
        | "spread_element"
        | "arrow_function"
        | "if_statement"
        | "for_statement"
        | "for_in_statement"
        | "while_statement"
        | "do_statement"
        | "switch_case" => {
            size.operations += 1;
            size.formula = false;
        }
        _ => {}
    }
    node.parts().for_each(|part| count(part, is_product, size));
}
