//! Traces two executables on each other's signatures, for a pair that someone asked about.

use super::context::Side;
use crate::detect::sketch::profile::Profile;
use crate::detect::trace::setup::{Plan, Priority, Setup, compatible};
use crate::detect::trace::tracer::Tracer;
use crate::detect::types::Slot;
use crate::error::Halt;
use crate::trigger::Triggers;
use crate::value::{Parameter, Type, Value};

const CONSTANT_LIMIT: usize = 12;

/// With `hold_extras`, a side with one parameter more also tries it fixed at likely constants.
pub fn widen(sides: &mut [Side; 2], triggers: &Triggers, hold_extras: bool) -> Result<(), Halt> {
    let plans = [0, 1].map(|side| {
        let (this, other) = (&sides[side], &sides[1 - side]);
        let theirs = other.trace.series.iter().map(|series| &series.setup);
        let mut plans: Vec<_> = (theirs.filter(|setup| setup.priority != Priority::Fallback))
            .filter_map(|setup| borrowed(&this.interface.parameters, &setup.plan()))
            .collect();
        if hold_extras {
            plans.extend(with_constants(this, other));
        }
        plans
    });
    for (side, plans) in sides.iter_mut().zip(plans) {
        for plan in plans {
            if side.trace.series.iter().any(|series| series.setup.plan() == plan) {
                continue;
            }
            let mut tracer = Tracer::new(side.interface, triggers, &mut *side.runner);
            tracer.allowed_values = side.allowed_values;
            if let Some(series) = tracer.side_series(Setup::new(&plan, Priority::Fallback))? {
                side.profiles.push(Profile::of(&series, &side.trace, triggers));
                side.trace.series.push(series);
            }
        }
    }
    Ok(())
}

/// The other side's plan, parameter by parameter, if these parameters can take it.
fn borrowed(parameters: &[Parameter], plan: &Plan) -> Option<Plan> {
    if plan.iter().skip(parameters.len()).any(|entry| *entry != Err(Slot::Default)) {
        return None;
    }
    // Records and enums are built from their owner's classes.
    let is_portable =
        |ty: &Type| ty.find(&|t| matches!(t, Type::Record(_) | Type::Enum(..))).is_none();
    let entry = |(index, parameter): (usize, &Parameter)| match plan.get(index) {
        Some(Ok(ty)) => {
            (compatible(ty, &parameter.declared) && is_portable(ty)).then(|| Ok(ty.clone()))
        }
        Some(Err(Slot::Unused)) => parameter.is_state().then_some(Err(Slot::Unused)),
        None | Some(Err(Slot::Default)) => parameter.optional.then_some(Err(Slot::Default)),
        Some(Err(_)) => None,
    };
    parameters.iter().enumerate().map(entry).collect()
}

fn with_constants(this: &Side, other: &Side) -> Vec<Plan> {
    let (Some(ours), Some(theirs)) = (this.trace.series.first(), other.trace.series.first()) else {
        return Vec::new();
    };
    let usual = [Value::Int(0), Value::Int(1), Value::Int(2), Value::Int(10), Value::text("")];
    let mut plans = Vec::new();
    for (position, ty) in ours.setup.types.iter().enumerate() {
        let mut rest = ours.setup.types.clone();
        rest.remove(position);
        let parameter = ours.setup.parameter(position);
        let with = |slot| {
            let mut plan = ours.setup.plan();
            plan[parameter] = Err(slot);
            plan
        };
        if let (Type::Int, [Type::List(_) | Type::Text]) = (ty, &rest[..]) {
            plans.push(with(Slot::LengthOf(ours.setup.parameter(1 - position))));
        }
        let seen = this.interface.examples.iter().filter_map(|call| call[parameter].as_ref());
        let constants =
            other.interface.literals.iter().take(CONSTANT_LIMIT).chain(&usual).chain(seen);
        for constant in
            constants.filter(|c| rest == theirs.setup.types && ty.admits(c)).take(CONSTANT_LIMIT)
        {
            plans.push(with(Slot::Fixed(constant.clone())));
        }
    }
    plans
}
