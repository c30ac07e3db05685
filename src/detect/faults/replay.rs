//! Runs a side with a fault on the inputs that the pair agreed on, beside the same side without it.

use crate::detect::compare::reads::reads;
use crate::error::Halt;
use crate::value::{Budget, Ending, Input, Outcome, RunMode, Runner};

/// Most faults show on the first few inputs.
const FIRST_BATCH: usize = 8;
const BATCH: usize = 96;
/// A fault may keep a loop from ending, and one such call is enough.
const BUDGET: Budget =
    Budget { batch_steps: 2_000_000, patience: 1, heavy_calls: 1, ..Budget::USUAL };

/// What one side does without a fault, as far as that has been needed.
#[derive(Default)]
pub struct Control(Vec<Outcome>);

impl Control {
    /// Whether any input tells the faulty version from the sound one. `None` if the faulty one does not load.
    pub fn notices(
        &mut self,
        inputs: &[Input],
        [sound, faulty]: [&mut dyn Runner; 2],
    ) -> Result<Option<bool>, Halt> {
        let mut start = 0;
        while start < inputs.len() {
            let range =
                start..inputs.len().min(start + if start == 0 { FIRST_BATCH } else { BATCH });
            if self.0.len() < range.end {
                self.0.extend(outcomes(sound, &inputs[range.clone()])?);
            }
            let outcomes = outcomes(faulty, &inputs[range.clone()])?;
            if start == 0 && matches!(outcomes[0].ending, Ending::Blocked(_)) {
                return Ok(None);
            }
            if self.0[range.clone()].iter().zip(&outcomes).any(|(a, b)| shows(a, b)) {
                return Ok(Some(true));
            }
            start = range.end;
        }
        Ok(Some(false))
    }
}

pub fn shows(sound: &Outcome, faulty: &Outcome) -> bool {
    let differs =
        faulty.is_accident || !sound.looks_like(faulty) || reads([sound, faulty]).is_some();
    sound.ended_well() && faulty.ending != Ending::NotRun && differs
}

fn outcomes(runner: &mut dyn Runner, inputs: &[Input]) -> Result<Vec<Outcome>, Halt> {
    let mut batch = runner.run(inputs, BUDGET, RunMode::default())?;
    // A helper that had to be made up has failed, which no verdict of sameness passes over.
    for (outcome, report) in batch.outcomes.iter_mut().zip(batch.reports) {
        outcome.printed.extend(report.assumed);
    }
    Ok(batch.outcomes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reason::Cause;
    use crate::value::{Batch, Scenario, Value};

    /// It returns nothing, but for one seed.
    struct Odd(u64, Outcome);

    impl Runner for Odd {
        fn run(&mut self, inputs: &[Input], _: Budget, _: RunMode) -> Result<Batch, Halt> {
            let outcome = |input: &Input| match input.scenario.seed == self.0 {
                true => self.1.clone(),
                false => Outcome::bare(Ending::Returned(Value::None)),
            };
            Ok(Batch::of(inputs.iter().map(outcome).collect()))
        }

        fn reset(&mut self) {}
    }

    fn notices_at(seed: u64, sound: Outcome, faulty: Ending) -> Option<bool> {
        let inputs =
            Vec::from_iter((0..21).map(|seed| Scenario { seed, ..Scenario::default() }.into()));
        let (mut sound, mut faulty) = (Odd(seed, sound), Odd(seed, Outcome::bare(faulty)));
        Control::default().notices(&inputs, [&mut sound, &mut faulty]).unwrap()
    }

    fn notices(sound: Outcome, faulty: Ending) -> Option<bool> {
        notices_at(20, sound, faulty)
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
        let sound = Outcome::bare(Ending::Returned(Value::None));
        assert_eq!(notices_at(0, sound, Ending::Blocked(Cause::DoesNotParse.into())), None);
    }
}
