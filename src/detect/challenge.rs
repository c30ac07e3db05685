//! The search for an input that tells two executables apart.

use std::collections::HashSet;

use super::duel::{Case, Duel};
use super::verdict::Gap;
use crate::error::Halt;
use crate::trigger::{Mutator, Reach, Row, edge_rows, is_huge, literal_rows, weight};
use crate::value::{Budget, Type, Value};

const ROUND: usize = 128;
const SEEDS: usize = 48;
/// The search gives up after this many rounds that were cut short.
const SLOW_ROUNDS: usize = 3;

/// Runs each side's examples and own inputs on both.
pub fn exchange(duel: &mut Duel, with_variations: bool) -> Result<Vec<Case>, Halt> {
    let mut cases = Vec::new();
    for lane in 0..duel.setups.len() {
        let mut rows: Vec<(Row, Option<usize>)> = Vec::new();
        for (side, party) in duel.parties.iter().enumerate() {
            let examples = party.trace.examples;
            let own = party.trace.own.iter().enumerate().filter(|(_, own)| own.1.is_evidence());
            for (index, (call, _)) in own.filter(|(index, _)| with_variations || *index < examples)
            {
                let row = duel.setups[lane][side].row(call);
                let is_earlier = |earlier: usize| duel.setups[earlier][side].row(call).is_some();
                let owner = (index < examples).then_some(side);
                rows.extend(row.filter(|_| !(0..lane).any(is_earlier)).map(|row| (row, owner)));
            }
        }
        rows.sort_by_cached_key(|(row, _)| weight(row));
        let (rows, owners): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        let budget = Budget { patience: 3, heavy_calls: 1, ..Budget::USUAL };
        let run = duel.run(lane, rows, budget)?.into_iter().zip(owners);
        cases.extend(run.map(|(case, author)| Case { author, ..case }));
    }
    Ok(cases)
}

/// Adds about `inputs` cases to those known, or fewer if one shows different results.
pub fn search(duel: &mut Duel, cases: &mut Vec<Case>, inputs: usize) -> Result<(), Halt> {
    let lanes = duel.setups.len();
    for lane in 0..lanes {
        if cases.iter().any(|case| duel.gaps(case).contains(&Gap::Result)) {
            break;
        }
        search_lane(duel, lane, cases, inputs / lanes)?;
    }
    Ok(())
}

fn search_lane(
    duel: &mut Duel,
    lane: usize,
    cases: &mut Vec<Case>,
    inputs: usize,
) -> Result<(), Halt> {
    let types = duel.types(lane).to_vec();
    let known: Vec<_> = cases.iter().filter(|case| case.lane == lane).collect();
    let mut seen: HashSet<Row> = known.iter().map(|case| case.row.clone()).collect();
    let mut seeds = seeds(&known);
    let literals: Vec<Value> =
        duel.parties.iter().flat_map(|p| p.interface.literals.clone()).collect();
    let declares_floats = |party: &super::Party| {
        party.interface.parameters.iter().any(|p| p.declared.contains(&Type::Float))
    };
    let reach = Reach {
        // Code that is slow on the shared rows would only run out of time.
        huge: !known.iter().any(|case| case.was_cut_off()),
        special_floats: duel.parties.iter().all(declares_floats),
        nulls: false,
    };
    let mut mutator = Mutator::new(duel.triggers.rng("challenge", &types), &literals, reach);
    let Some(base) = seeds.get(seeds.len() / 3) else { return Ok(()) };
    let mut planned =
        [edge_rows(&types, base, reach), literal_rows(&types, base, &literals)].concat();
    let (mut tried, mut slow_rounds) = (0, 0);
    while tried < inputs && slow_rounds < SLOW_ROUNDS {
        let mutants = (0..2 * ROUND).map(|_| {
            let seed = &seeds[mutator.rng.usize(..seeds.len())];
            mutator.mutate(&types, seed)
        });
        let fresh =
            mutants.filter(|row| !seen.contains(row)).take(ROUND.saturating_sub(planned.len()));
        let mut rows: Vec<Row> = fresh.collect();
        rows.append(&mut planned);
        rows.retain(|row| {
            (mutator.reach.huge || !row.iter().any(is_huge)) && seen.insert(row.clone())
        });
        // The batch stops at its first slow calls, so those should come last.
        rows.sort_by_cached_key(|row| (row.iter().any(is_huge), weight(row)));
        if rows.is_empty() {
            break;
        }
        tried += rows.len();
        let asked = rows.len();
        let round =
            duel.run(lane, rows, Budget { patience: 2, heavy_calls: 1, ..Budget::USUAL })?;
        slow_rounds += usize::from(round.len() * 2 < asked);
        mutator.reach.huge &= !round.iter().any(Case::was_cut_off);
        let found = round.iter().any(|case| duel.gaps(case).contains(&Gap::Result));
        let promising = round.iter().filter(|case| case.both_returned()).step_by(16);
        seeds.extend(promising.map(|case| case.row.clone()));
        cases.extend(round);
        if found {
            break;
        }
    }
    Ok(())
}

/// Rows to mutate: ones that both sides accept, with as many different results as possible.
fn seeds(known: &[&Case]) -> Vec<Row> {
    let mut results = HashSet::new();
    let (mut varied, rest): (Vec<&Case>, Vec<&Case>) =
        (known.iter().filter(|case| case.is_evidence()))
            .partition(|case| case.both_returned() && results.insert(case.outcomes[0].result()));
    let accepted = rest.iter().filter(|case| case.both_returned());
    varied.extend(accepted.step_by(4).take(SEEDS.saturating_sub(varied.len())));
    varied.extend(rest.iter().step_by(32));
    let step = (varied.len() / SEEDS).max(1);
    varied.into_iter().step_by(step).map(|case| case.row.clone()).collect()
}
