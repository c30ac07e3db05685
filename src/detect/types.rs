//! What all stages share. Sides are numbered 0 and 1.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::reason::Reason;
use crate::value::Value;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Status {
    Traced,
    Trivial(Reason),
    Skipped(Reason),
}

impl Status {
    pub fn reason(&self) -> Option<&Reason> {
        if let Status::Trivial(reason) | Status::Skipped(reason) = self {
            Some(reason)
        } else {
            None
        }
    }
}

/// Where a parameter's argument comes from.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Slot {
    /// A position of the row.
    Input(usize),
    Default,
    Fixed(Value),
    /// The length of another parameter's argument.
    LengthOf(usize),
    /// A part of the receiver that this way of building it does not use.
    Unused,
}

/// Where an executable's answer is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum View {
    Result,
    /// This parameter's argument after the call.
    Argument(usize),
    Printed,
    /// This item of a returned tuple.
    Part(usize),
    /// The fields that the call wrote, by their values alone.
    State,
}

/// Why a pair is judged, which sets how hard scd looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum Purpose {
    Scan,
    /// A pair that a branch brings.
    Review,
    /// An executable against its own old version: arguments keep their places, and even a
    /// constant result must stay.
    Revision,
    Compare,
    /// The second in the place of the first, in that one's tests.
    Tests,
    /// A pair that was called equivalent, on the witnesses of related pairs alone.
    Recheck,
}

impl Purpose {
    /// How many inputs the search for a witness tries.
    pub fn inputs(self) -> usize {
        match self {
            Purpose::Recheck | Purpose::Tests => 0,
            Purpose::Scan => 128,
            Purpose::Review => 1_000,
            Purpose::Revision => 2_000,
            Purpose::Compare => 10_000,
        }
    }

    /// Whether the answer is wanted even if the two are no clones.
    pub fn is_asked_for(self) -> bool {
        !matches!(self, Purpose::Scan | Purpose::Review)
    }

    /// A pair is judged once, whichever way round it comes. Says whether the sides of its
    /// judgement are the other way round than these.
    pub fn swaps<T: Ord>(self, [a, b]: [T; 2]) -> bool {
        !matches!(self, Purpose::Revision | Purpose::Tests) && a > b
    }
}

/// How long to search.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub inputs: usize,
    /// On stand-ins, where runs are dear, a few will do.
    pub is_brief: bool,
    /// The search ends at this moment even if inputs are left.
    pub until: Option<Instant>,
}
