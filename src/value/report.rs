//! What a worker tells of one run, besides its outcome.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Key, Value};

#[derive(Clone, Debug, Default)]
pub struct Report {
    /// An input was a stand-in, or a call was made up.
    pub is_made_up: bool,
    /// It returned nothing or an argument, as it was or as a text or a number.
    pub is_echo: bool,
    /// It called the other side of its pair, directly or not.
    pub calls_other_side: bool,
    pub novelty: Novelty,
    /// The project's helpers that could not run on stand-ins, and were made up too.
    pub assumed: Vec<String>,
    /// These four are empty unless the run was novel or explained.
    pub operands: Operands,
    pub questions: Vec<Question>,
    pub leads: Vec<Lead>,
    /// The texts that stand-ins gave without a question.
    pub texts: Vec<(Key, String)>,
    /// Empty unless they were asked for.
    pub callees: Vec<Callee>,
    /// If it was explained, the type that each path was given.
    pub types: BTreeMap<String, String>,
    /// Likewise the variable that each made-up result was assigned to, by its path.
    pub names: BTreeMap<String, String>,
    /// Likewise the name and the arguments of each helper that the executable itself called.
    pub helpers: Vec<(String, String)>,
    pub replay: Option<Box<Replay>>,
}

/// How far a run went where none had gone before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Novelty {
    #[default]
    None,
    InHelper,
    InTarget,
}

/// The two sides of comparisons that a call made.
pub type Operands = Vec<(Value, Value)>;

/// A name, arguments and a result.
pub type Callee = (String, Vec<Value>, Value);

/// Something that a run asked of its scenario.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Question {
    pub key: Key,
    pub answer: Value,
    pub usual: Value,
    /// The number of options, if the answer is the index of one. 0 for a plain value.
    pub options: u32,
    /// The executable asked it itself, not one of its helpers.
    pub is_own: bool,
    /// Such as "‹0›.shipped is None". Empty unless the run was explained.
    pub words: String,
}

impl Question {
    /// The other answers that are always worth a try.
    pub fn alternatives(&self) -> Vec<Value> {
        let mut others = match &self.answer {
            Value::Int(_) if self.options > 0 => {
                (0..i64::from(self.options.min(12))).map(Value::Int).collect()
            }
            _ if self.options > 0 => vec![self.usual.clone()],
            Value::Bool(flag) => vec![Value::Bool(!flag)],
            Value::Int(number) => vec![Value::Int(0), Value::Int(number.saturating_neg())],
            Value::Float(_) => vec![Value::float(0.0)],
            Value::Text(_) => vec![Value::text("")],
            Value::Bytes(_) => vec![Value::Bytes(Vec::new())],
            _ => Vec::new(),
        };
        others.retain(|other| *other != self.answer);
        others
    }
}

/// Something that a run did, and that another answer would turn around.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lead {
    pub observation: Observation,
    /// It bears on a way out of a condition that no run has taken.
    pub is_urgent: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Observation {
    /// The code tested a stand-in for this answer.
    Sought(Key, Value),
    /// It compared two texts or numbers. With them come the numbers that it read last, if the worker can tell.
    Compared([Value; 2], Option<Vec<Key>>),
    /// It looked for the second text in the first.
    Searched(String, String, Search),
    /// It handed this text to a parser.
    Parsed(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Search {
    Start,
    End,
    Inside,
    Separator,
    /// For a regular expression.
    Pattern,
}

/// An explained run in the syntax of its language, for a person or a test to repeat.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub struct Replay {
    /// The receiver and the arguments, if all are real values.
    pub receiver: String,
    pub arguments: String,
    /// The folders to import from, the packages that are not installed, and the statements that
    /// start the framework.
    pub roots: Vec<String>,
    pub missing: Vec<String>,
    pub startup: Vec<String>,
    /// The statements that make the mocks, and the expression that makes the call.
    pub setup: Vec<String>,
    pub call: String,
    /// Expressions, each with the value that it has after the call.
    pub checks: Vec<(String, String)>,
}

impl Replay {
    pub fn map_code(&self, change: impl Fn(&str) -> String) -> Replay {
        let checks = self.checks.iter().map(|(place, value)| (change(place), change(value)));
        Replay {
            setup: self.setup.iter().map(|line| change(line)).collect(),
            call: change(&self.call),
            checks: checks.collect(),
            ..self.clone()
        }
    }
}
