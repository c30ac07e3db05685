//! Two executables run side by side on stand-ins. Both are given the same answers.

use super::scenario_differences::difference;
use crate::value::{Binding, Interface, Run, Scenario, ScenarioRunner, Statements};
use std::collections::HashSet;

use crate::detect::trace::scenarios::ScenarioTrace;
use crate::detect::types::Difference;
use crate::error::Halt;

pub struct ScenarioSide<'a> {
    pub interface: &'a Interface,
    pub bindings: &'a [Binding],
    pub trace: &'a ScenarioTrace,
    pub runner: &'a mut dyn ScenarioRunner,
}

/// Two executables that are run on the same scenarios.
pub struct ScenarioPair<'a> {
    pub sides: [ScenarioSide<'a>; 2],
    /// The helpers that each side has had made up in any run.
    pub assumed: [HashSet<String>; 2],
    /// The keys that each side has asked in any run that listed them.
    pub asked: [HashSet<String>; 2],
}

impl ScenarioPair<'_> {
    pub fn run(&mut self, scenarios: &[Scenario], explains: bool) -> Result<Vec<[Run; 2]>, Halt> {
        let [a, b] = [0, 1].map(|side| self.sides[side].runner.run(scenarios, explains));
        let runs: Vec<[Run; 2]> = a?.into_iter().zip(b?).map(Into::into).collect();
        for (side, run) in runs.iter().flat_map(|pair| pair.iter().enumerate()) {
            self.assumed[side].extend(run.assumed.iter().cloned());
            self.asked[side].extend(run.questions.iter().map(|question| question.key.clone()));
        }
        Ok(runs)
    }

    /// Whether the runs can be compared: a helper that was made up on one side must not have run for real on the other.
    pub fn is_fair(&self, scenario: &Scenario, runs: &[Run; 2]) -> bool {
        let alone = |side: usize| {
            runs[side].assumed.iter().filter(move |helper| !runs[1 - side].assumed.contains(helper))
        };
        // A nested function that failed leaves nothing to compare, and a helper that was made up by
        // choice may stand inline on the other side.
        let is_doubtful = |side: usize| {
            alone(side).any(|helper| {
                let is_chosen = scenario.answers.contains_key(&format!("{helper} ?helper"));
                helper.starts_with('<') || (is_chosen && !self.assumed[1 - side].contains(helper))
            })
        };
        (0..2).any(|side| alone(side).next().is_none()) && !(0..2).any(is_doubtful)
    }

    pub fn difference(&self, scenario: &Scenario, runs: &[Run; 2]) -> Option<Difference> {
        difference(runs).filter(|_| self.is_fair(scenario, runs))
    }

    pub fn statements(&self) -> [&Statements; 2] {
        self.sides.each_ref().map(|side| side.runner.statements())
    }

    /// Whether this many statements are at most a tenth of those that the two have together.
    pub fn are_few(&self, count: u32) -> bool {
        10 * count <= self.statements().iter().map(|side| side.of_own().total).sum()
    }
}
