//! How two runs of one scenario differ.

use super::case::{AT_ONCE, Case};
use super::reads::reads;
use crate::detect::verdict::Difference;
use crate::value::{EffectKind, Ending, Limit, acts, look_alike};

/// A loop that stand-ins keep going asks them in each turn, so more often than this.
const LOOP_QUESTIONS: usize = 32;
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

pub fn agree(case: &Case) -> bool {
    are_evidence(case) && difference(case).is_none()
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
    let crash = |side: usize| {
        let (own, other) = (&case.outcomes[side], &case.outcomes[1 - side]);
        let Ending::Crashed(name) = &own.ending else { return None };
        let difference = match &other.ending {
            Ending::Raised(raised) if [name.as_str(), ASSERTION].contains(&raised.as_str()) => {
                return None;
            }
            Ending::Raised(_) => Difference::ExceptionType,
            _ => Difference::Rejects(side),
        };
        (own.is_accident && other.ended_well()).then_some(difference)
    };
    if !are_evidence(case) {
        return (0..2).find_map(crash).or((0..2).find(hangs).map(Difference::Hangs));
    }
    let mut lasting = acts([&a.effects, &b.effects]);
    lasting.iter_mut().for_each(|own| own.retain(|effect| effect.kind != EffectKind::Raise));
    Some(match (&a.ending, &b.ending) {
        _ if a.looks_like(b) => {
            reads([a, b]).filter(|own| own.is_witness()).and(Some(Difference::Effects))?
        }
        (Ending::Raised(_), Ending::Returned(_)) => Difference::Rejects(0),
        (Ending::Returned(_), Ending::Raised(_)) => Difference::Rejects(1),
        (Ending::Returned(ours), Ending::Returned(theirs)) if ours != theirs => Difference::Result,
        _ if !look_alike(&lasting[0], &lasting[1]) => Difference::Effects,
        _ if a.printed != b.printed => {
            Difference::Prints(usize::from(a.printed.len() < b.printed.len()))
        }
        _ => Difference::ExceptionType,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::{Outcome, Value};

    fn made_up(outcomes: [Outcome; 2]) -> Case {
        let mut case = Case { outcomes, ..Case::default() };
        case.reports.iter_mut().for_each(|report| report.is_made_up = true);
        case
    }

    #[test]
    fn a_crash_shows_something_only_if_no_stand_in_had_a_part_in_it() {
        let beside_a_result =
            |own| difference(&made_up([Outcome::bare(Ending::Returned(Value::None)), own]));
        let crash = Outcome::bare(Ending::Crashed("TypeError".into()));
        assert_eq!(beside_a_result(crash.clone()), None);
        assert_eq!(beside_a_result(Outcome::bare(Ending::Raised(ASSERTION.into()))), None);
        assert_eq!(
            beside_a_result(Outcome { is_accident: true, ..crash }),
            Some(Difference::Rejects(1))
        );
    }
}
