//! Whether the evidence for a clone is strong enough to mention it unasked.

use crate::detect::judgement::Degree;
use crate::detect::judgement::Judgement;
use crate::value::Executable;

/// The measures add up: one that is total hides a clone, and so do two that are clear. On stand-ins
/// any difference does, since it is mostly one between siblings that call or set something else.
pub fn is_relevant(judgement: &Judgement) -> bool {
    let differs_on_stand_ins = judgement.ran_scenarios() && judgement.witness.is_some();
    let is_weak = judgement.measures.sum() >= Degree::Total as u8;
    judgement.verdict().is_clone() && !differs_on_stand_ins && !is_weak
}

/// Likewise, where one text on both sides makes up for runs that showed little.
pub fn is_relevant_between(judgement: &Judgement, [a, b]: [&Executable; 2]) -> bool {
    let is_unrefuted = judgement.verdict().is_clone() && judgement.witness.is_none();
    let is_history = a.is_migration() || b.is_migration();
    !is_history && (is_relevant(judgement) || (is_unrefuted && a.is_copy_of(b)))
}
