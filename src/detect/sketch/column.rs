//! One answer of an executable over a run of rows, reduced to a token for each row.

use itertools::Itertools;
use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::baseline;
use crate::detect::trace::setup::Setup;
use crate::detect::types::{Slot, View};
use crate::trigger::{Regime, Row};
use crate::value::{Outcome, Value};

const PART_LIMIT: usize = 4;

impl View {
    /// The answers that the outcomes hold. The first is the main one.
    pub fn all_in<'a>(
        setup: &Setup,
        outcomes: impl Iterator<Item = &'a Outcome> + Clone,
    ) -> Vec<View> {
        let results = || outcomes.clone().filter_map(Outcome::result);
        let writes = outcomes.clone().any(|outcome| !outcome.written.is_empty());
        if writes && results().all(|result| Some(result) == results().next()) {
            return vec![View::State];
        }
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
            View::State => {
                let mut values: Vec<_> =
                    outcome.written.iter().map(|(_, value)| value.clone()).collect();
                values.sort();
                Cow::Owned(if values.len() == 1 { values.remove(0) } else { Value::Tuple(values) })
            }
            View::Argument(parameter) => {
                let Slot::Input(position) = setup.slots[parameter] else { return None };
                Cow::Borrowed(outcome.changed_argument(parameter).unwrap_or(&row[position]))
            }
        })
    }
}

/// The rough hash of an answer, the regime of its row, whether it is informative, and whether it
/// overflowed or needs more than 32 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Token([u8; 4]);

impl Token {
    const SILENT: Token = Token([0; 4]);
    const REJECTED: Token = Token([32, 0, 0, 0]);

    fn new(answer: &Value, outcome: &Outcome, informative: bool, regime: Regime) -> Token {
        let width = u32::from(outcome.overflowed) << 4 | u32::from(answer.is_wide()) << 3;
        let flags = width | (regime as u32) << 1 | u32::from(informative);
        Token((((answer.rough_hash() as u32) << 5).max(64) | flags).to_le_bytes())
    }

    /// Whether the width of integers explains that the other token is not this one.
    pub fn is_past_the_width_of(self, other: Token) -> bool {
        self.bits() & 16 != 0 || (self.bits() & 8 != 0 && other.is_rejection())
    }

    fn bits(self) -> u32 {
        u32::from_le_bytes(self.0)
    }

    pub fn answer(self) -> u32 {
        self.bits() >> 5
    }

    pub fn is_silent(self) -> bool {
        self == Token::SILENT
    }

    pub fn is_rejection(self) -> bool {
        self == Token::REJECTED
    }

    /// The executable did something here, as `baseline` decides.
    pub fn is_informative(self) -> bool {
        self.bits() & 1 == 1
    }

    pub fn lies_in(self, regime: Regime) -> bool {
        self.bits() >> 1 & 3 == regime as u32
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Column {
    pub view: View,
    pub tokens: Vec<Token>,
}

/// A row and what an executable did with it.
pub type Run<'a> = (&'a Row, &'a Outcome);

impl Column {
    /// `examples` are the executable's own, which show what it is meant for.
    pub fn of<'a>(view: View, setup: &Setup, runs: &[Run<'a>], examples: &[Run<'a>]) -> Column {
        let answers = [runs, examples].map(|runs| {
            let answer = |(row, outcome): &Run<'a>| (*row, view.answer(setup, row, outcome));
            runs.iter().map(answer).collect_vec()
        });
        let [answered, meant] = answers.each_ref().map(|answers| {
            answers
                .iter()
                .filter_map(|(row, answer)| Some((*row, answer.as_deref()?)))
                .collect_vec()
        });
        let mut informative = baseline::informative(&answered, &meant).into_iter();
        let token =
            |((_, outcome), (row, answer)): (&Run, &(&Row, Option<Cow<Value>>))| match answer {
                Some(answer) => {
                    Token::new(answer, outcome, informative.next() == Some(true), Regime::of(row))
                }
                None if outcome.is_rejection() => Token::REJECTED,
                None => Token::SILENT,
            };
        Column { view, tokens: runs.iter().zip(&answers[0]).map(token).collect() }
    }

    pub fn informative(&self) -> usize {
        self.tokens.iter().filter(|token| token.is_informative()).count()
    }
}
