//! How two runs of one scenario differ, as a kind and in words.

use super::case::{AT_ONCE, Case};
use crate::detect::verdict::Difference;
use crate::value::{Effect, EffectKind, Ending, Limit, Outcome, Value};

/// A loop that stand-ins keep going asks them in each turn, so more often than this.
const LOOP_QUESTIONS: usize = 32;
const SHOWN_LENGTH: usize = 160;
/// An assertion says what callers may not do, and a stand-in knows nothing of that.
const ASSERTION: &str = "AssertionError";

/// Whether the two runs say anything about the code.
pub fn are_evidence(case: &Case) -> bool {
    let is_excused = |side: usize| {
        case.reports[side].is_made_up
            && case.outcomes[side].ending == Ending::Raised(ASSERTION.into())
            && !case.outcomes[1 - side].is_rejection()
    };
    case.is_evidence() && !(0..2).any(is_excused)
}

/// The gravest way in which they differ.
pub fn difference(case: &Case) -> Option<Difference> {
    let [a, b] = &case.outcomes;
    let hangs = |&side: &usize| {
        let (report, other) = (&case.reports[side], &case.outcomes[1 - side]);
        case.outcomes[side].ending == Ending::Exhausted(Limit::Steps)
            && (!report.is_made_up || report.questions.len() < LOOP_QUESTIONS)
            && other.is_evidence()
            && other.steps <= AT_ONCE
    };
    if !are_evidence(case) {
        return (0..2).find(hangs).map(Difference::Hangs);
    }
    let lasting = |outcome| of_kind(outcome, &[EffectKind::Call, EffectKind::Write]);
    Some(match (&a.ending, &b.ending) {
        _ if a.looks_like(b) => return None,
        (Ending::Raised(_), Ending::Returned(_)) => Difference::Rejects(0),
        (Ending::Returned(_), Ending::Raised(_)) => Difference::Rejects(1),
        (Ending::Returned(ours), Ending::Returned(theirs)) if ours != theirs => Difference::Result,
        _ if lasting(a) != lasting(b) => Difference::Effects,
        _ if a.printed != b.printed => {
            Difference::Prints(usize::from(a.printed.len() < b.printed.len()))
        }
        _ => Difference::ExceptionType,
    })
}

fn of_kind<'o>(outcome: &'o Outcome, kinds: &[EffectKind]) -> Vec<&'o Effect> {
    outcome.effects.iter().filter(|effect| kinds.contains(&effect.kind)).collect()
}

fn text(value: &Value) -> &str {
    if let Value::Other(text) = value { text } else { "" }
}

/// The first effect in which the sides part, as each has it.
fn parting_effects([a, b]: [&Outcome; 2]) -> Option<[Option<&Effect>; 2]> {
    let [ours, theirs] = [a, b].map(|outcome| of_kind(outcome, &[EffectKind::Call]));
    let at = (0..ours.len().max(theirs.len())).find(|&at| ours.get(at) != theirs.get(at));
    if let Some(at) = at {
        let [x, y] = [&ours, &theirs].map(|calls| calls.get(at).copied());
        // A call that one side merely adds shifts all that follow it.
        let comes_later = |call: Option<&Effect>, others: &[&Effect]| {
            call.is_some_and(|call| others.iter().skip(at + 1).any(|o| o.target == call.target))
        };
        return Some(match (x, y) {
            (Some(x), Some(y)) if x.target == y.target => [Some(x), Some(y)],
            _ if ours.len() > theirs.len() && comes_later(y, &ours) => [x, None],
            _ if ours.len() < theirs.len() && comes_later(x, &theirs) => [None, y],
            _ => [x, y],
        });
    }
    let [ours, theirs] = [a, b].map(|outcome| of_kind(outcome, &[EffectKind::Write]));
    let odd =
        ours.iter().chain(&theirs).find(|write| ours.contains(write) != theirs.contains(write))?;
    Some([&ours, &theirs].map(|writes| writes.iter().copied().find(|w| w.target == odd.target)))
}

/// What each side does that the other does not.
pub fn words(outcomes: [&Outcome; 2], named: impl Fn(usize, &str) -> String) -> [String; 2] {
    let [a, b] = outcomes;
    let effects = parting_effects(outcomes).filter(|_| a.is_evidence() && b.is_evidence());
    let sides = match effects {
        Some(effects) if a.is_rejection() == b.is_rejection() && !differ_plainly(a, b) => {
            // What was changed before a call is shown only if nothing else tells the calls apart.
            let [ours, theirs] =
                effects.map(|effect| effect.map(|effect| (&effect.target, effect.values.first())));
            let version = usize::from(ours == theirs);
            effects.map(|effect| {
                effect.map_or("does not".into(), |effect| effect_words(effect, version))
            })
        }
        _ if a.ending == b.ending && a.printed != b.printed => {
            outcomes.map(|outcome| format!("prints {:?}", outcome.printed))
        }
        _ => outcomes.map(ending_words),
    };
    around_difference([0, 1].map(|side| named(side, &sides[side])))
}

/// Results that merely hold the answers of different calls say less than those calls do.
fn differ_plainly(a: &Outcome, b: &Outcome) -> bool {
    a.ending != b.ending
        && [a, b].iter().all(|outcome| outcome.result().is_none_or(|r| text(r).len() < 60))
}

fn effect_words(Effect { kind, target, values }: &Effect, version: usize) -> String {
    match (kind, target.as_str(), values.get(version).or(values.first()).map_or("", text)) {
        (EffectKind::Write, _, "<deleted>") => format!("deletes {target}"),
        (EffectKind::Write, _, value) => format!("sets {target} = {value}"),
        (_, "with", value) => format!("enters {value}"),
        (_, "yield", value) => format!("yields {value}"),
        (_, "later", value) => format!("hands on {value}"),
        (_, _, value) if target.ends_with("> returns") || target.ends_with("> raises") => {
            format!("{target} {value}")
        }
        (_, _, value) => format!("calls {target}({value})"),
    }
}

fn ending_words(outcome: &Outcome) -> String {
    match (&outcome.ending, of_kind(outcome, &[EffectKind::Raise]).first()) {
        (Ending::Returned(value), _) => format!("returns {}", text(value)),
        (Ending::Raised(name), Some(carried)) => {
            format!("raises {name}({})", carried.values.first().map_or("", text))
        }
        (Ending::Raised(name), None) => format!("raises {name}"),
        _ => "does not return".into(),
    }
}

/// Cuts long texts down to the place where they part.
pub fn around_difference(texts: [String; 2]) -> [String; 2] {
    const START: usize = 40;
    let letters = texts.each_ref().map(|text| text.chars().collect::<Vec<_>>());
    let common = letters[0].iter().zip(&letters[1]).take_while(|(a, b)| a == b).count();
    letters.map(|mut text| {
        if text.len() > SHOWN_LENGTH && common > 2 * START {
            text.splice(START..common - START / 2, ['…']);
        }
        if text.len() > SHOWN_LENGTH {
            text.splice(SHOWN_LENGTH.., ['…']);
        }
        text.into_iter().collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn made_up(outcomes: [Outcome; 2]) -> Case {
        let mut case = Case { outcomes, ..Case::default() };
        case.reports.iter_mut().for_each(|report| report.is_made_up = true);
        case
    }

    fn calling(callees: &[&str]) -> Outcome {
        let call = |name: &&str| Effect {
            kind: EffectKind::Call,
            target: name.to_string(),
            values: vec![Value::Other("x".into())],
        };
        let bare = Outcome::bare(Ending::Returned(Value::Other("None".into())));
        Outcome { effects: callees.iter().map(call).collect(), ..bare }
    }

    #[test]
    fn a_missing_call_is_named_and_not_the_one_that_follows_it() {
        let (full, short) = (calling(&["load", "save", "send"]), calling(&["load", "send"]));
        assert_eq!(words([&full, &short], |_, text| text.into()), ["calls save(x)", "does not"]);
        assert_eq!(words([&short, &full], |_, text| text.into()), ["does not", "calls save(x)"]);
        assert_eq!(difference(&made_up([full, short])), Some(Difference::Effects));
    }

    #[test]
    fn a_crash_or_an_assertion_on_stand_ins_shows_nothing() {
        for ending in [Ending::Crashed("TypeError".into()), Ending::Raised(ASSERTION.into())] {
            assert_eq!(difference(&made_up([calling(&[]), Outcome::bare(ending)])), None);
        }
    }
}
