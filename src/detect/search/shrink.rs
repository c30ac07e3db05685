//! From an input on which two sides differ to a small one that shows the same on freshly loaded code.

use itertools::Itertools;

use crate::detect::compare::case::{Case, Pair};
use crate::detect::verdict::Difference;
use crate::error::Halt;
use crate::trigger::{simpler, simpler_scenarios};

const ROUNDS: usize = 60;
/// The simpler inputs that one round tries, and how many calls on plain values go into one batch.
const CANDIDATES: usize = 192;
const BATCH: usize = 48;

/// Shrinking may take this many `steps`. `None` if the difference does not survive a replay, as when
/// it came from earlier calls, from chance, from hash order or from mere slowness.
pub fn shrink_and_confirm(
    pair: &mut impl Pair,
    found: &Case,
    difference: Difference,
    steps: u64,
) -> Result<Option<Case>, Halt> {
    let shrunk = shrink(pair, found, difference, steps)?;
    let is_other = (&shrunk.row, &shrunk.scenario) != (&found.row, &found.scenario);
    match confirm(pair, &shrunk, difference)? {
        None if is_other && !matches!(difference, Difference::Hangs(_)) => {
            confirm(pair, found, difference)
        }
        confirmed => Ok(confirmed),
    }
}

/// The lightest case with this difference that small steps lead to.
fn shrink<P: Pair>(
    pair: &mut P,
    found: &Case,
    difference: Difference,
    mut steps: u64,
) -> Result<Case, Halt> {
    let (types, asked) = (pair.exact_types(found.lane), found.questions().collect_vec());
    let mut case = found.clone();
    'rounds: for _ in 0..ROUNDS {
        let Case { row, scenario, .. } = &case;
        let rows = simpler(&types, row).into_iter().map(|row| (row, scenario.clone()));
        let scenarios = simpler_scenarios(scenario, &asked).into_iter().map(|to| (row.clone(), to));
        let candidates = rows.chain(scenarios).take(CANDIDATES).collect_vec();
        for batch in &candidates.into_iter().chunks(BATCH / P::COST) {
            if steps == 0 {
                break;
            }
            let tried = pair.retry(batch.map(|(row, to)| found.varied(row, to)).collect())?;
            steps = tried.iter().map(Case::cost).fold(steps, u64::saturating_sub);
            let differs = |case: &Case| pair.differences(case).contains(&difference);
            if let Some(lighter) = tried.into_iter().find(differs) {
                case = lighter;
                continue 'rounds;
            }
        }
        break;
    }
    Ok(case)
}

fn confirm(
    pair: &mut impl Pair,
    case: &Case,
    difference: Difference,
) -> Result<Option<Case>, Halt> {
    let is_steady = |again: &Case| {
        let mut both = again.outcomes.iter().zip(&case.outcomes);
        both.all(|(again, first)| !first.is_evidence() || again.looks_like(first))
    };
    let again = pair.replay(case)?;
    Ok(again.filter(|again| pair.differences(again).contains(&difference) && is_steady(again)))
}
