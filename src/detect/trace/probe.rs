//! Chooses the signatures of an executable: from its annotations, from its examples, and where
//! both are silent by trying likely types.

use std::cmp::Reverse;
use std::collections::HashSet;

use super::setup::{Plan, Priority, Setup, option, required, retyped, ways};
use super::tracer::{Stop, Tracer};
use crate::detect::types::Slot;
use crate::value::{Budget, Call, Ending, Outcome, Type, Value};

const SIGNATURE_LIMIT: usize = 3;
const GUESS_LIMIT: usize = 28;
const PROBE_ROWS: usize = 12;
/// Probing ends after this many types on which the code only hung.
const HANG_LIMIT: usize = 3;

/// `accepted` are the examples that the executable returned from.
pub fn signatures(tracer: &mut Tracer, accepted: &[&Call]) -> Result<Vec<Setup>, Stop> {
    let mut setups = Vec::new();
    for way in ways(&tracer.interface.parameters) {
        setups.extend(signatures_of(tracer, accepted, &way)?);
    }
    Ok(setups)
}

fn signatures_of(
    tracer: &mut Tracer,
    accepted: &[&Call],
    way: &[Option<Slot>],
) -> Result<Vec<Setup>, Stop> {
    let parameters = &tracer.interface.parameters;
    let plan = |number| -> Plan {
        let entry = |(p, held): (&crate::value::Parameter, &Option<Slot>)| match held {
            None if p.optional => Ok(required(&option(&p.declared, number))),
            None => Ok(option(&p.declared, number)),
            Some(slot) => Err(slot.clone()),
        };
        parameters.iter().zip(way).map(entry).collect()
    };
    let declared = distinct((0..SIGNATURE_LIMIT).map(plan));
    let mut stated: Vec<Plan> = Vec::new();
    let mut guessed = Vec::new();
    for plan in &declared {
        let seen = from_examples(plan, accepted);
        if !is_open(plan) {
            stated.push(plan.clone());
        } else if let Some(usual) = seen.iter().find(|seen| !is_open(seen)) {
            // Examples of a sort on words do not mean that it cannot sort numbers.
            guessed.extend(guesses(plan).into_iter().take(1).filter(|guess| guess != usual));
            // Tests of code that coerces pass wrong types on purpose.
            let kept = if tracer.interface.coerces { 1 } else { usize::MAX };
            stated.extend(seen.into_iter().filter(|seen| !is_open(seen)).take(kept));
        } else {
            guessed.extend(guesses(seen.first().unwrap_or(plan)));
        }
    }
    stated.truncate(SIGNATURE_LIMIT);
    let mut setups: Vec<_> =
        stated.iter().map(|plan| Setup::new(plan, Priority::Secondary)).collect();
    let priority = if setups.is_empty() { Priority::Secondary } else { Priority::Fallback };
    setups.extend(try_out(tracer, &distinct(guessed), priority)?);
    // Nothing fits, but the shared rows of the first guess will show why.
    if setups.is_empty() {
        setups.extend(
            guesses(&declared[0]).first().map(|plan| Setup::new(plan, Priority::Secondary)),
        );
    }
    setups[0].priority = Priority::Main;
    let narrower = |ty: &Type| required(&ty.replace(&Type::Float, &Type::Int));
    let spares = [retyped(&setups[0].plan(), required), retyped(&setups[0].plan(), narrower)];
    for spare in spares {
        if setups.iter().all(|setup| setup.plan() != spare) {
            setups.push(Setup::new(&spare, Priority::Fallback));
        }
    }
    Ok(setups)
}

fn is_open(plan: &Plan) -> bool {
    plan.iter().flatten().any(Type::is_open)
}

fn distinct(plans: impl IntoIterator<Item = Plan>) -> Vec<Plan> {
    let mut kept = Vec::new();
    for plan in plans {
        if !kept.contains(&plan) {
            kept.push(plan);
        }
    }
    kept
}

/// The plan as each example completes it, the most frequent first.
fn from_examples(plan: &Plan, examples: &[&Call]) -> Vec<Plan> {
    let complete = |call: &&Call| -> Plan {
        let entry =
            |(entry, argument): (&Result<Type, Slot>, &Option<Value>)| match (entry, argument) {
                (Ok(ty), Some(value)) => Ok(ty.refined(&Type::of(value))),
                _ => entry.clone(),
            };
        plan.iter().zip(call.iter()).map(entry).collect()
    };
    let all: Vec<Plan> = examples.iter().map(complete).collect();
    let mut plans = distinct(all.iter().cloned());
    plans.sort_by_key(|plan| Reverse(all.iter().filter(|other| *other == plan).count()));
    plans
}

/// Ways to close the open types of a plan, the likeliest first.
fn guesses(plan: &Plan) -> Vec<Plan> {
    let mut ranked: Vec<(usize, Plan)> = vec![(0, Vec::new())];
    let options: Vec<Plan> = (plan.iter())
        .map(|entry| match entry {
            Ok(ty) => fillings(ty).into_iter().map(Ok).collect(),
            held => vec![held.clone()],
        })
        .collect();
    for options in &options {
        let extend = |(cost, start): &(usize, Plan)| {
            let with = |(rank, entry): (usize, &Result<Type, Slot>)| {
                // Parameters tend to share a type, so a repeated one costs nothing more.
                let rank =
                    if start.contains(entry) { 0 } else { rank + usize::from(!start.is_empty()) };
                (cost + rank, [&start[..], std::slice::from_ref(entry)].concat())
            };
            options.iter().enumerate().map(with).collect::<Vec<_>>()
        };
        ranked = ranked.iter().flat_map(extend).collect();
        ranked.sort_by_key(|(cost, _)| *cost);
        ranked.truncate(GUESS_LIMIT);
    }
    ranked.into_iter().map(|(_, plan)| plan).collect()
}

fn fillings(ty: &Type) -> Vec<Type> {
    use Type::*;
    let numbers = || Type::list(Int);
    match ty {
        _ if ty.contains(&Number) => {
            [Int, Float].iter().flat_map(|number| fillings(&ty.replace(&Number, number))).collect()
        }
        Any => vec![
            Int,
            numbers(),
            Text,
            Float,
            Type::list(Text),
            Type::list(numbers()),
            Type::map(Text, Int),
            Bytes,
            Set(Box::new(Int)),
            Type::map(Int, numbers()),
        ],
        Optional(inner) => fillings(inner).into_iter().map(|ty| Optional(Box::new(ty))).collect(),
        _ if ty.contains(&Any) => {
            let fill = |filling: Type| {
                let hashable = if filling == numbers() { &Int } else { &filling };
                let keyed = ty.rewrite(&|part| match part {
                    Map(key, item) => Type::map(key.replace(&Any, hashable), *item),
                    Set(item) => Set(Box::new(item.replace(&Any, hashable))),
                    other => other,
                });
                keyed.replace(&Any, &filling)
            };
            [Int, Text, Float, numbers()].map(fill).into()
        }
        _ => vec![ty.clone()],
    }
}

/// Runs a few rows of each plan, and keeps those that the code does most with.
fn try_out(tracer: &mut Tracer, plans: &[Plan], priority: Priority) -> Result<Vec<Setup>, Stop> {
    let (mut fitting, mut hangs, coerces) = (Vec::new(), 0, tracer.interface.coerces);
    for plan in plans {
        let setup = Setup::new(plan, priority);
        let rows = tracer.triggers.rows(&setup.types);
        let step = (rows.len() / 3 / PROBE_ROWS).max(1) | 1;
        let calls: Vec<_> =
            rows.iter().step_by(step).take(PROBE_ROWS).map(|r| setup.call(r)).collect();
        let outcomes =
            tracer.run(&calls, Budget { heavy_calls: 1, patience: 4, ..Budget::USUAL })?;
        // Where nothing is rejected, NaN is the sign of a wrong type.
        let is_nonsense = |result: &Value| {
            coerces && result.any(&|part| part.as_number().is_some_and(f64::is_nan))
        };
        let returned = outcomes
            .iter()
            .filter_map(Outcome::result)
            .filter(|result| !is_nonsense(result))
            .count();
        let hung = outcomes.iter().any(|outcome| matches!(outcome.ending, Ending::Exhausted(_)));
        hangs += usize::from(returned == 0 && hung);
        if hangs >= HANG_LIMIT {
            break;
        }
        if returned * 4 > calls.len() {
            let mut results = outcomes.iter().filter_map(Outcome::result);
            let makes_floats =
                results.any(|result| result.any(&|value| matches!(value, Value::Float(_))));
            let merit =
                (does_something(&calls, &outcomes), returned * 4 >= calls.len() * 3 || hung);
            fitting.push((setup, merit, makes_floats));
        }
    }
    fitting.sort_by_key(|(_, merit, _)| Reverse(*merit));
    if let Some(best) = fitting.first().filter(|_| coerces).map(|fit| whole_form(&fit.0)) {
        fitting.retain(|fit| whole_form(&fit.0) == best);
    }
    // Code that takes a number, a list and a text alike turns whatever it gets into text.
    let takes = |ty: Type| fitting.iter().any(|fit| fit.0.types.iter().all(|given| *given == ty));
    if takes(Type::Int)
        && takes(Type::list(Type::Int))
        && takes(Type::Text)
        && takes(Type::map(Type::Text, Type::Int))
    {
        fitting.retain(|fit| fit.0.types.iter().all(|ty| *ty == Type::Text));
    }
    let mut setups: Vec<Setup> = Vec::new();
    for (setup, (useful, _), _) in &fitting {
        // `is_even` also runs on floats, but is meant for whole numbers.
        let whole = whole_form(setup);
        let is_whole_form = |(other, merit, makes_floats): &(Setup, (bool, bool), bool)| {
            other != setup && other.plan() == whole && merit.0 >= *useful && !makes_floats
        };
        let priority =
            if fitting.iter().any(is_whole_form) { Priority::Fallback } else { priority };
        setups.push(Setup { priority, ..setup.clone() });
    }
    setups.truncate(SIGNATURE_LIMIT);
    Ok(setups)
}

/// Whether the outcomes vary other than by handing the arguments back.
fn does_something(calls: &[Call], outcomes: &[Outcome]) -> bool {
    let mut seen = HashSet::new();
    let mut echoes = vec![true; calls.first().map_or(0, Vec::len)];
    for (call, outcome) in calls.iter().zip(outcomes) {
        let Some(result) = outcome.result() else { continue };
        seen.insert((result, &outcome.changed, &outcome.written, &outcome.printed));
        for (echo, argument) in echoes.iter_mut().zip(call) {
            *echo &= argument.as_ref().is_some_and(|a| a.rough_hash() == result.rough_hash());
        }
    }
    seen.len() > 1 && !echoes.contains(&true)
}

fn whole_form(setup: &Setup) -> Plan {
    retyped(&setup.plan(), |ty| ty.replace(&Type::Float, &Type::Int))
}
