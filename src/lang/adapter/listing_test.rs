//! A regression test whose fakes list each call, and then the result and what the arguments hold.
//! It fails with that list as its message, so a run of each side shows what the test must ask for.

use itertools::Itertools;

use crate::value::{Outcome, Replay};

/// The first line of the message. The tests of all languages write it.
pub const HEADING: &str = "It did this:";

#[derive(Debug, PartialEq)]
pub enum Check {
    Has(String),
    Lacks(String),
    All(Vec<String>),
}

impl Check {
    /// `None` unless the run ended as it did on stand-ins.
    pub fn steps_in(message: &str, outcome: &Outcome) -> Option<Vec<String>> {
        let steps = message.strip_prefix(HEADING)?.lines().skip(1).map(String::from).collect_vec();
        let has_returned = steps.iter().any(|step| step.starts_with("returns "));
        (has_returned == outcome.result().is_some()).then_some(steps)
    }

    /// The least that the first list passes and the second does not.
    pub fn that_parts([ours, theirs]: [Vec<String>; 2]) -> Option<Check> {
        let alone = |a: &[String], b: &[String]| a.iter().find(|step| !b.contains(step)).cloned();
        let single = alone(&ours, &theirs).map(Check::Has);
        single
            .or(alone(&theirs, &ours).map(Check::Lacks))
            .or((ours != theirs).then_some(Check::All(ours)))
    }
}

/// Each side sets up only what it asked for, and the fakes must be ready for either.
pub fn joined_setup([expected, tested]: &[Replay; 2]) -> Option<Vec<String>> {
    let further = tested.setup.iter().filter(|line| !expected.setup.contains(line));
    let lines = expected.setup.iter().chain(further).cloned().collect();
    (!expected.call.is_empty() && !tested.call.is_empty()).then_some(lines)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_check_asks_for_one_step_unless_only_the_order_differs() {
        let parting = |lists: [&str; 2]| {
            Check::that_parts(lists.map(|own| own.split(' ').map(String::from).collect()))
        };
        assert_eq!(parting(["a b", "a c"]), Some(Check::Has("b".into())));
        assert_eq!(parting(["a", "a c"]), Some(Check::Lacks("c".into())));
        assert_eq!(parting(["a b", "b a"]), Some(Check::All(vec!["a".into(), "b".into()])));
        assert_eq!(parting(["a", "a"]), None);
    }
}
