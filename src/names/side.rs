//! A place in a module, from which names are looked up.

use super::project::{Lookup, Origin, Project};
use crate::lang::rewriter::{Defined, DefinedKind, ImportMode, Module, Rules};
use crate::syntax::flow::Piece;
use crate::syntax::scopes::{Variable, is_class, is_function};
use crate::syntax::tree::Node;

#[derive(Clone, Copy)]
pub struct Side<'p, 'a> {
    pub project: &'p Project<'a>,
    pub module: &'a Module<'a>,
    /// The method whose receiver the code there has, by its index in the module.
    pub method: Option<usize>,
}

/// The object and the name of `a.b`.
pub fn member_parts<'n, 'a>(node: &'n Node<'a>) -> Option<(&'n Node<'a>, &'n Node<'a>)> {
    let is_member = matches!(node.kind, "attribute" | "member_expression" | "field_access");
    Some((
        node.field("object").filter(|_| is_member && node.child("optional_chain").is_none())?,
        node.parts().last()?,
    ))
}

/// Each evaluation of it gives a new object.
pub fn is_collection(node: &Node) -> bool {
    node.named && matches!(node.kind, "list" | "tuple" | "dictionary" | "array" | "object")
}

/// In Python, a decorator may call a function of a class with any first argument, as a validator of fields does.
fn is_method(module: &Module, index: usize) -> bool {
    let own = &module.declared.defined[index];
    let first = own.node.parts_of("parameters").next().map(|own| own.first().unwrap_or(own).text);
    let is_plain = !module.rewriter.rules().declares
        && is_function(own.node)
        && !own.is_static
        && !matches!(first, Some("self" | "cls"));
    own.owner.is_some() && !is_plain
}

impl<'p, 'a> Side<'p, 'a> {
    pub fn at(project: &'p Project<'a>, module: &'a Module<'a>, node: &'a Node<'a>) -> Self {
        let mut around = module.file.ancestors_of(node);
        around.push(node);
        let keeps_receiver = |own: &Node| {
            !module.rewriter.rules().declares
                || matches!(own.kind, "arrow_function" | "lambda_expression")
        };
        let holder = around.iter().rposition(|own| is_class(own) || own.kind == "class_body");
        let inside = &around[holder.unwrap_or(around.len())..];
        let mut functions = inside.iter().filter(|own| is_function(own));
        let first = functions.next().filter(|_| functions.all(|own| keeps_receiver(own)));
        let method = first.and_then(|function| {
            module
                .declared
                .defined
                .iter()
                .position(|own| own.owner.is_some() && std::ptr::eq(own.node, *function))
        });
        Side { project, module, method: method.filter(|own| is_method(module, *own)) }
    }

    pub fn of(project: &'p Project<'a>, (module, index): (&'a Module<'a>, usize)) -> Self {
        Side { project, module, method: Some(index).filter(|own| is_method(module, *own)) }
    }

    pub fn rules(&self) -> &'static Rules {
        self.module.rewriter.rules()
    }

    pub fn defined(&self, index: usize) -> &'a Defined<'a> {
        &self.module.declared.defined[index]
    }

    pub fn class(&self) -> Option<usize> {
        self.defined(self.method?).owner
    }

    pub fn class_origin(&self) -> Option<Origin> {
        Some(Origin::Defined(self.module.path.clone(), self.module.qualified(self.class()?)))
    }

    pub fn variable(&self, leaf: &Node) -> Option<&'a Variable<'a>> {
        let scopes = self.module.scopes();
        Some(&scopes.variables[scopes.variable(leaf)?])
    }

    pub fn is_receiver(&self, node: &Node) -> bool {
        let Some(method) = self.method.map(|own| self.defined(own)).filter(|own| !own.is_static)
        else {
            return false;
        };
        let first = method.node.parts_of("parameters").next().filter(|_| !self.rules().declares);
        let is_first =
            |own: &Variable| first.is_some_and(|first| first.start == own.uses[0].leaf.start);
        node.kind == "this" || self.variable(node).is_some_and(is_first)
    }

    /// Of a name that no function binds, or of a member that the text alone decides.
    pub fn origin(&self, node: &'a Node<'a>) -> Option<Origin> {
        if let Some((holder, name)) = member_parts(node) {
            return self.project.inside(&self.origin(holder)?, name.text);
        }
        let scopes = self.module.scopes();
        (scopes.is_name(node) && scopes.variable(node).is_none()).then(|| self.free(node))
    }

    fn free(&self, leaf: &'a Node<'a>) -> Origin {
        let Side { project, module, .. } = *self;
        let mut imports =
            module.declared.imports.iter().filter(|own| own.name == leaf.text).peekable();
        let is_for_types =
            imports.peek().is_some() && imports.all(|own| own.mode == ImportMode::Types);
        if is_for_types && !self.is_in_type(leaf) {
            return Origin::Missing(leaf.text.into());
        }
        let holds = |own: &Defined| {
            own.kind == DefinedKind::Class && own.node.range().contains(&leaf.start)
        };
        let classes = module
            .declared
            .defined
            .iter()
            .enumerate()
            .rev()
            .filter(|own| self.rules().is_compiled && holds(own.1));
        let mut may_be_inherited = false;
        for (class, _) in classes {
            match project.member(module, class, leaf.text) {
                Lookup::Found(module, index) => {
                    let own = &module.declared.defined[index];
                    let is_virtual =
                        own.kind == DefinedKind::Function && !own.is_static && !own.is_private;
                    return match is_virtual && self.class() == Some(class) {
                        true => Origin::Member(own.name.into()),
                        false => Origin::Defined(module.path.clone(), module.qualified(index)),
                    };
                }
                Lookup::Unsure => may_be_inherited = true,
                Lookup::Absent => {}
            }
        }
        match project.origin(module, leaf.text) {
            Origin::Builtin(name) if may_be_inherited && name.starts_with(char::is_lowercase) => {
                Origin::Member(name)
            }
            found => found,
        }
    }

    /// Whether only a type checker reads it.
    pub fn is_in_type(&self, node: &Node) -> bool {
        let is_type = |own: &Node| {
            own.kind == "type"
                || own.kind.starts_with("type_")
                || own.kind.ends_with("_type")
                || own.kind == "implements_clause"
        };
        is_type(node) || self.module.file.ancestors_of(node).into_iter().any(is_type)
    }

    /// Whether it gives the same whenever it is evaluated, and does nothing else.
    pub fn is_stable(&self, node: &'a Node<'a>) -> bool {
        use DefinedKind::{Class, Constant, Function};
        let is_value = |origin: &Origin| match (origin, self.project.kind(origin)) {
            (_, Some(Constant)) => true,
            _ if self.rules().is_compiled => false,
            (Origin::Outside(..) | Origin::Module(_) | Origin::Builtin(_), _)
            | (_, Some(Class | Function)) => true,
            (Origin::Defined(_, name), None) => name.starts_with("__"),
            _ => false,
        };
        let is_constant = |name: &Node| name.text.starts_with(char::is_uppercase);
        match (self.origin(node), member_parts(node)) {
            _ if self.is_in_type(node) => false,
            (Some(origin), _) => is_value(&origin),
            (_, Some((holder, name))) => {
                self.is_stable(holder) && (is_constant(holder) || is_constant(name))
            }
            _ => self.is_literal(node),
        }
    }

    pub fn is_literal(&self, node: &Node) -> bool {
        let mut has_names = false;
        node.walk(&mut |own| {
            has_names |= own.kind.contains("identifier") || own.kind == "this";
            true
        });
        !has_names && node.kind != "regex" && self.module.rewriter.literal_type(node).is_some()
    }

    /// Whether a part of a piece gives the same when it is evaluated before the piece, as long as its
    /// variables keep their values.
    pub fn can_precede(&self, piece: &Piece<'a>, part: &'a Node<'a>) -> bool {
        let is_ready = |own: &'a Node<'a>| {
            own.role == "key" && own.kind == "property_identifier" || self.can_precede(piece, own)
        };
        match part.kind {
            _ if is_collection(part) => piece.reads_once(part) && part.parts().all(is_ready),
            "pair" => {
                part.parts().all(is_ready)
                    && part.field("key").is_some_and(|own| self.variable(own).is_none())
            }
            _ => {
                self.variable(part).is_some()
                    || self.is_stable(part)
                    || (self.is_path(part) && piece.reads_first(part))
            }
        }
    }

    /// Whether it only reads members, such as `self.a.b`.
    fn is_path(&self, node: &'a Node<'a>) -> bool {
        member_parts(node).is_some_and(|(holder, name)| {
            !name.text.starts_with('#')
                && (holder.kind == "this"
                    || self.module.scopes().is_name(holder)
                    || self.is_path(holder))
        })
    }
}
