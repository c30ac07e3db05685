//! The dynamic stage for deterministic executables: row by row, corrected for chance.
//!
//! Only rows on which a side does something count. Two predicates that both say no, two parsers
//! that both reject garbage and two clean-ups that both leave plain text alone agree on nothing.

use std::ops::AddAssign;

use crate::detect::sketch::column::Token;
use crate::trigger::Regime;

/// Agreements needed away from the edges when there is no disagreement, and when there is.
const FEWEST_IF_EXACT: u32 = 4;
const FEWEST_IF_NEAR: u32 = 10;
const FEWEST_AT_EDGES: u32 = 8;
/// The share of informative rows that must agree: of the ordinary ones, and of all.
const ORDINARY_SHARE: f64 = 0.9;
const OVERALL_SHARE: f64 = 0.6;
/// Of the rows on which a side does something, the share that the other must accept.
const COMMON_DOMAIN: f64 = 0.3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// Informative rows on which both returned, as [agreed, differed].
    all: [u32; 2],
    ordinary: [u32; 2],
    /// Rows away from the edges on which both did the same thing, and did something.
    pub convincing: u32,
    /// Agreements, also at the edges, on another informative answer than the one before.
    varied: u32,
    /// Rows on which only one side came to an end.
    one_sided: u32,
    /// Rows that are informative for a side, and that the other rejects.
    rejected: [u32; 2],
    /// Rows on which both came to an end, and those that gave different tokens.
    pub compared: u32,
    pub unequal: u32,
}

impl Tally {
    pub fn of(tokens: impl Iterator<Item = (Token, Token)>) -> Tally {
        let (mut tally, mut last_answer) = (Tally::default(), None);
        for (a, b) in tokens {
            if a.is_silent() || b.is_silent() {
                tally.one_sided += u32::from(a != b);
                continue;
            }
            let differs = a.answer() != b.answer();
            tally.compared += 1;
            tally.unequal += u32::from(differs);
            if differs && (a.is_past_the_width_of(b) || b.is_past_the_width_of(a)) {
                continue;
            }
            if a.is_rejection() || b.is_rejection() {
                tally.rejected[0] += u32::from(a.is_informative());
                tally.rejected[1] += u32::from(b.is_informative());
            } else if a.is_informative() || b.is_informative() {
                tally.all[usize::from(differs)] += 1;
                tally.ordinary[usize::from(differs)] += u32::from(a.lies_in(Regime::Ordinary));
                let is_work = a.is_informative() && b.is_informative() && !a.lies_in(Regime::Edge);
                tally.convincing += u32::from(is_work && !differs);
                tally.varied +=
                    u32::from(!differs && last_answer.replace(a.answer()) != Some(a.answer()));
            }
        }
        tally
    }

    pub fn is_alike(&self) -> bool {
        let fewest = if self.all[1] == 0 { FEWEST_IF_EXACT } else { FEWEST_IF_NEAR };
        // A function may be informative only on edge values, as a formatter of negative amounts is.
        let never_differs = self.unequal + self.one_sided == 0 && self.varied >= FEWEST_AT_EDGES;
        (self.convincing >= fewest || never_differs) && !self.speaks_against()
    }

    /// Whether the rows show the two to differ, as opposed to showing too little.
    pub fn speaks_against(&self) -> bool {
        let shared = self.all[0] + self.all[1];
        let mostly_rejected =
            |rejected: &u32| share([shared, *rejected]) < COMMON_DOMAIN && *rejected > 2;
        // Where the ordinary rows show too little, the others must do in their place.
        let home = if self.ordinary[0] < FEWEST_IF_NEAR { self.all } else { self.ordinary };
        share(home).min(share(self.ordinary)) < ORDINARY_SHARE
            || share(self.all) < OVERALL_SHARE
            || self.rejected.iter().any(mostly_rejected)
    }

    /// Whether the rows on which a side does something agree more often than not.
    pub fn mostly_agrees(&self) -> bool {
        self.convincing >= FEWEST_IF_EXACT && self.all[0] > self.all[1]
    }

    /// Whether one signature alone rules a pair out, whatever its others show.
    pub fn contradicts(&self) -> bool {
        self.all[1] >= FEWEST_IF_NEAR && share(self.all) < 0.5
    }

    /// The share of informative rows that agree.
    pub fn agreement(&self) -> f64 {
        share(self.all)
    }

    /// The share of all rows with the same answer or the same refusal.
    pub fn sameness(&self) -> f64 {
        share([self.compared - self.unequal, self.unequal + self.one_sided])
    }
}

fn share([yes, no]: [u32; 2]) -> f64 {
    if no == 0 { 1.0 } else { f64::from(yes) / f64::from(yes + no) }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        for side in 0..2 {
            self.all[side] += other.all[side];
            self.ordinary[side] += other.ordinary[side];
            self.rejected[side] += other.rejected[side];
        }
        self.convincing += other.convincing;
        self.varied += other.varied;
        self.one_sided += other.one_sided;
        self.compared += other.compared;
        self.unequal += other.unequal;
    }
}
