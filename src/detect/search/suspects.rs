//! Which statements ran on the inputs that differ, and which on those that agree.

use std::collections::BTreeMap;

use crate::detect::compare::case::{Case, Pair};
use crate::detect::compare::pair_run::PairRun;
use crate::detect::judgement::Suspicion;
use crate::error::Halt;
use crate::trigger::weight;
use crate::value::{Budget, Outcome, RunMode};

/// Of the inputs that differ, and of those that agree, this many are run again.
const SAMPLE: usize = 48;

#[derive(Default)]
pub struct Spectrum {
    differing: u32,
    /// For each side and statement: the differing runs that reached it, and all runs that did.
    counts: [BTreeMap<u32, [u32; 2]>; 2],
}

impl Spectrum {
    pub fn add(&mut self, outcomes: [&Outcome; 2], differs: bool) {
        self.differing += u32::from(differs);
        for (counts, outcome) in self.counts.iter_mut().zip(outcomes) {
            for &statement in &outcome.ran {
                let [differing, all] = counts.entry(statement).or_default();
                (*differing, *all) = (*differing + u32::from(differs), *all + 1);
            }
        }
    }

    /// Runs the lightest cases again, since they pass by most statements.
    pub fn of(pair: &mut PairRun, cases: &[Case]) -> Result<Spectrum, Halt> {
        let (mut differing, mut agreeing): (Vec<_>, Vec<_>) =
            cases.iter().partition(|case| !pair.differences(case).is_empty());
        agreeing.retain(|case| case.is_evidence());
        let Some(first) = differing.first() else { return Ok(Spectrum::default()) };
        let (lane, sharing, mut spectrum) = (first.lane, first.sharing, Spectrum::default());
        for (group, differs) in [(&mut differing, true), (&mut agreeing, false)] {
            group.retain(|case| (case.lane, case.sharing) == (lane, sharing));
            group.sort_by_cached_key(|case| weight(&case.row));
            let spread = group.iter().skip(SAMPLE / 2).step_by(1 + 2 * group.len() / SAMPLE);
            let rows = group.iter().take(SAMPLE / 2).chain(spread).map(|case| case.row.clone());
            let mode = RunMode { statements: true, sharing, ..RunMode::default() };
            for case in pair.run_in(lane, rows.collect(), Budget::USUAL, mode)? {
                spectrum.add(case.outcomes.each_ref(), differs);
            }
        }
        Ok(spectrum)
    }

    /// Ochiai's coefficient.
    pub fn suspicion(&self) -> Suspicion {
        let score = |(&statement, &[differing, all]): (&u32, &[u32; 2])| {
            let both = (f64::from(self.differing) * f64::from(all)).sqrt();
            (statement, (1e3 * f64::from(differing) / both.max(1.0)) as u16)
        };
        self.counts.each_ref().map(|counts| counts.iter().map(score).collect())
    }
}
