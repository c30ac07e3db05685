//! What each of two runs of one scenario does that the other does not, in words.

use super::reads::{Reads, other_arguments, reads};
use crate::value::{Effect, EffectKind, Ending, Outcome, Value, acts};

const SHOWN_LENGTH: usize = 160;

/// Puts a side's own names into a text.
type Named<'n> = &'n dyn Fn(usize, &str) -> String;

pub fn words(outcomes: [&Outcome; 2], named: Named) -> [String; 2] {
    let [a, b] = outcomes;
    let have_ended = a.is_evidence() && b.is_evidence();
    let said = around_difference(
        match (parting_effects(outcomes).filter(|_| have_ended), reads(outcomes)) {
            (Some(effects), _) if a.is_rejection() == b.is_rejection() && !differ_plainly(a, b) => {
                effects_in_words(effects, named)
            }
            _ if a.ending == b.ending && a.printed != b.printed => {
                outcomes.map(|outcome| format!("prints {:?}", outcome.printed))
            }
            (_, Some(Reads::Moved { read, act, early })) if a.looks_like(b) => [0, 1].map(|side| {
                let [read, act] = [read, act].map(|call| effect_parts(call, 0, side, named));
                let order = if side == early { "before" } else { "after" };
                format!("calls {}({}) {order} {}({})", read[0], read[1], act[0], act[1])
            }),
            _ => [0, 1].map(|side| named(side, &ending_words(outcomes[side]))),
        },
    );
    // A text that had to be cut holds the answers of earlier calls. The first of those to differ says more.
    let says_little = said[0] == said[1] || said.iter().any(|text| text.contains('…'));
    match other_arguments(outcomes).filter(|_| says_little) {
        Some(calls) => around_difference(effects_in_words(calls.map(Some), named)),
        None => said,
    }
}

fn text(value: &Value) -> &str {
    if let Value::Other(text) = value { text } else { "" }
}

/// The first effect in which the sides part, as each has it.
fn parting_effects(outcomes: [&Outcome; 2]) -> Option<[Option<&Effect>; 2]> {
    let acts = acts(outcomes.map(|own| &own.effects[..]));
    let kept = |keep: fn(&&Effect) -> bool| {
        acts.each_ref().map(|own| own.iter().copied().filter(keep).collect::<Vec<_>>())
    };
    let [ours, theirs] = kept(|effect| effect.is_step());
    let both = (0..ours.len().max(theirs.len())).map(|at| (at, ours.get(at), theirs.get(at)));
    for (at, x, y) in both.map(|(at, x, y)| (at, x.copied(), y.copied())) {
        // A call that one side merely adds shifts all that follow it.
        let comes_later = |call: Option<&Effect>, others: &[&Effect]| {
            call.is_some_and(|call| others.iter().skip(at + 1).any(|o| o.target == call.target))
        };
        return Some(match (x, y) {
            (Some(x), Some(y)) if x.looks_like(y) => continue,
            (Some(x), Some(y)) if x.target == y.target => [Some(x), Some(y)],
            _ if ours.len() > theirs.len() && comes_later(y, &ours) => [x, None],
            _ if ours.len() < theirs.len() && comes_later(x, &theirs) => [None, y],
            _ => [x, y],
        });
    }
    let [ours, theirs] = kept(|effect| effect.kind == EffectKind::Write);
    let odd =
        ours.iter().chain(&theirs).find(|write| ours.contains(write) != theirs.contains(write))?;
    Some([&ours, &theirs].map(|writes| writes.iter().copied().find(|w| w.target == odd.target)))
}

/// Results that merely hold the answers of different calls say less than those calls do.
fn differ_plainly(a: &Outcome, b: &Outcome) -> bool {
    a.ending != b.ending
        && [a, b].iter().all(|outcome| outcome.result().is_none_or(|r| text(r).len() < 60))
}

fn effects_in_words(effects: [Option<&Effect>; 2], named: Named) -> [String; 2] {
    let is_one_call = effects[0].zip(effects[1]).is_some_and(|(a, b)| a.is_same_step(b));
    // What was changed before a call is shown only if nothing else tells the calls apart.
    let [ours, theirs] = effects.map(|own| own.map(|own| (&own.target, own.values.first())));
    let version = usize::from(ours == theirs && !is_one_call);
    [0, 1].map(|side| {
        let Some(effect) = effects[side] else { return "does not".into() };
        let [target, value] = effect_parts(effect, version, side, named);
        match effect.kind {
            EffectKind::Awaited if is_one_call => format!("waits for {target}({value})"),
            _ if is_one_call => "goes on without waiting".into(),
            EffectKind::Write if value == "<deleted>" => format!("deletes {target}"),
            EffectKind::Write => format!("sets {target} = {value}"),
            EffectKind::Enter => format!("enters {target}"),
            EffectKind::Leave => format!("leaves {target}"),
            EffectKind::Yield => format!("yields {target}"),
            EffectKind::Later => format!("hands on {target}"),
            EffectKind::Returns => format!("{target} returns {value}"),
            EffectKind::Raises => format!("{target} raises {value}"),
            _ => format!("calls {target}({value})"),
        }
    })
}

/// Its target and its value. They are named apart, or a whole call would get the name of its answer.
fn effect_parts(effect: &Effect, version: usize, side: usize, named: Named) -> [String; 2] {
    let value = effect.values.get(version).or(effect.values.first()).map_or("", text);
    [&effect.target, value].map(|part| named(side, part))
}

fn ending_words(outcome: &Outcome) -> String {
    let carried = outcome.effects.iter().find(|effect| effect.kind == EffectKind::Raise);
    match (&outcome.ending, carried) {
        (Ending::Returned(value), _) => format!("returns {}", text(value)),
        (Ending::Raised(name), Some(carried)) => {
            format!("raises {name}({})", carried.values.first().map_or("", text))
        }
        (Ending::Raised(name) | Ending::Crashed(name), _) => format!("raises {name}"),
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

    fn said(calls: [&[(EffectKind, &str)]; 2]) -> [String; 2] {
        let call = |&(kind, name): &(_, &str)| Effect {
            kind,
            target: name.into(),
            values: vec![Value::Other("x".into())],
        };
        let bare = Outcome::bare(Ending::Returned(Value::Other("None".into())));
        let runs =
            calls.map(|own| Outcome { effects: own.iter().map(call).collect(), ..bare.clone() });
        words(runs.each_ref(), &|_, text| text.into())
    }

    #[test]
    fn a_missing_call_is_named_and_not_the_one_that_follows_it() {
        let [load, save, send] = ["load", "save", "send"].map(|name| (EffectKind::Dropped, name));
        assert_eq!(said([&[load, save, send], &[load, send]]), ["calls save(x)", "does not"]);
        assert_eq!(said([&[load, send], &[load, save, send]]), ["does not", "calls save(x)"]);
    }

    #[test]
    fn one_call_that_only_one_side_waits_for_or_makes_in_time() {
        let (waits, drops) = ((EffectKind::Awaited, "db.clear"), (EffectKind::Dropped, "db.clear"));
        assert_eq!(
            said([&[waits], &[drops]]),
            ["waits for db.clear(x)", "goes on without waiting"]
        );
        let size = (EffectKind::Used, "db.size");
        assert_eq!(
            said([&[size, drops], &[drops, size]]),
            ["calls db.size(x) before db.clear(x)", "calls db.size(x) after db.clear(x)"]
        );
    }
}
