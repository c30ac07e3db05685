//! What the two sides' own examples say about a pair.

use super::case::{Case, Pair};
use super::pair_run::PairRun;
use crate::detect::candidates::link::Link;
use crate::detect::types::Slot;
use crate::detect::verdict::Difference;
use crate::error::Halt;
use crate::trigger::{Regime, Row, weight};
use crate::value::{Budget, Call};

/// Above this agreement, two examples that clash are taken for edge cases, not for intent.
const EDGE_CASES_ONLY: f64 = 0.95;
/// With this many convincing rows, one failed example does not part a pair.
const WELL_SHOWN: u32 = 20;

/// Runs each side's examples and own inputs on both.
pub fn exchange(pair: &mut PairRun, with_variations: bool) -> Result<Vec<Case>, Halt> {
    let mut cases = Vec::new();
    for lane in 0..pair.setups.len() {
        let mut rows: Vec<(Row, Option<usize>)> = Vec::new();
        for (side, function) in pair.sides.iter().enumerate() {
            let examples = function.trace.examples;
            let runs =
                function.trace.extra.iter().enumerate().filter(|(_, run)| run.1.is_evidence());
            for (index, (call, _)) in runs.filter(|(index, _)| with_variations || *index < examples)
            {
                let row = pair.setups[lane][side].row(call);
                let is_earlier = |earlier: usize| pair.setups[earlier][side].row(call).is_some();
                let owner = (index < examples).then_some(side);
                rows.extend(row.filter(|_| !(0..lane).any(is_earlier)).map(|row| (row, owner)));
            }
        }
        rows.sort_by_cached_key(|(row, _)| weight(row));
        let (rows, owners): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        let budget = Budget { patience: 3, heavy_calls: 1, ..Budget::USUAL };
        let run = pair.run(lane, rows, budget)?.into_iter().zip(owners);
        cases.extend(run.map(|(case, author)| Case { author, ..case }));
    }
    Ok(cases)
}

/// Examples say what their author meant the code for. They speak against a pair when one side
/// fails most of the other's, when all of them use an option that the link leaves out, or when
/// each author has pinned down a result that the other side does not give,
/// as with `max` and the largest magnitude.
pub fn speak_against(pair: &PairRun, link: &Link, cases: &[Case]) -> bool {
    let (mut met, mut missed, mut pinned) = ([0; 2], [0; 2], [false; 2]);
    for (case, tokens) in pair.tokens(cases).into_iter().filter(|(case, _)| case.is_evidence()) {
        let Some(side) = case.author else { continue };
        let (regime, differs) =
            (Regime::of(&case.row), pair.differences(case).contains(&Difference::Result));
        pinned[side] |=
            differs && (regime != Regime::Edge || link.tally.agreement() < EDGE_CASES_ONLY);
        if regime == Regime::Ordinary && tokens[side].is_informative() {
            let count = if differs || !case.both_returned() { &mut missed } else { &mut met };
            count[side] += 1;
        }
    }
    // A lone example may be the test for a bug that only one copy had mended.
    let least = if link.tally.convincing >= WELL_SHOWN { 2 } else { 1 };
    let ignores_purpose = |side: usize| {
        let trace = &pair.sides[side].trace;
        let mut examples =
            trace.extra[..trace.examples].iter().filter(|run| run.1.result().is_some()).peekable();
        let is_unused = |call: &Call| {
            link.matching.held[side]
                .iter()
                .any(|(at, slot)| *slot == Slot::Default && call[*at].is_some())
        };
        examples.peek().is_some() && examples.all(|(call, _)| is_unused(call))
    };
    // Two that keep the same parameters at their defaults are compared fairly all the same.
    let lopsided = link.matching.held[0].len() != link.matching.held[1].len();
    pinned == [true; 2]
        || (lopsided && (0..2).any(ignores_purpose))
        || (0..2).any(|side| missed[side] > met[side] && missed[side] >= least)
}
