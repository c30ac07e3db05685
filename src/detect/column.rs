//! One answer of an executable over a run of rows, reduced to a token for each row.

use std::borrow::Cow;
use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::setup::{Setup, Slot};
use crate::trigger::{Row, is_ordinary};
use crate::value::{Outcome, Value};

/// An answer that this share of the rows gives is the executable's way of doing nothing.
const DULL_SHARE: f64 = 0.25;
const PART_LIMIT: usize = 4;

/// Where an executable's answer is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum View {
    Result,
    /// This parameter's argument after the call.
    Argument(usize),
    Printed,
    /// This item of a returned tuple.
    Part(usize),
}

impl View {
    /// The answers that the outcomes hold. The first is the main one.
    pub fn all_in<'a>(
        setup: &Setup,
        outcomes: impl Iterator<Item = &'a Outcome> + Clone,
    ) -> Vec<View> {
        let results = || outcomes.clone().filter_map(Outcome::result);
        if results().all(|result| *result == Value::None) {
            let changes = |&p: &usize| outcomes.clone().any(|o| o.changed_argument(p).is_some());
            let inputs = (0..setup.types.len()).map(|position| setup.parameter(position));
            let changed: Vec<_> = inputs.filter(changes).map(View::Argument).collect();
            return match outcomes.clone().any(|outcome| !outcome.printed.is_empty()) {
                _ if !changed.is_empty() => changed,
                true => vec![View::Printed],
                false => vec![View::Result],
            };
        }
        let mut lengths =
            results().map(|r| if let Value::Tuple(items) = r { items.len() } else { 0 });
        let first = lengths.next().filter(|first| (2..=PART_LIMIT).contains(first));
        let parts = first.filter(|&first| lengths.all(|length| length == first)).unwrap_or(0);
        [View::Result].into_iter().chain((0..parts).map(View::Part)).collect()
    }

    /// `None` unless the call returned.
    pub fn answer<'a>(
        self,
        setup: &Setup,
        row: &'a Row,
        outcome: &'a Outcome,
    ) -> Option<Cow<'a, Value>> {
        let result = outcome.result()?;
        Some(match self {
            View::Result => Cow::Borrowed(result),
            View::Part(index) => Cow::Borrowed(result.children().get(index).unwrap_or(&result)),
            View::Printed => Cow::Owned(Value::text(outcome.printed.trim_end_matches('\n'))),
            View::Argument(parameter) => {
                let Slot::Input(position) = setup.slots[parameter] else { return None };
                Cow::Borrowed(outcome.changed_argument(parameter).unwrap_or(&row[position]))
            }
        })
    }
}

/// The rough hash of an answer, and two flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Token([u8; 4]);

impl Token {
    const SILENT: Token = Token([0; 4]);
    const REJECTED: Token = Token([4, 0, 0, 0]);
    const TELLING: u32 = 1;
    const ORDINARY: u32 = 2;

    fn new(hash: u64, telling: bool, ordinary: bool) -> Token {
        let flags = u32::from(telling) * Token::TELLING + u32::from(ordinary) * Token::ORDINARY;
        Token((((hash as u32) << 2).max(8) | flags).to_le_bytes())
    }

    fn bits(self) -> u32 {
        u32::from_le_bytes(self.0)
    }

    pub fn answer(self) -> u32 {
        self.bits() >> 2
    }

    pub fn is_silent(self) -> bool {
        self == Token::SILENT
    }

    pub fn is_rejection(self) -> bool {
        self == Token::REJECTED
    }

    /// The executable did something here: the answer is neither its usual one nor its input.
    pub fn is_telling(self) -> bool {
        self.bits() & Token::TELLING != 0
    }

    pub fn is_ordinary(self) -> bool {
        self.bits() & Token::ORDINARY != 0
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Column {
    pub view: View,
    pub tokens: Vec<Token>,
}

impl Column {
    pub fn of(view: View, setup: &Setup, cases: &[(&Row, &Outcome)]) -> Column {
        let answers: Vec<Option<u64>> = (cases.iter())
            .map(|(row, outcome)| {
                view.answer(setup, row, outcome).map(|answer| answer.rough_hash())
            })
            .collect();
        let enough = (answers.iter().flatten().count() as f64 * DULL_SHARE).ceil() as usize;
        let usual = commonest(answers.iter().flatten().copied(), enough);
        // Which of its inputs the executable hands back most, if it often does.
        let echoes: Vec<Vec<usize>> = (cases.iter().zip(&answers))
            .map(|((row, _), answer)| {
                let sources = answer.iter().flat_map(|_| echo_sources(row)).enumerate();
                sources.filter(|(_, source)| Some(*source) == *answer).map(|(i, _)| i).collect()
            })
            .collect();
        let echo = commonest(echoes.iter().flatten().copied(), enough);
        let token = |(index, (row, outcome)): (usize, &(&Row, &Outcome))| match answers[index] {
            Some(hash) => {
                let is_dull =
                    usual == Some(hash) || echo.is_some_and(|e| echoes[index].contains(&e));
                Token::new(hash, !is_dull, is_ordinary(row))
            }
            None if outcome.is_rejection() => Token::REJECTED,
            None => Token::SILENT,
        };
        Column { view, tokens: cases.iter().enumerate().map(token).collect() }
    }

    pub fn telling(&self) -> usize {
        self.tokens.iter().filter(|token| token.is_telling()).count()
    }
}

/// The hashes of what an executable could hand back without doing anything.
fn echo_sources(row: &Row) -> Vec<u64> {
    let fields =
        row.iter().filter(|value| matches!(value, Value::Record(_))).flat_map(Value::children);
    let as_text = row.iter().map(|value| match value {
        Value::Int(number) => Value::text(number.to_string()).rough_hash(),
        Value::Text(text) => Value::Bytes(text.clone().into_bytes()).rough_hash(),
        Value::Bytes(bytes) => Value::text(String::from_utf8_lossy(bytes)).rough_hash(),
        _ => 0,
    });
    row.iter().map(Value::rough_hash).chain(as_text).chain(fields.map(Value::rough_hash)).collect()
}

fn commonest<T: Copy + Ord + std::hash::Hash>(
    items: impl Iterator<Item = T>,
    least: usize,
) -> Option<T> {
    let mut counts = HashMap::new();
    items.for_each(|item| *counts.entry(item).or_insert(0) += 1);
    let best = counts.into_iter().max_by_key(|&(item, count)| (count, std::cmp::Reverse(item)));
    best.filter(|(_, count)| *count >= least).map(|(item, _)| item)
}
