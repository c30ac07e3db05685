//! How the detector has code run, and what a run may spend.

use serde::{Deserialize, Serialize};

use super::{Call, Outcome, Statements, Value};
use crate::error::Halt;

/// Runs one executable. It is the detector's only way to users' code.
pub trait Runner {
    /// Gives one outcome for each call.
    fn run(&mut self, calls: &[Call], budget: Budget, mode: RunMode) -> Result<Batch, Halt>;

    /// Makes the next run start from freshly loaded code.
    fn reset(&mut self);
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct RunMode {
    /// Fixes the random numbers that the code draws.
    pub seed: u64,
    /// Report branches and comparisons.
    pub watched: bool,
    /// Go through hashed collections backwards, to expose what depends on their order.
    pub reversed: bool,
    /// Report the calls that the code makes to the project's own functions.
    pub callees: bool,
    /// Report the statements that each call ran.
    pub statements: bool,
    pub sharing: Sharing,
}

/// How arguments become objects, in the ways that their values do not show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sharing {
    /// As for literals written in a call.
    #[default]
    Literal,
    /// Equal collections and records are passed as one.
    Aliased,
    /// Even texts are made anew.
    Copied,
    /// The first entry of each plain object stands in its prototype.
    Inherited,
}

/// The two sides of comparisons that a call made.
pub type Operands = Vec<(Value, Value)>;

#[derive(Default)]
pub struct Batch {
    pub outcomes: Vec<Outcome>,
    /// The code drew random numbers.
    pub random: bool,
    /// The watched calls that went where none had gone since the code was loaded, by index.
    pub leads: Vec<(usize, Operands)>,
    pub branches: Branches,
    /// Since the code was loaded, if its harness can tell.
    pub statements: Statements,
    /// For each outcome, if they were asked for.
    pub callees: Vec<Vec<Callee>>,
}

/// A name, arguments and a result.
pub type Callee = (String, Vec<Value>, Value);

/// The ways out of the conditions in all functions that watched calls entered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Branches {
    pub reached: u32,
    pub total: u32,
}

impl Branches {
    pub fn missed(self) -> u32 {
        self.total.saturating_sub(self.reached)
    }

    pub fn is_under_half(self) -> bool {
        2 * self.reached < self.total
    }

    /// Whether so much was never reached that a verdict must say so.
    pub fn are_sparse(self) -> bool {
        self.missed() >= 2 && u64::from(self.missed()) * 10 >= u64::from(self.total) * 3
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

    /// For a whole program on one input.
    pub const PROGRAM: Budget = Budget {
        call_steps: 30_000_000,
        call_millis: 5_000,
        call_depth: 20_000,
        batch_steps: 30_000_000,
        patience: 1,
        heavy_calls: 1,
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
