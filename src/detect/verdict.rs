//! The rules that turn evidence into a verdict. Nothing else in the default method names one for a pair.

use serde::{Deserialize, Serialize};

use super::types::{Slot, View};
use crate::value::Type;

/// The condition of an edit that changes how the function is called.
pub const OTHER_CALLS: &str = "its callers must pass other arguments";

/// `has_witness` says that an input tells the two apart, also on freshly loaded code. Its difference
/// is among the notes.
pub fn verdict(agreement: Agreement, has_witness: bool, notes: &[Note]) -> Verdict {
    let gravest = notes.iter().map(Note::verdict).max().unwrap_or(Verdict::Equivalent);
    match agreement {
        Agreement::Refuted => Verdict::Distinct,
        Agreement::Slight if has_witness => Verdict::Distinct,
        Agreement::Slight => Verdict::Unknown,
        Agreement::Plain if gravest == Verdict::NearMiss => Verdict::Distinct,
        Agreement::Plain | Agreement::Broad => gravest,
    }
}

/// How far the runs of two sides agree, on the whole.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Agreement {
    /// They take different inputs, mostly differ, or have different distributions.
    Refuted,
    /// Too few runs agreed in anything notable.
    #[default]
    Slight,
    /// Likewise, but the code does no more: nearly all its branches ran, or the two are versions of one.
    Plain,
    /// Most runs in which either did something agree.
    Broad,
}

/// From the closest to the farthest.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Equivalent,
    Conditional,
    Partial,
    NearMiss,
    Distinct,
    #[default]
    Unknown,
}

impl Verdict {
    pub fn is_clone(self) -> bool {
        self <= Verdict::NearMiss
    }

    pub fn name(self) -> &'static str {
        match self {
            Verdict::Equivalent => "equivalent",
            Verdict::Conditional => "conditional",
            Verdict::Partial => "partial",
            Verdict::NearMiss => "near-miss",
            Verdict::Distinct => "distinct",
            Verdict::Unknown => "unknown",
        }
    }
}

/// A way in which two outcomes differ, from the mildest to the gravest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Difference {
    /// A result follows the order of a hashed collection. This is never a witness.
    HashOrder,
    /// They part only on an object that inherits an entry.
    Inheritance,
    ExceptionType,
    Retyped,
    Rounded,
    /// This side's integers are too narrow.
    Overflow(usize),
    /// This side raises where the other returns.
    Rejects(usize),
    /// This side does not return where the other answers at once.
    Hangs(usize),
    /// This side prints, and the other prints less or something else.
    Prints(usize),
    /// This side changes an argument, and the other leaves it or changes it differently.
    Changes(usize),
    /// Likewise for the fields of its receiver.
    Writes(usize),
    /// They make different calls on stand-ins, or leave them in different states.
    Effects,
    /// The same answer arrives in another place.
    Delivery,
    Result,
}

impl Difference {
    pub fn verdict(self) -> Verdict {
        match self {
            Difference::Result => Verdict::NearMiss,
            Difference::Delivery
            | Difference::Effects
            | Difference::Changes(_)
            | Difference::Writes(_)
            | Difference::Prints(_) => Verdict::Partial,
            _ => Verdict::Conditional,
        }
    }
}

/// One thing that stands between a pair and plain equivalence.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Note {
    Difference(Difference),
    /// A side's parameter is held still.
    Fixed(usize, usize, Slot),
    /// Where each side's answer is found.
    Views([View; 2]),
    /// They were compared only on these types, which are not a side's main ones.
    OnlyFor(Vec<Type>),
    DefaultsDiffer,
    /// This side takes the items of a list as separate arguments.
    Spreads(usize),
    /// This side takes from its receiver what the other takes as an argument.
    FromReceiver(usize),
    Reordered,
    /// Both draw random numbers, and were compared by their distributions.
    Random,
    /// They were compared on recorded inputs.
    Replayed,
    /// They were compared by the models of their recorded calls.
    Recorded,
    /// They ask or call their stand-ins differently, and agree under this condition.
    Tied(String),
    /// Another condition, in words.
    Condition(String),
    /// Why they could not be compared.
    Obstacle(String),
}

impl Note {
    /// If it has words of its own.
    pub fn words(&self) -> Option<String> {
        match self {
            Note::Obstacle(words) | Note::Tied(words) | Note::Condition(words) => {
                Some(words.clone())
            }
            _ => None,
        }
    }

    pub fn verdict(&self) -> Verdict {
        match self {
            Note::Difference(difference) => difference.verdict(),
            Note::Views(_) => Verdict::Partial,
            Note::Reordered | Note::Random | Note::Replayed | Note::Recorded => Verdict::Equivalent,
            Note::Obstacle(_) => Verdict::Unknown,
            _ => Verdict::Conditional,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Agreement::{Broad, Plain, Refuted, Slight};
    use super::Difference::*;
    use super::Verdict::*;
    use super::{Agreement, Difference, Note, Slot, Verdict, View, verdict};

    fn with_witness(agreement: Agreement, difference: Difference) -> Verdict {
        verdict(agreement, true, &[Note::Difference(difference)])
    }

    fn blind() -> Note {
        Note::Obstacle("a fault at a.py:3 would have gone unnoticed".into())
    }

    /// The table in `docs/verdicts.md`, row by row.
    #[test]
    fn each_row_of_the_manual() {
        let (nothing, held) = (&[][..], &[Note::Fixed(1, 0, Slot::Default)][..]);
        let witness = |difference| [Note::Difference(difference)];
        for (agreement, has_witness, notes, expected) in [
            (Refuted, false, nothing, Distinct),
            (Slight, true, &witness(Rejects(0)), Distinct),
            (Slight, false, nothing, Unknown),
            (Broad, false, &[blind()], Unknown),
            (Plain, true, &witness(Result), Distinct),
            (Broad, true, &witness(Result), NearMiss),
            (Broad, true, &witness(Effects), Partial),
            (Broad, true, &witness(Rejects(0)), Conditional),
            (Broad, false, held, Conditional),
            (Broad, false, nothing, Equivalent),
            (Plain, false, nothing, Equivalent),
        ] {
            assert_eq!(verdict(agreement, has_witness, notes), expected, "{agreement:?} {notes:?}");
        }
    }

    #[test]
    fn a_difference_beside_the_result_is_partial_and_one_in_its_form_or_domain_conditional() {
        for agreement in [Plain, Broad] {
            for difference in [Delivery, Effects, Changes(0), Writes(1), Prints(0)] {
                assert_eq!(with_witness(agreement, difference), Partial);
            }
            for difference in
                [Hangs(0), Rejects(1), Overflow(0), Rounded, Retyped, ExceptionType, Inheritance]
            {
                assert_eq!(with_witness(agreement, difference), Conditional);
            }
        }
        assert_eq!(verdict(Broad, false, &[Note::Difference(HashOrder)]), Conditional);
    }

    #[test]
    fn the_order_of_arguments_and_the_source_of_inputs_are_no_conditions() {
        for note in [Note::Reordered, Note::Random, Note::Replayed, Note::Recorded] {
            assert_eq!(verdict(Broad, false, &[note]), Equivalent);
        }
    }

    #[test]
    fn a_further_note_never_brings_two_closer() {
        let notes = [
            Note::Reordered,
            Note::Tied("if a and b tell the same".into()),
            Note::Views([View::Result, View::Printed]),
            Note::Difference(Result),
            blind(),
        ];
        for (agreement, first) in itertools::iproduct!([Refuted, Slight, Plain, Broad], &notes) {
            let alone = verdict(agreement, false, std::slice::from_ref(first));
            for second in notes.clone() {
                assert!(verdict(agreement, false, &[second, first.clone()]) >= alone);
            }
        }
    }
}
