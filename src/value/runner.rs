//! How the detector has code run, and what a run may spend.

use serde::{Deserialize, Serialize};

use super::{Branches, Call, Input, Outcome, Report, Statements};
use crate::error::Halt;

/// Runs one executable. It is the detector's only way to users' code.
pub trait Runner {
    /// Gives one outcome and one report for each input.
    fn run(&mut self, inputs: &[Input], budget: Budget, mode: RunMode) -> Result<Batch, Halt>;

    /// Makes the next run start from freshly loaded code.
    fn reset(&mut self);

    fn call(&mut self, calls: &[Call], budget: Budget, mode: RunMode) -> Result<Batch, Halt> {
        self.run(&Vec::from_iter(calls.iter().cloned().map(Input::from)), budget, mode)
    }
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
    /// Report all that each run asked, in words.
    pub explains: bool,
    /// Report each run at once, which shows the one that kills a worker.
    pub eager: bool,
    pub sharing: Sharing,
}

impl RunMode {
    /// A run on stand-ins is too dear to be repeated in search of the one that killed a worker.
    pub fn on_stand_ins() -> RunMode {
        RunMode { eager: true, ..RunMode::default() }
    }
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

#[derive(Default)]
pub struct Batch {
    pub outcomes: Vec<Outcome>,
    pub reports: Vec<Report>,
    /// The code drew random numbers.
    pub random: bool,
    /// These two count all runs since the code was loaded, as far as its harness can tell.
    pub branches: Branches,
    pub statements: Statements,
}

impl Batch {
    /// For a runner that has nothing else to report.
    pub fn of(outcomes: Vec<Outcome>) -> Batch {
        Batch { reports: vec![Report::default(); outcomes.len()], outcomes, ..Batch::default() }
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

    /// A run on stand-ins needs few steps, since its loops are short and its libraries made up.
    pub const SCENARIO: Budget = Budget { call_steps: 6_000, ..Budget::USUAL };

    /// For the one such run that must show that a side does not return.
    pub const GENEROUS_SCENARIO: Budget = Budget { call_steps: 100_000, ..Budget::GENEROUS };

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
