//! Whole programs: each gets the user's input files, and what they print is compared.

use std::collections::HashSet;

use super::tracing::Trace;
use super::verdict::{Gap, Judgement, Note, Verdict, Witness};
use crate::error::Halt;
use crate::model::{self, Density, Scale, Table};
use crate::trigger::Triggers;
use crate::value::{Budget, Digest, Ending, Manner, Outcome, Runner, Sharing, Value};

/// The significant digits of the different answers that two programs must share.
const FEWEST_DIGITS: usize = 3;
/// With this many, what they make of inputs that were meant for other programs does not part them.
const CONVINCING_DIGITS: usize = 6;
/// The lines of each output under which a program is filed.
const FILED_LINES: usize = 16;
/// An input holds many cases, of which a faulty copy gets some wrong.
const MOST_LINES: f64 = 0.7;
const TOLERANCE: f64 = 1e-6;

/// A trace holds the name of each input, not its text.
pub fn trace(triggers: &Triggers, runner: &mut dyn Runner) -> Result<Trace, Halt> {
    let mut trace = Trace::default();
    for (name, text) in &triggers.files {
        let manner = Manner { seed: triggers.seed, ..Manner::default() };
        let outcome = runner
            .run(&[vec![Some(Value::text(text))]], Budget::PROGRAM, manner)?
            .outcomes
            .remove(0);
        if let Ending::Blocked(reason) = outcome.ending {
            return Ok(Trace { obstacle: Some(reason), ..Trace::default() });
        }
        trace.own.push((vec![Some(Value::text(name))], outcome));
    }
    Ok(trace)
}

/// The words of a text, with numbers as numbers.
pub fn tokens(text: &str) -> Vec<Value> {
    let token = |word: &str| {
        word.parse()
            .map(Value::Int)
            .unwrap_or_else(|_| number(word).map_or_else(|| Value::text(word), Value::float))
    };
    text.split_whitespace().map(token).collect()
}

fn number(word: &str) -> Option<f64> {
    word.parse().ok().filter(|number: &f64| number.is_finite())
}

fn lines(outcome: &Outcome) -> impl Iterator<Item = &str> {
    outcome.printed.lines().filter(|line| !line.trim().is_empty())
}

/// The keys under which programs with some equal lines find each other.
pub fn keys(trace: &Trace) -> Vec<u64> {
    let rough = |word: &str| number(word).map_or(word.into(), |number| format!("{number:.2e}"));
    let keys = trace.own.iter().zip(0..).flat_map(|((_, outcome), input): (_, usize)| {
        lines(outcome).take(FILED_LINES).map(move |line| {
            Digest::of(&(input, line.split_whitespace().map(rough).collect::<Vec<_>>())).seed()
        })
    });
    keys.collect()
}

/// The words of a line that are more than its frame, such as `Case 7`.
fn answers_in(line: &str, place: usize) -> impl Iterator<Item = &str> {
    let mut words = line.split_whitespace().rev();
    words
        .next()
        .into_iter()
        .chain(words.filter(move |word| number(word).is_some_and(|number| number != place as f64)))
}

fn gap_between(a: &str, b: &str) -> Option<Gap> {
    let decimals = |word: &str| word.split_once('.').map(|(_, digits)| digits.len() as i32);
    let is_close = |(a, b): (&str, &str)| {
        a == b
            || number(a).zip(number(b)).is_some_and(|(x, y)| {
                let printed = decimals(a)
                    .zip(decimals(b))
                    .filter(|(a, b)| a != b)
                    .map_or(0.0, |(a, b)| 0.1f64.powi(a.min(b).max(2)));
                decimals(a).or(decimals(b)).is_some()
                    && (x - y).abs() <= printed.max(TOLERANCE * x.abs().max(1.0))
            })
    };
    let (ours, theirs) = (a.split_whitespace(), b.split_whitespace());
    match ours.clone().eq(theirs.clone()) {
        true => None,
        false
            if ours.clone().count() == theirs.clone().count() && ours.zip(theirs).all(is_close) =>
        {
            Some(Gap::Rounded)
        }
        false => Some(Gap::Result),
    }
}

pub fn judge(
    traces: [&Trace; 2],
    train: &dyn Fn(&Table, Scale) -> Density,
    seed: u64,
) -> Judgement {
    let (mut answers, mut agreed, mut differing) = (HashSet::new(), Vec::new(), 0);
    let (mut inputs, mut matched_inputs, mut gravest): (usize, u32, Option<(Gap, Witness)>) =
        (0, 0, None);
    for ((call, a), (_, b)) in traces[0]
        .own
        .iter()
        .zip(&traces[1].own)
        .filter(|(a, b)| a.1.is_evidence() && b.1.is_evidence())
    {
        inputs += 1;
        let count = lines(a).count().max(lines(b).count());
        let paired: Vec<_> = lines(a)
            .chain(std::iter::repeat(""))
            .zip(lines(b).chain(std::iter::repeat("")))
            .take(count)
            .collect();
        let worst = paired
            .iter()
            .rev()
            .filter_map(|&(x, y)| Some((gap_between(x, y)?, [x, y])))
            .max_by_key(|found| found.0);
        let found = match (a.is_rejection(), b.is_rejection()) {
            (true, true) => continue,
            (false, false) => worst,
            (first, _) => Some((
                Gap::Rejects(usize::from(!first)),
                [a, b].map(|own| lines(own).next().unwrap_or_default()),
            )),
        };
        let same: Vec<_> = paired
            .iter()
            .copied()
            .filter(|&(x, y)| gap_between(x, y) != Some(Gap::Result))
            .collect();
        if !(a.is_rejection() || b.is_rejection())
            && same.len() as f64 >= paired.len() as f64 * MOST_LINES
        {
            matched_inputs += 1;
            answers.extend(same.iter().zip(1..).flat_map(|(pair, line)| answers_in(pair.0, line)));
            agreed.extend(same);
        }
        differing += u32::from(found.is_some_and(|found| found.0 == Gap::Result));
        if let Some((gap, shown)) =
            found.filter(|found| gravest.as_ref().is_none_or(|old| old.0 < found.0))
        {
            let outcomes = [(a, shown[0]), (b, shown[1])].map(|(own, line)| Outcome {
                printed: line.into(),
                ..Outcome::bare(own.ending.clone())
            });
            gravest = Some((
                gap,
                Witness {
                    scenario: None,
                    calls: [call.clone(), call.clone()],
                    outcomes,
                    sharing: Sharing::Literal,
                },
            ));
        }
    }
    let (gap, witness) = gravest.unzip();
    let digits = |answer: &&str| {
        number(answer).map_or(2, |_| answer.replace(['.', '-'], "").trim_matches('0').len())
    };
    let shared: usize = answers.iter().map(digits).sum();
    let is_alike =
        shared >= CONVINCING_DIGITS || (shared >= FEWEST_DIGITS && matched_inputs > differing);
    let verdict = match gap {
        _ if is_alike => gap.map_or(Verdict::Equivalent, Gap::verdict),
        Some(_) => Verdict::Distinct,
        None => {
            return Judgement::without_evidence(
                Verdict::Unknown,
                "they print too little on these inputs",
            );
        }
    };
    let places: Vec<_> = (0..agreed.len() as i64).map(|line| [Value::Int(line)]).collect();
    let printed = [0, 1].map(|side| {
        agreed
            .iter()
            .map(|&pair| Value::List(tokens(<[&str; 2]>::from(pair)[side])))
            .collect::<Vec<_>>()
    });
    let [a, b] = printed.each_ref().map(|side| {
        places
            .iter()
            .map(|place| &place[..])
            .zip(side)
            .take(crate::trigger::ROWS)
            .collect::<Vec<_>>()
    });
    let distance = Table::pair(&a, &b).map(|tables| model::compare(&tables, train, seed).distance);
    Judgement {
        verdict,
        notes: gap.map(Note::Gap).into_iter().collect(),
        witness,
        distance,
        inputs,
        differing,
        branches: None,
        ..Judgement::on_values(Verdict::Unknown)
    }
}
