//! Runs a side with a fault on the inputs that the pair agreed on, beside the same side without it.

use crate::error::Halt;
use crate::value::{Budget, Call, Ending, Outcome, RunMode, Runner, Scenario, ScenarioRunner};

/// Most faults show on the first few inputs.
const FIRST_BATCH: usize = 8;
const BATCH: usize = 96;
/// A fault may keep a loop from ending, and one such call is enough.
const BUDGET: Budget =
    Budget { batch_steps: 2_000_000, patience: 1, heavy_calls: 1, ..Budget::USUAL };

/// Runs the inputs in a range.
pub type Replayer<'r> = &'r mut dyn FnMut(std::ops::Range<usize>) -> Result<Vec<Outcome>, Halt>;

pub fn on_calls(runner: &mut dyn Runner, calls: &[Call]) -> Result<Vec<Outcome>, Halt> {
    Ok(runner.run(calls, BUDGET, RunMode::default())?.outcomes)
}

pub fn on_scenarios(
    runner: &mut dyn ScenarioRunner,
    scenarios: &[Scenario],
) -> Result<Vec<Outcome>, Halt> {
    // A helper that had to be made up has failed, which no verdict of sameness passes over.
    let outcome = |run: crate::value::Run| Outcome {
        printed: run.outcome.printed + &run.assumed.concat(),
        ..run.outcome
    };
    Ok(runner.run(scenarios, false)?.into_iter().map(outcome).collect())
}

/// What one side does without a fault, as far as that has been needed.
#[derive(Default)]
pub struct Control(Vec<Outcome>);

impl Control {
    /// Whether any of `count` inputs tells the faulty version from the sound one. `None` if the
    /// faulty one does not load.
    pub fn notices(
        &mut self,
        count: usize,
        sound: Replayer,
        faulty: Replayer,
    ) -> Result<Option<bool>, Halt> {
        let mut start = 0;
        while start < count {
            let range = start..count.min(start + if start == 0 { FIRST_BATCH } else { BATCH });
            if self.0.len() < range.end {
                self.0.extend(sound(range.clone())?);
            }
            let outcomes = faulty(range.clone())?;
            if start == 0 && matches!(outcomes[0].ending, Ending::Blocked(_)) {
                return Ok(None);
            }
            let shows = |(sound, faulty): (&Outcome, &Outcome)| {
                let differs = faulty.is_accident || !sound.looks_like(faulty);
                sound.ended_well() && faulty.ending != Ending::NotRun && differs
            };
            if self.0[range.clone()].iter().zip(&outcomes).any(shows) {
                return Ok(Some(true));
            }
            start = range.end;
        }
        Ok(Some(false))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reason::Cause;
    use crate::value::Value;

    fn notices(sound: Outcome, faulty: Ending) -> Option<bool> {
        let same = Outcome::bare(Ending::Returned(Value::None));
        let last = |own: Outcome| {
            let all = [vec![same.clone(); 20], vec![own]].concat();
            move |range: std::ops::Range<usize>| Ok(all[range].to_vec())
        };
        Control::default().notices(21, &mut last(sound), &mut last(Outcome::bare(faulty))).unwrap()
    }

    #[test]
    fn only_a_run_that_ended_well_can_show_a_fault() {
        let raised = |name: &str| Ending::Raised(name.into());
        let crash = Outcome { is_accident: true, ..Outcome::bare(raised("KeyError")) };
        assert_eq!(notices(Outcome::bare(raised("KeyError")), raised("TypeError")), Some(true));
        assert_eq!(notices(crash, raised("TypeError")), Some(false));
        assert_eq!(notices(Outcome::bare(raised("KeyError")), Ending::NotRun), Some(false));
    }

    #[test]
    fn a_version_that_does_not_load_shows_nothing() {
        let all = |ending: Ending| move |_| Ok(vec![Outcome::bare(ending.clone())]);
        let (mut sound, mut faulty) =
            (all(Ending::Returned(Value::None)), all(Ending::Blocked(Cause::DoesNotParse.into())));
        assert_eq!(Control::default().notices(1, &mut sound, &mut faulty), Ok(None));
    }
}
