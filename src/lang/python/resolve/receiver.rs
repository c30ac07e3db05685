//! The state that an instance method depends on, as further parameters.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use itertools::Itertools;
use serde::Serialize;

use super::graph::Graph;
use super::typing::Typing;
use crate::lang::python::syntax::annotation::{Annotation, Definition};
use crate::lang::python::syntax::effects::{Effects, Origin};
use crate::lang::python::syntax::function::Function;
use crate::lang::python::syntax::summary::Summary;
use crate::lang::{Writer, policy};
use crate::value::{Parameter, Passing, Type};

const LINEAGE_LIMIT: usize = 8;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Receiver {
    /// The method that the earlier calls go to, and its number of arguments.
    pub feeder: Option<(String, usize)>,
    pub is_property: bool,
    /// Its class is frozen, or defines `__setattr__`, so a plain assignment may fail.
    #[serde(skip)]
    pub guards_fields: bool,
}

/// A class and its bases in the project, nearest first, each with its module.
pub struct Lineage(Vec<(usize, Arc<Summary>, String)>);

struct Method<'l> {
    module: usize,
    name: &'l str,
    function: &'l Function,
    effects: &'l Effects,
}

impl Lineage {
    pub fn of(graph: &mut Graph, module: usize, method: &Function) -> Lineage {
        let class = method.name.rsplit_once('.').map_or("", |(class, _)| class);
        let mut classes = vec![(module, graph.modules[module].summary.clone(), class.to_string())];
        for next in 0..LINEAGE_LIMIT {
            let Some((module, summary, class)) = classes.get(next).cloned() else { break };
            for base in summary.bases.get(&class).into_iter().flatten() {
                let Some(&place) = graph.reach(module, base).places.first() else { continue };
                let name = graph.statement(place).binds.first().cloned().unwrap_or_default();
                classes.push((place.module, graph.modules[place.module].summary.clone(), name));
            }
        }
        Lineage(classes)
    }

    fn methods(&self) -> impl Iterator<Item = Method<'_>> {
        self.0.iter().flat_map(|(module, summary, class)| {
            summary.functions.iter().filter_map(move |function| {
                let (_, name) =
                    function.name.rsplit_once('.').filter(|(owner, _)| owner == class)?;
                let effects = function.effects.as_ref()?;
                Some(Method { module: *module, name, function, effects })
            })
        })
    }

    /// The fields of a class that only declares them.
    fn declared(&self) -> Vec<(usize, &String, &Annotation)> {
        let each = self.0.iter().rev().flat_map(|(module, summary, class)| {
            let top = summary.statements.iter().find(|top| top.binds.contains(class));
            let definition = top.and_then(|top| top.definition.as_ref());
            let fields =
                if let Some(Definition::Record(fields)) = definition { &fields[..] } else { &[] };
            fields.iter().map(|(name, annotation)| (*module, name, annotation))
        });
        if self.methods().any(|method| method.name == "__init__") {
            Vec::new()
        } else {
            each.collect()
        }
    }

    fn guards_fields(&self) -> bool {
        let is_frozen = |(_, summary, class): &(usize, Arc<Summary>, String)| {
            let mut headings = summary.statements.iter().filter(|top| top.binds.contains(class));
            headings.any(|top| {
                top.parts[0].code.replace(' ', "").replace("frozen=False", "").contains("frozen")
            })
        };
        self.0.iter().any(is_frozen) || self.methods().any(|method| method.name == "__setattr__")
    }

    /// Of two with one qualified name, only the nearer.
    fn callees(&self) -> impl Iterator<Item = Method<'_>> {
        self.methods().unique_by(|method| &method.function.name)
    }

    /// With what the calls that the method makes on its own object name or hand on.
    fn whole(&self, effects: &Effects) -> Effects {
        let mut untaken = self.callees().into_group_map_by(|method| method.name);
        let (mut whole, mut open) = (effects.clone(), Vec::from_iter(&effects.named));
        while let Some(name) = open.pop() {
            for callee in untaken.remove(name.as_str()).into_iter().flatten() {
                open.extend(&callee.effects.named);
                whole.named.extend(callee.effects.named.iter().cloned());
                whole.escapes |= callee.effects.escapes;
            }
        }
        whole
    }

    /// Tells whether a method changes one of the fields, itself or through calls on its own object.
    fn writes<'l>(&'l self, fields: &'l BTreeMap<String, Type>) -> impl Fn(&&Method) -> bool {
        let writes = |method: &Method, writers: &HashSet<&str>| {
            method.effects.changed.iter().any(|field| fields.contains_key(field))
                || method.effects.named.iter().any(|name| writers.contains(name.as_str()))
        };
        let (mut others, mut writers) = (self.callees().collect_vec(), HashSet::new());
        loop {
            let found = others.extract_if(.., |other| writes(other, &writers)).collect_vec();
            if found.is_empty() {
                return move |method| writes(method, &writers);
            }
            writers.extend(found.iter().map(|method| method.name));
        }
    }

    pub fn state(
        &self,
        typing: &mut Typing,
        function: &Function,
        effects: &Effects,
    ) -> (Vec<Parameter>, Receiver) {
        let used = self.whole(effects);
        let touches = |field: &String| used.escapes || used.named.contains(field);
        let (mut fields, mut all_are_given) = (BTreeMap::new(), true);
        let declared = self.declared();
        for &(module, name, annotation) in declared.iter().filter(|field| touches(field.1)) {
            fields.insert(name.clone(), typing.resolve(module, annotation));
        }
        let (constructors, others): (Vec<_>, Vec<_>) =
            self.methods().partition(|method| method.name == "__init__");
        for method in constructors.iter().chain(&others) {
            for (name, origin) in method.effects.assigned.iter().filter(|(name, _)| touches(name)) {
                fields.entry(name.clone()).or_insert_with(|| {
                    all_are_given &= matches!(origin, Origin::Parameter(_));
                    field_type(typing, method, origin)
                });
            }
        }
        let class = self.0[0].2.rsplit('.').next().unwrap_or_default().trim_start_matches('_');
        let spelled = |name: &String| {
            if name.starts_with("__") && !name.ends_with("__") {
                format!("_{class}{name}")
            } else {
                name.clone()
            }
        };
        let mut state: Vec<_> = fields
            .iter()
            .map(|(name, ty)| Parameter::new(&spelled(name), ty.clone(), Passing::Field))
            .collect();
        let mut receiver = Receiver {
            feeder: None,
            is_property: effects.is_property,
            guards_fields: self.guards_fields(),
        };
        let constructed: Vec<_> = match constructors.first() {
            Some(constructor) => required(typing, constructor),
            None => {
                let field = |&(module, name, written): &(_, &String, _)| {
                    (name.clone(), typing.resolve(module, written))
                };
                declared.iter().map(field).collect()
            }
        };
        if (all_are_given && fields.values().all(Type::is_buildable))
            || !constructed.iter().all(|given| given.1.is_buildable())
        {
            return (state, receiver);
        }
        let writers = others.iter().filter(self.writes(&fields)).map(|method| {
            let is_itself = std::ptr::eq(method.function, function);
            let takes_input =
                !method.name.starts_with('_') && !method.function.parameters.is_empty();
            let can_run = method.function.obstacle.is_none() && !method.effects.is_property;
            // Resolving a type adds its class to the slice.
            let given = (can_run && (is_itself || takes_input)).then(|| required(typing, method));
            let given = given.filter(|all| all.iter().all(|(_, ty)| ty.is_buildable()));
            let arguments = given.as_ref().map(Vec::len);
            let method = (method.name, given.unwrap_or_default());
            Writer { method, arguments, is_itself, takes_input }
        });
        let Some(feeder) = policy::feeder(writers) else { return (state, receiver) };
        let constructed = constructed.into_iter();
        state.extend(constructed.map(|(name, ty)| Parameter::new(&name, ty, Passing::Constructor)));
        if let Some((name, arguments)) = feeder {
            receiver.feeder = Some((name.into(), arguments.len()));
            state.push(Parameter::of_earlier_calls(
                name,
                arguments.into_iter().map(|(_, ty)| ty).collect(),
            ));
        }
        (state, receiver)
    }
}

fn required(typing: &mut Typing, method: &Method) -> Vec<(String, Type)> {
    let required = method.function.parameters.iter().filter(|(parameter, _)| !parameter.optional);
    required
        .map(|(parameter, annotation)| {
            (parameter.name.clone(), typing.resolve(method.module, annotation))
        })
        .collect()
}

fn field_type(typing: &mut Typing, method: &Method, origin: &Origin) -> Type {
    let given = |name: &String| {
        method.function.parameters.iter().find(|(parameter, _)| parameter.name == *name)
    };
    match origin {
        Origin::Typed(annotation) => typing.resolve(method.module, annotation),
        Origin::Parameter(name) if let Some((parameter, annotation)) = given(name) => {
            typing.resolve(method.module, annotation).refined(&parameter.declared)
        }
        _ => Type::Unsupported("a computed field".into()),
    }
}
