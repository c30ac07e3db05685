//! The types that the text declares, or that follow from it at once.

use super::calls::is_call;
use super::project::{Lookup, Origin};
use super::side::{Side, member_parts};
use crate::lang::rewriter::{DefinedKind, Module};
use crate::syntax::scopes::Variable;
use crate::syntax::tree::Node;

/// How many variables and calls deep a type is followed.
const DEPTH_LIMIT: usize = 4;

#[derive(Clone)]
pub struct Type<'a> {
    pub text: String,
    /// The names in it, each with the module in which it has its meaning.
    pub names: Vec<(&'a Module<'a>, &'a str)>,
}

impl<'a> Type<'a> {
    pub fn plain(text: &str) -> Type<'a> {
        Type { text: text.into(), names: Vec::new() }
    }

    /// `pattern` has `{}` in its place.
    pub fn inside(self, pattern: &str) -> Type<'a> {
        Type { text: pattern.replacen("{}", &self.text, 1), ..self }
    }

    /// What is between the brackets of one of these generic types.
    fn argument(self, holders: &[&str]) -> Option<Type<'a>> {
        let (holder, rest) = self.text.split_once(['[', '<'])?;
        let text = match rest {
            "]" if holders.len() > 1 => holder,
            _ => rest.strip_suffix([']', '>']).filter(|own| {
                holders.contains(&holder) && !own.contains(['|', ','])
                    || holders == ["Promise"] && holder == "Promise"
            })?,
        };
        let names = self
            .names
            .iter()
            .filter(|own| crate::syntax::editing::has_word(text, own.1))
            .copied()
            .collect();
        Some(Type { text: text.into(), names })
    }
}

impl<'a> Side<'_, 'a> {
    /// A type as the source has it.
    pub fn written(&self, node: &'a Node<'a>) -> Type<'a> {
        let node =
            if node.kind.ends_with("annotation") { node.first().unwrap_or(node) } else { node };
        let names = self.module.scopes().free_in(node.range()).map(|own| (self.module, own.text));
        Type { text: node.text.into(), names: names.collect() }
    }

    /// The declared type of what a function returns.
    pub fn result_type(&self, function: &'a Node<'a>) -> Option<Type<'a>> {
        let own = function.field("return_type").or(function.field("type"))?;
        Some(self.written(own))
            .filter(|_| !own.kind.contains("predicate") && !own.kind.contains("asserts"))
    }

    pub fn type_of(&self, node: &'a Node<'a>) -> Option<Type<'a>> {
        self.infer(node, DEPTH_LIMIT)
    }

    fn infer(&self, node: &'a Node<'a>, depth: usize) -> Option<Type<'a>> {
        let (node, depth, is_script) = (
            node.without_parentheses(),
            depth.checked_sub(1)?,
            self.rules().declares && !self.rules().is_compiled,
        );
        let named = |node: &'a Node<'a>| {
            Some(self.written(node)).filter(|_| {
                node.text.rsplit('.').next().is_some_and(|own| own.starts_with(char::is_uppercase))
            })
        };
        if let Some(own) = self.module.rewriter.literal_type(node) {
            return Some(Type::plain(own));
        } else if self.is_receiver(node) {
            let name = self.defined(self.class()?).name;
            let own = Type { text: name.into(), names: vec![(self.module, name)] };
            return Some(if node.text == "cls" { own.inside("type[{}]") } else { own });
        } else if let Some(variable) = self.variable(node) {
            return self.of_variable(variable, depth);
        }
        match (node.kind, self.origin(node), member_parts(node)) {
            ("await", ..) => self.of_call(node.first()?, true),
            ("await_expression", ..) => {
                let own = self.infer(node.first()?, depth)?;
                own.clone().argument(&["Promise"]).or(Some(own.inside("Awaited<{}>")))
            }
            ("as_expression", ..) => Some(self.written(node.parts().nth(1)?)),
            ("new_expression", ..) if node.field("type_arguments").is_none() && !["Map", "Set"].contains(&node.field_text("constructor")) => named(node.field("constructor")?),
            ("list" | "array", ..) if node.first().is_some() && !self.rules().is_compiled => {
                let items = node.parts().map(|own| self.infer(own, depth)).collect::<Option<Vec<_>>>()?;
                let is_uniform = items.iter().all(|own| own.text == items[0].text && !own.text.contains(' '));
                is_uniform.then(|| items[0].clone().inside(if is_script { "{}[]" } else { "list[{}]" }))
            }
            ("comparison_operator", ..) => Some(Type::plain("bool")),
            _ if is_call(node) => self.of_call(node, false).or_else(|| named(node.field("function").filter(|own| !self.rules().declares && self.origin(own).is_none_or(|own| !self.project.is_function(&own)))?)),
            (_, Some(origin), _) => match self.project.definition(&origin) {
                Some(found @ (module, index)) => match module.declared.defined[index].kind {
                    DefinedKind::Class if !self.rules().declares => Some(self.written(node).inside("type[{}]")),
                    DefinedKind::Constant | DefinedKind::Variable if module.declared.defined[index].node.kind == "enum_constant" => {
                        let name = module.declared.defined[module.declared.defined[index].owner?].name;
                        Some(Type { text: name.into(), names: vec![(self.module, name)] })
                    }
                    DefinedKind::Constant | DefinedKind::Variable => Side::of(self.project, found).of_definition(index, depth),
                    _ => None,
                },
                None => matches!(&origin, Origin::Defined(_, name) if name == "__name__" || name == "__file__").then(|| Type::plain("str")),
            },
            (_, _, Some((holder, name))) if self.is_receiver(holder) => match self.project.member(self.module, self.class()?, name.text) {
                Lookup::Found(module, index) => Side::of(self.project, (module, index)).of_definition(index, depth),
                _ => None,
            },
            (_, _, Some((holder, name))) => {
                let (module, class) = self.project.definition(&self.origin(holder)?)?;
                let own = &module.declared.defined[class];
                let is_enum = own.node.kind == "enum_declaration" || own.bases.iter().any(|own| own.text.ends_with("Enum"));
                let is_table = is_script && own.kind == DefinedKind::Constant;
                let entries = own.node.field("value").map(|own| if own.kind == "as_expression" { own.first().unwrap_or(own) } else { own });
                let entry = entries.filter(|_| is_table).and_then(|own| own.parts().find(|own| own.field_text("key") == name.text)?.field("value"));
                entry.and_then(|own| module.rewriter.literal_type(own)).map(Type::plain).or(is_enum.then(|| self.written(holder)))
            }
            _ => None,
        }
    }

    fn of_definition(&self, index: usize, depth: usize) -> Option<Type<'a>> {
        let node = self.defined(index).node;
        let value = || self.infer(node.field("right").or(node.field("value"))?, depth);
        let is_value = self.defined(index).kind != DefinedKind::Function;
        node.field("type")
            .map(|own| self.written(own))
            .or_else(value)
            .filter(|own| is_value && !own.text.starts_with("Final"))
    }

    fn of_call(&self, call: &'a Node<'a>, is_awaited: bool) -> Option<Type<'a>> {
        let found @ (module, index) = self.callee(Some(call).filter(|own| is_call(own))?)?.function;
        let (own, side) = (&module.declared.defined[index], Side::of(self.project, found));
        let is_plain = own.node.field("type_parameters").is_none()
            && (own.is_bare() || own.decorations() == ["classmethod"]);
        let is_ready = self.rules().declares || own.node.child("async").is_some() == is_awaited;
        // A type variable means something else at each call.
        let is_fixed = |own: &Type| {
            !own.names
                .iter()
                .any(|(_, name)| name.len() <= 2 || *name == "Self" || name.ends_with('T'))
                && !own.text.split(|own: char| !own.is_alphanumeric()).any(|word| word.len() == 1)
        };
        let inferred = || {
            Some(
                self.written(
                    call.field("function")
                        .filter(|own| self.rules().declares && own.kind == "identifier")?,
                )
                .inside("ReturnType<typeof {}>"),
            )
        };
        side.result_type(own.node)
            .filter(is_fixed)
            .or_else(inferred)
            .filter(|_| is_plain && is_ready)
    }

    fn of_variable(&self, variable: &'a Variable<'a>, depth: usize) -> Option<Type<'a>> {
        let (holder, outer) = (variable.origin[0], variable.origin[1]);
        let declared = |own: &'a Node<'a>| {
            own.field("type").filter(|own| own.text != "var").map(|own| self.written(own))
        };
        let is_set_once = variable.uses.iter().filter(|own| own.writes()).count() == 1;
        let value = holder.field("value").or(holder.field("right"));
        let value = value.filter(|own| {
            !["none", "null", "undefined"].contains(&own.kind)
                && (is_set_once || self.is_literal(own))
        });
        match holder.kind {
            _ if holder.field("dimensions").is_some() => None,
            "list_splat_pattern" => Some(declared(outer)?.inside("tuple[{}, ...]")),
            "dictionary_splat_pattern" => Some(declared(outer)?.inside("dict[str, {}]")),
            "optional_parameter" => {
                Some(declared(holder)?.inside(if declared(holder)?.text.contains("=>") {
                    "({}) | undefined"
                } else {
                    "{} | undefined"
                }))
            }
            "object_pattern" => self.of_entry(outer, variable.name, false, depth),
            "object_assignment_pattern" if outer.kind == "object_pattern" => {
                self.of_entry(variable.origin[2], variable.name, true, depth)
            }
            "pair_pattern" => {
                self.of_entry(variable.origin[2], holder.field_text("key"), false, depth)
            }
            "rest_pattern" => declared(outer),
            "catch_formal_parameter" => Some(
                self.written(holder.child("catch_type").filter(|own| own.parts().count() == 1)?),
            ),
            "variable_declarator" if outer.kind == "spread_parameter" => {
                Some(self.written(outer.first()?).inside("{}[]"))
            }
            "variable_declarator" if self.rules().is_compiled => declared(outer),
            "for_statement" | "for_in_statement" => {
                let items = self.infer(
                    value.filter(|_| holder.child("in").is_none() || !self.rules().declares)?,
                    depth,
                )?;
                items.argument(&["list", "set", "Iterable", "Sequence", "Array", "List"])
            }
            "as_pattern_target" if variable.origin[2].kind == "except_clause" => {
                Some(self.written(outer.first().filter(|own| own.kind != "tuple")?))
            }
            "assignment"
            | "variable_declarator"
            | "default_parameter"
            | "required_parameter"
            | "named_expression" => declared(holder).or_else(|| self.infer(value?, depth)),
            _ => declared(holder),
        }
    }

    /// Of one key of the object that a parameter or a declaration takes apart.
    fn of_entry(
        &self,
        holder: &'a Node<'a>,
        key: &str,
        has_default: bool,
        depth: usize,
    ) -> Option<Type<'a>> {
        let declared = holder.field("type").and_then(Node::first);
        let named = declared
            .and_then(|own| self.project.definition(&self.origin(own)?))
            .filter(|own| std::ptr::eq(own.0, self.module));
        let body = named.and_then(|own| self.defined(own.1).node.parts().last()).or(declared);
        if let Some(entry) =
            body.into_iter().flat_map(Node::parts).find(|own| own.field_text("name") == key)
        {
            let own = self.written(entry.field("type")?);
            let is_optional = entry.child("?").is_some() && !has_default && own.text != "any";
            let pattern =
                if own.text.contains("=>") { "({}) | undefined" } else { "{} | undefined" };
            return Some(if is_optional { own.inside(pattern) } else { own });
        }
        let whole = declared
            .map(|own| self.written(own))
            .or_else(|| self.infer(holder.field("value")?, depth))?;
        let quote = self.module.style().quote;
        let is_simple = !whole.text.contains(['|', '&', '{']);
        let own = if whole.text == "any" {
            whole
        } else {
            whole.inside(&format!("{{}}[{quote}{key}{quote}]"))
        };
        is_simple.then(|| if has_default { own.inside("NonNullable<{}>") } else { own })
    }
}
