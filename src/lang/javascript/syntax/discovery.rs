//! Finds the outermost functions of a statement, and names them as the source does.

use super::function::{Form, Function, Place};
use super::grammar::{Node, bare, is_class, is_function, unquoted};
use super::holder::Holder;
use super::piece::Piece;

/// The arguments between a route's text and its handler that may be functions.
const MIDDLEWARE: [&str; 4] = ["identifier", "member_expression", "call_expression", "array"];
const LABEL_LENGTH: usize = 80;

#[derive(Default)]
pub struct Found<'n, 'a> {
    pub functions: Vec<Function>,
    /// The bodies of namespaces and of functions that are called on the spot. Each is a module
    /// inside the module.
    pub scopes: Vec<&'n Node<'a>>,
}

impl<'n, 'a> Found<'n, 'a> {
    pub fn search(&mut self, node: &'n Node<'a>, holder: &Holder, place: Place) {
        let node = bare(node);
        let own_name = node.field_text("name");
        let or_own =
            || if holder.name.is_empty() { Holder::named(own_name) } else { holder.clone() };
        match node.kind {
            _ if is_function(node) => {
                self.functions.push(Function::read(node, node, or_own(), Form::Plain, place))
            }
            _ if is_class(node) => self.members(node.parts_of("body"), &or_own(), true, place),
            "object" => self.members(node.parts(), holder, false, place),
            "internal_module" => self.scopes.extend(node.field("body")),
            "call_expression" | "new_expression" => self.call(node, holder, place),
            "assignment_expression" | "variable_declarator" => {
                let target = node.field("left").or(node.field("name"));
                if let Some((target, value)) =
                    target.zip(node.field("right").or(node.field("value")))
                {
                    self.search(
                        value,
                        &assigned(target, value),
                        Place { start: node.start, ..place },
                    );
                }
            }
            _ => {
                node.parts().for_each(|part| self.search(part, &Holder::named(&holder.name), place))
            }
        }
    }

    fn members(
        &mut self,
        members: impl Iterator<Item = &'n Node<'a>>,
        holder: &Holder,
        in_class: bool,
        place: Place,
    ) {
        let mut before = Vec::new();
        for member in members {
            let place = Place { start: member.start, ..place };
            // The grammar puts those of a method before it, and those of a field inside it.
            let own = [member].into_iter().chain(member.parts());
            before.extend(own.filter(|own| own.kind == "decorator").filter_map(Node::first));
            let decorators =
                if member.kind == "decorator" { Vec::new() } else { std::mem::take(&mut before) };
            let Some(key) = member.field("name").or(member.field("key")).map(unquoted) else {
                self.search(member, &Holder::named(&holder.name), place);
                continue;
            };
            let (inner, code) = (holder.member(key), member.field("value").map_or(member, bare));
            let form = match member.child("static") {
                _ if !in_class => Form::Property,
                Some(_) => Form::Static,
                None if key == "constructor" => Form::Constructor,
                None => Form::Method,
            };
            if is_function(code) {
                let function = Function::read(code, member, inner, form, place);
                self.functions.push(Function { wrappers: Piece::listing(&decorators), ..function });
            } else if member.field("value").is_some() {
                self.search(code, &Holder::named(&inner.name), place);
            }
        }
    }

    /// A function that is handed to a call, as a route's handler is, takes its name from the call.
    fn call(&mut self, call: &'n Node<'a>, holder: &Holder, place: Place) {
        let Some(callee) = call.field("function").or(call.field("constructor")).map(bare) else {
            return;
        };
        let is_indirect = matches!(callee.field_text("property"), "call" | "apply");
        let called = callee.field("object").filter(|_| is_indirect).map_or(callee, bare);
        let arguments = call.parts_of("arguments").map(bare);
        if is_function(called) {
            // UMD hands the module's body to the wrapper.
            let bodies = arguments.chain([called]).filter(|part| is_function(part));
            return self.scopes.extend(bodies.filter_map(|function| function.field("body")));
        }
        self.search(callee, &Holder::named(&holder.name), place);
        let name = if holder.name.is_empty() { label(call, callee) } else { holder.name.clone() };
        let mut middleware = Vec::new();
        for argument in arguments {
            let first = self.functions.len();
            let has_block =
                argument.field("body").is_some_and(|body| body.kind == "statement_block");
            let own_name = argument.field("name").filter(|_| holder.name.is_empty());
            // A callback of one line is a part of its expression, unless it is registered under a text.
            let is_registered = holder.name.is_empty()
                && call.parts_of("arguments").any(|own| own.kind == "string");
            if !is_function(argument) || is_registered || has_block || argument.text.contains('\n')
            {
                self.search(
                    argument,
                    &Holder::named(own_name.map_or(&name, |own| own.text)),
                    place,
                );
            }
            if is_function(argument)
                && let Some(handler) = self.functions.get_mut(first)
            {
                handler.wrappers = Piece::listing(&middleware);
            } else if is_registered && MIDDLEWARE.contains(&argument.kind) {
                middleware.push(argument);
            }
        }
    }
}

/// `app.get("/users")` for `app.get("/users", …)`.
fn label(call: &Node, callee: &Node) -> String {
    let mut chain = std::iter::successors(Some(call), |node| node.first());
    let text =
        chain.clone().find_map(|link| link.parts_of("arguments").find(|a| a.kind == "string"));
    let root = chain.find(|link| link.children.is_empty()).map_or("", |leaf| leaf.text);
    let method = callee.field("property").map(|name| format!(".{}", name.text)).unwrap_or_default();
    let shown = |text: &Node| {
        let letters = unquoted(text).chars().filter(|letter| !letter.is_control());
        format!("(\"{}\")", letters.take(LABEL_LENGTH).collect::<String>().replace("::", ":"))
    };
    format!("{root}{method}{}", text.map(shown).unwrap_or_default())
}

fn assigned(target: &Node, value: &Node) -> Holder {
    let is_plain = |letter: char| letter.is_alphanumeric() || "_$.".contains(letter);
    if !target.text.chars().all(is_plain) {
        return Holder::named(
            target.text.split(|letter| !is_plain(letter)).next().unwrap_or_default(),
        );
    }
    let parts: Vec<_> = target.text.split('.').collect();
    let is_shown = |part: &&&str| !matches!(**part, "module" | "exports" | "prototype" | "this");
    let name = parts.iter().filter(is_shown).copied().collect::<Vec<_>>().join(".");
    match parts[..] {
        ["module" | "exports" | "this", ..] | [_] => Holder::named(&name),
        // Generated values cannot stand for `this`.
        [owner, member]
            if member != "prototype"
                && is_function(bare(value))
                && !value.text.contains("this") =>
        {
            Holder::variable(owner, owner).member(member)
        }
        _ => Holder { name, path: Vec::new(), owner: Some(parts[0].into()) },
    }
}
