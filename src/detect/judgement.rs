//! All that was found out about one pair.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::verdict::{Agreement, Note, Verdict, verdict};
use crate::value::{Branches, Call, Outcome, Packed, Replay, Scenario, Sharing};

/// What a verdict rests on, the strongest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Basis {
    Values,
    Tests,
    StandIns,
    Text,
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

impl From<Scenario> for Witness {
    /// One that is only to be tried.
    fn from(scenario: Scenario) -> Witness {
        let scenario = Some(Box::new(ScenarioWitness { scenario, ..ScenarioWitness::default() }));
        Witness { scenario, ..Witness::new(Default::default(), Default::default()) }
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

/// Evidence as plain data. The verdict follows from it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Judgement {
    pub agreement: Agreement,
    /// `None` if nothing was compared.
    pub basis: Option<Basis>,
    /// The gravest first.
    pub notes: Vec<Note>,
    pub witness: Option<Witness>,
    pub suspicion: Suspicion,
    /// Of their flows, where the two were compared by more than shared rows.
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
    pub fn verdict(&self) -> Verdict {
        verdict(self.agreement, self.witness.is_some(), &self.notes)
    }

    /// For a pair that could not be compared.
    pub fn obstructed(reason: impl ToString) -> Judgement {
        Judgement::default().doubted(reason.to_string())
    }

    /// For a pair that is not worth a closer look.
    pub fn refuted(reason: &str) -> Judgement {
        Judgement { agreement: Agreement::Refuted, ..Judgement::obstructed(reason) }
    }

    /// To be filled in with the rest of the evidence.
    pub fn on(basis: Basis, agreement: Agreement) -> Judgement {
        Judgement { agreement, basis: Some(basis), ..Judgement::default() }
    }

    /// Whether it says that no run told the two apart, and so must be earned.
    pub fn claims_sameness(&self) -> bool {
        let is_conditional = self.verdict() == Verdict::Conditional && self.ran_scenarios();
        self.witness.is_none() && (self.verdict() == Verdict::Equivalent || is_conditional)
    }

    /// Whether no run told the two apart, but they are the same only if some call is a mere read.
    pub fn is_tied(&self) -> bool {
        self.differing == 0 && self.notes.iter().any(|note| matches!(note, Note::Tied(_)))
    }

    /// The same runs, which are no reason to call the two the same.
    pub fn doubted(&self, reason: String) -> Judgement {
        Judgement { notes: vec![Note::Obstacle(reason)], ..self.clone() }
    }

    /// The same, but only on this condition.
    pub fn provided(&self, condition: &str) -> Judgement {
        let mut notes = self.notes.clone();
        notes.insert(0, Note::Condition(condition.into()));
        Judgement { notes, ..self.clone() }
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
