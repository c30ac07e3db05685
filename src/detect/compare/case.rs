//! One input that two sides were given, and what every kind of pair can do with it.

use crate::detect::verdict::Difference;
use crate::error::Halt;
use crate::trigger::Row;
use crate::value::{Ending, Novelty, Outcome, Question, Report, Scenario, Sharing, Type, Value};

/// A side that ends within this many steps answers at once.
pub const AT_ONCE: u64 = 1_000;

/// Two executables that take the same inputs.
pub trait Pair {
    /// What one run costs, in calls on plain values.
    const COST: usize;

    /// Runs the inputs of cases that have one lane and one sharing. A budget may end the batch early.
    fn retry(&mut self, cases: Vec<Case>) -> Result<Vec<Case>, Halt>;

    /// Runs one input on freshly loaded code, with a far larger budget.
    fn replay(&mut self, case: &Case) -> Result<Option<Case>, Halt>;

    /// Every way in which the sides differ. A hang is only a suspicion until a replay has it too.
    fn differences(&self, case: &Case) -> Vec<Difference>;

    /// The types of a lane's rows, narrowed and widened to what both sides' languages allow.
    fn exact_types(&self, lane: usize) -> Vec<Type>;
}

/// One input and what each side did with it.
#[derive(Clone, Debug, Default)]
pub struct Case {
    pub lane: usize,
    /// The plain arguments, in the order of the lane's signature.
    pub row: Row,
    pub sharing: Sharing,
    pub scenario: Scenario,
    pub outcomes: [Outcome; 2],
    pub reports: [Report; 2],
    /// The side whose author wrote this input down as an example.
    pub author: Option<usize>,
    /// The sides differ only by the order of a hashed collection.
    pub by_hash_order: bool,
}

impl Case {
    /// Another input of its lane, which has not run yet.
    pub fn varied(&self, row: Row, scenario: Scenario) -> Case {
        Case { lane: self.lane, sharing: self.sharing, row, scenario, ..Case::default() }
    }

    pub fn both_returned(&self) -> bool {
        self.outcomes.iter().all(|outcome| outcome.result().is_some())
    }

    pub fn is_evidence(&self) -> bool {
        self.outcomes.iter().all(Outcome::is_evidence)
    }

    /// Two crashes never agree.
    pub fn counts(&self) -> bool {
        self.is_evidence() && self.outcomes.iter().any(Outcome::ended_well)
    }

    pub fn was_cut_off(&self) -> bool {
        self.outcomes.iter().any(|outcome| matches!(outcome.ending, Ending::Exhausted(_)))
    }

    /// In steps.
    pub fn cost(&self) -> u64 {
        self.outcomes[0].cost().saturating_add(self.outcomes[1].cost())
    }

    pub fn novelty(&self) -> Novelty {
        self.reports[0].novelty.max(self.reports[1].novelty)
    }

    pub fn is_novel(&self) -> bool {
        self.novelty() != Novelty::None
    }

    pub fn operands(&self) -> impl Iterator<Item = &(Value, Value)> {
        self.reports.iter().flat_map(|report| &report.operands)
    }

    pub fn questions(&self) -> impl Iterator<Item = &Question> {
        self.reports.iter().flat_map(|report| &report.questions)
    }
}
