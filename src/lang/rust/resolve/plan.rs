//! How to call one function: the types of its inputs, and the ways to make its receiver.

use itertools::Itertools;
use std::collections::BTreeSet;

use super::scopes::Scopes;
use super::shape::{MadeUp, Shape};
use super::shaper::{Shaper, TUPLE_LIMIT};
use super::slice::Slicer;
use crate::lang::rust::syntax::function::Function;
use crate::lang::rust::syntax::summary::Item;
use crate::lang::rust::syntax::written::{Choices, Written};
use crate::lang::{Writer, policy};
use crate::value::{Parameter, Passing, Type};

#[derive(Debug)]
pub struct Plan {
    /// An expression for the function, valid in its module.
    pub callee: String,
    pub inputs: Vec<Input>,
    pub returns: Shape,
    pub is_async: bool,
    pub receiver: Option<Receiver>,
    /// The function, then those that build its receiver.
    pub items: Vec<usize>,
}

#[derive(Debug)]
pub struct Input {
    pub name: String,
    pub passing: Passing,
    /// Fields have none, because the compiler knows their types.
    pub written: Option<Written>,
    pub shape: Shape,
}

#[derive(Debug)]
pub struct Receiver {
    pub ty: Written,
    /// How the method takes it: `&mut `, `&`, or by value.
    pub borrow: &'static str,
    /// The fields that are no inputs, if it can be made field by field.
    pub untouched: Option<Vec<String>>,
    /// Its name, and whether it may fail.
    pub constructor: Option<(String, bool)>,
    /// The number of arguments of the method that earlier calls go to.
    pub feeder_arity: usize,
}

impl Input {
    pub fn parameter(&self) -> Parameter {
        let shape = self.shape.without_reference();
        // The shim converts these two where they stand alone.
        let hidden = match shape {
            Shape::Big(_) if self.passing == Passing::Position => None,
            Shape::Iterator(item) if self.passing == Passing::Position => item.hidden(),
            _ => shape.hidden(),
        };
        let declared = hidden.map_or(shape.as_type(false), |name| Type::Unsupported(name.into()));
        Parameter {
            exact: Some(shape.as_type(true)).filter(|exact| *exact != declared && hidden.is_none()),
            ..Parameter::new(&self.name, declared, self.passing)
        }
    }
}

pub struct Planner<'p, 's> {
    pub scopes: &'s Scopes,
    pub slicer: &'p Slicer<'s>,
    pub shaper: Shaper<'s>,
}

impl Planner<'_, '_> {
    pub fn plan(&mut self, number: usize, function: &Function) -> Plan {
        let (item, scope) = (self.scopes.item(number), self.scopes.items[number].0);
        let mut choices = choices(item, function);
        for (name, bounds) in &function.generics {
            let simple =
                bounds.iter().flatten().find(|bound| self.scopes.required(scope, bound).is_some());
            choices.extend(
                simple.map(|bound| (name.clone(), Written::Object(Box::new(bound.clone())))),
            );
        }
        let mut chosen = function
            .generics
            .iter()
            .map(|generic| Written::named(&generic.0, Vec::new()).with(&choices).to_string());
        let own_type = Written::named("Self", Vec::new()).with(&choices);
        let owner = match item.owner.as_ref().map(|owner| &owner.implemented) {
            None => String::new(),
            Some(None) => format!("<{own_type}>::"),
            Some(Some(implemented)) => format!("<{own_type} as {}>::", implemented.with(&choices)),
        };
        let mut plan = Plan {
            callee: format!("{owner}{}::<{}>", item.name(), chosen.join(", ")),
            inputs: self.inputs(number, &choices, Passing::Position),
            returns: self.shaper.shape(scope, &function.returns.with(&choices)),
            is_async: function.is_async,
            receiver: None,
            items: vec![number],
        };
        let borrow = match function.receiver() {
            Some(Written::Reference(is_mutable, _)) => {
                Some(if *is_mutable { "&mut " } else { "&" })
            }
            whole => whole.filter(|written| written.name() == "Self").map(|_| ""),
        };
        if let Some((borrow, fields)) =
            borrow.and_then(|borrow| Some((borrow, self.shaper.fields(scope, &own_type)?)))
        {
            plan.inputs.remove(0);
            let (ty, untouched, constructor) = (own_type, None, None);
            let mut receiver = Receiver { ty, borrow, untouched, constructor, feeder_arity: 0 };
            self.add_state(&mut plan, &mut receiver, fields);
            plan.receiver = Some(receiver);
        }
        plan
    }

    fn inputs(&mut self, number: usize, choices: &Choices, passing: Passing) -> Vec<Input> {
        let function = self.scopes.item(number).function();
        let parameters = function.into_iter().flat_map(|function| &function.parameters);
        let input = |(name, written): &(String, Written)| {
            let (scope, written) = (self.scopes.items[number].0, written.with(choices));
            let made = MadeUp::of(self.scopes, &mut self.shaper, scope, &written)
                .filter(|_| passing == Passing::Position);
            let written = written.concrete();
            let shape = made.map_or_else(
                || self.shaper.shape(scope, &written),
                |made| Shape::MadeUp(Box::new(made)),
            );
            Input { name: name.clone(), passing, shape, written: Some(written) }
        };
        parameters.map(input).collect()
    }

    fn add_state(
        &mut self,
        plan: &mut Plan,
        receiver: &mut Receiver,
        fields: Vec<(String, Shape)>,
    ) {
        let (scopes, scope) = (self.scopes, self.scopes.items[plan.items[0]].0);
        let siblings = scopes
            .definition(scope, &receiver.ty)
            .and_then(|ty| self.slicer.members.get(&ty))
            .map_or(&[][..], |all| all);
        let touches = |method: usize, field: &str| {
            let named = own_members(scopes, siblings, method);
            named.contains(field) || named.contains("")
        };
        let by_fields = fields.iter().all(|field| field.1.is_buildable());
        let (touched, untouched): (Vec<_>, Vec<_>) = fields
            .into_iter()
            .partition(|(name, shape)| touches(plan.items[0], name) || !shape.is_buildable());
        receiver.untouched =
            by_fields.then(|| untouched.into_iter().map(|field| field.0).collect());
        let is_scalar = touched
            .iter()
            .all(|field| matches!(field.1, Shape::Bool | Shape::Integer(_) | Shape::Float));
        let names: Vec<_> = touched.iter().map(|field| field.0.clone()).collect();
        let field = |(name, shape)| Input { name, passing: Passing::Field, written: None, shape };
        plan.inputs.extend(touched.into_iter().map(field));
        // The shim can only name what its own module can.
        let usable = siblings
            .iter()
            .filter(|&&other| scopes.items[other].0 == scope && !(by_fields && is_scalar));
        let (mut constructors, mut writers) = (Vec::new(), Vec::new());
        for (other, item, function) in usable
            .filter_map(|&other| Some((other, scopes.item(other), scopes.item(other).function()?)))
        {
            let choices = choices(item, function);
            let is_own = |written: &Written| written.with(&choices) == receiver.ty;
            let writes = matches!(function.receiver(), Some(Written::Reference(true, _)))
                && names.iter().any(|field| touches(other, field));
            let mut inputs = self.inputs(other, &choices, Passing::Constructor);
            inputs.drain(..usize::from(function.receiver().is_some()));
            let is_plain = |input: &Input| {
                input.shape.is_buildable() && !matches!(input.shape, Shape::Reference(true, _))
            };
            let can_run = inputs.iter().all(is_plain)
                && function.obstacle.is_none()
                && !function.is_async
                && is_own(&Written::named("Self", Vec::new()));
            let may_fail = ["Option", "Result"].contains(&function.returns.name())
                && function.returns.arguments().first().is_some_and(is_own);
            if can_run && function.receiver().is_none() && (may_fail || is_own(&function.returns)) {
                constructors.push(((item.name() != "new", inputs.len()), other, inputs, may_fail));
            } else if writes {
                let arguments = Some(inputs.len()).filter(|count| can_run && *count <= TUPLE_LIMIT);
                let (is_itself, takes_input) = (other == plan.items[0], !inputs.is_empty());
                writers.push(Writer { method: (other, inputs), arguments, is_itself, takes_input });
            }
        }
        writers.sort_by_key(|writer| !adds(scopes.item(writer.method.0)));
        let constructor = constructors.into_iter().min_by_key(|constructor| constructor.0);
        let Some(((_, constructor, inputs, may_fail), feeder)) =
            constructor.zip(policy::feeder(writers.into_iter()))
        else {
            return;
        };
        receiver.constructor = Some((scopes.item(constructor).name().into(), may_fail));
        plan.items.push(constructor);
        plan.inputs.extend(inputs);
        if let Some((method, inputs)) = feeder {
            receiver.feeder_arity = inputs.len();
            let (written, mut shapes): (Vec<_>, Vec<_>) =
                inputs.into_iter().filter_map(|input| Some((input.written?, input.shape))).unzip();
            let (written, shape) = match &written[..] {
                [] | [_] => (
                    written.first().cloned().unwrap_or(Written::Tuple(Vec::new())),
                    shapes.pop().unwrap_or(Shape::Unit),
                ),
                _ => (Written::Tuple(written), Shape::Tuple(shapes)),
            };
            plan.items.push(method);
            plan.inputs.push(Input {
                name: scopes.item(method).name().into(),
                passing: Passing::Prior,
                written: Some(Written::named("scd_harness::Vec", vec![written])),
                shape: Shape::List("calls".into(), Box::new(shape)),
            });
        }
    }
}

/// A method that takes its arguments to keep, and has nothing to give back, fills its receiver.
fn adds(method: &Item) -> bool {
    method.function().is_some_and(|function| {
        let mut given = function.parameters.iter().skip(1);
        function.returns == Written::Tuple(Vec::new())
            && given.all(|given| !matches!(given.1, Written::Reference(..)))
    })
}

fn choices(item: &Item, function: &Function) -> Choices {
    let mut choices = Choices::new();
    if let Some(owner) = &item.owner {
        Shaper::choose(&owner.generics, &mut choices);
        choices.push(("Self".into(), owner.ty.with(&choices)));
        choices.extend(owner.associated.iter().cloned());
    }
    Shaper::choose(&function.generics, &mut choices);
    choices
}

/// What follows `self.` in a method, and in the methods that it calls.
fn own_members<'s>(scopes: &'s Scopes, siblings: &[usize], method: usize) -> BTreeSet<&'s str> {
    let (mut named, mut open) = (BTreeSet::new(), vec![method]);
    while let Some(next) = open.pop() {
        for name in
            scopes.item(next).names.own_members.iter().filter(|name| named.insert(name.as_str()))
        {
            open.extend(siblings.iter().filter(|&&other| scopes.item(other).name() == name));
        }
    }
    named
}
