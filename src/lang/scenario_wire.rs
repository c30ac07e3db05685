//! The messages between scd and a worker that runs functions on stand-ins, one JSON value a line.
//!
//! A worker says `{"ready": warnings}` when it has started. `{"open": …}` puts a function into one
//! of its slots. While the worker loads modules for it, it announces each top-level statement with
//! `{"loading": [path, line]}`; then it says `ready` again, or `{"refused": reason}`. `{"run": …}`
//! is answered by one `{"ran": …}` for each scenario and one `{"done": …}`, or by `{"ended": …}` if
//! the function took its process down. With `afresh`, no state of earlier runs may remain.
//! Values and rows are those of `wire`, and the notes of `usage` may come at any time.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::wire::{self, Marks, Row};
use crate::value::{Call, Novelty, Question, Replay, Run, Scenario, Suggestion};

/// Keys come from the worker, and go back to it in every scenario that answers them.
const KEY_LIMIT: usize = 2_000;

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reply {
    Ready(Vec<String>),
    Loading(String, u32),
    /// Files whose bytecode is worth keeping.
    Uncompiled(Vec<String>),
    Refused(String),
    Ran(Box<Report>),
    Done(Marks),
    Ended(Box<Row>),
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Report {
    row: Row,
    real: bool,
    echo: bool,
    calls_other_side: bool,
    lead: u8,
    assumed: Vec<String>,
    /// The key, the answer, the usual one, the number of options, `is_own`, and the words.
    questions: Vec<(String, Json, Json, u32, bool, String)>,
    suggestions: Vec<(String, Json, bool)>,
    types: BTreeMap<String, String>,
    names: BTreeMap<String, String>,
    replay: Replay,
}

impl Report {
    /// `None` when it is malformed.
    pub fn into_run(self) -> Option<Run> {
        let question = |(key, answer, usual, options, is_own, words): (String, _, _, _, _, _)| {
            let (answer, usual) = (wire::decode(answer)?, wire::decode(usual)?);
            let question = Question { key, answer, usual, options, is_own, words };
            Some(question).filter(|question| question.key.len() < KEY_LIMIT)
        };
        let suggestion = |(key, answer, is_urgent): (String, _, _)| {
            (key.len() < KEY_LIMIT).then_some(Suggestion {
                key,
                answer: wire::decode(answer)?,
                is_urgent,
            })
        };
        Some(Run {
            outcome: self.row.into_outcome(&Call::new())?,
            is_real: self.real,
            is_echo: self.echo,
            calls_other_side: self.calls_other_side,
            novelty: [Novelty::None, Novelty::InHelper, Novelty::InTarget]
                [usize::from(self.lead.min(2))],
            assumed: self.assumed,
            questions: self.questions.into_iter().filter_map(question).collect(),
            suggestions: self.suggestions.into_iter().filter_map(suggestion).collect(),
            types: self.types,
            names: self.names,
            replay: self.replay,
        })
    }
}

pub fn run_request(slot: usize, scenarios: &[Scenario], explains: bool) -> Json {
    let encode = |Scenario { seed, answers }: &Scenario| {
        let answers: Json = answers.iter().map(|(key, value)| (key, wire::encode(value))).collect();
        json!({"seed": seed, "answers": answers})
    };
    let scenarios: Vec<_> = scenarios.iter().map(encode).collect();
    json!({"run": {"slot": slot, "scenarios": scenarios, "explains": explains}})
}
