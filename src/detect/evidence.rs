//! From cases that differ to a witness that replays.

use std::collections::BTreeMap;

use super::ceiling::magnitude;
use super::duel::{Case, Duel};
use super::judge::Purpose;
use super::verdict::{Gap, Witness};
use crate::error::Halt;
use crate::trigger::{Regime, is_huge, simpler, weight};
use crate::value::{Budget, Manner};

const SHRINK_ROUNDS: usize = 60;
const SHRINK_BATCH: usize = 48;

/// The kinds of difference, the gravest first, and a shrunk witness of the gravest that has one.
pub fn evidence(
    duel: &mut Duel,
    cases: &[Case],
    purpose: Purpose,
) -> Result<(Vec<Gap>, Option<Witness>), Halt> {
    let mut lightest: BTreeMap<Gap, &Case> = BTreeMap::new();
    for case in cases {
        for gap in duel.gaps(case) {
            let best = lightest.entry(gap).or_insert(case);
            // Mere slowness grows with a number. A hang on infinity or on a negative one is for real.
            let rank = |case: &Case| {
                (
                    matches!(gap, Gap::Hangs(_))
                        && magnitude(&case.row) > 2.0
                        && Regime::of(&case.row) != Regime::Edge,
                    weight(&case.row),
                )
            };
            *best = if rank(case) < rank(best) { case } else { best };
        }
    }
    if let [Some(a), Some(b)] =
        [0, 1].map(|side| lightest.get(&Gap::Overflow(side)).map(|case| weight(&case.row)))
    {
        // Where both sides overflow, only the one that does so sooner is of interest.
        lightest.remove(&Gap::Overflow(usize::from(a <= b)));
    }
    let mut answered: Vec<_> =
        cases.iter().filter(|c| c.both_returned()).map(|c| weight(&c.row)).collect();
    answered.sort_unstable();
    let (mut gaps, mut witness) = (Vec::new(), None);
    for (gap, case) in lightest.into_iter().rev() {
        let is_hang = matches!(gap, Gap::Hangs(_));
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
        if witness.is_none() && gap != Gap::HashOrder {
            let is_endless = is_hang
                && case
                    .row
                    .iter()
                    .any(|value| value.as_number().is_some_and(|number| !number.is_finite()));
            let shrunk = if is_endless { case.clone() } else { shrink(duel, case.clone(), gap)? };
            let mut confirmed = confirm(duel, &shrunk, gap)?;
            if confirmed.is_none() && !is_hang && shrunk.row != case.row {
                confirmed = confirm(duel, case, gap)?;
            }
            witness = confirmed.map(|case| duel.witness(case));
        }
        gaps.extend((witness.is_some() || gap == Gap::HashOrder).then_some(gap));
    }
    Ok((gaps, witness))
}

/// The lightest case with this gap that small steps lead to.
fn shrink(duel: &mut Duel, mut case: Case, gap: Gap) -> Result<Case, Halt> {
    let budget = Budget { batch_steps: 50_000, heavy_calls: 1, ..Budget::USUAL };
    let (types, manner) =
        (duel.exact_types(case.lane), Manner { sharing: case.sharing, ..Manner::default() });
    for _ in 0..SHRINK_ROUNDS {
        let mut lighter = None;
        for rows in simpler(&types, &case.row).chunks(SHRINK_BATCH).take(4) {
            let tried = duel.run_in(case.lane, rows.to_vec(), budget, manner)?;
            lighter = tried.into_iter().find(|case| duel.gaps(case).contains(&gap));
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
fn confirm(duel: &mut Duel, case: &Case, gap: Gap) -> Result<Option<Case>, Halt> {
    duel.parties.iter_mut().for_each(|party| party.runner.reset());
    let manner = Manner { sharing: case.sharing, ..Manner::default() };
    let needed = case
        .outcomes
        .iter()
        .filter(|outcome| outcome.is_evidence())
        .map(|outcome| outcome.steps + 1);
    let budget = Budget {
        call_steps: needed.fold(Budget::GENEROUS.call_steps, u64::max),
        ..Budget::GENEROUS
    };
    let mut replayed = duel.run_in(case.lane, vec![case.row.clone()], budget, manner)?;
    duel.screen(&mut replayed)?;
    let is_steady = |again: &Case| {
        let mut sides = again.outcomes.iter().zip(&case.outcomes);
        sides.all(|(again, first)| !first.is_evidence() || again.looks_like(first))
    };
    Ok(replayed.pop().filter(|again| duel.gaps(again).contains(&gap) && is_steady(again)))
}
