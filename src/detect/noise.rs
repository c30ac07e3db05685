//! Pairs that pass the stages, and that nobody would want to hear of unasked.

use super::duel::{Case, Duel};
use super::{Note, Slot, Verdict, Witness};
use crate::value::{Branches, Type, Value};

/// The gravest note comes first.
pub fn is_noise(
    duel: &Duel,
    cases: &[Case],
    notes: &[Note],
    branches: Option<[Branches; 2]>,
    witness: Option<&Witness>,
) -> bool {
    let closest = notes.first().map_or(Verdict::Equivalent, Note::verdict);
    // One setting of a switch that only nearly matches is two concessions at once.
    let has_switch = notes.iter().any(|note| matches!(note, Note::Fixed(.., Slot::Fixed(_))));
    // So is an option left out, where most of the code is there for it.
    let is_idle = notes.iter().any(|note| matches!(note, Note::Fixed(side, _, Slot::Default) if branches.is_some_and(|sides| sides[*side].are_mostly_missed())));
    (closest == Verdict::NearMiss && (has_switch || share_only_a_fallback(duel, cases, witness)))
        || is_idle
        || is_shallow(duel, cases, closest, branches)
}

pub fn is_test(cases: &[Case], side: usize) -> bool {
    cases
        .iter()
        .filter_map(|case| case.outcomes[side].result())
        .all(|result| matches!(result, Value::Bool(_)))
}

/// Much code on texts falls back on one operation, and does its own job only on texts of a special
/// form. Two that share the fallback and part on plain ASCII do different jobs.
fn share_only_a_fallback(duel: &Duel, cases: &[Case], witness: Option<&Witness>) -> bool {
    let given = || witness.iter().flat_map(|own| own.calls[0].iter().flatten());
    let is_plain = given().any(|value| value.points().is_some())
        && given().all(|value| {
            value.points().is_none_or(|points| points.iter().all(|point| (32..127).contains(point)))
        });
    let answers = || {
        let agreed = duel.tokens(cases).into_iter().filter(|(case, [a, b])| {
            case.row.iter().any(|value| value.points().is_some())
                && a.is_telling()
                && a.answer() == b.answer()
        });
        agreed
            .filter_map(|(case, _)| {
                Some((&case.row, duel.answer(case, 0, duel.matching.views[0])?))
            })
            .collect::<Vec<_>>()
    };
    is_plain
        && super::habit::is_elementary(
            &answers().iter().map(|(row, answer)| (*row, answer)).collect::<Vec<_>>(),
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
