//! Pairs that pass the stages, and that nobody would want to hear of unasked.

use super::duel::{Case, Duel};
use super::verdict::Gap;
use super::{Note, Slot, Verdict, View, Witness};
use crate::value::{Branches, Call, Type, Value};

/// The gravest note comes first.
pub fn is_noise(
    duel: &Duel,
    cases: &[Case],
    notes: &[Note],
    branches: Option<[Branches; 2]>,
    witness: Option<&Witness>,
) -> bool {
    let closest = notes.first().map_or(Verdict::Equivalent, Note::verdict);
    // To match only nearly, and only for one setting of a switch or in one item of a tuple, is two
    // concessions at once.
    let is_narrowed = notes.iter().any(|note| match note {
        Note::Views(views) => views.iter().any(|view| matches!(view, View::Part(_))),
        Note::Fixed(side, parameter, Slot::Default) => is_own_option(duel, *side, *parameter),
        _ => matches!(note, Note::Fixed(.., Slot::Fixed(_))),
    });
    let shares_a_fallback =
        || parts_on_plain_text(witness) && agree_on_one_operation(duel, cases, has_text);
    (closest == Verdict::NearMiss && (is_narrowed || shares_a_fallback()))
        || branches.is_some_and(|sides| leaves_the_job_undone(duel, cases, notes, sides))
        || is_shallow(duel, cases, closest, branches)
        || are_unlike_queries(duel, cases)
        || (notes.contains(&Note::Reordered) && tell_which_is_greater(cases))
        // Code with many paths for objects that are not plain treats inheritance as it does on purpose.
        || (notes.contains(&Note::Gap(Gap::Inheritance))
            && duel.branches.iter().any(|side| side.are_sparse()))
}

/// Less and greater agree once their arguments are swapped, and nobody would keep only one of them.
fn tell_which_is_greater(cases: &[Case]) -> bool {
    let follows_order = |case: &Case| {
        let ([a, b], Value::Bool(answer)) = (&case.row[..], case.outcomes[0].result()?) else {
            return None;
        };
        let order = match (a.as_number(), b.as_number()) {
            (Some(a), Some(b)) => a.partial_cmp(&b)?,
            _ => a.points()?.cmp(&b.points()?),
        };
        order.is_ne().then_some(order.is_lt() == *answer)
    };
    let told: Vec<_> = cases.iter().filter_map(follows_order).collect();
    !told.is_empty() && told.iter().all(|own| *own == told[0])
}

/// An option that a side's examples use, and that the other side lacks, is part of another job.
fn is_own_option(duel: &Duel, side: usize, parameter: usize) -> bool {
    let [ours, theirs] = [side, 1 - side].map(|side| duel.parties[side].interface);
    let passes = |call: &Call| call.get(parameter).is_some_and(Option::is_some);
    ours.examples.iter().any(passes)
        && theirs
            .parameters
            .iter()
            .all(|other| !other.optional || other.name != ours.parameters[parameter].name)
}

pub fn is_test(cases: &[Case], side: usize) -> bool {
    cases
        .iter()
        .filter_map(|case| case.outcomes[side].result())
        .all(|result| matches!(result, Value::Bool(_)))
}

/// Whether the code that never ran is likely to be what a side is there for.
fn leaves_the_job_undone(
    duel: &Duel,
    cases: &[Case],
    notes: &[Note],
    sides: [Branches; 2],
) -> bool {
    let is_idle = |note: &Note| match note {
        Note::Fixed(side, _, Slot::Default) => sides[*side].are_mostly_missed(),
        Note::Views(views) => views
            .iter()
            .zip(sides)
            .any(|(view, side)| matches!(view, View::Part(_)) && side.are_mostly_missed()),
        _ => false,
    };
    notes.iter().any(is_idle)
        || sides.iter().any(|side| side.missed() >= 5 && side.reached * 3 < side.total)
        || (sides.iter().any(|side| side.missed() >= 4 && side.reached * 2 <= side.total)
            && agree_on_one_operation(duel, cases, |_| true))
}

/// Much code on texts falls back on one operation, and does its own job only on texts of a special
/// form. Two that share the fallback and part on plain ASCII do different jobs.
fn parts_on_plain_text(witness: Option<&Witness>) -> bool {
    let given = witness.iter().flat_map(|own| own.calls[0].iter().flatten());
    let texts: Vec<_> = given.filter_map(Value::points).collect();
    !texts.is_empty() && texts.iter().flatten().all(|point| (32..127).contains(point))
}

fn has_text(case: &Case) -> bool {
    case.row.iter().any(|value| value.points().is_some())
}

fn agree_on_one_operation(duel: &Duel, cases: &[Case], counts: fn(&Case) -> bool) -> bool {
    let agreed = duel
        .tokens(cases)
        .into_iter()
        .filter(|(case, [a, b])| counts(case) && a.is_telling() && a.answer() == b.answer());
    let answers: Vec<_> = agreed
        .filter_map(|(case, _)| Some((&case.row, duel.answer(case, 0, duel.matching.views[0])?)))
        .collect();
    super::habit::is_elementary(
        &answers.iter().map(|(row, answer)| (*row, answer)).collect::<Vec<_>>(),
    )
}

/// Generated objects are often too plain to tell two functions apart. A pair that takes any is
/// reported unasked only if most paths were tried, and if more than a yes or no is all that it shares.
fn is_shallow(
    duel: &Duel,
    cases: &[Case],
    closest: Verdict,
    branches: Option<[Branches; 2]>,
) -> bool {
    let parameters = || duel.parties.iter().flat_map(|party| &party.interface.parameters);
    let has_state = parameters().any(|p| p.is_state());
    let takes_objects = has_state
        || parameters().any(|p| p.declared.find(&|part| matches!(part, Type::Record(_))).is_some());
    takes_objects
        && (branches.is_some_and(|sides| sides.iter().any(|side| side.are_sparse()))
            || (closest >= Verdict::Partial
                && is_test(cases, 0)
                && (has_state || closest == Verdict::NearMiss)))
}

/// On small states, to look up, to count and to test all give much the same answers. Methods are
/// told apart by the kind of their answer, and by how much one of them rejects.
fn are_unlike_queries(duel: &Duel, cases: &[Case]) -> bool {
    let has_state =
        duel.parties.iter().all(|party| party.interface.parameters.iter().any(|p| p.is_state()));
    let ended = cases.iter().filter(|case| case.is_evidence());
    let one_sided =
        |case: &&Case| case.outcomes[0].result().is_some() != case.outcomes[1].result().is_some();
    let both_answer = duel.matching.views == [View::Result; 2];
    has_state
        && both_answer
        && (is_test(cases, 0) != is_test(cases, 1)
            || ended.clone().filter(one_sided).count() * 3 > ended.count())
}
