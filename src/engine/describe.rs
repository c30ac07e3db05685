//! Puts a judgement into words, with the names and the syntax of its two sides.

use super::analysis::{Pair, WitnessText};
use super::database::is_swapped;
use crate::detect::stand_ins::ScenarioWitness;
use crate::detect::{Basis, Gap, Judgement, Note, Purpose, Slot, Verdict, View, Witness};
use crate::lang::{CallText, Subject};
use crate::value::{Ending, Executable, Limit, Outcome, Replay, Value};

/// One side of a judgement, and what to call it.
struct Side<'a> {
    subject: &'a Subject,
    called: String,
}

impl Pair {
    /// A pair that could not be judged.
    pub fn unknown([a, b]: [String; 2], reason: String) -> Pair {
        let (condition, distance, witness) = (None, None, None);
        Pair {
            a,
            b,
            verdict: Verdict::Unknown,
            basis: None,
            statements: None,
            condition,
            delegates: false,
            accepted: None,
            distance,
            witness,
            inputs: 0,
            differing: 0,
            branches: None,
            caveat: None,
            summary: reason,
        }
    }

    /// A pair whose two texts are the same, where running showed nothing.
    pub(super) fn by_text([a, b]: [&Executable; 2]) -> Pair {
        Pair {
            verdict: Verdict::Equivalent,
            basis: Some(Basis::Text),
            ..Pair::unknown([a.id(), b.id()], "a copy up to local names".into())
        }
    }

    pub(super) fn describe(
        [a, b]: [&Executable; 2],
        subjects: [&Subject; 2],
        judgement: &Judgement,
        purpose: Purpose,
    ) -> Pair {
        let swapped = is_swapped(subjects, purpose);
        let names = [&a.name, &b.name];
        // In the order of the judgement.
        let sides = |called: [&str; 2]| {
            [0, 1]
                .map(|side| side ^ usize::from(swapped))
                .map(|at| Side { subject: subjects[at], called: called[at].into() })
        };
        let called = match purpose {
            Purpose::Revision => ["the old version", "the new version"],
            _ if names[0] == names[1] => [a.path.as_str(), b.path.as_str()],
            _ => names.map(String::as_str),
        };
        let phrases = |sides: &[Side; 2], keep: &dyn Fn(&Note) -> bool| {
            let notes = judgement.notes.iter().filter(|note| keep(note));
            let mut phrases: Vec<_> = notes
                .clone()
                .filter_map(|note| phrase(note, sides, judgement.witness.as_ref()))
                .collect();
            phrases.extend(defaults(notes, sides));
            phrases.dedup();
            phrases
        };
        let sides = sides(called);
        let condition = match judgement.verdict {
            Verdict::Conditional | Verdict::Partial => {
                phrases(&sides, &|note| note.verdict() != Verdict::Equivalent)
            }
            Verdict::NearMiss => {
                phrases(&sides, &|note| !matches!(note, Note::Gap(_) | Note::Reordered))
            }
            _ => Vec::new(),
        };

        let (reached, unit) = match judgement.statements {
            Some(statements) if judgement.witness.is_none() => (Some(statements), "statements"),
            _ => (judgement.branches, "branches"),
        };
        let in_order =
            |[ours, theirs]: [_; 2]| if swapped { [theirs, ours] } else { [ours, theirs] };
        let caveat = reached.filter(|_| judgement.verdict.is_clone()).and_then(|branches| {
            let (side, sparse) =
                sides.iter().zip(branches).find(|(_, branches)| branches.are_sparse())?;
            Some(format!(
                "only {} of {} {unit} of {} were reached",
                sparse.reached, sparse.total, side.called
            ))
        });
        let summary = summary(judgement, phrases(&sides, &|_| true));
        Pair {
            a: a.id(),
            b: b.id(),
            verdict: judgement.verdict,
            basis: judgement.basis,
            condition: (!condition.is_empty()).then(|| condition.join("; ")),
            delegates: judgement.verdict.is_clone()
                && !judgement.are_independent
                && (a.delegates_to(b) || b.delegates_to(a)),
            accepted: None,
            distance: judgement.distance.map(|distance| (distance * 1e3).round() / 1e3),
            witness: judgement
                .witness
                .as_ref()
                .map(|witness| witness_text(witness, names, subjects, swapped)),
            inputs: judgement.inputs,
            differing: judgement.differing,
            branches: judgement.branches.map(in_order),
            statements: judgement.statements.map(in_order),
            summary: caveat
                .as_ref()
                .map_or(summary.clone(), |caveat| format!("{summary}, but {caveat}")),
            caveat,
        }
    }
}

fn summary(judgement: &Judgement, mut phrases: Vec<String>) -> String {
    let is_random = judgement.notes.contains(&Note::Random);
    let inputs = crate::value::grouped(judgement.inputs);
    let lead = match judgement.verdict {
        Verdict::Equivalent if is_random => Some(format!("same distribution in {inputs} runs")),
        Verdict::Equivalent if judgement.notes.contains(&Note::Recorded) => {
            Some(format!("same distribution on {inputs} recorded inputs"))
        }
        Verdict::Equivalent if judgement.notes.contains(&Note::Replayed) => {
            Some(format!("same on {inputs} recorded inputs"))
        }
        Verdict::Equivalent if judgement.basis == Some(Basis::StandIns) => {
            Some(format!("same in {inputs} scenarios"))
        }
        Verdict::Equivalent => Some(format!("same on {inputs} inputs")),
        Verdict::Distinct if is_random || judgement.notes.contains(&Note::Recorded) => {
            return "the distributions differ".into();
        }
        Verdict::Distinct if judgement.witness.is_some() => {
            // Stand-ins stop at the first difference, and rows differ in many ways.
            return match (judgement.statements, phrases.first()) {
                (Some(_), Some(phrase)) => phrase.clone(),
                (Some(_), None) => "their results differ".into(),
                _ => "they do different things".into(),
            };
        }
        Verdict::NearMiss => Some("some results differ".into()),
        _ => None,
    };
    phrases.splice(..0, lead);
    phrases.truncate(2);
    phrases.join("; ")
}

fn phrase(note: &Note, sides: &[Side; 2], witness: Option<&Witness>) -> Option<String> {
    let called = |side: &usize| &sides[*side].called;
    Some(match note {
        Note::Gap(Gap::ExceptionType) => "they raise different exceptions".into(),
        Note::Gap(Gap::HashOrder) => "a result follows the order of a hashed collection".into(),
        Note::Gap(Gap::Inheritance) => "they treat inherited properties differently".into(),
        Note::Gap(Gap::Overflow(side)) => {
            match witness.and_then(|witness| witness.outcomes[1 - side].result()) {
                Some(exact) if exact.is_wide() => {
                    let power =
                        if exact.any(&|value| matches!(value, Value::Big(_))) { 63 } else { 31 };
                    format!("the same until the result passes 2^{power}")
                }
                _ => format!("the same until an integer overflows in {}", called(side)),
            }
        }
        Note::Gap(Gap::Writes(side)) => {
            format!("{} leaves its object in another state", called(side))
        }
        Note::FromReceiver(side) => format!("{} takes input from its object", called(side)),
        Note::Gap(Gap::Effects) => "their effects differ".into(),
        Note::Gap(Gap::Retyped) => "the types of the results differ".into(),
        Note::Gap(Gap::Rounded) => "they round differently".into(),
        Note::Gap(Gap::Rejects(side)) => format!("only {} rejects some inputs", called(side)),
        Note::Gap(Gap::Hangs(side)) => format!("{} does not return from some inputs", called(side)),
        Note::Gap(Gap::Prints(side)) => format!("{} prints something else", called(side)),
        Note::Gap(Gap::Changes(side)) => format!("{} changes its argument", called(side)),
        Note::Gap(Gap::Delivery | Gap::Result) | Note::Random | Note::Replayed | Note::Recorded => {
            return None;
        }
        Note::Fixed(side, parameter, slot) => {
            let Side { subject, .. } = &sides[*side];
            let name = |parameter: &usize| &subject.interface.parameters[*parameter].name;
            match slot {
                Slot::Fixed(value) => {
                    format!("with {} = {}", name(parameter), subject.render(value))
                }
                Slot::LengthOf(other) => {
                    format!("with {} the length of {}", name(parameter), name(other))
                }
                _ => return None,
            }
        }
        Note::Views(views) => {
            let places = sides.iter().zip(views).filter_map(|(side, view)| match view {
                View::Result => None,
                View::Argument(_) => Some(format!("{} works in place", side.called)),
                View::State => Some(format!("{} stores its answer", side.called)),
                View::Printed => Some(format!("{} prints its answer", side.called)),
                View::Part(index) => {
                    Some(format!("{} returns it as item {index} of a tuple", side.called))
                }
            });
            places.collect::<Vec<_>>().join("; ")
        }
        Note::OnlyFor(types) => {
            format!(
                "for arguments of type {}",
                types.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
            )
        }
        Note::DefaultsDiffer => "their defaults differ".into(),
        Note::Spreads(side) => format!("{} takes the items as separate arguments", called(side)),
        Note::Reordered => "the arguments come in another order".into(),
        Note::Obstacle(words) | Note::Tied(words) | Note::Condition(words) => words.clone(),
    })
}

/// One phrase for all the parameters that keep their defaults.
fn defaults<'n>(notes: impl Iterator<Item = &'n Note>, sides: &[Side; 2]) -> Option<String> {
    let mut names: Vec<&str> = Vec::new();
    for note in notes {
        if let Note::Fixed(side, parameter, Slot::Default) = note {
            let name = sides[*side].subject.interface.parameters[*parameter].name.as_str();
            names.extend((!names.contains(&name)).then_some(name));
        }
    }
    match names.split_last()? {
        (only, []) => Some(format!("with {only} at its default")),
        (last, rest) => Some(format!("with {} and {last} at their defaults", rest.join(", "))),
    }
}

pub(super) fn witness_text(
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
    let order = [0, 1].map(|side| side ^ usize::from(swapped));
    let [a, b] = order.map(|at| witness.deeds[at].clone());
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
        Ending::Raised(name) => format!("raises {name}"),
        Ending::Crashed(name) => format!("raises {name}"),
        Ending::Blocked(reason) => reason.clone(),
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
