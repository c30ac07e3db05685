//! What one run is given.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Value;

/// One argument for each parameter. `None` leaves a parameter at its default.
pub type Call = Vec<Option<Value>>;

/// Plain arguments are given beforehand. All else is asked for during the run, and the scenario answers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Input {
    pub arguments: Call,
    pub scenario: Scenario,
}

impl From<Call> for Input {
    fn from(arguments: Call) -> Input {
        Input { arguments, ..Input::default() }
    }
}

impl From<Scenario> for Input {
    fn from(scenario: Scenario) -> Input {
        Input { scenario, ..Input::default() }
    }
}

/// All the answers of one run. With the seed 0, whatever is not listed gets its usual answer:
/// it is there, it is true, and it equals no literal.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Scenario {
    pub seed: u64,
    pub answers: BTreeMap<Key, Value>,
}

impl Scenario {
    pub fn with(&self, key: &Key, answer: Value) -> Scenario {
        let mut changed = self.clone();
        changed.answers.insert(key.clone(), answer);
        changed
    }
}

/// What a question asks about.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Key {
    /// Such as `‹0›.project.name`.
    pub path: String,
    /// Such as `length`. Empty if it asks for the value itself.
    pub aspect: String,
}

impl Key {
    pub fn new(path: &str, aspect: &str) -> Key {
        Key { path: path.into(), aspect: aspect.into() }
    }
}
