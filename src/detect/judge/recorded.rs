//! Judges executables by their recorded calls: by replaying one side's on the other where the
//! arguments can be rebuilt, and else by their flows where their inputs overlap.

use super::overlap;
use crate::detect::candidates::tally::Tally;
use crate::detect::compare::context::{JudgeContext, Side};
use crate::detect::compare::models::tables;
use crate::detect::judgement::{Basis, Judgement, Tried, Witness};
use crate::detect::sketch::recorded::column;
use crate::detect::trace::recorded::{BUDGET, answer, difference, row};
use crate::detect::verdict::{Agreement, Difference, Note};
use crate::error::Halt;
use crate::trigger::{Orders, ROWS, weight};
use crate::value::{Call, Ending, Interface, Outcome, Packed, Passing, RunMode, Type, Value};
use itertools::Itertools;

/// What code raises on a stand-in that lacks the methods of the real object.
const MISFITS: [&str; 2] = ["AttributeError", "TypeError"];

/// One input as each side takes it, and what each did.
struct Shared {
    calls: [Call; 2],
    outcomes: [Outcome; 2],
}

pub fn judge(context: &JudgeContext, sides: &mut [Side; 2]) -> Result<Judgement, Halt> {
    let inputs = |side: &Side| required(side.interface).len();
    let orders = Orders::of(&vec![Type::Any; inputs(&sides[0])]);
    let mut first = None;
    for order in
        (0..orders.len().min(6)).filter(|_| inputs(&sides[0]) == inputs(&sides[1])).collect_vec()
    {
        let shared = exchange(sides, orders.sources(order))?;
        let mut judgement = by_replay(context, &shared);
        if judgement.verdict().is_clone() {
            judgement.notes.extend((order > 0).then_some(Note::Reordered));
            return Ok(judgement);
        }
        first = first.or(Some(judgement));
    }
    let has_other_results =
        |own: &Judgement| own.notes.contains(&Note::Difference(Difference::Result));
    Ok(first.filter(has_other_results).unwrap_or_else(|| {
        overlap::judge(context, sides.each_ref().map(|side| (side.interface, &side.trace.recorded)))
    }))
}

/// The parameters that every call gives.
fn required(interface: &Interface) -> Vec<usize> {
    let all = interface.parameters.iter().enumerate();
    all.filter(|(_, p)| p.passing == Passing::Field || !(p.optional || p.is_state()))
        .map(|(index, _)| index)
        .collect()
}

/// Runs each side's calls on the other. The second side's nth input is the first's `sources[n]`.
fn exchange(sides: &mut [Side; 2], sources: &[usize]) -> Result<Vec<Shared>, Halt> {
    let [ours, theirs] = sides.each_ref().map(|side| required(side.interface));
    let pairs: Vec<_> =
        sources.iter().zip(theirs).map(|(&source, parameter)| [ours[source], parameter]).collect();
    let mut shared: Vec<Shared> = Vec::new();
    for (from, to) in [(0, 1), (1, 0)] {
        let parameters = &sides[to].interface.parameters;
        let translate = |call: &Call| {
            let mut translated = vec![None; parameters.len()];
            pairs.iter().for_each(|pair| {
                translated[pair[to]] = call[pair[from]]
                    .as_ref()
                    .map(|value| parameters[pair[to]].declared.relabel(value))
            });
            (row(&translated).len() == row(call).len()).then_some(translated)
        };
        let recorded = sides[from].trace.recorded.calls.iter();
        let runs = recorded.filter(|run| shared.iter().all(|known| known.calls[from] != run.0));
        let (runs, calls): (Vec<_>, Vec<_>) =
            runs.filter_map(|run| Some((run.clone(), translate(&run.0)?))).unzip();
        let other = &sides[to].trace.recorded;
        let known = |call: &Call| Some(other.calls.iter().find(|run| run.0 == *call)?.1.clone());
        let seen: Vec<_> = calls.iter().map(known).collect();
        let can_run = other.replays || other.calls.is_empty();
        let mut replayed = if can_run {
            sides[to].runner.call(&calls, BUDGET, RunMode::default())?.outcomes
        } else {
            Vec::new()
        }
        .into_iter();
        for ((run, call), seen) in runs.into_iter().zip(calls).zip(seen) {
            let has_objects =
                row(&call).iter().any(|value| value.any(&|part| matches!(part, Value::Record(_))));
            let fits = |outcome: &Outcome| {
                outcome.is_evidence()
                    && !(has_objects
                        && matches!(&outcome.ending, Ending::Raised(name) if MISFITS.contains(&name.as_str())))
            };
            let Some(outcome) = seen.or(replayed.next().filter(fits)) else { continue };
            let mut one = Shared { calls: [run.0, call], outcomes: [run.1, outcome] };
            one.calls.swap(0, from);
            one.outcomes.swap(0, from);
            shared.push(one);
        }
    }
    Ok(shared)
}

fn by_replay(context: &JudgeContext, shared: &[Shared]) -> Judgement {
    let rows: Vec<_> = shared.iter().map(|one| row(&one.calls[0])).collect();
    let [a, b] = [0, 1].map(|side| {
        column(rows.iter().zip(shared.iter().map(|one| &one.outcomes[side])).collect())
    });
    let tally = Tally::of(a.tokens.into_iter().zip(b.tokens));
    let differences = shared.iter().zip(&rows).filter_map(|(one, row)| {
        Some((difference(&one.outcomes[0], &one.outcomes[1])?, std::cmp::Reverse(weight(row)), one))
    });
    let gravest = differences.max_by_key(|found| (found.0, found.1));
    let agreement = if tally.is_alike() { Agreement::Broad } else { Agreement::Slight };
    let answered = shared.iter().zip(&rows).filter_map(|(one, row)| {
        let answers = [answer(&one.outcomes[0])?, answer(&one.outcomes[1])?];
        Some(([0; 2].map(|_| vec![Value::List(row.clone())]), answers))
    });
    let tables = tables(answered.take(ROWS)).filter(|_| agreement == Agreement::Broad);
    let calls = [0, 1].map(|side| shared.iter().map(|one| one.calls[side].clone()).collect());
    let difference = gravest.map(|found| Note::Difference(found.0));
    Judgement {
        notes: difference.into_iter().chain([Note::Replayed]).collect(),
        witness: gravest.map(|(.., one)| Witness::new(one.calls.clone(), one.outcomes.clone())),
        distance: context.compare_models(tables).map(|models| models.distance),
        inputs: shared.len(),
        tried: Packed::of(&Tried { calls, ..Tried::default() }),
        differing: tally.unequal,
        ..Judgement::on(Basis::Values, agreement)
    }
}
