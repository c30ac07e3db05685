//! Judges executables by their recorded calls: by replaying one side's on the other where the
//! arguments can be rebuilt, and else by their flows where their inputs overlap.

use serde::{Deserialize, Serialize};

use super::column::{Column, View};
use super::judge::{Bench, Party};
use super::overlap;
use super::setup::{Setup, Standing};
use super::tally::Tally;
use super::verdict::{Gap, Judgement, Note, Verdict, Witness};
use crate::error::Halt;
use crate::model::{self, Table};
use crate::trigger::{Orders, ROWS, Row, weight};
use crate::value::{
    Budget, Call, Ending, Interface, Likeness, Manner, Outcome, Passing, Runner, Sharing, Type,
    Value,
};

/// The calls with different telling results that make an executable worth judging.
const FEWEST_TELLING: usize = 3;
const BUDGET: Budget = Budget { call_steps: 100_000, batch_steps: 2_000_000, ..Budget::USUAL };
/// What code raises on a stand-in that lacks the methods of the real object.
const MISFITS: [&str; 2] = ["AttributeError", "TypeError"];

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recorded {
    pub calls: Vec<(Call, Outcome)>,
    /// In the sandbox it gives what it gave then, so its arguments can be rebuilt.
    replays: bool,
}

impl Recorded {
    /// Replays the recordings, which also renews those of code that has changed.
    pub fn of(interface: &Interface, runner: &mut dyn Runner) -> Result<Recorded, Halt> {
        let calls: Vec<_> = interface.recorded.iter().map(|own| own.0.clone()).collect();
        let again = runner.run(&calls, BUDGET, Manner::default())?.outcomes;
        let mut recorded = Recorded::default();
        let mut faithful = 0;
        for ((call, then), now) in interface.recorded.iter().zip(again) {
            let is_renewed = then.ending == Ending::NotRun && now.result().is_some();
            faithful += usize::from(
                is_renewed || (now.is_evidence() && gap(then, &now) < Some(Gap::Rejects(0))),
            );
            recorded.calls.extend(
                Some(if is_renewed { now } else { then.clone() })
                    .filter(Outcome::is_evidence)
                    .map(|outcome| (call.clone(), outcome)),
            );
        }
        recorded.replays = faithful * 10 > recorded.calls.len() * 9;
        Ok(recorded)
    }

    /// Whether the calls show it doing something.
    pub fn is_telling(&self) -> bool {
        let rows: Vec<_> = self.calls.iter().map(|own| row(&own.0)).collect();
        column(rows.iter().zip(self.calls.iter().map(|own| &own.1)).collect()).telling()
            >= FEWEST_TELLING
    }
}

fn row(call: &Call) -> Row {
    call.iter().flatten().cloned().collect()
}

/// What a call did: its result, or if it has none, what it changed and printed.
pub(super) fn answer(outcome: &Outcome) -> Option<Value> {
    let mut effects: Vec<_> =
        outcome.changed.iter().chain(&outcome.written).map(|(_, value)| value.clone()).collect();
    effects.sort();
    Some(match outcome.result()? {
        Value::None if effects.len() > 1 => Value::Tuple(effects),
        Value::None => effects.pop().unwrap_or(Value::None),
        result => result.clone(),
    })
}

fn column(runs: Vec<(&Row, &Outcome)>) -> Column {
    let answered = |outcome: &Outcome| {
        Outcome::bare(answer(outcome).map_or(outcome.ending.clone(), Ending::Returned))
    };
    let outcomes: Vec<_> = runs.iter().map(|run| answered(run.1)).collect();
    Column::of(
        View::Result,
        &Setup::new(&Vec::new(), Standing::Main),
        &runs.iter().map(|run| run.0).zip(&outcomes).collect::<Vec<_>>(),
        &[],
    )
}

fn gap(a: &Outcome, b: &Outcome) -> Option<Gap> {
    let changes = |outcome: &Outcome| outcome.changed.len() + outcome.written.len();
    match (answer(a), answer(b)) {
        (Some(ours), Some(theirs)) => match ours.likeness(&theirs) {
            Likeness::Different => Some(Gap::Result),
            _ if changes(a) != changes(b) => {
                Some(Gap::Changes(usize::from(changes(a) < changes(b))))
            }
            Likeness::Rounded => Some(Gap::Rounded),
            Likeness::Retyped => Some(Gap::Retyped),
            Likeness::Same => None,
        },
        (None, None) => (a.ending != b.ending).then_some(Gap::ExceptionType),
        (ours, _) => Some(Gap::Rejects(usize::from(ours.is_some()))),
    }
}

/// One input as each side takes it, and what each did.
struct Shared {
    calls: [Call; 2],
    outcomes: [Outcome; 2],
}

pub fn judge(bench: &Bench, parties: &mut [Party; 2]) -> Result<Judgement, Halt> {
    let inputs = |party: &Party| required(party.interface).len();
    let orders = Orders::of(&vec![Type::Any; inputs(&parties[0])]);
    let mut first = None;
    for order in (0..orders.len().min(6))
        .filter(|_| inputs(&parties[0]) == inputs(&parties[1]))
        .collect::<Vec<_>>()
    {
        let shared = exchange(parties, orders.sources(order))?;
        let mut judgement = by_replay(bench, &shared);
        if judgement.verdict.is_clone() {
            judgement.notes.extend((order > 0).then_some(Note::Reordered));
            return Ok(judgement);
        }
        first = first.or(Some(judgement));
    }
    Ok(first.filter(|judgement| judgement.verdict == Verdict::Distinct).unwrap_or_else(|| {
        overlap::judge(
            bench,
            parties.each_ref().map(|party| (party.interface, &party.trace.recorded)),
        )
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
fn exchange(parties: &mut [Party; 2], sources: &[usize]) -> Result<Vec<Shared>, Halt> {
    let [ours, theirs] = parties.each_ref().map(|party| required(party.interface));
    let pairs: Vec<_> =
        sources.iter().zip(theirs).map(|(&source, parameter)| [ours[source], parameter]).collect();
    let mut shared: Vec<Shared> = Vec::new();
    for (from, to) in [(0, 1), (1, 0)] {
        let parameters = &parties[to].interface.parameters;
        let translate = |call: &Call| {
            let mut translated = vec![None; parameters.len()];
            pairs.iter().for_each(|pair| {
                translated[pair[to]] = call[pair[from]]
                    .as_ref()
                    .map(|value| parameters[pair[to]].declared.relabel(value))
            });
            (row(&translated).len() == row(call).len()).then_some(translated)
        };
        let own = parties[from]
            .trace
            .recorded
            .calls
            .iter()
            .filter(|own| shared.iter().all(|known| known.calls[from] != own.0));
        let (own, calls): (Vec<_>, Vec<_>) =
            own.filter_map(|own| Some((own.clone(), translate(&own.0)?))).unzip();
        let other = &parties[to].trace.recorded;
        let seen: Vec<_> = calls
            .iter()
            .map(|call| {
                other.calls.iter().find(|known| known.0 == *call).map(|known| known.1.clone())
            })
            .collect();
        let can_run = other.replays || other.calls.is_empty();
        let mut replayed = if can_run {
            parties[to].runner.run(&calls, BUDGET, Manner::default())?.outcomes
        } else {
            Vec::new()
        }
        .into_iter();
        for ((own, call), seen) in own.into_iter().zip(calls).zip(seen) {
            let has_objects =
                row(&call).iter().any(|value| value.any(&|part| matches!(part, Value::Record(_))));
            let fits = |outcome: &Outcome| {
                outcome.is_evidence()
                    && !(has_objects
                        && matches!(&outcome.ending, Ending::Raised(name) if MISFITS.contains(&name.as_str())))
            };
            let Some(outcome) = seen.or(replayed.next().filter(fits)) else { continue };
            let mut one = Shared { calls: [own.0, call], outcomes: [own.1, outcome] };
            one.calls.swap(0, from);
            one.outcomes.swap(0, from);
            shared.push(one);
        }
    }
    Ok(shared)
}

fn by_replay(bench: &Bench, shared: &[Shared]) -> Judgement {
    let rows: Vec<_> = shared.iter().map(|one| row(&one.calls[0])).collect();
    let [a, b] = [0, 1].map(|side| {
        column(rows.iter().zip(shared.iter().map(|one| &one.outcomes[side])).collect())
    });
    let tally = Tally::of(a.tokens.into_iter().zip(b.tokens));
    let gaps = shared.iter().zip(&rows).filter_map(|(one, row)| {
        Some((gap(&one.outcomes[0], &one.outcomes[1])?, std::cmp::Reverse(weight(row)), one))
    });
    let gravest = gaps.max_by_key(|found| (found.0, found.1));
    let verdict = match gravest {
        _ if tally.is_alike() => gravest.map_or(Verdict::Equivalent, |found| found.0.verdict()),
        Some((Gap::Result, ..)) => Verdict::Distinct,
        _ => Verdict::Unknown,
    };
    let answers: Vec<_> = shared
        .iter()
        .zip(&rows)
        .filter_map(|(one, row)| {
            Some((
                [Value::List(row.clone())],
                [answer(&one.outcomes[0])?, answer(&one.outcomes[1])?],
            ))
        })
        .take(ROWS)
        .collect();
    let [a, b] = [0, 1].map(|side| {
        answers.iter().map(|(row, answers)| (&row[..], &answers[side])).collect::<Vec<_>>()
    });
    let tables = Table::pair(&a, &b).filter(|_| verdict.is_clone());
    Judgement {
        verdict,
        notes: gravest
            .map(|found| Note::Gap(found.0))
            .into_iter()
            .chain([Note::Replayed])
            .collect(),
        witness: gravest.map(|(.., one)| Witness {
            scenario: None,
            calls: one.calls.clone(),
            outcomes: one.outcomes.clone(),
            sharing: Sharing::Literal,
        }),
        distance: tables
            .map(|tables| model::compare(&tables, bench.train, bench.triggers.seed).distance),
        inputs: shared.len(),
        differing: tally.unequal,
        branches: None,
        ..Judgement::on_values(Verdict::Unknown)
    }
}
