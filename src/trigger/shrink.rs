//! Simpler versions of an input, for making a witness easy to read.

use super::{Row, weight};
use crate::value::{Key, Question, Scenario, Type, Value};

/// Rows that are lighter than `row`, the lightest first.
pub fn simpler(types: &[Type], row: &Row) -> Vec<Row> {
    let mut candidates = one_changed(row);
    // Related arguments must often shrink together: two vectors of one length, equal texts.
    let each: Vec<_> = row.iter().map(smaller).collect();
    for step in 0..each.iter().map(Vec::len).max().unwrap_or(0).min(8) {
        let pick = |(options, current): (&Vec<Value>, &Value)| {
            options.get(step).unwrap_or(current).clone()
        };
        candidates.push(each.iter().zip(row).map(pick).collect());
    }
    let fits = |(ty, (new, old)): (&Type, (&Value, &Value))| ty.admits(new) || !ty.admits(old);
    candidates
        .retain(|new| weight(new) < weight(row) && types.iter().zip(new.iter().zip(row)).all(fits));
    candidates.sort_by_cached_key(|candidate| (weight(candidate), candidate.clone()));
    candidates.dedup();
    candidates
}

/// Scenarios with fewer answers, then those in which one plain answer is simpler. `asked` is from a
/// run that it grew out of.
pub fn simpler_scenarios(scenario: &Scenario, asked: &[&Question]) -> Vec<Scenario> {
    // Listing every unusual answer makes the seed needless, and lets each be dropped by itself.
    let unusual = asked.iter().filter(|question| question.answer != question.usual);
    let answers = unusual.map(|question| (question.key.clone(), question.answer.clone())).collect();
    let listed = Some(Scenario { seed: 0, answers })
        .filter(|listed| scenario.seed != 0 || listed.answers.len() < scenario.answers.len());
    let entries: Vec<_> = scenario.answers.clone().into_iter().collect();
    let singles = (0..entries.len()).map(|at| [&entries[..at], &entries[at + 1..]].concat());
    let mut fewer: Vec<_> = shorter(&entries).into_iter().chain(singles).collect();
    fewer.sort_by_key(Vec::len);
    fewer.dedup();
    let rebuilt = |kept: Vec<_>| Scenario { answers: kept.into_iter().collect(), ..*scenario };
    let is_plain =
        |key: &Key| asked.iter().any(|question| question.key == *key && question.options == 0);
    let plain = entries.iter().filter(|entry| is_plain(&entry.0));
    let lighter = plain.flat_map(|(key, answer)| {
        let rows = simpler(&[Type::of(answer)], &vec![answer.clone()]).into_iter().take(20);
        rows.map(|mut row| scenario.with(key, row.remove(0)))
    });
    listed.into_iter().chain(fewer.into_iter().map(rebuilt)).chain(lighter).collect()
}

fn one_changed(items: &[Value]) -> Vec<Vec<Value>> {
    let with = |index: usize, item| {
        let mut items = items.to_vec();
        items[index] = item;
        items
    };
    let each = |(index, item)| smaller(item).into_iter().map(move |item| with(index, item));
    items.iter().enumerate().take(24).flat_map(each).collect()
}

/// Without halves, then without single items.
pub(super) fn shorter<T: Clone>(items: &[T]) -> Vec<Vec<T>> {
    let without = |start: usize, count: usize| {
        [&items[..start], &items[(start + count).min(items.len())..]].concat()
    };
    let mut options = Vec::new();
    let mut count = items.len();
    while count > 0 {
        // Of a long sequence, only the end is cut finely.
        let first = if options.len() < 40 { 0 } else { items.len() - count };
        options.extend((first..items.len()).step_by(count).map(|start| without(start, count)));
        count /= 2;
    }
    options
}

fn smaller(value: &Value) -> Vec<Value> {
    let both = |items: &[Value]| shorter(items).into_iter().chain(one_changed(items));
    match value {
        Value::Bool(true) => vec![Value::Bool(false)],
        &Value::Int(n) => {
            let steps = [n / 10, n / 2, n - n / 4, n - n / 16, n - n.signum()];
            let few = [0, 1, -1, 2, 3, n.saturating_abs()];
            few.into_iter().chain(steps).map(Value::Int).collect()
        }
        Value::Big(n) => {
            vec![Value::Int(0), Value::big(&**n - 1), Value::big(&**n / 1024), Value::big(&**n / 2)]
        }
        Value::Float(n) => {
            let n = n.get();
            let rounded =
                [n.trunc(), n.trunc() + 0.5, (n * 10.0).round() / 10.0, (n / 2.0).trunc()];
            [0.0, 1.0, -1.0, 0.5, n.abs()]
                .into_iter()
                .chain(rounded)
                .map(|n| Value::float(n + 0.0))
                .collect()
        }
        Value::Text(text) => {
            let letters: Vec<char> = text.chars().collect();
            let cut = shorter(&letters).into_iter().map(String::from_iter);
            let plain = |&old: &char| ["a", "b", "A", "1", "0"].map(|new| text.replace(old, new));
            cut.chain(letters.iter().take(12).flat_map(plain)).map(Value::Text).collect()
        }
        Value::Tagged(tagged) => {
            let day = value.as_date().map(|time| Value::date(time - time.rem_euclid(86_400_000)));
            smaller(&tagged.1)
                .into_iter()
                .map(|inner| Value::tagged(&tagged.0, inner))
                .chain(day)
                .collect()
        }
        Value::CodePoints(points) => shorter(points).into_iter().map(Value::code_points).collect(),
        Value::Bytes(bytes) => {
            let zeroed =
                (0..bytes.len().min(16)).map(|at| [&bytes[..at], &[0], &bytes[at + 1..]].concat());
            let simpler = shorter(bytes).into_iter().chain([vec![0; bytes.len()]]);
            simpler.chain(zeroed).map(Value::Bytes).collect()
        }
        Value::List(items) => both(items).map(Value::List).collect(),
        Value::Tuple(items) => both(items).map(Value::Tuple).collect(),
        Value::Set(items) => both(items).map(Value::set).collect(),
        Value::Map(entries) => {
            let (keys, items): (Vec<_>, Vec<_>) = entries.iter().cloned().unzip();
            let with = |items: Vec<Value>| keys.iter().cloned().zip(items).collect();
            let changed = one_changed(&items).into_iter().map(with);
            shorter(entries).into_iter().chain(changed).map(Value::map).collect()
        }
        Value::Record(record) => {
            let (names, fields): (Vec<_>, Vec<_>) = record.fields.iter().cloned().unzip();
            let with = |fields: Vec<Value>| {
                Value::record(record.class.clone(), names.iter().cloned().zip(fields).collect())
            };
            one_changed(&fields).into_iter().map(with).chain([Value::None]).collect()
        }
        _ => Vec::new(),
    }
}
