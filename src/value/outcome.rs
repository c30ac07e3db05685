//! What one call did.

use serde::{Deserialize, Serialize};

use super::Value;
use super::effect::{Effect, acts, look_alike};
use crate::reason::Reason;

/// What any run costs to set up, and what one costs that was slow or took its process down.
const RUN_STEPS: u64 = 30;
const HEAVY_STEPS: u64 = 30_000;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Outcome {
    pub ending: Ending,
    /// The arguments that the call changed, by parameter, as it left them.
    pub changed: Vec<(usize, Value)>,
    /// Likewise the fields of its receiver.
    pub written: Vec<(usize, Value)>,
    pub printed: String,
    /// On stand-ins: every made-up call, in order, then what it left changed.
    pub effects: Vec<Effect>,
    /// The executable's own statements that ran, if its harness tells.
    pub ran: Vec<u32>,
    /// No `raise` of the project's own gave its exception: a key was missing, say, or a library failed.
    /// Of a crash on stand-ins: no stand-in had a part in the step that failed.
    pub is_accident: bool,
    /// An integer of fixed width wrapped around.
    pub overflowed: bool,
    /// Loop turns and calls, which unlike time do not depend on the machine.
    pub steps: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Ending {
    Returned(Value),
    /// The exception's type, never its wording.
    Raised(String),
    /// Cut off by a limit. This is no evidence.
    Exhausted(Limit),
    /// The call did something that scd does not allow or cannot see: "opens a socket".
    Blocked(Reason),
    /// Left out, because earlier calls of the batch used up its budget.
    #[default]
    NotRun,
    /// An argument cannot be built: it is too large for its type, or a constructor rejects it.
    Unfit,
    /// An exception that a stand-in may have caused. It agrees with nothing.
    Crashed(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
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
        Outcome { ending, ..Outcome::default() }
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

    /// With a result, or with an exception that the code raises on purpose. Only such runs can agree.
    pub fn ended_well(&self) -> bool {
        self.is_evidence() && !self.is_accident
    }

    /// In steps.
    pub fn cost(&self) -> u64 {
        match self.ending {
            Ending::Exhausted(Limit::Time | Limit::Memory) | Ending::Blocked(_) => HEAVY_STEPS,
            _ => self.steps.saturating_add(RUN_STEPS),
        }
    }

    pub fn changed_argument(&self, parameter: usize) -> Option<&Value> {
        self.changed
            .iter()
            .chain(&self.written)
            .find(|(index, _)| *index == parameter)
            .map(|(_, value)| value)
    }

    /// Whether a caller could tell the two apart. The steps taken do not count, nor do mere reads.
    pub fn looks_like(&self, other: &Outcome) -> bool {
        let [ours, theirs] = acts([&self.effects, &other.effects]);
        (&self.ending, &self.changed, &self.written, &self.printed)
            == (&other.ending, &other.changed, &other.written, &other.printed)
            && look_alike(&ours, &theirs)
    }
}
