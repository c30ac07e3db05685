//! What each of two runs of one scenario does that the other does not, in words.

use itertools::Itertools;

use super::case::Case;
use super::reads::{Reads, other_arguments, reads};
use crate::value::{
    Effect, EffectKind, Ending, Outcome, Value, acts, align, contrast, differ_in_cut_part, outline,
};

const NOTHING: &str = "does not";

/// Puts a side's own names into a text.
type Named<'n> = &'n dyn Fn(usize, &str) -> String;
/// A step as each side has it.
type Parting<'o> = [Option<&'o Effect>; 2];

pub fn words(case: &Case, named: Named) -> [String; 2] {
    let mut deeds = deeds(case.outcomes.each_ref(), named);
    if case.reports.iter().all(|report| !report.is_made_up) {
        return deeds;
    }
    // The author knows the function by what it hands to its helpers, more than by what those then do.
    let helpers = case.reports.each_ref().map(|report| &report.helpers);
    let call = |side: usize, (name, given): &(String, String)| {
        format!("calls {}({})", named(side, name), named(side, given))
    };
    let shared = helpers[0].iter().zip(helpers[1]).take_while(|(a, b)| a == b).count();
    let alone =
        |side: usize| helpers[side].iter().filter(move |own| !helpers[1 - side].contains(own));
    let alone = [0, 1].map(|side| alone(side).collect_vec());
    if let Some((a, b)) = alone[0].iter().cartesian_product(&alone[1]).find(|(a, b)| a.0 == b.0) {
        let calls = contrast([&call(0, a), &call(1, b)]);
        if calls[0] != calls[1] && !deeds[0].contains(&format!("{}(", named(0, &a.0))) {
            return [0, 1].map(|side| format!("{}, and then {}", calls[side], deeds[side]));
        }
    }
    for side in 0..2 {
        let stops_sooner =
            case.outcomes.iter().all(Outcome::is_rejection) && helpers[1 - side].len() == shared;
        if let Some(next) = helpers[side].get(shared).filter(|_| stops_sooner) {
            deeds[side] = format!("goes on, and {}", outline(&call(side, next)));
        }
    }
    deeds
}

fn deeds(outcomes: [&Outcome; 2], named: Named) -> [String; 2] {
    let [a, b] = outcomes;
    let have_ended = a.is_evidence() && b.is_evidence();
    let partings = if have_ended { partings(outcomes) } else { Vec::new() };
    let mut further = None;
    let mut said = match (partings.first(), reads(outcomes)) {
        (Some(first), _) if a.is_rejection() == b.is_rejection() && !differ_plainly(a, b) => {
            // Another callee says more than another argument.
            let callees = |own: &Parting| own[0].zip(own[1]).map(|(a, b)| a.target != b.target);
            further = partings.iter().find(|own| callees(own) == Some(true));
            further.take_if(|_| callees(first) != Some(false));
            effects_in_words(*first, named)
        }
        _ if a.ending == b.ending && a.printed != b.printed => {
            outcomes.map(|outcome| format!("prints {:?}", outcome.printed))
        }
        (_, Some(Reads::Moved { read, act, early })) if a.looks_like(b) => [0, 1].map(|side| {
            let [read, act] = [read, act].map(|call| effect_parts(call, 0, side, named));
            let order = if side == early { "before" } else { "after" };
            format!("calls {}({}) {order} {}({})", read[0], read[1], act[0], act[1])
        }),
        (_, Some(Reads::Skipped { call, by })) if a.looks_like(b) => {
            effects_in_words([0, 1].map(|side| (side != by).then_some(call)), named)
        }
        _ => [0, 1].map(|side| named(side, &ending_words(outcomes[side]))),
    };
    // Such a text holds the answers of earlier calls. The first of those to differ says more.
    if let Some(calls) = other_arguments(outcomes)
        && (said[0] == said[1] || differ_in_cut_part([&said[0], &said[1]]))
    {
        said = effects_in_words(calls.map(Some), named);
    }
    let said = narrowed(said);
    match further.map(|parting| narrowed(effects_in_words(*parting, named))) {
        Some(more) if more[0] != more[1] => {
            [0, 1].map(|side| format!("{}, and then {}", said[side], more[side]))
        }
        _ => said,
    }
}

/// Two deeds of different kinds have nothing in common that could be left out.
fn narrowed(said: [String; 2]) -> [String; 2] {
    let [ours, theirs] = said.each_ref().map(|own| own.split(' ').next());
    if ours == theirs { contrast([&said[0], &said[1]]) } else { said.map(|own| outline(&own)) }
}

fn text(value: &Value) -> &str {
    if let Value::Other(text) = value { text } else { "" }
}

/// The steps in which the sides part, in order, or else the first place that they leave otherwise.
fn partings(outcomes: [&Outcome; 2]) -> Vec<Parting<'_>> {
    let acts = acts(outcomes.map(|own| &own.effects[..]));
    let kept = |keep: fn(&&Effect) -> bool| {
        acts.each_ref().map(|own| own.iter().copied().filter(keep).collect_vec())
    };
    let [ours, theirs] = kept(|effect| effect.is_step());
    let score = |a: usize, b: usize| {
        1 + 2 * u32::from(ours[a].target == theirs[b].target)
            + 4 * u32::from(ours[a].looks_like(theirs[b]))
    };
    let steps = align([ours.len(), theirs.len()], score).into_iter();
    let mut found: Vec<Parting> = steps
        .map(|[a, b]| [a.map(|at| ours[at]), b.map(|at| theirs[at])])
        .filter(|[a, b]| !a.zip(*b).is_some_and(|(a, b)| a.looks_like(b)))
        .collect();
    let is_elsewhere = |own: &Parting, side: usize| {
        let others = found.iter().filter_map(|other| other[1 - side]);
        own[side].is_some_and(|step| others.into_iter().any(|other| other.looks_like(step)))
    };
    // A step that has only moved is told by what each side does first.
    if found.first().is_some_and(|first| (0..2).any(|side| is_elsewhere(first, side))) {
        let first = ours.iter().zip(&theirs).find(|(a, b)| !a.looks_like(b));
        found = Vec::from_iter(first.map(|(a, b)| [Some(*a), Some(*b)]));
    }
    let [ours, theirs] = kept(|effect| effect.kind == EffectKind::Write);
    let odd = ours.iter().chain(&theirs).find(|own| ours.contains(own) != theirs.contains(own));
    let write = odd.map(|odd| {
        [&ours, &theirs].map(|writes| writes.iter().copied().find(|own| own.target == odd.target))
    });
    if found.is_empty() { Vec::from_iter(write) } else { found }
}

/// Results that merely hold the answers of different calls say less than those calls do.
fn differ_plainly(a: &Outcome, b: &Outcome) -> bool {
    a.ending != b.ending
        && [a, b].iter().all(|outcome| outcome.result().is_none_or(|r| text(r).len() < 60))
}

fn effects_in_words(effects: Parting, named: Named) -> [String; 2] {
    let is_one_call = effects[0].zip(effects[1]).is_some_and(|(a, b)| a.is_same_step(b));
    // What was changed before a call is shown only if nothing else tells the calls apart.
    let [ours, theirs] = effects.map(|own| own.map(|own| (&own.target, own.values.first())));
    let version = usize::from(ours == theirs && !is_one_call);
    [0, 1].map(|side| {
        let Some(effect) = effects[side] else { return NOTHING.into() };
        let [target, value] = effect_parts(effect, version, side, named);
        match effect.kind {
            EffectKind::Awaited if is_one_call => format!("waits for {target}({value})"),
            _ if is_one_call => "goes on without waiting".into(),
            EffectKind::Write if value == "<deleted>" => format!("deletes {target}"),
            EffectKind::Write => format!("sets {target} = {value}"),
            EffectKind::Enter => format!("enters {target}"),
            EffectKind::Wrapped => format!("runs inside {target}"),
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
    let carried = carried.and_then(|own| own.values.first()).map(|own| format!("({})", text(own)));
    match &outcome.ending {
        Ending::Returned(value) => format!("returns {}", text(value)),
        Ending::Raised(name) | Ending::Crashed(name) => {
            format!("raises {name}{}", carried.unwrap_or_default())
        }
        _ => "does not return".into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn case(calls: [&[(EffectKind, &str)]; 2]) -> Case {
        let call = |&(kind, written): &(_, &str)| {
            let (name, argument) = written.split_once(':').unwrap_or((written, "x"));
            Effect { kind, target: name.into(), values: vec![Value::Other(argument.into())] }
        };
        let bare = Outcome::bare(Ending::Returned(Value::Other("None".into())));
        let outcomes =
            calls.map(|own| Outcome { effects: own.iter().map(call).collect(), ..bare.clone() });
        Case { outcomes, ..Case::default() }
    }

    fn said(calls: [&[(EffectKind, &str)]; 2]) -> [String; 2] {
        words(&case(calls), &|_, text| text.into())
    }

    #[test]
    fn a_missing_call_is_named_and_not_the_one_that_follows_it() {
        let [load, save, send] = ["load", "save", "send"].map(|name| (EffectKind::Dropped, name));
        assert_eq!(said([&[load, save, send], &[load, send]]), ["calls save(x)", "does not"]);
        assert_eq!(said([&[load, send], &[load, save, send]]), ["does not", "calls save(x)"]);
        assert_eq!(said([&[save, send], &[send, save]]), ["calls save(x)", "calls send(x)"]);
    }

    #[test]
    fn another_callee_is_named_even_after_another_argument() {
        let [a, b, c, d] = ["on:1", "go", "on:2", "stay"].map(|name| (EffectKind::Dropped, name));
        assert_eq!(
            said([&[a, b], &[c, d]]),
            ["calls on(1), and then calls go(x)", "calls on(2), and then calls stay(x)"]
        );
    }

    #[test]
    fn what_a_helper_was_given_comes_before_what_it_did() {
        let mut case = case([&[(EffectKind::Dropped, "db.save")], &[]]);
        for (report, given) in case.reports.iter_mut().zip(["a", "a, False"]) {
            (report.is_made_up, report.helpers) = (true, vec![("store".into(), given.into())]);
        }
        assert_eq!(
            words(&case, &|_, text| text.into()),
            [
                "calls store(a), and then calls db.save(x)",
                "calls store(a, False), and then does not"
            ]
        );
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
