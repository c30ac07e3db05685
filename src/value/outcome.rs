//! What one call did, and what it was allowed to spend.

use serde::{Deserialize, Serialize};

use super::{Call, Value};
use crate::error::Halt;

/// Runs one executable. It is the detector's only way to users' code.
pub trait Runner {
    /// Gives one outcome for each call. The seed fixes the random numbers that the code draws.
    fn run(&mut self, calls: &[Call], budget: Budget, seed: u64) -> Result<Batch, Halt>;

    /// Makes the next run start in a fresh process.
    fn reset(&mut self);
}

pub struct Batch {
    pub outcomes: Vec<Outcome>,
    /// The code drew random numbers.
    pub random: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outcome {
    pub ending: Ending,
    /// The arguments that the call changed, by parameter, as it left them.
    pub changed: Vec<(usize, Value)>,
    pub printed: String,
    /// Loop turns and calls, which unlike time do not depend on the machine.
    pub steps: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ending {
    Returned(Value),
    /// The exception's type, never its wording.
    Raised(String),
    /// Cut off by a limit. This is no evidence.
    Exhausted(Limit),
    /// The call did something that scd does not allow or cannot see: "opens a socket".
    Blocked(String),
    /// Left out, because earlier calls of the batch used up its budget.
    NotRun,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Limit {
    Steps,
    Depth,
    Time,
    Memory,
    Size,
    Output,
}

impl Outcome {
    pub fn bare(ending: Ending) -> Outcome {
        Outcome { ending, changed: Vec::new(), printed: String::new(), steps: 0 }
    }

    pub fn result(&self) -> Option<&Value> {
        match &self.ending {
            Ending::Returned(value) => Some(value),
            _ => None,
        }
    }

    pub fn is_rejection(&self) -> bool {
        matches!(self.ending, Ending::Raised(_))
    }

    /// Whether the call came to its own end, and so tells something about the code.
    pub fn is_evidence(&self) -> bool {
        self.result().is_some() || self.is_rejection()
    }

    pub fn changed_argument(&self, parameter: usize) -> Option<&Value> {
        self.changed.iter().find(|(index, _)| *index == parameter).map(|(_, value)| value)
    }

    /// Whether a caller could tell the two apart. The steps taken do not count.
    pub fn looks_like(&self, other: &Outcome) -> bool {
        (&self.ending, &self.changed, &self.printed)
            == (&other.ending, &other.changed, &other.printed)
    }
}

/// What a batch of calls may spend. Steps decide; processor time only catches work that
/// steps cannot see, such as one huge multiplication.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Budget {
    pub call_steps: u64,
    pub call_millis: u64,
    pub call_depth: u32,
    pub batch_steps: u64,
    /// The batch stops after this many exhausted calls in a row.
    pub patience: u32,
    /// The batch stops after this many calls ran into a limit on time, memory or size.
    pub heavy_calls: u32,
}

impl Budget {
    pub const USUAL: Budget = Budget {
        call_steps: 10_000,
        call_millis: 150,
        call_depth: 400,
        batch_steps: 200_000,
        patience: 6,
        heavy_calls: 2,
    };

    /// For the one call that must show that a side does not return.
    pub const GENEROUS: Budget = Budget {
        call_steps: 500_000,
        call_millis: 1_000,
        call_depth: 5_000,
        batch_steps: 500_000,
        patience: 1,
        heavy_calls: 1,
    };
}
