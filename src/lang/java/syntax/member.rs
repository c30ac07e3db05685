//! What the text of one method, constructor, field or initialiser tells.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::grammar::{
    COPY_GRAMMAR, Node, Written, digest, has_modifier, is_annotation, type_variables,
};
use super::literal::{Known, evaluate};
use super::mentions::Mentions;
use crate::reason::{Cause, Reason};
use crate::syntax::copy::Normalized;
use crate::value::{Digest, Size};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    #[default]
    Method,
    Constructor,
    Field,
    Initialiser,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Member {
    pub role: Role,
    pub name: String,
    pub line: u32,
    pub is_static: bool,
    pub is_private: bool,
    pub is_final: bool,
    /// Code that never names it may call it: it is public, or marked as overriding.
    pub is_exposed: bool,
    /// A method has a body; a field has an initial value that is more than an empty object.
    pub is_defined: bool,
    /// A field's initial value, if any, is a literal.
    pub is_constant: bool,
    /// Why it cannot run, where the text alone says so.
    pub obstacle: Option<Reason>,
    pub variables: Vec<(String, Option<Written>)>,
    pub parameters: Vec<(String, Written)>,
    pub is_variadic: bool,
    /// The last name of each.
    pub annotations: Vec<String>,
    /// A field's type, or a method's result.
    pub declared: Written,
    pub digest: Digest,
    pub body: Digest,
    pub text: Normalized,
    pub size: Size,
    pub mentions: Mentions,
}

impl Member {
    /// A field declaration gives one member for each of its names.
    pub fn all_in(node: &Node, in_interface: bool) -> Vec<Member> {
        let common = |role, name: &str| Member {
            role,
            name: name.into(),
            line: node.field("name").unwrap_or(node).row as u32 + 1,
            is_static: has_modifier(node, "static") || node.kind == "static_initializer",
            is_private: has_modifier(node, "private"),
            is_final: has_modifier(node, "final"),
            is_exposed: in_interface
                || ["public", "protected", "@Override"].iter().any(|m| has_modifier(node, m)),
            declared: node.field("type").map(Written::of).unwrap_or_default(),
            ..Member::default()
        };
        let with_code = |role| {
            let name = node.field_text("name");
            let mut member = Member {
                is_defined: role != Role::Method || node.field("body").is_some(),
                obstacle: node.broken.then(|| Cause::DoesNotParse.into()),
                variables: type_variables(node),
                annotations: annotations(node),
                digest: digest([node], if role == Role::Constructor { name } else { "" }),
                body: digest([node], name),
                text: Normalized::of(node, name, &COPY_GRAMMAR),
                size: size(node),
                mentions: Mentions::of([node]),
                ..common(role, name)
            };
            member.take_parameters(node);
            vec![member]
        };
        let field = |declarator: &Node| {
            let value = declarator.field("value");
            let heading = node.parts().filter(|part| part.role != "declarator");
            let is_empty_object = |value: &Node| {
                value.kind == "object_creation_expression"
                    && value.field_text("arguments") == "()"
                    && value.child("class_body").is_none()
            };
            let base = common(Role::Field, declarator.field_text("name"));
            Member {
                is_static: base.is_static || in_interface,
                is_defined: value.is_some_and(|value| {
                    !is_empty_object(value)
                        && (value.kind != "array_creation_expression"
                            || value.field("value").is_some())
                }),
                is_constant: value.is_none_or(|value| {
                    value.kind != "method_invocation" && evaluate(value, &Known::new()).is_some()
                }),
                declared: base.declared.clone().with_dimensions_of(declarator),
                digest: digest(heading.clone().chain([declarator]), ""),
                mentions: Mentions::of(heading.chain(value)),
                ..base
            }
        };
        match node.kind {
            "method_declaration" => with_code(Role::Method),
            "constructor_declaration" => with_code(Role::Constructor),
            "static_initializer" | "block" | "compact_constructor_declaration" => {
                with_code(Role::Initialiser)
            }
            "field_declaration" | "constant_declaration" => {
                node.parts().filter(|part| part.role == "declarator").map(field).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn take_parameters(&mut self, declaration: &Node) {
        for parameter in declaration.parts_of("parameters") {
            let declarator = parameter.child("variable_declarator");
            let mut types =
                parameter.parts().filter(|part| part.kind != "modifiers" && !is_annotation(part));
            let Some(written) = types.next().filter(|_| parameter.kind != "receiver_parameter")
            else {
                continue;
            };
            let mut written = Written::of(written).with_dimensions_of(parameter);
            self.is_variadic = declarator.is_some();
            written.dimensions += usize::from(self.is_variadic);
            self.parameters
                .push((declarator.unwrap_or(parameter).field_text("name").into(), written));
        }
    }

    pub fn is_entry(&self) -> bool {
        self.is_static
            && self.name == "main"
            && self.declared.name == "void"
            && self.parameters.len() == 1
    }

    pub fn takes(&self, arguments: Option<usize>) -> bool {
        let count = self.parameters.len();
        arguments.is_none_or(|given| given == count || (self.is_variadic && given + 1 >= count))
    }

    /// The parameter types that tell an overload from the others: `(int,List,char...)`.
    pub fn signature(&self) -> String {
        let spell = |(_, ty): &(String, Written)| {
            ty.simple_name().to_string() + &"[]".repeat(ty.dimensions)
        };
        let types = self.parameters.iter().map(spell).join(",");
        match types.strip_suffix("[]").filter(|_| self.is_variadic) {
            Some(start) => format!("({start}...)"),
            None => format!("({types})"),
        }
    }
}

fn annotations(method: &Node) -> Vec<String> {
    let listed = method.child("modifiers").into_iter().flat_map(Node::parts);
    let names = listed.filter(|part| is_annotation(part)).map(|own| own.field_text("name"));
    names.map(|name| name.rsplit('.').next().unwrap_or(name).into()).collect()
}

fn size(method: &Node) -> Size {
    let mut size = method.size(|node| !is_annotation(node));
    method.field("body").into_iter().for_each(|body| count(body, false, &mut size));
    size
}

/// A chain of products and quotients is one operation.
fn count(node: &Node, in_product: bool, size: &mut Size) {
    let node = node.without_parentheses();
    if is_guard(node) {
        return;
    }
    let operator = node.field_text("operator");
    let is_product = node.kind == "binary_expression" && matches!(operator, "*" | "/");
    match node.kind {
        "binary_expression" if is_product || matches!(operator, "+" | "-" | "%") => {
            size.operations += u32::from(!(is_product && in_product))
        }
        "unary_expression" if operator == "-" => {}
        "assignment_expression" if operator == "=" => {}
        "binary_expression"
        | "unary_expression"
        | "assignment_expression"
        | "update_expression"
        | "method_invocation"
        | "object_creation_expression"
        | "array_access"
        | "ternary_expression"
        | "instanceof_expression"
        | "lambda_expression"
        | "if_statement"
        | "for_statement"
        | "enhanced_for_statement"
        | "while_statement"
        | "do_statement"
        | "switch_label" => {
            size.operations += 1;
            size.formula = false;
        }
        _ => {}
    }
    node.parts().for_each(|part| count(part, is_product, size));
}

/// A check that does nothing but reject input.
fn is_guard(node: &Node) -> bool {
    let throws = |branch: &Node| {
        let last = if branch.kind == "block" { branch.parts().last() } else { Some(branch) };
        last.is_some_and(|statement| statement.kind == "throw_statement")
    };
    node.kind == "assert_statement"
        || (node.kind == "if_statement"
            && node.field("consequence").is_some_and(throws)
            && node.field("alternative").is_none_or(is_guard))
}
