//! Counts how two executables have agreed and differed on scenarios.

use std::collections::HashSet;

use crate::detect::compare::scenario_differences::are_evidence;
use crate::detect::search::suspects::Spectrum;
use crate::detect::trace::scenarios::digest;
use crate::detect::types::{Difference, Verdict};
use crate::value::{Digest, Ending, Limit, Novelty, Run, Scenario};

#[derive(Default)]
pub struct Tally {
    pub runs: usize,
    /// The runs since either side last reached something new.
    pub idle: usize,
    /// The scenarios in which a side ran out of steps.
    pub hangs: usize,
    pub agreed: usize,
    pub differed: u32,
    /// Differences in the result, as opposed to effects and exceptions.
    other_results: u32,
    /// The different outcomes on which the two agreed.
    pub outcomes: HashSet<Digest>,
    /// The scenarios in which one side ended well and the other crashed.
    pub lone_crashes: usize,
    /// Those on which the two agreed, with how new each was.
    pub scenarios: Vec<(Novelty, Scenario)>,
    /// The agreements in which one side called the other.
    delegated: usize,
    has_returned_alike: bool,
    pub uses_stand_ins: bool,
    pub spectrum: Spectrum,
}

impl Tally {
    pub fn add(&mut self, scenario: &Scenario, runs: &[Run; 2], difference: Option<Difference>) {
        let is_novel = runs.iter().any(|run| run.novelty != Novelty::None);
        (self.runs, self.idle) = (self.runs + 1, if is_novel { 0 } else { self.idle + 1 });
        let hangs = |run: &Run| run.outcome.ending == Ending::Exhausted(Limit::Steps);
        self.hangs += usize::from(runs.iter().any(hangs));
        self.uses_stand_ins |= runs.iter().any(|run| run.outcome.is_evidence() && !run.is_real);
        if difference.is_some() || are_evidence(runs) {
            self.spectrum.add(runs.each_ref().map(|run| &run.outcome), difference.is_some());
        }
        let has_crashed = |side: usize| {
            matches!(runs[side].outcome.ending, Ending::Crashed(_))
                && runs[1 - side].outcome.ended_well()
        };
        self.lone_crashes += usize::from((0..2).any(has_crashed));
        if difference.is_some() {
            self.differed += 1;
            self.other_results += u32::from(difference == Some(Difference::Result));
        } else if runs.iter().all(|run| run.outcome.ended_well())
            && runs[0].outcome.looks_like(&runs[1].outcome)
        {
            let outcome = &runs[0].outcome;
            self.agreed += 1;
            self.has_returned_alike |= outcome.result().is_some();
            self.outcomes.insert(digest(outcome));
            self.scenarios.push((runs[0].novelty.max(runs[1].novelty), scenario.clone()));
            self.delegated += usize::from(runs.iter().any(|run| run.calls_other_side));
        }
    }

    /// A wrapper calls the other side on most inputs. A copy of a recursive function does on a few.
    pub fn shows_independence(&self) -> bool {
        4 * self.delegated < self.agreed
    }

    /// Of two that have a witness of this difference.
    pub fn verdict_with(&self, difference: Difference) -> Verdict {
        let mostly_agree = self.outcomes.len() > 1 && self.agreed >= self.differed as usize;
        let same_results = self.other_results == 0 && self.has_returned_alike;
        match difference.verdict() {
            verdict if mostly_agree => verdict,
            Verdict::Partial if same_results => Verdict::Partial,
            _ => Verdict::Distinct,
        }
    }
}
