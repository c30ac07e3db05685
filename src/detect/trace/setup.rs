//! The ways to feed shared rows to an executable's parameters.

use serde::{Deserialize, Serialize};

use crate::detect::types::Slot;
use crate::trigger::Row;
use crate::value::{Call, Interface, Parameter, Passing, Type, Value};

const MODE_LIMIT: usize = 4;
/// More fields than this, each set on its own, hardly ever make a state that can occur.
const FIELD_LIMIT: usize = 4;

/// How much a signature says about what its executable is meant for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Priority {
    Main,
    Secondary,
    /// Traced only to meet executables that declare this type: integers for a float.
    Fallback,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Setup {
    /// Sorted, so that the order of parameters does not matter.
    pub types: Vec<Type>,
    pub slots: Vec<Slot>,
    pub priority: Priority,
}

/// For each parameter, the type of its inputs or how it is held still.
pub type Plan = Vec<Result<Type, Slot>>;

impl Setup {
    pub fn new(plan: &Plan, priority: Priority) -> Setup {
        let mut inputs: Vec<_> =
            plan.iter().enumerate().filter_map(|(p, ty)| Some((ty.as_ref().ok()?, p))).collect();
        inputs.sort();
        let position = |p| Slot::Input(inputs.iter().take_while(|input| input.1 != p).count());
        let slots = plan.iter().enumerate().map(|(p, ty)| ty.clone().err().unwrap_or(position(p)));
        Setup {
            slots: slots.collect(),
            types: inputs.iter().map(|i| i.0.clone()).collect(),
            priority,
        }
    }

    pub fn plan(&self) -> Plan {
        let entry = |slot: &Slot| match slot {
            Slot::Input(position) => Ok(self.types[*position].clone()),
            other => Err(other.clone()),
        };
        self.slots.iter().map(entry).collect()
    }

    pub fn call(&self, row: &[Value]) -> Call {
        let input = |slot: &Slot| match slot {
            Slot::Input(position) => Some(self.types[*position].relabel(&row[*position])),
            _ => None,
        };
        let argument = |slot: &Slot| match slot {
            Slot::Fixed(value) => Some(value.clone()),
            Slot::LengthOf(other) => {
                let length = input(&self.slots[*other]).and_then(|value| value.length());
                Some(Value::Int(length.unwrap_or(0) as i64))
            }
            _ => input(slot),
        };
        self.slots.iter().map(argument).collect()
    }

    /// The row that gives this call, if there is one.
    pub fn row(&self, call: &Call) -> Option<Row> {
        self.row_of(call, &self.types)
    }

    /// Likewise, among the values of these types.
    pub fn row_of(&self, call: &Call, types: &[Type]) -> Option<Row> {
        let value = |(position, ty): (usize, &Type)| {
            call.get(self.parameter(position))?.clone().filter(|value| ty.admits(value))
        };
        let row: Row = types.iter().enumerate().map(value).collect::<Option<_>>()?;
        (self.call(&row) == *call).then_some(row)
    }

    /// The parameter that takes this position of the row.
    pub fn parameter(&self, position: usize) -> usize {
        self.slots.iter().take_while(|slot| **slot != Slot::Input(position)).count()
    }

    pub fn has_choices(&self) -> bool {
        self.types.iter().any(Type::has_choices)
    }

    /// The parameters that are held still.
    pub fn held(&self) -> Vec<(usize, Slot)> {
        let slots = self.slots.iter().cloned().enumerate();
        slots.filter(|(_, slot)| !matches!(slot, Slot::Input(_) | Slot::Unused)).collect()
    }

    /// The setup that takes a row as this one would take it after reordering.
    pub fn before_reordering(&self, sources: &[usize]) -> Setup {
        let mut setup = self.clone();
        for slot in &mut setup.slots {
            if let Slot::Input(position) = slot {
                setup.types[sources[*position]] = self.types[*position].clone();
                *position = sources[*position];
            }
        }
        setup
    }
}

/// For each way to call an executable, how each parameter is held still, or `None` if it varies.
///
/// Parameters with defaults keep them, unless that would leave nothing to vary. A method gets
/// its receiver from a constructor and earlier calls, or has its fields set one by one.
pub fn ways(parameters: &[Parameter]) -> Vec<Vec<Option<Slot>>> {
    let all_optional = parameters.iter().all(|parameter| parameter.optional);
    let way = |by_calls: bool| {
        let held = |(index, parameter): (usize, &Parameter)| {
            let is_buildable = unbuildable(&parameter.declared).is_none();
            match parameter.passing {
                Passing::Field if by_calls => Some(Slot::Unused),
                Passing::Field => (!is_buildable).then_some(Slot::Default),
                Passing::Constructor | Passing::Prior => (!by_calls).then_some(Slot::Unused),
                _ => (parameter.optional && !(all_optional && index == 0 && is_buildable))
                    .then_some(Slot::Default),
            }
        };
        parameters.iter().enumerate().map(held).collect::<Vec<_>>()
    };
    let fields: Vec<_> = parameters.iter().filter(|p| p.passing == Passing::Field).collect();
    let by_calls =
        parameters.iter().any(|p| matches!(p.passing, Passing::Constructor | Passing::Prior));
    let by_fields =
        fields.len() <= FIELD_LIMIT && fields.iter().all(|p| unbuildable(&p.declared).is_none());
    match (by_calls, by_fields) {
        (true, true) => vec![way(true), way(false)],
        _ => vec![way(by_calls)],
    }
}

pub fn unbuildable(ty: &Type) -> Option<&Type> {
    ty.find(&|part| matches!(part, Type::Unsupported(_)))
}

/// The type with each union replaced by its option of this number, or its last.
pub fn option(ty: &Type, number: usize) -> Type {
    ty.rewrite(&|part| match part {
        Type::Union(mut options) => options.swap_remove(number.min(options.len() - 1)),
        other => other,
    })
}

pub fn required(ty: &Type) -> Type {
    if let Type::Optional(inner) = ty { (**inner).clone() } else { ty.clone() }
}

pub fn retyped(plan: &Plan, change: impl Fn(&Type) -> Type) -> Plan {
    plan.iter().map(|entry| entry.as_ref().map(&change).map_err(Clone::clone)).collect()
}

/// The main plan with its optional parameters varied too, where their types are known.
pub fn with_optionals(interface: &Interface, main: &Plan) -> Plan {
    let entry = |(index, entry): (usize, &Result<Type, Slot>)| {
        let seen = interface.examples.iter().filter_map(|call| call[index].as_ref());
        let declared = required(&option(&interface.parameters[index].declared, 0));
        let ty = seen.fold(declared, |ty, value| ty.refined(&Type::of(value)));
        let ty = ty.replace(&Type::Number, &Type::Int);
        let is_known = ty != Type::None && !ty.is_open() && unbuildable(&ty).is_none();
        entry
            .clone()
            .or_else(|slot| if is_known && slot == Slot::Default { Ok(ty) } else { Err(slot) })
    };
    main.iter().enumerate().map(entry).collect()
}

/// The setup as code without lists of values would take it, so that the two can meet.
pub fn without_choices(setup: &Setup) -> Option<Setup> {
    let plan = || retyped(&setup.plan(), |ty| option(&ty.without_choices(), 0));
    setup.has_choices().then(|| Setup::new(&plan(), Priority::Fallback))
}

/// The main plan with one input held still: a switch at each of its settings, or a number
/// that the examples show to be the length of the only collection.
pub fn reductions(interface: &Interface, main: &Plan) -> Vec<Plan> {
    let Interface { parameters, examples, .. } = interface;
    let inputs =
        || main.iter().enumerate().filter_map(|(index, ty)| Some((index, ty.as_ref().ok()?)));
    let held = |index: usize, slot| {
        let mut plan = main.clone();
        plan[index] = Err(slot);
        plan
    };
    let mut plans = Vec::new();
    for (index, ty) in
        inputs().filter(|(index, _)| inputs().count() > 1 && !parameters[*index].is_state())
    {
        let settings = settings(&parameters[index], ty).into_iter().take(MODE_LIMIT);
        plans.extend(settings.map(|value| held(index, Slot::Fixed(value))));
    }
    if let [(a, Type::List(_) | Type::Text), (b, Type::Int)]
    | [(b, Type::Int), (a, Type::List(_) | Type::Text)] = inputs().collect::<Vec<_>>()[..]
    {
        let is_length = |call: &&Call| {
            call[a].as_ref().and_then(Value::length).map(|n| Value::Int(n as i64)) == call[b]
        };
        if examples.iter().filter(is_length).count() * 4 > examples.len() * 3 {
            plans.push(held(b, Slot::LengthOf(a)));
        }
    }
    plans
}

fn settings(parameter: &Parameter, ty: &Type) -> Vec<Value> {
    match (ty, &parameter.modes) {
        (Type::Bool, _) => vec![Value::Bool(false), Value::Bool(true)],
        (Type::Enum(class, members), _) => members
            .iter()
            .map(|name| Value::Enum(Box::new((class.clone(), name.clone()))))
            .collect(),
        (Type::OneOf(values), _) => values.clone(),
        (Type::Optional(inner), _) if let Type::OneOf(values) = &**inner => {
            [&[Value::None], &values[..]].concat()
        }
        (_, Some(modes)) => {
            let other = match ty {
                Type::Text => Value::text(""),
                Type::Int | Type::Float => Value::Int(0),
                _ => Value::None,
            };
            let modes = modes.iter().filter(|mode| **mode != other).cloned();
            [other.clone()].into_iter().chain(modes).filter(|value| ty.admits(value)).collect()
        }
        _ => Vec::new(),
    }
}

/// Whether values of one declared type may also be values of the other.
pub fn compatible(a: &Type, b: &Type) -> bool {
    use Type::*;
    match (a, b) {
        (Any, _) | (_, Any) | (Int | Float | Number, Int | Float | Number) => true,
        (listed @ OneOf(_), other) | (other, listed @ OneOf(_)) => {
            compatible(&listed.without_choices(), other)
        }
        (Optional(inner), other) | (other, Optional(inner)) => compatible(inner, other),
        (Union(options), other) | (other, Union(options)) => {
            options.iter().any(|option| compatible(option, other))
        }
        (TupleOf(item), Tuple(_)) | (Tuple(_), TupleOf(item)) => **item == Any,
        _ => {
            let (ours, theirs) = (a.children(), b.children());
            std::mem::discriminant(a) == std::mem::discriminant(b)
                && ours.len() == theirs.len()
                && ours.into_iter().zip(theirs).all(|(a, b)| compatible(a, b))
        }
    }
}
