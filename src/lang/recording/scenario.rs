//! A recorded call as a scenario.

use std::collections::{BTreeMap, VecDeque};

use serde_json::Value as Json;

use crate::value::{Declared, Key, Scenario, Value};
use crate::worker::wire::decode;

const ANSWER_LIMIT: usize = 40;
/// The options of every harness's question for a length.
const LENGTHS: [usize; 4] = [2, 0, 1, 3];

/// How a harness names its questions: the receiver's root, then the aspects of a path.
#[derive(Clone, Copy)]
pub struct Answers {
    pub receiver: &'static str,
    pub number: &'static str,
    pub flag: &'static str,
    pub absent: &'static [&'static str],
    /// Its maps are objects, whose entries are fields.
    pub maps_have_fields: bool,
}

/// The nearest parts of the arguments come first.
pub fn scenario(
    arguments: &BTreeMap<String, Json>,
    declared: &[Declared],
    answers: Answers,
) -> Scenario {
    let root = |name: &String| match declared.iter().position(|one| one.name == *name) {
        Some(at) => Some(format!("‹{at}›")),
        None => name.strip_prefix("self").map(|field| format!("{}{field}", answers.receiver)),
    };
    let roots =
        arguments.iter().filter_map(|(name, wire)| Some((root(name)?, decode(wire.clone())?)));
    let (mut open, mut found): (VecDeque<_>, _) = (roots.collect(), Scenario::default());
    while let Some((path, value)) = open.pop_front().filter(|_| found.answers.len() < ANSWER_LIMIT)
    {
        let mut answer =
            |aspect: &str, value: Value| found.answers.insert(Key::new(&path, aspect), value);
        match value {
            Value::None => {
                answers.absent.iter().for_each(|aspect| _ = answer(aspect, Value::Int(1)))
            }
            Value::Bool(_) => _ = answer(answers.flag, value),
            Value::Int(_) | Value::Float(_) => _ = answer(answers.number, value),
            Value::Text(_) => _ = answer("", value),
            Value::List(items) | Value::Tuple(items) => {
                let length = LENGTHS.iter().position(|&length| length == items.len().min(3));
                answer("length", Value::Int(length.unwrap_or_default() as i64));
                open.extend(
                    items.into_iter().zip(0..3).map(|(item, at)| (format!("{path}[{at}]"), item)),
                );
            }
            Value::Record(record) => open.extend(
                record.fields.into_iter().map(|(name, own)| (format!("{path}.{}", name.0), own)),
            ),
            Value::Map(entries) => {
                open.extend(entries.into_iter().filter_map(|entry| match entry {
                    (Value::Text(key), own) if answers.maps_have_fields => {
                        Some((format!("{path}.{key}"), own))
                    }
                    (Value::Text(key), own) => Some((format!("{path}['{key}']"), own)),
                    _ => None,
                }))
            }
            _ => {}
        }
    }
    found
}
