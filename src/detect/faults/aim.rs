//! Searches for a scenario that shows a fault which went unnoticed. It is also the likeliest to show the edit.

use itertools::{Itertools, izip};

use super::replay::shows;
use crate::error::Halt;
use crate::trigger::ScenarioSearch;
use crate::value::{Budget, Input, Novelty, Report, RunMode, Runner, Scenario};

const ROUNDS: usize = 8;
const ROUND: usize = 32;
/// Of a round's runs that met the fault, the search goes on from this many.
const FOLLOWED: usize = 3;

/// It starts from the scenarios that were `tried`, and goes on from those in which the fault made the
/// run take another course. Where none did, it follows whatever is new to either version.
pub fn aim(
    tried: &[Scenario],
    mut search: ScenarioSearch,
    [sound, faulty]: [&mut dyn Runner; 2],
) -> Result<Option<Scenario>, Halt> {
    let run = |runner: &mut dyn Runner, scenarios: &[Scenario], explains| {
        let inputs = scenarios.iter().cloned().map(Input::from).collect_vec();
        runner.run(&inputs, Budget::SCENARIO, RunMode { explains, ..RunMode::on_stand_ins() })
    };
    let (mut scenarios, mut was_met) = (search.start(tried.iter().take(2 * ROUND).cloned()), false);
    for _ in 0..ROUNDS {
        let (ours, theirs) = (run(sound, &scenarios, false)?, run(faulty, &scenarios, false)?);
        let mut runs = izip!(&scenarios, &ours.outcomes, &theirs.outcomes);
        if let Some((found, ..)) = runs.clone().find(|(_, a, b)| shows(a, b)) {
            return Ok(Some(found.clone()));
        }
        let met = runs
            .by_ref()
            .filter(|(_, a, b)| a.ended_well() && (a.steps, &a.ran) != (b.steps, &b.ran));
        let met = met.map(|own| own.0.clone()).take(FOLLOWED).collect_vec();
        was_met |= !met.is_empty();
        for (scenario, report) in met.iter().zip(run(sound, &met, true)?.reports) {
            search.learn(scenario, &Report { novelty: Novelty::InTarget, ..report });
        }
        for reports in [ours.reports, theirs.reports].iter().filter(|_| !was_met) {
            scenarios.iter().zip(reports).for_each(|(scenario, own)| search.learn(scenario, own));
        }
        scenarios = search.propose(ROUND);
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::{Batch, Ending, Key, Outcome, Question, Value};

    /// The fault is met if `a` is true, and shows if `b` is too. No run is ever new.
    struct Guarded(bool);

    impl Runner for Guarded {
        fn run(&mut self, inputs: &[Input], _: Budget, _: RunMode) -> Result<Batch, Halt> {
            let mut batch = Batch::of(vec![Outcome::default(); inputs.len()]);
            for (input, outcome, report) in izip!(inputs, &mut batch.outcomes, &mut batch.reports) {
                let [a, b] =
                    ["a", "b"].map(|own| input.scenario.answers.contains_key(&Key::new(own, "")));
                outcome.steps = u64::from(self.0 && a);
                outcome.ending = Ending::Returned(Value::Bool(self.0 && a && b));
                let (key, answer, words) = (Key::new("b", ""), Value::Bool(b), String::new());
                let usual = Value::Bool(false);
                report.questions =
                    vec![Question { key, answer, usual, options: 0, is_own: true, words }];
            }
            Ok(batch)
        }

        fn reset(&mut self) {}
    }

    #[test]
    fn a_run_that_met_the_fault_leads_to_one_that_shows_it() {
        let found = |tried: &[Scenario]| {
            let search = ScenarioSearch::new(fastrand::Rng::with_seed(1), &[]);
            aim(tried, search, [&mut Guarded(false), &mut Guarded(true)]).unwrap()
        };
        let meets = Scenario::default().with(&Key::new("a", ""), Value::Bool(true));
        assert_eq!(found(&[meets]).map(|own| own.answers.len()), Some(2));
        assert_eq!(found(&[]), None);
    }
}
