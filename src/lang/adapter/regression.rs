//! A witness as a test: one side is called, and must do what the other did.

use super::Subject;
use super::listing_test::Check;
use super::test_case::{Expectation, Test, VARIABLE, word};
use crate::value::{Call, Ending, Executable, Likeness, Outcome, Replay, Sharing, Value};

impl Subject {
    /// Like `regression_test`, for a witness on stand-ins.
    pub fn mock_test(
        &self,
        executable: &Executable,
        replays: &[Replay; 2],
        outcomes: [&Outcome; 2],
    ) -> Option<(String, String)> {
        self.program()?.mock_test(&word(executable), replays, outcomes)
    }

    pub fn listing_test(
        &self,
        executable: &Executable,
        replays: &[Replay; 2],
        own: &Replay,
        check: &Check,
    ) -> Option<(String, String)> {
        self.program()?.listing_test(&word(executable), replays, own, check)
    }

    /// This subject is the second side. Gives where the test goes and how it runs, then its code.
    pub fn regression_test(
        &self,
        executable: &Executable,
        other: &Subject,
        calls: [&Call; 2],
        outcomes: [&Outcome; 2],
        sharing: Sharing,
    ) -> Option<(String, String)> {
        let (mut call, mut variable) = (calls[1].clone(), None);
        let expectation = match &outcomes[0].ending {
            _ if self.interface.is_program() => return None,
            Ending::Raised(name) => Expectation::Rejects(
                Some(name.clone()).filter(|_| other.language.name == self.language.name),
            ),
            Ending::Returned(result) => match left_behind(calls, outcomes, result) {
                Some((at, value)) if self.interface.parameters[at].is_state() => {
                    Expectation::Leaves(format!("it.{}", self.interface.parameters[at].name), value)
                }
                Some((at, value)) => {
                    variable =
                        call[at].replace(Value::Other(VARIABLE.into())).map(|given| (at, given));
                    Expectation::Leaves(VARIABLE.into(), value)
                }
                None if outcomes[0].ending == outcomes[1].ending
                    && outcomes[0].printed != outcomes[1].printed =>
                {
                    Expectation::Prints(outcomes[0].printed.clone())
                }
                None => {
                    let changed = outcomes[0].changed.first().filter(|_| *result == Value::None);
                    Expectation::Returns(changed.map_or(result, |change| &change.1).clone())
                }
            },
            _ => return None,
        };
        let mut setup = self.render_call(&executable.name, &call, sharing).steps;
        let values = calls[1].iter().flatten().cloned().collect();
        let test =
            Test { executable, variable, call: setup.pop()?, setup, values, sharing, expectation };
        self.program()?.test(test)
    }
}

/// The second side's parameter in which the two part, and what the first side says it should hold.
fn left_behind(
    calls: [&Call; 2],
    [theirs, ours]: [&Outcome; 2],
    result: &Value,
) -> Option<(usize, Value)> {
    let changes = |outcome: &Outcome| {
        outcome.changed.iter().chain(&outcome.written).cloned().collect::<Vec<_>>()
    };
    let returned = ours.result()?;
    if returned.likeness(result) == Likeness::Different {
        return changes(ours)
            .first()
            .filter(|_| *returned == Value::None)
            .map(|changed| (changed.0, result.clone()));
    }
    let twin =
        |at: usize| calls[1].iter().position(|given| given.is_some() && *given == calls[0][at]);
    let expected = changes(theirs).into_iter().filter_map(|(at, value)| Some((twin(at)?, value)));
    let unchanged =
        changes(ours).into_iter().filter_map(|(at, _)| Some((at, calls[1][at].clone()?)));
    let all: Vec<_> = expected.chain(unchanged).collect();
    let differs = |(at, _): &&(usize, Value)| {
        all.iter().find(|first| first.0 == *at).map(|first| &first.1)
            != ours.changed_argument(*at).or(calls[1][*at].as_ref())
    };
    all.iter().find(differs).cloned()
}
