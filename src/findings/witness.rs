//! A witness in each side's own syntax.

use serde::{Deserialize, Serialize};

use crate::detect::{ScenarioWitness, Witness};
use crate::lang::{CallText, Subject};
use crate::value::{Ending, Limit, Outcome, Replay, Value};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct WitnessText {
    /// The arguments, as `a` takes them, or for a scenario its conditions.
    pub input: String,
    pub a: String,
    pub b: String,
    pub call_a: String,
    pub call_b: String,
    /// It is on stand-ins, so the calls are only the names of the sides.
    pub scenario: bool,
}

pub fn swap_if<T>(swapped: bool, [a, b]: [T; 2]) -> [T; 2] {
    if swapped { [b, a] } else { [a, b] }
}

pub fn witness_text(
    witness: &Witness,
    names: [&String; 2],
    subjects: [&Subject; 2],
    swapped: bool,
) -> WitnessText {
    if let Some(scenario) = &witness.scenario {
        return scenario_text(scenario, names, swapped);
    }
    let [(input, call_a, a), (_, call_b, b)] = [0, 1].map(|side| {
        let (name, subject, at) = (names[side], subjects[side], side ^ usize::from(swapped));
        let CallText { input, steps } =
            subject.render_call(name, &witness.calls[at], witness.sharing);
        (input, steps.join("; "), outcome_text(&witness.outcomes[at], subject))
    });
    WitnessText { input, a, b, call_a, call_b, scenario: false }
}

fn scenario_text(witness: &ScenarioWitness, names: [&String; 2], swapped: bool) -> WitnessText {
    let order = swap_if(swapped, [0, 1]);
    let [a, b] = order.map(|at| witness.actions[at].clone());
    if witness.is_real && witness.replays[0].iter().all(|replay| !replay.arguments.is_empty()) {
        let [call_a, call_b] = [0, 1].map(|side| {
            let Replay { receiver, arguments, .. } = &witness.replays[order[side]][1];
            let method = names[side].rsplit('.').next().unwrap_or_default();
            match receiver.is_empty() {
                true => format!("{}{arguments}", names[side]),
                false => format!("{receiver}.{method}{arguments}"),
            }
        });
        let [a, b] = [a, b].map(|deed| deed.strip_prefix("returns ").unwrap_or(&deed).into());
        let input = witness.replays[order[0]][1].arguments.clone();
        return WitnessText { input, a, b, call_a, call_b, scenario: false };
    }
    let input = match &witness.conditions[order[0]][..] {
        [] => "on ordinary objects".into(),
        conditions => format!("when {}", conditions.join(", and ")),
    };
    let [call_a, call_b] = names.map(String::clone);
    WitnessText { input, a, b, call_a, call_b, scenario: true }
}

fn outcome_text(outcome: &Outcome, subject: &Subject) -> String {
    let render = |value: &Value| subject.render(value);
    let mut parts = vec![match &outcome.ending {
        Ending::Returned(value) => render(value),
        Ending::Raised(name) | Ending::Crashed(name) => format!("raises {name}"),
        Ending::Blocked(reason) => reason.to_string(),
        Ending::Exhausted(Limit::Output) => "floods its output".into(),
        Ending::Exhausted(_) | Ending::NotRun | Ending::Unfit => "does not return".into(),
    }];
    for (parameter, value) in outcome.changed.iter().chain(&outcome.written) {
        let name = subject.interface.parameters.get(*parameter).map_or("", |p| &p.name);
        parts.push(format!("leaves {name} = {}", render(value)));
    }
    if !outcome.printed.is_empty() {
        parts.push(format!("prints {}", render(&Value::text(&outcome.printed))));
    }
    if subject.interface.is_program() && parts.len() > 1 {
        parts.remove(0);
    }
    parts.join(", ")
}
