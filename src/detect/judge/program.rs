//! Judges whole programs by what they print.

use crate::detect::trace::program::{lines, number, tokens};
use std::collections::HashSet;

use crate::detect::compare::context::JudgeContext;
use crate::detect::compare::models::tables;
use crate::detect::judgement::{Basis, Judgement, Witness};
use crate::detect::trace::data::Trace;
use crate::detect::verdict::{Agreement, Difference, Note};
use crate::trigger::ROWS;
use crate::value::{Outcome, Value};

/// The significant digits of the different answers that two programs must share.
const FEWEST_DIGITS: usize = 3;
/// With this many, what they make of inputs that were meant for other programs does not part them.
const CONVINCING_DIGITS: usize = 6;
/// An input holds many cases, of which a faulty copy gets some wrong.
const MOST_LINES: f64 = 0.7;
const TOLERANCE: f64 = 1e-6;

/// The words of a line that are more than its frame, such as `Case 7`.
fn answers_in(line: &str, place: usize) -> impl Iterator<Item = &str> {
    let mut words = line.split_whitespace().rev();
    words
        .next()
        .into_iter()
        .chain(words.filter(move |word| number(word).is_some_and(|number| number != place as f64)))
}

fn difference_between(a: &str, b: &str) -> Option<Difference> {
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
            Some(Difference::Rounded)
        }
        false => Some(Difference::Result),
    }
}

pub fn judge(context: &JudgeContext, traces: [&Trace; 2]) -> Judgement {
    let (mut answers, mut agreed, mut differing) = (HashSet::new(), Vec::new(), 0);
    let (mut inputs, mut matched_inputs, mut gravest): (usize, u32, Option<(Difference, Witness)>) =
        (0, 0, None);
    for ((call, a), (_, b)) in traces[0]
        .extra
        .iter()
        .zip(&traces[1].extra)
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
            .filter_map(|&(x, y)| Some((difference_between(x, y)?, [x, y])))
            .max_by_key(|found| found.0);
        let found = match (a.is_rejection(), b.is_rejection()) {
            (true, true) => continue,
            (false, false) => worst,
            (first, _) => Some((
                Difference::Rejects(usize::from(!first)),
                [a, b].map(|outcome| lines(outcome).next().unwrap_or_default()),
            )),
        };
        let same: Vec<_> = paired
            .iter()
            .copied()
            .filter(|&(x, y)| difference_between(x, y) != Some(Difference::Result))
            .collect();
        if !(a.is_rejection() || b.is_rejection())
            && same.len() as f64 >= paired.len() as f64 * MOST_LINES
        {
            matched_inputs += 1;
            answers.extend(same.iter().zip(1..).flat_map(|(pair, line)| answers_in(pair.0, line)));
            agreed.extend(same);
        }
        differing += u32::from(found.is_some_and(|found| found.0 == Difference::Result));
        if let Some((difference, shown)) =
            found.filter(|found| gravest.as_ref().is_none_or(|old| old.0 < found.0))
        {
            let outcomes = [(a, shown[0]), (b, shown[1])].map(|(outcome, line)| Outcome {
                printed: line.into(),
                ..Outcome::bare(outcome.ending.clone())
            });
            gravest = Some((difference, Witness::new([call.clone(), call.clone()], outcomes)));
        }
    }
    let (difference, witness) = gravest.unzip();
    let digits = |answer: &&str| {
        number(answer).map_or(2, |_| answer.replace(['.', '-'], "").trim_matches('0').len())
    };
    let shared: usize = answers.iter().map(digits).sum();
    let is_alike =
        shared >= CONVINCING_DIGITS || (shared >= FEWEST_DIGITS && matched_inputs > differing);
    if !is_alike && witness.is_none() {
        return Judgement::obstructed("they print too little on these inputs");
    }
    let agreement = if is_alike { Agreement::Broad } else { Agreement::Slight };
    let answered = agreed.iter().zip(0..).take(ROWS).map(|(&(a, b), line)| {
        ([0; 2].map(|_| vec![Value::Int(line)]), [a, b].map(|text| Value::List(tokens(text))))
    });
    let distance = context.compare_models(tables(answered)).map(|models| models.distance);
    let notes = difference.map(Note::Difference).into_iter().collect();
    Judgement {
        notes,
        witness,
        distance,
        inputs,
        differing,
        ..Judgement::on(Basis::Values, agreement)
    }
}
