//! What scd concludes about a pair. Sides are numbered 0 and 1.

use serde::{Deserialize, Serialize};

use super::stand_ins::ScenarioWitness;
use super::{Slot, View};
use crate::value::{Branches, Call, Outcome, Sharing, Type};

/// From the closest to the farthest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Equivalent,
    Conditional,
    Partial,
    NearMiss,
    Distinct,
    Unknown,
}

impl Verdict {
    pub const CLONES: [Verdict; 4] =
        [Verdict::Equivalent, Verdict::Conditional, Verdict::Partial, Verdict::NearMiss];

    pub fn is_clone(self) -> bool {
        Verdict::CLONES.contains(&self)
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
    StandIns,
    Text,
}

/// A way in which two outcomes differ, from the mildest to the gravest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Gap {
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

impl Gap {
    pub fn verdict(self) -> Verdict {
        match self {
            Gap::Result => Verdict::NearMiss,
            Gap::Delivery | Gap::Effects | Gap::Changes(_) | Gap::Writes(_) | Gap::Prints(_) => {
                Verdict::Partial
            }
            _ => Verdict::Conditional,
        }
    }
}

/// One thing that stands between a pair and plain equivalence.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Note {
    Gap(Gap),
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
    pub fn verdict(&self) -> Verdict {
        match self {
            Note::Gap(gap) => gap.verdict(),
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Judgement {
    pub verdict: Verdict,
    /// `None` if nothing was compared.
    pub basis: Option<Basis>,
    /// The gravest first.
    pub notes: Vec<Note>,
    pub witness: Option<Witness>,
    /// `None` when there were too few traces for a model.
    pub distance: Option<f64>,
    /// The inputs on which both sides came to an end.
    pub inputs: usize,
    /// How many of the shared rows gave different results or one rejection.
    pub differing: u32,
    /// What the search reached on each side, if there was one.
    pub branches: Option<[Branches; 2]>,
    /// The statements of each side, and those that only one side has, where the harness can tell.
    pub statements: Option<[Branches; 2]>,
    pub edit: Option<Branches>,
    /// The runs showed that neither side leaves its work to the other, whatever their names suggest.
    pub are_independent: bool,
    /// The clock ended the search.
    pub hurried: bool,
}

impl Judgement {
    pub fn without_evidence(verdict: Verdict, obstacle: &str) -> Judgement {
        let notes = vec![Note::Obstacle(obstacle.into())];
        Judgement { basis: None, notes, ..Judgement::on_values(verdict) }
    }

    /// To be filled in with the evidence.
    pub fn on_values(verdict: Verdict) -> Judgement {
        Judgement {
            verdict,
            basis: Some(Basis::Values),
            notes: Vec::new(),
            statements: None,
            edit: None,
            witness: None,
            distance: None,
            inputs: 0,
            differing: 0,
            branches: None,
            are_independent: false,
            hurried: false,
        }
    }
}
