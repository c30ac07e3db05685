//! From cases that differ to a witness that replays.

use crate::value::Value;
use std::collections::BTreeMap;

use super::size_limit::magnitude;
use crate::detect::compare::pair_run::{Case, PairRun};
use crate::detect::types::{Difference, Purpose, Witness};
use crate::error::Halt;
use crate::trigger::{Regime, is_huge, simpler, weight};
use crate::value::{Budget, RunMode};

const SHRINK_ROUNDS: usize = 60;
const SHRINK_BATCH: usize = 48;

/// The kinds of difference, the gravest first, and a shrunk witness of the gravest that has one.
pub fn evidence(
    pair: &mut PairRun,
    cases: &[Case],
    purpose: Purpose,
) -> Result<(Vec<Difference>, Option<Witness>), Halt> {
    let mut lightest: BTreeMap<Difference, &Case> = BTreeMap::new();
    for case in cases {
        for difference in pair.differences(case) {
            let best = lightest.entry(difference).or_insert(case);
            // A time-out on a large number may be slowness. One on infinity or a negative number is a hang.
            let rank = |case: &Case| {
                let is_large = magnitude(&case.row) > 2.0 && Regime::of(&case.row) != Regime::Edge;
                (matches!(difference, Difference::Hangs(_)) && is_large, weight(&case.row))
            };
            *best = if rank(case) < rank(best) { case } else { best };
        }
    }
    if let [Some(a), Some(b)] =
        [0, 1].map(|side| lightest.get(&Difference::Overflow(side)).map(|case| weight(&case.row)))
    {
        // Where both sides overflow, only the one that does so sooner is of interest.
        lightest.remove(&Difference::Overflow(usize::from(a <= b)));
    }
    let mut answered: Vec<_> =
        cases.iter().filter(|c| c.both_returned()).map(|c| weight(&c.row)).collect();
    answered.sort_unstable();
    let (mut differences, mut witness) = (Vec::new(), None);
    for (difference, case) in lightest.into_iter().rev() {
        let is_hang = matches!(difference, Difference::Hangs(_));
        // Slow code runs out of time on large inputs; a scan looks only at hangs on small ones.
        let is_large =
            answered.get(answered.len() / 2).is_some_and(|&usual| weight(&case.row) > usual);
        if is_hang
            && (witness.is_some()
                || case.row.iter().any(is_huge)
                || (is_large && purpose == Purpose::Scan))
        {
            continue;
        }
        if witness.is_none() && difference != Difference::HashOrder {
            let is_endless =
                is_hang && case.row.iter().filter_map(Value::as_number).any(|n| !n.is_finite());
            let shrunk =
                if is_endless { case.clone() } else { shrink(pair, case.clone(), difference)? };
            let mut confirmed = confirm(pair, &shrunk, difference)?;
            if confirmed.is_none() && !is_hang && shrunk.row != case.row {
                confirmed = confirm(pair, case, difference)?;
            }
            witness = confirmed.map(|case| pair.witness(case));
        }
        differences.extend(
            (witness.is_some() || difference == Difference::HashOrder).then_some(difference),
        );
    }
    Ok((differences, witness))
}

/// The lightest case with this difference that small steps lead to.
fn shrink(pair: &mut PairRun, mut case: Case, difference: Difference) -> Result<Case, Halt> {
    let budget = Budget { batch_steps: 50_000, heavy_calls: 1, ..Budget::USUAL };
    let (types, mode) =
        (pair.exact_types(case.lane), RunMode { sharing: case.sharing, ..RunMode::default() });
    for _ in 0..SHRINK_ROUNDS {
        let mut lighter = None;
        for rows in simpler(&types, &case.row).chunks(SHRINK_BATCH).take(4) {
            let tried = pair.run_in(case.lane, rows.to_vec(), budget, mode)?;
            lighter = tried.into_iter().find(|case| pair.differences(case).contains(&difference));
            if lighter.is_some() {
                break;
            }
        }
        let Some(lighter) = lighter else { break };
        case = lighter;
    }
    Ok(case)
}

/// Replays a case on freshly loaded code and with a far larger budget. A difference that came
/// from earlier calls, from chance, from hash order or from mere slowness does not survive this.
fn confirm(pair: &mut PairRun, case: &Case, difference: Difference) -> Result<Option<Case>, Halt> {
    pair.sides.iter_mut().for_each(|side| side.runner.reset());
    let mode = RunMode { sharing: case.sharing, ..RunMode::default() };
    let needed = case
        .outcomes
        .iter()
        .filter(|outcome| outcome.is_evidence())
        .map(|outcome| outcome.steps + 1);
    let budget = Budget {
        call_steps: needed.fold(Budget::GENEROUS.call_steps, u64::max),
        ..Budget::GENEROUS
    };
    let mut replayed = pair.run_in(case.lane, vec![case.row.clone()], budget, mode)?;
    pair.screen(&mut replayed)?;
    let is_steady = |again: &Case| {
        let mut both = again.outcomes.iter().zip(&case.outcomes);
        both.all(|(again, first)| !first.is_evidence() || again.looks_like(first))
    };
    Ok(replayed
        .pop()
        .filter(|again| pair.differences(again).contains(&difference) && is_steady(again)))
}
