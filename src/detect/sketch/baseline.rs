//! What an executable does when it does nothing special: its usual answer, handing back an
//! input, or falling back on one elementary operation. Agreement there is agreement by chance.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::hash::Hash;

use itertools::Itertools;

use crate::trigger::{Regime, Row};
use crate::value::{Digest, Value};

/// An answer that this share of the rows gives is the usual one.
const USUAL_SHARE: f64 = 0.25;
/// An operation is a fallback when it explains this share of the other rows…
const FALLBACK_SHARE: f64 = 0.4;
/// …and the executable is more than that operation: it departs from it this often, or in an
/// example. A pattern matcher is plain equality on most texts, and a best subarray is the
/// whole sum on positive numbers.
const DEPARTURE_SHARE: f64 = 0.1;
/// Operations on two arguments are tried among this many.
const PAIRED_ARGUMENTS: usize = 3;
/// A frame is what surrounds an input that is handed back, as `[_]` does in `[x]`. It is small. Larger answers are not searched through.
const FRAME_NODES: usize = 24;

/// A row with its answer.
pub type Answered<'a> = (&'a Row, &'a Value);

/// For each of `answered`, whether the executable did something there.
pub fn informative(answered: &[Answered], examples: &[Answered]) -> Vec<bool> {
    let enough = (answered.len() as f64 * USUAL_SHARE).ceil() as usize;
    let hashes: Vec<u64> = answered.iter().map(|(_, answer)| answer.rough_hash()).collect();
    let usual = commonest(hashes.iter().copied(), enough);
    let frames: Vec<Vec<u64>> = answered.iter().map(frames).collect();
    let frame = commonest(frames.iter().flatten().copied(), enough);
    let mut informative: Vec<bool> = (hashes.iter().zip(&frames))
        .map(|(hash, around)| usual != Some(*hash) && !frame.is_some_and(|f| around.contains(&f)))
        .collect();
    let explain = |(row, answer): &Answered| positions(&elementary(row), answer.rough_hash());
    let explained: Vec<Vec<usize>> = answered.iter().map(explain).collect();
    let active = explained.iter().zip(&informative).filter(|(_, informative)| **informative);
    let count = active.clone().count() as f64;
    let fallback = commonest(
        active.clone().flat_map(|(by, _)| by.clone()),
        (count * FALLBACK_SHARE).ceil() as usize,
    );
    let Some(fallback) = fallback else { return informative };
    let departures = active.filter(|(by, _)| !by.contains(&fallback)).count() as f64;
    let is_meant = |example: &Answered| {
        Regime::of(example.0) != Regime::Edge
            && usual != Some(example.1.rough_hash())
            && !explain(example).contains(&fallback)
    };
    if departures > count * DEPARTURE_SHARE || examples.iter().any(is_meant) {
        informative
            .iter_mut()
            .zip(&explained)
            .for_each(|(informative, by)| *informative &= !by.contains(&fallback));
    }
    informative
}

/// Whether one elementary operation on texts gives nearly all of these answers: changing the case,
/// joining two, looking for one in another, or putting fixed text around one.
pub fn is_elementary(answered: &[Answered]) -> bool {
    const NEARLY_ALL: f64 = 0.8;
    let explanations = |(row, answer): &Answered| {
        let mut found: Vec<u64> = positions(&elementary(row), answer.rough_hash())
            .into_iter()
            .map(|at| at as u64)
            .collect();
        if let Value::Text(text) = answer {
            let texts = row.iter().enumerate().filter_map(|(at, given)| {
                if let Value::Text(given) = given { Some((at, given)) } else { None }
            });
            let framed = texts.fold(text.clone(), |text, (at, given)| {
                text.replacen(given.as_str(), &format!("\0{at}"), 1)
            });
            found.push(Digest::of(&framed).seed());
        }
        found
    };
    commonest(
        answered.iter().flat_map(explanations),
        (answered.len() as f64 * NEARLY_ALL).ceil() as usize,
    )
    .is_some()
}

fn positions(values: &[Option<u64>], answer: u64) -> Vec<usize> {
    (0..values.len()).filter(|&index| values[index] == Some(answer)).collect()
}

/// For each input that the answer holds unchanged, a hash of what surrounds it. An executable
/// that only hands an input back, bare or wrapped, has one such frame on every row.
fn frames((row, answer): &Answered) -> Vec<u64> {
    let sources = echo_sources(row);
    let mut found = frames_around(answer, &sources);
    // A wrapped letter is also the list of that text's letters, which would hide the wrapping.
    if let [inner] = answer.children()[..]
        && sources.contains(&Some(inner.rough_hash()))
        && sources.contains(&Some(answer.rough_hash()))
    {
        let whole = answer.rough_hash();
        let parts: Vec<_> =
            sources.iter().map(|source| source.filter(|hash| *hash != whole)).collect();
        found.extend(frames_around(answer, &parts));
    }
    found
}

fn frames_around(answer: &Value, sources: &[Option<u64>]) -> Vec<u64> {
    let mut nodes = Vec::new();
    let mut pending = vec![answer];
    while let Some(value) = pending.pop().filter(|_| nodes.len() < FRAME_NODES) {
        let children = value.children();
        let is_echo = sources.contains(&Some(value.rough_hash()));
        nodes.push(match children.len() {
            _ if is_echo => (true, value.rough_hash()),
            0 => (false, value.rough_hash()),
            count => (false, count as u64),
        });
        pending.extend(children.into_iter().filter(|_| !is_echo).take(FRAME_NODES));
    }
    if nodes.len() == FRAME_NODES {
        return Vec::new();
    }
    let frame = |(index, source): (usize, &Option<u64>)| {
        let hole = (true, (*source)?);
        let with_holes = nodes.iter().map(|node| (*node != hole).then_some(node.1));
        nodes.contains(&hole).then(|| Digest::of(&(index, with_holes.collect_vec())).seed())
    };
    // `Point(x, y)` only packs its arguments, which is handing them back.
    let source_of = |node: &(bool, u64)| {
        sources.iter().position(|source| node.0 && *source == Some(node.1)).ok_or(node.1)
    };
    let packs =
        matches!(answer, Value::Record(_)) && nodes.iter().filter(|node| node.0).count() > 1;
    let packing = packs.then(|| Digest::of(&nodes.iter().map(source_of).collect_vec()).seed());
    sources.iter().enumerate().filter_map(frame).chain(packing).collect()
}

/// What an executable could hand back without doing anything: an argument, the same in another
/// type, or a fixed part of it.
fn echo_sources(row: &Row) -> Vec<Option<u64>> {
    let forms = |value: &Value| -> [Option<Value>; 5] {
        let mut items: Vec<Value> = match value {
            Value::Text(text) => text.chars().map(Value::text).collect(),
            Value::Bytes(bytes) => bytes.iter().map(|&byte| Value::Int(byte.into())).collect(),
            Value::Map(entries) => entries.iter().map(|entry| entry.0.clone()).collect(),
            _ => value.children().into_iter().cloned().collect(),
        };
        let converted = match value {
            Value::Int(number) => Some(Value::text(number.to_string())),
            Value::Text(text) => Some(Value::Bytes(text.clone().into_bytes())),
            Value::Bytes(bytes) => Some(Value::text(String::from_utf8_lossy(bytes))),
            _ if value.any(&|part| matches!(part, Value::Map(_))) => Some(with_text_keys(value)),
            _ => None,
        };
        let (first, last) = (items.first().cloned(), items.last().cloned());
        let listed = (!items.is_empty()).then(|| Value::List(std::mem::take(&mut items)));
        [Some(value.clone()), converted, listed, first, last]
    };
    let fields =
        row.iter().filter(|value| matches!(value, Value::Record(_))).flat_map(Value::children);
    let all = row.iter().flat_map(forms).map(|form| form.as_ref().map(Value::rough_hash));
    all.chain(fields.map(|field| Some(field.rough_hash()))).collect()
}

/// A value as it comes back from a language whose objects have only texts as keys.
fn with_text_keys(value: &Value) -> Value {
    match value {
        Value::List(items) => Value::List(items.iter().map(with_text_keys).collect()),
        Value::Map(entries) => {
            let entry = |(key, item): &(Value, Value)| match key {
                Value::Int(number) => (Value::text(number.to_string()), with_text_keys(item)),
                _ => (key.clone(), with_text_keys(item)),
            };
            Value::map(entries.iter().map(entry).collect())
        }
        _ => value.clone(),
    }
}

/// The results of the elementary operations on a row, each in a fixed place.
fn elementary(row: &Row) -> Vec<Option<u64>> {
    let paired = &row[..row.len().min(PAIRED_ARGUMENTS)];
    let pairs = (0..paired.len())
        .flat_map(|a| (0..paired.len()).filter(move |b| *b != a).map(move |b| (a, b)));
    let results =
        row.iter().flat_map(on_one).chain(pairs.flat_map(|(a, b)| on_two(&row[a], &row[b])));
    results.map(|result| result.as_ref().map(Value::rough_hash)).collect()
}

fn on_one(value: &Value) -> [Option<Value>; 5] {
    let length = value.length().map(|length| Value::Int(length as i64));
    if let Value::Text(text) = value {
        let number = text.trim().parse().ok().map(Value::float);
        let cleaned = [text.to_lowercase(), text.to_uppercase(), text.trim().into()];
        let [lower, upper, trimmed] = cleaned.map(|text| Some(Value::Text(text)));
        return [length, number, lower, upper, trimmed];
    }
    let items = value.children();
    let sum = items.iter().map(|item| item.as_number()).sum::<Option<f64>>();
    let [least, most] = [items.iter().min(), items.iter().max()].map(|item| item.copied().cloned());
    let distinct =
        length.as_ref().map(|_| Value::Int(items.iter().collect::<HashSet<_>>().len() as i64));
    [length.clone(), length.and(sum).map(Value::float), least, most, distinct]
}

/// Equality and containment count only where they hold, since any predicate says no on most rows.
fn on_two(a: &Value, b: &Value) -> [Option<Value>; 5] {
    let yes = |holds: bool| holds.then_some(Value::Bool(true));
    let inside = match (a, b) {
        (Value::Text(part), Value::Text(whole)) => whole.contains(part.as_str()),
        _ => b.children().contains(&a),
    };
    let item = match (a, b) {
        (Value::Int(index), Value::List(items)) => {
            usize::try_from(*index).ok().and_then(|i| items.get(i))
        }
        _ => None,
    };
    let numbers = a.as_number().zip(b.as_number());
    let [sum, product] =
        [numbers.map(|(a, b)| a + b), numbers.map(|(a, b)| a * b)].map(|n| n.map(Value::float));
    [yes(a == b), yes(inside), item.cloned(), sum, product]
}

fn commonest<T: Copy + Ord + Hash>(items: impl Iterator<Item = T>, least: usize) -> Option<T> {
    let best = items.counts().into_iter().max_by_key(|&(item, count)| (count, Reverse(item)));
    best.filter(|(_, count)| *count >= least).map(|(item, _)| item)
}
