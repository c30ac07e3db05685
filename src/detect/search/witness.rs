//! From cases that differ to a witness that replays.

use std::collections::BTreeMap;

use super::shrink::shrink_and_confirm;
use super::size_limit::magnitude;
use crate::detect::compare::case::{Case, Pair};
use crate::detect::compare::pair_run::PairRun;
use crate::detect::judgement::Witness;
use crate::detect::types::Purpose;
use crate::detect::verdict::Difference;
use crate::error::Halt;
use crate::trigger::{Regime, is_huge, weight};
use crate::value::Value;

#[derive(Default)]
pub struct Differences {
    /// The gravest first.
    pub kinds: Vec<Difference>,
    /// Of the gravest kind that has one.
    pub witness: Option<Witness>,
    /// Two runs that both ended differed, but not again on freshly loaded code.
    pub has_unconfirmed: bool,
}

pub fn confirmed_differences(
    pair: &mut PairRun,
    cases: &[Case],
    purpose: Purpose,
) -> Result<Differences, Halt> {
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
    let mut found = Differences::default();
    for (difference, case) in lightest.into_iter().rev() {
        let is_hang = matches!(difference, Difference::Hangs(_));
        // Slow code runs out of time on large inputs; a scan looks only at hangs on small ones.
        let is_large =
            answered.get(answered.len() / 2).is_some_and(|&usual| weight(&case.row) > usual);
        if is_hang
            && (found.witness.is_some()
                || case.row.iter().any(is_huge)
                || (is_large && purpose == Purpose::Scan))
        {
            continue;
        }
        if found.witness.is_none() && difference != Difference::HashOrder {
            let is_endless =
                is_hang && case.row.iter().filter_map(Value::as_number).any(|n| !n.is_finite());
            let steps = if is_endless { 0 } else { u64::MAX };
            let confirmed = shrink_and_confirm(pair, case, difference, steps)?;
            found.has_unconfirmed |= confirmed.is_none() && case.is_evidence();
            found.witness = confirmed.map(|case| pair.witness(case));
        }
        if found.witness.is_some() || difference == Difference::HashOrder {
            found.kinds.push(difference);
        }
    }
    Ok(found)
}
