//! Measures how much an agreement on generated values shows. Nothing here decides anything.

use itertools::Itertools;

use super::case::Case;
use super::pair_run::PairRun;
use crate::detect::judgement::{Degree, Judgement, Measures};
use crate::detect::sketch::baseline::is_elementary;
use crate::detect::types::{Slot, View};
use crate::detect::verdict::{Difference, Note, Verdict};
use crate::value::{Branches, Call, Type, Value};

pub fn measure(pair: &PairRun, cases: &[Case], judgement: &Judgement) -> Measures {
    let is_comparison = (0..2).any(|side| only_compares(cases, side));
    let has_state = pair.sides.each_ref().map(|side| side.interface.has_state());
    // On the few states that scd builds, most tests of an object give the same answers.
    let tests_state = has_state.contains(&true) && (0..2).any(|side| is_test(cases, side));
    let is_by_chance = is_comparison || tests_state || share_one_operation(pair, cases, judgement);
    let left_out =
        judgement.notes.iter().map(|note| left_out(pair, note, judgement, is_comparison));
    Measures {
        unexplored: unexplored(pair, judgement),
        chance: if is_by_chance { Degree::Clear } else { Degree::None },
        left_out: left_out.max().unwrap_or_default(),
        difference: match judgement.verdict() {
            _ if has_state == [true; 2] && ask_other_questions(pair, cases) => Degree::Total,
            Verdict::NearMiss => Degree::Strong,
            _ => Degree::None,
        },
    }
}

/// Whether all that this side returned is a yes or a no.
pub fn is_test(cases: &[Case], side: usize) -> bool {
    let mut results = cases.iter().filter_map(|case| case.outcomes[side].result());
    results.all(|result| matches!(result, Value::Bool(_)))
}

/// Generated objects are plain, so code that they leave unrun is probably the job of its function.
fn unexplored(pair: &PairRun, judgement: &Judgement) -> Degree {
    let mut parameters = pair.sides.iter().flat_map(|side| &side.interface.parameters);
    let takes_objects = judgement.notes.contains(&Note::Difference(Difference::Inheritance))
        || parameters
            .any(|p| p.is_state() || p.declared.find(&|t| matches!(t, Type::Record(_))).is_some());
    let degree = |side: &Branches| {
        if takes_objects && side.are_sparse() { Degree::Total } else { missed(*side) }
    };
    judgement.branches.iter().flatten().map(degree).max().unwrap_or_default()
}

/// A few missed branches are no more than checks of the arguments.
fn missed(side: Branches) -> Degree {
    match side.missed() {
        5.. if 3 * side.reached < side.total => Degree::Total,
        5.. if side.is_under_half() => Degree::Clear,
        8.. if side.are_sparse() => Degree::Clear,
        _ => Degree::None,
    }
}

fn left_out(pair: &PairRun, note: &Note, judgement: &Judgement, is_comparison: bool) -> Degree {
    match *note {
        Note::Views(views) if views.iter().any(|view| matches!(view, View::Part(_))) => {
            Degree::Clear
        }
        // The order of the arguments is all that tells `is_above` from `is_below`.
        Note::Reordered if is_comparison => Degree::Clear,
        Note::Fixed(_, _, Slot::Fixed(_)) => Degree::Slight,
        Note::Fixed(side, parameter, Slot::Default) => {
            let serves_it = judgement.branches.is_some_and(|b| missed(b[side]) > Degree::None);
            if serves_it || is_used_option(pair, side, parameter) {
                Degree::Clear
            } else {
                Degree::None
            }
        }
        _ => Degree::None,
    }
}

/// Whether a side's examples pass an option that the other side lacks, as those of `mean_by` pass a key.
fn is_used_option(pair: &PairRun, side: usize, parameter: usize) -> bool {
    let [ours, theirs] = [side, 1 - side].map(|side| pair.sides[side].interface);
    let name = &ours.parameters[parameter].name;
    ours.examples.iter().any(|call: &Call| call.get(parameter).is_some_and(Option::is_some))
        && theirs.parameters.iter().all(|other| !other.optional || other.name != *name)
}

/// Whether one elementary operation, such as lowering the case, gives all that the two agree on.
/// Two that part only on unusual input, such as NaN or an accent, are both meant to be that operation.
fn share_one_operation(pair: &PairRun, cases: &[Case], judgement: &Judgement) -> bool {
    let given = judgement.witness.iter().flat_map(|witness| witness.calls[0].iter().flatten());
    let texts = given.filter_map(Value::points).collect_vec();
    let is_plain_text =
        !texts.is_empty() && texts.iter().flatten().all(|point| (32..127).contains(point));
    let tokens = pair.tokens(cases).into_iter();
    let agreed = tokens.filter(|(_, [a, b])| a.is_informative() && a.answer() == b.answer());
    let answer = |case| pair.answer(case, 0, pair.matching.views[0]);
    let answers = agreed.filter_map(|(case, _)| Some((&case.row, answer(case)?))).collect_vec();
    (judgement.verdict() != Verdict::NearMiss || is_plain_text)
        && is_elementary(&answers.iter().map(|(row, answer)| (*row, answer)).collect_vec())
}

/// Whether the order of its two arguments settles what a side answers, as it does for `<` and `==`.
fn only_compares(cases: &[Case], side: usize) -> bool {
    let by_order = |case: &Case| {
        let ([a, b], Value::Bool(answer)) = (&case.row[..], case.outcomes[side].result()?) else {
            return None;
        };
        let order = match (a.as_number(), b.as_number()) {
            (Some(a), Some(b)) => a.partial_cmp(&b)?,
            _ => a.points()?.cmp(&b.points()?),
        };
        Some((order, *answer))
    };
    let answers = cases.iter().filter_map(by_order).unique().collect_vec();
    answers.len() > 1 && answers.iter().map(|answer| answer.0).all_unique()
}

/// Whether one method tests where the other counts, or rejects a third of what the other takes.
fn ask_other_questions(pair: &PairRun, cases: &[Case]) -> bool {
    let ended = cases.iter().filter(|case| case.is_evidence());
    let is_one_sided =
        |case: &&Case| case.outcomes[0].is_rejection() != case.outcomes[1].is_rejection();
    pair.matching.views == [View::Result; 2]
        && (is_test(cases, 0) != is_test(cases, 1)
            || ended.clone().filter(is_one_sided).count() * 3 > ended.count())
}
