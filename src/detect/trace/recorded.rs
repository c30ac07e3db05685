//! Real calls that `scd record` took down, replayed in the sandbox.

use serde::{Deserialize, Serialize};

use crate::detect::verdict::Difference;
use crate::error::Halt;
use crate::model::Named;
use crate::trigger::Row;
use crate::value::{Budget, Call, Ending, Interface, Likeness, Outcome, RunMode, Runner, Value};

pub const BUDGET: Budget = Budget { call_steps: 100_000, batch_steps: 2_000_000, ..Budget::USUAL };
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recorded {
    pub calls: Vec<(Call, Outcome)>,
    /// In the sandbox it gives what it gave then, so its arguments can be rebuilt.
    pub replays: bool,
}

impl Recorded {
    /// Replays the recordings, which also renews those of code that has changed.
    pub fn of(interface: &Interface, runner: &mut dyn Runner) -> Result<Recorded, Halt> {
        let calls: Vec<_> = interface.recorded.iter().map(|run| run.0.clone()).collect();
        let again = runner.call(&calls, BUDGET, RunMode::default())?.outcomes;
        let mut recorded = Recorded::default();
        let mut faithful = 0;
        for ((call, then), now) in interface.recorded.iter().zip(again) {
            let is_renewed = then.ending == Ending::NotRun && now.result().is_some();
            faithful += usize::from(
                is_renewed
                    || (now.is_evidence() && difference(then, &now) < Some(Difference::Rejects(0))),
            );
            recorded.calls.extend(
                Some(if is_renewed { now } else { then.clone() })
                    .filter(Outcome::is_evidence)
                    .map(|outcome| (call.clone(), outcome)),
            );
        }
        recorded.replays = faithful * 10 > recorded.calls.len() * 9;
        Ok(recorded)
    }
}

/// Whether other code does something else on any of these calls.
pub fn differ_on_recorded(recorded: &Recorded, other: &mut dyn Runner) -> Result<bool, Halt> {
    let runs = recorded.calls.iter().filter(|_| recorded.replays);
    let calls: Vec<_> = runs.map(|run| run.0.clone()).collect();
    let outcomes = other.call(&calls, BUDGET, RunMode::default())?.outcomes;
    let mut both = recorded.calls.iter().zip(outcomes);
    Ok(both.any(|((_, then), now)| now.is_evidence() && difference(then, &now).is_some()))
}

pub fn row(call: &Call) -> Row {
    call.iter().flatten().cloned().collect()
}

/// What a call did: its result, or if it has none, what it changed and printed.
pub fn answer(outcome: &Outcome) -> Option<Value> {
    let mut effects: Vec<_> =
        outcome.changed.iter().chain(&outcome.written).map(|(_, value)| value.clone()).collect();
    effects.sort();
    Some(match outcome.result()? {
        Value::None if effects.len() > 1 => Value::Tuple(effects),
        Value::None => effects.pop().unwrap_or(Value::None),
        result => result.clone(),
    })
}

/// How two calls on one input differ, if they do.
pub fn difference(a: &Outcome, b: &Outcome) -> Option<Difference> {
    let changes = |outcome: &Outcome| outcome.changed.len() + outcome.written.len();
    match (answer(a), answer(b)) {
        (Some(ours), Some(theirs)) => match ours.likeness(&theirs) {
            Likeness::Different => Some(Difference::Result),
            _ if changes(a) != changes(b) => {
                Some(Difference::Changes(usize::from(changes(a) < changes(b))))
            }
            Likeness::Rounded => Some(Difference::Rounded),
            Likeness::Retyped => Some(Difference::Retyped),
            Likeness::Same => None,
        },
        (None, None) => (a.ending != b.ending).then_some(Difference::ExceptionType),
        (ours, _) => Some(Difference::Rejects(usize::from(ours.is_some()))),
    }
}

/// Each call's inputs and its answer, by name.
pub fn named(interface: &Interface, calls: &[(Call, Outcome)]) -> Vec<[Named; 2]> {
    let inputs = |call: &Call| {
        let given = interface.parameters.iter().zip(call);
        given.filter_map(|(p, given)| Some((p.name.clone(), given.clone()?))).collect()
    };
    let output = |outcome| Some(vec![("result".into(), answer(outcome)?)]);
    calls.iter().filter_map(|(call, outcome)| Some([inputs(call), output(outcome)?])).collect()
}
