//! Counts how two executables have agreed and differed on scenarios.

use std::collections::HashSet;

use super::suspects::Spectrum;
use crate::detect::compare::case::Case;
use crate::detect::compare::reads::reads;
use crate::detect::compare::scenario_differences::{agree, are_evidence};
use crate::detect::trace::scenarios::digest;
use crate::detect::verdict::{Agreement, Difference, Verdict};
use crate::value::{Digest, Ending, Novelty, Scenario};

#[derive(Default)]
pub struct Tally {
    pub runs: usize,
    /// The runs since either side last reached something new.
    pub idle: usize,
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
    /// The first of them on which they made other calls for their answers.
    pub with_uneven_reads: Option<Scenario>,
    /// The agreements in which one side called the other.
    delegated: usize,
    has_returned_alike: bool,
    pub uses_stand_ins: bool,
    pub spectrum: Spectrum,
}

impl Tally {
    pub fn add(&mut self, case: &Case, difference: Option<Difference>) {
        let Case { outcomes: outcomes @ [ours, theirs], reports, .. } = case;
        (self.runs, self.idle) = (self.runs + 1, if case.is_novel() { 0 } else { self.idle + 1 });
        self.uses_stand_ins |=
            (0..2).any(|at| outcomes[at].is_evidence() && reports[at].is_made_up);
        if difference.is_some() || are_evidence(case) {
            self.spectrum.add([ours, theirs], difference.is_some());
        }
        let has_crashed = |side: usize| {
            matches!(outcomes[side].ending, Ending::Crashed(_)) && outcomes[1 - side].ended_well()
        };
        self.lone_crashes += usize::from((0..2).any(has_crashed));
        if difference.is_some() {
            self.differed += 1;
            self.other_results += u32::from(difference == Some(Difference::Result));
        } else if ours.ended_well() && theirs.ended_well() && agree(case) {
            self.agreed += 1;
            if self.with_uneven_reads.is_none() && reads([ours, theirs]).is_some() {
                self.with_uneven_reads = Some(case.scenario.clone());
            }
            self.has_returned_alike |= ours.result().is_some();
            self.outcomes.insert(digest(ours));
            self.scenarios.push((case.novelty(), case.scenario.clone()));
            self.delegated += usize::from(reports.iter().any(|report| report.calls_other_side));
        }
    }

    /// A wrapper calls the other side on most inputs. A copy of a recursive function does on a few.
    pub fn shows_independence(&self) -> bool {
        4 * self.delegated < self.agreed
    }

    /// Of two that have a witness of this difference.
    pub fn agreement_beside(&self, difference: Difference) -> Agreement {
        let mostly_agree = self.outcomes.len() > 1 && self.agreed >= self.differed as usize;
        let same_results = self.other_results == 0 && self.has_returned_alike;
        let is_broad = mostly_agree || (same_results && difference.verdict() == Verdict::Partial);
        if is_broad { Agreement::Broad } else { Agreement::Slight }
    }
}
