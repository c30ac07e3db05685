//! What a link assumes, such as a parameter that is held still.

use super::context::JudgeContext;
use super::pair_run::PairRun;
use crate::detect::trace::setup::Priority;
use crate::detect::types::{Purpose, Slot};
use crate::detect::verdict::Note;
use crate::value::{Passing, Type};

/// What the link itself assumes.
pub fn conditions(pair: &PairRun, context: &JudgeContext) -> Vec<Note> {
    let (matching, mut notes) = (pair.matching, Vec::new());
    if !matching.has_one_view() {
        notes.push(Note::Views(matching.views));
    }
    // Fields have no order.
    let is_argument = |side: usize, parameter: usize| {
        !pair.sides[side].interface.parameters[parameter].is_state()
    };
    let linked =
        matching.parameters.iter().filter(|(a, b)| is_argument(0, *a) && is_argument(1, *b));
    notes.extend((!linked.is_sorted_by_key(|(_, b)| b)).then_some(Note::Reordered));
    let keeps_defaults = context.identical || context.purpose == Purpose::Revision;
    for (side, function) in pair.sides.iter().enumerate() {
        let held =
            matching.held[side].iter().filter(|held| !(keeps_defaults && held.1 == Slot::Default));
        notes.extend(held.map(|(parameter, slot)| Note::Fixed(side, *parameter, slot.clone())));
        let spreads = |side: usize| {
            let parameters = &pair.sides[side].interface.parameters;
            (0..pair.types(0).len())
                .any(|p| parameters[pair.setups[0][side].parameter(p)].passing == Passing::Spread)
        };
        if spreads(side) && !spreads(1 - side) {
            notes.push(Note::Spreads(side));
        }
        let is_state = |side: usize, parameter: usize| {
            pair.sides[side].interface.parameters[parameter].is_state()
        };
        let mut pairs = matching.parameters.iter().map(|&(a, b)| [a, b]);
        if pairs.any(|linked| is_state(side, linked[side]) && !is_state(1 - side, linked[1 - side]))
        {
            notes.push(Note::FromReceiver(side));
        }
        let is_declared = function.interface.parameters.iter().all(|p| !p.declared.is_open());
        let meets_main =
            pair.setups.iter().any(|setups| setups[side].priority != Priority::Fallback);
        if is_declared && !meets_main && context.purpose != Purpose::Revision {
            notes.push(Note::OnlyFor(pair.types(0).to_vec()));
        }
    }
    if context.purpose != Purpose::Revision
        && !notes.iter().any(|note| matches!(note, Note::OnlyFor(_)))
    {
        notes.extend(shared_choices(pair).map(Note::OnlyFor));
    }
    notes.dedup();
    notes
}

/// The types of the linked parameters, if a side lists fewer values for one than the other takes.
fn shared_choices(pair: &PairRun) -> Option<Vec<Type>> {
    let declared = |side: usize, at: usize| &pair.sides[side].interface.parameters[at].declared;
    let pairs = || pair.matching.parameters.iter().map(|&(a, b)| [declared(0, a), declared(1, b)]);
    let narrower = |[a, b]: [&Type; 2]| match (a, b) {
        (Type::OneOf(ours), _) => {
            Type::one_of(ours.iter().filter(|value| b.admits(value)).cloned().collect())
        }
        _ if a.is_open() || (b.has_choices() && !a.has_choices()) => b.clone(),
        _ => a.clone(),
    };
    pairs().any(|[a, b]| a.choices() != b.choices()).then(|| pairs().map(narrower).collect())
}
