//! What all stages share: statuses, verdicts and witnesses. Sides are numbered 0 and 1.

use std::collections::BTreeMap;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::reason::Reason;
use crate::value::Branches;
use crate::value::Call;
use crate::value::Outcome;
use crate::value::Packed;
use crate::value::Replay;
use crate::value::Scenario;
use crate::value::Sharing;
use crate::value::Type;
use crate::value::Value;

/// From the closest to the farthest.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Equivalent,
    Conditional,
    Partial,
    NearMiss,
    Distinct,
    #[default]
    Unknown,
}

impl Verdict {
    pub fn is_clone(self) -> bool {
        self <= Verdict::NearMiss
    }

    pub fn name(self) -> &'static str {
        match self {
            Verdict::Equivalent => "equivalent",
            Verdict::Conditional => "conditional",
            Verdict::Partial => "partial",
            Verdict::NearMiss => "near-miss",
            Verdict::Distinct => "distinct",
            Verdict::Unknown => "unknown",
        }
    }
}

/// What a verdict rests on, the strongest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Basis {
    Values,
    Tests,
    StandIns,
    Text,
}

/// A way in which two outcomes differ, from the mildest to the gravest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Difference {
    /// A result follows the order of a hashed collection. This is never a witness.
    HashOrder,
    /// They part only on an object that inherits an entry.
    Inheritance,
    ExceptionType,
    Retyped,
    Rounded,
    /// This side's integers are too narrow.
    Overflow(usize),
    /// This side raises where the other returns.
    Rejects(usize),
    /// This side does not return where the other answers at once.
    Hangs(usize),
    /// This side prints, and the other prints less or something else.
    Prints(usize),
    /// This side changes an argument, and the other leaves it or changes it differently.
    Changes(usize),
    /// Likewise for the fields of its receiver.
    Writes(usize),
    /// They make different calls on stand-ins, or leave them in different states.
    Effects,
    /// The same answer arrives in another place.
    Delivery,
    Result,
}

impl Difference {
    pub fn verdict(self) -> Verdict {
        match self {
            Difference::Result => Verdict::NearMiss,
            Difference::Delivery
            | Difference::Effects
            | Difference::Changes(_)
            | Difference::Writes(_)
            | Difference::Prints(_) => Verdict::Partial,
            _ => Verdict::Conditional,
        }
    }
}

/// One thing that stands between a pair and plain equivalence.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Note {
    Difference(Difference),
    /// A side's parameter is held still.
    Fixed(usize, usize, Slot),
    /// Where each side's answer is found.
    Views([View; 2]),
    /// They were compared only on these types, which are not a side's main ones.
    OnlyFor(Vec<Type>),
    DefaultsDiffer,
    /// This side takes the items of a list as separate arguments.
    Spreads(usize),
    /// This side takes from its receiver what the other takes as an argument.
    FromReceiver(usize),
    Reordered,
    /// Both draw random numbers, and were compared by their distributions.
    Random,
    /// They were compared on recorded inputs.
    Replayed,
    /// They were compared by the models of their recorded calls.
    Recorded,
    /// They ask their stand-ins different questions, and agree under this condition.
    Tied(String),
    /// Another condition, in words.
    Condition(String),
    /// Why they could not be compared.
    Obstacle(String),
}

impl Note {
    /// If it has words of its own.
    pub fn words(&self) -> Option<String> {
        match self {
            Note::Obstacle(words) | Note::Tied(words) | Note::Condition(words) => {
                Some(words.clone())
            }
            _ => None,
        }
    }

    pub fn verdict(&self) -> Verdict {
        match self {
            Note::Difference(difference) => difference.verdict(),
            Note::Views(_) => Verdict::Partial,
            Note::Reordered | Note::Random | Note::Replayed | Note::Recorded => Verdict::Equivalent,
            Note::Obstacle(_) => Verdict::Unknown,
            _ => Verdict::Conditional,
        }
    }
}

/// An input on which the sides differ, as each side takes it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Witness {
    pub calls: [Call; 2],
    pub outcomes: [Outcome; 2],
    pub sharing: Sharing,
    /// On stand-ins, this takes the place of the calls.
    pub scenario: Option<Box<ScenarioWitness>>,
}

impl Witness {
    pub fn new(calls: [Call; 2], outcomes: [Outcome; 2]) -> Witness {
        Witness { calls, outcomes, sharing: Sharing::Literal, scenario: None }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ScenarioWitness {
    pub scenario: Scenario,
    /// Every input was a real value.
    pub is_real: bool,
    /// Such as "order.shipped is False", in the names of each side.
    pub conditions: [Vec<String>; 2],
    /// What each side does there, such as "calls store.save(order)" and "does not".
    pub actions: [String; 2],
    /// With each side's names: the run of the other side, then its own.
    pub replays: [[Replay; 2]; 2],
}

/// For each side and statement, in thousandths, how closely its runs follow the differences.
pub type Suspicion = [BTreeMap<u32, u16>; 2];

/// A verdict with its evidence.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Judgement {
    pub verdict: Verdict,
    /// `None` if nothing was compared.
    pub basis: Option<Basis>,
    /// The gravest first.
    pub notes: Vec<Note>,
    pub witness: Option<Witness>,
    pub suspicion: Suspicion,
    /// `None` when there were too few traces for a model.
    pub distance: Option<f64>,
    /// The inputs on which both sides came to an end, without those on which both crashed.
    pub inputs: usize,
    /// How many of the shared rows gave different results or one rejection.
    pub differing: u32,
    /// What the search reached on each side, if there was one.
    pub branches: Option<[Branches; 2]>,
    /// The statements of each side, and those that only one side has, where the harness can tell.
    pub statements: Option<[Branches; 2]>,
    pub edit: Option<Branches>,
    pub measures: Measures,
    /// The runs showed that neither side leaves its work to the other, whatever their names suggest.
    pub are_independent: bool,
    /// The clock ended the search.
    pub timed_out: bool,
    /// A `Tried`, if no run told the two apart.
    pub tried: Packed,
    /// `None` if no fault was needed, or one went unnoticed.
    pub planted: Option<Planted>,
    /// The place that no run speaks for.
    pub blind: Option<Line>,
}

/// The inputs on which a pair agreed and ended well. Planted faults meet the same.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tried {
    /// As each side takes them. Those that reached something new come first.
    pub calls: [Vec<Call>; 2],
    pub scenarios: Vec<Scenario>,
    /// How much of the second side ran, by each count that there is.
    pub ran: Vec<Branches>,
}

impl Tried {
    pub fn is_empty(&self) -> bool {
        self.calls[0].is_empty() && self.scenarios.is_empty()
    }

    /// Whether next to nothing ran: less than a quarter.
    pub fn is_slight(&self) -> bool {
        let is_slight = |ran: &Branches| 4 * ran.reached < ran.total;
        self.is_empty() || (!self.ran.is_empty() && self.ran.iter().all(is_slight))
    }

    /// The inputs of both judgements.
    pub fn joined(a: &Judgement, b: &Judgement) -> Packed {
        let [mut all, more]: [Tried; 2] = [a, b].map(|own| own.tried.unpack().unwrap_or_default());
        all.calls.iter_mut().zip(more.calls).for_each(|(calls, more)| calls.extend(more));
        all.scenarios.extend(more.scenarios);
        all.ran.extend(more.ran);
        Packed::of(&all)
    }
}

/// The faults that were planted in what a pair does not share, and those that its runs caught.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Planted {
    pub caught: u32,
    pub total: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Line {
    pub path: String,
    pub line: u32,
}

impl std::fmt::Display for Line {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}:{}", self.path, self.line)
    }
}

impl Judgement {
    pub fn without_evidence(verdict: Verdict, obstacle: impl ToString) -> Judgement {
        let notes = vec![Note::Obstacle(obstacle.to_string())];
        Judgement { verdict, notes, ..Judgement::default() }
    }

    /// To be filled in with the evidence.
    pub fn on_values(verdict: Verdict) -> Judgement {
        Judgement { verdict, basis: Some(Basis::Values), ..Judgement::default() }
    }

    /// Scenarios may hold real values alone, so the basis does not tell this.
    pub fn ran_scenarios(&self) -> bool {
        self.statements.is_some()
    }
}

/// What weakens an agreement on generated values. `relevance` weighs these.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Measures {
    pub unexplored: Degree,
    /// How easily two unrelated functions would give the answers that these two share.
    pub chance: Degree,
    /// How much of a side's inputs or outputs the link leaves out.
    pub left_out: Degree,
    pub difference: Degree,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Degree {
    #[default]
    None,
    Slight,
    Clear,
    Strong,
    Total,
}

impl Measures {
    pub fn sum(self) -> u8 {
        [self.unexplored, self.chance, self.left_out, self.difference].map(|d| d as u8).iter().sum()
    }
}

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
